//! Where a run's time went: what the engine measures, and a profile shows.

use std::time::Duration;

use crate::trap::Place;

#[derive(Clone, Copy, Debug)]
pub struct Spent {
    pub place: Place,
    pub activity: Activity,
    /// Time on the clock. A moment in which several threads work is split among them.
    pub time: Duration,
    /// The same, not split.
    pub thread_time: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Activity {
    Native,
    Interpreted,
    /// Making native code.
    Compiling,
    /// For IO, the datastore or a `wait`.
    Waiting,
}
