//! The implementations that Alan is measured against. Each has its own version of a program, in the
//! file of the same name with its extension.

use std::fmt;
use std::path::Path;
use std::process::Command;

use crate::Result;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Node,
    LuaJit,
    Lua,
    Rust,
}

impl Peer {
    pub const ALL: [Self; 4] = [Self::Node, Self::LuaJit, Self::Lua, Self::Rust];

    /// The command, its flag for the version, and the extension of its programs.
    fn facts(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Node => ("node", "--version", "js"),
            Self::LuaJit => ("luajit", "-v", "lua"),
            Self::Lua => ("lua5.4", "-v", "lua"),
            Self::Rust => ("rustc", "--version", "rs"),
        }
    }

    /// `None` if the peer is not installed.
    pub fn version(self) -> Option<String> {
        let (tool, flag, _) = self.facts();
        let output = Command::new(tool).arg(flag).output().ok()?;
        let text = String::from_utf8(output.stdout).ok()?;
        text.split_whitespace().find(|word| word.contains('.')).map(String::from)
    }

    /// The command that runs this peer's version of `program`. Rust is compiled into `scratch` first.
    pub fn command(self, program: &Path, scratch: &Path) -> Result<Command> {
        let mut command = self.script(program);
        if self != Self::Rust {
            return Ok(command);
        }
        let binary = scratch.join("workload");
        let status = command.args(["-O", "--edition", "2024", "-o"]).arg(&binary).status()?;
        if status.success() { Ok(Command::new(binary)) } else { Err(format!("{command:?}: {status}").into()) }
    }

    /// The peer's tool, given its version of `program`.
    pub fn script(self, program: &Path) -> Command {
        let (tool, _, extension) = self.facts();
        let mut command = Command::new(tool);
        command.arg(program.with_extension(extension));
        command
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.facts().0, if *self == Self::Rust { " -O" } else { "" })
    }
}
