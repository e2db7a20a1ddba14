//! A program that is ready to run: what all its fibers share, on any thread.

use std::sync::Arc;

use value::{Trapped, loan};

use crate::code::{Module, Op};
use crate::context::{Context, Scheduler, Token};
use crate::native::{Cache, Native};
use crate::profile::{self, Position, Probe, Profiler, Visit};

pub struct Engine {
    /// Native code points into the module, so it goes first.
    pub(crate) native: Cache,
    pub module: Module,
    step_budget: Option<u64>,
}

impl Engine {
    /// With a `step_budget`, a context faults after about that many loop steps and calls.
    pub fn new(
        module: Module,
        native: Native,
        step_budget: Option<u64>,
        profiler: Option<Arc<Profiler>>,
    ) -> Self {
        profiler.iter().for_each(|profiler| profiler.start(&module));
        Self { native: Cache::new(&module, native, step_budget.is_some(), profiler), module, step_budget }
    }

    /// Tells the profiler, if there is one, that this thread runs `op` and what follows.
    #[inline(always)]
    pub(crate) fn visit<'a>(&self, op: impl FnOnce() -> &'a Op, context: &mut Context) -> Option<Visit> {
        self.native.profiler.as_ref()?;
        context.probe = Probe::current().expose_provenance();
        Some(Position::at(profile::address(op())).visit())
    }

    /// Runs the handler at the front of the context's queue from start to end, if it has native code. That needs no fiber.
    #[inline]
    pub fn run_natively(&self, context: &mut Context) -> Option<Result<(), Trapped>> {
        let function = self.module.function(context.outbox.queue.front()?.handler);
        if !function.whole.heat.wants_entry() || loan::count() > 0 {
            return None;
        }
        let _visit = self.visit(|| &function.ops[0], context);
        let entry = self.native.entry(&self.module, (function, 0), false, 1, context)?;
        Some(entry.run_handler(context.outbox.take_payload()?, context))
    }

    /// A context for fibers on this thread, which stop once `token` is cancelled.
    pub fn context(&self, scheduler: Arc<dyn Scheduler>, token: Arc<Token>) -> Context {
        let budget = self.step_budget.map_or(i64::MAX, |steps| steps.try_into().unwrap_or(i64::MAX));
        Context::new(scheduler, self.module.handlers.clone(), token, budget)
    }
}
