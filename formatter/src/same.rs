//! Whether two texts are the same program: they have the same tokens, in the same tree, and the same comments.

use std::mem::discriminant;

use compiler::Span;
use compiler::syntax::ast::{Expr, ExprKind, Term};
use compiler::syntax::{Lexeme, Syntax, Token};

type Side<'a> = (&'a str, &'a Syntax);

pub fn is_same(a: Side, b: Side) -> bool {
    let (ours, theirs) = (&a.1.ast, &b.1.ast);
    let is_same_expression = |(x, y): (&Expr, &Expr)| {
        extent(a.1, x.span) == extent(b.1, y.span)
            && match (&x.kind, &y.kind) {
                (ExprKind::String(x), ExprKind::String(y)) => x == y,
                (ExprKind::Chain(x), ExprKind::Chain(y)) => symbols(x).eq(symbols(y)),
                (x, y) => discriminant(x) == discriminant(y),
            }
    };
    let [our_bodies, their_bodies] =
        [ours, theirs].map(|ast| ast.functions.values().map(|function| function.body.len()));
    words(a).eq(words(b))
        && comments(a) == comments(b)
        && (ours.items.len(), ours.expressions.len()) == (theirs.items.len(), theirs.expressions.len())
        && our_bodies.eq(their_bodies)
        && ours.expressions.values().zip(theirs.expressions.values()).all(is_same_expression)
}

/// The style chooses a string's quotes, and `:` over `=` in a record. The tree shows that those did no harm.
fn words((text, syntax): Side<'_>) -> impl Iterator<Item = (Token, &str)> {
    syntax.tokens.iter().map(move |lexeme: &Lexeme| match lexeme.token {
        Token::String => (Token::String, ""),
        Token::Equals | Token::Colon => (Token::Colon, ""),
        token => (token, &text[lexeme.range()]),
    })
}

/// In no order, since one may move to the start of its statement.
fn comments((text, syntax): Side<'_>) -> Vec<Vec<&str>> {
    let lines = |comment: &Span| text[comment.range()].lines().map(str::trim).collect();
    let mut comments: Vec<_> = syntax.ast.comments.iter().map(lines).collect();
    comments.sort_unstable();
    comments
}

/// The positions among the tokens at which a span starts and ends.
fn extent(syntax: &Syntax, span: Span) -> [usize; 2] {
    [span.start, span.end].map(|offset| syntax.tokens.partition_point(|token| token.start < offset))
}

fn symbols(terms: &[Term]) -> impl Iterator<Item = Option<&str>> {
    terms.iter().map(|term| if let Term::Symbol(symbol) = term { Some(symbol.as_str()) } else { None })
}
