//! Warns of `!=` on the Result of a lookup by key or of a parse, which is false when that has failed.
//!
//! Such a Result is followed through variables, the program's functions and the library's arithmetic, but not
//! past a variable that is tested with `isOk` or `isErr`. A key that `has` was asked about is taken to be there.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{call_in, library_name, walk};
use crate::diagnostic::wording::excerpt;
use crate::typed::{Call, Expr, FunctionId, Operand, Program, Statement, StatementKind, VariableId};
use crate::{Code, Diagnostic, Files, Span};

/// The library's functions that fail on a missing key, or on text or JSON of the wrong form.
const LOOKUPS: &[&str] = &[
    "get",
    "remove",
    "env",
    "parse",
    "parseInt",
    "parseFloat",
    "getString",
    "getInt64",
    "getFloat64",
    "getBool",
];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Variable(VariableId),
    ResultOf(FunctionId),
}

struct Flows<'p> {
    program: &'p Program,
    files: &'p Files,
    /// Where the Result in each holder goes.
    next: FxHashMap<Holder, Vec<Holder>>,
    lookups: Vec<(Holder, Span)>,
    /// For each intermediate value that is just read from a variable, that variable.
    read_from: FxHashMap<VariableId, VariableId>,
    tested: FxHashSet<Holder>,
    /// The arguments of the calls of `has` so far, as they are written, by the function that they are in.
    asked: FxHashSet<(FunctionId, &'p str)>,
    comparisons: Vec<(&'p Call, Span)>,
}

pub fn unequal_lookups(program: &Program, functions: &[FunctionId], files: &Files) -> Vec<Diagnostic> {
    let mut flows = Flows {
        program,
        files,
        next: FxHashMap::default(),
        lookups: Vec::new(),
        read_from: FxHashMap::default(),
        tested: FxHashSet::default(),
        asked: FxHashSet::default(),
        comparisons: Vec::new(),
    };
    for &id in functions {
        walk(&program.functions[id].body, &mut |statement| flows.note(id, statement));
    }
    let mut sources: FxHashMap<Holder, Span> = FxHashMap::default();
    while let Some((holder, lookup)) = flows.lookups.pop() {
        if !flows.tested.contains(&holder) && !sources.contains_key(&holder) {
            sources.insert(holder, lookup);
            flows.lookups.extend(flows.next.get(&holder).into_iter().flatten().map(|&next| (next, lookup)));
        }
    }
    let warn = |&(call, span): &(&Call, Span)| {
        let lookup =
            call.arguments.iter().find_map(|argument| sources.get(&flows.holder(argument.value)?))?;
        let equal = excerpt(files.text(span)).rsplit_once("!=").map(|(a, b)| format!("{a}=={b}"));
        let equal = equal.unwrap_or("a == b".into());
        let warning = Diagnostic::new(Code::UnequalFailure, span, "`!=` is false if the `Result` has failed")
            .secondary(*lookup, "this can fail")
            .help(format!("write `!({equal})`, which is then true, or give a default with `||` first"));
        Some(warning)
    };
    flows.comparisons.iter().filter_map(warn).collect()
}

impl<'p> Flows<'p> {
    fn note(&mut self, function: FunctionId, statement: &'p Statement) {
        match statement.kind {
            StatementKind::Define(variable, Expr::Use(Operand::Variable(read)))
                if self.program.variables[variable].name.is_empty() =>
            {
                self.read_from.insert(variable, read);
            }
            StatementKind::Define(variable, Expr::Use(value)) | StatementKind::Assign(variable, value) => {
                self.flow(value, Holder::Variable(variable));
            }
            StatementKind::Return(value, _) => self.flow(value, Holder::ResultOf(function)),
            _ => call_in(statement)
                .into_iter()
                .for_each(|(result, call)| self.call(result, call, statement.span)),
        }
    }

    fn call(&mut self, variable: VariableId, call: &'p Call, span: Span) {
        let result = self.holder(Operand::Variable(variable));
        let values = call.arguments.iter().map(|argument| argument.value);
        // What follows the name tells one key from another well enough.
        let written = self.files.text(span).split_once('(').map_or("", |(_, arguments)| arguments);
        let key = (self.program.variables[variable].owner, written);
        match (library_name(self.program, call), result) {
            ("", _) => {
                let params = &self.program.functions[call.function].params;
                values.zip(params).for_each(|(value, &param)| self.flow(value, Holder::Variable(param)));
                self.next.entry(Holder::ResultOf(call.function)).or_default().extend(result);
            }
            ("neq", _) => self.comparisons.push((call, span)),
            ("has", _) => _ = self.asked.insert(key),
            ("isOk" | "isErr", _) => self.tested.extend(self.holder(call.arguments[0].value)),
            (name, Some(result)) if LOOKUPS.contains(&name) => {
                self.lookups.extend((!self.asked.contains(&key)).then_some((result, span)));
            }
            (_, Some(result)) => values.for_each(|value| self.flow(value, result)),
            _ => {}
        }
    }

    fn flow(&mut self, value: Operand, to: Holder) {
        if let Some(from) = self.holder(value) {
            self.next.entry(from).or_default().push(to);
        }
    }

    /// None unless the value is a Result.
    fn holder(&self, value: Operand) -> Option<Holder> {
        let Operand::Variable(variable) = value else { return None };
        self.program.types.content(self.program.variables[variable].ty)?;
        Some(Holder::Variable(self.read_from.get(&variable).copied().unwrap_or(variable)))
    }
}
