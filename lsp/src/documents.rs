//! The files that are open in the editor, whose text counts in place of what is on disk.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use lsp_server::Notification;
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, Notification as _,
};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams, TextDocumentItem, Url,
};
use serde_json::from_value;

use crate::text::Text;

/// By real path.
#[derive(Clone, Default)]
pub struct Documents(pub BTreeMap<PathBuf, Document>);

#[derive(Clone)]
pub struct Document {
    pub uri: Url,
    pub version: i32,
    pub text: Arc<Text>,
    /// Whether its lines ended in `\r\n` when it was opened.
    has_returns: bool,
}

impl Documents {
    /// Follows a notification. Gives the path of the document that it opened, changed or closed.
    pub fn apply(&mut self, Notification { method, params }: Notification) -> Option<PathBuf> {
        match &*method {
            DidOpenTextDocument::METHOD => {
                let DidOpenTextDocumentParams { text_document: item } = from_value(params).ok()?;
                let (path, has_returns) = (path_of(&item.uri), item.text.contains("\r\n"));
                let text = Arc::new(Text::new(item.text));
                self.0.insert(
                    path.clone(),
                    Document { uri: item.uri, version: item.version, text, has_returns },
                );
                Some(path)
            }
            DidChangeTextDocument::METHOD => {
                let params: DidChangeTextDocumentParams = from_value(params).ok()?;
                let path = self.path(&params.text_document.uri);
                let document = self.0.get_mut(&path)?;
                for change in params.content_changes {
                    document.text = Arc::new(match change.range {
                        Some(range) => {
                            Text::new(document.text.with(document.text.offsets(range), &change.text))
                        }
                        None => Text::new(change.text),
                    });
                }
                document.version = params.text_document.version;
                Some(path)
            }
            DidCloseTextDocument::METHOD => {
                let path =
                    self.path(&from_value::<DidCloseTextDocumentParams>(params).ok()?.text_document.uri);
                self.0.remove(&path).map(|_| path)
            }
            _ => None,
        }
    }

    /// The notifications that would open them all, as they are now.
    pub fn openings(&self) -> impl Iterator<Item = Notification> {
        self.0.iter().map(|(path, Document { uri, version, text, .. })| {
            let text = self.with_line_ends(path, text.as_str());
            let text_document = TextDocumentItem::new(uri.clone(), "alan".into(), *version, text);
            Notification::new(DidOpenTextDocument::METHOD.into(), DidOpenTextDocumentParams { text_document })
        })
    }

    /// Text for a document, with the line ends that it has in the editor.
    pub fn with_line_ends(&self, path: &Path, text: &str) -> String {
        let has_returns = self.0.get(path).is_some_and(|document| document.has_returns);
        text.replace('\n', if has_returns { "\r\n" } else { "\n" })
    }

    /// An open document keeps the path that it was opened at, whatever becomes of the links that led there.
    pub fn path(&self, uri: &Url) -> PathBuf {
        let open = self.0.iter().find(|(_, document)| document.uri == *uri);
        open.map_or_else(|| path_of(uri), |(path, _)| path.clone())
    }

    /// An open document goes by the URI that the editor gave it.
    pub fn uri(&self, path: &Path) -> Option<Url> {
        self.0.get(path).map(|document| document.uri.clone()).or_else(|| Url::from_file_path(path).ok())
    }
}

/// A document that is no file, such as `untitled:1`, gets a name in the working directory.
pub fn path_of(uri: &Url) -> PathBuf {
    let file = uri.to_file_path().ok().filter(|_| uri.scheme() == "file");
    real(
        &file.unwrap_or_else(|| {
            std::env::current_dir().unwrap_or_default().join(uri.as_str().replace('/', "%"))
        }),
    )
}

/// The real path of a file that need not exist: links are followed as far as there are any.
pub fn real(path: &Path) -> PathBuf {
    let existing = path.ancestors().find_map(|ancestor| Some((ancestor, ancestor.canonicalize().ok()?)));
    let (ancestor, mut real) = existing.unwrap_or((Path::new(""), PathBuf::new()));
    for component in path.strip_prefix(ancestor).unwrap_or(path).components() {
        match component {
            Component::ParentDir => _ = real.pop(),
            Component::CurDir => {}
            other => real.push(other),
        }
    }
    real
}
