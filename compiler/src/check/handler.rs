//! Events: handlers, and `emit`.

use graphcode::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

use super::locals::Setting;
use super::{Checker, Value};
use crate::modules::{EventId, ModuleId};
use crate::syntax::ast::{self, ExprId, Path};
use crate::typed::{self, Expr, FunctionId, StatementKind, Usage, VariableKind};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

impl<'a> Checker<'a> {
    /// Checks the program's own handlers, and those of the library whose event can fire.
    pub(super) fn check_handlers(&mut self) -> Vec<typed::Handler> {
        let definitions = self.definitions;
        let mut by_event: FxHashMap<EventId, Vec<usize>> = FxHashMap::default();
        let mut roots = Vec::new();
        for (index, &(module, _, path, _)) in definitions.handlers.iter().enumerate() {
            match self.event(module, path) {
                Ok(event) => {
                    by_event.entry(event).or_default().push(index);
                    self.handled_events.extend((!definitions.is_library(module)).then_some(event));
                    let is_builtin = self.builtin(event).is_some();
                    roots.extend(
                        (is_builtin || !definitions.is_library(module)).then_some((!is_builtin, event)),
                    );
                }
                Err(error) => {
                    self.diagnostics.extend(error);
                    let handler = self.check_handler(TypeId::HOLE, index);
                    let found = self.collect(vec![handler], &mut FxHashSet::default());
                    self.diagnostics.extend(found);
                }
            }
        }
        roots.sort_by_key(|(is_custom, _)| *is_custom);
        let mut handlers = Vec::new();
        let mut visited = 0;
        for (_, root) in roots {
            self.live_events.push(root);
            while let Some(&event) = self.live_events.get(visited) {
                visited += 1;
                let payload = self.payload(event);
                for index in by_event.remove(&event).unwrap_or_default() {
                    handlers.push(typed::Handler {
                        event: event.index(),
                        function: self.check_handler(payload, index),
                    });
                }
            }
        }
        handlers
    }

    pub(super) fn typed_events(&mut self) -> Vec<typed::Event> {
        let events = (0..self.definitions.events.len()).map(EventId::new);
        let typed = |event: EventId| typed::Event {
            name: self.definitions[event].1.text.clone(),
            payload: self.payload(event),
            builtin: self.builtin(event),
        };
        events.map(typed).collect()
    }

    /// The runtime's event that a library's declaration stands for.
    fn builtin(&self, event: EventId) -> Option<Builtin> {
        let (module, name, _) = self.definitions[event];
        let name = if name.text == "start" { Builtin::Start.name() } else { name.as_str() };
        Builtin::from_name(name).filter(|_| self.definitions.is_library(module))
    }

    fn event(&self, module: ModuleId, path: &Path) -> Result<EventId, Option<Diagnostic>> {
        self.find_path(module, path, |entry| entry.event, || self.unknown_event(module, path.last()))
    }

    /// A function that takes the payload and calls what follows `on event`.
    fn check_handler(&mut self, payload: TypeId, index: usize) -> FunctionId {
        let (module, ast, path, handler) = self.definitions.handlers[index];
        let setting = Setting::new(ast, self.selections.context(&[module]));
        self.build(path.last().as_str(), path.span(), setting, None, |checker| {
            let argument = (payload != TypeId::VOID).then(|| {
                let variable = checker.variable("payload", payload, VariableKind::Parameter);
                checker.functions[checker.cursor.function].params.push(variable);
                Value { place: None, ..checker.read(variable, path.span()) }
            });
            let function = checker.expression(handler);
            checker.call_handler(function, argument, path);
            TypeId::VOID
        })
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

    /// Checks an `emit`; whether it took `next`, the statement after it, as its payload.
    pub(super) fn emit(
        &mut self,
        path: &Path,
        payload: Option<ExprId>,
        span: Span,
        next: Option<&'a ast::Statement>,
    ) -> bool {
        let event = self.event(self.module(), path).map_err(|error| error.map(|error| self.report(error)));
        let ty = event.map_or(TypeId::UNKNOWN, |event| self.payload(event));
        let wrapped =
            next.filter(|_| payload.is_none() && ty != TypeId::VOID).and_then(|next| match next.kind {
                ast::StatementKind::Expr(value) => {
                    let between = Span { start: path.span().end, end: next.span.start, ..span };
                    (!self.files.text(between).trim_start().starts_with(';')).then_some(value)
                }
                _ => None,
            });
        let value = payload.or(wrapped).map(|value| self.expecting(value, Some(ty), Usage::Needed));
        let Ok(event) = event else { return wrapped.is_some() };
        let declaration = self.definitions[event].1.span;
        let mistake = match value {
            None if ty != TypeId::VOID && ty != TypeId::UNKNOWN => {
                Some(format!("needs a payload of type `{}`", self.show(ty)))
            }
            Some(value) if ty == TypeId::VOID && value.ty != TypeId::VOID => {
                Some("carries no payload".into())
            }
            _ => None,
        };
        if let Some(mistake) = mistake {
            let error = Diagnostic::new(
                Code::Payload,
                value.map_or(path.span(), |value| value.span),
                format!("`{path}` {mistake}"),
            );
            self.report(error.secondary(declaration, "declared here"));
            return false;
        }
        let operand = value.filter(|_| ty != TypeId::VOID).map(|value| {
            if value.ty.is_integer() && ty.is_integer() && self.is_only_for_the_runtime(event) {
                return value.operand;
            }
            self.store(value, ty, |_| {
                (format!("the event `{path}`"), Some((declaration, "declared here".into())))
            })
            .operand
        });
        self.live_events.push(event);
        self.step(StatementKind::Emit(event.index(), operand), span);
        wrapped.is_some()
    }

    /// Whether no handler but the library's can see the payload. The opcode behind it narrows integers itself.
    fn is_only_for_the_runtime(&self, event: EventId) -> bool {
        self.definitions.is_library(self.definitions[event].0) && !self.handled_events.contains(&event)
    }
}
