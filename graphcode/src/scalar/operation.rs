//! What an opcode computes, and at which types.

use std::fmt;

use super::unsaturated;
use crate::{Kind, Opcode, Prim};

/// An opcode without its spelling.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Operation {
    pub kind: Kind,
    /// The type that a family works on.
    pub prim: Prim,
    /// The type that a conversion gives.
    pub target: Prim,
}

impl Operation {
    pub const fn new(kind: Kind, prim: Prim) -> Self {
        Self { kind, prim, target: prim }
    }

    pub const fn integer(kind: Kind) -> Self {
        Self::new(kind, Prim::I64)
    }

    pub const fn float(kind: Kind) -> Self {
        Self::new(kind, Prim::F64)
    }

    /// Whether the opcode is plain on numbers and checked on Results.
    pub fn has_two_forms(self) -> bool {
        matches!(self.kind, Kind::Add | Kind::Sub | Kind::Mul | Kind::Div | Kind::Pow | Kind::Neg | Kind::Abs)
    }

    pub fn is_comparison(self) -> bool {
        matches!(self.kind, Kind::Eq | Kind::Neq | Kind::Lt | Kind::Lte | Kind::Gt | Kind::Gte)
    }

    /// Whether the opcode always goes from words to a word.
    pub fn is_scalar(self) -> bool {
        use Kind::*;
        let is_numeric = unsaturated(self.kind).is_some()
            || self.is_comparison()
            || matches!(
                self.kind,
                Convert | Mod | And | Or | Xor | Nand | Nor | Xnor | Not | Sqrt | Ln | Log
            )
            || matches!(self.kind, Sin | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh);
        is_numeric && self.prim != Prim::Str && self.target != Prim::Str
    }
}

impl From<Opcode> for Operation {
    fn from(opcode: Opcode) -> Self {
        let implied = if opcode.result() == Some("float64") { Prim::F64 } else { Prim::I64 };
        let prim = opcode.member().unwrap_or(implied);
        Self { kind: opcode.kind(), prim, target: opcode.target().unwrap_or(prim) }
    }
}

impl fmt::Debug for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.kind)?;
        if !self.kind.row().members.is_empty() {
            write!(f, ".{}", self.prim.suffix())?;
        }
        if self.target != self.prim {
            write!(f, ".{}", self.target.suffix())?;
        }
        Ok(())
    }
}
