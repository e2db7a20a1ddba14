//! Ops on arrays.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use value::{MAX_INLINE, Tag, Type, room_for};

use super::layout::Cell;
use super::{Tagged, Translation};
use crate::code::{Op, Reg, Source};
use crate::native::helpers;

impl Translation<'_> {
    pub(super) fn array_op(&mut self, op: &Op) {
        match *op {
            Op::Record { dst, elements } => self.record(dst, self.function.list(elements)),
            Op::Length { dst, array } => {
                self.expect_tag(array, Tag::ARRAY);
                let length = self.length(array);
                self.set_word(dst, length);
            }
            Op::Load { keep, is_sure, dst, array, index } => {
                self.expect_tag(array, Tag::ARRAY);
                self.expect_inside(array, index, is_sure);
                let index = self.int(index);
                self.load_element(dst, array, index, keep);
            }
            Op::Element { keep, dst, array, index, fail } => {
                if self.type_of(array) != Type::ARRAY {
                    let is_array = self.has_tag(array, Tag::ARRAY);
                    self.leave_if(is_array, false, self.blocks[&fail]);
                }
                let (is_inside, index) = (self.is_inside(array, index), self.int(index));
                self.leave_if(is_inside, false, self.blocks[&fail]);
                self.load_element(dst, array, index, keep);
            }
            Op::Store { is_sure, array, index, src, cell: ty } => {
                self.expect_writable(array);
                self.expect_inside(array, index, is_sure);
                let index = self.int(index);
                let cell = self.cell(array, index, ty.single().is_none());
                self.replace_cell(cell, ty, src);
            }
            Op::Field { keep, dst, record, index } => {
                let header = self.int(record);
                let cell = self.inline_cell(header, index.into(), true);
                self.load_into(dst, cell, keep);
            }
            Op::SetField { record, index, src, cell: ty } => {
                self.expect_writable(record);
                let header = self.int(record);
                let cell = self.inline_cell(header, index.into(), ty.single().is_none());
                self.replace_cell(cell, ty, src);
            }
            Op::Push { array, src } => self.push(array, src),
            Op::Pop { dst, array } => {
                self.expect_writable(array);
                let length = self.length(array);
                let last = self.builder.ins().iadd_imm_s(length, -1);
                self.set_length(array, last);
                // The cell's reference passes to the register.
                self.load_element(dst, array, last, false);
            }
            _ => unreachable!("{op:?} is not in code that is compiled"),
        }
    }

    fn expect_writable(&mut self, array: Reg) {
        self.expect_tag(array, Tag::ARRAY);
        if self.unit.variant.meets_foreign {
            let is_foreign = self.is_foreign(array);
            self.fail_if(is_foreign, true, Some((array, None)));
        }
    }

    pub(super) fn is_foreign(&mut self, array: Reg) -> Value {
        let header = self.int(array);
        let (count, floor) = (self.count(header), self.floor());
        self.builder.ins().icmp(IntCC::UnsignedLessThan, count, floor)
    }

    fn is_inside(&mut self, array: Reg, index: Reg) -> Value {
        let (index, length) = (self.int(index), self.length(array));
        self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length)
    }

    fn expect_inside(&mut self, array: Reg, index: Reg, is_sure: bool) {
        if !is_sure {
            let is_inside = self.is_inside(array, index);
            self.fail_if(is_inside, false, Some((array, Some(index))));
        }
    }

    fn load_element(&mut self, dst: Reg, array: Reg, index: Value, keep: bool) {
        let cell = self.cell(array, index, self.type_of(dst).single().is_none());
        self.load_into(dst, cell, keep);
    }

    /// `ty` is the type of the cell.
    fn replace_cell(&mut self, cell: Cell, ty: Type, src: Source) {
        let value = self.fetch(src);
        let old = ty.is_counted().then(|| self.load_cell(cell, I64, ty));
        self.store_cell(cell, value);
        old.into_iter().for_each(|old| self.release(old, ty));
    }

    fn record(&mut self, dst: Reg, elements: &[Source]) {
        let capacity = room_for(elements.len());
        let is_inline = capacity <= MAX_INLINE && self.width(dst).is_none();
        let room = self.constant(I64, capacity as i64);
        let bits =
            if is_inline { self.pooled_array(dst, capacity as i64) } else { self.new_array(dst, room) };
        // An element may be in the register that the array is for.
        let values: Vec<Tagged> = elements.iter().map(|&src| self.fetch(src)).collect();
        let (length, tag) =
            (self.constant(I64, elements.len() as i64), self.constant(I64, Tag::ARRAY.0.into()));
        self.set(dst, Tagged { bits, tag });
        for ((index, src), value) in (0..).zip(elements).zip(values) {
            let position = self.constant(I64, index);
            let cell = match is_inline {
                true => self.inline_cell(bits, index, self.type_of(src.reg()) != Type::WORD),
                false => self.cell(dst, position, true),
            };
            self.store_cell(cell, value);
        }
        self.set_length(dst, length);
    }

    /// An empty array for a register.
    pub(super) fn new_array(&mut self, dst: Reg, capacity: Value) -> Value {
        let width = self.address(&self.function.registers[dst.index()].width);
        self.fallible(helpers::allocate as *const u8, &[capacity, width])
    }

    fn push(&mut self, array: Reg, src: Source) {
        self.expect_writable(array);
        let (header, length, capacity) = (self.int(array), self.length(array), self.capacity(array));
        let is_full = self.builder.ins().icmp(IntCC::Equal, length, capacity);
        self.only_if(is_full, true, |this| {
            this.rarely(|this| _ = this.fallible(helpers::grow as *const u8, &[header]))
        });
        let (value, cell) = (self.fetch(src), self.cell(array, length, true));
        self.store_cell(cell, value);
        let longer = self.builder.ins().iadd_imm_s(length, 1);
        self.set_length(array, longer);
    }
}
