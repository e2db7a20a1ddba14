//! The statements of a program as its author wrote them, and the blocks that they stand in, from syntax alone.
//!
//! A function literal that is one expression counts as a part of the statement around it.

use std::ops::Range;

use crate::syntax::ast::{self, Ast, Branch, ExprId, ExprKind, ItemKind, StatementKind};
use crate::{File, Files, Span, syntax};

/// Statements and blocks refer to each other by their indices.
#[derive(Default)]
pub struct Statements {
    pub statements: Vec<Statement>,
    pub blocks: Vec<Block>,
    /// Each function or handler that has a name, with its file and its extent.
    pub functions: Vec<(String, usize, Range<usize>)>,
    /// The statements, in the order of their files and starts.
    sorted: Vec<usize>,
}

pub struct Statement {
    pub file: usize,
    pub range: Range<usize>,
    /// On one line, without comments, and with `…` for what is in its blocks.
    pub text: String,
    pub declares: Option<String>,
    pub block: usize,
    /// The blocks that are written inside it, in order.
    pub inner: Vec<usize>,
}

pub struct Block {
    /// As in `fn parse(text: string)`, `on start` or `else if n > 0`.
    pub title: String,
    pub file: usize,
    pub range: Range<usize>,
    /// The statement that it is written in, unless it is at the top of its file.
    pub parent: Option<usize>,
    /// Whether it is an arm of an `if`, and not the body of a function.
    pub is_branch: bool,
    pub statements: Vec<usize>,
}

impl Statements {
    /// Those of the files that are not the library's.
    pub fn of(files: &[File]) -> Self {
        let mut all = Self::default();
        let id = Files::default().add(File { name: String::new(), text: "".into(), is_library: false });
        for (file, File { text, .. }) in files.iter().enumerate().filter(|(_, file)| !file.is_library) {
            Reader { all: &mut all, file, text, ast: &syntax::parse(id, text).ast }.read();
        }
        all
    }

    /// The innermost statement that holds a byte of a file.
    pub fn at(&self, file: usize, offset: usize) -> Option<usize> {
        let key = |&index: &usize| (self.statements[index].file, self.statements[index].range.start);
        let last =
            *self.sorted[..self.sorted.partition_point(|index| key(index) <= (file, offset))].last()?;
        let holds = |&index: &usize| key(&index).0 == file && self.statements[index].range.contains(&offset);
        std::iter::successors(Some(last), |&index| self.blocks[self.statements[index].block].parent)
            .find(holds)
    }
}

struct Reader<'a> {
    all: &'a mut Statements,
    file: usize,
    text: &'a str,
    ast: &'a Ast,
}

impl Reader<'_> {
    fn read(&mut self) {
        let (ast, first) = (self.ast, self.all.statements.len());
        let mut titles = la_arena::ArenaMap::default();
        let mut constants = None;
        for item in &ast.items {
            match &item.kind {
                &ItemKind::Function(id) => {
                    _ = titles.insert(id, self.words(ast.functions[id].head.range(), &[]))
                }
                ItemKind::Handler(event, handler) => {
                    self.name(event.last().as_str(), item.span.range());
                    if let ExprKind::Function(id) = ast.expressions[*handler].kind {
                        titles.insert(id, format!("on {event}"));
                    }
                }
                ItemKind::Constant(binding) => {
                    let block = *constants
                        .get_or_insert_with(|| self.block("constants".into(), item.span.range(), None));
                    self.binding(block, item.span, binding);
                }
                _ => {}
            }
        }
        let mut literals = Vec::new();
        for (id, function) in ast.functions.iter() {
            let is_expression = self.text[function.head.range().end..].trim_start().starts_with('=');
            function.name.iter().for_each(|name| self.name(name.as_str(), extent(function)));
            let title = match titles.remove(id) {
                Some(title) => title,
                None if is_expression || function.body.is_empty() => continue,
                None => {
                    literals.push(self.all.blocks.len());
                    self.words(function.head.range(), &[])
                }
            };
            let block = self.block(title, extent(function), None);
            self.statements(block, &function.body);
        }
        self.nest(first, literals);
    }

    /// Puts each literal in the statement around it, and then writes out the statements from `first` on.
    fn nest(&mut self, first: usize, mut literals: Vec<usize>) {
        let mut sorted: Vec<usize> = (first..self.all.statements.len()).collect();
        sorted.sort_by_key(|&index| self.all.statements[index].range.start);
        self.all.sorted.extend(&sorted);
        literals.sort_by_key(|&block| self.all.blocks[block].range.start);
        for block in literals {
            let parent = self.all.at(self.file, self.all.blocks[block].range.start);
            self.all.blocks[block].parent =
                parent.filter(|&parent| self.all.statements[parent].block != block);
            self.all.blocks[block]
                .parent
                .iter()
                .for_each(|&parent| self.all.statements[parent].inner.push(block));
        }
        for index in sorted {
            let Statements { statements, blocks, .. } = &mut *self.all;
            statements[index].inner.sort_by_key(|&block| blocks[block].range.start);
            let bodies = statements[index].inner.iter().filter_map(|&block| {
                let (first, last) = blocks[block].statements.first().zip(blocks[block].statements.last())?;
                Some(statements[*first].range.start..statements[*last].range.end)
            });
            let (bodies, range) = (Vec::from_iter(bodies), statements[index].range.clone());
            if statements[index].text.is_empty() {
                self.all.statements[index].text = self.words(range, &bodies);
            }
        }
    }

    fn name(&mut self, name: &str, range: Range<usize>) {
        self.all.functions.push((name.into(), self.file, range));
    }

    /// With a `parent`, it is a branch of that.
    fn block(&mut self, title: String, range: Range<usize>, parent: Option<usize>) -> usize {
        let (index, is_branch) = (self.all.blocks.len(), parent.is_some());
        self.all.blocks.push(Block {
            title,
            file: self.file,
            range,
            parent,
            is_branch,
            statements: Vec::new(),
        });
        parent.iter().for_each(|&parent| self.all.statements[parent].inner.push(index));
        index
    }

    fn statement(&mut self, block: usize, span: Span) -> usize {
        let (index, file, range) = (self.all.statements.len(), self.file, span.range());
        let statement =
            Statement { file, range, text: String::new(), declares: None, block, inner: Vec::new() };
        self.all.statements.push(statement);
        self.all.blocks[block].statements.push(index);
        index
    }

    fn binding(&mut self, block: usize, span: Span, binding: &ast::Binding) {
        let index = self.statement(block, span);
        self.all.statements[index].declares = Some(binding.name.to_string());
        if let ExprKind::Function(_) = self.ast.expressions[binding.value].kind {
            self.name(binding.name.as_str(), self.span(binding.value).range());
        }
    }

    fn statements(&mut self, block: usize, body: &[ast::Statement]) {
        for statement in body {
            match &statement.kind {
                StatementKind::Let(binding) | StatementKind::Const(binding) => {
                    self.binding(block, statement.span, binding)
                }
                StatementKind::If(arms, otherwise) => {
                    let index = self.statement(block, statement.span);
                    for (position, arm) in arms.iter().enumerate() {
                        let range = self.span(arm.condition).range();
                        let test = format!("if {}", self.words(range.clone(), &[]));
                        let title = if position == 0 { "then".into() } else { format!("else {test}") };
                        self.branch(index, title, Some(range), &arm.branch);
                        if position == 0 {
                            self.all.statements[index].text = test;
                        }
                    }
                    otherwise.iter().for_each(|branch| self.branch(index, "else".into(), None, branch));
                }
                _ => _ = self.statement(block, statement.span),
            }
        }
    }

    fn branch(&mut self, parent: usize, title: String, condition: Option<Range<usize>>, branch: &Branch) {
        let first = match branch {
            Branch::Block(body) => body.first().map(|first| first.span),
            &Branch::Call(expr) | &Branch::Value(expr) => Some(self.span(expr)),
        };
        let Some(range) = condition.or(first.map(Span::range)) else { return };
        let block = self.block(title, range, Some(parent));
        match branch {
            Branch::Block(body) => self.statements(block, body),
            _ => first.into_iter().for_each(|span| _ = self.statement(block, span)),
        }
    }

    fn span(&self, expr: ExprId) -> Span {
        self.ast.expressions[expr].span
    }

    /// The text of `range` on one line, without comments, and with `…` for each of the `hidden` parts.
    fn words(&self, range: Range<usize>, hidden: &[Range<usize>]) -> String {
        let (mut kept, mut from) = (String::new(), range.start);
        for (gap, sign) in hidden.iter().map(|gap| (gap.clone(), "…")).chain([(range.end..range.end, "")]) {
            let comments = &self.ast.comments;
            let later = &comments[comments.partition_point(|comment| comment.range().start < from)..];
            for comment in
                later.iter().map(|span| span.range()).take_while(|comment| comment.end <= gap.start)
            {
                kept += &self.text[from..comment.start];
                from = comment.end;
            }
            kept.extend([self.text.get(from..gap.start).unwrap_or_default(), sign]);
            from = gap.end;
        }
        kept.lines().map(str::trim).filter(|line| !line.is_empty()).fold(String::new(), |line, next| {
            let is_tight = line.is_empty() || next.starts_with('.');
            line + if is_tight { "" } else { " " } + next
        })
    }
}

fn extent(function: &ast::Function) -> Range<usize> {
    function.head.to(function.body.last().map_or(function.head, |last| last.span)).range()
}
