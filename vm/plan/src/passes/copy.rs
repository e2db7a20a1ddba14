//! Copies code, giving each value that it defines a new name and the original's type.

use rustc_hash::FxHashMap;
use value::Type;

use crate::analysis::types::Types;
use crate::ir::{Inst, Region, Val, Values};

pub struct Copier<'a> {
    pub values: &'a mut Values,
    pub types: &'a mut Types,
    /// What stands for each original value in the copy, where that is not the value itself.
    pub names: FxHashMap<Val, Val>,
}

impl<'a> Copier<'a> {
    pub fn new(values: &'a mut Values, types: &'a mut Types) -> Self {
        Self { values, types, names: FxHashMap::default() }
    }

    pub fn name(&self, original: Val) -> Val {
        self.names.get(&original).copied().unwrap_or(original)
    }

    pub fn define(&mut self, original: Val) -> Val {
        let copy = self.values.fresh();
        self.types.copy(original, copy);
        self.names.insert(original, copy);
        copy
    }

    /// A new value that copies none.
    pub fn declare(&mut self, ty: Type) -> Val {
        let val = self.values.fresh();
        self.types.declare(val, ty);
        val
    }

    pub fn inst(&mut self, inst: &Inst) -> Inst {
        Inst {
            args: inst.args.iter().map(|&arg| self.name(arg)).collect(),
            regions: inst.regions.iter().map(|region| self.region(region)).collect(),
            results: inst.results.iter().map(|&result| self.define(result)).collect(),
            ..*inst
        }
    }

    pub fn region(&mut self, region: &Region) -> Region {
        Region {
            params: region.params.iter().map(|&param| self.define(param)).collect(),
            insts: region.insts.iter().map(|inst| self.inst(inst)).collect(),
            yields: region.yields.iter().map(|&val| self.name(val)).collect(),
        }
    }
}
