//! Writes a plan as JavaScript, a statement or a few for each instruction.
//!
//! A value becomes a variable, held in the form that [`crate::forms`] chose. Whoever reads one names the form that it
//! wants, and gets a conversion if that is another.

mod arithmetic;
mod arrays;
mod control;
mod functions;
mod opcodes;
mod operands;
mod wrappers;

use graphcode::{Builtin, EventId, Kind, Program};
use plan::ir::{Attempt, Effect, Event, FunctionId, Inst, Op, Val};
use rustc_hash::FxHashMap;
use value::{Place, Raw, Request};

pub use self::operands::quoted;
use crate::calls::Convention;
use crate::facts::Facts;
use crate::forms::Form;

#[derive(Default)]
pub struct Code {
    pub lines: Vec<Line>,
    /// Those that faults name, by their numbers.
    pub places: Vec<Place>,
}

pub struct Line {
    pub depth: usize,
    pub text: String,
    pub place: Place,
}

pub fn program(program: &Program, facts: &Facts<'_>) -> Code {
    let mut emitter = Emitter {
        facts,
        code: Code::default(),
        place_numbers: FxHashMap::default(),
        shared: Vec::new(),
        shared_names: FxHashMap::default(),
        can_stop: facts.plan.functions.iter().any(|function| {
            let mut stops = false;
            function.body.walk(&mut |inst| stops |= inst.op == Op::Effect(Effect::Stop));
            stops
        }),
        scope: Scope::default(),
        depth: 0,
        place: Place::NOWHERE,
    };
    (0..facts.plan.functions.len()).for_each(|index| emitter.function(FunctionId(index as u32)));
    emitter.launch(program);
    let Emitter { mut code, shared, .. } = emitter;
    code.lines.splice(..0, shared.into_iter().map(|text| Line { depth: 0, text, place: Place::NOWHERE }));
    code
}

struct Emitter<'a> {
    facts: &'a Facts<'a>,
    code: Code,
    place_numbers: FxHashMap<(u32, u32), usize>,
    /// The declarations that stand before all the functions.
    shared: Vec<String>,
    shared_names: FxHashMap<Shared, String>,
    /// Only stopping tells the program's own messages from others.
    can_stop: bool,
    scope: Scope,
    depth: usize,
    /// That of the instruction being written.
    place: Place,
}

/// What has a variable outside all functions.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Shared {
    /// A constant that is an object, by its expression.
    Constant(String),
    /// What `constant` keeps under a name.
    Kept(Raw),
    /// A function's result at a position after the first.
    Result(usize),
    /// The same for floats, which such a variable would have to box.
    FloatResult(usize),
}

/// The state of the function being written.
#[derive(Default)]
struct Scope {
    convention: Convention,
    /// Whether this is the generator that takes over a recursion.
    is_deep: bool,
    /// Whether it has more than [`control::LONG`] instructions.
    is_long: bool,
    /// Whether its variables are the properties of `spilled`.
    spills: bool,
    /// The expression for each value so far, and the form that it has.
    values: FxHashMap<Val, (String, Form)>,
    names: usize,
    attempts: control::Attempts,
    /// The results of the innermost loop.
    loop_results: Vec<Val>,
    /// The condition of the next instruction, if nothing else uses it: it needs no variable.
    next_condition: Option<Val>,
}

impl Emitter<'_> {
    fn line(&mut self, text: impl Into<String>) {
        self.code.lines.push(Line { depth: self.depth, text: text.into(), place: self.place });
    }

    /// Writes `head`, and then the lines of `body` one level deeper. The caller closes the brace.
    fn open(&mut self, head: impl Into<String>, body: impl FnOnce(&mut Self)) {
        self.line(head);
        self.indented(body);
    }

    fn indented(&mut self, body: impl FnOnce(&mut Self)) {
        let place = self.place;
        self.depth += 1;
        body(self);
        (self.depth, self.place) = (self.depth - 1, place);
    }

    fn block(&mut self, head: impl Into<String>, body: impl FnOnce(&mut Self)) {
        self.open(head, body);
        self.line("}");
    }

    fn fresh_name(&mut self, prefix: &str) -> String {
        self.scope.names += 1;
        format!("{prefix}{}", self.scope.names)
    }

    /// The name of a shared variable. `declare` gets that name when it is new.
    fn shared(&mut self, key: Shared, prefix: &str, declare: impl FnOnce(&str) -> String) -> String {
        let name = self.shared_names.entry(key).or_insert_with(|| {
            let name = format!("{prefix}{}", self.shared.len());
            self.shared.push(declare(&name));
            name
        });
        name.clone()
    }

    /// An expression for the number of the place that a fault here names.
    fn fault_place(&mut self) -> String {
        if self.place == Place::NOWHERE {
            return if self.scope.convention.takes_caller { "caller" } else { "-1" }.into();
        }
        let number = self.place_numbers.entry((self.place.block, self.place.line)).or_insert_with(|| {
            self.code.places.push(self.place);
            self.code.places.len() - 1
        });
        number.to_string()
    }

    /// For a call of the runtime that may fault.
    fn note_place(&mut self) {
        let place = self.fault_place();
        self.line(format!("running.place = {place};"));
    }

    fn insts(&mut self, insts: &[Inst]) {
        for (index, inst) in insts.iter().enumerate() {
            let branch = insts.get(index + 1).filter(|next| matches!(next.op, Op::If | Op::Leave { .. }));
            self.scope.next_condition =
                branch.map(|next| next.args[0]).filter(|&val| self.facts.uses(val) == 1);
            self.place = inst.place;
            self.inst(inst, index.checked_sub(1).map(|index| &insts[index]));
        }
    }

    fn inst(&mut self, inst: &Inst, previous: Option<&Inst>) {
        match inst.op {
            Op::Scalar(operation) => self.scalar(inst, operation),
            Op::Attempt(Attempt::Scalar(operation)) => self.attempt_scalar(inst, operation),
            Op::Checked(operation) => self.checked(inst, operation),
            Op::Apply(operation) if operation.has_two_forms() => self.plain_or_checked(inst, operation),
            Op::AsWord | Op::Given | Op::Select => self.pass_on(inst),

            Op::Wrap(side) => self.wrap(inst, side),
            Op::Is(side) => self.is(inst, side),
            Op::Or(side) | Op::Unwrap(side) => self.unwrap(inst, side),
            Op::Attempt(Attempt::Number) => self.attempt_number(inst),

            Op::Record | Op::Reserve => self.record(inst),
            Op::Length => self.length(inst),
            Op::Load | Op::Attempt(Attempt::Index) => self.load(inst),
            Op::Index => self.index(inst),
            Op::Store => self.store(inst),
            Op::Push | Op::Collect => self.push(inst),
            Op::Pop => self.pop(inst),

            Op::Apply(operation) => self.apply(inst, operation),
            Op::Io(Request::Opcode(kind)) | Op::Eager(Request::Opcode(kind)) => {
                self.call_runtime(inst, value::ops::Operation::integer(kind));
            }
            Op::Io(_) | Op::Eager(_) => self.use_entry(inst),
            Op::Effect(effect) => self.effect(inst, effect, previous),

            Op::If => self.branch(inst),
            Op::Loop { .. } => self.repeat(inst),
            Op::Leave { when } => self.leave(inst, when),
            Op::Try => self.attempts(inst),
            Op::Call(callee) => self.call(inst, callee),
            Op::Fork(fork) | Op::Spread(fork) => self.overlap(inst, fork),
            Op::Get(_) | Op::Set(_) | Op::Callee => unreachable!("the planner leaves no {:?}", inst.op),
        }
    }

    /// Starts the program, with the simplest scheduler that will do for it.
    fn launch(&mut self, program: &Program) {
        self.place = Place::NOWHERE;
        self.line("");
        let plan = self.facts.plan;
        let handlers = |event: Builtin| {
            let names =
                plan.handlers[Event::from(event).index()].iter().map(|&handler| functions::name(handler));
            format!("[{}]", Vec::from_iter(names).join(", "))
        };
        let handles = |event| program.blocks.iter().any(|block| block.event == EventId::Builtin(event));
        let has = |kind| {
            program.blocks.iter().flat_map(|block| &block.lines).any(|line| line.opcode.kind() == kind)
        };
        let network = Vec::from_iter(
            Builtin::ALL.into_iter().filter(|&event| event != Builtin::Start && handles(event)),
        );
        let listens = [Kind::HttpListen, Kind::TcpListen, Kind::TcpTunnel].into_iter().any(has);
        if network.is_empty() && !listens && !self.facts.conventions.iter().any(|convention| convention.waits)
        {
            return self.line(format!("runToEnd({}, PLACES);", handlers(Builtin::Start)));
        }
        for event in network {
            self.line(format!("networkHandlers.set('{}', {});", event.name(), handlers(event)));
        }
        let servers = [
            (Builtin::HttpConnection, Kind::HttpListen, "serveHttp"),
            (Builtin::TcpConnection, Kind::TcpListen, "serveTcp"),
        ];
        let implied = servers.into_iter().filter(|&(event, kind, _)| handles(event) && !has(kind));
        let servers = Vec::from_iter(implied.map(|(.., server)| server)).join(", ");
        self.line(format!("launch({}, PLACES, [{servers}]);", handlers(Builtin::Start)));
    }
}
