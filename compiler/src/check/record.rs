//! Records: literals, and reading and writing fields.
//!
//! A record is an array of its fields, except that an `Error` is its message.

use graphcode::Kind;
use rustc_hash::FxHashMap;

use super::data::needs_signature;
use super::{Checker, Value};
use crate::diagnostic::wording::list;
use crate::syntax::ast::{self, ExprId, Name};
use crate::typed::{Expr, Operand, Usage};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Fix, Help, Span, habits};

impl<'a> Checker<'a> {
    pub(super) fn record_literal(
        &mut self,
        written: &ast::Type,
        given: &'a [(ExprId, ExprId)],
        span: Span,
    ) -> Value {
        let ty = self.annotation(written);
        if ty == TypeId::UNKNOWN {
            return Value::unknown(span);
        }
        let fields = self.fields(ty);
        if fields.is_empty() {
            let error = Diagnostic::new(
                Code::Mismatch,
                written.span,
                format!("`{}` is not a record type", written.path),
            );
            return self.fail(
                error.help_if(self.types.element(ty).map(|_| "an array's elements go in `[` and `]`")),
            );
        }
        let values = self.match_fields(ty, written.span, given);
        let ty = self.new_value(ty, span);
        let mut operands = Vec::new();
        for (index, (field, value)) in fields.iter().zip(values).enumerate() {
            let Some(value) = value else { continue };
            let expected = self.field_type(ty, index);
            let value = self.expecting(value, Some(expected), Usage::Needed);
            operands.push(self.store_field(value, expected, field).operand);
        }
        match operands[..] {
            [message] if self.is_error_type(ty) => self.run(Kind::Error, &[message], ty, span),
            _ => self.compute(Expr::Aggregate(operands), ty, span),
        }
    }

    /// The expression for each field, in the order of the declaration.
    fn match_fields(&mut self, ty: TypeId, span: Span, given: &'a [(ExprId, ExprId)]) -> Vec<Option<ExprId>> {
        let fields = self.fields(ty);
        let positions: FxHashMap<&str, usize> =
            fields.iter().map(|field| field.name.as_str()).zip(0..).collect();
        let mut values = vec![None; fields.len()];
        let mut is_misspelt = false;
        for (key, value) in given {
            let Some(name) = self.cursor.setting.ast.name(*key) else {
                is_misspelt = true;
                let error = Diagnostic::new(
                    Code::RecordFields,
                    self.syntax(*key).span,
                    "a record's field is a plain name",
                );
                self.report(error.help(habits::RECORDS));
                continue;
            };
            self.note_field(ty, name, true);
            let Some(&index) = positions.get(name.as_str()) else {
                is_misspelt = true;
                self.report(Diagnostic { code: Code::RecordFields, ..self.no_field(ty, name) });
                continue;
            };
            if values[index].replace(*value).is_some() {
                self.report(Diagnostic::new(
                    Code::RecordFields,
                    name.span,
                    format!("the field `{name}` is given twice"),
                ));
            }
        }
        let missing = fields.iter().filter(|field| values[positions[field.name.as_str()]].is_none());
        let missing = list(missing.map(|field| field.name.as_str()));
        if !missing.is_empty() && !is_misspelt {
            let error = Diagnostic::new(
                Code::RecordFields,
                span,
                format!("this `{}` lacks {missing}", self.show(ty)),
            );
            self.report(error.note("a record literal gives every field; there are no defaults"));
        }
        values
    }

    pub(super) fn store_field(&mut self, value: Value, ty: TypeId, field: &ast::Typed) -> Value {
        if ty == TypeId::ANY_FUNCTION {
            return self.fail(needs_signature(
                value.span,
                "be put in a record",
                &format!("{}: fn (int64): bool", field.name),
            ));
        }
        if self.types.has_variables(ty) {
            let message =
                format!("the field `{}` has an interface as its type, so it can hold no value", field.name);
            let error = Diagnostic::new(Code::Mismatch, value.span, message)
                .secondary(field.ty.span, "declared here");
            return self.fail(error.help("make the record generic instead, as in `type Box<T> { item: T }`"));
        }
        self.store(value, ty, |_| {
            (format!("the field `{}`", field.name), Some((field.ty.span, "declared here".into())))
        })
    }

    pub(super) fn read_field(&mut self, record: Value, name: &Name, span: Span) -> Value {
        let Some((index, ty)) = self.field_or_error(record, name) else { return Value::unknown(span) };
        if self.is_error_type(record.ty) {
            return self.run(Kind::ErrorMessage, &[record.operand], ty, span);
        }
        self.load_field(record, index, ty, span)
    }

    pub(super) fn load_field(&mut self, record: Value, index: usize, ty: TypeId, span: Span) -> Value {
        let ty = self.instantiate(ty, &[]);
        let record = self.with_fields(record, span);
        self.run(Kind::Load, &[record, Operand::Integer(index as i64)], ty, span)
    }

    /// The text `Name { field: value }`, where the function `show` gives each value's, or a function's signature.
    pub(super) fn describe_record(&mut self, record: Value, show: Value, span: Span) -> Option<Value> {
        if self.types.is_signature(record.ty) {
            return Some(self.text(self.show(record.ty), span));
        }
        let fields = Some(self.fields(record.ty)).filter(|fields| !fields.is_empty())?;
        let (mut parts, mut before) = (Vec::new(), format!("{} {{", self.show(record.ty)));
        for field in fields {
            parts.push(self.text(format!("{before} {}: ", field.name), span).operand);
            let value = self.read_field(record, &field.name, span);
            parts.push(self.call_value(show, vec![value], span, Usage::Needed).operand);
            before = ",".into();
        }
        let end = self.text(" }", span);
        Some(parts.into_iter().rfold(end, |rest, part| {
            self.run(Kind::ConcatStrings, &[part, rest.operand], TypeId::STRING, span)
        }))
    }

    pub(super) fn is_error_type(&self, ty: TypeId) -> bool {
        self.types.arguments(ty, self.types.known.error).is_some()
    }

    pub(super) fn field_or_error(&mut self, record: Value, name: &Name) -> Option<(usize, TypeId)> {
        self.note_field(record.ty, name, false);
        let field = self.field(record.ty, name.as_str());
        if field.is_none() && !record.is_unknown() {
            let is_method = || !self.candidates(name.as_str(), self.cursor.setting.context, None).is_empty();
            let help = match self.types.maybe_content(record.ty) {
                Some(content) if !self.fields(content).is_empty() => {
                    Some(format!("unwrap it first: {}", habits::UNWRAP).into())
                }
                _ if is_method() => Some(Help::new(
                    format!("`{name}` is a function: call it, as in `.{name}()`"),
                    [Fix::Write(format!("{name}()"))],
                )),
                _ if self.types.is_hash_map(record.ty) => Some(Help::new(
                    format!("write `['{name}']` or `.get('{name}')`"),
                    [Fix::Write(format!("get('{name}')"))],
                )),
                _ => {
                    habits::name(name.as_str()).filter(|_| self.fields(record.ty).is_empty()).map(Help::from)
                }
            };
            self.report(self.no_field(record.ty, name).help_if(help));
        }
        field
    }

    fn no_field(&self, ty: TypeId, name: &Name) -> Diagnostic {
        let error = Diagnostic::new(
            Code::UnknownField,
            name.span,
            format!("`{}` has no field `{name}`", self.show(ty)),
        );
        let names = || self.fields(ty).iter().map(|field| field.name.as_str());
        match self.did_you_mean(name.as_str(), names()) {
            Some(suggestion) => error.help(suggestion),
            None if names().count() > 0 => error.note(format!("it has {}", list(names()))),
            None => error,
        }
    }
}
