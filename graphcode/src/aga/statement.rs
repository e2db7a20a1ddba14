//! Reads one line of a block, `@2 = opcode(a, b) #n <- [#m]`, and gives each operand its role.

use std::collections::HashMap;

use crate::layout::Layout;
use crate::program::Place;
use crate::tokens::{Cursor, Token};
use crate::{
    Address, Code, EventId, Line, Opcode, Operand, Prim, Problem, Program, Role, Span, literal, verify,
};

/// What the file has declared so far.
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub events: &'a HashMap<&'a str, EventId>,
    /// The file's layout and the packed one; none if global memory has a fault.
    pub layouts: Option<&'a [Layout; 2]>,
    pub size: u32,
}

/// An operand as it is written.
#[derive(Clone, Copy)]
enum Written<'a> {
    Address(i64),
    Scalar(Prim, i64),
    /// `0x…`: the bits of a float that has no digits, a NaN.
    Bits(i64),
    Name(&'a str),
}

impl Context<'_> {
    /// The line, and the span of its id and `<-` list.
    pub fn line(&self, cursor: &mut Cursor<'_>) -> Result<(Line, Span), Problem> {
        let mut result = None;
        if cursor.token() == Token::Address {
            result = Some(operand(cursor)?);
            cursor.require("=")?;
        }
        let start = cursor.span().start;
        let opcode = cursor.opcode()?;
        cursor.require("(")?;
        let mut written = cursor.list(")", operand)?;
        let call = cursor.since(start);
        let room = 3 - usize::from(result.is_some());
        let given = written.len();
        written.resize(room, (Written::Address(0), call.clone()));
        written.extend(result);

        let mut line =
            Line { id: 0, opcode, operands: [Operand::Filler(0); 3], after: Vec::new(), origin: None };
        for (position, (operand, span)) in written.into_iter().enumerate() {
            let place = self.program.place(opcode, &line.operands, position);
            let is_missing = (given..room).contains(&position)
                && matches!(place, Place::Input(role) if role != Role::Size);
            if is_missing || given > room {
                let fault = if is_missing { "too few" } else { "too many" };
                return Err(Problem::new(Code::Operand, format!("{fault} operands for `{opcode}`"))
                    .at(call)
                    .help(format!("it is used as `{}`", opcode.usage())));
            }
            line.operands[position] =
                self.resolve(opcode, position, place, operand).map_err(|problem| problem.at(span.clone()))?;
            verify::check_operand(self.program, self.size, &line, position)
                .map_err(|problem| problem.at(span))?;
        }

        let start = cursor.span().start;
        line.id = line_id(cursor)?;
        if cursor.eat("<-") {
            cursor.require("[")?;
            line.after = cursor.list("]", line_id)?;
        }
        Ok((line, cursor.since(start)))
    }

    fn resolve(
        &self,
        opcode: Opcode,
        position: usize,
        place: Place,
        written: Written<'_>,
    ) -> Result<Operand, Problem> {
        let wrong_role = || verify::wrong_role(opcode, position, place);
        Ok(match (place, written) {
            (Place::Unused, Written::Address(word)) => {
                Operand::Filler(self.layouts.map_or(word, |[layout, packed]| layout.translate(word, packed)))
            }
            (Place::Unused, Written::Scalar(_, word) | Written::Bits(word)) => Operand::Filler(word),
            (Place::Unused, Written::Name(name)) => {
                let problem = Problem::new(Code::Operand, format!("`{opcode}` has no use for `{name}`"));
                return Err(problem.help(format!("it is used as `{}`", opcode.usage())));
            }
            (Place::Input(Role::Immediate), Written::Bits(word)) => Operand::Immediate(word),
            (Place::Input(Role::Immediate), Written::Scalar(prim, word)) => {
                Operand::Immediate(immediate(opcode, prim, word)?)
            }
            (Place::Input(Role::Closure), Written::Address(i64::MIN)) => Operand::NoClosure,
            (Place::Input(Role::Closure | Role::Event), Written::Name(name)) => {
                Operand::Event(event(self.events, name)?)
            }
            (Place::Input(Role::Closure | Role::Event | Role::Immediate), _) => return Err(wrong_role()),
            (_, Written::Address(word)) => match self.layouts {
                Some([layout, _]) => layout.operand(place, word)?,
                None => Operand::Address(Address::Closure(0)),
            },
            (_, Written::Scalar(..)) => {
                return Err(wrong_role()
                    .help("only the `set…` opcodes take literals: put this one under `globalMem`"));
            }
            _ => return Err(wrong_role()),
        })
    }
}

/// The operand word of a `set…` opcode: floats of both widths are stored as `f64` bits.
fn immediate(opcode: Opcode, prim: Prim, word: i64) -> Result<i64, Problem> {
    let float = match prim {
        Prim::F32 => f32::from_bits(word as u32).into(),
        Prim::F64 => f64::from_bits(word as u64),
        _ => word as f64,
    };
    if opcode.member().is_some_and(Prim::is_float) {
        Ok(float.to_bits() as i64)
    } else if prim.is_float() {
        Err(Problem::new(Code::Operand, format!("`{opcode}` cannot take a float"))
            .help("use `setf32` or `setf64`"))
    } else {
        Ok(word)
    }
}

pub(super) fn event(events: &HashMap<&str, EventId>, name: &str) -> Result<EventId, Problem> {
    events.get(name).copied().ok_or_else(|| {
        Problem::new(Code::Undeclared, format!("the event `{name}` is not declared"))
            .help(format!("add `{name}: 0` under `customEvents`, with 8 or -1 for 0 if it carries a payload"))
            .suggest(name, events.keys())
    })
}

fn operand<'a>(cursor: &mut Cursor<'a>) -> Result<(Written<'a>, Span), Problem> {
    let (text, span) = (cursor.text(), cursor.span());
    let bits = text.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok());
    let written = match cursor.token() {
        Token::String => {
            return Err(cursor.expected("an operand").or_help("put the string under `globalMem`"));
        }
        Token::Name if !matches!(text, "true" | "false") => Written::Name(cursor.bump().0),
        Token::Number if let Some(bits) = bits => {
            cursor.bump();
            Written::Bits(bits as i64)
        }
        Token::Name | Token::Number => scalar(cursor).map(|(prim, word)| Written::Scalar(prim, word))?,
        _ => Written::Address(address(cursor, "an operand")?.0),
    };
    Ok((written, span))
}

/// `@n` or `$n`, as its word.
pub(super) fn address(cursor: &mut Cursor<'_>, what: &str) -> Result<(i64, Span), Problem> {
    let (text, span) = cursor.take(Token::Address, what)?;
    let word = match text.split_at(1) {
        ("$", digits) => (digits.parse::<u32>().ok().filter(|&slot| slot <= Address::LAST_CLOSURE_SLOT))
            .map(|slot| i64::MIN + i64::from(slot))
            .ok_or_else(|| verify::closure_slot_beyond(digits)),
        (_, digits) => {
            digits.parse().map_err(|_| Problem::new(Code::Literal, "this address does not fit in 64 bits"))
        }
    };
    word.map(|word| (word, span.clone())).map_err(|problem| problem.at(span))
}

/// A number with its suffix, `true` or `false`.
pub(super) fn scalar(cursor: &mut Cursor<'_>) -> Result<(Prim, i64), Problem> {
    if let Some(word) = literal::number(cursor.text(), Prim::Bool) {
        cursor.bump();
        return Ok((Prim::Bool, word));
    }
    let (text, span) = cursor.take(Token::Number, "a number, a string, `true` or `false`")?;
    let problem = |message: String| Problem::new(Code::Literal, message).at(span.clone());
    let mut numbers = Prim::ALL.into_iter().filter(|prim| prim.is_integer() || prim.is_float());
    let Some((prim, digits)) = numbers.find_map(|prim| Some((prim, text.strip_suffix(prim.suffix())?)))
    else {
        return Err(problem(format!("`{text:.40}` has no type suffix"))
            .help("end a number with `i8`, `i16`, `i32`, `i64`, `f32` or `f64`, as in `7i64` and `2.5f64`"));
    };
    let word = literal::number(digits, prim);
    word.map(|word| (prim, word))
        .ok_or_else(|| problem(format!("`{digits:.40}` is not a value of {}", prim.type_name())))
}

fn line_id(cursor: &mut Cursor<'_>) -> Result<u64, Problem> {
    let (text, span) = cursor.take(Token::LineId, "a line number, such as `#0`")?;
    text[1..]
        .parse()
        .map_err(|_| Problem::new(Code::Literal, "this line number does not fit in 64 bits").at(span))
}
