//! The time and memory of whole processes.

use std::fmt;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;

#[derive(Clone, Copy)]
pub struct Cost {
    /// By the wall clock, from start to exit.
    pub seconds: f64,
    /// Peak resident memory.
    pub megabytes: f64,
}

/// The least time and the greatest memory of each command, all of which must print the same. They take
/// turns, so that a busy moment of the machine does not fall on one alone.
pub fn race(commands: &mut [Command], runs: usize) -> Result<Vec<Cost>> {
    let mut costs = vec![Cost { seconds: f64::INFINITY, megabytes: 0.0 }; commands.len()];
    let mut first = None;
    for _ in 0..runs {
        for (command, best) in commands.iter_mut().zip(&mut costs) {
            let (cost, output) = measure(command).map_err(|error| format!("{command:?}: {error}"))?;
            let (reference, expected) = first.get_or_insert_with(|| (format!("{command:?}"), output.clone()));
            if output != *expected {
                return Err(
                    format!("{command:?} printed {output:?}, but {reference} printed {expected:?}").into()
                );
            }
            best.seconds = best.seconds.min(cost.seconds);
            best.megabytes = best.megabytes.max(cost.megabytes);
        }
    }
    Ok(costs)
}

fn measure(command: &mut Command) -> Result<(Cost, String)> {
    let start = Instant::now();
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn()?;
    let mut output = String::new();
    child.stdout.take().expect("stdout is piped").read_to_string(&mut output)?;
    let end = child.wait4()?;
    let cost = Cost { seconds: start.elapsed().as_secs_f64(), megabytes: end.rusage.maxrss as f64 / 1e6 };
    if end.status.success() { Ok((cost, output)) } else { Err(end.status.to_string().into()) }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = usize::from(self.seconds < 0.1);
        write!(f, "{:.decimals$} ms, {:.0} MB", self.seconds * 1e3, self.megabytes)
    }
}
