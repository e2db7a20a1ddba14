//! The library's records that the VM keeps in a form of its own: a map with holes where entries were removed, and
//! JSON that is not yet a tree.
//!
//! Invariant: each read or write of such a record's field first brings it to the form that its type declares.

use graphcode::Kind;

use super::{Checker, Value};
use crate::Span;
use crate::syntax::ast::{Ast, ExprKind, Suffix};
use crate::typed::Operand;
use crate::types::TypeId;

impl Checker<'_> {
    /// The record, as one whose fields can be used.
    pub(super) fn with_fields(&mut self, record: Value, span: Span) -> Operand {
        if self.types.is_hash_map(record.ty) {
            self.run(Kind::TidyMap, &[record.operand], record.ty, span).operand
        } else if self.may_be_json(record.ty) {
            self.run(Kind::JsonTree, &[record.operand], record.ty, span).operand
        } else {
            record.operand
        }
    }

    /// `vm.rawEntries(map)`: `keyVal` with its holes.
    pub(super) fn raw_entries(&mut self, map: Value, span: Span) -> Value {
        let ty = self.field_type(map.ty, 0);
        self.run(Kind::Load, &[map.operand, Operand::Integer(0)], ty, span)
    }

    /// `vm.treeSize(tree)`, which JSON knows without becoming a tree.
    pub(super) fn tree_size(&mut self, tree: Value, span: Span) -> Value {
        if self.may_be_json(tree.ty) {
            return self.run(Kind::JsonSize, &[tree.operand], TypeId::INT64, span);
        }
        let ty = self.field_type(tree.ty, 0);
        let values = self.run(Kind::Load, &[tree.operand, Operand::Integer(0)], ty, span);
        self.run(Kind::ArrayLength, &[values.operand], TypeId::INT64, span)
    }

    /// `vm.leavesCanShare()`: whether no code of the program names a field `children`. Only such code could tell
    /// that a tree's leaves share one empty array there.
    pub(super) fn leaves_can_share(&mut self, span: Span) -> Value {
        let names_children = |ast: &Ast, kind: &ExprKind| match kind {
            ExprKind::Postfix(_, suffixes) => {
                suffixes.iter().any(|suffix| matches!(suffix, Suffix::Field(name) if name.text == "children"))
            }
            ExprKind::Record(_, fields) => {
                fields.iter().any(|&(key, _)| ast.name(key).is_some_and(|name| name.text == "children"))
            }
            _ => false,
        };
        let own = self.definitions.modules.iter().filter(|module| module.file.is_some());
        let mut asts = own.flat_map(|module| &module.asts);
        let can_share = *self.leaves_can_share.get_or_insert_with(|| {
            !asts.any(|ast| ast.expressions.values().any(|expr| names_children(ast, &expr.kind)))
        });
        Value::new(Operand::Bool(can_share), TypeId::BOOL, span)
    }
}
