//! Checks `emit`, and keeps track of which events can fire and with what.
//!
//! An event whose payload type has an interface in it is *open*. It is specialised as a generic function is:
//! each type that it is emitted with makes a *variant*, an event of its own with its own handler instances.

use graphcode::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checker, Value};
use crate::modules::{EventId, ModuleId};
use crate::syntax::ast::{self, ExprId, Path};
use crate::typed::{self, FunctionId, StatementKind, Usage};
use crate::types::{Relation, TypeId};
use crate::{Code, Diagnostic, Span};

#[derive(Default)]
pub struct Events {
    /// Those that are emitted or handled, in the order they were met, each with its payload's outline.
    pub live: Vec<(EventId, TypeId)>,
    /// Those that the program's own modules handle.
    pub handled: FxHashSet<EventId>,
    /// The position of each variant among the typed events.
    variants: FxHashMap<(EventId, TypeId), usize>,
    /// The payloads that the runtime's open events get, wherever the channel is from.
    pub contexts: Vec<TypeId>,
    has_deliveries: bool,
    /// The instances whose deliveries have been counted.
    visited: FxHashSet<FunctionId>,
}

/// A value for the handlers of an open event. It counts only if a handler reaches the instance that has it.
#[derive(Clone, Copy)]
pub enum Delivery {
    Variant(EventId, TypeId),
    Context(TypeId),
}

impl<'a> Checker<'a> {
    pub(super) fn typed_events(&mut self) -> Vec<typed::Event> {
        let mut variants: Vec<_> =
            self.events.variants.iter().map(|(&variant, &index)| (index, variant)).collect();
        variants.sort_unstable_by_key(|&(index, _)| index);
        let declared = (0..self.definitions.events.len()).map(EventId::new);
        let declared: Vec<_> = declared.map(|event| (event, self.payload(event))).collect();
        let typed = |(event, payload): (EventId, TypeId)| typed::Event {
            name: self.definitions[event].1.text.clone(),
            payload,
            builtin: self.builtin(event),
        };
        declared.into_iter().chain(variants.into_iter().map(|(_, variant)| variant)).map(typed).collect()
    }

    /// The position among the typed events of `event` with this payload.
    pub(super) fn event_index(&mut self, event: EventId, payload: TypeId) -> usize {
        if payload == self.payload(event) {
            return event.index();
        }
        let next = self.definitions.events.len() + self.events.variants.len();
        *self.events.variants.entry((event, payload)).or_insert(next)
    }

    /// Whether the program chooses the payload's type at each `emit`.
    pub(super) fn has_variants(&mut self, event: EventId) -> bool {
        let payload = self.payload(event);
        self.types.has_holes(payload) && self.builtin(event).is_none()
    }

    /// The runtime's event that a library's declaration stands for.
    pub(super) fn builtin(&self, event: EventId) -> Option<Builtin> {
        let (module, name, _) = self.definitions[event];
        let name = if name.text == "start" { Builtin::Start.name() } else { name.as_str() };
        Builtin::from_name(name).filter(|_| self.definitions.is_library(module))
    }

    /// Whether the typed event at this position is the library's `exit`.
    pub(super) fn is_exit(&self, index: usize) -> bool {
        self.definitions
            .events
            .get(index)
            .is_some_and(|&(module, name, _)| name.text == "exit" && self.definitions.is_library(module))
    }

    pub(super) fn event(&self, module: ModuleId, path: &Path) -> Result<EventId, Option<Diagnostic>> {
        self.note_path(module, path, crate::index::Kind::Event);
        self.find_path(module, path, |entry| entry.event, || self.unknown_event(module, path.last()))
    }

    /// Notes that a channel's events may carry a context of this type.
    pub(super) fn give_context(&mut self, ty: TypeId) {
        let ty = self.sent_type(ty);
        self.deliver(Delivery::Context(ty));
    }

    /// The outline of the copy that a handler gets. A foreign part that nothing else types is text.
    fn sent_type(&mut self, ty: TypeId) -> TypeId {
        let (copy, known) = (self.types.copy(ty), self.types.outline(ty));
        let settled = self.types.settle(known);
        self.types.relate(copy, settled, Relation::Read);
        known
    }

    fn deliver(&mut self, delivery: Delivery) {
        self.events.has_deliveries = true;
        self.findings[self.cursor.function].deliveries.push(delivery);
    }

    /// Counts the deliveries of all that a handler reaches.
    pub(super) fn count_deliveries(&mut self, handler: FunctionId) {
        let mut pending = Vec::from_iter(self.events.has_deliveries.then_some(handler));
        while let Some(function) = pending.pop() {
            if self.events.visited.insert(function) {
                pending.extend(&self.findings[function].callees);
                for &delivery in &self.findings[function].deliveries {
                    match delivery {
                        Delivery::Variant(event, payload) => self.events.live.push((event, payload)),
                        Delivery::Context(ty) => self.events.contexts.push(ty),
                    }
                }
            }
        }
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
        let value = value.filter(|_| ty != TypeId::VOID).map(|value| {
            if value.ty.is_integer() && ty.is_integer() && self.is_only_for_the_runtime(event) {
                return value;
            }
            self.keep_self(value.ty, value.span, "be emitted");
            if !self.stays_data(value, "be emitted") {
                return Value::unknown(value.span);
            }
            // The handlers get a copy, so the event's type says nothing about the original.
            let copy = Value { ty: self.types.copy(value.ty), ..value };
            self.store(copy, ty, |_| {
                (format!("the event `{path}`"), Some((declaration, "declared here".into())))
            })
        });
        let payload = match value.filter(|value| self.types.has_holes(ty) && !value.is_unknown()) {
            Some(value) if self.has_variants(event) => {
                let payload = self.sent_type(value.ty);
                self.deliver(Delivery::Variant(event, payload));
                payload
            }
            Some(value) => {
                self.field(value.ty, "context").into_iter().for_each(|(_, ty)| self.give_context(ty));
                ty
            }
            None => {
                self.events.live.push((event, ty));
                ty
            }
        };
        let index = self.event_index(event, payload);
        self.step(StatementKind::Emit(index, value.map(|value| value.operand)), span);
        wrapped.is_some()
    }

    /// Whether no handler but the library's can see the payload. The opcode behind it narrows integers itself.
    fn is_only_for_the_runtime(&self, event: EventId) -> bool {
        self.definitions.is_library(self.definitions[event].0) && !self.events.handled.contains(&event)
    }
}
