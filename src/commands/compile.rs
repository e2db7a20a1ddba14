//! `alan compile`.

use std::path::PathBuf;

use driver::{Finish, Format, Loaded, Stage};
use graphcode::{Code, Problem, aga};
use inspect::Text;

use crate::load::{generate, load, select};
use crate::report::Reporter;
use crate::{Failure, Outcome, output, script};

/// Compiles, assembles or disassembles a program; the extensions choose the stages
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  alan compile -O main.ln main.agz\n  alan compile main.ln --emit aga --readable\n  alan compile main.agc main.aga\n  alan compile main.ln main.js"
)]
pub struct Compile {
    /// A .ln, .amm, .aga, .agc or .agz file
    #[arg(value_name = "IN")]
    input: PathBuf,

    /// The .amm, .aga, .agc, .agz, .js or .mjs file to write
    #[arg(value_name = "OUT", required_unless_present = "emit", conflicts_with = "emit")]
    output: Option<PathBuf>,

    /// Write this format to standard output
    #[arg(long, value_enum, value_name = "FORMAT")]
    emit: Option<Emit>,

    /// Optimise source or AMM
    #[arg(short = 'O', long)]
    optimize: bool,

    /// Write AMM or AGA with each source line and its place as a comment; AGA also with `$0`, `$1`, …
    #[arg(long)]
    readable: bool,

    /// Show only this function, handler or closure, with what was inlined into it
    #[arg(long, value_name = "NAME", requires = "emit", conflicts_with = "output")]
    only: Option<String>,

    /// Put a source map in the JavaScript, which leads a debugger to the lines of the input
    #[arg(long)]
    source_map: bool,

    #[command(flatten)]
    reporter: Reporter,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Emit {
    Amm,
    Aga,
    Js,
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
            None if self.is_javascript() => {
                let map_for = self.source_map.then(|| self.output.as_deref().unwrap_or("".as_ref()));
                script::compile(loaded, map_for, self.reporter)?.into_bytes()
            }
            Some(format) if !self.readable && self.only.is_none() => self.translate(loaded, format)?,
            _ => self.listing(loaded, format)?.into_bytes(),
        };
        match &self.output {
            Some(path) => output::to_file(path, &bytes, output::Kind::Data)?,
            None => output::to_stdout(&bytes)?,
        }
        Ok(0)
    }

    fn is_javascript(&self) -> bool {
        let extension = self.output.as_ref().and_then(|path| path.extension());
        matches!(self.emit, Some(Emit::Js))
            || extension
                .is_some_and(|found| ["js", "mjs"].iter().any(|known| found.eq_ignore_ascii_case(known)))
    }

    /// None for JavaScript or a listing, which are in no format that can be loaded.
    fn format(&self) -> Result<Option<Format>, Failure> {
        self.output.iter().try_for_each(|path| output::check_distinct(&self.input, path))?;
        let format = match (&self.output, self.emit) {
            _ if self.is_javascript() => None,
            (Some(path), _) => {
                Some(Format::of_path(path).filter(|&format| format != Format::Source).ok_or_else(|| {
                    Failure::Usage(format!(
                        "Cannot write {}: its name must end in .amm, .aga, .agc, .agz, .js or .mjs",
                        path.display()
                    ))
                })?)
            }
            (None, Some(Emit::Amm)) => Some(Format::Amm),
            (None, Some(Emit::Plan | Emit::Code)) => None,
            (None, _) => Some(Format::Aga),
        };
        if self.readable && !matches!(format, Some(Format::Amm | Format::Aga)) {
            return Err(Failure::Usage(
                "--readable is a way of writing AGA or AMM: name an .aga or .amm file, or use --emit aga"
                    .into(),
            ));
        }
        if self.source_map && !self.is_javascript() {
            return Err(Failure::Usage(
                "--source-map is for JavaScript: name a .js file, or use --emit js".into(),
            ));
        }
        if self.only.is_some() && self.is_javascript() {
            return Err(Failure::Usage(
                "--only is for listings: a script always has the whole program".into(),
            ));
        }
        Ok(format)
    }

    /// Text for people. Without a `format`, it is what the VM makes of the program when it has several threads.
    fn listing(&self, mut loaded: Loaded, format: Option<Format>) -> Result<String, Failure> {
        let amm = (format == Some(Format::Amm))
            .then(|| self.module(&loaded).map(|module| module.listing()))
            .transpose()?;
        // A comment would only repeat a line of the input.
        let has_comments = self.readable
            && (loaded.origins.is_source || (amm.is_none() && matches!(loaded.stage, Stage::Ir(_))));
        if self.only.is_some() {
            loaded = inspect::traceable(loaded, &self.input.display().to_string());
        }
        let finish = if format == Some(Format::Aga) { self.finish() } else { Finish::Bare };
        let (program, origins) = generate(loaded, finish, self.reporter)?;
        let text = Text::new(&origins);
        let selection = select(self.only.as_deref(), &text, &program)?;
        let listing = match (amm, self.emit) {
            (Some(listing), _) => Ok(listing),
            (_, Some(Emit::Plan)) => inspect::plan_listing(&program),
            (_, Some(Emit::Code)) => vm::listing(&program, true)
                .map(|listing| inspect::with_origins(listing, &program))
                .map_err(|fault| Problem::new(Code::Limit, fault.message)),
            _ => Ok(aga::listing(&program, self.readable)),
        };
        let listing = listing.map_err(|problem| self.reporter.refuse_program(problem))?;
        Ok(inspect::excerpt(listing, &selection)
            .commented(|origin| has_comments.then(|| text.quote(origin))?))
    }

    fn translate(&self, loaded: Loaded, format: Format) -> Result<Vec<u8>, Failure> {
        if format == Format::Amm {
            return Ok(self.module(&loaded)?.to_string().into_bytes());
        }
        let (program, _) = generate(loaded, self.finish(), self.reporter)?;
        Ok(driver::write(&program, format))
    }

    fn module<'a>(&self, loaded: &'a Loaded) -> Result<&'a driver::Module, Failure> {
        let Stage::Ir(module) = &loaded.stage else {
            let input = self.input.display();
            return Err(Failure::Usage(format!(
                "Cannot turn {input} into AMM: graphcode goes back only as far as AGA"
            )));
        };
        Ok(module)
    }

    fn finish(&self) -> Finish {
        if self.optimize { Finish::Compact } else { Finish::Faithful }
    }
}
