//! A graphcode program, whichever format it came from.
//!
//! Invariant, once verified: every index is in range, each operand has its opcode's role, and the
//! lines of a block stand in execution order, so a line depends only on earlier ones.

use crate::{Kind, Opcode, Role};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub globals: Vec<Global>,
    pub events: Vec<Event>,
    /// Handlers of one event start in this order. As a closure, an event means its first block.
    pub blocks: Vec<Block>,
}

/// A constant in global memory.
#[derive(Clone, Debug, PartialEq)]
pub enum Global {
    /// A number or bool as its 64-bit word; the type only decides how it is printed.
    Scalar(crate::Prim, i64),
    Text(String),
    /// Untyped words that their uses do not settle: this text, or its length where a scalar is needed.
    Either(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub name: String,
    pub payload: Payload,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    /// Size 0.
    None,
    /// Size 8: a number or bool.
    Scalar,
    /// Size -1: a string or array.
    Variable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum EventId {
    Builtin(Builtin),
    /// An index into [`Program::events`].
    Custom(u32),
}

/// The events that the runtime fires and that files do not declare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Builtin {
    Start,
    HttpConnection,
    Control,
    TcpConnection,
    TcpChunk,
    TcpClose,
}

impl Builtin {
    pub const ALL: [Self; 6] = [
        Self::Start,
        Self::HttpConnection,
        Self::Control,
        Self::TcpConnection,
        Self::TcpChunk,
        Self::TcpClose,
    ];

    /// The name in AMM and AGA.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "_start",
            Self::HttpConnection => "__conn",
            Self::Control => "__ctrl",
            Self::TcpConnection => "tcpConn",
            Self::TcpChunk => "chunk",
            Self::TcpClose => "tcpClose",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|builtin| builtin.name() == name)
    }

    /// Whether a file may declare an event of its own with this name, which then takes precedence.
    pub fn can_be_shadowed(self) -> bool {
        self >= Self::TcpConnection
    }

    pub fn payload(self) -> Payload {
        match self {
            Self::Start => Payload::None,
            Self::TcpConnection => Payload::Scalar,
            Self::HttpConnection | Self::Control | Self::TcpChunk | Self::TcpClose => Payload::Variable,
        }
    }
}

/// A handler or a closure: the two differ only in how AGA labels them.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub event: EventId,
    pub is_closure: bool,
    /// The number of frame slots.
    pub size: u32,
    pub lines: Vec<Line>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    /// The `#n` label, unique in the block.
    pub id: u64,
    pub opcode: Opcode,
    /// The third is the result, unless the opcode has three inputs.
    pub operands: [Operand; 3],
    /// The `<-` list, as line ids.
    pub after: Vec<u64>,
    pub origin: Option<Origin>,
}

/// Where a line came from: an index into a table that whoever built the program keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin(pub u32);

impl Origin {
    /// For library code that several places call: a fault in it is reported at the line that called it.
    pub const CALLER: Self = Self(u32::MAX);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Address(Address),
    /// The word as AGC stores it: floats of both widths as `f64` bits.
    Immediate(i64),
    /// An event to emit or a closure to call.
    Event(EventId),
    /// The closure that does nothing, written `$0`.
    NoClosure,
    /// An operand that the opcode ignores, with the word that stands there.
    Filler(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Address {
    /// `@n`, a slot of the frame.
    Slot(u32),
    /// `$n`: `$0` is a closure's result, `$1` to `$4` its arguments, and the rest extend the frame.
    Closure(u32),
    /// An index into [`Program::globals`].
    Global(u32),
}

impl Address {
    /// `$n` below this belongs to one invocation of a closure.
    pub const INVOCATION_SLOTS: u32 = 5;
    /// The highest `$n`.
    pub const LAST_CLOSURE_SLOT: u32 = 9001;
}

impl std::fmt::Display for Address {
    /// As in readable AGA.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Slot(slot) => write!(f, "@{slot}"),
            Self::Closure(slot) => write!(f, "${slot}"),
            Self::Global(index) => write!(f, "@-{}", u64::from(index) + 1),
        }
    }
}

impl Block {
    /// The most slots that a frame may have.
    pub const MAX_SIZE: u32 = 1 << 22;
}

impl Payload {
    /// The size that AGA and AGC declare.
    pub fn size(self) -> i64 {
        [0, 8, -1][self as usize]
    }

    pub(crate) fn from_size(size: i64) -> Option<Self> {
        [Self::None, Self::Scalar, Self::Variable].into_iter().find(|payload| payload.size() == size)
    }
}

impl Program {
    pub fn event_name(&self, event: EventId) -> &str {
        match event {
            EventId::Builtin(builtin) => builtin.name(),
            EventId::Custom(index) => &self.events[index as usize].name,
        }
    }

    pub fn payload(&self, event: EventId) -> Payload {
        match event {
            EventId::Builtin(builtin) => builtin.payload(),
            EventId::Custom(index) => self.events[index as usize].payload,
        }
    }

    /// Names a block as its AGA header does: `handler for _start`.
    pub fn block_title(&self, block: &Block) -> String {
        format!(
            "{} for {}",
            if block.is_closure { "closure" } else { "handler" },
            self.event_name(block.event)
        )
    }

    /// What a line's operand at `position` is for, given the operands before it.
    pub(crate) fn place(&self, opcode: Opcode, operands: &[Operand; 3], position: usize) -> Place {
        match (opcode.params().get(position), operands[0]) {
            (Some(_), Operand::Event(event))
                if opcode.kind() == Kind::Emit && position == 1 && self.payload(event) == Payload::None =>
            {
                Place::Unused
            }
            (Some(param), _) => Place::Input(param.role),
            (None, _) if position == 2 && opcode.result().is_some() => Place::Result,
            (None, _) => Place::Unused,
        }
    }
}

/// What one of a line's three operands is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Input(Role),
    Result,
    Unused,
}

impl Line {
    /// The address that the line writes, if its opcode gives a result.
    pub fn result(&self) -> Option<Address> {
        match self.operands[2] {
            Operand::Address(address) if self.opcode.result().is_some() => Some(address),
            _ => None,
        }
    }

    /// The addresses that the line itself reads, not counting its closures.
    pub fn reads(&self) -> impl Iterator<Item = Address> + '_ {
        self.opcode.params().iter().zip(self.operands).filter_map(|(param, operand)| match operand {
            Operand::Address(address) if param.role.is_read() => Some(address),
            _ => None,
        })
    }

    /// The closures that the line names.
    pub fn closures(&self) -> impl Iterator<Item = EventId> + '_ {
        self.opcode.params().iter().zip(self.operands).filter_map(|(param, operand)| match operand {
            Operand::Event(event) if param.role == Role::Closure => Some(event),
            _ => None,
        })
    }
}
