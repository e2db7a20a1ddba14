//! Turns each call of a stored function into a choice among the functions that can be stored there.
//!
//! A stored function is a record: its position among all of them, and then what it has captured. The checker
//! leaves an empty *dispatcher* for each call, which gets a body such as
//!
//! ```text
//! if function[0] < 3 { return entry_0(function, n) } else { return entry_3(function, n) }
//! ```
//!
//! Invariant: if there is no error, calls still form no cycle.

use graphcode::{Kind, Opcode, Prim};
use rustc_hash::{FxHashMap, FxHashSet};

use super::call_in;
use super::reach::{Place, reach};
use crate::limits::with_stack;
use crate::modules::TypeDeclarationId;
use crate::typed::{
    Argument, Arm, Block, Call, Expr, FunctionId, Input, Operand, Program, Statement, StatementKind, TypeId,
    Usage, VariableId, walk,
};
use crate::{Code, Diagnostic, Span, habits};

#[derive(Default)]
pub struct StoredFunctions {
    pub functions: Vec<Stored>,
    pub dispatchers: FxHashSet<FunctionId>,
    /// Each captured variable, with the one that stands for it in an entry.
    pub copies: Vec<(VariableId, VariableId)>,
    /// The program's own record types.
    pub records: FxHashSet<TypeDeclarationId>,
    /// Only at the prompt: where earlier entries have left their functions, each by its [`Stored::value`].
    pub kept: Option<Vec<(VariableId, Place)>>,
}

/// One place where a function becomes a value.
pub struct Stored {
    /// The variable that first holds the record.
    pub value: VariableId,
    /// Takes the record and then the arguments, and runs the function.
    pub entry: FunctionId,
    pub captured: Vec<VariableId>,
    pub span: Span,
}

impl Stored {
    /// The error for capturing one of these variables, if one is assigned.
    pub fn check_captured<'v>(mut names: impl Iterator<Item = &'v str>, span: Span) -> Option<Diagnostic> {
        let name = names.next()?;
        let message = format!("a stored function cannot capture `{name}`, which is assigned");
        let error = Diagnostic::new(Code::FunctionAsData, span, message)
            .note("it keeps the values of the variables that it uses, so it would miss the change");
        Some(
            error.help(format!(
                "copy `{name}` to a `const` first, or keep what changes in a field of a record"
            )),
        )
    }
}

/// Gives the errors.
pub fn link_stored_calls(program: &mut Program, stored: &StoredFunctions) -> Vec<Diagnostic> {
    if stored.functions.is_empty() && stored.dispatchers.is_empty() {
        return Vec::new();
    }
    let reach = reach(program, stored);
    let mut errors = Vec::from_iter(reach.made.iter().filter_map(|&position| {
        let Stored { captured, span, .. } = &stored.functions[position];
        let variables = captured.iter().map(|&variable| &program.variables[variable]);
        Stored::check_captured(
            variables.filter(|variable| variable.is_assigned).map(|variable| &*variable.name),
            *span,
        )
    }));
    let mut linked: FxHashMap<&[usize], FunctionId> = FxHashMap::default();
    for (&id, choices) in &reach.choices {
        let span = program.functions[id].span;
        let mut dispatcher = Dispatcher { program, stored, id, span };
        let body = match *linked.entry(choices).or_insert(id) {
            _ if choices.is_empty() => vec![Statement { kind: StatementKind::RunOff, span }],
            // Sharing keeps the code in proportion to the calls plus the functions, and not to their product.
            same if same != id && choices.len() > 2 => dispatcher.call(same),
            _ => dispatcher.body(choices),
        };
        program.functions[id].body = body;
    }
    let mut search = Search { program, path: Vec::new(), is_on_path: FxHashMap::default() };
    let cycle = program.handlers.iter().find_map(|handler| search.cycle(handler.function));
    errors.extend(cycle.map(|cycle| recursion(program, stored, &cycle)));
    errors
}

struct Dispatcher<'p> {
    program: &'p mut Program,
    stored: &'p StoredFunctions,
    id: FunctionId,
    span: Span,
}

impl Dispatcher<'_> {
    fn body(&mut self, choices: &[usize]) -> Block {
        let mut block = Block::new();
        let function = Operand::Variable(self.program.functions[self.id].params[0]);
        let position = match choices {
            [_] => Operand::Nothing,
            _ => self.opcode(&mut block, Kind::Load.opcode(), [function, Operand::Integer(0)], TypeId::INT64),
        };
        block.extend(self.choose(position, choices));
        block
    }

    /// A binary search.
    fn choose(&mut self, position: Operand, choices: &[usize]) -> Block {
        if let &[only] = choices {
            return self.call(self.stored.functions[only].entry);
        }
        let ((low, high), mut block) = (choices.split_at(choices.len() / 2), Block::new());
        let less = Opcode::of(Kind::Lt, Some(Prim::I64)).expect("`lti64` exists");
        let condition =
            self.opcode(&mut block, less, [position, Operand::Integer(high[0] as i64)], TypeId::BOOL);
        let arm = Arm { prelude: Block::new(), condition, body: self.choose(position, low) };
        block.push(Statement {
            kind: StatementKind::If(vec![arm], self.choose(position, high)),
            span: self.span,
        });
        block
    }

    fn call(&mut self, function: FunctionId) -> Block {
        let own = &self.program.functions[self.id];
        let argument = |&param| Argument { value: Operand::Variable(param), place: None };
        let (arguments, ty) = (own.params.iter().map(argument).collect(), own.result);
        let call = Call { function, closure: Operand::Nothing, arguments, usage: Usage::Needed };
        let result = self.program.temporary(self.id, ty);
        let kinds = [
            StatementKind::Define(result, Expr::Call(call)),
            StatementKind::Return(Operand::Variable(result), ty),
        ];
        kinds.into_iter().map(|kind| Statement { kind, span: self.span }).collect()
    }

    fn opcode(&mut self, block: &mut Block, opcode: Opcode, operands: [Operand; 2], ty: TypeId) -> Operand {
        let (result, expr) =
            (self.program.temporary(self.id, ty), Expr::Opcode(opcode, operands.map(Input::Value).into()));
        block.push(Statement { kind: StatementKind::Define(result, expr), span: self.span });
        Operand::Variable(result)
    }
}

/// A depth-first search of the calls.
struct Search<'p> {
    program: &'p Program,
    path: Vec<FunctionId>,
    /// For each function that has been met.
    is_on_path: FxHashMap<FunctionId, bool>,
}

impl Search<'_> {
    fn cycle(&mut self, id: FunctionId) -> Option<Vec<FunctionId>> {
        match self.is_on_path.get(&id) {
            Some(true) => return Some(self.path.iter().copied().skip_while(|&other| other != id).collect()),
            Some(false) => return None,
            None => {}
        }
        let mut callees = Vec::new();
        walk(&self.program.functions[id].body, &mut |statement| {
            callees.extend(call_in(statement).map(|(_, call)| call.function))
        });
        self.is_on_path.insert(id, true);
        self.path.push(id);
        let cycle = with_stack(self.path.len(), || callees.into_iter().find_map(|callee| self.cycle(callee)));
        self.path.pop();
        self.is_on_path.insert(id, false);
        cycle
    }
}

fn recursion(program: &Program, stored: &StoredFunctions, cycle: &[FunctionId]) -> Diagnostic {
    let function = stored.functions.iter().find(|function| cycle.contains(&function.entry));
    let function = function.expect("the checker has refused every other cycle");
    let after = cycle.iter().cycle().skip_while(|&&id| id != function.entry).take(cycle.len());
    let call =
        after.copied().find(|id| stored.dispatchers.contains(id)).expect("only a dispatcher calls an entry");
    Diagnostic::new(
        Code::Recursion,
        program.functions[call].span,
        "this call could reach the function that it is made from",
    )
    .secondary(function.span, "this function can be stored where the call looks")
    .note(
        "a call can reach any function of its signature that is stored in that field, or in any array or map",
    )
    .help(habits::RECURSION)
}
