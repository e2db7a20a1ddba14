//! Opcodes from words to a word: arithmetic, logic, comparison and conversion.
//!
//! Invariant: this is the one definition of their results. The interpreter inlines it, `-O` and the VM's
//! planner fold constants with it, and native code is tested against it.

mod operation;

pub use self::operation::Operation;
use crate::{Kind, Prim};

/// Why checked arithmetic has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Overflow,
    Underflow,
    DivideByZero,
}

impl Failure {
    #[inline]
    fn beyond(is_negative: bool) -> Self {
        if is_negative { Self::Underflow } else { Self::Overflow }
    }
}

/// The checked opcode that a saturating one clamps.
#[inline(always)]
pub fn unsaturated(kind: Kind) -> Option<Kind> {
    Some(match kind {
        Kind::SaturatingAdd => Kind::Add,
        Kind::SaturatingSub => Kind::Sub,
        Kind::SaturatingMul => Kind::Mul,
        Kind::SaturatingDiv => Kind::Div,
        Kind::SaturatingPow => Kind::Pow,
        Kind::SaturatingNeg => Kind::Neg,
        Kind::SaturatingAbs => Kind::Abs,
        _ => return None,
    })
}

/// The plain form of an opcode, in which arithmetic wraps. `None` is a division by zero.
#[inline(always)]
pub fn plain(operation: Operation, a: i64, b: i64) -> Option<i64> {
    let Operation { kind, prim, target } = operation;
    Some(match kind {
        Kind::Convert => convert(prim, target, a),
        _ if prim.is_float() => float(kind, prim, a, b),
        Kind::Not if prim == Prim::Bool => (a == 0).into(),
        Kind::Nand if prim == Prim::Bool => (a & b == 0).into(),
        Kind::Nor if prim == Prim::Bool => (a | b == 0).into(),
        Kind::Xnor if prim == Prim::Bool => (a == b).into(),
        _ => narrow(prim, integer(kind, prim, narrow(prim, a), narrow(prim, b))?),
    })
}

#[inline(always)]
pub fn checked(operation: Operation, a: i64, b: i64) -> Result<i64, Failure> {
    let Operation { kind, prim, .. } = operation;
    if !prim.is_float() {
        return checked_integer(kind, prim, narrow(prim, a), narrow(prim, b));
    }
    if kind == Kind::Div && to_float(prim, b) == 0.0 {
        return Err(Failure::DivideByZero);
    }
    let result = float(kind, prim, a, b);
    match to_float(prim, result) {
        value if value.is_infinite() && !matches!(kind, Kind::Neg | Kind::Abs) => {
            Err(Failure::beyond(value < 0.0))
        }
        _ => Ok(result),
    }
}

/// The low bits that the type holds, sign-extended.
#[inline(always)]
pub fn narrow(prim: Prim, word: i64) -> i64 {
    match prim {
        Prim::I8 => (word as i8).into(),
        Prim::I16 => (word as i16).into(),
        Prim::I32 => (word as i32).into(),
        _ => word,
    }
}

/// The largest integer of the type; its complement is the smallest.
#[inline(always)]
pub fn maximum(prim: Prim) -> i64 {
    match prim {
        Prim::I8 => i8::MAX.into(),
        Prim::I16 => i16::MAX.into(),
        Prim::I32 => i32::MAX.into(),
        _ => i64::MAX,
    }
}

#[inline(always)]
pub fn to_float(prim: Prim, word: i64) -> f64 {
    if prim == Prim::F32 { f32::from_bits(word as u32).into() } else { f64::from_bits(word as u64) }
}

#[inline(always)]
pub fn from_float(prim: Prim, value: f64) -> i64 {
    if prim == Prim::F32 { ((value as f32).to_bits() as i32).into() } else { value.to_bits() as i64 }
}

/// What converting to a string gives.
pub fn text(prim: Prim, word: i64) -> String {
    match prim {
        Prim::Bool => (word != 0).to_string(),
        Prim::F32 => (to_float(prim, word) as f32).to_string(),
        Prim::F64 => to_float(prim, word).to_string(),
        _ => narrow(prim, word).to_string(),
    }
}

/// The word for a `set…` opcode's immediate.
pub fn immediate(prim: Prim, word: i64) -> i64 {
    let written_as = if prim.is_float() { Prim::F64 } else { Prim::I64 };
    if prim == written_as { word } else { convert(written_as, prim, word) }
}

#[inline(always)]
fn convert(from: Prim, to: Prim, word: i64) -> i64 {
    if from.is_float() {
        let value = to_float(from, word);
        return match to {
            Prim::Bool => (value != 0.0).into(),
            Prim::F32 | Prim::F64 => from_float(to, value),
            _ => (value as i64).clamp(!maximum(to), maximum(to)),
        };
    }
    let value = if from == Prim::Bool { (word != 0).into() } else { narrow(from, word) };
    match to {
        Prim::Bool => (value != 0).into(),
        // Going through 64 bits would round twice.
        Prim::F32 => from_float(to, (value as f32).into()),
        Prim::F64 => from_float(to, value as f64),
        _ => narrow(to, value),
    }
}

#[inline(always)]
fn integer(kind: Kind, prim: Prim, a: i64, b: i64) -> Option<i64> {
    if let Some(exact) = unsaturated(kind) {
        return Some(match checked_integer(exact, prim, a, b) {
            Ok(result) => result,
            Err(Failure::Overflow) => maximum(prim),
            Err(Failure::DivideByZero) if a > 0 => maximum(prim),
            Err(_) => !maximum(prim),
        });
    }
    Some(match kind {
        Kind::Add => a.wrapping_add(b),
        Kind::Sub => a.wrapping_sub(b),
        Kind::Mul => a.wrapping_mul(b),
        Kind::Div | Kind::Mod if b == 0 => return None,
        Kind::Div => a.wrapping_div(b),
        Kind::Mod => a.wrapping_rem(b),
        Kind::Pow => power(a, b).0,
        Kind::Neg => a.wrapping_neg(),
        Kind::Abs => a.wrapping_abs(),
        Kind::And => a & b,
        Kind::Or => a | b,
        Kind::Xor => a ^ b,
        Kind::Nand => !(a & b),
        Kind::Nor => !(a | b),
        Kind::Xnor => !(a ^ b),
        Kind::Not => !a,
        _ => compare(kind, a, b).into(),
    })
}

#[inline(always)]
fn checked_integer(kind: Kind, prim: Prim, a: i64, b: i64) -> Result<i64, Failure> {
    let ((result, overflowed), is_negative) = match kind {
        Kind::Add => (a.overflowing_add(b), a < 0),
        Kind::Sub => (a.overflowing_sub(b), a < 0),
        Kind::Mul => (a.overflowing_mul(b), (a < 0) != (b < 0)),
        Kind::Div if b == 0 => return Err(Failure::DivideByZero),
        Kind::Div => (a.overflowing_div(b), false),
        Kind::Pow => (power(a, b), a < 0 && b % 2 == 1),
        Kind::Neg => (a.overflowing_neg(), false),
        _ => (a.overflowing_abs(), false),
    };
    if overflowed {
        Err(Failure::beyond(is_negative))
    } else if result != narrow(prim, result) {
        Err(Failure::beyond(result < 0))
    } else {
        Ok(result)
    }
}

/// The low bits of the power, and whether there are others.
fn power(mut base: i64, mut exponent: i64) -> (i64, bool) {
    if exponent < 0 {
        return (0, false);
    }
    let (mut result, mut overflowed) = (1_i64, false);
    let mut multiply = |a: i64, b: i64| {
        overflowed |= a.checked_mul(b).is_none();
        a.wrapping_mul(b)
    };
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = multiply(result, base);
        }
        exponent >>= 1;
        if exponent > 0 {
            base = multiply(base, base);
        }
    }
    (result, overflowed)
}

/// A `float32` is computed in 64 bits, which for these operations rounds to the same result.
#[inline(always)]
fn float(kind: Kind, prim: Prim, a: i64, b: i64) -> i64 {
    let (a, b) = (to_float(prim, a), to_float(prim, b));
    let result = match unsaturated(kind).unwrap_or(kind) {
        Kind::Add => a + b,
        Kind::Sub => a - b,
        Kind::Mul => a * b,
        Kind::Div => a / b,
        Kind::Pow if prim == Prim::F32 => (a as f32).powf(b as f32).into(),
        Kind::Pow if b == 2.0 => a * a,
        Kind::Pow => a.powf(b),
        Kind::Neg => 0.0 - a,
        Kind::Abs => a.abs(),
        Kind::Sqrt => a.sqrt(),
        Kind::Ln => a.ln(),
        Kind::Log => a.log10(),
        Kind::Sin => a.sin(),
        Kind::Cos => a.cos(),
        Kind::Tan => a.tan(),
        Kind::Asin => a.asin(),
        Kind::Acos => a.acos(),
        Kind::Atan => a.atan(),
        Kind::Sinh => a.sinh(),
        Kind::Cosh => a.cosh(),
        Kind::Tanh => a.tanh(),
        _ => return compare(kind, a, b).into(),
    };
    from_float(prim, result)
}

#[inline(always)]
pub fn compare<T: PartialOrd>(kind: Kind, a: T, b: T) -> bool {
    match kind {
        Kind::Eq => a == b,
        Kind::Neq => a != b,
        Kind::Lt => a < b,
        Kind::Lte => a <= b,
        Kind::Gt => a > b,
        _ => a >= b,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn checks_are_exact() {
        let check = |kind, prim, a, b| checked(Operation::new(kind, prim), a, b);
        assert_eq!(check(Kind::Mul, Prim::I64, -3, -4), Ok(12));
        assert_eq!(check(Kind::Mul, Prim::I64, i64::MAX, -2), Err(Failure::Underflow));
        assert_eq!(check(Kind::Sub, Prim::I64, 0, i64::MIN), Err(Failure::Overflow));
        assert_eq!(check(Kind::Div, Prim::I8, -128, -1), Err(Failure::Overflow));
        assert_eq!(check(Kind::Pow, Prim::I64, -2, 63), Ok(i64::MIN));
        assert_eq!(check(Kind::Pow, Prim::I64, 2, 63), Err(Failure::Overflow));
        assert_eq!(check(Kind::Pow, Prim::I8, -3, 101), Err(Failure::Underflow));
        assert_eq!(check(Kind::Pow, Prim::I64, -1, i64::MAX), Ok(-1));
        assert_eq!(check(Kind::Pow, Prim::I64, 1, -1), Ok(0));
    }

    #[test]
    fn plain_forms_wrap_or_saturate() {
        let run = |kind, prim, a, b| plain(Operation::new(kind, prim), a, b);
        assert_eq!(run(Kind::Add, Prim::I8, 100, 356), Some(-56));
        assert_eq!(run(Kind::Mod, Prim::I64, i64::MIN, -1), Some(0));
        assert_eq!(run(Kind::Mod, Prim::I8, 1, 256), None);
        assert_eq!(run(Kind::SaturatingDiv, Prim::I16, 0, 0), Some(-32768));
        assert_eq!(run(Kind::SaturatingDiv, Prim::I64, i64::MIN, -1), Some(i64::MAX));
    }
}
