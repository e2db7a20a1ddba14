//! Programs under conditions that a shell or a service manager can set up: tight limits, signals, odd streams.

use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Command;

use crate::served::Served;
use crate::{ALAN, HELLO, Project};

fn source(body: &str) -> String {
    format!(
        "from @std/app import start, print, wait\nfrom @std/cmd import exec, execEager\nimport @std/fs
        from @std/seq import seq, each, recurse, Self\non start {{\n{body}\n}}"
    )
}

const HOT: &str = "let sum = 0\nseq(300000).each(fn (n: int64) { sum = sum +. n % 10 })\nprint(sum)
    print(seq(100000).recurse(fn (self: Self, n: int64): Result<int64> {
      if n == 0 { return ok(0) }
      return self.recurse(n -. 1) + 1
    }, 20000))";

#[test]
fn output_reaches_a_pipe_while_the_program_computes_and_when_it_is_stopped() {
    let body = "range(100).eachLin(fn (n: int64) = print(n))
        let x = 0\nseq(9000000000000000000).each(fn (n: int64) { x = (x +. n) % 7 })\nprint(x)";
    let mut served = Served::spawn(Project::with("main.ln", source(body)), "127.0.0.1:0", &["main.ln"]);
    assert_eq!((0..100).map(|_| served.line()).last().unwrap(), "99");
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let body = format!(
            "range(100).eachLin(fn (n: int64) = print(n))\nexec('kill -{signal} $PPID')\nwait(60000)"
        );
        let done = Project::with("main.ln", source(&body)).shell("alan main.ln | tail -1");
        assert_eq!((done.status, &*done.stdout), (status, "99\n"));
    }
}

#[test]
fn a_standard_output_that_does_not_block_is_waited_for() {
    let project = Project::with("main.ln", source("range(200000).eachLin(fn (n: int64) = print(n))"));
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let mut child =
        Command::new(ALAN).arg(project.path("main.ln")).stdout(OwnedFd::from(theirs)).spawn().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(500));
    let mut text = String::new();
    ours.read_to_string(&mut text).unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(text.lines().count(), 200_000);
}

#[test]
fn a_file_keeps_its_links_and_a_failed_new_one_is_not_left() {
    let project = Project::with(
        "main.ln",
        source("print(fs.write('a', 'new'))\nprint(fs.write('big', 'x'.repeat(99999)))"),
    );
    assert_eq!(
        project.stdout("echo old > a; ln a b; trap '' XFSZ; ulimit -f 8; alan main.ln; cat b; echo; ls -A"),
        "3\ncannot write big: File too large\nnew\na\nb\nmain.ln\n"
    );
}

#[test]
fn dev_stdout_is_written_through_even_when_it_is_a_file() {
    let project = Project::with("main.ln", source("print('a')\nfs.write('/dev/stdout', 'b\\n')\nprint('c')"));
    assert_eq!(project.stdout("echo first > log; alan main.ln >> log; cat log"), "first\na\nb\nc\n");
    let compiled = project
        .stdout("echo first > log; alan build main.ln -o /dev/stdout >> log 2> warnings; head -c 10 log");
    assert!(compiled.starts_with("first\n") && compiled.len() == 10, "{compiled}");
}

#[test]
fn overlapping_commands_stay_within_the_limit_on_open_files() {
    let body =
        "print(range(8).map(fn = range(8).map(fn = execEager('sleep 0.02; exit 1').exitCode).sum()).sum())";
    assert_eq!(Project::with("main.ln", source(body)).stdout("ulimit -n 64; alan main.ln"), "64\n");
}

#[test]
fn a_busy_event_queue_does_not_stall_a_command() {
    let source = "from @std/app import start, print, exit\nfrom @std/cmd import exec
        event again: int64\non again fn (n: int64) { emit again n }
        on start { emit again 1\nprint(exec('sleep 0.1; printf done').stdout)\nemit exit 0 }";
    assert_eq!(Project::with("main.ln", source).stdout("alan run --threads 1 main.ln"), "done\n");
}

#[test]
fn a_small_stack_is_enough() {
    assert_eq!(
        Project::with("main.ln", source(HOT)).stdout("ulimit -s 256; alan main.ln"),
        "1350000\n20000\n"
    );
}

#[test]
#[ignore = "needs python3 on Linux"]
fn a_program_runs_where_executable_memory_is_refused() {
    // 65 is PR_SET_MDWE. A kernel before 6.3 lacks it, and refuses nothing.
    let refusing = "import ctypes, os, sys; ctypes.CDLL(None).prctl(65, 1, 0, 0, 0); os.execv(sys.argv[1], sys.argv[1:])";
    let command = format!("python3 -c '{refusing}' \"$0\" main.ln");
    assert_eq!(Project::with("main.ln", source(HOT)).stdout(&command), "1350000\n20000\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_stripped_executable_still_runs_its_program() {
    assert_eq!(
        Project::with("a.ln", HELLO).stdout("alan build a.ln -o app && strip app && ./app"),
        "Hello, wörld\n"
    );
}

#[test]
fn a_file_keeps_its_owner_and_permissions() {
    // Only root can give a file away. Any other user checks the rest.
    let project = Project::with("main.ln", source("fs.write('a', 'new').getOrExit()"));
    let before =
        project.stdout("echo old > a; chmod 640 a; chown 1234:5678 a 2> refusal; stat -c '%u %g %a' a");
    assert_eq!(project.stdout("alan main.ln; stat -c '%u %g %a' a; cat a"), before + "new");
}
