//! Measures `alan` beside its peers, and prints the figures and the targets as Markdown.
//!
//! Invariant: a ratio compares whole processes that took turns in one run and printed the same text.

mod measure;
mod peers;
mod report;
mod services;

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Parser;

use self::measure::{Cost, race};
use self::peers::Peer;
use self::report::{Goal, Table, Targets};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Measures `alan` beside node, luajit, lua5.4 and rustc -O
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Bench {
    /// Measure only what has one of these in its name, such as `nbody`, `threads` or `overheads/hello`
    filters: Vec<String>,

    /// The binary to measure
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_alan"))]
    alan: PathBuf,

    /// How often to run each program; the least time and the greatest memory count
    #[arg(long, value_name = "N", default_value = "5")]
    runs: NonZeroUsize,

    /// Leave out `--no-jit` and lua5.4, which take the longest
    #[arg(long)]
    skip_interpreters: bool,

    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

/// What one workload cost each of those that ran it.
struct Row {
    name: String,
    alan: Cost,
    interpreted: Option<Cost>,
    peers: Vec<(Peer, Cost)>,
}

fn main() -> ExitCode {
    let result = Bench::parse().run();
    result.map_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

impl Bench {
    fn run(&self) -> Result<()> {
        let mut peers = Vec::new();
        for peer in Peer::ALL.into_iter().filter(|&peer| !(self.skip_interpreters && peer == Peer::Lua)) {
            match peer.version() {
                Some(version) => {
                    println!("- {peer}: {version}");
                    peers.push(peer);
                }
                None => println!("- {peer}: not found, so left out"),
            }
        }
        println!("- cores: {}; runs of each program: {}", std::thread::available_parallelism()?, self.runs);

        let (mut targets, has_node) = (Targets::default(), peers.contains(&Peer::Node));
        self.workloads(&peers, &mut targets)?;
        self.threads(has_node, &mut targets)?;
        self.overheads(has_node, &mut targets)?;
        self.services(has_node, &mut targets)?;
        targets.print()
    }

    fn workloads(&self, peers: &[Peer], targets: &mut Targets) -> Result<()> {
        let mut columns = vec!["Workload".into(), "alan --threads 1".into()];
        columns.extend((!self.skip_interpreters).then(|| "with --no-jit".into()));
        columns.extend(peers.iter().map(Peer::to_string));
        let mut table = Table::new(columns);
        let (scratch, mut rows) = (tempfile::tempdir()?, Vec::new());
        for (name, file) in self.programs("workloads")? {
            let mut commands = vec![self.alan(&["--threads", "1"], &file)];
            commands
                .extend((!self.skip_interpreters).then(|| self.alan(&["--threads", "1", "--no-jit"], &file)));
            for peer in peers {
                commands.push(peer.command(&file, scratch.path())?);
            }
            let costs = race(&mut commands, self.runs.get())?;
            table.row(std::iter::once(name.clone()).chain(costs.iter().map(Cost::to_string)));
            let (ours, theirs) = costs.split_at(costs.len() - peers.len());
            let peers = peers.iter().copied().zip(theirs.iter().copied()).collect();
            rows.push(Row { name, alan: ours[0], interpreted: ours.get(1).copied(), peers });
        }

        for (peer, goal) in [
            (Peer::Node, Goal::Below(1.0)),
            (Peer::LuaJit, Goal::Below(1.0)),
            (Peer::Rust, Goal::AtMost(2.0)),
        ] {
            let ratio = geometric_mean(&rows, |row| Some(row.alan.seconds / row.of(peer)?.seconds));
            targets.add(format!("Time against {peer}, geometric mean"), ratio, goal);
        }
        let ratio = geometric_mean(&rows, |row| Some(row.interpreted?.seconds / row.of(Peer::Lua)?.seconds));
        targets.add("Time with --no-jit against lua5.4, geometric mean", ratio, Goal::AtMost(1.0));
        let against_faster = |row: &Row| {
            Some(row.alan.seconds / row.of(Peer::Node)?.seconds.min(row.of(Peer::LuaJit)?.seconds))
        };
        if let Some((name, ratio)) = worst(&rows, against_faster) {
            let measure = format!("Time against the faster of node and luajit, at worst ({name})");
            targets.add(measure, Some(ratio), Goal::AtMost(2.0));
        }
        if let Some((name, ratio)) =
            worst(&rows, |row| Some(row.alan.megabytes / row.of(Peer::Node)?.megabytes))
        {
            targets.add(
                format!("Peak memory against node, at worst ({name})"),
                Some(ratio),
                Goal::AtMost(1.0),
            );
        }
        Ok(())
    }

    fn threads(&self, has_node: bool, targets: &mut Targets) -> Result<()> {
        let mut table =
            Table::new(["Parallel work", "alan --threads 1", "alan --threads 2", "node"].map(String::from));
        for (name, file) in self.programs("threads")? {
            let mut commands = Vec::from(["1", "2"].map(|threads| self.alan(&["--threads", threads], &file)));
            if has_node && file.with_extension("js").exists() {
                commands.push(Peer::Node.script(&file));
            }
            let costs = race(&mut commands, self.runs.get())?;
            table.row(std::iter::once(name.clone()).chain(costs.iter().map(Cost::to_string)));
            let speedup = costs[0].seconds / costs[1].seconds;
            targets.add(
                format!("Speed of two threads against one: {name}"),
                Some(speedup),
                Goal::AtLeast(1.7),
            );
        }
        Ok(())
    }

    fn overheads(&self, has_node: bool, targets: &mut Targets) -> Result<()> {
        let file = |name: &str| folder("overheads").join(name).with_extension("ln");
        let alan = |name: &str| self.alan(&[], &file(name));
        let mut table = Table::new(["Overhead", "alan", "Compared with"].map(String::from));
        if has_node && self.wants("overheads/hello") {
            // These are so short that they vary more, and more runs cost little.
            let costs = race(&mut [alan("hello"), Peer::Node.script(&file("hello"))], self.runs.get() * 10)?;
            table.row(["hello".into(), costs[0].to_string(), format!("node: {}", costs[1])]);
            let ratio = costs[0].seconds / costs[1].seconds;
            targets.add("Time of hello world from source against node", Some(ratio), Goal::Below(0.1));
        }
        if self.wants("overheads/ten-sleeps") {
            let costs = race(&mut [alan("ten-sleeps"), alan("one-sleep")], self.runs.get())?;
            table.row(["ten-sleeps".into(), costs[0].to_string(), format!("one-sleep: {}", costs[1])]);
            let ratio = costs[0].seconds / costs[1].seconds;
            targets.add("Time of ten `execEager` calls against one", Some(ratio), Goal::AtMost(1.25));
        }
        if self.wants("overheads/garbage") {
            let cost = race(&mut [alan("garbage")], 1)?[0];
            table.row(["garbage".into(), cost.to_string()]);
            targets.add("Peak MB of 10^8 steps that allocate", Some(cost.megabytes), Goal::Below(50.0));
        }
        Ok(())
    }

    /// The wanted Alan programs of a folder, by name.
    fn programs(&self, group: &str) -> Result<Vec<(String, PathBuf)>> {
        let mut programs = Vec::new();
        for entry in fs::read_dir(folder(group))? {
            let file = entry?.path();
            let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            if file.extension() == Some("ln".as_ref()) && self.wants(&format!("{group}/{name}")) {
                programs.push((name, file));
            }
        }
        programs.sort();
        Ok(programs)
    }

    fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    fn alan(&self, flags: &[&str], file: &Path) -> Command {
        let mut command = Command::new(&self.alan);
        command.arg("run").args(flags).arg(file);
        command
    }
}

impl Row {
    fn of(&self, wanted: Peer) -> Option<Cost> {
        self.peers.iter().find(|&&(peer, _)| peer == wanted).map(|&(_, cost)| cost)
    }
}

fn folder(group: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(group)
}

fn geometric_mean(rows: &[Row], ratio: impl Fn(&Row) -> Option<f64>) -> Option<f64> {
    let logarithms: Option<f64> = rows.iter().map(|row| ratio(row).map(f64::ln)).sum();
    logarithms.filter(|_| !rows.is_empty()).map(|sum| (sum / rows.len() as f64).exp())
}

fn worst(rows: &[Row], ratio: impl Fn(&Row) -> Option<f64>) -> Option<(&str, f64)> {
    rows.iter().filter_map(|row| Some((&*row.name, ratio(row)?))).max_by(|a, b| a.1.total_cmp(&b.1))
}
