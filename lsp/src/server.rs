//! The worker's loop: it follows the editor's changes, publishes diagnostics, and hands requests to the features.
//!
//! Invariant: messages take effect in the order they came. Diagnostics wait until no further edit is queued, so
//! fast typing is checked once.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as tells, Notification as _};
use lsp_types::request::{self as asks, Request as _};
use lsp_types::{DidChangeWorkspaceFoldersParams, MessageType, ShowMessageParams, Url};
use serde_json::{Value, json};

use crate::documents::path_of;
use crate::features::{self, Answer, Client};
use crate::frames::send;
use crate::snapshot::Snapshot;
use crate::workspace::Workspace;

/// As much as the compiler's limits on nesting need.
const STACK: usize = 16 << 20;

#[derive(Default)]
struct Server {
    client: Client,
    snapshot: Arc<Snapshot>,
    /// The same, for the thread of the hints.
    latest: Arc<Mutex<Arc<Snapshot>>>,
    published: features::Published,
    is_stale: bool,
    queue: VecDeque<Message>,
    /// The id of the last request to refresh hints.
    refreshes: i32,
}

/// A request for hints, and the version of its document when it came.
struct Job {
    request: Request,
    version: Option<i32>,
}

/// Serves a supervisor on standard input and output, until the input ends.
pub fn serve() -> io::Result<()> {
    let (sender, inbox) = channel();
    thread::spawn(move || {
        while let Ok(Some(message)) = Message::read(&mut io::stdin().lock()) {
            _ = sender.send(message);
        }
    });
    let (mut server, (slow, jobs)) = (Server::default(), channel());
    let latest = server.latest.clone();
    let hints = thread::Builder::new().stack_size(STACK).spawn(move || serve_hints(&jobs, &latest))?;
    server.run(&inbox, slow)?;
    hints.join().unwrap_or(Ok(()))
}

/// Hints take the whole pipeline, so they have a thread of their own. Each request is answered from the latest
/// snapshot, unless its own document has changed while it waited.
fn serve_hints(jobs: &Receiver<Job>, latest: &Mutex<Arc<Snapshot>>) -> io::Result<()> {
    let mut loops = features::Loops::default();
    jobs.iter().try_for_each(|Job { request, version }| {
        let snapshot = latest.lock().expect("a panic ends the worker").clone();
        send(match version_for(&request, &snapshot) == version {
            true => respond::<asks::InlayHintRequest>(request, |params| {
                features::hints(&snapshot, &mut loops, params)
            }),
            false => Response::new_err(
                request.id,
                ErrorCode::ContentModified as i32,
                "the file has changed".into(),
            ),
        })
    })
}

/// That of the document which a request is about, if it is open.
fn version_for(request: &Request, snapshot: &Snapshot) -> Option<i32> {
    let uri = Url::parse(request.params["textDocument"]["uri"].as_str()?).ok()?;
    Some(snapshot.documents.0.get(&snapshot.path(&uri))?.version)
}

impl Server {
    fn run(&mut self, inbox: &Receiver<Message>, slow: Sender<Job>) -> io::Result<()> {
        loop {
            *self.latest.lock().expect("a panic ends the worker") = self.snapshot.clone();
            self.queue.extend(inbox.try_iter());
            let is_edit =
                |message: &Message| is_notice(message, tells::DidChangeTextDocument::METHOD).is_some();
            if self.is_stale && !self.queue.iter().any(is_edit) {
                self.publish()?;
            }
            match self.queue.pop_front().or_else(|| inbox.recv().ok()) {
                None => return Ok(()),
                Some(Message::Request(request)) if self.is_cancelled(&request) => send(Response::new_err(
                    request.id,
                    ErrorCode::RequestCanceled as i32,
                    "cancelled".into(),
                ))?,
                Some(Message::Request(request)) if request.method == asks::InlayHintRequest::METHOD => slow
                    .send(Job { version: version_for(&request, &self.snapshot), request })
                    .map_err(io::Error::other)?,
                Some(Message::Request(request)) => send(self.answer(request))?,
                Some(Message::Notification(notification)) => self.follow(notification)?,
                Some(Message::Response(_)) => {}
            }
        }
    }

    fn publish(&mut self) -> io::Result<()> {
        self.is_stale = false;
        self.published
            .update(&self.snapshot)
            .into_iter()
            .try_for_each(notify::<tells::PublishDiagnostics>)?;
        // An editor asks again about the file that it has changed, but a module's hints depend on its callers too.
        if self.client.refreshes_hints && self.snapshot.documents.0.len() > 1 {
            self.refreshes += 1;
            send(Request::new(self.refreshes.into(), asks::InlayHintRefreshRequest::METHOD.into(), ()))?;
        }
        Ok(())
    }

    fn is_cancelled(&self, request: &Request) -> bool {
        let mut cancels = self.queue.iter().filter_map(|message| is_notice(message, tells::Cancel::METHOD));
        cancels.any(|params| params["id"] == json!(request.id))
    }

    fn answer(&mut self, request: Request) -> Response {
        // A rename writes to files, so it must not go by what they held a while ago.
        if request.method == asks::Rename::METHOD {
            self.refresh(|_| {});
        }
        let (snapshot, client) = (&*self.snapshot, self.client);
        macro_rules! features {
            ($($kind:ident => $feature:expr,)*) => {
                match &*request.method {
                    $(asks::$kind::METHOD => respond::<asks::$kind>(request, |params| $feature(snapshot, params)),)*
                    asks::Initialize::METHOD => Response::new_ok(request.id, self.initialize(&request.params)),
                    asks::Shutdown::METHOD => Response::new_ok(request.id, ()),
                    other => {
                        let message = format!("there is no request `{other}`");
                        Response::new_err(request.id, ErrorCode::MethodNotFound as i32, message)
                    }
                }
            };
        }
        features! {
            CodeActionRequest => features::fixes,
            Completion => features::completion,
            DocumentHighlightRequest => features::highlights,
            DocumentSymbolRequest => |snapshot, params| features::symbols(snapshot, client, params),
            Formatting => features::formatting,
            GotoDefinition => features::definition,
            HoverRequest => features::hover,
            PrepareRenameRequest => features::prepare_rename,
            References => features::references,
            Rename => features::rename,
            SignatureHelpRequest => features::signature_help,
            WorkspaceSymbolRequest => features::workspace_symbols,
        }
    }

    /// Reads only what it needs, so that a capability from a later protocol cannot make it fail.
    fn initialize(&mut self, params: &Value) -> Value {
        self.client = Client::new(&params["capabilities"]);
        let folders =
            params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&params["rootUri"]]).filter_map(|uri| Url::parse(uri.as_str()?).ok());
        let mut workspace = Workspace::default();
        workspace.folders.extend(uris.map(|uri| path_of(&uri)));
        workspace.folders.dedup();
        // The folders are searched only after this has been answered.
        self.snapshot = Arc::new(Snapshot::unsearched(workspace));
        let about = json!({ "name": "alan", "version": env!("CARGO_PKG_VERSION") });
        json!({ "capabilities": features::capabilities(), "serverInfo": about })
    }

    fn follow(&mut self, notification: Notification) -> io::Result<()> {
        let was_cut_short = self.snapshot.workspace.is_cut_short;
        match &*notification.method {
            tells::Initialized::METHOD => {
                self.refresh(|_| {});
                self.client.registration().into_iter().try_for_each(send)?;
            }
            tells::DidSaveTextDocument::METHOD | tells::DidChangeWatchedFiles::METHOD => self.refresh(|_| {}),
            tells::DidChangeWorkspaceFolders::METHOD => {
                let Ok(DidChangeWorkspaceFoldersParams { event }) =
                    serde_json::from_value(notification.params)
                else {
                    return Ok(());
                };
                self.refresh(|Workspace { folders, is_cut_short, .. }| {
                    *is_cut_short = false;
                    folders.retain(|folder| !event.removed.iter().any(|gone| path_of(&gone.uri) == *folder));
                    folders.extend(event.added.iter().map(|folder| path_of(&folder.uri)));
                });
            }
            method => {
                let is_edit = method == tells::DidChangeTextDocument::METHOD;
                let mut documents = self.snapshot.documents.clone();
                let Some(path) = documents.apply(notification) else { return Ok(()) };
                self.is_stale = true;
                self.snapshot = Arc::new(match is_edit {
                    true => self.snapshot.edited(documents, &path),
                    false => Snapshot::fresh(documents, Workspace::clone(&self.snapshot.workspace)),
                });
            }
        }
        if self.snapshot.workspace.is_cut_short && !was_cut_short {
            notify::<tells::ShowMessage>(ShowMessageParams {
                typ: MessageType::WARNING,
                message: Workspace::too_large(),
            })?;
        }
        Ok(())
    }

    fn refresh(&mut self, change: impl FnOnce(&mut Workspace)) {
        let mut workspace = Workspace::clone(&self.snapshot.workspace);
        change(&mut workspace);
        self.snapshot = Arc::new(Snapshot::fresh(self.snapshot.documents.clone(), workspace));
        self.is_stale = true;
    }
}

/// The parameters of a message, if it is a notification with this method.
fn is_notice<'m>(message: &'m Message, method: &str) -> Option<&'m Value> {
    let Message::Notification(notification) = message else { return None };
    (notification.method == method).then_some(&notification.params)
}

fn respond<R: asks::Request>(
    request: Request,
    feature: impl FnOnce(R::Params) -> Answer<R::Result>,
) -> Response {
    let Request { id, method, params } = request;
    match serde_json::from_value(params).map(feature) {
        Ok(Ok(result)) => Response::new_ok(id, result),
        Ok(Err(why)) => Response::new_err(id, ErrorCode::RequestFailed as i32, why),
        Err(error) => {
            Response::new_err(id, ErrorCode::InvalidParams as i32, format!("in `{method}`: {error}"))
        }
    }
}

fn notify<N: tells::Notification>(params: N::Params) -> io::Result<()> {
    send(Notification::new(N::METHOD.into(), params))
}
