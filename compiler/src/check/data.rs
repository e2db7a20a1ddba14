//! Functions as data: making the record that stands for one, and calling it.
//!
//! ```text
//! fn adder(amount: int64) = new Command { run: fn (n) = n +. amount }
//!
//! the record       [7, amount]
//! its entry        fn (record, n) { const amount = record[1]; return (fn (n) = n +. amount)(n) }
//! command.run(1)   a call of a dispatcher, which `flow::dispatch` fills in once all records are known
//! ```

use super::capture::Layouts;
use super::inference::Lessons;
use super::instance::Subject;
use super::{Checker, Value};
use crate::flow::Stored;
use crate::typed::{Argument, Call, Expr, FunctionId, Operand, StatementKind, Usage, VariableKind};
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, Span};

/// `example` shows where the signature goes.
pub fn needs_signature(span: Span, what: &str, example: &str) -> Diagnostic {
    Diagnostic::new(Code::FunctionAsData, span, format!("a function without a signature cannot {what}"))
        .help(format!("say what it takes and gives, as in `{example}`"))
}

pub fn stays_in_handler(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(Code::FunctionAsData, span, format!("a function cannot {what}"))
        .help("use a value that says what to do, such as a name to look up in a map of functions")
}

impl Checker<'_> {
    /// The record that stands for a function that is known at compile time.
    pub(super) fn store_function(&mut self, function: Value, signature: TypeId) -> Value {
        let span = self.literal_head(function.ty).unwrap_or(function.span);
        if self.types.has_holes(signature) {
            return self.fail(
                needs_signature(span, "be stored", "fn (int64): bool")
                    .note("the types in it must all be known"),
            );
        }
        // Checking it here finds out what it captures.
        let function = self.under_signature(function, signature);
        if function.is_unknown() {
            return function;
        }
        let layouts = self.layouts(function.ty);
        let mut captured = Vec::from_iter(layouts.values().flatten().copied());
        captured.sort_unstable();
        let variables = captured.iter().map(|&variable| &self.variables[variable]);
        if let Some(error) = Stored::check_captured(
            variables.filter(|variable| variable.is_assigned).map(|variable| &*variable.name),
            span,
        ) {
            return self.fail(error);
        }
        captured.iter().for_each(|&variable| {
            self.keep_self(self.variables[variable].ty, span, "be captured by a stored function")
        });
        // Checking the entry may store further functions, so the record is made first.
        let position = self.outline.stored.functions.len();
        let record = self.pack(function, Operand::Integer(position as i64), signature, &layouts);
        let value = self.variable("", signature, VariableKind::Temporary);
        self.step(StatementKind::Define(value, Expr::Use(record)), function.span);
        self.outline.stored.functions.push(Stored { value, entry: self.cursor.function, captured, span });
        let Some(entry) = self.entry_of(function, &layouts, signature, span) else {
            return Value::unknown(span);
        };
        self.outline.stored.functions[position].entry = entry;
        self.store_at_prompt(position, function.ty, layouts);
        Value::new(Operand::Variable(value), signature, function.span)
    }

    /// A function that takes the record and the arguments.
    fn entry_of(
        &mut self,
        function: Value,
        layouts: &Layouts,
        signature: TypeId,
        span: Span,
    ) -> Option<FunctionId> {
        self.function_by_signature(signature, span, |checker, mut values| {
            let function = checker.unpack(function.ty, values.remove(0), layouts);
            let result = checker.call_value(function, values, span, Usage::Needed);
            checker.step(StatementKind::Return(result.operand, result.ty), span);
        })
    }

    pub(super) fn call_stored(
        &mut self,
        function: Value,
        arguments: &[Value],
        result: TypeId,
        span: Span,
        usage: Usage,
    ) -> Value {
        let Some(dispatcher) = self.function_by_signature(function.ty, span, |_, _| {}) else {
            return Value::unknown(span);
        };
        self.outline.stored.dispatchers.insert(dispatcher);
        self.locals[self.cursor.function].stores = true;
        let arguments = [function]
            .iter()
            .chain(arguments)
            .map(|value| Argument { value: value.operand, place: None })
            .collect();
        self.compute(
            Expr::Call(Call { function: dispatcher, closure: Operand::Nothing, arguments, usage }),
            result,
            span,
        )
    }

    /// A function that takes a stored function and its arguments, and has the steps that `body` adds.
    fn function_by_signature(
        &mut self,
        signature: TypeId,
        span: Span,
        body: impl Fn(&mut Self, Vec<Value>),
    ) -> Option<FunctionId> {
        let subject = Subject { name: "stored", span, setting: self.cursor.setting.clone(), parent: None };
        let check = |checker: &mut Self| {
            let (values, result) = checker.stored_parameters(signature, span);
            body(checker, values);
            result
        };
        let (function, _) =
            self.deeper(span, |checker| checker.infer(&subject, &Lessons::default(), check))?;
        self.answer_for(function, span);
        Some(function)
    }

    /// Gives the function at the cursor a stored function and its arguments as parameters. Also gives its result type.
    pub(super) fn stored_parameters(&mut self, signature: TypeId, span: Span) -> (Vec<Value>, TypeId) {
        let (params, result) = self.types.signature(signature).expect("it is a signature");
        let mut values = Vec::new();
        for &ty in [signature].iter().chain(&params) {
            let variable = self.variable("", ty, VariableKind::Parameter);
            self.functions[self.cursor.function].params.push(variable);
            values.push(Value::new(Operand::Variable(variable), ty, span));
        }
        (values, result)
    }

    /// Whether a value of this type may hold a stored function.
    pub(super) fn holds_function(&mut self, ty: TypeId) -> bool {
        let ty = self.types.outline(ty);
        if !matches!(self.types.get(ty), Type::Named(..)) {
            return self.types.is_function(ty);
        }
        if let Some(&known) = self.selections.holds_function.get(&ty) {
            return known;
        }
        let parts = self.parts_of(ty);
        let holds = self.types.is_signature(ty)
            || self.nested(|checker| parts.into_iter().any(|part| checker.holds_function(part)));
        *self.selections.holds_function.entry(ty).or_insert(holds)
    }

    /// Whether a value may do `what`, which no function may.
    pub(super) fn stays_data(&mut self, value: Value, what: &str) -> bool {
        let holds_function = self.holds_function(value.ty);
        if holds_function {
            let mut error = stays_in_handler(value.span, what);
            if !self.types.is_callable(value.ty) {
                error = error.note(format!("`{}` holds one", self.show(value.ty)));
            }
            self.report(error);
        }
        !holds_function
    }
}
