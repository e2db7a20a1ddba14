//! Peephole optimisation in one forward walk. It folds constants, cancels wrapping against unwrapping, turns
//! a new array and the pushes that fill it into one `Record`, and straightens branches.
//!
//! Each region is rebuilt an instruction at a time, with a table of *facts* about the values so far: that one
//! equals another, or which operation defines it. Instructions that fall out of use are left for pruning.

mod control;
mod fold;

use std::mem;

use rustc_hash::FxHashMap;
use value::{Place, Side};

pub use self::fold::NOT;
use crate::analysis::types::Types;
use crate::ir::{Inst, Op, Plan, Region, Val, Values};

/// Longer literals are built by pushes, which need no register per element.
const MAX_LITERAL: usize = 32;

pub fn simplify(plan: &mut Plan, types: &Types) {
    let mut simplifier = Simplifier {
        types,
        facts: vec![Fact::Unknown; plan.values.count()],
        values: &mut plan.values,
        literals: FxHashMap::default(),
        insts: Vec::new(),
        region: 0,
        region_count: 0,
        place: Place::default(),
    };
    for function in &mut plan.functions {
        function.body = simplifier.region(mem::take(&mut function.body));
    }
}

#[derive(Clone, Copy)]
enum Fact {
    Unknown,
    SameAs(Val),
    /// The operation that defines the value, and its first two operands.
    Defined(Op, [Val; 2]),
    /// A wrapper that is on this side just if the condition is true.
    SideIf(Side, Val),
}

struct Simplifier<'a> {
    values: &'a mut Values,
    types: &'a Types,
    facts: Vec<Fact>,
    /// Arrays that nothing but pushes has used yet, with the region and position of their `Record`.
    literals: FxHashMap<Val, (u32, usize)>,
    /// The region being rebuilt, and its number.
    insts: Vec<Inst>,
    region: u32,
    region_count: u32,
    place: Place,
}

impl Simplifier<'_> {
    fn region(&mut self, region: Region) -> Region {
        self.region_after(Vec::new(), region)
    }

    /// Simplifies `region` as the continuation of `prefix`, which is simplified already.
    fn region_after(&mut self, prefix: Vec<Inst>, mut region: Region) -> Region {
        self.region_count += 1;
        let outer =
            (mem::replace(&mut self.insts, prefix), mem::replace(&mut self.region, self.region_count));
        let params = mem::take(&mut region.params);
        let yields = self.splice(region);
        self.region = outer.1;
        Region { params, insts: mem::replace(&mut self.insts, outer.0), yields }
    }

    /// Simplifies `region` into the current one, and gives its yields.
    fn splice(&mut self, region: Region) -> Vec<Val> {
        for inst in region.insts {
            if self.has_diverged() {
                break;
            }
            self.inst(inst);
        }
        let has_diverged = self.has_diverged();
        region
            .yields
            .into_iter()
            .map(|val| if has_diverged { Val::NEVER } else { self.operand(val) })
            .collect()
    }

    fn has_diverged(&self) -> bool {
        self.insts.last().is_some_and(Inst::diverges)
    }

    fn inst(&mut self, mut inst: Inst) {
        self.place = inst.place;
        if inst.op == Op::Push && self.extend_literal(inst.args[0], inst.args[1]) {
            return;
        }
        inst.args.iter_mut().for_each(|arg| *arg = self.operand(*arg));
        match inst.op {
            Op::If => self.branch(inst),
            Op::Loop { .. } => self.repeat(inst),
            Op::Leave { when } => self.leave(inst, when),
            Op::Try => self.attempts(inst),
            _ => self.simple(inst),
        }
    }

    fn simple(&mut self, mut inst: Inst) {
        let [result] = inst.results[..] else { return self.insts.push(inst) };
        if let Some(same) = self.fold(&mut inst) {
            return self.learn(result, Fact::SameAs(same));
        }
        self.learn(result, Fact::Defined(inst.op, [0, 1].map(|index| inst.arg(index))));
        if inst.op == Op::Record {
            self.literals.insert(result, (self.region, self.insts.len()));
        }
        self.insts.push(inst);
    }

    /// Adds an instruction on simplified operands, and gives its simplified result.
    fn emit(&mut self, op: Op, args: &[Val]) -> Val {
        let result = self.values.fresh();
        self.simple(Inst::new(op, args, &[result], self.place));
        self.resolve(result)
    }

    /// Moves a new array's `Record` here, with one more element, if nothing else has seen the array.
    fn extend_literal(&mut self, array: Val, element: Val) -> bool {
        let (array, element) = (self.resolve(array), self.operand(element));
        let Some(&(region, position)) = self.literals.get(&array) else { return false };
        if region != self.region || self.insts[position].args.len() == MAX_LITERAL {
            return false;
        }
        let mut record = mem::replace(&mut self.insts[position], Inst::new(Op::Record, &[], &[], self.place));
        record.args.push(element);
        self.learn(array, Fact::Defined(Op::Record, [0, 1].map(|index| record.arg(index))));
        self.literals.insert(array, (region, self.insts.len()));
        self.insts.push(record);
        true
    }

    /// Resolves a value that is being used.
    fn operand(&mut self, val: Val) -> Val {
        let val = self.resolve(val);
        if matches!(self.fact(val), Fact::Defined(Op::Record, ..)) {
            self.literals.remove(&val);
        }
        val
    }

    fn resolve(&self, mut val: Val) -> Val {
        while let Fact::SameAs(same) = self.fact(val) {
            val = same;
        }
        val
    }

    fn fact(&self, val: Val) -> Fact {
        val.index().and_then(|index| self.facts.get(index).copied()).unwrap_or(Fact::Unknown)
    }

    fn learn(&mut self, val: Val, fact: Fact) {
        let Some(index) = val.index() else { return };
        if index >= self.facts.len() {
            self.facts.resize(index + 1, Fact::Unknown);
        }
        self.facts[index] = fact;
    }

    fn replace(&mut self, results: &[Val], vals: &[Val]) {
        results.iter().zip(vals).for_each(|(&result, &val)| self.learn(result, Fact::SameAs(val)));
    }
}
