//! The ways in which a value may differ from the type that is wanted: store conversions, implicit
//! unwrapping, joins and annotations.

use super::data::needs_signature;
use super::{Checker, Value};
use crate::typed::Expr;
use crate::types::{Relation, TypeId};
use crate::{Code, Diagnostic, Help, Span, habits};

/// What a value is stored in, and the declaration to point at, with its label.
pub type Target = (String, Option<(Span, String)>);

impl Checker<'_> {
    /// The outline that a value has once it is stored in a place of type `target`, without unwrapping.
    pub(super) fn stored_type(&mut self, ty: TypeId, target: TypeId) -> Option<TypeId> {
        let (ty, target) = (self.types.outline(ty), self.types.outline(target));
        if (ty.is_integer() && target.is_number()) || (ty.is_float() && target.is_float()) {
            return Some(target);
        }
        self.types.merge(ty, target).or_else(|| {
            let content = self.types.content(target).filter(|_| self.types.content(ty).is_none())?;
            let content = self.stored_type(ty, content)?;
            Some(self.types.result(content))
        })
    }

    /// The number in a `Result` of one. A hole may be any number, and is taken to be `wanted`.
    pub(super) fn unwrapped_number(&self, ty: TypeId, wanted: TypeId) -> Option<TypeId> {
        self.types
            .content(ty)
            .map(|content| if content == TypeId::HOLE { wanted } else { content })
            .filter(|ty| ty.is_number())
    }

    pub(super) fn try_store(&mut self, value: Value, target: TypeId) -> Option<Value> {
        if self.types.is_function(value.ty)
            && let known = self.types.outline(target)
            && let signature = self.types.content(known).unwrap_or(known)
            && self.types.is_signature(signature)
        {
            let stored = self.store_function(value, signature);
            return Some(self.convert(stored, target));
        }
        if self.stored_type(value.ty, target).is_some() {
            return Some(self.convert(value, target));
        }
        if value.tested.is_some() && self.stored_type(self.untested_type(value), target).is_some() {
            let content = self.untested(value);
            return Some(self.convert(content, target));
        }
        let (known, target) = (self.types.outline(value.ty), self.types.outline(target));
        let number = self.unwrapped_number(known, target).filter(|_| target.is_number())?;
        self.stored_type(number, target)?;
        let wrapped = self.types.result(number);
        self.relate(value, wrapped, Relation::Flow);
        let message =
            format!("this `{}` is unwrapped, and the program faults if it has failed", self.show(value.ty));
        let warning = Diagnostic::new(Code::ImplicitUnwrap, value.span, message);
        self.report(warning.help("give a default with `|| 0`, pass the failure on with `try`, or use a saturating operator such as `+.`"));
        let unwrapped = self.compute(Expr::Convert(value.operand, wrapped), number, value.span);
        Some(self.convert(unwrapped, target))
    }

    pub(super) fn store(&mut self, value: Value, ty: TypeId, target: impl FnOnce(&Self) -> Target) -> Value {
        if self.types.is_function(value.ty) && ty != TypeId::UNKNOWN {
            let known = self.types.outline(ty);
            let signature = if known == TypeId::HOLE { self.own_signature(value.ty) } else { Some(known) };
            if let Some(stored) = signature.and_then(|signature| self.try_store(value, signature)) {
                return self.convert(stored, ty);
            }
            if known == TypeId::HOLE || known == TypeId::ANY_FUNCTION {
                let what = format!("be stored in {}", target(self).0);
                return self.fail(needs_signature(value.span, &what, "fn (n: int64) = …"));
            }
        }
        self.try_store(value, ty).unwrap_or_else(|| {
            let (what, declaration) = target(self);
            let message = format!("{what} needs `{}`, but gets `{}`", self.show(ty), self.show(value.ty));
            let mut error = Diagnostic::new(Code::Mismatch, value.span, message)
                .help_if(self.conversion_help(value.ty, ty, value.span));
            if let Some((span, label)) = declaration {
                error = error.secondary(span, label);
            }
            self.fail(error)
        })
    }

    /// Converts a value to a type that it joins to, or can be stored as.
    pub(super) fn convert(&mut self, value: Value, ty: TypeId) -> Value {
        let known = self.types.outline(value.ty);
        let is_as_it_is = self.types.merge(known, ty).is_some();
        let ty = self.converted(value, ty);
        if is_as_it_is {
            Value { ty, ..value }
        } else {
            self.compute(Expr::Convert(value.operand, known), ty, value.span)
        }
    }

    /// The type that [`Self::convert`] gives. The value's containers become those of `ty`.
    pub(super) fn converted(&mut self, value: Value, ty: TypeId) -> TypeId {
        let ty = self.types.resolve(ty);
        if let Some(merged) = self.types.merge(value.ty, ty) {
            self.relate(value, ty, Relation::Flow);
            let actual = self.types.resolve(value.ty);
            return self.types.fill(merged, actual);
        }
        let Some(content) = self.types.content(ty) else { return ty };
        let content = self.converted(value, content);
        self.types.result(content)
    }

    /// The outline that the types join to, or else how far it got and the position of the type that does not fit.
    pub(super) fn join_all(
        &mut self,
        types: impl Iterator<Item = TypeId>,
    ) -> Result<TypeId, (TypeId, usize)> {
        let (mut joined, mut misfit) = (TypeId::HOLE, None);
        for (index, ty) in types.enumerate() {
            match self.types.join(joined, ty) {
                Some(TypeId::UNKNOWN) => return Ok(TypeId::UNKNOWN),
                Some(wider) => joined = wider,
                None => misfit = misfit.or(Some((joined, index))),
            }
        }
        misfit.map_or(Ok(joined), Err)
    }

    pub(super) fn no_common_type(
        &mut self,
        span: Span,
        what: &str,
        joined: TypeId,
        other: TypeId,
    ) -> Diagnostic {
        self.may_return([joined, other]);
        let message =
            format!("{what} need one type, but are `{}` and `{}`", self.show(joined), self.show(other));
        let (from, to) =
            if other == TypeId::STRING || other.is_float() { (joined, other) } else { (other, joined) };
        let help = self.conversion_help(from, to, span).or_else(|| self.conversion_help(to, from, span));
        Diagnostic::new(Code::NoCommonType, span, message).help_if(help)
    }

    /// Brings a function, or a tested Maybe or Either, to the type that is declared for it. A function stays known at
    /// compile time if it `is_fixed`: the only one that the place can have.
    pub(super) fn as_declared(&mut self, value: Value, declared: TypeId, is_fixed: bool) -> Value {
        match value.tested {
            _ if self.types.is_function(value.ty) && is_fixed && self.types.is_signature(declared) => {
                self.under_signature(value, declared)
            }
            _ if self.types.is_function(value.ty) => self.try_store(value, declared).unwrap_or(value),
            Some(_)
                if let known = self.types.outline(value.ty)
                    && self.nearly(known, declared).is_none() =>
            {
                self.untested(value)
            }
            _ => value,
        }
    }

    /// The outline of a value that has an annotation, which fills holes but never converts.
    pub(super) fn annotate(&mut self, value: Value, declared: TypeId, annotation: Span) -> TypeId {
        let ty = self.types.outline(value.ty);
        if self.types.is_function(ty) && self.signature_of_value(ty) == Some(declared) {
            return ty;
        }
        if declared == TypeId::UNKNOWN || (declared == TypeId::ANY_FUNCTION && self.types.is_callable(ty)) {
            return ty;
        }
        if let Some(merged) = self.types.merge(ty, declared) {
            return merged;
        }
        let Some(filled) = self.nearly(ty, declared) else {
            let (actual, wanted) = (self.show(ty), self.show(declared));
            let message = format!("the value is `{actual}`, but its annotation says `{wanted}`");
            let error = Diagnostic::new(Code::Mismatch, value.span, message);
            return self
                .fail(
                    error
                        .secondary(annotation, "annotated here")
                        .help_if(self.conversion_help(ty, declared, value.span)),
                )
                .ty;
        };
        if value.tested.is_none() || self.types.merge(self.untested_type(value), declared).is_none() {
            self.annotation_is_ignored(ty, value.span, declared, annotation);
        }
        filled
    }

    pub(super) fn annotation_is_ignored(
        &mut self,
        ty: TypeId,
        value: Span,
        declared: TypeId,
        annotation: Span,
    ) {
        let (actual, wanted) = (self.show(ty), self.show(declared));
        let message = format!("the annotation says `{wanted}`, but the value is `{actual}` and stays so");
        let help = match ty {
            TypeId::VOID => "`return` a value".into(),
            _ => self.conversion_help(ty, declared, value).unwrap_or(format!("write `{actual}` here").into()),
        };
        let mut warning = Diagnostic::new(Code::Annotation, annotation, message).help(help);
        if value != annotation {
            warning = warning.secondary(value, format!("this is `{actual}`"));
        }
        if !self.is_in_library() {
            self.report(warning);
        }
    }

    /// `ty` with its holes filled, if it differs from `declared` only in ways that are warnings.
    fn nearly(&mut self, ty: TypeId, declared: TypeId) -> Option<TypeId> {
        if let Some(merged) = self.types.merge(ty, declared) {
            return Some(merged);
        }
        if (ty.is_number() && declared.is_number()) || ty == TypeId::VOID || declared == TypeId::VOID {
            return Some(ty);
        }
        if let Some((declaration, pairs)) =
            self.types.zip(ty, declared).filter(|_| !self.types.is_signature(ty))
        {
            let arguments: Option<Vec<_>> =
                pairs.into_iter().map(|(ty, declared)| self.nearly(ty, declared)).collect();
            return Some(self.types.named(declaration, &arguments?));
        }
        match self.types.content(ty) {
            Some(content) => self.nearly(content, declared).map(|content| self.types.result(content)),
            None => self.nearly(ty, self.types.content(declared)?),
        }
    }

    /// How to turn a `from` into a `to`, if there is a usual way.
    pub(super) fn conversion_help(&self, from: TypeId, to: TypeId, value: Span) -> Option<Help> {
        let is_maybe = |ty| self.types.maybe_content(ty).is_some();
        let is_wrapped = |ty| self.types.wrapped(ty).is_some();
        match (from.prim(), to.prim()) {
            _ if from == TypeId::VOID => {
                Some("`void` comes from a function that returns nothing; does it lack a `return`?".into())
            }
            _ if is_wrapped(from) && !is_wrapped(to) => Some(self.unwrapping_help(from, value)),
            _ if self.types.content(to) == Some(from) => {
                Some(Help::convert("wrap the value with `ok(…)`", value, "ok"))
            }
            _ if is_maybe(to) && !is_maybe(from) => {
                Some(Help::convert("wrap the value with `some(…)`", value, "some"))
            }
            (Some(_), Some(to)) => {
                let name = to.type_name();
                let literal =
                    if from.is_integer() && to.is_float() { ", or write a literal as `1.0`" } else { "" };
                let call = format!("to{}{}", name[..1].to_uppercase(), &name[1..]);
                Some(Help::convert(
                    format!("convert the `{}` with `.{call}()`{literal}", self.show(from)),
                    value,
                    &call,
                ))
            }
            _ => match (self.types.element(from), self.types.element(to)) {
                (Some(from), Some(to)) => Some(
                    format!("`map` over the elements, and {}", self.conversion_help(from, to, value)?.text)
                        .into(),
                ),
                _ => None,
            },
        }
    }

    pub(super) fn unwrapping_help(&self, ty: TypeId, value: Span) -> Help {
        Help::convert(format!("unwrap the `{}`: {}", self.show(ty), habits::UNWRAP), value, "getOrExit")
    }
}
