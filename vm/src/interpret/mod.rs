//! The interpreter. A fiber keeps its calls on the heap, so it can stop for IO, move between threads
//! and recurse far deeper than the native stack allows.
#![allow(unsafe_code)]

#[cfg(debug_assertions)]
mod check;
mod dispatch;
mod frame;

use std::ptr::NonNull;
use std::sync::Arc;

use self::frame::Frame;
use crate::bytecode::{Function, List, Mode, Module, Op, Reg, Role, Source, Span};
use crate::io::Request;
use crate::native;
use crate::ops::{Routine, scalar};
use crate::plan::ir::{ForkId, FunctionId};
use crate::schedule::{Context, Sharing};
use crate::trap::{Place, Trap, Trapped};
use crate::value::{Raw, Value, heap};

/// The most calls that may be open at once.
pub const MAX_DEPTH: usize = 4_000_000;

pub struct Fiber {
    module: Arc<Module>,
    /// The frames of the open calls, end to end.
    stack: Vec<Raw>,
    calls: Vec<Call>,
    /// What the outermost call gave.
    pub results: Vec<Value>,
}

struct Call {
    /// One of the module's.
    function: NonNull<Function>,
    base: usize,
    /// The op to run next, or the one that the call is waiting at.
    position: usize,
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
    pub fn new(module: Arc<Module>) -> Self {
        Self { module, stack: Vec::new(), calls: Vec::new(), results: Vec::new() }
    }

    /// Starts a handler.
    pub fn start(&mut self, handler: FunctionId, payload: Value) -> Result<(), Trap> {
        // SAFETY: a handler owns its one parameter, whose type covers what its event carries.
        unsafe { self.call(handler, [payload.into_raw()]) }
    }

    /// # Safety
    /// `args` have the types of the function's parameters. It gets a reference to each that it owns,
    /// and those that it borrows outlive the call.
    pub unsafe fn call(
        &mut self,
        function: FunctionId,
        args: impl IntoIterator<Item = Raw>,
    ) -> Result<(), Trap> {
        let function = self.function(function);
        let frame = self.push(function)?;
        function.whole().params.iter().zip(args).for_each(|(&param, arg)| frame.set(param, arg));
        Ok(())
    }

    /// After a trap, the fiber is as new.
    pub fn resume(&mut self, context: &mut Context) -> Result<Stop, Trapped> {
        self.run(context).inspect_err(|_| self.unwind())
    }

    #[inline(never)]
    fn run(&mut self, context: &mut Context) -> Result<Stop, Trapped> {
        let (mut function, mut frame, mut next) = self.top();
        loop {
            let (position, outcome) = dispatch::run(function, frame, next, context);
            let at_op = |trap: Trap| trap.at(function.places[position]);
            outcome.map_err(at_op)?;
            next = position + 1;
            match function.fused[position] {
                Op::Call { function: callee, args, .. } => {
                    if context.depth + self.calls.len() >= MAX_DEPTH {
                        return Err(too_deep().at(self.function(callee).places[0]));
                    }
                    self.wait_at(position);
                    let (callee, caller_base) =
                        (self.function(callee), self.stack.len() - function.template.len());
                    let entered = self.push(callee).map_err(at_op)?;
                    // Pushing may have moved the stack.
                    let caller = self.frame(caller_base);
                    for (&param, &arg) in callee.whole().params.iter().zip(function.list(args)) {
                        entered.set(param, caller.fetch(arg));
                    }
                    (function, frame, next) = (callee, entered, 0);
                }
                Op::Return => {
                    let (returned, results) = (frame, &function.whole().results);
                    let base = self.calls.pop().map_or(0, |call| call.base);
                    if self.calls.is_empty() {
                        self.results.extend(results.iter().map(|&reg| returned.take(reg)));
                        self.stack.clear();
                        return Ok(Stop::Done);
                    }
                    (function, frame, next) = self.top();
                    for (dst, &result) in results_of(function, next).iter().zip(results) {
                        frame.set(dst.reg(), returned.raw(result));
                    }
                    self.stack.truncate(base);
                    next += 1;
                }
                Op::Enter { span } | Op::Repeat { span, .. } | Op::Step { span, .. } => {
                    next = self.enter(function, span as usize, frame, position, context)?;
                }
                Op::Fork { fork, args, results }
                    if self.module.forks[fork.0 as usize].sharing == Sharing::Threads =>
                {
                    self.fork(fork, (args, results), function, frame, context)?;
                }
                _ => {
                    self.wait_at(position);
                    return Ok(Stop::Blocked);
                }
            }
        }
    }

    /// Runs a span natively if it is ready for that, and gives the position to go on from.
    #[inline(never)]
    fn enter(
        &self,
        function: &Function,
        index: usize,
        frame: Frame,
        position: usize,
        context: &mut Context,
    ) -> Result<usize, Trapped> {
        let span: &Span = &function.spans[index];
        let is_sampled = context.fuel == 0;
        if is_sampled {
            context.refuel().map_err(|trap| trap.at(function.places[position]))?;
        }
        let Some(entry) = native::entry(function, index, is_sampled, self.calls.len(), context) else {
            return Ok(span.start.index());
        };
        // SAFETY: the frame is at the start of the span.
        let outcome = unsafe { entry.run(frame.base(), context) };
        outcome.map(|()| span.end.index())
    }

    #[inline(never)]
    fn fork(
        &self,
        fork: ForkId,
        (args, results): (List, List),
        function: &Function,
        frame: Frame,
        context: &mut Context,
    ) -> Result<(), Trapped> {
        let (fork, args) = (&self.module.forks[fork.0 as usize], function.list(args));
        if fork.is_worthwhile(|index| frame.word(args[index].reg())) {
            let args: Vec<Raw> = args.iter().map(|arg| frame.raw(arg.reg())).collect();
            context.depth += self.calls.len();
            // SAFETY: these are the arguments of the fork's op, alive until it is over.
            let done = unsafe { fork.on_threads(args, context) };
            context.depth -= self.calls.len();
            function
                .list(results)
                .iter()
                .zip(done?)
                .for_each(|(dst, value)| frame.set(dst.reg(), value.into_raw()));
        }
        Ok(())
    }

    /// What a blocked fiber is waiting for. An overlap's arguments live as long as it stays blocked.
    pub fn need(&mut self) -> Need {
        let (function, frame, position) = self.top();
        match function.ops[position] {
            Op::Io { request, args, .. } => {
                Need::Io(request, args.map(|reg| frame.consume(Source::new(reg, Mode::Retain))))
            }
            Op::Fork { fork, args, .. } => {
                Need::Overlap(fork, function.list(args).iter().map(|arg| frame.raw(arg.reg())).collect())
            }
            op => unreachable!("a fiber does not block at {op:?}"),
        }
    }

    /// Unblocks the fiber with the results of its op, which have the types that the op promises.
    pub fn answer(&mut self, results: impl IntoIterator<Item = Value>) {
        let (function, frame, position) = self.top();
        let single = if let Op::Io { dst, .. } = function.ops[position] { Some(dst) } else { None };
        for (reg, value) in
            single.into_iter().chain(results_of(function, position).iter().map(|dst| dst.reg())).zip(results)
        {
            let fits = crate::value::Type::of(value.tag()).within(function.register(reg).ty);
            assert!(fits, "{:?} gave a value of another type than its row says", function.ops[position]);
            frame.set(reg, value.into_raw());
        }
        self.wait_at(position + 1);
    }

    /// The line that a blocked fiber is at.
    pub fn place(&mut self) -> Place {
        let (function, _, position) = self.top();
        function.places[position]
    }

    /// Takes over a fiber that a worker has run.
    ///
    /// # Safety
    /// As for [`heap::adopt`].
    pub unsafe fn adopt(&mut self) {
        // SAFETY: these are all the references that the fiber owns.
        let adopt = |raw| unsafe { heap::adopt(raw) };
        self.results.iter().map(Value::raw).for_each(adopt);
        self.for_each_owning(|frame, reg| adopt(frame.raw(reg)));
    }

    fn unwind(&mut self) {
        self.for_each_owning(|frame, reg| drop(frame.take(reg)));
        (self.calls, self.stack) = (Vec::new(), Vec::new());
    }

    fn for_each_owning(&mut self, mut visit: impl FnMut(Frame, Reg)) {
        for index in 0..self.calls.len() {
            let (function, frame, _) = self.open(index);
            let owning =
                function.registers.iter().enumerate().filter(|(_, register)| register.role == Role::Owning);
            owning.for_each(|(index, _)| visit(frame, Reg::new(index)));
        }
    }

    /// The result is used only while `self` keeps the module alive.
    #[inline]
    fn function<'a>(&self, id: FunctionId) -> &'a Function {
        // SAFETY: as above; the module never changes.
        unsafe { NonNull::from(self.module.function(id)).as_ref() }
    }

    #[inline]
    fn push(&mut self, function: &Function) -> Result<Frame, Trap> {
        self.stack.try_reserve(function.template.len())?;
        self.calls.try_reserve(1)?;
        let base = self.stack.len();
        self.stack.extend_from_slice(&function.template);
        self.calls.push(Call { function: function.into(), base, position: 0 });
        Ok(self.frame(base))
    }

    #[inline]
    fn frame(&mut self, base: usize) -> Frame {
        // SAFETY: `push` put a template at `base`, and frames are looked up again after each push.
        unsafe { Frame::new(self.stack.as_mut_ptr().add(base)) }
    }

    #[inline]
    fn open<'a>(&mut self, index: usize) -> (&'a Function, Frame, usize) {
        let Call { function, base, position } = self.calls[index];
        // SAFETY: as for `Self::function`.
        (unsafe { function.as_ref() }, self.frame(base), position)
    }

    #[inline]
    fn top<'a>(&mut self) -> (&'a Function, Frame, usize) {
        self.open(self.calls.len() - 1)
    }

    #[inline]
    fn wait_at(&mut self, position: usize) {
        self.calls.last_mut().into_iter().for_each(|call| call.position = position);
    }
}

impl Drop for Fiber {
    fn drop(&mut self) {
        self.unwind();
    }
}

#[inline]
fn results_of(function: &Function, position: usize) -> &[Source] {
    match function.fused[position] {
        Op::Call { results, .. } | Op::Fork { results, .. } => function.list(results),
        _ => &[],
    }
}

#[cold]
pub fn too_deep() -> Trap {
    Trap::fault(format!("recursion is too deep: the limit is {MAX_DEPTH} calls at once"))
}

impl Op {
    /// Why the op's fast path could not go on with this first operand, which is alive, and this index.
    #[cold]
    pub fn trap(&self, operand: Raw, index: i64) -> Trap {
        // SAFETY: the operand is alive.
        let operand = unsafe { Value::view(operand) };
        let failure = match *self {
            Self::Scalar(..) => return scalar::division_by_zero(),
            Self::AsWord { .. } => operand.as_word().err(),
            Self::Unwrap { side, .. } => Routine::Unwrap(side).apply(&operand, &operand, &operand).err(),
            Self::Store { .. } | Self::Push { .. } => operand.as_array_mut().err(),
            _ => operand.to_array().err(),
        };
        failure.unwrap_or_else(|| operand.out_of_range(index))
    }
}
