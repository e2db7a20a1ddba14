//! Finds the *totals* of loops: values that the steps pass on, and whose parts can be computed apart.
//!
//! A total is a *chain*. Each link is made from the latest one and something that does not depend on it, always by the
//! same kind of operation, and nothing else looks at a link. The chain may run through branches, inner loops and calls.
//! The counter of a Seq is the one total that is looked at, and only to see whether any budget is left.

use graphcode::{Kind, Prim};
use rustc_hash::{FxHashMap, FxHashSet};
use value::ops::{Operation, scalar};
use value::{Side, Tag, Type};

use crate::analysis::loops::Counter;
use crate::analysis::types::Types;
use crate::ir::{Attempt, Combine, FunctionId, Inst, Op, Plan, Region, Val};

/// Each total takes a walk over its loop and what that calls.
const MAX_TOTALS: usize = 8;
const MAX_CALLEES: usize = 16;

#[derive(Clone)]
pub struct Total {
    pub combine: Combine,
    /// The limit that a budget's counter is compared with.
    pub budget: Option<Val>,
    /// The links that come from adding.
    pub sums: Vec<Val>,
}

/// The totals among the parameters of a loop that counts.
pub fn of_loop(inst: &Inst, plan: &Plan, types: &Types) -> Vec<(Val, Total)> {
    let body = &inst.regions[0];
    let Some(counter) = Counter::of(body).filter(|_| body.params.len() <= 1 + MAX_TOTALS) else {
        return Vec::new();
    };
    let mut local = FxHashSet::default();
    inst.definitions(&mut |val| _ = local.insert(val));
    let total = |(position, &param): (usize, &Val)| {
        let ty = types.of(param, &plan.values);
        let starts_well = plan
            .values
            .as_constant(inst.args[position])
            .is_some_and(|raw| raw.tag == Tag::WORD.wrapped(Side::One));
        if param == counter.index
            || ty != Type::WORD && !(starts_well && ty.within(Type::WRAPPERS - Type::BOXED))
        {
            return None;
        }
        let mut chain = Chain { plan, local: &local, found: Found::default() };
        chain.found.links.insert(param);
        // A task gives up where its loop would end early, so only the step matters.
        let step = body.insts[Counter::HEAD..].iter().filter(|inner| !matches!(inner.op, Op::Leave { .. }));
        let last = chain.follow(step, param)?;
        let mut tests = body.insts.iter().filter(|inner| matches!(inner.op, Op::Leave { .. }));
        let is_closed =
            chain.yielded(body, last)? == Some(position) && !tests.any(|test| chain.is_link(test.args[0]));
        chain
            .total()
            .filter(|total| is_closed && (ty == Type::WORD || matches!(total.combine, Combine::Sum(_))))
            .map(|total| (param, total))
    };
    body.params.iter().enumerate().filter_map(total).collect()
}

struct Chain<'a> {
    plan: &'a Plan,
    /// The values that the loop defines.
    local: &'a FxHashSet<Val>,
    found: Found,
}

#[derive(Default)]
struct Found {
    links: FxHashSet<Val>,
    combine: Option<Combine>,
    sums: Vec<Val>,
    /// Whether some link is not one more than the last.
    leaps: bool,
    budget: Option<Val>,
    /// That, and the parameters that it is passed as.
    limits: FxHashSet<Val>,
    callees: FxHashMap<FunctionId, Passage>,
    /// Whether some callee adds.
    adds_in_callee: bool,
}

/// The positions at which a function takes the chain and the budget, and gives the chain back.
#[derive(Clone)]
struct Passage {
    link: usize,
    limits: Vec<usize>,
    result: usize,
}

const WRAPPING_SUM: Combine = Combine::By(Operation::integer(Kind::Add));

impl Chain<'_> {
    fn total(self) -> Option<Total> {
        let Found { combine, sums, leaps, budget, adds_in_callee, .. } = self.found;
        let combine = match combine? {
            WRAPPING_SUM if budget.is_some() && !leaps => Combine::Budget,
            // Only the task's own copy of an addition can be watched.
            Combine::Sum(_) if adds_in_callee => return None,
            combine => Some(combine).filter(|_| budget.is_none())?,
        };
        Some(Total { combine, budget, sums })
    }

    fn is_link(&self, val: Val) -> bool {
        self.found.links.contains(&val)
    }

    /// The latest link after `insts`, unless they break the chain.
    fn follow<'i>(&mut self, insts: impl IntoIterator<Item = &'i Inst>, mut link: Val) -> Option<Val> {
        let mut insts = insts.into_iter().peekable();
        while let Some(inst) = insts.next() {
            let mut is_involved = false;
            inst.uses(&mut |val| is_involved |= self.is_link(val));
            if !is_involved {
                continue;
            }
            let mut links = inst.args.iter().enumerate().filter(|&(_, &val)| self.is_link(val));
            let (first, second) = (links.next(), links.next());
            if second.is_some() || first.is_some_and(|(_, &val)| val != link) {
                return None;
            }
            link = match (inst.op, first.map(|(position, _)| position)) {
                (Op::If | Op::Try, None) => self.branch(inst, link)?,
                (Op::Loop { .. }, Some(position)) => self.repeat(inst, position)?,
                (Op::Call(callee), Some(position)) => self.call(inst, callee, position)?,
                (Op::Attempt(Attempt::Number) | Op::Wrap(Side::One), _) => inst.results[0],
                (
                    Op::Scalar(test @ Operation { kind: Kind::Lt | Kind::Lte, prim: Prim::I64, .. }),
                    Some(position),
                ) => match insts.next_if(|next| next.op == Op::Select && next.args[0] == inst.results[0]) {
                    Some(select) => self.extreme(inst, select)?,
                    None if test.kind == Kind::Lt && position == 0 => {
                        self.test(inst.args[1]).then_some(link)?
                    }
                    None => return None,
                },
                (Op::Scalar(_) | Op::Attempt(Attempt::Scalar(_)), Some(position)) => {
                    self.step(inst, position)?
                }
                _ => return None,
            };
            self.found.links.insert(link);
        }
        Some(link)
    }

    /// Where a region yields its last link, if it does. It may yield no other.
    fn yielded(&self, region: &Region, last: Val) -> Option<Option<usize>> {
        let mut links = region.yields.iter().enumerate().filter(|&(_, &val)| self.is_link(val));
        match (links.next(), links.next()) {
            (None, _) => Some(None),
            (Some((position, &val)), None) if val == last => Some(Some(position)),
            _ => None,
        }
    }

    fn branch(&mut self, inst: &Inst, link: Val) -> Option<Val> {
        let mut positions = Vec::new();
        for arm in &inst.regions {
            let last = self.follow(&arm.insts, link)?;
            if !arm.diverges() {
                positions
                    .push(self.yielded(arm, last).filter(|position| position.is_some() || last == link)?);
            }
            // A task gives up where it would take the slow arm of a sum.
            let adds = |inner: &Inst| {
                matches!(inner.op, Op::Attempt(_)) && self.found.sums.contains(&inner.results[0])
            };
            if arm.insts.iter().any(adds) {
                break;
            }
        }
        positions.dedup();
        let [position] = positions[..] else { return None };
        Some(position.map_or(link, |position| inst.results[position]))
    }

    fn repeat(&mut self, inst: &Inst, position: usize) -> Option<Val> {
        let (body, mut results) = (&inst.regions[0], Vec::new());
        let mut link = body.params[position];
        self.found.links.insert(link);
        for part in body.insts.split_inclusive(|inner| matches!(inner.op, Op::Leave { .. })) {
            let leave = part.last().filter(|inner| matches!(inner.op, Op::Leave { .. }));
            link = self.follow(&part[..part.len() - usize::from(leave.is_some())], link)?;
            if let Some(leave) = leave {
                let last =
                    self.follow(&leave.regions[0].insts, link).filter(|_| !self.is_link(leave.args[0]))?;
                results.push(self.yielded(&leave.regions[0], last)??);
            }
        }
        results.dedup();
        let [result] = results[..] else { return None };
        (self.yielded(body, link)? == Some(position)).then(|| inst.results[result])
    }

    fn call(&mut self, inst: &Inst, callee: FunctionId, link: usize) -> Option<Val> {
        let is_limit = |chain: &Self, position: &usize| chain.found.limits.contains(&inst.args[*position]);
        if let Some(known) = self.found.callees.get(&callee) {
            let is_alike = known.link == link && known.limits.iter().all(|position| is_limit(self, position));
            return is_alike.then(|| inst.results[known.result]);
        }
        let body =
            &self.plan.functions.get(callee.index()).filter(|_| self.found.callees.len() < MAX_CALLEES)?.body;
        let mut copies = FxHashSet::from_iter([body.params[link]]);
        find_copies(body, self.plan, &mut copies);
        let result = body.yields.iter().position(|val| copies.contains(val))?;
        let limits: Vec<usize> = (0..inst.args.len()).filter(|position| is_limit(self, position)).collect();
        self.found.limits.extend(limits.iter().map(|&position| body.params[position]));
        self.found.links.insert(body.params[link]);
        self.found.callees.insert(callee, Passage { link, limits, result });
        let sums = self.found.sums.len();
        let last = self.follow(&body.insts, body.params[link])?;
        self.found.adds_in_callee |= self.found.sums.len() > sums;
        (self.yielded(body, last)? == Some(result)).then(|| inst.results[result])
    }

    /// Whether a link may be compared with this, as a counter is with its budget.
    fn test(&mut self, limit: Val) -> bool {
        let found = &mut self.found;
        if found.budget.is_none() && found.callees.is_empty() && !self.local.contains(&limit) {
            found.budget = Some(limit);
            found.limits.insert(limit);
        }
        found.limits.contains(&limit)
    }

    fn extreme(&mut self, test: &Inst, select: &Inst) -> Option<Val> {
        let combine = match test.args[..] {
            [less, more] if select.args[1..] == [less, more] => Combine::Min,
            [less, more] if select.args[1..] == [more, less] => Combine::Max,
            _ => return None,
        };
        // As a link that is not the latest, the test can have no other use.
        self.found.links.insert(test.results[0]);
        self.agree(combine).then(|| select.results[0])
    }

    fn step(&mut self, inst: &Inst, position: usize) -> Option<Val> {
        let (Op::Scalar(operation) | Op::Attempt(Attempt::Scalar(operation))) = inst.op else { return None };
        let kind = scalar::unsaturated(operation.kind).unwrap_or(operation.kind);
        let (adds, wraps) = (
            kind == Kind::Add || kind == Kind::Sub && position == 0,
            inst.op == Op::Scalar(Operation { kind, ..operation }),
        );
        let combine = match kind {
            _ if operation.prim.is_float() => return None,
            _ if adds && wraps => Combine::By(Operation { kind: Kind::Add, ..operation }),
            _ if adds => Combine::Sum(operation.prim),
            Kind::Mul | Kind::And | Kind::Or | Kind::Xor if wraps => Combine::By(operation),
            _ => return None,
        };
        self.found.leaps |= kind != Kind::Add || inst.args[1] != Val::ONE;
        self.found.sums.extend(adds.then_some(inst.results[0]));
        self.agree(combine).then(|| inst.results[0])
    }

    fn agree(&mut self, combine: Combine) -> bool {
        let both = match (*self.found.combine.get_or_insert(combine), combine) {
            // A sum that wraps leaves the bound as one that overflows does.
            (Combine::Sum(prim), Combine::By(add)) | (Combine::By(add), Combine::Sum(prim)) => {
                (add == Operation::new(Kind::Add, prim)).then_some(Combine::Sum(prim))
            }
            (before, _) => (before == combine).then_some(combine),
        };
        both.inspect(|&both| self.found.combine = Some(both)).is_some()
    }
}

/// Adds the values that one of `copies` may be passed on to within a region. It serves as a guess at a result.
fn find_copies(region: &Region, plan: &Plan, copies: &mut FxHashSet<Val>) {
    for inst in region.insts.iter().filter(|inst| !inst.regions.is_empty()) {
        let pass = |copies: &mut FxHashSet<Val>| {
            inst.flows(plan, &mut |sources, targets| {
                let reached: Vec<Val> = sources
                    .iter()
                    .zip(targets)
                    .filter(|(source, _)| copies.contains(source))
                    .map(|(_, &target)| target)
                    .collect();
                copies.extend(reached);
            });
        };
        pass(copies);
        inst.regions.iter().for_each(|inner| find_copies(inner, plan, copies));
        pass(copies);
    }
}
