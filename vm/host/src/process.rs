//! Runs shell commands.

use std::process::Stdio;

use tokio::process::Command;
use value::{Trap, Value};

/// The code of a command that could not start, or that a signal killed.
const NO_STATUS: i64 = 127;

/// `[exit code, stdout, stderr]`.
pub async fn exec(command: String) -> Result<Value, Trap> {
    let output = Command::new("bash").arg("-c").arg(command).stdin(Stdio::null()).output().await;
    let text = |bytes: &[u8]| Value::text(&String::from_utf8_lossy(bytes));
    Value::record(match output {
        Ok(output) => [
            output.status.code().map_or(NO_STATUS, i64::from).into(),
            text(&output.stdout)?,
            text(&output.stderr)?,
        ],
        Err(error) => {
            [NO_STATUS.into(), Value::text("")?, Value::text(&format!("cannot start bash: {error}"))?]
        }
    })
}
