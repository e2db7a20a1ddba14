//! Chooses the op for each instruction without regions.

use graphcode::Kind;
use plan::ir::{self, Attempt, FunctionId, Gather, Inst, Val};
use value::ops::Routine;
use value::{MAX_INLINE, Side, Tag, Type};

use super::{Context, Lowerer, Scope};
use crate::code::borrows::borrows_param;
use crate::code::{List, Mode, Op, Reg, Source, Three};

impl Context<'_> {
    /// The index of a load or store, if it is sure to be that of a field of a small record.
    pub(super) fn inline_field(self, inst: &Inst) -> Option<u8> {
        let (record, index, values) = (inst.args[0], inst.args[1], &self.plan.values);
        let is_inline =
            self.types.has_field(record, index, values) && self.types.lengths(record)?.longest <= MAX_INLINE;
        values.as_word(index).filter(|_| is_inline)?.try_into().ok()
    }

    /// The routine for an instruction that has no op of its own, or not for these types.
    pub fn routine(self, inst: &Inst) -> Option<Routine> {
        let ty = self.type_of(*inst.args.first()?);
        let is_wrapper = ty.within(Type::WRAPPERS);
        let has_bare_payload = |side| {
            is_wrapper
                && !ty.may_be(Type::BOXED & Type::holding(side))
                && (side == Side::One || !ty.may_be(Type::NONE))
        };
        let on_array = |kind| ty.may_be(Type::WRAPPERS).then_some(Routine::of(kind));
        match inst.op {
            ir::Op::AsWord => ty.may_be(Type::of(Tag::DUAL)).then_some(Routine::AsWord),
            ir::Op::Checked(operation) => Some(Routine::Checked(operation)),
            ir::Op::Apply(operation) => {
                (operation.kind != Kind::ConcatStrings).then_some(Routine::Opcode(operation))
            }
            ir::Op::Reserve => Some(Routine::Reserve(self.types.width(inst.results[0]))),
            ir::Op::Index => Some(Routine::of(Kind::Index)),
            ir::Op::Wrap(side) => ty.may_be(Type::WRAPPERS).then_some(Routine::Wrap(side)),
            ir::Op::Is(side) => (!is_wrapper).then_some(Routine::Is(side)),
            ir::Op::Or(side) => (!has_bare_payload(side)).then_some(Routine::Or(side)),
            ir::Op::Unwrap(side) => (!has_bare_payload(side)).then_some(Routine::Unwrap(side)),
            ir::Op::Length => on_array(Kind::ArrayLength),
            ir::Op::Load => on_array(Kind::Load),
            _ => None,
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn inst(&mut self, inst: &Inst, scope: &mut Scope<'_>) {
        match inst.op {
            ir::Op::If => self.branch(inst, scope),
            ir::Op::Loop { .. } => self.repeat(inst, scope),
            ir::Op::Leave { when } => self.leave(inst, when, scope),
            ir::Op::Try => self.attempts(inst, scope),
            ir::Op::Spread(fork) => self.spread(inst, fork, scope),
            ir::Op::Fork(fork) => self.fork(inst, fork, scope),
            ir::Op::Call(function) => self.call(inst, function, scope),
            _ => {
                let op = self.select(inst, scope);
                self.emit(op);
            }
        }
    }

    fn select(&mut self, inst: &Inst, scope: &mut Scope<'_>) -> Op {
        if inst.op == ir::Op::Record {
            let elements = inst.args.iter().map(|&element| self.consume(element, inst, scope)).collect();
            return Op::Record { elements: self.list(elements), dst: self.define(inst.results[0], scope) };
        }
        let args = [0, 1, 2].map(|index| self.reg(inst.arg(index)));
        let [a, b, c] = args;
        let &[result] = &inst.results[..] else { return self.statement(inst, args, scope) };
        let keep = self.borrows.is_owning(result);
        if let Some(routine) = self.context.routine(inst) {
            return Op::Apply { routine, dst: self.define(result, scope), args };
        }
        match inst.op {
            ir::Op::Attempt(attempt) => {
                let fail = self.abandon(scope);
                let dst = self.define(result, scope);
                return match attempt {
                    Attempt::Scalar(operation) => Op::Attempt(operation, Three { dst, a, b }, fail),
                    Attempt::Number => Op::Number { dst, src: a, fail },
                    Attempt::Index => Op::Element { keep, dst, array: a, index: b, fail },
                };
            }
            ir::Op::Wrap(side) => {
                let src =
                    if keep { self.consume(inst.args[0], inst, scope) } else { Source::new(a, Mode::Share) };
                return Op::Wrap { side, src, dst: self.define(result, scope) };
            }
            ir::Op::Given => {
                let src =
                    if keep { self.consume(inst.args[0], inst, scope) } else { Source::new(a, Mode::Share) };
                return Op::Move { src, dst: self.define(result, scope) };
            }
            ir::Op::Apply(_) => {
                let head = self.consume(inst.args[0], inst, scope);
                return Op::Append { head, tail: b, dst: self.define(result, scope) };
            }
            _ => {}
        }
        let dst = self.define(result, scope);
        match inst.op {
            ir::Op::AsWord => Op::AsWord { dst, src: a },
            ir::Op::Scalar(operation) if inst.is_sure => Op::Unsigned(operation, Three { dst, a, b }),
            ir::Op::Scalar(operation) => Op::Scalar(operation, Three { dst, a, b }),
            ir::Op::Select => Op::Select { dst, condition: a, a: b, b: c },
            ir::Op::Is(side) => Op::Is { side, dst, src: a },
            ir::Op::Or(side) => Op::Or { side, keep, dst, src: a, default: b },
            ir::Op::Unwrap(side) => Op::Unwrap { side, keep, is_sure: inst.is_sure, dst, src: a },
            ir::Op::Pop => Op::Pop { dst, array: a },
            ir::Op::Length => Op::Length { dst, array: a },
            ir::Op::Load => match self.context.inline_field(inst) {
                Some(index) => Op::Field { keep, dst, record: a, index },
                None => Op::Load { keep, is_sure: inst.is_sure, dst, array: a, index: b },
            },
            ir::Op::Io(request) | ir::Op::Eager(request) => Op::Io { request, dst, args },
            op => unreachable!("{op:?} is not left in a finished plan"),
        }
    }

    fn statement(&mut self, inst: &Inst, [array, index, _]: [Reg; 3], scope: &mut Scope<'_>) -> Op {
        match inst.op {
            ir::Op::Effect(effect) => Op::Effect(effect, self.consume(inst.args[0], inst, scope)),
            ir::Op::Store => {
                let cell =
                    self.context.types.element(inst.args[0], self.context.plan.values.as_word(inst.args[1]));
                let src = self.consume(inst.args[2], inst, scope);
                match self.context.inline_field(inst) {
                    Some(index) => Op::SetField { record: array, index, src, cell },
                    None => Op::Store { is_sure: inst.is_sure, array, index, src, cell },
                }
            }
            _ => Op::Push { array, src: self.consume(inst.args[1], inst, scope) },
        }
    }

    fn call(&mut self, inst: &Inst, function: FunctionId, scope: &mut Scope<'_>) {
        let callee = &self.context.plan.functions[function.index()];
        let pass = |(&arg, &param): (&Val, &Val)| {
            if borrows_param(self.context, callee, param) {
                Source::new(self.reg(arg), Mode::Share)
            } else {
                self.consume(arg, inst, scope)
            }
        };
        let args = inst.args.iter().zip(&callee.body.params).map(pass).collect();
        let results: Vec<Reg> = inst.results.iter().map(|&result| self.define(result, scope)).collect();
        let op = Op::Call { function, args: self.list(args), results: self.regs(results) };
        self.emit(op);
    }

    fn fork(&mut self, inst: &Inst, fork: ir::ForkId, scope: &mut Scope<'_>) {
        let args = self.shared(&inst.args);
        // If the fork does nothing, the loop starts as it would have.
        let mut results = Vec::new();
        for (&result, &initial) in
            inst.results.iter().zip(inst.args[..1].iter().chain(&inst.args[Gather::TOTALS..]))
        {
            let (src, dst) =
                (Source::new(self.reg(initial), Mode::Share), self.place_result(result, scope, |_, _| false));
            self.remember(result, scope);
            self.emit(Op::Move { dst, src });
            results.push(dst);
        }
        let results = self.regs(results);
        self.emit(Op::Fork { fork, args, results });
    }

    pub(super) fn shared(&mut self, vals: &[Val]) -> List {
        let regs = vals.iter().map(|&val| self.reg(val)).collect();
        self.regs(regs)
    }

    pub(super) fn regs(&mut self, regs: Vec<Reg>) -> List {
        self.list(regs.into_iter().map(|reg| Source::new(reg, Mode::Share)).collect())
    }

    pub(super) fn spare_word(&mut self) -> Reg {
        self.registers.allocate(self.context.register(Val::ZERO))
    }
}
