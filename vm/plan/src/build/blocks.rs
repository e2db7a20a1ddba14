//! Finds the blocks of an event. Graphcode names both handlers and closures by events: emitting an event
//! starts all its blocks, and passing it as a closure means the first.

use graphcode::{Address, Block, Builtin, Kind, Operand, Program};

use crate::ir::Event;

/// The indices of each event's blocks, in file order.
pub struct Blocks(Vec<Vec<u32>>);

impl Blocks {
    pub fn new(program: &Program) -> Self {
        let mut blocks = vec![Vec::new(); Builtin::ALL.len() + program.events.len()];
        for (index, block) in program.blocks.iter().enumerate() {
            blocks[Event::from(block.event).index()].push(index as u32);
        }
        Self(blocks)
    }

    pub fn event_count(&self) -> usize {
        self.0.len()
    }

    pub fn of(&self, event: Event) -> &[u32] {
        &self.0[event.index()]
    }

    /// The block that a closure operand calls, if it has one.
    pub fn closure(&self, operand: Operand) -> Option<u32> {
        match operand {
            Operand::Event(event) => self.of(event.into()).first().copied(),
            _ => None,
        }
    }
}

/// The opcode of a handler that only writes its payload or exits with it. Such a handler runs at the
/// `emit` itself, which keeps output in program order and makes exiting final.
pub fn immediate_action(block: &Block) -> Option<Kind> {
    let [line] = block.lines.as_slice() else { return None };
    let kind = line.opcode.kind();
    let takes_payload = line.operands[0] == Operand::Address(Address::Slot(0));
    (takes_payload && matches!(kind, Kind::Stdout | Kind::Stderr | Kind::Exit)).then_some(kind)
}
