//! Checks the literals that are made of other values: arrays, maps and interpolated strings.

use graphcode::Kind;
use rustc_hash::FxHashSet;

use super::data::needs_signature;
use super::{Checker, Value};
use crate::modules::TypeName;
use crate::syntax::ast::{self, ExprId, ExprKind};
use crate::typed::{Expr, Usage};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

impl<'a> Checker<'a> {
    pub(super) fn array(
        &mut self,
        written: Option<&ast::Type>,
        elements: &[ExprId],
        expected: Option<TypeId>,
        span: Span,
    ) -> Value {
        let declared = written.map(|ty| (self.annotation(ty), ty.span));
        if let Some((ty, span)) =
            declared.filter(|&(ty, _)| ty != TypeId::UNKNOWN && self.types.element(ty).is_none())
        {
            let error =
                Diagnostic::new(Code::Mismatch, span, format!("`{}` is not an array type", self.show(ty)));
            return self.fail(error.help(format!("write `new Array<{}> […]`", self.show(ty))));
        }
        let wanted = declared.map(|(ty, _)| ty).or(expected).map(|ty| self.types.outline(ty));
        let hint = wanted.and_then(|ty| {
            if [TypeId::UNKNOWN, TypeId::HOLE].contains(&ty) { Some(ty) } else { self.types.element(ty) }
        });
        let mut values: Vec<Value> =
            elements.iter().map(|&element| self.expecting(element, hint, Usage::Needed)).collect();
        if values.is_empty() && hint.is_none() {
            let error =
                Diagnostic::new(Code::UntypedArray, span, "this empty array needs the type of its elements");
            return self.fail(error.help("write `new Array<int64> []`, or `let xs: Array<int64> = []`"));
        }
        let Some(element) = self.common_type(&mut values, hint, "the elements of an array", span) else {
            return Value::unknown(span);
        };
        if values.is_empty() && hint == Some(TypeId::UNKNOWN) {
            return Value::unknown(span);
        }
        let element = self.new_place(element, span);
        let operands = values.into_iter().map(|value| self.convert(value, element).operand).collect();
        let ty = self.types.array(element);
        if let Some((declared, written)) =
            declared.filter(|&(declared, _)| self.types.merge(ty, declared).is_none())
        {
            self.annotation_is_ignored(ty, span, declared, written);
        }
        self.compute(Expr::Aggregate(operands), ty, span)
    }

    /// The outline that holds all of the values, once the functions among them are stored; none after an error.
    fn common_type(
        &mut self,
        values: &mut [Value],
        hint: Option<TypeId>,
        what: &str,
        span: Span,
    ) -> Option<TypeId> {
        if hint == Some(TypeId::ANY_FUNCTION) || values.iter().any(|value| self.types.is_function(value.ty)) {
            let written = hint.filter(|&ty| self.types.is_signature(ty));
            let Some(signature) =
                written.or_else(|| values.iter().find_map(|value| self.own_signature(value.ty)))
            else {
                self.report(needs_signature(
                    span,
                    "be put in an array or a map",
                    "new Array<fn (int64): bool> […]",
                ));
                return None;
            };
            values.iter_mut().for_each(|value| *value = self.try_store(*value, signature).unwrap_or(*value));
        }
        let joined = match self.join_all(values.iter().map(|value| value.ty)) {
            Ok(joined) => joined,
            Err(_) if let Some(joined) = self.join_contents(values) => {
                values.iter_mut().for_each(|value| *value = self.untested(*value));
                joined
            }
            Err((joined, index)) => {
                let error = self.no_common_type(values[index].span, what, joined, values[index].ty);
                self.report(error);
                return None;
            }
        };
        Some(hint.map_or(joined, |hint| self.types.fill(joined, hint)))
    }

    /// The type of `new T { … }`, if that is a map. With `keyVal` among its keys, it spells out the record instead.
    pub(super) fn map_type(&mut self, written: &ast::Type, entries: &[(ExprId, ExprId)]) -> Option<TypeId> {
        let hash_map = self.types.known.hash_map;
        let name = self.find(self.module(), written.path.0[0].as_str(), |entry| entry.ty);
        if written.arguments.is_empty() && matches!(name, Some(TypeName::Declared(id)) if id == hash_map) {
            self.note_type(self.module(), &[], &written.path);
            return Some(self.types.named(hash_map, &[TypeId::HOLE; 2]));
        }
        let ast = self.cursor.setting.ast;
        let is_record =
            entries.iter().any(|&(key, _)| ast.name(key).is_some_and(|name| name.text == "keyVal"));
        Some(self.annotation(written)).filter(|&ty| self.types.is_hash_map(ty) && !is_record)
    }

    pub(super) fn map_literal(
        &mut self,
        written: TypeId,
        entries: &[(ExprId, ExprId)],
        expected: Option<TypeId>,
        span: Span,
    ) -> Value {
        let expected = expected.map_or(TypeId::HOLE, |ty| self.types.outline(ty));
        let (wanted, hash_map) = (self.types.fill(written, expected), self.types.known.hash_map);
        let mut types = self.types.arguments(wanted, hash_map).expect("it is a map").to_vec();
        let (mut sides, mut seen) = ([Vec::new(), Vec::new()], FxHashSet::default());
        for &(key, value) in entries {
            let ast::Expr { kind, span } = self.syntax(key);
            if matches!(kind, ExprKind::String(_) | ExprKind::Integer(..))
                && !seen.insert(self.files.text(*span))
            {
                let warning = Diagnostic::new(
                    Code::RecordFields,
                    *span,
                    "this key is given twice, and keeps its last value",
                );
                self.report(warning.into_warning());
            }
            sides[0].push(self.argument(key, Some(types[0])));
            sides[1].push(self.argument(value, Some(types[1])));
        }
        for ((values, ty), what) in
            sides.iter_mut().zip(&mut types).zip(["the keys of a map", "the values of a map"])
        {
            if self.types.has_holes(*ty) {
                let joined = self.common_type(values, Some(*ty), what, span);
                *ty = joined.map_or(TypeId::UNKNOWN, |joined| self.types.fill(*ty, joined));
            }
        }
        let ty = self.types.named(hash_map, &types);
        if ty == TypeId::UNKNOWN {
            return Value::unknown(span);
        }
        let map = self.run(Kind::NewMap, &[], ty, span);
        let [keys, values] = sides;
        for (key, value) in keys.into_iter().zip(values) {
            let key = self.store(key, types[0], |_| ("a key of this map".into(), None));
            self.set_entry(map, key, value, key.span.to(value.span));
        }
        map
    }

    pub(super) fn interpolation(&mut self, pieces: &'a [ExprId], span: Span) -> Value {
        let mut whole = None;
        for &piece in pieces {
            let mut text = self.argument(piece, None);
            if !matches!(self.syntax(piece).kind, ExprKind::String(_)) {
                let (function, span) = (self.function_named("toString", None, text.span), text.span);
                text = self.call_value(function, vec![text], span, Usage::Needed);
                text = self.store(Value { span, ..text }, TypeId::STRING, |_| {
                    ("the result of `toString`".into(), None)
                });
            }
            whole = Some(whole.map_or(text, |before: Value| {
                self.run(Kind::ConcatStrings, &[before.operand, text.operand], TypeId::STRING, span)
            }));
        }
        whole.map_or_else(|| self.text("", span), |whole| Value::new(whole.operand, TypeId::STRING, span))
    }
}
