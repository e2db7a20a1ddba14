//! Ops that call a helper or another function.

use std::sync::atomic::Ordering::Relaxed;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::Module as _;
use graphcode::Kind;
use plan::ir::{Effect, Work};
use value::ops::Routine;
use value::{Raw, Tag, Type};

use super::{Tagged, Translation};
use crate::code::{Fork, Function, Op, Reg, Source};
use crate::native::helpers;

const RAW: usize = size_of::<Raw>();

/// The relay's block holds a helper's address, where its result then goes, and its arguments.
pub const RELAYED_WORDS: u32 = 7;

/// Builds the *relay*, which calls a helper and preserves every register. A rare call that clobbered
/// them would have the hot code around it keep its values on the stack.
pub fn relay(jit: &JITModule, code: &mut ir::Function, scratch: &mut FunctionBuilderContext) {
    let (mut builder, flags) = (FunctionBuilder::new(code, scratch), MemFlagsData::trusted());
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    let block = builder.block_params(entry)[0];
    // A helper with fewer arguments ignores the rest.
    let words: Vec<Value> =
        (0..RELAYED_WORDS as i32).map(|index| builder.ins().load(I64, flags, block, 8 * index)).collect();
    let result = call_helper(&mut builder, jit, words[0], &words[1..]);
    builder.ins().store(flags, result, block, 0);
    builder.ins().return_(&[]);
    builder.finalize(jit.target_config());
}

fn call_helper(builder: &mut FunctionBuilder<'_>, jit: &JITModule, address: Value, args: &[Value]) -> Value {
    let mut signature = jit.make_signature();
    signature.params.resize(args.len(), AbiParam::new(I64));
    signature.returns.push(AbiParam::new(I64));
    let signature = builder.import_signature(signature);
    let call = builder.ins().call_indirect(signature, address, args);
    builder.inst_results(call)[0]
}

impl<'a> Translation<'a> {
    pub(super) fn call_op(&mut self, op: &'a Op) {
        let function = self.function;
        match *op {
            Op::Append { dst, head, tail } => {
                let operands = [self.fetch(head), self.get(tail)];
                let buffer = self.pass(&operands, 1);
                self.fallible(helpers::append as *const u8, &[buffer]);
                self.load_register(dst, buffer, 0);
            }
            Op::Apply { ref routine, dst, args } => self.apply(routine, dst, args),
            Op::Effect(ref effect, src) => {
                let Tagged { bits, tag } = self.fetch(src);
                let (helper, detail) = match effect {
                    Effect::Emit(event) => (helpers::emit as *const u8, self.address(event)),
                    _ => (helpers::perform as *const u8, self.address(effect)),
                };
                let args = [self.context, detail, self.cast(bits, I64), tag];
                let has_succeeded = self.helper(helper, &args);
                if effect.ends_run() { self.fail(None) } else { self.fail_if(has_succeeded, false, None) }
            }
            Op::Call { function: callee, args, results } => {
                let args = function.list(args).iter().map(|&src| self.fetch(src)).collect();
                let results: Vec<Reg> = function.list(results).iter().map(|dst| dst.reg()).collect();
                let room = self.builder.ins().iadd_imm_s(self.room, -1);
                self.announce_call();
                self.call(self.unit.module.function(callee), room, args, &results);
            }
            Op::Fork { fork, args, results } => {
                self.fork(self.unit.module.fork(fork), function.list(args), function.list(results));
            }
            _ => unreachable!("{op:?} calls nothing"),
        }
    }

    fn apply(&mut self, routine: &'a Routine, dst: Reg, args: [Reg; 3]) {
        match *routine {
            Routine::Reserve(_) if self.type_of(args[0]) == Type::WORD => {
                let capacity = self.int(args[0]);
                let array = Tagged {
                    bits: self.new_array(dst, capacity),
                    tag: self.constant(I64, Tag::ARRAY.0.into()),
                };
                self.set(dst, array);
            }
            Routine::Opcode(operation)
                if operation.kind == Kind::Constant
                    && let Some(kept) = self.kept(args) =>
            {
                let kept = Tagged {
                    bits: self.constant(I64, kept.bits),
                    tag: self.constant(I64, kept.tag.0.into()),
                };
                self.set(dst, kept);
            }
            Routine::Opcode(operation) if !self.is_cold && self.has_string_op(operation, args) => {
                self.or_routine(routine, dst, args, |this, slow| {
                    this.string_op(operation.kind, dst, args, slow)
                });
            }
            Routine::Opcode(operation)
                if !self.is_cold
                    && let Some(helper) = self.map_helper(operation, args) =>
            {
                self.or_routine(routine, dst, args, |this, slow| {
                    this.map_op(helper, operation, dst, args, slow)
                });
            }
            _ => self.call_routine(routine, dst, args),
        }
    }

    /// Emits `quick`, which may jump to the block that it is given to have the routine called instead.
    fn or_routine(
        &mut self,
        routine: &'a Routine,
        dst: Reg,
        args: [Reg; 3],
        quick: impl FnOnce(&mut Self, ir::Block),
    ) {
        let (slow, after) = (self.new_block(), self.new_block());
        quick(self, slow);
        self.builder.ins().jump(after, &[]);
        self.builder.seal_block(slow);
        self.builder.switch_to_block(slow);
        // Long strings may be the usual ones, so this is out of line but not through the relay.
        self.builder.set_cold_block(slow);
        self.call_routine(routine, dst, args);
        self.builder.ins().jump(after, &[]);
        self.builder.seal_block(after);
        self.builder.switch_to_block(after);
    }

    /// What `constant` gives for these operands from now on, if they only ask for a value that is kept already.
    fn kept(&self, [name, offered, _]: [Reg; 3]) -> Option<Raw> {
        let constant = |reg: Reg| self.known(reg).map(|_| self.function.template[reg.index()]);
        let name =
            value::Value::of_constant(constant(name).filter(|_| constant(offered) == Some(Raw::NONE))?);
        name.kept().map(value::Value::into_raw)
    }

    fn call_routine(&mut self, routine: &'a Routine, dst: Reg, args: [Reg; 3]) {
        let operands: Vec<Tagged> = args[..routine.arity()].iter().map(|&reg| self.get(reg)).collect();
        let (helper, buffer, routine) =
            (helpers::applying(*routine), self.pass(&operands, 1), self.address(routine));
        let [b, c] = [1, 2].map(|index| {
            self.builder
                .ins()
                .iadd_imm_s(buffer, if index < operands.len() { (index * RAW) as i64 } else { 0 })
        });
        self.fallible(helper, &[routine, buffer, b, c]);
        self.load_register(dst, buffer, 0);
    }

    /// Calls one of [`helpers`]. The result means nothing if the helper has none.
    pub(super) fn helper(&mut self, address: *const u8, args: &[Value]) -> Value {
        self.announce_helper();
        let address = self.constant(I64, address as i64);
        if !self.is_cold {
            return call_helper(&mut self.builder, self.unit.jit, address, args);
        }
        let (block, flags) = (self.builder.ins().stack_addr(I64, self.relayed, 0), MemFlagsData::trusted());
        for (index, &word) in (0..).zip([address].iter().chain(args)) {
            self.builder.ins().store(flags, word, block, 8 * index);
        }
        let relay = self.unit.jit.declare_func_in_func(self.unit.relay, self.builder.func);
        self.builder.ins().call(relay, &[block]);
        self.builder.ins().load(I64, flags, block, 0)
    }

    /// Calls a helper that takes the context first, and gives zero if it traps.
    pub(super) fn fallible(&mut self, address: *const u8, args: &[Value]) -> Value {
        let result = self.helper(address, &[&[self.context], args].concat());
        self.fail_if(result, false, None);
        result
    }

    /// The address of the buffer, which holds `values` and has room for at least `room`.
    pub(super) fn pass(&mut self, values: &[Tagged], room: usize) -> Value {
        let size = &mut self.builder.func.sized_stack_slots[self.buffer].size;
        *size = (*size).max((values.len().max(room) * RAW) as u32);
        let buffer = self.builder.ins().stack_addr(I64, self.buffer, 0);
        values.iter().enumerate().for_each(|(index, &value)| self.store_raw(value, buffer, index * RAW));
        buffer
    }

    pub(super) fn call(&mut self, callee: &Function, room: Value, args: Vec<Tagged>, results: &[Reg]) {
        let mut parts = vec![self.context, room];
        for (arg, &param) in args.into_iter().zip(&callee.whole.params) {
            parts.extend(self.as_parts(arg, callee.register(param)));
        }
        let target = self.unit.jit.declare_func_in_func(self.unit.declared[&callee.id], self.builder.func);
        let call = self.builder.ins().call(target, &parts);
        let returned = self.builder.inst_results(call).to_vec();
        self.fail_if(returned[0], true, None);
        let mut parts = returned.into_iter().skip(1);
        for (&dst, &result) in results.iter().zip(&callee.whole.results) {
            let value = self.next_parts(callee.register(result), &mut parts);
            self.set(dst, value);
        }
    }

    pub(super) fn return_results(&mut self) {
        let mut parts = vec![self.constant(I8, 0)];
        for &reg in &self.function.whole.results {
            let value = self.get(reg);
            parts.extend(self.as_parts(value, self.function.register(reg)));
        }
        self.builder.ins().return_(&parts);
    }

    /// At the start of a function, hands the whole call to the interpreter if the stack is used up.
    pub(super) fn interpret_if_no_room(&mut self) {
        let has_no_room = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, self.room, 0);
        self.divert_if(has_no_room, true, |this| {
            let span = &this.function.whole;
            let args: Vec<Tagged> = span.params.iter().map(|&reg| this.get(reg)).collect();
            let (buffer, function) = (this.pass(&args, span.results.len()), this.address(this.function));
            let has_succeeded =
                this.helper(helpers::interpret as *const u8, &[this.context, function, buffer]);
            // A call that is one too many is the fault of its caller, which places it.
            this.leave_if(has_succeeded, false, this.trapped);
            span.results
                .iter()
                .enumerate()
                .for_each(|(index, &reg)| this.load_register(reg, buffer, index * RAW));
            this.return_results();
        });
    }

    fn fork(&mut self, fork: &'a Fork, args: &[Source], results: &[Source]) {
        let size = match &fork.work {
            Work::Range { .. } => {
                let (start, limit) = (self.int(args[0].reg()), self.int(args[1].reg()));
                self.builder.ins().isub(limit, start)
            }
            Work::Segments(tasks) => self.constant(I64, tasks.len() as i64),
        };
        // The least size only grows, so most small runs are turned away by what it is now.
        let min_size = &fork.estimate(self.unit.variant.is_worker).min_size;
        let may_be_worthwhile = self.builder.ins().icmp_imm_u(
            IntCC::UnsignedGreaterThanOrEqual,
            size,
            min_size.load(Relaxed) as i64,
        );
        // The results of segments that are not done stay zero until those segments run.
        let zero = self.constant(I64, 0);
        let nothing = Tagged { bits: zero, tag: zero };
        if let Work::Segments(_) = fork.work {
            results.iter().for_each(|dst| self.set(dst.reg(), nothing));
        }
        let run = |this: &mut Self| {
            let given = args.iter().map(|src| this.get(src.reg()));
            let values: Vec<Tagged> = given.chain(results.iter().map(|_| nothing)).collect();
            let call = [this.address(fork), this.pass(&values, 0), this.constant(I64, args.len() as i64)];
            this.fallible(helpers::fork as *const u8, &call);
            results
                .iter()
                .zip(args.len()..)
                .for_each(|(dst, index)| this.load_register(dst.reg(), call[1], index * RAW));
        };
        let look_closer = |this: &mut Self| {
            let address = this.address(min_size);
            let min_size = this.builder.ins().atomic_load(I64, MemFlagsData::trusted(), address);
            let is_worthwhile = this.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, size, min_size);
            this.only_if(is_worthwhile, true, run);
        };
        self.only_if(may_be_worthwhile, true, |this| this.rarely(look_closer));
    }
}
