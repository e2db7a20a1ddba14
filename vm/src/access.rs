//! Refuses programs that could reach what the user has denied them.
//!
//! Invariant: opcodes are named statically, so a program that passes cannot reach it at all.

use graphcode::Program;
use graphcode::opcode::Flag;
use host::Servers;
use value::{Place, Trap, Trapped};

/// A part of the outside that a program can be denied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    Exec,
    Net,
    Fs,
    Env,
}

impl Access {
    pub const ALL: [Self; 4] = [Self::Exec, Self::Net, Self::Fs, Self::Env];

    pub fn name(self) -> &'static str {
        ["exec", "net", "fs", "env"][self as usize]
    }

    fn flag(self) -> Flag {
        [Flag::Exec, Flag::Net, Flag::Fs, Flag::Env][self as usize]
    }
}

pub fn check(program: &Program, denied: &[Access]) -> Result<(), Trapped> {
    for &access in denied {
        let refuse = |opcode: &str, place| {
            let message = format!(
                "the program needs `{}` access, which is denied: it has the opcode `{opcode}`",
                access.name()
            );
            Err(Trap::fault(message).at(place))
        };
        for (block, index) in program.blocks.iter().zip(0..) {
            for (line, position) in block.lines.iter().zip(0..) {
                if line.opcode.kind().row().flags.contains(&access.flag()) {
                    return refuse(line.opcode.name(), Place { block: index, line: position });
                }
            }
        }
        // A handler for connections stands for the opcode that starts its server.
        match (access, Servers::of(program)) {
            (Access::Net, Servers { http: true, .. }) => return refuse("httplsn", Place::NOWHERE),
            (Access::Net, Servers { tcp: true, .. }) => return refuse("tcplsn", Place::NOWHERE),
            _ => {}
        }
    }
    Ok(())
}
