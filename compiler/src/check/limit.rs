//! Keeps checking within its limits of depth and size.
//!
//! Invariant: once one is exceeded, there is one error, and nothing more is checked.

use super::Checker;
use crate::limits::{self, with_stack};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

impl Checker<'_> {
    /// Runs one level of the checker's own recursion.
    pub(super) fn nested<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = with_stack(self.depth, || check(self));
        self.depth -= 1;
        result
    }

    /// Runs `check` for a call or a constant at `span`, unless a limit has been reached.
    pub(super) fn deeper<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.sites.len() >= limits::CALL_DEPTH {
            let message = format!("calls are nested more than {} levels deep here", limits::CALL_DEPTH);
            let note = "a function that calls itself with a new function value each time never ends";
            self.give_up(
                Diagnostic::new(Code::Limit, span, message).note(note).help(crate::habits::RECURSION),
            );
        }
        self.check_size(span);
        if self.has_given_up {
            return None;
        }
        self.sites.push(span);
        let result = self.nested(check);
        self.sites.pop();
        Some(result)
    }

    pub(super) fn check_size(&mut self, span: Span) {
        // An instance takes about as much memory as this many steps.
        if self.variables.len() + 16 * self.functions.len() > self.step_limit {
            self.give_up(limits::program_too_large(span));
        }
    }

    pub(super) fn within_limits(&mut self, ty: TypeId, span: Span) -> TypeId {
        if self.types.size(ty) <= limits::TYPE_SIZE && !self.types.has_overgrown() {
            return ty;
        }
        self.give_up(too_large(span));
        TypeId::UNKNOWN
    }

    /// Stops all checking, with an error in the program's own code.
    fn give_up(&mut self, mut error: Diagnostic) {
        if std::mem::replace(&mut self.has_given_up, true) {
            return;
        }
        let sites = self.sites.iter().rev().copied();
        let own = [error.primary.span].into_iter().chain(sites).find(|&span| !self.files.is_library(span));
        error.primary.span = own.unwrap_or(error.primary.span);
        self.diagnostics.push(error);
    }
}

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::Limit,
        span,
        format!("this type has grown to more than {} parts", limits::TYPE_SIZE),
    )
    .note("a type never stops growing if a generic function calls itself with a larger one, or a variable holds itself")
}
