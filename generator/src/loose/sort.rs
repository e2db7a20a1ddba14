//! A guess at what a slot holds. A wrong kind of operand is a fault that ends the program, so most
//! operands are chosen to fit, and the few that do not then meet code that is under way.

use graphcode::opcode::TableType;
use graphcode::{Kind, Opcode, Prim};

#[derive(Clone, PartialEq)]
pub enum Sort {
    Word,
    Text,
    Array(Box<Sort>),
    Wrapper(Box<Sort>),
    Record(Vec<Sort>),
    Seq,
    Recursion,
    Map,
    Json,
}

impl Sort {
    /// Reads a type of the opcode table, given what its variables `T` and `U` stand for.
    pub fn of(ty: TableType, opcode: Opcode, variables: &[Self; 2]) -> Self {
        let first =
            || Box::new(ty.arguments().next().map_or(Self::Word, |ty| Self::of(ty, opcode, variables)));
        let prim = |prim| if prim == Some(Prim::Str) { Self::Text } else { Self::Word };
        let entry = || Self::Record(vec![Self::Text, Self::Text]);
        match ty.name() {
            "T" if opcode.kind() == Kind::TidyMap => Self::Map,
            "T" if opcode.kind() == Kind::JsonTree => Self::Json,
            "T" | "V" => variables[0].clone(),
            "U" | "W" => variables[1].clone(),
            "N" => prim(opcode.member()),
            "M" => prim(opcode.target()),
            "Error" => Self::Text,
            "Array" => Self::Array(first()),
            "Result" | "Maybe" | "Either" => Self::Wrapper(first()),
            "Fold" => Self::Record(vec![Self::Array(first()), variables[1].clone()]),
            "HashMap" => Self::Map,
            "JSON" => Self::Json,
            "Seq" => Self::Seq,
            "Self" => Self::Recursion,
            "R" if opcode.params()[0].name == "with" => Self::Record(vec![entry(), variables[1].clone()]),
            "R" => entry(),
            _ => prim(ty.prim()),
        }
    }

    /// All of these are arrays to the program, however the VM holds them.
    pub fn is_array(&self) -> bool {
        !matches!(self, Self::Word | Self::Text)
    }

    pub fn depth(&self) -> usize {
        match self {
            Self::Array(part) | Self::Wrapper(part) => 1 + part.depth(),
            _ => 0,
        }
    }
}
