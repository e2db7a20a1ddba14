//! What the server can do: a function for each request, from a snapshot and the parameters to the answer.

mod completion;
mod diagnostics;
mod fixes;
mod formatting;
mod hints;
mod hover;
mod loops;
mod navigation;
mod probe;
mod rename;
mod signature;
mod symbols;
mod unreached;

use lsp_server::Request;
use lsp_types::request::{RegisterCapability, Request as _};
use lsp_types::{Documentation, MarkupContent, MarkupKind};
use serde_json::{Value, json};

pub use self::completion::completion;
pub use self::diagnostics::Published;
pub use self::fixes::fixes;
pub use self::formatting::formatting;
pub use self::hints::hints;
pub use self::hover::hover;
pub use self::loops::Loops;
pub use self::navigation::{definition, highlights, references};
pub use self::rename::{prepare_rename, rename};
pub use self::signature::signature_help;
pub use self::symbols::{symbols, workspace_symbols};

/// The error says why a request is refused, in words for the user.
pub type Answer<T> = Result<T, String>;

/// What the editor can do, of the things that it might not.
#[derive(Clone, Copy, Default)]
pub struct Client {
    nests_symbols: bool,
    watches_files: bool,
    pub refreshes_hints: bool,
}

pub fn capabilities() -> Value {
    json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL, "save": true },
        "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
        "completionProvider": { "triggerCharacters": [".", "/", "@"] },
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "documentHighlightProvider": true,
        "documentSymbolProvider": true,
        "hoverProvider": true,
        "inlayHintProvider": true,
        "referencesProvider": true,
        "renameProvider": { "prepareProvider": true },
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "workspaceSymbolProvider": true,
    })
}

impl Client {
    pub fn new(capabilities: &Value) -> Self {
        let has = |pointer| capabilities.pointer(pointer) == Some(&Value::Bool(true));
        Self {
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
        }
    }

    /// The request to be told when a source file changes on disk.
    pub fn registration(self) -> Option<Request> {
        let watch = json!({
            "id": "sources",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": [{ "globPattern": "**/*.ln" }] },
        });
        let request =
            Request::new(0.into(), RegisterCapability::METHOD.into(), json!({ "registrations": [watch] }));
        self.watches_files.then_some(request)
    }
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

fn documentation(comment: &str) -> Option<Documentation> {
    (!comment.is_empty()).then(|| Documentation::MarkupContent(markdown(comment.into())))
}

/// A block of code in Markdown. Its fence is longer than any run of backticks in it, so it stays code.
fn fenced(code: &str) -> String {
    let longest = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}alan\n{code}\n{fence}")
}
