//! Functions, blocks and statements.

use compiler::syntax::Token;
use compiler::syntax::ast::{Arm, Binding, Branch, ExprId, ExprKind, FunctionId, Statement, StatementKind};

use crate::doc::Doc;
use crate::expressions::{Kind, Printed};
use crate::printer::Printer;
use crate::rows::Style;

impl<'a> Printer<'a> {
    /// The block of a function that `is_item` always has lines of its own.
    pub fn function(&mut self, function: FunctionId, is_item: bool) -> Printed<'a> {
        let function = &self.ast.functions[function];
        let mut head = self.token();
        if function.name.is_some() {
            head = head + " " + self.token();
        }
        if self.peek() == Some(Token::OpenParen) {
            let params = self.parameters(&function.params, |printer, param| {
                printer.token() + printer.annotation(param.ty.as_ref())
            });
            head = head + if function.name.is_some() { "" } else { " " } + params;
        }
        let head = head + self.annotation(function.result.as_ref()) + " ";
        match (self.peek(), &function.body[..]) {
            (Some(Token::Equals), &[Statement { kind: StatementKind::Return(Some(value)), .. }]) => {
                let (head, value) = (head + self.token(), self.right_side(value));
                let as_argument = head + self.after_sign(value, true, self.soft_line());
                let doc = head + self.after_sign(value, true, self.text(""));
                Printed { doc, hugged: as_argument, kind: Kind::ShortFunction }
            }
            _ => Printed::new(head + self.block(&function.body, is_item).group(), Kind::Function),
        }
    }

    pub fn handler(&mut self, handler: ExprId) -> Doc<'a> {
        match (self.peek(), &self.ast.expressions[handler].kind) {
            (Some(Token::OpenBrace), &ExprKind::Function(function)) => {
                self.block(&self.ast.functions[function].body, true)
            }
            (_, &ExprKind::Function(function)) => self.function(function, true).doc,
            _ => self.expression(handler).doc,
        }
    }

    /// A block, not yet in a group. One simple statement may share a line with its braces, if the author has it so.
    fn block(&mut self, block: &'a [Statement], is_broken: bool) -> Doc<'a> {
        let list = self.nested(|printer| {
            printer
                .list(0..block.len(), |printer, index| printer.statement(&block[index], block.get(index + 1)))
        });
        let is_simple = matches!(block, [only] if !matches!(only.kind, StatementKind::If(..)));
        self.bracketed(
            &list,
            Style::STATEMENTS.broken_if(is_broken || !is_simple || list.rows.starts_below()),
        )
    }

    fn statement(&mut self, statement: &'a Statement, next: Option<&Statement>) -> Doc<'a> {
        let doc = match &statement.kind {
            StatementKind::Let(binding) | StatementKind::Const(binding) => self.binding(binding),
            &StatementKind::Assign(target, value) => self.expression(target).doc + " " + self.assigned(value),
            &StatementKind::Return(value) => self.token() + self.payload(value),
            &StatementKind::Emit(ref event, value) => self.word() + self.path(event) + self.payload(value),
            StatementKind::If(arms, otherwise) => self.conditional(arms, otherwise.as_ref()),
            &StatementKind::Expr(expr) => self.expression(expr).doc,
            StatementKind::Broken(_) => unreachable!("a file with a syntax error is not formatted"),
        };
        if next.is_some_and(|next| self.would_continue(statement, next)) { doc + ";" } else { doc }
    }

    /// Whether a line break would not be enough to part two statements.
    fn would_continue(&self, statement: &Statement, next: &Statement) -> bool {
        match (&statement.kind, &next.kind) {
            (StatementKind::If(..), _) => false,
            _ if self.peek().is_some_and(Token::is_operator) => true,
            // Without the semicolon, the next line is the payload if the event has one.
            (StatementKind::Emit(event, None), StatementKind::Expr(_)) => {
                self.source[event.span().end as usize..].trim_start().starts_with(';')
            }
            _ => false,
        }
    }

    fn payload(&mut self, value: Option<ExprId>) -> Doc<'a> {
        value.map_or(self.text(""), |value| self.text(" ") + self.expression(value).doc)
    }

    pub fn binding(&mut self, binding: &'a Binding) -> Doc<'a> {
        self.word() + self.token() + self.annotation(binding.ty.as_ref()) + " " + self.assigned(binding.value)
    }

    /// `= value`.
    fn assigned(&mut self, value: ExprId) -> Doc<'a> {
        let (sign, value) = (self.token(), self.right_side(value));
        sign + self.after_sign(value, false, self.text(""))
    }

    /// The value after `=` or `:`, and the break that the comments before it need.
    pub fn right_side(&mut self, value: ExprId) -> (Option<Doc<'a>>, Printed<'a>) {
        (self.break_for_comments(), self.expression(value))
    }

    /// Puts a value on the line of its sign or on the next, and in that case `end` after it.
    pub fn after_sign(
        &self,
        (comments, value): (Option<Doc<'a>>, Printed<'a>),
        is_body: bool,
        end: Doc<'a>,
    ) -> Doc<'a> {
        let Printed { doc, kind, .. } = value;
        let below = ((comments.unwrap_or(self.line()) + doc).indent() + end).group();
        let beside = self.text(" ") + doc;
        if comments.is_some() {
            return below;
        }
        let is_bracketed = matches!(kind, Kind::Function | Kind::Literal);
        // A function's body that cannot break inside brackets reads best on a line of its own.
        let likes_beside = is_bracketed || !is_body || kind == Kind::Call;
        let usual = if likes_beside { beside } else { below };
        usual.choose(move |at| match kind {
            _ if at.has_room(beside.flat) => usual,
            Kind::Literal if is_body && at.below().has_room(doc.flat) => below,
            _ if is_bracketed && at.has_room(beside.head) => beside,
            Kind::Chain if !is_body && at.has_room(beside.head) => beside,
            _ if at.below().has_room(doc.flat) => below,
            _ if likes_beside && (at.has_room(beside.head) || !at.below().has_room(doc.head)) => beside,
            _ => below,
        })
    }

    /// All the blocks are on one line, or none is.
    fn conditional(&mut self, arms: &'a [Arm], otherwise: Option<&'a Branch>) -> Doc<'a> {
        let (mut doc, is_long) = (self.text(""), arms.len() > 1);
        for (index, arm) in arms.iter().enumerate() {
            if index > 0 {
                doc = doc + self.else_word();
            }
            let (word, condition) = (self.word(), self.expression(arm.condition));
            // Indented twice, the rest of a condition stands apart from the block.
            let is_split = condition.kind == Kind::Operators && condition.doc.flat.is_some();
            let condition = if is_split { condition.doc.indent() } else { condition.doc };
            doc = doc + word + condition + " " + self.branch(&arm.branch, is_long);
        }
        otherwise.map_or(doc, |branch| doc + self.else_word() + self.branch(branch, is_long)).group()
    }

    fn else_word(&mut self) -> Doc<'a> {
        self.break_for_comments().unwrap_or(self.text(" ")) + self.word()
    }

    fn branch(&mut self, branch: &'a Branch, is_broken: bool) -> Doc<'a> {
        // The tree does not keep the head of a branch that is written as a function.
        let head = match self.peek() {
            Some(Token::Fn) => {
                let head = self
                    .ahead()
                    .iter()
                    .take_while(|next| !matches!(next.token, Token::OpenBrace | Token::Equals));
                self.through(head.last().map_or(0, |last| last.end)) + " "
            }
            _ => self.text(""),
        };
        match *branch {
            Branch::Block(ref block) => head + self.block(block, is_broken),
            Branch::Call(name) => self.expression(name).doc,
            Branch::Value(value) => head + self.assigned(value) + ";",
        }
    }
}
