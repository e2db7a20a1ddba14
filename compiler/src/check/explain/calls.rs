//! Explains a call that no function accepts: the argument types, the closest overloads, and the likely fix.

use crate::check::overload::Callee;
use crate::check::{Checker, FunctionValue, Value};
use crate::diagnostic::wording::count;
use crate::syntax::ast::Name;
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, Fix, Help, Span};

const OVERLOADS_SHOWN: usize = 4;

impl<'a> Checker<'a> {
    /// `name` is empty for a function literal.
    pub(in crate::check) fn no_overload(
        &mut self,
        name: &str,
        callees: &[Callee],
        arguments: &[Value],
        span: Span,
    ) -> Diagnostic {
        let types = self.types_of(arguments);
        let spans = Vec::from_iter(arguments.iter().map(|argument| argument.span));
        let subject = if name.is_empty() { "this function".into() } else { format!("`{name}`") };
        let mut counts: Vec<usize> = callees.iter().map(|&callee| self.patterns(callee).len()).collect();
        counts.dedup();
        let message = match (&counts[..], &types[..]) {
            (&[wanted], _) if wanted != types.len() => {
                format!("{subject} takes {}, but is given {}", count(wanted, "argument"), types.len())
            }
            (_, &[only]) if name == "toString" => {
                format!("`{}` has no `toString`, so it cannot be turned into text", self.show(only))
            }
            _ => format!("{subject} cannot be called with `({})`", self.show_all(&types)),
        };
        let mut error = Diagnostic::new(Code::NoOverload, span, message);
        if let &[only] = callees
            && let Some(head) = self.callee_syntax(only).map(|syntax| syntax.head)
            && !self.files.is_library(head)
        {
            return error
                .secondary(head, "declared here")
                .help_if(self.call_help(name, callees, &types, &spans));
        }
        let help = self.call_help(name, callees, &types, &spans);
        // What the library needs of a type is best said by the help alone.
        if !(help.is_some() && (self.is_in_library() || name == "toString")) {
            error = self.list_overloads(error, callees, &types);
        }
        error.help_if(help)
    }

    pub(in crate::check) fn unfit_callback(
        &mut self,
        function: Value,
        params: &[TypeId],
        counts: &[usize],
    ) -> Diagnostic {
        let subject = match self.function_value(function.ty) {
            Some(FunctionValue::Named { name, .. }) => format!("`{name}`"),
            _ => "the callback".into(),
        };
        let mut counts = counts.to_vec();
        counts.sort_by_key(|&count| (count == 0, count));
        let shapes: Vec<String> =
            counts.iter().map(|&count| format!("`({})`", self.show_all(&params[..count]))).collect();
        let mut error = Diagnostic::new(
            Code::NoOverload,
            function.span,
            format!("{subject} must take {}", shapes.join(" or ")),
        );
        let callees = self.callees(function.ty);
        let taken = callees.first().map_or(0, |&callee| self.patterns(callee).len());
        let types = &params[..if counts.contains(&taken) { taken } else { counts[0] }];
        match (self.literal_head(function.ty), &callees[..]) {
            (Some(head), &[only]) => {
                let patterns = self.patterns(only);
                error = error.secondary(head, format!("this takes `({})`", self.show_all(&patterns)));
            }
            _ => error = self.list_overloads(error, &callees, types),
        }
        let is_wrapped = |ty: &TypeId| self.types.content(*ty).is_some();
        let note = types.iter().any(is_wrapped).then_some(
            "arithmetic and indexing give a `Result`; unwrap it where it is made, with `|| default`",
        );
        error.help_if(note)
    }

    pub(super) fn show_all(&self, types: &[TypeId]) -> String {
        types.iter().map(|&ty| self.show(ty)).collect::<Vec<_>>().join(", ")
    }

    /// Adds the signatures that come closest to taking `types`.
    pub(super) fn list_overloads(
        &mut self,
        error: Diagnostic,
        callees: &[Callee],
        types: &[TypeId],
    ) -> Diagnostic {
        let mut ranked: Vec<(usize, String)> = Vec::new();
        for &callee in callees {
            let (patterns, signature) = (self.patterns(callee), self.written_head(callee));
            let misfits = patterns
                .iter()
                .zip(types)
                .enumerate()
                .filter(|&(_, (&pattern, &ty))| !self.resembles(pattern, ty));
            // The first argument says most about which function is meant.
            let distance: usize = misfits.map(|(index, _)| if index == 0 { 4 } else { 1 }).sum();
            if ranked.iter().all(|(_, other)| *other != signature) {
                ranked.push((distance + 2 * patterns.len().abs_diff(types.len()), signature));
            }
        }
        ranked.sort_by_key(|(distance, _)| *distance);
        let mut lines: Vec<String> =
            ranked.iter().take(OVERLOADS_SHOWN).map(|(_, signature)| signature.clone()).collect();
        let legend = crate::doc::legend(&lines.join(" "));
        if ranked.len() > OVERLOADS_SHOWN {
            lines.push(format!("and {} more", ranked.len() - OVERLOADS_SHOWN));
        }
        lines.extend(legend);
        match &lines[..] {
            [only] => error.note(format!("there is only `{only}`")),
            _ => error.note(format!("the closest are:\n  {}", lines.join("\n  "))),
        }
    }

    fn written_head(&self, callee: Callee) -> String {
        let Some(syntax) = self.callee_syntax(callee) else {
            let Callee::Signature(function) = callee else { return String::new() };
            return self.show(self.signature_of_value(function).unwrap_or(function));
        };
        let params = syntax.params.iter().map(|param| match &param.ty {
            Some(ty) => format!("{}: {}", param.name, self.files.text(ty.span)),
            None => param.name.to_string(),
        });
        format!("{}({})", syntax.name.as_ref().map_or("fn ", Name::as_str), Vec::from_iter(params).join(", "))
    }

    /// Whether a type has the outward shape of a pattern.
    fn resembles(&self, pattern: TypeId, ty: TypeId) -> bool {
        match self.types.get(pattern) {
            Type::Interface(_) | Type::Unknown | Type::Untyped => true,
            Type::Family(family) => ty.prim().is_some_and(|prim| family.members().contains(&prim)),
            Type::OrResult(inner) => self.resembles(*inner, self.types.content(ty).unwrap_or(ty)),
            Type::AnyFunction => self.types.is_callable(ty),
            _ => pattern == ty || self.types.zip(pattern, ty).is_some(),
        }
    }

    /// The change to one argument that makes the call work, or what is missing.
    pub(super) fn call_help(
        &mut self,
        name: &str,
        callees: &[Callee],
        types: &[TypeId],
        spans: &[Span],
    ) -> Option<Help> {
        let context = self.cursor.setting.context;
        if let Some(void) = types.iter().position(|&ty| ty == TypeId::VOID) {
            return self.conversion_help(TypeId::VOID, TypeId::VOID, spans[void]);
        }
        if let ("toString", &[ty]) = (name, types) {
            let shown = self.show(ty);
            return Some(match () {
                _ if self.types.is_callable(ty) => "call the function, with `()`".into(),
                _ => format!("define `fn toString(value: {shown}): string`").into(),
            });
        }
        if let ("recurse", Some(&[argument, _])) =
            (name, types.first().and_then(|&ty| self.types.arguments(ty, self.types.known.recursion)))
        {
            return Some(
                format!(
                    "after `self`, this recursion takes `({})`",
                    self.show_all(&self.spread(&[argument]))
                )
                .into(),
            );
        }
        if matches!(name, "print" | "eprint") {
            return Some("it takes one value: put the parts in one string, as in `f'total: {n}'`".into());
        }
        let is_text = |ty: &TypeId| *ty == TypeId::STRING;
        // Prefer to change a later argument, and to make text of a number over parsing text.
        let mut order: Vec<usize> = (0..types.len().min(8)).rev().collect();
        order.sort_by_key(|&index| (is_text(&types[index]), types[index].is_float()));
        for index in order {
            let (ty, span) = (types[index], spans[index]);
            let content = self.types.wrapped(ty);
            let others = types
                .iter()
                .map(|&other| self.types.content(other).unwrap_or(other))
                .filter(|other| other.prim().is_some());
            let mut targets: Vec<TypeId> = content.into_iter().chain(others).collect();
            if let Type::Named(_, contents) = self.types.get(types[0]) {
                targets.extend(contents.iter());
            }
            for &callee in callees {
                targets.extend(
                    self.patterns(callee).get(index).filter(|&&pattern| !self.types.has_variables(pattern)),
                );
            }
            targets.push(TypeId::FLOAT64);
            for target in targets
                .into_iter()
                .filter(|&target| target != ty && target != TypeId::BOOL || content == Some(target))
            {
                let mut changed = types.to_vec();
                changed[index] = target;
                if self.select_among(callees, &changed, context).is_none() {
                    continue;
                }
                match content {
                    Some(content) if target == TypeId::STRING && content != target => {
                        let help = format!("turn the `{}` into text with `.toString()`", self.show(ty));
                        return Some(Help::convert(help, span, "toString"));
                    }
                    Some(content) if target == content => return Some(self.unwrapping_help(ty, span)),
                    Some(content) => {
                        return self.conversion_help(
                            content,
                            self.types.wrapped(target).unwrap_or(target),
                            span,
                        );
                    }
                    None if let Some(help) = self.conversion_help(ty, target, span) => return Some(help),
                    None => {}
                }
            }
        }
        if self.is_in_library() && !name.is_empty() {
            let params: Vec<String> = ["a", "b", "c"]
                .iter()
                .zip(types)
                .map(|(name, &ty)| format!("{name}: {}", self.show(ty)))
                .collect();
            return Some(format!("it needs a `fn {name}({})`; define one", params.join(", ")).into());
        }
        let first = *types.first()?;
        let patterns: Vec<TypeId> =
            callees.iter().filter_map(|&callee| self.patterns(callee).first().copied()).collect();
        self.import_for(self.module(), name)
            .filter(|_| !name.is_empty() && !patterns.iter().any(|&pattern| self.resembles(pattern, first)))
            .map(|mut import| {
                // The diagnostic points at the whole call, which a qualified name cannot replace.
                import.fixes.retain(|fix| matches!(fix, Fix::Import { .. }));
                import.reword(|import| format!("another `{name}` may be meant; {import}"))
            })
    }
}
