//! Translates register code to Cranelift's IR. A register becomes a variable for its bits, and one for
//! its tag unless its type fixes that.

mod arrays;
mod calls;
mod counts;
mod floats;
mod layout;
mod maps;
mod pool;
mod probe;
mod registers;
mod scalar;
mod strings;
mod tags;
mod traps;
mod vectors;

use std::collections::BTreeMap;
use std::mem::offset_of;
use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{
    self, AliasRegionData, Block, InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module as _};
use plan::ir::FunctionId;
use rustc_hash::FxHashMap;

pub use self::calls::relay;
use self::registers::Tagged;
pub use self::registers::parts;
use super::compile::Variant;
use super::held::{self, Held};
use crate::code::{Function, Label, Module, Op, Reg, Span, Test};
use crate::context::Context;

/// Parts of the heap that never overlap, so that a store to one keeps loads from the others valid.
#[derive(Clone, Copy)]
enum Region {
    Counts,
    Lengths,
    Storage,
    Bits,
    Tags,
}

/// One compilation.
pub struct Unit<'a> {
    pub jit: &'a mut JITModule,
    pub module: &'a Module,
    pub declared: &'a FxHashMap<FunctionId, FuncId>,
    pub relay: FuncId,
    pub variant: Variant,
}

/// The translation of one function of a unit.
pub struct Translation<'a> {
    unit: Unit<'a>,
    function: &'a Function,
    builder: FunctionBuilder<'a>,
    variables: FxHashMap<Reg, (Variable, Variable)>,
    blocks: FxHashMap<Label, Block>,
    context: Value,
    /// How many more calls fit on the native stack.
    room: Value,
    /// Where values are passed to helpers.
    buffer: StackSlot,
    /// The block for the relay.
    relayed: StackSlot,
    /// The registers that own a reference now.
    held: Held,
    /// For each such set, a block that records a failure, releases them and goes on to `trapped`, which returns.
    failed: BTreeMap<Held, Block>,
    trapped: Block,
    /// The op being translated.
    position: usize,
    is_cold: bool,
    /// Whether freeing is likely to be common: the code is a whole function, or its hot ops make objects.
    allocates: bool,
    untested: Vec<floats::Untested>,
    /// The steady arrays of the loop being translated, and the positions of its hot ops.
    steady: Vec<(Reg, layout::Extent)>,
    steady_range: Range<usize>,
}

impl<'a> Translation<'a> {
    pub fn run(
        unit: Unit<'a>,
        function: &'a Function,
        code: &'a mut ir::Function,
        scratch: &'a mut FunctionBuilderContext,
        translate: &dyn Fn(&mut Translation<'_>),
    ) {
        let mut builder = FunctionBuilder::new(code, scratch);
        let [entry, trapped] = [(); 2].map(|()| builder.create_block());
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.seal_block(entry);
        let (context, room) = (builder.block_params(entry)[0], builder.block_params(entry)[1]);
        let [buffer, relayed] = [0, 8 * calls::RELAYED_WORDS].map(|bytes| {
            builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, 3))
        });
        let (variables, blocks) = Default::default();
        let mut this = Self {
            unit,
            function,
            builder,
            variables,
            blocks,
            context,
            room,
            buffer,
            relayed,
            held: Held::new(),
            failed: BTreeMap::new(),
            trapped,
            position: 0,
            is_cold: false,
            allocates: false,
            untested: Vec::new(),
            steady: Vec::new(),
            steady_range: 0..0,
        };
        translate(&mut this);
        this.finish_traps();
        this.builder.seal_all_blocks();
        this.builder.finalize(this.unit.jit.target_config());
    }

    /// The function that the interpreter calls to run a span on one of its frames.
    pub fn entry(&mut self, index: u32, positions: &[usize]) {
        let (function, params) = (self.function, self.parameters());
        let (span, frame) = (function.span(index), params[1]);
        self.room = params[2];
        for &reg in span.params.iter().chain(&span.inputs) {
            self.load_register(reg, frame, reg.offset());
        }
        span.params.iter().for_each(|&reg| self.disown(reg, frame));
        if index == 0 {
            let args = span.params.iter().map(|&reg| self.get(reg)).collect();
            self.call(function, self.room, args, &span.results);
        } else {
            self.span(span, positions);
        }
        span.results.iter().for_each(|&reg| self.store_register(reg, frame, reg.offset()));
        self.builder.ins().return_(&[]);
    }

    /// The whole function, as other native code calls it.
    pub fn function(&mut self, positions: &[usize]) {
        let span = &self.function.whole;
        let mut params = self.parameters().into_iter().skip(2);
        span.params.iter().for_each(|&reg| self.set_parts(reg, &mut params));
        self.interpret_if_no_room();
        self.held = held::owners(self.function, span.params.iter().copied());
        self.poll();
        self.span(span, positions);
        self.return_results();
    }

    fn parameters(&self) -> Vec<Value> {
        self.builder.current_block().map_or(Vec::new(), |entry| self.builder.block_params(entry).to_vec())
    }

    /// Translates the ops, and leaves the builder at the span's end.
    fn span(&mut self, span: &Span, positions: &[usize]) {
        let function = self.function;
        let mut hot_ops = positions
            .iter()
            .filter(|&&position| position < function.first_cold as usize)
            .map(|&position| function.ops[position]);
        let makes_object = |op| match op {
            Op::Apply { dst, .. } => function.register(dst).ty.is_counted(),
            op => matches!(op, Op::Record { .. } | Op::Append { .. } | Op::Call { .. } | Op::Pop { .. }),
        };
        self.allocates = std::ptr::eq(span, &function.whole) || hot_ops.any(makes_object);
        let targets = positions.iter().filter_map(|&position| function.ops[position].target());
        for label in targets.chain([span.start, span.end]) {
            self.blocks.entry(label).or_insert_with(|| self.builder.create_block());
        }
        let mut held = held::before_each_op(function, span);
        // That of the span's `Enter`.
        self.position = span.start.index() - 1;
        self.held = held.get(&span.start.index()).cloned().unwrap_or_default();
        self.trace();
        self.enter_loop(span);
        self.builder.ins().jump(self.blocks[&span.start], &[]);

        for &position in positions {
            self.held = held.remove(&position).unwrap_or_default();
            (self.position, self.is_cold) = (position, position >= function.first_cold as usize);
            match self.blocks.get(&Label(position as u32)) {
                Some(&block) if self.is_cold => self.enter_cold(block),
                Some(&block) => self.builder.switch_to_block(block),
                None => {}
            }
            self.trace();
            self.op(&function.ops[position]);
            if let Some(&next) = self
                .blocks
                .get(&Label(position as u32 + 1))
                .filter(|_| function.ops[position].falls_through())
            {
                self.builder.ins().jump(next, &[]);
            }
        }
        self.is_cold = false;
        self.builder.switch_to_block(self.blocks[&span.end]);
    }

    fn op(&mut self, op: &'a Op) {
        match *op {
            Op::Scalar(ref operation, regs) => self.scalar(operation, regs),
            Op::Unsigned(operation, regs) => self.divide_unsigned(operation, regs),
            Op::Attempt(ref operation, regs, fail) => self.attempt(operation, regs, fail),
            Op::Select { dst, condition, a, b } => {
                let ty = parts(self.function.register(dst))[0];
                let (condition, a, b) = (self.int(condition), self.bits(a, ty), self.bits(b, ty));
                let chosen = self.builder.ins().select(condition, a, b);
                self.set_word(dst, chosen);
            }
            Op::Jump(to) => _ = self.builder.ins().jump(self.blocks[&to], &[]),
            Op::Branch(operation, when, Test { a, b, to }) => {
                let holds = self.compare(operation, a, b);
                self.leave_if(holds, when, self.blocks[&to]);
            }
            Op::BranchOnSide { side, src, to } => {
                let holds = self.is_on(src, side);
                self.leave_if(holds, true, self.blocks[&to]);
            }
            Op::Enter { span } => self.enter_loop(self.function.span(span)),
            Op::Repeat { to, .. } => {
                self.poll();
                self.builder.ins().jump(self.blocks[&to], &[]);
            }
            Op::Step { test: Test { a, b, to }, .. } => {
                self.poll();
                let (index, limit) = (self.int(a), self.int(b));
                let next = self.builder.ins().iadd_imm_s(index, 1);
                self.set_word(a, next);
                let goes_on = self.builder.ins().icmp(IntCC::SignedLessThan, next, limit);
                self.leave_if(goes_on, true, self.blocks[&to]);
            }
            Op::Append { .. } | Op::Apply { .. } | Op::Effect(..) | Op::Call { .. } | Op::Fork { .. } => {
                self.call_op(op)
            }
            _ => self.tag_op(op),
        }
    }

    /// Ends the run if it is cancelled or out of steps.
    fn poll(&mut self) {
        let flags = MemFlagsData::trusted();
        if self.unit.variant.is_worker || self.unit.variant.is_metered {
            let flag = self.context_field(offset_of!(Context, cancelled));
            let is_cancelled = self.builder.ins().atomic_load(I8, flags, flag);
            self.fail_if(is_cancelled, true, None);
        }
        if self.unit.variant.is_metered {
            let offset = offset_of!(Context, steps) as i32;
            let steps = self.builder.ins().load(I64, flags, self.context, offset);
            let left = self.builder.ins().iadd_imm_s(steps, -1);
            self.builder.ins().store(flags, left, self.context, offset);
            let is_spent = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, left, 0);
            self.fail_if(is_spent, true, None);
        }
    }

    fn flags(&mut self, region: Region) -> MemFlagsData {
        let data = AliasRegionData { user_id: region as u32, description: "".into() };
        MemFlagsData::trusted().with_alias_region(Some(self.builder.func.dfg.alias_regions.insert(data)))
    }

    /// A field of the context that does not change while native code runs.
    fn context_field(&mut self, offset: usize) -> Value {
        self.builder.ins().load(I64, MemFlagsData::trusted().with_readonly(), self.context, offset as i32)
    }

    /// The address of something in the module, which outlives the code.
    fn address<T>(&mut self, target: &'a T) -> Value {
        self.builder.ins().iconst(I64, std::ptr::from_ref(target) as i64)
    }

    fn new_block(&mut self) -> Block {
        let block = self.builder.create_block();
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    fn enter_cold(&mut self, block: Block) {
        self.builder.set_cold_block(block);
        self.builder.switch_to_block(block);
    }

    /// Goes to `otherwise` unless two words stand in this relation.
    fn require(&mut self, condition: IntCC, a: Value, b: Value, otherwise: Block) {
        let holds = self.builder.ins().icmp(condition, a, b);
        self.leave_if(holds, false, otherwise);
    }

    /// Branches to `target` if the condition's truth is `when`, and gives the block for the other case.
    fn split(&mut self, condition: Value, when: bool, target: Block) -> Block {
        let next = self.new_block();
        let (then, otherwise) = if when { (target, next) } else { (next, target) };
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        self.builder.seal_block(next);
        next
    }

    fn leave_if(&mut self, condition: Value, when: bool, target: Block) {
        let next = self.split(condition, when, target);
        self.builder.switch_to_block(next);
    }

    /// If the condition's truth is `when`, runs `body`, which leaves its last block open.
    fn only_if(&mut self, condition: Value, when: bool, body: impl FnOnce(&mut Self)) {
        let after = self.new_block();
        self.leave_if(condition, !when, after);
        body(self);
        self.builder.ins().jump(after, &[]);
        self.builder.seal_block(after);
        self.builder.switch_to_block(after);
    }

    /// Marks the current block, and those that `body` makes, as rarely run.
    fn rarely(&mut self, body: impl FnOnce(&mut Self)) {
        let was_cold = std::mem::replace(&mut self.is_cold, true);
        self.builder.current_block().into_iter().for_each(|block| self.builder.set_cold_block(block));
        body(self);
        self.is_cold = was_cold;
    }

    /// What `usual` gives if the condition is true, and else what `rare` gives, out of line.
    fn usually(
        &mut self,
        condition: Value,
        usual: impl FnOnce(&mut Self) -> Value,
        rare: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (result, after) = (self.builder.declare_var(I64), self.new_block());
        let finish = |this: &mut Self, value| {
            this.builder.def_var(result, value);
            this.builder.ins().jump(after, &[]);
        };
        self.divert_if(condition, false, |this| {
            let value = rare(this);
            finish(this, value);
        });
        let value = usual(self);
        finish(self, value);
        self.builder.seal_block(after);
        self.builder.switch_to_block(after);
        self.builder.use_var(result)
    }

    /// If the condition's truth is `when`, runs `body` out of line. It ends its last block.
    fn divert_if(&mut self, condition: Value, when: bool, body: impl FnOnce(&mut Self)) {
        let aside = self.builder.create_block();
        let next = self.split(condition, when, aside);
        self.builder.seal_block(aside);
        self.builder.switch_to_block(aside);
        self.rarely(body);
        self.builder.switch_to_block(next);
    }
}
