//! `alan repl`, from a pipe and in a terminal.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use super::{ALAN, Project};

/// Feeds the prompt the lines that start with `> ` or `. `. The others are what it must answer, where a diagnostic
/// counts by its first line.
fn converse_in(project: &Project, transcript: &str) {
    let lines = || transcript.lines().map(str::trim_start).filter(|line| !line.is_empty());
    let typed =
        |line: &'_ str| line.strip_prefix("> ").or(line.strip_prefix(". ")).map(|line| format!("{line}\n"));
    project.write("entries.txt", lines().filter_map(typed).collect::<String>());
    let output = project.shell("alan repl < entries.txt 2>&1").stdout;
    let is_detail = |line: &str| line.is_empty() || line.starts_with(' ') || line.contains(" │");
    let answers: Vec<&str> = output.lines().filter(|line| !is_detail(line)).collect();
    assert_eq!(answers, lines().filter(|line| typed(line).is_none()).collect::<Vec<_>>(), "{output}");
}

fn converse(transcript: &str) {
    converse_in(&Project::new(), transcript);
}

#[test]
fn a_value_of_every_type_is_kept_and_shown() {
    converse(
        r#"
        > import @std/json
        > from @std/seq import seq, next
        > from @std/bytes import toBytes
        > type Pair<T> { left: T, right: Array<T> }
        > const small = 300.toInt8(); const half = 0.5.toFloat32(); const text = 'a "long" line\nit\'s'
        > const pair = new Pair<float64> { left: 1.0, right: [2.5] }; const nested = ok(some([alt(true)]))
        > const map = newHashMap('key', [1]); const steps = seq(2); const bytes = 'hi'.toBytes()
        > const tree = json.parse('{"n": [12345678901234567890, null]}').getOrExit(); const oops = error('no')
        > const nothing = print('once')
        once
        > small
        44 : int8
        > half
        0.5 : float32
        > text
        'a "long" line\nit\'s' : string
        > pair
        Pair { left: 1.0, right: [2.5] } : Pair<float64>
        > nested
        ok(some([alt(true)])) : Result<Maybe<Array<Either<?, bool>>>>
        > map.set('other', [2])
        {'key': [1], 'other': [2]} : HashMap<string, Array<int64>>
        > map.remove('key'); map.get('other')
        ok([2]) : Result<Array<int64>>
        > tree
        {"n": [12345678901234567890, null]} : JSON
        > bytes
        <0x68, 0x69> : Chunk
        > oops
        error('no') : Error
        > nothing
        > steps.next(); steps.next()
        ok(1) : Result<int64>
        > steps.next()
        err('error: sequence out-of-bounds') : Result<int64>
        "#,
    );
}

#[test]
fn a_long_value_is_cut_short() {
    let shown = Project::new().stdout("echo '[7].repeat(100000)' | alan repl");
    assert_eq!(shown, format!("[{}… 99900 more] : Array<int64>\n", "7, ".repeat(100)));
}

#[test]
fn a_wide_value_gets_a_line_for_each_part() {
    let entries = "type Page { title: string, lines: Array<int64> }
        [new Page { title: 'x' * 70, lines: [1, 2] }, new Page { title: 'y', lines: [] }]";
    let wide = format!("  Page {{\n    title: '{}',\n    lines: [1, 2],\n  }}", "x".repeat(70));
    let expected = format!("[\n{wide},\n  Page {{ title: 'y', lines: [] }},\n] : Array<Page>\n");
    assert_eq!(Project::with("entries.txt", entries).stdout("alan repl < entries.txt"), expected);
}

#[test]
fn what_is_shared_stays_shared() {
    converse(
        "
        > const row = [1]
        > const grid = [row, row]
        > const boxed = some(row)
        > const copy = row.clone()
        > row.push(2); 0
        0 : int64
        > grid
        [[1, 2], [1, 2]] : Array<Array<int64>>
        > boxed.getOr([0]).push(3); copy
        [1] : Array<int64>
        > const row = 'shadowed'
        > grid[0].getOrExit().push(4); grid
        [[1, 2, 3, 4], [1, 2, 3, 4]] : Array<Array<int64>>
        ",
    );
}

#[test]
fn a_later_entry_fills_a_hole_for_every_alias() {
    converse(
        "
        > const prices = newHashMap()
        > const alias = prices
        > prices.length()
        0 : int64
        > prices.get('tea') || 0
        0 : int64
        > alias.set('tea', 2.5); 1 % 0
        error: divide-by-zero
        > alias.set(1, true); prices
        {1: true} : HashMap<int64, bool>
        > prices.set('tea', 2.5)
        error[E030]: `set` cannot be called with `(HashMap<int64, bool>, string, float64)`
        > let best = none()
        > best || 'nobody'
        'nobody' : string
        > best = some(1)
        > best
        some(1) : Maybe<int64>
        ",
    );
}

#[test]
fn closures_keep_their_variables() {
    converse(
        "
        > fn counter(step: int64) {
        .   let count = 0
        .   return fn { count = count +. step; return count }
        . }
        > fn twice(f: function) = fn { f(); return f() }
        > const one = counter(1); const same = one; const ten = counter(10); const double = twice(one)
        > [one(), same(), ten(), double(), one()]
        [1, 2, 10, 4, 5] : Array<int64>
        > [one(), same(), ten(), double(), one()]
        [6, 7, 20, 9, 10] : Array<int64>
        > let base = 1
        > const add = fn (n: int64) = n +. base
        > base = 100
        > let base = 'another variable'
        > add(1)
        101 : int64
        > fn ticker(n: int64) = fn { n += 1 }
        > let ticks = 0
        > const tick = ticker(ticks)
        > tick(); tick()
        > ticks
        2 : int64
        > fn wrap(first: any) = fn (second: any) = new Array<any> [first, second]
        > const afterA = wrap('a'); const show = toString
        > afterA(show(1))
        ['a', '1'] : Array<string>
        > add
        fn (n: int64)
        ",
    );
}

#[test]
fn functions_that_are_data_are_kept() {
    converse(
        "
        > type Command { name: string, run: fn (int64): int64 }
        > fn adder(amount: int64) = new Command { name: 'add', run: fn (n) = n +. amount }
        > const commands = [adder(1)]
        > fn twice(f: function) = fn (n: int64) = f(f(n))
        > const factor = 3; commands.push(new Command { name: 'scale', run: twice(fn (n) = n *. factor) }); 0
        0 : int64
        > commands.push(adder(100)).map(fn (command) = command.run(2))
        [3, 18, 102] : Array<int64>
        > let step: fn (int64): int64 = fn (n) = n -. 1
        > const first = step
        > step = fn (n) = first(first(n))
        > const second = step
        > step = fn (n) = second(n) *. 2
        > [first(10), second(10), step(10)]
        [9, 8, 16] : Array<int64>
        > step
        fn (int64): int64
        > adder(5)
        Command { name: 'add', run: <function> } : Command
        > fn helper(n: int64) = n
        > step = fn (n) = helper(n)
        > fn helper(n: int64) = 'text'
        > first(1)
        0 : int64
        > step(1)
        error: this function was stored before a declaration that it needs was changed
        ",
    );
}

#[test]
fn the_newer_statements_work_too() {
    converse(
        "
        > let total = 1.5; const xs = [1, 2]
        > total += 1.0
        > xs[0] = 0xff
        > f'{total} {xs}'
        '2.5 [255, 2]' : string
        > fn shouter(word: Maybe<string>) {
        .   if word.isNone() { 1 % 0 }
        .   const known = word.getOr('')
        .   fn loud(n: int64) = known.repeat(n)
        .   fn loud(b: bool) = known.toUpperCase()
        .   return fn (x) = loud(x)
        . }
        > const shout = shouter(some('ha'))
        > shout(2) + shout(true)
        'hahaHA' : string
        > const n = try xs[0]
        > const n = try xs[9]
        error: out-of-bounds access
        > n
        255 : int64
        ",
    );
}

#[test]
fn declarations_see_variables_and_can_be_replaced() {
    converse(
        "
        > let rate = 2
        > fn scale(n: int64) = n *. rate
        > fn all(xs: Array<int64>) = xs.map(scale)
        > fn bump() { rate = rate +. 1 }
        > bump()
        > all([1, 2])
        [3, 6] : Array<int64>
        > fn scale(n: int64) = n.toString()
        > all([1, 2])
        ['1', '2'] : Array<string>
        > type Money { cents: int64 }
        > fn toString(money: Money) = '$' + (money.cents /. 100).toString()
        > fn plus(a: Money, b: Money) = new Money { cents: a.cents +. b.cents }
        > infix plus as + precedence 2
        > const price = new Money { cents: 250 }
        > print(price + price)
        $5
        > type Money { cents: string }
        > price
        error[E032]: `price` was made with a type that has changed since
        > type Money { cents: int64 }
        > price
        Money { cents: 250 } : Money
        > const half = fn = 1
        > fn half() = 2
        > half()
        2 : int64
        ",
    );
}

#[test]
fn no_effect_is_repeated() {
    let project =
        Project::with("loud.ln", "from @std/app import start, print\non start { print('imported') }");
    converse_in(
        &project,
        "
        > import @std/fs
        > import ./loud
        imported
        > export const written = fs.append('log.txt', 'x')
        > on start { print('started') }
        started
        > event tick: int64
        > const unit = ' ticks'
        > on tick fn (n: int64) { print(n.toString() + unit) }
        > emit tick 2
        2 ticks
        > import ./loud as again
        > import @std/datastore as store
        > store.set('notes', 'key', 'a text of some length')
        > written.isOk()
        true : bool
        > store.getOr('notes', 'key', '')
        'a text of some length' : string
        ",
    );
    assert_eq!(project.read("log.txt"), b"x");
}

#[test]
fn a_failure_loses_only_its_entry() {
    converse(
        "
        > from @std/app import exit
        > const xs = [1]; let n = 1
        > xs.push(2); n = 2; const lost = 1; print('before'); n % 0
        before
        error: divide-by-zero
        > xs.push(2); xs[9].getOrExit()
        error: out-of-bounds access
        > xs.push(2); emit exit 3
        The entry exited with status 3
        > xs.push(2); nope
        error[E020]: there is no variable or function named `nope` here
        > xs.push(2) )
        error[E001]: this `)` closes nothing
        > type Broken { field: Missing }
        error[E021]: there is no type named `Missing` here
        > import ./missing
        error[E010]: cannot find the module `./missing`
        > from @std/app import absent
        error[E013]: `@std/app` does not export `absent`
        > return 1
        error[E001]: there is no function here to return from
        > :frobnicate
        There is no command `:frobnicate`; `:help` lists them
        > lost
        error[E020]: there is no variable or function named `lost` here
        > xs.push(n)
        [1, 1] : Array<int64>
        > [1, (2
        error[E001]: the entry ends too soon
        ",
    );
}

#[test]
fn an_entry_may_have_several_lines() {
    converse(
        "
        > const words = ['a',
        .   'b']
        > const text = 'one
        . two'
        > words
        .   .map(toUpperCase) /* a
        . comment */
        .   .join('-')
        'A-B' : string
        > if #text > 9 { print('long') }
        . else { print('short') }
        short
        > type Words = Array<string>
        > fn size(words: Words) =
        .   #words
        > 1 +.
        . size(words)
        3 : int64
        > #words
        2 : int64
        > from @std/app import readLine
        > const line = readLine()
        . the program's own input
        > line
        ok('the program\\'s own input') : Result<string>
        ",
    );
}

#[test]
fn the_status_tells_whether_an_entry_failed() {
    let project = Project::new();
    assert_eq!(project.stdout("printf '1\\r\\n\\n:quit\\nnope' | alan repl"), "1 : int64\n");
    assert_eq!(project.stdout("printf '1\\r2\\r' | alan repl"), "1 : int64\n2 : int64\n");
    assert!(project.stderr("printf 'nope\\n1' | alan repl", 1).contains("entry 1:1:1"));
    assert!(project.stderr("printf '\\xff' | alan repl", 1).contains("not UTF-8"));
    assert!(project.stderr("head -c 20000000 /dev/zero | alan repl", 2).contains("limit of 16 MiB"));
    assert!(project.stderr("alan repl missing.ln", 2).contains("File not found: missing.ln"));
    assert!(
        project.stderr("echo 'import @std/fs; fs.read(\"a\")' | alan repl --deny fs", 1).contains("denied")
    );
    assert_eq!(project.shell("yes 1 | alan repl | head -1").stdout, "1 : int64\n");
}

#[test]
fn commands_look_and_run_nothing() {
    let project = Project::new();
    let answer = |entries: &str| {
        project.write("entries.txt", entries);
        project.stdout("alan repl < entries.txt")
    };
    assert_eq!(answer(":type [print('x')].length() + 1\n:t [1.5,\n2.5]"), "Result<int64>\nArray<float64>\n");
    assert_eq!(
        answer("fn id(n: int64) = n\nfn id(b: bool) = b\n:type id"),
        "fn id(b: bool)\nfn id(n: int64)\n"
    );
    assert_eq!(answer(":doc reduce"), project.stdout("alan doc reduce"));
    assert!(
        answer("/// Twice as much.\nfn double(n: int64) = n * 2\n:doc double").contains("Twice as much.")
    );
    let graphcode = answer("const n = 4\n:aga print(n * 2)");
    assert!(graphcode.contains("muli64(") && !graphcode.contains("\n8\n"), "{graphcode}");
    assert!(answer(":help").contains(":load FILE"));
    converse("> const n = 1\n> :reset\n> n\nerror[E020]: there is no variable or function named `n` here");
}

#[test]
fn a_loaded_script_is_driven_by_hand() {
    let project = Project::with("app/units.ln", "export const scale = 10");
    let script = |body: &str| {
        format!(
            "#!/usr/bin/env alan\nfrom @std/app import start, print\nfrom @std/httpserver import connection\n\
             from ./units import scale\ntype Point {{ x: int64 }}\n{body}\non start {{ print('started') }}"
        )
    };
    project.write("app/tool", script("fn grow(p: Point) = p.x *. scale"));
    project.write("second", script("fn grow(p: Point) = p.x +. scale"));
    converse_in(
        &project,
        "
        > import @std/fs
        > :load app/tool
        > const p = new Point { x: 3 }
        > grow(p)
        30 : int64
        > fs.write('app/tool', 'fn grow( {'); grow(p)
        30 : int64
        > :load app/tool
        error[E001]: expected a name or `)`, but found `{`
        > fs.write('app/tool', fs.read('second') || ''); grow(p)
        30 : int64
        > :load app/tool
        > grow(p)
        13 : int64
        ",
    );
    assert_eq!(project.stdout("echo scale | alan repl app/units"), "10 : int64\n");
}

/// Each statement of a generated program is an entry, so every kind of value and alias passes between entries.
#[test]
fn a_program_prints_the_same_an_entry_at_a_time() {
    let seeds = std::env::var("ALAN_REPL_SEEDS").map_or(4, |count| count.parse().unwrap());
    let mut compared = 0;
    for seed in 0..seeds {
        let mut bytes = vec![0; 2500];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        let program = generator::typed::generate(&bytes);
        let Some(expected) = program.expected.filter(|outcome| outcome.end == Ok(0)) else { continue };
        let text = formatter::format(&program.text).unwrap();
        let Some((before, rest)) = text.split_once("on start {\n") else { continue };
        let (body, after) = rest.split_once("\n}\n").unwrap();
        // A handler would run after each entry, and not after them all.
        if text.matches("\non ").count() > 1 {
            continue;
        }
        let project = Project::with("rest.ln", format!("{before}{after}"));
        project.write("entries.txt", body);
        let done = project.shell("alan repl rest.ln < entries.txt");
        let is_printed = |line: &&str| expected.stdout.lines().any(|printed| printed == *line);
        let printed = Vec::from_iter(done.stdout.lines().filter(is_printed));
        assert_eq!((done.status, printed), (0, expected.stdout.lines().collect()), "{text}\n{}", done.stderr);
        compared += 1;
    }
    assert!(compared > 0);
}

#[test]
fn an_interruption_loses_only_its_entry() {
    let mut command = Command::new(ALAN);
    command.args(["repl", "--listen", "127.0.0.1:0"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut repl = command.stderr(Stdio::piped()).spawn().unwrap();
    let (id, (_running, is_over)) = (repl.id().to_string(), std::sync::mpsc::channel::<()>());
    // A prompt that cannot be interrupted must fail the test, and not hold it up.
    std::thread::spawn(move || {
        if is_over.recv_timeout(Duration::from_secs(30)) == Err(RecvTimeoutError::Timeout) {
            Command::new("kill").args(["-KILL", &id]).status().unwrap();
        }
    });
    let mut input = repl.stdin.take().unwrap();
    let mut output = BufReader::new(repl.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut errors = BufReader::new(repl.stderr.take().unwrap()).lines().map(Result::unwrap);
    let imports = "from @std/seq import seq, each; from @std/app import readLine; import @std/httpserver";
    writeln!(input, "{imports}\nconst xs = [1]; let n = 0\nevent later: void").unwrap();
    let endless = ["seq(9223372036854775807).each(fn { n = toHash(n) })", "wait(1000000)", "readLine()"];
    let endless = endless.map(|work| format!("print('busy'); wait(1); {work}"));
    for entry in endless.into_iter().chain(["print('busy'); on httpserver.connection {}".into()]) {
        writeln!(input, "xs.push(2); {entry}").unwrap();
        assert!(output.any(|line| line == "busy"));
        std::thread::sleep(Duration::from_millis(50));
        Command::new("kill").args(["-INT", &repl.id().to_string()]).status().unwrap();
        assert!(errors.any(|line| line == "Interrupted"));
        writeln!(input, "xs.clone().push(n)").unwrap();
        assert_eq!(output.next().unwrap(), "[1, 0] : Array<int64>", "{entry}");
    }
    drop(input);
    assert_eq!(repl.wait().unwrap().code(), Some(1));
}

/// A terminal with the prompt in it, on a server of its own.
struct Terminal(Project);

impl Terminal {
    fn tmux(&self, arguments: &[&str]) -> String {
        let mut command = Command::new("tmux");
        command.args(["-u", "-f", "/dev/null", "-S", "socket"]).args(arguments).current_dir(self.0.path("."));
        String::from_utf8(command.env("ALAN_HISTORY", "history").output().unwrap().stdout).unwrap()
    }

    fn start(&self, name: &str) {
        self.tmux(&["new-session", "-d", "-s", name, "-x", "100", "-y", "50", "timeout", "60", ALAN, "repl"]);
        self.after(&[], "Ctrl-D leaves.\n>");
    }

    /// Presses the keys, and waits until the screen ends with `expected`.
    fn after(&self, keys: &[&str], expected: &str) {
        keys.iter().for_each(|key| drop(self.tmux(&["send-keys", key])));
        let deadline = Instant::now() + Duration::from_secs(30);
        while let screen = self.tmux(&["capture-pane", "-p"])
            && !screen.trim_end().ends_with(expected)
        {
            assert!(Instant::now() < deadline, "the screen should end with\n{expected}\nbut is\n{screen}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_terminal_edits_completes_and_remembers() {
    let terminal = Terminal(Project::new());
    terminal.start("first");
    terminal.after(&["const greeting = 'héllo'", "Enter"], "'héllo'\n>");
    terminal.after(&["greet", "Tab", ".toUp", "Tab", "()", "Enter"], "'HÉLLO' : string\n>");
    terminal.after(
        &["fn twice(n: int64) {", "Enter", "Tab", "return n *. 2", "Enter", "}", "Enter"],
        "  return n *. 2\n}\n>",
    );
    terminal.after(&["twice(", "Enter", "C-c"], "twice(\n\n>");
    terminal.after(&["print('busy'); wait(100000)", "Enter"], "\nbusy");
    terminal.after(&["C-c"], "^C\nInterrupted\n>");
    terminal.tmux(&["set-buffer", "const ys = [1, 2]\n  .map(twice)\nys"]);
    terminal.tmux(&["paste-buffer", "-p"]);
    terminal.after(&["Enter"], "[2, 4] : Array<int64>\n>");
    terminal.after(&["twice(21)", "Enter"], "42 : int64\n>");
    terminal.start("second");
    terminal.after(&["Up"], "> twice(21)");
}
