//! The formats as their users meet them: bytes or text in, a program or problems out.

mod binary;
mod round_trips;
mod text;

use graphcode::{Program, aga};

fn file(body: &str) -> String {
    format!("Alan Graphcode Assembler v0.0.1\n{body}")
}

fn parse(body: &str) -> Program {
    aga::parse(&file(body)).unwrap().0
}
