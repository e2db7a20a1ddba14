//! Finds, for the whole program, an interval for each word and for the words in each cell of the heap.
//!
//! Words move along the edges that type inference found, so they are followed through calls, events, wrappers and
//! arrays. Arithmetic has rules of its own, and there an operand is narrowed by the tests that lead to it: inside
//! `if i < n`, `i` stands for a new node whose interval ends below that of `n`.
//!
//! Invariant: a node that keeps growing is widened, so each changes a bounded number of times.

pub mod interval;

use graphcode::{Kind, Prim};
use rustc_hash::FxHashMap;
use value::ops::Operation;

pub use self::interval::Interval;
use super::types::{Cell, Node, Origin, Types};
use crate::ir::{Attempt, Inst, Op, Plan, Region, Val, Values};

/// Every cycle passes through a copy, so widening those is enough and arithmetic can stay exact for longer.
const EXACT_COPIES: u8 = 3;
const EXACT_RESULTS: u8 = 64;
/// How deep to look into a condition made of `&&`, `||` and `!`.
const MAX_LOGIC: u32 = 4;

#[derive(Default)]
pub struct Ranges {
    intervals: Vec<Interval>,
    /// The nodes of the operands of each scalar instruction, by its result.
    operands: FxHashMap<Val, [Node; 2]>,
}

impl Ranges {
    /// `types` must have been inferred from the plan just as it is.
    pub fn new(plan: &Plan, types: &Types) -> Self {
        let mut builder = Builder {
            values: &plan.values,
            intervals: vec![Interval::EMPTY; types.node_count()],
            is_computed: vec![false; types.node_count()],
            rules: Vec::new(),
            operands: FxHashMap::default(),
            tests: FxHashMap::default(),
            narrowed: FxHashMap::default(),
            shadowed: Vec::new(),
        };
        plan.functions.iter().for_each(|function| builder.scoped(None, &function.body));
        let Builder { mut intervals, is_computed, mut rules, operands, .. } = builder;
        for (origin, node) in types.origins().filter(|&(_, node)| !is_computed[node]) {
            match origin {
                Origin::Anywhere => intervals[node] = Interval::FULL,
                Origin::Constant(word) => intervals[node] = intervals[node].join(Interval::new(word, word)),
                Origin::Node(source) => {
                    rules.push(Rule { step: Step::Copy, sources: [source; 2], target: node })
                }
            }
        }
        solve(&rules, &mut intervals);
        Self { intervals, operands }
    }

    /// Wherever the value is used. Code that never runs has no words, and gets the full interval.
    pub fn of(&self, val: Val, values: &Values) -> Interval {
        let constant = || values.as_word(val).map_or(Interval::FULL, |word| Interval::new(word, word));
        val.index().map_or_else(constant, |node| self.at(node))
    }

    pub fn of_cell(&self, cell: Cell) -> Interval {
        self.at(cell.0)
    }

    /// Those of a scalar instruction's operands, at that instruction.
    pub fn operands(&self, inst: &Inst) -> [Interval; 2] {
        let nodes = inst.results.first().and_then(|result| self.operands.get(result));
        nodes.map_or([Interval::FULL; 2], |nodes| nodes.map(|node| self.at(node)))
    }

    fn at(&self, node: Node) -> Interval {
        Some(self.intervals[node]).filter(|interval| !interval.is_empty()).unwrap_or(Interval::FULL)
    }
}

struct Rule {
    step: Step,
    sources: [Node; 2],
    target: Node,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Copy,
    Either,
    Plain(Operation),
    Checked(Operation),
    /// The first source, as far as it stands in this relation to the second.
    Related(Kind),
}

fn solve(rules: &[Rule], intervals: &mut [Interval]) {
    let mut readers: Vec<(Node, usize)> = Vec::with_capacity(2 * rules.len());
    for (index, &Rule { sources: [a, b], .. }) in rules.iter().enumerate() {
        readers.push((a, index));
        readers.extend((a != b).then_some((b, index)));
    }
    readers.sort_unstable();
    let (mut changes, mut is_waiting) = (vec![0_u8; intervals.len()], vec![true; rules.len()]);
    let mut waiting: std::collections::VecDeque<usize> = (0..rules.len()).collect();
    while let Some(index) = waiting.pop_front() {
        is_waiting[index] = false;
        let Rule { step, sources, target } = rules[index];
        let ([a, b], before) = (sources.map(|source| intervals[source]), intervals[target]);
        let grown = before.join(match step {
            Step::Copy | Step::Either => a.join(b),
            Step::Plain(operation) => interval::apply(operation, false, a, b),
            Step::Checked(operation) => interval::apply(operation, true, a, b),
            Step::Related(relation) => a.related(relation, b),
        });
        if grown == before {
            continue;
        }
        changes[target] += 1;
        let is_exact = changes[target] <= if step == Step::Copy { EXACT_COPIES } else { EXACT_RESULTS };
        intervals[target] = if is_exact { grown } else { grown.widened(before) };
        let first = readers.partition_point(|&(node, _)| node < target);
        for &(_, rule) in readers[first..].iter().take_while(|&&(node, _)| node == target) {
            if !std::mem::replace(&mut is_waiting[rule], true) {
                waiting.push_back(rule);
            }
        }
    }
}

/// Makes the rules for arithmetic, in one forward walk.
struct Builder<'a> {
    values: &'a Values,
    intervals: Vec<Interval>,
    /// The nodes that have a rule here, in place of what type inference says of them.
    is_computed: Vec<bool>,
    rules: Vec<Rule>,
    operands: FxHashMap<Val, [Node; 2]>,
    /// The comparisons and the logic so far.
    tests: FxHashMap<Val, (Operation, [Val; 2])>,
    /// The node that stands for a value at this point, and those to go back to.
    narrowed: FxHashMap<Val, Node>,
    shadowed: Vec<(Val, Node)>,
}

impl Builder<'_> {
    fn fixed(&mut self, interval: Interval) -> Node {
        self.intervals.push(interval);
        self.intervals.len() - 1
    }

    fn node(&mut self, val: Val) -> Node {
        let word = self.values.as_word(val);
        let known = self.narrowed.get(&val).copied().or(val.index());
        known.unwrap_or_else(|| self.fixed(word.map_or(Interval::FULL, |word| Interval::new(word, word))))
    }

    /// Does `work` on the assumption that a condition has some truth, and then forgets what that taught.
    fn assuming<T>(&mut self, known: Option<(Val, bool)>, work: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.shadowed.len();
        known.into_iter().for_each(|(condition, truth)| self.assume(condition, truth, MAX_LOGIC));
        let result = work(self);
        self.narrowed.extend(self.shadowed.drain(mark..).rev());
        result
    }

    fn scoped(&mut self, known: Option<(Val, bool)>, region: &Region) {
        self.assuming(known, |builder| region.insts.iter().for_each(|inst| builder.inst(inst)));
    }

    fn assume(&mut self, condition: Val, truth: bool, depth: u32) {
        let zero = (Operation::integer(Kind::Neq), [condition, Val::ZERO]);
        let (operation, [a, b]) = self.tests.get(&condition).copied().filter(|_| depth > 0).unwrap_or(zero);
        let (forwards, backwards) = match (operation.kind, truth) {
            (Kind::Not, _) => return self.assume(a, !truth, depth - 1),
            (Kind::And, true) | (Kind::Or, false) => {
                return [a, b].into_iter().for_each(|part| self.assume(part, truth, depth - 1));
            }
            (Kind::Lt, true) => (Kind::Lt, Kind::Gt),
            (Kind::Lt, false) => (Kind::Gte, Kind::Lte),
            (Kind::Lte, true) => (Kind::Lte, Kind::Gte),
            (Kind::Lte, false) => (Kind::Gt, Kind::Lt),
            (Kind::Eq, true) | (Kind::Neq, false) => (Kind::Eq, Kind::Eq),
            (Kind::Eq | Kind::Neq, _) => (Kind::Neq, Kind::Neq),
            _ => return,
        };
        let [left, right] = [a, b].map(|val| self.node(val));
        self.narrow(a, forwards, right);
        self.narrow(b, backwards, left);
    }

    fn narrow(&mut self, val: Val, relation: Kind, other: Node) {
        if val.index().is_some() {
            let (before, target) = (self.node(val), self.fixed(Interval::EMPTY));
            self.rules.push(Rule { step: Step::Related(relation), sources: [before, other], target });
            self.narrowed.insert(val, target);
            self.shadowed.push((val, before));
        }
    }

    fn inst(&mut self, inst: &Inst) {
        let [a, b, c] = [0, 1, 2].map(|index| inst.arg(index));
        let (step, sources) = match inst.op {
            Op::Scalar(operation) | Op::Attempt(Attempt::Scalar(operation)) => {
                let sources = [a, b].map(|val| self.node(val));
                self.operands.insert(inst.results[0], sources);
                let is_logic = operation.prim == Prim::Bool
                    && matches!(operation.kind, Kind::Not | Kind::And | Kind::Or);
                if is_logic || operation.prim == Prim::I64 && operation.is_comparison() {
                    self.tests.insert(inst.results[0], (operation, [a, b]));
                }
                let is_plain = matches!(inst.op, Op::Scalar(_));
                (if is_plain { Step::Plain(operation) } else { Step::Checked(operation) }, sources)
            }
            Op::Select => {
                let arms = [(b, true), (c, false)];
                (
                    Step::Either,
                    arms.map(|(val, truth)| self.assuming(Some((a, truth)), |builder| builder.node(val))),
                )
            }
            Op::AsWord | Op::Attempt(Attempt::Number) => (Step::Either, [self.node(a); 2]),
            Op::Is(_) => (Step::Either, [self.fixed(Interval::BOOL); 2]),
            Op::Apply(operation) if operation.is_comparison() => {
                (Step::Either, [self.fixed(Interval::BOOL); 2])
            }
            op if op == Op::Length || op.applies(Kind::StringLength) || op.applies(Kind::MapLength) => {
                (Step::Either, [self.fixed(Interval::LENGTH); 2])
            }
            _ => return self.control(inst),
        };
        if let Some(target) = inst.results[0].index() {
            self.is_computed[target] = true;
            self.rules.push(Rule { step, sources, target });
        }
    }

    /// What leads on from a test that could have ended the run or the loop has passed that test.
    fn control(&mut self, inst: &Inst) {
        let condition = inst.arg(0);
        match inst.op {
            Op::If => {
                for (arm, truth) in inst.regions.iter().zip([true, false]) {
                    self.scoped(Some((condition, truth)), arm);
                }
                if let Some(ending) = inst.regions.iter().position(Region::diverges) {
                    self.assume(condition, ending == 1, MAX_LOGIC);
                }
            }
            Op::Leave { when } => {
                self.scoped(Some((condition, when)), &inst.regions[0]);
                self.assume(condition, !when, MAX_LOGIC);
            }
            Op::Try if inst.regions[1].diverges() => {
                self.scoped(None, &inst.regions[1]);
                inst.regions[0].insts.iter().for_each(|inner| self.inst(inner));
            }
            Op::Attempt(Attempt::Index) => {
                let inside = self.fixed(Interval::LENGTH);
                self.narrow(inst.args[1], Kind::Eq, inside);
            }
            _ => inst.regions.iter().for_each(|region| self.scoped(None, region)),
        }
    }
}
