//! The formats that a program can be in, and how a file shows which it has.

use std::path::Path;

use graphcode::{aga, agc, agz};

/// In the order of the pipeline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    Source,
    Amm,
    Aga,
    Agc,
    Agz,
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
    pub fn of_bytes(bytes: &[u8]) -> Option<Self> {
        (bytes.starts_with(agz::MAGIC).then_some(Self::Agz))
            .or(bytes.starts_with(agc::MAGIC).then_some(Self::Agc))
    }

    /// For a text file with no extension that we know, such as a `#!` script.
    pub fn of_script(text: &str) -> Self {
        if text.trim_start().starts_with(aga::IDENTITY) { Self::Aga } else { Self::Source }
    }
}
