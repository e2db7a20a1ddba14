//! Hands out a function's registers. A register is reused only for the same type and role, so each
//! has one type for the whole function.

use rustc_hash::FxHashMap;
use value::{Raw, Type};

use super::{Reg, Register, Role};

#[derive(Default)]
pub struct Registers {
    pub all: Vec<Register>,
    pub template: Vec<Raw>,
    /// Whether each holds a value that is still needed, on the path being lowered.
    occupied: Vec<bool>,
    free: FxHashMap<Register, Vec<Reg>>,
    constants: FxHashMap<Raw, Reg>,
}

impl Registers {
    pub fn allocate(&mut self, register: Register) -> Reg {
        self.free.get_mut(&register).and_then(Vec::pop).unwrap_or_else(|| self.add(register, Raw::default()))
    }

    pub fn release(&mut self, reg: Reg) {
        self.free.entry(self.get(reg)).or_default().push(reg);
    }

    pub fn constant(&mut self, raw: Raw) -> Reg {
        let register = Register { ty: Type::of(raw.tag), role: Role::Constant, is_float: false, width: None };
        let reg = self.find_constant(raw).unwrap_or_else(|| self.add(register, raw));
        self.constants.insert(raw, reg);
        reg
    }

    pub fn find_constant(&self, raw: Raw) -> Option<Reg> {
        self.constants.get(&raw).copied()
    }

    pub fn get(&self, reg: Reg) -> Register {
        self.all[reg.index()]
    }

    pub fn is_occupied(&self, reg: Reg) -> bool {
        self.occupied[reg.index()]
    }

    pub fn set_occupied(&mut self, reg: Reg, is_occupied: bool) {
        self.occupied[reg.index()] = is_occupied;
    }

    fn add(&mut self, register: Register, initial: Raw) -> Reg {
        self.all.push(register);
        self.template.push(initial);
        self.occupied.push(false);
        Reg::new(self.all.len() - 1)
    }
}

impl Register {
    /// Whether a value that would get this register can be computed straight into `other`.
    pub fn fits(self, other: Self) -> bool {
        // Ops that give a word write no tag.
        self == other
            || self.ty != Type::WORD
                && self.ty.within(other.ty)
                && (self.width == other.width || !self.ty.may_be(Type::WITH_ARRAY))
                && (self.role == other.role || !self.ty.is_counted())
    }
}
