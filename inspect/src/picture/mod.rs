//! What waits for what, as something to look at: clusters of nodes, with edges inside each cluster.
//!
//! `lines` makes a picture of graphcode and `statements` one of source. The other modules write out either.
//!
//! Invariant: an edge leads to a later node, and edges stand in the order of their targets.

mod dot;
mod explain;
mod lines;
mod mermaid;
mod rails;
mod reasons;
mod statements;
mod svg;
mod waits;

use crate::text::Line;

const CRITICAL_COLOUR: &str = "#d1242f";

pub struct Picture {
    /// Each root, followed by the clusters inside it.
    clusters: Vec<Cluster>,
    is_of_source: bool,
}

struct Cluster {
    title: String,
    /// As in `main.ln:4`.
    place: Option<String>,
    /// Whether it is a handler or a function, and not inside another cluster.
    is_root: bool,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

struct Node {
    /// The `#3` of a line of graphcode, or the number of a statement's line.
    name: String,
    text: String,
    /// What a line of graphcode was made from.
    source: Option<String>,
    /// The lines of text that it stands for.
    lines: Vec<Line>,
    mark: Mark,
    /// A static guess.
    cost: u64,
    is_selected: bool,
    is_critical: bool,
    /// The clusters of its closures, or of the blocks that are written inside it.
    calls: Vec<usize>,
    /// What the planner says of it.
    verdicts: Vec<String>,
}

struct Edge {
    from: usize,
    to: usize,
    reason: String,
    is_critical: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    Plain,
    Io,
    Eager,
    Parallel,
}

impl Picture {
    /// Drops the nodes that are not selected, and finds the critical paths through the rest.
    fn new(mut clusters: Vec<Cluster>, is_of_source: bool) -> Self {
        if clusters.iter().flat_map(|cluster| &cluster.nodes).any(|node| !node.is_selected) {
            clusters.iter_mut().for_each(Cluster::drop_unselected);
            let positions = renumber(clusters.iter().map(|cluster| !cluster.nodes.is_empty()));
            clusters.retain(|cluster| !cluster.nodes.is_empty());
            for node in clusters.iter_mut().flat_map(|cluster| &mut cluster.nodes) {
                node.calls = node.calls.iter().filter_map(|&callee| positions[callee]).collect();
            }
        }
        let mut picture = Self { clusters, is_of_source };
        let mut is_on_path = vec![false; picture.clusters.len()];
        for (index, host) in picture.hosts().into_iter().enumerate() {
            let cluster = &mut picture.clusters[index];
            cluster.is_root |= host.is_none();
            if cluster.is_root || is_on_path[index] {
                cluster.find_critical_path();
            }
            let critical = cluster.nodes.iter().filter(|node| node.is_critical);
            critical.flat_map(|node| &node.calls).for_each(|&callee| is_on_path[callee] = true);
            // To mark a statement that stands alone, or the costliest of a few constants, would say nothing.
            let is_light = cluster.nodes.iter().all(|node| node.mark == Mark::Plain && node.calls.is_empty());
            if is_of_source && cluster.edges.is_empty() && (is_light || cluster.nodes.len() == 1) {
                cluster.nodes.iter_mut().for_each(|node| node.is_critical = false);
            }
        }
        picture
    }

    /// For each cluster, the cluster and the node that it is drawn in: the first to name it.
    fn hosts(&self) -> Vec<Option<(usize, usize)>> {
        let mut hosts = vec![None; self.clusters.len()];
        for (index, cluster) in self.clusters.iter().enumerate() {
            for (position, node) in cluster.nodes.iter().enumerate() {
                let inner = node.calls.iter().filter(|&&callee| callee > index);
                inner.for_each(|&callee| _ = hosts[callee].get_or_insert((index, position)));
            }
        }
        hosts
    }

    /// Each root with the clusters inside it, and the index of each cluster.
    fn families(&self) -> impl Iterator<Item = impl Iterator<Item = (usize, &Cluster)>> {
        self.clusters
            .chunk_by(|_, next| !next.is_root)
            .scan(0, |first, family| Some((std::mem::replace(first, *first + family.len())..).zip(family)))
    }
}

/// The position that each item has once only the kept ones are left.
fn renumber(are_kept: impl Iterator<Item = bool>) -> Vec<Option<usize>> {
    let mut positions = 0..;
    are_kept.map(|is_kept| if is_kept { positions.next() } else { None }).collect()
}

impl Cluster {
    fn heading(&self) -> String {
        self.place.as_ref().map_or(self.title.clone(), |place| format!("{}  ({place})", self.title))
    }

    fn edges_into(&self, node: usize) -> &[Edge] {
        let start = |node| self.edges.partition_point(|edge| edge.to < node);
        &self.edges[start(node)..start(node + 1)]
    }

    fn drop_unselected(&mut self) {
        let positions = renumber(self.nodes.iter().map(|node| node.is_selected));
        self.nodes.retain(|node| node.is_selected);
        let edges = self.edges.drain(..);
        let moved = |edge: Edge| Some(Edge { from: positions[edge.from]?, to: positions[edge.to]?, ..edge });
        self.edges = edges.filter_map(moved).collect();
    }

    /// Marks the costliest chain.
    fn find_critical_path(&mut self) {
        let mut finish: Vec<u64> = Vec::with_capacity(self.nodes.len());
        let mut latest = vec![None; self.nodes.len()];
        let mut edges = self.edges.iter().enumerate().peekable();
        for (position, node) in self.nodes.iter().enumerate() {
            let incoming = std::iter::from_fn(|| edges.next_if(|(_, edge)| edge.to == position));
            let last = incoming.map(|(index, edge)| (finish[edge.from], index)).max();
            latest[position] = last.map(|(_, index)| index);
            finish.push(last.map_or(0, |(time, _)| time).saturating_add(node.cost));
        }
        let mut next = (0..finish.len()).filter(|&node| finish[node] > 0).max_by_key(|&node| finish[node]);
        while let Some(node) = next {
            self.nodes[node].is_critical = true;
            next = latest[node].map(|index| {
                self.edges[index].is_critical = true;
                self.edges[index].from
            });
        }
    }
}

impl Node {
    fn label(&self) -> String {
        let tag = self.mark.name().map_or(String::new(), |name| format!("  [{name}]"));
        format!("{}  {}{tag}", self.name, self.text)
    }
}

impl Mark {
    const ALL: [Self; 4] = [Self::Plain, Self::Io, Self::Eager, Self::Parallel];

    fn name(self) -> Option<&'static str> {
        [None, Some("IO"), Some("eager"), Some("parallel")][self as usize]
    }

    fn colour(self) -> &'static str {
        ["#ffffff", "#fff1b8", "#ffd8b5", "#c8f0d2"][self as usize]
    }
}
