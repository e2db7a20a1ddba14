//! The plan for calling a closure, and for the opcodes that call one once.
//!
//! A call has five slots of its own, its *invocation*: `$0` for the result and `$1` to `$4` for arguments.
//! The closure of a `condfn` shares its caller's. So every function takes and gives all five, and pruning
//! removes what nobody uses.
//!
//! Recursion goes through a *Self*, the record `[seq, closure]` that `seqrec` makes and `selfrec` calls. It
//! is the one call whose target is a run-time value, so it becomes a test for the likely closure, and
//! otherwise a call of a *dispatcher*, a function that searches all the recursive closures.

use std::{array, mem};

use graphcode::{Address, Kind, Line, Operand};
use value::ops::Operation;
use value::{Literal, NOT_FOUND, Place, Raw, Request, Side};

use super::{Builder, INVOCATION, Scope};
use crate::ir::{Function, Inst, Op, Region, Val};

const MAX_INLINE_DEPTH: u32 = 40;

/// A way of calling that needs a function of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Callee {
    target: Target,
    is_ordered: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Target {
    Closure(u32),
    /// Called by `selfrec`, with the Seq in place of the Self.
    Recursive(u32),
    /// Calls whichever recursive closure its `$0` names.
    Dispatcher,
}

impl Builder<'_> {
    /// The result of a line that involves closures or a Seq; `None` for any other.
    pub(super) fn closure_line(&mut self, line: &Line, [a, b, _]: [Val; 3]) -> Option<Val> {
        let [first, closure, _] = line.operands;
        Some(match line.opcode.kind() {
            Kind::If => {
                let condition = self.word(a);
                self.branch(condition, |builder| builder.run(closure), |_| ());
                Val::ZERO
            }
            Kind::Call => {
                let was_ordered = mem::replace(&mut self.scope.is_ordered, true);
                let result = self.evaluate(first, b, Val::ZERO);
                self.scope.is_ordered = was_ordered;
                result
            }
            Kind::Constant => self.constant(first, closure),
            Kind::NewSelf => self.new_self(a, self.blocks.closure(closure)),
            Kind::Recurse => self.recurse(a, b),
            kind @ (Kind::StoreRun
            | Kind::StoreRunWith
            | Kind::StoreUpdate
            | Kind::StoreUpdateWith
            | Kind::StoreUpdateOnly
            | Kind::StoreUpdateOnlyWith) => self.with_entry(kind, a, closure, line.result().is_some()),
            _ => return self.loop_line(line, a),
        })
    }

    /// Gives the value that is kept under a name, for which it calls the closure if there is none yet.
    fn constant(&mut self, name: Operand, closure: Operand) -> Val {
        let Some(name) = self.literal(name) else { return self.evaluate(closure, Val::ZERO, Val::ZERO) };
        let [name, none] = [name.as_name(), Raw::NONE].map(|raw| self.values.constant(raw));
        let keep = Op::Apply(Operation::integer(Kind::Constant));
        let kept = self.emit(keep, &[name, none, Val::ZERO]);
        let (result, is_kept) = (self.new_variable(kept), self.emit(Op::Is(Side::One), &[kept]));
        let compute = |builder: &mut Self| {
            let value = builder.evaluate(closure, Val::ZERO, Val::ZERO);
            let full = builder.emit(Op::Wrap(Side::One), &[value]);
            let kept = builder.emit(keep, &[name, full, Val::ZERO]);
            builder.set(result, kept);
        };
        self.branch(is_kept, |_| (), compute);
        let kept = self.get(result);
        self.emit(Op::Unwrap(Side::One), &[kept])
    }

    /// Calls a closure for its `$0`.
    pub(super) fn evaluate(&mut self, closure: Operand, first: Val, second: Val) -> Val {
        self.require(closure);
        self.invoke(closure, first, second)[0]
    }

    fn require(&mut self, closure: Operand) {
        if self.blocks.closure(closure).is_none() {
            self.fault_no_result();
        }
    }

    fn fault_no_result(&mut self) {
        static NO_RESULT: Literal = Literal::new("a result is needed, but the closure has no body");
        self.fault(&NO_RESULT);
    }

    /// Calls a closure with a new `$0` to `$4`, and gives what it leaves in `$0` and `$1`.
    pub(super) fn invoke(&mut self, closure: Operand, first: Val, second: Val) -> [Val; 2] {
        let outer = self.scope.invocation;
        self.enter_invocation([Val::ZERO, first, second, Val::ZERO, Val::ZERO]);
        self.run(closure);
        let left = array::from_fn(|index| self.get(self.scope.invocation[index]));
        self.scope.invocation = outer;
        left
    }

    pub(super) fn enter_invocation(&mut self, contents: [Val; INVOCATION]) {
        self.scope.invocation = contents.map(|val| self.new_variable(val));
    }

    /// Runs a closure in the current invocation.
    fn run(&mut self, closure: Operand) {
        let Some(block) = self.blocks.closure(closure) else { return };
        if self.scope.depth < MAX_INLINE_DEPTH && self.closures.inlines_here(block, self.spare) {
            self.scope.depth += 1;
            self.block(block);
            self.scope.depth -= 1;
        } else {
            let invocation = self.scope.invocation;
            let args = invocation.map(|variable| self.get(variable));
            let results = self.call(Target::Closure(block), args);
            invocation.into_iter().zip(results).for_each(|(variable, val)| self.set(variable, val));
        }
    }

    fn call(&mut self, target: Target, args: [Val; INVOCATION]) -> [Val; INVOCATION] {
        let callee = Callee { target, is_ordered: self.scope.is_ordered };
        if !self.outlined.contains_key(&callee) {
            let id = self.new_function();
            self.outlined.insert(callee, id);
            self.unbuilt.push(callee);
        }
        let results = array::from_fn(|_| self.values.fresh());
        self.insts.push(Inst::new(Op::Call(self.outlined[&callee]), &args, &results, self.place));
        results
    }

    pub(super) fn function(&mut self, callee: Callee) {
        let params: [Val; INVOCATION] = array::from_fn(|_| self.values.fresh());
        let (mut contents, mut restored) = (params, Vec::new());
        self.scope = Scope { depth: 0, is_ordered: callee.is_ordered, ..self.scope };
        self.place = Place::NOWHERE;
        if let Target::Recursive(block) = callee.target {
            // A Self made here has a constant closure, which turns its `selfrec`s into direct calls.
            contents[1] = self.new_self(params[1], Some(block));
            let in_frame = |slot: &Address| !matches!(slot, Address::Closure(0..Address::INVOCATION_SLOTS));
            restored = self
                .closures
                .own_slots(block)
                .into_iter()
                .filter(in_frame)
                .map(|slot| self.slot(slot))
                .collect();
        }
        self.enter_invocation(contents);
        match callee.target {
            Target::Closure(block) | Target::Recursive(block) => self.block(block),
            Target::Dispatcher => self.dispatch(params, &self.closures.recursive.clone()),
        }
        let yields = self.scope.invocation.map(|variable| self.get(variable)).into();
        let body = Region { params: params.into(), insts: mem::take(&mut self.insts), yields };
        self.functions[self.outlined[&callee].index()] = Function { body, restored, ..Function::default() };
    }

    fn new_self(&mut self, seq: Val, block: Option<u32>) -> Val {
        let id = self.values.word(block.map_or(-1, i64::from));
        let this = self.emit(Op::Record, &[seq, id]);
        self.guesses.values.extend(block.map(|block| (this, block)));
        this
    }

    /// Calls the closure that the Self is likely to hold, if it does, and otherwise the dispatcher.
    fn recurse(&mut self, this: Val, argument: Val) -> Val {
        let ([seq], id) = (self.fields(this), self.emit(Op::Callee, &[this]));
        let (id, guess) =
            (self.word(id), self.guesses.values.get(&this).or(self.closures.recursive.first()).copied());
        self.spend(seq, |builder, _| {
            let result = builder.new_variable(Val::ZERO);
            let call = |builder: &mut Self, target, first| {
                let results = builder.call(target, [first, seq, argument, Val::ZERO, Val::ZERO]);
                builder.set(result, results[0]);
            };
            let dispatch = |builder: &mut Self| call(builder, Target::Dispatcher, id);
            match guess {
                Some(block) => builder.if_named(
                    id,
                    block,
                    |builder| call(builder, Target::Recursive(block), Val::ZERO),
                    dispatch,
                ),
                None => dispatch(builder),
            }
            builder.get(result)
        })
    }

    fn if_named(
        &mut self,
        id: Val,
        block: u32,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let name = self.values.word(block.into());
        let is_named = self.integer(Kind::Eq, id, name);
        self.branch(is_named, then, otherwise);
    }

    /// A binary search, among `candidates` in ascending order, for the closure that the first argument names.
    fn dispatch(&mut self, args: [Val; INVOCATION], candidates: &[u32]) {
        let [id, seq, argument, ..] = args;
        match *candidates {
            [] => self.fault_no_result(),
            [block] => {
                let call = |builder: &mut Self| {
                    let results = builder
                        .call(Target::Recursive(block), [Val::ZERO, seq, argument, Val::ZERO, Val::ZERO]);
                    builder.set(builder.scope.invocation[0], results[0]);
                };
                self.if_named(id, block, call, Self::fault_no_result);
            }
            _ => {
                let (lower, upper) = candidates.split_at(candidates.len() / 2);
                let middle = self.values.word(upper[0].into());
                let is_lower = self.integer(Kind::Lt, id, middle);
                self.branch(
                    is_lower,
                    |builder| builder.dispatch(args, lower),
                    |builder| builder.dispatch(args, upper),
                );
            }
        }
    }

    /// The datastore opcodes that call a closure with an entry.
    fn with_entry(&mut self, kind: Kind, operand: Val, closure: Operand, has_result: bool) -> Val {
        let has_extra =
            matches!(kind, Kind::StoreRunWith | Kind::StoreUpdateWith | Kind::StoreUpdateOnlyWith);
        let [entry, extra] = if has_extra { self.fields(operand) } else { [operand, Val::ZERO] };
        let updates = !matches!(kind, Kind::StoreRun | Kind::StoreRunWith);
        let fetch = if updates { Request::BeginUpdate } else { Request::BeginRead };
        let stored = self.emit(Op::Io(fetch), &[entry, Val::ZERO, Val::ZERO]);
        let missing = self.failure(&NOT_FOUND);
        let result = self.new_variable(missing);
        let is_found = self.emit(Op::Is(Side::One), &[stored]);
        let call = |builder: &mut Self| {
            if has_result {
                builder.require(closure);
            }
            let found = builder.emit(Op::Unwrap(Side::One), &[stored]);
            let value = if updates { builder.emit(Op::Load, &[found, Val::ZERO]) } else { found };
            let [returned, changed] = builder.invoke(closure, value, extra);
            if updates {
                let unseen = builder.emit(Op::Load, &[found, Val::ONE]);
                let changed = builder.emit(Op::Record, &[changed]);
                builder.emit(Op::Io(Request::EndUpdate), &[entry, unseen, changed]);
            } else {
                builder.emit(Op::Io(Request::EndRead), &[entry, Val::ZERO, Val::ZERO]);
            }
            let wrapped = builder.emit(Op::Wrap(Side::One), &[returned]);
            builder.set(result, wrapped);
        };
        self.branch(is_found, call, |_| ());
        self.get(result)
    }
}
