//! What native code does for a profiler, if there is one: its instructions name their ops, and so do its calls.

use std::mem::offset_of;

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, SourceLoc};
use value::Place;

use super::Translation;
use crate::context::Context;
use crate::profile::Probe;

impl Translation<'_> {
    /// The instructions from here on belong to the op being translated.
    pub(super) fn trace(&mut self) {
        if self.unit.variant.is_profiled {
            self.builder.set_srcloc(SourceLoc::new(self.position as u32));
        }
    }

    pub(super) fn announce_helper(&mut self) {
        self.announce(offset_of!(Probe, op));
    }

    pub(super) fn announce_call(&mut self) {
        if self.function.places[self.position] != Place::NOWHERE {
            self.announce(offset_of!(Probe, caller));
        }
    }

    fn announce(&mut self, field: usize) {
        if self.unit.variant.is_profiled {
            let probe = self.context_field(offset_of!(Context, probe));
            let op = self.address(&self.function.ops[self.position]);
            self.builder.ins().store(MemFlagsData::trusted(), op, probe, field as i32);
        }
    }
}
