//! Rules for instructions without regions: constant folding, a few identities, and the removal of checks
//! that an operand's type or definition makes needless.

use graphcode::{Kind, Prim};
use value::ops::{Operation, scalar};
use value::{Raw, Side, Tag, Type, Value};

use super::{Fact, Simplifier};
use crate::ir::{Attempt, Effect, Inst, Op, Val};

impl Simplifier<'_> {
    /// A value that equals the instruction's result. Failing that, it may improve the instruction.
    pub(super) fn fold(&mut self, inst: &mut Inst) -> Option<Val> {
        self.square(inst);
        let [a, b, c] = [0, 1, 2].map(|index| inst.arg(index));
        match inst.op {
            Op::AsWord => self.as_word(a),
            Op::Scalar(operation) => self.scalar(operation, a, b),
            Op::Select => self.select(a, b, c),
            Op::Apply(operation) => self.apply(operation, a, b),
            Op::Checked(operation) => {
                let [a, b] = [a, b].map(|operand| self.number(operand).unwrap_or(operand));
                inst.args.copy_from_slice(&[a, b]);
                let word = self.checked(operation, a, b)?;
                Some(self.emit(Op::Wrap(Side::One), &[word]))
            }
            Op::Index => {
                inst.args[1] = self.number(b)?;
                None
            }
            Op::Attempt(Attempt::Scalar(operation)) => self.checked(operation, a, b),
            Op::Attempt(Attempt::Number) => self.number(a),
            // No program changes a Self, so its closure is known even where it escapes.
            Op::Callee if let Fact::Defined(Op::Record, [_, closure]) = self.fact(a) => {
                Some(self.resolve(closure))
            }
            Op::Callee => Some(self.emit(Op::Load, &[a, Val::ONE])),
            Op::Given => {
                let is_set = self.values.as_constant(a).is_some_and(|raw| raw != Raw::UNSET);
                (is_set || matches!(self.fact(a), Fact::Defined(..))).then_some(a)
            }
            Op::Wrap(side) => {
                let raw =
                    self.values.as_constant(a).filter(|raw| !raw.tag.is_wrapper() && a != Val::NEVER)?;
                Some(self.values.constant(Raw { tag: raw.tag.wrapped(side), ..raw }))
            }
            // Asking only for the side must not keep the payload, which may be a whole datastore entry.
            Op::Is(side) if let Fact::SideIf(then, condition) = self.fact(a) => {
                let [then, otherwise] =
                    if then == side { [Val::ONE, Val::ZERO] } else { [Val::ZERO, Val::ONE] };
                Some(self.emit(Op::Select, &[self.resolve(condition), then, otherwise]))
            }
            Op::Is(side) => self.side(a).map(|found| if found == side { Val::ONE } else { Val::ZERO }),
            Op::Or(side) if self.side(a)? != side => Some(b),
            Op::Or(_) => self.wrapped(a).map(|(_, payload)| payload),
            Op::Unwrap(side) => match self.wrapped(a)? {
                (found, payload) if found == side => Some(payload),
                (Side::Zero, message) => {
                    self.insts.push(Inst::new(Op::Effect(Effect::Fault), &[message], &[], self.place));
                    Some(Val::NEVER)
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// `x ** 2` is `x * x`, errors included.
    fn square(&self, inst: &mut Inst) {
        let (Op::Scalar(operation) | Op::Checked(operation) | Op::Attempt(Attempt::Scalar(operation))) =
            &mut inst.op
        else {
            return;
        };
        let two = if operation.prim == Prim::F64 { scalar::from_float(Prim::F64, 2.0) } else { 2 };
        if operation.kind == Kind::Pow
            && operation.prim != Prim::F32
            && self.values.as_word(inst.args[1]) == Some(two)
        {
            (operation.kind, inst.args[1]) = (Kind::Mul, inst.args[0]);
        }
    }

    pub(super) fn type_of(&self, val: Val) -> Type {
        match self.fact(val) {
            Fact::Defined(Op::AsWord | Op::Scalar(_) | Op::Select | Op::Is(_) | Op::Length, ..)
            | Fact::Defined(Op::Attempt(Attempt::Scalar(_) | Attempt::Number), ..) => Type::WORD,
            Fact::Defined(Op::Wrap(side), ..) => Type::holding(side),
            Fact::Defined(Op::Checked(_) | Op::Index, ..) => self.types.of(val, self.values) & Type::WRAPPERS,
            _ => self.types.of(val, self.values),
        }
    }

    pub(super) fn is_word(&self, val: Val) -> bool {
        self.type_of(val).within(Type::WORD)
    }

    fn as_word(&mut self, val: Val) -> Option<Val> {
        if self.is_word(val) {
            return Some(val);
        }
        let length = Value::of_constant(self.values.as_constant(val)?).as_word().ok()?;
        Some(self.values.word(length))
    }

    /// The word in a value that is known to be a number, or a successful Result of one.
    fn number(&mut self, val: Val) -> Option<Val> {
        match self.wrapped(val) {
            Some((Side::One, payload)) => Some(self.emit(Op::AsWord, &[payload])),
            _ => self.type_of(val).within(Type::NUMBER).then(|| self.emit(Op::AsWord, &[val])),
        }
    }

    /// The side and the payload, if both are known.
    fn wrapped(&mut self, val: Val) -> Option<(Side, Val)> {
        if let Fact::Defined(Op::Wrap(side), [payload, _]) = self.fact(val) {
            return Some((side, self.resolve(payload)));
        }
        let raw = self.values.as_constant(val).filter(|raw| raw.tag != Tag::NONE)?;
        Some((self.side(val)?, self.values.constant(Raw { tag: raw.tag.kind(), ..raw })))
    }

    pub(super) fn side(&self, val: Val) -> Option<Side> {
        [Side::One, Side::Zero].into_iter().find(|&side| self.type_of(val).within(Type::side(side)))
    }

    fn checked(&mut self, operation: Operation, a: Val, b: Val) -> Option<Val> {
        let result = scalar::checked(operation, self.values.as_word(a)?, self.values.as_word(b)?);
        Some(self.values.word(result.ok()?))
    }

    fn scalar(&mut self, operation: Operation, a: Val, b: Val) -> Option<Val> {
        if let (Some(a), Some(b)) = (self.values.as_word(a), self.values.as_word(b)) {
            return scalar::plain(operation, a, b).map(|word| self.values.word(word));
        }
        if let (Kind::Mul | Kind::Div | Kind::SaturatingMul, Val::ONE) | (Kind::Add | Kind::Sub, Val::ZERO) =
            (operation.kind, b)
            && operation.prim == Prim::I64
        {
            return Some(a);
        }
        if operation.prim != Prim::Bool {
            return self.divisibility(operation, a).filter(|_| b == Val::ZERO).map(|(dividend, mask)| {
                let low_bits = self.emit(Op::Scalar(Operation::integer(Kind::And)), &[dividend, mask]);
                self.emit(Op::Scalar(operation), &[low_bits, b])
            });
        }
        match (operation.kind, a, b) {
            (Kind::And, Val::ZERO, _) | (Kind::And, _, Val::ZERO) => Some(Val::ZERO),
            (Kind::And, Val::ONE, other) | (Kind::And, other, Val::ONE) => Some(other),
            (Kind::Or, Val::ONE, _) | (Kind::Or, _, Val::ONE) => Some(Val::ONE),
            (Kind::Or, Val::ZERO, other) | (Kind::Or, other, Val::ZERO) => Some(other),
            _ => None,
        }
    }

    /// If this tests a remainder by a power of two for equality: the dividend, and the bits that decide.
    fn divisibility(&mut self, test: Operation, remainder: Val) -> Option<(Val, Val)> {
        let Fact::Defined(Op::Scalar(operation), [dividend, divisor]) = self.fact(remainder) else {
            return None;
        };
        let divisor =
            self.values.as_word(divisor).filter(|&divisor| divisor > 0 && divisor.count_ones() == 1)?;
        let is_test = matches!(test.kind, Kind::Eq | Kind::Neq) && test.prim == Prim::I64;
        (is_test && operation == Operation::integer(Kind::Mod))
            .then(|| (self.resolve(dividend), self.values.word(divisor - 1)))
    }

    fn select(&mut self, condition: Val, a: Val, b: Val) -> Option<Val> {
        if let Some(word) = self.values.as_word(condition) {
            return Some(if word != 0 { a } else { b });
        }
        let is_bool = match self.fact(condition) {
            Fact::Defined(Op::Scalar(operation), ..) => {
                operation.is_comparison() || operation.target == Prim::Bool
            }
            fact => matches!(fact, Fact::Defined(Op::Is(_), ..)),
        };
        match (a, b) {
            _ if a == b => Some(a),
            (Val::ONE, Val::ZERO) if is_bool => Some(condition),
            (Val::ZERO, Val::ONE) => Some(self.emit(Op::Scalar(NOT), &[condition, Val::ZERO])),
            _ => None,
        }
    }

    fn apply(&mut self, operation: Operation, a: Val, b: Val) -> Option<Val> {
        let (first, second) = (self.type_of(a), self.type_of(b));
        let is_scalar = match operation.kind {
            Kind::Clone => {
                return (!first.is_counted() || first.within(Type::STRING | Type::WORD)).then_some(a);
            }
            Kind::Hash => first.within(Type::WORD),
            _ if !operation.has_two_forms() => return None,
            _ if !first.may_be(Type::NUMBER) || !second.may_be(Type::NUMBER) => {
                return Some(self.emit(Op::Checked(operation), &[a, b]));
            }
            _ => (first | second).within(Type::NUMBER),
        };
        is_scalar.then(|| {
            let words = [a, b].map(|val| self.emit(Op::AsWord, &[val]));
            self.emit(Op::Scalar(operation), &words)
        })
    }
}

pub const NOT: Operation = Operation::new(Kind::Not, Prim::Bool);
