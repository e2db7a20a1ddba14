//! Checks expressions, from left to right, and adds the steps that compute them.

use graphcode::Kind;

use super::convert::function_as_data;
use super::matching::TypeList;
use super::{Checker, FunctionValue, Value};
use crate::modules::ModuleId;
use crate::syntax::ast::{self, ExprId, ExprKind, Name, Suffix};
use crate::typed::{Expr, Operand, Usage};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span, habits};

impl<'a> Checker<'a> {
    pub(super) fn expression(&mut self, expr: ExprId) -> Value {
        self.expecting(expr, None, Usage::Needed)
    }

    pub(super) fn expression_for(&mut self, expr: ExprId, usage: Usage) -> Value {
        self.expecting(expr, None, usage)
    }

    /// The `expected` type only tells an empty array literal what it holds.
    pub(super) fn expecting(&mut self, expr: ExprId, expected: Option<TypeId>, usage: Usage) -> Value {
        self.nested(|checker| checker.evaluate(checker.syntax(expr), expected, usage))
    }

    fn evaluate(&mut self, expr: &'a ast::Expr, expected: Option<TypeId>, usage: Usage) -> Value {
        let span = expr.span;
        let value = match &expr.kind {
            &ExprKind::Integer(value) => Value::new(Operand::Integer(value as i64), TypeId::INT64, span),
            &ExprKind::Float(value) => Value::new(Operand::Float(value), TypeId::FLOAT64, span),
            &ExprKind::Bool(value) => Value::new(Operand::Bool(value), TypeId::BOOL, span),
            ExprKind::String(text) => {
                Value::new(Operand::Text(self.texts.alloc(text.clone())), TypeId::STRING, span)
            }
            ExprKind::Name(name) => self.name_value(name),
            &ExprKind::Function(function) => self.function_literal(function, span),
            ExprKind::Array(ty, elements) => self.array(ty.as_deref(), elements, expected, span),
            ExprKind::Record(ty, fields) => self.record_literal(ty, fields, span),
            &ExprKind::Group(inner) => Value { place: None, ..self.expecting(inner, expected, usage) },
            ExprKind::Postfix(base, suffixes) => self.postfix(*base, suffixes, usage),
            ExprKind::Chain(terms) => self.chain(terms, span, usage),
        };
        Value { span, ..value }
    }

    fn function_literal(&mut self, function: ast::FunctionId, span: Span) -> Value {
        let syntax = &self.cursor.setting.ast.functions[function];
        let params: TypeList = syntax.params.iter().map(|param| self.pattern(&param.ty)).collect();
        if params.contains(&TypeId::UNKNOWN) {
            return Value::unknown(span);
        }
        let scope = self.capture_scope();
        let ty = self.function_type(FunctionValue::Literal { syntax, params, scope });
        self.compute(Expr::Closure, ty, span)
    }

    fn array(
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
        let hint =
            wanted.and_then(|ty| if ty == TypeId::UNKNOWN { Some(ty) } else { self.types.element(ty) });
        let values: Vec<Value> =
            elements.iter().map(|&element| self.expecting(element, hint, Usage::Needed)).collect();
        if hint == Some(TypeId::ANY_FUNCTION) || values.iter().any(|value| self.types.is_function(value.ty)) {
            return self.fail(function_as_data(span, "be put in an array"));
        }
        if values.is_empty() && hint.is_none() {
            let error =
                Diagnostic::new(Code::UntypedArray, span, "this empty array needs the type of its elements");
            return self.fail(error.help("write `new Array<int64> []`, or `let xs: Array<int64> = []`"));
        }
        let element = match self.join_all(values.iter().map(|value| value.ty)) {
            Ok(joined) => hint.map_or(joined, |hint| self.types.fill(joined, hint)),
            Err((joined, index)) => {
                let Value { ty, span, .. } = values[index];
                let error = self.no_common_type(span, "the elements of an array", joined, ty);
                return self.fail(error);
            }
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
            self.annotation_is_ignored(ty, Some(span), declared, written);
        }
        self.compute(Expr::Aggregate(operands), ty, span)
    }

    /// The module that an expression names, unless a variable or constant hides it.
    pub(super) fn module_named(&self, expr: ExprId) -> Option<ModuleId> {
        let ExprKind::Name(name) = &self.syntax(expr).kind else { return None };
        let entry = self.definitions[self.module()].scope.get(name.as_str())?;
        let module = entry.module.filter(|_| entry.constant.is_none() && self.local(name).is_none());
        module.inspect(|&module| self.note_module(name, module))
    }

    pub(super) fn postfix(&mut self, base: ExprId, suffixes: &'a [Suffix], usage: Usage) -> Value {
        let start = self.syntax(base).span;
        let usage_before = |rest: &[Suffix]| if rest.is_empty() { usage } else { Usage::Needed };
        let (mut value, mut rest) = match (&self.syntax(base).kind, suffixes, self.module_named(base)) {
            (ExprKind::Name(name), [Suffix::Call(arguments, end), rest @ ..], _) => {
                let arguments = self.arguments(None, arguments);
                (self.call_name(name, arguments, start.to(*end), usage_before(rest)), rest)
            }
            (ExprKind::Name(vm), [Suffix::Field(name), Suffix::Call(arguments, end), rest @ ..], _)
                if vm.text == "vm" && self.is_in_library() =>
            {
                let arguments = self.arguments(None, arguments);
                (self.opcode(name, arguments, start.to(*end)), rest)
            }
            (_, [Suffix::Field(name), rest @ ..], Some(module)) => self.export_path(module, name, rest),
            _ => (self.expression(base), suffixes),
        };
        loop {
            (value, rest) = match rest {
                [] => return value,
                [Suffix::Field(name), Suffix::Call(arguments, end), rest @ ..] => {
                    let arguments = self.arguments(Some(value), arguments);
                    let result = self.call_name(name, arguments, name.span.to(*end), usage_before(rest));
                    (Value { span: start.to(*end), ..result }, rest)
                }
                [Suffix::Field(name), rest @ ..] => (self.read_field(value, name, start.to(name.span)), rest),
                [Suffix::Call(arguments, end), rest @ ..] => {
                    let arguments = self.arguments(None, arguments);
                    (self.call_value(value, arguments, start.to(*end), usage_before(rest)), rest)
                }
                [Suffix::Index(index, end), rest @ ..] => (self.index(value, *index, start.to(*end)), rest),
            };
        }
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

    fn arguments(&mut self, receiver: Option<Value>, arguments: &[ExprId]) -> Vec<Value> {
        receiver.into_iter().chain(arguments.iter().map(|&argument| self.expression(argument))).collect()
    }

    fn index(&mut self, array: Value, index: ExprId, span: Span) -> Value {
        let index = self.expression(index);
        if array.is_unknown() || index.is_unknown() {
            return Value::unknown(span);
        }
        let any_array = self.types.array(TypeId::HOLE);
        let fits = self.types.merge(array.ty, any_array).is_some();
        let array = if fits { self.convert(array, any_array) } else { array };
        let Some(element) = self.types.element(array.ty) else {
            let shown = self.show(array.ty);
            let help = match array.ty {
                ty if self.types.content(ty).is_some() => {
                    format!("indexing and other steps that can fail give a `Result`: {}", habits::UNWRAP)
                }
                TypeId::STRING => "write `text.toCharArray()[index]`".into(),
                ty if self.types.is_hash_map(ty) => "write `map.get(key)`".into(),
                _ if !self.fields(array.ty).is_empty() => {
                    "a record's fields follow a dot, as in `point.x`".into()
                }
                _ => "only an array can be indexed".into(),
            };
            return self.fail(
                Diagnostic::new(Code::BadIndex, array.span, format!("`{shown}` cannot be indexed"))
                    .help(help),
            );
        };
        let checked = self.types.result(TypeId::INT64);
        if [TypeId::INT64, checked].iter().all(|&wanted| self.types.merge(index.ty, wanted).is_none()) {
            let message = format!("an index must be `int64`, but this is `{}`", self.show(index.ty));
            let help = match self.types.element(index.ty) {
                Some(_) => "there is no `[a:b]` syntax for a part of an array",
                None => "convert it with `.toInt64()`",
            };
            return self.fail(Diagnostic::new(Code::BadIndex, index.span, message).help(help));
        }
        let is_plain = self.types.merge(index.ty, TypeId::INT64).is_some();
        let index = if is_plain { self.convert(index, TypeId::INT64) } else { index };
        let index = self.convert(index, checked);
        let ty = self.types.result(element);
        self.run(Kind::Index, &[array.operand, index.operand], ty, span)
    }
}
