//! Operations on words, with the results that `graphcode::scalar` defines.
//!
//! Where the ranges of its operands allow, integer arithmetic is JavaScript's own. Elsewhere it is tried on numbers,
//! and done again exactly by the runtime if an operand is a BigInt or the result is not safe:
//!
//! ```js
//! let v3 = typeof v1 === 'number' ? v1 * 31 : NaN;
//! if (!(Math.abs(v3) <= 9007199254740991)) v3 = wrappingInteger(exactMul, v1, 31, 64);
//! ```

use graphcode::scalar::{maximum, unsaturated};
use graphcode::{Kind, Prim};
use plan::analysis::ranges::{Interval, interval};
use plan::ir::{Inst, Val};
use value::Type;
use value::ops::Operation;

use super::Emitter;
use super::operands::MAX_SAFE;
use crate::forms::{Form, Word};

const SAFE: Interval = Interval::new(-MAX_SAFE, MAX_SAFE);
const INT32: Interval = Interval::new(i32::MIN as i64, i32::MAX as i64);

/// An operand that has a name, or is a literal.
struct Integer {
    text: String,
    range: Interval,
}

impl Integer {
    fn is_within(&self, bounds: Interval) -> bool {
        self.range.meet(bounds) == self.range
    }
}

impl Emitter<'_> {
    pub(super) fn scalar(&mut self, inst: &Inst, operation: Operation) {
        let Operation { kind, prim, .. } = operation;
        let (expression, word) = match kind {
            Kind::Convert => self.conversion(inst, operation),
            Kind::Hash => (format!("opHash({})", self.word(inst.args[0], Word::Integer)), Word::Integer),
            _ if prim.is_float() => {
                let [a, b] = [0, 1].map(|index| self.word(inst.arg(index), Word::of(prim)));
                match comparison(kind) {
                    Some(operator) => (format!("{a} {operator} {b}"), Word::Truth),
                    None => (float(operation, &a, &b), Word::of(prim)),
                }
            }
            _ if let Some(operator) = comparison(kind) => {
                let [a, b] = self.integers(inst, prim);
                (format!("{} {operator} {}", a.text, b.text), Word::Truth)
            }
            Kind::And | Kind::Or | Kind::Xor | Kind::Nand | Kind::Nor | Kind::Xnor | Kind::Not => {
                self.logic(inst, operation)
            }
            _ => return self.integer_arithmetic(inst, operation, false),
        };
        self.define(inst.results[0], expression, word.full());
    }

    pub(super) fn attempt_scalar(&mut self, inst: &Inst, operation: Operation) {
        let Operation { kind, prim, .. } = operation;
        if !prim.is_float() {
            return self.integer_arithmetic(inst, operation, true);
        }
        let word = Word::of(prim);
        let [a, b] = [0, 1].map(|index| self.word(inst.arg(index), word));
        if kind == Kind::Div {
            self.fail_if(&format!("{b} === 0"));
        }
        let name = self.name(inst.results[0], word.full());
        self.initialize("const", &name, &float(operation, &a, &b));
        if !matches!(kind, Kind::Neg | Kind::Abs) {
            self.fail_if(&format!("Math.abs({name}) === Infinity"));
        }
    }

    pub(super) fn checked(&mut self, inst: &Inst, operation: Operation) {
        let word = Word::of(operation.prim);
        let [a, b] =
            [0, 1].map(|index| self.read(inst.arg(index), Form { word, ..self.form(inst.arg(index)) }));
        let expression = if inst.args.iter().all(|&arg| self.facts.type_of(arg) == Type::WORD) {
            checked_words(operation, &a, &b)
        } else {
            format!(
                "checkedOperands({a}, {b}, (a, b) => {}, {})",
                checked_words(operation, "a", "b"),
                self.fault_place()
            )
        };
        self.define(inst.results[0], expression, word.lean());
    }

    /// Arithmetic that is plain if no operand turns out to be a Result.
    pub(super) fn plain_or_checked(&mut self, inst: &Inst, operation: Operation) {
        let form = Word::of(operation.prim).full();
        let [a, b] = [0, 1].map(|index| self.read(inst.arg(index), form));
        let plain = match operation.prim.is_float() {
            true => float(operation, "a", "b"),
            false => exactly("wrapping", operation, "a", "b"),
        };
        self.note_place();
        let checked = checked_words(operation, "a", "b");
        self.define(
            inst.results[0],
            format!("plainOrChecked({a}, {b}, (a, b) => {plain}, (a, b) => {checked})"),
            form,
        );
    }

    /// An integer as an operation on this type reads it.
    fn integer(&mut self, val: Val, range: Interval, prim: Prim) -> Integer {
        let range = if self.form(val).word == Word::Truth { Interval::BOOL } else { range };
        let text = self.word(val, Word::Integer);
        let Integer { text, range } = narrowed(Integer { text, range }, prim);
        Integer { text: self.named(text), range }
    }

    pub(super) fn narrowed_word(&mut self, val: Val, prim: Prim) -> String {
        self.integer(val, self.facts.range(val), prim).text
    }

    fn integers(&mut self, inst: &Inst, prim: Prim) -> [Integer; 2] {
        let ranges = self.facts.operand_ranges(inst);
        [0, 1].map(|index| self.integer(inst.arg(index), ranges[index], prim))
    }

    fn integer_arithmetic(&mut self, inst: &Inst, operation: Operation, is_attempt: bool) {
        let (prim, saturates) = (operation.prim, unsaturated(operation.kind).is_some());
        let operation =
            Operation { kind: unsaturated(operation.kind).unwrap_or(operation.kind), ..operation };
        let ([a, b], result) = (self.integers(inst, prim), inst.results[0]);
        let quick = quick_integer(operation.kind, &a, &b);
        let divides = matches!(operation.kind, Kind::Div | Kind::Mod);
        let may_divide_by_zero = divides && (b.range.low..=b.range.high).contains(&0);
        let outcome =
            Integer { text: String::new(), range: interval::apply(operation, true, a.range, b.range) };
        let is_exact = [&a, &b, &outcome].iter().all(|integer| integer.is_within(SAFE))
            && interval::cannot_fail(operation, a.range, b.range);
        if let Some(quick) = quick.clone().filter(|_| is_exact && !may_divide_by_zero) {
            return self.define(result, quick, Word::Integer.full());
        }

        let unsure = [&a, &b].into_iter().filter(|operand| !operand.is_within(SAFE));
        let tests = Vec::from_iter(unsure.map(|operand| format!("typeof {} === 'number'", operand.text)));
        let first = match quick {
            Some(quick) if tests.is_empty() => quick,
            Some(quick) => format!("{} ? {quick} : NaN", tests.join(" && ")),
            None => "NaN".into(),
        };
        let name = self.name(result, Word::Integer.full());
        self.initialize("let", &name, &first);
        let test = format!("if (!(Math.abs({name}) <= {}))", maximum(prim).min(MAX_SAFE));
        let manner = if is_attempt {
            "checked"
        } else if saturates {
            "saturating"
        } else {
            "wrapping"
        };
        let again = format!("{name} = {};", exactly(manner, operation, &a.text, &b.text));
        let may_fault = may_divide_by_zero && manner == "wrapping";
        if !is_attempt && !may_fault {
            return self.line(format!("{test} {again}"));
        }
        self.block(format!("{test} {{"), |this| {
            if may_fault {
                this.note_place();
            }
            this.line(again);
            if is_attempt {
                this.fail_if(&format!("typeof {name} === 'object'"));
            }
        });
    }

    fn logic(&mut self, inst: &Inst, Operation { kind, prim, .. }: Operation) -> (String, Word) {
        let ranges = self.facts.operand_ranges(inst);
        let is_bool = |index: usize| {
            self.form(inst.arg(index)).word == Word::Truth
                || ranges[index].meet(Interval::BOOL) == ranges[index]
        };
        let (base, is_negated) = match kind {
            Kind::Nand => (Kind::And, true),
            Kind::Nor => (Kind::Or, true),
            Kind::Xnor => (Kind::Xor, true),
            _ => (kind, false),
        };
        let pick = |[and, or, xor]: [&'static str; 3]| match base {
            Kind::And => and,
            Kind::Or => or,
            _ => xor,
        };
        if prim == Prim::Bool && kind == Kind::Not {
            return (format!("!{}", self.condition(inst.args[0])), Word::Truth);
        }
        if prim == Prim::Bool && is_bool(0) && is_bool(1) {
            let [a, b] = [0, 1].map(|index| self.word(inst.arg(index), Word::Truth));
            let both = format!("{a} {} {b}", pick(["&&", "||", "!=="]));
            return (if is_negated { format!("!({both})") } else { both }, Word::Truth);
        }
        let [a, b] = self.integers(inst, prim);
        let is_small = a.is_within(INT32) && b.is_within(INT32);
        let bits = match (kind, is_small) {
            (Kind::Not, _) => a.text,
            (_, true) => format!("{} {} {}", a.text, pick(["&", "|", "^"]), b.text),
            (_, false) => format!("bit{base:?}({}, {})", a.text, b.text),
        };
        match (is_negated || kind == Kind::Not, prim) {
            (false, _) => (bits, Word::Integer),
            (true, Prim::Bool) => (format!("({bits}) === 0"), Word::Truth),
            (true, _) if is_small => (format!("~({bits})"), Word::Integer),
            (true, _) => (format!("bitXor({bits}, -1)"), Word::Integer),
        }
    }

    fn conversion(&mut self, inst: &Inst, Operation { prim, target, .. }: Operation) -> (String, Word) {
        let val = inst.args[0];
        if prim.is_float() {
            let number = self.word(val, Word::of(prim));
            return match target {
                Prim::Bool => (format!("{number} !== 0"), Word::Truth),
                Prim::F64 => (number, Word::Float64),
                Prim::F32 => (format!("Math.fround({number})"), Word::Float32),
                _ => (format!("truncateFloat({number}, {})", target.bits()), Word::Integer),
            };
        }
        let integer = match prim {
            Prim::Bool => {
                Integer { text: format!("({} ? 1 : 0)", self.condition(val)), range: Interval::BOOL }
            }
            _ => self.integer(val, self.facts.operand_ranges(inst)[0], prim),
        };
        match target {
            Prim::Bool => (format!("{} !== 0", integer.text), Word::Truth),
            // Adding 0 clears the sign of a -0, which an integer may be.
            Prim::F64 if integer.is_within(SAFE) => (format!("{} + 0", integer.text), Word::Float64),
            Prim::F64 => (format!("float64OfInteger({})", integer.text), Word::Float64),
            Prim::F32 => (format!("float32OfInteger({})", integer.text), Word::Float32),
            _ => (narrowed(integer, target).text, Word::Integer),
        }
    }
}

fn narrowed(integer: Integer, prim: Prim) -> Integer {
    let range = integer.range.narrowed(prim);
    if range == integer.range {
        return integer;
    }
    Integer { text: format!("wrapToBits({}, {})", integer.text, prim.bits()), range }
}

pub fn comparison(kind: Kind) -> Option<&'static str> {
    Some(match kind {
        Kind::Eq => "===",
        Kind::Neq => "!==",
        Kind::Lt => "<",
        Kind::Lte => "<=",
        Kind::Gt => ">",
        Kind::Gte => ">=",
        _ => return None,
    })
}

/// What is right if the operands are numbers, and it is safe. Dividing by zero gives nothing safe.
fn quick_integer(kind: Kind, left: &Integer, right: &Integer) -> Option<String> {
    let (a, b) = (&left.text, &right.text);
    Some(match kind {
        Kind::Add => format!("{a} + {b}"),
        Kind::Sub => format!("{a} - {b}"),
        Kind::Mul => format!("{a} * {b}"),
        Kind::Div if left.is_within(INT32) && right.range.low > 0 => format!("{a} / {b} | 0"),
        Kind::Div => format!("Math.trunc({a} / {b})"),
        Kind::Mod => format!("{a} % {b}"),
        Kind::Neg => format!("0 - {a}"),
        Kind::Abs => format!("Math.abs({a})"),
        _ => return None,
    })
}

fn exactly(manner: &str, operation: Operation, a: &str, b: &str) -> String {
    format!("{manner}Integer(exact{:?}, {a}, {b}, {})", operation.kind, operation.prim.bits())
}

/// A lean Result.
fn checked_words(operation: Operation, a: &str, b: &str) -> String {
    match operation.kind {
        _ if !operation.prim.is_float() => exactly("checked", operation, a, b),
        Kind::Neg | Kind::Abs => float(operation, a, b),
        Kind::Div => format!("{b} === 0 ? DIVIDE_BY_ZERO : checkedFloat({})", float(operation, a, b)),
        _ => format!("checkedFloat({})", float(operation, a, b)),
    }
}

fn float(Operation { kind, prim, .. }: Operation, a: &str, b: &str) -> String {
    let result = match unsaturated(kind).unwrap_or(kind) {
        Kind::Add => format!("{a} + {b}"),
        Kind::Sub => format!("{a} - {b}"),
        Kind::Mul => format!("{a} * {b}"),
        Kind::Div => format!("{a} / {b}"),
        Kind::Pow => format!("floatPow({a}, {b})"),
        Kind::Neg => format!("0 - {a}"),
        Kind::Abs => format!("Math.abs({a})"),
        Kind::Sqrt => format!("Math.sqrt({a})"),
        function => format!("float{function:?}({a})"),
    };
    if prim == Prim::F32 { format!("Math.fround({result})") } else { result }
}
