//! Ops on arrays. They mirror the layout of [`ArrayHeader`].

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use value::{ArrayHeader, MAX_INLINE, Tag, Type, room_for};

use super::{Region, Tagged, Translation, parts};
use crate::code::{Op, Reg, Source};
use crate::context::Context;
use crate::native::helpers;

const HEADER: i64 = size_of::<ArrayHeader>() as i64;

impl Translation<'_> {
    pub(super) fn array_op(&mut self, op: &Op) {
        match *op {
            Op::Record { dst, elements } => self.record(dst, self.function.list(elements)),
            Op::Length { dst, array } => {
                self.expect_tag(array, Tag::ARRAY);
                let length = self.length(array);
                self.set_word(dst, length);
            }
            Op::Load { keep, dst, array, index } => {
                self.expect_tag(array, Tag::ARRAY);
                let is_inside = self.is_inside(array, index);
                self.fail_if(is_inside, false, Some((array, Some(index))));
                self.load_element(dst, array, index, keep);
            }
            Op::Element { keep, dst, array, index, fail } => {
                if self.type_of(array) != Type::ARRAY {
                    let is_array = self.has_tag(array, Tag::ARRAY);
                    self.leave_if(is_array, false, self.blocks[&fail]);
                }
                let is_inside = self.is_inside(array, index);
                self.leave_if(is_inside, false, self.blocks[&fail]);
                self.load_element(dst, array, index, keep);
            }
            Op::Store { array, index, src, cell: ty } => {
                self.expect_writable(array);
                let is_inside = self.is_inside(array, index);
                self.fail_if(is_inside, false, Some((array, Some(index))));
                let (header, index) = (self.int(array), self.int(index));
                let cell = self.cell(header, index);
                self.replace_cell(cell, ty, src);
            }
            Op::Field { keep, dst, record, index } => {
                let header = self.int(record);
                let cell = self.inline_cell(header, index.into());
                let field = self.load_cell(cell, parts(self.function.register(dst))[0], self.type_of(dst));
                self.set_part(dst, field, keep);
            }
            Op::SetField { record, index, src, cell: ty } => {
                self.expect_writable(record);
                let header = self.int(record);
                let cell = self.inline_cell(header, index.into());
                self.replace_cell(cell, ty, src);
            }
            Op::Push { array, src } => self.push(array, src),
            _ => unreachable!("{op:?} is not in code that is compiled"),
        }
    }

    fn expect_writable(&mut self, array: Reg) {
        self.expect_tag(array, Tag::ARRAY);
        if self.unit.variant.meets_foreign {
            let header = self.int(array);
            let (count, floor) = (self.count(header), self.floor());
            let is_foreign = self.builder.ins().icmp(IntCC::UnsignedLessThan, count, floor);
            self.fail_if(is_foreign, true, Some((array, None)));
        }
    }

    fn length(&mut self, array: Reg) -> Value {
        let (header, flags) = (self.int(array), self.flags(Region::Lengths));
        self.builder.ins().uload32(flags, header, ArrayHeader::LENGTH)
    }

    fn set_length(&mut self, header: Value, length: Value) {
        let flags = self.flags(Region::Lengths);
        self.builder.ins().istore32(flags, length, header, ArrayHeader::LENGTH);
    }

    fn is_inside(&mut self, array: Reg, index: Reg) -> Value {
        let (index, length) = (self.int(index), self.length(array));
        self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length)
    }

    /// The address of an element's bits, and the one after that of its tag.
    fn cell(&mut self, header: Value, index: Value) -> (Value, Value) {
        let flags = self.flags(Region::Storage);
        let data = self.builder.ins().load(I64, flags, header, ArrayHeader::DATA);
        let offset = self.builder.ins().ishl_imm_u(index, 3);
        // All of this is dead code unless the tag is wanted.
        let (inline, none) = (self.builder.ins().iadd_imm_s(header, HEADER), self.constant(I64, 0));
        let is_inline = self.builder.ins().icmp(IntCC::Equal, data, inline);
        let gap = self.builder.ins().uload32(flags, header, ArrayHeader::GAP);
        let gap = self.builder.ins().select(is_inline, none, gap);
        let bits_gap = self.builder.ins().ishl_imm_u(gap, 3);
        let skipped = self.builder.ins().iadd(gap, bits_gap);
        let tags = self.builder.ins().isub(data, skipped);
        (self.builder.ins().iadd(data, offset), self.builder.ins().isub(tags, index))
    }

    fn load_cell(
        &mut self,
        (bits, tag): (Value, Value),
        bits_type: cranelift_codegen::ir::Type,
        ty: Type,
    ) -> Tagged {
        let (bits_flags, tag_flags) = (self.flags(Region::Bits), self.flags(Region::Tags));
        let bits = self.builder.ins().load(bits_type, bits_flags, bits, 0);
        match ty.single() {
            Some(tag) => Tagged { bits, tag: self.constant(I64, tag.0.into()) },
            None => Tagged { bits, tag: self.builder.ins().uload8(I64, tag_flags, tag, -1) },
        }
    }

    fn store_cell(&mut self, (bits, tag): (Value, Value), value: Tagged, stores_tag: bool) {
        let (bits_flags, tag_flags) = (self.flags(Region::Bits), self.flags(Region::Tags));
        self.builder.ins().store(bits_flags, value.bits, bits, 0);
        if stores_tag {
            self.builder.ins().istore8(tag_flags, value.tag, tag, -1);
        }
    }

    fn load_element(&mut self, dst: Reg, array: Reg, index: Reg, keep: bool) {
        let (header, index) = (self.int(array), self.int(index));
        let cell = self.cell(header, index);
        let element = self.load_cell(cell, parts(self.function.register(dst))[0], self.type_of(dst));
        self.set_part(dst, element, keep);
    }

    fn inline_cell(&mut self, header: Value, index: i64) -> (Value, Value) {
        (
            self.builder.ins().iadd_imm_s(header, HEADER + 8 * index),
            self.builder.ins().iadd_imm_s(header, HEADER - index),
        )
    }

    /// `ty` is the type of the cell.
    fn replace_cell(&mut self, cell: (Value, Value), ty: Type, src: Source) {
        let value = self.fetch(src);
        let old = ty.is_counted().then(|| self.load_cell(cell, I64, ty));
        self.store_cell(cell, value, ty.single().is_none());
        old.into_iter().for_each(|old| self.release(old, ty));
    }

    fn record(&mut self, dst: Reg, elements: &[Source]) {
        let capacity = room_for(elements.len());
        let is_inline = capacity <= MAX_INLINE;
        let bits =
            if is_inline { self.pooled_array(capacity as i64) } else { self.new_array(capacity as i64) };
        for (index, &src) in (0..).zip(elements) {
            let (value, position) = (self.fetch(src), self.constant(I64, index));
            let cell = if is_inline { self.inline_cell(bits, index) } else { self.cell(bits, position) };
            self.store_cell(cell, value, !is_inline || self.type_of(src.reg()) != Type::WORD);
        }
        let (length, tag) =
            (self.constant(I64, elements.len() as i64), self.constant(I64, Tag::ARRAY.0.into()));
        self.set_length(bits, length);
        self.set(dst, Tagged { bits, tag });
    }

    fn new_array(&mut self, capacity: i64) -> Value {
        let capacity = self.constant(I64, capacity);
        self.fallible(helpers::allocate as *const u8, &[capacity])
    }

    /// A header with inline room, taken from the thread's pool if that has one. Its tags are all `WORD`.
    fn pooled_array(&mut self, capacity: i64) -> Value {
        let (pool, list) = (self.context_field(offset_of!(Context, pool)), (HEADER + 8 * capacity) as i32);
        let [counts, storage, tags] =
            [Region::Counts, Region::Storage, Region::Tags].map(|region| self.flags(region));
        // A free block's link is where its count will be.
        let (block, result) =
            (self.builder.ins().load(I64, counts, pool, list), self.builder.declare_var(I64));
        let after = self.new_block();
        self.divert_if(block, false, |this| {
            let array = this.new_array(capacity);
            this.builder.def_var(result, array);
            this.builder.ins().jump(after, &[]);
        });
        let next = self.builder.ins().load(I64, counts, block, 0);
        self.builder.ins().store(counts, next, pool, list);
        let (count, room, data) =
            (self.floor(), self.constant(I64, capacity), self.builder.ins().iadd_imm_s(block, HEADER));
        self.builder.ins().store(counts, count, block, 0);
        self.builder.ins().istore32(storage, room, block, ArrayHeader::CAPACITY);
        self.builder.ins().store(storage, data, block, ArrayHeader::DATA);
        self.builder.ins().store(tags, room, block, ArrayHeader::INLINE);
        self.builder.def_var(result, block);
        self.builder.ins().jump(after, &[]);
        self.builder.seal_block(after);
        self.builder.switch_to_block(after);
        self.builder.use_var(result)
    }

    fn push(&mut self, array: Reg, src: Source) {
        self.expect_writable(array);
        let (header, length, flags) = (self.int(array), self.length(array), self.flags(Region::Storage));
        let capacity = self.builder.ins().uload32(flags, header, ArrayHeader::CAPACITY);
        let is_full = self.builder.ins().icmp(IntCC::Equal, length, capacity);
        self.only_if(is_full, true, |this| {
            this.rarely(|this| _ = this.fallible(helpers::grow as *const u8, &[header]))
        });
        let (value, cell) = (self.fetch(src), self.cell(header, length));
        self.store_cell(cell, value, true);
        let longer = self.builder.ins().iadd_imm_s(length, 1);
        self.set_length(header, longer);
    }
}
