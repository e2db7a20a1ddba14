//! What a name or a symbol is: its declaration, its types here, its doc comment, and how operators grouped.

use compiler::index::{Index, Kind, Mention, Target};
use lsp_types::{Hover, HoverContents, HoverParams};

use super::{Answer, fenced, markdown};
use crate::snapshot::Snapshot;
use crate::text::line_around;

const DECLARATIONS_SHOWN: usize = 6;
/// Of a longer declaration, only the start is shown.
const DECLARATION_BYTES: usize = 2000;

pub fn hover(snapshot: &Snapshot, params: HoverParams) -> Answer<Option<Hover>> {
    let at = params.text_document_position_params;
    let path = snapshot.path(&at.text_document.uri);
    let indexed = snapshot.indexed_at(&path);
    Ok(indexed.mention(&path, at.position).map(|mention| Hover {
        contents: HoverContents::Markup(markdown(describe(&indexed.index, mention))),
        range: indexed.view.place(mention.span).map(|(_, range)| range),
    }))
}

fn describe(index: &Index, mention: &Mention) -> String {
    let shown = &mention.targets[..mention.targets.len().min(DECLARATIONS_SHOWN)];
    let mut lines = Vec::from_iter(shown.iter().map(|&target| declaration(index, target, &mention.types)));
    if mention.targets.len() > shown.len() {
        lines.push(format!("// and {} more", mention.targets.len() - shown.len()));
    }
    let mut parts = Vec::from_iter((!lines.is_empty()).then(|| fenced(&lines.join("\n"))));
    if shown.first().is_some_and(|target| target.kind == Kind::Function) && !mention.types.is_empty() {
        parts.push(format!("Here: `{}`", mention.types.join("`, or `")));
    }
    parts.extend(mention.grouping.iter().map(|grouping| format!("Groups as:\n{}", fenced(grouping))));
    for comment in shown.iter().map(|&target| comment(index, target)) {
        parts.extend(
            (!comment.is_empty() && !parts.iter().any(|part| part == comment)).then(|| comment.into()),
        );
    }
    if shown.iter().any(|target| index.files.is_library(target.span)) {
        parts.extend(compiler::doc::legend(&lines.join(" ")).into_iter().map(|meaning| meaning + "."));
    }
    parts.join("\n\n")
}

/// A declaration as one would write it, with the `types` that it was found to have.
pub fn declaration(index: &Index, target: Target, types: &[String]) -> String {
    let (name, file) = (index.files.text(target.span), &index.files[target.span.file]);
    let typed = match types {
        [] => written_type(&file.text, target.span.end as usize).to_string(),
        _ => format!(": {}", types.join(" | ")),
    };
    let signature = index.symbol(target).map_or(name, |symbol| &symbol.signature);
    let whole = match target.kind {
        Kind::LocalConstant
            if let [head] = types
                && is_head_of(head, name) =>
        {
            head.clone()
        }
        Kind::Variable => format!("let {name}{typed}"),
        Kind::LocalConstant => format!("const {name}{typed}"),
        Kind::Parameter => format!("{name}{typed}"),
        Kind::Field if !types.is_empty() => format!("{name}{typed}"),
        Kind::Constant if !types.is_empty() => {
            let value = signature.split_once('=').map(|(_, value)| format!(" ={value}"));
            format!("const {name}{typed}{}", value.unwrap_or_default())
        }
        Kind::Function => format!("{signature}{}", inferred_result(index, target)),
        Kind::Module => format!("import {}", file.name),
        _ => signature.into(),
    };
    match whole.floor_char_boundary(DECLARATION_BYTES) {
        end if end < whole.len() => format!("{}…", &whole[..end]),
        _ => whole,
    }
}

pub fn comment(index: &Index, target: Target) -> &str {
    match target.kind {
        Kind::Module => &index.outline(target.span).comment,
        _ => index.symbol(target).map_or("", |symbol| &symbol.comment),
    }
}

/// Whether a variable's type is the head of an inner function that declares it.
fn is_head_of(ty: &str, name: &str) -> bool {
    ty.strip_prefix("fn ").is_some_and(|rest| rest.split(['(', ':', ' ']).next() == Some(name))
}

/// The `: Type` that follows a name which ends at `offset`, or nothing.
fn written_type(text: &str, offset: usize) -> &str {
    let rest = &text[offset..line_around(text, offset).end];
    if rest.starts_with(':') { super::signature::until_separator(rest).trim_end() } else { "" }
}

/// The `: Type` that a function could be given, if it has one type and does not say so.
fn inferred_result(index: &Index, function: Target) -> String {
    let head_end = index.symbol(function).and_then(|symbol| {
        let source = &index.files[function.span.file].text[symbol.range.clone()];
        Some(symbol.range.start + source.find(&symbol.signature)? + symbol.signature.len())
    });
    let place = |(span, _): &(compiler::Span, _)| (span.file, Some(span.start as usize));
    match index.inferred.binary_search_by_key(&(function.span.file, head_end), place) {
        Ok(found) if let [ty] = &index.inferred[found].1[..] => format!(": {ty}"),
        _ => String::new(),
    }
}
