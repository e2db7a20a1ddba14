//! Neighbouring statements with no path between them: heavy ones for threads, and eager IO to overlap.
//!
//! A group is a run of *segments*, each of consecutive instructions and none using a value of another.
//! Nothing is reordered, so effects keep their order by being committed segment by segment.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Finder;
use crate::analysis::effects::Effects;
use crate::ir::{Fork, Inst, Op, Region, Sharing, Val, Work, free_values};
use crate::passes::copy::Copier;

/// Every task of a group takes all its inputs, so groups are kept to a size where that stays cheap.
const MAX_SEGMENTS: usize = 64;

type Segment = Range<usize>;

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
            effects if effects.intersects(anchor) => Role::Anchor,
            _ if matches!(inst.op, Op::Reserve | Op::Fork(_)) => Role::Preamble,
            _ => Role::Light,
        };
        if region.insts.iter().filter(|inst| role(self, inst) == Role::Anchor).take(2).count() < 2 {
            return;
        }
        sink_allocations(&mut region.insts);
        let roles: Vec<Role> = region.insts.iter().map(|inst| role(self, inst)).collect();
        let groups = Grouper::new(&region.insts).groups(&roles);
        let last_uses = last_uses(region);
        let mut insts = std::mem::take(&mut region.insts);
        // Working from the back leaves the earlier positions as they are.
        let mut rebuilt = Vec::new();
        for group in groups.iter().rev() {
            let is_task = |segment: &Segment| self.keeps_to_itself(&insts[segment.clone()], sharing);
            let runs: Vec<&[Segment]> =
                group.split(|segment| !is_task(segment)).flat_map(|run| run.chunks(MAX_SEGMENTS)).collect();
            for run in runs.into_iter().rev().filter(|run| run.len() > 1) {
                rebuilt.extend(insts.drain(run[run.len() - 1].end..).rev());
                rebuilt.push(self.group(&mut insts, run, &last_uses, sharing));
            }
        }
        insts.extend(rebuilt.into_iter().rev());
        region.insts = insts;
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
    groups: Vec<Vec<Segment>>,
    /// The group being grown.
    current: Vec<Segment>,
    /// The anchors of the current group, each with the end of what follows from it.
    anchors: Vec<Segment>,
}

impl Grouper {
    fn new(insts: &[Inst]) -> Self {
        let mut definitions = FxHashMap::default();
        let sources = insts.iter().enumerate().map(|(position, inst)| {
            let mut sources = Vec::new();
            inst.uses(&mut |val| sources.extend(definitions.get(&val)));
            definitions.extend(inst.results.iter().map(|&result| (result, position)));
            sources
        });
        Self { sources: sources.collect(), groups: Vec::new(), current: Vec::new(), anchors: Vec::new() }
    }

    fn groups(mut self, roles: &[Role]) -> Vec<Vec<Segment>> {
        let mut start = 0;
        for (position, &role) in roles.iter().enumerate() {
            match role {
                Role::Light | Role::Preamble => continue,
                Role::Barrier => self.close(),
                Role::Anchor => {
                    let start = self.absorb_followers(start..position, roles);
                    self.add(start..position + 1);
                }
            }
            start = position + 1;
        }
        self.close();
        self.groups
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
            self.close();
        } else if let (Some(segment), Some(anchor)) = (self.current.last_mut(), self.anchors.last_mut()) {
            (segment.end, anchor.end) = (end, end);
        }
        end
    }

    /// Whether `range` needs nothing of the group before `boundary`. What merely precedes the group's
    /// first anchor is put out of the group to make that so.
    fn release_inputs(&mut self, range: Segment, boundary: usize) -> bool {
        let latest = self.sources(range).filter(|&source| source < boundary).max();
        let (Some(latest), Some(first)) = (latest, self.current.first_mut()) else { return true };
        let is_releasable = latest < self.anchors[0].start;
        if is_releasable {
            first.start = first.start.max(latest + 1);
        }
        is_releasable
    }

    /// Adds an anchor, with the light instructions that lead up to it.
    fn add(&mut self, item: Segment) {
        let last_start = self.current.last().map_or(0, |last| last.start);
        if self.release_inputs(item.clone(), item.start) || self.release_anchors(item.clone()) {
            self.current.push(item.clone());
        } else if self.release_inputs(item.clone(), last_start) {
            self.current.pop();
            self.current.push(last_start..item.end);
        } else {
            self.close();
            self.current.push(item.clone());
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
