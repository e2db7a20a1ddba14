//! The plan for calling a closure, and for the opcodes that call one once.
//!
//! Every function takes and gives all of `$0` to `$4`; pruning removes what nobody uses.

use std::{array, mem};

use graphcode::{Address, Kind, Line, Operand};

use super::{Builder, INVOCATION, Scope};
use crate::io::{Request, datastore};
use crate::plan::ir::{Function, Inst, Op, Region, Val};
use crate::value::{Literal, Side};

const MAX_INLINE_DEPTH: u32 = 40;

/// A way of calling a block that needs a function of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Callee {
    block: u32,
    is_ordered: bool,
    /// Called by `selfrec`, with the Seq in place of the Self.
    is_recursive: bool,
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
            Kind::NewSelf => {
                let id = self.values.word(self.blocks.closure(closure).map_or(-1, i64::from));
                self.emit(Op::Record, &[a, id])
            }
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
        if self.scope.depth < MAX_INLINE_DEPTH && self.closures.should_inline(block) {
            self.scope.depth += 1;
            self.block(block);
            self.scope.depth -= 1;
        } else {
            let invocation = self.scope.invocation;
            let args = invocation.map(|variable| self.get(variable));
            let results = self.call(block, false, args);
            invocation.into_iter().zip(results).for_each(|(variable, val)| self.set(variable, val));
        }
    }

    fn call(&mut self, block: u32, is_recursive: bool, args: [Val; INVOCATION]) -> [Val; INVOCATION] {
        let callee = Callee { block, is_recursive, is_ordered: self.scope.is_ordered };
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
        if callee.is_recursive {
            // A Self made here has a constant closure, which turns its `selfrec`s into direct calls.
            let id = self.values.word(callee.block.into());
            contents[1] = self.emit(Op::Record, &[params[1], id]);
            let in_frame = |slot: &Address| !matches!(slot, Address::Closure(0..Address::INVOCATION_SLOTS));
            restored = self
                .closures
                .own_slots(callee.block)
                .into_iter()
                .filter(in_frame)
                .map(|slot| self.slot(slot))
                .collect();
        }
        self.enter_invocation(contents);
        self.block(callee.block);
        let yields = self.scope.invocation.map(|variable| self.get(variable)).into();
        let body = Region { params: params.into(), insts: mem::take(&mut self.insts), yields };
        self.functions[self.outlined[&callee].index()] = Function { body, restored, ..Function::default() };
    }

    fn recurse(&mut self, this: Val, argument: Val) -> Val {
        let seq = self.emit(Op::Load, &[this, Val::ZERO]);
        let id = self.emit(Op::Load, &[this, Val::ONE]);
        let id = self.word(id);
        self.spend(seq, |builder, _| {
            let (result, is_called) = (builder.new_variable(Val::ZERO), builder.new_variable(Val::ZERO));
            for block in builder.closures.recursive.clone() {
                let candidate = builder.values.word(block.into());
                let is_callee = builder.integer(Kind::Eq, id, candidate);
                let call = |builder: &mut Self| {
                    let results = builder.call(block, true, [Val::ZERO, seq, argument, Val::ZERO, Val::ZERO]);
                    builder.set(result, results[0]);
                    builder.set(is_called, Val::ONE);
                };
                builder.branch(is_callee, call, |_| ());
            }
            let is_called = builder.get(is_called);
            builder.branch(is_called, |_| (), Self::fault_no_result);
            builder.get(result)
        })
    }

    /// The datastore opcodes that call a closure with an entry.
    fn with_entry(&mut self, kind: Kind, operand: Val, closure: Operand, has_result: bool) -> Val {
        let mut fields = |record| [Val::ZERO, Val::ONE].map(|index| self.emit(Op::Load, &[record, index]));
        let has_extra =
            matches!(kind, Kind::StoreRunWith | Kind::StoreUpdateWith | Kind::StoreUpdateOnlyWith);
        let [entry, extra] = if has_extra { fields(operand) } else { [operand, Val::ZERO] };
        let [namespace, key] = fields(entry);
        let updates = !matches!(kind, Kind::StoreRun | Kind::StoreRunWith);
        let fetch = if updates { Request::BeginUpdate } else { Request::Opcode(Kind::StoreGet) };
        let stored = self.emit(Op::Io(fetch), &[namespace, key, Val::ZERO]);
        let missing = self.failure(&datastore::NOT_FOUND);
        let result = self.new_variable(missing);
        let is_found = self.emit(Op::Is(Side::One), &[stored]);
        let call = |builder: &mut Self| {
            if has_result {
                builder.require(closure);
            }
            let value = builder.emit(Op::Unwrap(Side::One), &[stored]);
            let [returned, changed] = builder.invoke(closure, value, extra);
            if updates {
                builder.emit(Op::Io(Request::EndUpdate), &[namespace, key, changed]);
            }
            let wrapped = builder.emit(Op::Wrap(Side::One), &[returned]);
            builder.set(result, wrapped);
        };
        self.branch(is_found, call, |_| ());
        self.get(result)
    }
}
