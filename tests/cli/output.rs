//! Nothing is lost when output cannot be written.

use std::fs;

use crate::{HELLO, Project};

/// Source whose AGA is larger than a pipe's buffer.
fn long_program() -> String {
    format!("from @std/app import start, print\non start {{ print('{}') }}", "x".repeat(200_000))
}

#[test]
fn a_failed_write_leaves_the_old_file_whole_and_nothing_else() {
    let project = Project::with("a.ln", long_program());
    project.write("a.aga", "old");
    // A limit on the size of files fails a write half way, as a full disk does.
    let stderr = project.stderr("trap '' XFSZ; ulimit -f 8; alan compile a.ln a.aga", 1);
    assert_eq!(stderr, "Cannot write a.aga: File too large\n");
    assert_eq!(project.read("a.aga"), b"old");
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_standard_output_is_an_error() {
    let stderr = Project::with("a.ln", HELLO).stderr("alan compile a.ln --emit aga > /dev/full", 1);
    assert_eq!(stderr, "Cannot write to standard output: No space left on device\n");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    assert_eq!(
        Project::with("a.ln", long_program()).stdout("alan compile a.ln --emit aga | head -c 4"),
        "Alan"
    );
}

#[test]
fn replacing_a_file_keeps_its_link_and_its_mode() {
    let project = Project::with("a.ln", HELLO);
    project.stdout(
        "touch real.aga && chmod 640 real.aga && ln -s real.aga link.aga && alan compile a.ln link.aga",
    );
    assert_eq!(project.stdout("test -L link.aga && ls -l real.aga | head -c 10"), "-rw-r-----");
    assert!(project.read("real.aga").starts_with(b"Alan"));
}

#[test]
fn a_file_beyond_the_size_limit_is_refused_unread() {
    let project = Project::new();
    fs::File::create(project.path("huge.aga")).unwrap().set_len(1 << 40).unwrap();
    assert_eq!(
        project.stderr("alan huge.aga", 2),
        "Cannot read huge.aga: it is larger than the limit of 256 MiB\n"
    );
}
