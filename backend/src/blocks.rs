//! Turns handlers and closures into blocks, statement for statement, with a slot for each value.
//!
//! Invariant: block `n` is handler `n`, closures follow, and a line's id is its position. A closure
//! keeps its parameters in `$5` and up, above those of every closure that can be running around it.

use amm::{Constant, FunctionId, Module, Names, Op, Statement, Step, Target, ValueId};
use graphcode::{
    Address, Block, Event, EventId, Global, Kind, Line, Opcode, Operand, Origin, Payload, Prim, Program, Role,
};
use la_arena::ArenaMap;

pub fn generate(module: &Module, drops_unused_params: bool) -> Program {
    let names = Names::of_events_and_closures(module);
    let mut generator = Generator {
        module,
        program: Program::default(),
        operands: ArenaMap::default(),
        first_param: ArenaMap::default(),
        is_assigned: ArenaMap::default(),
        is_used: drops_unused_params.then(|| module.uses().map(|value| (value, ())).collect()),
        closures: Vec::new(),
        size: 0,
    };
    for (index, &value) in (0..).zip(&module.globals) {
        generator.operands.insert(value, Operand::Address(Address::Global(index)));
        generator.program.globals.extend(module.constant(value).map(|constant| match constant {
            Constant::Scalar(prim, word) => Global::Scalar(*prim, *word),
            Constant::Text(text) => Global::Text(text.clone()),
        }));
    }
    for event in (0..module.events.len() as u32).map(EventId::Custom) {
        generator
            .program
            .events
            .push(Event { name: names.event(event).into(), payload: module.payload(event) });
    }
    for handler in &module.handlers {
        generator.find_closures(handler.function);
        generator.handler(*handler, &names);
    }
    generator.program.blocks.append(&mut generator.closures);
    generator.program
}

struct Generator<'a> {
    module: &'a Module,
    program: Program,
    operands: ArenaMap<ValueId, Operand>,
    /// For each function that can run, the first `$n` that is free when it starts.
    first_param: ArenaMap<FunctionId, u32>,
    is_assigned: ArenaMap<ValueId, ()>,
    is_used: Option<ArenaMap<ValueId, ()>>,
    closures: Vec<Block>,
    /// The slots that the current handler has taken.
    size: u32,
}

impl Generator<'_> {
    /// Finds the closures that can run. Each ends before those that name it, so going backwards
    /// meets callers first.
    fn find_closures(&mut self, handler: FunctionId) {
        let ends = self.module.walk(handler).filter_map(|step| match step {
            Step::Leave(function) => Some(function),
            _ => None,
        });
        self.first_param.insert(handler, Address::INVOCATION_SLOTS);
        for id in ends.collect::<Vec<_>>().into_iter().rev() {
            let Some(&first) = self.first_param.get(id) else { continue };
            let function = &self.module.functions[id];
            let next = first + if id == handler { 0 } else { function.params.len() as u32 };
            for statement in &function.body {
                if let Target::Assign(variable) = statement.target {
                    self.is_assigned.insert(variable, ());
                }
                for callee in statement.operands().iter().filter_map(|&value| self.module.closure(value)) {
                    let first = self.first_param.entry(callee).or_insert(next);
                    *first = next.max(*first);
                }
            }
        }
    }

    fn handler(&mut self, handler: amm::Handler, names: &Names) {
        let first_closure = self.closures.len();
        self.size = 0;
        // The lines of each open function, and its place among the closures.
        let mut open: Vec<(Vec<Line>, Option<usize>)> = Vec::new();
        let mut entering = None;
        let mut dead = None;
        let mut lines = Vec::new();
        for step in self.module.walk(handler.function) {
            match step {
                Step::Leave(function) if dead == Some(function) => dead = None,
                _ if dead.is_some() => {}
                Step::Statement(&Statement {
                    target: Target::Declare(value),
                    op: Op::Closure(function),
                    origin,
                }) => {
                    entering = self.declare_closure(value, function, names).map(|index| (index, origin));
                    dead = entering.is_none().then_some(function);
                }
                Step::Statement(statement) => self.statement(statement, &mut lines),
                Step::Enter(function) => {
                    open.push((std::mem::take(&mut lines), entering.map(|(index, _)| index)));
                    match entering {
                        Some((_, origin)) => self.open_closure(function, origin, &mut lines),
                        None => self.module.functions[function]
                            .params
                            .iter()
                            .for_each(|&param| self.declare(param)),
                    }
                }
                Step::Leave(function) => {
                    if let Some((outer, Some(index))) = open.pop() {
                        self.close_closure(function, &mut lines);
                        self.closures[index].lines = std::mem::replace(&mut lines, outer);
                    }
                }
            }
        }
        if lines.is_empty() {
            // The original toolchain cannot read an empty block.
            self.statement(
                &Statement { target: Target::None, op: Op::Immediate(Prim::I64, 0), origin: None },
                &mut lines,
            );
        }
        self.closures[first_closure..].iter_mut().for_each(|closure| closure.size = self.size);
        self.program.blocks.push(Block { event: handler.event, is_closure: false, size: self.size, lines });
    }

    /// The closure's place among the blocks, if it needs one.
    fn declare_closure(&mut self, value: ValueId, id: FunctionId, names: &Names) -> Option<usize> {
        self.first_param.get(id)?;
        let event = EventId::Custom(self.program.events.len() as u32);
        self.program.events.push(Event { name: names.value(value).into(), payload: Payload::None });
        let function = &self.module.functions[id];
        if function.result.is_none()
            && function.body.iter().all(|statement| matches!(statement.op, Op::Closure(_)))
        {
            self.operands.insert(value, Operand::NoClosure);
            return None;
        }
        self.operands.insert(value, Operand::Event(event));
        self.closures.push(Block { event, is_closure: true, size: 0, lines: Vec::new() });
        Some(self.closures.len() - 1)
    }

    /// Copies the arguments, which belong to one invocation, to where nested closures can read them.
    fn open_closure(&mut self, function: FunctionId, origin: Option<Origin>, lines: &mut Vec<Line>) {
        for (index, &param) in (0..).zip(&self.module.functions[function].params) {
            let is_unused = self.is_used.as_ref().is_some_and(|used| !used.contains_idx(param));
            if is_unused && !self.is_assigned.contains_idx(param) {
                continue;
            }
            match self.first_param[function] + index {
                slot @ ..=Address::LAST_CLOSURE_SLOT => drop(self.operands.insert(param, closure_slot(slot))),
                _ => self.declare(param),
            }
            copy(lines, closure_slot(index + 1), self.operands[param], origin);
        }
    }

    /// Sets the result, and writes assigned parameters back for the opcodes that store them.
    fn close_closure(&self, function: FunctionId, lines: &mut Vec<Line>) {
        let function = &self.module.functions[function];
        let origin = lines.last().and_then(|line| line.origin);
        if let Some(result) = function.result {
            copy(lines, self.operands[result], closure_slot(0), origin);
        }
        for (slot, &param) in
            (1..).zip(&function.params).filter(|(_, param)| self.is_assigned.contains_idx(**param))
        {
            copy(lines, self.operands[param], closure_slot(slot), origin);
        }
    }

    fn statement(&mut self, statement: &Statement, lines: &mut Vec<Line>) {
        let mut operands = [Operand::Filler(0); 3];
        let opcode = match statement.op {
            Op::Call(opcode, ref arguments) => {
                for ((operand, param), &argument) in operands.iter_mut().zip(opcode.params()).zip(arguments) {
                    // A size is never read, so only a global says anything.
                    if param.role != Role::Size || self.module.constant(argument).is_some() {
                        *operand = self.operands[argument];
                    }
                }
                opcode
            }
            Op::Immediate(prim, word) => {
                operands[0] = Operand::Immediate(word);
                Opcode::of(Kind::Set, Some(prim)).expect("an immediate is a scalar")
            }
            Op::Emit(event, payload) => {
                operands[0] = Operand::Event(event);
                operands[1] = payload.map_or(Operand::Filler(0), |payload| self.operands[payload]);
                Kind::Emit.opcode()
            }
            Op::Closure(_) => return,
        };
        if let Target::Declare(value) = statement.target {
            self.declare(value);
        }
        match (statement.target.value().map(|value| self.operands[value]), opcode.result()) {
            (Some(target), Some(_)) => operands[2] = target,
            (None, Some(_)) => operands[2] = self.fresh_slot(),
            (Some(Operand::Address(Address::Slot(slot))), None) => operands[2] = Operand::Filler(slot.into()),
            (_, None) => {}
        }
        push(lines, opcode, operands, statement.origin);
    }

    fn declare(&mut self, value: ValueId) {
        let slot = self.fresh_slot();
        self.operands.insert(value, slot);
    }

    fn fresh_slot(&mut self) -> Operand {
        self.size += 1;
        Operand::Address(Address::Slot(self.size - 1))
    }
}

fn closure_slot(slot: u32) -> Operand {
    Operand::Address(Address::Closure(slot))
}

fn copy(lines: &mut Vec<Line>, from: Operand, to: Operand, origin: Option<Origin>) {
    let name = if matches!(from, Operand::Address(Address::Global(_))) { "reff" } else { "refv" };
    push(
        lines,
        Opcode::from_name(name).expect("a spelling of `Ref`"),
        [from, Operand::Filler(0), to],
        origin,
    );
}

fn push(lines: &mut Vec<Line>, opcode: Opcode, operands: [Operand; 3], origin: Option<Origin>) {
    lines.push(Line { id: lines.len() as u64, opcode, operands, after: Vec::new(), origin });
}
