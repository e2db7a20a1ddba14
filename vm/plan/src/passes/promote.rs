//! SSA construction: turns variables into values. A `Get` is replaced by what was last `Set`, or by zero if
//! nothing was. A variable that a branch sets becomes one of its results, and one that a loop sets also
//! becomes a parameter of its body. Control flow is structured, so one forward walk is enough.
//!
//! Invariant afterwards: the plan has no `Get` and no `Set`.

use rustc_hash::FxHashMap;
use value::Place;

use crate::ir::{Inst, Op, Plan, Region, Val, Values, Var};

/// `assignments` is told, for each new parameter of a loop, a line that sets its variable.
pub fn promote(plan: &mut Plan, assignments: Option<&mut FxHashMap<Val, Place>>) {
    let mut promoter = Promoter {
        contents: vec![Val::ZERO; plan.values.variable_count()],
        replaced: vec![None; plan.values.count()],
        overwritten: Vec::new(),
        values: &mut plan.values,
        assignments,
    };
    for function in &mut plan.functions {
        promoter.region(&mut function.body, &[], &[]);
    }
}

struct Promoter<'a> {
    values: &'a mut Values,
    assignments: Option<&'a mut FxHashMap<Val, Place>>,
    /// What each variable holds at this point.
    contents: Vec<Val>,
    /// What each `Get` read.
    replaced: Vec<Option<Val>>,
    /// Earlier contents, to restore at the end of a region.
    overwritten: Vec<(Var, Val)>,
}

impl Promoter<'_> {
    /// Makes `region` yield the variables `yielded`, and its exits, if it is a loop's, those `carried`.
    fn region(&mut self, region: &mut Region, yielded: &[Var], carried: &[Var]) {
        let mark = self.overwritten.len();
        for &variable in carried {
            region.params.push(self.define(variable));
        }
        region.insts.retain_mut(|inst| self.inst(inst, carried));
        self.resolve(&mut region.yields);
        region.yields.extend(yielded.iter().map(|variable| self.contents[variable.0 as usize]));
        for (variable, val) in self.overwritten.drain(mark..).rev() {
            self.contents[variable.0 as usize] = val;
        }
    }

    /// Whether the instruction stays.
    fn inst(&mut self, inst: &mut Inst, carried: &[Var]) -> bool {
        self.resolve(&mut inst.args);
        match inst.op {
            Op::Get(variable) => {
                if let Some(index) = inst.results[0].index() {
                    self.replaced[index] = Some(self.contents[variable.0 as usize]);
                }
            }
            Op::Set(variable) => self.set(variable, inst.args[0]),
            Op::Leave { .. } => self.region(&mut inst.regions[0], carried, &[]),
            _ if inst.regions.is_empty() => {}
            op => {
                let assigned = assigned(inst);
                let carried = if matches!(op, Op::Loop { .. }) { assigned.as_slice() } else { &[] };
                inst.args.extend(carried.iter().map(|variable| self.contents[variable.0 as usize]));
                let places = self.assignments.is_some().then(|| first_assignments(inst, carried));
                inst.regions.iter_mut().for_each(|region| self.region(region, &assigned, carried));
                if let Some((assignments, places)) = self.assignments.as_mut().zip(places) {
                    let params = &inst.regions[0].params;
                    assignments.extend(params[params.len() - carried.len()..].iter().copied().zip(places));
                }
                inst.results.extend(assigned.iter().map(|&variable| self.define(variable)));
            }
        }
        !matches!(inst.op, Op::Get(_) | Op::Set(_))
    }

    fn define(&mut self, variable: Var) -> Val {
        let val = self.values.fresh();
        self.set(variable, val);
        val
    }

    fn set(&mut self, variable: Var, val: Val) {
        self.overwritten.push((variable, std::mem::replace(&mut self.contents[variable.0 as usize], val)));
    }

    fn resolve(&self, vals: &mut [Val]) {
        for val in vals {
            *val = val.index().and_then(|index| *self.replaced.get(index)?).unwrap_or(*val);
        }
    }
}

/// Where `inst` first sets each of `variables`.
fn first_assignments(inst: &Inst, variables: &[Var]) -> Vec<Place> {
    let mut places = FxHashMap::default();
    inst.walk(&mut |inner| {
        if let Op::Set(variable) = inner.op {
            places.entry(variable).or_insert(inner.place);
        }
    });
    variables.iter().map(|variable| places[variable]).collect()
}

fn assigned(inst: &Inst) -> Vec<Var> {
    let mut variables = Vec::new();
    inst.walk(&mut |inner| {
        if let Op::Set(variable) = inner.op {
            variables.push(variable);
        }
    });
    variables.sort_unstable();
    variables.dedup();
    variables
}
