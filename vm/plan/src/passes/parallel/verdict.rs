//! What the planner decided about a loop or a statement, and how to say it.

use value::Place;

use crate::ir::Sharing;

/// One decision. A line that was inlined in several places has a verdict for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub place: Place,
    /// The earlier statement that this one could run beside. Without one, the verdict is on the steps of a loop.
    pub beside: Option<Place>,
    /// How the work is shared out, unless it runs in order.
    pub sharing: Option<Sharing>,
    pub reason: Reason,
    /// The line responsible, if that is not the loop or statement as a whole.
    pub cause: Option<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    // For sharing the work:
    Independent,
    /// The steps share only a total, and their parts of it can be combined in any grouping.
    Associative,
    /// They share the budget of a Seq, and a part of the work counts only if that would not have run out.
    Budget,
    /// Each changes only its own element, or the one at its own index.
    OwnStores,
    /// The cause changes an array that may be shared. A thread finds out when it gets there.
    MayChangeShared,
    /// The cause waits, and other work can go on meanwhile.
    Waits,

    // Against it:
    /// The opcode promises to take its steps in order.
    Sequential,
    /// Its steps have become a part of those of the cause.
    Fused,
    NoThreads,
    OrderedIo,
    /// A `wait` in a loop whose opcode promises order.
    OrderedWait,
    Exits,
    EndsEarly,
    /// The cause assigns something that a later step, or the code after the loop, reads.
    Assigns,
    NotAssociative,
    ChangesShared,
    /// The number of steps is not known when the loop starts.
    Uncounted,
    /// The cause stands between two statements, and cannot be part of a task.
    Between,
    /// The later statement, or what leads up to it, uses a result of the cause.
    NeedsResult,
    GroupIsFull,
}

impl Verdict {
    /// The verdict as a phrase whose subject is its line. `name` says how to refer to another.
    pub fn describe(&self, name: impl Fn(Place) -> String) -> String {
        let other = |place| if place == self.place { "another run of this line".into() } else { name(place) };
        let outcome = match (self.beside.map(other), self.sharing) {
            (None, Some(Sharing::Threads)) => "can run in parallel".into(),
            (None, Some(Sharing::Overlap)) => "overlaps its elements on one thread".into(),
            (None, None) if self.reason == Reason::Fused => "makes no pass of its own".into(),
            (None, None) => "cannot run in parallel".into(),
            (Some(other), Some(Sharing::Threads)) => format!("can run beside {other}, on another thread"),
            (Some(other), Some(Sharing::Overlap)) => format!("overlaps its IO with {other}"),
            (Some(other), None) => format!("does not run beside {other}"),
        };
        let cause = self.cause.map_or("it".into(), &name);
        let reason = match self.reason {
            Reason::Independent if self.beside.is_some() => ": they are independent".into(),
            Reason::Independent => ": the elements are independent".into(),
            Reason::Associative => ": the elements share only a total that any grouping gives alike".into(),
            Reason::Budget => ": the elements share only a budget, which is spent as if in order".into(),
            Reason::OwnStores => ": each element changes only what is its own".into(),
            Reason::Fused => format!(
                ": its steps are fused with those of {}",
                self.cause.map_or("another loop".into(), other)
            ),
            Reason::MayChangeShared => format!(", but goes on in order if {cause} changes a shared array"),
            Reason::Waits => format!(", because {cause} waits"),
            Reason::Sequential => ": this operation is sequential by definition".into(),
            Reason::NoThreads => ": there is only one thread".into(),
            Reason::OrderedIo => format!(", because {cause} uses the datastore or IO that keeps its order"),
            Reason::OrderedWait => format!(", because this operation is sequential and {cause} waits"),
            Reason::Exits => format!(", because IO cannot be taken back and {cause} may exit"),
            Reason::EndsEarly => ": IO cannot be taken back, and this operation may end early".into(),
            Reason::Assigns => format!(", because {cause} assigns a variable or field outside the callback"),
            Reason::NotAssociative => {
                ": its step is not an integer sum, min, max, and, or, xor or wrapping product".into()
            }
            Reason::ChangesShared => format!(", because {cause} may change an array made outside the work"),
            Reason::Uncounted => ": its steps cannot be counted beforehand".into(),
            Reason::Between => format!(", because {cause} must keep its place between them"),
            Reason::NeedsResult => format!(", because it or a line before it needs a result of {cause}"),
            Reason::GroupIsFull => ": that group of statements is full".into(),
        };
        outcome + &reason
    }
}
