//! Runs neighbouring statements side by side: heavy ones on threads, and eager IO in overlap.
//!
//! An *anchor* is an instruction worth sharing out: one with a loop or a call for threads, or with eager IO
//! for overlap. A *segment* is a stretch of consecutive instructions around one or more anchors, and a
//! *group* is a run of segments of which none uses a value of another. A group becomes one `Spread`:
//!
//! ```text
//! a = call f1 x    ┐ segment
//! print a          ┘
//! b = call f1 y    ┐ segment, in the same group
//! c = call f2 b    ┘ an anchor too, but it needs b
//! io Wait 5          a barrier, which ends the group
//! ```
//!
//! Invariant: no effect is reordered. Tasks hold their effects back, to be committed segment by segment.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Finder, Reason, Verdict};
use crate::analysis::effects::Effects;
use crate::ir::{Fork, Inst, Op, Region, Sharing, Val, Work, free_values};
use crate::passes::copy::Copier;

/// Every task of a group takes all its inputs, so groups are kept to a size where that stays cheap.
const MAX_SEGMENTS: usize = 64;

type Segment = Range<usize>;

/// For an anchor that starts no segment beside the one before it: why, and the position of the cause.
type Obstacles = FxHashMap<usize, (Reason, usize)>;

/// What was decided about one region.
struct Grouping<'a> {
    groups: &'a [Vec<Segment>],
    /// The parts of the groups that become a `Spread` each.
    runs: &'a [&'a [Segment]],
    obstacles: Obstacles,
}

impl Finder<'_> {
    pub(super) fn spread(&mut self, region: &mut Region, sharing: Sharing) {
        let (anchor, barrier) = match sharing {
            Sharing::Threads => (Effects::UNBOUNDED, Effects::IO),
            Sharing::Overlap => (Effects::EAGER_IO, Effects::ORDERED_IO | Effects::WAITS | Effects::EXITS),
        };
        let role = |finder: &Self, inst: &Inst| match finder.effects(inst) {
            _ if matches!(inst.op, Op::Leave { .. } | Op::Attempt(_)) => Role::Barrier,
            // Only the loop's own task may be split off from the array that it fills.
            effects if effects.intersects(barrier) || collects_outward(inst) => Role::Barrier,
            // A recursion is nearly all the work, and two share a budget, so nothing gains from running beside one.
            effects
                if sharing == Sharing::Threads
                    && effects.contains(Effects::CALLS)
                    && finder.recurses(inst) =>
            {
                Role::Barrier
            }
            effects if effects.intersects(anchor) => Role::Anchor,
            _ if matches!(inst.op, Op::Reserve | Op::Fork(_)) => Role::Preamble,
            _ => Role::Light,
        };
        if region.insts.iter().filter(|inst| role(self, inst) == Role::Anchor).take(2).count() < 2 {
            return;
        }
        sink_allocations(&mut region.insts);
        let roles: Vec<Role> = region.insts.iter().map(|inst| role(self, inst)).collect();
        let (groups, obstacles) = Grouper::new(&region.insts).groups(&roles);
        let runs: Vec<&[Segment]> = groups
            .iter()
            .flat_map(|group| {
                group.split(|segment| {
                    self.changed_shared_array(&region.insts[segment.clone()], sharing, |_| false).is_some()
                })
            })
            .flat_map(|run| run.chunks(MAX_SEGMENTS))
            .filter(|run| run.len() > 1)
            .collect();
        if self.account.is_some() {
            self.note_statements(
                &region.insts,
                &roles,
                &Grouping { groups: &groups, runs: &runs, obstacles },
                sharing,
            );
        }
        let last_uses = last_uses(region);
        let mut insts = std::mem::take(&mut region.insts);
        // Working from the back leaves the earlier positions as they are.
        let mut rebuilt = Vec::new();
        for run in runs.into_iter().rev() {
            rebuilt.extend(insts.drain(run[run.len() - 1].end..).rev());
            rebuilt.push(self.group(&mut insts, run, &last_uses, sharing));
        }
        insts.extend(rebuilt.into_iter().rev());
        region.insts = insts;
    }

    fn recurses(&self, inst: &Inst) -> bool {
        let mut recurses = false;
        inst.walk(&mut |inner| recurses |= inner.op == Op::Call(self.function));
        recurses
    }

    /// Gives each anchor but the first a verdict on whether it runs beside the anchor before it.
    fn note_statements(&mut self, insts: &[Inst], roles: &[Role], grouping: &Grouping<'_>, sharing: Sharing) {
        let segments = grouping.groups.concat();
        let segment_of = |position: usize| {
            let segment = segments.get(segments.partition_point(|segment| segment.end <= position));
            &insts[segment.filter(|segment| segment.contains(&position)).cloned().unwrap_or_default()]
        };
        let anchors: Vec<usize> =
            (0..insts.len()).filter(|&position| roles[position] == Role::Anchor).collect();
        for (&earlier, &later) in anchors.iter().zip(&anchors[1..]) {
            self.note(|finder, account| {
                let run =
                    grouping.runs.get(grouping.runs.partition_point(|run| run[run.len() - 1].end <= later));
                let obstacle = grouping.obstacles.get(&later);
                let is_shared = obstacle.is_none() && run.is_some_and(|run| run[0].start <= earlier);
                let change = |position| finder.shared_change(account, segment_of(position), sharing);
                let (reason, cause) = match obstacle {
                    Some(&(reason, position)) => (reason, Some(insts[position].place)),
                    None if !is_shared => match change(later).or_else(|| change(earlier)) {
                        None => (Reason::GroupIsFull, None),
                        cause => (Reason::ChangesShared, cause),
                    },
                    None if sharing == Sharing::Overlap => (Reason::Independent, None),
                    None => finder.caveat(account, segment_of(later), Reason::Independent),
                };
                let (place, beside) = (insts[later].place, Some(insts[earlier].place));
                Verdict { place, beside, sharing: is_shared.then_some(sharing), reason, cause }
            });
        }
    }

    /// Takes the segments off the end of `insts`, and makes one instruction of them.
    fn group(
        &mut self,
        insts: &mut Vec<Inst>,
        segments: &[Segment],
        last_uses: &FxHashMap<Val, usize>,
        sharing: Sharing,
    ) -> Inst {
        let (inputs, place) = (free_values(&insts[segments[0].start..]), insts[segments[0].start].place);
        let mut arms = Vec::new();
        for segment in segments.iter().rev() {
            let insts = insts.split_off(segment.start);
            let is_output = |val: &Val| last_uses.get(val).is_some_and(|&position| position >= segment.end);
            let yields =
                insts.iter().flat_map(|inst| inst.results.iter().copied()).filter(is_output).collect();
            arms.push(Region::new(insts, yields));
        }
        arms.reverse();
        let results: Vec<Val> = arms.iter().flat_map(|arm| arm.yields.iter().copied()).collect();
        let tasks = arms.iter().map(|arm| self.task(&inputs, |copier, _| copier.region(arm))).collect();
        let fork = self.fork(Fork { sharing, work: Work::Segments(tasks), min_size: None });
        let mut copier = Copier::new(self.values, self.types);
        let arms: Vec<Region> = arms.iter().map(|arm| copier.region(arm)).collect();
        Inst::new(Op::Spread(fork), &inputs, &results, place).with(arms)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Worth a segment.
    Anchor,
    /// Belongs with the loop that comes next.
    Preamble,
    Light,
    /// Cannot be in a segment.
    Barrier,
}

/// Whether this adds to the result of a loop around it.
fn collects_outward(inst: &Inst) -> bool {
    inst.op == Op::Collect
        || inst.op == Op::If && inst.regions.iter().flat_map(|arm| &arm.insts).any(collects_outward)
}

/// The position of the last instruction that uses each value; past the end for the yields.
fn last_uses(region: &Region) -> FxHashMap<Val, usize> {
    let mut positions = FxHashMap::default();
    for (position, inst) in region.insts.iter().enumerate() {
        inst.uses(&mut |val| _ = positions.insert(val, position));
    }
    positions.extend(region.yields.iter().map(|&val| (val, region.insts.len())));
    positions
}

/// Moves each new empty array down to its first use, and so into the segment that fills it.
fn sink_allocations(insts: &mut Vec<Inst>) {
    let mut waiting: FxHashMap<Val, Inst> = FxHashMap::default();
    for inst in std::mem::take(insts) {
        if inst.op == Op::Record && inst.args.iter().all(|arg| arg.index().is_none()) {
            waiting.insert(inst.results[0], inst);
        } else {
            inst.uses(&mut |val| insts.extend(waiting.remove(&val)));
            insts.push(inst);
        }
    }
    let mut only_yielded: Vec<Inst> = waiting.into_values().collect();
    only_yielded.sort_by_key(|inst| inst.results[0]);
    insts.splice(..0, only_yielded);
}

struct Grouper {
    /// For each instruction, the positions of those whose results it uses.
    sources: Vec<Vec<usize>>,
    /// For each that reserves an array, the position of the loop that fills it.
    fillers: FxHashMap<usize, usize>,
    groups: Vec<Vec<Segment>>,
    /// The group being grown.
    current: Vec<Segment>,
    /// The anchors of the current group, each with the end of what follows from it.
    anchors: Vec<Segment>,
    /// The first thing since the last anchor that keeps the next one from running beside it.
    obstacle: Option<(Reason, usize)>,
}

impl Grouper {
    fn new(insts: &[Inst]) -> Self {
        let (mut definitions, mut fillers) = (FxHashMap::default(), FxHashMap::default());
        let sources = insts.iter().enumerate().map(|(position, inst)| {
            let mut sources = Vec::new();
            inst.uses(&mut |val| sources.extend(definitions.get(&val)));
            definitions.extend(inst.results.iter().map(|&result| (result, position)));
            inst.walk(&mut |inner| {
                let filled = inner.args.first().filter(|_| inner.op == Op::Collect);
                fillers.extend(
                    filled.and_then(|array| definitions.get(array)).map(|&reserve| (reserve, position)),
                );
            });
            sources
        });
        Self {
            sources: sources.collect(),
            fillers,
            groups: Vec::new(),
            current: Vec::new(),
            anchors: Vec::new(),
            obstacle: None,
        }
    }

    fn groups(mut self, roles: &[Role]) -> (Vec<Vec<Segment>>, Obstacles) {
        let (mut start, mut obstacles) = (0, Obstacles::default());
        for (position, &role) in roles.iter().enumerate() {
            match role {
                Role::Light | Role::Preamble => continue,
                Role::Barrier => {
                    self.obstacle.get_or_insert((Reason::Between, position));
                    self.close();
                }
                Role::Anchor => {
                    let start = self.absorb_followers(start..position, roles);
                    self.add(start..position + 1);
                    obstacles.extend(self.obstacle.take().map(|obstacle| (position, obstacle)));
                }
            }
            start = position + 1;
        }
        self.close();
        (self.groups, obstacles)
    }

    fn close(&mut self) {
        self.groups.push(std::mem::take(&mut self.current));
        self.anchors.clear();
    }

    fn sources(&self, range: Segment) -> impl Iterator<Item = usize> + '_ {
        self.sources[range.clone()].iter().flatten().copied().filter(move |&source| source < range.start)
    }

    /// Gives the last segment the light instructions that follow from its last anchor, and says where
    /// the rest begin.
    fn absorb_followers(&mut self, light: Segment, roles: &[Role]) -> usize {
        let (Some(last), Some(anchor)) = (self.current.last().cloned(), self.anchors.last()) else {
            return light.start;
        };
        // What an anchor uses, it may have changed.
        let mut followers = FxHashSet::from_iter([anchor.start]);
        followers.extend(self.sources[anchor.start].iter().filter(|&&source| source >= last.start));
        let mut end = light.start;
        for position in light.clone().filter(|&position| roles[position] == Role::Light) {
            if self.sources[position].iter().any(|source| followers.contains(source)) {
                followers.insert(position);
                end = position + 1;
            }
        }
        if !self.release_inputs(light.start..end, last.start) {
            self.blame_input(light.start..end, last.start);
            self.close();
        } else if let (Some(segment), Some(anchor)) = (self.current.last_mut(), self.anchors.last_mut()) {
            (segment.end, anchor.end) = (end, end);
        }
        end
    }

    /// Whether `range` needs nothing of the group before `boundary`. What merely precedes the group's
    /// first anchor is put out of the group to make that so.
    fn release_inputs(&mut self, range: Segment, boundary: usize) -> bool {
        // An array is reserved before the loop that fills it, but is that loop's result.
        let group = self.current.first().map_or(boundary, |first| first.start)..boundary;
        if self
            .sources(range.clone())
            .any(|source| self.fillers.get(&source).is_some_and(|filler| group.contains(filler)))
        {
            return false;
        }
        let latest = self.sources(range).filter(|&source| source < boundary).max();
        let (Some(latest), Some(first)) = (latest, self.current.first_mut()) else { return true };
        let is_releasable = latest < self.anchors[0].start;
        if is_releasable {
            first.start = first.start.max(latest + 1);
        }
        is_releasable
    }

    fn blame_input(&mut self, range: Segment, boundary: usize) {
        let latest = self.sources(range).filter(|&source| source < boundary).max();
        self.obstacle = self.obstacle.or(latest.map(|source| (Reason::NeedsResult, source)));
    }

    /// Adds an anchor, with the light instructions that lead up to it.
    fn add(&mut self, item: Segment) {
        let last_start = self.current.last().map_or(0, |last| last.start);
        if self.release_inputs(item.clone(), item.start) || self.release_anchors(item.clone()) {
            self.current.push(item.clone());
        } else {
            self.blame_input(item.clone(), item.start);
            if self.release_inputs(item.clone(), last_start) {
                self.current.pop();
                self.current.push(last_start..item.end);
            } else {
                self.close();
                self.current.push(item.clone());
            }
        }
        self.anchors.push(item.end - 1..item.end);
    }

    /// A lone segment may begin with heavy work that both its rest and `item` need. If so, that is put
    /// out of the group.
    fn release_anchors(&mut self, item: Segment) -> bool {
        let latest = self.sources(item).max().unwrap_or(0);
        let needed = self.anchors.partition_point(|anchor| anchor.end <= latest);
        let is_shared_start = self.current.len() == 1 && needed + 1 < self.anchors.len();
        if is_shared_start {
            self.current[0].start = self.anchors[needed].end;
            self.anchors.drain(..=needed);
        }
        is_shared_start
    }
}
