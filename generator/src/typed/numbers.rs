//! The model's arithmetic. Integers are computed exactly, and only then held against their range.

use graphcode::Prim;

use super::model::Value;

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Negate,
    Abs,
}

pub fn range(prim: Prim) -> (i64, i64) {
    (i64::MIN >> (64 - prim.bits()), i64::MAX >> (64 - prim.bits()))
}

/// A unary operator ignores `b`.
pub fn checked(operator: Operator, prim: Prim, a: &Value, b: &Value) -> Value {
    if operator == Operator::Div && double(b) == 0.0 {
        return Value::err("divide-by-zero");
    }
    let value = saturating(operator, prim, a, b);
    let excess = if prim.is_integer() {
        exact(operator, a.int(), b.int()).saturating_sub(value.int().into()).signum() as f64
    } else if double(&value).is_infinite() && !matches!(operator, Operator::Negate | Operator::Abs) {
        double(&value)
    } else {
        return value.ok();
    };
    if excess == 0.0 { value.ok() } else { Value::err(if excess > 0.0 { "overflow" } else { "underflow" }) }
}

pub fn saturating(operator: Operator, prim: Prim, a: &Value, b: &Value) -> Value {
    macro_rules! float {
        ($a:expr, $b:expr) => {
            match operator {
                Operator::Add => $a + $b,
                Operator::Sub => $a - $b,
                Operator::Mul => $a * $b,
                Operator::Div => $a / $b,
                Operator::Pow => $a.powf($b),
                Operator::Negate => 0.0 - $a,
                Operator::Abs => $a.abs(),
            }
        };
    }
    match (a, b) {
        (&Value::Single(a), &Value::Single(b)) => Value::Single(float!(a, b)),
        (&Value::Double(a), &Value::Double(b)) => Value::Double(float!(a, b)),
        _ => {
            let (min, max) = range(prim);
            Value::Int(exact(operator, a.int(), b.int()).clamp(min.into(), max.into()) as i64)
        }
    }
}

fn exact(operator: Operator, a: i64, b: i64) -> i128 {
    let (a, b) = (i128::from(a), i128::from(b));
    match operator {
        Operator::Add => a + b,
        Operator::Sub => a - b,
        Operator::Mul => a * b,
        Operator::Div => a.checked_div(b).unwrap_or(if a > 0 { i128::MAX } else { i128::MIN }),
        Operator::Pow if b < 0 => 0,
        // Past this, only whether the exponent is odd still matters.
        Operator::Pow => a.saturating_pow(b.min(128 + b % 2) as u32),
        Operator::Negate => -a,
        Operator::Abs => a.abs(),
    }
}

/// A number or bool, as nearly as a `float64` holds it.
pub fn double(value: &Value) -> f64 {
    match *value {
        Value::Single(x) => x.into(),
        Value::Double(x) => x,
        Value::Bool(b) => b.into(),
        _ => value.int() as f64,
    }
}

/// `toInt8` and its kin, but for `toString`.
pub fn convert(value: &Value, to: Prim) -> Value {
    let (min, max) = range(to);
    match (value, to) {
        (Value::Text(text), Prim::Bool) => Value::Bool(&**text == "true"),
        (Value::Text(text), Prim::F32) => Value::Single(text.parse().unwrap_or(0.0)),
        (Value::Text(text), Prim::F64) => Value::Double(text.parse().unwrap_or(0.0)),
        (Value::Text(text), _) => {
            Value::Int(text.parse().ok().filter(|n| (min..=max).contains(n)).unwrap_or(0))
        }
        (_, Prim::Bool) => Value::Bool(double(value) != 0.0),
        (&Value::Int(n), Prim::F32) => Value::Single(n as f32),
        (_, Prim::F32) => Value::Single(double(value) as f32),
        (_, Prim::F64) => Value::Double(double(value)),
        (&Value::Int(n), _) => Value::Int(n << (64 - to.bits()) >> (64 - to.bits())),
        _ => Value::Int((double(value) as i64).clamp(min, max)),
    }
}

pub fn compare(a: &Value, b: &Value) -> Option<std::cmp::Ordering> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => a.partial_cmp(b),
        (Value::Text(a), Value::Text(b)) => a.partial_cmp(b),
        _ => double(a).partial_cmp(&double(b)),
    }
}
