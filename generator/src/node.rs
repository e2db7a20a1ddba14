//! Runs generated programs as JavaScript, on Node. Each check gives whether there was anything to compare, or else
//! the first difference.

use std::io::Write;
use std::process::{Command, Stdio};

use graphcode::{Kind, Line, Program};

use crate::modes::{self, Outcome, PLAIN};
use crate::{hot, inferred, loose, typed};

/// How the faults begin that docs/javascript.md lets a script put in other words.
const WORDED_OTHERWISE: [&str; 4] =
    ["expected ", "invalid regular expression", "this array is too large", "this string is too large"];

pub fn check_typed(bytes: &[u8]) -> Result<bool, String> {
    let typed::Program { text, expected } = typed::generate(bytes);
    expected.map_or(Ok(false), |expected| check_source(&text, Some(expected)))
}

pub fn check_inferred(bytes: &[u8]) -> Result<bool, String> {
    let inferred::Program { text, expected, .. } = inferred::generate(bytes);
    check_source(&text, Some(Outcome { stdout: expected, stderr: String::new(), end: Ok(0) }))
}

pub fn check_hot(bytes: &[u8]) -> Result<bool, String> {
    check_source(&hot::generate(bytes), None)
}

pub fn check_loose(bytes: &[u8]) -> Result<bool, String> {
    let program = loose::generate(bytes);
    let expected = modes::run(&program, modes::MODES[0], Some(loose::STEP_BUDGET));
    if loose::ran_out(&expected) {
        return Ok(false);
    }
    match compare("graphcode", &program, &expected) {
        Err(_) if program.blocks.iter().flat_map(|block| &block.lines).any(may_differ) => Ok(false),
        compared => compared.map(|()| true),
    }
}

/// Loose graphcode hashes whatever it has: the words in which a date is refused, and the VM's layout of JSON. It also
/// takes any array for a chunk. The manual promises none of that.
fn may_differ(line: &Line) -> bool {
    matches!(line.opcode.kind(), Kind::ParseDate | Kind::ParseIsoDate | Kind::AddToDate)
        || line.opcode.result().is_some_and(|ty| ty.contains("JSON"))
        || line.opcode.params().iter().any(|param| param.ty.contains("Chunk"))
}

/// The VM supplies what a model does not say: the words of a fault, or everything.
fn check_source(text: &str, model: Option<Outcome>) -> Result<bool, String> {
    let Some(loaded) = modes::check_source(text) else { return Ok(false) };
    for (route, program, _) in
        modes::routes(loaded, &[]).iter().filter(|route| !route.0.ends_with("shuffled"))
    {
        let expected = match model.clone() {
            Some(model) if model.end.is_ok() => model,
            Some(model) => Outcome { end: modes::run(program, PLAIN, None).end.and(model.end), ..model },
            None => modes::run(program, PLAIN, None),
        };
        compare(route, program, &expected)?;
    }
    Ok(true)
}

fn compare(route: &str, program: &Program, expected: &Outcome) -> Result<(), String> {
    let script = javascript::compile(program, &[], &|_| None).map_err(|refusal| refusal.message)?;
    let mut node = Command::new("node");
    node.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut node = node.spawn().expect("Node is installed");
    node.stdin.take().expect("it is piped").write_all(script.text.as_bytes()).expect("Node reads it all");
    let output = node.wait_with_output().expect("Node ends");
    // A process shows a fault as a message and the status 1.
    let shown = |stdout: &str, stderr: &str, status| {
        let lines = stderr.split_inclusive('\n').filter(|line| !line.starts_with("note: in the "));
        (stdout.to_owned(), String::from_iter(lines).replace("error: ", ""), status)
    };
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let got = shown(&stdout, &stderr, output.status.code());
    let wanted = match &expected.end {
        Ok(status) => shown(&expected.stdout, &expected.stderr, Some((*status).into())),
        Err(message) => shown(&expected.stdout, &format!("{}{message}\n", expected.stderr), Some(1)),
    };
    let is_alike = expected
        .end
        .as_ref()
        .is_err_and(|message| WORDED_OTHERWISE.iter().any(|part| message.starts_with(part)));
    if got == wanted || is_alike && (&got.0, got.2) == (&wanted.0, wanted.2) {
        Ok(())
    } else {
        Err(format!("{route}, as JavaScript:\n     got {got:?}\nexpected {wanted:?}"))
    }
}
