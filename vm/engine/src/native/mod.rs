//! The native tier: compiles a hot span of register code, and the functions that it calls, with Cranelift.
//!
//! Invariant: native code does exactly what the interpreter would, faults included. It never waits,
//! so spans with IO stay interpreted.
#![allow(unsafe_code)]

mod compile;
mod held;
mod helpers;
mod kernel;
mod translate;

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use value::{Raw, Trapped, Value, pool};

use self::compile::{Code, Variant};
use crate::code::{Function, Module};
use crate::context::{Context, MAX_DEPTH};
use crate::profile::{Position, Profiler};

/// Interpreting a function with fewer ops, and no loop or call, takes no longer than entering native code from a frame.
const MIN_OPS: usize = 40;

/// How much of a thread's stack native calls may use. Deeper ones go to the interpreter.
const STACK_BUDGET: usize = 1 << 20;
/// What must be left beyond that, for helpers and for compiling. A thread with less only interprets.
const STACK_RESERVE: usize = 768 << 10;

/// When code that does no IO is compiled for the processor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Native {
    Off,
    /// Once it has run for long enough to repay compiling.
    #[default]
    Hot,
    /// Before it first runs.
    Always,
}

/// A span's code for a handler's thread and for a worker: none where compiling failed.
type Variants = [OnceLock<Option<Code>>; 2];

/// The native code of a module.
pub struct Cache {
    mode: Native,
    is_metered: bool,
    pub profiler: Option<Arc<Profiler>>,
    /// For each span of each function.
    functions: Vec<Box<[Variants]>>,
}

pub struct Entry<'a> {
    code: &'a Code,
    /// How many calls deep the code may go, and the depth that it is then at.
    room: usize,
    depth: usize,
}

impl Cache {
    pub fn new(module: &Module, mode: Native, is_metered: bool, profiler: Option<Arc<Profiler>>) -> Self {
        if mode == Native::Always {
            module.functions().iter().flat_map(Function::spans).for_each(|span| span.heat.settle(true));
        }
        let empty = |function: &Function| function.spans().map(|_| Default::default()).collect();
        Self { mode, is_metered, profiler, functions: module.functions().iter().map(empty).collect() }
    }

    /// The way into a span's native code, if it has earned some. `calls` are open in the current fiber.
    #[inline]
    pub fn entry(
        &self,
        module: &Module,
        (function, span): (&Function, u32),
        is_sampled: bool,
        calls: usize,
        context: &Context,
    ) -> Option<Entry<'_>> {
        let heat = &function.span(span).heat;
        if self.mode == Native::Off || function.span(span).has_io {
            return None;
        }
        if !heat.is_hot() {
            if is_sampled
                && (span > 0 || function.is_unbounded || function.is_handler || function.ops.len() >= MIN_OPS)
            {
                heat.sample();
            }
            return None;
        }
        let stack = stack_left().filter(|&bytes| bytes > 0)?;
        let compile = || {
            let is_worker = context.is_worker();
            let meets_foreign = is_worker || module.keeps_constants;
            let is_profiled = self.profiler.is_some();
            let _visit = is_profiled.then(|| Position::compiling().visit());
            let variant = Variant { is_worker, meets_foreign, is_metered: self.is_metered, is_profiled };
            let code = compile::compile(module, function, span, variant, self.profiler.as_deref());
            heat.settle(code.is_some());
            code
        };
        let variants = &self.functions[function.id.index()][span as usize];
        let code = variants[usize::from(context.is_worker())].get_or_init(compile).as_ref()?;
        let depth = context.depth + calls;
        let room = (stack >> code.frame_bits).checked_sub(1)?.min(MAX_DEPTH.saturating_sub(depth));
        Some(Entry { code, room, depth: depth + room })
    }
}

impl Entry<'_> {
    /// Runs the whole of a handler.
    #[inline]
    pub fn run_handler(self, payload: Value, context: &mut Context) -> Result<(), Trapped> {
        // SAFETY: of a handler's frame, the way in uses only the first register: its one parameter, which it owns.
        unsafe { self.run(&mut payload.into_raw(), context) }
    }

    /// Runs the span, and leaves its results in the frame.
    ///
    /// # Safety
    /// `frame` is one of the span's function, at the start of the span.
    #[inline]
    pub unsafe fn run(self, frame: *mut Raw, context: &mut Context) -> Result<(), Trapped> {
        let outer = std::mem::replace(&mut context.depth, self.depth);
        context.pool = pool::address();
        // SAFETY: the code was compiled for this span and this kind of context.
        unsafe { (self.code.entry)(context, frame, self.room) };
        context.depth = outer;
        if context.trapped.is_none() { Ok(()) } else { context.trapped.take().map_or(Ok(()), Err) }
    }
}

/// What is left of this thread's budget, counted from where it first came here.
#[inline]
fn stack_left() -> Option<usize> {
    thread_local! {
        static FLOOR: Cell<usize> = const { Cell::new(0) };
    }
    let marker = 0_u8;
    let here = std::hint::black_box(&raw const marker).addr();
    if FLOOR.get() == 0 {
        let spare = stacker::remaining_stack().map_or(0, |left| left.saturating_sub(STACK_RESERVE));
        FLOOR.set(here.saturating_sub(STACK_BUDGET.min(spare)));
    }
    here.checked_sub(FLOOR.get())
}
