//! Leaves native code when an op traps. A server goes on afterwards, so what the code held is released.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{BlockArg, InstBuilder, Value};

use super::{Tagged, Translation};
use crate::code::Reg;
use crate::native::helpers;

impl Translation<'_> {
    /// Traps as the current op does for this first operand and index, or as a helper just has.
    pub(super) fn fail_if(&mut self, condition: Value, when: bool, operands: Option<(Reg, Option<Reg>)>) {
        self.divert_if(condition, when, |this| this.fail(operands));
    }

    pub(super) fn fail(&mut self, operands: Option<(Reg, Option<Reg>)>) {
        let (zero, position) = (self.constant(I64, 0), self.constant(I64, self.position as i64));
        let Tagged { bits, tag } =
            operands.map_or(Tagged { bits: zero, tag: zero }, |(operand, _)| self.get(operand));
        let (bits, index) = (
            self.cast(bits, I64),
            operands.and_then(|(_, index)| index).map_or(zero, |index| self.int(index)),
        );
        let (builder, failure) = (&mut self.builder, [position, bits, tag, index]);
        let failed = *self.failed.entry(self.held.clone()).or_insert_with(|| {
            let block = builder.create_block();
            failure.iter().for_each(|_| _ = builder.append_block_param(block, I64));
            block
        });
        self.builder.ins().jump(failed, &failure.map(BlockArg::from));
    }

    /// Fills the blocks that failures have jumped to.
    pub(super) fn finish_traps(&mut self) {
        self.is_cold = true;
        for (held, block) in std::mem::take(&mut self.failed) {
            self.enter_cold(block);
            let (function, failure) =
                (self.address(self.function), self.builder.block_params(block).to_vec());
            self.helper(helpers::fail as *const u8, &[&[self.context, function], &failure[..]].concat());
            for reg in held {
                let args = [self.int(reg), self.tag(reg)];
                self.helper(helpers::release as *const u8, &args);
            }
            self.builder.ins().jump(self.trapped, &[]);
        }
        self.enter_cold(self.trapped);
        let returns = self.builder.func.signature.returns.clone();
        let ones: Vec<Value> = returns.iter().map(|result| self.constant(result.value_type, 1)).collect();
        self.builder.ins().return_(&ones);
    }
}
