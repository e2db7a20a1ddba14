//! Computes an opcode on constants.
//!
//! Invariant: it answers only where the checked and the plain form agree, and where the answer does not
//! depend on the machine that computes it.

use amm::Constant;
use graphcode::scalar::{self, Operation};
use graphcode::{Kind, Opcode, Prim};

/// Longer strings are left for run time, so that doubling one again and again does not grow the file.
const LONGEST_TEXT: usize = 256;

pub fn evaluate(opcode: Opcode, operands: &[&Constant]) -> Option<Constant> {
    use Constant::Text;
    let operation = Operation::from(opcode);
    let word = |constant| word(constant, opcode.member()?);
    match (operation.kind, operands) {
        (Kind::ConcatStrings, [Text(a), Text(b)]) => {
            (a.len() + b.len() <= LONGEST_TEXT).then(|| Text(format!("{a}{b}")))
        }
        (Kind::StringLength, [Text(text)]) => Some(Constant::int64(text.len() as i64)),
        (kind, [Text(a), Text(b)]) if operation.is_comparison() && operation.prim == Prim::Str => {
            Some(Constant::bool(scalar::compare(kind, a, b)))
        }
        (Kind::Convert, [a]) if operation.target == Prim::Str => {
            Some(Text(scalar::text(operation.prim, word(a)?)))
        }
        (_, [a]) => compute(operation, word(a)?, 0),
        (_, [a, b]) => compute(operation, word(a)?, word(b)?),
        _ => None,
    }
}

/// The word of a constant that is a value of this type.
fn word(constant: &Constant, prim: Prim) -> Option<i64> {
    let &Constant::Scalar(own, word) = constant else { return None };
    let fits = match prim {
        Prim::F32 | Prim::Str => false,
        Prim::F64 | Prim::Bool => own == prim,
        _ => own.is_integer() && scalar::narrow(prim, word) == word,
    };
    fits.then_some(word)
}

fn compute(operation: Operation, a: i64, b: i64) -> Option<Constant> {
    // IEEE 754 does not fix a power to the bit.
    let varies = operation.prim.is_float() && matches!(operation.kind, Kind::Pow | Kind::SaturatingPow);
    let word = match operation {
        _ if varies || operation.target == Prim::F32 => return None,
        _ if operation.has_two_forms() => scalar::checked(operation, a, b).ok()?,
        _ if operation.is_scalar() => scalar::plain(operation, a, b)?,
        _ => return None,
    };
    let prim = if operation.is_comparison() { Prim::Bool } else { operation.target };
    (prim != Prim::F64 || scalar::to_float(prim, word).is_finite()).then_some(Constant::Scalar(prim, word))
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
        assert_eq!(of("saddi8", &[int(100), int(100)]).unwrap(), "127");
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
        assert_eq!(of("powf64", &[float(2.0), float(0.3)]), None);
        assert_eq!(of("sinf64", &[float(2.0)]), None);
        assert_eq!(of("sdivf64", &[float(0.0), float(0.0)]), None);
        assert_eq!(of("divf64", &[float(1.0), float(0.0)]), None);
        assert_eq!(of("addf64", &[int(1), int(1)]), None);
    }
}
