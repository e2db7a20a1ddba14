//! Reads the sections of an AGA file; [`super::statement`] reads the lines of its blocks.

use std::collections::HashMap;

use super::IDENTITY;
use super::statement::{self, Context};
use crate::layout::Layout;
use crate::tokens::{Cursor, Token};
use crate::{
    Block, Builtin, Code, Event, EventId, Global, Origin, Payload, Prim, Problem, Program, Span, order,
    verify,
};

/// The verified program, and the span that each line's [`Origin`] stands for.
pub fn parse(text: &str) -> Result<(Program, Vec<Span>), Vec<Problem>> {
    let mut parser = Parser {
        cursor: Cursor::new(text),
        program: Program::default(),
        events: Builtin::ALL.map(|builtin| (builtin.name(), EventId::Builtin(builtin))).into(),
        spans: Vec::new(),
    };
    parser.identity(text);
    let layouts = parser.globals();
    parser.events();
    parser.blocks(layouts.as_ref());
    let result = parser.cursor.finish((parser.program, parser.spans))?;
    let end = text.trim_end().len();
    verify::check_handlers(&result.0)
        .map_err(|problem| vec![problem.at(end..end).help("add `handler for _start with size 1`")])?;
    Ok(result)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Program,
    events: HashMap<&'a str, EventId>,
    spans: Vec<Span>,
}

impl<'a> Parser<'a> {
    fn identity(&mut self, text: &str) {
        self.cursor.next_line();
        let span = self.cursor.span();
        let line = text[span.start..].lines().next().unwrap_or_default();
        let line = line.split_once("//").map_or(line, |(code, _)| code);
        if !line.split_whitespace().eq(IDENTITY.split(' ')) {
            let problem = Problem::new(Code::Header, "an AGA file must begin with its identity line");
            self.cursor.report(problem.at(span).help(format!("make the first line `{IDENTITY}`")));
        }
        while !self.at_header() && !self.cursor.at_end_of_line() {
            self.cursor.bump();
        }
    }

    fn at_header(&self) -> bool {
        matches!(self.cursor.text(), "globalMem" | "customEvents" | "handler" | "closure")
            && self.cursor.following() != ":"
    }

    /// Reads lines up to the next header; whether all were sound.
    fn lines(&mut self, mut read: impl FnMut(&mut Self) -> Result<(), Problem>) -> bool {
        let mut is_sound = true;
        while self.cursor.next_line() && !self.at_header() {
            if let Err(problem) = read(self).and_then(|()| self.cursor.end_of_line()) {
                self.cursor.recover(problem);
                is_sound = false;
            }
        }
        is_sound && !self.cursor.has_given_up()
    }

    fn section(&mut self, header: &str, read: impl FnMut(&mut Self) -> Result<(), Problem>) -> bool {
        !(self.cursor.next_line() && self.cursor.eat(header)) || self.lines(read)
    }

    /// The layout that the file uses and the packed one, unless the section has a fault.
    fn globals(&mut self) -> Option<[Layout; 2]> {
        let mut labels = Vec::new();
        let is_sound = self.section("globalMem", |parser| {
            labels.push(statement::address(&mut parser.cursor, "a global, such as `@-1: 7i64`")?);
            parser.cursor.require(":")?;
            let global = match parser.cursor.token() {
                Token::String => Global::Text(parser.cursor.string()?),
                _ => statement::scalar(&mut parser.cursor).map(|(prim, word)| Global::Scalar(prim, word))?,
            };
            parser.program.globals.push(global);
            Ok(())
        });
        if !is_sound {
            return None;
        }
        let is_virtual = labels.get(1).is_some_and(|(label, _)| *label == -2);
        let globals = &self.program.globals;
        let layout =
            if is_virtual { Layout::of_sizes(globals.iter().map(|_| 1)) } else { Layout::packed(globals) };
        if let Some(((label, span), expected)) = labels.iter().zip(layout.labels()).find(|(a, b)| a.0 != **b)
        {
            let problem =
                Problem::new(Code::Global, format!("this global is at `@{expected}`, not `@{label}`"));
            self.cursor.report(problem.at(span.clone()).help(
                "label globals `@-1`, `@-2`, `@-3`, …, or by byte offset: a number takes 8 bytes, and a \
                 string 8 more than its length rounded up to 8",
            ));
            return None;
        }
        Some([layout, Layout::packed(globals)])
    }

    fn events(&mut self) {
        self.section("customEvents", |parser| {
            let (name, span) = parser.cursor.take(Token::Name, "an event, such as `tick: 8`")?;
            let id = EventId::Custom(parser.program.events.len() as u32);
            let earlier = parser.events.insert(name, id);
            let payload = parser.payload();
            // A faulty declaration still declares, so that its uses are not reported too.
            parser
                .program
                .events
                .push(Event { name: name.into(), payload: *payload.as_ref().unwrap_or(&Payload::None) });
            let fault = match earlier {
                Some(EventId::Builtin(builtin)) if !builtin.can_be_shadowed() => "is built in",
                Some(EventId::Custom(_)) => "is declared twice",
                _ => return payload.map(drop),
            };
            Err(Problem::new(Code::Duplicate, format!("the event `{name}` {fault}"))
                .at(span)
                .help("remove this line"))
        });
    }

    fn payload(&mut self) -> Result<Payload, Problem> {
        self.cursor.require(":")?;
        let (size, span) = self.cursor.take(Token::Number, "a payload size")?;
        crate::literal::number(size, Prim::I64).and_then(Payload::from_size).ok_or_else(|| {
            Problem::new(Code::Payload, format!("`{size}` is not a payload size"))
                .at(span)
                .help("write 0 for no payload, 8 for any number or bool, and -1 for a string or array")
        })
    }

    fn blocks(&mut self, layouts: Option<&[Layout; 2]>) {
        while self.cursor.next_line() {
            if self.at_header() && matches!(self.cursor.text(), "globalMem" | "customEvents") {
                let problem = Problem::new(Code::Header, format!("`{}` is out of place", self.cursor.text()))
                    .at(self.cursor.span())
                    .help("the order is `globalMem`, `customEvents`, then handlers and closures");
                return self.cursor.report(problem);
            }
            let is_header = self.at_header();
            let mut block = Block {
                event: EventId::Builtin(Builtin::Start),
                is_closure: false,
                size: Block::MAX_SIZE,
                lines: Vec::new(),
            };
            if let Err(problem) = self.header(&mut block) {
                self.cursor.recover(problem);
                if !is_header {
                    return;
                }
            }
            self.body(&mut block, layouts);
            self.program.blocks.push(block);
        }
    }

    fn header(&mut self, block: &mut Block) -> Result<(), Problem> {
        block.is_closure = self.cursor.eat("closure");
        if !block.is_closure && !self.cursor.eat("handler") {
            let problem = self.cursor.expected("`globalMem`, `customEvents`, `handler for` or `closure for`");
            return Err(
                problem.suggest(self.cursor.text(), ["globalMem", "customEvents", "handler", "closure"])
            );
        }
        self.cursor.require("for")?;
        let (name, span) = self.cursor.take(Token::Name, "the name of an event")?;
        block.event = statement::event(&self.events, name).map_err(|problem| problem.at(span))?;
        self.cursor.require("with")?;
        self.cursor.require("size")?;
        let span = self.cursor.span();
        let size = self.cursor.text().parse().map_err(|_| self.cursor.expected("the number of slots"))?;
        block.size = verify::check_size(size).map_err(|problem| problem.at(span))?;
        self.cursor.bump();
        self.cursor.end_of_line()
    }

    fn body(&mut self, block: &mut Block, layouts: Option<&[Layout; 2]>) {
        let mut labels = Vec::new();
        let is_sound = self.lines(|parser| {
            let start = parser.cursor.span().start;
            let context =
                Context { program: &parser.program, events: &parser.events, layouts, size: block.size };
            let (mut line, label) = context.line(&mut parser.cursor)?;
            line.origin = Some(Origin(parser.spans.len() as u32));
            parser.spans.push(parser.cursor.since(start));
            labels.push(label);
            block.lines.push(line);
            Ok(())
        });
        // With a line missing, the lists that name it would all be reported.
        if is_sound && let Err(problems) = order::sort(&mut block.lines) {
            for (position, problem) in problems {
                self.cursor.report(problem.at(labels[position].clone()));
            }
        }
    }
}
