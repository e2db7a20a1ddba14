//! Takes small arrays from the thread's [`pool`], and gives them back, without a call.
//!
//! A free block has its link where its count was, and then the size of its list.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use value::{ArrayHeader, MAX_INLINE, Side, Tag, Type, pool};

use super::layout::HEADER;
use super::{Region, Translation};
use crate::code::Reg;
use crate::context::Context;
use crate::native::helpers;

const LIST_SIZE: i32 = 8;

impl Translation<'_> {
    /// A header with inline room and no length yet. Its tags are all `WORD`.
    pub(super) fn pooled_array(&mut self, dst: Reg, capacity: i64) -> Value {
        let (pool, list) = (self.context_field(offset_of!(Context, pool)), (HEADER + 8 * capacity) as i32);
        let [counts, storage] = [Region::Counts, Region::Storage].map(|region| self.flags(region));
        let (block, room) = (self.builder.ins().load(I64, counts, pool, list), self.constant(I64, capacity));
        let next = self.builder.ins().load(I64, counts, block, 0);
        let reuse = |this: &mut Self| {
            this.builder.ins().store(counts, next, pool, list);
            let (count, data, short) =
                (this.floor(), this.builder.ins().iadd_imm_s(block, HEADER), this.constant(I32, capacity));
            this.builder.ins().store(counts, count, block, 0);
            this.builder.ins().store(storage, short, block, ArrayHeader::CAPACITY);
            this.builder.ins().store(storage, data, block, ArrayHeader::DATA);
            this.builder.ins().store(storage, room, block, ArrayHeader::INLINE);
            block
        };
        self.usually(next, reuse, |this| this.new_array(dst, room))
    }

    /// Frees an object that has lost its last reference.
    pub(super) fn free(&mut self, object: Value, tag: Value, ty: Type) {
        let call = |this: &mut Self| _ = this.helper(helpers::free as *const u8, &[object, tag]);
        let is_text = |side| ty.may_be(Type::of(Tag(Tag::TEXT.0 | side)));
        if self.is_cold || [0, Side::One as u8, Side::Zero as u8].into_iter().any(is_text) {
            return call(self);
        }
        // These overlap fields of other regions, so they are in none.
        let flags = cranelift_codegen::ir::MemFlagsData::trusted();
        let (aside, after) = (self.new_block(), self.new_block());
        let ending = self.builder.ins().load(I64, flags, object, ArrayHeader::INLINE);
        let more = self.builder.ins().band_imm_s(ending, ArrayHeader::OWNS_MORE as i64);
        self.leave_if(more, true, aside);
        let words = self.builder.ins().band_imm_u(ending, MAX_INLINE as i64);
        let inline = self.builder.ins().ishl_imm_u(words, 3);
        let (bytes, pool) =
            (self.builder.ins().iadd_imm_s(inline, HEADER), self.context_field(offset_of!(Context, pool)));
        let (list, counts) = (self.builder.ins().iadd(pool, bytes), self.flags(Region::Counts));
        let first = self.builder.ins().load(I64, counts, list, 0);
        let kept = self.builder.ins().load(I64, counts, first, LIST_SIZE);
        let kept = self.builder.ins().iadd(kept, bytes);
        let is_full = self.builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, kept, pool::MAX_KEPT as i64);
        self.leave_if(is_full, true, aside);
        self.builder.ins().store(counts, first, object, 0);
        self.builder.ins().store(counts, kept, object, LIST_SIZE);
        self.builder.ins().store(counts, object, list, 0);
        self.builder.ins().jump(after, &[]);
        self.builder.seal_block(aside);
        self.builder.switch_to_block(aside);
        call(self);
        self.builder.ins().jump(after, &[]);
        self.builder.seal_block(after);
        self.builder.switch_to_block(after);
    }
}
