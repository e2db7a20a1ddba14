//! The syntax tree of one file.
//!
//! Operator expressions stay flat, since grouping them needs types. So do method chains and
//! `else if` chains, so that only brackets and function literals make the tree deep.

use std::fmt;

use graphcode::Prim;
use la_arena::{Arena, Idx};
use smol_str::SmolStr;

use crate::Span;

pub type ExprId = Idx<Expr>;
pub type FunctionId = Idx<Function>;

#[derive(Debug, Default)]
pub struct Ast {
    pub imports: Vec<Import>,
    pub items: Vec<Item>,
    pub expressions: Arena<Expr>,
    pub functions: Arena<Function>,
    /// In source order.
    pub comments: Vec<Span>,
    /// The names that items with syntax errors may have declared.
    pub broken_names: Vec<Name>,
}

/// An identifier, an operator symbol or a module path.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: SmolStr,
    pub span: Span,
}

/// Names joined by dots; never empty.
#[derive(Clone, Debug)]
pub struct Path(pub Vec<Name>);

#[derive(Debug)]
pub struct Import {
    pub path: Name,
    pub kind: ImportKind,
}

#[derive(Debug)]
pub enum ImportKind {
    /// Binds the module itself to this name.
    Module(Name),
    Picks(Vec<Pick>),
}

#[derive(Debug)]
pub struct Pick {
    pub name: Name,
    pub alias: Option<Name>,
}

#[derive(Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub is_exported: bool,
    pub span: Span,
}

#[derive(Debug)]
pub enum ItemKind {
    Function(FunctionId),
    Constant(Binding),
    Event(Name, Type),
    Type(TypeDeclaration),
    Interface(Interface),
    Operator(Operator),
    /// `export name`.
    Export(Name),
    /// `on event`, then a function literal or a path.
    Handler(Path, ExprId),
}

#[derive(Debug)]
pub struct TypeDeclaration {
    pub name: Name,
    pub params: Vec<Name>,
    pub body: TypeBody,
}

#[derive(Debug)]
pub enum TypeBody {
    Alias(Type),
    Record(Vec<Typed>),
}

impl TypeDeclaration {
    pub fn is_record(&self) -> bool {
        matches!(self.body, TypeBody::Record(_))
    }
}

#[derive(Debug)]
pub struct Interface {
    pub name: Name,
    pub body: InterfaceBody,
}

#[derive(Debug)]
pub enum InterfaceBody {
    Alias(Name),
    Members(Vec<Member>),
}

/// A requirement of an interface.
#[derive(Debug)]
pub enum Member {
    Function { name: Name, params: Vec<Type>, result: Type },
    Operator { symbol: Name, operands: Vec<Type>, result: Option<Type> },
    Field(Typed),
}

#[derive(Debug)]
pub struct Operator {
    pub fixity: Fixity,
    pub function: Name,
    pub symbol: Name,
    pub precedence: i8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fixity {
    Prefix,
    Infix,
}

/// A named type, or a signature such as `fn (int64): bool`, whose path is the word `fn`.
#[derive(Debug)]
pub struct Type {
    pub path: Path,
    /// Those in `<` and `>`, or a signature's parameters.
    pub arguments: Vec<Type>,
    /// A signature's, if it writes one.
    pub result: Option<Box<Type>>,
    pub span: Span,
}

impl Type {
    pub fn is_signature(&self) -> bool {
        self.path.0[0].text == "fn"
    }

    /// The types that are written inside this one.
    pub fn parts(&self) -> impl Iterator<Item = &Type> {
        self.arguments.iter().chain(self.result.as_deref())
    }
}

/// `name: Type`.
#[derive(Debug)]
pub struct Typed {
    pub name: Name,
    pub ty: Type,
}

#[derive(Debug)]
pub struct Param {
    pub name: Name,
    pub ty: Option<Type>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Option<Name>,
    pub params: Vec<Param>,
    pub result: Option<Type>,
    /// `= expr` is kept as a block that returns it.
    pub body: Block,
    /// From `fn` to the end of the result type.
    pub head: Span,
    /// Whether its own statements have a `try`.
    pub has_try: bool,
}

pub type Block = Vec<Statement>;

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Let(Box<Binding>),
    Const(Box<Binding>),
    Assign(ExprId, ExprId),
    Return(Option<ExprId>),
    Emit(Path, Option<ExprId>),
    If(Vec<Arm>, Option<Branch>),
    /// Also an inner function, and `x += 1`, which is a call if the program maps `+=`.
    Expr(ExprId),
    /// A statement with a syntax error, and the names that it may have declared.
    Broken(Vec<Name>),
}

#[derive(Debug)]
pub struct Binding {
    pub name: Name,
    pub ty: Option<Type>,
    pub value: ExprId,
}

/// The `if`, or one `else if`.
#[derive(Debug)]
pub struct Arm {
    pub condition: ExprId,
    pub branch: Branch,
}

#[derive(Debug)]
pub enum Branch {
    Block(Block),
    /// The name of a function to call.
    Call(ExprId),
    /// `fn = expr`.
    Value(ExprId),
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    /// Wide, so that a `-` can be folded in before the range is checked.
    Integer(i128, Prim),
    Float(f64, Prim),
    Bool(bool),
    String(SmolStr),
    /// `f'…'`: its pieces of text are `String`s without quotes, and the rest stand in braces.
    Interpolation(Vec<ExprId>),
    Name(Name),
    Function(FunctionId),
    Array(Option<Box<Type>>, Vec<ExprId>),
    /// `new T { key: value }`: a record, whose keys are its fields' names, or a map.
    Record(Box<Type>, Vec<(ExprId, ExprId)>),
    /// `try`, and the operand after it.
    Try(ExprId),
    Group(ExprId),
    Postfix(ExprId, Vec<Suffix>),
    /// Operands and symbols, ending in an operand.
    Chain(Vec<Term>),
}

#[derive(Debug)]
pub enum Suffix {
    Field(Name),
    Call(Vec<ExprId>, Span),
    Index(ExprId, Span),
}

#[derive(Debug)]
pub enum Term {
    Operand(ExprId),
    Symbol(Name),
}

impl Ast {
    /// The name that an expression consists of.
    pub fn name(&self, expr: ExprId) -> Option<&Name> {
        if let ExprKind::Name(name) = &self.expressions[expr].kind { Some(name) } else { None }
    }

    /// The name and the function, if an expression is a function literal with a name.
    pub fn named_function(&self, expr: ExprId) -> Option<(&Name, FunctionId)> {
        let ExprKind::Function(function) = self.expressions[expr].kind else { return None };
        Some((self.functions[function].name.as_ref()?, function))
    }
}

impl Name {
    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl Path {
    pub fn last(&self) -> &Name {
        &self.0[self.0.len() - 1]
    }

    pub fn span(&self) -> Span {
        self.0[0].span.to(self.last().span)
    }
}

impl Pick {
    /// The name that the import binds.
    pub fn bound(&self) -> &Name {
        self.alias.as_ref().unwrap_or(&self.name)
    }
}

impl Suffix {
    pub fn span(&self) -> Span {
        match self {
            Self::Field(name) => name.span,
            Self::Call(_, span) | Self::Index(_, span) => *span,
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Name::as_str).collect::<Vec<_>>().join("."))
    }
}
