//! Runs commands.

use std::process::Stdio;

use tokio::process::Command;
use value::{Trap, Value};

use crate::outbound::Outbound;
use crate::reply::Reply;

/// The code of a command that could not start, or that a signal killed.
const NO_STATUS: i64 = 127;

/// Runs the program that the first word names, with no shell. Gives `[exit code, stdout, stderr]`.
pub fn exec(outbound: &Outbound, words: Vec<String>) -> Result<Reply, Trap> {
    let program = words.first().cloned().unwrap_or_default();
    let mut command = Command::new(&program);
    command.args(words.iter().skip(1)).stdin(Stdio::null());
    outbound.start(async move { command.output().await }, move |output| {
        let text = |bytes: &[u8]| Value::text(&String::from_utf8_lossy(bytes));
        Value::record(match output {
            Ok(output) => [
                output.status.code().map_or(NO_STATUS, i64::from).into(),
                text(&output.stdout)?,
                text(&output.stderr)?,
            ],
            Err(error) => {
                let why = format!("cannot start {program}: {}", files::cause(&error));
                [NO_STATUS.into(), Value::text("")?, Value::text(&why)?]
            }
        })
    })
}
