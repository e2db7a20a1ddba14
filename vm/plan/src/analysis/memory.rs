//! Which parts of the heap an instruction may read and write, so that passes can tell what commutes.
//!
//! A *part* is the elements of a class at one index, its length, or the fact that it gets no shorter. Each part that
//! anything writes has a bit, and they share bits once there are many. So a field that is never assigned conflicts
//! with nothing.

use std::ops::BitOr;

use graphcode::Kind;
use rustc_hash::FxHashMap;
use value::Request;

use super::calls::spread_to_callers;
use super::effects::Effects;
use super::types::{Cell, Class, Types};
use crate::ir::{Attempt, Effect, Inst, Op, Plan, Val, Values};

/// An opcode on a value with more classes in it than this is taken to touch everything.
const MAX_REACH: usize = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Parts(u128);

impl Parts {
    pub const COUNT: usize = u128::BITS as usize;
    const ALL: Self = Self(u128::MAX);
    /// Stands for each part that has no bit, and is written only with all the others.
    const OTHERS: Self = Self(1);

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn bits(self) -> impl Iterator<Item = usize> {
        let sets = std::iter::successors(Some(self.0), |&set| Some(set & set.wrapping_sub(1)));
        sets.take_while(|&set| set != 0).map(|set| set.trailing_zeros() as usize)
    }
}

impl BitOr for Parts {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Access {
    pub reads: Parts,
    pub writes: Parts,
}

impl BitOr for Access {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { reads: self.reads | other.reads, writes: self.writes | other.writes }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// Written when an element is replaced or removed, but not when one is added.
    Cell(Cell),
    Length(Class),
    /// Written when the length goes down.
    Floor(Class),
    Everything,
}

pub struct Memory {
    bits: FxHashMap<Part, Parts>,
    functions: Vec<Access>,
}

impl Memory {
    pub fn new(plan: &Plan, types: &Types) -> Self {
        let mut bits = FxHashMap::from_iter([(Part::Everything, Parts::ALL)]);
        for function in &plan.functions {
            function.body.walk(&mut |inst| {
                written(inst, &plan.values, types, &mut |part| {
                    let next = Parts(2 << (bits.len() % (Parts::COUNT - 1)));
                    bits.entry(part).or_insert(next);
                });
            });
        }
        let mut memory = Self { bits, functions: vec![Access::default(); plan.functions.len()] };
        for (index, function) in plan.functions.iter().enumerate() {
            let accesses = function.body.insts.iter().map(|inst| memory.of(inst, &plan.values, types));
            memory.functions[index] = accesses.fold(Access::default(), BitOr::bitor);
        }
        spread_to_callers(plan, &mut memory.functions);
        memory
    }

    /// That of an instruction with its regions and callees.
    pub fn of(&self, inst: &Inst, values: &Values, types: &Types) -> Access {
        let mut access = Access::default();
        inst.walk(&mut |inner| access = access | self.of_op(inner, values, types));
        access
    }

    /// That of an instruction with its callee, but without its regions.
    pub fn of_op(&self, inst: &Inst, values: &Values, types: &Types) -> Access {
        if let Op::Call(callee) = inst.op {
            return self.functions[callee.index()];
        }
        let mut access = Access::default();
        read(inst, values, types, &mut |part| access.reads = access.reads | self.bit(part));
        // Only code made since the analysis can write a part that has no bit.
        let bit = |part| self.bits.get(&part).copied().unwrap_or(Parts::ALL);
        written(inst, values, types, &mut |part| access.writes = access.writes | bit(part));
        access
    }

    /// What is written if the element that an instruction's first two operands name is replaced or removed.
    pub fn element(&self, inst: &Inst, values: &Values, types: &Types) -> Parts {
        self.bit(cell(inst, values, types))
    }

    /// What is written if an array's length changes, or its elements move.
    pub fn length(&self, array: Val, types: &Types) -> Parts {
        self.bit(types.class(array).map_or(Part::Everything, Part::Length))
    }

    /// What is written if an array gets shorter.
    pub fn floor(&self, array: Val, types: &Types) -> Parts {
        self.bit(types.class(array).map_or(Part::Everything, Part::Floor))
    }

    fn bit(&self, part: Part) -> Parts {
        self.bits.get(&part).copied().unwrap_or(Parts::OTHERS)
    }
}

fn cell(inst: &Inst, values: &Values, types: &Types) -> Part {
    let index = inst.args.get(1).and_then(|&index| values.as_word(index));
    types.cell(inst.args[0], index).map_or(Part::Everything, Part::Cell)
}

fn read(inst: &Inst, values: &Values, types: &Types, visit: &mut impl FnMut(Part)) {
    let length = || types.class(inst.args[0]).map_or(Part::Everything, Part::Length);
    match inst.op {
        Op::Length => visit(length()),
        Op::Load if inst.is_sure => visit(cell(inst, values, types)),
        Op::Load | Op::Pop | Op::Index | Op::Attempt(Attempt::Index) => {
            [cell(inst, values, types), length()].into_iter().for_each(&mut *visit);
        }
        _ => {}
    }
    // An array may also stand in for a wrapper.
    let deep = match inst.op {
        Op::Apply(_) | Op::Io(_) | Op::Eager(_) | Op::Effect(Effect::Emit(_)) | Op::Checked(_) => {
            &inst.args[..]
        }
        Op::Index => &inst.args[1..],
        Op::Is(_) | Op::Or(_) | Op::Unwrap(_)
            if types.of(inst.args[0], values).may_be(value::Type::ARRAY) =>
        {
            &inst.args[..1]
        }
        _ => &[],
    };
    deep.iter().for_each(|&val| inside(val, values, types, |_| true, visit));
}

fn written(inst: &Inst, values: &Values, types: &Types, visit: &mut impl FnMut(Part)) {
    let mut whole = |parts: &[fn(Class) -> Part]| {
        parts.iter().for_each(|part| visit(types.class(inst.args[0]).map_or(Part::Everything, part)));
    };
    match inst.op {
        Op::Push | Op::Collect => whole(&[Part::Length]),
        Op::Pop => {
            whole(&[Part::Length, Part::Floor]);
            visit(cell(inst, values, types));
        }
        Op::Store => visit(cell(inst, values, types)),
        // Whatever is used after these must have its own reference, or it would keep a whole entry alive.
        Op::Io(Request::EndRead | Request::EndUpdate) => visit(Part::Everything),
        // Keeping a constant tidies the maps in it.
        Op::Apply(operation) if operation.kind == Kind::Constant => {
            let mut reach = types.class(inst.args[1]).into_iter().flat_map(|class| types.reach(class));
            if reach.any(|class| types.is_exposed(class)) {
                inside(inst.args[1], values, types, |_| true, visit);
            }
        }
        // These two change how a value is held, though not what it is.
        Op::Apply(operation)
            if matches!(operation.kind, Kind::TidyMap | Kind::JsonTree)
                || Effects::of_op(inst, values).contains(Effects::MUTATES) =>
        {
            inside(inst.args[0], values, types, |class| types.is_exposed(class), visit);
        }
        _ => {}
    }
}

/// Visits every part of the wanted classes in a value.
fn inside(
    val: Val,
    values: &Values,
    types: &Types,
    is_wanted: impl Fn(Class) -> bool,
    visit: &mut impl FnMut(Part),
) {
    let Some(root) = types.class(val) else {
        return if types.of(val, values).may_be(value::Type::WITH_ARRAY) {
            visit(Part::Everything)
        };
    };
    for (count, class) in types.reach(root).enumerate() {
        if count == MAX_REACH {
            return visit(Part::Everything);
        }
        if is_wanted(class) {
            types
                .cells(class)
                .map(Part::Cell)
                .chain([Part::Length(class), Part::Floor(class)])
                .for_each(&mut *visit);
        }
    }
}
