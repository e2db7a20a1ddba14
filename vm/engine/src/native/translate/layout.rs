//! Where an array's length and elements are. This mirrors [`ArrayHeader`] and, for a register whose arrays are packed,
//! [`PackedHeader`].

use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, Value};
use value::{ArrayHeader, PackedHeader, Type, Width};

use super::{Region, Tagged, Translation, parts};
use crate::code::{Reg, Span};
use crate::native::kernel::Kernel;

pub const HEADER: i64 = size_of::<ArrayHeader>() as i64;

/// An array's length, and the address of its first element.
#[derive(Clone, Copy)]
pub struct Extent {
    length: Value,
    data: Value,
}

/// The place of an element.
#[derive(Clone, Copy)]
pub struct Cell {
    pub bits: Value,
    /// The address after that of its tag, unless that is not wanted.
    tag: Option<Value>,
    width: Width,
}

pub fn integer(width: Width) -> ir::Type {
    [I8, I16, I32, I64][(width as u8).ilog2() as usize]
}

impl Translation<'_> {
    pub(super) fn width(&self, array: Reg) -> Option<Width> {
        self.function.register(array).width
    }

    fn offset(&self, array: Reg, tagged: i32, packed: i32) -> i32 {
        if self.width(array).is_some() { packed } else { tagged }
    }

    /// Reads once, before a loop, what it would read at each step, and does what steps it can in groups.
    pub(super) fn enter_loop(&mut self, span: &Span) {
        self.steady_range = 0..0;
        self.steady = span
            .steady
            .iter()
            .map(|&array| (array, Extent { length: self.length(array), data: self.data(array) }))
            .collect();
        // The groups count as a part of the loop.
        self.steady_range = self.position..span.end.index();
        if let Some(kernel) = Kernel::of(self.function, span).filter(|_| !self.is_cold) {
            self.run_in_groups(&kernel);
        }
    }

    fn extent(&self, array: Reg) -> Option<Extent> {
        let found = self.steady.iter().find(|&&(steady, _)| steady == array);
        found.filter(|_| self.steady_range.contains(&self.position)).map(|&(_, extent)| extent)
    }

    pub(super) fn length(&mut self, array: Reg) -> Value {
        if let Some(extent) = self.extent(array) {
            return extent.length;
        }
        let (header, flags) = (self.int(array), self.flags(Region::Lengths));
        let offset = self.offset(array, ArrayHeader::LENGTH, PackedHeader::LENGTH);
        let length = self.builder.ins().load(I32, flags, header, offset);
        self.builder.ins().uextend(I64, length)
    }

    pub(super) fn set_length(&mut self, array: Reg, length: Value) {
        let (header, flags) = (self.int(array), self.flags(Region::Lengths));
        let (offset, length) = (
            self.offset(array, ArrayHeader::LENGTH, PackedHeader::LENGTH),
            self.builder.ins().ireduce(I32, length),
        );
        self.builder.ins().store(flags, length, header, offset);
    }

    pub(super) fn capacity(&mut self, array: Reg) -> Value {
        let (header, flags) = (self.int(array), self.flags(Region::Storage));
        let offset = self.offset(array, ArrayHeader::CAPACITY, PackedHeader::CAPACITY);
        self.builder.ins().uload32(flags, header, offset)
    }

    fn data(&mut self, array: Reg) -> Value {
        if let Some(extent) = self.extent(array) {
            return extent.data;
        }
        let (header, flags) = (self.int(array), self.flags(Region::Storage));
        let offset = self.offset(array, ArrayHeader::DATA, PackedHeader::DATA);
        self.builder.ins().load(I64, flags, header, offset)
    }

    pub(super) fn cell(&mut self, array: Reg, index: Value, wants_tag: bool) -> Cell {
        let (data, width) = (self.data(array), self.width(array).unwrap_or(Width::Eight));
        let offset = self.builder.ins().ishl_imm_u(index, i64::from((width as u8).ilog2()));
        let tag = (wants_tag && self.width(array).is_none()).then(|| {
            let (header, flags) = (self.int(array), self.flags(Region::Storage));
            let form = self.builder.ins().uload8(I64, flags, header, ArrayHeader::INLINE);
            let gapped = self.builder.ins().band_imm_u(form, i64::from(ArrayHeader::GAPPED));
            let is_whole = self.builder.ins().icmp_imm_u(ir::condcodes::IntCC::Equal, gapped, 0);
            let before_gap = |this: &mut Self| {
                let gap = this.builder.ins().uload32(flags, header, ArrayHeader::GAP);
                let skipped = this.builder.ins().imul_imm_s(gap, 9);
                this.builder.ins().isub(data, skipped)
            };
            let tags = self.usually(is_whole, |_| data, before_gap);
            self.builder.ins().isub(tags, index)
        });
        Cell { bits: self.builder.ins().iadd(data, offset), tag, width }
    }

    /// A field of a record that is known to have it, in its header's block.
    pub(super) fn inline_cell(&mut self, header: Value, index: i64, wants_tag: bool) -> Cell {
        let tag = wants_tag.then(|| self.builder.ins().iadd_imm_s(header, HEADER - index));
        Cell { bits: self.builder.ins().iadd_imm_s(header, HEADER + 8 * index), tag, width: Width::Eight }
    }

    /// `ty` is what the cell may hold. Its tag must have been wanted unless that fixes it.
    pub(super) fn load_cell(&mut self, cell: Cell, bits_type: ir::Type, ty: Type) -> Tagged {
        let (bits_flags, tag_flags) = (self.flags(Region::Bits), self.flags(Region::Tags));
        let bits = if cell.width == Width::Eight {
            self.builder.ins().load(bits_type, bits_flags, cell.bits, 0)
        } else {
            let narrow = self.builder.ins().load(integer(cell.width), bits_flags, cell.bits, 0);
            self.builder.ins().sextend(I64, narrow)
        };
        let tag = match cell.tag {
            Some(tag) if ty.single().is_none() => self.builder.ins().uload8(I64, tag_flags, tag, -1),
            _ => self.constant(I64, ty.single().unwrap_or_default().0.into()),
        };
        Tagged { bits, tag }
    }

    /// An element, as a register holds it.
    pub(super) fn load_into(&mut self, dst: Reg, cell: Cell, keep: bool) {
        let element = self.load_cell(cell, parts(self.function.register(dst))[0], self.type_of(dst));
        self.set_part(dst, element, keep);
    }

    /// Writes the tag too, if that was wanted.
    pub(super) fn store_cell(&mut self, cell: Cell, Tagged { mut bits, tag }: Tagged) {
        let (bits_flags, tag_flags) = (self.flags(Region::Bits), self.flags(Region::Tags));
        if cell.width != Width::Eight {
            let word = self.cast(bits, I64);
            bits = self.builder.ins().ireduce(integer(cell.width), word);
        }
        self.builder.ins().store(bits_flags, bits, cell.bits, 0);
        cell.tag.into_iter().for_each(|address| _ = self.builder.ins().istore8(tag_flags, tag, address, -1));
    }
}
