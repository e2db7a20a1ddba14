//! The dependency graph of a program as something to look at: each block a cluster, each line a node.
//!
//! The edges are those that the analysis finds, whatever `<-` lists the program came with.

mod dot;
mod explain;
mod mermaid;
mod svg;

use graphcode::literal::Number;
use graphcode::{Address, Effect, EventId, Kind, Line, Operand, Origin, Prim, Problem, Program};
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use plan::ir::Sharing;
use rustc_hash::FxHashSet;

use self::explain::Verdicts;
use crate::analysis::{self, Analysis, BodyId, Graph};

const CRITICAL_COLOUR: &str = "#d1242f";

pub struct Picture {
    /// Each handler, followed by its closures.
    clusters: Vec<Cluster>,
}

struct Cluster {
    title: String,
    is_handler: bool,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

struct Node {
    id: u64,
    /// The line, with the values of its globals and without its fillers.
    text: String,
    source: Option<String>,
    mark: Mark,
    is_critical: bool,
    /// The clusters of the closures that it names.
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Plain,
    Io,
    Eager,
    Parallel,
}

impl Picture {
    /// The program is verified. `source` gives the line of text that an origin stands for.
    pub fn new<'a>(program: &Program, source: impl Fn(Origin) -> Option<&'a str>) -> Result<Self, Problem> {
        let closures = analysis::closure_blocks(program);
        let (verdicts, mut clusters) = (Verdicts::new(program), Vec::new());
        let mut critical_closures = FxHashSet::<usize>::default();
        for handler in handlers(program) {
            let analysis = Analysis::new(program, &closures, handler)?;
            let (frame, first) = (&analysis.frame, clusters.len());
            let graphs = analysis.graphs(program, &frame.addresses());
            let index = |body: BodyId| first + body.into_raw().into_u32() as usize;
            for (body, graph) in graphs.iter() {
                let block_index = frame.bodies[body].block;
                let block = &program.blocks[block_index];
                let is_on_path = body == frame.handler() || critical_closures.contains(&index(body));
                let critical = if is_on_path { critical_path(graph) } else { vec![None; graph.node_count()] };
                let nodes = frame.lines(program, body).enumerate().map(|(position, (line, operands))| {
                    let calls: Vec<_> =
                        operands.into_iter().filter_map(|operand| operand.closure()).collect();
                    Node {
                        id: line.id,
                        text: text(program, line),
                        source: line.origin.and_then(&source).map(String::from),
                        mark: Mark::of(line, verdicts.sharing(block_index, position)),
                        is_critical: critical[position].is_some(),
                        calls: calls.into_iter().map(index).collect(),
                        verdicts: verdicts.sentences(program, block_index, position, &source),
                    }
                });
                let edges = graph.raw_edges().iter().map(|edge| {
                    let (from, to) = (edge.source().index(), edge.target().index());
                    let reason = explain::reason(
                        edge.weight,
                        block.lines[from].id,
                        graph[edge.source()],
                        graph[edge.target()],
                    );
                    Edge { from, to, reason, is_critical: critical[from] == Some(to) }
                });
                let (title, is_handler) = (program.block_title(block), body == frame.handler());
                let nodes: Vec<_> = nodes.collect();
                critical_closures
                    .extend(nodes.iter().filter(|node| node.is_critical).flat_map(|node| &node.calls));
                clusters.push(Cluster { title, is_handler, nodes, edges: edges.collect() });
            }
        }
        Ok(Self { clusters })
    }

    /// Each handler with its closures, and the index of each cluster.
    fn families(&self) -> impl Iterator<Item = impl Iterator<Item = (usize, &Cluster)>> {
        self.clusters
            .chunk_by(|_, next| !next.is_handler)
            .scan(0, |first, family| Some((std::mem::replace(first, *first + family.len())..).zip(family)))
    }
}

/// The blocks that an event can start. Whether AGA labels one a handler or a closure means nothing.
fn handlers(program: &Program) -> impl Iterator<Item = usize> {
    let lines = || program.blocks.iter().flat_map(|block| &block.lines);
    let mut closures: FxHashSet<_> = lines().flat_map(Line::closures).collect();
    for line in lines().filter(|line| line.opcode.kind() == Kind::Emit) {
        if let Operand::Event(event) = line.operands[0] {
            closures.remove(&event);
        }
    }
    let is_handler = move |event| matches!(event, EventId::Builtin(_)) || !closures.contains(&event);
    (0..program.blocks.len()).filter(move |&block| is_handler(program.blocks[block].event))
}

/// For each line on the costliest path, the next line on it; the last names itself.
fn critical_path(graph: &Graph) -> Vec<Option<usize>> {
    let mut finish: Vec<u64> = Vec::with_capacity(graph.node_count());
    let latest = |finish: &[u64], node| {
        graph.neighbors_directed(node, Incoming).max_by_key(|earlier| finish[earlier.index()])
    };
    for node in graph.node_indices() {
        let start = latest(&finish, node).map_or(0, |earlier| finish[earlier.index()]);
        finish.push(start.saturating_add(graph[node].cost));
    }
    let mut next = vec![None; graph.node_count()];
    let mut later = None;
    let last = graph.node_indices().max_by_key(|node| finish[node.index()]);
    for line in std::iter::successors(last, |&node| latest(&finish, node)).map(NodeIndex::index) {
        next[line] = later.replace(line).or(Some(line));
    }
    next
}

fn text(program: &Program, line: &Line) -> String {
    const LONGEST_VALUE: usize = 24;
    let operands = line
        .opcode
        .params()
        .iter()
        .zip(line.operands)
        .filter(|(param, _)| param.role != graphcode::Role::Size);
    let operands = operands.filter_map(|(_, operand)| match operand {
        Operand::Address(Address::Global(index)) => {
            Some(shorten(&program.globals[index as usize].to_string(), LONGEST_VALUE))
        }
        Operand::Address(address) => Some(address.to_string()),
        Operand::Immediate(word) => Some(
            Number(line.opcode.member().filter(|prim| !prim.is_float()).unwrap_or(Prim::F64), word)
                .to_string(),
        ),
        Operand::Event(event) => Some(program.event_name(event).into()),
        Operand::NoClosure => Some("$0".into()),
        Operand::Filler(_) => None,
    });
    let result = line.result().map_or(String::new(), |address| format!("{address} = "));
    format!("{result}{}({})", line.opcode, operands.collect::<Vec<_>>().join(", "))
}

fn shorten(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

impl Node {
    fn label(&self) -> String {
        let tag = self.mark.name().map_or(String::new(), |name| format!("  [{name}]"));
        format!("#{}  {}{tag}", self.id, self.text)
    }
}

impl Mark {
    const ALL: [Self; 4] = [Self::Plain, Self::Io, Self::Eager, Self::Parallel];

    fn of(line: &Line, sharing: Option<Sharing>) -> Self {
        match (line.opcode.effect(), sharing) {
            (Effect::Ordered | Effect::Io, _) => Self::Io,
            (Effect::Eager, _) | (_, Some(Sharing::Overlap)) => Self::Eager,
            (_, Some(Sharing::Threads)) => Self::Parallel,
            _ => Self::Plain,
        }
    }

    fn name(self) -> Option<&'static str> {
        [None, Some("IO"), Some("eager"), Some("parallel")][self as usize]
    }

    fn colour(self) -> &'static str {
        ["#ffffff", "#fff1b8", "#ffd8b5", "#c8f0d2"][self as usize]
    }
}
