//! Events, and the effects that need no waiting.

use graphcode::{Builtin, EventId};
use value::Stream;

/// Built-in and declared events in one numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Event(u32);

impl Event {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<Builtin> for Event {
    fn from(builtin: Builtin) -> Self {
        Self(builtin as u32)
    }
}

impl From<EventId> for Event {
    fn from(event: EventId) -> Self {
        match event {
            EventId::Builtin(builtin) => builtin.into(),
            EventId::Custom(index) => Self(Builtin::ALL.len() as u32 + index),
        }
    }
}

/// Something that a run does to the world without waiting. Each takes one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    Print(Stream),
    Emit(Event),
    Exit,
    /// Ends the run with a message.
    Stop,
    /// Faults with the message of a failed Result.
    Fault,
    /// Gives up a task.
    Abandon,
}

impl Effect {
    pub fn ends_run(self) -> bool {
        matches!(self, Self::Exit | Self::Stop | Self::Fault | Self::Abandon)
    }
}
