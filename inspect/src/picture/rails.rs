//! Draws a picture as SVG in rows, in the order of the text, so that its size stays in proportion to the program's.
//!
//! ```text
//! ●    5  const words = text.split(' ')
//! │ ●  6  const speaker = execEager('echo')
//! ● │  7  const loud = words.map(shout)        after line 5: needs `words`
//! ●─╯  8  print(speaker + loud.join(' '))      after line 6: needs `speaker`, …
//! ```
//!
//! A node has a dot in a *lane*, and a rail leads down that lane to each node that waits for it.
//!
//! Invariant: a row draws its own piece of every rail that crosses it. So the rows inside a node can be left out, as
//! the page does to fold it, and the rest can be stacked in any number of columns.

use std::fmt::Write;

use super::svg::{Drawing, LINE_COLOUR, document, escape, legend, stroke, text_width};
use super::{CRITICAL_COLOUR, Cluster, Node, Picture};
use crate::text::{Line, shorten};

/// The last lane has no rails: more could not be told apart. The notes of a node still name what it waits for.
const LANES: usize = 12;
const LANE: f64 = 12.0;
/// Clusters that are deeper than this are not indented further, and have no rails.
const DEEPEST_INDENT: f64 = 600.0;
/// Text is wrapped at this many characters.
const COLUMNS: usize = 68;
const MOST_NOTES: usize = 6;
const TEXT_ROW: f64 = 15.0;
/// From the top of a row to its dot.
const MIDDLE: f64 = 14.0;
const GAP: f64 = 24.0;

pub struct Row<'a> {
    /// It is inside the nearest row above that is less deep.
    pub depth: usize,
    pub drawing: Drawing,
    pub text: String,
    pub lines: &'a [Line],
    /// Why its node waits, and the verdicts on it.
    pub notes: Vec<String>,
}

/// A cluster whose rows are being drawn.
struct Open<'a> {
    index: usize,
    cluster: &'a Cluster,
    depth: usize,
    left: f64,
    /// The lane of each node, and the last node that waits for it.
    lanes: Vec<(usize, usize)>,
    width: f64,
    /// The node whose rail is in each lane, and whether the critical path is still on it.
    rails: [Option<(usize, bool)>; LANES],
    next: usize,
    /// The clusters still to be drawn in the node before `next`, the last first.
    inner: Vec<usize>,
}

impl Picture {
    /// A `remark` goes under the legend.
    pub fn rails(&self, remark: Option<&str>) -> String {
        let rows = self.rows();
        let height = |rows: &[Row]| rows.iter().map(|row| row.drawing.height).sum::<f64>();
        let widest = rows.iter().map(|row| row.drawing.width).fold(0.0, f64::max);
        // Enough columns for about the shape of a screen.
        let full = (height(&rows) * widest / 1.5).sqrt().max(1200.0);
        let mut page = legend(false);
        let remarks =
            ["A rail leads down from each dot to the dots that wait for it. The critical path is red."]
                .into_iter()
                .chain(remark);
        for text in remarks.flat_map(|remark| textwrap::wrap(remark, COLUMNS)) {
            let elements = format!("<text y=\"{GAP}\" fill=\"{LINE_COLOUR}\">{}</text>", escape(&text));
            page.place(Drawing { width: text_width(&text), height: TEXT_ROW, elements }, 0.0, page.height);
        }
        let first = page.height + TEXT_ROW;
        let (mut left, mut top) = (0.0, first);
        for section in rows.chunk_by(|_, next| next.depth > 0) {
            for (position, row) in section.iter().enumerate() {
                let is_new_column = match position {
                    0 => top > full / 2.0 && top + height(section) > full * 1.2,
                    _ => top > full * 2.0,
                };
                if is_new_column {
                    (left, top) = (page.width + GAP, first);
                }
                page.place(row.drawing.clone(), left, top);
                top += row.drawing.height;
            }
        }
        let elements = format!("<g transform=\"translate({GAP} {GAP})\">{}</g>\n", page.elements);
        document((page.width + 2.0 * GAP).ceil(), (page.height + 2.0 * GAP).ceil(), &elements)
    }

    pub(crate) fn rows(&self) -> Vec<Row<'_>> {
        let (hosts, mut rows) = (self.hosts(), Vec::new());
        for (root, cluster) in self.clusters.iter().enumerate().filter(|&(index, _)| hosts[index].is_none()) {
            rows.push(heading(cluster, 0, &[], 0.0));
            let mut open = vec![Open::new(root, cluster, 1, 0.0)];
            while let Some((top, around)) = open.split_last_mut() {
                if let Some(index) = top.inner.pop() {
                    let (cluster, mut depth) = (&self.clusters[index], top.depth + 1);
                    let left = top.left + if top.has_rails() { top.width + LANE } else { 0.0 };
                    // The head of a statement's first block is in the statement's own text.
                    if !self.is_of_source || top.cluster.nodes[top.next - 1].calls[0] != index {
                        rows.push(heading(cluster, depth, &open, left));
                        depth += 1;
                    }
                    open.push(Open::new(index, cluster, depth, left));
                } else if let Some(node) = top.cluster.nodes.get(top.next) {
                    rows.push(self.row(node, top, around));
                    let is_hosted = |&&callee: &&usize| hosts[callee] == Some((top.index, top.next));
                    top.inner = node.calls.iter().filter(is_hosted).rev().copied().collect();
                    top.inner.dedup();
                    top.next += 1;
                } else {
                    open.pop();
                }
            }
        }
        rows
    }

    fn row<'a>(&self, node: &'a Node, open: &mut Open, around: &[Open]) -> Row<'a> {
        let waits = open.cluster.edges_into(open.next).iter().map(|edge| self.wait(open.cluster, edge));
        let notes: Vec<String> = node.verdicts.iter().cloned().chain(waits).collect();
        let more = (notes.len() > MOST_NOTES).then(|| format!("and {} more", notes.len() - MOST_NOTES));
        let (label, indent) = (node.label(), " ".repeat(node.name.len() + 2));
        let wrap = |text: &str, first| {
            let options = textwrap::Options::new(COLUMNS).initial_indent(first).subsequent_indent(&indent);
            Vec::from_iter(textwrap::wrap(text, options).into_iter().map(String::from))
        };
        let mut texts = Vec::from_iter(wrap(&label, "").into_iter().map(|text| (text, String::new())));
        for note in notes.iter().take(MOST_NOTES).chain(&more) {
            let style = format!(" class=\"note\" fill=\"{LINE_COLOUR}\"");
            texts.extend(wrap(note, &indent).into_iter().map(|text| (text, style.clone())));
        }

        let left = open.left + open.width;
        let width = (texts.iter().map(|(text, _)| text_width(text)).fold(0.0, f64::max) + LANE).ceil();
        let height = 12.0 + TEXT_ROW * texts.len() as f64;
        let mut elements = crossing(around, height) + &open.junction(node, height);
        let class = node.mark.name().unwrap_or("plain").to_lowercase();
        _ = write!(
            elements,
            "<rect class=\"node {class}\" x=\"{left}\" y=\"3\" width=\"{width}\" height=\"{}\" rx=\"4\" fill=\"{}\" {}/>",
            height - 6.0,
            node.mark.colour(),
            stroke(false),
        );
        for (index, (text, style)) in texts.iter().enumerate() {
            let (x, y) = (left + LANE / 2.0, 18.0 + TEXT_ROW * index as f64);
            _ = write!(elements, "<text x=\"{x}\" y=\"{y}\"{style}>{}</text>", escape(text));
        }
        let drawing = Drawing { width: left + width, height, elements };
        Row { depth: open.depth, drawing, text: label, lines: &node.lines, notes }
    }
}

fn heading<'a>(cluster: &Cluster, depth: usize, around: &[Open], left: f64) -> Row<'a> {
    let (title, height) = (shorten(&cluster.title, COLUMNS), if depth == 0 { 40.0 } else { 22.0 });
    let place =
        cluster.place.as_deref().filter(|_| depth == 0).map_or(String::new(), |place| format!("  {place}"));
    let elements = format!(
        "{}<text x=\"{left}\" y=\"{}\"><tspan font-weight=\"bold\">{}</tspan><tspan class=\"note\" fill=\"{LINE_COLOUR}\">{}</tspan></text>",
        crossing(around, height),
        height - 6.0,
        escape(&title),
        escape(&place),
    );
    let drawing = Drawing { width: left + text_width(&title) + text_width(&place), height, elements };
    Row { depth, drawing, text: title, lines: &[], notes: Vec::new() }
}

/// The rails of the clusters around a row, and a faint line for each that shows how far its node reaches.
fn crossing(around: &[Open], height: f64) -> String {
    let mut elements = String::new();
    for open in around.iter().take_while(|open| open.has_rails()) {
        for (lane, rail) in open.rails.iter().enumerate() {
            elements.extend(
                rail.map(|(_, is_critical)| path(&format!("M{} 0v{height}", open.x(lane)), is_critical)),
            );
        }
        let x = open.left + open.width + 3.0;
        _ = write!(
            elements,
            "<path class=\"reach\" d=\"M{x} 0v{height}\" stroke=\"#e4e8ec\" stroke-width=\"5\"/>"
        );
    }
    elements
}

fn path(steps: &str, is_critical: bool) -> String {
    format!(
        "<path class=\"rail{}\" d=\"{steps}\" fill=\"none\" {}/>",
        critical_class(is_critical),
        stroke(is_critical)
    )
}

fn critical_class(is_critical: bool) -> &'static str {
    if is_critical { " critical" } else { "" }
}

impl<'a> Open<'a> {
    /// A node takes over the lane of a rail that ends at it, and else the first that is free.
    fn new(index: usize, cluster: &'a Cluster, depth: usize, left: f64) -> Self {
        let mut lanes = Vec::from_iter((0..cluster.nodes.len()).map(|node| (LANES - 1, node)));
        cluster.edges.iter().for_each(|edge| lanes[edge.from].1 = edge.to);
        let mut busy_until = [0; LANES - 1];
        for node in 0..if left < DEEPEST_INDENT { lanes.len() } else { 0 } {
            let ending = cluster.edges_into(node).iter().filter(|edge| lanes[edge.from].1 == node);
            let ending = ending.map(|edge| (!edge.is_critical, lanes[edge.from].0));
            let inherited = ending.filter(|&(_, lane)| lane < LANES - 1).min().map(|(_, lane)| lane);
            if let Some(lane) = inherited.or_else(|| busy_until.iter().position(|&last| last <= node)) {
                (lanes[node].0, busy_until[lane]) = (lane, lanes[node].1);
            }
        }
        let width = LANE * lanes.iter().map(|&(lane, _)| lane + 1).max().unwrap_or(0) as f64 + LANE / 2.0;
        Self { index, cluster, depth, left, lanes, width, rails: [None; LANES], next: 0, inner: Vec::new() }
    }

    fn has_rails(&self) -> bool {
        self.left < DEEPEST_INDENT
    }

    fn x(&self, lane: usize) -> f64 {
        self.left + LANE * (lane as f64 + 0.5)
    }

    /// Draws the next node's dot, and this cluster's rails beside it.
    fn junction(&mut self, node: &Node, height: f64) -> String {
        let ((own, last), edges) = (self.lanes[self.next], self.cluster.edges_into(self.next));
        let (dot, mut elements) = (self.x(own), String::new());
        for lane in 0..LANES {
            let (Some((source, was_critical)), x) = (self.rails[lane], self.x(lane)) else { continue };
            let edge = edges.iter().find(|edge| edge.from == source);
            let is_critical = was_critical && !edge.is_some_and(|edge| edge.is_critical);
            self.rails[lane] = (self.lanes[source].1 > self.next).then_some((source, is_critical));
            if self.rails[lane].is_some() {
                elements += &path(&format!("M{x} 0v{height}"), is_critical);
            }
            if let Some(edge) = edge {
                let bend = x + (dot - x).clamp(-LANE, LANE);
                elements += &path(&format!("M{x} 0Q{x} {MIDDLE} {bend} {MIDDLE}H{dot}"), edge.is_critical);
            }
        }
        if last > self.next && own < LANES - 1 {
            let mut later =
                self.cluster.edges[self.cluster.edges.partition_point(|edge| edge.to <= self.next)..].iter();
            let goes_on = node.is_critical && later.any(|edge| edge.is_critical);
            self.rails[own] = Some((self.next, goes_on));
            elements += &path(&format!("M{dot} {MIDDLE}V{height}"), goes_on);
        }
        let (class, colour) =
            (critical_class(node.is_critical), if node.is_critical { CRITICAL_COLOUR } else { LINE_COLOUR });
        elements
            + &format!(
                "<circle class=\"dot{class}\" cx=\"{dot}\" cy=\"{MIDDLE}\" r=\"3.5\" fill=\"{colour}\"/>"
            )
    }
}
