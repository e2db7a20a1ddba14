//! Reference counts, as [`value::heap`] keeps them.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use value::{Tag, Type};

use super::{Region, Tagged, Translation};
use crate::code::{Mode, Reg, Source};
use crate::context::Context;

impl Translation<'_> {
    /// The value in a register, with the reference that the mode asks for.
    pub(super) fn fetch(&mut self, src: Source) -> Tagged {
        let value = self.get(src.reg());
        match src.mode() {
            Mode::Share => {}
            Mode::Retain => self.retain(value, self.type_of(src.reg())),
            Mode::Take => self.held.retain(|held| *held != src.reg()),
        }
        value
    }

    pub(super) fn set_part(&mut self, dst: Reg, value: Tagged, keep: bool) {
        if keep {
            self.retain(value, self.type_of(dst));
        }
        self.set(dst, value);
    }

    pub(super) fn floor(&mut self) -> Value {
        if self.unit.variant.is_worker {
            self.context_field(offset_of!(Context, floor))
        } else {
            self.constant(I64, 1)
        }
    }

    pub(super) fn count(&mut self, object: Value) -> Value {
        let flags = self.flags(Region::Counts);
        self.builder.ins().load(I64, flags, object, 0)
    }

    fn set_count(&mut self, object: Value, count: Value, change: i64) {
        let (count, flags) = (self.builder.ins().iadd_imm_s(count, change), self.flags(Region::Counts));
        self.builder.ins().store(flags, count, object, 0);
    }

    /// Gives `body` the object and its count, if the value is counted and of this thread's level.
    fn if_counted(&mut self, value: Tagged, ty: Type, body: impl FnOnce(&mut Self, Value, Value)) {
        let with_object = |this: &mut Self| {
            let object = this.cast(value.bits, I64);
            let count = this.count(object);
            if !this.unit.variant.meets_foreign {
                return body(this, object, count);
            }
            let floor = this.floor();
            let is_foreign = this.builder.ins().icmp(IntCC::UnsignedLessThan, count, floor);
            this.only_if(is_foreign, false, |this| body(this, object, count));
        };
        if ty.within(Type::COUNTED) {
            with_object(self);
        } else if ty.is_counted() {
            let is_counted = self.builder.ins().band_imm_u(value.tag, i64::from(Tag::COUNTED_BIT));
            self.only_if(is_counted, true, with_object);
        }
    }

    fn retain(&mut self, value: Tagged, ty: Type) {
        self.if_counted(value, ty, |this, object, count| this.set_count(object, count, 1));
    }

    pub(super) fn release(&mut self, value: Tagged, ty: Type) {
        self.if_counted(value, ty, |this, object, count| {
            this.set_count(object, count, -1);
            let floor = this.floor();
            let was_last = this.builder.ins().icmp(IntCC::Equal, count, floor);
            let free = |this: &mut Self| this.free(object, value.tag, ty);
            this.only_if(was_last, true, |this| if this.allocates { free(this) } else { this.rarely(free) });
        });
    }
}
