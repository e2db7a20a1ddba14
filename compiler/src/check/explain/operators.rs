//! Explains operators that cannot be applied: how they were grouped, and the parentheses that would work.

use crate::check::assign::compounded;
use crate::check::operator::{Piece, Planner, Stuck};
use crate::check::overload::Callee;
use crate::check::{Checker, Value};
use crate::syntax::ast::{Fixity, Name};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Fix, Help, Span, habits};

/// Longer expressions are not quoted back.
const QUOTED_BYTES: u32 = 200;

/// The symbols that may have been meant to bind loosest, in the combinations worth trying.
const LOOSE_SYMBOLS: &[&[&str]] = &[&["&&", "?", ":"], &["==", "!=", "<", "<=", ">", ">="], &["+"]];

/// Each symbol, with the values that stand beside it.
fn symbols<'p, 'a>(
    pieces: &'p [Piece<'a>],
) -> impl Iterator<Item = (Option<usize>, &'a Name, Option<usize>)> + 'p {
    let value = |index: Option<usize>| pieces.get(index?)?.value();
    pieces.iter().enumerate().filter_map(move |(index, piece)| {
        Some((value(index.checked_sub(1)), piece.symbol()?, value(Some(index + 1))))
    })
}

fn fixity(left: Option<usize>) -> Fixity {
    if left.is_some() { Fixity::Infix } else { Fixity::Prefix }
}

impl<'a> Planner<'_, 'a> {
    pub(in crate::check) fn explain(&mut self, stuck: &Stuck<'a>, span: Span) {
        let context = self.checker.cursor.setting.context;
        let checker = &mut *self.checker;
        if let Some((left, symbol, _)) = symbols(self.pieces)
            .find(|&(left, symbol, _)| checker.mappings(symbol.as_str(), fixity(left), context).is_empty())
        {
            let unknown = || checker.unknown_symbol(symbol, fixity(left));
            let error = checker.unresolved(checker.module(), symbol, unknown);
            return error.into_iter().for_each(|error| checker.report(error));
        }
        if self.pieces.iter().filter_map(Piece::value).any(|id| self.nodes[id].ty == TypeId::UNKNOWN) {
            return;
        }
        // The symbol that binds tightest is the one that should have gone next.
        let precedence = |(left, symbol, _): &(Option<usize>, &Name, usize)| {
            let mappings = checker.mappings(symbol.as_str(), fixity(*left), context);
            std::cmp::Reverse(
                mappings.into_iter().map(|mapping| checker.definitions[mapping].1.precedence).max(),
            )
        };
        let ready = symbols(&stuck.0).filter_map(|(left, symbol, right)| Some((left, symbol, right?)));
        let Some((left, symbol, right)) = ready.min_by_key(precedence) else { return };
        let operands: Vec<usize> = left.into_iter().chain([right]).collect();
        let types: Vec<TypeId> = operands.iter().map(|&id| self.nodes[id].ty).collect();
        let values = Vec::from_iter(operands.iter().map(|&id| (self.nodes[id].ty, self.nodes[id].span)));
        let mut error = checker.no_operator(symbol, &values);
        let groups: Vec<Span> = operands.iter().flat_map(|&id| self.spans_under(id)).collect();
        if let Some(text) = self.checker.parenthesise(span, &groups).filter(|_| !groups.is_empty()) {
            error = error.note(format!("by precedence and type, this groups as `{text}`"));
        }
        let working = LOOSE_SYMBOLS.iter().find_map(|loose| self.try_splitting(loose));
        let checker = &mut *self.checker;
        if let Some(text) = working.as_ref().and_then(|groups| checker.parenthesise(span, groups)) {
            let fix = working.map(|groups| checker.parentheses(span, &groups));
            return checker.report(error.help(format!("write `{text}`")).fix(fix));
        }
        let error = checker.advise(error, symbol.as_str(), &types);
        checker.report(error);
    }

    /// The spans to put in parentheses so that the `loose` symbols are applied last, if that resolves.
    fn try_splitting(&mut self, loose: &[&str]) -> Option<Vec<Span>> {
        let is_loose = |piece: &Piece| piece.symbol().is_some_and(|symbol| loose.contains(&symbol.as_str()));
        let (mut outer, mut groups) = (Vec::new(), Vec::new());
        for part in self.pieces.chunk_by(|a, b| !is_loose(a) && !is_loose(b)) {
            if let [piece] = part {
                outer.push(*piece);
            } else {
                let group = self.by_table(part).ok()?;
                outer.push(Piece::Value(group));
                groups.push(self.nodes[group].span);
            }
        }
        self.by_table(&outer).ok().map(|_| groups)
    }
}

impl Checker<'_> {
    /// The error for the compound assignment `symbol`, whose `operator` does not take the two sides.
    pub(in crate::check) fn inapplicable(
        &mut self,
        operator: &str,
        symbol: &Name,
        sides: &[Value; 2],
    ) -> Diagnostic {
        let (error, types) =
            (self.no_operator(symbol, &sides.map(|side| (side.ty, side.span))), self.types_of(sides));
        match self
            .types
            .element(types[0])
            .filter(|&element| operator == "+" && self.types.is_compatible(element, types[1]))
        {
            Some(_) => error.help("to add one element, write `xs.push(value)`"),
            None => self.advise(error, operator, &types),
        }
    }

    fn no_operator(&self, symbol: &Name, operands: &[(TypeId, Span)]) -> Diagnostic {
        let shown = Vec::from_iter(operands.iter().map(|&(ty, _)| format!("`{}`", self.show(ty))));
        let error = Diagnostic::new(
            Code::NoOperator,
            symbol.span,
            format!("`{symbol}` cannot be applied to {}", shown.join(" and ")),
        );
        operands
            .iter()
            .zip(shown)
            .fold(error, |error, (&(_, span), shown)| error.secondary(span, format!("this is {shown}")))
    }

    /// Adds how to make the symbol apply, or else what it does apply to. The error has a label on each operand.
    fn advise(&mut self, error: Diagnostic, symbol: &str, types: &[TypeId]) -> Diagnostic {
        let fixity = if types.len() == 2 { Fixity::Infix } else { Fixity::Prefix };
        let mappings = self.mappings(symbol, fixity, self.cursor.setting.context);
        let callees = Vec::from_iter(
            mappings.into_iter().flat_map(|mapping| self.mapped_functions(mapping)).map(Callee::Function),
        );
        let spans = Vec::from_iter(error.secondary.iter().map(|label| label.span));
        match self
            .operator_help(symbol, types)
            .map(Into::into)
            .or_else(|| self.call_help("", &callees, types, &spans))
        {
            Some(help) => error.help(help),
            None => self.list_overloads(error, &callees, types),
        }
    }

    fn operator_help(&self, symbol: &str, types: &[TypeId]) -> Option<String> {
        let is_comparison = matches!(symbol, "==" | "!=" | "<" | "<=" | ">" | ">=");
        Some(match *types {
            [TypeId::STRING] if symbol == "`" => habits::INTERPOLATION.into(),
            [_] if symbol == "`" => format!("a backtick does not start a string: {}", habits::INTERPOLATION),
            [_] if symbol == "#" => "`#` gives a length; comments start with `//`".into(),
            [TypeId::BOOL, other] if is_comparison && other.is_number() => {
                "compare one pair at a time, as in `a < b && b < c`".into()
            }
            [_, other] if is_comparison && self.types.maybe_content(other).is_some() => {
                "test a `Maybe` with `isSome()` or `isNone()`, or unwrap it with `|| default`".into()
            }
            [a, _] if is_comparison && self.types.is_callable(a) => {
                "functions cannot be compared; compare a name that goes with each".into()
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
            [_, _] if symbol == "?" => "write both arms, as in `condition ? a : b`".into(),
            _ => return None,
        })
    }

    pub(in crate::check) fn unknown_symbol(&self, symbol: &Name, fixity: Fixity) -> Diagnostic {
        let (text, context) = (symbol.as_str(), self.cursor.setting.context);
        let exists = |text: &str, fixity| !self.mappings(text, fixity, context).is_empty();
        let error = |message: String| Diagnostic::new(Code::UnknownOperator, symbol.span, message);
        if let Some(help) = habits::symbol(text) {
            return error(format!("Alan has no operator `{text}` here")).help(Help::for_habit(help, false));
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
        let help = match splits.find(|(first, second)| {
            (exists(first, fixity) || compounded(first).is_some()) && exists(second, Fixity::Prefix)
        }) {
            Some((first, second)) => {
                let spaced = Help::write(format!("{first} {second}"));
                spaced.reword(|write| format!("touching characters form one operator; {write}, with a space"))
            }
            None => self.import_for(self.module(), text).unwrap_or_else(|| {
                let keyword = if fixity == Fixity::Infix { "infix" } else { "prefix" };
                format!("define it, as in `{keyword} yourFunction as {text} precedence 2`").into()
            }),
        };
        error(format!("there is no operator `{text}`")).help(help)
    }

    /// The source of `span` on one line, with each of `groups` in parentheses; none if it is too long to quote.
    pub(in crate::check) fn parenthesise(&self, span: Span, groups: &[Span]) -> Option<String> {
        if span.end - span.start > QUOTED_BYTES {
            return None;
        }
        Some(self.with_parentheses(span, groups).lines().map(str::trim).collect::<Vec<_>>().join(" "))
    }

    /// The edit that puts each of `groups` in parentheses.
    pub(in crate::check) fn parentheses(&self, span: Span, groups: &[Span]) -> Fix {
        Fix::Replace(span, self.with_parentheses(span, groups))
    }

    fn with_parentheses(&self, span: Span, groups: &[Span]) -> String {
        let mut marks: Vec<(u32, char)> =
            groups.iter().flat_map(|group| [(group.start, '('), (group.end, ')')]).collect();
        marks.sort_unstable_by(|a, b| b.cmp(a));
        let mut text = self.files.text(span).to_string();
        for (offset, mark) in marks {
            text.insert((offset - span.start) as usize, mark);
        }
        text
    }
}
