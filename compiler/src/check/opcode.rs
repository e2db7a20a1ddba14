//! Checks the library's `vm.name(…)` calls against the opcode table, and builds the closures that
//! opcodes call.

use graphcode::opcode::ROWS;
use graphcode::{Kind, Opcode, Prim, Role};

use super::convert::function_as_data;
use super::{Checker, Value};
use crate::Span;
use crate::modules::TypeName;
use crate::syntax::ast::Name;
use crate::typed::{Callback, Expr, Input, Operand, Usage, VariableKind};
use crate::types::{Type, TypeId};

/// What each capital letter in a signature stands for.
type Letters = [TypeId; 26];

fn letter(capital: u8) -> usize {
    usize::from(capital - b'A')
}

impl<'a> Checker<'a> {
    /// Adds a step for an opcode whose operands are known to be right.
    pub(super) fn run(&mut self, kind: Kind, operands: &[Operand], ty: TypeId, span: Span) -> Value {
        let opcode = Opcode::of(kind, None).expect("not a family");
        self.compute(Expr::Opcode(opcode, operands.iter().copied().map(Input::Value).collect()), ty, span)
    }

    pub(super) fn opcode(&mut self, name: &Name, arguments: Vec<Value>, span: Span) -> Value {
        if arguments.iter().any(Value::is_unknown) {
            return Value::unknown(span);
        }
        match (name.as_str(), &arguments[..]) {
            // A part of an opaque value.
            ("field", [value, index]) => {
                return self.run(Kind::Load, &[value.operand, index.operand], TypeId::HOLE, span);
            }
            ("foldl", &[array, function, initial]) => return self.fold(array, function, initial, span),
            ("seqrec", &[steps, function, argument]) => return self.recurse(steps, function, argument, span),
            ("ifTakesPair", &[function, array, yes, no]) => {
                let element = self.types.element(array.ty).unwrap_or(TypeId::HOLE);
                let takes = |checker: &mut Self, count| {
                    checker.select_value(function.ty, &[element; 2][..count]).is_some()
                };
                return if !takes(self, 1) && takes(self, 2) { yes } else { no };
            }
            _ => {}
        }
        let member = arguments.first().and_then(|first| {
            self.types.content(first.ty).or(self.types.element(first.ty)).unwrap_or(first.ty).prim()
        });
        if member.is_some_and(|member| name.text.strip_prefix('N') == Some(member.suffix())) {
            return Value { place: None, ..arguments[0] };
        }
        let opcode = find_opcode(name.as_str(), member)
            .unwrap_or_else(|| panic!("the library calls no opcode `{name}`"));
        let mut letters: Letters = [TypeId::HOLE; 26];
        letters[letter(b'N')] = opcode.member().map_or(TypeId::HOLE, TypeId::of);
        letters[letter(b'M')] = opcode.target().map_or(TypeId::HOLE, TypeId::of);
        let wanted = opcode.params().iter().filter(|param| param.role != Role::Size).count();
        assert_eq!(wanted, arguments.len(), "the library gives `{name}` the wrong number of operands");

        // Values come first, since they tell the closures' parameter types.
        let mut order: Vec<usize> = (0..wanted).collect();
        order.sort_by_key(|&index| opcode.params()[index].role == Role::Closure);
        let mut inputs: Vec<Input> = order.iter().map(|_| Input::Value(Operand::Nothing)).collect();
        for index in order {
            let (param, argument) = (&opcode.params()[index], arguments[index]);
            let input = match param.role {
                Role::Closure => self.closure_input(param.ty, argument, &mut letters),
                _ => self.value_input(param.ty, argument, &mut letters),
            };
            let Some(input) = input else { return Value::unknown(span) };
            inputs[index] = input;
        }
        if opcode.kind() == Kind::Recurse {
            self.may_assign_anything();
        }
        let result = opcode.result().map_or(TypeId::VOID, |result| self.table_type(result));
        let result = self.types.apply(result, &letters);
        self.compute(Expr::Opcode(opcode, inputs), result, span)
    }

    fn value_input(&mut self, written: &str, argument: Value, letters: &mut Letters) -> Option<Input> {
        if self.types.is_function(argument.ty) {
            self.report(function_as_data(argument.span, "be stored as a value"));
            return None;
        }
        let pattern = self.table_type(written);
        let expected = self.types.apply(pattern, letters);
        let value = self.store(argument, expected, |_| ("this function".into(), None));
        self.learn(pattern, value.ty, letters);
        (!value.is_unknown()).then_some(Input::Value(value.operand))
    }

    /// `written` is `fn(parameters)`, and then `-> result` if it has one.
    fn closure_input(&mut self, written: &str, function: Value, letters: &mut Letters) -> Option<Input> {
        let (params, result) = written.split_once('(')?.1.rsplit_once(')')?;
        let written_params = split_types(params);
        let patterns: Vec<TypeId> = written_params.iter().map(|param| self.table_type(param)).collect();
        let params: Vec<TypeId> =
            patterns.iter().map(|&pattern| self.types.apply(pattern, letters)).collect();
        let result = result.split_once("->").map(|(_, result)| self.table_type(result));
        let counts: &[usize] = match written_params[..] {
            [_] => &[1, 0],
            [_, "int64"] => &[1, 0, 2],
            _ => &[params.len()],
        };
        let expected = result.map(|result| self.types.apply(result, letters));
        let (callback, ty) = self.callback(function, &params, counts, expected)?;
        result.into_iter().for_each(|result| self.learn(result, ty, letters));
        Some(callback)
    }

    /// A closure that calls `function` with the first of `params`, as many as the first of `counts` that it
    /// accepts, and the type of its result.
    fn callback(
        &mut self,
        function: Value,
        params: &[TypeId],
        counts: &[usize],
        expected: Option<TypeId>,
    ) -> Option<(Input, TypeId)> {
        let span = function.span;
        let accepted =
            counts.iter().copied().find(|&count| self.select_value(function.ty, &params[..count]).is_some());
        let Some(count) = accepted else {
            let error = self.unfit_callback(function, params, counts);
            self.report(error);
            return None;
        };
        let outer = std::mem::take(&mut self.cursor.steps);
        let variables: Vec<_> =
            params[..count].iter().map(|&ty| self.variable("", ty, VariableKind::Let)).collect();
        let arguments = variables.iter().map(|&variable| self.read(variable, span)).collect();
        let usage = if expected.is_some() { Usage::Needed } else { Usage::Dropped };
        let value = self.call_value(function, arguments, span, usage);
        let result =
            expected.map(|expected| self.store(value, expected, |_| ("the callback's result".into(), None)));
        let body = std::mem::replace(&mut self.cursor.steps, outer);
        let callback = Callback { params: variables, body, result: result.map(|result| result.operand) };
        let ty = result.map_or(TypeId::VOID, |result| result.ty);
        (ty != TypeId::UNKNOWN).then(|| (Input::Callback(Box::new(callback)), ty))
    }

    /// The result type of a call that is not made, and whether it would have errors.
    fn try_call(&mut self, function: Value, arguments: &[TypeId]) -> Option<(TypeId, bool)> {
        let matched = self.select_value(function.ty, arguments)?;
        let was_muted = std::mem::replace(&mut self.cursor.is_muted, true);
        let instance = self.instance(&matched, self.context_of(function.ty), function.span);
        self.cursor.is_muted = was_muted;
        let (result, findings) = (self.functions[instance?].result, &self.findings[instance?]);
        let is_spoilt = matches!(self.types.get(result), Type::Conflict(_) | Type::Unknown);
        Some((if is_spoilt { findings.likely_result? } else { result }, findings.has_errors || is_spoilt))
    }

    /// Converts the first value of a parameter that later calls pass again, to the type that the function wants.
    fn first_argument(&mut self, function: Value, types: &[TypeId], position: usize, value: Value) -> Value {
        let wanted = self.parameter_type(function.ty, types, position);
        wanted.and_then(|wanted| self.try_store(value, wanted)).unwrap_or(value)
    }

    fn fold(&mut self, array: Value, function: Value, initial: Value, span: Span) -> Value {
        let element = self.types.element(array.ty).unwrap_or(TypeId::HOLE);
        let initial = self.first_argument(function, &[initial.ty, element], 0, initial);
        let mut accumulator = initial.ty;
        if self.types.has_holes(accumulator)
            && let Some((result, _)) = self.try_call(function, &[accumulator, element])
        {
            accumulator = self.types.fill(accumulator, result);
        }
        let Some((callback, _)) = self.callback(function, &[accumulator, element], &[2], Some(accumulator))
        else {
            return Value::unknown(span);
        };
        let pair = self.types.array(TypeId::HOLE);
        let pair = self.compute(Expr::Aggregate(vec![array.operand, initial.operand]), pair, span);
        let opcode = Opcode::of(Kind::FoldLinear, None).expect("not a family");
        self.compute(Expr::Opcode(opcode, vec![Input::Value(pair.operand), callback]), accumulator, span)
    }

    /// Checks the function with a hole for what its own calls give, then again with the type that turns out.
    fn recurse(&mut self, steps: Value, function: Value, argument: Value, span: Span) -> Value {
        let recursion = self.types.known.recursion;
        let open = self.types.named(recursion, &[TypeId::HOLE, TypeId::HOLE]);
        let argument = self.first_argument(function, &[open, argument.ty], 1, argument);
        let mut this = self.types.named(recursion, &[argument.ty, TypeId::HOLE]);
        if let Some((result, had_errors)) = self.try_call(function, &[this, argument.ty]) {
            let known =
                self.types.named(recursion, &[argument.ty, self.types.content(result).unwrap_or(result)]);
            if known != TypeId::UNKNOWN
                && self
                    .try_call(function, &[known, argument.ty])
                    .is_some_and(|(_, has_errors)| had_errors || !has_errors)
            {
                this = known;
            }
        }
        let expected = self.types.result(TypeId::HOLE);
        let Some((callback, result)) = self.callback(function, &[this, argument.ty], &[2], Some(expected))
        else {
            return Value::unknown(span);
        };
        let opcode = Opcode::of(Kind::NewSelf, None).expect("not a family");
        let this =
            self.compute(Expr::Opcode(opcode, vec![Input::Value(steps.operand), callback]), this, span);
        self.run(Kind::Recurse, &[this.operand, argument.operand], result, span)
    }

    /// A type as the opcode table writes it. Its names are those of the module that calls the opcode.
    fn table_type(&mut self, written: &str) -> TypeId {
        let (name, arguments) = written.split_once('<').unwrap_or((written, ""));
        let name = name.trim();
        if let &[capital] = name.as_bytes() {
            return self.types.intern(Type::Parameter(letter(capital) as u32));
        }
        if let Some(prim) = Prim::ALL.into_iter().find(|prim| prim.type_name() == name) {
            return TypeId::of(prim);
        }
        let Some(TypeName::Declared(declaration)) = self.find(self.module(), name, |entry| entry.ty) else {
            panic!("the library has no type `{name}` for an opcode");
        };
        let arguments = split_types(arguments.trim_end().strip_suffix('>').unwrap_or_default());
        let arguments: Vec<TypeId> =
            arguments.into_iter().map(|argument| self.table_type(argument)).collect();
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
        None => {
            ROWS.iter().find(|row| row.names.contains(&name))?.opcodes().find(|opcode| opcode.name() == name)
        }
    }
}

/// Splits at the commas that are outside `<` and `>`.
fn split_types(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let parts = list.split(|character| {
        depth += i32::from(character == '<') - i32::from(character == '>');
        character == ',' && depth == 0
    });
    parts.map(str::trim).filter(|part| !part.is_empty()).collect()
}
