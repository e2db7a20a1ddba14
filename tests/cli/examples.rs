//! Runs everything under `examples/`, as its comments say to.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::path::Path;

use crate::Project;
use crate::redis::Redis;
use crate::served::{Served, TOKEN, free_port, rest, summary};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

/// Each example that ends by itself, with its input.
const SCRIPTS: &[(&str, &str)] = &[
    ("hello.ln", ""),
    ("events.ln", ""),
    ("graph.ln", ""),
    ("mandelbrot.ln", ""),
    ("operators.ln", ""),
    ("calc.ln", ""),
    ("countdown.aga", ""),
    ("lengths.amm", ""),
    ("scripts/average.ln", ""),
    ("scripts/closures.ln", ""),
    ("scripts/column-sums.ln", ""),
    ("scripts/errors.ln", ""),
    ("scripts/quicksort.ln", ""),
    ("scripts/square-lines.ln", "3\nx\n-12\nquit\n5\n"),
    ("scripts/sum-of-squares.ln", ""),
    ("scripts/word-counts.ln", "The cat saw\tthe dog\r\nand  the dog ran\n"),
    ("scripts/zip.ln", ""),
];
const OTHERS: &[&str] = &[
    "api.ln",
    "mandelbrot.html",
    "proxy.ln",
    "requests.ln",
    "service.ln",
    "disk",
    "scripts",
    "scripts/sales.csv",
    "README.md",
];

fn serve(example: &str, arguments: &[&str]) -> Served {
    Served::start(Project::new(), &[&[&*format!("{EXAMPLES}/{example}")], arguments].concat())
}

#[test]
fn the_scripts_print_what_they_should() {
    let (project, mut transcript) = (Project::new(), String::new());
    for (script, input) in SCRIPTS {
        project.write("input", input);
        let output = project.stdout(&format!(
            "exec < input; cd \"$(dirname '{EXAMPLES}/{script}')\"; alan '{EXAMPLES}/{script}'"
        ));
        transcript += &format!("$ alan {script}\n{output}");
    }
    insta::assert_snapshot!(transcript);
}

#[test]
fn every_example_is_run_listed_and_free_of_warnings() {
    let names = |folder: &'static str| {
        let entries = Path::new(EXAMPLES).join(folder).read_dir().unwrap();
        entries.map(move |entry| format!("{folder}{}", entry.unwrap().file_name().display()))
    };
    let found: BTreeSet<String> = names("").chain(names("scripts/")).collect();
    let known = SCRIPTS.iter().map(|(script, _)| script).chain(OTHERS);
    assert_eq!(found, known.map(|name| name.to_string()).collect());
    for name in found.iter().filter(|name| name.ends_with(".ln")) {
        assert!(include_str!("../../examples/README.md").contains(&format!("({name})")), "{name}");
        Project::new().stdout(&format!("alan check --deny-warnings '{EXAMPLES}/{name}'"));
    }
}

#[test]
fn the_project_passes_its_test_and_runs() {
    let project = Project::with("bin/df", "#!/bin/sh\necho '/dev/a 100 95 5 95% /home'");
    assert!(project.stdout(&format!("alan test '{EXAMPLES}/disk'")).contains("1 passed, 0 failed"));
    let output =
        project.stdout(&format!("chmod +x bin/df; PATH=$PWD/bin:$PATH alan '{EXAMPLES}/disk/main.ln'"));
    assert_eq!(output, "/home is 95% full\n");
}

#[test]
fn the_api_serves_the_requests() {
    let api = serve("api.ln", &[]);
    assert_eq!(
        Project::new().stdout(&format!("alan '{EXAMPLES}/requests.ln' http://127.0.0.1:{}", api.port)),
        ["milk", "eggs", "tea"].iter().fold("[true, true, true]\n".to_owned(), |text, name| {
            format!("{text}{{\"text\": \"buy {name}\", \"views\": 1}}\n")
        })
    );
    for (method, url, body, expected) in [
        ("GET", "/notes/tea", "", r#"200 {"text": "buy tea", "views": 2}"#),
        ("DELETE", "/notes/tea", "", "204 "),
        ("GET", "/notes/tea", "", r#"404 {"error": "no such note"}"#),
        ("PUT", "/notes/tea", r#"{"text": 1}"#, r#"400 {"error": "JSON Node is not a string type"}"#),
        ("POST", "/notes/tea", "", r#"405 {"error": "use GET, PUT or DELETE"}"#),
        ("GET", "/", "", r#"404 {"error": "no such path"}"#),
    ] {
        assert_eq!(summary(api.begin(method, url, body)), expected);
    }
}

#[test]
fn the_proxy_relays_and_passes_on_the_end() {
    let upstream = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let proxy = serve("proxy.ln", &["127.0.0.1", &upstream.local_addr().unwrap().port().to_string()]);
    let (client, answer) = (proxy.send("ask"), "0123456789".repeat(200_000));
    client.shutdown(std::net::Shutdown::Write).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut stream = upstream.accept().unwrap().0;
            let asked = rest(&stream);
            std::thread::sleep(std::time::Duration::from_millis(50));
            stream.write_all((asked + &answer).as_bytes()).unwrap();
        });
        assert!(rest(client) == format!("ask{answer}"));
    });
    drop(upstream);
    assert_eq!(rest(proxy.connect()), "");
}

const IMAGE: &[u8] = b"\x89PNG\r\n\x1a\n\0\xff";

fn service(options: &[&str]) -> Served {
    Served::start(
        Project::with("logo.png", IMAGE),
        &[options, &[&*format!("{EXAMPLES}/service.ln")]].concat(),
    )
}

/// Writes through one server and reads through the other.
fn check_service(writer: &Served, reader: &Served) {
    let call = |server: &Served, line: &str, body: &str| {
        let head =
            format!("{line} HTTP/1.0\r\nAuthorization: Bearer {TOKEN}\r\nContent-Length: {}", body.len());
        summary(server.send(format!("{head}\r\n\r\n{body}")))
    };
    let add = |title: &str, due: &str| {
        let added = call(writer, "POST /tasks", &format!(r#"{{"title": "{title}", "due": "{due}"}}"#));
        added.strip_prefix(r#"201 {"id": ""#).unwrap_or_else(|| panic!("{added}"))[..24].to_owned()
    };
    let (late, soon) = (add("cake", "2031-06-01"), add("tea", "2030-01-31T18:00+01:00"));
    let listed =
        format!(r#"200 [{{"id": "{soon}", "title": "tea", "due": "2030-02-01T02:00:00.000+09:00"}}]"#);
    assert_eq!(call(reader, "GET /tasks?before=2031-01-01&zone=Asia%2FTokyo", ""), listed);
    assert_eq!(call(reader, &format!("DELETE /tasks/{late}"), ""), "204 ");
    assert_eq!(call(writer, &format!("DELETE /tasks/{late}"), ""), "404 ");
    assert_eq!(call(writer, "GET /tasks?zone=Asia/Tokyo", ""), listed);
    assert_eq!(
        call(writer, "POST /tasks", r#"{"title": 1}"#),
        r#"400 {"error": "title: expected a string"}"#
    );
    assert!(call(writer, "GET /tasks?zone=Mars", "").starts_with("400 "));
    assert_eq!(reader.get("/tasks"), r#"401 {"error": "a token is needed"}"#);
    let mut response = Vec::new();
    reader.begin("GET", "/logo.png", "").read_to_end(&mut response).unwrap();
    assert!(response.ends_with(&[b"\r\n\r\n", IMAGE].concat()));
}

#[test]
fn the_service_keeps_tasks() {
    let server = service(&[]);
    check_service(&server, &server);
}

#[test]
#[ignore = "needs redis-server"]
fn the_service_runs_as_two_processes_on_one_redis() {
    let redis = Redis::start(free_port());
    let [one, other] = [0, 1].map(|_| service(&["--datastore", &redis.url()]));
    check_service(&one, &other);
}
