//! `alan doc`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use compiler::doc::{self, Item, Module};
use compiler::{Source, Sources};
use driver::Disk;
use graphcode::Opcode;

use crate::reference::{self, Page};
use crate::{Failure, Outcome, output};

/// How far below the current directory, and through how many entries, a name is looked for.
const SEARCH_DEPTH: usize = 5;
const SEARCH_ENTRIES: usize = 5_000;

/// Shows the signatures and documentation of a name
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  alan doc reduce\n  alan doc '||'\n  alan doc @std/seq\n  alan doc E031\n  alan doc area shapes.ln"
)]
pub struct Doc {
    /// A function, type, event, constant, operator, module, opcode or diagnostic code [default: list the modules]
    #[arg(allow_hyphen_values = true)]
    name: Option<String>,

    /// A program whose modules are searched too [default: those under the current directory, for a name that
    /// is not built in]
    file: Option<PathBuf>,

    /// Print a reference page in Markdown
    #[arg(long, hide = true, conflicts_with = "name")]
    page: Option<Page>,
}

impl Doc {
    pub fn execute(self) -> Outcome {
        let library = doc::library();
        let text = match (self.page, &self.name) {
            (Some(page), _) => reference::page(page, &library),
            (None, Some(name)) => look_up(name, self.file.as_deref(), library)?,
            (None, None) => {
                library.iter().map(|module| format!("{:18}{}\n", module.name, summary(module))).collect()
            }
        };
        output::to_stdout(format!("{}\n", text.trim_end()).as_bytes()).map(|()| 0)
    }
}

pub fn look_up(name: &str, file: Option<&Path>, mut modules: Vec<Module>) -> Result<String, Failure> {
    if let Some(module) = own_module(name) {
        return Ok(show_module(&module));
    }
    if let Some(file) = file {
        let own = program(file)
            .ok_or_else(|| Failure::Usage(format!("Cannot read {} as Alan source", file.display())))?;
        modules.splice(0..0, own);
    }
    let mut text = show_name(name, &modules);
    text.extend(
        modules.iter().filter(|module| module.name == name || short_name(module) == name).map(show_module),
    );
    if let Some(opcode) = Opcode::from_name(name) {
        text += &section(
            "opcode",
            &reference::opcode_signature(opcode),
            &reference::opcode_doc(opcode.kind().row()),
        );
    }
    if let Some((id, explanation)) = reference::codes().find(|(id, _)| id.eq_ignore_ascii_case(name)) {
        text += &section("diagnostic", id, &explanation);
    }
    if text.is_empty() && file.is_none() {
        modules.extend(nearby_modules());
        text = show_name(name, &modules);
    }
    if text.is_empty() {
        let names = modules.iter().flat_map(|module| &module.items).map(|item| item.name.as_str());
        let suggestion =
            compiler::did_you_mean(name, names).map(|help| format!("; {help}")).unwrap_or_default();
        return Err(Failure::Error(format!("Nothing is named `{name}`{suggestion}")));
    }
    Ok(text)
}

/// The module that `name` is the file or the import path of, unless it is built in.
fn own_module(name: &str) -> Option<Module> {
    if name.ends_with(".ln") {
        return program(Path::new(name))?.pop();
    }
    let importer =
        std::env::current_dir().ok().filter(|_| name.starts_with(['.', '@']) && name.len() > 1)?.join("-");
    let entry = Source { name: String::new(), path: importer, text: format!("import {name}") };
    doc::program(entry, &Disk).into_iter().rev().nth(1)
}

fn program(path: &Path) -> Option<Vec<Module>> {
    let entry = Source { name: path.display().to_string(), path: path.into(), text: Disk.read(path).ok()? };
    Some(doc::program(entry, &Disk)).filter(|modules| !modules.is_empty())
}

/// The `.ln` files under the current directory.
fn nearby_modules() -> impl Iterator<Item = Module> {
    let is_wanted = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !(name.starts_with('.') || matches!(&*name, "target" | "node_modules"))
    };
    let entries = walkdir::WalkDir::new(".")
        .max_depth(SEARCH_DEPTH)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(is_wanted);
    let files = entries.take(SEARCH_ENTRIES).flatten().filter(|entry| entry.file_type().is_file());
    let sources = files.filter(|entry| entry.path().extension().is_some_and(|extension| extension == "ln"));
    sources.filter_map(|entry| program(entry.path().strip_prefix(".").ok()?)?.pop())
}

/// What `import` would call the module.
fn short_name(module: &Module) -> &str {
    let path = module.name.trim_end_matches(".ln").trim_end_matches("/index");
    path.rsplit('/').next().unwrap_or(path)
}

fn summary(module: &Module) -> String {
    module.comment.replace('\n', " ").split_inclusive(". ").next().unwrap_or_default().trim_end().into()
}

/// Every item called `name` or `module.name`, and for an operator its functions.
fn show_name(name: &str, modules: &[Module]) -> String {
    let (qualifier, name) = match name.rsplit_once('.') {
        Some((module, item)) if item.starts_with(char::is_alphabetic) => (Some(module), item),
        _ => (None, name),
    };
    let is_searched = |module: &&Module| {
        qualifier.is_none_or(|wanted| wanted == module.name || wanted == short_name(module))
    };
    let mut text = String::new();
    let is_same_scope = |a: &&Module, b: &&Module| a.is_root() && b.is_root();
    for scope in modules.iter().filter(is_searched).collect::<Vec<_>>().chunk_by(is_same_scope) {
        let named = |name: String| {
            scope.iter().flat_map(|module| &module.items).filter(move |item| item.name == name)
        };
        let with_functions = named(name.into())
            .flat_map(|item| [item].into_iter().chain(item.function.clone().into_iter().flat_map(named)));
        let items: Vec<&Item> = with_functions.collect();
        if !items.is_empty() {
            text += &format!(
                "{}\n\n{}",
                if scope[0].is_root() { "root scope" } else { &scope[0].name },
                show_items(&items)
            );
        }
    }
    text
}

fn show_module(module: &Module) -> String {
    let has_exports = module.items.iter().any(|item| item.is_exported);
    let items: Vec<&Item> = module.items.iter().filter(|item| item.is_exported || !has_exports).collect();
    format!("{}\n{}\n{}", module.name, indent(&module.comment, 2), show_items(&items))
}

fn show_items(items: &[&Item]) -> String {
    let mut text = String::new();
    let mut signatures = String::new();
    for (group, comment) in reference::groups(items) {
        let group: Vec<&str> = group.iter().map(|item| item.signature.as_str()).collect();
        signatures += &group.concat();
        let _ = writeln!(text, "{}{}", indent(&group.join("\n"), 2), indent(comment, 6));
    }
    let legend = indent(&doc::legend(&signatures).join("\n"), 2);
    if legend.is_empty() { text } else { format!("{text}{legend}\n") }
}

fn section(kind: &str, signature: &str, comment: &str) -> String {
    format!("{kind}\n\n{}{}\n", indent(signature, 2), indent(&textwrap::fill(comment, 94), 6))
}

fn indent(text: &str, width: usize) -> String {
    text.lines().map(|line| format!("{:width$}{line}", "").trim_end().to_string() + "\n").collect()
}
