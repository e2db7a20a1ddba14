//! What an instruction may do besides giving its results. Passes ask this before they drop, move or repeat it.
//!
//! An operand of the wrong kind, such as a string to add, faults too. That does not count as an effect,
//! or hardly any unused instruction could be dropped.

use graphcode::opcode::Flag;
use graphcode::{Kind, Role};
use value::Request;

use super::calls::spread_to_callers;
use crate::ir::{Effect, Inst, Op, Plan, Val, Values};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Effects: u16 {
        const FAULTS = 1;
        /// Changes an array.
        const MUTATES = 1 << 1;
        /// Prints or emits, which can be held back and committed later.
        const OUTPUTS = 1 << 2;
        const EXITS = 1 << 3;
        const WAITS = 1 << 4;
        const EAGER_IO = 1 << 5;
        /// Any other IO, and the datastore.
        const ORDERED_IO = 1 << 6;
        const CALLS = 1 << 7;
        const LOOPS = 1 << 8;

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
                effects.set(Self::MUTATES, row.params.iter().any(|param| param.role == Role::Mut));
                effects
            }
            Op::Unwrap(_) | Op::Load if !inst.is_sure => Self::FAULTS,
            Op::Store | Op::Push | Op::Pop | Op::Collect => Self::MUTATES,
            Op::Effect(Effect::Print(_) | Effect::Emit(_)) => Self::OUTPUTS,
            Op::Effect(Effect::Exit) => Self::EXITS,
            Op::Effect(Effect::Stop) => Self::OUTPUTS | Self::EXITS,
            Op::Effect(Effect::Fault | Effect::Abandon) => Self::FAULTS,
            Op::Io(Request::Opcode(Kind::Wait)) => Self::WAITS,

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
    pub fn new(plan: &Plan) -> Self {
        let mut summary = Self(vec![Effects::empty(); plan.functions.len()]);
        for (index, function) in plan.functions.iter().enumerate() {
            summary.0[index] =
                function.body.insts.iter().map(|inst| summary.of(inst, &plan.values)).collect();
        }
        spread_to_callers(plan, &mut summary.0);
        summary
    }

    pub fn of_function(&self, index: usize) -> Effects {
        self.0[index]
    }

    pub fn of(&self, inst: &Inst, values: &Values) -> Effects {
        let mut effects = Effects::empty();
        inst.walk(&mut |inner| {
            effects |= match inner.op {
                Op::Call(callee) => Effects::CALLS | self.0[callee.index()],

                _ => Effects::of_op(inner, values),
            }
        });
        effects
    }
}

/// The array that an instruction changes.
pub fn mutated(inst: &Inst, values: &Values) -> Option<Val> {
    Effects::of_op(inst, values).contains(Effects::MUTATES).then(|| inst.args[0])
}
