//! The diagnostics of the open documents, and of the other files of their programs.

use std::collections::BTreeMap;
use std::path::PathBuf;

use compiler::{Code, Label};
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, NumberOrString,
    PublishDiagnosticsParams, Url,
};

use crate::library;
use crate::snapshot::{Program, Snapshot};

/// What the editor was last told about each file.
#[derive(Default)]
pub struct Published(BTreeMap<Url, PublishDiagnosticsParams>);

impl Published {
    /// What the editor must be told now. Each version of an open document is answered, if only with nothing.
    pub fn update(&mut self, snapshot: &Snapshot) -> Vec<PublishDiagnosticsParams> {
        // A copy of a built-in module is no program: it uses what only the library may.
        let open = snapshot.documents.0.keys().filter(|path| library::name(path).is_none());
        let mut programs =
            BTreeMap::<PathBuf, _>::from_iter(open.map(|path| (path.clone(), snapshot.program_of(path))));
        for program in Vec::from_iter(programs.values().cloned()) {
            for (_, file) in program.view.own() {
                programs.entry(file.path.clone()).or_insert_with(|| program.clone());
            }
        }
        let current = programs.iter().filter_map(|(path, program)| {
            let (id, uri) = (program.view.find(path)?.0, snapshot.documents.uri(path)?);
            let own = program.diagnostics.iter().filter(|diagnostic| diagnostic.primary.span.file == id);
            let diagnostics =
                Vec::from_iter(own.filter_map(|diagnostic| convert(snapshot, program, diagnostic)));
            let version = snapshot.documents.0.get(path).map(|document| document.version);
            (version.is_some() || !diagnostics.is_empty())
                .then(|| (uri.clone(), PublishDiagnosticsParams { uri, diagnostics, version }))
        });
        let mut before = std::mem::replace(&mut self.0, current.collect());
        let changed = self.0.values().filter(|&now| before.remove(&now.uri).as_ref() != Some(now));
        let mut news = Vec::from_iter(changed.cloned());
        news.extend(before.into_keys().map(|uri| PublishDiagnosticsParams::new(uri, Vec::new(), None)));
        news
    }
}

pub fn convert(
    snapshot: &Snapshot,
    program: &Program,
    diagnostic: &compiler::Diagnostic,
) -> Option<Diagnostic> {
    let related = diagnostic.secondary.iter().filter_map(|Label { span, message }| {
        let (file, range) = program.view.place(*span).filter(|(file, _)| !file.is_library)?;
        let location = Location::new(snapshot.documents.uri(&file.path)?, range);
        Some(DiagnosticRelatedInformation { location, message: message.clone() })
    });
    let notes = diagnostic.notes.iter().map(|note| &note.text);
    let lines = [&diagnostic.message, &diagnostic.primary.message].into_iter().chain(notes);
    let is_unused = matches!(diagnostic.code, Code::UnusedVariable | Code::UnusedImport);
    Some(Diagnostic {
        range: program.view.place(diagnostic.primary.span)?.1,
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(diagnostic.code.id().into())),
        source: Some("alan".into()),
        message: Vec::from_iter(lines.filter(|line| !line.is_empty()).map(String::as_str)).join("\n"),
        related_information: Some(Vec::from_iter(related)).filter(|related| !related.is_empty()),
        tags: is_unused.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Diagnostic::default()
    })
}

/// Whether it is an error, or would be one if a handler reached its code.
pub fn is_fault(diagnostic: &compiler::Diagnostic) -> bool {
    diagnostic.code.id().starts_with('E')
}

pub fn count(diagnostics: &[compiler::Diagnostic], code: Code) -> usize {
    diagnostics.iter().filter(|diagnostic| diagnostic.code == code).count()
}

/// A fault, or a name declared twice, of a kind that an edit has made more of.
pub fn new_fault<'d>(
    before: &[compiler::Diagnostic],
    after: &'d [compiler::Diagnostic],
) -> Option<&'d compiler::Diagnostic> {
    let mut faults =
        after.iter().filter(|diagnostic| is_fault(diagnostic) || diagnostic.code == Code::Redefined);
    faults.find(|fault| count(after, fault.code) > count(before, fault.code))
}
