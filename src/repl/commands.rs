//! The entries that start with a colon.

use std::path::Path;

use compiler::prompt::{Compiled, Described};
use compiler::{Sources, doc};
use driver::{Disk, Finish};

use super::{Repl, new_session, translate};
use crate::Failure;
use crate::commands::doc::look_up;
use crate::load::unreadable;

/// Each with its argument and its meaning. Any start of a name stands for it.
pub const COMMANDS: [(&str, &str, &str); 7] = [
    ("type", "EXPRESSION", "Show its type, and run nothing"),
    ("doc", "NAME", "Show the documentation of a function, type, operator, module or code"),
    ("aga", "ENTRY", "Show its graphcode, and run nothing"),
    ("load", "FILE", "Bring all of a file's names into scope, without running its `on start`"),
    ("reset", "", "Forget all variables, declarations and imports"),
    ("help", "", "Show this list"),
    ("quit", "", "Leave, as Ctrl-D does"),
];

/// The word after the colon and the rest, if the entry is a command.
pub fn split(entry: &str) -> Option<(&str, &str)> {
    let rest = entry.trim_start().strip_prefix(':').filter(|rest| rest.starts_with(char::is_alphabetic))?;
    let (word, argument) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
    Some((
        COMMANDS.iter().map(|command| command.0).find(|name| name.starts_with(word)).unwrap_or(word),
        argument,
    ))
}

impl Repl {
    pub(super) fn command(&mut self, name: &str, argument: &str) -> Result<(), Failure> {
        let Some((_, wanted, _)) = COMMANDS.iter().find(|command| command.0 == name) else {
            return Err(Failure::Usage(format!("There is no command `:{name}`; `:help` lists them")));
        };
        let argument = argument.trim();
        if wanted.is_empty() != argument.is_empty() {
            return Err(Failure::Usage(format!("Write it as `{}`", format!(":{name} {wanted}").trim_end())));
        }
        let text = match name {
            "type" => self.type_of(argument)?,
            "doc" => self.document(argument)?,
            "aga" => self.graphcode(argument)?,
            "load" => return self.load(Path::new(unquoted(argument))),
            "reset" => return self.reset(),
            "help" => help(),
            _ => {
                self.has_quit = true;
                return Ok(());
            }
        };
        self.output.line(text.trim_end())
    }

    fn type_of(&self, entry: &str) -> Result<String, Failure> {
        let Compiled { compilation, value, .. } = self.session.inspect(&self.entry_name(), entry, &Disk);
        translate(compilation, Finish::Bare)?;
        match value {
            Some(Described { ty, signatures, .. }) if signatures.is_empty() => Ok(ty),
            Some(function) => Ok(function.signatures.join("\n")),
            None => Err(Failure::Usage("Only an expression has a type".into())),
        }
    }

    fn document(&self, name: &str) -> Result<String, Failure> {
        if self.session.has_variable(name) {
            return Ok(format!("a variable\n\n  {name}: {}", self.type_of(name)?));
        }
        look_up(name, None, self.session.documentation(&Disk).into_iter().chain(doc::library()).collect())
    }

    fn graphcode(&self, entry: &str) -> Result<String, Failure> {
        let Compiled { compilation, value, .. } = self.session.inspect(&self.entry_name(), entry, &Disk);
        let (program, origins) = translate(compilation, Finish::Faithful)?;
        if value.is_some_and(|value| !value.signatures.is_empty()) {
            return Err(Failure::Usage(format!(
                "A function is compiled where it is called: write `:aga {entry}(…)`"
            )));
        }
        Ok(graphcode::aga::print_readable(&program, |origin| origins.line(origin)))
    }

    pub(super) fn load(&mut self, path: &Path) -> Result<(), Failure> {
        let path =
            Disk.locate(path).or_else(|| Disk.locate(&path.with_added_extension("ln"))).ok_or_else(|| {
                let error = driver::read(path)
                    .err()
                    .unwrap_or_else(|| std::io::Error::other("it is not a plain file"));
                unreadable(path, &error)
            })?;
        let refusal = || Failure::Usage(format!("Cannot load {}: its path is not UTF-8", path.display()));
        self.execute(self.session.load(path.to_str().ok_or_else(refusal)?, &Disk))
    }

    fn reset(&mut self) -> Result<(), Failure> {
        self.session = new_session()?;
        self.series.retain(|_| false);
        Ok(())
    }
}

fn unquoted(text: &str) -> &str {
    ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote)).unwrap_or(text)
}

fn help() -> String {
    let line = |(name, argument, meaning)| format!("  {:18}{meaning}\n", format!(":{name} {argument}"));
    let commands: String = COMMANDS.into_iter().map(line).collect();
    format!(
        "Write imports, declarations, statements or expressions. Tab completes, and Ctrl-C drops an entry.\n\n{commands}"
    )
}
