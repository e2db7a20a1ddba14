//! Warns of variables and imports that nothing uses.
//!
//! This reads the syntax alone, since a generic function that is never called is never checked.

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::limits::with_stack;
use crate::modules::{Definitions, FunctionId, ModuleId, TypeName};
use crate::syntax::ast::*;
use crate::{Code, Diagnostic, Fix};

/// `called` holds the functions that calls resolve to, which a module may use without naming them.
pub fn lint(definitions: &Definitions, called: &FxHashSet<FunctionId>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for module in definitions.module_ids().filter(|&module| !definitions.is_library(module)) {
        let ast = &definitions.modules[module.index()].asts[0];
        let mut walker = Walker {
            ast,
            definitions,
            module,
            unmentioned: ast.imports.iter().flat_map(bound_names).collect(),
            visible: FxHashMap::default(),
            open: Vec::new(),
            warnings: &mut warnings,
            depth: 0,
        };
        ast.broken_names.iter().for_each(|name| walker.mention(name));
        ast.items.iter().for_each(|item| walker.item(item));
        let unmentioned = walker.unmentioned;
        warnings.extend(unused_imports(definitions, module, &unmentioned, called));
    }
    let is_own = |module| !definitions.is_library(module);
    if !definitions.handlers.iter().any(|handler| is_own(handler.0))
        && let Some(main) =
            definitions.functions.iter().find(|function| function.name == "main" && is_own(function.module))
    {
        let warning = Diagnostic::new(Code::NeverStarts, main.syntax().1.head, "nothing calls `main`");
        warnings.push(warning.help("add `on start main`, after `from @std/app import start`"));
    }
    warnings
}

fn bound_names(import: &Import) -> Vec<&str> {
    match &import.kind {
        ImportKind::Module(name) => vec![name.as_str()],
        ImportKind::Picks(picks) => picks.iter().map(|pick| pick.bound().as_str()).collect(),
    }
}

fn unused_imports(
    definitions: &Definitions,
    id: ModuleId,
    unmentioned: &FxHashSet<&str>,
    called: &FxHashSet<FunctionId>,
) -> Vec<Diagnostic> {
    let module = &definitions.modules[id.index()];
    let mut unused = Vec::new();
    for (import, source) in module.asts[0].imports.iter().zip(&module.imports) {
        let Some(source) = *source else { continue };
        match &import.kind {
            // A module may be imported for its handlers, or for its overloads of root's functions.
            ImportKind::Module(name) => {
                let has_effect = definitions.handlers.iter().any(|handler| handler.0 == source)
                    || called.iter().any(|&function| definitions[function].module == source);
                unused.extend((!has_effect).then_some(name));
            }
            ImportKind::Picks(picks) => unused.extend(picks.iter().filter_map(|pick| {
                let entry = definitions[source].exports.get(pick.name.as_str())?;
                let is_called = entry.functions.iter().any(|function| called.contains(function));
                (!is_called && !matches!(entry.ty, Some(TypeName::Interface(_)))).then_some(pick.bound())
            })),
        }
    }
    let warn = |name: &Name| {
        Diagnostic::new(Code::UnusedImport, name.span, format!("`{name}` is imported but never used"))
            .help("remove it")
            .fix(Fix::RemoveImport)
    };
    unused.into_iter().filter(|name| unmentioned.contains(name.as_str())).map(warn).collect()
}

struct Walker<'a, 'w> {
    ast: &'a Ast,
    definitions: &'w Definitions<'a>,
    module: ModuleId,
    /// The imported names and symbols that have not come up so far.
    unmentioned: FxHashSet<&'a str>,
    /// Whether the innermost variable of each name has been read.
    visible: FxHashMap<SmolStr, bool>,
    /// The variables in scope, each with the entry of `visible` that it hides.
    open: Vec<(&'a Name, Option<bool>)>,
    warnings: &'w mut Vec<Diagnostic>,
    depth: usize,
}

impl<'a> Walker<'a, '_> {
    fn item(&mut self, item: &'a Item) {
        match &item.kind {
            ItemKind::Function(function) => self.function(*function),
            ItemKind::Constant(binding) => self.binding(binding),
            ItemKind::Event(_, ty) | ItemKind::Type(TypeDeclaration { body: TypeBody::Alias(ty), .. }) => {
                self.ty(ty)
            }
            ItemKind::Type(TypeDeclaration { body: TypeBody::Record(fields), .. }) => {
                fields.iter().for_each(|field| self.ty(&field.ty))
            }
            ItemKind::Interface(Interface { body: InterfaceBody::Members(members), .. }) => {
                members.iter().for_each(|member| self.member(member))
            }
            ItemKind::Interface(Interface { body: InterfaceBody::Alias(name), .. })
            | ItemKind::Operator(Operator { function: name, .. })
            | ItemKind::Export(name) => self.mention(name),
            ItemKind::Handler(event, handler) => {
                self.mention(&event.0[0]);
                self.expression(*handler);
            }
        }
    }

    fn member(&mut self, member: &'a Member) {
        let (name, types, result) = match member {
            Member::Function { name, params, result } => (name, params, Some(result)),
            Member::Operator { symbol, operands, result } => (symbol, operands, result.as_ref()),
            Member::Field(field) => return self.ty(&field.ty),
        };
        self.mention(name);
        types.iter().chain(result).for_each(|ty| self.ty(ty));
    }

    fn mention(&mut self, name: &'a Name) {
        self.unmentioned.remove(name.as_str());
    }

    fn read(&mut self, name: &'a Name) {
        self.mention(name);
        if let Some(is_read) = self.visible.get_mut(&name.text) {
            *is_read = true;
        }
    }

    fn declare(&mut self, name: &'a Name, is_excused: bool) {
        let hidden = self.visible.insert(name.text.clone(), is_excused || name.text.starts_with('_'));
        self.open.push((name, hidden));
    }

    fn ty(&mut self, ty: &'a Type) {
        self.mention(&ty.path.0[0]);
        ty.parts().for_each(|part| self.ty(part));
    }

    fn function(&mut self, function: crate::syntax::ast::FunctionId) {
        let function = &self.ast.functions[function];
        function.params.iter().flat_map(|param| &param.ty).chain(&function.result).for_each(|ty| self.ty(ty));
        self.block(&function.params, &function.body);
    }

    /// Parameters are never warned of: they select overloads and shape callbacks.
    fn block(&mut self, params: &'a [Param], block: &'a [Statement]) {
        let outer = self.open.len();
        params.iter().for_each(|param| self.declare(&param.name, true));
        for (index, statement) in block.iter().enumerate() {
            // The last statement's function may be the result.
            if let StatementKind::Expr(expr) = statement.kind
                && let Some((name, _)) = self.ast.named_function(expr)
                && !self.visible.contains_key(&name.text)
            {
                self.declare(name, index + 1 == block.len());
            }
            self.statement(statement);
        }
        for (name, hidden) in self.open.drain(outer..).rev() {
            let is_read = match hidden {
                Some(hidden) => self.visible.insert(name.text.clone(), hidden),
                None => self.visible.remove(&name.text),
            };
            if is_read == Some(false) {
                let warning =
                    Diagnostic::new(Code::UnusedVariable, name.span, format!("`{name}` is never read"));
                self.warnings.push(
                    warning
                        .help(format!("remove it, or call it `_{name}`"))
                        .fix(Fix::Write(format!("_{name}"))),
                );
            }
        }
    }

    fn binding(&mut self, binding: &'a Binding) {
        binding.ty.iter().for_each(|ty| self.ty(ty));
        self.expression(binding.value);
    }

    fn statement(&mut self, statement: &'a Statement) {
        match &statement.kind {
            StatementKind::Let(binding) | StatementKind::Const(binding) => {
                self.binding(binding);
                self.declare(&binding.name, false);
            }
            &StatementKind::Assign(target, value) => {
                if !matches!(self.ast.expressions[target].kind, ExprKind::Name(_)) {
                    self.expression(target);
                }
                self.expression(value);
            }
            StatementKind::Return(value) => value.iter().for_each(|&value| self.expression(value)),
            StatementKind::Emit(event, payload) => {
                self.mention(&event.0[0]);
                payload.iter().for_each(|&payload| self.expression(payload));
            }
            StatementKind::If(arms, otherwise) => {
                arms.iter().for_each(|arm| self.expression(arm.condition));
                for branch in arms.iter().map(|arm| &arm.branch).chain(otherwise) {
                    match branch {
                        Branch::Block(block) => self.block(&[], block),
                        Branch::Call(value) | Branch::Value(value) => self.expression(*value),
                    }
                }
            }
            StatementKind::Expr(value) => self.expression(*value),
            StatementKind::Broken(names) => names.iter().for_each(|name| self.read(name)),
        }
    }

    fn expression(&mut self, expr: ExprId) {
        self.depth += 1;
        with_stack(self.depth, || self.parts(&self.ast.expressions[expr].kind));
        self.depth -= 1;
    }

    /// Whether the keys of a literal of this type are certain to be the names of fields.
    fn is_record(&self, ty: &Type) -> bool {
        let found = self.definitions.meanings(self.module, ty.path.0[0].as_str()).find_map(|entry| entry.ty);
        matches!(found, Some(TypeName::Declared(id))
            if self.definitions[id].1.is_record() && self.definitions[id].1.name.text != "HashMap")
    }

    fn parts(&mut self, expr: &'a ExprKind) {
        match expr {
            ExprKind::Integer(..) | ExprKind::Float(..) | ExprKind::Bool(_) | ExprKind::String(_) => {}
            ExprKind::Name(name) => self.read(name),
            ExprKind::Function(function) => self.function(*function),
            ExprKind::Array(ty, elements) => {
                ty.iter().for_each(|ty| self.ty(ty));
                elements.iter().for_each(|&element| self.expression(element));
            }
            ExprKind::Record(ty, fields) => {
                self.ty(ty);
                let is_record = self.is_record(ty);
                for &(key, value) in fields {
                    if !is_record {
                        self.expression(key);
                    }
                    self.expression(value);
                }
            }
            ExprKind::Interpolation(pieces) => pieces.iter().for_each(|&piece| self.expression(piece)),
            ExprKind::Group(inner) | ExprKind::Try(inner) => self.expression(*inner),
            ExprKind::Postfix(base, suffixes) => {
                self.expression(*base);
                for (index, suffix) in suffixes.iter().enumerate() {
                    match (suffix, suffixes.get(index + 1)) {
                        (Suffix::Field(method), Some(Suffix::Call(..))) => self.read(method),
                        (Suffix::Field(_), _) => {}
                        (Suffix::Call(arguments, _), _) => {
                            arguments.iter().for_each(|&argument| self.expression(argument))
                        }
                        (Suffix::Index(index, _), _) => self.expression(*index),
                    }
                }
            }
            ExprKind::Chain(terms) => terms.iter().for_each(|term| match term {
                Term::Operand(operand) => self.expression(*operand),
                Term::Symbol(symbol) => self.mention(symbol),
            }),
        }
    }
}
