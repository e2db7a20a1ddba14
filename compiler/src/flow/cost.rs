//! Finds the code that is not worth a branch: a few quick opcodes that cannot fault and have no effect.

use graphcode::{Kind, Opcode, Prim};
use rustc_hash::FxHashMap;

use crate::limits::with_stack;
use crate::typed::{Expr, FunctionId, Input, Operand, Program, Statement, StatementKind, VariableKind};

/// About as many opcodes as a mispredicted branch is worth.
const CHEAP: u32 = 16;

/// A number of opcodes, if the code is cheap.
pub type Cost = Option<u32>;

pub fn total(costs: impl IntoIterator<Item = Cost>) -> Cost {
    costs.into_iter().try_fold(0, |sum, cost| Some(sum + cost?).filter(|&sum| sum <= CHEAP))
}

#[derive(Default)]
pub struct Costs {
    functions: FxHashMap<FunctionId, Cost>,
    depth: usize,
}

impl Costs {
    /// The cost of some of `owner`'s statements.
    pub fn of(&mut self, program: &Program, owner: FunctionId, block: &[Statement]) -> Cost {
        total(block.iter().map(|statement| match &statement.kind {
            StatementKind::Define(_, Expr::Use(_) | Expr::Closure) | StatementKind::Return(..) => Some(0),
            // Unwrapping can fault.
            &StatementKind::Define(_, Expr::Convert(_, from)) => {
                program.types.content(from).is_none().then_some(1)
            }
            StatementKind::Define(_, Expr::Call(call)) => self.of_function(program, call.function),
            StatementKind::Define(_, Expr::Opcode(opcode, inputs)) => of_opcode(*opcode, inputs),
            &StatementKind::Assign(variable, _) => {
                let variable = &program.variables[variable];
                (variable.owner == owner && variable.kind == VariableKind::Let).then_some(1)
            }
            StatementKind::If(arms, otherwise) => {
                let blocks = arms.iter().flat_map(|arm| [&arm.prelude, &arm.body]).chain([otherwise]);
                total(blocks.map(|block| Some(1 + self.of(program, owner, block)?)))
            }
            StatementKind::Define(_, Expr::Aggregate(_))
            | StatementKind::Emit(..)
            | StatementKind::RunOff => None,
        }))
    }

    fn of_function(&mut self, program: &Program, id: FunctionId) -> Cost {
        if let Some(&cost) = self.functions.get(&id) {
            return cost;
        }
        self.depth += 1;
        let cost = with_stack(self.depth, || self.of(program, id, &program.functions[id].body));
        self.depth -= 1;
        *self.functions.entry(id).or_insert(cost)
    }
}

fn of_opcode(opcode: Opcode, inputs: &[Input]) -> Cost {
    use Kind::*;
    match opcode.kind() {
        Zeroed | Ok | Some | None => Option::Some(0),
        // A literal index is that of a field, which is always there.
        Load => matches!(inputs[1], Input::Value(Operand::Integer(_))).then_some(1),
        Convert => (opcode.member() != Option::Some(Prim::Str) && opcode.target() != Option::Some(Prim::Str))
            .then_some(1),
        Add | Sub | Mul | Div | Neg | Abs | SaturatingAdd | SaturatingSub | SaturatingMul | SaturatingDiv
        | SaturatingNeg | SaturatingAbs | And | Or | Xor | Nand | Nor | Xnor | Not | Eq | Neq | Lt | Lte
        | Gt | Gte | StringLength | ArrayLength | Index | IsOk | IsErr | OkOr | IsSome | IsNone | SomeOr
        | IsMain | IsAlt | MainOr | AltOr => Option::Some(1),
        _ => Option::None,
    }
}
