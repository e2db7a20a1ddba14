//! The interpreter's place in the code, and the ways in which it moves.

use plan::ir::FunctionId;
use value::Trap;
use value::ops::{Operation, scalar};

use super::frame::Frame;
use super::stack::{Open, Stack};
use crate::code::{Function, Label, List, Op, Test, Three};

/// Its methods are given only the labels and lists of the op that it last stepped over.
pub struct Cursor<'a> {
    pub function: &'a Function,
    pub frame: Frame,
    code: *const Op,
    next: *const Op,
    /// Steps until the interpreter next looks up.
    pub fuel: u32,
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub fn new(Open { function, frame, position }: Open<'a>, fuel: u32) -> Self {
        let code = function.fused.as_ptr();
        Self { function, frame, code, next: code.wrapping_add(position), fuel }
    }

    /// Steps over an op.
    #[inline(always)]
    pub fn step(&mut self) -> &'a Op {
        // SAFETY: jumps stay in the function, and its last op does not fall through.
        unsafe {
            let op = &*self.next;
            self.next = self.next.add(1);
            op
        }
    }

    /// That of the op last stepped over.
    #[inline(always)]
    pub fn position(&self) -> usize {
        // SAFETY: both point into the function's ops.
        unsafe { self.next.offset_from_unsigned(self.code) - 1 }
    }

    #[inline(always)]
    pub fn jump(&mut self, to: Label) {
        self.next = self.code.wrapping_add(to.index());
    }

    #[inline(always)]
    pub fn jump_if(&mut self, condition: bool, to: Label) {
        if condition {
            self.jump(to);
            // Keeps this a branch that the processor can predict, not a conditional move.
            std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
        }
    }

    #[inline(always)]
    pub fn branch(&mut self, operation: Operation, when: bool, Test { a, b, to }: Test) {
        self.jump_if(
            (scalar::plain(operation, self.frame.word(a), self.frame.word(b)) == Some(1)) == when,
            to,
        );
    }

    #[inline(always)]
    pub fn attempt(&mut self, operation: Operation, Three { dst, a, b }: Three, fail: Label) {
        match scalar::checked(operation, self.frame.word(a), self.frame.word(b)) {
            Ok(result) => self.frame.set_word(dst, result),
            Err(_) => self.fail(fail),
        }
    }

    #[inline(always)]
    pub fn fail(&mut self, to: Label) {
        std::hint::cold_path();
        self.jump(to);
    }

    #[inline(always)]
    pub fn burns_out(&mut self) -> bool {
        self.fuel -= 1;
        self.fuel == 0
    }

    #[inline(always)]
    pub fn call(&mut self, stack: &mut Stack, callee: FunctionId, args: List) -> Result<(), Trap> {
        stack.wait_at(self.position());
        let entered = stack.push(callee)?;
        // Pushing may have moved the frames.
        let caller = stack.open(stack.depth() - 2).frame;
        for (&param, &arg) in entered.function.whole.params.iter().zip(self.function.list(args)) {
            entered.frame.set(param, caller.fetch(arg));
        }
        *self = Self::new(entered, self.fuel);
        Ok(())
    }

    /// Returns from a call that is not the outermost.
    #[inline(always)]
    pub fn finish_call(&mut self, stack: &mut Stack) {
        let (returned, results) = (self.frame, &self.function.whole.results);
        stack.pop();
        *self = Self::new(stack.top(), self.fuel);
        if let Op::Call { results: targets, .. } = *self.step() {
            for (dst, &result) in self.function.list(targets).iter().zip(results) {
                self.frame.set(dst.reg(), returned.take(result).into_raw());
            }
        }
    }
}
