//! `alan graph`.

use std::cell::LazyCell;
use std::path::{Path, PathBuf};

use driver::Finish;
use inspect::{Page, Picture, Text, Verdicts};

use crate::load::{generate, load, select};
use crate::report::Reporter;
use crate::{Failure, Outcome, output, reference};

/// A picture of lines with a side this long, in pixels, cannot be read.
const UNREADABLE: f64 = 4000.0;

/// Draws or explains what waits for what, or writes a page to explore
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  alan graph main.ln -o main.html\n  alan graph main.ln --source -o main.svg\n  alan graph main.ln --explain --only parse"
)]
pub struct Graph {
    /// A .ln, .amm, .aga, .agc or .agz file
    file: PathBuf,

    /// The .html, .svg, .dot, .mmd or .txt file to write [default: DOT, to standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    /// Write this format, whatever the extension
    #[arg(long, value_enum, value_name = "FORMAT")]
    emit: Option<Format>,

    /// Say which loops and statements can run in parallel, and why each edge exists
    #[arg(long)]
    explain: bool,

    /// Show the statements of the source, and not the lines of graphcode
    #[arg(long)]
    source: bool,

    /// Show the lines of graphcode, even on a page or in a very large picture
    #[arg(long, conflicts_with = "source")]
    lines: bool,

    /// Show only this function, handler or closure
    #[arg(long, value_name = "NAME")]
    only: Option<String>,

    /// Optimise first
    #[arg(short = 'O', long)]
    optimize: bool,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Dot,
    Mermaid,
    Svg,
    /// A page with the source, AMM, AGA, the plan and the graph
    Html,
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
        let refuse = |problem| reporter.refuse_program(problem);
        self.output.iter().try_for_each(|path| output::check_distinct(&self.file, path))?;
        let name = self.file.display().to_string();
        let mut loaded = inspect::traceable(load(&self.file, reporter)?, &name);
        if self.source && !loaded.origins.is_source {
            return Err(Failure::Usage(format!("--source needs Alan source, and {name} is not")));
        }
        let plain = matches!(format, Format::Html).then(|| loaded.clone());
        if self.optimize {
            loaded.optimize();
        }
        let (program, origins) = generate(loaded, Finish::Bare, reporter)?;
        let text = Text::new(&origins);
        let selection = select(self.only.as_deref(), &text, &program)?;
        let verdicts = LazyCell::new(|| Verdicts::new(&program));
        let draw = |is_of_source| {
            let draw = if is_of_source { Picture::of_source } else { Picture::of_lines };
            draw(&program, &verdicts, &text, &selection).map_err(refuse)
        };
        let explain = || {
            let summary = inspect::summary(&inspect::loops(&program, &verdicts, &text, &selection), &text);
            draw(self.source).map(|picture| format!("{summary}\n{}", picture.explanation()))
        };
        let written = match (plain, format) {
            (Some(loaded), _) => {
                let (shows_lines, starts_optimized) = (self.lines, self.optimize);
                let page = Page { selection: &selection, shows_lines, starts_optimized, profile: None };
                page.write(loaded, reference::opcode_entry).map_err(refuse)?
            }
            (_, Format::Dot) => draw(self.source)?.dot(self.explain),
            (_, Format::Mermaid) => draw(self.source)?.mermaid(self.explain),
            (_, Format::Svg) => self.svg(draw, origins.is_source)?,
            _ => explain()?,
        };
        let Some(path) = &self.output else { return output::to_stdout(written.as_bytes()).map(|()| 0) };
        output::to_file(path, written.as_bytes(), output::Kind::Data)?;
        if self.explain && !matches!(format, Format::Text) {
            output::to_stdout(explain()?.as_bytes())?;
        }
        Ok(0)
    }

    /// Lines go in layers if those can be read. Otherwise there are rows, of statements if the program has any.
    fn svg(
        &self,
        draw: impl Fn(bool) -> Result<Picture, Failure>,
        has_source: bool,
    ) -> Result<String, Failure> {
        if self.source {
            return Ok(draw(true)?.rails(None));
        }
        let (picture, shows_source) = (draw(false)?, has_source && !self.lines);
        if let Some(svg) = picture.layers(if shows_source { UNREADABLE } else { f64::INFINITY }) {
            return Ok(svg);
        }
        if !shows_source {
            return Ok(picture.rails(None));
        }
        let note = "note: the picture of lines would be too large to read, so this one shows the source's statements; \
                    --only NAME or --lines shows lines";
        output::to_stderr(&format!("{note}\n"));
        Ok(draw(true)?.rails(Some(note)))
    }
}

impl Format {
    fn of_path(path: &Path) -> Result<Self, Failure> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("dot" | "gv") => Ok(Self::Dot),
            Some("mmd" | "mermaid") => Ok(Self::Mermaid),
            _ if output::is_page(path) => Ok(Self::Html),
            Some("svg") => Ok(Self::Svg),
            Some("txt") => Ok(Self::Text),
            _ => Err(Failure::Usage(format!(
                "Cannot write {}: its name must end in .dot, .mmd, .svg, .html or .txt",
                path.display()
            ))),
        }
    }
}
