//! The interpreter. A fiber keeps its calls on the heap, so it can stop for IO, move between threads
//! and recurse far deeper than the native stack allows.
#![allow(unsafe_code)]

#[cfg(debug_assertions)]
mod check;
mod cursor;
mod dispatch;
mod frame;
mod stack;

use std::sync::Arc;

use plan::ir::{Effect, ForkId, FunctionId, Sharing};
use value::{Place, Raw, Request, Trap, Trapped, Type, Value, heap, loan};

use self::stack::{Open, Stack};
use crate::code::{List, Mode, Op, Source};
use crate::context::{Context, FUEL};
use crate::engine::Engine;
use crate::profile::Waiting;

pub struct Fiber {
    stack: Stack,
    /// What the outermost call gave.
    pub results: Vec<Value>,
    waiting: Option<Waiting>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Done,
    /// The fiber needs an answer to its [`Fiber::need`].
    Blocked,
}

pub enum Need {
    Io(Request, [Value; 3]),
    Overlap(ForkId, Vec<Raw>),
}

impl Fiber {
    pub fn new(engine: Arc<Engine>) -> Self {
        Self { stack: Stack::new(engine), results: Vec::new(), waiting: None }
    }

    /// Starts a handler.
    #[inline]
    pub fn start(&mut self, handler: FunctionId, payload: Value) -> Result<(), Trap> {
        // SAFETY: a handler owns its one parameter, whose type covers what its event carries.
        unsafe { self.call(handler, [payload.into_raw()]) }
    }

    /// # Safety
    /// `args` have the types of the function's parameters. It gets a reference to each that it owns,
    /// and those that it borrows outlive the call.
    #[inline]
    pub unsafe fn call(
        &mut self,
        function: FunctionId,
        args: impl IntoIterator<Item = Raw>,
    ) -> Result<(), Trap> {
        let Open { function, frame, .. } = self.stack.push(function)?;
        function.whole.params.iter().zip(args).for_each(|(&param, arg)| frame.set(param, arg));
        Ok(())
    }

    /// After a trap, the fiber is as new.
    #[inline]
    pub fn resume(&mut self, context: &mut Context) -> Result<Stop, Trapped> {
        let call = self.stack.top();
        let _visit = self.stack.engine.visit(|| &call.function.fused[call.position], context);
        self.run(context).map_err(|mut trapped| {
            if trapped.place == Place::NOWHERE {
                trapped.place = self.place();
            }
            self.stack.unwind();
            trapped
        })
    }

    /// Does the ops that the inner loop leaves.
    #[inline]
    fn run(&mut self, context: &mut Context) -> Result<Stop, Trapped> {
        loop {
            let outcome = dispatch::run(&mut self.stack, context);
            let call = self.stack.top();
            outcome.map_err(|trap| trap.at(call.function.places[call.position]))?;
            let next = match call.function.fused[call.position] {
                Op::Return => {
                    call.function
                        .whole
                        .results
                        .iter()
                        .for_each(|&reg| self.results.push(call.frame.take(reg)));
                    self.stack.pop();
                    return Ok(Stop::Done);
                }
                Op::Enter { span } | Op::Repeat { span, .. } | Op::Step { span, .. } => {
                    self.enter(call, span, context)?
                }
                Op::Fork { fork, args, results }
                    if self.stack.engine.module.fork(fork).sharing == Sharing::Threads =>
                {
                    self.fork(call, fork, [args, results], context)?;
                    call.position + 1
                }
                _ => return Ok(Stop::Blocked),
            };
            self.stack.wait_at(next);
        }
    }

    /// Runs a span natively if it is ready for that, and gives the position to go on from.
    #[inline(never)]
    fn enter(&self, call: Open<'_>, index: u32, context: &mut Context) -> Result<usize, Trapped> {
        let (span, is_sampled) = (call.function.span(index), context.fuel == 0);
        if is_sampled {
            context.refuel().map_err(|trap| trap.at(call.function.places[call.position]))?;
        }
        if !loan::spend(if is_sampled { FUEL as usize } else { 0 }) {
            return Ok(span.start.index());
        }
        let Engine { native, module, .. } = &*self.stack.engine;
        let Some(entry) =
            native.entry(module, (call.function, index), is_sampled, self.stack.depth(), context)
        else {
            return Ok(span.start.index());
        };
        let _visit = self.stack.engine.visit(|| &call.function.ops[call.position], context);
        // SAFETY: the frame is at the start of the span.
        let outcome = unsafe { entry.run(call.frame.base(), context) };
        outcome.map(|()| span.end.index())
    }

    #[inline(never)]
    fn fork(
        &self,
        call: Open<'_>,
        fork: ForkId,
        lists: [List; 2],
        context: &mut Context,
    ) -> Result<(), Trapped> {
        let (fork, [args, results]) =
            (self.stack.engine.module.fork(fork), lists.map(|list| call.function.list(list)));
        let size = fork.work.size(|index| call.frame.word(args[index].reg()));
        if fork.estimate(context.is_worker()).admits(size) && loan::spend(size) {
            context.depth += self.stack.depth();
            // SAFETY: these are the arguments of the fork's op, alive until it is over.
            let done = unsafe { context.scheduler.clone().fork(fork, call.frame.raws(args), context) };
            context.depth -= self.stack.depth();
            results.iter().zip(done?).for_each(|(dst, value)| call.frame.set(dst.reg(), value.into_raw()));
        }
        Ok(())
    }

    /// What a blocked fiber is waiting for. An overlap's arguments live as long as it stays blocked.
    pub fn need(&mut self) -> Need {
        let Open { function, frame, position } = self.stack.top();
        match function.ops[position] {
            Op::Io { request, args, .. } => {
                if self.stack.engine.native.profiler.is_some() {
                    let place = self.place();
                    self.waiting =
                        self.stack.engine.native.profiler.as_ref().and_then(|it| it.wait_at(place));
                }
                Need::Io(request, args.map(|reg| frame.consume(Source::new(reg, Mode::Retain))))
            }
            Op::Fork { fork, args, .. } => Need::Overlap(fork, frame.raws(function.list(args))),
            op => unreachable!("a fiber does not block at {op:?}"),
        }
    }

    /// Unblocks the fiber with the results of its op, which have the types that the op promises.
    pub fn answer(&mut self, results: impl IntoIterator<Item = Value>) {
        let Open { function, frame, position } = self.stack.top();
        let (single, several) = match function.ops[position] {
            Op::Io { dst, .. } => (Some(dst), &[][..]),
            Op::Fork { results, .. } => (None, function.list(results)),
            op => unreachable!("a fiber does not block at {op:?}"),
        };
        for (reg, value) in single.into_iter().chain(several.iter().map(|dst| dst.reg())).zip(results) {
            let fits = Type::of(value.tag()).within(function.register(reg).ty);
            assert!(fits, "{:?} gave a value of another type than its row says", function.ops[position]);
            frame.set(reg, value.into_raw());
        }
        self.waiting = None;
        self.stack.wait_at(position + 1);
    }

    /// Whether a blocked fiber has only a few ops left, none of which can take long or start more work.
    pub fn is_nearly_done(&mut self) -> bool {
        const FEW: usize = 64;
        let Open { function, position, .. } = self.stack.top();
        let is_quick = |op: &Op| match op {
            Op::Enter { .. }
            | Op::Repeat { .. }
            | Op::Step { .. }
            | Op::Call { .. }
            | Op::Fork { .. }
            | Op::Io { .. } => false,
            op => !matches!(op, Op::Effect(Effect::Emit(_), _)),
        };
        let rest = function.ops.get(position + 1..function.first_cold as usize);
        self.stack.depth() == 1 && rest.is_some_and(|rest| rest.len() <= FEW && rest.iter().all(is_quick))
    }

    /// The line that a blocked fiber is at: that of the innermost call that has one.
    pub fn place(&mut self) -> Place {
        let calls = (0..self.stack.depth()).rev().map(|index| self.stack.open(index));
        let mut places = calls.map(|call| call.function.places[call.position]);
        places.find(|&place| place != Place::NOWHERE).unwrap_or(Place::NOWHERE)
    }

    /// Takes over a fiber that a worker has run.
    ///
    /// # Safety
    /// As for [`heap::adopt`].
    pub unsafe fn adopt(&mut self) {
        // SAFETY: these are all the references that the fiber owns.
        let adopt = |raw| unsafe { heap::adopt(raw) };
        self.results.iter().map(Value::raw).for_each(adopt);
        self.stack.for_each_owning(|frame, reg| adopt(frame.raw(reg)));
    }
}
