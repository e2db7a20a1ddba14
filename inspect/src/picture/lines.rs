//! The picture of lines: each block of graphcode a cluster, and each line a node.
//!
//! The edges are those that the analysis finds, whatever `<-` lists the program came with.

use backend::analysis::{self, Analysis, BodyId};
use graphcode::literal::Number;
use graphcode::{Address, Effect, EventId, Kind, Line, Operand, Prim, Problem, Program};
use plan::Place;
use plan::ir::Sharing;
use rustc_hash::FxHashSet;

use super::{Cluster, Edge, Mark, Node, Picture, explain};
use crate::selection::Selection;
use crate::text::{Text, shorten};
use crate::verdicts::Verdicts;

impl Picture {
    /// The program is verified. It fails only at a limit of size.
    pub fn of_lines(
        program: &Program,
        verdicts: &Verdicts,
        text: &Text,
        selection: &Selection,
    ) -> Result<Self, Problem> {
        let (closures, mut clusters) = (analysis::closure_blocks(program), Vec::new());
        for handler in handlers(program) {
            let analysis = Analysis::new(program, &closures, handler)?;
            let (frame, first) = (&analysis.frame, clusters.len());
            let index = |body: BodyId| first + body.into_raw().into_u32() as usize;
            for (body, graph) in analysis.graphs(program, &frame.addresses()).iter() {
                let block = frame.bodies[body].block;
                let nodes = frame.lines(program, body).zip(graph.node_weights()).enumerate();
                let nodes = nodes.map(|(position, ((line, operands), work))| Node {
                    name: format!("#{}", line.id),
                    text: spell(program, line),
                    source: line
                        .origin
                        .filter(|_| text.origins.is_source)
                        .and_then(|origin| text.quote(origin)),
                    lines: Vec::from_iter(line.origin.and_then(|origin| text.line(origin))),
                    mark: mark(line, verdicts.sharing(block, position)),
                    cost: work.cost,
                    is_selected: selection.has(line.origin),
                    is_critical: false,
                    calls: operands.into_iter().filter_map(|operand| operand.closure()).map(index).collect(),
                    verdicts: sentences(program, verdicts, text, (block, position)),
                });
                let nodes: Vec<_> = nodes.collect();
                let edges = graph.raw_edges().iter().map(|edge| {
                    let (from, to) = (edge.source().index(), edge.target().index());
                    let name = if let analysis::Subject::Slot(slot) = edge.weight.subject {
                        slot.to_string()
                    } else {
                        "an array".into()
                    };
                    let work = [graph[edge.source()], graph[edge.target()]];
                    let reason = explain::reason(edge.weight, &name, &nodes[from].name, work);
                    Edge { from, to, reason, is_critical: false }
                });
                let (edges, title) = (edges.collect(), program.block_title(&program.blocks[block]));
                clusters.push(Cluster { title, place: None, is_root: body == frame.handler(), nodes, edges });
            }
        }
        Ok(Self::new(clusters, false))
    }
}

/// The blocks that an event can start. Whether AGA labels one a handler or a closure means nothing.
pub(super) fn handlers(program: &Program) -> impl Iterator<Item = usize> {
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

fn mark(line: &Line, sharing: Option<Sharing>) -> Mark {
    match (line.opcode.effect(), sharing) {
        (Effect::Ordered | Effect::Io, _) => Mark::Io,
        (Effect::Eager, _) | (_, Some(Sharing::Overlap)) => Mark::Eager,
        (_, Some(Sharing::Threads)) => Mark::Parallel,
        _ => Mark::Plain,
    }
}

/// A sentence for each verdict on a line. One that blames another line ends by quoting it.
fn sentences(
    program: &Program,
    verdicts: &Verdicts,
    text: &Text,
    (block, position): (usize, usize),
) -> Vec<String> {
    let line = |place: Place| -> &Line { &program.blocks[place.block as usize].lines[place.line as usize] };
    let name = |place: Place| match place.block as usize {
        other if other == block => format!("#{}", line(place).id),
        other => format!("#{} of {}", line(place).id, program.event_name(program.blocks[other].event)),
    };
    let quote = |line: &Line| {
        let words = line.origin.filter(|_| text.origins.is_source).and_then(|origin| text.words(origin));
        format!(": `{}`", words.unwrap_or_else(|| spell(program, line)))
    };
    let mut seen = FxHashSet::default();
    let sentences: Vec<String> = (verdicts.on(block, position).iter())
        .map(|verdict| verdict.describe(name) + &verdict.cause.map(line).map(quote).unwrap_or_default())
        .filter(|sentence| seen.insert(sentence.clone()))
        .collect();
    if sentences.is_empty() {
        Vec::from_iter(verdicts.absence(&program.blocks[block].lines[position]))
    } else {
        sentences
    }
}

/// A line, with the values of its globals and without its fillers.
fn spell(program: &Program, line: &Line) -> String {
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
