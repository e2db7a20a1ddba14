//! Type checking: from syntax trees to the typed program.
//!
//! Checking starts at the handlers and follows calls. A function is checked once for each list of
//! argument types that it is called with, and each such *instance* becomes a [`typed::Function`].
//!
//! Invariant: a value whose type is `Unknown` has had its error reported, and causes no other.

mod access;
mod assign;
mod blame;
mod call;
mod callback;
mod capture;
mod collections;
mod content;
mod convert;
mod data;
mod declarations;
mod event;
mod explain;
mod expression;
mod failure;
mod handler;
mod inference;
mod instance;
mod interface;
mod json;
mod limit;
mod literal;
mod locals;
mod lookup;
mod matching;
mod named;
pub mod narrow;
pub mod notes;
mod opcode;
mod operator;
mod overload;
pub mod prompt;
mod record;
mod recursion;
mod returns;
mod scope;
mod signature;
mod statement;
mod stored;
mod unreached;

use std::cell::Cell;

use la_arena::{Arena, ArenaMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use self::blame::Findings;
use self::capture::Captures;
use self::declarations::Declarations;
use self::event::Events;
use self::inference::Inference;
use self::instance::{Instance, InstanceKey};
use self::locals::{Locals, Scope, Setting};
use self::matching::TypeList;
use self::narrow::{Side, Versions};
use self::overload::{Context, Selections};
use crate::flow::Outline;
use crate::modules::{self, Definitions, ModuleId};
use crate::syntax::ast;
use crate::typed::{
    self, Block, Expr, FunctionId, Operand, Statement, StatementKind, VariableId, VariableKind,
};
use crate::types::{Type, TypeId, Types};
use crate::{Diagnostic, Files, Span};

pub struct Checked {
    pub program: typed::Program,
    pub diagnostics: Vec<Diagnostic>,
    /// The top-level functions that some call resolves to.
    pub called: FxHashSet<modules::FunctionId>,
    pub outline: Outline,
}

/// Checks all that the handlers reach, and with `is_thorough` the rest as far as its types are known.
pub fn check(files: &Files, definitions: &Definitions, is_thorough: bool) -> Checked {
    check_with(Checker::new(files, definitions), is_thorough)
}

fn check_with(mut checker: Checker, is_thorough: bool) -> Checked {
    checker.name_json_types();
    checker.check_declarations();
    checker.outline.stored.records = checker.own_records();
    let handlers = checker.check_handlers();
    let events = checker.typed_events();
    let mut seen = FxHashSet::default();
    let reached = checker.collect(handlers.iter().map(|handler| handler.function).collect(), &mut seen);
    if is_thorough && !checker.has_given_up {
        checker.check_uncalled_functions(&mut seen);
        // An error can keep a literal from being called.
        if !reached.iter().any(Diagnostic::is_error) {
            checker.check_uncalled_literals(&mut seen);
        }
    }
    checker.resolve_program();
    let outline = Outline { live: seen, ..checker.outline };
    let Checker { types, functions, variables, texts, mut diagnostics, called, .. } = checker;
    diagnostics.extend(reached);
    let program = typed::Program { types, functions, variables, texts, events, handlers };
    Checked { program, diagnostics, called, outline }
}

struct Checker<'a> {
    files: &'a Files,
    definitions: &'a Definitions<'a>,
    types: Types,
    declarations: Declarations,
    selections: Selections<'a>,

    functions: Arena<typed::Function>,
    variables: Arena<typed::Variable>,
    texts: Arena<SmolStr>,
    outline: Outline,
    locals: ArenaMap<FunctionId, Locals<'a>>,
    findings: ArenaMap<FunctionId, Findings>,
    instances: FxHashMap<InstanceKey, Instance>,
    /// What each [`Type::Function`] stands for.
    function_values: Vec<FunctionValue<'a>>,
    /// The error that each [`Type::Conflict`] stands for.
    conflicts: Vec<Diagnostic>,
    /// For a parameter, the variables that were passed for it and that an assignment would change.
    aliases: FxHashMap<VariableId, Vec<VariableId>>,
    events: Events,
    captures: Captures,
    versions: Versions,

    cursor: Cursor<'a>,
    /// The instances being checked, outermost first.
    stack: Vec<FunctionId>,
    /// The calls and the mentions of constants that have led here.
    sites: Vec<Span>,
    constants_in_progress: Vec<modules::ConstantId>,
    /// How deep the checker's own recursion is.
    depth: usize,
    step_limit: usize,
    /// Set once a limit is exceeded, after which nothing more is checked.
    has_given_up: bool,

    leaves_can_share: Option<bool>,
    /// How many more unknown names get a search for what was meant.
    searches_left: Cell<usize>,
    called: FxHashSet<modules::FunctionId>,
    /// The heads of the function literals that have an instance.
    called_literals: FxHashSet<Span>,
    /// Those that hold wherever the code is used.
    diagnostics: Vec<Diagnostic>,
    notebook: notes::Notebook,
    /// Only for an entry at the prompt.
    prompt: Option<Box<prompt::State<'a>>>,
}

/// The place in a function that is being checked.
struct Cursor<'a> {
    function: FunctionId,
    setting: Setting<'a>,
    /// The finished statements of the innermost block.
    block: Block,
    /// The steps of the source statement in progress.
    steps: Block,
    /// The values that those steps have read from variables that may change.
    reads: Vec<VariableId>,
    declared_result: Option<TypeId>,
    returns: Vec<Value>,
    /// What each `try` returns.
    failures: Vec<Value>,
    role: Role,
    inference: Inference,
    /// Whether diagnostics are dropped, while a suggestion is tried out.
    is_muted: bool,
    /// How many `? :` around here stand without brackets in the first arm of another.
    inner_arms: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Function,
    /// The code that calls what follows `on event`.
    Event,
    /// What that calls, in which `try` faults.
    Handler,
}

/// The result of an expression.
#[derive(Clone, Copy, Debug)]
struct Value {
    operand: Operand,
    ty: TypeId,
    span: Span,
    /// The `let` variable or parameter that the expression names.
    place: Option<VariableId>,
    /// The side that a test has shown it to hold, if it is a Result, Maybe or Either.
    tested: Option<Side>,
}

#[derive(Clone)]
enum FunctionValue<'a> {
    Literal {
        syntax: &'a ast::Function,
        params: TypeList,
        scope: Scope<'a>,
    },
    /// All functions of a name: those visible in a context, or those that a module exports.
    Named {
        name: &'a str,
        context: Context,
        module: Option<ModuleId>,
    },
    /// Several function values of one name, in the order they are tried. Their literals are in one function.
    Overloads(TypeList),
    /// A function that is called as a signature says.
    Typed {
        function: TypeId,
        signature: TypeId,
    },
}

impl Value {
    fn new(operand: Operand, ty: TypeId, span: Span) -> Self {
        Self { operand, ty, span, place: None, tested: None }
    }

    fn void(span: Span) -> Self {
        Self::new(Operand::Nothing, TypeId::VOID, span)
    }

    fn unknown(span: Span) -> Self {
        Self::new(Operand::Nothing, TypeId::UNKNOWN, span)
    }

    fn is_unknown(&self) -> bool {
        self.ty == TypeId::UNKNOWN
    }
}

impl<'a> Cursor<'a> {
    fn new(function: FunctionId, setting: Setting<'a>) -> Self {
        Self {
            function,
            setting,
            block: Vec::new(),
            steps: Vec::new(),
            reads: Vec::new(),
            declared_result: None,
            returns: Vec::new(),
            failures: Vec::new(),
            role: Role::Function,
            inference: Inference::default(),
            is_muted: false,
            inner_arms: 0,
        }
    }

    /// The function's body, with no room to spare: a large program has very many short ones.
    fn finish(mut self) -> Block {
        self.block.shrink_to_fit();
        self.block
    }
}

impl<'a> Checker<'a> {
    fn new(files: &'a Files, definitions: &'a Definitions<'a>) -> Self {
        let mut selections = Selections::default();
        let setting = Setting::new(&definitions.modules[0].asts[0], selections.context(&[ModuleId::ROOT]));
        Self {
            files,
            definitions,
            types: declarations::types(definitions),
            declarations: Declarations::default(),
            selections,
            functions: Arena::new(),
            variables: Arena::new(),
            texts: Arena::new(),
            outline: Outline::default(),
            locals: ArenaMap::new(),
            findings: ArenaMap::new(),
            instances: FxHashMap::default(),
            function_values: Vec::new(),
            conflicts: Vec::new(),
            aliases: FxHashMap::default(),
            events: Events::default(),
            captures: Captures::default(),
            versions: Versions::default(),
            // Never used: each handler and function gets a cursor of its own.
            cursor: Cursor::new(FunctionId::from_raw(u32::MAX.into()), setting),
            stack: Vec::new(),
            sites: Vec::new(),
            constants_in_progress: Vec::new(),
            depth: 0,
            step_limit: crate::limits::program_size(files),
            has_given_up: false,
            leaves_can_share: None,
            searches_left: Cell::new(10 * crate::limits::DIAGNOSTICS),
            called: FxHashSet::default(),
            called_literals: FxHashSet::default(),
            diagnostics: Vec::new(),
            notebook: None,
            prompt: None,
        }
    }

    /// The module whose code is being checked.
    fn module(&self) -> ModuleId {
        self.selections.modules(self.cursor.setting.context)[0]
    }

    fn is_in_library(&self) -> bool {
        self.definitions.is_library(self.module())
    }

    fn syntax(&self, expr: ast::ExprId) -> &'a ast::Expr {
        &self.cursor.setting.ast.expressions[expr]
    }

    fn variable(&mut self, name: &str, ty: TypeId, kind: VariableKind) -> VariableId {
        let owner = self.cursor.function;
        let slot = self.functions[owner].slots;
        self.functions[owner].slots += 1;
        self.variables.alloc(typed::Variable { name: name.into(), ty, kind, owner, slot, is_assigned: false })
    }

    fn step(&mut self, kind: StatementKind, span: Span) {
        self.cursor.steps.push(Statement { kind, span });
    }

    /// The steps that `check` adds, apart from those of the statement in progress.
    fn steps_of<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let outer = std::mem::take(&mut self.cursor.steps);
        let result = check(self);
        (std::mem::replace(&mut self.cursor.steps, outer), result)
    }

    fn text(&mut self, text: impl Into<SmolStr>, span: Span) -> Value {
        Value::new(Operand::Text(self.texts.alloc(text.into())), TypeId::STRING, span)
    }

    /// Adds a step that computes an intermediate value.
    fn compute(&mut self, expr: Expr, ty: TypeId, span: Span) -> Value {
        let ty = self.new_value(ty, span);
        let ty = self.within_limits(ty, span);
        let variable = self.variable("", ty, VariableKind::Temporary);
        self.step(StatementKind::Define(variable, expr), span);
        Value::new(Operand::Variable(variable), ty, span)
    }

    fn function_type(&mut self, value: FunctionValue<'a>) -> TypeId {
        self.function_values.push(value);
        self.types.intern(Type::Function(self.function_values.len() as u32 - 1))
    }

    /// The outlines of the values' types.
    fn types_of(&mut self, values: &[Value]) -> TypeList {
        values.iter().map(|value| self.types.outline(value.ty)).collect()
    }

    fn show(&self, ty: TypeId) -> String {
        self.types.show(ty)
    }
}
