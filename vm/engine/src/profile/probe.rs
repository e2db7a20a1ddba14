//! What each working thread tells the profiler of itself, and the signal that asks it to.
//!
//! Invariant: a thread is in [`THREADS`] only while it and its probe are alive. The signal's handler touches nothing
//! but the atomics of that probe.

use std::marker::PhantomData;
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::Duration;

use value::lock;

thread_local! {
    static PROBE: Probe = const { Probe::new() };
    static MEMBERSHIP: Membership = Membership::new();
}

static THREADS: Mutex<Vec<Thread>> = Mutex::new(Vec::new());

/// Native code writes the first two fields directly.
pub struct Probe {
    /// The address of the op that the thread is at, or 0 while it does not run the program.
    pub(crate) op: AtomicUsize,
    /// That of the latest call that has a line.
    pub(crate) caller: AtomicUsize,
    is_compiling: AtomicBool,
    /// The fields of a [`Sample`], once `has_answered`.
    answer: [AtomicUsize; 4],
    has_answered: AtomicBool,
}

/// Where a thread is, to be taken up by it again or by one that helps it.
#[derive(Clone, Copy)]
pub struct Position {
    op: usize,
    caller: usize,
    is_compiling: bool,
}

/// Puts the thread back where it was.
pub struct Visit(Position, PhantomData<*const Probe>);

pub(super) struct Sample {
    /// The address of the machine instruction, or 0 where the system does not tell.
    pub instruction: usize,
    pub op: usize,
    pub caller: usize,
    pub is_compiling: bool,
}

/// The time that a sample stands for.
#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub time: Duration,
    pub thread_time: Duration,
}

struct Thread {
    probe: *const Probe,
    id: signal::ThreadId,
    /// What its next answer stands for, if it has been asked.
    owed: Option<Share>,
}

// SAFETY: a probe is all atomics, and outlives its entry.
unsafe impl Send for Thread {}

struct Membership;

impl Probe {
    const fn new() -> Self {
        Self {
            op: AtomicUsize::new(0),
            caller: AtomicUsize::new(0),
            is_compiling: AtomicBool::new(false),
            answer: [const { AtomicUsize::new(0) }; 4],
            has_answered: AtomicBool::new(false),
        }
    }

    /// This thread's. It lives as long as the thread.
    pub(crate) fn current() -> *const Self {
        PROBE.with(std::ptr::from_ref)
    }

    fn answer(&self, instruction: usize) {
        let Position { op, caller, is_compiling } = self.position();
        let fields = [instruction, op, caller, is_compiling.into()];
        self.answer.iter().zip(fields).for_each(|(cell, field)| cell.store(field, Relaxed));
        self.has_answered.store(true, Release);
    }

    fn position(&self) -> Position {
        let (op, caller) = (self.op.load(Relaxed), self.caller.load(Relaxed));
        Position { op, caller, is_compiling: self.is_compiling.load(Relaxed) }
    }
}

impl Position {
    /// That of a thread which waits for others.
    pub const IDLE: Self = Self { op: 0, caller: 0, is_compiling: false };

    pub fn current() -> Self {
        PROBE.with(Probe::position)
    }

    pub(crate) fn at(op: usize) -> Self {
        Self { op, ..Self::current() }
    }

    pub(crate) fn compiling() -> Self {
        Self { is_compiling: true, ..Self::current() }
    }

    /// This thread is here until the visit is dropped.
    pub fn visit(self) -> Visit {
        if self.op != 0 {
            // A thread that is ending can no longer join, and goes unsampled.
            _ = MEMBERSHIP.try_with(|_| ());
        }
        let visit = Visit(Self::current(), PhantomData);
        self.take_up();
        visit
    }

    fn take_up(self) {
        PROBE.with(|probe| {
            probe.op.store(self.op, Relaxed);
            probe.caller.store(self.caller, Relaxed);
            probe.is_compiling.store(self.is_compiling, Relaxed);
        });
    }
}

impl Drop for Visit {
    fn drop(&mut self) {
        self.0.take_up();
    }
}

impl Membership {
    fn new() -> Self {
        lock(&THREADS).push(Thread { probe: Probe::current(), id: signal::listen(), owed: None });
        Self
    }
}

impl Drop for Membership {
    fn drop(&mut self) {
        lock(&THREADS).retain(|thread| thread.probe != Probe::current());
    }
}

impl Share {
    pub fn add(&mut self, other: Self) {
        self.time += other.time;
        self.thread_time += other.thread_time;
    }
}

/// Hands over the answers that have come, and asks each working thread where it has spent the last `time`.
pub(super) fn poll(time: Duration, mut take: impl FnMut(Sample, Share)) {
    let mut threads = lock(&THREADS);
    let mut working = Vec::new();
    for thread in threads.iter_mut() {
        // SAFETY: the thread cannot leave the list while that is locked.
        let probe = unsafe { &*thread.probe };
        if probe.has_answered.swap(false, Acquire) {
            let [instruction, op, caller, is_compiling] =
                probe.answer.each_ref().map(|cell| cell.load(Relaxed));
            let sample = Sample { instruction, op, caller, is_compiling: is_compiling != 0 };
            take(sample, thread.owed.take().unwrap_or_default());
        }
        working.extend((probe.op.load(Relaxed) != 0).then_some((thread, probe)));
    }
    let share = Share { time: time / working.len().max(1) as u32, thread_time: time };
    for (thread, probe) in working {
        if thread.owed.is_none() {
            // SAFETY: as above, the thread is alive.
            unsafe { signal::ask(thread.id, probe) };
        }
        thread.owed.get_or_insert_default().add(share);
    }
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod signal {
    use std::sync::Once;

    use super::{PROBE, Probe};

    pub type ThreadId = libc::pthread_t;

    /// Makes this thread answer when it is asked.
    pub fn listen() -> ThreadId {
        static HANDLER: Once = Once::new();
        // SAFETY: zeroes are an empty mask, and `answer` is safe to run at any instruction.
        unsafe {
            HANDLER.call_once(|| {
                let mut action: libc::sigaction = std::mem::zeroed();
                action.sa_sigaction = answer as *const () as usize;
                action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
                libc::sigaction(libc::SIGPROF, &action, std::ptr::null_mut());
            });
            let mut signals = std::mem::zeroed();
            libc::sigaddset(&mut signals, libc::SIGPROF);
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &signals, std::ptr::null_mut());
            libc::pthread_self()
        }
    }

    /// # Safety
    /// The thread is alive.
    pub unsafe fn ask(thread: ThreadId, _: &Probe) {
        // SAFETY: the caller's promise.
        unsafe { libc::pthread_kill(thread, libc::SIGPROF) };
    }

    extern "C" fn answer(_: libc::c_int, _: *mut libc::siginfo_t, context: &libc::ucontext_t) {
        PROBE.with(|probe| probe.answer(context.uc_mcontext.gregs[libc::REG_RIP as usize] as usize));
    }
}

/// Elsewhere, native code counts towards the op at which it was entered or last called a helper.
#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
mod signal {
    pub type ThreadId = ();

    pub fn listen() -> ThreadId {}

    pub unsafe fn ask((): ThreadId, probe: &super::Probe) {
        probe.answer(0);
    }
}
