//! Builds a [`Module`] statement by statement.
//!
//! Invariant: the open functions form a stack with a handler at the bottom, and a closure's
//! declaration joins its parent's body only when the closure ends.

use std::collections::HashMap;

use graphcode::{Builtin, EventId, Kind, Opcode, Origin, Payload, Role};

use crate::{
    Constant, Definition, Event, Function, FunctionId, Handler, Module, Op, Statement, Target, Type, Value,
    ValueId,
};

#[derive(Default)]
pub struct Builder {
    pub(crate) module: Module,
    constants: HashMap<Constant, ValueId>,
    open: Vec<Open>,
    origin: Option<Origin>,
}

struct Open {
    function: FunctionId,
    /// The closure's value, and the function in which it will be declared.
    closure: Option<(ValueId, Scope)>,
}

/// A function that is still open. What is added to it comes before the closures still open inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope(FunctionId);

impl Builder {
    /// The module, whose globals are the constants in use, in the order of their first use.
    pub fn finish(mut self) -> Module {
        if self.module.handlers.is_empty() {
            // Every format needs a handler.
            self.begin_handler(EventId::Builtin(Builtin::Start));
        }
        self.module.collect_globals();
        self.module
    }

    /// Where the statements from here on come from.
    pub fn origin(&self) -> Option<Origin> {
        self.origin
    }

    pub fn set_origin(&mut self, origin: Option<Origin>) {
        self.origin = origin;
    }

    pub fn event(&mut self, name: &str, ty: Type) -> EventId {
        self.module.events.push(Event { name: name.into(), ty });
        EventId::Custom(self.module.events.len() as u32 - 1)
    }

    /// The one global that holds `constant`.
    pub fn constant(&mut self, constant: Constant) -> ValueId {
        if let Some(&value) = self.constants.get(&constant) {
            return value;
        }
        let value = self.value("", Type::Prim(constant.prim()), Definition::Global(constant.clone()));
        self.constants.insert(constant, value);
        value
    }

    pub fn begin_handler(&mut self, event: EventId) {
        let function = self.module.functions.alloc(Function::default());
        self.module.handlers.push(Handler { event, function });
        self.open.push(Open { function, closure: None });
    }

    pub fn end_handler(&mut self) {
        self.open.clear();
    }

    /// The innermost open function.
    pub fn scope(&self) -> Scope {
        Scope(self.open.last().expect("a handler is open").function)
    }

    pub fn begin_closure(&mut self, name: &str) {
        self.begin_closure_in(self.scope(), name);
    }

    /// Begins a closure that all later code in `scope` can call, and that sees only what `scope` does.
    pub fn begin_closure_in(&mut self, scope: Scope, name: &str) {
        let function = self.module.functions.alloc(Function::default());
        let value = self.value(name, Type::named("function"), Definition::Closure(function));
        self.open.push(Open { function, closure: Some((value, scope)) });
    }

    /// Declares the innermost open closure, which returns `result`, and gives it as an operand.
    pub fn end_closure(&mut self, result: Option<ValueId>) -> ValueId {
        let Some(Open { function, closure: Some((value, scope)) }) = self.open.pop() else {
            panic!("no closure is open");
        };
        self.module.functions[function].result = result;
        self.push_in(scope, Target::Declare(value), Op::Closure(function));
        value
    }

    /// Adds a parameter to the innermost open function.
    pub fn param(&mut self, name: &str, ty: Type) -> ValueId {
        let value = self.value(name, ty, Definition::Param);
        let Scope(function) = self.scope();
        self.module.functions[function].params.push(value);
        value
    }

    /// `const _: ty = opcode(arguments)`. A final size operand may be left out.
    ///
    /// An opcode with three inputs has no room for a result, so it is a bare call that gives 0.
    pub fn call(&mut self, opcode: Opcode, arguments: &[ValueId], ty: Type) -> ValueId {
        let op = self.call_op(opcode, arguments);
        if opcode.params().len() == 3 {
            self.push(Target::None, op);
            return self.constant(Constant::int64(0));
        }
        let value = self.value("", ty, Definition::Const);
        self.push(Target::Declare(value), op);
        value
    }

    /// `let name: ty = initial`, or `zeroed()` without one.
    pub fn variable(&mut self, name: &str, ty: Type, initial: Option<ValueId>) -> ValueId {
        self.variable_in(self.scope(), name, ty, initial)
    }

    pub fn variable_in(&mut self, scope: Scope, name: &str, ty: Type, initial: Option<ValueId>) -> ValueId {
        let op = match initial {
            Some(value) => self.module.copy(value),
            None => Op::Call(Kind::Zeroed.opcode(), Vec::new()),
        };
        let variable = self.value(name, ty, Definition::Let);
        self.push_in(scope, Target::Declare(variable), op);
        variable
    }

    /// `variable = value`, where `variable` is a `let` or a parameter.
    pub fn assign(&mut self, variable: ValueId, value: ValueId) {
        self.push(Target::Assign(variable), self.module.copy(value));
    }

    /// As [`Self::assign`], for a value that nothing else uses: the statement that just made it, if it is the
    /// last, writes to `variable` instead.
    pub fn move_into(&mut self, variable: ValueId, value: ValueId) {
        let Scope(function) = self.scope();
        match self.module.functions[function].body.last_mut() {
            Some(last) if last.target == Target::Declare(value) => last.target = Target::Assign(variable),
            _ => self.assign(variable, value),
        }
    }

    /// A variable of the outer `scope`, which gets `value` here.
    pub fn copy_into(&mut self, scope: Scope, value: ValueId) -> ValueId {
        let Value { name, ty, .. } = self.module.values[value].clone();
        let variable = self.variable_in(scope, &name, ty, None);
        self.assign(variable, value);
        variable
    }

    /// A `const` with what `value` holds now.
    pub fn snapshot(&mut self, value: ValueId) -> ValueId {
        let Value { definition: Definition::Let | Definition::Param, ty, .. } = &self.module.values[value]
        else {
            return value;
        };
        let copy = self.value("", ty.clone(), Definition::Const);
        self.push(Target::Declare(copy), self.module.copy(value));
        copy
    }

    pub fn emit(&mut self, event: EventId, payload: Option<ValueId>) {
        self.push(Target::None, Op::Emit(event, payload));
    }

    /// Names a value that has no name yet.
    pub fn suggest_name(&mut self, value: ValueId, name: &str) {
        let value = &mut self.module.values[value];
        if value.name.is_empty() {
            value.name = name.into();
        }
    }

    pub(crate) fn value(&mut self, name: &str, ty: Type, definition: Definition) -> ValueId {
        self.module.values.alloc(Value { name: name.into(), ty, definition })
    }

    pub(crate) fn call_op(&mut self, opcode: Opcode, arguments: &[ValueId]) -> Op {
        let mut arguments = arguments.to_vec();
        if let (Some(param), Some(&sized)) = (opcode.params().get(arguments.len()), arguments.last())
            && param.role == Role::Size
        {
            let is_scalar = self.module.values[sized].ty.payload() == Payload::Scalar;
            arguments.push(self.constant(Constant::int64(if is_scalar { 8 } else { 0 })));
        }
        Op::Call(opcode, arguments)
    }

    pub(crate) fn push(&mut self, target: Target, op: Op) {
        self.push_in(self.scope(), target, op);
    }

    fn push_in(&mut self, Scope(function): Scope, target: Target, op: Op) {
        self.module.functions[function].body.push(Statement { target, op, origin: self.origin });
    }
}

impl Module {
    /// The operation that gives `value` itself. Floats stay in global memory, since the original VM
    /// misreads them as immediates.
    pub fn copy(&self, value: ValueId) -> Op {
        match self.constant(value) {
            Some(&Constant::Scalar(prim, word)) if !prim.is_float() => Op::Immediate(prim, word),
            _ => self.alias(value),
        }
    }

    /// As [`Self::copy`], but never an immediate.
    pub fn alias(&self, value: ValueId) -> Op {
        let name = if self.values[value].ty.payload() == Payload::Scalar { "reff" } else { "refv" };
        Op::Call(Opcode::from_name(name).expect("a spelling of `Ref`"), vec![value])
    }
}
