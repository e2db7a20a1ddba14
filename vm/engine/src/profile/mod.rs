//! A sampling profiler: a thread of its own asks, every few milliseconds, where each working thread is.
//!
//! | A thread is in | Known by |
//! |---|---|
//! | The interpreter | The op that its [`Probe`] names, which a second copy of the inner loop keeps up to date |
//! | Native code | The instruction that a signal interrupts, which Cranelift traces back to its op |
//! | A helper of native code | The op in its probe, which native code sets before each call |
//! | A shared library function, which has no line | The latest call that has one, also in its probe |
//!
//! Invariant: without a profiler, no op and no native code does anything for one. A process has one at a time.
#![allow(unsafe_code)]

mod probe;

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use value::{Activity, Place, Spent, lock};

pub use self::probe::{Position, Probe, Visit};
use self::probe::{Sample, Share};
use crate::code::{Module, Op};

/// The time between samples grows with the run, from the first of these to the second.
const PAUSES: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(10)];

#[derive(Default)]
pub struct Profiler {
    /// For the ops or the machine code from each address up to the next: what they are, if they are the program's.
    addresses: Mutex<BTreeMap<usize, Option<(Place, Activity)>>>,
    /// A fiber holds a copy of the token of the line at which it waits.
    tokens: OnceLock<FxHashMap<Place, Waiting>>,
    is_finished: AtomicBool,
    sampler: Mutex<Option<JoinHandle<Vec<Spent>>>>,
}

pub(crate) type Waiting = Arc<()>;

impl Profiler {
    /// Starts to sample the threads that run `module`. If the system gives no thread for that, nothing is sampled.
    pub(crate) fn start(self: &Arc<Self>, module: &Module) {
        let mut tokens = FxHashMap::default();
        for function in module.functions() {
            for (ops, activity) in
                [(&function.fused, Activity::Interpreted), (&function.ops, Activity::Native)]
            {
                let starts = ops.iter().map(address).zip(function.places.iter().copied());
                self.add_code(starts, ops.as_ptr_range().end.addr(), activity);
            }
            let may_wait = |(op, _): &(&Op, _)| matches!(op, Op::Io { .. } | Op::Call { .. });
            let places = function.ops.iter().zip(&function.places).filter(may_wait);
            tokens.extend(places.map(|(_, &place)| (place, Waiting::default())));
        }
        self.tokens.get_or_init(|| tokens);
        let this = self.clone();
        *lock(&self.sampler) = std::thread::Builder::new().spawn(move || this.sample()).ok();
    }

    /// Stops sampling, and gives what was found.
    pub fn finish(&self) -> Vec<Spent> {
        self.is_finished.store(true, Relaxed);
        let sampler = lock(&self.sampler).take();
        sampler.iter().for_each(|sampler| sampler.thread().unpark());
        sampler.and_then(|sampler| sampler.join().ok()).unwrap_or_default()
    }

    /// Notes the line of each stretch of some code, by its start.
    pub(crate) fn add_code(
        &self,
        starts: impl Iterator<Item = (usize, Place)>,
        end: usize,
        activity: Activity,
    ) {
        let (mut addresses, mut last) = (lock(&self.addresses), None);
        let changes = starts.filter(|&(_, place)| last.replace(place) != Some(place));
        addresses.extend(changes.map(|(start, place)| (start, Some((place, activity)))));
        addresses.entry(end).or_default();
    }

    /// The time until the token is dropped counts as waiting at `place`.
    pub(crate) fn wait_at(&self, place: Place) -> Option<Waiting> {
        self.tokens.get()?.get(&place).cloned()
    }

    fn sample(&self) -> Vec<Spent> {
        let mut totals = FxHashMap::<(Place, Activity), Share>::default();
        let (began, mut last) = (Instant::now(), Instant::now());
        while !self.is_finished.load(Relaxed) {
            std::thread::park_timeout(((last - began) / 50).clamp(PAUSES[0], PAUSES[1]));
            let now = Instant::now();
            let time = now - std::mem::replace(&mut last, now);
            probe::poll(time, |sample, share| {
                self.locate(sample).map_or((), |key| totals.entry(key).or_default().add(share))
            });
            let tokens = self.tokens.get().into_iter().flatten();
            for (&place, _) in tokens.filter(|(_, token)| Arc::strong_count(token) > 1) {
                totals.entry((place, Activity::Waiting)).or_default().time += time;
            }
        }
        let spent =
            |((place, activity), Share { time, thread_time })| Spent { place, activity, time, thread_time };
        totals.into_iter().map(spent).collect()
    }

    fn locate(&self, Sample { instruction, op, caller, is_compiling }: Sample) -> Option<(Place, Activity)> {
        let addresses = lock(&self.addresses);
        let find = |address: usize| addresses.range(..=address).next_back().and_then(|(_, found)| *found);
        let (place, activity) = find(instruction).or_else(|| find(op))?;
        let place =
            if place == Place::NOWHERE { find(caller).map_or(place, |(place, _)| place) } else { place };
        Some((place, if is_compiling { Activity::Compiling } else { activity }))
    }
}

/// How a probe names an op.
pub(crate) fn address(op: &Op) -> usize {
    std::ptr::from_ref(op).addr()
}
