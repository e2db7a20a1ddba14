//! The reference pages under `docs/`, made from the library's source, the opcode table and the
//! diagnostic codes. `alan doc` shows the same entries one at a time.

use compiler::doc::{self, Item, Module};
use graphcode::opcode::{Flag, ROWS, Row};
use graphcode::{Effect, Opcode, Prim, Role};

#[derive(clap::ValueEnum, Clone, Copy)]
pub enum Page {
    Library,
    Opcodes,
    Diagnostics,
}

pub fn page(page: Page, library: &[Module]) -> String {
    let (name, body) = match page {
        Page::Library => ("library", library_page(library)),
        Page::Opcodes => ("opcodes", opcodes_page()),
        Page::Diagnostics => ("diagnostics", diagnostics_page()),
    };
    format!(
        "<!-- Made by `alan doc --page {name}`. `UPDATE_DOCS=1 cargo test --test docs` renews it. -->\n{body}"
    )
}

/// Overloads that stand together with one comment between them, and that comment.
pub fn groups<'a>(items: &'a [&'a Item]) -> Vec<(&'a [&'a Item], &'a str)> {
    let mut groups = Vec::new();
    for overloads in items.chunk_by(|a, b| a.name == b.name) {
        let mut rest = overloads;
        while !rest.is_empty() {
            let mut commented = (0..rest.len()).filter(|&index| !rest[index].comment.is_empty());
            let (first, second) = (commented.next(), commented.next());
            let (group, later) = rest.split_at(second.unwrap_or(rest.len()));
            groups.push((group, first.map_or("", |index| rest[index].comment.as_str())));
            rest = later;
        }
    }
    groups
}

fn library_page(library: &[Module]) -> String {
    let mut page = String::from(
        "# The standard library\n\n\
         Every module sees the root scope. The `@std` modules are imported, as in `from @std/seq import seq, each`.\n\
         `alan doc NAME` shows any entry.\n\n\
         Arrays and records are passed by reference, so a function that changes one changes the caller's. To *stop the\n\
         program* is to write a message to stderr and exit with status 1. Signatures use these names, which programs cannot:\n\n\
         | Name | Stands for |\n|---|---|\n",
    );
    page.extend(doc::notation().map(|(name, meaning)| row(&[code(name), meaning])));
    for module in library.iter().filter(|module| !module.items.is_empty()) {
        let title = module
            .name
            .strip_prefix("root/")
            .map_or(code(&module.name), |subject| format!("Root scope: {subject}"));
        page += &format!("\n## {title}\n\n{}\n\n", module.comment);
        let (operators, others): (Vec<&Item>, Vec<&Item>) =
            module.items.iter().partition(|item| item.function.is_some());
        page.extend(operators.iter().map(|operator| format!("- {}\n", code(&operator.signature))));
        if !others.is_empty() {
            page += "| Declaration | Meaning |\n|---|---|\n";
        }
        for (group, comment) in groups(&others) {
            let signatures: Vec<String> =
                group.iter().map(|item| code(item.signature.trim_start_matches("fn "))).collect();
            page += &row(&[signatures.join("<br>"), comment.into()]);
        }
    }
    page
}

fn opcodes_page() -> String {
    let mut page = String::from(
        "# Opcodes\n\n\
         `alan doc NAME` shows any one. [formats.md](formats.md) describes the lines that they stand in.\n\n\
         In a name, `N` is each of the listed types and `M` each of the others. Any other capital is any type. `mut` marks\n\
         an array that the opcode changes, and `#` an immediate. A `size` is 8 after a scalar and 0 otherwise.\n\n\
         A value is a 64-bit scalar, a string, or an array, which is shared by reference. A record is an array of its fields,\n\
         and an Error is its message. A closure gets its arguments in `$1` and `$2` and leaves its result in `$0`.\n\n\
         | Opcode | Types | Meaning |\n|---|---|---|\n",
    );
    for entry in ROWS {
        let names: Vec<String> =
            entry.names.iter().map(|name| name.replacen("{}", "N", 1).replace("{}", "M")).collect();
        let mut spellings = code(&signature(&names[0], entry, &|ty| ty.into()));
        spellings.extend(names[1..].iter().map(|name| format!(", {}", code(name))));
        // Some names are cut short to fit AGC.
        let is_regular =
            |opcode: &Opcode| opcode.member().is_none_or(|member| opcode.name().contains(member.suffix()));
        spellings.extend(
            entry
                .opcodes()
                .filter(|opcode| !is_regular(opcode))
                .map(|opcode| format!(", {}", code(opcode.name()))),
        );
        let members: Vec<&str> = entry.members.iter().map(|member| member.suffix()).collect();
        page += &row(&[spellings, members.join(" "), opcode_doc(entry)]);
    }
    page
}

fn diagnostics_page() -> String {
    let mut page = String::from(
        "# Diagnostic codes\n\n\
         `E` codes are errors in Alan source, `W` codes are warnings, and `G` codes are errors in AMM, AGA, AGC and AGZ. An\n\
         error in a function that no handler reaches is shown as a warning. `alan doc CODE` shows any entry.\n\n\
         | Code | Meaning |\n|---|---|\n",
    );
    page.extend(codes().map(|(id, explanation)| row(&[id.into(), explanation])));
    page
}

/// Each diagnostic code with its explanation.
pub fn codes() -> impl Iterator<Item = (&'static str, String)> {
    let source = compiler::Code::ALL
        .iter()
        .map(|code| (code.id(), format!("{}. {}", code.title(), code.explanation())));
    source.chain(graphcode::Code::ALL.iter().map(|code| (code.id(), code.doc().into())))
}

/// An opcode's signature and its meaning.
pub fn opcode_entry(opcode: Opcode) -> [String; 2] {
    [opcode_signature(opcode), opcode_doc(opcode.kind().row())]
}

pub fn opcode_signature(opcode: Opcode) -> String {
    let fill = |ty: &str, letter: &str, prim: Option<Prim>| match prim {
        Some(prim) if ty == letter => prim.type_name().into(),
        Some(prim) => ty.replace(&format!("<{letter}>"), &format!("<{}>", prim.type_name())),
        None => ty.to_string(),
    };
    signature(opcode.name(), opcode.kind().row(), &|ty| {
        fill(&fill(ty, "N", opcode.member()), "M", opcode.target())
    })
}

fn signature(name: &str, row: &Row, spell: &dyn Fn(&str) -> String) -> String {
    let params = row.params.iter().map(|param| {
        let mark = match param.role {
            Role::Mut => "mut ",
            Role::Immediate => "#",
            _ => "",
        };
        format!("{mark}{}: {}", param.name, spell(param.ty))
    });
    let result = row.result.map(|result| format!(" -> {}", spell(result))).unwrap_or_default();
    format!("{name}({}){result}", params.collect::<Vec<_>>().join(", "))
}

pub fn opcode_doc(row: &Row) -> String {
    let effect = match row.effect {
        Effect::Pure | Effect::Call | Effect::Parallel => "",
        Effect::Ordered => " Keeps its order with other effects.",
        Effect::Io => " Keeps its order with other effects, and may block.",
        Effect::Eager => " May block, and overlap with other eager opcodes.",
    };
    let origin = if row.flags.contains(&Flag::Extension) { " Not in the original toolchain." } else { "" };
    format!("{}{effect}{origin}", row.doc.trim())
}

/// A row of a Markdown table.
fn row(cells: &[String]) -> String {
    let cells =
        cells.iter().map(|cell| cell.split_whitespace().collect::<Vec<_>>().join(" ").replace('|', "\\|"));
    format!("| {} |\n", cells.collect::<Vec<_>>().join(" | "))
}

fn code(text: &str) -> String {
    let text = text
        .replace("{\n", "{")
        .replace(",\n}", " }")
        .replace("\n}", " }")
        .replace(",\n", ",")
        .replace('\n', ",");
    if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") }
}
