//! What `@std/json` needs of the checker: its types by name, a record's fields one by one, and a shape to decode to.

use graphcode::Kind;

use super::{Checker, Value};
use crate::modules::{FunctionId, ModuleId, TypeName};
use crate::typed::{Operand, Usage};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

impl Checker<'_> {
    /// Has messages say `JSON` and not its expansion, if the program has loaded the module.
    pub(super) fn name_json_types(&mut self) {
        let definitions = self.definitions;
        let is_json = |&module: &ModuleId| {
            definitions.is_library(module) && definitions.module_name(module) == "@std/json"
        };
        for module in definitions.module_ids().filter(is_json) {
            for name in ["JSONBase", "JSONNode", "JSON"] {
                if let Some(TypeName::Declared(declaration)) = definitions[module].scope[name].ty {
                    let ty = self.declared_type(declaration, &[]);
                    self.types.set_alias(ty, name);
                }
            }
        }
    }

    pub(super) fn is_json(&self, ty: TypeId) -> bool {
        self.types.aliased("JSON") == Some(ty)
    }

    /// Whether a value of this type is JSON, or may turn out to be once its holes are filled.
    pub(super) fn may_be_json(&mut self, ty: TypeId) -> bool {
        let outline = self.types.outline(ty);
        outline != TypeId::HOLE
            && self.types.aliased("JSON").and_then(|json| self.types.merge(outline, json)).is_some()
    }

    /// `vm.eachField(record, visit)`: calls `visit(name, value)` for each field.
    pub(super) fn each_field(&mut self, record: Value, visit: Value, span: Span) -> Value {
        let fields = self.fields(record.ty);
        if fields.is_empty() {
            let error = Diagnostic::new(
                Code::Mismatch,
                span,
                format!("no JSON stands for a `{}`", self.show(record.ty)),
            );
            return self.fail(error.help("give it a `toJSON` of its own"));
        }
        for field in fields {
            let name = self.text(field.name.text.clone(), span);
            let value = self.read_field(record, &field.name, span);
            self.call_value(visit, vec![name, value], span, Usage::Dropped);
        }
        Value::new(Operand::Nothing, TypeId::VOID, span)
    }

    /// `vm.jsonas(json, f)`: a Result of what `f` takes.
    pub(super) fn decode(&mut self, json: Value, function: Value, span: Span) -> Option<Value> {
        let wanted = self.parameter_type(function.ty, &[TypeId::HOLE], 0).map(|ty| self.instantiate(ty, &[]));
        let Some(wanted) = wanted.filter(|&ty| !self.types.has_holes(ty)) else {
            let error =
                Diagnostic::new(Code::Mismatch, function.span, "this does not say which type to decode");
            self.report(
                error.help("give the function one parameter of that type, as in `fn (order: Order) = order`"),
            );
            return None;
        };
        let (shape, result) = (self.shape(wanted, span)?, self.types.result(wanted));
        let shape = self.spelled(&shape);
        Some(self.run(Kind::JsonDecode, &[json.operand, shape], result, span))
    }

    /// Puts a program's own `toJSON` before the library's. One beside the record type that it takes needs no import.
    pub(super) fn prefer_own_json(&self, found: &mut Vec<FunctionId>) {
        let definitions = self.definitions;
        let is_library = |&function: &FunctionId| definitions.is_library(definitions[function].module);
        if !found.iter().any(is_library) {
            return;
        }
        let takes_own_record = |&function: &FunctionId| {
            let (module, params) = (definitions[function].module, &definitions[function].syntax().1.params);
            let name = params.first().and_then(|param| param.ty.as_ref()?.path.0.first());
            matches!(name.and_then(|name| definitions[module].scope.get(name.as_str())?.ty),
                Some(TypeName::Declared(ty)) if definitions[ty].0 == module && definitions[ty].1.is_record())
        };
        let own_modules = definitions.module_ids().filter(|&module| !definitions.is_library(module));
        let elsewhere = own_modules.filter_map(|module| definitions[module].scope.get("toJSON"));
        found.extend(
            elsewhere.flat_map(|entry| &entry.functions).filter(|f| !is_library(f) && takes_own_record(f)),
        );
        found.sort_by_key(is_library);
    }
}
