//! Measures `alan` beside its peers, and prints the figures and the targets as Markdown.
//!
//! Invariant: a ratio compares whole processes that took turns in one run and printed the same text.

mod javascript;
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
    /// Measure only what has one of these in its name, such as `nbody`, `threads`, `javascript` or `overheads/hello`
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

/// The folders of workloads, each with the most time that it may take against Rust. Only the first has them in Lua.
const GROUPS: [(&str, f64); 3] = [("workloads", 1.5), ("suites", 2.0), ("applications", 2.0)];

/// What one workload cost each of those that ran it.
struct Row {
    name: String,
    alan: Cost,
    threaded: Cost,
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
        let mut all = Vec::new();
        for (group, against_rust) in GROUPS {
            all.extend(self.workloads(group, against_rust, &peers, &mut targets)?);
        }
        overall(&all, &mut targets);
        if has_node {
            self.javascript(&mut targets)?;
        }
        self.threads(has_node, &mut targets)?;
        self.overheads(has_node, &mut targets)?;
        self.services(has_node, &mut targets)?;
        targets.print()
    }

    fn workloads(
        &self,
        group: &str,
        against_rust: f64,
        peers: &[Peer],
        targets: &mut Targets,
    ) -> Result<Vec<Row>> {
        let has_lua = group == GROUPS[0].0;
        let peers = Vec::from_iter(
            peers.iter().copied().filter(|peer| has_lua || matches!(peer, Peer::Node | Peer::Rust)),
        );
        let mut ours = vec![("alan --threads 1", &["--threads", "1"][..]), ("alan", &[])];
        ours.extend(
            (has_lua && !self.skip_interpreters)
                .then_some(("with --no-jit", &["--threads", "1", "--no-jit"][..])),
        );
        let names = [group].into_iter().chain(ours.iter().map(|&(name, _)| name)).map(String::from);
        let mut table = Table::new(Vec::from_iter(names.chain(peers.iter().map(Peer::to_string))));
        let (scratch, mut rows) = (tempfile::tempdir()?, Vec::new());
        for (name, file) in self.programs(group)? {
            let mut commands = Vec::from_iter(ours.iter().map(|(_, flags)| self.alan(flags, &file)));
            for peer in &peers {
                commands.push(peer.command(&file, scratch.path())?);
            }
            let costs = race(&mut commands, self.runs.get())?;
            table.row(std::iter::once(name.clone()).chain(costs.iter().map(Cost::to_string)));
            let (ours, theirs) = costs.split_at(ours.len());
            let peers = peers.iter().copied().zip(theirs.iter().copied()).collect();
            rows.push(Row {
                name,
                alan: ours[0],
                threaded: ours[1],
                interpreted: ours.get(2).copied(),
                peers,
            });
        }

        for (peer, goal) in [
            (Peer::Node, Goal::Below(1.0)),
            (Peer::LuaJit, Goal::Below(1.0)),
            (Peer::Rust, Goal::AtMost(against_rust)),
        ] {
            let ratio = geometric_mean(&rows, |row| row.against(peer));
            targets.add(format!("Time against {peer}, geometric mean of {group}"), ratio, goal);
        }
        let ratio = geometric_mean(&rows, |row| Some(row.interpreted?.seconds / row.of(Peer::Lua)?.seconds));
        targets.add("Time with --no-jit against lua5.4, geometric mean", ratio, Goal::AtMost(1.0));
        Ok(rows)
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
            // These hand over whole calls, and gather next to nothing.
            let is_coarse = ["handlers", "map", "statements"].contains(&&*name);
            targets.add(
                format!("Speed of two threads against one: {name}"),
                Some(speedup),
                Goal::AtLeast(if is_coarse { 1.7 } else { 1.6 }),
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
        self.programs_for("", group)
    }

    /// The same, for a measure whose name is a filter too.
    fn programs_for(&self, measure: &str, group: &str) -> Result<Vec<(String, PathBuf)>> {
        let mut programs = Vec::new();
        for entry in fs::read_dir(folder(group))? {
            let file = entry?.path();
            let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            if file.extension() == Some("ln".as_ref()) && self.wants(&format!("{measure}/{group}/{name}")) {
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

/// The targets that are for all the workloads together.
fn overall(rows: &[Row], targets: &mut Targets) {
    for (peer, goal) in [(Peer::Node, Goal::Below(1.0)), (Peer::Rust, Goal::AtMost(2.0))] {
        targets.add(
            format!("Time against {peer}, geometric mean of all"),
            geometric_mean(rows, |row| row.against(peer)),
            goal,
        );
    }
    let mut at_worst = |measure: &str, bound, figure: fn(&Row) -> Option<f64>| {
        if let Some((name, figure)) = worst(rows, figure) {
            targets.add(format!("{measure}, at worst ({name})"), Some(figure), Goal::AtMost(bound));
        }
    };
    at_worst("Time against node", 1.0, |row| row.against(Peer::Node));
    at_worst("Time against luajit", 2.0, |row| row.against(Peer::LuaJit));
    at_worst("Time with all threads against one", 1.1, |row| Some(row.threaded.seconds / row.alan.seconds));
    at_worst("Peak memory against node", 1.0, |row| Some(row.alan.megabytes / row.of(Peer::Node)?.megabytes));
    at_worst("Peak MB beyond Rust's on sieve and pipeline", 15.0, |row| {
        ["sieve", "pipeline"]
            .contains(&&*row.name)
            .then_some(row.alan.megabytes - row.of(Peer::Rust)?.megabytes)
    });
}

impl Row {
    fn against(&self, peer: Peer) -> Option<f64> {
        Some(self.alan.seconds / self.of(peer)?.seconds)
    }

    fn of(&self, wanted: Peer) -> Option<Cost> {
        self.peers.iter().find(|&&(peer, _)| peer == wanted).map(|&(_, cost)| cost)
    }
}

fn folder(group: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(group)
}

fn geometric_mean<T>(rows: &[T], ratio: impl Fn(&T) -> Option<f64>) -> Option<f64> {
    let logarithms: Option<f64> = rows.iter().map(|row| ratio(row).map(f64::ln)).sum();
    logarithms.filter(|_| !rows.is_empty()).map(|sum| (sum / rows.len() as f64).exp())
}

fn worst(rows: &[Row], ratio: impl Fn(&Row) -> Option<f64>) -> Option<(&str, f64)> {
    rows.iter().filter_map(|row| Some((&*row.name, ratio(row)?))).max_by(|a, b| a.1.total_cmp(&b.1))
}
