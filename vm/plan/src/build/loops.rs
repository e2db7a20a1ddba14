//! The plan for the opcodes that loop over an array or a Seq. Each becomes a `Loop` that tests its index,
//! calls the closure and adds one, which is the shape that the parallel pass looks for.
//!
//! A Seq is the array `[counter, limit]`, and is built as one; scalar replacement puts its counter in a register.

use graphcode::{Effect, Kind, Line, Operand};
use value::{Literal, Side};

use super::Builder;
use crate::ir::{Inst, Op, Val};

const COUNTER: Val = Val::ZERO;
const LIMIT: Val = Val::ONE;

/// An array opcode's operands.
#[derive(Clone, Copy)]
struct Pass {
    array: Val,
    closure: Operand,
    parallel: bool,
}

impl Builder<'_> {
    pub(super) fn loop_line(&mut self, line: &Line, subject: Val) -> Option<Val> {
        let [_, closure, body] = line.operands;
        let pass = Pass { array: subject, closure, parallel: line.opcode.effect() == Effect::Parallel };
        Some(match line.opcode.kind() {
            Kind::Map | Kind::MapLinear => self.map(pass),
            Kind::Filter | Kind::FilterLinear => self.filter(pass),
            Kind::Find | Kind::FindLinear => self.find(pass),
            Kind::Any | Kind::AnyLinear => self.search(pass, true, Val::ZERO, |_, _| Val::ONE),
            Kind::Every | Kind::EveryLinear => self.search(pass, false, Val::ONE, |_, _| Val::ZERO),
            Kind::Reduce | Kind::ReduceLinear => self.reduce(pass),
            Kind::Each | Kind::EachLinear => {
                self.elements(pass, Val::ZERO, |builder, element, index| {
                    _ = builder.invoke(closure, element, index)
                });
                Val::ZERO
            }
            kind @ (Kind::Fold | Kind::FoldLinear) => {
                let [array, initial] = self.fields(subject);
                let result = self.fold(Pass { array, ..pass }, Val::ZERO, initial);
                if kind == Kind::Fold { self.emit(Op::Record, &[result]) } else { result }
            }

            Kind::NewSeq => {
                let limit = self.word(subject);
                self.emit(Op::Record, &[Val::ZERO, limit])
            }
            Kind::SeqNext => {
                self.spend(subject, |builder, counter| builder.emit(Op::Wrap(Side::One), &[counter]))
            }
            Kind::SeqEach => {
                self.steps(subject, |builder, counter| _ = builder.invoke(closure, counter, Val::ZERO))
            }
            Kind::SeqWhile => self.steps(subject, |builder, _| {
                let goes_on = builder.test(closure, Val::ZERO);
                builder.leave(false, goes_on, |_| ());
                builder.invoke(body, Val::ZERO, Val::ZERO);
            }),
            Kind::SeqDo => {
                self.repeat(false, |builder| {
                    let goes_on = builder.test(closure, Val::ZERO);
                    builder.advance(subject);
                    builder.leave(false, goes_on, |_| ());
                    let (has_budget, _) = builder.has_budget(subject);
                    builder.leave(false, has_budget, |_| ());
                });
                Val::ZERO
            }
            _ => return None,
        })
    }

    fn repeat(&mut self, parallel: bool, body: impl FnOnce(&mut Self)) {
        let body = self.region(body);
        self.insts.push(Inst::new(Op::Loop { parallel }, &[], &[], self.place).with([body]));
    }

    fn leave(&mut self, when: bool, condition: Val, on_the_way: impl FnOnce(&mut Self)) {
        let exit = self.region(on_the_way);
        self.insts.push(Inst::new(Op::Leave { when }, &[condition], &[], self.place).with([exit]));
    }

    fn test(&mut self, closure: Operand, argument: Val) -> Val {
        let result = self.evaluate(closure, argument, Val::ZERO);
        self.word(result)
    }

    /// Gives `body` each element from `start`, and its index, up to the length that the array has now.
    fn elements(&mut self, pass: Pass, start: Val, body: impl FnOnce(&mut Self, Val, Val)) {
        let may_shrink =
            self.blocks.closure(pass.closure).is_some_and(|block| self.closures.may_shrink(block));
        let length = self.emit(Op::Length, &[pass.array]);
        let position = self.new_variable(start);
        self.repeat(pass.parallel, |builder| {
            let index = builder.get(position);
            let stop_at = |builder: &mut Self, length| {
                let is_inside = builder.integer(Kind::Lt, index, length);
                builder.leave(false, is_inside, |_| ());
            };
            stop_at(builder, length);
            if may_shrink {
                let current = builder.emit(Op::Length, &[pass.array]);
                stop_at(builder, current);
            }
            let element = builder.emit(Op::Load, &[pass.array, index]);
            body(builder, element, index);
            let next = builder.integer(Kind::Add, index, Val::ONE);
            builder.set(position, next);
        });
    }

    fn map(&mut self, pass: Pass) -> Val {
        let length = self.emit(Op::Length, &[pass.array]);
        let results = self.emit(Op::Reserve, &[length]);
        self.elements(pass, Val::ZERO, |builder, element, index| {
            let result = builder.evaluate(pass.closure, element, index);
            builder.perform(Op::Collect, &[results, result]);
        });
        results
    }

    fn filter(&mut self, pass: Pass) -> Val {
        let kept = self.emit(Op::Record, &[]);
        self.elements(pass, Val::ZERO, |builder, element, _| {
            let keeps = builder.test(pass.closure, element);
            builder.branch(keeps, |builder| builder.perform(Op::Collect, &[kept, element]), |_| ());
        });
        kept
    }

    fn find(&mut self, pass: Pass) -> Val {
        static NO_MATCH: Literal = Literal::new("no element matches");
        let missing = self.failure(&NO_MATCH);
        self.search(pass, true, missing, |builder, element| builder.emit(Op::Wrap(Side::One), &[element]))
    }

    /// What `hit` makes of the first element whose test gives `wanted`, or else `miss`.
    fn search(
        &mut self,
        pass: Pass,
        wanted: bool,
        miss: Val,
        hit: impl FnOnce(&mut Self, Val) -> Val,
    ) -> Val {
        let result = self.new_variable(miss);
        self.elements(pass, Val::ZERO, |builder, element, _| {
            let outcome = builder.test(pass.closure, element);
            builder.leave(wanted, outcome, |builder| {
                let found = hit(builder, element);
                builder.set(result, found);
            });
        });
        self.get(result)
    }

    fn reduce(&mut self, pass: Pass) -> Val {
        static EMPTY: Literal = Literal::new("cannot reduce empty array");
        let length = self.emit(Op::Length, &[pass.array]);
        self.branch(length, |_| (), |builder| builder.fault(&EMPTY));
        let first = self.emit(Op::Load, &[pass.array, Val::ZERO]);
        self.fold(pass, Val::ONE, first)
    }

    fn fold(&mut self, pass: Pass, start: Val, initial: Val) -> Val {
        let accumulator = self.new_variable(initial);
        self.elements(pass, start, |builder, element, _| {
            let so_far = builder.get(accumulator);
            let next = builder.evaluate(pass.closure, so_far, element);
            builder.set(accumulator, next);
        });
        self.get(accumulator)
    }

    fn seq_field(&mut self, seq: Val, field: Val) -> Val {
        let val = self.emit(Op::Load, &[seq, field]);
        self.word(val)
    }

    /// Whether steps are left, and the counter.
    fn has_budget(&mut self, seq: Val) -> (Val, Val) {
        let (counter, limit) = (self.seq_field(seq, COUNTER), self.seq_field(seq, LIMIT));
        (self.integer(Kind::Lt, counter, limit), counter)
    }

    fn advance(&mut self, seq: Val) {
        let counter = self.seq_field(seq, COUNTER);
        let next = self.integer(Kind::Add, counter, Val::ONE);
        self.perform(Op::Store, &[seq, COUNTER, next]);
    }

    fn steps(&mut self, seq: Val, body: impl FnOnce(&mut Self, Val)) -> Val {
        self.repeat(false, |builder| {
            let (has_budget, counter) = builder.has_budget(seq);
            builder.leave(false, has_budget, |_| ());
            body(builder, counter);
            builder.advance(seq);
        });
        Val::ZERO
    }

    /// Takes a step and gives what `step` makes of the counter before it, or an error if none is left.
    pub(super) fn spend(&mut self, seq: Val, step: impl FnOnce(&mut Self, Val) -> Val) -> Val {
        static SPENT: Literal = Literal::new("error: sequence out-of-bounds");
        let spent = self.failure(&SPENT);
        let result = self.new_variable(spent);
        let (has_budget, counter) = self.has_budget(seq);
        let take = |builder: &mut Self| {
            builder.advance(seq);
            let outcome = step(builder, counter);
            builder.set(result, outcome);
        };
        self.branch(has_budget, take, |_| ());
        self.get(result)
    }
}
