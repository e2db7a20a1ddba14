//! Runs the tasks of a fork, and gathers their results in order.
#![allow(unsafe_code)]

use std::ops::Range;
use std::sync::Arc;

use engine::code::Fork;
use engine::{Context, Fiber, Scheduler};
use host::Host;
use plan::ir::{FunctionId, Gather, Work};
use value::{Raw, Stream, Trap, Trapped, Value};

use crate::job::{Crew, Items, Job};

/// Forks inside forks use the native stack, and beyond this add nothing.
const MAX_NESTING: u32 = 4;

/// What the engine calls up to.
pub struct Forks {
    pub crew: Arc<Crew>,
    pub host: Arc<Host>,
}

impl Scheduler for Forks {
    fn write(&self, stream: Stream, text: &str) -> Result<(), Trap> {
        self.host.output.write(stream, text)
    }

    unsafe fn call(
        &self,
        function: FunctionId,
        args: &[Raw],
        context: &mut Context,
    ) -> Result<Vec<Value>, Trapped> {
        let mut fiber = Fiber::new(self.crew.engine.clone());
        // SAFETY: the caller's promise.
        unsafe { fiber.call(function, args.iter().copied()) }?;
        fiber.resume(context).map(|_| std::mem::take(&mut fiber.results))
    }

    unsafe fn fork(&self, fork: &Fork, args: Vec<Raw>, context: &mut Context) -> Result<Vec<Value>, Trapped> {
        // SAFETY: the caller's promise.
        let mut progress = unsafe { Progress::new(fork.work.clone(), args) };
        if context.forks < MAX_NESTING {
            let tasks = progress.tasks.clone();
            let items = Items {
                count: tasks.count(),
                are_divisible: matches!(fork.work, Work::Range { .. }),
                survive_exit: false,
                start: Box::new(move |fiber, piece| tasks.start(fiber, piece)),
            };
            // SAFETY: the inputs outlive the job, and committing changes only the hidden array.
            for mut outcome in unsafe { Job::new(items, &fork.estimate, &self.crew, context) } {
                context.commit(outcome.outbox)?;
                outcome.end?;
                progress.add(outcome.piece, &mut outcome.fiber.results)?;
            }
        }
        Ok(progress.results)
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
