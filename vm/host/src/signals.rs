//! Lets a program without a server do one last thing at SIGINT or SIGTERM. It then dies of the signal, as it would have.

use std::io;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// `prepare` runs on a thread of its own, and says whether the process should die.
pub fn before_dying(prepare: impl Fn() -> bool + Send + 'static) -> io::Result<()> {
    let ignored = ignored().unwrap_or(0);
    let mut signals =
        Signals::new([SIGINT, SIGTERM].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0))?;
    let watch = move || {
        for signal in signals.forever().filter(|_| prepare()) {
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

/// A bit for each signal that the process was told to ignore, as a shell tells one in the background. Linux alone says.
fn ignored() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}
