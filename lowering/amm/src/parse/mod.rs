//! Reads AMM, written by hand or by any toolchain; [`statement`] reads the lines of a body.
//!
//! Invariant: names resolve lexically, and a module that is read without problems verifies.

mod statement;

use std::collections::HashMap;

use graphcode::tokens::{Cursor, Token};
use graphcode::{Address, Builtin, Code, EventId, Origin, Prim, Problem, Span, literal};

use crate::{Builder, Constant, Definition, Module, Type, ValueId};

/// How deeply closures may nest.
const MAX_DEPTH: usize = 8192;

/// The module, and the span that each statement's [`Origin`] stands for.
pub fn parse(text: &str) -> Result<(Module, Vec<Span>), Vec<Problem>> {
    let mut parser = Parser {
        text,
        cursor: Cursor::new(text),
        builder: Builder::default(),
        events: Builtin::ALL.map(|builtin| (builtin.name(), EventId::Builtin(builtin))).into(),
        names: HashMap::new(),
        open: Vec::new(),
        spans: Vec::new(),
    };
    while parser.cursor.next_line() {
        parser.line();
    }
    let end = text.trim_end().len();
    parser.end_all();
    let (mut module, spans) = parser.cursor.finish((parser.builder.module, parser.spans))?;
    if module.handlers.is_empty() {
        let problem = Problem::new(Code::NoHandler, "the program has no handler");
        return Err(vec![problem.at(end..end).help("add `on _start fn (): void { … }`")]);
    }
    // Literals in bodies that need global memory come after the declared globals.
    let declared = std::mem::take(&mut module.globals);
    module.collect_globals();
    module.globals.retain(|global| declared.binary_search(global).is_err());
    module.globals.splice(..0, declared);
    Ok((module, spans))
}

struct Parser<'a> {
    text: &'a str,
    cursor: Cursor<'a>,
    builder: Builder,
    events: HashMap<&'a str, EventId>,
    /// What each name in scope stands for. `None` is a faulty declaration, whose uses are not reported.
    names: HashMap<&'a str, Option<ValueId>>,
    open: Vec<Body<'a>>,
    spans: Vec<Span>,
}

/// A function whose `}` is still to come.
struct Body<'a> {
    origin: Origin,
    /// A closure's name; a handler has none.
    name: Option<&'a str>,
    result: Option<ValueId>,
    /// The names declared in it, with what they hid.
    hidden: Vec<(&'a str, Option<Option<ValueId>>)>,
}

impl<'a> Parser<'a> {
    fn line(&mut self) {
        if self.cursor.text() == "on" && self.cursor.following() != "=" {
            self.end_all();
        }
        let (start, depth) = (self.cursor.span().start, self.open.len());
        self.builder.set_origin(Some(self.origin()));
        let outcome = if depth == 0 { self.item() } else { self.statement() };
        // A short function may stand on one line with its braces.
        let may_go_on = self.open.len() > depth || self.cursor.text() == "}";
        if let Err(problem) =
            outcome.and_then(|()| if may_go_on { Ok(()) } else { self.cursor.end_of_line() })
        {
            // The braces of a faulty line still count, or every line after it would be out of place.
            match self.cursor.recover(problem) {
                "{" if self.open.len() <= depth => {
                    self.begin(self.open.last().map(|_| ""), EventId::Builtin(Builtin::Start));
                }
                "}" => self.end(),
                _ => {}
            }
        }
        self.spans.push(self.cursor.since(start));
    }

    fn origin(&self) -> Origin {
        Origin(self.spans.len() as u32)
    }

    fn item(&mut self) -> Result<(), Problem> {
        if self.cursor.eat("const") {
            let (name, _) = self.cursor.take(Token::Name, "a name")?;
            self.declare(name, None);
            let ty = self.annotation()?;
            self.cursor.require("=")?;
            let constant = self.literal(&ty)?;
            let global = self.builder.value(name, Type::Prim(constant.prim()), Definition::Global(constant));
            self.builder.module.globals.push(global);
            self.declare(name, Some(global));
            Ok(())
        } else if self.cursor.eat("event") {
            self.event_declaration()
        } else if self.cursor.eat("on") {
            let event = self.event()?;
            self.function(None, event)
        } else {
            Err(self.cursor.expected("`const`, `event` or `on`"))
        }
    }

    fn event_declaration(&mut self) -> Result<(), Problem> {
        let (name, span) = self.cursor.take(Token::Name, "the name of an event")?;
        let ty = self.annotation();
        match self.events.get(name) {
            Some(EventId::Builtin(builtin)) if !builtin.can_be_shadowed() => {}
            Some(EventId::Custom(_)) => {
                return Err(
                    Problem::new(Code::Duplicate, format!("the event `{name}` is declared twice")).at(span)
                );
            }
            _ => _ = self.events.insert(name, self.builder.event(name, ty.clone().unwrap_or(Type::Void))),
        }
        ty.map(drop)
    }

    fn event(&mut self) -> Result<EventId, Problem> {
        let (name, span) = self.cursor.take(Token::Name, "the name of an event")?;
        self.events.get(name).copied().ok_or_else(|| {
            Problem::new(Code::Undeclared, format!("the event `{name}` is not declared"))
                .at(span)
                .help(format!("declare it before the handlers, as in `event {name}: void`"))
                .suggest(name, self.events.keys())
        })
    }

    /// Reads `fn (…): type {`, of a closure if it has a name, else of a handler for `event`.
    fn function(&mut self, name: Option<&'a str>, event: EventId) -> Result<(), Problem> {
        let start = self.cursor.span().start;
        self.begin(name, event);
        self.cursor.require("fn")?;
        self.cursor.require("(")?;
        let mut count = 0;
        while !self.cursor.eat(")") {
            if count > 0 && !self.cursor.eat(",") {
                return Err(self.cursor.expected("`,` or `)`"));
            }
            let (name, _) = self.cursor.take(Token::Name, "the name of a parameter")?;
            self.declare(name, None);
            let ty = self.annotation()?;
            let param = self.builder.param(name, ty);
            self.declare(name, Some(param));
            count += 1;
        }
        let head = self.cursor.since(start);
        self.annotation()?;
        self.cursor.require("{")?;
        let problem = match name {
            None if count > 1 => {
                Problem::new(Code::Payload, "a handler takes its event's payload, or nothing")
            }
            Some(_) if count >= Address::INVOCATION_SLOTS => {
                Problem::new(Code::Limit, "a closure takes at most 4 parameters")
            }
            _ if self.open.len() == MAX_DEPTH + 1 => {
                Problem::new(Code::Limit, format!("closures nest deeper than the limit of {MAX_DEPTH}"))
            }
            _ => return Ok(()),
        };
        Err(problem.at(head))
    }

    fn begin(&mut self, name: Option<&'a str>, event: EventId) {
        match name {
            Some(name) => self.builder.begin_closure(name),
            None => self.builder.begin_handler(event),
        }
        self.open.push(Body { origin: self.origin(), name, result: None, hidden: Vec::new() });
    }

    fn end(&mut self) {
        let Some(body) = self.open.pop() else { return };
        for (name, hidden) in body.hidden.into_iter().rev() {
            match hidden {
                Some(value) => self.names.insert(name, value),
                None => self.names.remove(name),
            };
        }
        let Some(name) = body.name else { return self.builder.end_handler() };
        self.builder.set_origin(Some(body.origin));
        let closure = self.builder.end_closure(body.result);
        self.declare(name, Some(closure));
    }

    /// Reports a missing `}`, where a handler begins or the file ends.
    fn end_all(&mut self) {
        if let Some(body) = self.open.last() {
            let problem = Problem::new(Code::Syntax, "this function never ends").help("close it with `}`");
            self.cursor.report(problem.at(self.spans[body.origin.0 as usize].clone()));
        }
        while !self.open.is_empty() {
            self.end();
        }
    }

    fn declare(&mut self, name: &'a str, value: Option<ValueId>) {
        let hidden = self.names.insert(name, value);
        if let Some(body) = self.open.last_mut() {
            body.hidden.push((name, hidden));
        }
    }

    /// `: type`.
    fn annotation(&mut self) -> Result<Type, Problem> {
        self.cursor.require(":")?;
        let start = self.cursor.span().start;
        let mut depth = 0usize;
        loop {
            self.cursor.take(Token::Name, "a type")?;
            if self.cursor.eat("<") {
                depth += 1;
                continue;
            }
            while depth > 0 && self.cursor.eat(">") {
                depth -= 1;
            }
            if depth == 0 {
                return Ok(Type::named(&self.text[self.cursor.since(start)]));
            }
            if !self.cursor.eat(",") {
                return Err(self.cursor.expected("`,` or `>`"));
            }
        }
    }

    fn at_literal(&self) -> bool {
        matches!(self.cursor.token(), Token::String | Token::Number)
            || matches!(self.cursor.text(), "true" | "false")
    }

    /// A literal at type `ty`, or at the type of its spelling where `ty` is plainly wrong.
    fn literal(&mut self, ty: &Type) -> Result<Constant, Problem> {
        if self.cursor.token() == Token::String {
            return self.cursor.string().map(Constant::Text);
        }
        if !self.at_literal() {
            return Err(self.cursor.expected("a number, a string, `true` or `false`"));
        }
        let (text, span) = self.cursor.bump();
        let prim = match *ty {
            _ if matches!(text, "true" | "false") => Prim::Bool,
            Type::Prim(prim) if prim.is_float() => prim,
            _ if text.contains('.') => Prim::F64,
            Type::Prim(prim) if prim.is_integer() => prim,
            _ => Prim::I64,
        };
        literal::number(text, prim).map(|word| Constant::Scalar(prim, word)).ok_or_else(|| {
            Problem::new(Code::Literal, format!("`{text:.40}` is not a value of {}", prim.type_name()))
                .at(span)
        })
    }
}
