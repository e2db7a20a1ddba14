//! A strand: a queue of handler runs that behave as if they took turns on one thread, each until it
//! ends or waits. The program's start is one strand, and each network event begins another.
//!
//! ```text
//! on start { emit tick; wait(10); print('b') }
//! on tick { print('a') }
//! ```
//!
//! `start` queues `tick` and is set aside at its `wait`. The strand runs `tick`, has nothing left to do until the
//! time is up, and then resumes `start`.
#![allow(unsafe_code)]

mod overlap;
mod stopped;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use engine::{Context, Fiber, Queued, Stop};
use futures_util::future::LocalBoxFuture;
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};
use graphcode::Builtin;
use host::{Cause, Session};
use rustc_hash::FxHashMap;
use value::{Place, Raw, Trap, Trapped, Value, deep};

use self::overlap::{Group, Run};
use crate::job::{Items, Job};
use crate::runtime::Runtime;

/// A busy queue looks for finished IO after this many runs.
const POLL_INTERVAL: usize = 64;
/// How long a queue that never empties keeps its thread from sockets and other strands.
const TURN: Duration = Duration::from_millis(2);
/// How many queued runs may go ahead of their turn, for each thread.
const LOOKAHEAD: usize = 32;

/// A run, and what its wait gave it.
type Woken = (Run, Result<Vec<Value>, Trapped>);

#[derive(Clone, Copy, PartialEq)]
pub enum Advanced {
    Done,
    Waiting,
    /// It has more to run, once the others on its thread have had a turn.
    Busy,
}

pub struct Strand {
    runtime: Arc<Runtime>,
    /// Its outbox's queue is the strand's.
    context: Context,
    pub session: Session,
    /// The fiber of a finished run, to save making one.
    spare: Option<Fiber>,
    woken: VecDeque<Woken>,
    /// Runs that wait for the same instant wake in the order that they began to wait.
    timers: BTreeMap<(Instant, u64), Run>,
    pending: FuturesUnordered<LocalBoxFuture<'static, Woken>>,
    /// Runs whose IO was done at once, and that have given up their turn all the same.
    yielded: VecDeque<Woken>,
    groups: FxHashMap<u64, Group>,
    next_id: u64,
    /// After an exit: its status, and how many of the queued runs were emitted before it.
    exit: Option<(u8, usize)>,
    /// Whether it is running in the task of its request's connection, which is waiting to send the answer.
    is_in_connection: bool,
    /// Whether it is the program's start, and not a network event's.
    is_first: bool,
}

impl Strand {
    pub fn new(runtime: Arc<Runtime>) -> Self {
        Self {
            session: Session::new(runtime.host.clone()),
            context: runtime.context(),
            runtime,
            spare: None,
            woken: VecDeque::new(),
            timers: BTreeMap::new(),
            pending: FuturesUnordered::new(),
            yielded: VecDeque::new(),
            groups: FxHashMap::default(),
            next_id: 0,
            exit: None,
            is_in_connection: false,
            is_first: false,
        }
    }

    /// Queues the handlers of the built-in event that begins the strand.
    pub fn begin(
        &mut self,
        event: Builtin,
        cause: Cause,
        payload: Result<Value, Trap>,
    ) -> Result<(), Trapped> {
        self.is_first = event == Builtin::Start;
        self.context.renew();
        self.session.begin(cause);
        payload.and_then(|payload| self.context.emit(event.into(), payload)).map_err(Trapped::from)
    }

    /// Runs a request's handlers for as long as they follow one another towards its answer. If that was all
    /// there was to do, it ends the strand, which can then begin again, and says so.
    pub fn run_to_answer(&mut self) -> Result<bool, Trapped> {
        for _ in 0..POLL_INTERVAL {
            if self.context.outbox.queue.len() != 1 || self.has_begun_more() || !self.session.owes_answer() {
                break;
            }
            self.is_in_connection = true;
            let end = self.run_next();
            self.is_in_connection = false;
            end?;
        }
        let is_over = self.context.outbox.queue.is_empty() && !self.has_begun_more();
        if is_over {
            self.runtime.host.output.flush()?;
            self.session.end();
        }
        Ok(is_over)
    }

    /// Whether a run or an exit is under way.
    fn has_begun_more(&self) -> bool {
        self.is_waiting() || !self.woken.is_empty() || !self.yielded.is_empty() || self.exit.is_some()
    }

    fn is_waiting(&self) -> bool {
        !self.timers.is_empty() || !self.pending.is_empty()
    }

    /// When the next run wakes, if they all wait only for time.
    pub fn sleeps_until(&self) -> Option<Instant> {
        self.timers.keys().next().filter(|_| self.pending.is_empty()).map(|&(deadline, _)| deadline)
    }

    /// Waits until some run may go on.
    pub async fn wait(&mut self) {
        let deadline = self.timers.first_key_value().map(|(&(deadline, _), _)| deadline);
        tokio::select! {
            Some(woken) = self.pending.next() => self.woken.push_back(woken),
            () = async { tokio::time::sleep_until(deadline.unwrap_or_else(Instant::now).into()).await }, if deadline.is_some() => {}
            else => {}
        }
    }

    /// Runs all that can run now, or as much as fits a turn if the strand shares its thread.
    pub fn advance(&mut self) -> Result<Advanced, Trapped> {
        let mut turn_end = None;
        for turn in 1_usize.. {
            if !self.is_first
                && turn % POLL_INTERVAL == 1
                && turn > 1
                && *turn_end.get_or_insert_with(|| Instant::now() + TURN) <= Instant::now()
            {
                return Ok(Advanced::Busy);
            }
            if let Some((status, 0)) = self.exit.filter(|_| self.woken.is_empty()) {
                return Err(Trap::Exit(status).at(Place::NOWHERE));
            }
            let is_idle = self.context.outbox.queue.is_empty() && self.woken.is_empty();
            if self.exit.is_none() && (is_idle || turn % POLL_INTERVAL == 0 && self.woken.is_empty()) {
                self.session.let_others_begin();
                self.poll();
            }
            if let Some((run, answer)) = self.woken.pop_front() {
                self.wake(run, answer)?;
            } else if is_idle {
                break;
            } else if !self.run_ahead()? {
                self.run_next()?;
            }
        }
        self.runtime.host.output.flush()?;
        Ok(if self.is_waiting() { Advanced::Waiting } else { Advanced::Done })
    }

    /// Wakes one run whose wait is over. What it emits comes before the next that is woken.
    fn poll(&mut self) {
        if let Some(timer) = self.timers.first_entry().filter(|timer| timer.key().0 <= Instant::now()) {
            self.woken.push_back((timer.remove(), Ok(vec![Value::ZERO])));
        } else if !self.pending.is_empty() {
            let _inside = self.runtime.host.workers.get().map(tokio::runtime::Runtime::enter);
            self.woken.extend(self.pending.next().now_or_never().flatten());
        }
        self.woken.extend(self.yielded.pop_front());
    }

    /// Notes that the front of the queue is about to run.
    fn count_run(&mut self) {
        self.exit.iter_mut().for_each(|(_, remaining)| *remaining -= 1);
    }

    fn new_fiber(&mut self) -> Fiber {
        self.spare.take().unwrap_or_else(|| self.runtime.fiber())
    }

    #[inline(always)]
    fn run_next(&mut self) -> Result<(), Trapped> {
        self.count_run();
        match self.runtime.crew.engine.run_natively(&mut self.context) {
            Some(Ok(())) => Ok(()),
            Some(Err(trapped)) => {
                let fiber = self.new_fiber();
                self.carry_on(Run { fiber, task: None }, Err(trapped))
            }
            None => self.interpret_next(),
        }
    }

    #[inline(never)]
    fn interpret_next(&mut self) -> Result<(), Trapped> {
        let Some(Queued { handler, payload }) = self.context.outbox.queue.pop_front() else { return Ok(()) };
        let fiber = self.spare.get_or_insert_with(|| self.runtime.fiber());
        fiber.start(handler, payload)?;
        let end = fiber.resume(&mut self.context);
        if matches!(end, Ok(Stop::Done)) {
            return Ok(());
        }
        let fiber = self.new_fiber();
        self.carry_on(Run { fiber, task: None }, end)
    }

    /// Runs the front of the queue on threads if that looks worthwhile, and says whether any was run.
    fn run_ahead(&mut self) -> Result<bool, Trapped> {
        let (runtime, queue) = (&self.runtime, &self.context.outbox.queue);
        let count = self
            .exit
            .map_or(queue.len(), |(_, remaining)| remaining)
            .min(LOOKAHEAD * runtime.crew.pool.threads);
        let Some(first) = queue.front().filter(|_| runtime.crew.pool.threads > 1).map(|run| run.handler)
        else {
            return Ok(false);
        };
        let is_heavy = |run: &Queued| runtime.module().function(run.handler).is_unbounded;
        if !runtime.estimates[first.index()].admits(count) || !queue.range(1..count).any(is_heavy) {
            return Ok(false);
        }
        let runs: Vec<(_, Raw)> = queue.range(..count).map(|run| (run.handler, run.payload.raw())).collect();
        let start = move |fiber: &mut Fiber, piece: std::ops::Range<usize>| {
            let (handler, payload) = runs[piece.start];
            // SAFETY: a run stays in the queue until its outcome is handed back.
            fiber.start(handler, deep::copy(&*unsafe { Value::view(payload) })?)
        };
        let items = Items { count, are_divisible: false, survive_exit: true, start: Box::new(start) };
        let (runtime, mut has_run) = (runtime.clone(), false);
        // SAFETY: as above, and nothing changes a queued payload.
        for outcome in
            unsafe { Job::new(items, &runtime.estimates[first.index()], &runtime.crew, &self.context) }
        {
            self.count_run();
            self.context.outbox.queue.pop_front();
            self.context.commit(outcome.outbox)?;
            self.carry_on(Run { fiber: outcome.fiber, task: None }, outcome.end)?;
            has_run = true;
        }
        Ok(has_run)
    }

    fn wake(&mut self, mut run: Run, answer: Result<Vec<Value>, Trapped>) -> Result<(), Trapped> {
        let end = answer.and_then(|results| {
            run.fiber.answer(results);
            self.resume(&mut run)
        });
        self.carry_on(run, end)
    }

    fn resume(&mut self, run: &mut Run) -> Result<Stop, Trapped> {
        let mut swap_outbox = |context: &mut Context| {
            run.task.iter_mut().for_each(|task| std::mem::swap(&mut task.outbox, &mut context.outbox));
        };
        swap_outbox(&mut self.context);
        let end = run.fiber.resume(&mut self.context);
        swap_outbox(&mut self.context);
        end
    }
}
