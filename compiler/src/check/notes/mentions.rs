//! Sums up the notes on each span, once the checker is done and its inference variables are bound.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Found, Note, Notes, Typing};
use crate::Span;
use crate::check::Checker;
use crate::index::{Kind, Mention, is_function};
use crate::typed::FunctionId;
use crate::types::TypeId;

/// A generic function may have any number of instances, and a reader needs only a few.
const TYPES_PER_MENTION: usize = 8;

impl Checker<'_> {
    /// The notes of `live` instances count. Those of trials and of unfinished checks are a last resort.
    pub(super) fn sum_up(&mut self, live: &FxHashSet<FunctionId>) -> Found {
        let mut notes = self.notebook.take().unwrap_or_default().into_inner();
        let is_stale = |note: &Note| note.instance.is_some_and(|instance| !live.contains(&instance));
        notes.list.sort_by_key(|note| (note.span, is_stale(note), note.certainty));
        for selected in notes.selected.values_mut() {
            selected.sort_unstable();
            selected.dedup();
        }
        let mut mentions = Vec::new();
        for on_span in notes.list.chunk_by(|a, b| a.span == b.span) {
            let rank = |note: &Note| (is_stale(note), note.certainty);
            let best = on_span.iter().take_while(|note| rank(note) == rank(&on_span[0]));
            let mention = self.mention(on_span[0].span, best, &notes);
            mentions.extend((!mention.targets.is_empty() || mention.grouping.is_some()).then_some(mention));
        }
        let mut inferred = self.inferred_results(live);
        inferred.extend(
            mentions
                .iter()
                .filter(|mention| self.lacks_type(mention))
                .map(|mention| (Span { start: mention.span.end, ..mention.span }, mention.types.clone())),
        );
        inferred.sort();
        let unspelt = notes.unspelt.iter().filter_map(|ty| notes.selected.get(ty)).flatten();
        notes.implicit.extend(unspelt.filter(|target| !self.files.is_library(target.span)));
        notes.implicit.sort_unstable();
        notes.implicit.dedup();
        Found { mentions, inferred, implicit: notes.implicit, offers: notes.offers }
    }

    fn mention<'n>(&mut self, span: Span, best: impl Iterator<Item = &'n Note>, notes: &Notes) -> Mention {
        let (mut targets, mut types, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for note in best {
            let meant = match note.typing {
                Typing::Overloads(ty) => notes.selected.get(&ty).unwrap_or(&note.targets),
                _ => &note.targets,
            };
            targets.extend(meant.iter().filter(|target| seen.insert(target.span)));
            let shown = match &note.typing {
                _ if types.len() == TYPES_PER_MENTION => None,
                &Typing::Value(ty) => self.known(ty),
                Typing::Call(params, result) => {
                    let params = Vec::from_iter(params.iter().map(|&param| self.show(param)));
                    Some(format!("({}): {}", params.join(", "), self.show(*result)))
                }
                Typing::None | Typing::Overloads(_) => None,
            };
            types.extend(shown.filter(|shown| !types.contains(shown)));
        }
        Mention { span, targets, types, grouping: notes.groupings.get(&span).cloned() }
    }

    /// The type as it is written, unless nothing is known of it. That of a function literal is its head.
    pub(super) fn known(&self, ty: TypeId) -> Option<String> {
        let head = self.literal_head(ty).map(|head| self.files.text(head).into());
        Some(head.unwrap_or_else(|| self.show(ty))).filter(|shown| shown != "?")
    }

    /// Whether a mention declares a variable or constant of data, and its type is not written after it.
    fn lacks_type(&self, mention: &Mention) -> bool {
        let after = &self.files[mention.span.file].text[mention.span.end as usize..];
        let is_variable =
            |kind| matches!(kind, Kind::Variable | Kind::Parameter | Kind::LocalConstant | Kind::Constant);
        mention.targets.iter().any(|target| target.span == mention.span && is_variable(target.kind))
            && mention.types.iter().any(|ty| !is_function(ty))
            && !after.trim_start().starts_with(':')
    }

    /// The results of the named functions that give a value and do not declare its type.
    fn inferred_results(&self, live: &FxHashSet<FunctionId>) -> Vec<(Span, Vec<String>)> {
        let own = self.definitions.modules.iter().filter(|module| module.file.is_some());
        let mut results: FxHashMap<Span, Vec<String>> = (own
            .flat_map(|module| module.asts[0].functions.values()))
        .filter(|function| function.name.is_some() && function.result.is_none())
        .map(|function| (function.head, Vec::new()))
        .collect();
        for (_, function) in self.functions.iter().filter(|(id, _)| live.contains(id)) {
            if let Some(types) =
                results.get_mut(&function.span).filter(|types| types.len() < TYPES_PER_MENTION)
            {
                let shown = self.known(function.result).filter(|_| function.result != TypeId::VOID);
                types.extend(shown.filter(|shown| !types.contains(shown)));
            }
        }
        results.retain(|_, types| !types.is_empty());
        results.into_iter().map(|(head, types)| (Span { start: head.end, ..head }, types)).collect()
    }
}
