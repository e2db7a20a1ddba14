//! Finds which of the user's statements wait for which, from what their lines of graphcode read and write.
//!
//! A function may have been inlined many times, and the statements after an early `return` have moved into a
//! closure. So the branches of a body are first opened up into one list of lines. Each line then counts towards a
//! *part*: one copy of a statement. A part includes those of its branches and of the functions that it calls, and the
//! parts that are copies of one block are ordered as lines would be.
//!
//! Invariant: a statement waits for another if any copy of it does.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use backend::analysis::{
    self, Access, Addresses, Analysis, BodyId, Hazard, Histories, Reason, Resolved, Subject, Work,
};
use graphcode::{Address, Effect, Kind, Line, Origin, Problem, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lines::handlers;
use super::reasons::{Reasons, Slots};
use crate::text::Text;

/// What is known of one statement.
#[derive(Clone, Default)]
pub struct Findings {
    /// None if it has no code.
    pub work: Option<Work>,
    /// The earlier statements of its block that it conflicts with, each with the most telling reason.
    pub waits: BTreeMap<usize, (Reason, String)>,
}

/// For each statement of the text. It fails only at a limit of size.
pub fn find(program: &Program, text: &Text) -> Result<Vec<Findings>, Problem> {
    let mut findings = vec![Findings::default(); text.statements().statements.len()];
    let (closures, mut histories) = (analysis::closure_blocks(program), Histories::default());
    for handler in handlers(program) {
        let handler = Handler::new(program, text, Analysis::new(program, &closures, handler)?);
        let frame = &handler.analysis.frame;
        let mut opened = FxHashSet::default();
        for body in frame.ids() {
            if !opened.contains(&body) {
                let mut parts = Parts::new(&handler, body == frame.handler());
                parts.add_body(body, None, &mut opened);
                parts.order(&mut histories, &mut findings);
            }
        }
    }
    Ok(findings)
}

struct Handler<'a> {
    program: &'a Program,
    text: &'a Text<'a>,
    analysis: Analysis,
    addresses: Addresses,
    slots: Slots,
    /// The closures with IO or output. Stopping the program, as `getOrExit` may, does not count.
    with_io: FxHashSet<BodyId>,
}

impl<'a> Handler<'a> {
    fn new(program: &'a Program, text: &'a Text<'a>, analysis: Analysis) -> Self {
        let mut slots = Slots::default();
        for (line, operands) in analysis.frame.ids().flat_map(|body| analysis.frame.lines(program, body)) {
            if let (Some(slot @ Address::Slot(_)), Some(variable), Some(origin)) =
                (line.result(), operands[2].variable(), line.origin)
            {
                let (_, first) = slots.entry(slot).or_insert((variable, origin));
                *first = Origin(origin.0.min(first.0));
            }
        }
        let mut with_io = FxHashSet::default();
        for &body in &analysis.frame.callees_first {
            if analysis.frame.lines(program, body).any(|(line, operands)| has_io(line, operands, &with_io)) {
                with_io.insert(body);
            }
        }
        Self { program, text, addresses: analysis.frame.addresses(), analysis, slots, with_io }
    }
}

/// The parts of one body, each after the one that includes it.
struct Parts<'a> {
    handler: &'a Handler<'a>,
    is_outermost: bool,
    parts: Vec<Part>,
    /// By call and statement.
    indices: FxHashMap<(Option<Origin>, usize), usize>,
    /// How often the whole body touches each subject.
    totals: FxHashMap<Subject, u32>,
}

#[derive(Default)]
struct Part {
    statement: usize,
    /// The call that this copy of its function stands for, and its block.
    group: (Option<Origin>, usize),
    parent: Option<usize>,
    work: Work,
    uses: FxHashMap<Subject, Use>,
    /// The part of its group that may return before it.
    guard: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Use {
    reads: u32,
    writes: u32,
}

impl<'a> Parts<'a> {
    fn new(handler: &'a Handler<'a>, is_outermost: bool) -> Self {
        Self {
            handler,
            is_outermost,
            parts: Vec::new(),
            indices: FxHashMap::default(),
            totals: FxHashMap::default(),
        }
    }

    /// Adds the lines of a body, and of those branches in it that hold statements. `guard` decides whether it runs.
    fn add_body(&mut self, body: BodyId, guard: Option<usize>, opened: &mut FxHashSet<BodyId>) {
        let Handler { program, analysis, addresses, with_io, .. } = self.handler;
        let lines: Vec<_> = analysis.frame.lines(program, body).collect();
        analysis.for_each_access(program, body, self.is_outermost, addresses, |position, access| {
            let (line, operands) = lines[position];
            let Some(part) = line.origin.filter(|_| !hands_back(line)).and_then(|origin| self.part(origin))
            else {
                return;
            };
            guard.into_iter().for_each(|guard| self.put_after(guard, part));
            let has_statements = |&branch: &BodyId| {
                line.opcode.kind() == Kind::If
                    && analysis.frame.lines(program, branch).any(|(inner, _)| inner.origin != line.origin)
            };
            match operands[1].closure().filter(has_statements).filter(|&branch| opened.insert(branch)) {
                Some(branch) => {
                    let mut test = Access::default();
                    test.reads
                        .extend(operands[0].variable().map(|condition| Subject::Slot(addresses[condition])));
                    self.add(part, &test, false);
                    self.add_body(branch, Some(part), opened);
                }
                None => self.add(part, access, has_io(line, operands, with_io)),
            }
        });
    }

    fn add(&mut self, part: usize, access: &Access, has_io: bool) {
        let part = &mut self.parts[part];
        part.work = both(part.work, Work { is_ordered: access.work.is_ordered && has_io, ..access.work });
        access.reads.iter().for_each(|&subject| part.uses.entry(subject).or_default().reads += 1);
        access.writes.iter().for_each(|&subject| part.uses.entry(subject).or_default().writes += 1);
        access
            .reads
            .iter()
            .chain(&access.writes)
            .for_each(|&subject| *self.totals.entry(subject).or_default() += 1);
    }

    /// The part that the lines of an origin belong to, which is made if need be, after those that include it.
    fn part(&mut self, origin: Origin) -> Option<usize> {
        let (text, all) = (self.handler.text, self.handler.text.statements());
        let key = |origin| Some((text.origins.site(origin)?.call, text.statement(origin)?));
        let outer = |&(call, statement): &(Option<Origin>, usize)| match &all.blocks
            [all.statements[statement].block]
        {
            block if block.is_branch => Some((call, block.parent?)),
            _ => key(call?),
        };
        let (mut missing, mut parent) = (Vec::new(), None);
        for key in std::iter::successors(key(origin), outer) {
            parent = self.indices.get(&key).copied();
            if parent.is_some() {
                break;
            }
            missing.push(key);
        }
        for (call, statement) in missing.into_iter().rev() {
            let group = (call, all.statements[statement].block);
            self.indices.insert((call, statement), self.parts.len());
            let outer = parent.replace(self.parts.len());
            self.parts.push(Part { statement, group, parent: outer, ..Part::default() });
        }
        parent
    }

    /// Notes that `part` runs only if `guard` lets it, where it is in a later statement of the guard's own block.
    fn put_after(&mut self, guard: usize, part: usize) {
        let outward = std::iter::successors(Some(part), |&part| self.parts[part].parent);
        let mut later = outward.take_while(|&part| part > guard);
        if let Some(later) = later.find(|&part| self.parts[part].group == self.parts[guard].group) {
            self.parts[later].guard = Some(guard);
        }
    }

    fn order(mut self, histories: &mut Histories, findings: &mut [Findings]) {
        let mut groups = FxHashMap::<_, Vec<usize>>::default();
        for index in (0..self.parts.len()).rev() {
            let (before, [part, ..]) = self.parts.split_at_mut(index) else { continue };
            // What no other part touches orders nothing, and passing it outwards would take quadratic time.
            part.uses.retain(|subject, count| count.reads + count.writes < self.totals[subject]);
            if let Some(parent) = part.parent.map(|parent| &mut before[parent]) {
                parent.work = both(parent.work, part.work);
                for (&subject, count) in &part.uses {
                    let total = parent.uses.entry(subject).or_default();
                    *total = Use { reads: total.reads + count.reads, writes: total.writes + count.writes };
                }
            }
            let known = findings[part.statement].work.unwrap_or_default();
            let cost = known.cost.max(part.work.cost).max(1);
            findings[part.statement].work = Some(Work { cost, ..both(known, part.work) });
            groups.entry(part.group).or_default().push(index);
        }
        for mut group in groups.into_values().filter(|group| group.len() > 1) {
            group.sort_by_key(|&part| self.parts[part].statement);
            histories.clear();
            self.order_group(&group, histories, findings);
        }
    }

    fn order_group(&self, group: &[usize], histories: &mut Histories, findings: &mut [Findings]) {
        const GUARDED: Reason = Reason { hazard: Hazard::ReadAfterWrite, subject: Subject::Guard };
        for (position, later) in (0..).zip(group.iter().map(|&part| &self.parts[part])) {
            let those = |has: fn(&Use) -> bool| {
                Vec::from_iter(later.uses.iter().filter(|(_, count)| has(count)).map(|(&subject, _)| subject))
            };
            let Handler { text, analysis, slots, .. } = self.handler;
            let arrays_in = |variable| analysis.arrays_in(variable, self.is_outermost);
            let reasons = LazyCell::new(|| {
                Reasons::new(text, later.statement, slots, later.uses.keys().copied(), arrays_in)
            });
            let mut waits = Vec::new();
            histories.pass(
                position,
                &those(|count| count.reads > 0),
                &those(|count| count.writes > 0),
                &mut waits,
            );
            waits.sort_unstable_by_key(|&(earlier, reason)| (earlier, rank(reason)));
            let waits = waits.into_iter().map(|(earlier, reason)| (group[earlier as usize], reason));
            let mut waits = Vec::from_iter(waits.filter(|&(earlier, _)| Some(earlier) != later.guard));
            waits.dedup_by_key(|(earlier, _)| *earlier);
            for (earlier, reason) in later.guard.map(|guard| (guard, GUARDED)).into_iter().chain(waits) {
                let (earlier, known) = (&self.parts[earlier], &mut findings[later.statement].waits);
                if earlier.statement < later.statement
                    && known.get(&earlier.statement).is_none_or(|(best, _)| rank(reason) < rank(*best))
                {
                    let sentence = reasons.sentence(reason, earlier.statement, [earlier.work, later.work]);
                    known.insert(earlier.statement, (reason, sentence));
                }
            }
        }
    }
}

fn has_io(line: &Line, operands: [Resolved; 3], with_io: &FxHashSet<BodyId>) -> bool {
    let mut closures = operands.into_iter().filter_map(Resolved::closure);
    closures.any(|closure| with_io.contains(&closure))
        || (matches!(line.opcode.effect(), Effect::Ordered | Effect::Io | Effect::Eager)
            && !matches!(line.opcode.kind(), Kind::Stop | Kind::Call))
}

/// The lesser is the more telling: a `return`, then shared data, and last the order of effects.
fn rank(reason: Reason) -> (bool, bool, Reason) {
    (reason.subject != Subject::Guard, reason.subject == Subject::World, reason)
}

/// Whether a line only passes a closure's result or argument back. It has the origin of whatever came last.
fn hands_back(line: &Line) -> bool {
    matches!(line.result(), Some(Address::Closure(slot)) if slot < Address::INVOCATION_SLOTS)
}

fn both(a: Work, b: Work) -> Work {
    Work {
        cost: a.cost.saturating_add(b.cost),
        is_ordered: a.is_ordered || b.is_ordered,
        is_eager: a.is_eager || b.is_eager,
    }
}
