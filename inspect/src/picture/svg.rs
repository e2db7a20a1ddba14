//! Draws a picture as SVG in layers, laid out by `dagre`.
//!
//! Each block is laid out by itself. A closure is drawn inside the first line that names it, so no
//! edge ever crosses the border of a cluster.

use std::fmt::Write;

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

use super::{CRITICAL_COLOUR, Cluster, Mark, Node, Picture};

/// Layout takes more than linear time.
const MOST_NODES: usize = 2000;
const MOST_NODES_IN_CLUSTER: usize = 400;

const CHARACTER: f64 = 7.3;
const ROW: f64 = 24.0;
const PADDING: f64 = 8.0;
const GAP: f64 = 20.0;
pub(super) const LINE_COLOUR: &str = "#59636e";

/// SVG elements whose top left corner is at the origin.
#[derive(Clone, Default)]
pub struct Drawing {
    pub width: f64,
    pub height: f64,
    pub elements: String,
}

impl Picture {
    /// None if there are too many nodes to lay out, or a side would be `longest` pixels or more.
    pub fn layers(&self, longest: f64) -> Option<String> {
        let sizes = || self.clusters.iter().map(|cluster| cluster.nodes.len());
        if sizes().sum::<usize>() > MOST_NODES || sizes().any(|size| size > MOST_NODES_IN_CLUSTER) {
            return None;
        }
        let hosts = self.hosts();
        let mut drawings: Vec<_> = self.clusters.iter().map(|_| None).collect();
        for (index, cluster) in self.clusters.iter().enumerate().rev() {
            let nodes = cluster.nodes.iter().enumerate().map(|(position, node)| {
                let hosted = node.calls.iter().filter(|&&callee| hosts[callee] == Some((index, position)));
                draw_node(node, Drawing::row(hosted.filter_map(|&callee| drawings[callee].take()), PADDING))
            });
            let drawing = draw_cluster(cluster, nodes.collect());
            drawings[index] =
                Some(Some(drawing).filter(|drawing| drawing.width.max(drawing.height) < longest)?);
        }
        let mut drawings = drawings.into_iter().flatten();
        let mut page = Drawing::default();
        page.place(drawings.next().unwrap_or_default(), GAP, GAP);
        let width = page.width;
        while let Some(row) = Some(Drawing::filled_row(&mut drawings, width)).filter(|row| row.width > 0.0) {
            page.place(row, GAP, page.height + GAP);
        }
        page.place(legend(true), GAP, page.height + GAP);
        let (width, height) = ((page.width + GAP).ceil(), (page.height + GAP).ceil());
        let arrow = |name, colour| {
            format!(
                "<marker id=\"{name}\" viewBox=\"0 0 8 8\" refX=\"8\" refY=\"4\" markerWidth=\"8\" markerHeight=\"8\" \
                 markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 0L8 4L0 8z\" fill=\"{colour}\"/></marker>"
            )
        };
        let arrows = arrow("plain", LINE_COLOUR) + &arrow("critical", CRITICAL_COLOUR);
        (width.max(height) < longest)
            .then(|| document(width, height, &format!("<defs>{arrows}</defs>\n{}", page.elements)))
    }
}

pub(super) fn document(width: f64, height: f64, elements: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"12\" xml:space=\"preserve\">\n\
         <style>text {{ white-space: pre }}</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{elements}</svg>\n"
    )
}

fn draw_cluster(cluster: &Cluster, nodes: Vec<Drawing>) -> Drawing {
    let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
    for (position, node) in nodes.iter().enumerate() {
        graph.set_node(
            position.to_string(),
            Some(NodeLabel { width: node.width, height: node.height, ..NodeLabel::default() }),
        );
    }
    let ends = |edge: &super::Edge| (edge.from.to_string(), edge.to.to_string());
    for (from, to) in cluster.edges.iter().map(ends) {
        graph.set_edge(from, to, Some(EdgeLabel::default()), None);
    }
    if !nodes.is_empty() {
        dagre::layout(
            &mut graph,
            Some(LayoutOptions { nodesep: GAP, ranksep: ROW, edgesep: PADDING, ..LayoutOptions::default() }),
        );
    }

    let mut inside = Drawing::default();
    for edge in &cluster.edges {
        let (from, to) = ends(edge);
        let points = graph.edge(&from, &to, None).map_or(&[][..], |label| &label.points);
        inside.width = points.iter().map(|point| point.x).fold(inside.width, f64::max);
        let points: Vec<_> = points.iter().map(|point| format!("{:.0},{:.0}", point.x, point.y)).collect();
        let marker = if edge.is_critical { "critical" } else { "plain" };
        let _ = writeln!(
            inside.elements,
            "<polyline points=\"{}\" fill=\"none\" {} marker-end=\"url(#{marker})\"><title>{}</title></polyline>",
            points.join(" "),
            stroke(edge.is_critical),
            escape(&edge.reason),
        );
    }
    for (position, node) in nodes.into_iter().enumerate() {
        let (x, y) =
            graph.node(&position.to_string()).and_then(|label| label.x.zip(label.y)).unwrap_or_default();
        let (x, y) = (x - node.width / 2.0, y - node.height / 2.0);
        inside.place(node, x, y);
    }
    let style =
        if cluster.is_root { "stroke=\"#1f2328\"" } else { "stroke=\"#818b98\" stroke-dasharray=\"4 3\"" };
    Drawing::boxed(&cluster.heading(), " font-weight=\"bold\"", &format!("fill=\"#f6f8fa\" {style}"), inside)
}

fn draw_node(node: &Node, closures: Drawing) -> Drawing {
    let style = format!("fill=\"{}\" {}", node.mark.colour(), stroke(node.is_critical));
    let mut drawing = Drawing::boxed(&node.label(), "", &style, closures);
    let notes: Vec<_> = node.source.iter().chain(&node.verdicts).map(String::as_str).collect();
    if !notes.is_empty() {
        drawing.elements.insert_str(0, &format!("<title>{}</title>", escape(&notes.join("\n"))));
    }
    drawing
}

pub(super) fn legend(has_critical_boxes: bool) -> Drawing {
    let entry = |text, mark: Mark, is_critical| {
        Drawing::boxed(
            text,
            "",
            &format!("fill=\"{}\" {}", mark.colour(), stroke(is_critical)),
            Drawing::default(),
        )
    };
    let marks = Mark::ALL.into_iter().filter_map(|mark| Some(entry(mark.name()?, mark, false)));
    Drawing::row(marks.chain(has_critical_boxes.then(|| entry("critical path", Mark::Plain, true))), PADDING)
}

pub(super) fn stroke(is_critical: bool) -> String {
    if is_critical {
        format!("stroke=\"{CRITICAL_COLOUR}\" stroke-width=\"2\"")
    } else {
        format!("stroke=\"{LINE_COLOUR}\"")
    }
}

/// XML has no way to spell most control characters, nor the two noncharacters.
pub(super) fn escape(text: &str) -> String {
    let text =
        text.replace(|c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// East Asian scripts and emoji take two cells.
pub(super) fn text_width(text: &str) -> f64 {
    CHARACTER * text.chars().map(|c| if c >= '\u{2e80}' { 2.0 } else { 1.0 }).sum::<f64>()
}

impl Drawing {
    /// A box with a line of text at its top, around `inside`.
    fn boxed(text: &str, text_style: &str, box_style: &str, inside: Self) -> Self {
        let width = (inside.width.max(text_width(text)) + 2.0 * PADDING).ceil();
        let height = ROW + if inside.elements.is_empty() { 0.0 } else { inside.height + PADDING };
        let elements = format!(
            "<rect width=\"{width}\" height=\"{height:.0}\" rx=\"5\" {box_style}/><text x=\"{PADDING}\" y=\"16\"{text_style}>{}</text>\n",
            escape(text),
        );
        let mut drawing = Self { width, height, elements };
        let x = (width - inside.width) / 2.0;
        drawing.place(inside, x, ROW);
        drawing
    }

    fn row(drawings: impl Iterator<Item = Self>, gap: f64) -> Self {
        drawings.fold(Self::default(), |mut row, drawing| {
            row.place(drawing, if row.width > 0.0 { row.width + gap } else { 0.0 }, 0.0);
            row
        })
    }

    /// A row of the next drawings, until it is about `width` wide.
    fn filled_row(drawings: &mut impl Iterator<Item = Self>, width: f64) -> Self {
        let mut used = 0.0;
        let fitting = std::iter::from_fn(|| {
            let drawing = (used < 0.7 * width).then(|| drawings.next())??;
            used += drawing.width + GAP;
            Some(drawing)
        });
        Self::row(fitting, GAP)
    }

    pub fn place(&mut self, drawing: Self, x: f64, y: f64) {
        if !drawing.elements.is_empty() {
            self.width = self.width.max(x + drawing.width);
            self.height = self.height.max(y + drawing.height);
            let _ =
                writeln!(self.elements, "<g transform=\"translate({x:.0} {y:.0})\">{}</g>", drawing.elements);
        }
    }
}
