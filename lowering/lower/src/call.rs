//! Lowers calls: by inlining the body, or through a closure that several calls share.

use amm::ValueId;
use compiler::typed::{Call, FunctionId, Returns, StatementKind, TypeId, Usage};
use graphcode::{Kind, Origin};
use smallvec::SmallVec;

use crate::Lowering;
use crate::frame::{Activation, Frame, Slot};

/// With more closures open than this, a call is shared so that they nest no further.
const OPEN_CLOSURES: usize = 96;

/// What calls must have in common to share a closure.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sharing {
    function: FunctionId,
    is_needed: bool,
    /// For the callee's own value, and then for each argument.
    passing: Vec<Passing>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Passing {
    /// As the closure's argument.
    ByValue,
    Nothing,
    /// The closure names this value directly: a variable that it assigns to, or a `Self`.
    Captured(ValueId),
    /// A function literal, by the serial number of its frame.
    Literal(usize),
}

/// Where a function's body goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Body {
    Handler,
    Inlined,
    Shared,
}

impl<'a> Lowering<'a> {
    pub fn call(&mut self, call: &Call) -> Slot {
        let program = self.program;
        let function = &program.functions[call.function];
        let is_needed = function.result != TypeId::VOID
            && match call.usage {
                Usage::Needed => true,
                Usage::Returned => self.activation.is_needed,
                Usage::Dropped => false,
            };
        self.note_call(function);
        let closure = self.evaluate(call.closure);
        // Each argument, and whether it is the caller's own variable.
        let mut arguments = SmallVec::<[_; 4]>::new();
        for (argument, &param) in call.arguments.iter().zip(&function.params) {
            arguments.push(match argument.place.filter(|_| program.variables[param].is_assigned) {
                Some(place) => (*self.slot(place), true),
                None => (self.evaluate(argument.value), false),
            });
        }
        let is_shared = !self.inlining.is_inlined(call.function) || self.levels.len() > OPEN_CLOSURES;
        if is_shared && !program.types.is_function(function.result) && self.inlining.can_share(call.function)
        {
            return self.call_shared(call.function, closure, &arguments, is_needed);
        }
        self.enter(call.function, closure, &arguments, is_needed, Body::Inlined)
    }

    fn enter(
        &mut self,
        function: FunctionId,
        closure: Slot,
        arguments: &[(Slot, bool)],
        is_needed: bool,
        body: Body,
    ) -> Slot {
        let program = self.program;
        let mut slots = Vec::with_capacity(program.functions[function].slots as usize);
        for (&(slot, is_place), &param) in arguments.iter().zip(&program.functions[function].params) {
            let is_private = program.variables[param].is_assigned && !is_place;
            slots.push(if is_private { self.new_variable(param, slot) } else { slot });
        }
        self.inline(function, closure.frame(), slots, is_needed, body)
    }

    /// Lowers a function's body here. `slots` starts with its parameters.
    pub fn inline(
        &mut self,
        id: FunctionId,
        parent: Option<usize>,
        mut slots: Vec<Slot>,
        is_needed: bool,
        body: Body,
    ) -> Slot {
        let function = &self.program.functions[id];
        let (namesake, operation) = self.namesakes(id, parent, body);
        let call = self.builder.origin().filter(|&call| body == Body::Inlined && call != Origin::CALLER);
        let body = match &function.body[..] {
            [body @ .., last] if matches!(last.kind, StatementKind::RunOff) && !is_needed => body,
            body => body,
        };
        let has_one_exit = body.split_last().is_some_and(|(last, before)| {
            matches!(last.kind, StatementKind::Return(..)) && Returns::of(before) == Returns::Never
        });
        let result_variable = (is_needed && !has_one_exit).then(|| {
            let ty = self.ty(function.result);
            self.builder.variable(&format!("{}_result", function.name), ty, None)
        });
        slots.resize(function.slots as usize, Slot::Nothing);
        let frame = self.frames.len();
        self.frames_made += 1;
        self.frames.push(Frame {
            function: id,
            parent,
            slots,
            serial: self.frames_made,
            namesake,
            operation,
        });
        let activation = Activation { frame, call, is_needed, result_variable, ..Activation::default() };
        let caller = std::mem::replace(&mut self.activation, activation);
        self.fresh = None;
        self.keeping_origin(|lowering| lowering.block(body));
        let result = std::mem::replace(&mut self.activation, caller).result;
        let result =
            result_variable.map(|variable| self.data(variable, false)).or(result).unwrap_or(Slot::Nothing);
        if !matches!(result, Slot::Literal { .. }) {
            self.frames.truncate(frame);
        }
        result
    }

    /// Calls a closure that is declared as far out as all that it captures allows.
    fn call_shared(
        &mut self,
        id: FunctionId,
        closure: Slot,
        arguments: &[(Slot, bool)],
        is_needed: bool,
    ) -> Slot {
        let program = self.program;
        let function = &program.functions[id];
        let is_self = function.params.iter().map(|&param| program.types.is_self(program.variables[param].ty));
        let captures =
            arguments.iter().zip(is_self).map(|(&(slot, is_place), is_self)| (slot, is_place || is_self));
        let (mut passing, mut values, mut home) = (Vec::new(), Vec::new(), 0);
        for (slot, is_captured) in std::iter::once((closure, false)).chain(captures) {
            let (how, level) = match slot {
                Slot::Nothing => (Passing::Nothing, 0),
                Slot::Literal { frame, level } => (Passing::Literal(self.frames[frame].serial), level),
                Slot::Data { value, level, .. } if is_captured => (Passing::Captured(value), level),
                Slot::Data { value, .. } => {
                    values.push(value);
                    (Passing::ByValue, 0)
                }
            };
            passing.push(how);
            home = home.max(level);
        }
        // A result that is not needed still comes back, unless making it could fault.
        let gives_result =
            is_needed || (function.result != TypeId::VOID && self.inlining.always_has_result(id));
        let sharing = Sharing { function: id, is_needed: gives_result, passing };
        let shared = self.levels[home].shared.get(&sharing).copied().unwrap_or_else(|| {
            let (namesake, _) = self.namesakes(id, closure.frame(), Body::Shared);
            let name = self.name_at(&program.functions[namesake], function.span);
            let shared = self.closure_at(home, &name, |lowering| {
                lowering.move_to_head(function);
                let arguments = lowering.receive(id, arguments, &sharing.passing[1..]);
                let result = lowering.enter(id, closure, &arguments, gives_result, Body::Shared);
                gives_result.then(|| lowering.value(result))
            });
            self.levels[home].shared.insert(sharing, shared);
            shared
        });
        let argument = match values[..] {
            [] => self.integer(0),
            [only] => only,
            _ => self.aggregate(&values, arguments_type()),
        };
        let ty = if gives_result { self.ty(function.result) } else { amm::Type::Void };
        let result = self.emit(Kind::Call, &[shared, argument], ty);
        if is_needed { self.data(result, false) } else { Slot::Nothing }
    }

    /// The arguments as a shared closure sees them. Several come packed in an array.
    fn receive(
        &mut self,
        function: FunctionId,
        arguments: &[(Slot, bool)],
        passing: &[Passing],
    ) -> Vec<(Slot, bool)> {
        let program = self.program;
        let mut received = arguments.to_vec();
        let by_value: Vec<usize> =
            (0..passing.len()).filter(|&index| passing[index] == Passing::ByValue).collect();
        let packed = (by_value.len() > 1).then(|| self.builder.param("arguments", arguments_type()));
        for (position, index) in by_value.into_iter().enumerate() {
            let param = &program.variables[program.functions[function].params[index]];
            let (ty, position) = (self.ty(param.ty), self.integer(position as i64));
            let value = match packed {
                Some(packed) => self.emit(Kind::Load, &[packed, position], ty),
                None => self.builder.param("", ty),
            };
            self.builder.suggest_name(value, &param.name);
            received[index].0 = self.data(value, false);
        }
        received
    }
}

fn arguments_type() -> amm::Type {
    amm::Type::named("Array<any>")
}
