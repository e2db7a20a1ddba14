//! Reads one line of a handler or closure.

use graphcode::tokens::Token;
use graphcode::{Builtin, Code, EventId, Opcode, Payload, Problem, Role, Span};

use super::Parser;
use crate::{Constant, Definition, Op, Target, Type, ValueId};

/// A name as it is written.
type Name<'a> = (&'a str, Span);

impl<'a> Parser<'a> {
    pub(super) fn statement(&mut self) -> Result<(), Problem> {
        if self.cursor.eat("}") {
            self.end();
            return Ok(());
        }
        if self.open.last().is_some_and(|body| body.result.is_some()) {
            return Err(self
                .cursor
                .expected("`}`")
                .or_help("`return` must be the last statement of its closure"));
        }
        match (self.cursor.text(), self.cursor.following()) {
            (_, "=") => self.assignment(),
            ("const" | "let", _) => self.declaration(),
            ("emit", _) => self.emit(),
            ("return", _) => self.result(),
            (_, "(") => self.call(None).map(|(op, target)| self.builder.push(target, op)),
            _ => Err(self.cursor.expected("a statement or `}`").or_help(
                "AMM has `const`, `let`, assignments, opcode calls, `emit` and `return`; a conditional is a `condfn` call",
            )),
        }
    }

    fn declaration(&mut self) -> Result<(), Problem> {
        let definition = if self.cursor.bump().0 == "let" { Definition::Let } else { Definition::Const };
        let (name, _) = self.cursor.take(Token::Name, "a name")?;
        let ty = self.annotation().and_then(|ty| self.cursor.require("=").map(|()| ty));
        if ty.is_ok() && self.cursor.text() == "fn" {
            return self.function(Some(name), EventId::Builtin(Builtin::Start));
        }
        let value = ty.and_then(|ty| {
            let op = self.value(&ty)?;
            let value = self.builder.value(name, ty, definition);
            self.builder.push(Target::Declare(value), op);
            Ok(value)
        });
        self.declare(name, value.as_ref().ok().copied());
        value.map(drop)
    }

    fn assignment(&mut self) -> Result<(), Problem> {
        let name = self.name()?;
        let variable = self.variable(name)?;
        self.cursor.require("=")?;
        let op = self.value(&self.builder.module.values[variable].ty.clone())?;
        self.builder.push(Target::Assign(variable), op);
        Ok(())
    }

    /// What stands after `=`.
    fn value(&mut self, ty: &Type) -> Result<Op, Problem> {
        if self.at_literal() {
            let constant = self.literal(ty)?;
            let constant = self.builder.constant(constant);
            return Ok(self.builder.module.copy(constant));
        }
        if self.cursor.following() != "(" {
            let help = "AMM has no operators; write `refv(name)` for a plain copy";
            return Err(self.cursor.expected("an opcode call or a literal").or_help(help));
        }
        self.call(Some(self.cursor.span())).map(|(op, _)| op)
    }

    /// A call, and where a third argument says to put its result. `assigned` is its place if it follows `=`.
    fn call(&mut self, assigned: Option<Span>) -> Result<(Op, Target), Problem> {
        let start = self.cursor.span().start;
        let opcode = self.cursor.opcode()?;
        self.cursor.require("(")?;
        let names = self.cursor.list(")", |cursor| {
            let help = "operands are names: declare a literal or a nested call as a `const` first";
            match cursor.following() {
                "(" => Err(cursor.expected("a name").or_help(help)),
                _ => cursor.take(Token::Name, "a name").map_err(|problem| problem.or_help(help)),
            }
        })?;
        check_shape(opcode, names.len(), assigned.is_some())
            .map_err(|problem| problem.at(self.cursor.since(start)))?;
        let mut arguments = Vec::new();
        let mut target = Target::None;
        for (position, name) in names.into_iter().enumerate() {
            match opcode.params().get(position) {
                Some(param) => arguments.push(self.operand(name, param.role == Role::Closure)?),
                None if position == 2 && opcode.result().is_some() => {
                    target = Target::Assign(self.variable(name)?)
                }
                None => _ = self.lookup(&name)?,
            }
        }
        Ok((self.builder.call_op(opcode, &arguments), target))
    }

    fn emit(&mut self) -> Result<(), Problem> {
        self.cursor.bump();
        let event = self.event()?;
        let carries = self.builder.module.payload(event) != Payload::None;
        let payload = match self.cursor.token() {
            Token::Name => Some(self.name().and_then(|name| self.operand(name, false))?),
            _ if carries => {
                return Err(Problem {
                    code: Code::Payload,
                    ..self.cursor.expected("the name of this event's payload")
                });
            }
            _ => None,
        };
        self.builder.emit(event, payload.filter(|_| carries));
        Ok(())
    }

    fn result(&mut self) -> Result<(), Problem> {
        let (_, keyword) = self.cursor.bump();
        let result = self.name().and_then(|name| self.operand(name, false))?;
        let closure = self.open.last_mut().filter(|body| body.name.is_some());
        closure
            .ok_or_else(|| Problem::new(Code::Syntax, "a handler cannot return a value").at(keyword))?
            .result = Some(result);
        Ok(())
    }

    fn name(&mut self) -> Result<Name<'a>, Problem> {
        self.cursor.take(Token::Name, "a name")
    }

    fn lookup(&self, (name, span): &Name<'_>) -> Result<Option<ValueId>, Problem> {
        self.names.get(name).copied().ok_or_else(|| {
            Problem::new(Code::Undeclared, format!("`{name}` is not declared here"))
                .at(span.clone())
                .help("a name can be used after its declaration, in the same function or one inside it")
                .suggest(name, self.names.keys())
        })
    }

    fn operand(&mut self, name: Name<'_>, wants_closure: bool) -> Result<ValueId, Problem> {
        let Some(value) = self.lookup(&name)? else { return Ok(self.builder.constant(Constant::int64(0))) };
        let (fault, help) = match (self.builder.module.closure(value), wants_closure) {
            (Some(_), false) => {
                ("is a closure, not data", "only opcodes such as `condfn`, `map` and `syncop` take closures")
            }
            (None, true) => ("is not a closure", "declare one as `const name: function = fn (): void { … }`"),
            _ => return Ok(value),
        };
        Err(Problem::new(Code::Operand, format!("`{}` {fault}", name.0)).at(name.1).help(help))
    }

    /// What a name stands for as the target of an assignment.
    fn variable(&mut self, name: Name<'_>) -> Result<ValueId, Problem> {
        let Some(value) = self.lookup(&name)? else {
            return Ok(self.builder.value("", Type::Void, Definition::Let));
        };
        match &mut self.builder.module.values[value].definition {
            Definition::Let | Definition::Param => {}
            // The original toolchain assigns to its local constants.
            definition @ Definition::Const => *definition = Definition::Let,
            Definition::Global(_) | Definition::Closure(_) => {
                return Err(Problem::new(Code::ReadOnly, format!("`{}` cannot be assigned", name.0))
                    .at(name.1)
                    .help("globals and closures never change: declare a variable with `let`"));
            }
        }
        Ok(value)
    }
}

fn check_shape(opcode: Opcode, given: usize, is_assigned: bool) -> Result<(), Problem> {
    let params = opcode.params();
    let usage = format!("it is used as `{}`", opcode.usage());
    let (fault, help) = match params.first().map(|param| param.role) {
        Some(Role::Immediate) => {
            ("is not called in AMM", "write the literal itself, as in `let n: int64 = 7`")
        }
        Some(Role::Event) => ("is not called in AMM", "write `emit event payload`"),
        _ if is_assigned && params.len() == 3 => ("gives no result", &*usage),
        _ if given > 3 - usize::from(is_assigned) => ("is given too many operands", &*usage),
        _ if params.get(given).is_some_and(|param| param.role != Role::Size) => {
            ("is given too few operands", &*usage)
        }
        _ => return Ok(()),
    };
    Err(Problem::new(Code::Operand, format!("`{opcode}` {fault}")).help(help))
}
