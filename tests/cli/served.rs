//! A program that runs in the background and listens on a free port of loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use crate::{Done, Project, alan};

/// Long enough for a loaded machine. It only keeps a failing test from hanging.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// What each program finds in `$TOKEN`.
pub const TOKEN: &str = "secret";

pub struct Served {
    pub port: u16,
    child: Child,
    stdout: BufReader<ChildStdout>,
    project: Project,
}

impl Served {
    pub fn new(source: &str) -> Self {
        Self::start(Project::with("main.ln", source), &["main.ln"])
    }

    /// `arguments` follow `alan run`.
    pub fn start(project: Project, arguments: &[&str]) -> Self {
        let mut served = Self::spawn(project, "127.0.0.1:0", arguments);
        let line = served.line();
        let port = line.split_once(" server listening on port ").and_then(|(_, port)| port.parse().ok());
        served.port = port.unwrap_or_else(|| panic!("{line}\n{}", served.stderr()));
        served
    }

    pub fn spawn(project: Project, address: &str, arguments: &[&str]) -> Self {
        let mut child = Command::new(alan())
            .arg("run")
            .args(arguments)
            .env("ALAN_LISTEN", address)
            .env("TOKEN", TOKEN)
            .current_dir(project.path(""))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(project.path("stderr")).unwrap())
            .spawn()
            .unwrap();
        Self { port: 0, stdout: BufReader::new(child.stdout.take().unwrap()), child, project }
    }

    /// The next line of its output.
    pub fn line(&mut self) -> String {
        let mut line = String::new();
        self.stdout.read_line(&mut line).unwrap();
        line.trim_end().to_owned()
    }

    pub fn stderr(&self) -> String {
        String::from_utf8(self.project.read("stderr")).unwrap()
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// Sends bytes on a new connection.
    pub fn send(&self, bytes: impl AsRef<[u8]>) -> TcpStream {
        let mut stream = self.connect();
        stream.write_all(bytes.as_ref()).unwrap();
        stream
    }

    pub fn begin(&self, method: &str, url: &str, body: &str) -> TcpStream {
        self.send(format!(
            "{method} {url} HTTP/1.1\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        ))
    }

    /// The status and the body of the response.
    pub fn get(&self, url: &str) -> String {
        summary(self.begin("GET", url, ""))
    }

    pub fn signal(&self, name: &str) {
        self.project.stdout(&format!("kill -{name} {}", self.child.id()));
    }

    /// Waits for it to end by itself.
    pub fn finish(mut self) -> Done {
        let status = eventually(|| self.child.try_wait().unwrap()).code().unwrap();
        Done { status, stdout: rest(&mut self.stdout), stderr: self.stderr() }
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

pub fn eventually<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "it never happened");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// All that is left to read.
pub fn rest(mut stream: impl Read) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}

/// As in `200 hello`.
pub fn summary(stream: TcpStream) -> String {
    let response = rest(stream);
    let (head, body) = response.split_once("\r\n\r\n").unwrap_or_else(|| panic!("no response: {response:?}"));
    format!("{} {body}", &head[9..12])
}

/// A port that was free a moment ago.
pub fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}
