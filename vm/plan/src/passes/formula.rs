//! Replaces an array that follows a formula by that formula: `range(a, b)` and `[x] * n`, if nothing is asked of
//! them but their length and elements that are sure to be there.

use graphcode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Place, Type, heap};

use crate::analysis::types::Types;
use crate::ir::{Effect, Inst, Op, Plan, Val, Values};

/// With a step no larger, a distance that saturates is far too long for an array in any case.
const MAX_STEP: u64 = 1 << 16;

/// Element `i` is `first + step * i`.
#[derive(Clone, Copy)]
struct Formula {
    length: Val,
    first: Val,
    step: Val,
}

/// Whether it changed anything.
pub fn replace_by_formulas(plan: &mut Plan, types: &Types) -> bool {
    let (values, mut formulas) = (&mut plan.values, FxHashMap::default());
    for function in &mut plan.functions {
        // The arrays that must exist, and the literals of one word that nothing changes.
        let (mut needed, mut singles) =
            (FxHashSet::from_iter(function.body.yields.clone()), FxHashMap::default());
        function.body.walk(&mut |inst| {
            let is_harmless = inst.op == Op::Length || inst.op == Op::Load && inst.is_sure;
            if inst.op.applies(Kind::RepeatArray) {
                singles.entry(inst.args[0]).or_insert(None);
                return;
            }
            needed.extend(&inst.args[usize::from(is_harmless)..]);
            needed.extend(inst.regions.iter().flat_map(|region| &region.yields));
        });
        function.body.rewrite(&mut |inst, insts| {
            let mut maker = Maker { values, insts, place: inst.place };
            let result = inst.results.first().copied().filter(|result| !needed.contains(result));
            match (inst.op, &inst.args[..], formulas.get(&inst.arg(0)).copied()) {
                (Op::Length, _, Some(Formula { length, .. })) => {
                    insts.push(Inst::naming(inst.results[0], length, inst.place))
                }
                (Op::Load, &[_, index], Some(formula)) => {
                    let element = maker.element(formula, index);
                    insts.push(Inst::naming(inst.results[0], element, inst.place));
                }
                (Op::Record, &[word], _) if types.of(word, maker.values) == Type::WORD => {
                    result
                        .and_then(|record| singles.get_mut(&record))
                        .into_iter()
                        .for_each(|only| *only = Some(word));
                    insts.push(inst);
                }
                _ => {
                    let array = result.filter(|array| !singles.contains_key(array));
                    match array.and_then(|array| Some((array, maker.formula(&inst, &singles)?))) {
                        Some((array, formula)) => _ = formulas.insert(array, formula),
                        None => insts.push(inst),
                    }
                }
            }
        });
    }
    !formulas.is_empty()
}

struct Maker<'a> {
    values: &'a mut Values,
    insts: &'a mut Vec<Inst>,
    place: Place,
}

impl Maker<'_> {
    fn emit(&mut self, op: Op, args: &[Val]) -> Val {
        self.values.emit(self.insts, op, args, self.place)
    }

    fn integer(&mut self, kind: Kind, a: Val, b: Val) -> Val {
        self.emit(Op::integer(kind), &[a, b])
    }

    fn formula(&mut self, inst: &Inst, singles: &FxHashMap<Val, Option<Val>>) -> Option<Formula> {
        let Op::Apply(operation) = inst.op else { return None };
        let [a, b, c] = [0, 1, 2].map(|index| inst.arg(index));
        let (first, step, count) = match operation.kind {
            Kind::Indices => (Val::ZERO, Val::ONE, self.emit(Op::AsWord, &[a])),
            Kind::RepeatArray => ((*singles.get(&a)?)?, Val::ZERO, self.emit(Op::AsWord, &[b])),
            Kind::Steps => {
                let step =
                    self.values.as_word(c).filter(|step| (1..=MAX_STEP).contains(&step.unsigned_abs()))?;
                let [start, end] = [a, b].map(|bound| self.emit(Op::AsWord, &[bound]));
                let (low, high) = if step > 0 { (start, end) } else { (end, start) };
                let mut count = self.integer(Kind::SaturatingSub, high, low);
                if step.abs() > 1 {
                    let [size, rounding] = [step.abs(), step.abs() - 1].map(|word| self.values.word(word));
                    let rounded = self.integer(Kind::SaturatingAdd, count, rounding);
                    count = self.integer(Kind::Div, rounded, size);
                }
                (start, c, count)
            }
            _ => return None,
        };
        let (longest, message) =
            (self.values.word(u32::MAX.into()), self.values.constant(heap::ARRAY_TOO_LARGE.raw()));
        let is_too_long = self.integer(Kind::Lt, longest, count);
        self.insts
            .push(Inst::when(is_too_long, Inst::new(Op::Effect(Effect::Fault), &[message], &[], self.place)));
        let is_empty = self.integer(Kind::Lt, count, Val::ZERO);
        Some(Formula { length: self.emit(Op::Select, &[is_empty, Val::ZERO, count]), first, step })
    }

    fn element(&mut self, Formula { first, step, .. }: Formula, index: Val) -> Val {
        let offset = match step {
            Val::ZERO => return first,
            Val::ONE => index,
            _ => self.integer(Kind::Mul, index, step),
        };
        if first == Val::ZERO { offset } else { self.integer(Kind::Add, first, offset) }
    }
}
