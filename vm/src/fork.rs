//! Runs the tasks of a fork, and commits their outcomes in order.
#![allow(unsafe_code)]

use std::sync::Arc;

use engine::code::Fork;
use engine::{Context, Fiber, Scheduler};
use host::Host;
use plan::ir::{FunctionId, Work};
use value::ops::sort::Threads;
use value::{Raw, Stream, Trap, Trapped, Value};

use crate::job::{Crew, Items, Job};
use crate::progress::Progress;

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

    fn threads(&self) -> &dyn Threads {
        &self.crew.pool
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
        let (tasks, estimate) = (progress.tasks.clone(), fork.estimate(context.is_worker()));
        if context.forks < MAX_NESTING && !tasks.claims_hold() {
            estimate.record_loss(tasks.count());
        } else if context.forks < MAX_NESTING {
            let items = Items {
                count: tasks.count(),
                are_divisible: matches!(fork.work, Work::Range { .. }),
                survive_exit: false,
                start: Box::new(move |fiber, piece| tasks.start(fiber, piece)),
            };
            // SAFETY: the inputs outlive the job, and committing changes only what no other piece reads.
            for mut outcome in unsafe { Job::new(items, estimate, &self.crew, context) } {
                let returned = std::mem::take(&mut outcome.fiber.results);
                if !progress.counts(outcome.end.is_ok().then_some(&returned)) {
                    break;
                }
                context.commit(outcome.outbox)?;
                outcome.end?;
                progress.add(outcome.piece, returned)?;
            }
        }
        Ok(progress.results)
    }
}
