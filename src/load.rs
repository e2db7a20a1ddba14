//! Loads a file of any format, and takes it as far down the pipeline as a command needs.

use std::fs;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use backend::Finish;
use graphcode::{Origin, Program, Span, aga, agc, agz};

use crate::decode::decode;
use crate::report::{File, Reporter};
use crate::{Failure, output, sources};

/// The most that one file may hold.
const MAX_BYTES: u64 = agz::MAX_BYTES;

/// In the order of the pipeline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    Source,
    Amm,
    Aga,
    Agc,
    Agz,
}

pub struct Loaded {
    pub stage: Stage,
    pub origins: Origins,
}

pub enum Stage {
    Ir(amm::Module),
    Graphcode(Program),
}

/// The text that a program was made from.
#[derive(Default)]
pub struct Origins {
    pub files: Vec<File>,
    /// Whether that text is Alan source, whose author need not know graphcode.
    pub is_source: bool,
    /// For each [`Origin`], a file's index and a span in it.
    spans: Vec<(usize, Span)>,
}

pub fn load(path: &Path, reporter: Reporter) -> Result<Loaded, Failure> {
    let name = path.display().to_string();
    let bytes = read(path).map_err(|error| unreadable(path, &error))?;
    let format = Format::of_bytes(&bytes).or(Format::of_path(path));
    if let Some(format @ (Format::Agc | Format::Agz)) = format {
        let program = if format == Format::Agc { agc::read(&bytes) } else { agz::read(&bytes) };
        let program = program.map_err(|problem| {
            Failure::Usage(format!("Cannot load {name}: {problem} [{}]", problem.code.id()))
        })?;
        return Ok(Loaded { stage: Stage::Graphcode(program), origins: Origins::default() });
    }

    let file = |text: String| File { name: name.clone(), text: text.into() };
    let text = decode(bytes).map_err(|refusal| reporter.refuse(file(refusal.text), &[refusal.problem]))?;
    let parsed = match format.unwrap_or_else(|| Format::of_script(&text)) {
        Format::Amm => amm::parse(&text).map(|(module, spans)| (Stage::Ir(module), spans)),
        Format::Aga => aga::parse(&text).map(|(program, spans)| (Stage::Graphcode(program), spans)),
        _ => {
            let (lowered, files) = sources::compile(path, text, reporter)?;
            let spans = lowered.origins.iter().map(|span| (span.file.index(), span.range())).collect();
            return Ok(Loaded {
                stage: Stage::Ir(lowered.module),
                origins: Origins { files, is_source: true, spans },
            });
        }
    };
    match parsed {
        Ok((stage, spans)) => {
            let spans = spans.into_iter().map(|span| (0, span)).collect();
            Ok(Loaded { stage, origins: Origins { files: vec![file(text)], is_source: false, spans } })
        }
        Err(problems) => Err(reporter.refuse(file(text), &problems)),
    }
}

pub fn unreadable(path: &Path, error: &io::Error) -> Failure {
    Failure::Usage(match error.kind() {
        ErrorKind::NotFound => format!("File not found: {}", path.display()),
        _ => format!("Cannot read {}: {}", path.display(), output::cause(error)),
    })
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20));
    let file = fs::File::open(path)?;
    let size = file.metadata()?.len();
    if size > MAX_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize)?;
    // A pipe or a device has no size to go by.
    if file.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

impl Format {
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let formats = [
            ("ln", Self::Source),
            ("amm", Self::Amm),
            ("aga", Self::Aga),
            ("agc", Self::Agc),
            ("agz", Self::Agz),
        ];
        formats.into_iter().find(|(name, _)| extension.eq_ignore_ascii_case(name)).map(|(_, format)| format)
    }

    /// The binary formats say what they are, whatever the extension.
    fn of_bytes(bytes: &[u8]) -> Option<Self> {
        (bytes.starts_with(agz::MAGIC).then_some(Self::Agz))
            .or(bytes.starts_with(agc::MAGIC).then_some(Self::Agc))
    }

    /// For a text file with no extension that we know, such as a `#!` script.
    fn of_script(text: &str) -> Self {
        if text.trim_start().starts_with(aga::IDENTITY) { Self::Aga } else { Self::Source }
    }
}

impl Loaded {
    /// Graphcode is past the optimiser, and stays as it is.
    pub fn optimize(&mut self) {
        if let Stage::Ir(module) = &mut self.stage {
            optimize::optimize(module);
        }
    }

    pub fn into_program(self, finish: Finish, reporter: Reporter) -> Result<(Program, Origins), Failure> {
        let program = match self.stage {
            Stage::Graphcode(program) => program,
            Stage::Ir(module) => {
                backend::generate(&module, finish).map_err(|problem| reporter.refuse_program(problem))?
            }
        };
        Ok((program, self.origins))
    }
}

impl Origins {
    pub fn span(&self, origin: Origin) -> Option<(usize, Span)> {
        self.spans.get(origin.0 as usize).cloned()
    }

    /// The line in which an origin starts; of a very long line, only the part that follows it.
    pub fn line(&self, origin: Origin) -> Option<&str> {
        const LONGEST: usize = 240;
        let (file, span) = self.span(origin)?;
        let text = &self.files.get(file)?.text;
        let from = text.floor_char_boundary(span.start.saturating_sub(LONGEST));
        let start = match text.get(from..span.start)?.rfind('\n') {
            Some(end) => from + end + 1,
            None if from == 0 => 0,
            None => span.start,
        };
        text[start..text.floor_char_boundary(start + LONGEST)].split('\n').next().map(str::trim)
    }
}
