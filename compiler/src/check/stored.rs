//! Tells the VM the types that it cannot see in a value: those of datastore entries, and of values that
//! are compared or hashed. Each is a string constant, the text of a [`Shape`], with `?` for a hole.

use std::sync::Arc;

use graphcode::Kind;
use graphcode::shape::{Form, MAX_DEPTH, Shape};
use rustc_hash::FxHashMap;

use super::{Checker, Value};
use crate::modules::ModuleId;
use crate::typed::{Expr, Input, Operand};
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, Span, limits};

type Shapes = FxHashMap<TypeId, Arc<Shape>>;

impl Checker<'_> {
    /// The library's `vm.name(…)` calls that need a shape; none for any other.
    pub(super) fn shaped_opcode(&mut self, name: &str, arguments: &[Value], span: Span) -> Option<Value> {
        let checked = match (name, arguments) {
            ("dsput" | "hashas" | "indarras", &[.., value])
                if !self.stays_data(
                    value,
                    if name == "dsput" { "be put in the datastore" } else { "be compared or hashed" },
                ) =>
            {
                None
            }
            ("dsput", &[namespace, key, value]) => self.put([namespace, key], value, span),
            ("jsonas", &[json, function]) => self.decode(json, function, span),
            ("hashas", &[value]) => self.hash(value, span),
            ("indarras", &[array, value]) => self.search(array, value, span),
            ("dsrrun" | "dsrwith" | "dsmrun" | "dsmwith" | "dsmonly" | "dswonly", _) => {
                let kind = graphcode::Opcode::from_name(name)?.kind();
                let [namespace, key, function, extra @ ..] = arguments else { return None };
                self.with_entry(kind, [*namespace, *key], *function, extra.first().copied(), span)
            }
            _ => return None,
        };
        Some(checked.unwrap_or(Value::unknown(span)))
    }

    fn put(&mut self, key: [Value; 2], value: Value, span: Span) -> Option<Value> {
        self.keep_self(value.ty, value.span, "be stored");
        let entry = self.entry(key, value.ty, span)?;
        Some(self.run(Kind::StorePut, &[entry, value.operand], TypeId::VOID, span))
    }

    fn hash(&mut self, value: Value, span: Span) -> Option<Value> {
        let shape = self.shape(value.ty, span)?;
        if shape.hashes_by_bits() {
            return Some(self.run(Kind::Hash, &[value.operand], TypeId::INT64, span));
        }
        let shape = self.spelled(&shape);
        Some(self.run(Kind::HashAs, &[value.operand, shape], TypeId::INT64, span))
    }

    fn search(&mut self, array: Value, value: Value, span: Span) -> Option<Value> {
        let (array_type, sought) = (self.as_known(array.ty), self.as_known(value.ty));
        let element =
            self.types.element(array_type).map_or(sought, |element| self.types.fill(element, sought));
        let (shape, found) = (self.shape(element, span)?, self.types.result(TypeId::INT64));
        if shape.is_bitwise() {
            return Some(self.run(Kind::ArrayIndex, &[array.operand, value.operand], found, span));
        }
        let operands = [self.tuple(vec![array.operand, value.operand], span), self.spelled(&shape)];
        Some(self.run(Kind::ArrayIndexAs, &operands, found, span))
    }

    /// Calls `function` with an entry, which is read at the type of its first parameter.
    fn with_entry(
        &mut self,
        kind: Kind,
        key: [Value; 2],
        function: Value,
        extra: Option<Value>,
        span: Span,
    ) -> Option<Value> {
        let mut params = Vec::from_iter([TypeId::HOLE].into_iter().chain(extra.map(|extra| extra.ty)));
        let declared = self.parameter_type(function.ty, &params, 0).unwrap_or(TypeId::HOLE);
        params[0] = self.new_foreign(declared, span);
        let counts: &[usize] = if extra.is_some() { &[2] } else { &[1, 0] };
        let expected = kind.row().result.map(|_| TypeId::HOLE);
        let (callback, result) = self.callback(function, &params, counts, expected)?;
        let Input::Callback(closure) = &callback else { return None };
        let wanted = closure.params.first().map_or(TypeId::HOLE, |&param| self.variables[param].ty);

        let entry = self.entry(key, wanted, span)?;
        let operand = extra.map_or(entry, |extra| self.tuple(vec![entry, extra.operand], span));
        let result = expected.map_or(TypeId::VOID, |_| self.types.result(result));
        Some(self.compute(Expr::Opcode(kind.opcode(), vec![Input::Value(operand), callback]), result, span))
    }

    fn entry(&mut self, [namespace, key]: [Value; 2], ty: TypeId, span: Span) -> Option<Operand> {
        let shape = self.shape(ty, span)?;
        let shape = self.spelled(&shape);
        Some(self.tuple(vec![namespace.operand, key.operand, shape], span))
    }

    fn tuple(&mut self, parts: Vec<Operand>, span: Span) -> Operand {
        let ty = self.types.array(TypeId::HOLE);
        self.compute(Expr::Aggregate(parts), ty, span).operand
    }

    pub(super) fn spelled(&mut self, shape: &Shape) -> Operand {
        Operand::Text(self.texts.alloc(shape.to_string().into()))
    }

    /// What is known of a type now. If more is learnt later, the body is checked again.
    pub(super) fn as_known(&mut self, ty: TypeId) -> TypeId {
        let relied_on = self.types.copy(ty);
        self.types.outline(relied_on)
    }

    /// None after an error.
    pub(super) fn shape(&mut self, ty: TypeId, span: Span) -> Option<Arc<Shape>> {
        let ty = self.as_known(ty);
        self.stays_data(Value::new(Operand::Nothing, ty, span), "be read from outside the handler")
            .then_some(())?;
        let shape = self.shape_within(ty, MAX_DEPTH, &mut Shapes::default());
        if shape.is_none() {
            let message = format!("`{}` is too large a type to store, compare or hash", self.show(ty));
            let limit = format!(
                "with its records' fields, a type may be {MAX_DEPTH} levels deep and hold {} different types",
                limits::SHAPE_TYPES
            );
            self.report(Diagnostic::new(Code::Limit, span, message).note(limit));
        }
        shape
    }

    pub(super) fn shape_within(
        &mut self,
        ty: TypeId,
        levels: usize,
        known: &mut Shapes,
    ) -> Option<Arc<Shape>> {
        if let Some(shape) = known.get(&ty) {
            return Some(shape.clone());
        }
        let levels = levels.checked_sub(1).filter(|_| known.len() < limits::SHAPE_TYPES)?;
        let (form, parts) = self.form(ty);
        let parts =
            parts.into_iter().map(|part| self.nested(|checker| checker.shape_within(part, levels, known)));
        let shape = Shape::new(form, parts.collect::<Option<_>>()?)?;
        known.insert(ty, shape.clone());
        Some(shape)
    }

    /// The outermost level of a type, and the types of its parts.
    fn form(&mut self, ty: TypeId) -> (Form, Vec<TypeId>) {
        let (declaration, arguments) = match self.types.get(ty).clone() {
            _ if self.is_json(ty) => return (Form::Json, Vec::new()),
            Type::Named(declaration, arguments) => (declaration, arguments),
            Type::Prim(_) | Type::Void => return (Form::named(&self.show(ty)), Vec::new()),
            _ => return (Form::Open, Vec::new()),
        };
        let ((module, syntax), fields) = (self.definitions[declaration], self.fields(ty));
        let name = syntax.name.as_str();
        if fields.is_empty() || (module == ModuleId::ROOT && matches!(name, "HashMap" | "Error")) {
            let form = Form::named(name);
            let parts = arguments[..form.arity()].to_vec();
            return (form, parts);
        }
        let parts = (0..fields.len()).map(|index| self.field_type(ty, index));
        let names = fields.iter().map(|field| field.name.as_str().into());
        (Form::record(name.into(), names.collect()), parts.collect())
    }
}
