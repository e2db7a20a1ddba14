//! Makes the task for a loop: a copy of it that runs from any start to any limit, and gives what it gathers.

use graphcode::{Kind, Prim};
use value::ops::Operation;
use value::{Place, Raw, Type};

use super::stores::OwnStores;
use super::totals::Total;
use crate::analysis::loops::Counter;
use crate::ir::{Attempt, Combine, Effect, Gather, Inst, Op, Region, Val};
use crate::passes::copy::Copier;

/// The parts of a loop that can be split.
pub struct Split {
    pub counter: Counter,
    pub inputs: Vec<Val>,
    /// Each with its position among the loop's parameters.
    pub totals: Vec<(usize, Total)>,
    /// The array that the loop fills.
    pub collected: Option<Val>,
    pub stores: Option<OwnStores>,
    pub gather: Gather,
}

impl Split {
    /// Whether the task's step differs from the loop's.
    pub fn rewrites(&self) -> bool {
        self.stores.is_some() || self.gather.totals.iter().any(|total| matches!(total, Combine::Sum(_)))
    }
}

/// `params` has the task's inputs, and gets its other parameters.
pub fn range_task(original: &Inst, split: &Split, copier: &mut Copier<'_>, params: &mut Vec<Val>) -> Region {
    let (place, mut insts) = (original.place, Vec::new());
    let [start, limit] = [(); 2].map(|()| copier.declare(Type::WORD));
    let part = split.collected.map(|array| copier.define(array));
    if let Some(part) = part {
        let length = copier.declare(Type::WORD);
        insts.push(Inst::new(Op::integer(Kind::Sub), &[limit, start], &[length], place));
        insts.push(Inst::new(Op::Reserve, &[length], &[part], place));
    }
    let mut inst = copier.inst(original);
    inst.args[split.counter.position] = start;
    inst.results.clear();
    let (body, mut exit, mut leading) = (&mut inst.regions[0], Region::default(), vec![start, limit]);
    for &(position, Total { combine, ref sums, .. }) in &split.totals {
        let tag = copier.values.as_constant(inst.args[position]).unwrap_or_default().tag;
        leading.push(copier.declare(Type::of(tag)));
        let identity = combine.identity().map(|bits| copier.values.constant(Raw { bits, tag }));
        inst.args[position] = identity.unwrap_or(leading[leading.len() - 1]);
        exit.yields.push(body.params[position]);
        inst.results.push(copier.define(body.params[position]));
        if let Combine::Sum(prim) = combine {
            watch(body, sums, prim, copier);
        }
    }
    params.splice(..0, leading);
    body.insts[0].args[1] = limit;
    body.insts[1].regions[0] = exit;
    // An early exit is left to the original loop, which then finds it in its turn.
    for leave in body.insts[Counter::HEAD..].iter_mut().filter(|inner| matches!(inner.op, Op::Leave { .. })) {
        leave.regions[0] = Region::new(vec![abandon(leave.place)], vec![Val::NEVER; inst.results.len()]);
    }
    let list = split.stores.as_ref().map(|stores| {
        let list = copier.declare(Type::ARRAY);
        insts.push(Inst::new(Op::Record, &[], &[list], place));
        stores.defer(body, list, copier);
        list
    });
    let yields = inst.results.iter().copied().chain(part).chain(list).collect();
    insts.push(inst);
    Region::new(insts, yields)
}

fn abandon(place: Place) -> Inst {
    Inst::new(Op::Effect(Effect::Abandon), &[Val::ZERO], &[], place)
}

/// Has the task give up if one of these sums fails, or leaves its bound.
fn watch(body: &mut Region, sums: &[Val], prim: Prim, copier: &mut Copier<'_>) {
    let sums: Vec<Val> = sums.iter().map(|&sum| copier.name(sum)).collect();
    let is_sum = |inst: &Inst| inst.results.first().is_some_and(|result| sums.contains(result));
    let scale = copier.values.word(Combine::HEADROOM);
    body.rewrite(&mut |mut inst, insts| {
        let (sum, place) = (is_sum(&inst).then(|| inst.results[0]), inst.place);
        if inst.op == Op::Try
            && inst.regions[0].insts.iter().any(|inner| matches!(inner.op, Op::Attempt(_)) && is_sum(inner))
        {
            inst.regions[1] = Region::new(vec![abandon(place)], vec![Val::NEVER; inst.results.len()]);
        }
        insts.push(inst);
        if let Some(sum) = sum {
            let product = Op::Attempt(Attempt::Scalar(Operation::new(Kind::Mul, prim)));
            let arms =
                [Inst::new(product, &[sum, scale], &[copier.declare(Type::WORD)], place), abandon(place)];
            insts.push(
                Inst::new(Op::Try, &[], &[], place)
                    .with(arms.map(|inst| Region::new(vec![inst], Vec::new()))),
            );
        }
    });
}
