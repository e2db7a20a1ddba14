//! The part of a program that a name stands for: a function, a handler or a closure.

use graphcode::spelling::did_you_mean;
use graphcode::{Line, Origin, Program};
use rustc_hash::FxHashSet;

use crate::text::Text;

/// Every copy of the named code, with what was inlined into it. By default, the whole program.
#[derive(Default)]
pub struct Selection(Option<Part>);

struct Part {
    name: String,
    /// For each origin.
    is_chosen: Vec<bool>,
}

impl Selection {
    /// It fails, with a sentence, if the name stands for no code.
    pub fn named(name: &str, text: &Text, program: &Program) -> Result<Self, String> {
        let functions = &text.statements().functions;
        let extents: Vec<_> = functions.iter().filter(|(known, ..)| known == name).collect();
        let mut is_chosen = Vec::with_capacity(text.origins.sites.len());
        for site in &text.origins.sites {
            let is_inside =
                extents.iter().any(|(_, file, range)| *file == site.file && range.contains(&site.span.start));
            is_chosen.push(is_inside || site.call.is_some_and(|call| is_chosen[call.0 as usize]));
        }
        let names = || program.blocks.iter().map(|block| program.event_name(block.event));
        let is_named = |block: &str| block == name || block.strip_prefix('_') == Some(name);
        let blocks =
            Vec::from_iter(names().enumerate().filter(|(_, block)| is_named(block)).map(|(index, _)| index));
        if extents.is_empty() && blocks.is_empty() {
            let known = functions.iter().map(|(known, ..)| known.as_str()).chain(names());
            let hint = did_you_mean(name, known).map_or(String::new(), |hint| format!("; {hint}"));
            return Err(format!("There is no function, handler or closure named `{name}`{hint}"));
        }
        if !is_chosen.contains(&true) {
            for origin in reached(program, blocks).filter_map(|line| line.origin) {
                is_chosen.get_mut(origin.0 as usize).into_iter().for_each(|is_chosen| *is_chosen = true);
            }
        }
        let selection = Self(Some(Part { name: name.into(), is_chosen }));
        if program.blocks.iter().flat_map(|block| &block.lines).any(|line| selection.has(line.origin)) {
            return Ok(selection);
        }
        Err(format!(
            "`{name}` has no code of its own: nothing calls it, it needs none, or it is the library's"
        ))
    }

    pub(crate) fn name(&self) -> Option<&str> {
        self.0.as_ref().map(|part| part.name.as_str())
    }

    pub(crate) fn has(&self, origin: Option<Origin>) -> bool {
        self.0.as_ref().is_none_or(|part| {
            origin
                .and_then(|origin| part.is_chosen.get(origin.0 as usize))
                .is_some_and(|&is_chosen| is_chosen)
        })
    }
}

/// The lines of some blocks, and of the closures that those name.
fn reached(program: &Program, mut waiting: Vec<usize>) -> impl Iterator<Item = &Line> {
    let (closures, mut seen) = (backend::analysis::closure_blocks(program), FxHashSet::default());
    while let Some(block) = waiting.pop() {
        if seen.insert(block) {
            let named = program.blocks[block].lines.iter().flat_map(Line::closures);
            waiting.extend(named.filter_map(|event| closures.get(&event)));
        }
    }
    seen.into_iter().flat_map(|block| &program.blocks[block].lines)
}
