//! Groups pieces as C does: it splits them at their loosest symbols, and each part in turn.
//!
//! A part that does not resolve that way is left to the table, so `a & 1 == 0 && b == 2` works too. Each
//! piece is visited once for each [`Level`] and each `? :` whose first arm it is in.

use std::ops::Range;

use super::plan::{Planned, Planner, stuck};
use crate::syntax::ast::{Fixity, Name};
use crate::types::TypeId;

/// How tightly an infix symbol binds in C, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Loosest,
    Conditional,
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Order,
    Sum,
    Product,
    /// With the prefix symbols. Here C has nothing to add to the table.
    Power,
}

impl Level {
    /// None for a symbol that has no like in C.
    pub fn of(symbol: &str) -> Option<Self> {
        Some(match symbol {
            "||" => Self::Or,
            "&&" => Self::And,
            "|" | "!|" => Self::BitOr,
            "^" | "!^" => Self::BitXor,
            "&" | "!&" => Self::BitAnd,
            "==" | "!=" => Self::Equality,
            "<" | "<=" | ">" | ">=" => Self::Order,
            "+" | "-" | "+." | "-." => Self::Sum,
            "*" | "/" | "%" | "*." | "/." => Self::Product,
            "**" | "**." => Self::Power,
            _ => return None,
        })
    }

    /// The level of root's operators of this precedence.
    fn of_precedence(precedence: i8) -> Self {
        match precedence {
            ..=0 => Self::Loosest,
            1 => Self::Order,
            2 => Self::Sum,
            3 => Self::Product,
            4.. => Self::Power,
        }
    }
}

struct Splitter<'p, 'c, 'a> {
    planner: &'p mut Planner<'c, 'a>,
    /// Whether only the conditionals are split off first, since the table resolves the chain.
    prefers_table: bool,
}

impl<'a> Planner<'_, 'a> {
    pub(super) fn as_in_c(&mut self, range: Range<usize>, prefers_table: bool) -> Planned<'a> {
        Splitter { planner: self, prefers_table }.group(range)
    }

    fn infix(&self, index: usize) -> Option<&'a Name> {
        self.pieces[index.checked_sub(1)?].value().and(self.pieces[index].symbol())
    }
}

impl<'a> Splitter<'_, '_, 'a> {
    fn group(&mut self, range: Range<usize>) -> Planned<'a> {
        let pieces = &self.planner.pieces[range.clone()];
        let (level, cuts) = self.loosest(range.clone());
        if level == Level::Power {
            return self.planner.by_table(pieces);
        }
        if self.prefers_table
            && level > Level::Conditional
            && let Ok(root) = self.planner.by_table(pieces)
        {
            return Ok(root);
        }
        let split = match level {
            Level::Conditional => self.conditionals(range, &cuts),
            _ => self.fold(range, &cuts),
        };
        // Here the table could succeed only by taking an `&&` between two tests for a bitwise and of their operands.
        if level == Level::And {
            return split;
        }
        split.or_else(|failure| self.planner.by_table(pieces).map_err(|_| failure))
    }

    /// The loosest level in `range`, and its symbols with their positions. First arms count as bracketed.
    fn loosest(&self, range: Range<usize>) -> (Level, Vec<(usize, &'a Name)>) {
        let (mut loosest, mut cuts) = (Level::Power, Vec::new());
        let mut index = range.start;
        while index < range.end {
            if let Some(symbol) = self.planner.infix(index) {
                let level =
                    self.planner.colons[index].map_or_else(|| self.level(symbol), |_| Level::Conditional);
                if level < loosest {
                    (loosest, cuts) = (level, Vec::new());
                }
                cuts.extend((level == loosest).then_some((index, symbol)));
            }
            index = self.planner.colons[index].unwrap_or(index) + 1;
        }
        (loosest, cuts)
    }

    fn level(&self, symbol: &Name) -> Level {
        Level::of(symbol.as_str()).unwrap_or_else(|| {
            let checker = &self.planner.checker;
            let mappings = checker.mappings(symbol.as_str(), Fixity::Infix, checker.cursor.setting.context);
            let precedences = mappings.into_iter().map(|mapping| checker.definitions[mapping].1.precedence);
            precedences.max().map_or(Level::Power, Level::of_precedence)
        })
    }

    /// Joins the parts between `cuts` from the left.
    fn fold(&mut self, range: Range<usize>, cuts: &[(usize, &'a Name)]) -> Planned<'a> {
        let ends = cuts.iter().map(|&(index, _)| index).chain([range.end]).skip(1);
        let mut left = self.group(range.start..cuts[0].0)?;
        for (&(index, symbol), end) in cuts.iter().zip(ends) {
            let right = self.group(index + 1..end)?;
            left = self.planner.join(Some(left), symbol, right)?;
        }
        Ok(left)
    }

    /// Joins `c ? a : d ? b : otherwise` from the right.
    fn conditionals(&mut self, range: Range<usize>, questions: &[(usize, &'a Name)]) -> Planned<'a> {
        let (mut start, mut arms) = (range.start, Vec::new());
        for &(index, question) in questions {
            let colon = self.planner.colons[index].expect("a conditional has both halves");
            arms.push((self.group(start..index)?, question, self.group(index + 1..colon)?, colon));
            start = colon + 1;
        }
        let otherwise = self.group(start..range.end)?;
        let planner = &mut *self.planner;
        arms.into_iter().try_rfold(otherwise, |otherwise, (condition, question, arm, colon)| {
            if planner.nodes[condition].ty == TypeId::BOOL {
                return planner.conditional([condition, arm, otherwise]);
            }
            // The program may have a `?` for other conditions.
            let colon = planner.infix(colon).expect("it was matched");
            let pair = planner.join(Some(arm), colon, otherwise);
            let pair = pair.map_err(|_| stuck(Some(condition), question, arm))?;
            planner.join(Some(condition), question, pair)
        })
    }
}
