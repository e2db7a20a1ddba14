//! Notes how an expression of operators was grouped, and which function each symbol stands for.

use std::sync::Arc;

use super::{Certainty, Typing};
use crate::check::operator::{Piece, Planner, Shape, operations};
use crate::check::overload::Callee;
use crate::index::{Kind, Target};
use crate::syntax::ast::Fixity;

impl Planner<'_, '_> {
    /// `root` is the node of the grouping that was chosen.
    pub(in crate::check) fn note_grouping(&self, root: usize) {
        let (checker, nodes) = (&*self.checker, &self.nodes);
        let symbols =
            || self.pieces.iter().filter_map(Piece::symbol).filter(|symbol| checker.is_noted(symbol));
        if symbols().next().is_none() {
            return;
        }
        let applied = operations(nodes, root);
        let inner = Vec::from_iter(applied.iter().filter(|&&id| id != root).map(|&id| nodes[id].span));
        let whole = checker.parenthesise(nodes[root].span, &inner).map(Arc::<str>::from);
        for symbol in symbols() {
            // The halves of `? :` have no function of their own.
            checker.note(symbol.span, Certainty::Candidates, Vec::new(), Typing::None);
            checker.write(|notes| notes.groupings.extend(whole.clone().map(|text| (symbol.span, text))));
        }
        for node in applied.into_iter().map(|id| &nodes[id]) {
            let Shape::Applied(symbol, resolution) = &node.shape else { continue };
            let (Callee::Function(function), true) = (resolution.matched.callee, checker.is_noted(symbol))
            else {
                continue;
            };
            let fixity = if node.inputs.len() == 1 { Fixity::Prefix } else { Fixity::Infix };
            let mapping =
                (checker.mappings(symbol.as_str(), fixity, checker.cursor.setting.context).into_iter())
                    .filter(|&mapping| checker.mapped_functions(mapping).contains(&function))
                    .map(|mapping| checker.definitions[mapping].1)
                    .find(|operator| operator.precedence == resolution.precedence);
            let mut targets = checker.function_targets(&[function]);
            targets
                .extend(mapping.map(|operator| Target { span: operator.symbol.span, kind: Kind::Operator }));
            let inputs = node.inputs.iter().map(|&input| &nodes[input]);
            let typing = Typing::Call(inputs.clone().map(|input| input.ty).collect(), node.ty);
            checker.note(symbol.span, Certainty::Chosen, targets, typing);
            // Of an expression that is too long to quote, each symbol shows its own part.
            if whole.is_none() {
                let sides =
                    Vec::from_iter(inputs.filter(|input| !input.inputs.is_empty()).map(|input| input.span));
                let part = checker.parenthesise(node.span, &sides);
                checker.write(|notes| notes.groupings.extend(part.map(|text| (symbol.span, text.into()))));
            }
        }
    }
}
