//! Reads the text of a plan. It checks only syntax, so that tests can hand the verifier a bad plan.
//!
//! A value may have any name that starts with a letter and is no keyword, and `//` starts a comment.

use graphcode::{Builtin, literal};
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Literal, Place, Raw, Side};

use super::ops;
use crate::ir::{
    Effect, Event, Fork, Function, FunctionId, Gather, Inst, Op, Plan, Region, Sharing, Val, Var, Work,
};

const MAX_NESTING: usize = 256;
const END_OF_LINE: &str = "\n";

type Parsed<T> = Result<T, String>;

/// An instruction's place is its line in the text. An error starts with its line.
pub fn parse(text: &str) -> Parsed<Plan> {
    let tokens = tokens(text)?;
    // Constants point into the literals, so all of those must be in place first.
    let (mut literals, mut strings) = (Vec::new(), FxHashMap::default());
    for &(line, token) in tokens.iter().filter(|(_, token)| token.starts_with('"')) {
        let text = literal::unquote(token).map_err(|_| format!("line {line}: a bad escape in {token}"))?;
        strings.entry(token).or_insert_with(|| {
            literals.push(Literal::from(text));
            literals.len() - 1
        });
    }
    let plan = Plan {
        functions: Vec::new(),
        handlers: vec![Vec::new(); Builtin::ALL.len()],
        forks: Vec::new(),
        slots: FxHashSet::default(),
        values: Default::default(),
        literals: literals.into(),
    };
    let mut parser = Parser { tokens: &tokens, line: 1, strings, names: FxHashMap::default(), plan };
    while !parser.tokens.is_empty() {
        parser.item().map_err(|message| format!("line {}: {message}", parser.line))?;
    }
    Ok(parser.plan)
}

/// Words, strings, punctuation and line ends, each with its line.
fn tokens(text: &str) -> Parsed<Vec<(u32, &str)>> {
    let is_punctuation = |c: char| "(){},=".contains(c);
    let mut tokens = Vec::new();
    for (line, mut rest) in (1..).zip(text.lines().map(str::trim_start)) {
        while !rest.is_empty() && !rest.starts_with("//") {
            let length = if let Some(string) = rest.strip_prefix('"') {
                let mut is_escaped = false;
                let closes = |c| {
                    let was_escaped = is_escaped;
                    is_escaped = c == '\\' && !was_escaped;
                    c == '"' && !was_escaped
                };
                2 + string.find(closes).ok_or_else(|| format!("line {line}: a string is not closed"))?
            } else {
                rest.find(|c: char| c.is_whitespace() || is_punctuation(c)).unwrap_or(rest.len()).max(1)
            };
            tokens.push((line, &rest[..length]));
            rest = rest[length..].trim_start();
        }
        tokens.push((line, END_OF_LINE));
    }
    Ok(tokens)
}

struct Parser<'a> {
    /// Those not yet read.
    tokens: &'a [(u32, &'a str)],
    /// The line of the last token read.
    line: u32,
    /// Where each string token is among the plan's literals.
    strings: FxHashMap<&'a str, usize>,
    /// The values of the current function.
    names: FxHashMap<&'a str, Val>,
    plan: Plan,
}

impl<'a> Parser<'a> {
    fn item(&mut self) -> Parsed<()> {
        match self.next() {
            END_OF_LINE => {}
            "slots" => self.plan.slots = self.list(Self::variable)?.into_iter().collect(),
            keyword @ ("fn" | "task") => self.function(keyword == "task")?,
            name if ops::number(name, "fork") == Some(self.plan.forks.len() as u32) => self.fork()?,
            other => return Err(expected("`fn`, `task`, `slots` or the next fork", other)),
        }
        Ok(())
    }

    fn fork(&mut self) -> Parsed<()> {
        let sharing = match self.next() {
            "threads" => Sharing::Threads,
            "overlap" => Sharing::Overlap,
            other => return Err(expected("`threads` or `overlap`", other)),
        };
        let work = if self.eat("range") {
            let (task, mut gather) = (self.function_id()?, Gather::default());
            while {
                self.read("what to gather", |word| ops::add_to_gather(&mut gather, word))?;
                self.eat(",")
            } {}
            Work::Range { task, gather }
        } else {
            self.expect("segments")?;
            Work::Segments(self.list(Self::function_id)?)
        };
        let min_size = self.eat("min").then(|| self.read("a size", |size| size.parse().ok())).transpose()?;
        self.plan.forks.push(Fork { sharing, work, min_size });
        Ok(())
    }

    fn function(&mut self, is_task: bool) -> Parsed<()> {
        let id = self.function_id()?;
        if id.index() < self.plan.functions.len() {
            return Err(format!("{id} is out of order"));
        }
        self.names.clear();
        self.expect("(")?;
        let params = self.vals()?;
        self.expect(")")?;
        let event = self.eat("on").then(|| self.read("an event", ops::event)).transpose()?;
        event.inspect(|&event| self.handlers(event).push(id));
        let restored = if self.eat("restores") { self.list(Self::variable)? } else { Vec::new() };
        let body = self.region(params, 0)?;
        self.plan.functions.resize_with(id.index(), Function::default);
        self.plan.functions.push(Function { body, event, is_task, restored });
        Ok(())
    }

    fn region(&mut self, params: Vec<Val>, depth: usize) -> Parsed<Region> {
        if depth > MAX_NESTING {
            return Err(format!("regions nest more than {MAX_NESTING} deep"));
        }
        self.expect("{")?;
        let mut region = Region { params, ..Region::default() };
        while !self.eat("}") {
            if self.eat("yield") {
                region.yields = self.vals()?;
                while self.eat(END_OF_LINE) {}
                self.expect("}")?;
                break;
            } else if !self.eat(END_OF_LINE) {
                region.insts.push(self.inst(depth)?);
            }
        }
        Ok(region)
    }

    fn inst(&mut self, depth: usize) -> Parsed<Inst> {
        let mut results = Vec::new();
        if matches!(self.peek(1), "," | "=") {
            results = self.vals()?;
            self.expect("=")?;
        }
        let (is_sure, op) = (self.eat("sure"), self.op()?);
        let place = Place { block: 0, line: self.line };
        let mut inst = Inst { is_sure, ..Inst::new(op, &self.vals()?, &results, place) };
        while matches!(self.peek(0), "{" | "as") || self.eat("else") || self.eat("and") {
            let params = if self.eat("as") { self.vals()? } else { Vec::new() };
            inst.regions.push(self.region(params, depth + 1)?);
        }
        Ok(inst)
    }

    fn op(&mut self) -> Parsed<Op> {
        let first = self.next();
        let with_detail = ops::op(&format!("{first} {}", self.peek(0))).inspect(|_| _ = self.next());
        let op = with_detail.or_else(|| ops::op(first)).ok_or_else(|| expected("an operation", first))?;
        match op {
            Op::Get(variable) | Op::Set(variable) => self.declare(variable),
            Op::Effect(Effect::Emit(event)) => _ = self.handlers(event),
            _ => {}
        }
        Ok(op)
    }

    fn vals(&mut self) -> Parsed<Vec<Val>> {
        let is_empty = matches!(self.peek(0), END_OF_LINE | ")" | "{" | "}" | "as");
        if is_empty { Ok(Vec::new()) } else { self.list(Self::val) }
    }

    fn val(&mut self) -> Parsed<Val> {
        let name = self.peek(0);
        let raw = match name {
            "never" => return self.expect(name).map(|()| Val::NEVER),
            "none" => self.expect(name).map(|()| Raw::NONE)?,
            "unset" => self.expect(name).map(|()| Raw::UNSET)?,
            "ok" | "err" => {
                let raw = self.bracketed(Self::bare_constant)?;
                Raw { tag: raw.tag.wrapped(if name == "ok" { Side::One } else { Side::Zero }), ..raw }
            }
            _ if name.starts_with(char::is_alphabetic) && self.peek(1) != "(" => {
                self.next();
                return Ok(*self.names.entry(name).or_insert_with(|| self.plan.values.fresh()));
            }
            _ => self.bare_constant()?,
        };
        Ok(self.plan.values.constant(raw))
    }

    fn bare_constant(&mut self) -> Parsed<Raw> {
        match self.peek(0) {
            "own" => self.bracketed(|parser| parser.string(Literal::as_own_message)),
            "dual" => self.bracketed(|parser| parser.string(Literal::dual)),
            token if token.starts_with('"') => self.string(Literal::raw),
            _ => self.read("a value", word).map(Raw::word),
        }
    }

    fn string(&mut self, as_constant: fn(&Literal) -> Raw) -> Parsed<Raw> {
        let token = self.next();
        let index = self.strings.get(token).ok_or_else(|| expected("a string", token))?;
        Ok(as_constant(&self.plan.literals[*index]))
    }

    /// Reads `name(inside)`.
    fn bracketed(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<Raw>) -> Parsed<Raw> {
        self.next();
        self.expect("(")?;
        let raw = inside(self)?;
        self.expect(")").map(|()| raw)
    }

    fn function_id(&mut self) -> Parsed<FunctionId> {
        self.read("a function", |name| ops::number(name, "f")).map(FunctionId)
    }

    fn variable(&mut self) -> Parsed<Var> {
        self.read("a variable", |name| ops::number(name, "x")).map(Var).inspect(|&var| self.declare(var))
    }

    fn declare(&mut self, variable: Var) {
        self.plan.values.variables = self.plan.values.variables.max(variable.0 + 1);
    }

    fn handlers(&mut self, event: Event) -> &mut Vec<FunctionId> {
        let handlers = &mut self.plan.handlers;
        handlers.resize(handlers.len().max(event.index() + 1), Vec::new());
        &mut handlers[event.index()]
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn read<T>(&mut self, what: &str, meaning: impl FnOnce(&str) -> Option<T>) -> Parsed<T> {
        let token = self.next();
        meaning(token).ok_or_else(|| expected(what, token))
    }

    fn expect(&mut self, wanted: &str) -> Parsed<()> {
        self.read(&format!("`{wanted}`"), |token| (token == wanted).then_some(()))
    }

    fn eat(&mut self, wanted: &str) -> bool {
        self.peek(0) == wanted && self.next() == wanted
    }

    /// Past the end, tokens are empty.
    fn peek(&self, distance: usize) -> &'a str {
        self.tokens.get(distance).map_or("", |&(_, token)| token)
    }

    fn next(&mut self) -> &'a str {
        let Some((&(line, token), rest)) = self.tokens.split_first() else { return "" };
        (self.line, self.tokens) = (line, rest);
        token
    }
}

fn word(token: &str) -> Option<i64> {
    let float = |prim: graphcode::Prim| literal::number(token.strip_suffix(prim.suffix())?, prim);
    token.parse().ok().or_else(|| float(graphcode::Prim::F64)).or_else(|| float(graphcode::Prim::F32))
}

fn expected(what: &str, found: &str) -> String {
    match found {
        "" => format!("expected {what}, but the text ends"),
        END_OF_LINE => format!("expected {what}, but the line ends"),
        _ => format!("expected {what}, but found `{found}`"),
    }
}
