//! Checks assignments, and keeps track of what they do to variables.

use super::convert::function_as_data;
use super::{Checker, Value};
use crate::diagnostic::wording::excerpt;
use crate::syntax::ast::{ExprId, ExprKind, Name, Suffix};
use crate::typed::{StatementKind, Usage, VariableId, VariableKind};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Fix, Span};

impl<'a> Checker<'a> {
    pub(super) fn assignment(&mut self, target: ExprId, value: ExprId, span: Span) {
        let target = self.syntax(target);
        let error = match &target.kind {
            ExprKind::Name(name) => return self.assign_variable(name, value, span),
            ExprKind::Postfix(base, suffixes) => match &suffixes[..] {
                [Suffix::Field(name)] if self.module_named(*base).is_some() => Diagnostic::new(
                    Code::NotAssignable,
                    name.span,
                    "a module's exports cannot be assigned to",
                ),
                [path @ .., Suffix::Field(name)] => {
                    let record = self.postfix(*base, path, Usage::Needed);
                    return self.assign_field(record, name, value, span);
                }
                [.., Suffix::Index(index, brackets)] => {
                    let quote = |span| excerpt(self.files.text(span));
                    let array = quote(Span { end: brackets.start, ..target.span });
                    let (index, value) = (quote(self.syntax(*index).span), quote(self.syntax(value).span));
                    Diagnostic::new(
                        Code::ElementAssignment,
                        target.span,
                        "an element cannot be assigned to with `=`",
                    )
                    .help(format!("write `{array}.set({index}, {value})`"))
                }
                _ => Diagnostic::new(
                    Code::NotAssignable,
                    target.span,
                    "the result of a call cannot be assigned to",
                ),
            },
            _ => Diagnostic::new(
                Code::NotAssignable,
                target.span,
                "only a variable or a field can be assigned to",
            )
            .help("to compare, write `==`"),
        };
        self.report(error);
    }

    fn assign_variable(&mut self, name: &'a Name, value: ExprId, span: Span) {
        let binding = self.local(name);
        let expected = binding.map(|binding| self.variables[binding.variable].ty);
        let value = self.expecting(value, expected.or(Some(TypeId::UNKNOWN)), Usage::Needed);
        let (Some(binding), Some(ty)) = (binding, expected) else {
            return self.assign_undeclared(name, value);
        };
        self.note_variable(binding.variable, name.span);
        if self.types.is_function(ty) {
            return self.report(function_as_data(name.span, "be reassigned"));
        }
        if self.variables[binding.variable].kind == VariableKind::Const {
            let error = Diagnostic::new(
                Code::NotAssignable,
                name.span,
                format!("cannot assign to the constant `{name}`"),
            )
            .secondary(binding.span, "declared with `const`")
            .help("declare it with `let` to allow changes")
            .fix(self.const_to_let(binding.span));
            return self.report(error);
        }
        let value = self.store(value, ty, |checker| {
            let label = format!("`{name}` is `{}`, and a variable keeps its type", checker.show(ty));
            (format!("the variable `{name}`"), Some((binding.span, label)))
        });
        let assigned = &self.variables[binding.variable];
        if assigned.owner != self.cursor.function || assigned.kind == VariableKind::Parameter {
            self.keep_self(value.ty, value.span, "be assigned to a variable of another function");
        }
        self.mark_assigned(binding.variable);
        self.step(StatementKind::Assign(binding.variable, value.operand), span);
    }

    /// The edit of the keyword before the name that a `const` declares.
    fn const_to_let(&self, name: Span) -> Option<Fix> {
        let before = self.files[name.file].text[..name.start as usize].trim_end();
        let start = before.strip_suffix("const")?.len();
        Some(Fix::Replace(Span::new(name.file, start..before.len()), "let".into()))
    }

    fn assign_undeclared(&mut self, name: &'a Name, value: Value) {
        if let Some(constant) = self.find(self.module(), name.as_str(), |entry| entry.constant) {
            let error = Diagnostic::new(Code::NotAssignable, name.span, format!("cannot assign to the constant `{name}`"))
                .secondary(self.definitions[constant].2.name.span, "a module-level constant is not a variable")
                .help("declare a variable with `let` in the function; `@std/datastore` keeps state between handlers");
            return self.report(error);
        }
        let error = self.unresolved(self.module(), name, || {
            let suggestion = self.did_you_mean(name.as_str(), self.local_names());
            Diagnostic::new(
                Code::UnknownName,
                name.span,
                format!("there is no variable `{name}` to assign to"),
            )
            .help(suggestion.unwrap_or(format!("declare it with `let {name} = …`").into()))
        });
        error.into_iter().for_each(|error| self.report(error));
        self.declare(name, value.ty, VariableKind::Let);
    }

    pub(super) fn mark_assigned(&mut self, variable: VariableId) {
        let assigned = &self.variables[variable];
        self.locals[self.cursor.function].writes_outside |=
            assigned.owner != self.cursor.function || assigned.kind == VariableKind::Parameter;
        let mut pending = vec![variable];
        while let Some(variable) = pending.pop() {
            self.variables[variable].is_assigned = true;
            pending.extend(self.aliases.remove(&variable).unwrap_or_default());
        }
    }
}
