//! Checks chains of fields, indices and calls. A field or an index of a Result passes its failure on.

use graphcode::Kind;

use super::narrow::Side;
use super::{Checker, Value};
use crate::modules::ModuleId;
use crate::syntax::ast::{ExprId, ExprKind, Name, Suffix};
use crate::typed::Usage;
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span, habits};

/// What a chain is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read(Usage),
    /// It leads to what is assigned, so a failure on the way is a fault.
    Write,
}

impl<'a> Checker<'a> {
    /// The module that an expression names, unless a variable or constant hides it.
    pub(super) fn module_named(&self, expr: ExprId) -> Option<ModuleId> {
        let name = self.cursor.setting.ast.name(expr)?;
        let entry = self.definitions[self.module()].scope.get(name.as_str())?;
        let module = entry.module.filter(|_| entry.constant.is_none() && self.local(name).is_none());
        module.inspect(|&module| self.note_module(name, module))
    }

    pub(super) fn postfix(&mut self, base: ExprId, suffixes: &'a [Suffix], access: Access) -> Value {
        let start = self.syntax(base).span;
        let usage_before = |rest: &[Suffix]| match access {
            Access::Read(usage) if rest.is_empty() => usage,
            _ => Usage::Needed,
        };
        let (mut value, mut rest) = match (&self.syntax(base).kind, suffixes, self.module_named(base)) {
            (ExprKind::Name(name), [Suffix::Call(arguments, end), rest @ ..], _) => {
                let arguments = self.arguments(Some(name), None, arguments);
                (self.call_name(name, false, arguments, start.to(*end), usage_before(rest)), rest)
            }
            (ExprKind::Name(vm), [Suffix::Field(name), Suffix::Call(arguments, end), rest @ ..], _)
                if vm.text == "vm" && self.is_in_library() =>
            {
                let arguments = self.arguments(None, None, arguments);
                (self.opcode(name, arguments, start.to(*end)), rest)
            }
            (_, [Suffix::Field(name), rest @ ..], Some(module)) => self.export_path(module, name, rest),
            _ => (self.argument(base, None), suffixes),
        };
        loop {
            self.note_receiver(value, rest);
            (value, rest) = match rest {
                [] => return value,
                [Suffix::Field(name), Suffix::Call(arguments, end), rest @ ..] => {
                    let arguments = self.arguments(Some(name), Some(value), arguments);
                    let result =
                        self.call_name(name, true, arguments, name.span.to(*end), usage_before(rest));
                    (Value { span: start.to(*end), ..result }, rest)
                }
                [Suffix::Field(name), rest @ ..] => {
                    let record = self.container(value, access);
                    (self.field_of(record, name, start.to(name.span)), rest)
                }
                [Suffix::Call(arguments, end), rest @ ..] => {
                    let arguments = self.arguments(None, None, arguments);
                    (self.call_value(value, arguments, start.to(*end), usage_before(rest)), rest)
                }
                [Suffix::Index(index, end), rest @ ..] => {
                    let (container, index) = (self.container(value, access), self.argument(*index, None));
                    (self.element_of(container, index, start.to(*end)), rest)
                }
            };
        }
    }

    /// The value whose field or element is meant.
    pub(super) fn container(&mut self, value: Value, access: Access) -> Value {
        let mut value = self.untested(value);
        while access == Access::Write && self.types.content(value.ty).is_some() {
            value = self.unwrap(value, Side::Main);
        }
        value
    }

    /// The value of `module.name`, going on through modules that are exported in turn.
    fn export_path(
        &mut self,
        mut module: ModuleId,
        mut name: &'a Name,
        mut rest: &'a [Suffix],
    ) -> (Value, &'a [Suffix]) {
        while let [Suffix::Field(next), after @ ..] = rest
            && let Some(inner) =
                self.definitions[module].exports.get(name.as_str()).and_then(|entry| entry.module)
        {
            self.note_module(name, inner);
            (module, name, rest) = (inner, next, after);
        }
        (self.export_value(module, name), rest)
    }

    fn arguments(
        &mut self,
        callee: Option<&Name>,
        receiver: Option<Value>,
        arguments: &[ExprId],
    ) -> Vec<Value> {
        let mut values = Vec::from_iter(receiver);
        for &argument in arguments {
            let is_literal = matches!(self.syntax(argument).kind, ExprKind::Array(..) | ExprKind::Record(..));
            let expected =
                callee.filter(|_| is_literal).and_then(|callee| self.functions_wanted(callee, values.len()));
            values.push(self.argument(argument, expected));
        }
        values
    }

    /// An argument or an operand, where `[]` is an array of whatever is needed.
    pub(super) fn argument(&mut self, expr: ExprId, expected: Option<TypeId>) -> Value {
        self.expecting(expr, expected.or(Some(TypeId::HOLE)), Usage::Needed)
    }

    /// The type of a parameter that holds functions, if the name has only one function that could be meant.
    fn functions_wanted(&mut self, name: &Name, position: usize) -> Option<TypeId> {
        let &[only] = &self.definitions[self.module()].scope.get(name.as_str())?.functions[..] else {
            return None;
        };
        let pattern = *self.signature(only).get(position)?;
        (!self.types.has_variables(pattern) && self.holds_function(pattern)).then_some(pattern)
    }

    pub(super) fn field_of(&mut self, record: Value, name: &Name, span: Span) -> Value {
        if self
            .types
            .content(record.ty)
            .is_none_or(|content| self.fields(content).is_empty() && self.types.content(content).is_none())
        {
            return self.read_field(record, name, span);
        }
        self.passing_failure(record, span, |checker, record| {
            let (is_flat, field) =
                (checker.types.content(record.ty).is_none(), checker.field_of(record, name, span));
            if is_flat && !field.is_unknown() { checker.succeeded(field) } else { field }
        })
    }

    fn element_of(&mut self, container: Value, index: Value, span: Span) -> Value {
        if container.is_unknown() || index.is_unknown() {
            return Value::unknown(span);
        }
        if self.types.content(container.ty).is_some() {
            return self
                .passing_failure(container, span, |checker, inner| checker.element_of(inner, index, span));
        }
        if self.types.is_hash_map(container.ty) {
            return self.with_key("get", vec![container, index], span);
        }
        let Some((array, index)) = self.array_and_index(container, index) else {
            return Value::unknown(span);
        };
        let checked = self.types.result(TypeId::INT64);
        let index = self.convert(index, checked);
        let ty = self.types.result(self.types.element(array.ty).unwrap_or(TypeId::HOLE));
        self.run(Kind::Index, &[array.operand, index.operand], ty, span)
    }

    /// Calls root's `get` or `set`, whose arguments start with a map and a key.
    pub(super) fn with_key(&mut self, name: &'a str, arguments: Vec<Value>, span: Span) -> Value {
        let (map, key) = (arguments[0], arguments[1]);
        let keys =
            self.types.arguments(map.ty, self.types.known.hash_map).map_or(TypeId::HOLE, |types| types[0]);
        if name == "get"
            && key.tested.is_none()
            && self.types.content(key.ty).is_some_and(|key| key == keys && !key.is_number())
        {
            return self
                .passing_failure(key, span, |checker, key| checker.with_key(name, vec![map, key], span));
        }
        self.call_exported(name, arguments, span).unwrap_or_else(|| {
            let message =
                format!("this map's keys are `{}`, but this is `{}`", self.show(keys), self.show(key.ty));
            let error = Diagnostic::new(Code::BadIndex, key.span, message)
                .help_if(self.conversion_help(key.ty, keys, key.span));
            self.fail(error)
        })
    }

    /// The two, if they are an array and an `int64` or a Result of one.
    pub(super) fn array_and_index(&mut self, array: Value, mut index: Value) -> Option<(Value, Value)> {
        let any_array = self.types.array(TypeId::HOLE);
        if self.types.merge(array.ty, any_array).is_none() {
            let help = match array.ty {
                ty if self.types.wrapped(ty).is_some() => format!("unwrap it first: {}", habits::UNWRAP),
                TypeId::STRING => "write `text.toCharArray()[index]`".into(),
                ty if !self.fields(ty).is_empty() => "a record's fields follow a dot, as in `point.x`".into(),
                _ => "only an array or a map can be indexed".into(),
            };
            let message = format!("`{}` cannot be indexed", self.show(array.ty));
            self.report(Diagnostic::new(Code::BadIndex, array.span, message).help(help));
            return None;
        }
        let array = self.convert(array, any_array);
        let checked = self.types.result(TypeId::INT64);
        if self.types.merge(index.ty, checked).is_none() {
            index = self.untested(index);
        }
        let Some(ty) =
            [TypeId::INT64, checked].into_iter().find(|&ty| self.types.merge(index.ty, ty).is_some())
        else {
            let message = format!("an index must be `int64`, but this is `{}`", self.show(index.ty));
            let help = match self.types.element(index.ty) {
                Some(_) => "there is no `[a:b]` syntax for a part of an array",
                None => "convert it with `.toInt64()`",
            };
            self.report(Diagnostic::new(Code::BadIndex, index.span, message).help(help));
            return None;
        };
        Some((array, self.convert(index, ty)))
    }
}
