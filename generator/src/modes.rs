//! Every way of compiling and running a program. None may change what the program does.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use driver::{Compilation, Finish, Format, Loaded, Source, Sources, Stage};
use graphcode::{Line, Positions, Program};
use vm::Native;

use crate::dice::Dice;

/// All that a run shows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub stdout: String,
    pub stderr: String,
    /// The exit status, or the message of a fault.
    pub end: Result<u8, String>,
}

#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub native: Native,
    pub threads: usize,
    /// Whether the planner leaves out its passes on ranges and layouts.
    pub is_plain: bool,
}

const fn mode(native: Native, threads: usize) -> Mode {
    Mode { native, threads, is_plain: false }
}

/// The first is the plainest.
pub const MODES: [Mode; 5] = [
    mode(Native::Off, 1),
    mode(Native::Always, 1),
    mode(Native::Hot, 1),
    mode(Native::Off, 4),
    mode(Native::Always, 4),
];

/// What the others can be compared with where there is no model.
pub const PLAIN: Mode = Mode { is_plain: true, ..MODES[0] };

/// Compiles a program of one file.
pub fn compile(text: &str, warnings: bool) -> Compilation {
    let entry = Source { name: "main.ln".into(), path: "main.ln".into(), text: text.into() };
    driver::check(entry, &NoFiles, driver::Options { warnings })
}

/// Any text compiles to verified IR, which this gives, or is refused with errors that point into it.
pub fn check_source(text: &str) -> Option<Loaded> {
    let compiled = compile(text, true);
    let Compilation { files, diagnostics, program } = &compiled;
    assert_eq!(program.is_none(), diagnostics.iter().any(|diagnostic| diagnostic.is_error()));
    for diagnostic in diagnostics {
        for span in diagnostic.secondary.iter().chain([&diagnostic.primary]).map(|label| label.span) {
            let is_in_text = !files.is_library(span) && files[span.file].text.get(span.range()).is_some();
            assert!(is_in_text, "{diagnostic:?}");
        }
    }
    // Lowering refuses only at a limit of size.
    let loaded = driver::lower(compiled).loaded()?;
    let Stage::Ir(module) = &loaded.stage else { panic!("source lowers to IR") };
    assert_eq!(amm::verify(module), Ok(()));
    Some(loaded)
}

/// What the back end makes of some IR, with the name of each route and the modes worth trying on it.
pub fn routes(mut loaded: Loaded, seed: &[u8]) -> Vec<(&'static str, Program, &'static [Mode])> {
    let generate = |loaded: &Loaded, finish| loaded.clone().into_program(finish).expect("it is small").0;
    let staged = |program| {
        driver::unpack(&driver::write(&program, Format::Agc), Format::Agc)
            .expect("what was written can be read")
    };
    let dice = &mut Dice::new(seed);
    let (direct, faithful) = (generate(&loaded, Finish::Bare), generate(&loaded, Finish::Faithful));
    loaded.optimize();
    let optimized = generate(&loaded, Finish::Compact);
    vec![
        ("direct", direct, &MODES),
        ("shuffled", staged(shuffle(faithful, dice)), &MODES[3..4]),
        ("-O", optimized.clone(), &MODES[1..2]),
        ("-O, shuffled", staged(shuffle(optimized, dice)), &MODES[..1]),
    ]
}

pub fn run(program: &Program, Mode { native, threads, is_plain }: Mode, step_budget: Option<u64>) -> Outcome {
    let (mut options, stdout, stderr) = (vm::Options::default(), Captured::default(), Captured::default());
    (options.native, options.threads, options.step_budget) = (native, Some(threads), step_budget);
    options.is_plain = is_plain;
    options.deny = vm::Access::ALL.to_vec();
    options.stdin = Some(Box::new(io::empty()));
    options.stdout = Some(Box::new(stdout.clone()));
    options.stderr = Some(Box::new(stderr.clone()));
    let end = vm::run(program, options).map_err(|fault| fault.message);
    Outcome { stdout: stdout.text(), stderr: stderr.text(), end }
}

/// Puts each block into another order that its `<-` lists allow. Once the dice run out, that is the one
/// furthest from the original: always the last line that is ready.
fn shuffle(mut program: Program, dice: &mut Dice<'_>) -> Program {
    for block in &mut program.blocks {
        let positions = Positions::new(&block.lines);
        let mut waiting: Vec<Option<Line>> = block.lines.drain(..).map(Some).collect();
        loop {
            let is_placed = |&id: &u64| positions.get(id).is_some_and(|position| waiting[position].is_none());
            let is_ready = |&position: &usize| {
                waiting[position].as_ref().is_some_and(|line| line.after.iter().all(is_placed))
            };
            let Some(next) = dice.pick_any((0..waiting.len()).rev().filter(is_ready)) else { break };
            block.lines.extend(waiting[next].take());
        }
    }
    program
}

struct NoFiles;

impl Sources for NoFiles {
    fn locate(&self, _: &Path) -> Option<PathBuf> {
        None
    }

    fn read(&self, _: &Path) -> Result<String, String> {
        Err("there are no files".into())
    }
}

#[derive(Clone, Default)]
struct Captured(Arc<Mutex<Vec<u8>>>);

impl Captured {
    /// A program that prints more than this finds its output full.
    const MAX_BYTES: usize = 4 << 20;

    fn text(&self) -> String {
        String::from_utf8(std::mem::take(&mut self.0.lock().unwrap())).expect("strings are UTF-8")
    }
}

impl Write for Captured {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut captured = self.0.lock().unwrap();
        if captured.len() + bytes.len() > Self::MAX_BYTES {
            return Err(io::ErrorKind::StorageFull.into());
        }
        captured.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
