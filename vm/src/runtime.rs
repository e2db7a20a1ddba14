//! What all the threads of a running program share.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use graphcode::{Builtin, EventId, Global, Program};

use crate::bytecode::Module;
use crate::io::World;
use crate::schedule::{Life, Output, Pool, STACK_SIZE, Stream};
use crate::trap::{Place, Trap};
use crate::value::Literal;
use crate::{FaultHandler, Locations, Native, Options, plan};

/// More threads than this would only cost memory.
const MAX_THREADS: usize = 256;

pub struct Runtime {
    pub module: Arc<Module>,
    pub native: Native,
    pub step_budget: Option<u64>,
    pub output: Output,
    pub pool: Pool,
    pub world: World,
    pub life: Life,
    locations: Locations,
    on_fault: Option<FaultHandler>,
    tokio: OnceLock<io::Result<tokio::runtime::Runtime>>,
}

impl Runtime {
    pub fn new(program: &Program, mut options: Options) -> Result<Self, &'static str> {
        let world = World::new(&mut options);
        let has_parallel_work = || options.threads != Some(1) && can_take_long(program);
        // Asking the system reads several files, which a short program would notice.
        let available = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = if has_parallel_work() {
            options.threads.unwrap_or_else(available).clamp(1, MAX_THREADS)
        } else {
            1
        };
        let is_interactive = options.stdout.is_none() && io::stdout().is_terminal();
        let stdout = options.stdout.unwrap_or_else(|| Box::new(io::stdout()));
        let stderr = options.stderr.unwrap_or_else(|| Box::new(io::stderr()));
        Ok(Self {
            module: Arc::new(load(program, threads > 1, options.native)?),
            native: options.native,
            step_budget: options.step_budget,
            output: Output::new(stdout, stderr, is_interactive),
            pool: Pool::new(threads),
            world,
            life: Life::default(),
            locations: Locations::of(program),
            on_fault: options.on_fault,
            tokio: OnceLock::new(),
        })
    }

    /// Tells of a failure after which other runs may go on.
    pub fn report(&self, message: String, place: Place) {
        // An output that has failed ends the program at its next use.
        _ = match &self.on_fault {
            Some(on_fault) => self.output.flush().map(|()| on_fault(self.locations.fault(message, place))),
            None => self.output.write(Stream::Error, &(message + "\n")),
        };
    }

    pub fn has_tokio(&self) -> bool {
        self.tokio.get().is_some()
    }

    /// The async runtime, which starts on first need.
    pub fn tokio(&self) -> Result<&tokio::runtime::Runtime, Trap> {
        let start = || {
            let mut builder = tokio::runtime::Builder::new_multi_thread();
            builder.worker_threads(self.pool.threads).thread_stack_size(STACK_SIZE).enable_all().build()
        };
        self.tokio
            .get_or_init(start)
            .as_ref()
            .map_err(|error| Trap::fault(format!("cannot start the threads for IO: {error}")))
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        // The last reference may go on one of its own threads, and nothing there is worth waiting for.
        if let Some(Ok(tokio)) = self.tokio.take() {
            tokio.shutdown_background();
        }
    }
}

fn has_network_handlers(program: &Program) -> bool {
    program
        .blocks
        .iter()
        .any(|block| matches!(block.event, EventId::Builtin(event) if event != Builtin::Start))
}

fn can_take_long(program: &Program) -> bool {
    let mut lines = program.blocks.iter().flat_map(|block| &block.lines);
    has_network_handlers(program) || lines.any(|line| line.closures().next().is_some())
}

pub fn load(program: &Program, has_threads: bool, native: Native) -> Result<Module, &'static str> {
    let text = |global: &Global| match global {
        Global::Text(text) | Global::Either(text) => Literal::from(text.clone()),
        Global::Scalar(..) => Literal::new(""),
    };
    let literals: Box<[Literal]> = program.globals.iter().map(text).collect();
    let (plan, types) = plan::plan(program, &literals, has_threads)?;
    let module = Module::new(plan, &types, literals);
    if native == Native::Always {
        module.spans().for_each(|span| span.tier.force());
    }
    Ok(module)
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
