//! Checks the library's `vm.name(…)` calls against the opcode table.

use graphcode::opcode::{ROWS, TableType};
use graphcode::{Effect, Kind, Opcode, Prim, Role};

use super::data::needs_signature;
use super::{Checker, Value};
use crate::Span;
use crate::modules::TypeName;
use crate::syntax::ast::Name;
use crate::typed::{Expr, Input, Operand};
use crate::types::{Type, TypeId};

/// What each capital letter in a signature stands for.
type Letters = [TypeId; 26];

fn letter(capital: char) -> usize {
    capital as usize - 'A' as usize
}

impl<'a> Checker<'a> {
    /// Adds a step for an opcode whose operands are known to be right.
    pub(super) fn run(&mut self, kind: Kind, operands: &[Operand], ty: TypeId, span: Span) -> Value {
        let opcode = kind.opcode();
        self.compute(Expr::Opcode(opcode, operands.iter().copied().map(Input::Value).collect()), ty, span)
    }

    pub(super) fn opcode(&mut self, name: &Name, arguments: Vec<Value>, span: Span) -> Value {
        if arguments.iter().any(Value::is_unknown) {
            return Value::unknown(span);
        }
        if let Some(value) = self
            .shaped_opcode(name.as_str(), &arguments, span)
            .or_else(|| self.content_opcode(name.as_str(), &arguments, span))
        {
            return value;
        }
        match (name.as_str(), &arguments[..]) {
            // A part of an opaque value.
            ("field", [value, index]) => {
                return self.run(Kind::Load, &[value.operand, index.operand], TypeId::HOLE, span);
            }
            // With no Result among its operands, a checked opcode gives a plain number that wraps.
            ("wrapping_addN" | "wrapping_subN" | "wrapping_mulN", [a, b]) => {
                let opcode = find_opcode(&name.as_str()["wrapping_".len()..], a.ty.prim());
                let inputs = [a.operand, b.operand].map(Input::Value).into_iter().collect();
                return self.compute(
                    Expr::Opcode(opcode.expect("the operands are integers"), inputs),
                    a.ty,
                    span,
                );
            }
            ("rawEntries", &[map]) => return self.raw_entries(map, span),
            ("treeSize", &[tree]) => return self.tree_size(tree, span),
            ("leavesCanShare", []) => return self.leaves_can_share(span),
            ("eachField", &[record, visit]) => return self.each_field(record, visit, span),
            ("describe", &[value, show, otherwise]) => {
                return self.describe_record(value, show, span).unwrap_or(otherwise);
            }
            ("foldl", &[array, function, initial]) => {
                return self.fold(Kind::FoldLinear, [array, function, initial], span);
            }
            ("foldp", &[array, function, initial]) => {
                return self.fold(Kind::Fold, [array, function, initial], span);
            }
            ("seqrec", &[steps, function, argument]) => return self.recurse(steps, function, argument, span),
            ("selfrec", &[this, argument]) => return self.recurse_again(this, argument, span),
            ("ifTakesPair", &[function, array, yes, no]) => {
                let element = self.types.element(array.ty).unwrap_or(TypeId::HOLE);
                let takes = |checker: &mut Self, count| {
                    checker.select_value(function.ty, &[element; 2][..count]).is_some()
                };
                return if !takes(self, 1) && takes(self, 2) { yes } else { no };
            }
            _ => {}
        }
        let member = arguments.iter().find_map(|&Value { ty, .. }| {
            self.types.content(ty).or(self.types.element(ty)).unwrap_or(ty).prim()
        });
        if member.is_some_and(|member| name.text.strip_prefix('N') == Some(member.suffix())) {
            return Value { place: None, ..arguments[0] };
        }
        let opcode = find_opcode(name.as_str(), member)
            .unwrap_or_else(|| panic!("the library calls no opcode `{name}`"));
        let mut letters: Letters = [TypeId::HOLE; 26];
        letters[letter('N')] = opcode.member().map_or(TypeId::HOLE, TypeId::of);
        letters[letter('M')] = opcode.target().map_or(TypeId::HOLE, TypeId::of);
        let wanted = opcode.params().iter().filter(|param| param.role != Role::Size).count();
        assert_eq!(wanted, arguments.len(), "the library gives `{name}` the wrong number of operands");

        let is_store = matches!(
            opcode.kind(),
            Kind::Push | Kind::PushSized | Kind::Store | Kind::Unshift | Kind::MapSet
        );
        self.locals[self.cursor.function].stores |= is_store;

        // Values come first, since they tell the closures' parameter types.
        let mut order: Vec<usize> = (0..wanted).collect();
        order.sort_by_key(|&index| opcode.params()[index].role == Role::Closure);
        let mut inputs: Vec<Input> = order.iter().map(|_| Input::Value(Operand::Nothing)).collect();
        for index in order {
            let (param, mut argument) = (&opcode.params()[index], arguments[index]);
            if param.role == Role::Deep {
                argument.ty = self.types.copy(argument.ty);
            }
            let is_sent = param.role == Role::Deep && opcode.effect() != Effect::Pure;
            if is_sent && !self.stays_data(argument, "leave its handler") {
                return Value::unknown(span);
            }
            if is_sent || (is_store && index > 0) {
                self.keep_self(argument.ty, argument.span, "be stored");
            }
            let written = TableType::new(param.ty);
            let input = match param.role {
                Role::Closure => self.closure_input(written, argument, &mut letters),
                _ => self.value_input(written, argument, &mut letters),
            };
            let Some(input) = input else { return Value::unknown(span) };
            inputs[index] = input;
        }
        if opcode.kind() == Kind::TcpContext {
            self.give_context(arguments[1].ty);
        }
        // An array that an opcode gives is a new one, whose elements are read from its operands.
        if opcode.result().is_some_and(|result| result.starts_with("Array")) {
            letters = letters.map(|ty| self.types.read(ty));
        }
        let result = opcode.result().map_or(TypeId::VOID, |result| self.table_type(TableType::new(result)));
        let result = self.types.apply(result, &letters);
        self.compute(Expr::Opcode(opcode, inputs), result, span)
    }

    fn value_input(&mut self, written: TableType, argument: Value, letters: &mut Letters) -> Option<Input> {
        if self.types.is_function(argument.ty) {
            self.report(needs_signature(argument.span, "be stored", "fn (n: int64) = …"));
            return None;
        }
        let pattern = self.table_type(written);
        let expected = self.types.apply(pattern, letters);
        let value = self.store(argument, expected, |_| ("this function".into(), None));
        self.learn(pattern, value.ty, letters);
        (!value.is_unknown()).then_some(Input::Value(value.operand))
    }

    fn closure_input(&mut self, written: TableType, function: Value, letters: &mut Letters) -> Option<Input> {
        let patterns: Vec<TypeId> = written.arguments().map(|param| self.table_type(param)).collect();
        let params: Vec<TypeId> =
            patterns.iter().map(|&pattern| self.types.apply(pattern, letters)).collect();
        let result = written.result().map(|result| self.table_type(result));
        let counts: &[usize] = match patterns[..] {
            [_] => &[1, 0],
            [_, TypeId::INT64] => &[1, 0, 2],
            _ => &[params.len()],
        };
        let expected = result.map(|result| self.types.apply(result, letters));
        let (callback, ty) = self.callback(function, &params, counts, expected)?;
        result.into_iter().for_each(|result| self.learn(result, ty, letters));
        Some(callback)
    }

    /// Gives the letters in `pattern` what a value's type, which fits it, says about them.
    fn learn(&mut self, pattern: TypeId, actual: TypeId, letters: &mut Letters) {
        if let &Type::Parameter(index) = self.types.get(pattern) {
            letters[index as usize] = self.types.fill(letters[index as usize], actual);
        } else if let Some((_, pairs)) = self.types.zip(pattern, actual) {
            pairs.into_iter().for_each(|(pattern, actual)| self.learn(pattern, actual, letters));
        }
    }

    /// A type as the opcode table writes it. Its names are those of the module that calls the opcode.
    fn table_type(&mut self, written: TableType) -> TypeId {
        if let Some(capital) = written.variable() {
            return self.types.intern(Type::Parameter(letter(capital) as u32));
        }
        if let Some(prim) = written.prim() {
            return TypeId::of(prim);
        }
        let name = written.name();
        let Some(TypeName::Declared(declaration)) = self.find(self.module(), name, |entry| entry.ty) else {
            panic!("the library has no type `{name}` for an opcode");
        };
        let arguments: Vec<TypeId> = written.arguments().map(|argument| self.table_type(argument)).collect();
        self.declared_type(declaration, &arguments)
    }
}

/// The opcode of a name in which `N` stands for `member`.
fn find_opcode(name: &str, member: Option<Prim>) -> Option<Opcode> {
    if let (Some(target), Some(member)) = (name.strip_prefix('N'), member) {
        return Kind::Convert.row().opcodes().find(|opcode| {
            opcode.member() == Some(member) && opcode.target().map(Prim::suffix) == Some(target)
        });
    }
    match name.strip_suffix('N') {
        Some(stem) => {
            Opcode::of(ROWS.iter().find(|row| row.names[0].strip_suffix("{}") == Some(stem))?.kind, member)
        }
        // Quicker for a small program than having the table of all names built.
        None => match ROWS.iter().find(|row| row.names.contains(&name)) {
            Some(row) => row.opcodes().find(|opcode| opcode.name() == name),
            None => Opcode::from_name(name),
        },
    }
}
