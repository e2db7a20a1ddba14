//! What all the strands of a running program share: the engine, the host and the threads.

use std::sync::{Arc, Weak};

use engine::code::{Estimate, Function, Module};
use engine::{Context, Engine, Fiber, Token};
use graphcode::{Builtin, EventId, Kind, Program};
use host::{Handlers, Host, Settings};
use value::{Place, Stream, Trap};

use crate::fault::{FaultHandler, Locations};
use crate::fork::Forks;
use crate::job::Crew;
use crate::options::Options;
use crate::pool::{Pool, STACK_SIZE};
use crate::series::Series;

/// More threads than this would only cost memory.
const MAX_THREADS: usize = 256;

pub struct Runtime {
    pub host: Arc<Host>,
    pub crew: Arc<Crew>,
    forks: Arc<Forks>,
    /// For each function that is a handler, whether to run it beside those queued after it.
    pub estimates: Vec<Estimate>,
    /// Stops every handler, wherever it is.
    pub halt: Arc<Token>,
    pub series: Option<Arc<Series>>,
    locations: Locations,
    on_fault: Option<FaultHandler>,
}

impl Runtime {
    /// The host raises network events through `handlers`.
    pub fn new(
        module: Module,
        locations: Locations,
        threads: usize,
        options: Options,
        handlers: Weak<impl Handlers + 'static>,
    ) -> Self {
        let Options {
            stdin, stdout, stderr, arguments, listen, datastore, toolchain, series, on_fault, ..
        } = options;
        let carried = series.as_ref().map(|series| series.carried.clone());
        let stack_size = STACK_SIZE;
        let settings = Settings {
            stdin,
            stdout,
            stderr,
            arguments,
            listen,
            datastore,
            toolchain,
            carried,
            threads,
            stack_size,
        };
        let host = Arc::new(Host::new(settings, handlers));
        let estimate =
            |function: &Function| Estimate::new(if function.is_unbounded { 2 } else { usize::MAX });
        let estimates = module.functions().iter().map(estimate).collect();
        // Native code can be interrupted only if it counts its steps.
        let step_budget = options.step_budget.or(series.as_ref().map(|_| u64::MAX));
        let engine = Arc::new(Engine::new(module, options.native, step_budget, options.profiler));
        let crew = Arc::new(Crew { engine, pool: Pool::new(threads) });
        let forks = Arc::new(Forks { crew: crew.clone(), host: host.clone() });
        Self { host, crew, forks, estimates, halt: Arc::default(), series, locations, on_fault }
    }

    pub fn join_series(self: &Arc<Self>) {
        let this = Arc::downgrade(self);
        let stop = move || {
            let Some(runtime) = this.upgrade() else { return };
            runtime.host.life().end(Trap::fault("interrupted"));
            runtime.halt.cancel();
        };
        self.series.as_ref().inspect(|series| series.begin(self.module().literals.clone(), stop));
    }

    pub fn module(&self) -> &Module {
        &self.crew.engine.module
    }

    pub fn context(&self) -> Context {
        self.crew.engine.context(self.forks.clone(), self.halt.clone())
    }

    pub fn fiber(&self) -> Fiber {
        Fiber::new(self.crew.engine.clone())
    }

    /// Tells of a failure after which other runs may go on.
    pub fn report(&self, message: String, place: Place) {
        // An output that has failed ends the program at its next use.
        _ = match &self.on_fault {
            Some(on_fault) => {
                self.host.output.flush().map(|()| on_fault(self.locations.fault(message, place)))
            }
            None => self.host.output.write(Stream::Error, &(message + "\n")),
        };
    }
}

/// How many threads the program gets, if it may have `most`.
pub fn thread_count(program: &Program, most: Option<usize>) -> usize {
    if most == Some(1) || !can_take_long(program) {
        return 1;
    }
    // Asking the system reads several files, which a short program would notice.
    let available = || std::thread::available_parallelism().map_or(1, usize::from);
    most.unwrap_or_else(available).clamp(1, MAX_THREADS)
}

fn has_network_handlers(program: &Program) -> bool {
    program
        .blocks
        .iter()
        .any(|block| matches!(block.event, EventId::Builtin(event) if event != Builtin::Start))
}

fn can_take_long(program: &Program) -> bool {
    let mut lines = program.blocks.iter().flat_map(|block| &block.lines);
    has_network_handlers(program)
        || lines.any(|line| line.closures().next().is_some() || line.opcode.kind() == Kind::Sort)
}
