//! Rules for numbers, bools and strings, bare and lifted over Results.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use graphcode::Prim;

use super::Generator;
use super::model::{Code, Flow, Stop, Value, code, pure};
use super::numbers::{Operator, checked, compare, convert, double, range, saturating};
use super::types::{INT, STRING, Type};

const BINARY: [(Operator, &str); 8] = [
    (Operator::Add, "+"),
    (Operator::Sub, "-"),
    (Operator::Mul, "*"),
    (Operator::Div, "/"),
    (Operator::Add, "+"),
    (Operator::Mul, "*"),
    (Operator::Sub, "-"),
    (Operator::Pow, "**"),
];

type Bitwise = fn(i64, i64) -> i64;

const BITWISE: [(&str, Bitwise); 6] = [
    ("&", |a, b| a & b),
    ("|", |a, b| a | b),
    ("^", |a, b| a ^ b),
    ("!&", |a, b| !(a & b)),
    ("!|", |a, b| !(a | b)),
    ("!^", |a, b| !(a ^ b)),
];

/// Each with the orders for which it holds. A NaN has none.
const COMPARISONS: [(&str, &[Option<Ordering>]); 6] = [
    ("==", &[Some(Equal)]),
    ("!=", &[Some(Less), Some(Greater), None]),
    ("<", &[Some(Less)]),
    ("<=", &[Some(Less), Some(Equal)]),
    (">", &[Some(Greater)]),
    (">=", &[Some(Greater), Some(Equal)]),
];

/// Around the length at which a string no longer fits in a word, and some that read as other types.
const TEXTS: [&str; 12] = [
    "",
    "a",
    ",",
    "a,b,,c",
    "seven77",
    "eight888",
    " é ü ",
    "true",
    "-128",
    "300",
    "1.5",
    "a much longer string",
];
const FLOATS: [&str; 8] = ["0.1", "-0", "inf", "-inf", "NaN", "3e38", "-1e308", "9223372036854775808"];

impl Generator<'_> {
    pub(super) fn literal(&mut self, prim: Prim) -> Code {
        let small = self.dice.pick(&[0, 1, 2, 3, -1, 7, 10, -5, 4, 100]);
        let is_extreme = self.dice.one_in(4);
        match prim {
            Prim::Bool => Code::constant((small % 2 == 1).to_string(), Value::Bool(small % 2 == 1)),
            Prim::Str => text(self.dice.pick(&TEXTS)),
            Prim::F32 | Prim::F64 if is_extreme => conversion(text(self.dice.pick(&FLOATS)), prim),
            Prim::F32 | Prim::F64 => {
                let x = small as f64 / self.dice.pick(&[1.0, 4.0, 10.0]);
                let literal = Code::constant(
                    self.dice.pick(&[format!("({x:?})"), format!("({x:e})")]),
                    Value::Double(x),
                );
                if prim == Prim::F64 { literal } else { conversion(literal, prim) }
            }
            _ => {
                let (min, max) = range(prim);
                let extremes = [max, min, max - 1, min + 1, max / 2 + 1, max.isqrt() + 1, 1 << 32, 1000003];
                let n = if is_extreme { self.dice.pick(&extremes) } else { small };
                if (min..=max).contains(&n) && self.dice.one_in(3) {
                    let (sign, size) = (if n < 0 { "-" } else { "" }, n.unsigned_abs());
                    let digits =
                        self.dice.pick(&[format!("0_{size}"), format!("{size:#x}"), format!("{size:#b}")]);
                    return Code::constant(format!("({sign}{digits}{})", prim.suffix()), Value::Int(n));
                }
                let literal = integer(n);
                if prim == Prim::I64 { literal } else { conversion(literal, prim) }
            }
        }
    }

    /// A count or an index, which is small but now and then out of range.
    pub(super) fn small(&mut self) -> Code {
        match self.dice.below(3) {
            0 | 1 => integer(self.dice.pick(&[0, 1, 2, 3, 1, 2, 5, 9, -1])),
            _ => pure("($ % 5)", [self.expression(&INT)], |[n]| Value::Int(n.int() % 5)),
        }
    }

    pub(super) fn scalar(&mut self, prim: Prim) -> Code {
        let ty = Type::Prim(prim);
        match (prim, self.dice.below(10)) {
            (_, 0) => {
                let from = Type::Prim(self.prim());
                conversion(self.expression(&from), prim)
            }
            (Prim::Bool, 1..5) => {
                let (compared, is_lifted) = (self.prim(), self.dice.one_in(3));
                self.comparison(compared, is_lifted).within("($)")
            }
            (Prim::Bool, 5) => self.logic().within("($)"),
            (Prim::Bool, 6 | 7) | (Prim::I8 | Prim::I16 | Prim::I32 | Prim::I64, 1) => {
                self.bitwise(prim, false)
            }
            (Prim::Bool, _) => self.question(),
            (Prim::Str, _) => self.string(),
            (Prim::I64, 2) => {
                let measured = if self.dice.one_in(3) { STRING } else { self.array_type() };
                pure("(# $)", [self.expression(&measured)], |[x]| {
                    Value::count(if let Value::Text(text) = &x { text.len() } else { x.items().len() })
                })
            }
            (_, 3) => {
                let (name, order) = self.dice.pick(&[("min($, $)", Less), ("max($, $)", Greater)]);
                pure(name, [self.expression(&ty), self.expression(&ty)], move |[a, b]| {
                    if compare(&a, &b).is_some_and(|found| found == order || found == Equal) { a } else { b }
                })
            }
            (_, 4) => self.remainder_or_root(prim, false),
            (_, 5 | 6) => self.arithmetic(prim, false, false),
            _ => {
                let result = self.lifted(prim);
                self.with_default(result, &ty)
            }
        }
    }

    /// A Result of a number or bool.
    pub(super) fn lifted(&mut self, prim: Prim) -> Code {
        match self.dice.below(8) {
            _ if prim == Prim::Bool => self.bitwise(prim, true),
            0..5 => self.arithmetic(prim, true, true),
            5 if prim.is_integer() => self.bitwise(prim, true),
            6 => self.remainder_or_root(prim, true),
            _ => self.arithmetic(prim, false, true),
        }
    }

    /// Checked operations take any mix of bare values and Results.
    pub(super) fn arithmetic(&mut self, prim: Prim, is_checked: bool, is_lifted: bool) -> Code {
        let apply = move |operator, a: &Value, b: &Value| match (is_checked, is_lifted) {
            (true, _) => checked(operator, prim, a, b),
            (false, true) => saturating(operator, prim, a, b).ok(),
            (false, false) => saturating(operator, prim, a, b),
        };
        let needs_result = is_lifted && !(is_checked && self.dice.below(2) == 0);
        if self.dice.one_in(8) {
            let (operator, name) = self.dice.pick(&[(Operator::Negate, "negate"), (Operator::Abs, "abs")]);
            let template = format!("{}{name}($)", if is_checked { "" } else { "s" });
            return lift(&template, self.operands(prim, needs_result), move |[a]| {
                Ok(apply(operator, &a, &a))
            });
        }
        let (operator, symbol) = self.dice.pick(&BINARY);
        let template = format!("($ {symbol}{} $)", if is_checked { "" } else { "." });
        lift(&template, self.operands(prim, needs_result), move |[a, b]| Ok(apply(operator, &a, &b)))
    }

    fn remainder_or_root(&mut self, prim: Prim, is_lifted: bool) -> Code {
        if prim.is_float() {
            // Rounding twice is exact for a square root.
            let root =
                move |[x]: [Value; 1]| Ok(ok_if(is_lifted, convert(&Value::Double(double(&x).sqrt()), prim)));
            return lift("sqrt($)", self.operands(prim, is_lifted), root);
        }
        let [a, mut b] = self.operands(prim, is_lifted);
        // A fault ends the program, so most divisors are safe.
        if !is_lifted && !self.dice.one_in(8) {
            b = conversion(integer(self.dice.pick(&[2, 3, 7, -1, 8, -10, 1, 1000003])), prim);
        }
        lift("($ % $)", [a, b], move |[a, b]| match b.int() {
            0 if is_lifted => Ok(Value::err("divide-by-zero")),
            0 => Err(Stop::Fault),
            b => Ok(ok_if(is_lifted, Value::Int(a.int().wrapping_rem(b)))),
        })
    }

    fn bitwise(&mut self, prim: Prim, is_lifted: bool) -> Code {
        let word = |value: &Value| convert(value, Prim::I64).int();
        let back = move |word: i64| {
            Ok(ok_if(
                is_lifted,
                if prim == Prim::Bool { Value::Bool(word & 1 == 1) } else { Value::Int(word) },
            ))
        };
        if self.dice.one_in(7) {
            return lift("(! $)", self.operands(prim, is_lifted), move |[a]| back(!word(&a)));
        }
        let (symbol, apply) = self.dice.pick(&BITWISE);
        lift(&format!("($ {symbol} $)"), self.operands(prim, is_lifted), move |[a, b]| {
            back(apply(word(&a), word(&b)))
        })
    }

    /// It has no brackets.
    pub(super) fn comparison(&mut self, prim: Prim, is_lifted: bool) -> Code {
        let (symbol, orders) = self.dice.pick(&COMPARISONS[..if prim == Prim::Bool { 2 } else { 6 }]);
        pure(&format!("$ {symbol} $"), self.operands(prim, is_lifted), |[a, b]| {
            Value::Bool(matches!((a.open(), b.open()), (Ok(a), Ok(b)) if orders.contains(&compare(&a, &b))))
        })
    }

    fn string(&mut self) -> Code {
        let joined = |text: String| Value::Text(text.into());
        match self.dice.below(9) {
            0..4 => concatenation(self.expression(&STRING), self.expression(&STRING)),
            4 => pure("($ * $)", [self.expression(&STRING), self.small()], move |[text, count]| {
                joined(text.text().repeat(count.int().max(0) as usize))
            }),
            5 => pure("trim($)", [self.expression(&STRING)], move |[text]| joined(text.text().trim().into())),
            6 => pure(
                "join($, $)",
                [self.expression(&STRING.array()), self.literal(Prim::Str)],
                move |[xs, glue]| {
                    joined(Vec::from_iter(xs.items().iter().map(Value::text)).join(glue.text()))
                },
            ),
            _ => {
                let ty = self.ty();
                conversion(self.expression(&ty), Prim::Str)
            }
        }
    }

    /// All bare, or with at least one Result among them.
    fn operands<const N: usize>(&mut self, prim: Prim, needs_result: bool) -> [Code; N] {
        let results = if needs_result { 1 + self.dice.below((1 << N) - 1) } else { 0 };
        let ty = Type::Prim(prim);
        std::array::from_fn(|i| {
            self.expression(&if results >> i & 1 == 1 { ty.result() } else { ty.clone() })
        })
    }
}

pub fn integer(n: i64) -> Code {
    Code::constant(if n < 0 { format!("({n})") } else { n.to_string() }, Value::Int(n))
}

fn text(text: &str) -> Code {
    Code::constant(format!("'{text}'"), Value::Text(text.into()))
}

pub fn concatenation(a: Code, b: Code) -> Code {
    pure("($ + $)", [a, b], |[a, b]| Value::Text([a.text(), b.text()].concat().into()))
}

pub fn conversion(value: Code, to: Prim) -> Code {
    let (first, rest) = to.type_name().split_at(1);
    code(&format!("to{}{rest}($)", first.to_uppercase()), [value], move |machine, [value]| {
        Ok(if to == Prim::Str { Value::Text(machine.show(&value)?.into()) } else { convert(&value, to) })
    })
}

/// An operation on the contents of its operands, which gives the leftmost failed one instead.
fn lift<const N: usize>(
    template: &str,
    operands: [Code; N],
    apply: impl Fn([Value; N]) -> Flow + 'static,
) -> Code {
    code(template, operands, move |_, values| match values.iter().find(|value| value.open().is_err()) {
        Some(failed) => Ok(failed.clone()),
        None => apply(values.map(|value| value.open().unwrap_or(value))),
    })
}

fn ok_if(is_lifted: bool, value: Value) -> Value {
    if is_lifted { value.ok() } else { value }
}
