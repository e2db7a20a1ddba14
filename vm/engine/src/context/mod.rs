//! What running code needs besides its frames. Native code reads the first fields directly.
#![allow(unsafe_code)]

mod outbox;
mod token;

use std::sync::Arc;

use graphcode::Kind;
use plan::ir::{Effect, Event, FunctionId};
use value::ops::{Routine, sort, wrappers};
use value::{Raw, Stream, Trap, Trapped, Value, deep, heap};

pub use self::outbox::{Outbox, Queued};
pub use self::token::Token;
use crate::code::Fork;

/// The most calls that may be open at once.
pub const MAX_DEPTH: usize = 4_000_000;

/// The interpreter looks up from its work after this many steps. A prime is in step with few loops.
pub(crate) const FUEL: u32 = 251;

/// A worker that holds back more than this many bytes gives up, and its work is done in order instead.
const MAX_HELD: usize = 16 << 20;

/// All that running code asks of the floor above without stopping.
pub trait Scheduler: Send + Sync {
    /// Writes output whose turn has come.
    fn write(&self, stream: Stream, text: &str) -> Result<(), Trap>;

    /// Does as much of a fork's work on threads as is worth it, and gives the results of its op.
    ///
    /// # Safety
    /// `args` are those of the fork's op, and stay alive during the call.
    unsafe fn fork(&self, fork: &Fork, args: Vec<Raw>, context: &mut Context) -> Result<Vec<Value>, Trapped>;

    /// For a routine to share its work with.
    fn threads(&self) -> &dyn sort::Threads;

    /// Runs a call without IO to its end on a new fiber, for native code that has used up its stack.
    ///
    /// # Safety
    /// `args` are what a call of `function` passes.
    unsafe fn call(
        &self,
        function: FunctionId,
        args: &[Raw],
        context: &mut Context,
    ) -> Result<Vec<Value>, Trapped>;
}

pub struct Context {
    /// This thread's [`heap::floor`].
    pub(crate) floor: u64,
    /// The address of the pool of the thread that is running native code.
    pub(crate) pool: usize,
    /// The address of the probe of the thread that is running, if there is a profiler.
    pub(crate) probe: usize,
    /// What is left of the budget of steps, if the program has one.
    pub(crate) steps: i64,
    /// Set when a worker's results are no longer wanted.
    pub token: Arc<Token>,
    /// The address of the token's flag.
    pub(crate) cancelled: usize,
    /// Steps until the interpreter next looks up.
    pub(crate) fuel: u32,
    /// The calls that are open around the current fiber.
    pub depth: usize,
    /// The forks that are open around it.
    pub forks: u32,
    pub scheduler: Arc<dyn Scheduler>,
    /// For each event, the functions that it queues.
    handlers: Arc<[Vec<FunctionId>]>,
    budget: i64,
    pub outbox: Outbox,
    /// Why native code returned early.
    pub(crate) trapped: Option<Trapped>,
}

impl Context {
    pub(crate) fn new(
        scheduler: Arc<dyn Scheduler>,
        handlers: Arc<[Vec<FunctionId>]>,
        token: Arc<Token>,
        budget: i64,
    ) -> Self {
        let cancelled = token.cancelled.as_ptr().expose_provenance();
        Self {
            floor: heap::floor(),
            pool: 0,
            probe: 0,
            steps: budget,
            token,
            cancelled,
            fuel: FUEL,
            depth: 0,
            forks: 0,
            scheduler,
            handlers,
            budget,
            outbox: Outbox::default(),
            trapped: None,
        }
    }

    /// Restores the whole budget of steps. The fuel stays, so that many short runs make their code hot.
    pub fn renew(&mut self) {
        self.steps = self.budget;
    }

    pub fn is_worker(&self) -> bool {
        self.forks > 0
    }

    pub(crate) fn refuel(&mut self) -> Result<(), Trap> {
        self.fuel = FUEL;
        self.steps -= i64::from(FUEL);
        self.interruption().map_or(Ok(()), Err)
    }

    /// Why the run must not go on, if so.
    pub(crate) fn interruption(&self) -> Option<Trap> {
        if self.steps < 0 {
            return Some(Trap::fault("the program has used up its budget of steps"));
        }
        self.token.is_cancelled().then_some(Trap::Abandoned)
    }

    /// As [`Routine::apply`], with the one routine that can use threads.
    #[inline(always)]
    pub(crate) fn apply(&self, routine: Routine, a: &Value, b: &Value, c: &Value) -> Result<Value, Trap> {
        match routine {
            Routine::Opcode(operation) if operation.kind == Kind::Sort => {
                sort::sort(operation.prim, a, b, self.scheduler.threads())
            }
            _ => routine.apply(a, b, c),
        }
    }

    pub(crate) fn perform(&mut self, effect: Effect, operand: Value) -> Result<(), Trap> {
        match effect {
            Effect::Print(stream) => self.outbox.print(stream, operand.as_str()?, &*self.scheduler)?,
            Effect::Emit(event) => return self.emit(event, operand),
            Effect::Exit => return Err(Trap::Exit(operand.as_word()? as u8)),
            Effect::Stop => return Err(self.stop(&operand)?),
            Effect::Fault => return Err(wrappers::fault_of(&operand)),
            Effect::Abandon => return Err(Trap::Abandoned),
        }
        self.check_held()
    }

    #[inline]
    fn check_held(&self) -> Result<(), Trap> {
        if self.is_worker() && self.outbox.size() > MAX_HELD { Err(Trap::Abandoned) } else { Ok(()) }
    }

    #[cold]
    fn stop(&mut self, message: &Value) -> Result<Trap, Trap> {
        let text = message.as_str()?;
        if !message.is_own_message() {
            return Ok(Trap::Stop(Some(text.into())));
        }
        let line = format!("{}\n", text.strip_suffix('\n').unwrap_or(text));
        self.outbox.print(Stream::Error, &line, &*self.scheduler).map(|()| Trap::Stop(None))
    }

    #[inline]
    pub fn emit(&mut self, event: Event, payload: Value) -> Result<(), Trap> {
        let Some((&last, others)) = self.handlers[event.index()].split_last() else {
            return Ok(());
        };
        for &handler in others {
            self.outbox.enqueue(Queued { handler, payload: deep::copy(&payload)? })?;
        }
        self.outbox.enqueue(Queued { handler: last, payload: deep::unshare(payload)? })?;
        self.check_held()
    }

    pub fn commit(&mut self, later: Outbox) -> Result<(), Trapped> {
        self.outbox.commit(later, &*self.scheduler)
    }
}

#[cold]
pub fn too_deep() -> Trap {
    Trap::fault(format!("recursion is too deep: the limit is {MAX_DEPTH} calls at once"))
}
