//! Operator expressions. How they group depends on types that are not known here, so they break where the loosest
//! symbols would be in C. A line that starts with an operator continues the one before, so any break is safe.

use compiler::syntax::Token;
use compiler::syntax::ast::Term;

use crate::doc::Doc;
use crate::expressions::{Kind, Printed};
use crate::printer::Printer;

/// An operand with its prefixes, and the infix symbol before it.
struct Part<'a> {
    /// The break that the comments around the symbol need.
    comments: Option<Doc<'a>>,
    symbol: &'a str,
    sign: Doc<'a>,
    operand: Printed<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Assignment,
    Conditional,
    Or,
    And,
    Comparison,
    Sum,
    Product,
}

impl Level {
    fn of(symbol: &str) -> Self {
        match symbol {
            "?" | ":" => Self::Conditional,
            "||" => Self::Or,
            "&&" => Self::And,
            "==" | "!=" | "<" | "<=" | ">" | ">=" | "~" => Self::Comparison,
            "*" | "/" | "%" | "**" | "*." | "/." | "**." => Self::Product,
            _ if symbol.ends_with('=') => Self::Assignment,
            _ => Self::Sum,
        }
    }
}

impl<'a> Printer<'a> {
    pub fn operators(&mut self, mut terms: &'a [Term]) -> Printed<'a> {
        let mut parts = Vec::new();
        while !terms.is_empty() {
            let (mut comments, mut symbol, mut sign) = (Vec::new(), "", self.text(""));
            if let ([Term::Symbol(infix), rest @ ..], false) = (terms, parts.is_empty()) {
                comments = self.line_comments();
                (symbol, sign, terms) = (infix.as_str(), self.name(infix), rest);
                if comments.is_empty() {
                    comments = self.line_comments();
                }
            }
            let comments = (!comments.is_empty()).then(|| self.comments(&comments, true) + self.hard_line());
            parts.push(Part { comments, symbol, sign, operand: self.prefixed(&mut terms) });
        }
        match &parts[..] {
            [only] => Printed::new(only.operand.doc, only.operand.kind),
            _ => Printed::new(self.split(&parts), Kind::Operators),
        }
    }

    /// Takes an operand and the symbols before it.
    fn prefixed(&mut self, terms: &mut &'a [Term]) -> Printed<'a> {
        let mut prefixes = None;
        loop {
            match terms.split_off_first().expect("an expression ends in an operand") {
                Term::Symbol(symbol) => {
                    let doc = self.name(symbol);
                    // Touching, these would become one symbol, or a negative literal.
                    let is_number = matches!(self.peek(), Some(Token::Integer | Token::Float));
                    let is_apart = self.peek().is_some_and(|next| next.is_operator() || next == Token::Dot)
                        || (symbol.text == "-" && is_number);
                    let doc = doc + if is_apart { " " } else { "" };
                    prefixes = Some(prefixes.map_or(doc, |earlier| earlier + doc));
                }
                &Term::Operand(operand) => {
                    let operand = self.expression(operand);
                    return prefixes
                        .map_or(operand, |prefixes| Printed::new(prefixes + operand.doc, operand.kind));
                }
            }
        }
    }

    /// Breaks at the loosest symbols, not counting the one before the first part.
    fn split(&self, parts: &[Part<'a>]) -> Doc<'a> {
        let Some(level) = parts[1..].iter().map(|part| Level::of(part.symbol)).min() else {
            return parts[0].operand.doc;
        };
        let pieces: Vec<&[Part]> = parts.chunk_by(|_, next| Level::of(next.symbol) != level).collect();
        let docs: Vec<Doc> = pieces.iter().map(|piece| self.split(piece)).collect();
        let has_comments = pieces[1..].iter().any(|piece| piece[0].comments.is_some());
        let tail = || pieces.iter().zip(&docs).skip(1);
        if let (Level::Assignment, [_, value], false) = (level, &pieces[..], has_comments) {
            let kind = if value.len() == 1 { value[0].operand.kind } else { Kind::Operators };
            let value = self.after_sign((None, Printed::new(docs[1], kind)), false, self.text(""));
            return docs[0] + " " + pieces[1][0].sign + value;
        }
        // After a callback of several lines, the operator goes on from the closing bracket.
        let is_bracketed = |part: &Part| part.operand.doc.flat.is_none() && part.operand.kind != Kind::Chain;
        if parts.iter().any(is_bracketed) && parts[1..].iter().all(|part| part.comments.is_none()) {
            return tail().fold(docs[0], |doc, (piece, &next)| doc + " " + piece[0].sign + " " + next);
        }
        let questions = pieces.iter().filter(|piece| piece[0].symbol == "?").count();
        let rest = tail().fold(self.text(""), |doc, (piece, &next)| {
            let Part { comments, symbol, sign, .. } = piece[0];
            let next = sign + " " + next;
            doc + match comments {
                Some(comments) => comments + next,
                // A run of conditionals has a line for each case, and arithmetic as much on a line as fits.
                None if level >= Level::Sum || (symbol == "?" && questions > 1) => {
                    (self.line() + next).group()
                }
                None => self.line() + next,
            }
        });
        (docs[0] + rest.indent()).group()
    }
}
