//! Builds a graph line by line, leaving out each edge that a longer path implies.
//!
//! No exact method does that in linear time, so this one searches for the longer path from both ends
//! under a budget, and keeps the edge if the budget runs out. Lines are grouped into chains, along
//! which a path is known to run, so that most searches end at once however far apart the lines are.

use std::collections::BinaryHeap;

use super::{Graph, Reason, Work};

/// The steps that a block has for long searches.
const FIRST_BUDGET: usize = 1 << 17;
/// The steps that each edge adds for its own line. They are not saved up, since long searches in a huge block
/// miss the cache at every step.
const BUDGET_PER_EDGE: usize = 4;

type LineIndex = u32;
type LinkIndex = u32;
const NONE: u32 = u32::MAX;

/// Searches jump about, so they use small copies of the graph's nodes and edges, which stay in the cache.
pub struct Reducer {
    graph: Graph,
    lines: Vec<Marks>,
    links: Vec<Link>,
    /// For each chain: a new line, and its latest known ancestor on the chain.
    chains: Vec<(LineIndex, LineIndex)>,
    /// Edges into the known ancestors of the new line, the latest source on top.
    backward: BinaryHeap<(LineIndex, LinkIndex)>,
    forward: Vec<LinkIndex>,
    search: u32,
    budget: usize,
}

#[derive(Clone, Copy)]
struct Marks {
    chain: u32,
    is_end_of_chain: bool,
    /// The latest line that conflicted with this one, whether or not the edge was kept.
    last_follower: LineIndex,
    /// The last new line whose backward search, and the last search whose forward half, came by.
    backward_visit: LineIndex,
    forward_visit: u32,
    /// The incoming edge with the latest source, and that source.
    last_in: (LineIndex, LinkIndex),
    last_out: LinkIndex,
}

/// An edge. Those into one line stand together, their sources rising.
#[derive(Clone, Copy)]
struct Link {
    source: LineIndex,
    target: LineIndex,
    /// The edge before it from the same source.
    previous_out: LinkIndex,
}

impl Reducer {
    pub fn new(lines: usize) -> Self {
        Self {
            graph: Graph::with_capacity(lines, lines),
            lines: Vec::with_capacity(lines),
            links: Vec::with_capacity(lines),
            chains: Vec::new(),
            backward: BinaryHeap::new(),
            forward: Vec::new(),
            search: 0,
            budget: FIRST_BUDGET,
        }
    }

    /// Adds the next line, which conflicts with the earlier lines in `waits`, and empties that list.
    pub fn add(&mut self, work: Work, waits: &mut Vec<(LineIndex, Reason)>) {
        let line = self.graph.add_node(work).index() as LineIndex;
        waits.sort_unstable_by_key(|&(earlier, reason)| (std::cmp::Reverse(earlier), reason));
        waits.dedup_by_key(|(earlier, _)| *earlier);
        self.backward.clear();
        let (latest, spare) = (waits.first().map(|&(earlier, _)| earlier), self.budget);
        waits.retain(|&(earlier, _)| {
            self.budget += BUDGET_PER_EDGE;
            let is_implied = Some(earlier) != latest && self.is_implied(earlier, line);
            self.marks(earlier).last_follower = line;
            self.visit_backward(earlier, line);
            !is_implied
        });
        self.budget = self.budget.min(spare);

        let chain = self.continue_chain(waits);
        let mut last_in = (NONE, NONE);
        for (source, reason) in waits.drain(..).rev() {
            last_in = (source, self.links.len() as LinkIndex);
            let previous_out = std::mem::replace(&mut self.marks(source).last_out, last_in.1);
            self.links.push(Link { source, target: line, previous_out });
            self.graph.add_edge(source.into(), line.into(), reason);
        }
        self.lines.push(Marks {
            chain,
            is_end_of_chain: true,
            last_follower: line,
            backward_visit: NONE,
            forward_visit: 0,
            last_in,
            last_out: NONE,
        });
    }

    pub fn finish(self) -> Graph {
        self.graph
    }

    fn marks(&mut self, line: LineIndex) -> &mut Marks {
        &mut self.lines[line as usize]
    }

    /// The chain of a line with these edges. The oldest that ends at one of them is likely the longest.
    fn continue_chain(&mut self, waits: &[(LineIndex, Reason)]) -> u32 {
        let sources = waits.iter().map(|&(source, _)| source as usize);
        let ends = sources.filter(|&source| self.lines[source].is_end_of_chain);
        let Some(end) = ends.min_by_key(|&end| self.lines[end].chain) else {
            self.chains.push((NONE, NONE));
            return self.chains.len() as u32 - 1;
        };
        self.lines[end].is_end_of_chain = false;
        self.lines[end].chain
    }

    /// Whether `earlier` reaches one of the later lines that `line` is known to wait for.
    fn is_implied(&mut self, earlier: LineIndex, line: LineIndex) -> bool {
        let Marks { last_follower, last_out, .. } = *self.marks(earlier);
        if self.is_ancestor(last_follower, line) {
            return true;
        }
        self.search += 1;
        self.forward.clear();
        self.push_forward(last_out);
        while !self.is_ancestor(earlier, line) {
            let back = self.backward.peek().copied().filter(|&(source, _)| source >= earlier);
            let (Some((source, back)), Some(forth), 1..) = (back, self.forward.pop(), self.budget) else {
                return false;
            };
            self.budget -= 1;
            self.backward.pop();
            self.push_next_backward(back);
            self.visit_backward(source, line);

            let Link { target, previous_out, .. } = self.links[forth as usize];
            self.push_forward(previous_out);
            if self.is_ancestor(target, line) {
                break;
            }
            let marks = &mut self.lines[target as usize];
            if std::mem::replace(&mut marks.forward_visit, self.search) != self.search {
                let last_out = marks.last_out;
                self.push_forward(last_out);
            }
        }
        true
    }

    fn is_ancestor(&self, earlier: LineIndex, line: LineIndex) -> bool {
        let (of, latest) = self.chains[self.lines[earlier as usize].chain as usize];
        of == line && latest >= earlier
    }

    fn visit_backward(&mut self, ancestor: LineIndex, line: LineIndex) {
        if std::mem::replace(&mut self.marks(ancestor).backward_visit, line) != line {
            let Marks { chain, last_in, .. } = *self.marks(ancestor);
            if !self.is_ancestor(ancestor, line) {
                self.chains[chain as usize] = (line, ancestor);
            }
            if last_in.1 != NONE {
                self.backward.push(last_in);
            }
        }
    }

    /// A line's incoming edges go latest source first, so one at a time keeps the heap in order.
    fn push_next_backward(&mut self, link: LinkIndex) {
        if let [.., before, current] = self.links[..=link as usize]
            && before.target == current.target
        {
            self.backward.push((before.source, link - 1));
        }
    }

    fn push_forward(&mut self, link: LinkIndex) {
        self.forward.extend((link != NONE).then_some(link));
    }
}

#[cfg(test)]
mod tests {
    use petgraph::Direction::Incoming;
    use petgraph::algo::has_path_connecting;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::Index;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::analysis::{Hazard, Subject};

    const REASON: Reason = Reason { hazard: Hazard::ReadAfterWrite, subject: Subject::World };

    fn reduce(conflicts: &[Vec<u32>]) -> Graph {
        let mut reducer = Reducer::new(conflicts.len());
        for earlier in conflicts {
            reducer.add(Work::default(), &mut earlier.iter().map(|&line| (line, REASON)).collect());
        }
        reducer.finish()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_conflict_has_a_path_and_no_edge_is_implied(choices in vec(vec(any::<Index>(), 0..4), 1..60)) {
            let earlier = |line, choices: &[Index]| choices.iter().map(|index| index.index(line) as u32).collect();
            let conflicts: Vec<Vec<u32>> = [vec![]].into_iter().chain((1..).zip(&choices).map(|(line, choices)| earlier(line, choices))).collect();
            let graph = reduce(&conflicts);
            for (line, earlier) in graph.node_indices().zip(&conflicts) {
                prop_assert!(earlier.iter().all(|&first| has_path_connecting(&graph, first.into(), line, None)));
                let kept: Vec<_> = graph.neighbors_directed(line, Incoming).collect();
                prop_assert!(kept.iter().all(|&a| kept.iter().all(|&b| a == b || !has_path_connecting(&graph, a, b, None))));
            }
        }
    }

    #[test]
    fn far_edges_are_reduced_beyond_the_first_budget() {
        // One long chain, whose second half also conflicts with its first half.
        const HALF: u32 = 20_000;
        let conflicts: Vec<_> = (0..2 * HALF)
            .map(|line| [1, HALF].iter().filter_map(|&back| line.checked_sub(back)).collect())
            .collect();
        assert_eq!(reduce(&conflicts).edge_count(), 2 * HALF as usize - 1);
    }
}
