//! Picks the interpreter's shorthands, which need no second dispatch on an operation or a tag.

use graphcode::{Kind, Prim};
use value::Type;
use value::ops::Operation;

use super::{Op, Reg, Register, Test, Three};

pub fn fuse(ops: &[Op], registers: &[Register]) -> Vec<Op> {
    let is = |reg: Reg, ty: Type| registers[reg.index()].ty == ty;
    let is_packed = |reg: Reg| is(reg, Type::ARRAY) && registers[reg.index()].width.is_some();
    let shorthand = |&op: &Op| match op {
        Op::Load { dst, array, index, .. } if is_packed(array) => {
            Op::LoadPacked(Three { dst, a: array, b: index })
        }
        Op::Element { dst, array, index, fail, .. } if is_packed(array) => {
            Op::ElementPacked(Three { dst, a: array, b: index }, fail)
        }
        Op::Store { array, index, src, .. } if is_packed(array) => {
            Op::StorePacked(Three { dst: array, a: index, b: src.reg() })
        }
        Op::Move { dst, src } if is(dst, Type::WORD) => Op::MoveWord { dst, src: src.reg() },
        Op::Load { dst, array, index, .. } if is(dst, Type::WORD) && is(array, Type::ARRAY) => {
            Op::LoadWord(Three { dst, a: array, b: index })
        }
        Op::Element { dst, array, index, fail, .. } if is(dst, Type::WORD) && is(array, Type::ARRAY) => {
            Op::ElementWord(Three { dst, a: array, b: index }, fail)
        }
        Op::Store { array, index, src, cell: Type::WORD, .. } if is(array, Type::ARRAY) => {
            Op::StoreWord(Three { dst: array, a: index, b: src.reg() })
        }
        Op::Field { dst, record, index, .. } if is(dst, Type::WORD) => Op::FieldWord { dst, record, index },
        Op::SetField { record, index, src, cell: Type::WORD } => {
            Op::SetFieldWord { record, index, src: src.reg() }
        }
        Op::Scalar(operation, regs) | Op::Unsigned(operation, regs) => {
            scalar(operation).map_or(op, |make| make(regs))
        }
        Op::Attempt(operation, regs, fail) => attempt(operation).map_or(op, |make| make(regs, fail)),
        Op::Branch(operation, when, test) => branch(operation, when, test).unwrap_or(op),
        Op::Jump(to) if ops[to.index()] == Op::Return => Op::Return,
        _ => op,
    };
    ops.iter().map(shorthand).collect()
}

fn scalar(operation: Operation) -> Option<fn(Three) -> Op> {
    Some(match (operation.kind, operation.prim) {
        (Kind::Add, Prim::I64) => Op::Add,
        (Kind::Sub, Prim::I64) => Op::Sub,
        (Kind::Mul, Prim::I64) => Op::Mul,
        (Kind::Div, Prim::I64) => Op::Div,
        (Kind::Mod, Prim::I64) => Op::Mod,
        (Kind::SaturatingAdd, Prim::I64) => Op::SaturatingAdd,
        (Kind::SaturatingSub, Prim::I64) => Op::SaturatingSub,
        (Kind::SaturatingMul, Prim::I64) => Op::SaturatingMul,
        (Kind::SaturatingDiv, Prim::I64) => Op::SaturatingDiv,
        (Kind::And, Prim::I64 | Prim::Bool) => Op::And,
        (Kind::Xor, Prim::I64 | Prim::Bool) => Op::Xor,
        (Kind::Or, Prim::I64 | Prim::Bool) => Op::BitOr,
        (Kind::Eq, Prim::I64) => Op::Eq,
        (Kind::Lt, Prim::I64) => Op::Lt,
        (Kind::Add, Prim::F64) => Op::AddFloat,
        (Kind::Sub, Prim::F64) => Op::SubFloat,
        (Kind::Mul, Prim::F64) => Op::MulFloat,
        (Kind::Div, Prim::F64) => Op::DivFloat,
        (Kind::Sqrt, Prim::F64) => Op::Sqrt,
        (Kind::Convert, Prim::I64) if operation.target == Prim::F64 => Op::ToFloat,
        _ => return None,
    })
}

fn attempt(operation: Operation) -> Option<fn(Three, super::Label) -> Op> {
    Some(match (operation.kind, operation.prim) {
        (Kind::Add, Prim::I64) => Op::TryAdd,
        (Kind::Sub, Prim::I64) => Op::TrySub,
        (Kind::Mul, Prim::I64) => Op::TryMul,
        (Kind::Div, Prim::I64) => Op::TryDiv,
        (Kind::Add, Prim::F64) => Op::TryAddFloat,
        (Kind::Sub, Prim::F64) => Op::TrySubFloat,
        (Kind::Mul, Prim::F64) => Op::TryMulFloat,
        (Kind::Div, Prim::F64) => Op::TryDivFloat,
        _ => return None,
    })
}

fn branch(operation: Operation, when: bool, test: Test) -> Option<Op> {
    let swapped = Test { a: test.b, b: test.a, ..test };
    Some(match (operation.kind, operation.prim, when) {
        (Kind::Eq, Prim::I64, true) | (Kind::Neq, Prim::I64, false) => Op::IfEq(test),
        (Kind::Eq | Kind::Neq, Prim::I64, _) => Op::IfNeq(test),
        (Kind::Lt, Prim::I64, true) => Op::IfLt(test),
        (Kind::Lt, Prim::I64, false) => Op::IfLte(swapped),
        (Kind::Lte, Prim::I64, true) => Op::IfLte(test),
        (Kind::Lte, Prim::I64, false) => Op::IfLt(swapped),
        (Kind::Lt, Prim::F64, _) => Op::IfLtFloat(when, test),
        (Kind::Lte, Prim::F64, _) => Op::IfLteFloat(when, test),
        _ => return None,
    })
}
