//! `alan run --profile`: runs a program under the sampler, and then says where its time went.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use driver::{Finish, Origins};
use graphcode::Program;
use inspect::{Page, Profile, Selection, Text};
use vm::Profiler;

use crate::load::{generate, load};
use crate::report::Reporter;
use crate::{Failure, Outcome, output, reference};

/// A run that fails has a profile too.
pub fn run(
    file: &Path,
    page: Option<&Path>,
    run: impl FnOnce(Program, Origins, Arc<Profiler>) -> Outcome,
) -> Outcome {
    page.iter().try_for_each(|page| check_page(file, page))?;
    let reporter = Reporter::for_run();
    let loaded = inspect::traceable(load(file, reporter)?, &file.display().to_string());
    let page = page.map(|page| (page, loaded.clone()));
    let (program, origins) = generate(loaded, Finish::Bare, reporter)?;
    let (profiler, began) = (Arc::<Profiler>::default(), Instant::now());
    let outcome = run(program.clone(), origins.clone(), profiler.clone());

    let text = Text::new(&origins);
    let profile = Profile::new(&profiler.finish(), began.elapsed(), &program, &text);
    output::to_stderr(&profile.table(&text));
    if let Some((path, loaded)) = page {
        let selection = &Selection::default();
        let page = Page { selection, shows_lines: false, starts_optimized: false, profile: Some(&profile) };
        let html = page
            .write(loaded, reference::opcode_entry)
            .map_err(|problem| reporter.refuse_program(problem))?;
        output::to_file(path, html.as_bytes(), output::Kind::Data)?;
    }
    outcome
}

/// Finds out before the run what would lose its page after it.
fn check_page(file: &Path, page: &Path) -> Result<(), Failure> {
    let why = match page.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        _ if !output::is_page(page) => "its name must end in .html",
        Some(folder) if !folder.is_dir() => "there is no such folder",
        _ => return output::check_distinct(file, page),
    };
    Err(Failure::Usage(format!("Cannot write {}: {why}", page.display())))
}

/// Turns `--profile PAGE.html` into `--profile=PAGE.html`, and says whether it has.
pub fn join_page(arguments: &mut Vec<OsString>) -> bool {
    let flag = arguments.iter().position(|argument| argument == "--profile");
    let is_before_page =
        |&flag: &usize| arguments.get(flag + 1).is_some_and(|next| output::is_page(next.as_ref()));
    let Some(flag) = flag.filter(is_before_page) else { return false };
    let page = arguments.remove(flag + 1);
    arguments[flag].extend(["=".into(), page]);
    true
}
