//! Which functions a name stands for, in what order, and which of them a call selects.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::matching::{Match, Round, TypeList};
use super::operator::Resolution;
use super::{Checker, FunctionValue};
use crate::Span;
use crate::modules::{FunctionId, InterfaceId, ModuleId};
use crate::syntax::ast;
use crate::types::{Type, TypeId};

/// Root's functions that are newer than some programs, and so are tried only if none of the program's own matches
/// in any round.
const GIVING_WAY: &[&str] = &["update"];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee {
    Function(FunctionId),
    /// By its index among the function values.
    Literal(u32),
    /// A function value that is called as its signature says.
    Signature(TypeId),
}

/// The module that code is written in, followed, in a generic function, by those of its callers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Context(u32);

/// The functions of one name: as seen from a context, or as one module exports them.
pub type Overloads<'a> = (&'a str, Context, Option<ModuleId>);

/// Contexts, and the answers that are worth remembering since programs ask for them again and again.
#[derive(Default)]
pub struct Selections<'a> {
    contexts: Vec<Rc<[ModuleId]>>,
    context_ids: FxHashMap<Rc<[ModuleId]>, Context>,
    pub names: FxHashMap<Overloads<'a>, TypeId>,
    calls: FxHashMap<(Overloads<'a>, TypeList), Option<Match>>,
    pub operators: FxHashMap<(&'a str, Context, Option<TypeId>, TypeId), Option<Resolution>>,
    /// For a function and a signature, their [`FunctionValue::Typed`].
    pub typed: FxHashMap<(TypeId, TypeId), TypeId>,
    pub holds_function: FxHashMap<TypeId, bool>,
    pub satisfied: FxHashMap<(TypeId, InterfaceId, Context), bool>,
}

impl Selections<'_> {
    pub fn context(&mut self, modules: &[ModuleId]) -> Context {
        if let Some(&context) = self.context_ids.get(modules) {
            return context;
        }
        let context = Context(self.contexts.len() as u32);
        self.contexts.push(modules.into());
        self.context_ids.insert(modules.into(), context);
        context
    }

    pub fn modules(&self, context: Context) -> &[ModuleId] {
        &self.contexts[context.0 as usize]
    }

    /// The context inside a function of `module`, which sees its caller's if it is generic.
    pub fn enter(&mut self, module: ModuleId, caller: Option<Context>) -> Context {
        let callers = caller.map_or(&[][..], |caller| self.modules(caller)).iter().copied();
        let callers = callers.filter(|&caller| caller != module && caller != ModuleId::ROOT);
        self.context(&std::iter::once(module).chain(callers).collect::<Vec<_>>())
    }
}

impl<'a> Checker<'a> {
    /// The top-level functions that `name` may mean, in the order they are tried.
    pub(super) fn candidates(
        &self,
        name: &str,
        context: Context,
        exporter: Option<ModuleId>,
    ) -> Vec<FunctionId> {
        let definitions = self.definitions;
        let functions =
            |entry: Option<&'a crate::modules::Entry>| entry.map_or(&[][..], |entry| &entry.functions);
        if let Some(module) = exporter {
            return functions(definitions[module].exports.get(name)).to_vec();
        }
        let modules = self.selections.modules(context);
        let (own, callers) = (modules[0], &modules[1..]);
        let in_scope = |module: &ModuleId| functions(definitions[*module].scope.get(name));
        let root = functions(definitions.root_names(own).get(name));
        // The library lets a program replace only the functions that it means to be replaced.
        let is_replaceable = matches!(name, "toHash" | "toString");
        let mut found: Vec<FunctionId> =
            if own == ModuleId::ROOT { Vec::new() } else { in_scope(&own).to_vec() };
        let callers = callers.iter().flat_map(in_scope);
        if definitions.is_library(own) && !is_replaceable {
            found.extend(root.iter().chain(callers));
        } else {
            found.extend(callers.chain(root));
        }
        if definitions[ModuleId::ROOT].exports.get(name).is_some_and(|entry| !entry.functions.is_empty()) {
            for other in definitions.module_ids().skip(1).filter(|module| !modules.contains(module)) {
                found.extend(
                    in_scope(&other).iter().filter(|&&function| definitions[function].module == other),
                );
            }
        }
        if name == "toJSON" {
            self.prefer_own_json(&mut found);
        }
        found
    }

    /// The first of the top-level functions to match, in the earliest round that has one.
    pub(super) fn select(&mut self, overloads: Overloads<'a>, arguments: &[TypeId]) -> Option<Match> {
        let arguments: TypeList = arguments.iter().map(|&ty| self.types.outline(ty)).collect();
        let key = (overloads, arguments);
        if let Some(known) = self.selections.calls.get(&key) {
            return known.clone();
        }
        let (name, context, exporter) = overloads;
        let gives_way = |&callee: &Callee| GIVING_WAY.contains(&name) && self.library_name(callee).is_some();
        let callees = self.candidates(name, context, exporter).into_iter().map(Callee::Function);
        let (last, first): (Vec<_>, Vec<_>) = callees.partition(gives_way);
        let selected =
            [&first, &last].into_iter().find_map(|callees| self.select_among(callees, &key.1, context));
        let selected = selected.or_else(|| {
            let matched = self
                .by_content(name, &key.1, context)
                .or_else(|| self.with_tuple(&first, &key.1, context))?;
            Some(Match { is_last_resort: true, ..matched })
        });
        self.selections.calls.insert(key, selected.clone());
        selected
    }

    pub(super) fn select_among(
        &mut self,
        callees: &[Callee],
        arguments: &[TypeId],
        context: Context,
    ) -> Option<Match> {
        Round::ALL.into_iter().find_map(|round| {
            callees.iter().find_map(|&callee| self.try_match(callee, arguments, round, context))
        })
    }

    /// What calling a function value selects.
    pub(super) fn select_value(&mut self, function: TypeId, arguments: &[TypeId]) -> Option<Match> {
        match self.function_value(function) {
            Some(&FunctionValue::Named { name, context, module }) => {
                self.select((name, context, module), arguments)
            }
            Some(FunctionValue::Overloads(all)) => {
                all.clone().into_iter().find_map(|function| self.select_value(function, arguments))
            }
            _ => self.select_among(&self.callees(function), arguments, self.context_of(function)),
        }
    }

    /// The type that a function wants at `position`, where the argument may yet be converted to suit.
    pub(super) fn parameter_type(
        &mut self,
        function: TypeId,
        arguments: &[TypeId],
        position: usize,
    ) -> Option<TypeId> {
        let mut open = arguments.to_vec();
        open[position] = TypeId::HOLE;
        let matched =
            self.select_value(function, arguments).or_else(|| self.select_value(function, &open))?;
        Some(matched.params[position])
    }

    pub(super) fn function_value(&self, ty: TypeId) -> Option<&FunctionValue<'a>> {
        let &Type::Function(index) = self.types.get(ty) else { return None };
        self.function_values.get(index as usize)
    }

    /// All that a function value may call.
    pub(super) fn callees(&self, function: TypeId) -> Vec<Callee> {
        match (self.types.get(function), self.function_value(function)) {
            (_, Some(&FunctionValue::Named { name, context, module })) => {
                self.candidates(name, context, module).into_iter().map(Callee::Function).collect()
            }
            (_, Some(FunctionValue::Overloads(all))) => {
                all.iter().flat_map(|&function| self.callees(function)).collect()
            }
            _ if self.signature_of_value(function).is_some() => vec![Callee::Signature(function)],
            (&Type::Function(index), _) => vec![Callee::Literal(index)],
            _ => Vec::new(),
        }
    }

    /// The context in which a function value was written, which counts as its caller.
    pub(super) fn context_of(&self, function: TypeId) -> Context {
        match self.function_value(function) {
            Some(FunctionValue::Named { context, .. }) => *context,
            Some(FunctionValue::Literal { scope, .. }) => scope.setting.context,
            Some(FunctionValue::Overloads(all)) => self.context_of(all[0]),
            Some(FunctionValue::Typed { .. }) | None => self.cursor.setting.context,
        }
    }

    /// None for a signature, which many functions may stand behind.
    pub(super) fn callee_syntax(&self, callee: Callee) -> Option<&'a ast::Function> {
        match callee {
            Callee::Function(id) => Some(self.definitions[id].syntax().1),
            Callee::Literal(index) => match self.function_values[index as usize] {
                FunctionValue::Literal { syntax, .. } => Some(syntax),
                _ => None,
            },
            Callee::Signature(_) => None,
        }
    }

    pub(super) fn literal_head(&self, function: TypeId) -> Option<Span> {
        match self.function_value(function)? {
            FunctionValue::Literal { syntax, .. } => Some(syntax.head),
            &FunctionValue::Typed { function, .. } => self.literal_head(function),
            FunctionValue::Named { .. } | FunctionValue::Overloads(_) => None,
        }
    }
}
