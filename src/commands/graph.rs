//! `alan graph`.

use std::path::{Path, PathBuf};

use backend::{Finish, Picture};

use crate::load::{generate, load};
use crate::report::Reporter;
use crate::{Failure, Outcome, output};

/// Draws the dependency graph of each handler, or explains it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  alan graph main.ln -o main.svg\n  alan graph main.ln --explain")]
pub struct Graph {
    /// A .ln, .amm, .aga, .agc or .agz file
    file: PathBuf,

    /// The .dot, .mmd or .svg file to write [default: DOT, to standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Write this format, whatever the extension
    #[arg(long, value_enum, value_name = "FORMAT")]
    emit: Option<Format>,

    /// Say why each edge exists, and which loops and statements can run in parallel
    #[arg(long)]
    explain: bool,

    /// Optimise first
    #[arg(short = 'O', long)]
    optimize: bool,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Dot,
    Mermaid,
    Svg,
    /// What --explain says
    Text,
}

impl Graph {
    pub fn execute(self) -> Outcome {
        let format = match (self.emit, &self.output) {
            (Some(format), _) => format,
            (None, Some(path)) => Format::of_path(path)?,
            (None, None) if self.explain => Format::Text,
            (None, None) => Format::Dot,
        };
        let reporter = Reporter::errors_only();
        let mut loaded = load(&self.file, reporter)?;
        if self.optimize {
            loaded.optimize();
        }
        let (program, origins) = generate(loaded, Finish::Bare, reporter)?;
        let picture = Picture::new(&program, |origin| origins.line(origin).filter(|_| origins.is_source))
            .map_err(|problem| reporter.refuse_program(problem))?;
        let text = match format {
            Format::Dot => picture.dot(self.explain),
            Format::Mermaid => picture.mermaid(self.explain),
            Format::Svg => picture.svg().map_err(|problem| reporter.refuse_program(problem))?,
            Format::Text => picture.explanation(),
        };
        let Some(path) = &self.output else { return output::to_stdout(text.as_bytes()).map(|()| 0) };
        output::check_distinct(&self.file, path)?;
        output::to_file(path, text.as_bytes(), output::Kind::Data)?;
        if self.explain && !matches!(format, Format::Text) {
            output::to_stdout(picture.explanation().as_bytes())?;
        }
        Ok(0)
    }
}

impl Format {
    fn of_path(path: &Path) -> Result<Self, Failure> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("dot" | "gv") => Ok(Self::Dot),
            Some("mmd" | "mermaid") => Ok(Self::Mermaid),
            Some("svg") => Ok(Self::Svg),
            Some("txt") => Ok(Self::Text),
            _ => Err(Failure::Usage(format!(
                "Cannot write {}: its name must end in .dot, .mmd, .svg or .txt",
                path.display()
            ))),
        }
    }
}
