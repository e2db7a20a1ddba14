//! The subcommands, a file for each. Their doc comments are the text of `--help`.

mod build;
mod check;
mod compile;
mod completions;
pub mod doc;
mod fmt;
mod graph;
mod install;
mod lsp;
mod new;
mod repl;
pub mod run;
mod test;

use std::ffi::OsString;

use clap::{Args, FromArgMatches, Parser, Subcommand};

use crate::Outcome;

/// Compiles and runs Alan programs
#[derive(Parser)]
#[command(name = "alan", bin_name = "alan", version)]
#[command(override_usage = "alan <COMMAND>\n       alan <FILE> [ARG]...    short for `alan run`")]
#[command(after_help = "Example:\n  alan hello.ln")]
enum Command {
    Run(run::Run),
    Repl(repl::Repl),
    Compile(compile::Compile),
    Check(check::Check),
    Fmt(fmt::Fmt),
    Graph(graph::Graph),
    Build(build::Build),
    Test(test::Test),
    New(new::New),
    Install(install::Install),
    Lsp(lsp::Lsp),
    Completions(completions::Completions),
    Doc(doc::Doc),
}

pub fn dispatch() -> Outcome {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    if let Some((program, positions)) = crate::bundle::own_program()? {
        return run::bundled(program, positions, arguments);
    }
    let is_command = |word: &str| {
        Command::has_subcommand(word) || matches!(word, "help" | "-h" | "--help" | "-V" | "--version")
    };
    if arguments.get(1).is_some_and(|first| !first.to_str().is_some_and(is_command)) {
        arguments.insert(1, "run".into());
    }
    execute(arguments)
}

/// Building the options of every subcommand would slow the start of a small program.
fn parse_run(arguments: &[OsString]) -> Option<Command> {
    let words = arguments.get(1..).filter(|words| words.first().is_some_and(|first| first == "run"))?;
    let mut matches = run::Run::augment_args(clap::Command::new("run")).try_get_matches_from(words).ok()?;
    run::Run::from_arg_matches_mut(&mut matches).ok().map(Command::Run)
}

fn execute(mut arguments: Vec<OsString>) -> Outcome {
    match parse_run(&arguments).unwrap_or_else(|| Command::parse_from(&arguments)) {
        Command::Run(command)
            if command.has_taken_page_for_file() && crate::profile::join_page(&mut arguments) =>
        {
            execute(arguments)
        }
        Command::Run(command) => command.execute(),
        Command::Repl(command) => command.execute(),
        Command::Compile(command) => command.execute(),
        Command::Check(command) => command.execute(),
        Command::Fmt(command) => command.execute(),
        Command::Graph(command) => command.execute(),
        Command::Build(command) => command.execute(),
        Command::Test(command) => command.execute(),
        Command::Install(command) => command.execute(),
        Command::New(command) => command.execute(),
        Command::Lsp(command) => command.execute(),
        Command::Completions(command) => command.execute(),
        Command::Doc(command) => command.execute(),
    }
}
