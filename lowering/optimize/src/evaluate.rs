//! Computes an opcode on constants.
//!
//! It answers only where the result is exact and in range. There the checked, wrapping and saturating
//! forms agree, so the rules for overflow stay in the VM alone.

use std::cmp::Ordering;

use amm::Constant;
use graphcode::{Kind, Opcode, Prim};

/// Longer strings are left for run time, so that doubling one again and again does not grow the file.
const LONGEST_TEXT: usize = 256;

/// An operand at the type that its opcode works on.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Typed<'a> {
    Integer(i128),
    Float(f64),
    Bool(bool),
    Text(&'a str),
}

pub fn evaluate(opcode: Opcode, operands: &[&Constant]) -> Option<Constant> {
    use Typed::{Bool, Float, Integer, Text};
    let prim = opcode.member().unwrap_or(Prim::Str);
    let typed: Vec<_> = operands.iter().map(|constant| typed(constant, prim)).collect::<Option<_>>()?;
    match (opcode.kind(), &typed[..]) {
        (Kind::Convert, &[value]) => convert(value, opcode.target()?),
        (Kind::ConcatStrings, [Text(a), Text(b)]) => {
            (a.len() + b.len() <= LONGEST_TEXT).then(|| Constant::Text([*a, *b].concat()))
        }
        (Kind::StringLength, [Text(text)]) => Some(Constant::int64(text.len() as i64)),
        (kind, [a, b]) if let Some(holds) = comparison(kind) => {
            Some(Constant::bool(holds(a.partial_cmp(b)?)))
        }
        (kind, &[Bool(a), ..]) => Some(Constant::bool(
            bitwise(kind, a.into(), (typed.last() == Some(&Bool(true))).into())? & 1 == 1,
        )),
        (kind, &[Integer(a), Integer(b)]) => {
            integer(bitwise(kind, a, b).or_else(|| integer_arithmetic(kind, a, b))?, prim)
        }
        (kind, &[Integer(a)]) => {
            integer(bitwise(kind, a, 0).or_else(|| integer_arithmetic(kind, a, 0))?, prim)
        }
        (kind, &[Float(a), Float(b)]) => float(float_arithmetic(kind, a, b)?),
        (kind, &[Float(a)]) => float(float_arithmetic(kind, a, 0.0)?),
        _ => None,
    }
}

fn typed(constant: &Constant, prim: Prim) -> Option<Typed<'_>> {
    match *constant {
        Constant::Text(ref text) => (prim == Prim::Str).then_some(Typed::Text(text)),
        Constant::Scalar(own, word) if own.is_integer() && prim.is_integer() => {
            integer(word.into(), prim).map(|_| Typed::Integer(word.into()))
        }
        Constant::Scalar(Prim::F64, word) if prim == Prim::F64 => {
            Some(Typed::Float(f64::from_bits(word as u64)))
        }
        Constant::Scalar(Prim::Bool, word) if prim == Prim::Bool => Some(Typed::Bool(word != 0)),
        Constant::Scalar(..) => None,
    }
}

fn integer(value: i128, prim: Prim) -> Option<Constant> {
    let limit = 1 << (prim.bits() - 1);
    (-limit..limit).contains(&value).then_some(Constant::Scalar(prim, value as i64))
}

fn float(value: f64) -> Option<Constant> {
    value.is_finite().then(|| Constant::float64(value))
}

fn convert(value: Typed<'_>, target: Prim) -> Option<Constant> {
    match (value, target) {
        (Typed::Integer(value), Prim::Str) => Some(Constant::Text(value.to_string())),
        (Typed::Float(value), Prim::Str) => Some(Constant::Text(value.to_string())),
        (Typed::Bool(value), Prim::Str) => Some(Constant::Text(value.to_string())),
        (Typed::Integer(value), Prim::F64) => float(value as f64),
        (Typed::Integer(value), _) if target.is_integer() => integer(value, target),
        (Typed::Float(value), _) if target.is_integer() => integer(value as i128, target),
        _ => None,
    }
}

fn comparison(kind: Kind) -> Option<fn(Ordering) -> bool> {
    Some(match kind {
        Kind::Eq => Ordering::is_eq,
        Kind::Neq => Ordering::is_ne,
        Kind::Lt => Ordering::is_lt,
        Kind::Lte => Ordering::is_le,
        Kind::Gt => Ordering::is_gt,
        Kind::Gte => Ordering::is_ge,
        _ => return None,
    })
}

fn bitwise(kind: Kind, a: i128, b: i128) -> Option<i128> {
    Some(match kind {
        Kind::And => a & b,
        Kind::Or => a | b,
        Kind::Xor => a ^ b,
        Kind::Nand => !(a & b),
        Kind::Nor => !(a | b),
        Kind::Xnor => !(a ^ b),
        Kind::Not => !a,
        _ => return None,
    })
}

fn integer_arithmetic(kind: Kind, a: i128, b: i128) -> Option<i128> {
    match kind {
        Kind::Add | Kind::SaturatingAdd => Some(a + b),
        Kind::Sub | Kind::SaturatingSub => Some(a - b),
        Kind::Mul | Kind::SaturatingMul => Some(a * b),
        Kind::Div | Kind::SaturatingDiv => a.checked_div(b),
        Kind::Mod => a.checked_rem(b),
        Kind::Pow | Kind::SaturatingPow => a.checked_pow(b.try_into().ok()?),
        Kind::Neg | Kind::SaturatingNeg => Some(-a),
        Kind::Abs | Kind::SaturatingAbs => Some(a.abs()),
        _ => None,
    }
}

/// Only what IEEE 754 fixes to the bit, so the answer does not depend on who computes it.
fn float_arithmetic(kind: Kind, a: f64, b: f64) -> Option<f64> {
    Some(match kind {
        Kind::Add | Kind::SaturatingAdd => a + b,
        Kind::Sub | Kind::SaturatingSub => a - b,
        Kind::Mul | Kind::SaturatingMul => a * b,
        Kind::Div | Kind::SaturatingDiv => a / b,
        Kind::Neg | Kind::SaturatingNeg => 0.0 - a,
        Kind::Abs | Kind::SaturatingAbs => a.abs(),
        Kind::Sqrt => a.sqrt(),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(name: &str, operands: &[Constant]) -> Option<String> {
        let operands: Vec<_> = operands.iter().collect();
        evaluate(Opcode::from_name(name).unwrap(), &operands).map(|constant| constant.to_string())
    }

    #[test]
    fn exact_results_are_computed() {
        let (int, float, bool) = (Constant::int64, Constant::float64, Constant::bool);
        assert_eq!(of("divi64", &[int(-7), int(2)]).unwrap(), "-3");
        assert_eq!(of("modi64", &[int(-7), int(2)]).unwrap(), "-1");
        assert_eq!(of("nandi8", &[int(6), int(3)]).unwrap(), "-3");
        assert_eq!(of("xnorboo", &[bool(true), bool(false)]).unwrap(), "false");
        assert_eq!(of("notbool", &[bool(false)]).unwrap(), "true");
        assert_eq!(of("negf64", &[float(0.0)]).unwrap(), "0.0");
        assert_eq!(of("f64str", &[float(3.0)]).unwrap(), "\"3\"");
        assert_eq!(of("f64i8", &[float(-2.9)]).unwrap(), "-2");
        assert_eq!(of("ltstr", &[Constant::Text("a".into()), Constant::Text("b".into())]).unwrap(), "true");
    }

    #[test]
    fn the_rest_is_left_to_the_vm() {
        let (int, float) = (Constant::int64, Constant::float64);
        assert_eq!(of("addi8", &[int(100), int(100)]), None);
        assert_eq!(of("divi64", &[int(i64::MIN), int(-1)]), None);
        assert_eq!(of("modi64", &[int(1), int(0)]), None);
        assert_eq!(of("powi64", &[int(2), int(-1)]), None);
        assert_eq!(of("divf64", &[float(1.0), float(0.0)]), None);
        assert_eq!(of("addf64", &[int(1), int(1)]), None);
    }
}
