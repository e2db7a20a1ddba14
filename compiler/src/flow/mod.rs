//! Passes over the finished typed program, which need to know what the functions that it calls do.
//!
//! They run only on a program without errors, and look only at live functions: checking leaves others behind.

mod constants;
mod cost;
mod dispatch;
mod effects;
mod heap;
mod lookups;
mod reach;
mod skip;
mod summary;
mod traps;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::constants::KeptConstants;
pub use self::dispatch::{Stored, StoredFunctions, link_stored_calls};
pub use self::reach::{Place, reach};
use self::skip::skip_unneeded_sides;
pub use self::traps::traps;
use crate::limits::with_stack;
use crate::typed::{
    Call, Expr, FunctionId, Operand, Program, Statement, StatementKind, TypeId, VariableId, walk,
};
use crate::{Diagnostic, Span};

/// What the checker knows of the source, and the typed program's steps do not show.
#[derive(Default)]
pub struct Outline {
    /// The chains that have a side to skip, by the variable that the last of their steps defines.
    pub chains: FxHashMap<VariableId, Chain>,
    /// The variables that hold module-level constants, with the constants' names.
    pub constants: FxHashMap<VariableId, Span>,
    /// For each of those, the variable that marks where its evaluation starts.
    pub evaluations: FxHashMap<VariableId, VariableId>,
    /// The instances that the handlers reach, and those that were checked for their warnings.
    pub live: FxHashSet<FunctionId>,
    /// The instances that may return a failure by `try`, each with the first that does.
    pub tries: FxHashMap<FunctionId, Span>,
    pub stored: StoredFunctions,
}

/// An operator expression, in the order of its steps: the operands, then each operation after its inputs.
pub struct Chain(pub Vec<Part>);

pub struct Part {
    pub role: Role,
    /// By their positions in the chain.
    pub inputs: SmallVec<[usize; 3]>,
    /// How many it has, not counting its inputs'. The last of an operation's is its call.
    pub steps: usize,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Role {
    Operand,
    /// An operation that needs all its inputs.
    Strict,
    /// One that needs its second input only if `test` is true, which its first `steps` compute.
    Guarded {
        symbol: &'static str,
        test: Operand,
        steps: usize,
    },
    /// Its inputs are a condition and two arms.
    Conditional,
}

impl Role {
    /// How the operation is written, if it may do without the inputs after its first.
    pub fn symbol(self) -> Option<&'static str> {
        match self {
            Self::Operand | Self::Strict => None,
            Self::Guarded { symbol, .. } => Some(symbol),
            Self::Conditional => Some("? :"),
        }
    }
}

/// Runs the passes that change the program, and adds their warnings.
pub fn finish(mut program: Program, outline: Outline, diagnostics: &mut Vec<Diagnostic>) -> Program {
    let constants = KeptConstants::find(&program, &outline);
    diagnostics.extend(skip_unneeded_sides(&mut program, outline));
    constants.apply(&mut program);
    program
}

/// The variable that a statement defines with a call, and the call.
fn call_in(statement: &Statement) -> Option<(VariableId, &Call)> {
    let StatementKind::Define(variable, Expr::Call(call)) = &statement.kind else { return None };
    Some((*variable, call))
}

/// The live functions, each before those that it calls.
fn callers_first(program: &Program, outline: &Outline) -> Vec<FunctionId> {
    fn visit(
        program: &Program,
        id: FunctionId,
        seen: &mut [bool],
        order: &mut Vec<FunctionId>,
        depth: usize,
    ) {
        if std::mem::replace(&mut seen[u32::from(id.into_raw()) as usize], true) {
            return;
        }
        walk(&program.functions[id].body, &mut |statement| {
            if let Some((_, call)) = call_in(statement) {
                with_stack(depth, || visit(program, call.function, seen, order, depth + 1));
            }
        });
        order.push(id);
    }
    let (mut seen, mut order) = (vec![false; program.functions.len()], Vec::new());
    for (id, _) in program.functions.iter().filter(|(id, _)| outline.live.contains(id)) {
        visit(program, id, &mut seen, &mut order, 0);
    }
    order.reverse();
    order
}

/// The name of the function that is called if it is the library's, and otherwise nothing.
fn library_name<'p>(program: &'p Program, call: &Call) -> &'p str {
    let function = &program.functions[call.function];
    if function.is_library { &function.name } else { "" }
}

/// Whether a value of this type has nothing in it that can change.
fn is_plain(program: &Program, ty: TypeId) -> bool {
    let content = program.types.wrapped(ty).unwrap_or(ty);
    content.prim().is_some() || content == TypeId::VOID
}
