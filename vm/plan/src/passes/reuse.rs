//! Value numbering, in one forward walk. It reuses what has been computed, loaded or stored, remembers how each test
//! came out, and marks the loads, stores and unwrappings that those tests make sure.
//!
//! Invariant: a fact holds until its region ends, or until something writes a part of the heap that it depends on.
//! A loop counts as having written all that it ever writes before its first step.

use graphcode::{Kind, Prim};
use rustc_hash::FxHashMap;
use value::ops::Operation;
use value::{Side, Type};

use crate::analysis::memory::{Memory, Parts};
use crate::analysis::ranges::Ranges;
use crate::analysis::types::Types;
use crate::ir::{Attempt, Inst, Op, Plan, Region, Val, Values};

/// How deep to look into a condition made of `&&`, `||` and `!`.
const MAX_LOGIC: u32 = 4;

pub fn reuse(plan: &mut Plan, types: &Types, ranges: &Ranges) {
    let mut reuser = Reuser {
        memory: Memory::new(plan, types),
        values: &mut plan.values,
        types,
        ranges,
        facts: FxHashMap::default(),
        shadowed: Vec::new(),
        definitions: FxHashMap::default(),
        written: [0; _],
        time: 0,
    };
    plan.functions.iter_mut().for_each(|function| reuser.scoped(None, &mut function.body));
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    /// What an instruction would give.
    Result(Op, [Val; 3]),
    /// What can stand for a value.
    Same(Val),
    /// A length that an array had when it was last asked, or when it was made.
    Measured(Val),
    Made(Val),
}

#[derive(Clone, Copy)]
struct Fact {
    val: Val,
    depends_on: Parts,
    time: u32,
}

struct Reuser<'a> {
    values: &'a mut Values,
    types: &'a Types,
    ranges: &'a Ranges,
    memory: Memory,
    facts: FxHashMap<Key, Fact>,
    /// The facts to go back to when regions end.
    shadowed: Vec<(Key, Option<Fact>)>,
    definitions: FxHashMap<Val, (Op, [Val; 3])>,
    /// The last time that each part was written.
    written: [u32; Parts::COUNT],
    time: u32,
}

fn operands(inst: &Inst) -> [Val; 3] {
    [0, 1, 2].map(|index| inst.arg(index))
}

fn key(op: Op, a: Val, b: Val) -> Key {
    Key::Result(op, [a, b, Val::ZERO])
}

fn flag(truth: bool) -> Val {
    if truth { Val::ONE } else { Val::ZERO }
}

impl Reuser<'_> {
    fn learn(&mut self, key: Key, val: Val, depends_on: Parts) {
        self.shadowed.push((key, self.facts.insert(key, Fact { val, depends_on, time: self.time })));
    }

    fn recall(&self, key: Key) -> Option<Val> {
        let fact = self.facts.get(&key)?;
        fact.depends_on.bits().all(|bit| self.written[bit] <= fact.time).then_some(fact.val)
    }

    fn write(&mut self, parts: Parts) {
        self.time += 1;
        parts.bits().for_each(|bit| self.written[bit] = self.time);
    }

    fn resolve(&self, vals: &mut [Val]) {
        for val in vals {
            while let Some(same) = self.recall(Key::Same(*val)) {
                *val = same;
            }
        }
    }

    fn scoped(&mut self, known: Option<(Val, bool)>, region: &mut Region) {
        let mark = self.shadowed.len();
        known.into_iter().for_each(|(condition, truth)| self.assume(condition, truth, MAX_LOGIC));
        region.insts.retain_mut(|inst| self.inst(inst));
        self.resolve(&mut region.yields);
        for (key, fact) in self.shadowed.drain(mark..).rev() {
            match fact {
                Some(fact) => self.facts.insert(key, fact),
                None => self.facts.remove(&key),
            };
        }
    }

    fn assume(&mut self, condition: Val, truth: bool, depth: u32) {
        let Some(&(op, [a, b, _])) = self.definitions.get(&condition).filter(|_| depth > 0) else { return };
        let opposite = match op {
            Op::Is(side) => Some(key(Op::Is(if side == Side::One { Side::Zero } else { Side::One }), a, b)),
            Op::Scalar(Operation { kind, prim: Prim::Bool, .. }) => {
                return match (kind, truth) {
                    (Kind::Not, _) => self.assume(a, !truth, depth - 1),
                    (Kind::And, true) | (Kind::Or, false) => {
                        [a, b].into_iter().for_each(|part| self.assume(part, truth, depth - 1));
                    }
                    _ => {}
                };
            }
            _ if op == Op::integer(Kind::Lt) => Some(key(Op::integer(Kind::Lte), b, a)),
            _ if op == Op::integer(Kind::Lte) => Some(key(Op::integer(Kind::Lt), b, a)),
            Op::Scalar(operation) | Op::Apply(operation) if operation.is_comparison() => None,
            _ => return,
        };
        self.learn(Key::Same(condition), flag(truth), Parts::default());
        self.learn(key(op, a, b), flag(truth), Parts::default());
        opposite.into_iter().for_each(|opposite| self.learn(opposite, flag(!truth), Parts::default()));
    }

    /// Whether the instruction stays.
    fn inst(&mut self, inst: &mut Inst) -> bool {
        self.resolve(&mut inst.args);
        if !inst.regions.is_empty() {
            self.control(inst);
            return true;
        }
        self.prove(inst);
        let numbered = self.number(inst);
        if let Some(same) = numbered.and_then(|(key, _)| self.recall(key)) {
            self.learn(Key::Same(inst.results[0]), same, Parts::default());
            return false;
        }
        self.write(self.memory.of_op(inst, self.values, self.types).writes);
        if let Some((key, depends_on)) = numbered {
            self.learn(key, inst.results[0], depends_on);
        }
        self.observe(inst);
        true
    }

    fn control(&mut self, inst: &mut Inst) {
        let condition = inst.arg(0);
        match inst.op {
            Op::If => {
                for (arm, truth) in inst.regions.iter_mut().zip([true, false]) {
                    self.scoped(Some((condition, truth)), arm);
                }
                if let Some(ending) = inst.regions.iter().position(Region::diverges) {
                    self.assume(condition, ending == 1, MAX_LOGIC);
                }
            }
            Op::Leave { when } => {
                self.scoped(Some((condition, when)), &mut inst.regions[0]);
                self.assume(condition, !when, MAX_LOGIC);
            }
            Op::Try => {
                inst.regions.iter_mut().for_each(|arm| self.scoped(None, arm));
                // Only the fast arm goes on, so what it yields is the result of its instruction.
                let fast = &inst.regions[0];
                for inner in fast.insts.iter().filter(|_| inst.regions[1].diverges()) {
                    let position = fast.yields.iter().position(|val| inner.results.first() == Some(val));
                    if let Some((position, (key, depends_on))) = position.zip(self.number(inner)) {
                        self.learn(key, inst.results[position], depends_on);
                    }
                }
            }
            _ => {
                self.write(self.memory.of(inst, self.values, self.types).writes);
                inst.regions.iter_mut().for_each(|body| self.scoped(None, body));
            }
        }
    }

    fn type_of(&self, val: Val) -> Type {
        self.types.of(val, self.values)
    }

    /// A string that lived longer might no longer be appended to in place.
    fn is_worth_keeping(&self, val: Val) -> bool {
        !self.type_of(val).is_counted() || self.type_of(val) == Type::ARRAY
    }

    /// The key of an instruction whose result can be reused, and what that depends on.
    fn number(&self, inst: &Inst) -> Option<(Key, Parts)> {
        let (args, nothing) = (operands(inst), Parts::default());
        let is_plain = |&val: &Val| !self.type_of(val).may_be(Type::WITH_ARRAY);
        let (op, depends_on) = match inst.op {
            _ if !self.is_worth_keeping(*inst.results.first()?) => return None,
            Op::Scalar(_) | Op::Select | Op::AsWord | Op::Attempt(Attempt::Scalar(_) | Attempt::Number) => {
                (inst.op, nothing)
            }
            Op::Is(_) | Op::Unwrap(_) if self.type_of(args[0]).within(Type::WRAPPERS) => (inst.op, nothing),
            Op::Apply(operation)
                if operation.kind != Kind::Constant && args.iter().chain(&inst.results).all(is_plain) =>
            {
                (inst.op, nothing)
            }
            _ if self.type_of(args[0]) != Type::ARRAY => return None,
            Op::Length => (inst.op, self.memory.length(args[0], self.types)),
            Op::Load | Op::Attempt(Attempt::Index) => {
                (Op::Load, self.memory.element(inst, self.values, self.types))
            }
            _ => return None,
        };
        Some((Key::Result(op, args), depends_on))
    }

    /// Learns what an instruction tells of more than its own result.
    fn observe(&mut self, inst: &Inst) {
        let [a, b, c] = operands(inst);
        self.definitions.extend(inst.results.first().map(|&result| (result, (inst.op, [a, b, c]))));
        let mut measure = |key: fn(Val) -> Key, array, length| {
            self.learn(key(array), length, self.memory.floor(array, self.types));
        };
        match inst.op {
            Op::Length => measure(Key::Measured, a, inst.results[0]),
            op if op.applies(Kind::Indices) => measure(Key::Made, inst.results[0], a),
            op if op.applies(Kind::RepeatArray) => {
                let least = self.recall(Key::Made(a)).and_then(|length| self.values.as_word(length));
                if least.is_some_and(|length| length > 0) {
                    self.learn(Key::Made(inst.results[0]), b, self.memory.floor(a, self.types));
                }
            }
            Op::Store => self.learn_element(a, b, c),
            Op::Record if let [record] = inst.results[..] => {
                let length = self.values.word(inst.args.len() as i64);
                self.learn(Key::Made(record), length, self.memory.floor(record, self.types));
                for (index, &element) in (0..).zip(&inst.args) {
                    let index = self.values.word(index);
                    self.learn_element(record, index, element);
                }
            }
            _ => {}
        }
    }

    fn learn_element(&mut self, array: Val, index: Val, element: Val) {
        let load = Inst::new(Op::Load, &[array, index], &[element], value::Place::NOWHERE);
        self.number(&load).into_iter().for_each(|(key, depends_on)| self.learn(key, element, depends_on));
    }

    fn prove(&self, inst: &mut Inst) {
        let [a, b, _] = operands(inst);
        match inst.op {
            Op::Unwrap(Side::One) if self.type_of(a).within(Type::WRAPPERS) => {
                inst.is_sure |= self.recall(key(Op::Is(Side::One), a, b)) == Some(Val::ONE);
            }
            Op::Load | Op::Store if self.is_inside(a, b) => inst.is_sure = true,
            Op::Attempt(Attempt::Index) if self.is_inside(a, b) => (inst.op, inst.is_sure) = (Op::Load, true),
            _ => {}
        }
    }

    fn is_inside(&self, array: Val, index: Val) -> bool {
        let holds = |kind, a, b| self.recall(key(Op::integer(kind), a, b)) == Some(Val::ONE);
        let range = self.ranges.of(index, self.values);
        let is_below = |length: Val| {
            let is_word = self.type_of(length) == Type::WORD;
            holds(Kind::Lt, index, length) || is_word && range.high < self.ranges.of(length, self.values).low
        };
        let lengths = [Key::Measured(array), Key::Made(array)].map(|key| self.recall(key));
        self.types.has_field(array, index, self.values)
            || self.type_of(array) == Type::ARRAY
                && (range.low >= 0 || holds(Kind::Lte, Val::ZERO, index))
                && lengths.into_iter().flatten().any(is_below)
    }
}
