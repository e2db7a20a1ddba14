//! Renames a declaration wherever it is mentioned, with the overloads that share a mention with it.
//!
//! Invariant: a rename keeps the meaning of every program. Each is checked again with the new name, and if any name
//! would then stand for something else, the rename is refused.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use compiler::index::{Kind, Mention, Outline};
use compiler::{Code, Diagnostic, Options, Span};
use lsp_types::{
    Position, PrepareRenameResponse, Range, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};

use super::Answer;
use super::diagnostics::new_fault;
use super::navigation::{Place, mentions_any, place, programs_seeing, spans_of};
use crate::snapshot::{Indexed, Snapshot, Trials};
use crate::text::{Text, is_in_name};
use crate::view::View;
use crate::workspace::Workspace;

type Programs = BTreeMap<PathBuf, Arc<Indexed>>;

struct Renaming<'a> {
    snapshot: &'a Snapshot,
    old: &'a str,
    new: &'a str,
    /// For each file, the offsets at which the name is replaced.
    edits: BTreeMap<PathBuf, Vec<usize>>,
}

pub fn prepare_rename(
    snapshot: &Snapshot,
    at: TextDocumentPositionParams,
) -> Answer<Option<PrepareRenameResponse>> {
    let path = snapshot.path(&at.text_document.uri);
    let here = snapshot.indexed_at(&path);
    let mention = renamable(&here, &path, at.position)?;
    Ok(here.view.place(mention.span).map(|(_, range)| PrepareRenameResponse::Range(range)))
}

pub fn rename(snapshot: &Snapshot, params: RenameParams) -> Answer<Option<WorkspaceEdit>> {
    let (at, new) = (params.text_document_position, params.new_name.as_str());
    let path = snapshot.path(&at.text_document.uri);
    let here = snapshot.indexed_at(&path);
    let mention = renamable(&here, &path, at.position)?;
    if Outline::parse(&format!("const {new} = 0")).symbols.first().is_none_or(|symbol| symbol.name != new) {
        return Err(format!("`{new}` is not a name: use letters, digits and `_`, and no reserved word"));
    }
    if snapshot.workspace.is_cut_short {
        return Err(Workspace::too_large());
    }
    let mut renaming =
        Renaming { snapshot, old: here.index.files.text(mention.span), new, edits: BTreeMap::new() };
    let (programs, places) = renaming.gather(&path, &here, mention)?;
    let mut changes: HashMap<_, Vec<_>> = HashMap::new();
    for (path, start) in places {
        let (Some(text), Some(uri)) = (snapshot.text(&path), snapshot.documents.uri(&path)) else { continue };
        let end = Position { character: start.character + renaming.old.len() as u32, ..start };
        changes.entry(uri).or_default().push(TextEdit::new(Range::new(start, end), new.into()));
        renaming.edits.entry(path).or_default().push(text.offset(start));
    }
    let trials = renaming.texts();
    programs.iter().try_for_each(|(root, before)| renaming.verify(root, before, &trials))?;
    Ok(Some(WorkspaceEdit::new(changes)))
}

fn renamable<'i>(here: &'i Indexed, path: &Path, position: Position) -> Answer<&'i Mention> {
    let files = &here.index.files;
    let mention = here.mention(path, position).ok_or("there is no name here that is known")?;
    let name = files.text(mention.span);
    let is_alias = mention.targets.iter().all(|target| files.text(target.span) != name);
    let is_file =
        |file: &str| file.trim_end_matches(".ln").trim_end_matches("/index").rsplit('/').next() == Some(name);
    match mention.targets[..] {
        [module]
            if module.kind == Kind::Module
                && (name.contains('/') || is_file(&files[module.span.file].name)) =>
        {
            Err("a module is named after its file: rename that, or import it with `as`".into())
        }
        _ if !name.chars().all(is_in_name) => Err("an operator cannot be renamed".into()),
        ref targets if !is_alias && targets.iter().all(|target| files.is_library(target.span)) => {
            Err(format!("`{name}` belongs to the library"))
        }
        _ => Ok(mention),
    }
}

impl Renaming<'_> {
    /// The programs that are touched, and where they spell the name.
    fn gather(&self, path: &Path, here: &Indexed, mention: &Mention) -> Answer<(Programs, BTreeSet<Place>)> {
        let mut programs = programs_seeing(self.snapshot, path, here, &mention.targets);
        let is_alias = mention.targets.iter().all(|target| here.index.files.text(target.span) != self.old);
        let declared = |indexed: &Indexed, mention: &Mention| {
            let own = mention
                .targets
                .iter()
                .filter(|target| is_alias || !indexed.index.files.is_library(target.span));
            Vec::from_iter(own.filter_map(|target| place(indexed, target.span)))
        };
        let (mut sought, mut places) = (BTreeSet::from_iter(declared(here, mention)), BTreeSet::new());
        loop {
            let known = sought.len();
            for indexed in programs.clone().values() {
                let spans = spans_of(indexed, &sought);
                if !is_alias && indexed.index.implicit.iter().any(|target| spans.contains(&target.span)) {
                    return Err(format!("the library calls `{}` by that name", self.old));
                }
                let spelt = indexed
                    .index
                    .mentions
                    .iter()
                    .filter(|other| indexed.index.files.text(other.span) == self.old);
                for other in spelt.filter(|other| mentions_any(other, &spans)) {
                    places.extend(place(indexed, other.span));
                    let before = sought.len();
                    sought.extend(declared(indexed, other));
                    if sought.len() > before {
                        programs.extend(programs_seeing(self.snapshot, path, indexed, &other.targets));
                    }
                }
            }
            if sought.len() == known {
                return Ok((programs, places));
            }
        }
    }

    fn texts(&self) -> Trials {
        let renamed = |(path, starts): (&PathBuf, &Vec<usize>)| {
            let (text, mut renamed, mut done) = (self.snapshot.text(path)?, String::new(), 0);
            for &start in starts {
                renamed.extend([text.as_str().get(done..start)?, self.new]);
                done = start + self.old.len();
            }
            Some((path.clone(), Arc::new(Text::new(renamed + text.as_str().get(done..)?))))
        };
        self.edits.iter().filter_map(renamed).collect()
    }

    fn verify(&self, root: &Path, before: &Indexed, trials: &Trials) -> Answer<()> {
        let (program, new) = (self.snapshot.program(root), self.new);
        let at = |view: &View, span| {
            let (file, range) = view.place(span)?;
            Some(format!(
                "{}:{}",
                self.snapshot.workspace.relative(&file.path).display(),
                range.start.line + 1
            ))
        };
        let is_syntax =
            |error: &&Diagnostic| matches!(error.code, Code::Syntax | Code::BadCharacter | Code::Loop);
        if let Some(error) = program.diagnostics.iter().find(is_syntax) {
            let place = at(&program.view, error.primary.span).unwrap_or_default();
            return Err(format!(
                "mend the syntax error at {place} first, since it may hide a use of the name"
            ));
        }
        let after = self.snapshot.index(root, trials.clone());
        let changed = before.index.mentions.iter().filter(|mention| !self.keeps(mention, before, &after));
        // The rest follows from a clash of the two names.
        if let Some(changed) =
            changed.min_by_key(|mention| ![self.old, new].contains(&before.index.files.text(mention.span)))
        {
            let (name, place) = (before.index.files.text(changed.span), at(&before.view, changed.span));
            return Err(format!(
                "with `{new}`, the `{name}` at {} would mean something else",
                place.unwrap_or_default()
            ));
        }
        if after.index.implicit.len() != before.index.implicit.len() {
            return Err(format!("the library would call a function named `{new}`"));
        }
        let (checked, view) = self.snapshot.compile(root, trials.clone(), Options { warnings: true });
        match new_fault(&program.diagnostics, &checked.diagnostics) {
            Some(fault) => Err(format!(
                "with `{new}`, at {}: {}",
                at(&view, fault.primary.span).unwrap_or_default(),
                fault.message
            )),
            None => Ok(()),
        }
    }

    /// Whether a mention stands for the same after the rename. A mere list of overloads may gain or lose some.
    fn keeps(&self, mention: &Mention, before: &Indexed, after: &Indexed) -> bool {
        let moved = |span: Span| {
            let starts = before.view.file(span.file.index()).and_then(|file| self.edits.get(&file.path));
            let earlier =
                starts.map_or(0, |starts| starts.partition_point(|&start| start < span.start as usize));
            let start = (span.start as usize + earlier * self.new.len() - earlier * self.old.len()) as u32;
            Span { start, end: start, ..span }
        };
        let start = |span: Span| Span { end: span.start, ..span };
        let is_list = mention.targets.len() > 1 && mention.types.is_empty();
        after.index.mention_at(moved(mention.span)).is_some_and(|later| {
            let now = BTreeSet::from_iter(later.targets.iter().map(|target| start(target.span)));
            is_list || now == mention.targets.iter().map(|target| moved(target.span)).collect()
        })
    }
}
