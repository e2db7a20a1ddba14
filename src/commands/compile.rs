//! `alan compile`.

use std::path::PathBuf;

use driver::{Finish, Format, Loaded, Stage};
use graphcode::{Code, Problem, aga};

use crate::load::{generate, load};
use crate::report::Reporter;
use crate::{Failure, Outcome, output};

/// Compiles, assembles or disassembles a program; the extensions choose the stages
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  alan compile -O main.ln main.agz\n  alan compile main.ln --emit aga --readable\n  alan compile main.agc main.aga"
)]
pub struct Compile {
    /// A .ln, .amm, .aga, .agc or .agz file
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The .amm, .aga, .agc or .agz file to write
    #[arg(value_name = "OUT", required_unless_present = "emit", conflicts_with = "emit")]
    output: Option<PathBuf>,

    /// Write this format to standard output
    #[arg(long, value_enum, value_name = "FORMAT")]
    emit: Option<Emit>,

    /// Optimise source or AMM
    #[arg(short = 'O', long)]
    optimize: bool,

    /// Write AGA with `$0`, `$1`, …, globals numbered in turn, and source lines as comments
    #[arg(long)]
    readable: bool,

    #[command(flatten)]
    reporter: Reporter,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Emit {
    Amm,
    Aga,
    /// The VM's optimised form of the program; for people, and may change
    Plan,
    /// The register code that the VM runs; for people, and may change
    Code,
}

impl Compile {
    pub fn execute(self) -> Outcome {
        let format = self.format()?;
        let mut loaded = load(&self.input, self.reporter)?;
        if self.optimize {
            loaded.optimize();
        }
        let bytes = match format {
            Some(format) => self.translate(loaded, format)?,
            None => self.listing(loaded)?.into_bytes(),
        };
        match &self.output {
            Some(path) => output::to_file(path, &bytes, output::Kind::Data)?,
            None => output::to_stdout(&bytes)?,
        }
        Ok(0)
    }

    /// None for a listing, which is in no format that can be loaded.
    fn format(&self) -> Result<Option<Format>, Failure> {
        let format = match (&self.output, self.emit) {
            (Some(path), _) => {
                output::check_distinct(&self.input, path)?;
                Some(Format::of_path(path).filter(|&format| format != Format::Source).ok_or_else(|| {
                    Failure::Usage(format!(
                        "Cannot write {}: its name must end in .amm, .aga, .agc or .agz",
                        path.display()
                    ))
                })?)
            }
            (None, Some(Emit::Amm)) => Some(Format::Amm),
            (None, Some(Emit::Plan | Emit::Code)) => None,
            (None, _) => Some(Format::Aga),
        };
        if self.readable && format != Some(Format::Aga) {
            return Err(Failure::Usage(
                "--readable is a way of writing AGA: name an .aga file, or use --emit aga".into(),
            ));
        }
        Ok(format)
    }

    /// What the VM makes of the program when it has several threads.
    fn listing(&self, loaded: Loaded) -> Result<String, Failure> {
        let (program, _) = generate(loaded, Finish::Bare, self.reporter)?;
        let text = match self.emit {
            Some(Emit::Plan) => plan::plan(&program, plan::Target::THREADS)
                .map(|(plan, _)| plan.to_string())
                .map_err(String::from),
            _ => vm::listing(&program, true).map_err(|fault| fault.message),
        };
        text.map_err(|message| self.reporter.refuse_program(Problem::new(Code::Limit, message)))
    }

    fn translate(&self, loaded: Loaded, format: Format) -> Result<Vec<u8>, Failure> {
        let is_ir = matches!(loaded.stage, Stage::Ir(_));
        if format == Format::Amm {
            let Stage::Ir(module) = loaded.stage else {
                let input = self.input.display();
                return Err(Failure::Usage(format!(
                    "Cannot turn {input} into AMM: graphcode goes back only as far as AGA"
                )));
            };
            return Ok(module.to_string().into_bytes());
        }
        let finish = if self.optimize { Finish::Compact } else { Finish::Faithful };
        let (program, origins) = generate(loaded, finish, self.reporter)?;
        Ok(if self.readable {
            aga::print_readable(&program, |origin| origins.line(origin).filter(|_| is_ir)).into_bytes()
        } else {
            driver::write(&program, format)
        })
    }
}
