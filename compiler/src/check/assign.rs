//! Checks assignments, and keeps track of what they do to variables.
//!
//! The place is found first, then its old value is read if it is needed, and then the new one is computed.

use graphcode::Kind;

use super::access::Access;
use super::data::needs_signature;
use super::locals::Binding;
use super::narrow::Side;
use super::{Checker, Value};
use crate::syntax::ast::{ExprId, ExprKind, Fixity, Name, Suffix, Term};
use crate::typed::{Operand, StatementKind, Usage, VariableId, VariableKind};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Fix, Span};

/// What is assigned to.
#[derive(Clone, Copy)]
enum Place<'a> {
    Variable(&'a Name, Binding),
    /// Of a record, by its position.
    Field(Value, usize),
    Element(Value, Value),
    Entry(Value, Value),
}

#[derive(Clone, Copy)]
struct Target<'a> {
    place: Place<'a>,
    ty: TypeId,
    /// Whether finding the place can fault. A value that has failed then does too, without a warning.
    can_fail: bool,
}

/// The operator of a compound assignment such as `+=`.
pub fn compounded(symbol: &str) -> Option<&str> {
    symbol.strip_suffix('=').filter(|operator| matches!(*operator, "+" | "-" | "*" | "/" | "%"))
}

impl<'a> Checker<'a> {
    pub(super) fn assignment(&mut self, target: ExprId, value: ExprId, span: Span) {
        if let Some(name) = self.cursor.setting.ast.name(target).filter(|name| self.local(name).is_none()) {
            let value = self.expecting(value, Some(TypeId::UNKNOWN), Usage::Needed);
            return self.assign_undeclared(name, value);
        }
        let target = self.target(target);
        let is_arithmetic = matches!(self.syntax(value).kind, ExprKind::Chain(_));
        let value =
            self.expecting(value, Some(target.map_or(TypeId::UNKNOWN, |target| target.ty)), Usage::Needed);
        let Some(target) = target else { return };
        let value = if target.can_fail { self.as_plain_as(value, target.ty, is_arithmetic) } else { value };
        self.write_place(target, value, span);
    }

    /// Checks `x += value` and its kin; none for any other chain, or if the program maps the symbol.
    pub(super) fn compound_assignment(
        &mut self,
        terms: &'a [Term],
        span: Span,
        usage: Usage,
    ) -> Option<Value> {
        let [Term::Operand(target), Term::Symbol(symbol), rest @ ..] = terms else { return None };
        let operator = compounded(symbol.as_str())?;
        if usage == Usage::Needed
            || !self.mappings(symbol.as_str(), Fixity::Infix, self.cursor.setting.context).is_empty()
        {
            return None;
        }
        if let Some(name) = self.cursor.setting.ast.name(*target).filter(|name| self.local(name).is_none()) {
            self.assign_undeclared(name, Value::unknown(span));
            return Some(Value::void(span));
        }
        let place =
            self.target(*target).map(|place| (place, self.read_place(place, self.syntax(*target).span)));
        let right = match *rest {
            [Term::Operand(only)] => self.argument(only, None),
            _ => self.chain(rest, Span { start: self.term_span(&rest[0]).start, ..span }, Usage::Needed),
        };
        if let Some((target, left)) = place {
            let value = self.combine(operator, symbol, [left, right], span);
            let value = self.as_plain_as(value, target.ty, true);
            self.write_place(target, value, span);
        }
        Some(Value::void(span))
    }

    /// Unwraps a Result that is bound for a place of another type. A place without a type yet takes it as it is,
    /// unless it comes from arithmetic.
    fn as_plain_as(&mut self, value: Value, ty: TypeId, is_arithmetic: bool) -> Value {
        let fits = self.stored_type(value.ty, ty).is_some()
            && !(is_arithmetic && self.types.outline(ty) == TypeId::HOLE);
        if fits || self.types.content(value.ty).is_none() { value } else { self.unwrap(value, Side::Main) }
    }

    /// None after an error.
    fn target(&mut self, target: ExprId) -> Option<Target<'a>> {
        let target = self.syntax(target);
        let error = |message| Diagnostic::new(Code::NotAssignable, target.span, message);
        let error = match &target.kind {
            ExprKind::Name(name) => return self.variable_target(name),
            ExprKind::Postfix(base, suffixes) => match &suffixes[..] {
                [Suffix::Field(name)] if self.module_named(*base).is_some() => Diagnostic::new(
                    Code::NotAssignable,
                    name.span,
                    "a module's exports cannot be assigned to",
                ),
                [.., Suffix::Call(..)] | [] => error("the result of a call cannot be assigned to"),
                [path @ .., last] => {
                    let found = self.postfix(*base, path, Access::Write);
                    let can_fail = self.types.content(found.ty).is_some()
                        || path.iter().any(|step| matches!(step, Suffix::Index(..)));
                    let container = self.container(found, Access::Write);
                    return match last {
                        Suffix::Index(index, _) => self.element_target(container, *index),
                        Suffix::Field(name) => self.field_target(container, name, can_fail),
                        Suffix::Call(..) => None,
                    };
                }
            },
            _ => error("only a variable, a field or an element can be assigned to")
                .help("to compare, write `==`"),
        };
        self.report(error);
        None
    }

    fn variable_target(&mut self, name: &'a Name) -> Option<Target<'a>> {
        let binding = self.local(name)?;
        self.note_variable(binding.variable, name.span);
        let ty = self.variables[binding.variable].ty;
        if self.types.is_function(ty) {
            self.report(needs_signature(
                name.span,
                "be reassigned",
                &format!("let {name}: fn (int64): bool = …"),
            ));
            return None;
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
            self.report(error);
            return None;
        }
        Some(Target { place: Place::Variable(name, binding), ty, can_fail: false })
    }

    fn field_target(&mut self, record: Value, name: &Name, can_fail: bool) -> Option<Target<'a>> {
        let (index, ty) = self.field_or_error(record, name)?;
        if self.is_error_type(record.ty) {
            let error =
                Diagnostic::new(Code::NotAssignable, name.span, "an `Error`'s message cannot be changed");
            self.report(error.help("make a new one with `error(message)`"));
            return None;
        }
        Some(Target { place: Place::Field(record, index), ty, can_fail })
    }

    fn element_target(&mut self, container: Value, index: ExprId) -> Option<Target<'a>> {
        let index = self.argument(index, None);
        if container.is_unknown() || index.is_unknown() {
            return None;
        }
        if let Some(&[keys, ty]) = self.types.arguments(container.ty, self.types.known.hash_map) {
            let key = self.as_plain_as(index, keys, true);
            return Some(Target { place: Place::Entry(container, key), ty, can_fail: true });
        }
        if container.ty == TypeId::STRING {
            let error =
                Diagnostic::new(Code::ElementAssignment, container.span, "a string cannot be changed");
            self.report(error.help("make a new one, as in `text.slice(0, i) + 'x' + text.slice(i +. 1)`"));
            return None;
        }
        let (array, index) = self.array_and_index(container, index)?;
        let (index, ty) = (self.unwrap(index, Side::Main), self.types.element(array.ty)?);
        Some(Target { place: Place::Element(array, index), ty, can_fail: true })
    }

    fn read_place(&mut self, target: Target<'a>, span: Span) -> Value {
        match target.place {
            Place::Variable(_, binding) => Value { place: None, ..self.read(binding.variable, span) },
            Place::Field(record, index) => self.load_field(record, index, target.ty, span),
            Place::Element(array, index) => {
                self.run(Kind::Load, &[array.operand, index.operand], target.ty, span)
            }
            Place::Entry(map, key) => {
                let found = self.with_key("get", vec![map, key], span);
                self.unwrap(found, Side::Main)
            }
        }
    }

    fn write_place(&mut self, Target { place, ty, .. }: Target<'a>, value: Value, span: Span) {
        let (container, index, value) = match place {
            Place::Variable(name, binding) => return self.assign_variable(name, binding, value, span),
            Place::Entry(map, key) => return self.set_entry(map, key, value, span),
            Place::Field(record, index) => {
                let value = self.store_field(value, ty, &self.fields(record.ty)[index]);
                (self.with_fields(record, span), Operand::Integer(index as i64), value)
            }
            Place::Element(array, index) => (
                array.operand,
                index.operand,
                self.store(value, ty, |_| ("an element of this array".into(), None)),
            ),
        };
        self.keep_self(value.ty, value.span, "be stored");
        self.locals[self.cursor.function].stores = true;
        self.run(Kind::Store, &[container, index, value.operand], TypeId::VOID, span);
    }

    pub(super) fn set_entry(&mut self, map: Value, key: Value, value: Value, span: Span) {
        let ty =
            self.types.arguments(map.ty, self.types.known.hash_map).map_or(TypeId::UNKNOWN, |types| types[1]);
        let value = self.store(value, ty, |_| ("a value of this map".into(), None));
        if !key.is_unknown() && !value.is_unknown() {
            self.with_key("set", vec![map, key, value], span);
        }
    }

    fn assign_variable(&mut self, name: &'a Name, binding: Binding, value: Value, span: Span) {
        let ty = self.variables[binding.variable].ty;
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
        self.versions.assign(variable, assigned.owner != self.cursor.function);
        self.note_capture(variable, None);
        let mut pending = vec![variable];
        while let Some(variable) = pending.pop() {
            self.variables[variable].is_assigned = true;
            pending.extend(self.aliases.remove(&variable).unwrap_or_default());
        }
    }
}
