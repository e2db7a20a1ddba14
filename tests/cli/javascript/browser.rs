//! Scripts in headless Chromium, on pages from a server of the test's own.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};

use crate::Project;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");

/// Serves a directory on loopback until the tests end.
fn serve(directory: PathBuf) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let directory = directory.clone();
            // A browser opens connections that it never uses.
            std::thread::spawn(move || answer(&stream, &directory));
        }
    });
    port
}

/// `/echo` gives the first line of its request.
fn answer(mut stream: &TcpStream, directory: &Path) {
    let head = BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let Some(request) = Vec::from_iter(head).into_iter().next() else { return };
    let name = &request.split(' ').nth(1).unwrap()[1..];
    let body =
        if name == "echo" { Ok(request.clone()) } else { std::fs::read_to_string(directory.join(name)) };
    let (status, body) = body.map_or((404, String::new()), |body| (200, body));
    _ = write!(
        stream,
        "HTTP/1.1 {status} \r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    );
}

/// The output on the example's page, once that has the program in `source`.
fn shown(source: &str) -> String {
    let project = Project::new();
    let port = serve(project.path(""));
    project.write("main.ln", source.replace("PORT", &port.to_string()));
    let page = project.stdout(&format!(
        "cp '{EXAMPLES}/mandelbrot.html' .; alan compile main.ln mandelbrot.js
         timeout 120 chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
           --disable-component-update --disable-sync --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' \
           $([ $UID = 0 ] && echo --no-sandbox) --user-data-dir=profile --virtual-time-budget=10000 \
           --dump-dom http://127.0.0.1:{port}/mandelbrot.html 2> /dev/null"
    ));
    page.split_once("<pre id=\"output\">").unwrap().1.split_once("</pre>").unwrap().0.to_owned()
}

#[test]
#[ignore = "needs Chromium"]
fn the_example_draws_what_it_does_on_the_vm() {
    let expected = Project::new().stdout(&format!("alan run '{EXAMPLES}/mandelbrot.ln'"));
    assert_eq!(shown(include_str!("../../../examples/mandelbrot.ln")), expected);
}

#[test]
#[ignore = "needs Chromium"]
fn a_page_waits_fetches_recurses_and_is_told_what_needs_node() {
    let source = "from @std/app import start, print, args, env
        from @std/bytes import toBytes, toHex
        from @std/crypto import sha256
        from @std/datastore import set, getOr
        from @std/date import toISO
        from @std/seq import seq, recurse, Self
        import @std/fs
        import @std/http
        event tick: void
        on tick { print('tïck'.toUpperCase()) }
        on start {
          emit tick
          wait(20)
          print([#args(), env('HOME').isErr().toInt64(), 9223372036854775807 -. #args()])
          print(http.get('http://127.0.0.1:PORT/echo'))
          print(http.get('http://127.0.0.1:PORT/missing'))
          set('n', 'k', [1.5])
          print(getOr('n', 'k', [0.0]))
          print('abc'.toBytes().sha256().toHex().slice(0, 8))
          print(toISO(0, 'Asia/Kolkata'))
          print(seq(2000000).recurse(fn (self: Self, n: int64): Result<int64> {
            if n == 0 { return ok(0) }
            return self.recurse((n - 1) || 0) + 1
          }, 1000000))
          print(fs.read('main.ln'))
        }";
    let expected = "TÏCK\n[0, 1, 9223372036854775807]\nGET /echo HTTP/1.1\nResponse was not ok\n[1.5]\nba7816bf\n\
                    1970-01-01T05:30:00.000+05:30\n1000000\n\
                    error: `read` of @std/fs cannot run in a browser, only on Node\nnote: the program stopped at main.ln:25:17\n";
    assert_eq!(shown(source), expected);
}
