//! The grammar's actions: they build the tree, and make the checks that need no names resolved.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::ast::*;
use super::escape::unescape;
use super::number;
use crate::{Code, Diagnostic, FileId, Span, limits};

pub struct Builder<'s> {
    file: FileId,
    text: &'s str,
    /// The names in each statement that recovery took out, by its start.
    broken: &'s FxHashMap<u32, Vec<Name>>,
    ast: Ast,
    /// Where the `try`s start that are not yet known to be inside a function.
    tries: Vec<u32>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A function without its body.
pub struct Head {
    pub name: Option<Name>,
    pub params: Vec<Param>,
    pub result: Option<Type>,
    pub span: Span,
}

impl<'s> Builder<'s> {
    pub fn new(file: FileId, text: &'s str, broken: &'s FxHashMap<u32, Vec<Name>>) -> Self {
        Self { file, text, broken, ast: Ast::default(), tries: Vec::new(), diagnostics: Vec::new() }
    }

    pub fn finish(mut self) -> (Ast, Vec<Diagnostic>) {
        for expr in self.ast.expressions.values() {
            if let ExprKind::Integer(value, ty) = expr.kind {
                self.diagnostics.extend(number::out_of_range(
                    value,
                    ty,
                    &self.text[expr.span.range()],
                    expr.span,
                ));
            }
        }
        (self.ast, self.diagnostics)
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { file: self.file, start, end }
    }

    pub fn name(&self, start: u32, end: u32) -> Name {
        let span = self.span(start, end);
        Name { text: self.text[span.range()].into(), span }
    }

    pub fn import_module(&mut self, start: u32, path: Name, alias: Option<Name>, end: u32) {
        let segment = path.text.rfind(['/', '@']).map_or(0, |slash| slash as u32 + 1);
        let name = alias.unwrap_or_else(|| self.name(path.span.start + segment, path.span.end));
        self.import(start, Import { path, kind: ImportKind::Module(name) }, end);
    }

    pub fn import(&mut self, start: u32, import: Import, end: u32) {
        if !self.ast.items.is_empty() {
            let error =
                Diagnostic::new(Code::MisplacedImport, self.span(start, end), "this import comes too late")
                    .help("move it to the top of the file, before all declarations and handlers");
            self.diagnostics.push(error);
        }
        self.ast.imports.push(import);
    }

    pub fn item(&mut self, start: u32, is_exported: bool, kind: ItemKind, end: u32) {
        if let ItemKind::Function(function) = kind
            && let Function { name: None, head, .. } = self.ast.functions[function]
        {
            let error = Diagnostic::new(Code::NamelessFunction, head, "a top-level function needs a name")
                .help("write it after `fn`, as in `fn double(n: int64) = n * 2`");
            return self.diagnostics.push(error);
        }
        self.ast.items.push(Item { kind, is_exported, span: self.span(start, end) });
    }

    pub fn precedence(&mut self, sign: i128, digits: Name) -> i8 {
        let value = digits.text.parse::<i128>().ok().and_then(|value| i8::try_from(sign * value).ok());
        value.unwrap_or_else(|| {
            let message = "a precedence goes from -128 to 127";
            self.diagnostics.push(Diagnostic::new(Code::BadLiteral, digits.span, message));
            0
        })
    }

    /// `name: Type` parses as the infix symbol `:` with no result, and is a field.
    pub fn operator_member(
        &self,
        left: Option<Type>,
        symbol: Name,
        right: Type,
        result: Option<Type>,
    ) -> Member {
        match left {
            Some(left) if symbol.text == ":" && result.is_none() => {
                Member::Field(Typed { name: left.path.last().clone(), ty: right })
            }
            _ => Member::Operator { symbol, operands: left.into_iter().chain([right]).collect(), result },
        }
    }

    pub fn compound_type(
        &mut self,
        path: Path,
        arguments: Vec<Type>,
        result: Option<Type>,
        end: u32,
    ) -> Type {
        fn depth(ty: &Type) -> usize {
            1 + ty.parts().map(depth).max().unwrap_or(0)
        }
        let span = self.span(path.span().start, end);
        let ty = Type { path, arguments, result: result.map(Box::new), span };
        if ty.parts().all(|part| depth(part) <= limits::NESTING) {
            return ty;
        }
        if self.diagnostics.last().is_none_or(|last| last.code != Code::Limit) {
            self.diagnostics.push(too_deep(ty.path.span()));
        }
        Type { arguments: Vec::new(), result: None, ..ty }
    }

    #[expect(clippy::boxed_local, reason = "boxed to keep the parser's stack entries small")]
    pub fn function(&mut self, head: Box<Head>, body: Block) -> FunctionId {
        let Head { name, params, result, span } = *head;
        // With no parameters or result, the span would reach the next token.
        let end = span.start + self.text[span.range()].trim_end().len() as u32;
        let mut has_try = false;
        while self.tries.pop_if(|start| *start > span.start).is_some() {
            has_try = true;
        }
        self.ast.functions.alloc(Function { name, params, result, body, head: Span { end, ..span }, has_try })
    }

    pub fn expression_function(&mut self, head: Box<Head>, value: ExprId) -> FunctionId {
        let span = self.ast.expressions[value].span;
        self.function(head, vec![Statement { kind: StatementKind::Return(Some(value)), span }])
    }

    pub fn bare_handler(&mut self, start: u32, body: Block, end: u32) -> ExprId {
        let head = Head { name: None, params: Vec::new(), result: None, span: self.span(start, start + 1) };
        let function = self.function(Box::new(head), body);
        self.expression(ExprKind::Function(function), self.span(start, end))
    }

    pub fn block(&mut self, mut block: Block) -> Block {
        let exit = block.iter().position(|statement| matches!(statement.kind, StatementKind::Return(_)));
        if let Some(exit) = exit
            && let Some(next) = block.get(exit + 1)
        {
            let error = Diagnostic::new(Code::AfterReturn, next.span, "this statement can never run")
                .secondary(block[exit].span, "the function returns here")
                .help("remove it, or move it before the `return`");
            self.diagnostics.push(error);
            block.truncate(exit + 1);
        }
        block
    }

    pub fn broken(&self, start: u32) -> StatementKind {
        StatementKind::Broken(self.broken.get(&start).cloned().unwrap_or_default())
    }

    /// An assignment parses as an expression whose first symbol starts with one `=`.
    pub fn expression_statement(&mut self, mut reversed: Vec<Term>) -> StatementKind {
        let [.., Term::Symbol(symbol), Term::Operand(target)] = &reversed[..] else {
            return StatementKind::Expr(self.chain(reversed));
        };
        if !symbol.text.starts_with('=') || symbol.text.starts_with("==") {
            return StatementKind::Expr(self.chain(reversed));
        }
        let (target, rest) = (*target, self.name(symbol.span.start + 1, symbol.span.end));
        reversed.truncate(reversed.len() - 2);
        reversed.extend((!rest.text.is_empty()).then_some(Term::Symbol(rest)));
        StatementKind::Assign(target, self.chain(reversed))
    }

    pub fn expression(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.ast.expressions.alloc(Expr { kind, span })
    }

    pub fn try_expression(&mut self, operand: ExprId, span: Span) -> ExprId {
        self.tries.push(span.start);
        self.expression(ExprKind::Try(operand), span)
    }

    pub fn path(&mut self, Path(mut names): Path) -> ExprId {
        let first = names.remove(0);
        let span = first.span;
        let base = self.expression(ExprKind::Name(first), span);
        names.into_iter().fold(base, |base, name| self.suffix(base, Suffix::Field(name)))
    }

    pub fn suffix(&mut self, base: ExprId, suffix: Suffix) -> ExprId {
        let expr = &mut self.ast.expressions[base];
        let span = expr.span.to(suffix.span());
        let ExprKind::Postfix(_, suffixes) = &mut expr.kind else {
            return self.expression(ExprKind::Postfix(base, vec![suffix]), span);
        };
        suffixes.push(suffix);
        expr.span = span;
        base
    }

    pub fn chain(&mut self, mut reversed: Vec<Term>) -> ExprId {
        let mut terms = Vec::new();
        while let Some(term) = reversed.pop() {
            let wants_operand = !matches!(terms.last(), Some(Term::Operand(_)));
            match (&term, reversed.last()) {
                (&Term::Operand(only), None) if terms.is_empty() => return only,
                (Term::Symbol(minus), Some(&Term::Operand(next)))
                    if wants_operand && minus.text == "-" && self.fold_minus(minus.span, next) => {}
                _ => terms.push(term),
            }
        }
        let span = |term: &Term| match term {
            Term::Operand(operand) => self.ast.expressions[*operand].span,
            Term::Symbol(symbol) => symbol.span,
        };
        let span = span(&terms[0]).to(span(&terms[terms.len() - 1]));
        self.expression(ExprKind::Chain(terms), span)
    }

    /// Makes `minus` part of the number that `operand` starts with, if they touch.
    fn fold_minus(&mut self, minus: Span, operand: ExprId) -> bool {
        let expressions = &mut self.ast.expressions;
        let first = if let ExprKind::Postfix(base, _) = expressions[operand].kind { base } else { operand };
        let touches = expressions[first].span.start == minus.end;
        match &mut expressions[first].kind {
            ExprKind::Integer(value, _) if touches => *value = -*value,
            ExprKind::Float(value, _) if touches => *value = -*value,
            _ => return false,
        }
        expressions[first].span.start = minus.start;
        expressions[operand].span.start = minus.start;
        true
    }

    pub fn glue(mut runs: Vec<(u32, u32)>, start: u32, end: u32) -> Vec<(u32, u32)> {
        match runs.last_mut() {
            Some(last) if last.1 == start => last.1 = end,
            _ => runs.push((start, end)),
        }
        runs
    }

    pub fn prepend_symbols(&self, runs: Vec<(u32, u32)>, mut reversed: Vec<Term>) -> Vec<Term> {
        reversed.extend(runs.into_iter().rev().map(|(start, end)| Term::Symbol(self.name(start, end))));
        reversed
    }

    /// The symbol of an operator declaration, a requirement or an import.
    pub fn lone_symbol(&mut self, runs: Vec<(u32, u32)>) -> Name {
        let symbol = self.name(runs[0].0, runs[runs.len() - 1].1);
        if runs.len() > 1 || symbol.text == "=" {
            let error =
                Diagnostic::new(Code::Syntax, symbol.span, format!("`{symbol}` cannot be an operator"))
                    .note("an operator is one run of touching operator characters, and never `=` alone");
            self.diagnostics.push(error);
        }
        symbol
    }

    pub fn integer(&self, digits: Name) -> ExprKind {
        let (value, ty) = number::integer(&digits.text);
        ExprKind::Integer(value, ty)
    }

    pub fn float(&mut self, digits: Name) -> ExprKind {
        let (value, ty) = number::float(&digits.text);
        if value.is_infinite() {
            let message = format!("this number does not fit in `{}`", ty.type_name());
            self.diagnostics.push(Diagnostic::new(Code::BadLiteral, digits.span, message));
        }
        ExprKind::Float(value, ty)
    }

    pub fn string(&mut self, start: u32, end: u32) -> ExprKind {
        ExprKind::String(self.unescaped(start + 1, end - 1, false))
    }

    /// A piece of text in an interpolated string.
    pub fn piece(&mut self, start: u32, end: u32) -> ExprId {
        let text = self.unescaped(start, end, true);
        self.expression(ExprKind::String(text), self.span(start, end))
    }

    fn unescaped(&mut self, start: u32, end: u32, doubles_braces: bool) -> SmolStr {
        let text =
            unescape(&self.text[start as usize..end as usize], doubles_braces).unwrap_or_else(|offset| {
                let start = start + offset as u32;
                let message = "this escape is only half of a surrogate pair";
                let error = Diagnostic::new(Code::BadLiteral, self.span(start, start + 6), message)
                    .help("write both halves, as in `\\ud83d\\ude00`, or the character itself");
                self.diagnostics.push(error);
                String::new()
            });
        text.into()
    }
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(Code::Limit, span, format!("this is nested more than {} levels deep", limits::NESTING))
        .help("give the inner parts names of their own")
}
