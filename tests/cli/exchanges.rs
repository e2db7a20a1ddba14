//! The details of HTTP, seen from a peer that works with raw bytes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener};
use std::thread::{self, JoinHandle};

use crate::Project;
use crate::http::{read_head, respond};
use crate::served::{Served, rest, summary};

/// A server that gives each answer to one request, and ends with the heads of those. An empty answer never comes.
fn scripted(answers: Vec<Vec<u8>>) -> (String, JoinHandle<Vec<String>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let exchange = move |answer: Vec<u8>| {
        let mut stream = BufReader::new(listener.accept().unwrap().0);
        let head =
            Vec::from_iter((&mut stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()));
        stream.get_mut().write_all(&answer).unwrap();
        _ = stream.read_to_end(&mut Vec::new());
        head.join("\n")
    };
    (address, thread::spawn(move || answers.into_iter().map(exchange).collect()))
}

fn answer(status: u16, headers: &[u8], body: &[u8]) -> Vec<u8> {
    let start = format!("HTTP/1.1 {status} -\r\nConnection: close\r\nContent-Length: {}\r\n", body.len());
    [start.as_bytes(), headers, b"\r\n", body].concat()
}

/// What `body` prints, with `req` a GET of `url`.
fn ask(url: &str, body: &str) -> String {
    let source = format!(
        "from @std/app import start, print\nfrom @std/bytes import toBytes, toHex
        from @std/http import FetchLimits, Request, addHeader, fetch, fetchBytes, get, headerValues, post
        on start {{
        const req = new Request {{ method: 'GET', url: '{url}', headers: newHashMap('Cookie', 'a=1'), body: '' }}\n{body}\n}}"
    );
    Project::with("main.ln", source).stdout("alan main.ln")
}

#[test]
fn a_url_may_hold_credentials_spaces_and_any_letter() {
    let (address, server) = scripted(vec![answer(200, b"", b"ok")]);
    assert_eq!(
        ask(&format!("http://ann:p%40ss@{address}/a b/é?q=ü %2F#part"), "print(post(req.url, ''))"),
        "ok\n"
    );
    let head = server.join().unwrap().remove(0);
    assert!(head.starts_with("POST /a%20b/%C3%A9?q=%C3%BC%20%2F HTTP/1.1\n"), "{head}");
    for line in [
        "authorization: Basic YW5uOnBAc3M=",
        "content-length: 0",
        "user-agent: Alanlang",
        &format!("host: {address}"),
    ] {
        assert!(head.lines().any(|sent| sent == line), "{line} in {head}");
    }
}

#[test]
fn the_client_keeps_repeated_and_latin_1_headers() {
    let headers = b"Set-Cookie: a=1, x\r\nSet-Cookie: b=2\r\nVary: A\r\nVary: B\r\nX-Name: caf\xe9\r\n";
    let (address, server) = scripted(vec![answer(200, headers, b"")]);
    let body = "const got = fetch(req.addHeader('X-Tag', 'one').addHeader('x-tag', 'two')).getOrExit().headers
        print(['Set-Cookie', 'vary', 'x-name'].map(fn (name: string) = got.headerValues(name).join('|')).join('\\n'))";
    assert_eq!(ask(&format!("http://{address}"), body), "a=1, x|b=2\nA, B\ncafé\n");
    assert!(server.join().unwrap()[0].contains("x-tag: one\nx-tag: two"));
}

#[test]
fn a_body_may_be_compressed_or_binary() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all("süß".as_bytes()).unwrap();
    let (packed, gzip, binary) =
        (packer.finish().unwrap(), b"Content-Encoding: gzip\r\n", answer(200, b"", b"\0\xff"));
    let answers = vec![answer(200, gzip, &packed), answer(200, gzip, &packed[..14]), binary.clone(), binary];
    let (address, _server) = scripted(answers);
    let body = "print(get(req.url))\nprint(get(req.url))\nprint(get(req.url))
        print(fetchBytes(req, toBytes(''), new FetchLimits { timeout: 0, redirects: 0 }).getOrExit().body.toHex())";
    let printed = ask(&format!("http://{address}"), body);
    let lines = Vec::from_iter(printed.lines());
    assert_eq!((lines[0], lines[3]), ("süß", "00ff"));
    assert!(lines[1].contains("failed: the compressed response is damaged"), "{printed}");
    assert!(lines[2].ends_with("failed: the response is not UTF-8, and needs `fetchBytes`"), "{printed}");
}

#[test]
fn redirects_are_followed_on_request_and_credentials_stay_behind() {
    let (far, elsewhere) = scripted(vec![answer(200, b"", b"there")]);
    let (near, away) = (
        answer(303, b"Location: ../b?c\r\n", b""),
        answer(307, format!("Location: http://{far}/d\r\n").as_bytes(), b""),
    );
    let (address, server) = scripted(vec![near.clone(), away, near.clone(), near.clone(), near]);
    let body = "req.method = 'POST'
        print(fetch(req, new FetchLimits { timeout: 0, redirects: 2 }).getOrExit().body)
        print(fetch(req, new FetchLimits { timeout: 0, redirects: 1 }).getErr('').msg)
        print(fetch(req).getOrExit().status)";
    assert_eq!(
        ask(&format!("http://{address}/x/a"), body),
        format!("there\nthe request to {address} failed: it is redirected more than 1 times\n303\n")
    );
    let (second, third) = (server.join().unwrap().remove(1), elsewhere.join().unwrap().remove(0));
    assert!(second.starts_with("GET /b?c ") && second.contains("cookie: a=1"), "{second}");
    assert!(third.starts_with("GET /d ") && !third.contains("cookie"), "{third}");
}

#[test]
fn a_request_may_set_its_own_time_limit() {
    let (address, _server) = scripted(vec![Vec::new()]);
    let body = "print(fetch(req, new FetchLimits { timeout: 50, redirects: 0 }).getErr('').msg)";
    assert_eq!(
        ask(&format!("http://{address}"), body),
        format!("the request to {address} failed: timed out after 50 ms\n")
    );
}

const SERVER: &str = "from @std/app import wait
from @std/httpserver import connection, Connection, body, bodyBytes, header, send, sendBytes
on connection fn (conn: Connection) {
  if conn.req.url == '/echo' {
    conn.res.sendBytes(conn.bodyBytes().getOrExit())
  } else {
    wait(50)
    conn.res.header('Set-Cookie', 'a=1').header('Set-Cookie', 'b=2').body(conn.req.headers.get('x-name') || 'hello').send()
  }
}";

#[test]
fn the_server_sends_each_cookie_and_reads_repeated_and_latin_1_headers() {
    let server = Served::new(SERVER);
    let response = rest(server.send(b"GET / HTTP/1.0\r\nX-Name: caf\xe9\r\nX-Name: two\r\n\r\n"));
    assert!(
        response.contains("set-cookie: a=1\r\nset-cookie: b=2\r\n") && response.ends_with("\r\ncafé, two"),
        "{response}"
    );
}

#[test]
fn an_answer_to_head_has_the_length_and_no_body() {
    let server = Served::new(SERVER);
    let response = rest(server.send("HEAD / HTTP/1.0\r\n\r\n"));
    assert!(response.contains("content-length: 5\r\n") && response.ends_with("\r\n\r\n"), "{response}");
}

#[test]
fn a_client_that_has_stopped_writing_is_answered() {
    let server = Served::new(SERVER);
    let stream = server.send("GET / HTTP/1.1\r\n\r\n");
    stream.shutdown(Shutdown::Write).unwrap();
    assert_eq!(summary(stream), "200 hello");
}

#[test]
fn the_server_takes_and_gives_any_bytes() {
    let (server, bytes, mut response) = (Served::new(SERVER), Vec::from_iter(0..=255), Vec::new());
    let head = b"POST /echo HTTP/1.0\r\nContent-Length: 256\r\n\r\n";
    server.send([head, &bytes[..]].concat()).read_to_end(&mut response).unwrap();
    assert!(response.ends_with(&[b"\r\n\r\n", &bytes[..]].concat()));
}

#[test]
fn a_request_is_handled_though_its_client_has_left() {
    let source = "from @std/app import print, exit\nfrom @std/httpserver import connection, Connection
        on connection fn (conn: Connection) { print(conn.req.body)\nif conn.req.url == '/end' { wait(500)\nemit exit 0 } }";
    let server = Served::new(source);
    (0..50).for_each(|_| drop(server.begin("POST", "/", "kept")));
    server.get("/end");
    assert_eq!(server.finish().stdout.matches("kept").count(), 50);
}

#[test]
fn a_connection_that_was_closed_while_the_program_computed_is_not_reused() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    thread::spawn(move || {
        for mut stream in listener.incoming().take(2).flatten() {
            read_head(&mut stream);
            respond(&mut stream, "ok");
            thread::sleep(std::time::Duration::from_millis(20));
        }
    });
    let source = format!(
        "from @std/app import start, print\nfrom @std/http import post\nfrom @std/seq import seq, while
        from @std/time import now
        on start {{
          print(post('{url}', ''))
          const end = now() +. 1000\nlet turns = 0
          seq(9000000000000).while(fn = now() < end, fn {{ turns = turns +. 1 }})
          print(post('{url}', ''))
        }}"
    );
    assert_eq!(Project::with("main.ln", source).stdout("alan run --threads 1 main.ln"), "ok\nok\n");
}
