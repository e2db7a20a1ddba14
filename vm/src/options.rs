//! What an embedder can choose about a run.

use std::io::{Read, Write};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use engine::{Native, Profiler};
use host::RedisUrl;

use crate::access::Access;
use crate::fault::FaultHandler;
use crate::series::Series;

/// How to run a program. Threads and native code never change what it computes.
#[derive(Default)]
#[non_exhaustive]
pub struct Options {
    /// The most threads that work at once; by default, one per core.
    pub threads: Option<usize>,
    pub native: Native,
    /// Leaves out the planner's passes on ranges and layouts. It is for testing those, and promises nothing.
    #[doc(hidden)]
    pub is_plain: bool,
    /// Faults after about this many loop steps, calls and events.
    pub step_budget: Option<u64>,
    /// Samples the run. It serves `alan run --profile`, and promises nothing.
    #[doc(hidden)]
    pub profiler: Option<Arc<Profiler>>,
    /// In place of the process's own.
    pub stdout: Option<Box<dyn Write + Send>>,
    pub stderr: Option<Box<dyn Write + Send>>,
    pub stdin: Option<Box<dyn Read + Send>>,
    /// What `args()` gives.
    pub arguments: Vec<String>,
    /// A program with an opcode that needs one of these is refused before it starts.
    pub deny: Vec<Access>,
    /// Where servers listen; by default, 127.0.0.1:8000.
    pub listen: Option<SocketAddr>,
    /// By default the datastore is in this process.
    pub datastore: Option<RedisUrl>,
    /// The `alan` that installs dependencies' own dependencies; by default, the one on the path.
    pub toolchain: Option<PathBuf>,
    /// Told of each fault in a run that stems from a network event, which ends only that run, and of each
    /// `stopop` that names its place. By default the message goes to standard error.
    pub on_fault: Option<FaultHandler>,
    /// Makes the run one of several that share their state. It is for the prompt, and promises nothing.
    #[doc(hidden)]
    pub series: Option<Arc<Series>>,
}
