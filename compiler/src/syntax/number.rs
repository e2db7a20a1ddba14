//! The values of number literals, whose form the lexer has checked.

use graphcode::Prim;

use crate::{Code, Diagnostic, Span};

/// Saturates, so that a value out of range stays so.
pub fn integer(text: &str) -> (i128, Prim) {
    let (digits, ty) = split(text, [Prim::I64, Prim::I32, Prim::I16, Prim::I8]);
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, &*digits),
    };
    (i128::from_str_radix(digits, radix).unwrap_or(i128::MAX), ty)
}

/// Infinite if it is out of range.
pub fn float(text: &str) -> (f64, Prim) {
    let (digits, ty) = split(text, [Prim::F64, Prim::F32]);
    // Going through `f64` would round twice.
    let value = if ty == Prim::F32 { digits.parse::<f32>().map(f64::from) } else { digits.parse() };
    (value.unwrap_or(f64::INFINITY), ty)
}

/// The digits without `_`, and the type that the suffix names, or else the first of `types`.
fn split<const N: usize>(text: &str, types: [Prim; N]) -> (String, Prim) {
    let suffixed = types.into_iter().find_map(|ty| Some((text.strip_suffix(ty.suffix())?, ty)));
    let (digits, ty) = suffixed.unwrap_or((text, types[0]));
    (digits.replace('_', ""), ty)
}

/// The error for an integer literal that its type cannot hold.
pub fn out_of_range(value: i128, ty: Prim, text: &str, span: Span) -> Option<Diagnostic> {
    let bits = ty.suffix()[1..].parse::<u32>().ok()?;
    let (name, half) = (ty.type_name(), 1i128 << (bits - 1));
    if (-half..half).contains(&value) {
        return None;
    }
    let help = match ty {
        _ if text.starts_with("0x") || text.starts_with("0b") => (value < 2 * half).then(|| {
            let suffix = if ty == Prim::I64 { "" } else { ty.suffix() };
            format!("integers are signed: for these {bits} bits, write `-{:#x}{suffix}`", 2 * half - value)
        }),
        Prim::I64 => Some("add `.0` to make it a float".into()),
        _ => Some("use a wider type".into()),
    };
    let error = Diagnostic::new(Code::BadLiteral, span, format!("this integer does not fit in `{name}`"));
    Some(error.note(format!("`{name}` goes from {} to {}", -half, half - 1)).help_if(help))
}
