//! The ways in which an operation ends its run early.

use std::borrow::Cow;
use std::collections::TryReserveError;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trap {
    /// A run-time error, with its message.
    Fault(Cow<'static, str>),
    /// The program needed a value that is not there. It holds the message to show with the place; one of the
    /// program's own is already written.
    Stop(Option<Box<str>>),
    /// The program asked to exit with this status.
    Exit(u8),
    /// Nobody reads the output any more, so the program ends at once.
    ClosedPipe,
    /// Work done ahead of its turn is dropped, to be done again in order if it is still needed.
    Abandoned,
}

impl Trap {
    /// Made without allocating, for there may be nothing left to allocate.
    pub const OUT_OF_MEMORY: Self = Self::Fault(Cow::Borrowed("out of memory"));

    #[cold]
    pub fn fault(message: impl Into<Cow<'static, str>>) -> Self {
        Self::Fault(message.into())
    }
}

impl From<TryReserveError> for Trap {
    fn from(_: TryReserveError) -> Self {
        Self::OUT_OF_MEMORY
    }
}

/// A line of the program, by its indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub block: u32,
    pub line: u32,
}

impl Place {
    /// For a failure that no one line causes, or that the caller of its function is to place.
    pub const NOWHERE: Self = Self { block: u32::MAX, line: 0 };
}

/// A trap and the line that raised it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trapped {
    pub trap: Trap,
    pub place: Place,
}

impl From<Trap> for Trapped {
    fn from(trap: Trap) -> Self {
        trap.at(Place::NOWHERE)
    }
}

impl Trap {
    pub fn at(self, place: Place) -> Trapped {
        Trapped { trap: self, place }
    }
}
