//! The care that the `alan` command and Alan programs both take with people's files.

mod decode;
mod replace;
mod streams;

pub use decode::{Encoding, Undecodable, code_start, decode, with_plain_line_ends};
pub use replace::{Kind, replace};
pub use streams::{Patient, Standard};

/// An error's words, without the number or the temporary path that follow them.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(&*text, |(words, _)| words).to_owned()
}
