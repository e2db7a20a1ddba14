//! Ops that move values, and that look at or change their tags.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use value::{Side, Tag, Type};

use super::{Tagged, Translation, parts};
use crate::code::{Op, Reg};

impl Translation<'_> {
    pub(super) fn tag_op(&mut self, op: &Op) {
        match *op {
            Op::Move { dst, src } if self.known(src.reg()).is_some() => {
                let bits = self.bits(src.reg(), parts(self.function.register(dst))[0]);
                let tag = self.tag(src.reg());
                self.set(dst, Tagged { bits, tag });
            }
            Op::Move { dst, src } => {
                let value = self.fetch(src);
                self.set(dst, value);
            }
            Op::Drop(reg) => {
                let value = self.get(reg);
                self.release(value, self.type_of(reg));
            }
            Op::AsWord { dst, src } => {
                self.expect_tag(src, Tag::WORD);
                let bits = self.get(src).bits;
                self.set_word(dst, bits);
            }
            Op::Number { dst, src, fail } => {
                let Tagged { bits, tag } = self.get(src);
                let others = self.builder.ins().band_imm_s(tag, !(Side::One as i64));
                self.leave_if(others, true, self.blocks[&fail]);
                self.set_word(dst, bits);
            }
            Op::Wrap { side, dst, src } => {
                let Tagged { bits, tag } = self.fetch(src);
                let tag = self.builder.ins().bor_imm_u(tag, side as i64);
                self.set(dst, Tagged { bits, tag });
            }
            Op::Is { side, dst, src } => {
                let holds = self.is_on(src, side);
                let word = self.builder.ins().uextend(I64, holds);
                self.set_word(dst, word);
            }
            Op::Or { side, keep, dst, src, default } => {
                let (holds, ty) = (self.is_on(src, side), parts(self.function.register(dst))[0]);
                let [payload, default] =
                    [(self.bits(src, ty), self.kind(src)), (self.bits(default, ty), self.tag(default))];
                let bits = self.builder.ins().select(holds, payload.0, default.0);
                let tag = self.builder.ins().select(holds, payload.1, default.1);
                self.set_part(dst, Tagged { bits, tag }, keep);
            }
            Op::Unwrap { side, keep, is_sure, dst, src } => {
                if !is_sure {
                    let holds = self.is_on(src, side);
                    self.fail_if(holds, false, Some((src, None)));
                }
                let payload = Tagged { bits: self.get(src).bits, tag: self.kind(src) };
                self.set_part(dst, payload, keep);
            }
            _ => self.array_op(op),
        }
    }

    pub(super) fn is_on(&mut self, wrapper: Reg, side: Side) -> Value {
        let condition =
            if side == Side::One { IntCC::UnsignedLessThan } else { IntCC::UnsignedGreaterThanOrEqual };
        let tag = self.tag(wrapper);
        self.builder.ins().icmp_imm_u(condition, tag, Side::Zero as i64)
    }

    fn kind(&mut self, wrapper: Reg) -> Value {
        let tag = self.tag(wrapper);
        self.builder.ins().band_imm_u(tag, i64::from(Tag::KIND_BITS))
    }

    pub(super) fn expect_tag(&mut self, reg: Reg, tag: Tag) {
        if self.type_of(reg) != Type::of(tag) {
            let has_tag = self.has_tag(reg, tag);
            self.fail_if(has_tag, false, Some((reg, None)));
        }
    }
}
