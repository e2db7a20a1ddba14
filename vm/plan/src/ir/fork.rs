//! Forks: the places where work can be shared out as calls of *tasks*, which are copies of the code there.
//!
//! A fork over a *range* stands before a loop, and has pieces of its index range done by one task:
//!
//! ```text
//! index, totals… = fork start, limit, collected, budget, totals…, inputs…
//! task (start, limit, totals…, inputs…) yields totals…, part of collected, stores
//! ```
//!
//! The loop itself then goes on from that index and those totals. `collected` and `budget` are zero, and the task's
//! last two yields are left out, unless the [`Gather`] asks for them.
//!
//! A fork over *segments* belongs to a `Spread`, and has a task for each of its regions. Its operands are
//! the inputs of them all. At run time it reports how many were done, and the `Spread` runs the rest itself.

use graphcode::{Kind, Prim};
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

/// What becomes of the results of a range's task.
#[derive(Clone, Default)]
pub struct Gather {
    pub totals: Vec<Combine>,
    pub collects: bool,
    /// The task leaves its stores to shared arrays undone, and lists them as `array, index, value, …`.
    pub stores: Option<Claims>,
}

/// What must hold of a task's inputs, named by their positions, for no step to read what another stores.
#[derive(Clone, Default)]
pub struct Claims {
    /// This array has no element twice.
    pub distinct: Option<usize>,
    /// These are not the same array.
    pub apart: Vec<(usize, usize)>,
}

/// How the parts of a total make the whole.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Combine {
    /// An associative and commutative operation on integers or bools.
    By(Operation),
    Min,
    Max,
    /// Checked or saturating addition, which is associative while nothing overflows. A task gives up unless its
    /// part keeps [`Combine::HEADROOM`], and a part counts only if the total before it has that too.
    Sum(Prim),
    /// The counter of a Seq. Every task starts from the same count, and its part counts only if the steps that it
    /// took would still have been there in its turn.
    Budget,
}

impl Gather {
    /// The positions of a fork's operands.
    pub const COLLECTED: usize = 2;
    pub const BUDGET: usize = 3;
    pub const TOTALS: usize = 4;

    /// Whether each piece does just what it would in its turn. If not, it may have to be done again.
    pub fn is_exact(&self) -> bool {
        let is_exact = |total: &Combine| match total {
            Combine::By(operation) => matches!(operation.prim, Prim::I64 | Prim::Bool),
            _ => matches!(total, Combine::Min | Combine::Max),
        };
        self.stores.is_none() && self.totals.iter().all(is_exact)
    }
}

impl Combine {
    /// A sum is within its bound if it could be multiplied by this.
    pub const HEADROOM: i64 = 4;

    /// What a task starts from, unless that is the total at the fork.
    pub fn identity(self) -> Option<i64> {
        Some(match self {
            Self::By(Operation { kind: Kind::Mul, .. }) => 1,
            Self::By(Operation { kind: Kind::And, .. }) => -1,
            Self::By(_) | Self::Sum(_) => 0,
            Self::Min => i64::MAX,
            Self::Max => i64::MIN,
            Self::Budget => return None,
        })
    }

    /// The total with one more part, if that part counts. `first` is the total at the fork.
    pub fn add(self, total: i64, part: i64, first: i64, budget: i64) -> Option<i64> {
        match self {
            // Graphcode may start from a word that only a step would narrow.
            Self::By(operation) if total != scalar::narrow(operation.prim, total) => None,
            Self::By(operation) => scalar::plain(operation, total, part),
            Self::Min => Some(total.min(part)),
            Self::Max => Some(total.max(part)),
            Self::Sum(prim) => {
                let scaled = scalar::checked(Operation::new(Kind::Mul, prim), total, Self::HEADROOM);
                (scaled.is_ok() && total == scalar::narrow(prim, total)).then(|| total + part)
            }
            Self::Budget if total == first => Some(part),
            Self::Budget => total.checked_add(part.checked_sub(first)?).filter(|&spent| spent < budget),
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
