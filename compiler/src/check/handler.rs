//! Checks handlers, starting from the runtime's events and following what they emit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::inference::Lessons;
use super::instance::Subject;
use super::locals::Setting;
use super::{Checker, Role, Value};
use crate::modules::EventId;
use crate::syntax::ast::Path;
use crate::typed::{self, Expr, FunctionId, Usage, VariableKind};
use crate::types::TypeId;
use crate::{Code, Diagnostic};

impl Checker<'_> {
    /// Checks the program's own handlers, and those of the library whose event can fire.
    pub(super) fn check_handlers(&mut self) -> Vec<typed::Handler> {
        let definitions = self.definitions;
        let mut by_event: FxHashMap<EventId, Vec<usize>> = FxHashMap::default();
        let mut roots = Vec::new();
        for (index, &(module, _, path, _)) in definitions.handlers.iter().enumerate() {
            match self.event(module, path) {
                Ok(event) if self.is_dormant(event, index) => {}
                Ok(event) => {
                    by_event.entry(event).or_default().push(index);
                    self.events.handled.extend((!definitions.is_library(module)).then_some(event));
                    if self.builtin(event).is_some() || !definitions.is_library(module) {
                        roots.push((self.has_variants(event), self.builtin(event).is_none(), event));
                    }
                }
                Err(error) => {
                    self.diagnostics.extend(error);
                    let handler = self.check_handler(TypeId::HOLE, false, index);
                    let found = self.collect(vec![handler], &mut FxHashSet::default());
                    self.diagnostics.extend(found);
                }
            }
        }
        roots.sort_by_key(|&(has_variants, is_custom, _)| (has_variants, is_custom));
        let (mut handlers, mut with_context) = (Vec::new(), Vec::new());
        let (mut visited, mut checked, mut fired) = (0, FxHashSet::default(), FxHashSet::default());
        for (.., root) in roots {
            // The handlers of an event that is never emitted are checked with its type as it is written.
            if !fired.contains(&root) {
                let payload = self.payload(root);
                self.events.live.push((root, payload));
            }
            while let Some(&(event, payload)) = self.events.live.get(visited) {
                visited += 1;
                fired.insert(event);
                if !checked.insert((event, payload)) || self.has_given_up {
                    continue;
                }
                let is_foreign = self.types.has_holes(payload) && self.builtin(event).is_some();
                for &index in by_event.get(&event).into_iter().flatten() {
                    let function = self.check_handler(payload, is_foreign, index);
                    self.count_deliveries(function);
                    with_context.extend(is_foreign.then_some(function));
                    handlers.push(typed::Handler { event: self.event_index(event, payload), function });
                }
            }
        }
        with_context.into_iter().for_each(|handler| self.check_context(handler));
        handlers
    }

    /// A function that takes the payload and calls what follows `on event`.
    fn check_handler(&mut self, payload: TypeId, is_foreign: bool, index: usize) -> FunctionId {
        if let Some(entry) = self.check_entry(index) {
            return entry;
        }
        let (module, ast, path, handler) = self.definitions.handlers[index];
        let (span, setting) = (path.span(), Setting::new(ast, self.selections.context(&[module])));
        let subject = Subject { name: path.last().as_str(), span, setting, parent: None };
        let check = |checker: &mut Self| {
            let argument = (payload != TypeId::VOID).then(|| {
                let ty = if is_foreign {
                    checker.new_foreign(payload, span)
                } else {
                    checker.new_value(payload, span)
                };
                let variable = checker.variable("payload", ty, VariableKind::Parameter);
                checker.functions[checker.cursor.function].params.push(variable);
                Value { place: None, ..checker.read(variable, span) }
            });
            checker.with_prompt_variables(|checker| {
                let function = checker.expression(handler);
                checker.cursor.role = Role::Event;
                checker.call_handler(function, argument, path);
            });
            TypeId::VOID
        };
        self.infer(&subject, &Lessons::default(), check).0
    }

    /// Every channel's events go to every handler, so a handler must take each context that a channel is given.
    fn check_context(&mut self, handler: FunctionId) {
        let typed::Function { ref params, span, .. } = self.functions[handler];
        let payload = self.types.outline(self.variables[params[0]].ty);
        let Some((_, taken)) = self.field(payload, "context") else { return };
        let fits = |&given: &TypeId| {
            self.types.is_compatible(given, taken) || (given.is_integer() && taken.is_integer())
        };
        if let Some(given) = self.events.contexts.iter().copied().find(|given| !fits(given)) {
            let (taken, given) = (self.show(taken), self.show(given));
            let message =
                format!("this handler takes a context of `{taken}`, but a channel is given `{given}`");
            let help = "give every channel one type of context; an `Either` can hold one of two";
            self.diagnostics.push(Diagnostic::new(Code::HandlerParameters, span, message).help(help));
        }
    }

    fn call_handler(&mut self, function: Value, payload: Option<Value>, event: &Path) {
        if function.is_unknown() || payload.is_some_and(|payload| payload.is_unknown()) {
            return;
        }
        let argument = payload.and_then(|payload| {
            let wanted = self.parameter_type(function.ty, &[payload.ty], 0)?;
            if wanted != payload.ty && wanted.is_number() && payload.ty.is_number() {
                return Some(self.compute(Expr::Convert(payload.operand, payload.ty), wanted, payload.span));
            }
            self.try_store(payload, wanted)
        });
        if argument.is_some() || self.select_value(function.ty, &[]).is_some() {
            self.call_value(function, argument.into_iter().collect(), function.span, Usage::Dropped);
            return;
        }
        let message = match payload {
            Some(payload) => {
                format!("a handler of `{event}` takes one `{}`, or nothing", self.show(payload.ty))
            }
            None => format!("a handler of `{event}` takes nothing, since the event has no payload"),
        };
        let span = self.literal_head(function.ty).unwrap_or(function.span);
        self.report(Diagnostic::new(Code::HandlerParameters, span, message));
    }
}
