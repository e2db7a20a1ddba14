//! The prompt in a terminal: line editing, history and completion.

use std::path::PathBuf;

use compiler::prompt::Session;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use super::{Repl, commands, completion, entries};
use crate::Failure;

const HISTORY_ENTRIES: usize = 1_000;

struct Assistant {
    session: Session,
}

pub fn converse(repl: &mut Repl) -> Result<(), Failure> {
    let unusable = |error| Failure::Error(format!("Cannot use the terminal: {error}"));
    let config = Config::builder().completion_type(CompletionType::List).auto_add_history(true);
    let config = config.max_history_size(HISTORY_ENTRIES).map_err(unusable)?.build();
    let mut editor = Editor::<Assistant, FileHistory>::with_config(config).map_err(unusable)?;
    // The prompt works as well without a history.
    let history = history_path();
    history.iter().for_each(|path| _ = editor.load_history(path));
    repl.output.line(&format!(
        "Alan {}. `:help` lists the commands, and Ctrl-D leaves.",
        env!("CARGO_PKG_VERSION")
    ))?;
    while !repl.has_quit {
        editor.set_helper(Some(Assistant { session: repl.session.clone() }));
        let text = match editor.readline("> ") {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => break,
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                repl.report(Failure::Error("What was typed is not UTF-8".into()));
                continue;
            }
            Err(error) => return Err(unusable(error)),
        };
        history.iter().for_each(|path| _ = editor.append_history(path));
        if matches!(text.trim(), "exit" | "exit()" | "quit" | "quit()")
            && !repl.session.has_variable(text.trim())
        {
            repl.output.line("To leave, write `:quit` or press Ctrl-D.")?;
            continue;
        }
        // A paste may hold many entries, and Ctrl-C drops the rest of them.
        let mut lines = text.lines().peekable();
        while let Ok(Some(entry)) = entries::next(&mut lines).map_err(|failure| repl.report(failure))
            && !repl.take(&entry.text)
            && !repl.has_quit
        {}
    }
    Ok(())
}

fn history_path() -> Option<PathBuf> {
    if let Some(chosen) = std::env::var_os("ALAN_HISTORY") {
        return (!chosen.is_empty()).then(|| chosen.into());
    }
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let directory = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("alan");
    std::fs::create_dir_all(&directory).ok()?;
    Some(directory.join("history"))
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        text: &str,
        position: usize,
        context: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &text[..position];
        if matches!(commands::split(before), Some(("load", _))) && before.contains(' ') {
            return FilenameCompleter::new().complete(text, position, context);
        }
        let (start, words) = completion::complete(&self.session, before);
        Ok((start, words.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let mut lines = context.input().lines().peekable();
        let last = std::iter::from_fn(|| entries::next(&mut lines).ok()?).last();
        // Two empty lines hand over even an unfinished entry, so that its error can be seen.
        let is_forced = context.input().ends_with("\n\n");
        Ok(match last {
            Some(entry) if entry.is_unfinished && !is_forced => ValidationResult::Incomplete,
            _ => ValidationResult::Valid(None),
        })
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Highlighter for Assistant {}

impl Helper for Assistant {}
