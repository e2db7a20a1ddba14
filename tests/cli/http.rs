//! The HTTP server, seen through raw sockets, and the client, against servers on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener};
use std::sync::Arc;
use std::thread;

use crate::Project;
use crate::served::{Served, free_port, rest, summary};

const ROUTES: &str = include_str!("programs/routes.ln");
const FAILED: &str = "500 Internal Server Error";

#[test]
fn a_connection_carries_several_requests() {
    let server = Served::new(ROUTES);
    assert_eq!(server.get("/name"), "200 ready");
    let responses = rest(server.send(
        b"PUT /echo?a=1 HTTP/1.1\r\nX-Tag: a\r\nx-tag: b\r\nContent-Length: 2\r\n\r\n\xffz\
          POST /echo HTTP/1.1\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n1\r\na\r\n1\r\nb\r\n0\r\n\r\n",
    ));
    for part in [
        "201 Created",
        "x-seen: a, b\r\n",
        "content-length: 18\r\n",
        "PUT /echo?a=1 \u{fffd}zHTTP/1.1",
        "POST /echo ab",
    ] {
        assert!(responses.contains(part), "{part}\n{responses}");
    }
    let half_closed = server.begin("GET", "/later", "");
    half_closed.shutdown(Shutdown::Write).unwrap();
    assert_eq!(summary(half_closed), "200 later");
}

#[test]
fn a_request_that_gets_no_proper_answer_costs_one_500() {
    let server = Served::new(ROUTES);
    assert_eq!([server.get("/fault"), server.get("/no-route")], [FAILED; 2]);
    assert!(server.stderr().contains("main.ln:27:"), "{}", server.stderr());
    for (url, body) in
        [("/header", "a\r\nSet-Cookie: b"), ("/status", "1000"), ("/status", "100"), ("/status", "65736")]
    {
        assert_eq!(summary(server.begin("POST", url, body)), FAILED, "{body}");
    }
    assert!(rest(server.begin("POST", "/header", "é")).contains("x-note: é\r\n"));
}

#[test]
fn send_tells_why_it_failed() {
    let mut server = Served::new(ROUTES);
    server.get("/twice");
    assert_eq!(
        server.line(),
        format!("[ok{}]", ", cannot call send twice for the same connection".repeat(3))
    );
    drop(server.begin("GET", "/slow", ""));
    assert_eq!([server.line(), server.line()], ["began", "could not send response to server"]);
}

#[test]
fn a_response_in_the_datastore_waits_for_another_request() {
    let mut server = Served::new(ROUTES);
    let parked = server.begin("GET", "/park", "");
    assert_eq!(server.line(), "parked");
    assert_eq!([server.get("/wake"), summary(parked)], ["200 ok", "200 woken"]);
}

#[test]
fn a_response_in_a_large_entry_waits_too() {
    let mut server = Served::new(ROUTES);
    server.get("/fill");
    let queued = server.begin("GET", "/enqueue", "");
    assert_eq!(server.line(), "queued");
    server.get("/dequeue");
    assert_eq!(summary(queued), "200 served");
}

#[test]
fn updates_of_a_large_entry_are_atomic_and_a_fault_stores_nothing() {
    let server = Served::start(Project::with("main.ln", ROUTES), &["--threads", "4", "main.ln"]);
    server.get("/fill");
    let requests = [("/grow", "x"), ("/grow", ""), ("/rows", "")].repeat(20);
    let begun: Vec<_> = requests.iter().map(|&(url, body)| server.begin("POST", url, body)).collect();
    let answers: Vec<_> = begun.into_iter().map(summary).collect();
    assert!(answers.chunks(3).all(|three| three[..2] == ["200 1001", FAILED]), "{answers:?}");
    assert_eq!(server.get("/rows"), "200 [980, 21]");
}

#[test]
fn a_busy_handler_holds_up_neither_its_answer_nor_others_nor_a_signal() {
    let server = Served::start(Project::with("main.ln", ROUTES), &["--threads", "2", "main.ln"]);
    assert_eq!([server.get("/busy"), server.get("/name")], ["200 busy", "200 ready"]);
    server.signal("TERM");
    assert_eq!(server.finish().status, 0);
}

#[test]
fn one_thread_sends_an_answer_before_the_rest_of_its_handler() {
    let server = Served::start(Project::with("main.ln", ROUTES), &["--threads", "1", "main.ln"]);
    let mut response = BufReader::new(server.send("GET /busy HTTP/1.1\r\n\r\n")).lines();
    assert_eq!(response.next().unwrap().unwrap(), "HTTP/1.1 200 OK");
}

#[test]
fn each_request_of_a_connection_starts_afresh() {
    let server = Served::start(Project::with("main.ln", ROUTES), &["--threads", "1", "main.ln"]);
    let urls = ["/name", "/no-route", "/name", "/fault", "/later", "/rename"];
    let requests = urls.map(|url| format!("GET {url} HTTP/1.1\r\n\r\n")).concat();
    let responses = rest(server.send(requests + "GET /name HTTP/1.1\r\nConnection: close\r\n\r\n"));
    let bodies: Vec<_> =
        responses.split("HTTP/1.1 ").filter_map(|one| one.split("\r\n\r\n").nth(1)).collect();
    let failed = "Internal Server Error";
    assert_eq!(bodies, ["ready", failed, "ready", failed, "later", "ready", "012"]);
}

#[test]
fn large_and_slow_requests_are_turned_away() {
    let server = Served::new(ROUTES);
    let (slow_head, slow_body) =
        (server.send("GET / HT"), server.send("POST / HTTP/1.1\r\nContent-Length: 9\r\n\r\nhalf"));
    assert_eq!(summary(server.send(format!("GET / HTTP/1.1\r\nA: {}\r\n\r\n", "a".repeat(70_000)))), "431 ");
    assert!(summary(server.begin("POST", "/echo", &"a".repeat(17 << 20))).starts_with("413"));
    let chunked =
        format!("POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1100000\r\n{}", "a".repeat(17 << 20));
    assert!(summary(server.send(chunked)).starts_with("413"));
    assert_eq!(summary(server.send("not HTTP at all\r\n\r\n")), "400 ");
    assert_eq!([summary(slow_body), rest(slow_head)], ["408 Request Timeout", ""]);
}

#[test]
fn a_signal_lets_requests_finish() {
    for signal in ["INT", "TERM"] {
        let mut server = Served::new(ROUTES);
        let (_idle, slow) = (server.connect(), server.begin("GET", "/slow", ""));
        assert_eq!(server.line(), "began");
        server.signal(signal);
        assert_eq!(summary(slow), "200 slow");
        let done = server.finish();
        assert_eq!((done.status, &*done.stdout, &*done.stderr), (0, "ok\n", ""));
    }
}

#[test]
fn an_exit_in_a_handler_ends_the_process_after_its_answer() {
    let mut server = Served::new(ROUTES);
    let parked = server.begin("GET", "/park", "");
    server.line();
    assert_eq!([server.get("/exit"), summary(parked)], ["200 bye", FAILED]);
    assert_eq!(server.finish().status, 3);
}

#[test]
fn a_server_that_cannot_listen_says_so() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let (port, project) = (taken.local_addr().unwrap().port(), Project::with("main.ln", ROUTES));
    assert_eq!(
        project.stderr(&format!("alan run --listen localhost:{port} main.ln"), 0),
        format!("HTTP server failed to listen on port {port}: Address already in use\n")
    );
    assert!(project.stderr("alan run --listen 80 main.ln", 2).contains("an address and a port"));
    project.write("main.ln", "import @std/httpserver");
    assert!(project.stderr("alan run --listen 127.0.0.1:0 --deny net main.ln", 1).contains("`httplsn`"));
}

#[test]
fn early_graphcode_names_its_own_port() {
    let port = free_port();
    let aga = format!(
        "Alan Graphcode Assembler v0.0.1\n\nglobalMem\n  @-1: \"http://127.0.0.1:{port}/a\"\n\n\
         handler for _start with size 4\n  @0 = seti64({port}i64) #0\n  @1 = httplsn(@0) #1\n  @2 = httpget(@-1) #2\n  \
         @3 = getR(@2) #3\n  stdoutp(@3) #4\n  @0 = seti64(0i64) #5\n  exitop(@0) #6\n\n\
         handler for __conn with size 5\n  @1 = newarr() #0\n  @2 = seti64(200i64) #1\n  pushv(@1, @2) #2\n  \
         @2 = newarr() #3\n  pushv(@1, @2) #4\n  @2 = seti64(0i64) #5\n  @3 = register(@0, @2) #6\n  pushv(@1, @3) #7\n  \
         @2 = seti64(3i64) #8\n  @3 = register(@0, @2) #9\n  pushv(@1, @3) #10\n  @4 = httpsend(@1) #11\n"
    );
    assert_eq!(Project::with("main.aga", aga).stdout("alan main.aga"), "/a");
}

/// A program that runs `body`, with `base` as its first argument.
fn client(body: &str) -> Project {
    let imports = "from @std/app import start, print, args
        from @std/http import Request, fetch, get, getEager, post, put, del";
    Project::with("main.ln", format!("{imports}\non start {{\nconst base = args()[0] || ''\n{body}\n}}"))
}

#[test]
fn the_client_sends_each_method_and_names_each_failure() {
    let (server, closed) = (Served::new(ROUTES), free_port());
    let project = client(&format!(
        "const url = base + '/echo'
        print([get(url), post(url, 'é'), put(url, 'b'), del(url), get(base + '/fault')])
        const req = new Request {{ method: 'PATCH', url: url, headers: newHashMap('X-Tag', 't'), body: 'c' }}
        const res = fetch(req).getOrExit()
        print([res.status.toString(), res.headers.get('x-seen') || '', res.body])
        req.headers.set('X-Tag', 'a\\nb: c')
        print([fetch(req).getErr('').msg, get('no url').toString(), get('ftp://127.0.0.1:{closed}').toString()].join('\\n'))
        print(get('http://user:secret@127.0.0.1:{closed}'))
        print(get(base + '/large'))"
    ));
    let scheme = "its URL must start with http:// or https://";
    let (port, invalid) = (
        server.port,
        ["the header x-tag has a line break or another control character", scheme, scheme]
            .map(|why| format!("cannot send the request: {why}\n"))
            .concat(),
    );
    assert_eq!(
        project.stdout(&format!("alan main.ln http://127.0.0.1:{port}")),
        format!(
            "[GET /echo , POST /echo é, PUT /echo b, DELETE /echo , Response was not ok]\n[201, t, PATCH /echo c]\n\
             {invalid}the request to 127.0.0.1:{closed} failed: Connection refused\n\
             the request to 127.0.0.1:{port} failed: the response is larger than 64 MiB\n"
        )
    );
}

pub fn read_head(stream: &mut impl Read) {
    BufReader::with_capacity(1, stream).lines().map_while(Result::ok).find(String::is_empty);
}

pub fn respond(stream: &mut impl Write, body: &str) {
    write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
}

#[test]
fn eager_requests_overlap_and_later_ones_reuse_their_connections() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    // It answers nothing until three are waiting, and never takes a fourth connection.
    thread::spawn(move || {
        let mut streams = Vec::from_iter(listener.incoming().take(3).map(Result::unwrap));
        streams.iter_mut().for_each(read_head);
        for mut stream in streams {
            thread::spawn(move || {
                respond(&mut stream, "new");
                read_head(&mut stream);
                respond(&mut stream, "reused");
            });
        }
    });
    let project = client("print(range(3).map(fn = getEager(base)))\nprint(get(base))");
    assert_eq!(project.stdout(&format!("alan main.ln http://{address}")), "[new, new, new]\nreused\n");
}

#[test]
fn https_checks_the_certificate() {
    let [ours, other] = [0, 1].map(|_| rcgen::generate_simple_self_signed(["localhost".to_owned()]).unwrap());
    let key = rustls::pki_types::PrivateKeyDer::Pkcs8(ours.signing_key.serialize_der().into());
    #[allow(deprecated, reason = "it picks ring, as the client does")]
    let config = rustls::ServerConfig::builder().with_no_client_auth();
    let config = Arc::new(config.with_single_cert(vec![ours.cert.der().clone()], key).unwrap());
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        for stream in listener.incoming().take(3) {
            let mut stream = rustls::StreamOwned::new(
                rustls::ServerConnection::new(config.clone()).unwrap(),
                stream.unwrap(),
            );
            read_head(&mut stream);
            if !stream.conn.is_handshaking() {
                respond(&mut stream, "secret");
            }
        }
    });
    let project = client("print(get(base))");
    project.write("ours.pem", ours.cert.pem());
    project.write("other.pem", other.cert.pem());
    let get = |roots: &str, host: &str| {
        project.stdout(&format!(
            "unset SSL_CERT_DIR; SSL_CERT_FILE={roots}.pem alan main.ln https://{host}:{port}"
        ))
    };
    assert_eq!(get("ours", "localhost"), "secret\n");
    for refusal in [get("other", "localhost"), get("ours", "127.0.0.1")] {
        assert!(refusal.contains("the server's certificate is refused"), "{refusal}");
    }
}
