//! Runs numbered items on several threads, and hands their outcomes back in order.
//!
//! Threads claim *pieces*, runs of items, and work on them one level up in the heap. The thread that
//! starts a job works on it too, so a job ends even if no help comes. The first piece that fails
//! ends the job: those before it still count, and those after it are cancelled and dropped. If item 57 of
//! a hundred comes to change an array that it shares:
//!
//! ```text
//! thread 1   0..25 done     50..75 gives up
//! thread 2   25..50 done    75..100 cancelled
//! ```
//!
//! the job yields the first fifty, and the program's own loop does the rest on one thread.
#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use engine::code::{Estimate, WORTH_SHARING};
use engine::{Context, Engine, Fiber, Outbox, Scheduler, Stop, Token};
use value::{Trap, Trapped, heap, lock};

use crate::pool::Pool;

/// Helpers stop when uncommitted outcomes hold back this many bytes.
const MAX_HELD: usize = 64 << 20;

/// The threads that may help with a job, and the code that they run.
pub struct Crew {
    pub engine: Arc<Engine>,
    pub pool: Pool,
}

/// What a job's items are.
pub struct Items {
    pub count: usize,
    /// Whether a piece may have more than one.
    pub are_divisible: bool,
    /// Whether those after one that exits are still needed.
    pub survive_exit: bool,
    /// Starts a fiber on a piece.
    pub start: Start,
}

type Start = Box<dyn Fn(&mut Fiber, Range<usize>) -> Result<(), Trap> + Send + Sync>;

pub struct Outcome {
    pub piece: Range<usize>,
    pub fiber: Fiber,
    pub outbox: Outbox,
    pub end: Result<Stop, Trapped>,
    time: Duration,
}

// SAFETY: the worker is done with an outcome when it hands it over, and it is adopted before any use.
unsafe impl Send for Outcome {}

struct Shared {
    items: Items,
    crew: Arc<Crew>,
    scheduler: Arc<dyn Scheduler>,
    token: Arc<Token>,
    /// What the workers' contexts start with.
    floor: u64,
    depth: usize,
    forks: u32,
    state: Mutex<State>,
    progress: Condvar,
}

#[derive(Default)]
struct State {
    unclaimed: Range<usize>,
    /// The starts of the pieces being run.
    running: Vec<usize>,
    finished: BTreeMap<usize, Outcome>,
    held: usize,
    first_failure: Option<usize>,
    is_awaited: bool,
}

/// The outcomes, in order, up to the first that failed. Dropping the job waits for its workers.
pub struct Job<'a> {
    shared: Arc<Shared>,
    estimate: &'a Estimate,
    /// When to start asking for help.
    alone_until: Instant,
    wanted: Duration,
    grain: usize,
    next: usize,
    pieces: u32,
    useful: Duration,
    longest: Duration,
    /// The time that taking outcomes in has cost, and when the latest was found ready.
    gathering: Duration,
    found: Option<Instant>,
}

impl<'a> Job<'a> {
    /// # Safety
    /// What the items' fibers are given stays alive and unchanged until their outcomes are handed
    /// back, or the job is dropped. The job stays on this thread, and is not leaked.
    pub unsafe fn new(items: Items, estimate: &'a Estimate, crew: &Arc<Crew>, context: &Context) -> Self {
        let wanted = if context.is_worker() { WORTH_SHARING * 10 } else { WORTH_SHARING };
        let shared = Arc::new(Shared {
            state: Mutex::new(State { unclaimed: 0..items.count, ..State::default() }),
            items,
            crew: crew.clone(),
            scheduler: context.scheduler.clone(),
            token: context.token.child(),
            floor: heap::next_floor(),
            depth: context.depth,
            forks: context.forks + 1,
            progress: Condvar::new(),
        });
        let patience = if estimate.is_promising() { Duration::ZERO } else { wanted };
        Self {
            shared,
            estimate,
            alone_until: Instant::now() + patience,
            wanted,
            grain: 1,
            next: 0,
            pieces: 0,
            useful: Duration::ZERO,
            longest: Duration::ZERO,
            gathering: Duration::ZERO,
            found: None,
        }
    }

    /// Whether taking the pieces in, which one thread does, costs about what sharing them saves.
    fn is_a_loss(&self) -> bool {
        // A handler's outcome is taken in by running the rest of it.
        !self.shared.items.survive_exit
            && self.useful > self.wanted
            && self.gathering > (self.useful - self.longest) / 2
    }

    fn invite_helpers(&self, unclaimed: usize) {
        for _ in (0..unclaimed).take_while(|_| Instant::now() >= self.alone_until) {
            let shared = self.shared.clone();
            if !self.shared.crew.pool.invite(move || shared.help()) {
                break;
            }
        }
    }
}

impl Iterator for Job<'_> {
    type Item = Outcome;

    fn next(&mut self) -> Option<Outcome> {
        self.gathering += self.found.take().map_or(Duration::ZERO, |found| found.elapsed());
        if self.shared.items.are_divisible && self.pieces > 8 && self.is_a_loss() {
            return None;
        }
        let shared = &*self.shared;
        let mut state = lock(&shared.state);
        while self.next < shared.items.count && state.first_failure.is_none_or(|failed| self.next <= failed) {
            if let Some(mut outcome) = state.finished.remove(&self.next) {
                state.held -= outcome.outbox.size();
                drop(state);
                self.found = Some(Instant::now());
                outcome.adopt();
                if outcome.end.as_ref().is_err_and(|end| end.trap == Trap::Abandoned) {
                    return None;
                }
                (self.next, self.pieces, self.useful) =
                    (outcome.piece.end, self.pieces + 1, self.useful + outcome.time);
                self.longest = self.longest.max(outcome.time);
                return Some(outcome);
            }
            if let Some(piece) = shared.claim(&mut state, self.grain) {
                let unclaimed = state.unclaimed.len();
                drop(state);
                self.invite_helpers(unclaimed);
                shared.run(piece, &mut self.grain);
                state = lock(&shared.state);
            } else {
                state = shared.wait(state);
            }
        }
        None
    }
}

impl Drop for Job<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.shared.state);
        state.unclaimed = 0..0;
        self.shared.token.cancel();
        while !state.running.is_empty() {
            state = self.shared.wait(state);
        }
        std::mem::take(&mut state.finished).into_values().for_each(|mut outcome| outcome.adopt());
        if self.is_a_loss() {
            self.estimate.record_loss(self.shared.items.count);
        } else {
            self.estimate.record(self.shared.items.count, self.pieces, self.useful, self.wanted);
        }
    }
}

impl Outcome {
    fn adopt(&mut self) {
        // SAFETY: the worker has finished, and these are all the values that it leaves.
        unsafe {
            self.fiber.adopt();
            self.outbox.queue.iter().for_each(|run| heap::adopt(run.payload.raw()));
        }
    }
}

impl Shared {
    fn help(&self) {
        let mut grain = 1;
        while let Some(piece) = { self.claim(&mut lock(&self.state), grain) } {
            self.run(piece, &mut grain);
        }
        self.crew.pool.leave_seat();
    }

    fn claim(&self, state: &mut State, grain: usize) -> Option<Range<usize>> {
        if state.unclaimed.is_empty() || state.held > MAX_HELD && !state.running.is_empty() {
            return None;
        }
        // Pieces shrink towards the end, so that the threads finish together.
        let length = grain.min(state.unclaimed.len() / (2 * self.crew.pool.threads)).max(1);
        let piece = state.unclaimed.start..state.unclaimed.start + length;
        state.unclaimed.start = piece.end;
        state.running.push(piece.start);
        Some(piece)
    }

    /// Runs a piece, and sizes the thread's next one by the time that this took.
    fn run(&self, piece: Range<usize>, grain: &mut usize) {
        let began = Instant::now();
        let mut fiber = Fiber::new(self.crew.engine.clone());
        let work = || {
            let mut context = self.crew.engine.context(self.scheduler.clone(), self.token.clone());
            (context.depth, context.forks, context.outbox) = (self.depth, self.forks, Outbox::holding_back());
            let started = (self.items.start)(&mut fiber, piece.clone()).map_err(Trapped::from);
            (started.and_then(|()| fiber.resume(&mut context)), context.outbox)
        };
        // SAFETY: `Job::new`'s caller keeps the inputs as they are, and the job adopts the outcome.
        let (end, outbox) = unsafe { heap::at_floor(self.floor, work) };
        let time = began.elapsed();
        if self.items.are_divisible {
            let factor = (2 * WORTH_SHARING.as_nanos()) as f64 / time.as_nanos().max(1) as f64;
            *grain = (piece.len() as f64 * factor.min(8.0)) as usize;
        }
        self.finish(Outcome { piece, fiber, outbox, end, time });
    }

    fn finish(&self, outcome: Outcome) {
        let (mut state, start) = (lock(&self.state), outcome.piece.start);
        let has_failed = outcome.end.as_ref().is_err_and(|end| {
            !(self.items.survive_exit && matches!(end.trap, Trap::Exit(_) | Trap::Stop(_)))
        });
        if has_failed {
            state.first_failure = Some(state.first_failure.map_or(start, |failed| failed.min(start)));
            state.unclaimed = 0..0;
        }
        state.running.retain(|&running| running != start);
        if state.first_failure.is_some_and(|failed| state.running.iter().all(|&running| running > failed)) {
            self.token.cancel();
        }
        state.held += outcome.outbox.size();
        state.finished.insert(start, outcome);
        if state.is_awaited {
            self.progress.notify_one();
        }
    }

    /// Waits until a piece may have finished. The last pieces are short, so it first spins for a while.
    fn wait<'a>(&'a self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        let (finished, began) = (state.finished.len(), Instant::now());
        while state.finished.len() == finished && began.elapsed() < WORTH_SHARING / 2 {
            drop(state);
            (0..64).for_each(|_| std::hint::spin_loop());
            state = lock(&self.state);
        }
        if state.finished.len() == finished {
            state.is_awaited = true;
            state = self
                .crew
                .pool
                .lending_seat(|| self.progress.wait(state).unwrap_or_else(PoisonError::into_inner));
            state.is_awaited = false;
        }
        state
    }
}
