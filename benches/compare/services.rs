//! The library at work: an HTTP server under `wrk`, a counter on Redis, and the sort.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use crate::measure::race;
use crate::peers::Peer;
use crate::report::{Goal, Table, Targets};
use crate::{Bench, Result, folder};

/// The requests over which the server's memory must stay flat.
const REQUESTS: f64 = 1e6;
const ROUNDS: usize = 11;
const ADDITIONS: u32 = 10_000;

impl Bench {
    pub fn services(&self, has_node: bool, targets: &mut Targets) -> Result<()> {
        let mut table = Table::new(["Library", "alan", "node"].map(String::from));
        if has_node && self.wants("services/hello-server") && is_installed("wrk") {
            self.hello_server(&mut table, targets)?;
        }
        if self.wants("services/counter") && is_installed("redis-server") {
            self.counter(&mut table, targets)?;
        }
        if has_node && self.wants("services/sort") {
            let costs = race(
                &mut [self.alan(&[], &file("sort")), Peer::Node.script(&file("sort"))],
                self.runs.get(),
            )?;
            table.row(["sort".into(), costs[0].to_string(), costs[1].to_string()]);
            let ratio = costs[0].seconds / costs[1].seconds;
            targets.add("Time to sort a million integers against node", Some(ratio), Goal::Below(1.0));
        }
        Ok(())
    }

    fn hello_server(&self, table: &mut Table, targets: &mut Targets) -> Result<()> {
        let file = file("hello-server");
        let alan = Server::start(self.alan(&["--listen", "127.0.0.1:0"], &file), "listening on port")?;
        let node = Server::start(Peer::Node.script(&file), "listening on port")?;
        // The first round warms both up.
        alan.load()?;
        node.load()?;
        let (warm, mut served, mut rounds) = (alan.megabytes()?, 0.0, Vec::new());
        while rounds.len() < ROUNDS || served < REQUESTS {
            let (requests, rate) = alan.load()?;
            served += requests;
            rounds.push((rate, node.load()?.1));
        }
        // Rates drift with the machine, so each is compared only with its neighbour in time.
        rounds.sort_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)));
        let (ours, theirs) = rounds[rounds.len() / 2];
        let cell = |rate: f64, server: &Server| {
            Result::Ok(format!("{rate:.0} requests/s, {:.0} MB", server.megabytes()?))
        };
        table.row(["hello-server".into(), cell(ours, &alan)?, cell(theirs, &node)?]);
        targets.add("Requests a second against node", Some(ours / theirs), Goal::AtLeast(1.2));
        let growth = alan.megabytes()? - warm;
        targets.add("Growth in MB of the server over a million requests", Some(growth), Goal::Below(2.0));
        Ok(())
    }

    fn counter(&self, table: &mut Table, targets: &mut Targets) -> Result<()> {
        let port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port().to_string();
        let mut redis = Command::new("redis-server");
        redis.args(["--bind", "127.0.0.1", "--save", "", "--port", &port]);
        let _redis = Server::start(redis, "eady to accept connections")?;
        let counter = |argument: &str| {
            let mut command =
                self.alan(&["--datastore", &format!("redis://127.0.0.1:{port}")], &file("counter"));
            command.arg(argument);
            command
        };
        counter("reset").status()?;
        let (start, count) = (Instant::now(), ADDITIONS.to_string());
        for mut adder in [counter(&count).spawn()?, counter(&count).spawn()?] {
            adder.wait()?;
        }
        let seconds = start.elapsed().as_secs_f64();
        let total: f64 = String::from_utf8(counter("print").output()?.stdout)?.trim().parse()?;
        table.row(["counter".into(), format!("{total} in {seconds:.1} s")]);
        let error = (total - f64::from(2 * ADDITIONS)).abs();
        targets.add("Error of a counter that two processes take to 20,000", Some(error), Goal::AtMost(0.0));
        Ok(())
    }
}

fn file(name: &str) -> PathBuf {
    folder("services").join(name).with_extension("ln")
}

fn is_installed(tool: &str) -> bool {
    let is_found = Command::new(tool).arg("--version").output().is_ok();
    if !is_found {
        eprintln!("{tool}: not found, so left out");
    }
    is_found
}

/// A process that is stopped when this is dropped.
struct Server {
    child: Child,
    /// The line that said it was ready.
    line: String,
}

impl Server {
    fn start(mut command: Command, ready: &str) -> Result<Self> {
        let mut server = Self { child: command.stdout(Stdio::piped()).spawn()?, line: String::new() };
        let mut lines = BufReader::new(server.child.stdout.as_mut().expect("stdout is piped")).lines();
        let line = lines.find_map(|line| line.ok().filter(|line| line.contains(ready)));
        server.line = line.ok_or_else(|| format!("{command:?} did not start"))?;
        Ok(server)
    }

    /// The requests that two seconds of `wrk` made, in all and in a second. Any that fails is an error.
    fn load(&self) -> Result<(f64, f64)> {
        let url = format!("http://127.0.0.1:{}/", self.line.rsplit(' ').next().unwrap_or_default());
        let report =
            String::from_utf8(Command::new("wrk").args(["-t1", "-c64", "-d2s", &url]).output()?.stdout)?;
        let has_errors = report.contains("Socket errors") || report.contains("Non-2xx");
        match (number_on_line(&report, "requests in"), number_on_line(&report, "Requests/sec")) {
            (Some(requests @ 1.0..), Some(rate)) if !has_errors => Ok((requests, rate)),
            _ => Err(format!("requests failed:\n{report}").into()),
        }
    }

    /// Peak resident memory so far.
    fn megabytes(&self) -> Result<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        Ok(number_on_line(&status, "VmHWM").ok_or("the system does not tell peak memory")? * 1024.0 / 1e6)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn number_on_line(text: &str, label: &str) -> Option<f64> {
    text.lines().find(|line| line.contains(label))?.split_whitespace().find_map(|word| word.parse().ok())
}
