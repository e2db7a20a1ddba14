//! Handlers for the functions that none reaches, so that the planner has something to say about their loops.
//!
//! Each handler takes its function's arguments from the datastore, where the planner can know nothing of them, and
//! stores the result, so that it is needed. The program is only planned, and never runs.
//!
//! Invariant: the file's own text keeps its line numbers, and moves only on the line where the imports are added.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use compiler::Span;
use compiler::index::{Kind, Target};
use lsp_types::{InlayHint, InlayHintLabel, InlayHintTooltip, Position, Url};

use super::{diagnostics, hover, signature};
use crate::snapshot::{Program, Snapshot};
use crate::text::{Text, line_around};

const IMPORTS: &str = "import @std/app as app__; import @std/datastore as store__; ";
const CAVEAT: &str = "\nNo handler reaches this code yet, so nothing is assumed of its arguments.";

pub struct Harness {
    /// The file with the handlers added.
    pub text: Arc<Text>,
    /// Where the functions are in that text, in order.
    functions: Vec<Range<usize>>,
    imports: Position,
}

impl Harness {
    /// `reached` holds the offsets of all code that a real handler reaches. None if no other function can be called.
    pub fn new(snapshot: &Snapshot, program: &Program, path: &Path, mut reached: Vec<usize>) -> Option<Self> {
        let indexed = snapshot.indexed(program);
        let (index, (file, own)) = (&indexed.index, indexed.view.find(path)?);
        // One function with a fault would cost all the others their hints.
        let faults = program.diagnostics.iter().filter(|diagnostic| diagnostics::is_fault(diagnostic));
        let faults = faults
            .filter(|fault| program.view.place(fault.primary.span).is_some_and(|(at, _)| at.path == path));
        reached.extend(faults.map(|fault| fault.primary.span.start as usize));
        reached.sort_unstable();
        let span = |range: &Range<usize>| Span { file, start: range.start as u32, end: range.end as u32 };
        let (mut handlers, mut functions) = (String::new(), Vec::new());
        for symbol in
            index.outline(span(&(0..0))).symbols.iter().filter(|symbol| symbol.kind == Kind::Function)
        {
            let next = reached.get(reached.partition_point(|&offset| offset < symbol.range.start));
            let head = hover::declaration(
                index,
                Target { span: span(&symbol.name_range), kind: Kind::Function },
                &[],
            );
            // The checker's own word for each parameter's type shows whether that is one of data, and known in full.
            let is_data = |ty: &str| !ty.contains('?') && !ty.contains("function") && !ty.contains("fn (");
            let name_start = head.len() - head.trim_start_matches("fn").trim_start().len();
            let has_data = |param: &Range<usize>| {
                let start = symbol.name_range.start + param.start - name_start;
                let types = index.mention_at(span(&(start..start))).map_or(&[][..], |mention| &mention.types);
                head[param.clone()].contains(':') && matches!(types, [ty] if is_data(ty))
            };
            let params = signature::parameters(&head);
            if next.is_none_or(|next| !symbol.range.contains(next))
                && params.iter().all(has_data)
                && is_data(&head)
            {
                let params = Vec::from_iter(params.into_iter().map(|param| &head[param]));
                let has_result = head
                    .rsplit(')')
                    .next()
                    .is_some_and(|result| result.contains(':') && !result.ends_with("void"));
                add_handler(&mut handlers, functions.len(), &symbol.name, &params, has_result);
                functions.push(symbol.range.start + IMPORTS.len()..symbol.range.end + IMPORTS.len());
            }
        }
        let (source, start) = (own.text.as_str(), files::code_start(own.text.as_str()));
        let start = if source[..start].contains("#!") { line_around(source, start).end + 1 } else { start };
        (!functions.is_empty()).then(|| {
            let text = Arc::new(Text::new(own.text.with(start..start, IMPORTS) + &handlers));
            Self { text, functions, imports: own.text.position(start) }
        })
    }

    pub fn covers(&self, offset: usize) -> bool {
        let next = self.functions.partition_point(|function| function.end <= offset);
        self.functions.get(next).is_some_and(|function| function.contains(&offset))
    }

    /// Makes a hint on this text one on the file at `uri`.
    pub fn adapt(&self, hint: &mut InlayHint, uri: Option<Url>) {
        let move_back = |position: &mut Position| {
            if position.line == self.imports.line {
                position.character = position.character.saturating_sub(IMPORTS.len() as u32);
            }
        };
        move_back(&mut hint.position);
        if let InlayHintLabel::LabelParts(parts) = &mut hint.label {
            let locations = parts.iter_mut().filter_map(|part| part.location.as_mut());
            for location in locations.filter(|location| Some(&location.uri) == uri.as_ref()) {
                [&mut location.range.start, &mut location.range.end].into_iter().for_each(move_back);
            }
        }
        if let Some(InlayHintTooltip::String(tooltip)) = &mut hint.tooltip {
            tooltip.push_str(CAVEAT);
        }
    }
}

/// Each of the `params` is as in `xs: Array<int64>`.
fn add_handler(out: &mut String, number: usize, function: &str, params: &[&str], has_result: bool) {
    let names = params.iter().filter_map(|param| param.split(':').next());
    let call =
        format!("{function}({})", Vec::from_iter(names.map(|name| format!("given__.{name}"))).join(", "));
    let call = if has_result { format!("store__.set('', '', {call})") } else { call };
    _ = write!(
        out,
        "
type Given__{number} {{ given__: bool, {} }}
on app__.start {{
  const given__ = store__.run(store__.ref('', ''), fn (given: Given__{number}) = given).getOrExit()
  {call}
  store__.set('', '', given__)
}}",
        params.join(", ")
    );
}
