//! Programs that use arguments, the environment, standard input and files, and `--deny`.

use graphcode::Role;
use graphcode::opcode::ROWS;

use crate::Project;

/// A project whose `main.ln` runs `body` at its start.
fn script(body: &str) -> Project {
    let imports = "from @std/app import start, print, args, env, readLine, readAll
        from @std/cmd import exec\nimport @std/fs\nimport @std/csv";
    Project::with("main.ln", format!("{imports}\non start {{\n{body}\n}}"))
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_program_gets_its_arguments_and_environment() {
    let project = script(
        "print(args())\nprint([env('PET'), env('NO_SUCH_NAME'), env('')].map(isOk))\nprint(env('PET'))",
    );
    let expected = "[--threads, a b, é]\n[true, false, false]\ncat\n";
    assert_eq!(project.stdout("PET=cat alan main.ln --threads 'a b' é"), expected);
    assert_eq!(
        project.stdout("alan build main.ln -o app 2> warnings && PET=cat ./app --threads 'a b' é"),
        expected
    );
}

#[test]
fn standard_input_reads_in_any_usual_encoding() {
    let project = script("print(readLine())\nprint(readLine())\nprint(readAll())");
    project.write("wide", utf16("\u{feff}é\r\nb\r\nrest"));
    assert_eq!(project.stdout("alan main.ln < wide"), "é\nb\nrest\n");
    assert_eq!(project.stdout("(printf a; sleep 0.1; printf 'b\\nc') | alan main.ln"), "ab\nc\n\n");
    assert_eq!(
        project.stdout("printf 'a\\ncaf\\xe9\\nc' | alan main.ln"),
        "a\ncannot read standard input: on line 2, the byte 0xE9 is not UTF-8\nc\n"
    );
}

#[test]
fn other_handlers_run_while_one_waits_for_input() {
    let source = "from @std/app import start, print, readLine, exit
        on start { print(readLine()) }
        on start { wait(10)\n print('tick')\n emit exit 0 }";
    let project = Project::with("main.ln", source);
    assert_eq!(project.stdout("mkfifo silent; alan main.ln <> silent"), "tick\n");
}

#[test]
fn files_are_written_listed_and_removed() {
    let project = script(
        "print([fs.write('d/b', 'old'), fs.write('d/b', 'é\\n'), fs.append('d/b', 'x'), fs.append('d/a', '')])
        print(fs.list('d'))\nprint(fs.lines('d/b'))
        print([fs.remove('d'), fs.remove('d/a'), fs.remove('d/a'), fs.remove('empty'), fs.read('d')])
        print([fs.exists('d/a'), fs.exists('d/b'), fs.exists('d')])
        print([fs.write('no/file', ''), fs.write('/dev/stdout', 'hi\\n'), fs.write('/dev/full', 'x')])",
    );
    assert_eq!(
        project.stdout("mkdir d empty; alan main.ln"),
        "[3, 3, 1, 0]\n[a, b]\n[é, x]\n\
         [cannot remove d: Directory not empty, d/a, cannot remove d/a: No such file or directory, empty, \
         cannot read d: Is a directory]\n[false, true, true]\nhi\n\
         [cannot write no/file: No such file or directory, 3, cannot write /dev/full: No space left on device]\n"
    );
    assert_eq!(project.read("d/b"), "é\nx".as_bytes());
}

#[test]
fn a_table_reads_however_it_was_saved() {
    let project = script("print(csv.parse(fs.read('table.csv')))");
    for saved in ["a,é\n1,2".into(), "\u{feff}a;é\r\n;\r\n1;2\r\n".into(), utf16("\u{feff}a\té\r\n1\t2\r\n")]
    {
        project.write("table.csv", saved);
        assert_eq!(project.stdout("alan main.ln"), "[[a, é], [1, 2]]\n");
    }
    project.write("table.csv", b"a\ncaf\xe9");
    let refusal = project.stdout("alan main.ln");
    assert!(refusal.starts_with("cannot read table.csv: on line 2, the byte 0xE9 is not UTF-8"), "{refusal}");
}

#[test]
fn deny_refuses_a_program_before_it_starts() {
    for (call, access, opcode) in [
        ("exec('true')", "exec", "execop"),
        ("fs.exists('a')", "fs", "fsexists"),
        ("env('A')", "env", "appenv"),
    ] {
        let project = script(&format!("print('ran')\n{call}"));
        let done = project.shell("alan run --deny exec,net,fs,env main.ln");
        assert_eq!((done.status, &*done.stdout), (1, ""));
        let message = format!("needs `{access}` access, which is denied: it has the opcode `{opcode}`");
        assert!(done.stderr.contains(&message) && done.stderr.contains(call), "{}", done.stderr);
        assert_eq!(project.stdout("alan run --deny net main.ln"), "ran\n");
    }
    assert!(Project::new().stderr("alan run --deny files main.ln", 2).contains("exec, net, fs, env"));
}

/// Every operand is an empty array, so an opcode that would reach outside faults first.
#[test]
fn the_vm_implements_every_row_of_the_opcode_table() {
    let project = Project::new();
    for row in ROWS {
        let opcode = row.opcodes().next().unwrap();
        let operand = |role| match role {
            Role::Immediate => "0i64",
            Role::Closure | Role::Event => "nothing",
            _ => "@0",
        };
        let operands: Vec<_> = row.params.iter().map(|param| operand(param.role)).collect();
        let (result, operands) = (row.result.map_or("", |_| "@1 = "), operands.join(", "));
        project.write(
            "main.aga",
            format!(
                "Alan Graphcode Assembler v0.0.1\n\ncustomEvents\n  nothing: 0\n\n\
                 handler for _start with size 3\n  @0 = newarr() #0\n  {result}{opcode}({operands}) #1\n  \
                 dssetv(@2, @2, @1) #2\n  exitop(@2) #3\n\nclosure for nothing with size 3\n  $0 = zeroed() #0\n"
            ),
        );
        let done = project.shell("alan run --listen 127.0.0.1:0 main.aga");
        let is_refused = done.stderr.contains("is not available") || done.stderr.contains("error[");
        assert!(done.status <= 1 && !is_refused, "{opcode}: {done:?}");
    }
}

#[test]
fn a_file_is_read_line_by_line_in_any_usual_encoding() {
    let project = script("print(fs.eachLine(args()[0] || '', fn (line: string) = print(#line)))");
    let text = format!("é\r\n{}\n\nlast", "x".repeat(200_000));
    project.write("narrow", &text);
    project.write("wide", utf16(&format!("\u{feff}{text}")));
    project.write("bad", [&"a\n".repeat(100_000).into_bytes()[..], b"\xe9"].concat());
    assert_eq!(project.stdout("alan main.ln narrow; alan main.ln wide"), "2\n200000\n0\n4\n4\n".repeat(2));
    let refusal = project.stdout("alan main.ln bad | tail -1");
    assert!(refusal.starts_with("cannot read bad: on line 100001, the byte 0xE9 is not UTF-8"), "{refusal}");
    assert_eq!(project.stdout("alan main.ln none"), "cannot read none: No such file or directory\n");
}

#[test]
fn text_with_nuls_between_its_items_is_not_taken_for_utf_16() {
    let project = script("print(readAll())");
    assert_eq!(project.stdout("printf 'a\\0bc\\0é\\0' | alan main.ln"), "a\0bc\0é\0\n");
}

#[test]
fn any_bytes_pass_through_files_and_the_standard_streams() {
    let source = "from @std/app import start\nfrom @std/bytes import readInput, writeOutput\nimport @std/fs
        on start {
          const bytes = readInput().getOrExit()
          fs.writeBytes('copy', bytes)\nfs.appendBytes('copy', bytes)\nwriteOutput(fs.readBytes('copy').getOrExit())
        }";
    let (project, bytes) = (Project::with("main.ln", source), Vec::from_iter((0..=255).rev()));
    project.write("input", &bytes);
    project.stdout("alan main.ln < input > output");
    assert_eq!(project.read("output"), bytes.repeat(2));
}

#[test]
fn no_shell_reads_the_arguments_of_exec_file() {
    let source = "from @std/app import start, print\nfrom @std/cmd import execFile
        on start {
          print(execFile('printf', ['<%s>', '$HOME; *', '']).stdout)
          print(execFile('no-such-program', ['a']).exitCode)
        }";
    assert_eq!(Project::with("main.ln", source).stdout("alan main.ln"), "<$HOME; *><>\n127\n");
}
