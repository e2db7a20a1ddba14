//! Forks: the places where work can be shared out as calls of *tasks*, which are copies of the code there.
//!
//! A fork over a *range* stands before a loop, and has pieces of its index range done by one task. Its
//! operands are `start, limit, carried, inputs…`, where `carried` is the array or total that the loop
//! gathers into. It gives the index and total from which the loop itself goes on.
//!
//! A fork over *segments* belongs to a `Spread`, and has a task for each of its regions. Its operands are
//! the inputs of them all. At run time it reports how many were done, and the `Spread` runs the rest itself.

use graphcode::Kind;
use value::ops::{Operation, scalar};

use super::FunctionId;

#[derive(Clone)]
pub struct Fork {
    pub sharing: Sharing,
    pub work: Work,
    /// The fewest items that are worth it, if the planner can tell.
    pub min_size: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    Threads,
    /// The tasks take turns on one thread while their IO overlaps.
    Overlap,
}

#[derive(Clone)]
pub enum Work {
    Range { task: FunctionId, gather: Gather },
    Segments(Vec<FunctionId>),
}

/// What becomes of the result of a range's task.
#[derive(Clone, Copy)]
pub enum Gather {
    Nothing,
    Collect,
    Combine(Combine),
}

/// An associative and commutative operation on integers or bools.
#[derive(Clone, Copy)]
pub enum Combine {
    By(Operation),
    Min,
    Max,
}

impl Combine {
    pub fn identity(self) -> i64 {
        match self {
            Self::By(Operation { kind: Kind::Mul, .. }) => 1,
            Self::By(Operation { kind: Kind::And, .. }) => -1,
            Self::By(_) => 0,
            Self::Min => i64::MAX,
            Self::Max => i64::MIN,
        }
    }

    pub fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Self::By(operation) => scalar::plain(operation, a, b).unwrap_or(0),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
    }
}

impl Work {
    /// The number of items, given the fork's arguments.
    pub fn size(&self, word_argument: impl Fn(usize) -> i64) -> usize {
        match self {
            Self::Range { .. } => word_argument(1).saturating_sub(word_argument(0)).max(0) as usize,
            Self::Segments(tasks) => tasks.len(),
        }
    }
}
