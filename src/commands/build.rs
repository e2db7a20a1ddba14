//! `alan build`.

use std::path::PathBuf;

use driver::Finish;

use crate::load::{generate, load};
use crate::positions::Positions;
use crate::report::Reporter;
use crate::{Outcome, bundle, output};

/// Makes one executable that runs a program where Alan is not installed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  alan build main.ln -o app && ./app input.txt")]
pub struct Build {
    /// A .ln, .amm, .aga, .agc or .agz file
    file: PathBuf,

    /// The executable to write
    #[arg(short, long, value_name = "APP")]
    output: PathBuf,

    #[command(flatten)]
    reporter: Reporter,
}

impl Build {
    pub fn execute(self) -> Outcome {
        output::check_distinct(&self.file, &self.output)?;
        let mut loaded = load(&self.file, self.reporter)?;
        loaded.optimize();
        let (program, origins) = generate(loaded, Finish::Bare, self.reporter)?;
        let executable = bundle::make(&program, &Positions::of(&program, &origins))?;
        output::to_file(&self.output, &executable, output::Kind::Executable).map(|()| 0)
    }
}
