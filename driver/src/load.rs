//! The ways into the pipeline: from each format to the IR or the graphcode that it stands for.

use std::path::Path;

use compiler::{Compilation, File, Options, Source, Sources};
use graphcode::{Problem, Program, Span, aga, agc, agz};

use crate::decode::{decode, show};
use crate::diagnostic::{Diagnostic, diagnostic};
use crate::format::Format;
use crate::loaded::{Loaded, Stage};
use crate::origins::{Origins, Site};

/// What came of reading a program.
pub struct Attempt {
    /// Present exactly if no diagnostic is an error.
    pub stage: Option<Stage>,
    /// Its files are those that the diagnostics point into.
    pub origins: Origins,
    pub diagnostics: Vec<Diagnostic>,
}

impl Attempt {
    pub fn loaded(self) -> Option<Loaded> {
        Some(Loaded { stage: self.stage?, origins: self.origins })
    }
}

/// Reads the `bytes` of the file at `path`, in whatever format they are. It fails only on AGC or AGZ, which
/// have no text for a diagnostic to point into.
pub fn load(
    path: &Path,
    bytes: Vec<u8>,
    sources: &dyn Sources,
    options: Options,
) -> Result<Attempt, Problem> {
    let format = Format::of_bytes(&bytes).or(Format::of_path(path));
    if let Some(format @ (Format::Agc | Format::Agz)) = format {
        let stage = Some(Stage::Graphcode(unpack(&bytes, format)?));
        return Ok(Attempt { stage, origins: Origins::default(), diagnostics: Vec::new() });
    }
    let name = path.display().to_string();
    let text = match decode(bytes).map_err(show) {
        Ok(text) => text,
        Err((text, problem)) => return Ok(single_file(name, text, Err(vec![problem]))),
    };
    Ok(match format.unwrap_or_else(|| Format::of_script(&text)) {
        Format::Amm => parse_amm(name, text),
        Format::Aga => parse_aga(name, text),
        _ => lower(compiler::compile(Source { name, path: path.into(), text }, sources, options)),
    })
}

/// The IR of a checked program. A program without errors is refused only at a limit of size.
pub fn lower(Compilation { files, mut diagnostics, program }: Compilation) -> Attempt {
    let lowered = program
        .and_then(|program| lower::lower(&program, &files).map_err(|error| diagnostics.push(*error)).ok());
    let (module, sites) = lowered.map(|lowered| (lowered.module, lowered.sites)).unzip();
    let sites = sites.into_iter().flatten().map(|lower::Site { span, call, operation }| Site {
        file: span.file.index(),
        span: span.range(),
        call,
        operation,
    });
    Attempt {
        stage: module.map(Stage::Ir),
        origins: Origins { files: files.into_iter().collect(), is_source: true, sites: sites.collect() },
        diagnostics: diagnostics.iter().map(compiler::Diagnostic::report).collect(),
    }
}

pub fn parse_amm(name: String, text: String) -> Attempt {
    let parsed = amm::parse(&text).map(|(module, spans)| (Stage::Ir(module), spans));
    single_file(name, text, parsed)
}

pub fn parse_aga(name: String, text: String) -> Attempt {
    let parsed = aga::parse(&text).map(|(program, spans)| (Stage::Graphcode(program), spans));
    single_file(name, text, parsed)
}

/// Reads AGZ if that is the `format`, and else AGC.
pub fn unpack(bytes: &[u8], format: Format) -> Result<Program, Problem> {
    if format == Format::Agz { agz::read(bytes) } else { agc::read(bytes) }
}

fn single_file(name: String, text: String, parsed: Result<(Stage, Vec<Span>), Vec<Problem>>) -> Attempt {
    let (stage, spans, problems) = match parsed {
        Ok((stage, spans)) => (Some(stage), spans, Vec::new()),
        Err(problems) => (None, Vec::new(), problems),
    };
    let origins = Origins {
        files: vec![File { name, text: text.into(), is_library: false }],
        is_source: false,
        sites: spans.into_iter().map(|span| Site { file: 0, span, call: None, operation: None }).collect(),
    };
    Attempt { stage, origins, diagnostics: problems.iter().map(diagnostic).collect() }
}
