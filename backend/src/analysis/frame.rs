//! Splits the slots of a handler's frame into variables, each owned by the block that starts it.
//!
//! A slot that a closure writes before it reads it, and that no block around it mentions, is that
//! closure's own: two closures that both use `$5` do not conflict, nor do two calls of one closure.

use graphcode::{Address, EventId, Line, Operand, Program, Role};
use la_arena::{Arena, ArenaMap, Idx};
use rustc_hash::FxHashMap;

use super::table::SlotTable;

pub type BodyId = Idx<Body>;
pub type VariableId = Idx<Variable>;
pub type Addresses = ArenaMap<VariableId, Address>;

#[derive(Default)]
pub struct Frame {
    /// The handler first.
    pub bodies: Arena<Body>,
    pub variables: Arena<Variable>,
    /// Each body after the closures that it names, but for cycles.
    pub callees_first: Vec<BodyId>,
}

pub struct Body {
    /// An index into the program's blocks.
    pub block: usize,
    /// How many blocks were open around it when it was first named.
    pub depth: usize,
    /// `$0` to `$4`.
    pub invocation: [VariableId; Address::INVOCATION_SLOTS as usize],
    /// The operands of each line.
    pub lines: Vec<[Resolved; 3]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resolved {
    Variable(VariableId),
    Closure(BodyId),
    /// A global, an event, a filler, or a closure that does nothing.
    Other,
}

pub struct Variable {
    pub address: Address,
    pub owner: BodyId,
}

impl Frame {
    pub fn new(program: &Program, closures: &FxHashMap<EventId, usize>, handler: usize) -> Self {
        let resolve = |shared| Resolver::new(program, closures, shared).run(handler);
        match resolve(Vec::new()) {
            (frame, shared) if shared.is_empty() => frame,
            (_, shared) => resolve(shared).0,
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = BodyId> {
        self.bodies.iter().map(|(id, _)| id)
    }

    pub fn handler(&self) -> BodyId {
        BodyId::from_raw(0.into())
    }

    pub fn addresses(&self) -> Addresses {
        self.variables.iter().map(|(id, variable)| (id, variable.address)).collect()
    }

    /// The lines of a body, each with its resolved operands.
    pub fn lines<'a>(
        &'a self,
        program: &'a Program,
        body: BodyId,
    ) -> impl Iterator<Item = (&'a Line, [Resolved; 3])> {
        let body = &self.bodies[body];
        program.blocks[body.block].lines.iter().zip(body.lines.iter().copied())
    }

    pub fn callees(&self, body: BodyId) -> impl Iterator<Item = BodyId> {
        self.bodies[body].lines.iter().flatten().filter_map(|operand| operand.closure())
    }
}

impl Resolved {
    pub fn variable(self) -> Option<VariableId> {
        if let Self::Variable(variable) = self { Some(variable) } else { None }
    }

    pub fn closure(self) -> Option<BodyId> {
        if let Self::Closure(body) = self { Some(body) } else { None }
    }
}

impl Variable {
    /// Which of `$0` to `$4` this is.
    pub fn invocation_slot(&self) -> Option<usize> {
        match self.address {
            Address::Closure(slot) if slot < Address::INVOCATION_SLOTS => Some(slot as usize),
            _ => None,
        }
    }
}

struct Resolver<'a> {
    program: &'a Program,
    closures: &'a FxHashMap<EventId, usize>,
    frame: Frame,
    bodies: FxHashMap<usize, BodyId>,
    in_scope: SlotTable<Option<VariableId>>,
    /// Slots that a closure reads though no block around it mentions them: the handler must own them.
    shared: Vec<Address>,
}

/// A body whose closures are being visited.
struct Open {
    body: BodyId,
    /// The line and operand of each closure still to visit, and its block.
    pending: std::vec::IntoIter<(usize, usize, usize)>,
    declared: Vec<Address>,
}

impl<'a> Resolver<'a> {
    fn new(program: &'a Program, closures: &'a FxHashMap<EventId, usize>, shared: Vec<Address>) -> Self {
        let (bodies, in_scope) = Default::default();
        Self { program, closures, frame: Frame::default(), bodies, in_scope, shared }
    }

    fn run(mut self, handler: usize) -> (Frame, Vec<Address>) {
        for address in std::mem::take(&mut self.shared) {
            let owner = self.frame.handler();
            self.in_scope
                .entry(address)
                .get_or_insert_with(|| self.frame.variables.alloc(Variable { address, owner }));
        }
        let mut stack = vec![self.enter(handler, 0)];
        while let Some(open) = stack.last_mut() {
            let caller = open.body;
            if let Some((line, operand, block)) = open.pending.next() {
                if !self.bodies.contains_key(&block) {
                    stack.push(self.enter(block, stack.len()));
                }
                self.frame.bodies[caller].lines[line][operand] = Resolved::Closure(self.bodies[&block]);
            } else {
                open.declared.iter().for_each(|&address| *self.in_scope.entry(address) = None);
                self.frame.callees_first.push(caller);
                stack.pop();
            }
        }
        (self.frame, self.shared)
    }

    fn enter(&mut self, block: usize, depth: usize) -> Open {
        let owner = BodyId::from_raw((self.frame.bodies.len() as u32).into());
        let variables = &mut self.frame.variables;
        let invocation = std::array::from_fn(|slot| {
            variables.alloc(Variable { address: Address::Closure(slot as u32), owner })
        });
        let (mut pending, mut declared) = (Vec::new(), Vec::new());
        let lines = self.program.blocks[block].lines.iter().enumerate().map(|(index, line)| {
            std::array::from_fn(|position| {
                let role = line.opcode.params().get(position).map(|param| param.role);
                match line.operands[position] {
                    Operand::Address(Address::Global(_)) => Resolved::Other,
                    Operand::Address(Address::Closure(slot)) if slot < Address::INVOCATION_SLOTS => {
                        Resolved::Variable(invocation[slot as usize])
                    }
                    Operand::Address(address) => {
                        Resolved::Variable(*self.in_scope.entry(address).get_or_insert_with(|| {
                            self.shared.extend((role.is_some() && depth > 0).then_some(address));
                            declared.extend((depth > 0).then_some(address));
                            variables.alloc(Variable { address, owner })
                        }))
                    }
                    Operand::Event(event) if role == Some(Role::Closure) => {
                        pending.extend(self.closures.get(&event).map(|&callee| (index, position, callee)));
                        Resolved::Other
                    }
                    _ => Resolved::Other,
                }
            })
        });
        let body = self.frame.bodies.alloc(Body { block, depth, invocation, lines: lines.collect() });
        self.bodies.insert(block, body);
        Open { body, pending: pending.into_iter(), declared }
    }
}
