//! Lowers the typed program to the IR.
//!
//! Lowering works like an interpreter that emits each step instead of running it. Function values exist
//! only here: a call gets a [`Frame`] that says which IR value each variable is, and a function literal
//! is the frame that it was made in.

mod call;
mod control;
mod frame;
mod inlining;
mod sites;
mod step;

use amm::{Builder, ValueId};
use compiler::typed::{self, Program, TypeId, VariableId};
use compiler::{Diagnostic, FileId, Files, limits};
use graphcode::{EventId, Prim};
use rustc_hash::{FxHashMap, FxHashSet};

use self::call::Body;
use self::frame::{Activation, Frame, Level, Slot};
use self::inlining::Inlining;
pub use self::sites::Site;

pub struct Lowered {
    pub module: amm::Module,
    /// One for each [`graphcode::Origin`].
    pub sites: Vec<Site>,
}

/// Fails only if the program grows too large.
pub fn lower(program: &Program, files: &Files) -> Result<Lowered, Box<Diagnostic>> {
    let mut lowering = Lowering {
        program,
        files,
        inlining: Inlining::of(program),
        builder: Builder::default(),
        events: vec![None; program.events.len()],
        types: FxHashMap::default(),
        sites: Vec::new(),
        line_ends: FxHashMap::default(),
        frames: Vec::new(),
        frames_made: 0,
        levels: Vec::new(),
        activation: Activation::default(),
        fresh: None,
        crossing: FxHashSet::default(),
        lines: 0,
        line_limit: limits::program_size(files),
        steps: 0,
        depth: 0,
    };
    for handler in &program.handlers {
        lowering.handler(handler);
        if lowering.is_too_large() {
            let span =
                lowering.sites.last().map_or(program.functions[handler.function].span, |site| site.span);
            return Err(Box::new(limits::program_too_large(span)));
        }
    }
    Ok(Lowered { module: lowering.builder.finish(), sites: lowering.sites })
}

struct Lowering<'a> {
    program: &'a Program,
    files: &'a Files,
    inlining: Inlining,
    builder: Builder,
    /// An event is declared once it is emitted or handled.
    events: Vec<Option<EventId>>,
    types: FxHashMap<TypeId, amm::Type>,
    sites: Vec<Site>,
    line_ends: FxHashMap<FileId, Vec<u32>>,

    /// Those of the calls in progress, and those that returned function values keep.
    frames: Vec<Frame>,
    frames_made: usize,
    /// The handler, and the closures that are open inside it.
    levels: Vec<Level>,
    activation: Activation,
    /// The intermediate value that the previous step made, if nothing else can have seen it.
    fresh: Option<VariableId>,
    /// The variables that outlive their segment. An intermediate value does if a `try` comes before its use.
    crossing: FxHashSet<VariableId>,

    /// How many opcode calls have been emitted.
    lines: usize,
    line_limit: usize,
    steps: usize,
    /// How deep lowering's own recursion is.
    depth: usize,
}

impl Lowering<'_> {
    fn handler(&mut self, handler: &typed::Handler) {
        let event = self.event(handler.event);
        self.builder.set_origin(None);
        self.builder.begin_handler(event);
        self.levels.push(Level::new(self.builder.scope()));
        let params = &self.program.functions[handler.function].params;
        let arguments = params.iter().map(|&param| self.param(param)).collect();
        self.inline(handler.function, None, arguments, false, Body::Handler);
        self.levels.clear();
        self.builder.end_handler();
    }

    fn event(&mut self, index: usize) -> EventId {
        let event = &self.program.events[index];
        let id = self.events[index].or(event.builtin.map(EventId::Builtin)).unwrap_or_else(|| {
            let payload = self.ty(event.payload);
            self.builder.event(&event.name, payload)
        });
        *self.events[index].insert(id)
    }

    /// Makes `variable` a parameter of the innermost open function.
    fn param(&mut self, variable: VariableId) -> Slot {
        let variable = &self.program.variables[variable];
        let ty = self.ty(variable.ty);
        let value = self.builder.param(&variable.name, ty);
        self.data(value, variable.is_assigned)
    }

    /// A hole that stays open is a string.
    fn ty(&mut self, ty: TypeId) -> amm::Type {
        let types = &self.program.types;
        let lowered = self.types.entry(ty).or_insert_with(|| match types.is_handle(ty) {
            true => amm::Type::Prim(Prim::I64),
            false => amm::Type::named(&types.spell(ty, "string")),
        });
        lowered.clone()
    }

    /// Runs `lower`, and then goes back to the present origin.
    fn keeping_origin<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let origin = self.builder.origin();
        self.depth += 1;
        let result = limits::with_stack(self.depth, || lower(self));
        self.depth -= 1;
        self.builder.set_origin(origin);
        result
    }

    /// Emits a closure in the innermost open function. `body` gives its result.
    fn closure(&mut self, role: &str, body: impl FnOnce(&mut Self) -> Option<ValueId>) -> ValueId {
        let name = self.closure_name(role);
        self.closure_at(self.levels.len() - 1, &name, body)
    }

    /// Emits a closure in the open function at `level`, whose values are all that it sees.
    fn closure_at(
        &mut self,
        level: usize,
        name: &str,
        body: impl FnOnce(&mut Self) -> Option<ValueId>,
    ) -> ValueId {
        let hidden = self.levels.split_off(level + 1);
        self.builder.begin_closure_in(self.levels[level].scope, name);
        self.levels.push(Level::new(self.builder.scope()));
        let result = self.keeping_origin(body);
        self.levels.pop();
        self.levels.extend(hidden);
        self.builder.end_closure(result)
    }

    /// Most steps emit nothing, so lowering may take several for each that checking allows.
    fn is_too_large(&self) -> bool {
        self.lines > self.line_limit || self.steps > 8 * self.line_limit
    }
}
