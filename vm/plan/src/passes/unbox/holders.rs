//! Rewrites the instructions on records and arrays that hold unboxed records in place.

use graphcode::Kind;
use value::Side;
use value::ops::Operation;

use super::Unboxer;
use crate::ir::{Attempt, Inst, Op, Region, Val};

impl Unboxer<'_> {
    /// Appends what an instruction on `holder` becomes.
    pub(super) fn holder(&mut self, holder: Val, mut inst: Inst) {
        let cells = self.types.class(holder).into_iter().flat_map(|class| self.types.cells(class));
        let sizes: Vec<usize> = cells.map(|cell| self.size_in(cell)).collect();
        if sizes.iter().all(|&size| size == 0) {
            return self.insts.push(inst);
        }
        if inst.op == Op::Record {
            let spread =
                |(&val, &size): (&Val, &usize)| if size == 0 { vec![val] } else { self.fields(val, size) };
            inst.args = inst.args.iter().zip(sizes.iter().cycle()).flat_map(spread).collect();
            return self.insts.push(inst);
        }
        if self.types.lengths(holder).is_none() {
            return self.list(inst, sizes[0]);
        }
        let index = self.values.as_word(inst.args[1]).unwrap_or(0) as usize;
        inst.args[1] = self.values.word(sizes[..index].iter().map(|&size| size.max(1) as i64).sum());
        if sizes[index] == 0 { self.insts.push(inst) } else { self.access(inst, sizes[index]) }
    }

    /// An instruction on an array whose elements each take `size` words.
    fn list(&mut self, mut inst: Inst, size: usize) {
        let (array, stride) = (inst.args[0], self.values.word(size as i64));
        match inst.op {
            Op::Reserve => {
                inst.args[0] = self.emit(Op::integer(Kind::SaturatingMul), &[inst.args[0], stride]);
                self.insts.push(inst);
            }
            Op::Length => {
                let words = self.emit(Op::Length, &[array]);
                self.insts.push(
                    Inst::new(Op::integer(Kind::Div), &[words, stride], &inst.results, inst.place).sure(),
                );
            }
            Op::Push | Op::Collect => {
                let fields = self.fields(inst.args[1], size).into_iter();
                self.insts.extend(fields.map(|field| Inst::new(inst.op, &[array, field], &[], inst.place)));
            }
            Op::Pop => {
                let mut fields: Vec<Val> = (0..size).map(|_| self.emit(Op::Pop, &[array])).collect();
                fields.reverse();
                self.define(inst.results[0], fields);
            }
            Op::Index => self.index(&inst, size),
            op => {
                let kind = if inst.is_sure { Kind::Mul } else { Kind::SaturatingMul };
                inst.args[1] = self.emit(Op::integer(kind), &[inst.args[1], stride]);
                if op == Op::Attempt(Attempt::Index) {
                    self.emit(op, &inst.args);
                }
                self.access(inst, size);
            }
        }
    }

    /// Loads or stores all the fields, which are sure to be there, from the instruction's index on.
    fn access(&mut self, inst: Inst, size: usize) {
        let (array, first, place) = (inst.args[0], inst.args[1], inst.place);
        let is_store = inst.op == Op::Store;
        let fields = if is_store {
            self.fields(inst.args[2], size)
        } else {
            (0..size).map(|_| self.values.fresh()).collect()
        };
        for (offset, &field) in fields.iter().enumerate() {
            let index = self.after(first, offset);
            let load = Inst::new(Op::Load, &[array, index], &[field], place);
            self.insts.push(
                if is_store { Inst::new(Op::Store, &[array, index, field], &[], place) } else { load }.sure(),
            );
        }
        if !is_store {
            self.define(inst.results[0], fields);
        }
    }

    /// A constant index stays one, which type inference needs to tell fields apart.
    fn after(&mut self, first: Val, offset: usize) -> Val {
        match self.values.as_word(first) {
            Some(first) => self.values.word(first + offset as i64),
            None if offset == 0 => first,
            None => {
                let offset = self.values.word(offset as i64);
                self.emit(Op::integer(Kind::Add), &[first, offset])
            }
        }
    }

    /// An element as a Result, whose head is that of its first field. The index may itself be a failed Result.
    fn index(&mut self, inst: &Inst, size: usize) {
        let (array, stride) = (inst.args[0], self.values.word(size as i64));
        let number = self.emit(Op::Checked(Operation::integer(Kind::Add)), &[inst.args[1], Val::ZERO]);
        let index = self.emit(Op::Or(Side::One), &[number, Val::ZERO]);
        let first = self.emit(Op::integer(Kind::SaturatingMul), &[index, stride]);
        let lookups: Vec<Val> = (0..size)
            .map(|offset| {
                let index = self.after(first, offset);
                self.emit(Op::Index, &[array, index])
            })
            .collect();
        let fields =
            lookups.iter().map(|&lookup| self.emit(Op::Or(Side::One), &[lookup, Val::ZERO])).collect();
        self.fields.insert(inst.results[0], fields);
        let is_number = self.emit(Op::Is(Side::One), &[number]);
        let arms = [lookups[0], number].map(|head| Region::new(Vec::new(), vec![head]));
        self.insts.push(Inst::new(Op::If, &[is_number], &inst.results, inst.place).with(arms));
    }
}
