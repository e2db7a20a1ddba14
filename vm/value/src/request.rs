//! What a program can ask of the outside. The planner names these, the engine stops at them, and the host
//! answers them.

use graphcode::Kind;

use crate::repr::Literal;

/// The error of a datastore request for an entry that is not there.
pub static NOT_FOUND: Literal = Literal::new("namespace-key pair not found");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Request {
    Opcode(Kind),
    /// Takes an entry's name, `[namespace, key]` or `[namespace, key, shape]`, and gives a Result of its value, which
    /// acts as a copy.
    BeginRead,
    /// Takes the name of an entry that was there. Whatever the program still refers to in it is copied by now.
    EndRead,
    /// As `BeginRead`, but gives `[value, unseen]`. If the entry is there, no other strand sees it until the
    /// update ends or the run waits.
    BeginUpdate,
    /// Takes the name, the `unseen` of the update's beginning, and `[new value]`. It empties that array, so that a
    /// value that the program has done with has no other reference and needs no copy.
    EndUpdate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stream {
    Out,
    Error,
}
