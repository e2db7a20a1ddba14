//! Compiles graphcode to one file of JavaScript, for Node and for browsers.
//!
//! The VM's planner does the optimising. `forms` and `calls` then decide how values are held and how functions
//! are called, `emit` writes a statement for each instruction, and `link` adds the parts of `runtime/` that those
//! name. `runtime/values.js` shows how values look in JavaScript.
//!
//! Invariant: the script does what the VM does on one thread, apart from what `docs/javascript.md` lists.
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod calls;
mod emit;
mod facts;
mod forms;
mod link;
mod opcodes;
mod script;
mod source_map;

use graphcode::{Origin, Program};

pub use self::script::Script;

/// A file that a program was made from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

/// Gives the index of an origin's source, and a byte offset in that.
pub type Locate<'a> = &'a dyn Fn(Origin) -> Option<(usize, usize)>;

/// Why a program has no script.
#[derive(Debug)]
pub struct Refusal {
    pub message: String,
    /// Of the line at fault, if one is.
    pub origin: Option<Origin>,
}

/// Compiles a verified program.
pub fn compile(program: &Program, sources: &[Source<'_>], locate: Locate<'_>) -> Result<Script, Refusal> {
    let target = plan::Target { has_threads: false, is_plain: false };
    let (plan, types) =
        plan::plan(program, target).map_err(|message| Refusal { message: message.into(), origin: None })?;
    let runtime = link::Runtime::new();
    opcodes::check(program, &plan, &runtime)?;
    let facts = facts::Facts::new(&plan, types, &runtime);
    Ok(Script::new(&script::Locator::new(program, sources, locate), emit::program(program, &facts), &runtime))
}
