//! Loads a file of any format, and takes it as far down the pipeline as a command needs.

use std::fs;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use backend::Finish;
use graphcode::{Program, aga, agc, agz};

use crate::decode::{decode, show};
use crate::format::Format;
use crate::origins::Origins;
use crate::report::{File, Reporter};
use crate::{Failure, output, sources};

/// The most that one file may hold.
const MAX_BYTES: u64 = agz::MAX_BYTES;

pub struct Loaded {
    pub stage: Stage,
    pub origins: Origins,
}

pub enum Stage {
    Ir(amm::Module),
    Graphcode(Program),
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
    let text =
        decode(bytes).map_err(show).map_err(|(text, problem)| reporter.refuse(file(text), &[problem]))?;
    let parsed = match format.unwrap_or_else(|| Format::of_script(&text)) {
        Format::Amm => amm::parse(&text).map(|(module, spans)| (Stage::Ir(module), spans)),
        Format::Aga => aga::parse(&text).map(|(program, spans)| (Stage::Graphcode(program), spans)),
        _ => {
            let (lowered, files) = sources::compile(path, text, reporter)?;
            let spans = lowered.origins.iter().map(|span| (span.file.index(), span.range())).collect();
            return Ok(Loaded {
                stage: Stage::Ir(lowered.module),
                origins: Origins { files, is_source: true, spans, ..Origins::default() },
            });
        }
    };
    match parsed {
        Ok((stage, spans)) => {
            let spans = spans.into_iter().map(|span| (0, span)).collect();
            Ok(Loaded { stage, origins: Origins { files: vec![file(text)], spans, ..Origins::default() } })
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
