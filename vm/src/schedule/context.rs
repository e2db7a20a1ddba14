//! What running code needs besides its frames. Native code reads the first fields directly.

use std::sync::Arc;

use super::Stream;
use super::outbox::{Effect, Outbox, Queued};
use super::token::Token;
use crate::events::Event;
use crate::ops::wrappers;
use crate::runtime::Runtime;
use crate::trap::{Trap, Trapped};
use crate::value::{Value, deep, heap};

/// The interpreter looks up from its work after this many steps. A prime is in step with few loops.
const FUEL: u32 = 251;

/// A worker that holds back more than this many bytes gives up, and its work is done in order instead.
const MAX_HELD: usize = 16 << 20;

pub struct Context {
    /// This thread's [`heap::floor`].
    pub floor: u64,
    /// The address of the pool of the thread that is running native code.
    pub pool: usize,
    /// What is left of the budget of steps, if the program has one.
    pub steps: i64,
    /// Set when a worker's results are no longer wanted.
    pub token: Arc<Token>,
    /// The address of the token's flag.
    pub cancelled: usize,
    /// Steps until the interpreter next looks up.
    pub fuel: u32,
    /// The calls that are open around the current fiber.
    pub depth: usize,
    /// The forks that are open around it.
    pub forks: u32,
    pub runtime: Arc<Runtime>,
    pub outbox: Outbox,
    /// Why native code returned early.
    pub trapped: Option<Trapped>,
}

impl Context {
    pub fn new(runtime: Arc<Runtime>, token: Arc<Token>) -> Self {
        let cancelled = token.cancelled.as_ptr().expose_provenance();
        Self {
            floor: heap::floor(),
            pool: 0,
            steps: budget(&runtime),
            token,
            cancelled,
            fuel: FUEL,
            depth: 0,
            forks: 0,
            runtime,
            outbox: Outbox::default(),
            trapped: None,
        }
    }

    /// Gives the next strand a whole budget. The fuel stays, so that many short strands make their code hot.
    pub fn renew(&mut self) {
        self.steps = budget(&self.runtime);
    }

    pub fn is_worker(&self) -> bool {
        self.forks > 0
    }

    pub fn refuel(&mut self) -> Result<(), Trap> {
        self.fuel = FUEL;
        self.steps -= i64::from(FUEL);
        self.interruption().map_or(Ok(()), Err)
    }

    /// Why the run must not go on, if so.
    pub fn interruption(&self) -> Option<Trap> {
        if self.steps < 0 {
            return Some(Trap::fault("the program has used up its budget of steps"));
        }
        self.token.is_cancelled().then_some(Trap::Abandoned)
    }

    pub fn perform(&mut self, effect: Effect, operand: Value) -> Result<(), Trap> {
        match effect {
            Effect::Print(stream) => self.outbox.print(stream, operand.as_str()?, &self.runtime.output)?,
            Effect::Emit(event) => self.emit(event, operand)?,
            Effect::Exit => return Err(Trap::Exit(operand.as_word()? as u8)),
            Effect::Stop => return Err(self.stop(&operand)?),
            Effect::Fault => return Err(wrappers::fault_of(&operand)),
            Effect::Abandon => return Err(Trap::Abandoned),
        }
        if self.is_worker() && self.outbox.size() > MAX_HELD { Err(Trap::Abandoned) } else { Ok(()) }
    }

    #[cold]
    fn stop(&mut self, message: &Value) -> Result<Trap, Trap> {
        let text = message.as_str()?;
        if !message.is_own_message() {
            return Ok(Trap::Stop(Some(text.into())));
        }
        let line = format!("{}\n", text.strip_suffix('\n').unwrap_or(text));
        self.outbox.print(Stream::Error, &line, &self.runtime.output).map(|()| Trap::Stop(None))
    }

    #[inline]
    pub fn emit(&mut self, event: Event, payload: Value) -> Result<(), Trap> {
        let Some((&last, others)) = self.runtime.module.handlers[event.index()].split_last() else {
            return Ok(());
        };
        for &handler in others {
            self.outbox.enqueue(Queued { handler, payload: deep::copy(&payload)? })?;
        }
        self.outbox.enqueue(Queued { handler: last, payload: deep::unshare(payload)? })
    }

    pub fn commit(&mut self, later: Outbox) -> Result<(), Trapped> {
        self.outbox.commit(later, &self.runtime.output)
    }
}

fn budget(runtime: &Runtime) -> i64 {
    runtime.step_budget.map_or(i64::MAX, |steps| steps.try_into().unwrap_or(i64::MAX))
}
