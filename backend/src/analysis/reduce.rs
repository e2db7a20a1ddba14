//! Builds a graph line by line, leaving out each edge that a longer path implies.
//!
//! No exact method does that in linear time, so this one searches for the longer path from both ends
//! under a budget, and keeps the edge if the budget runs out. Lines are grouped into chains, along
//! which a path is known to run, so that most searches end at once however far apart the lines are.

use std::collections::BinaryHeap;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::{EdgeIndex, NodeIndex};

use super::{Graph, Reason, Work};

/// The steps that a block starts with, and those that each edge adds.
const FIRST_BUDGET: usize = 1 << 18;
const BUDGET_PER_EDGE: usize = 4;

pub struct Reducer {
    graph: Graph,
    lines: Vec<Marks>,
    /// Edges into the known ancestors of the new line, the latest source on top.
    backward: BinaryHeap<(NodeIndex, EdgeIndex)>,
    forward: Vec<EdgeIndex>,
    search: u32,
    budget: usize,
}

#[derive(Clone, Copy)]
struct Marks {
    /// The first line of this line's chain.
    chain: NodeIndex,
    is_end_of_chain: bool,
    /// The latest line that conflicted with this one, whether or not the edge was kept.
    last_follower: NodeIndex,
    /// The last new line whose backward search, and the last search whose forward half, came by.
    backward_visit: NodeIndex,
    forward_visit: u32,
    /// On a chain's first line: a new line, and its latest known ancestor on the chain.
    ancestor: (NodeIndex, NodeIndex),
}

impl Reducer {
    pub fn new(lines: usize) -> Self {
        Self {
            graph: Graph::with_capacity(lines, lines),
            lines: Vec::with_capacity(lines),
            backward: BinaryHeap::new(),
            forward: Vec::new(),
            search: 0,
            budget: FIRST_BUDGET,
        }
    }

    /// Adds the next line, which conflicts with the earlier lines in `waits`, and empties that list.
    pub fn add(&mut self, work: Work, waits: &mut Vec<(u32, Reason)>) {
        let line = self.graph.add_node(work);
        waits.sort_unstable_by_key(|&(earlier, reason)| (std::cmp::Reverse(earlier), reason));
        waits.dedup_by_key(|(earlier, _)| *earlier);
        self.backward.clear();
        waits.retain(|&(earlier, _)| {
            let earlier = NodeIndex::from(earlier);
            self.budget += BUDGET_PER_EDGE;
            let is_implied = self.is_implied(earlier, line);
            self.lines[earlier.index()].last_follower = line;
            self.visit_backward(earlier, line);
            !is_implied
        });

        let ends = waits
            .iter()
            .map(|&(earlier, _)| earlier as usize)
            .filter(|&earlier| self.lines[earlier].is_end_of_chain);
        // The oldest chain is likely the longest, so it is the one to go on with.
        let chain = ends.min_by_key(|&end| self.lines[end].chain).map_or(line, |end| {
            self.lines[end].is_end_of_chain = false;
            self.lines[end].chain
        });
        let none = NodeIndex::end();
        self.lines.push(Marks {
            chain,
            is_end_of_chain: true,
            last_follower: line,
            backward_visit: none,
            forward_visit: 0,
            ancestor: (none, none),
        });
        for (earlier, reason) in waits.drain(..).rev() {
            self.graph.add_edge(earlier.into(), line, reason);
        }
    }

    pub fn finish(self) -> Graph {
        self.graph
    }

    /// Whether `earlier` reaches one of the later lines that `line` is known to wait for.
    fn is_implied(&mut self, earlier: NodeIndex, line: NodeIndex) -> bool {
        if self.is_ancestor(self.lines[earlier.index()].last_follower, line) {
            return true;
        }
        self.search += 1;
        self.forward.clear();
        self.forward.extend(self.graph.first_edge(earlier, Outgoing));
        while !self.is_ancestor(earlier, line) {
            let back = self.backward.peek().copied().filter(|&(source, _)| source >= earlier);
            let (Some((source, back)), Some(forth), 1..) = (back, self.forward.pop(), self.budget) else {
                return false;
            };
            self.budget -= 1;
            self.backward.pop();
            self.push_backward(self.graph.next_edge(back, Incoming));
            self.visit_backward(source, line);

            self.forward.extend(self.graph.next_edge(forth, Outgoing));
            let target = self.graph.raw_edges()[forth.index()].target();
            if self.is_ancestor(target, line) {
                break;
            }
            if std::mem::replace(&mut self.lines[target.index()].forward_visit, self.search) != self.search {
                self.forward.extend(self.graph.first_edge(target, Outgoing));
            }
        }
        true
    }

    fn is_ancestor(&self, earlier: NodeIndex, line: NodeIndex) -> bool {
        let (of, latest) = self.lines[self.lines[earlier.index()].chain.index()].ancestor;
        of == line && latest >= earlier
    }

    fn visit_backward(&mut self, ancestor: NodeIndex, line: NodeIndex) {
        if std::mem::replace(&mut self.lines[ancestor.index()].backward_visit, line) != line {
            if !self.is_ancestor(ancestor, line) {
                let chain = self.lines[ancestor.index()].chain;
                self.lines[chain.index()].ancestor = (line, ancestor);
            }
            self.push_backward(self.graph.first_edge(ancestor, Incoming));
        }
    }

    /// A line's incoming edges come latest source first, so one at a time keeps the heap in order.
    fn push_backward(&mut self, edge: Option<EdgeIndex>) {
        self.backward.extend(edge.map(|edge| (self.graph.raw_edges()[edge.index()].source(), edge)));
    }
}

#[cfg(test)]
mod tests {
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
