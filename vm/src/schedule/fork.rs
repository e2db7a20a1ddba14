//! Forks: the places where the planner found tasks that can go side by side.
//!
//! A fork over a range has the arguments `start, limit, carried, inputs…`, where `carried` is the
//! array or total that the loop gathers into, and gives the index and total to go on from. A fork over
//! segments has only inputs, and gives the number of segments done, then their results.
#![allow(unsafe_code)]

use std::ops::Range;

use graphcode::Kind;

use super::Context;
use super::estimate::Estimate;
use super::job::{Items, Job};
use crate::interpret::Fiber;
use crate::ops::{Operation, scalar};
use crate::plan::ir::FunctionId;
use crate::trap::{Trap, Trapped};
use crate::value::{Raw, Value};

/// Forks inside forks use the native stack, and beyond this add nothing.
const MAX_NESTING: u32 = 4;

pub struct Fork {
    pub sharing: Sharing,
    pub work: Work,
    pub estimate: Estimate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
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

    fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Self::By(operation) => scalar::plain(operation, a, b).unwrap_or(0),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
        }
    }
}

impl Fork {
    /// `min_size` is the fewest items that are worth it, if the planner can tell.
    pub fn new(sharing: Sharing, work: Work, min_size: Option<usize>) -> Self {
        Self { sharing, work, estimate: Estimate::new(min_size.unwrap_or(0).max(2)) }
    }

    pub fn is_worthwhile(&self, word_argument: impl Fn(usize) -> i64) -> bool {
        self.estimate.admits(self.work.size(word_argument))
    }

    /// # Safety
    /// `args` are those of this fork's op, and stay alive during the call.
    pub unsafe fn on_threads(&self, args: Vec<Raw>, context: &mut Context) -> Result<Vec<Value>, Trapped> {
        // SAFETY: the caller's promise.
        let mut progress = unsafe { Progress::new(self.work.clone(), args) };
        if context.forks < MAX_NESTING {
            let tasks = progress.tasks.clone();
            let items = Items {
                count: tasks.count(),
                are_divisible: matches!(self.work, Work::Range { .. }),
                survive_exit: false,
                start: Box::new(move |fiber, piece| tasks.start(fiber, piece)),
            };
            // SAFETY: the inputs outlive the job, and committing changes only the hidden array.
            for mut outcome in unsafe { Job::new(items, &self.estimate, context) } {
                context.commit(outcome.outbox)?;
                outcome.end?;
                progress.add(outcome.piece, &mut outcome.fiber.results)?;
            }
        }
        Ok(progress.results)
    }
}

impl Work {
    fn size(&self, word_argument: impl Fn(usize) -> i64) -> usize {
        match self {
            Self::Range { .. } => word_argument(1).saturating_sub(word_argument(0)).max(0) as usize,
            Self::Segments(tasks) => tasks.len(),
        }
    }
}

/// A fork's work, with the arguments of one run of it.
#[derive(Clone)]
pub struct Tasks {
    work: Work,
    args: Vec<Raw>,
}

impl Tasks {
    pub fn count(&self) -> usize {
        self.work.size(|index| self.args[index].bits)
    }

    pub fn start(&self, fiber: &mut Fiber, piece: Range<usize>) -> Result<(), Trap> {
        // SAFETY: a task borrows its inputs, which `Progress::new`'s caller keeps alive.
        unsafe {
            match &self.work {
                Work::Range { task, .. } => {
                    let bounds = [piece.start, piece.end]
                        .map(|offset| Raw::word(self.args[0].bits.wrapping_add(offset as i64)));
                    fiber.call(*task, bounds.into_iter().chain(self.args[3..].iter().copied()))
                }
                Work::Segments(tasks) => fiber.call(tasks[piece.start], self.args.iter().copied()),
            }
        }
    }
}

/// The results of a fork's op, given the pieces that are done so far.
pub struct Progress {
    pub tasks: Tasks,
    pub results: Vec<Value>,
}

impl Progress {
    /// # Safety
    /// `args` are those of the op with this work, and outlive this and every task started from it.
    pub unsafe fn new(work: Work, args: Vec<Raw>) -> Self {
        let words = match work {
            Work::Range { gather: Gather::Combine(_), .. } => vec![args[0].bits, args[2].bits],
            Work::Range { .. } => vec![args[0].bits],
            Work::Segments(_) => vec![0],
        };
        Self { tasks: Tasks { work, args }, results: words.into_iter().map(Value::word).collect() }
    }

    /// Adds the next piece, given what its task returned.
    pub fn add(&mut self, piece: Range<usize>, returned: &mut Vec<Value>) -> Result<(), Trapped> {
        self.results[0] = Value::word(self.results[0].raw().bits.wrapping_add(piece.len() as i64));
        match self.tasks.work {
            Work::Segments(_) => self.results.append(returned),
            Work::Range { gather: Gather::Nothing, .. } => {}
            Work::Range { gather: Gather::Combine(combine), .. } => {
                self.results[1] =
                    Value::word(combine.apply(self.results[1].raw().bits, returned[0].raw().bits));
            }
            Work::Range { gather: Gather::Collect, .. } => {
                // SAFETY: the arguments are alive.
                let collected = unsafe { Value::view(self.tasks.args[2]) };
                let extended =
                    returned[0].as_array().map_or(Ok(()), |part| collected.as_array_mut()?.extend(part));
                extended?;
            }
        }
        Ok(())
    }
}
