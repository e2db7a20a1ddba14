//! Reads and writes registers as Cranelift variables.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::Variable;
use smallvec::SmallVec;
use value::{Raw, Tag, Type};

use super::Translation;
use crate::code::{Reg, Register, Role};

const TAG_OFFSET: i32 = std::mem::offset_of!(Raw, tag) as i32;

/// A value in processor registers. The bits are an integer or a float.
#[derive(Clone, Copy)]
pub struct Tagged {
    pub bits: Value,
    pub tag: Value,
}

/// The types that a register is passed as: its bits, and its tag if that can vary.
pub fn parts(register: Register) -> SmallVec<[ir::Type; 2]> {
    let bits = if register.is_float { F64 } else { I64 };
    [bits, I64][..if register.ty.single().is_some() { 1 } else { 2 }].into()
}

impl Translation<'_> {
    pub(super) fn type_of(&self, reg: Reg) -> Type {
        self.function.register(reg).ty
    }

    /// The bits of a constant register.
    pub(super) fn known(&self, reg: Reg) -> Option<i64> {
        (self.function.register(reg).role == Role::Constant).then(|| self.function.template[reg.index()].bits)
    }

    pub(super) fn constant(&mut self, ty: ir::Type, bits: i64) -> Value {
        if ty == F64 {
            self.builder.ins().f64const(Ieee64::with_bits(bits as u64))
        } else {
            self.builder.ins().iconst(ty, bits)
        }
    }

    pub(super) fn cast(&mut self, bits: Value, ty: ir::Type) -> Value {
        if self.builder.func.dfg.value_type(bits) == ty {
            bits
        } else {
            self.builder.ins().bitcast(ty, MemFlagsData::new(), bits)
        }
    }

    fn variables(&mut self, reg: Reg) -> (Variable, Variable) {
        let (builder, ty) = (&mut self.builder, parts(self.function.register(reg))[0]);
        *self.variables.entry(reg).or_insert_with(|| (builder.declare_var(ty), builder.declare_var(I64)))
    }

    pub(super) fn bits(&mut self, reg: Reg, ty: ir::Type) -> Value {
        if let Some(bits) = self.known(reg) {
            return self.constant(ty, bits);
        }
        let (variable, _) = self.variables(reg);
        let bits = self.builder.use_var(variable);
        self.cast(bits, ty)
    }

    pub(super) fn int(&mut self, reg: Reg) -> Value {
        self.bits(reg, I64)
    }

    pub(super) fn tag(&mut self, reg: Reg) -> Value {
        if let Some(tag) = self.type_of(reg).single() {
            return self.constant(I64, tag.0.into());
        }
        let (_, variable) = self.variables(reg);
        self.builder.use_var(variable)
    }

    pub(super) fn has_tag(&mut self, reg: Reg, wanted: Tag) -> Value {
        let tag = self.tag(reg);
        self.builder.ins().icmp_imm_u(IntCC::Equal, tag, i64::from(wanted.0))
    }

    pub(super) fn get(&mut self, reg: Reg) -> Tagged {
        Tagged { bits: self.bits(reg, parts(self.function.register(reg))[0]), tag: self.tag(reg) }
    }

    pub(super) fn set_word(&mut self, reg: Reg, bits: Value) {
        let (variable, _) = self.variables(reg);
        let bits = self.cast(bits, parts(self.function.register(reg))[0]);
        self.builder.def_var(variable, bits);
    }

    pub(super) fn set(&mut self, reg: Reg, Tagged { bits, tag }: Tagged) {
        self.set_word(reg, bits);
        let (_, variable) = self.variables(reg);
        self.builder.def_var(variable, tag);
    }

    /// A value as [`parts`] of this register.
    pub(super) fn as_parts(&mut self, value: Tagged, register: Register) -> SmallVec<[Value; 2]> {
        parts(register)
            .into_iter()
            .zip([value.bits, value.tag])
            .map(|(ty, part)| self.cast(part, ty))
            .collect()
    }

    pub(super) fn next_parts(
        &mut self,
        register: Register,
        parts: &mut impl Iterator<Item = Value>,
    ) -> Tagged {
        let mut next = || parts.next().expect("the signature was made from the same registers");
        Tagged {
            bits: next(),
            tag: register.ty.single().map_or_else(next, |tag| self.constant(I64, tag.0.into())),
        }
    }

    pub(super) fn set_parts(&mut self, reg: Reg, parts: &mut impl Iterator<Item = Value>) {
        let value = self.next_parts(self.function.register(reg), parts);
        self.set(reg, value);
    }

    /// Loads a register from a `Raw` in memory.
    pub(super) fn load_register(&mut self, reg: Reg, base: Value, offset: usize) {
        let (flags, offset, types) =
            (MemFlagsData::trusted(), offset as i32, parts(self.function.register(reg)));
        let bits = self.builder.ins().load(types[0], flags, base, offset);
        let tag = if types.len() == 1 {
            self.tag(reg)
        } else {
            self.builder.ins().uload8(I64, flags, base, offset + TAG_OFFSET)
        };
        self.set(reg, Tagged { bits, tag });
    }

    pub(super) fn store_raw(&mut self, Tagged { bits, tag }: Tagged, base: Value, offset: usize) {
        self.builder.ins().store(MemFlagsData::trusted(), bits, base, offset as i32);
        self.builder.ins().istore8(MemFlagsData::trusted(), tag, base, offset as i32 + TAG_OFFSET);
    }

    pub(super) fn store_register(&mut self, reg: Reg, base: Value, offset: usize) {
        let value = self.get(reg);
        self.store_raw(value, base, offset);
    }

    /// Clears an owning register in the interpreter's frame, whose reference this code has taken.
    pub(super) fn disown(&mut self, reg: Reg, frame: Value) {
        if self.function.register(reg).role == Role::Owning {
            let zero = self.constant(I64, 0);
            self.store_raw(Tagged { bits: zero, tag: zero }, frame, reg.offset());
        }
    }
}
