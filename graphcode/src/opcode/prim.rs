//! The primitive types, with their spellings and widths.

/// The types that an opcode family ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Prim {
    I8,
    I16,
    I32,
    I64,
    F32,
    F64,
    Bool,
    Str,
}

impl Prim {
    pub const ALL: [Self; 8] =
        [Self::I8, Self::I16, Self::I32, Self::I64, Self::F32, Self::F64, Self::Bool, Self::Str];

    /// As in opcode names and AGA literals.
    pub fn suffix(self) -> &'static str {
        ["i8", "i16", "i32", "i64", "f32", "f64", "bool", "str"][self as usize]
    }

    /// As in Alan source and AMM.
    pub fn type_name(self) -> &'static str {
        ["int8", "int16", "int32", "int64", "float32", "float64", "bool", "string"][self as usize]
    }

    pub fn from_type_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|prim| prim.type_name() == name)
    }

    /// How many bits of its word a scalar uses.
    pub fn bits(self) -> u32 {
        [8, 16, 32, 64, 32, 64, 1, 64][self as usize]
    }

    pub fn is_integer(self) -> bool {
        self <= Self::I64
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }
}
