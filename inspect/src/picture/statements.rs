//! The picture of source: each block of the user's text a cluster, and each statement a node, however often it was inlined.

use backend::analysis::{Reducer, Work};
use graphcode::{Origin, Problem, Program};
use plan::Reason;
use plan::ir::Sharing;

use super::waits::{self, Findings};
use super::{Cluster, Edge, Mark, Node, Picture};
use crate::listing::origin_at;
use crate::loops::{Loop, loops, subject};
use crate::selection::Selection;
use crate::text::{Text, printable, shorten};
use crate::verdicts::Verdicts;

/// A statement is cut to this many characters.
const LONGEST_TEXT: usize = 200;

impl Picture {
    /// The program was made from Alan source. It fails only at a limit of size.
    pub fn of_source(
        program: &Program,
        verdicts: &Verdicts,
        text: &Text,
        selection: &Selection,
    ) -> Result<Self, Problem> {
        let (all, findings) = (text.statements(), waits::find(program, text)?);
        let order = block_order(text);
        let mut positions = vec![0; order.len()];
        order.iter().enumerate().for_each(|(position, &block)| positions[block] = position);

        let is_selected = selected(text, selection);
        let nodes = all.statements.iter().zip(&findings).zip(is_selected).map(
            |((statement, findings), is_selected)| {
                let (line, work) =
                    (text.line_at(statement.file, statement.range.start), findings.work.unwrap_or_default());
                Node {
                    name: line.number.to_string(),
                    text: printable(&shorten(&statement.text, LONGEST_TEXT)),
                    source: None,
                    lines: vec![line],
                    mark: if work.is_ordered {
                        Mark::Io
                    } else if work.is_eager {
                        Mark::Eager
                    } else {
                        Mark::Plain
                    },
                    cost: work.cost,
                    is_selected,
                    is_critical: false,
                    calls: statement.inner.iter().map(|&block| positions[block]).collect(),
                    verdicts: Vec::new(),
                }
            },
        );
        let mut nodes: Vec<_> = nodes.map(Some).collect();
        annotate(&mut nodes, &findings, program, verdicts, text);

        let clusters = order.into_iter().map(|index| {
            let block = &all.blocks[index];
            let has_code = |&statement: &usize| findings[statement].work.is_some();
            let is_live = block.statements.iter().any(has_code);
            let take = |statement: &usize| {
                let mut node = nodes[*statement].take()?;
                if is_live && !has_code(statement) && all.statements[*statement].declares.is_none() {
                    node.verdicts.push("has no code of its own".into());
                }
                Some(node)
            };
            let remark = if is_live || block.parent.is_some() { "" } else { ", no code" };
            Cluster {
                title: printable(&shorten(&block.title, LONGEST_TEXT)),
                place: Some(text.place(text.line_at(block.file, block.range.start)) + remark),
                is_root: block.parent.is_none(),
                nodes: block.statements.iter().filter_map(take).collect(),
                edges: edges(&block.statements, &findings),
            }
        });
        Ok(Self::new(clusters.collect(), true))
    }
}

/// The blocks in the order of the text, each before those inside it. The first file, where the program starts, leads.
fn block_order(text: &Text) -> Vec<usize> {
    let all = text.statements();
    let mut waiting =
        Vec::from_iter((0..all.blocks.len()).filter(|&block| all.blocks[block].parent.is_none()));
    waiting.sort_by_key(|&block| std::cmp::Reverse((all.blocks[block].file, all.blocks[block].range.start)));
    let next = || {
        let block = waiting.pop()?;
        waiting.extend(
            all.blocks[block].statements.iter().flat_map(|&inner| &all.statements[inner].inner).rev(),
        );
        Some(block)
    };
    std::iter::from_fn(next).collect()
}

/// For each statement. A function is its own statements, without those that it calls; a closure is those in it.
fn selected(text: &Text, selection: &Selection) -> Vec<bool> {
    let all = text.statements();
    let Some(name) = selection.name() else { return vec![true; all.statements.len()] };
    let extents = Vec::from_iter(all.functions.iter().filter(|(known, ..)| known == name));
    let is_inside =
        |file, start| extents.iter().any(|(_, own, range)| *own == file && range.contains(&start));
    let mut is_selected =
        Vec::from_iter(all.statements.iter().map(|inner| is_inside(inner.file, inner.range.start)));
    if !is_selected.contains(&true) {
        let origins =
            (0..text.origins.sites.len() as u32).map(Origin).filter(|&origin| selection.has(Some(origin)));
        origins
            .filter_map(|origin| text.statement(origin))
            .for_each(|statement| is_selected[statement] = true);
    }
    is_selected
}

/// Gives each statement's node its further lines, the verdicts on its loops, and what it can run beside.
fn annotate(
    nodes: &mut [Option<Node>],
    findings: &[Findings],
    program: &Program,
    verdicts: &Verdicts,
    text: &Text,
) {
    let mut note = |origin, sentence: Option<String>, sharing| {
        let node = nodes[text.statement(origin)?].as_mut()?;
        node.lines.extend(text.line(origin).filter(|line| node.lines.last() != Some(line)));
        node.verdicts.extend(sentence.filter(|sentence| !node.verdicts.contains(sentence)));
        node.mark = node.mark.max(match sharing {
            Some(Sharing::Threads) => Mark::Parallel,
            Some(Sharing::Overlap) => Mark::Eager,
            None => Mark::Plain,
        });
        Some(())
    };
    for Loop { origin, findings } in loops(program, verdicts, text, &Selection::default()) {
        let subject = subject(origin, text);
        for finding in findings {
            let is_plain = finding.reason == Some(Reason::Sequential);
            let sentence = if is_plain { "always runs in order" } else { &finding.sentence };
            note(origin, Some(format!("{subject}{sentence}")), finding.sharing);
        }
    }
    for (index, block) in program.blocks.iter().enumerate() {
        for (position, origin) in
            block.lines.iter().enumerate().filter_map(|(at, line)| Some((at, line.origin?)))
        {
            note(origin, None, None);
            for verdict in verdicts.on(index, position) {
                let other = verdict.beside.and_then(|place| origin_at(program, place));
                if let Some(([own, other], sentence)) =
                    other.and_then(|other| beside(origin, other, verdict.sharing?, findings, text))
                {
                    note(own, Some(sentence), verdict.sharing);
                    note(other, None, verdict.sharing);
                }
            }
        }
    }
    for node in nodes.iter_mut().flatten() {
        node.lines.sort_unstable();
        node.lines.dedup();
    }
}

/// Says that two lines run side by side, of the calls at which the ways to them part.
fn beside(
    own: Origin,
    other: Origin,
    sharing: Sharing,
    findings: &[Findings],
    text: &Text,
) -> Option<([Origin; 2], String)> {
    let [mut ours, mut theirs] = [own, other].map(|origin| Vec::from_iter(text.calls(origin)));
    while ours.len().min(theirs.len()) > 1 && ours.last() == theirs.last() {
        (_, _) = (ours.pop(), theirs.pop());
    }
    let is_users = |calls: &[Origin]| calls.len() > 1 || text.operation(calls[0]).is_some();
    let are_users = is_users(&ours) && is_users(&theirs);
    let (own, other) = (ours.pop()?, theirs.pop()?);
    let (later, earlier) = (text.statement(own)?, text.statement(other)?);
    let (subject, object) = match text.mention(text.line(other)?, text.line(own)?) {
        _ if later == earlier => ("one part ", "another".into()),
        line if !findings[later].waits.contains_key(&earlier) => ("", line),
        line if are_users => ("a part ", line),
        // Two prints keep their order, and that the library may format them side by side would only confuse.
        _ => return None,
    };
    let verb =
        if sharing == Sharing::Threads { "can run on a thread beside" } else { "overlaps its IO with" };
    // A constant is computed where it is first used, which is no place that its own line could speak of.
    let statements = &text.statements().statements;
    (statements[later].block == statements[earlier].block)
        .then(|| ([own, other], format!("{subject}{verb} {object}")))
}

/// The waits among the statements of a block, but for those that a longer path implies.
fn edges(statements: &[usize], findings: &[Findings]) -> Vec<Edge> {
    let mut reducer = Reducer::new(statements.len());
    for &statement in statements {
        let waits = findings[statement].waits.iter();
        let waits = waits
            .filter_map(|(earlier, wait)| Some((statements.binary_search(earlier).ok()? as u32, wait.0)));
        reducer.add(Work::default(), &mut waits.collect());
    }
    let graph = reducer.finish();
    let edges = graph.raw_edges().iter().map(|edge| {
        let (from, to) = (edge.source().index(), edge.target().index());
        let reason = findings[statements[to]].waits[&statements[from]].1.clone();
        Edge { from, to, reason, is_critical: false }
    });
    edges.collect()
}
