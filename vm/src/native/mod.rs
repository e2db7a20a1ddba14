//! The native tier: compiles a hot span of register code, and the functions that it calls, with Cranelift.
//!
//! Invariant: native code does exactly what the interpreter would, faults included. It never waits,
//! so spans with IO stay interpreted.
#![allow(unsafe_code)]

mod compile;
mod held;
mod helpers;
mod translate;

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use self::compile::{Code, Variant};
use crate::Native;
use crate::bytecode::Function;
use crate::interpret::MAX_DEPTH;
use crate::schedule::Context;
use crate::trap::Trapped;
use crate::value::{Raw, pool};

/// A span is hot once the interpreter has looked up this often and found itself there, which is about
/// when interpreting has cost as much as compiling will.
const HOT: u32 = 24;

/// Interpreting a function with fewer ops, and no loop or call, takes no longer than entering native code.
const MIN_OPS: usize = 40;

/// How much of a thread's stack native calls may use. Deeper ones go to the interpreter.
const STACK_BUDGET: usize = 1 << 20;

/// The native code of one span.
#[derive(Default)]
pub struct Tier {
    samples: AtomicU32,
    wants_entry: AtomicBool,
    /// For a handler and for a worker. `None` inside if it cannot be compiled.
    code: [OnceLock<Option<Code>>; 2],
}

impl Tier {
    /// Whether the interpreter should ask for an [`entry`] each time that it comes to the span.
    #[inline]
    pub fn wants_entry(&self) -> bool {
        self.wants_entry.load(Relaxed)
    }

    pub fn force(&self) {
        self.samples.store(HOT, Relaxed);
        self.wants_entry.store(true, Relaxed);
    }
}

pub struct Entry<'a> {
    code: &'a Code,
    /// How many calls deep the code may go, and the depth that it is then at.
    room: usize,
    depth: usize,
}

/// The way into a span's native code, if it has earned some. `calls` are open in the current fiber.
#[inline]
pub fn entry<'a>(
    function: &'a Function,
    span: u32,
    is_sampled: bool,
    calls: usize,
    context: &Context,
) -> Option<Entry<'a>> {
    let (tier, runtime) = (&function.span(span).tier, &context.runtime);
    if runtime.native == Native::Off || function.span(span).has_io {
        return None;
    }
    if tier.samples.load(Relaxed) < HOT {
        let is_sampled = is_sampled && (span > 0 || function.is_unbounded || function.ops.len() >= MIN_OPS);
        tier.samples.fetch_add(is_sampled.into(), Relaxed);
        return None;
    }
    let stack = stack_left().filter(|&bytes| bytes > 0)?;
    let compile = || {
        let variant = Variant { is_worker: context.is_worker(), is_metered: runtime.step_budget.is_some() };
        let code = compile::compile(&runtime.module, function, span, variant);
        tier.wants_entry.store(code.is_some(), Relaxed);
        code
    };
    let code = tier.code[usize::from(context.is_worker())].get_or_init(compile).as_ref()?;
    let depth = context.depth + calls;
    let room = (stack >> code.frame_bits).checked_sub(1)?.min(MAX_DEPTH.saturating_sub(depth));
    Some(Entry { code, room, depth: depth + room })
}

impl Entry<'_> {
    /// Runs the span, and leaves its results in the frame.
    ///
    /// # Safety
    /// `frame` is one of the span's function, at the start of the span.
    pub unsafe fn run(self, frame: *mut Raw, context: &mut Context) -> Result<(), Trapped> {
        let outer = std::mem::replace(&mut context.depth, self.depth);
        context.pool = pool::address();
        // SAFETY: the code was compiled for this span and this kind of context.
        unsafe { (self.code.entry)(context, frame, self.room) };
        context.depth = outer;
        context.trapped.take().map_or(Ok(()), Err)
    }
}

/// What is left of this thread's budget, counted from where it first came here.
fn stack_left() -> Option<usize> {
    thread_local! {
        static FLOOR: Cell<usize> = const { Cell::new(0) };
    }
    let marker = 0_u8;
    let here = std::hint::black_box(&raw const marker).addr();
    if FLOOR.get() == 0 {
        FLOOR.set(here.saturating_sub(STACK_BUDGET));
    }
    here.checked_sub(FLOOR.get())
}
