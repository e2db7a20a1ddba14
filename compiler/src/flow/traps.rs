//! Warns of code that compiles and silently does what its author is unlikely to mean.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lookups::unequal_lookups;
use super::summary::Summaries;
use super::{Outline, call_in, callers_first, is_plain, library_name, walk};
use crate::typed::{FunctionId, Program, Usage, VariableId};
use crate::{Code, Diagnostic, Files};

pub fn traps(program: &Program, outline: &Outline, files: &Files) -> Vec<Diagnostic> {
    let functions = callers_first(program, outline);
    let mut warnings = dropped_failures(program, &functions, outline);
    let own: Vec<FunctionId> =
        functions.into_iter().filter(|&id| !program.functions[id].is_library).collect();
    warnings.extend(unequal_lookups(program, &own, files));
    warnings.extend(changed_constants(program, &own, outline, files));
    warnings
}

/// Callers come first in `functions`.
fn dropped_failures(program: &Program, functions: &[FunctionId], outline: &Outline) -> Vec<Diagnostic> {
    // For each function that is called, whether any call needs its result.
    let mut is_needed: FxHashMap<FunctionId, bool> = FxHashMap::default();
    let mut warnings = Vec::new();
    for &id in functions {
        let function = &program.functions[id];
        let is_returned = is_needed.get(&id).copied().unwrap_or(true);
        walk(&function.body, &mut |statement| {
            let Some((_, call)) = call_in(statement) else { return };
            let is_used = call.usage == Usage::Needed || (call.usage == Usage::Returned && is_returned);
            *is_needed.entry(call.function).or_default() |= is_used;
            if let Some(&span) = outline.tries.get(&call.function).filter(|_| !is_used) {
                let message = "this `try` returns its failure to a caller that drops it";
                let mut warning = Diagnostic::new(Code::FailureDropped, span, message);
                if !function.is_library && program.functions[call.function].name != "fn" {
                    warning = warning.secondary(statement.span, "the result of this call is dropped");
                }
                warnings.push(warning.help(
                    "use the result, as with `try` before the call; in a callback, stop with `.getOrExit()`",
                ));
            }
            if !is_used && !function.is_library && library_name(program, call) == "recurse" {
                let message =
                    "the `Result` of `recurse` is dropped, so nothing notices if its budget runs out";
                let help = "add `.getOrExit()` to stop when it does, or write `const _ = …` to ignore it";
                warnings.push(Diagnostic::new(Code::RecursionDropped, statement.span, message).help(help));
            }
        });
    }
    warnings
}

fn changed_constants(
    program: &Program,
    own: &[FunctionId],
    outline: &Outline,
    files: &Files,
) -> Vec<Diagnostic> {
    let can_change = |&variable: &VariableId| {
        let ty = program.variables[variable].ty;
        !is_plain(program, ty)
            && !program.types.is_function(ty)
            && !files.is_library(outline.constants[&variable])
    };
    let constants: FxHashSet<VariableId> = outline.constants.keys().copied().filter(can_change).collect();
    if constants.is_empty() {
        return Vec::new();
    }
    let mut summaries = Summaries::with_outer(constants);
    // A change is reported in the innermost function that shows it, and not again in its callers.
    let mut reported = FxHashSet::default();
    let mut warnings = Vec::new();
    for &id in own.iter().rev() {
        let summary = summaries.of_function(program, id);
        let changes = summary.changed.iter().map(|(&object, &span)| (summary.root(object).0, span));
        for (constant, span) in
            changes.filter(|&(root, _)| summaries.counts_as_outer(root) && reported.insert(root))
        {
            let name = &program.variables[constant].name;
            let message =
                format!("this changes the module-level constant `{name}`, and the change does not last");
            let warning = Diagnostic::new(Code::ConstantChanged, span, message)
                .secondary(outline.constants[&constant], "each call that mentions it evaluates it afresh")
                .help("declare it in the handler and pass it as an argument, or keep it in `@std/datastore`");
            warnings.push(warning);
        }
    }
    warnings
}
