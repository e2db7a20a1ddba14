//! A program that has been read without error, and the stages that take it the rest of the way.

use backend::Finish;
use graphcode::{Problem, Program, aga, agc, agz};

use crate::format::Format;
use crate::origins::Origins;

#[derive(Clone)]
pub struct Loaded {
    pub stage: Stage,
    pub origins: Origins,
}

#[derive(Clone)]
pub enum Stage {
    Ir(amm::Module),
    Graphcode(Program),
}

impl Loaded {
    /// Graphcode is past the optimiser, and stays as it is.
    pub fn optimize(&mut self) {
        if let Stage::Ir(module) = &mut self.stage {
            optimize::optimize(module);
        }
    }

    /// It fails only at a limit of size.
    pub fn into_program(self, finish: Finish) -> Result<(Program, Origins), Problem> {
        let program = match self.stage {
            Stage::Graphcode(program) => program,
            Stage::Ir(module) => backend::generate(&module, finish)?,
        };
        Ok((program, self.origins))
    }
}

/// The bytes of a file in `format`. Graphcode goes back only as far as AGA, so any earlier format gives that.
pub fn write(program: &Program, format: Format) -> Vec<u8> {
    match format {
        Format::Agz => agz::write(program),
        Format::Agc => agc::write(program),
        _ => aga::print(program).into_bytes(),
    }
}
