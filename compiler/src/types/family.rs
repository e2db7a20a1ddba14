//! The names, such as `Number`, by which the library writes one signature for several types.

use graphcode::Prim;

/// A type variable of the library that ranges over a fixed set of types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Family(u8);

/// Each family's name, what it means, and its members. The first member stands in for a hole.
const FAMILIES: &[(&str, &str, &[Prim])] = {
    use Prim::*;
    &[
        ("Integer", "an integer type", &[I64, I8, I16, I32]),
        ("OtherInteger", "an integer type", &[I64, I8, I16, I32]),
        ("Float", "`float32` or `float64`", &[F64, F32]),
        ("Number", "an integer or float type", &[I64, I8, I16, I32, F32, F64]),
        ("Bits", "`bool` or an integer type", &[Bool, I8, I16, I32, I64]),
        ("Ordered", "`string` or a number type", &[I64, I8, I16, I32, F32, F64, Str]),
        ("Primitive", "`string`, `bool` or a number type", &[Str, I8, I16, I32, I64, F32, F64, Bool]),
    ]
};

impl Family {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..FAMILIES.len() as u8).map(Self)
    }

    pub fn name(self) -> &'static str {
        FAMILIES[usize::from(self.0)].0
    }

    pub fn meaning(self) -> &'static str {
        FAMILIES[usize::from(self.0)].1
    }

    pub fn members(self) -> &'static [Prim] {
        FAMILIES[usize::from(self.0)].2
    }
}
