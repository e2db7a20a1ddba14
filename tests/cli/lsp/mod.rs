//! `alan lsp`, as an editor meets it. In a text that names a place, `‸` is the cursor.

mod diagnostics;
mod hints;
mod names;
mod neovim;
mod protocol;
mod rename;
mod sweep;
mod typing;

use std::collections::{BTreeMap, HashMap};
use std::io::{BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, ResponseError};
use lsp_types::Url;
use serde_json::{Value, json};

use crate::{ALAN, Project};

const APP: &str = "from @std/app import start, print\n";

struct Editor {
    project: Project,
    server: Child,
    inbox: Receiver<Message>,
    /// Each file's text, and the diagnostics that were last published for it.
    texts: BTreeMap<String, String>,
    published: HashMap<String, Value>,
    /// The methods that the server has asked for.
    requested: Vec<String>,
    count: i32,
}

impl Editor {
    /// A server for a folder with these files, none of which is open.
    fn new(files: &[(&str, &str)]) -> Self {
        let project = Project::new();
        files.iter().for_each(|(name, text)| project.write(name, text));
        let mut editor = Self::start(project);
        editor.texts.extend(files.iter().map(|&(name, text)| (name.into(), text.into())));
        let symbols = json!({ "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } });
        let workspace = json!({ "inlayHint": { "refreshSupport": true }, "didChangeWatchedFiles": { "dynamicRegistration": true } });
        editor.ask(
            "initialize",
            json!({ "rootUri": editor.uri(""), "capabilities": { "textDocument": symbols, "workspace": workspace } }),
        );
        editor.tell("initialized", json!({}));
        editor
    }

    /// One with a `main.ln` that was never saved.
    fn with(text: &str) -> Self {
        let mut editor = Self::new(&[]);
        editor.open("main.ln", text);
        editor
    }

    fn start(project: Project) -> Self {
        let mut command = Command::new(ALAN);
        command.arg("lsp").env("XDG_CACHE_HOME", project.path(".cache")).current_dir(project.path(""));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, inbox)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output) {
                _ = sender.send(message);
            }
        });
        Self {
            project,
            server,
            inbox,
            texts: BTreeMap::new(),
            published: HashMap::new(),
            requested: Vec::new(),
            count: 0,
        }
    }

    fn uri(&self, name: &str) -> String {
        Url::from_file_path(self.project.path("").canonicalize().unwrap().join(name)).unwrap().into()
    }

    fn name(&self, uri: &Value) -> String {
        uri.as_str().unwrap().strip_prefix(&(self.uri("") + "/")).unwrap().into()
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn send_raw(&mut self, body: &str) {
        write!(self.server.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    fn request(&mut self, method: &str, params: Value) {
        self.count += 1;
        self.send(Request::new(self.count.into(), method.into(), params));
    }

    fn response(&mut self) -> Result<Value, ResponseError> {
        loop {
            let message = self.inbox.recv_timeout(Duration::from_secs(60));
            match message.unwrap_or_else(|why| panic!("{why}, with {:?}", self.texts)) {
                Message::Response(response) => {
                    assert_eq!(response.id, self.count.into());
                    return response.response_result;
                }
                Message::Notification(Notification { params, .. }) => {
                    self.published.extend(params["uri"].as_str().map(|uri| (uri.into(), params.clone())))
                }
                Message::Request(request) => self.requested.push(request.method),
            }
        }
    }

    fn try_ask(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.request(method, params);
        self.response()
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.try_ask(method, params).unwrap()
    }

    /// Opens a file, or replaces the text of one that is open.
    fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.into(), text.into());
        let document =
            json!({ "uri": self.uri(name), "languageId": "alan", "version": self.count, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Types `new` over the first `old`.
    fn edit(&mut self, name: &str, old: &str, new: &str) {
        let text = &self.texts[name];
        let start = text.find(old).unwrap();
        let range = json!({ "start": position(text, start), "end": position(text, start + old.len()) });
        self.texts.insert(name.into(), text.replacen(old, new, 1));
        self.count += 1;
        let document = json!({ "uri": self.uri(name), "version": self.count });
        let changes = json!([{ "range": range, "text": new }]);
        self.tell("textDocument/didChange", json!({ "textDocument": document, "contentChanges": changes }));
    }

    /// Parameters that serve any request about a place: the first file to hold that text.
    fn at(&self, place: &str) -> Value {
        let (before, after) = place.split_once('‸').unwrap();
        let sought = [before, after].concat();
        let (name, text) = self.texts.iter().find(|(_, text)| text.contains(&sought)).expect(place);
        self.at_position(name, position(text, text.find(&sought).unwrap() + before.len()))
    }

    fn at_position(&self, name: &str, position: Value) -> Value {
        json!({
            "textDocument": { "uri": self.uri(name) },
            "position": position,
            "range": { "start": position, "end": position },
            "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false },
            "options": { "tabSize": 2, "insertSpaces": true },
        })
    }

    /// Parameters about a whole file.
    fn about(&self, name: &str) -> Value {
        let mut params = self.at_position(name, json!({ "line": 0, "character": 0 }));
        params["range"]["end"]["line"] = 1_000_000.into();
        params
    }

    fn ask_at(&mut self, request: &str, place: &str) -> Value {
        self.ask(&format!("textDocument/{request}"), self.at(place))
    }

    /// Each as its severity, its code and the text that it points at.
    fn diagnostics(&mut self, name: &str) -> Vec<String> {
        // Diagnostics are published before any later request is answered.
        self.ask("textDocument/documentSymbol", self.about(name));
        let published =
            self.published.get(&self.uri(name)).map_or(&[][..], |params| list(&params["diagnostics"]));
        let show = |diagnostic: &Value| {
            let severity = if diagnostic["severity"] == 1 { "error" } else { "warning" };
            let text = &self.texts[name];
            format!(
                "{severity} {} {}",
                string(&diagnostic["code"]),
                &text[offsets(text, &diagnostic["range"])]
            )
        };
        published.iter().map(show).collect()
    }

    /// The files that a workspace edit changes, with their new texts.
    fn applied(&self, edit: &Value) -> BTreeMap<String, String> {
        let changes =
            edit["changes"].as_object().unwrap().iter().map(|(uri, edits)| (self.name(&json!(uri)), edits));
        changes.map(|(name, edits)| (name.clone(), apply(&self.texts[&name], edits))).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // The end of its input ends the server.
        _ = self.server.wait();
    }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn string(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({ "line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count() })
}

fn offset(text: &str, position: &Value) -> usize {
    let [line, column] = ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start + String::from_utf16(&Vec::from_iter(text[start..].encode_utf16().take(column))).unwrap().len()
}

fn offsets(text: &str, range: &Value) -> std::ops::Range<usize> {
    offset(text, &range["start"])..offset(text, &range["end"])
}

fn apply(text: &str, edits: &Value) -> String {
    let mut edits =
        Vec::from_iter(list(edits).iter().map(|edit| (offsets(text, &edit["range"]), &edit["newText"])));
    edits.sort_by_key(|(range, _)| range.start);
    let mut text = text.to_string();
    edits.into_iter().rev().for_each(|(range, new)| text.replace_range(range, string(new)));
    text
}
