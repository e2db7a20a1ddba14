//! Decides where a diagnostic points, and whether it counts.
//!
//! Each instance keeps its own diagnostics, so only those of code that is reached are errors. What goes
//! wrong inside the library, or inside a generic function because of its argument types, is *blamed* on
//! the caller: it moves up the calls until it gets to code whose author chose those types.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::event::Delivery;
use super::{Checker, Value};
use crate::typed::FunctionId;
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, Label, Span};

/// More than this from one call would drown the rest.
const BLAMED_PER_INSTANCE: usize = 10;
/// How many of the types that an instance might return are remembered.
const RETURNED_PER_INSTANCE: usize = 8;

#[derive(Default)]
pub struct Findings {
    own: Vec<Diagnostic>,
    blamed: Vec<Diagnostic>,
    pub callees: SmallVec<[FunctionId; 4]>,
    /// Whether it or anything that it calls has an error.
    pub has_errors: bool,
    /// The result type that it declares.
    pub declared: Option<TypeId>,
    /// The outlines that its result might have had without the errors.
    pub returned: SmallVec<[TypeId; 2]>,
    /// Whether its result is a Result that is known to have succeeded.
    pub is_tested: bool,
    /// What it sends to the handlers of events with an open payload type.
    pub deliveries: Vec<Delivery>,
}

/// What an error becomes in code that no handler reaches.
pub fn excuse(diagnostic: Diagnostic) -> Diagnostic {
    if !diagnostic.is_error() {
        return diagnostic;
    }
    diagnostic.into_warning().note("this becomes an error once a handler reaches this code")
}

impl Checker<'_> {
    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        if self.cursor.is_muted || self.has_given_up {
            return;
        }
        use Code::*;
        let depends_on_types = matches!(
            diagnostic.code,
            NoOverload
                | NoOperator
                | UnknownField
                | Mismatch
                | NoCommonType
                | Condition
                | BadIndex
                | NotCallable
        );
        let is_blamed =
            self.files.is_library(diagnostic.primary.span) || (depends_on_types && self.is_generic());
        self.record(diagnostic, is_blamed);
    }

    /// Reports an error, and gives the value of the expression that it is about.
    pub(super) fn fail(&mut self, error: Diagnostic) -> Value {
        let span = error.primary.span;
        self.report(error);
        Value::unknown(span)
    }

    /// Notes types that the instance might return.
    pub(super) fn may_return(&mut self, types: impl IntoIterator<Item = TypeId>) {
        for ty in types {
            let (ty, returned) = (self.types.outline(ty), &mut self.findings[self.cursor.function].returned);
            let is_of_use = !matches!(self.types.get(ty), Type::Unknown | Type::Conflict(_));
            if is_of_use && returned.len() < RETURNED_PER_INSTANCE && !returned.contains(&ty) {
                returned.push(ty);
            }
        }
    }

    fn record(&mut self, diagnostic: Diagnostic, is_blamed: bool) {
        let findings = &mut self.findings[self.cursor.function];
        findings.has_errors |= diagnostic.is_error();
        if !is_blamed {
            findings.own.push(diagnostic);
        } else if !findings.blamed.contains(&diagnostic)
            && findings.blamed.iter().filter(|other| other.severity == diagnostic.severity).count()
                < BLAMED_PER_INSTANCE
        {
            findings.blamed.push(diagnostic);
        }
    }

    /// Whether the code at the cursor has types that its caller chose. `Self` hides interfaces that do not count.
    fn is_generic(&self) -> bool {
        self.cursor.setting.bound.iter().any(|&(name, _)| match *self.types.get(name) {
            Type::Untyped => true,
            Type::Interface(interface) => {
                let (module, declaration) = self.definitions[interface];
                !self.definitions.is_library(module)
                    || self.definitions[module].exports.contains_key(declaration.name.as_str())
            }
            _ => false,
        })
    }

    /// Notes a call at `span`, and takes over what the callee blames on it.
    pub(super) fn answer_for(&mut self, callee: FunctionId, span: Span) {
        if self.cursor.is_muted {
            return;
        }
        let Findings { blamed, has_errors, .. } = &self.findings[callee];
        let (blamed, has_errors) = (blamed.clone(), *has_errors);
        let findings = &mut self.findings[self.cursor.function];
        findings.callees.push(callee);
        findings.has_errors |= has_errors;
        for mut diagnostic in blamed {
            // What the compiler calls of its own accord has a name that would mean nothing.
            let name = &self.functions[callee].name;
            let is_unwritten = ["isEqualByContent", "differsByContent", "shown"].contains(&name.as_str())
                && self.functions[callee].is_library;
            let call = Label {
                span,
                message: if is_unwritten { String::new() } else { format!("in this call to `{name}`") },
            };
            if self.files.is_library(span) {
                self.record(diagnostic, true);
            } else if self.files.is_library(diagnostic.primary.span) {
                diagnostic.move_to(call);
                self.report(diagnostic);
            } else if self.is_generic() {
                self.record(diagnostic, true);
            } else {
                let mut inner = diagnostic.move_to(call);
                if inner.message.is_empty() {
                    inner.message = "it fails here".into();
                }
                diagnostic.secondary.push(inner);
                self.record(diagnostic, false);
            }
        }
    }

    /// The diagnostics of all instances that `roots` reach and that are not yet `seen`.
    pub(super) fn collect(
        &mut self,
        roots: Vec<FunctionId>,
        seen: &mut FxHashSet<FunctionId>,
    ) -> Vec<Diagnostic> {
        let mut diagnostics = Vec::new();
        for &root in &roots {
            diagnostics.append(&mut self.findings[root].blamed);
        }
        let mut pending = roots;
        while let Some(function) = pending.pop() {
            if seen.insert(function) {
                diagnostics.append(&mut self.findings[function].own);
                pending.extend(&self.findings[function].callees);
            }
        }
        for diagnostic in &mut diagnostics {
            diagnostic.secondary.retain(|label| !self.files.is_library(label.span));
        }
        diagnostics
    }
}
