//! Results, Maybes and Eithers, which are objects of the runtime's `Wrapper` unless they are lean.

use plan::ir::{Inst, Op, Val};
use value::{Side, Tag, Type};

use super::Emitter;
use super::operands::convert;
use crate::forms::{Form, Word};

/// A wrapper that has a name.
struct Opened {
    name: String,
    form: Form,
    ty: Type,
}

impl Opened {
    fn is_on(&self, side: Side) -> String {
        let (name, payloads) = (&self.name, self.ty.payloads(Side::One));
        let tests = if !self.form.is_lean {
            [format!("{name}.isOk"), format!("!{name}.isOk")]
        } else if !payloads.may_be(Type::ARRAY | Type::of(Tag::DUAL)) {
            [format!("typeof {name} !== 'object'"), format!("typeof {name} === 'object'")]
        } else if payloads == Type::ARRAY {
            [format!("Array.isArray({name})"), format!("!Array.isArray({name})")]
        } else {
            [format!("!({name} instanceof Wrapper)"), format!("{name} instanceof Wrapper")]
        };
        let [one, zero] = tests;
        if side == Side::One { one } else { zero }
    }

    fn payload(&self, side: Side) -> String {
        if self.form.is_lean && side == Side::One {
            self.name.clone()
        } else {
            format!("{}.value", self.name)
        }
    }

    /// The type of the payloads on a side.
    fn payload_type(&self, side: Side) -> Type {
        let is_nested = self.ty.may_be(Type::BOXED & Type::holding(side));
        self.ty.payloads(side) | if is_nested { Type::WRAPPERS } else { Type::NEVER }
    }
}

impl Emitter<'_> {
    /// `word` is for a constant, which has no form of its own.
    fn open_wrapper(&mut self, val: Val, word: Word) -> Opened {
        let (mut ty, mut form) = (self.facts.type_of(val), self.form(val));
        if val.index().is_none() {
            form.word = word;
        }
        let mut expression = self.read(val, form);
        if !ty.within(Type::WRAPPERS) {
            expression = format!("asWrapper({expression}, {})", self.fault_place());
            ty = if ty.may_be(Type::ARRAY) { Type::WRAPPERS } else { ty & Type::WRAPPERS };
        }
        // A number takes no `.value`, which code that is never reached may ask it for.
        if !expression.starts_with(char::is_alphabetic) {
            expression = format!("({expression})");
        }
        Opened { name: self.named(expression), form, ty }
    }

    pub(super) fn wrap(&mut self, inst: &Inst, side: Side) {
        let form = self.usual_form(inst.results[0]);
        let payload = self.read(inst.args[0], form.word.full());
        let expression = match side {
            Side::One if form.is_lean => payload,
            Side::One => format!("ok({payload})"),
            Side::Zero => format!("err({payload})"),
        };
        self.define(inst.results[0], expression, form);
    }

    pub(super) fn is(&mut self, inst: &Inst, side: Side) {
        let test = self.open_wrapper(inst.args[0], Word::Integer).is_on(side);
        self.define(inst.results[0], test, Word::Truth.full());
    }

    pub(super) fn unwrap(&mut self, inst: &Inst, side: Side) {
        let form = self.usual_form(inst.results[0]);
        let wrapper = self.open_wrapper(inst.args[0], form.word);
        let has_default = matches!(inst.op, Op::Or(_));
        let may_be_none = side == Side::Zero && wrapper.ty.may_be(Type::NONE);
        if !inst.is_sure && (may_be_none || !has_default) {
            let is_none = may_be_none
                .then(|| format!("{}?.value === undefined && {}", wrapper.name, wrapper.is_on(side)));
            let other_side = if side == Side::One { Side::Zero } else { Side::One };
            let is_other = (!has_default).then(|| wrapper.is_on(other_side));
            let (test, place) =
                (Vec::from_iter(is_other.into_iter().chain(is_none)).join(" || "), self.fault_place());
            self.line(format!("if ({test}) throw wrongSide({}, {place});", wrapper.name));
        }
        let payload =
            convert(wrapper.payload(side), wrapper.payload_type(side), wrapper.form.word.full(), form);
        let expression = match has_default {
            true => format!("{} ? {payload} : {}", wrapper.is_on(side), self.read(inst.args[1], form)),
            false => payload,
        };
        self.define(inst.results[0], expression, form);
    }

    pub(super) fn attempt_number(&mut self, inst: &Inst) {
        let (val, result) = (inst.args[0], inst.results[0]);
        let (ty, word) = (self.facts.type_of(val), self.usual_form(result).word);
        let is_plain = ty.within(Type::WRAPPERS) && ty.payloads(Side::One).within(Type::WORD);
        let number = if is_plain && self.form(val).is_lean {
            let number = self.read(val, word.lean());
            let number = self.named(number);
            self.fail_if(&format!("typeof {number} === 'object'"));
            number
        } else {
            let operand = self.read(val, word.full());
            let number = self.named(format!("numberIn({operand})"));
            self.fail_if(&format!("{number} === undefined"));
            number
        };
        self.define(result, number, word.full());
    }
}
