//! The life of the server, and what it does with messages that are wrong.

use super::*;
use crate::HELLO;

/// The status of a server that is given these bodies all at once, and the id and the error code of each response.
fn exchange(bodies: &[&str]) -> (i32, Vec<String>) {
    let input =
        String::from_iter(bodies.iter().map(|body| format!("Content-Length: {}\r\n\r\n{body}", body.len())));
    let done = Project::with("input", input).shell("alan lsp --stdio < input");
    let bodies = done.stdout.split("Content-Length").filter_map(|frame| frame.split_once("\r\n\r\n"));
    let responses = bodies.map(|(_, body)| serde_json::from_str::<Value>(body).unwrap());
    let mut codes =
        Vec::from_iter(responses.map(|response| format!("{} {}", response["id"], response["error"]["code"])));
    codes.sort();
    (done.status, codes)
}

const INITIALIZE: &str = r#"{"id":1,"method":"initialize","params":{"capabilities":{}}}"#;
const EXIT: &str = r#"{"method":"exit"}"#;

#[test]
fn every_request_is_answered_however_wrong() {
    let (status, responses) = exchange(&[
        r#"{"id":0,"method":"textDocument/hover"}"#,
        INITIALIZE,
        r#"{"id":2,"method":"initialize"}"#,
        r#"{"id":3,"method":"alan/unknown"}"#,
        r#"{"id":4,"method":"textDocument/hover","params":{"position":-1}}"#,
        r#"{"id":5.5,"method":"shutdown"}"#,
        r#"{"method":"textDocument/didChange","params":7}"#,
        "{not JSON",
        &"[".repeat(100_000),
        r#"{"id":6,"method":"shutdown"}"#,
        r#"{"id":7,"method":"shutdown"}"#,
        EXIT,
    ]);
    let codes = "0 -32002, 1 null, 2 -32600, 3 -32601, 4 -32602, 5.5 -32600, 6 null, 7 -32600, null -32700, null -32700";
    assert_eq!((status, responses.join(", ")), (0, codes.into()));
}

#[test]
fn the_status_tells_whether_the_editor_asked_for_the_end() {
    assert_eq!(exchange(&[INITIALIZE, EXIT]), (1, vec!["1 null".into()]));
    assert_eq!(exchange(&[]), (1, vec![]));
    let complaint = Project::new().stderr("echo hello | alan lsp", 1);
    assert_eq!(
        complaint,
        "The language server cannot go on: expected `Content-Length: N`, but found \"hello\"\n"
    );
}

#[test]
fn a_document_need_not_be_a_file_nor_hold_whole_characters() {
    let mut editor = Editor::new(&[]);
    let document = r#"{"uri":"untitled:Untitled-1","languageId":"alan","version":1,"text":"const s = '\ud83d' + x\nfn f = s"}"#;
    editor
        .send_raw(&format!(r#"{{"method":"textDocument/didOpen","params":{{"textDocument":{document}}}}}"#));
    let at = json!({ "textDocument": { "uri": "untitled:Untitled-1" }, "position": { "line": 1, "character": 7 } });
    assert_eq!(editor.ask("textDocument/definition", at)[0]["uri"], "untitled:Untitled-1");
    let diagnostic = &editor.published["untitled:Untitled-1"]["diagnostics"][0];
    assert_eq!(diagnostic["range"]["start"], json!({ "line": 0, "character": 16 }));
}

#[test]
fn the_editor_is_asked_to_watch_the_disk_and_to_refresh_the_hints_of_other_files() {
    let mut editor = Editor::with(HELLO);
    editor.diagnostics("main.ln");
    assert_eq!(editor.requested, ["client/registerCapability"]);
    editor.open("other.ln", "");
    editor.diagnostics("other.ln");
    assert_eq!(editor.requested[1..], ["workspace/inlayHint/refresh"]);
}

#[test]
fn a_workspace_past_the_limit_is_served_but_not_renamed_in() {
    let names = Vec::from_iter((0..10_001).map(|number| format!("many/{number}.ln")));
    let mut editor = Editor::new(&Vec::from_iter(names.iter().map(|name| (name.as_str(), ""))));
    editor.open("main.ln", "fn one = two\n");
    assert_eq!(editor.diagnostics("main.ln"), ["warning E020 two"]);
    assert!(
        editor.rename("‸one", "uno").unwrap_err().starts_with("The workspace has more than 10000 Alan files")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_server_outlives_its_worker_and_forgets_nothing() {
    use rustix::process::{Pid, Signal, kill_process};

    let mut editor = Editor::with(HELLO);
    editor.edit("main.ln", "  print(", "  const unsaved = 1.5\n  print(");
    assert_eq!(editor.hover("‸unsaved"), "```alan\nconst unsaved: float64\n```");
    let parent = format!("PPid:\t{}\n", editor.server.id());
    let is_child = |pid: &i32| {
        std::fs::read_to_string(format!("/proc/{pid}/status")).is_ok_and(|status| status.contains(&parent))
    };
    let mut pids = std::fs::read_dir("/proc")
        .unwrap()
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    let worker = Pid::from_raw(pids.find(is_child).unwrap()).unwrap();

    // The supervisor's own refusal of a second `initialize` shows that it has passed the hover on.
    kill_process(worker, Signal::STOP).unwrap();
    editor.request("textDocument/hover", editor.at("‸unsaved"));
    assert_eq!(editor.try_ask("initialize", json!({})).unwrap_err().code, -32600);
    kill_process(worker, Signal::KILL).unwrap();
    editor.count -= 1;
    assert_eq!(editor.response().unwrap_err().code, -32603);
    assert_eq!(editor.hover("‸unsaved"), "```alan\nconst unsaved: float64\n```");
}
