//! What an instruction may do besides giving its results. Passes ask this before they drop, move or repeat it.
//!
//! An operand of the wrong kind, such as a string to add, faults too. That does not count as an effect,
//! or hardly any unused instruction could be dropped.

use graphcode::opcode::Flag;
use graphcode::{Kind, Role};
use value::Request;

use super::types::Types;
use crate::ir::{Effect, Inst, Op, Plan, Region, Val, Values};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Effects: u16 {
        const FAULTS = 1;
        /// Changes an array.
        const MUTATES = 1 << 1;
        /// Makes an array give up a counted element.
        const RELEASES = 1 << 2;
        /// Prints or emits, which can be held back and committed later.
        const OUTPUTS = 1 << 3;
        const EXITS = 1 << 4;
        const WAITS = 1 << 5;
        const EAGER_IO = 1 << 6;
        /// Any other IO, and the datastore.
        const ORDERED_IO = 1 << 7;
        const CALLS = 1 << 8;
        const LOOPS = 1 << 9;

        const IO = Self::WAITS.bits() | Self::EAGER_IO.bits() | Self::ORDERED_IO.bits();
        /// Takes a time that the size of its code does not bound.
        const UNBOUNDED = Self::CALLS.bits() | Self::LOOPS.bits();
        const OBSERVABLE = !Self::LOOPS.bits();
    }
}

impl Effects {
    /// Those of the instruction itself, without its regions or its callee.
    pub fn of_op(inst: &Inst, values: &Values) -> Self {
        match inst.op {
            Op::Scalar(operation)
                if matches!(operation.kind, Kind::Div | Kind::Mod) && operation.prim.is_integer() =>
            {
                let divisor =
                    values.as_word(inst.args[1]).map(|word| value::ops::scalar::narrow(operation.prim, word));
                if divisor.is_some_and(|divisor| divisor != 0) { Self::empty() } else { Self::FAULTS }
            }
            Op::Apply(operation) => {
                let row = operation.kind.row();
                let mut effects = Self::empty();
                effects.set(Self::FAULTS, row.flags.contains(&Flag::Faults));
                effects.set(
                    Self::MUTATES | Self::RELEASES,
                    row.params.iter().any(|param| param.role == Role::Mut),
                );
                effects
            }
            Op::Unwrap(_) | Op::Load => Self::FAULTS,
            Op::Store => Self::MUTATES | Self::RELEASES,
            Op::Push | Op::Collect => Self::MUTATES,
            Op::Effect(Effect::Print(_) | Effect::Emit(_)) => Self::OUTPUTS,
            Op::Effect(Effect::Exit) => Self::EXITS,
            Op::Effect(Effect::Stop) => Self::OUTPUTS | Self::EXITS,
            Op::Effect(Effect::Fault | Effect::Abandon) => Self::FAULTS,
            Op::Io(Request::Opcode(Kind::Wait)) => Self::WAITS,
            // A part of an entry that is used after these must have its own reference, or it would keep the whole.
            Op::Io(Request::EndRead | Request::EndUpdate) => Self::ORDERED_IO | Self::RELEASES,
            Op::Io(_) => Self::ORDERED_IO,
            Op::Eager(_) => Self::EAGER_IO,
            Op::Loop { .. } => Self::LOOPS,
            Op::Call(_) => Self::CALLS,
            // What a fork does, the code that follows it could have done.
            _ => Self::empty(),
        }
    }
}

/// The effects of each function, with all that it calls.
pub struct Summary(Vec<Effects>);

impl Summary {
    pub fn new(plan: &Plan, types: &Types) -> Self {
        let mut summary = Self(vec![Effects::empty(); plan.functions.len()]);
        let mut callers = vec![Vec::new(); plan.functions.len()];
        for (index, function) in plan.functions.iter().enumerate() {
            summary.0[index] = summary.of_region(&function.body, &plan.values, types);
            function.body.walk(&mut |inst| {
                if let Op::Call(callee) = inst.op {
                    callers[callee.index()].push(index);
                }
            });
        }
        let mut changed: Vec<usize> = (0..plan.functions.len()).collect();
        while let Some(callee) = changed.pop() {
            let effects = summary.0[callee];
            for &caller in &callers[callee] {
                if !summary.0[caller].contains(effects) {
                    summary.0[caller] |= effects;
                    changed.push(caller);
                }
            }
        }
        summary
    }

    pub fn of_function(&self, index: usize) -> Effects {
        self.0[index]
    }

    pub fn of(&self, inst: &Inst, values: &Values, types: &Types) -> Effects {
        let mut effects = Effects::empty();
        inst.walk(&mut |inner| {
            effects |= match inner.op {
                Op::Call(callee) => Effects::CALLS | self.0[callee.index()],
                Op::Store if !types.element(inner.args[0], values.as_word(inner.args[1])).is_counted() => {
                    Effects::MUTATES
                }
                _ => Effects::of_op(inner, values),
            }
        });
        effects
    }

    fn of_region(&self, region: &Region, values: &Values, types: &Types) -> Effects {
        region.insts.iter().map(|inst| self.of(inst, values, types)).collect()
    }
}

/// The array that an instruction changes.
pub fn mutated(inst: &Inst, values: &Values) -> Option<Val> {
    Effects::of_op(inst, values).contains(Effects::MUTATES).then(|| inst.args[0])
}
