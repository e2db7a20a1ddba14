//! How the opcodes that the plan leaves as they are reach the runtime.
//!
//! The opcode of `Kind::Split` is the runtime's function `opSplit`, and is a generator if it may wait. Its row says
//! what that gets: each operand checked to be of its kind, and then, for a family, the member's suffix.

use graphcode::opcode::TableType;
use graphcode::{Kind, Prim, Program, Role};
use plan::analysis::types::{Cell, Types};
use plan::ir::{Inst, Op, Plan};
use value::Request;
use value::ops::Operation;

use crate::Refusal;
use crate::forms::Word;
use crate::link::Runtime;

/// The opcodes that no script can do, each with what a user is told.
const REFUSED: [(Kind, &str); 2] =
    [(Kind::InstallBegin, "@std/deps"), (Kind::Install, "`commit` of @std/deps")];

/// Refuses a program that needs an opcode which the runtime lacks.
pub fn check(program: &Program, plan: &Plan, runtime: &Runtime) -> Result<(), Refusal> {
    let mut lacking = None;
    for function in &plan.functions {
        function.body.walk(&mut |inst| {
            if let Some(name) = function_of(inst).filter(|name| !runtime.declares(name)) {
                lacking.get_or_insert((name, inst.place));
            }
        });
    }
    let Some((name, place)) = lacking else { return Ok(()) };
    let message = match REFUSED.iter().find(|&&(kind, _)| function_name(kind) == name) {
        Some((_, what)) => {
            format!("{what} cannot be compiled to JavaScript: it works only in `alan install`")
        }
        None => format!("the JavaScript runtime lacks `{name}`"),
    };
    let line =
        program.blocks.get(place.block as usize).and_then(|block| block.lines.get(place.line as usize));
    Err(Refusal { message, origin: line.and_then(|line| line.origin) })
}

pub fn function_name(kind: Kind) -> String {
    format!("op{kind:?}")
}

/// The runtime's function for an instruction, unless that is written out in place.
pub fn function_of(inst: &Inst) -> Option<String> {
    match inst.op {
        Op::Apply(operation) if is_written_out(operation) => None,
        Op::Apply(Operation { kind, .. })
        | Op::Io(Request::Opcode(kind))
        | Op::Eager(Request::Opcode(kind)) => Some(function_name(kind)),
        Op::Io(request) => Some(format!("op{request:?}")),
        _ => None,
    }
}

fn is_written_out(operation: Operation) -> bool {
    use Kind::*;
    operation.has_two_forms()
        || operation.is_comparison()
        || matches!(operation.kind, Convert | ConcatStrings | StringLength | Clone | Constant)
}

/// The roles and types of an opcode's operands in the plan, which passes bounds one by one.
pub fn operands(operation: Operation) -> Vec<(Role, TableType)> {
    let params = operation.kind.row().params.iter().map(|param| (param.role, TableType::new(param.ty)));
    let bound = (Role::Read, TableType::new("int64"));
    match operation.kind {
        Kind::SliceString | Kind::SliceArray => params.take(1).chain([bound; 2]).collect(),
        Kind::Steps => vec![bound; 3],
        Kind::Constant => Vec::new(),
        _ => params.collect(),
    }
}

/// A chunk counts as a string, which it is in the runtime.
pub fn primitive(operation: Operation, ty: TableType) -> Option<Prim> {
    match ty.name() {
        "N" => Some(operation.prim),
        "M" => Some(operation.target),
        "Error" | "Chunk" => Some(Prim::Str),
        "TcpChannel" => Some(Prim::I64),
        _ => ty.prim(),
    }
}

/// How an opcode takes and gives words of a type. A map keeps its keys as bits, since it may be stored or hashed.
pub fn word_of(operation: Operation, prim: Prim) -> Word {
    let is_key = matches!(operation.kind, Kind::MapGet | Kind::MapSet | Kind::MapRemove);
    if is_key { Word::Integer } else { Word::of(prim) }
}

/// The cell of a map's keys, which are field 0, or of its values.
pub fn entry_field(types: &Types, map: Cell, field: i64) -> Option<Cell> {
    [Some(0), None, Some(field)].into_iter().try_fold(map, |array, index| types.cell_in(array, index))
}
