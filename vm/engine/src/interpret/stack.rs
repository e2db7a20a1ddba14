//! The open calls of a fiber and their frames.
//!
//! Invariant: a call that returns leaves its frame owning nothing, with its constants in place. So the
//! frame is kept, and the next call at that depth needs no new one if it is to the same function.

use std::ptr::NonNull;
use std::sync::Arc;

use plan::ir::FunctionId;
use value::{Raw, Trap};

use super::frame::Frame;
use crate::code::{Function, Reg, Role};
use crate::engine::Engine;

pub struct Stack {
    pub engine: Arc<Engine>,
    /// The frames of `calls`, end to end.
    registers: Vec<Raw>,
    /// The first `depth` are open.
    calls: Vec<Call>,
    depth: usize,
}

#[derive(Clone, Copy)]
struct Call {
    /// One of the module's.
    function: NonNull<Function>,
    base: usize,
    /// The op to run next, or the one that the call is waiting at.
    position: usize,
}

/// An open call. It is valid until the next push, and only while its stack is alive.
#[derive(Clone, Copy)]
pub struct Open<'a> {
    pub function: &'a Function,
    pub frame: Frame,
    pub position: usize,
}

impl Stack {
    pub fn new(engine: Arc<Engine>) -> Self {
        Self { engine, registers: Vec::new(), calls: Vec::new(), depth: 0 }
    }

    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.depth
    }

    #[inline(always)]
    pub fn push<'a>(&mut self, id: FunctionId) -> Result<Open<'a>, Trap> {
        let function = NonNull::from(self.engine.module.function(id));
        match self.calls.get_mut(self.depth) {
            Some(kept) if kept.function == function => kept.position = 0,
            _ => self.add_frame(id)?,
        }
        self.depth += 1;
        Ok(self.top())
    }

    #[inline(never)]
    fn add_frame(&mut self, id: FunctionId) -> Result<(), Trap> {
        let function = self.engine.module.function(id);
        let base = self.calls.get(self.depth).map_or(self.registers.len(), |kept| kept.base);
        self.calls.truncate(self.depth);
        self.registers.truncate(base);
        self.registers.try_reserve(function.template.len())?;
        self.calls.try_reserve(1)?;
        self.registers.extend_from_slice(&function.template);
        self.calls.push(Call { function: function.into(), base, position: 0 });
        Ok(())
    }

    /// Closes the top call. Its frame stays valid until the next push.
    #[inline(always)]
    pub fn pop(&mut self) {
        self.depth -= 1;
    }

    #[inline(always)]
    pub fn open<'a>(&mut self, index: usize) -> Open<'a> {
        let Call { function, base, position } = self.calls[index];
        // SAFETY: the stack keeps the module alive, and `add_frame` put the template at `base`.
        unsafe {
            Open {
                function: function.as_ref(),
                frame: Frame::new(self.registers.as_mut_ptr().add(base)),
                position,
            }
        }
    }

    #[inline(always)]
    pub fn top<'a>(&mut self) -> Open<'a> {
        self.open(self.depth - 1)
    }

    /// Sets the top call's position.
    #[inline(always)]
    pub fn wait_at(&mut self, position: usize) {
        self.calls[self.depth - 1].position = position;
    }

    pub fn for_each_owning(&mut self, mut visit: impl FnMut(Frame, Reg)) {
        for index in 0..self.depth {
            let Open { function, frame, .. } = self.open(index);
            let owning =
                function.registers.iter().enumerate().filter(|(_, register)| register.role == Role::Owning);
            owning.for_each(|(index, _)| visit(frame, Reg::new(index)));
        }
    }

    /// Closes every call, and drops what they own.
    pub fn unwind(&mut self) {
        self.for_each_owning(|frame, reg| drop(frame.take(reg)));
        (self.calls, self.registers, self.depth) = (Vec::new(), Vec::new(), 0);
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        self.unwind();
    }
}
