//! Says why a statement waits for an earlier one, by the names that its own text uses.
//!
//! Graphcode has no names. A value was declared where it was first written, or at one of the calls that led there.

use backend::analysis::{Hazard, Reason, Subject, VariableId, Work};
use compiler::index::statements::{Statement, Statements};
use graphcode::{Address, Origin};
use rustc_hash::{FxHashMap, FxHashSet};

use super::explain;
use crate::text::Text;

/// How many calls out from a value's first line its name is looked for.
const FURTHEST_NAME: usize = 32;

/// For each slot of a handler's frame, its variable and the earliest origin that writes it.
pub type Slots = FxHashMap<Address, (VariableId, Origin)>;

/// The reasons of one statement.
pub struct Reasons<'a> {
    text: &'a Text<'a>,
    /// For each slot or array, the variable that most directly leads to it, and through how many arrays.
    names: FxHashMap<Subject, (usize, &'a str)>,
}

impl<'a> Reasons<'a> {
    pub fn new<Arrays: Iterator<Item = Subject>>(
        text: &'a Text<'a>,
        statement: usize,
        slots: &Slots,
        uses: impl Iterator<Item = Subject>,
        arrays_in: impl Fn(VariableId) -> Arrays,
    ) -> Self {
        let Statements { statements, blocks, .. } = text.statements();
        let Statement { file, range, block, .. } = &statements[statement];
        let paths = text.origins.files[*file].text[range.clone()]
            .split(|c: char| !c.is_alphanumeric() && !"_.".contains(c));
        let words: FxHashSet<&str> = paths.filter_map(|path| path.split('.').next()).collect();
        let scopes: FxHashSet<usize> =
            std::iter::successors(Some(*block), |&block| Some(statements[blocks[block].parent?].block))
                .collect();

        let mut names = FxHashMap::default();
        for subject in uses {
            let Subject::Slot(slot) = subject else { continue };
            let Some(&(variable, first)) = slots.get(&slot) else { continue };
            // Failing a declaration in scope, a caller's name will do if the statement uses it, as for a parameter.
            let candidates = text.calls(first).take(FURTHEST_NAME).filter_map(|origin| {
                let declaration = &statements[text.statement(origin)?];
                let name = declaration.declares.as_deref().filter(|name| words.contains(name))?;
                Some((scopes.contains(&declaration.block), name))
            });
            let Some((_, name)) = candidates.max_by_key(|&(is_in_scope, _)| is_in_scope) else { continue };
            for (depth, reached) in [subject].into_iter().chain(arrays_in(variable)).enumerate() {
                let known = names.entry(reached).or_insert((depth, name));
                *known = (depth, name).min(*known);
            }
        }
        Self { text, names }
    }

    /// `work` is that of the `earlier` statement and of this one.
    pub fn sentence(&self, reason: Reason, earlier: usize, work: [Work; 2]) -> String {
        let earlier = &self.text.statements().statements[earlier];
        let other = format!("line {}", self.text.line_at(earlier.file, earlier.range.start).number);
        let name = self.names.get(&reason.subject).map(|&(_, name)| name);
        let as_for_lines =
            |hazard, name: &str| explain::reason(Reason { hazard, ..reason }, name, &other, work);
        match (reason.subject, reason.hazard) {
            (Subject::Guard, _) => format!("runs only if {other} has not returned"),
            (Subject::Slot(_), Hazard::ReadAfterWrite) => name
                .or(earlier.declares.as_deref())
                .map_or("needs a value from it".into(), |name| format!("needs `{name}`")),
            (Subject::Slot(_), hazard) => {
                as_for_lines(hazard, &name.map_or("a variable".into(), |name| format!("`{name}`")))
            }
            (Subject::Array(_), hazard) => as_for_lines(
                hazard,
                &name.map_or("an array or record".into(), |name| format!("data in `{name}`")),
            ),
            (Subject::World, _) if work.iter().all(|work| work.is_ordered) => {
                as_for_lines(Hazard::WriteAfterWrite, "")
            }
            (Subject::World, _) if !work.iter().any(|work| work.is_ordered || work.is_eager) => {
                "either may stop the program".into()
            }
            (Subject::World, Hazard::WriteAfterRead) if !work[0].is_eager => {
                format!("must not happen if {other} faults")
            }
            (Subject::World, hazard) => as_for_lines(hazard, ""),
        }
    }
}
