//! The outside, as all strands share it. Each part starts on first need.

use std::io::{self, IsTerminal, Read, Write};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock, Weak};
use std::time::Instant;

use files::Patient;
use value::Trap;

use crate::carried::Carried;
use crate::datastore::{self, RedisUrl};
use crate::events::{Events, Handlers};
use crate::life::Life;
use crate::outbound::Outbound;
use crate::output::{Output, Sink};
use crate::workers::Workers;
use crate::{deps, http, stdin, tcp};

const DEFAULT_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8000);

/// What is left out is the process's own, or the default.
pub struct Settings {
    pub stdin: Option<Box<dyn Read + Send>>,
    pub stdout: Option<Box<dyn Write + Send>>,
    pub stderr: Option<Box<dyn Write + Send>>,
    pub arguments: Vec<String>,
    pub listen: Option<SocketAddr>,
    pub datastore: Option<RedisUrl>,
    pub toolchain: Option<PathBuf>,
    pub carried: Option<Arc<Carried>>,
    /// The number of threads that run network events' handlers, and the stack that each needs.
    pub threads: usize,
    pub stack_size: usize,
}

pub struct Host {
    pub output: Output,
    pub workers: Workers,
    pub(crate) outbound: Outbound,
    pub(crate) events: Events,
    pub(crate) arguments: Vec<String>,
    pub(crate) launch: Instant,
    pub(crate) stdin: stdin::Input,
    pub(crate) store: datastore::Store,
    pub(crate) carried: Option<Arc<Carried>>,
    pub(crate) installer: deps::Installer,
    /// Where servers listen.
    pub(crate) address: SocketAddr,
    pub(crate) watcher: OnceLock<io::Result<()>>,
    pub(crate) clients: Arc<http::Clients>,
    pub(crate) requests: Arc<http::Requests>,
    pub(crate) channels: Arc<tcp::Channels>,
}

impl Host {
    pub fn new(settings: Settings, handlers: Weak<dyn Handlers>) -> Self {
        let sink = match settings.stdout {
            Some(_) => Sink::Embedder,
            None if io::stdout().is_terminal() => Sink::Terminal,
            None => Sink::PipeOrFile,
        };
        let stdout = settings.stdout.unwrap_or_else(|| Box::new(Patient(io::stdout())));
        let stderr = settings.stderr.unwrap_or_else(|| Box::new(Patient(io::stderr())));
        Self {
            output: Output::new(stdout, stderr, sink),
            outbound: Outbound::new(),
            workers: Workers::new(settings.threads, settings.stack_size),
            events: Events { life: Arc::default(), handlers },
            arguments: settings.arguments,
            launch: Instant::now(),
            stdin: stdin::Input::new(settings.stdin),
            store: match &settings.carried {
                Some(carried) => carried.store(settings.datastore),
                None => datastore::Store::new(settings.datastore),
            },
            carried: settings.carried,
            installer: deps::Installer::new(settings.toolchain),
            address: settings.listen.unwrap_or(DEFAULT_ADDRESS),
            watcher: OnceLock::new(),
            clients: Arc::default(),
            requests: Arc::default(),
            channels: Arc::default(),
        }
    }

    pub fn life(&self) -> &Life {
        &self.events.life
    }

    /// After the verdict, gives running handlers and then unsent bytes their grace.
    pub fn wind_down(&self) {
        self.life().handlers.settle();
        self.events.handlers.upgrade().inspect(|handlers| handlers.halt());
        // No handler will run again, so no request is left to wait for one.
        self.requests.forget_all();
        self.life().deliveries.settle();
    }

    /// Completes what only a program that has ended well may do.
    pub fn succeed(&self) -> Result<(), Trap> {
        self.installer.finish()
    }
}
