//! Takes small records of words off the heap altogether, a class at a time.
//!
//! No program can tell whether a record that never changes is shared or copied. So each value that may be one, or wrap
//! one, is followed everywhere by that record's *fields* as values of their own: through branches, loops, calls and
//! returns. The value itself stays as a *head*, with a word in place of the record, which pruning removes unless it
//! says which side of a Result this is. A record or array that held such records now holds their fields in place:
//!
//! ```text
//! [[x0, y0], [x1, y1]]   becomes   [x0, y0, x1, y1]
//! ```
//!
//! That may leave it a record of words in its turn, for the next round.

mod choose;
mod holders;

use rustc_hash::FxHashMap;
use value::Place;

use crate::analysis::types::{Cell, Class, Types};
use crate::ir::{Attempt, Inst, Op, Plan, Region, Val, Values};

/// Whether it changed anything. If so, the types are out of date.
pub fn unbox(plan: &mut Plan, types: &Types) -> bool {
    let sizes = choose::choose(plan, types);
    if sizes.is_empty() {
        return false;
    }
    let params = plan.functions.iter().map(|function| function.body.params.clone()).collect();
    let (fields, insts) = Default::default();
    let mut unboxer =
        Unboxer { values: &mut plan.values, types, sizes, params, fields, insts, place: Place::NOWHERE };
    for function in &mut plan.functions {
        let receivers = function.body.yields.clone();
        unboxer.region(&mut function.body, &receivers, &[]);
    }
    true
}

struct Unboxer<'a> {
    values: &'a mut Values,
    types: &'a Types,
    /// The number of fields of each class that is unboxed.
    sizes: FxHashMap<Class, usize>,
    /// Those of each function, as they were.
    params: Vec<Vec<Val>>,
    fields: FxHashMap<Val, Vec<Val>>,
    /// The region being rebuilt.
    insts: Vec<Inst>,
    place: Place,
}

impl Unboxer<'_> {
    /// The number of fields that go with a value, which is zero for most.
    fn size(&self, val: Val) -> usize {
        self.types.class(val).and_then(|class| self.sizes.get(&class).copied()).unwrap_or(0)
    }

    fn size_in(&self, cell: Cell) -> usize {
        self.types.class_in(cell).and_then(|class| self.sizes.get(&class).copied()).unwrap_or(0)
    }

    /// What is never a record, such as an error, has zeros.
    fn fields(&self, val: Val, size: usize) -> Vec<Val> {
        self.fields.get(&val).cloned().unwrap_or_else(|| vec![Val::ZERO; size])
    }

    /// The fields to pass after `sources`, as `receivers` expect them.
    fn passed(&self, sources: &[Val], receivers: &[Val]) -> Vec<Val> {
        sources
            .iter()
            .zip(receivers)
            .flat_map(|(&source, &receiver)| self.fields(source, self.size(receiver)))
            .collect()
    }

    /// New values for the fields of parameters or results.
    fn received(&mut self, receivers: &[Val]) -> Vec<Val> {
        let mut all = Vec::new();
        for &receiver in receivers {
            let fields: Vec<Val> = (0..self.size(receiver)).map(|_| self.values.fresh()).collect();
            all.extend(&fields);
            self.fields.extend((!fields.is_empty()).then_some((receiver, fields)));
        }
        all
    }

    fn emit(&mut self, op: Op, args: &[Val]) -> Val {
        self.values.emit(&mut self.insts, op, args, self.place)
    }

    /// Defines a value that is sure to be a record.
    fn define(&mut self, record: Val, fields: Vec<Val>) {
        self.insts.push(Inst::naming(record, Val::ZERO, self.place));
        self.fields.insert(record, fields);
    }

    fn region(&mut self, region: &mut Region, receivers: &[Val], loop_results: &[Val]) {
        let params = self.received(&region.params);
        region.params.extend(params);
        let outer = std::mem::take(&mut self.insts);
        std::mem::take(&mut region.insts).into_iter().for_each(|inst| self.inst(inst, loop_results));
        region.insts = std::mem::replace(&mut self.insts, outer);
        region.yields.extend(self.passed(&region.yields, receivers));
    }

    fn inst(&mut self, mut inst: Inst, loop_results: &[Val]) {
        self.place = inst.place;
        let (subject, results) = (inst.arg(0), inst.results.clone());
        let (result, size) = results.first().map_or((Val::ZERO, 0), |&result| (result, self.size(result)));
        match inst.op {
            Op::If | Op::Try => inst.regions.iter_mut().for_each(|arm| self.region(arm, &results, &[])),
            Op::Leave { .. } => self.region(&mut inst.regions[0], loop_results, &[]),
            Op::Loop { .. } => {
                let params = inst.regions[0].params.clone();
                inst.args.extend(self.passed(&inst.args, &params));
                self.region(&mut inst.regions[0], &params, &results);
            }
            Op::Call(callee) => inst.args.extend(self.passed(&inst.args, &self.params[callee.index()])),
            Op::Record if size > 0 => return self.define(result, inst.args.to_vec()),
            Op::Load if self.size(subject) > 0 => {
                let index = self.values.as_word(inst.args[1]).unwrap_or(0) as usize;
                let field = self.fields(subject, index + 1)[index];
                return self.insts.push(Inst::naming(result, field, inst.place));
            }
            Op::Or(side) if size > 0 => {
                let is_there = self.emit(Op::Is(side), &[subject]);
                let pairs = self.fields(subject, size).into_iter().zip(self.fields(inst.args[1], size));
                let fields = pairs
                    .map(|(field, default)| self.emit(Op::Select, &[is_there, field, default]))
                    .collect();
                self.fields.insert(result, fields);
                return self.insts.push(inst);
            }
            // The one opcode that gets such a record is the copy.
            Op::Wrap(_) | Op::Unwrap(_) | Op::Given | Op::Apply(_) if size > 0 => {
                self.fields.insert(result, self.fields(subject, size));
                return self.insts.push(inst);
            }
            Op::Record | Op::Reserve => return self.holder(result, inst),
            Op::Length | Op::Load | Op::Index | Op::Attempt(Attempt::Index) => {
                return self.holder(subject, inst);
            }
            Op::Store | Op::Push | Op::Collect | Op::Pop => return self.holder(subject, inst),
            _ => return self.insts.push(inst),
        }
        inst.results.extend(self.received(&results));
        self.insts.push(inst);
    }
}
