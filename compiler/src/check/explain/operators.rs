//! Explains operators that cannot be applied: how they were grouped, and the parentheses that would work.

use crate::check::operator::{Piece, Stuck};
use crate::check::overload::Callee;
use crate::check::{Checker, Value};
use crate::syntax::ast::{Fixity, Name};
use crate::typed::Usage;
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span, habits};

/// Longer expressions are not quoted back.
const QUOTED_BYTES: u32 = 200;

/// The symbols that other languages bind loosest, in the combinations worth trying.
const LOOSE_SYMBOLS: &[&[&str]] =
    &[&["&&", "||", "?", ":"], &["&&", "?", ":"], &["?", ":"], &["==", "!=", "<", "<=", ">", ">="], &["+"]];

fn span_of(piece: &Piece) -> Span {
    match piece {
        Piece::Value(value) => value.span,
        Piece::Symbol(symbol) => symbol.span,
    }
}

/// Each symbol, with the values that stand beside it.
fn symbols<'p, 'a>(
    pieces: &'p [Piece<'a>],
) -> impl Iterator<Item = (Option<Value>, &'a Name, Option<Value>)> + 'p {
    let value = |index: Option<usize>| {
        if let Piece::Value(value) = pieces.get(index?)? { Some(*value) } else { None }
    };
    pieces.iter().enumerate().filter_map(move |(index, piece)| match piece {
        Piece::Symbol(symbol) => Some((value(index.checked_sub(1)), *symbol, value(Some(index + 1)))),
        Piece::Value(_) => None,
    })
}

fn fixity(left: Option<Value>) -> Fixity {
    if left.is_some() { Fixity::Infix } else { Fixity::Prefix }
}

impl<'a> Checker<'a> {
    pub(in crate::check) fn explain_chain(&mut self, pieces: &[Piece<'a>], stuck: &Stuck<'a>, span: Span) {
        let context = self.cursor.setting.context;
        if let Some((left, symbol, _)) = symbols(pieces)
            .find(|&(left, symbol, _)| self.mappings(symbol.as_str(), fixity(left), context).is_empty())
        {
            let error = self.unresolved(self.module(), symbol, || self.unknown_symbol(symbol, fixity(left)));
            return error.into_iter().for_each(|error| self.report(error));
        }
        if pieces.iter().any(|piece| matches!(piece, Piece::Value(value) if value.is_unknown())) {
            return;
        }
        // The symbol that binds tightest is the one that should have gone next.
        let precedence = |(left, symbol, _): &(Option<Value>, &Name, Value)| {
            let mappings = self.mappings(symbol.as_str(), fixity(*left), context);
            std::cmp::Reverse(
                mappings.into_iter().map(|mapping| self.definitions[mapping].1.precedence).max(),
            )
        };
        let ready = symbols(&stuck.pieces).filter_map(|(left, symbol, right)| Some((left, symbol, right?)));
        let Some((left, symbol, right)) = ready.min_by_key(precedence) else { return };
        let operands: Vec<Value> = left.into_iter().chain([right]).collect();
        let types: Vec<TypeId> = operands.iter().map(|value| value.ty).collect();
        let shown: Vec<String> = types.iter().map(|&ty| format!("`{}`", self.show(ty))).collect();
        let mut error = Diagnostic::new(
            Code::NoOperator,
            symbol.span,
            format!("`{symbol}` cannot be applied to {}", shown.join(" and ")),
        );
        for (value, shown) in operands.iter().zip(shown) {
            error = error.secondary(value.span, format!("this is {shown}"));
        }
        let is_short = span.end - span.start <= QUOTED_BYTES;
        if is_short && !stuck.groups.is_empty() {
            error = error.note(format!(
                "by precedence and type, this groups as `{}`",
                self.parenthesise(span, &stuck.groups)
            ));
        }
        if let Some(groups) = is_short.then(|| self.working_groups(pieces)).flatten() {
            return self.report(error.help(format!("write `{}`", self.parenthesise(span, &groups))));
        }
        let mappings = self.mappings(symbol.as_str(), fixity(left), context);
        let callees: Vec<Callee> = mappings
            .into_iter()
            .flat_map(|mapping| self.mapped_functions(mapping))
            .map(Callee::Function)
            .collect();
        let error = match self
            .operator_help(symbol.as_str(), &types)
            .or_else(|| self.call_help("", &callees, &types))
        {
            Some(help) => error.help(help),
            None => self.list_overloads(error, &callees, &types),
        };
        self.report(error);
    }

    fn operator_help(&self, symbol: &str, types: &[TypeId]) -> Option<String> {
        let is_comparison = matches!(symbol, "==" | "!=" | "<" | "<=" | ">" | ">=");
        Some(match *types {
            [TypeId::STRING] if symbol == "`" => habits::INTERPOLATION.into(),
            [_] if symbol == "`" => format!("a backtick does not start a string: {}", habits::INTERPOLATION),
            [_] if symbol == "#" => "`#` gives a length; comments start with `//`".into(),
            [TypeId::BOOL, other] if is_comparison && other.is_number() => {
                "compare one pair at a time, as in `(a < b) && (b < c)`".into()
            }
            [_, other] if is_comparison && self.types.maybe_content(other).is_some() => {
                "test a `Maybe` with `isSome()` or `isNone()`, or unwrap it with `|| default`".into()
            }
            [a, b] if is_comparison && a == b && a.prim().is_none() && self.types.content(a).is_none() => {
                format!(
                    "compare their parts, or write a function that does and map it: `infix yourFunction as {symbol} precedence 1`"
                )
            }
            [plain, _] if symbol == "||" && plain.is_number() => {
                "a plain number cannot fail, so it needs no default".into()
            }
            [_, _] if symbol == "?" && types[0] != TypeId::BOOL => {
                "the condition before `?` must be `bool`".into()
            }
            [_, _] if symbol == "?" => {
                "write both arms, as in `condition ? a : b`, and put any arm with an operator in parentheses"
                    .into()
            }
            _ => return None,
        })
    }

    pub(in crate::check) fn unknown_symbol(&self, symbol: &Name, fixity: Fixity) -> Diagnostic {
        let (text, context) = (symbol.as_str(), self.cursor.setting.context);
        let exists = |text: &str, fixity| !self.mappings(text, fixity, context).is_empty();
        let error = |message: String| Diagnostic::new(Code::UnknownOperator, symbol.span, message);
        if let Some(help) = habits::symbol(text) {
            return error(format!("Alan has no operator `{text}` here")).help(help);
        }
        match fixity {
            Fixity::Prefix if exists(text, Fixity::Infix) => {
                return error(format!("`{text}` needs a value on its left"));
            }
            Fixity::Infix if text == "#" => {
                return error("`#` does not start a comment".into()).help("comments start with `//`");
            }
            Fixity::Infix if exists(text, Fixity::Prefix) => {
                return error(format!("`{text}` goes before one value, not between two")).note(
                    "a line that starts with an operator continues the line before; end that one with `;`",
                );
            }
            _ => {}
        }
        let mut splits = (1..text.len().min(8)).rev().map(|at| text.split_at(at));
        let help =
            match splits.find(|(first, second)| exists(first, fixity) && exists(second, Fixity::Prefix)) {
                Some((first, second)) => {
                    format!("touching characters form one operator; write `{first} {second}`, with a space")
                }
                None => self.import_for(self.module(), text).unwrap_or_else(|| {
                    let keyword = if fixity == Fixity::Infix { "infix" } else { "prefix" };
                    format!("define it, as in `{keyword} yourFunction as {text} precedence 2`")
                }),
            };
        error(format!("there is no operator `{text}`")).help(help)
    }

    /// The spans to put in parentheses so that the expression resolves as other languages would group it.
    fn working_groups(&mut self, pieces: &[Piece<'a>]) -> Option<Vec<Span>> {
        let was_muted = std::mem::replace(&mut self.cursor.is_muted, true);
        let groups = LOOSE_SYMBOLS.iter().find_map(|loose| self.try_splitting(pieces, loose));
        self.cursor.is_muted = was_muted;
        groups
    }

    fn try_splitting(&mut self, pieces: &[Piece<'a>], loose: &[&str]) -> Option<Vec<Span>> {
        let is_loose =
            |piece: &Piece| matches!(piece, Piece::Symbol(symbol) if loose.contains(&symbol.as_str()));
        let (mut outer, mut groups) = (Vec::new(), Vec::new());
        for part in pieces.chunk_by(|a, b| !is_loose(a) && !is_loose(b)) {
            if let [piece] = part {
                outer.push(*piece);
            } else {
                outer.push(Piece::Value(self.group(part, Usage::Needed).ok()?));
                groups.push(span_of(&part[0]).to(span_of(&part[part.len() - 1])));
            }
        }
        let value = self.group(&outer, Usage::Needed).ok()?;
        (!value.is_unknown()).then_some(groups)
    }

    /// The source of `span` on one line, with each of `groups` in parentheses.
    fn parenthesise(&self, span: Span, groups: &[Span]) -> String {
        let mut marks: Vec<(u32, char)> =
            groups.iter().flat_map(|group| [(group.start, '('), (group.end, ')')]).collect();
        marks.sort_unstable_by(|a, b| b.cmp(a));
        let mut text = self.files.text(span).to_string();
        for (offset, mark) in marks {
            text.insert((offset - span.start) as usize, mark);
        }
        text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
    }
}
