//! Finds the values that need no reference of their own.
//!
//! A part of an array or wrapper is *borrowed* if nothing replaces or removes it, or what it lies in,
//! while it is in use.
//! The values that it was taken from, its *lenders*, then live until its last use.

use plan::analysis::memory::Parts;
use plan::ir::{Attempt, Function, Inst, Op, Region, Val};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use value::Type;

use super::lower::Context;

const MAX_LENDERS: usize = 8;

type Lenders = SmallVec<[Val; 2]>;

pub struct Borrows<'a> {
    context: Context<'a>,
    /// The owning values behind each borrowed one.
    lenders: FxHashMap<Val, Lenders>,
    /// The parts of the heap that keep each of them alive.
    supports: FxHashMap<Val, Parts>,
    /// Values that are better owned: a string to append to, or what a loop carries.
    consumed: FxHashSet<Val>,
}

/// Whether a function borrows this parameter from its caller.
pub fn borrows_param(context: Context<'_>, function: &Function, param: Val) -> bool {
    function.is_task || function.event.is_none() && context.type_of(param) == Type::ARRAY
}

impl<'a> Borrows<'a> {
    pub fn new(context: Context<'a>, function: &Function) -> Self {
        let params = function.body.params.iter().filter(|&&param| borrows_param(context, function, param));
        let lenders = params.map(|&param| (param, Lenders::new())).collect();
        let mut borrows =
            Self { context, lenders, supports: FxHashMap::default(), consumed: FxHashSet::default() };
        function.body.walk(&mut |inst| match inst.op {
            op if op.applies(graphcode::Kind::ConcatStrings) => _ = borrows.consumed.insert(inst.args[0]),
            Op::Loop { .. } => borrows.consumed.extend(&inst.regions[0].yields),
            _ => {}
        });
        borrows.region(&function.body);
        borrows
    }

    pub fn is_borrowed(&self, val: Val) -> bool {
        self.lenders.contains_key(&val)
    }

    pub fn is_owning(&self, val: Val) -> bool {
        self.context.type_of(val).is_counted() && !self.is_borrowed(val)
    }

    /// Visits what a use of `val` needs alive: itself and its lenders.
    pub fn needed(&self, val: Val, visit: &mut impl FnMut(Val)) {
        visit(val);
        self.lenders.get(&val).into_iter().flatten().copied().for_each(visit);
    }

    fn region(&mut self, region: &Region) {
        let mut last_uses = FxHashMap::default();
        // For each part of the heap, the positions of the instructions that write it.
        let mut writers: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for (position, inst) in region.insts.iter().enumerate() {
            inst.uses(&mut |val| {
                if self.context.type_of(val).is_counted() {
                    last_uses.insert(val, position + 1);
                }
            });
            self.context.writes(inst).bits().for_each(|part| writers.entry(part).or_default().push(position));
        }
        last_uses.extend(region.yields.iter().map(|&val| (val, region.insts.len())));
        for (position, inst) in region.insts.iter().enumerate() {
            inst.regions.iter().for_each(|inner| self.region(inner));
            for (index, &result) in inst.results.iter().enumerate() {
                let end = last_uses.get(&result).copied().unwrap_or(position + 1);
                let is_written = |part| {
                    let positions = writers.get(&part).map_or(&[][..], Vec::as_slice);
                    positions
                        .get(positions.partition_point(|&writer| writer < position))
                        .is_some_and(|&writer| writer < end)
                };
                if self.is_owning(result)
                    && let Some((lenders, support)) = self.find_lenders(inst, index)
                    && lenders.len() <= MAX_LENDERS
                    && !support.bits().any(is_written)
                {
                    self.lenders.insert(result, lenders);
                    self.supports.insert(result, support);
                }
            }
        }
    }

    fn find_lenders(&self, inst: &Inst, index: usize) -> Option<(Lenders, Parts)> {
        let mut support = Parts::default();
        let is_consumed = self.consumed.contains(&inst.results[index]);
        let sources: Lenders = match inst.op {
            _ if self.context.routine(inst).is_some() => return None,
            Op::Load | Op::Attempt(Attempt::Index) => {
                support = self.context.memory.element(inst, &self.context.plan.values, self.context.types);
                inst.args[..1].into()
            }
            Op::Or(_) | Op::Unwrap(_) if !is_consumed => inst.args[..].into(),
            Op::Wrap(_) | Op::Given if !is_consumed && self.is_borrowed(inst.args[0]) => inst.args[..].into(),
            Op::If | Op::Try if !is_consumed => inst.regions.iter().map(|arm| arm.yields[index]).collect(),
            _ => return None,
        };
        let mut lenders = Lenders::new();
        sources.iter().for_each(|&source| self.needed(source, &mut |val| lenders.push(val)));
        lenders.retain(|val| self.is_owning(*val));
        lenders.sort_unstable();
        lenders.dedup();
        let mut is_local = false;
        if !inst.regions.is_empty() {
            inst.definitions(&mut |val| is_local |= lenders.contains(&val));
            is_local |= !sources.iter().any(|&source| self.is_borrowed(source));
        }
        let inherited = sources.iter().filter_map(|source| self.supports.get(source));
        (!is_local).then(|| (lenders, inherited.fold(support, |all, &part| all | part)))
    }
}
