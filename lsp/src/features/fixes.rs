//! Quick fixes: the edits that the helps of diagnostics name.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use compiler::index::{Import, Outline, is_operand};
use compiler::{Code, Fix, Options, Span};
use lsp_types::{CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, TextEdit, WorkspaceEdit};

use super::{Answer, diagnostics};
use crate::library;
use crate::snapshot::{Program, Snapshot, Trials};
use crate::text::{Text, line_around};
use crate::view::File;
use crate::workspace::header;

/// A title, and the text that takes the place of a range.
type Edit = (String, Range<usize>, String);

pub fn fixes(snapshot: &Snapshot, params: CodeActionParams) -> Answer<Option<Vec<CodeActionOrCommand>>> {
    let path = snapshot.path(&params.text_document.uri);
    let program = snapshot.program_of(&path);
    let is_wanted = params.context.only.is_none_or(|kinds| kinds.contains(&CodeActionKind::QUICKFIX));
    let Some((id, file)) = program.view.find(&path).filter(|_| is_wanted && library::name(&path).is_none())
    else {
        return Ok(None);
    };
    // Whole lines count, since some editors ask only about the cursor.
    let lines = params.range.start.line..=params.range.end.line;
    let mut actions = Vec::new();
    for diagnostic in program.diagnostics.iter().filter(|diagnostic| diagnostic.primary.span.file == id) {
        let range = file.range(diagnostic.primary.span.range());
        if range.end.line < *lines.start() || *lines.end() < range.start.line {
            continue;
        }
        let fixes = Vec::from_iter(diagnostic.notes.iter().flat_map(|note| &note.fixes));
        for fix in &fixes {
            let Some((title, replaced, new)) = edit(&program, file, diagnostic.primary.span, fix) else {
                continue;
            };
            let is_guess = matches!(fix, Fix::Convert(..));
            if is_guess
                && !mends(snapshot, &program, file, file.text.with(replaced.clone(), &new), diagnostic.code)
            {
                continue;
            }

            let edits =
                vec![TextEdit::new(file.range(replaced), snapshot.documents.with_line_ends(&path, &new))];
            let action = CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: diagnostics::convert(snapshot, &program, diagnostic).map(|fixed| vec![fixed]),
                edit: Some(WorkspaceEdit::new([(params.text_document.uri.clone(), edits)].into())),
                is_preferred: Some(fixes.len() == 1),
                ..CodeAction::default()
            };
            actions.push((range.end < params.range.start || params.range.end < range.start, action));
        }
    }
    actions.sort_by_key(|(is_apart, _)| *is_apart);
    actions.dedup_by(|(_, later), (_, first)| later.edit == first.edit);
    Ok(Some(actions.into_iter().map(|(_, action)| action.into()).collect()))
}

/// Whether the program has fewer diagnostics of a kind, and no new error, if its `file` has this text.
fn mends(snapshot: &Snapshot, program: &Program, file: &File, text: String, code: Code) -> bool {
    let trials = Trials::from([(file.path.clone(), Arc::new(Text::new(text)))]);
    let after = snapshot.compile(&program.root, trials, Options { warnings: true }).0.diagnostics;
    diagnostics::count(&after, code) < diagnostics::count(&program.diagnostics, code)
        && diagnostics::new_fault(&program.diagnostics, &after).is_none()
}

fn edit(program: &Program, file: &File, primary: Span, fix: &Fix) -> Option<Edit> {
    let text = file.text.as_str();
    let replace = |span: Span, new: &str| {
        let title = match (span.range().is_empty(), new) {
            (_, "") => format!("Remove `{}`", &text[span.range()]),
            (true, _) => format!("Add `{new}`"),
            _ => format!("Write `{}`", Vec::from_iter(new.lines().map(str::trim)).join(" ")),
        };
        (title, span.range(), new.to_string())
    };
    match fix {
        Fix::Write(new) => Some(replace(primary, new)),
        Fix::Replace(span, new) => (span.file == primary.file).then(|| replace(*span, new)),
        Fix::Import { path, file: module, name } => {
            let module =
                module.and_then(|id| program.view.file(id.index())).filter(|_| path.starts_with('.'));
            let path =
                module.and_then(|module| import_path(&file.path, &module.path)).unwrap_or(path.clone());
            Some(add_import(text, &path, name.as_deref()))
        }
        Fix::Convert(span, function) => {
            let value = text.get(span.range()).filter(|_| span.file == primary.file)?;
            let new = if is_operand(value) {
                format!("{value}.{function}()")
            } else {
                format!("({value}).{function}()")
            };
            Some((format!("Add `.{function}()`"), span.range(), new))
        }
        Fix::RemoveImport => remove_import(text, primary.range()),
    }
}

/// How the file `importer` writes the path of `module`.
pub fn import_path(importer: &Path, module: &Path) -> Option<String> {
    let relative = pathdiff::diff_paths(module.with_extension(""), importer.parent()?)?;
    let path = Vec::from_iter(relative.iter().map(|part| part.to_string_lossy())).join("/");
    let path = path.strip_suffix("/index").filter(|folder| !folder.ends_with("..")).unwrap_or(&path);
    Some(if path.starts_with("../") { path.into() } else { format!("./{path}") })
}

/// Joins an import from the same module, or else follows the last import, or else the file's opening comment.
fn add_import(text: &str, path: &str, name: Option<&str>) -> Edit {
    let imports = Outline::parse(header(text)).imports;
    let (title, line) = match name {
        Some(name) => (format!("Import `{name}` from `{path}`"), format!("from {path} import {name}")),
        None => (format!("Import `{path}`"), format!("import {path}")),
    };
    let same = imports.iter().find(|import| import.has_picks && text[import.path.clone()] == *path);
    let (at, new) = match (name, same, imports.last()) {
        (Some(name), Some(same), _) => (end(same), format!(", {name}")),
        (.., Some(last)) => (line_around(text, end(last)).end, format!("\n{line}")),
        _ => {
            let at = start_of_code(text);
            let after = if text[at..].starts_with('\n') { "\n" } else { "\n\n" };
            (at, line + after)
        }
    };
    (title, at..at, new)
}

fn end(import: &Import) -> usize {
    import.names.last().map_or(import.path.end, |name| name.end)
}

/// After a `#!` line and a comment about the file, but before a comment that documents the first declaration.
fn start_of_code(text: &str) -> usize {
    let mark = text.len() - text.trim_start_matches('\u{feff}').len();
    let (mut start, mut offset) = (mark, mark);
    for line in text[mark..].split_inclusive('\n') {
        offset += line.len();
        match line.trim() {
            own if own.is_empty() || own.starts_with("#!") || own.starts_with("//!") => start = offset,
            comment if comment.starts_with("//") => {}
            _ => break,
        }
    }
    start
}

/// Takes out a name with one comma, or the whole import if it has no other.
fn remove_import(text: &str, name: Range<usize>) -> Option<Edit> {
    let imports = Outline::parse(header(text)).imports;
    let (import, index) = imports
        .iter()
        .find_map(|import| Some((import, import.names.iter().position(|bound| bound.end == name.end)?)))?;
    let removed = match (&import.names[..index], &import.names[index + 1..]) {
        (_, [next, ..]) => import.names[index].start..next.start,
        ([.., previous], _) => previous.end..name.end,
        _ => {
            let start = text[..import.path.start].rfind(if import.has_picks { "from" } else { "import" })?;
            let rest = text[name.end..].trim_start_matches([' ', '\t', ';']);
            let is_alone = line_around(text, start).start == start;
            start..text.len() - rest.strip_prefix('\n').filter(|_| is_alone).unwrap_or(rest).len()
        }
    };
    Some((format!("Remove the import of `{}`", &text[name]), removed, String::new()))
}
