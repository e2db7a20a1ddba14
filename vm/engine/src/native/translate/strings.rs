//! The common cases of measuring, comparing and slicing strings, without a call.
//!
//! A short string's bytes are the low seven of its word, first lowest, with zeros after them and its length on top.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use graphcode::{Kind, Prim};
use value::ops::Operation;
use value::{Literal, MAX_SHORT, Tag, TextHeader, Type};

use super::{Region, Tagged, Translation};
use crate::code::Reg;

impl Translation<'_> {
    /// Whether [`Self::string_op`] has code for an operation on these.
    pub(super) fn has_string_op(&self, operation: Operation, [a, b, c]: [Reg; 3]) -> bool {
        match operation.kind {
            Kind::StringLength => self.type_of(a).within(Type::STRING),
            Kind::SliceString => {
                self.type_of(a).within(Type::STRING) && self.type_of(b) | self.type_of(c) == Type::WORD
            }
            _ => {
                operation.is_comparison()
                    && operation.prim == Prim::Str
                    && (self.type_of(a) | self.type_of(b)).within(Type::STRING)
            }
        }
    }

    /// Sets `dst`, or jumps to `slow`.
    pub(super) fn string_op(&mut self, kind: Kind, dst: Reg, [a, b, c]: [Reg; 3], slow: Block) {
        let result = match kind {
            Kind::StringLength => self.string_length(a),
            Kind::SliceString => {
                let slice = Tagged {
                    bits: self.slice(a, [b, c], slow),
                    tag: self.constant(I64, Tag::SHORT.0.into()),
                };
                return self.set(dst, slice);
            }
            _ => self.compare_strings(kind, a, b, slow),
        };
        self.set_word(dst, result);
    }

    /// What `short` makes of a string's word, or else what `long` makes of its address.
    fn by_form(
        &mut self,
        text: Reg,
        short: impl FnOnce(&mut Self, Value) -> Value,
        long: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        let (bits, is_short) = (self.int(text), self.has_tag(text, Tag::SHORT));
        let (result, value) = (self.builder.declare_var(I64), short(self, bits));
        self.builder.def_var(result, value);
        if self.type_of(text) != Type::of(Tag::SHORT) {
            self.only_if(is_short, false, |this| {
                let value = long(this, bits);
                this.builder.def_var(result, value);
            });
        }
        self.builder.use_var(result)
    }

    fn string_length(&mut self, text: Reg) -> Value {
        let flags = self.flags(Region::Lengths);
        let stored = |this: &mut Self, header| this.builder.ins().uload32(flags, header, TextHeader::LENGTH);
        self.by_form(text, |this, word| this.builder.ins().ushr_imm_u(word, 56), stored)
    }

    fn compare_strings(&mut self, kind: Kind, a: Reg, b: Reg, slow: Block) -> Value {
        let is_equality = matches!(kind, Kind::Eq | Kind::Neq);
        let [first, second] = [a, b].map(|text| {
            let tag = self.tag(text);
            self.builder.ins().bxor_imm_u(tag, i64::from(Tag::SHORT.0))
        });
        let is_long = self.builder.ins().bor(first, second);
        // Strings of different lengths differ, and then so do their words.
        let by_length = |this: &mut Self| {
            let (first, second) = (this.string_length(a), this.string_length(b));
            let is_alike = this.builder.ins().icmp(IntCC::Equal, first, second);
            this.leave_if(is_alike, true, slow);
        };
        if is_equality {
            self.only_if(is_long, true, |this| this.rarely(by_length))
        } else {
            self.leave_if(is_long, true, slow)
        }
        let [first, second] = [a, b].map(|text| {
            let word = self.int(text);
            if is_equality { word } else { self.builder.ins().bswap(word) }
        });
        let condition = match kind {
            Kind::Eq => IntCC::Equal,
            Kind::Neq => IntCC::NotEqual,
            Kind::Lt => IntCC::UnsignedLessThan,
            Kind::Lte => IntCC::UnsignedLessThanOrEqual,
            Kind::Gt => IntCC::UnsignedGreaterThan,
            _ => IntCC::UnsignedGreaterThanOrEqual,
        };
        let holds = self.builder.ins().icmp(condition, first, second);
        self.builder.ins().uextend(I64, holds)
    }

    /// A short slice whose bounds are in order, within the string and between characters.
    fn slice(&mut self, text: Reg, bounds: [Reg; 2], slow: Block) -> Value {
        let ([start, end], length) = (bounds.map(|bound| self.int(bound)), self.string_length(text));
        let (count, longest) = (self.builder.ins().isub(end, start), self.constant(I64, MAX_SHORT as i64));
        for (low, high) in [(end, length), (start, end), (count, longest)] {
            self.require(IntCC::UnsignedLessThanOrEqual, low, high, slow);
        }
        let from_word = |this: &mut Self, word| {
            let (bytes, skipped) =
                (this.builder.ins().band_imm_u(word, i64::MAX >> 7), this.builder.ins().ishl_imm_u(start, 3));
            this.builder.ins().ushr(bytes, skipped)
        };
        let ahead = self
            .by_form(text, from_word, |this, header| this.eight_bytes(text, header, [start, length], slow));
        let kept = self.builder.ins().ishl_imm_u(count, 3);
        let behind = self.builder.ins().ushr(ahead, kept);
        // Only a byte outside ASCII can be inside a character.
        let ends = self.builder.ins().bor(ahead, behind);
        let is_wide = self.builder.ins().band_imm_u(ends, 0x80);
        self.leave_if(is_wide, true, slow);
        let (dropped, size) =
            (self.builder.ins().ishl(behind, kept), self.builder.ins().ishl_imm_u(count, 56));
        let bytes = self.builder.ins().bxor(ahead, dropped);
        self.builder.ins().bor(bytes, size)
    }

    /// The bytes of a long string from `start` on, with zeros past its end.
    fn eight_bytes(&mut self, text: Reg, header: Value, [start, length]: [Value; 2], slow: Block) -> Value {
        let (flags, longest) = (MemFlagsData::new().with_notrap(), self.constant(I64, MAX_SHORT as i64));
        self.require(IntCC::UnsignedGreaterThan, length, longest, slow);
        self.require(IntCC::UnsignedLessThan, start, length, slow);
        let (bytes, is_literal) = (self.builder.declare_var(I64), self.has_tag(text, Tag::LITERAL));
        let inline = self.builder.ins().iadd_imm_s(header, size_of::<TextHeader>() as i64);
        self.builder.def_var(bytes, inline);
        self.only_if(is_literal, true, |this| {
            let address = this.builder.ins().load(I64, flags, header, Literal::BYTES);
            this.builder.def_var(bytes, address);
        });
        self.only_if(is_literal, false, |this| {
            // A prefix has no capacity, and its bytes elsewhere.
            let capacity = this.builder.ins().uload32(flags, header, TextHeader::CAPACITY);
            this.leave_if(capacity, false, slow);
        });
        let last = self.builder.ins().iadd_imm_s(length, -8);
        let (bytes, from) = (self.builder.use_var(bytes), self.builder.ins().umin(start, last));
        let (address, early) = (self.builder.ins().iadd(bytes, from), self.builder.ins().isub(start, from));
        let (word, skipped) =
            (self.builder.ins().load(I64, flags, address, 0), self.builder.ins().ishl_imm_u(early, 3));
        self.builder.ins().ushr(word, skipped)
    }
}
