//! Functions under a signature such as `fn (int64): bool`.
//!
//! One that is passed, bound to a constant or always returned stays known at compile time, and the signature only
//! checks it. One that is stored becomes [data](super::data).

use smallvec::SmallVec;

use super::callback::Trial;
use super::narrow::Side;
use super::{Checker, FunctionValue, Value};
use crate::typed::{Operand, Usage};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

impl Checker<'_> {
    /// The signature that a value of this type is called by.
    pub(super) fn signature_of_value(&self, ty: TypeId) -> Option<TypeId> {
        match self.function_value(ty) {
            Some(&FunctionValue::Typed { signature, .. }) => Some(signature),
            _ => self.types.is_signature(ty).then_some(ty),
        }
    }

    /// The signature that a function has, or that the types of its parameters and its body leave no doubt about.
    pub(super) fn own_signature(&mut self, function: TypeId) -> Option<TypeId> {
        if let Some(signature) = self.signature_of_value(function) {
            return Some(signature).filter(|&signature| !self.types.has_holes(signature));
        }
        let &[only] = &self.callees(function)[..] else { return None };
        let mut types = self.patterns(only);
        if types.iter().any(|&ty| self.types.has_variables(ty) || ty == TypeId::ANY_FUNCTION) {
            return None;
        }
        // Storing a function with an error reports that, whatever its result is taken to be.
        let result = self.try_call(function, &types)?.result.unwrap_or(TypeId::VOID);
        types.push(if self.types.is_function(result) {
            self.own_signature(result)?
        } else {
            self.types.settle(result)
        });
        Some(self.types.named(self.types.known.signature, &types))
    }

    pub(super) fn typed_function(&mut self, function: TypeId, signature: TypeId) -> TypeId {
        if self.signature_of_value(function) == Some(signature) {
            return function;
        }
        let known = self.selections.typed.get(&(function, signature)).copied();
        let ty = known.unwrap_or_else(|| self.function_type(FunctionValue::Typed { function, signature }));
        *self.selections.typed.entry((function, signature)).or_insert(ty)
    }

    /// Checks a function against a signature, whether or not anything will call it.
    pub(super) fn under_signature(&mut self, function: Value, signature: TypeId) -> Value {
        let Some((params, _)) = self.types.signature(signature) else { return function };
        if self.select_value(function.ty, &params).is_none() {
            let error = self.unfit_callback(function, &params, &[params.len()]);
            return self.fail(error.note(format!("it is given for `{}`", self.show(signature))));
        }
        let typed = Value { ty: self.typed_function(function.ty, signature), place: None, ..function };
        if params.iter().any(|&ty| self.types.has_holes(ty)) {
            return typed;
        }
        let arguments =
            params.into_iter().map(|ty| Value::new(Operand::Nothing, ty, function.span)).collect();
        let (_, result) = self
            .steps_of(|checker| checker.call_by_signature(typed, arguments, function.span, Usage::Needed));
        if result.is_unknown() { Value::unknown(function.span) } else { typed }
    }

    /// Calls a function with arguments that match its signature.
    pub(super) fn call_by_signature(
        &mut self,
        function: Value,
        mut arguments: Vec<Value>,
        span: Span,
        usage: Usage,
    ) -> Value {
        let signature =
            self.signature_of_value(function.ty).expect("only these have a signature as their callee");
        let (params, result) = self.types.signature(signature).expect("it is a signature");
        let known = match self.function_value(function.ty) {
            Some(&FunctionValue::Typed { function, .. }) => Some(function),
            _ => None,
        };
        for (argument, ty) in arguments.iter_mut().zip(params) {
            let stays_known = known.is_some() && self.types.is_function(argument.ty);
            let given = if stays_known {
                self.as_declared(*argument, ty, true)
            } else {
                self.try_store(*argument, ty).unwrap_or(*argument)
            };
            *argument = given;
        }
        let Some(ty) = known else { return self.call_stored(function, &arguments, result, span, usage) };
        let usage = match result {
            TypeId::VOID => Usage::Dropped,
            _ => Usage::Needed,
        };
        let value = self.call_value(Value { ty, ..function }, arguments, span, usage);
        match result {
            _ if value.is_unknown() => value,
            TypeId::VOID => Value::void(span),
            TypeId::HOLE => value,
            _ => {
                let value = Value { span: self.literal_head(ty).unwrap_or(span), ..value };
                let stored = self.try_store(value, result).unwrap_or_else(|| {
                    let message = format!(
                        "this function gives `{}`, but `{}` is needed",
                        self.show(value.ty),
                        self.show(signature)
                    );
                    self.fail(
                        Diagnostic::new(Code::Mismatch, value.span, message)
                            .help_if(self.conversion_help(value.ty, result, value.span)),
                    )
                });
                Value { span, ..stored }
            }
        }
    }

    /// Calls the function in a Result. A failure is passed on, or is a fault if nothing would see it.
    pub(super) fn call_unless_failed(
        &mut self,
        function: Value,
        arguments: Vec<Value>,
        span: Span,
        usage: Usage,
    ) -> Value {
        let result = self.types.content(function.ty).and_then(|signature| self.types.signature(signature));
        if usage == Usage::Dropped || result.is_some_and(|(_, result)| result == TypeId::VOID) {
            let function = self.unwrap(function, Side::Main);
            return self.call_value(function, arguments, span, usage);
        }
        self.passing_failure(function, span, |checker, function| {
            let value = checker.call_value(function, arguments, span, Usage::Needed);
            if value.is_unknown() || checker.types.content(value.ty).is_some() {
                value
            } else {
                checker.succeeded(value)
            }
        })
    }

    pub(super) fn try_by_signature(&mut self, function: TypeId, arguments: &[TypeId]) -> Option<Trial> {
        let (_, result) = self.types.signature(self.signature_of_value(function)?)?;
        match self.function_value(function) {
            Some(&FunctionValue::Typed { function, .. }) if result == TypeId::HOLE => {
                self.try_call(function, arguments)
            }
            _ => Some(Trial {
                result: Some(result),
                declared: Some(result),
                returned: SmallVec::new(),
                is_flawed: false,
                has_errors: false,
            }),
        }
    }
}
