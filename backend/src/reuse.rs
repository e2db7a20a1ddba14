//! Lets variables share slots, by liveness.
//!
//! Taking over a slot makes a line wait for the lines that used it before. Invariant: that never
//! makes heavy work or IO wait for heavy work or IO that it was independent of. A closure's slots
//! lie above those of every block around it, which keeps them its own for `selfrec` and for threads.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use graphcode::{Address, Effect, Operand, Program};
use la_arena::ArenaMap;
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;

use crate::analysis::{Addresses, Analysis, BodyId, Frame, Graph, Touch, VariableId, Work};

const NEVER: usize = usize::MAX;

/// The new address of each variable, for a frame that [`crate::blocks`] laid out.
pub fn share_slots(program: &Program, analysis: &Analysis) -> Addresses {
    let frame = &analysis.frame;
    let lives = frame.variables.iter().map(|(variable, _)| (variable, Life::default())).collect();
    let mut sharer = Sharer { program, analysis, lives, addresses: frame.addresses() };
    let graphs = analysis.graphs(program, &sharer.addresses);
    let mut bases = ArenaMap::<BodyId, u32>::default();
    for &body in frame.callees_first.iter().rev() {
        let mut slots = Slots { next: bases.get(body).copied().unwrap_or(0), ..Slots::default() };
        sharer.find_ends(body, &mut slots);
        sharer.assign(body, &graphs[body], &mut slots);
        for callee in frame.callees(body) {
            let base = bases.entry(callee).or_default();
            *base = slots.next.max(*base);
        }
    }
    sharer.addresses
}

/// Moves each variable to its new address, and shrinks the frame to fit.
pub fn apply(program: &mut Program, frame: &Frame, addresses: &Addresses) {
    let ends = addresses.values().map(|address| if let Address::Slot(slot) = address { slot + 1 } else { 1 });
    let size = ends.max().unwrap_or(1);
    for body in frame.bodies.values() {
        let block = &mut program.blocks[body.block];
        block.size = size;
        let operands = block.lines.iter_mut().flat_map(|line| &mut line.operands);
        for (operand, resolved) in operands.zip(body.lines.iter().flatten()) {
            match (resolved.variable(), *operand) {
                (Some(variable), _) => *operand = Operand::Address(addresses[variable]),
                (None, Operand::Filler(_)) => *operand = Operand::Filler(0),
                _ => {}
            }
        }
    }
}

/// What is known of a variable's lines so far.
#[derive(Clone, Copy, Default)]
struct Life {
    last_line: Option<usize>,
    /// How many lines have touched it since, and including, the last that wrote it.
    lines_since_write: u32,
    follows_work: bool,
    /// The first ordered line that comes after all of them.
    settled_at: usize,
}

#[derive(Default)]
struct Slots {
    next: u32,
    /// Free slots whose users waited for no heavy work or IO: any line may take one.
    idle: Vec<u32>,
    /// The other free slots, by the ordered line after which waiting for them delays no output.
    settling: BinaryHeap<Reverse<(usize, u32)>>,
}

struct Sharer<'a> {
    program: &'a Program,
    analysis: &'a Analysis,
    lives: ArenaMap<VariableId, Life>,
    addresses: Addresses,
}

impl Sharer<'_> {
    /// Notes each variable's last line. One that no line starts is there from the beginning, as the
    /// payload in `@0` or as a zero, and gets its slot now.
    fn find_ends(&mut self, body: BodyId, slots: &mut Slots) {
        let mut inherited = Vec::new();
        self.analysis.for_each_line(self.program, body, |position, touches| {
            for (variable, _) in self.own_variables(body, touches) {
                let is_first = self.lives[variable].last_line.replace(position).is_none();
                if is_first && self.result(body, position) != Some(variable) {
                    inherited.push(variable);
                }
            }
        });
        inherited.sort_by_key(|&variable| self.addresses[variable]);
        for variable in inherited {
            let is_payload = self.addresses[variable] == Address::Slot(0);
            slots.next = slots.next.max((!is_payload).into());
            self.addresses[variable] = Address::Slot(slots.fresh());
            self.lives[variable].lines_since_write = 1;
        }
    }

    fn assign(&mut self, body: BodyId, graph: &Graph, slots: &mut Slots) {
        let lines = &self.program.blocks[self.analysis.frame.bodies[body].block].lines;
        let (feeds_work, next_ordered) = look_ahead(graph);
        let mut follows_work = Vec::with_capacity(lines.len());
        self.analysis.for_each_line(self.program, body, |position, touches| {
            let node = NodeIndex::new(position);
            let mut follows = is_work(graph[node]) || graph[node].is_ordered;
            follows |= graph.neighbors_directed(node, Incoming).any(|earlier| follows_work[earlier.index()]);
            let mut variables = self.own_variables(body, touches);
            let is_new =
                |&result: &VariableId| self.is_own(body, result) && self.lives[result].lines_since_write == 0;
            if let Some(result) = self.result(body, position).filter(is_new) {
                // An operand that only this line reads gives up its slot without any new wait.
                let is_spent = |life: Life| life.last_line == Some(position) && life.lines_since_write == 1;
                let spent = variables.iter().position(|&(variable, _)| is_spent(self.lives[variable]));
                self.addresses[result] = match (spent, lines[position].opcode.effect()) {
                    (Some(index), Effect::Pure) => self.addresses[variables.remove(index).0],
                    _ => Address::Slot(slots.take(position, feeds_work[position], &mut follows)),
                };
            }
            follows_work.push(follows);
            for (variable, is_write) in variables {
                let life = &mut self.lives[variable];
                life.lines_since_write = if is_write { 1 } else { life.lines_since_write + 1 };
                life.follows_work |= follows;
                life.settled_at = life.settled_at.max(next_ordered[position]);
                if let (Address::Slot(slot), true) =
                    (self.addresses[variable], life.last_line == Some(position))
                {
                    slots.release(slot, life);
                }
            }
        });
    }

    /// The body's own variables among what a line touches, each once, with whether it is written.
    fn own_variables(&self, body: BodyId, touches: &[Touch]) -> Vec<(VariableId, bool)> {
        let variables = touches.iter().filter_map(|touch| match *touch {
            Touch::Read(variable) => Some((variable, false)),
            Touch::Write(variable) => Some((variable, true)),
            _ => None,
        });
        let mut own: Vec<_> = variables.filter(|&(variable, _)| self.is_own(body, variable)).collect();
        own.sort_unstable_by_key(|&(variable, is_write)| (variable, !is_write));
        own.dedup_by_key(|(variable, _)| *variable);
        own
    }

    fn is_own(&self, body: BodyId, variable: VariableId) -> bool {
        let variable = &self.analysis.frame.variables[variable];
        variable.owner == body && matches!(variable.address, Address::Slot(_))
    }

    fn result(&self, body: BodyId, position: usize) -> Option<VariableId> {
        let body = &self.analysis.frame.bodies[body];
        self.program.blocks[body.block].lines[position].result().and(body.lines[position][2].variable())
    }
}

impl Slots {
    fn release(&mut self, slot: u32, life: &Life) {
        if life.follows_work {
            self.settling.push(Reverse((life.settled_at, slot)))
        } else {
            self.idle.push(slot)
        }
    }

    fn take(&mut self, position: usize, feeds_work: bool, follows_work: &mut bool) -> u32 {
        match self.settling.peek() {
            Some(&Reverse((settled_at, slot))) if settled_at < position && !feeds_work => {
                self.settling.pop();
                *follows_work = true;
                slot
            }
            _ => self.idle.pop().unwrap_or_else(|| self.fresh()),
        }
    }

    fn fresh(&mut self) -> u32 {
        self.next += 1;
        self.next - 1
    }
}

fn is_work(work: Work) -> bool {
    work.is_eager || work.cost >= Work::HEAVY
}

/// For each line: whether it leads to heavy or eager work other than through an ordered line, and the
/// first ordered line that it leads to.
fn look_ahead(graph: &Graph) -> (Vec<bool>, Vec<usize>) {
    let mut feeds_work = vec![false; graph.node_count()];
    let mut next_ordered = vec![NEVER; graph.node_count()];
    for node in graph.node_indices().rev() {
        let line = node.index();
        if graph[node].is_ordered {
            next_ordered[line] = line;
        } else {
            feeds_work[line] =
                is_work(graph[node]) || graph.neighbors(node).any(|later| feeds_work[later.index()]);
            next_ordered[line] =
                graph.neighbors(node).map(|later| next_ordered[later.index()]).min().unwrap_or(NEVER);
        }
    }
    (feeds_work, next_ordered)
}
