//! The datastore on a `redis-server` that each test starts. They are ignored unless asked for.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use crate::Project;
use crate::datastore::{check_mismatches, program};
use crate::served::{Served, eventually, free_port};

pub struct Redis {
    port: u16,
    child: Child,
}

impl Redis {
    pub fn start(port: u16) -> Self {
        Self::start_with(port, &[])
    }

    fn start_with(port: u16, more: &[&str]) -> Self {
        let arguments = ["--bind", "127.0.0.1", "--save", "", "--port", &port.to_string()];
        let child =
            Command::new("redis-server").args(arguments).args(more).stdout(Stdio::null()).spawn().unwrap();
        eventually(|| TcpStream::connect(("127.0.0.1", port)).ok());
        Self { port, child }
    }

    pub fn url(&self) -> String {
        format!("redis://127.0.0.1:{}", self.port)
    }

    /// The first line of the answer.
    fn ask(&self, command: &str) -> String {
        let mut stream = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        write!(stream, "{command}\r\n").unwrap();
        BufReader::new(stream).lines().next().unwrap().unwrap()
    }
}

impl Drop for Redis {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn a_bad_url_is_bad_usage_and_an_absent_server_is_a_fault() {
    let (project, port) = (Project::with("main.ln", program("print(has('a', 'b'))")), free_port());
    let usage = project.stderr("alan run --datastore mysql://:secret@127.0.0.1 main.ln", 2);
    let fault = project.stderr(&format!("ALAN_DATASTORE=redis://:secret@127.0.0.1:{port} alan main.ln"), 1);
    assert!(usage.contains("expected redis://") && !usage.contains("secret"), "{usage}");
    assert!(fault.contains(&format!("cannot reach the datastore at 127.0.0.1:{port}")), "{fault}");
    assert!(!fault.contains("secret"), "{fault}");
}

#[test]
#[ignore = "needs redis-server"]
fn it_behaves_as_the_store_in_process_does() {
    let (redis, project) = (Redis::start(free_port()), Project::new());
    project.write(
        "main.ln",
        program(
            "set('a:b', 'c', newHashMap('é', [some(1.5), none()]))\nset('a', 'b:c', 1)
            print(getOr('a:b', 'c', newHashMap('', [some(0.0)])).get('é'))
            print(mut('a', 'b:c').run(fn (n: int64) {
              mut('a', 'b:c').mutOnly(fn (inner: int64) { inner = 7 })
              n = n +. getOr('a', 'b:c', 0)
              return n
            }))
            mut('a', 'b:c').mutOnly(fn (n: int64) { wait(1)\n n = n *. 2 })
            print([ref('a', 'b:c').run(fn (n: int64) = n), mut('a', 'none').run(fn (n: int64) = n)])
            print([has('a', 'b:c'), del('a', 'b:c'), del('a', 'b:c'), has('a', 'b:c')])",
        ),
    );
    let expected = "[1.5, none]\n8\n[16, namespace-key pair not found]\n[true, true, false, false]\n";
    assert_eq!(project.stdout("alan main.ln"), expected);
    for file in ["main.ln", "main.agc"] {
        let command =
            format!("alan compile main.ln main.agc 2> warnings; alan run --datastore {} {file}", redis.url());
        assert_eq!(project.stdout(&command), expected);
    }
    assert_eq!(redis.ask("EVAL \"return #redis.call('KEYS', 'alan:[el]*')\" 0"), ":1");
}

#[test]
#[ignore = "needs redis-server"]
fn updates_from_two_processes_all_count() {
    let (redis, project) = (Redis::start(free_port()), Project::with("set.ln", program("set('n', 'k', 0)")));
    project.write(
        "add.ln",
        program("range(10000).eachLin(fn { mut('n', 'k').mutOnly(fn (n: int64) { n = n +. 1 }) })"),
    );
    project.write("get.ln", program("print(getOr('n', 'k', -1))"));
    let script = format!(
        "export ALAN_DATASTORE={}; alan set.ln; alan add.ln & alan add.ln; wait; alan get.ln",
        redis.url()
    );
    assert_eq!(project.stdout(&script), "20000\n");
}

#[test]
#[ignore = "needs redis-server"]
fn an_update_that_faults_or_loses_its_lock_changes_nothing() {
    let redis = Redis::start(free_port());
    let project = Project::with(
        "main.ln",
        program("set('n', 'k', 0)\nmut('n', 'k').mutOnly(fn (n: int64) { n = 1 % n })"),
    );
    project.stderr(&format!("mkfifo gate; alan run --datastore {} main.ln", redis.url()), 1);
    assert_eq!(redis.ask("EXISTS alan:lock:1:n:k"), ":0");

    let gate = project.path("gate");
    project.write(
        "main.ln",
        program(
            "mut('n', 'k').mutOnly(fn (n: int64) { print('locked')\n n = #fs.read('gate').getOrExit() })",
        ),
    );
    let mut stalled = Served::spawn(project, "127.0.0.1:0", &["--datastore", &redis.url(), "main.ln"]);
    assert_eq!(stalled.line(), "locked");
    redis.ask("DEL alan:lock:1:n:k");
    redis.ask(r#"SET alan:entry:1:n:k "alan\x09""#);
    std::fs::write(gate, "open").unwrap();
    assert!(stalled.finish().stderr.contains("the update of 'k' in 'n' lost its lock"));

    let reader = Project::with("main.ln", program("print(getOr('n', 'k', 0))"));
    let fault = reader.stderr(&format!("alan run --datastore {} main.ln", redis.url()), 1);
    assert!(fault.contains("entry 'k' in 'n' has format version 9"), "{fault}");
}

#[test]
#[ignore = "needs redis-server"]
fn a_server_outlives_a_lost_connection() {
    let (port, project) = (free_port(), Project::with("main.ln", include_str!("programs/routes.ln")));
    let redis = Redis::start(port);
    let server = Served::start(project, &["--datastore", &redis.url(), "main.ln"]);
    assert_eq!(server.get("/name"), "200 ready");
    redis.ask("CLIENT KILL TYPE normal");
    assert_eq!(server.get("/name"), "200 ready");
    drop(redis);
    assert!(server.get("/name").starts_with("500"));
    assert!(server.stderr().contains("cannot reach the datastore"), "{}", server.stderr());
    let _redis = Redis::start(port);
    assert_eq!(server.get("/name"), "200 unset");
}

#[test]
#[ignore = "needs redis-server"]
fn entries_convert_and_mismatch_as_they_do_in_process() {
    let redis = Redis::start(free_port());
    let project = Project::with("main.ln", include_str!("../programs/library/datastore-conversions.ln"));
    let options = format!("--datastore {}", redis.url());
    assert_eq!(project.stdout(&format!("alan run {options} main.ln")), project.stdout("alan main.ln"));
    check_mismatches(&options);
}

#[test]
#[ignore = "needs redis-server"]
fn entries_of_format_1_read_as_far_as_their_bits_fit() {
    let redis = Redis::start(free_port());
    for key in ["count", "todo", "levels", "names"] {
        let bytes =
            std::fs::read(format!("{}/tests/cli/fixtures/format-1/{key}", env!("CARGO_MANIFEST_DIR")));
        let escaped: String = bytes.unwrap().iter().map(|byte| format!("\\x{byte:02x}")).collect();
        assert_eq!(redis.ask(&format!("SET alan:entry:3:old:{key} \"{escaped}\"")), "+OK");
    }
    let run = |body: &str| {
        let types = "type Todo { id: int64, title: string, due: Maybe<float64> }\ntype Brief { id: int64 }";
        Project::with("main.ln", program(body) + types)
            .shell(&format!("alan run --datastore {} main.ln", redis.url()))
    };
    for (body, why) in [
        ("getOr('old', 'count', '')", "`string`: expected a string"),
        ("getOr('old', 'count', true)", "`bool`: it holds a number that is no `bool`"),
        (
            "getOr('old', 'todo', new Brief { id: 0 })",
            "`Brief { id: int64 }`: the number of fields is 3, and not 1",
        ),
        ("getOr('old', 'todo', [0])", "`Array<int64>`: expected a number"),
    ] {
        let fault = run(body).stderr;
        assert!(
            fault.contains(&format!("was stored without its type, and cannot be read as {why}")),
            "{fault}"
        );
    }
    let done = run("print(ref('old', 'todo').run(fn (todo: Todo) = todo.due))
        const levels = getOr('old', 'levels', newHashMap(1.0, ''))
        print([levels.get(0.0), levels.get(2.5)])
        print(getOr('old', 'names', newHashMap('', [ok(0)])).get('a'))
        mut('old', 'count').mutOnly(fn (n: int64) { n = n +. 1 })
        print(getOr('old', 'count', 0.5))");
    assert_eq!(done.stdout, "1.5\n[flat, steep]\n[1, none]\n301\n", "{}", done.stderr);
}

#[test]
#[ignore = "needs redis-server"]
fn maps_and_json_pass_between_old_and_new_programs() {
    let (redis, project) = (Redis::start(free_port()), Project::new());
    project.write("new.ln", include_str!("fixtures/collections-store.ln"));
    project.write("old.agz", include_bytes!("fixtures/collections-store.agz"));
    let run = |command: &str| project.stdout(&format!("ALAN_DATASTORE={} alan {command}", redis.url()));
    let sum: i64 = (0..600).filter(|n| n % 7 != 0).sum();
    for writer in ["old.agz", "new.ln"] {
        run(&format!("{writer} store"));
        for reader in ["old.agz", "new.ln"] {
            assert_eq!(run(reader), format!("{sum}\n{sum}\n[1, {{\"b\": null}}]\n"), "{writer} to {reader}");
        }
    }
    let body =
        "set('a', 'b', parse('[9007199254740993]').getOrExit()); print(getOr('a', 'b', toJSON()).toString())";
    project.write("large.ln", format!("from @std/json import parse, toJSON, toString\n{}", program(body)));
    assert_eq!(run("large.ln"), "[9007199254740993]\n");
}

const KEYS: &str = "set('a*', 'y', 1)\nset('a*', 'x', 2)\nset('a*', 'z', 3)\nset('ab', 'w', 4)\nprint(keysIn('a*'))
    print(['x', 'y', 'z', 'none'].mapLin(fn (key: string) = expire('a*', key, 1000)))
    set('a*', 'y', 5)\nmut('a*', 'z').mutOnly(fn (n: int64) { n = 6 })\nwait(1100)\nprint(keysIn('a*'))\nprint(getOr('a*', 'z', -1))";
const KEYS_PRINT: &str = "[x, y, z]\n[true, true, true, false]\n[y]\n-1\n";

#[test]
fn keys_are_listed_and_expire_in_the_process() {
    assert_eq!(Project::with("main.ln", program(KEYS)).stdout("alan main.ln"), KEYS_PRINT);
}

#[test]
#[ignore = "needs redis-server"]
fn keys_are_listed_and_expire_over_tls() {
    let (project, port) = (Project::with("main.ln", program(KEYS)), free_port());
    let made = rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap();
    project.write("cert", made.cert.pem());
    project.write("key", made.signing_key.serialize_pem());
    let [cert, key] = ["cert", "key"].map(|name| project.path(name).display().to_string());
    let tls = [
        "--tls-port",
        &port.to_string(),
        "--tls-cert-file",
        &cert,
        "--tls-key-file",
        &key,
        "--tls-auth-clients",
        "no",
    ];
    let _redis = Redis::start_with(free_port(), &tls);
    eventually(|| TcpStream::connect(("127.0.0.1", port)).ok());
    let command = format!("alan run --datastore rediss://localhost:{port} main.ln");
    assert_eq!(project.stdout(&format!("SSL_CERT_FILE=cert {command}")), KEYS_PRINT);
    assert!(project.stderr(&command, 1).contains("certificate"));
}

/// Relays to Redis, but cuts the connection in place of every third reply to a script.
fn lossy_relay(redis: u16) -> u16 {
    let (listener, count) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(AtomicUsize::new(0)));
    let port = listener.local_addr().unwrap().port();
    let relay = move |mut client: TcpStream, count: Arc<AtomicUsize>| {
        let (mut server, mut buffer) = (TcpStream::connect(("127.0.0.1", redis)).unwrap(), [0; 1 << 16]);
        let is_cut = Arc::new(AtomicBool::new(false));
        let (mut from, mut to, cut) =
            (server.try_clone().unwrap(), client.try_clone().unwrap(), is_cut.clone());
        thread::spawn(move || {
            let mut buffer = [0; 1 << 16];
            while let (Ok(length @ 1..), false) = (from.read(&mut buffer), cut.load(SeqCst)) {
                _ = to.write_all(&buffer[..length]);
            }
            _ = to.shutdown(Shutdown::Both);
        });
        while let Ok(length @ 1..) = client.read(&mut buffer) {
            let is_script = buffer[..length].windows(4).any(|word| word == b"EVAL");
            is_cut.store(is_script && count.fetch_add(1, SeqCst) % 3 == 2, SeqCst);
            server.write_all(&buffer[..length]).unwrap();
        }
    };
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let count = count.clone();
            thread::spawn(move || relay(client, count));
        }
    });
    port
}

#[test]
#[ignore = "needs redis-server"]
fn a_command_whose_reply_is_lost_counts_once_and_is_reported_rightly() {
    let redis = Redis::start(free_port());
    let body =
        "set('n', 'k', 0)\nrange(20).eachLin(fn { mut('n', 'k').mutOnly(fn (n: int64) { n = n +. 1 }) })
        print(getOr('n', 'k', -1))
        print(range(9).mapLin(fn { set('n', 'd', 1)\nreturn del('n', 'd') }).every(fn (was: bool) = was))";
    let command = format!("alan run --datastore redis://127.0.0.1:{} main.ln", lossy_relay(redis.port));
    assert_eq!(Project::with("main.ln", program(body)).stdout(&command), "20\ntrue\n");
}

#[test]
#[ignore = "needs redis-server"]
fn a_wait_for_an_answer_outlasts_being_stopped_and_continued() {
    let redis = Redis::start(free_port());
    let body = format!(
        "set('n', 'k', 1)
        exec('redis-cli -p {} CLIENT PAUSE 1500; for _ in 1 2 3; do sleep .2; kill -STOP $PPID; sleep .05; kill -CONT $PPID; done &> log &')
        print([del('n', 'k'), del('n', 'k')])",
        redis.port
    );
    let project = Project::with("main.ln", format!("from @std/cmd import exec\n{}", program(&body)));
    assert_eq!(project.stdout(&format!("alan run --datastore {} main.ln", redis.url())), "[true, false]\n");
}

#[test]
#[ignore = "needs redis-server"]
fn one_dead_connection_retires_the_idle_ones() {
    let redis = Redis::start(free_port());
    let source = format!(
        "from @std/app import start, print\nfrom @std/cmd import exec\nfrom @std/datastore import has
        event look: int64
        on look fn (n: int64) {{ range(200).eachLin(fn {{ has('a', 'b') }}) }}
        on start {{
          range(16).eachLin(fn (n: int64) {{ emit look n }})
          exec('sleep 1; redis-cli -p {port} CLIENT KILL TYPE normal')
          print(has('a', 'b'))
          // In this table, 08 is a connection that only the other side has closed.
          print(exec('grep -c \":{port:04X} 08\" /proc/net/tcp').stdout.trim())
        }}",
        port = redis.port
    );
    let command = format!("alan run --threads 4 --datastore {} main.ln", redis.url());
    assert_eq!(Project::with("main.ln", source).stdout(&command), "false\n0\n");
}
