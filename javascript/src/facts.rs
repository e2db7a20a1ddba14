//! All that is known of a plan before any of it is written.

use plan::analysis::ranges::{Interval, Ranges};
use plan::analysis::types::Types;
use plan::ir::{Inst, Op, Plan, Val};
use value::Type;

use crate::calls::{self, Convention};
use crate::forms::Forms;
use crate::link::Runtime;

pub struct Facts<'a> {
    pub plan: &'a Plan,
    pub runtime: &'a Runtime,
    pub types: Types,
    pub forms: Forms,
    /// One for each function.
    pub conventions: Vec<Convention>,
    /// How often each value is used.
    uses: Vec<u32>,
    /// The analysis cannot follow a fork, so a program whose IO overlaps has none.
    ranges: Option<Ranges>,
}

impl<'a> Facts<'a> {
    pub fn new(plan: &'a Plan, types: Types, runtime: &'a Runtime) -> Self {
        // Ranges need the types of the plan just as it is now.
        let types = if plan.forks.is_empty() { Types::infer(plan) } else { types };
        let ranges = plan.forks.is_empty().then(|| Ranges::new(plan, &types));
        let mut uses = vec![0; plan.values.count()];
        let mut count = |val: Val| val.index().into_iter().for_each(|index| uses[index] += 1);
        for function in &plan.functions {
            function.body.insts.iter().for_each(|inst| inst.uses(&mut count));
            function.body.yields.iter().copied().for_each(&mut count);
        }
        let (forms, conventions) = (Forms::new(plan, &types), calls::conventions(plan, runtime));
        Self { plan, runtime, types, forms, conventions, uses, ranges }
    }

    /// Without `unset`, which is only ever moved.
    pub fn type_of(&self, val: Val) -> Type {
        self.types.of(val, &self.plan.values) - Type::UNSET
    }

    pub fn uses(&self, val: Val) -> u32 {
        val.index().map_or(0, |index| self.uses[index])
    }

    /// Whether an instruction may wait, or any that it contains or calls.
    pub fn waits(&self, inst: &Inst) -> bool {
        let mut waits = false;
        inst.walk(&mut |inner| {
            waits |= match inner.op {
                Op::Call(callee) => self.conventions[callee.index()].waits,
                _ => calls::waits(inner, self.runtime),
            }
        });
        waits
    }

    pub fn range(&self, val: Val) -> Interval {
        match (&self.ranges, self.plan.values.as_word(val)) {
            (_, Some(word)) => Interval::new(word, word),
            (Some(ranges), _) => ranges.of(val, &self.plan.values),
            (None, _) => Interval::FULL,
        }
    }

    /// As far as the tests that lead to a scalar instruction narrow them.
    pub fn operand_ranges(&self, inst: &Inst) -> [Interval; 2] {
        let narrowed = self.ranges.as_ref().map_or([Interval::FULL; 2], |ranges| ranges.operands(inst));
        let both = [0, 1].map(|index| narrowed[index].meet(self.range(inst.arg(index))));
        both.map(|range| if range.is_empty() { Interval::FULL } else { range })
    }
}
