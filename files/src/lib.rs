//! The care that the `alan` command and Alan programs both take with people's files.

mod decode;
mod replace;

pub use decode::{Undecodable, code_start, decode, is_utf16};
pub use replace::{Kind, replace};

/// An error's words, without the number or the temporary path that follow them.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(&*text, |(words, _)| words).to_owned()
}
