//! Every format goes in, and every later one comes out.

use crate::{HELLO, Project};

#[test]
fn each_stage_runs_and_a_disassembly_gives_the_same_bytes() {
    let project = Project::with("a.ln", HELLO);
    for (from, to) in
        [("a.ln", "a.amm"), ("a.amm", "a.aga"), ("a.aga", "a.agc"), ("a.agc", "a.agz"), ("a.agz", "b.aga")]
    {
        assert_eq!(project.stdout(&format!("alan compile {from} {to} && alan {to}")), "Hello, wörld\n");
    }
    project
        .stdout("alan compile b.aga b.agc && alan compile --readable a.ln c.aga && alan compile c.aga c.agc");
    assert_eq!(project.read("b.agc"), project.read("a.agc"));
    assert_eq!(project.read("c.agc"), project.read("a.agc"));
}

#[test]
fn a_binary_file_or_a_script_is_known_by_its_contents() {
    let project = Project::with("script", format!("#!/usr/bin/env alan\n{HELLO}"));
    project.stdout(
        "alan compile script a.agz && mv a.agz zipped.agc && alan compile script --emit aga > listing",
    );
    assert_eq!(project.stdout("alan script; alan zipped.agc; alan listing"), "Hello, wörld\n".repeat(3));
}

#[test]
fn text_saved_on_windows_compiles_to_the_same_bytes() {
    let project = Project::with("a.ln", HELLO);
    project.stdout("alan compile a.ln a.amm && alan compile a.ln a.aga && alan compile a.ln a.agc");
    for name in ["a.ln", "a.amm", "a.aga"] {
        let text = String::from_utf8(project.read(name)).unwrap();
        let saved = format!("\u{feff}{}", text.trim_end().replace('\n', "\r\n").replace("  ", "\t"));
        project.write(name, saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        project.stdout(&format!("alan compile {name} b.agc"));
        assert_eq!(project.read("b.agc"), project.read("a.agc"), "{name}");
    }
}

#[test]
fn readable_aga_shows_the_source() {
    let source = "from @std/app import start, print\n\non start {\n  const xs = ['a', 'b']\n  print(xs.map(fn (x: string) = x + '!').join(''))\n}\n";
    insta::assert_snapshot!(Project::with("a.ln", source).stdout("alan compile a.ln --emit aga --readable"));
}

#[test]
fn forty_levels_of_branching_calls_stay_small() {
    let level = |n: usize| {
        format!(
            "fn f{n}(x: int64): int64 {{\n  if x % 2 == 0 {{ return f{0}(x +. 1) }} else {{ return f{0}(x +. 3) }}\n}}\n",
            n - 1
        )
    };
    let levels: String = (1..=40).map(level).collect();
    let source = format!(
        "from @std/app import start, print\nfn f0(x: int64): int64 = x\n{levels}on start {{ print(f40(0)) }}"
    );
    let project = Project::with("a.ln", &source);
    for flag in ["", "-O"] {
        assert_eq!(project.stdout(&format!("alan compile {flag} a.ln a.aga && alan a.aga")), "80\n");
        assert!(project.read("a.aga").len() < 20 * source.len());
    }
}

#[test]
fn bad_usage_has_status_2() {
    let project = Project::with("a.ln", HELLO);
    project.stdout(
        "alan compile a.ln a.aga && alan compile a.ln a.agz && head -c 40 a.agz > cut.agz && mkdir folder",
    );
    let commands = [
        "missing.ln",
        "run folder",
        "run cut.agz",
        "compile a.ln b.txt",
        "compile a.aga b.amm",
        "compile a.aga ./a.aga",
        "compile a.ln a.agc --readable",
        "graph a.ln -o a.png",
        "test folder",
    ];
    let transcript = commands
        .map(|command| format!("$ alan {command}\n{}", project.stderr(&format!("alan {command}"), 2)));
    insta::assert_snapshot!(transcript.concat());
}

#[test]
fn the_hand_written_examples_run() {
    let project = Project::with("a.aga", include_str!("../../examples/countdown.aga"));
    project.write("a.amm", include_str!("../../examples/lengths.amm"));
    assert_eq!(project.stdout("alan a.aga && alan a.amm"), "3\n2\n1\n0\n3 5 5 3\n");
}
