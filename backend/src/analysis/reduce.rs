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
const FIRST_BUDGET: usize = 1 << 20;
const BUDGET_PER_EDGE: usize = 16;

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
