//! Keeps track of where in the source the lines being emitted come from, and names closures after it.
//!
//! Invariant: library code has no site of its own. It counts as the call that led to it.

use compiler::Span;
use compiler::typed::{Function, FunctionId, VariableId};
use graphcode::Origin;

use crate::Lowering;
use crate::call::Body;

/// Every closure of a function repeats its name, so a very long one is cut.
const LONGEST_NAME: usize = 40;

/// What an [`Origin`] stands for: one copy of a step of the user's program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    pub span: Span,
    /// The earlier origin of the call that this copy was inlined into.
    pub call: Option<Origin>,
    /// The library function that the step calls, if it gives that a function.
    pub operation: Option<String>,
}

impl<'a> Lowering<'a> {
    /// Makes what follows come from `span`, unless that is in the library.
    pub fn move_to(&mut self, span: Span) {
        if !self.files.is_library(span) {
            self.move_to_site(span, self.activation.call);
        }
    }

    /// Starts the closure that several calls of `function` share, which belongs to none of them.
    pub fn move_to_head(&mut self, function: &Function) {
        if function.is_library {
            self.builder.set_origin(Some(Origin::CALLER));
        } else {
            self.move_to_site(function.span, None);
        }
    }

    fn move_to_site(&mut self, span: Span, call: Option<Origin>) {
        if self.sites.last().is_none_or(|last| (last.span, last.call) != (span, call)) {
            self.sites.push(Site { span, call, operation: None });
        }
        self.builder.set_origin(Some(Origin(self.sites.len() as u32 - 1)));
    }

    fn site(&mut self) -> Option<&mut Site> {
        self.sites.get_mut(self.builder.origin()?.0 as usize)
    }

    /// Notes a call of `callee` from the present site.
    pub fn note_call(&mut self, callee: &Function) {
        let program = self.program;
        let is_function = |&param: &VariableId| program.types.is_function(program.variables[param].ty);
        if callee.is_library
            && !self.current_function().is_library
            && callee.params.iter().any(is_function)
            && let Some(site) = self.site()
        {
            site.operation = Some(callee.name.to_string());
        }
    }

    /// The function that closures in a call of `id` are named after, and the library function that it called.
    pub fn namesakes(
        &self,
        id: FunctionId,
        parent: Option<usize>,
        body: Body,
    ) -> (FunctionId, Option<FunctionId>) {
        let function = &self.program.functions[id];
        let frame = |index: usize| &self.frames[index];
        match body {
            Body::Inlined if function.is_library => {
                let caller = frame(self.activation.frame);
                (caller.namesake, caller.operation.or((function.name != "fn").then_some(id)))
            }
            Body::Inlined | Body::Shared if function.name == "fn" => {
                (frame(parent.unwrap_or(self.activation.frame)).namesake, None)
            }
            _ => (id, None),
        }
    }

    /// As in `tokenize_55_else`, or `tokenize_56_while` inside the library's `while`.
    pub fn closure_name(&mut self, role: &str) -> String {
        let (frame, functions) = (&self.frames[self.activation.frame], &self.program.functions);
        let role = frame.operation.map_or(role, |operation| &functions[operation].name);
        let namesake = &functions[frame.namesake];
        let span = self.site().map_or(namesake.span, |site| site.span);
        format!("{}_{role}", self.name_at(namesake, span))
    }

    /// As in `tokenize_55`. The library's lines mean nothing to a user, so it has `std_sort`.
    pub fn name_at(&mut self, function: &Function, span: Span) -> String {
        let name = &function.name[..function.name.floor_char_boundary(LONGEST_NAME)];
        if self.files.is_library(span) {
            return format!("std_{name}");
        }
        let text = &self.files[span.file].text;
        let ends = (self.line_ends.entry(span.file))
            .or_insert_with(|| text.match_indices('\n').map(|(end, _)| end as u32).collect());
        format!("{name}_{}", 1 + ends.partition_point(|&end| end < span.start))
    }

    pub fn current_function(&self) -> &'a Function {
        &self.program.functions[self.frames[self.activation.frame].function]
    }
}
