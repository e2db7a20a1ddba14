//! Arguments, and chains of calls.
//!
//! A function or a literal among the arguments is *hugged* where it can be: it starts on the line of the call, and only
//! its inside breaks.

use compiler::syntax::ast::{ExprId, ExprKind, Suffix};

use crate::doc::{Doc, INDENT};
use crate::expressions::{Kind, Printed};
use crate::printer::{Gap, Printer};
use crate::rows::{List, Style};

/// The most that may follow a hugged function on its last line, such as the start of a `reduce`, or a `.join()`.
const SHORT_TAIL: usize = 60;

/// A `.name` that starts a call, with all that follows it up to the next.
struct Link<'a> {
    /// The break that the comments before it need.
    comments: Option<Doc<'a>>,
    gap: Gap,
    doc: Doc<'a>,
    has_function: bool,
    /// Whether it ends in arguments of which one is hugged, if there is room.
    is_hugging: bool,
}

impl<'a> Printer<'a> {
    pub fn postfix(&mut self, base: ExprId, suffixes: &'a [Suffix]) -> Printed<'a> {
        let kind = &self.ast.expressions[base].kind;
        let base_doc = if let &ExprKind::Group(inner) = kind {
            self.group(inner, true)
        } else {
            self.expression(base).doc
        };
        let mut links = vec![Link {
            comments: None,
            gap: Gap::Space,
            doc: base_doc,
            has_function: false,
            is_hugging: false,
        }];
        // A base in brackets is as much of a step as a call is.
        let mut calls =
            usize::from(matches!(kind, ExprKind::Group(_) | ExprKind::Array(..) | ExprKind::Record(..)));
        for (index, suffix) in suffixes.iter().enumerate() {
            let is_method = matches!(suffixes[index..], [Suffix::Field(_), Suffix::Call(..), ..]);
            if is_method || (matches!(suffix, Suffix::Field(_)) && self.count_line_comments() > 0) {
                let (gap, comments) = (self.gap(), self.break_for_comments());
                links.push(Link {
                    comments,
                    gap,
                    doc: self.text(""),
                    has_function: false,
                    is_hugging: false,
                });
            }
            let link = links.last_mut().expect("the base is one");
            (link.doc, link.is_hugging) = match suffix {
                Suffix::Field(_) => (link.doc.rigid() + self.token() + self.token(), false),
                &Suffix::Index(index, _) => (link.doc.rigid() + self.group(index, true), false),
                Suffix::Call(arguments, _) => {
                    let is_function = |&argument: &ExprId| {
                        matches!(self.ast.expressions[argument].kind, ExprKind::Function(_))
                    };
                    link.has_function |= arguments.iter().any(is_function);
                    calls += 1;
                    let (doc, is_hugging) = self.arguments(arguments);
                    (link.doc.rigid() + doc, is_hugging)
                }
            };
        }
        let ends_in_arguments =
            matches!(suffixes.last(), Some(Suffix::Call(arguments, _)) if !arguments.is_empty());
        self.chain(&links, calls, ends_in_arguments)
    }

    /// On one line but for the last arguments, or else a line for each link.
    fn chain(&self, links: &[Link<'a>], calls: usize, ends_in_arguments: bool) -> Printed<'a> {
        let (base, rest) = (links[0].doc, &links[1..]);
        let joined = join(links);
        let has_comments = rest.iter().any(|link| link.comments.is_some());
        let kind = if ends_in_arguments { Kind::Call } else { Kind::Other };
        if !has_comments && (calls < 2 || rest.is_empty()) {
            return Printed::new(joined, kind);
        }
        let is_forced = has_comments || rest.iter().any(|link| link.gap > Gap::Space);
        let line = if is_forced { self.hard_line() } else { self.soft_line() };
        let below = |links: &[Link<'a>]| {
            links
                .iter()
                .fold(self.text(""), |doc, link| doc + link.comments.unwrap_or(line) + link.doc)
                .indent()
        };
        // A base no wider than the indentation would have a line to itself for nothing.
        let first = &rest[0];
        let is_tiny =
            base.flat.is_some_and(|width| width <= INDENT) && first.comments.is_none() && rest.len() > 1;
        let (apart, merged) = ((base + below(rest)).group(), (base + first.doc + below(&rest[1..])).group());
        let merged_width = (base + first.doc).flat.filter(|_| is_tiny);
        let broken =
            apart.choose(
                move |at| if at.column == at.indent && at.has_room(merged_width) { merged } else { apart },
            );
        if is_forced {
            return Printed::new(broken, Kind::Chain);
        }
        // Only one link may break inside, and then no more than a few short ones follow its closing bracket.
        let open =
            links.iter().position(|link| link.has_function || link.doc.flat.is_none()).unwrap_or(rest.len());
        let (start, tail) = (join(&links[..=open]), &links[open + 1..]);
        let is_tall = tail.is_empty() && ends_in_arguments && links[open].doc.flat.is_none();
        let may_hug = (links[open].is_hugging || is_tall) && is_short(tail);
        let (may_trail, own_line) = (is_short(rest), links[open].doc.flat);
        let is_hugged = may_hug && (tail.is_empty() || own_line.is_none());
        let (has_tail, usual) = (!tail.is_empty(), if is_hugged { joined } else { broken });
        let doc = usual.choose(move |at| match at.has_room(joined.flat) {
            true => broken,
            _ if may_hug && at.has_room(start.head) && !(has_tail && at.below().has_room(own_line)) => joined,
            _ if may_trail && !at.has_room(base.flat) => joined,
            _ => broken,
        });
        Printed::new(doc, if is_hugged { Kind::Call } else { Kind::Chain })
    }

    /// Also gives whether one is hugged, if there is room.
    fn arguments(&mut self, arguments: &'a [ExprId]) -> (Doc<'a>, bool) {
        let mut printed = Vec::new();
        let list = self.list(arguments, |printer, &argument| {
            printed.push(printer.expression(argument));
            printed[printed.len() - 1].doc
        });
        let apart = self.bracketed(&list, Style::LIST).group();
        let Some((argument, hugging)) = self.hugging(&list, &printed) else { return (apart, false) };
        let is_eager = match argument.kind {
            Kind::Function | Kind::ShortFunction => true,
            Kind::Literal => arguments.len() == 1,
            _ => false,
        };
        let doc = hugging.choose(move |at| {
            let has_own_line = at.below().has_room(argument.doc.flat.map(|width| width + 1));
            if at.has_room(hugging.head) && (is_eager || !has_own_line) { hugging } else { apart }
        });
        (doc, is_eager || argument.doc.flat.is_none())
    }

    /// The argument that can be hugged, and the list with that done.
    fn hugging(&self, list: &List<'a>, arguments: &[Printed<'a>]) -> Option<(Printed<'a>, Doc<'a>)> {
        let last = arguments.len().checked_sub(1).filter(|_| list.rows.is_plain())?;
        let index = arguments.iter().rposition(|argument| argument.kind == Kind::Function).unwrap_or(last);
        let (before, argument, after) = (&arguments[..index], arguments[index], &arguments[index + 1..]);
        let is_function = |argument: &Printed| matches!(argument.kind, Kind::Function | Kind::ShortFunction);
        let is_one_of_several = before.iter().any(is_function);
        let before = before.iter().fold(list.open, |doc, earlier| doc + earlier.doc.rigid() + ", ");
        let after = after.iter().fold(self.text(""), |doc, later| doc + ", " + later.doc.rigid());
        let can_hug = match argument.kind {
            Kind::Function | Kind::Literal => true,
            Kind::ShortFunction => !is_one_of_several || argument.doc.flat.is_none(),
            Kind::Call => argument.doc.flat.is_none(),
            _ => false,
        };
        (can_hug && before.flat.is_some() && after.flat.is_some_and(|width| width <= SHORT_TAIL))
            .then(|| (argument, before + argument.hugged + after + list.close))
    }
}

fn join<'a>(links: &[Link<'a>]) -> Doc<'a> {
    links[1..].iter().fold(links[0].doc, |doc, link| doc.rigid() + link.doc)
}

fn is_short(tail: &[Link]) -> bool {
    let width: Option<usize> = tail.iter().map(|link| link.doc.flat.filter(|_| !link.has_function)).sum();
    tail.len() <= 2 && width.is_some_and(|width| width <= SHORT_TAIL)
}
