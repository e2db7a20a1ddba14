//! Prints a verified program as AGA: in the form that the original toolchain reads, or for people.

use std::fmt::{self, Display, Formatter, Write};

use super::IDENTITY;
use crate::layout::{Layout, closure_slot};
use crate::literal::{Number, Quoted};
use crate::{Global, Line, Listing, Opcode, Operand, Origin, Prim, Program};

pub fn print(program: &Program) -> String {
    listing(program, false).into_text()
}

/// With `$n`, virtual global addresses, and a comment wherever `source` changes from line to line.
pub fn print_readable<'a>(program: &Program, source: impl Fn(Origin) -> Option<&'a str>) -> String {
    listing(program, true).commented(source)
}

pub fn listing(program: &Program, is_readable: bool) -> Listing<Origin> {
    Listing::new(|f| Printer::new(program, is_readable).program(f))
}

struct Printer<'a> {
    program: &'a Program,
    is_readable: bool,
    packed: Layout,
    shown: Layout,
}

impl<'a> Printer<'a> {
    fn new(program: &'a Program, is_readable: bool) -> Self {
        let sizes = program.globals.iter().map(|global| match is_readable {
            true if shows_as_words(global) => global.word_count(),
            true => 1,
            false => 8 * global.word_count(),
        });
        Self {
            program,
            is_readable,
            packed: Layout::packed(&program.globals),
            shown: Layout::of_sizes(sizes),
        }
    }

    fn program(&self, f: &mut Listing<Origin>) -> fmt::Result {
        let Program { globals, events, blocks } = self.program;
        writeln!(f, "{IDENTITY}")?;
        if !globals.is_empty() {
            writeln!(f, "\nglobalMem")?;
        }
        for (global, &label) in globals.iter().zip(self.shown.labels()) {
            if shows_as_words(global) {
                let labels = (0..).map(|index| label - index * if self.is_readable { 1 } else { 8 });
                labels
                    .zip(global.words())
                    .try_for_each(|(label, word)| writeln!(f, "  @{label}: {word}i64"))?;
            } else {
                writeln!(f, "  @{label}: {global}")?;
            }
        }
        if !events.is_empty() {
            writeln!(f, "\ncustomEvents")?;
        }
        events.iter().try_for_each(|event| writeln!(f, "  {}: {}", event.name, event.payload.size()))?;
        for block in blocks {
            writeln!(f, "\n{} with size {}", self.program.block_title(block), block.size)?;
            for line in &block.lines {
                f.mark(line.origin);
                write!(f, "  {} #{}", self.statement(line), line.id)?;
                for (index, id) in line.after.iter().enumerate() {
                    write!(f, "{}#{id}", if index == 0 { " <- [" } else { ", " })?;
                }
                writeln!(f, "{}", if line.after.is_empty() { "" } else { "]" })?;
            }
        }
        Ok(())
    }

    /// A line without its id and its `<-` list.
    fn statement(&self, line: &Line) -> impl Display {
        fmt::from_fn(move |f| {
            let opcode = line.opcode;
            let [a, b, c] = line.operands.map(|operand| self.operand(opcode, operand));
            match line.operands[2] {
                _ if opcode.params().len() == 3 => write!(f, "{opcode}({a}, {b}, {c})"),
                Operand::Filler(0) => write!(f, "{opcode}({a}, {b})"),
                _ => write!(f, "{c} = {opcode}({a}, {b})"),
            }
        })
    }

    fn operand(&self, opcode: Opcode, operand: Operand) -> impl Display {
        fmt::from_fn(move |f| {
            let word = match operand {
                Operand::Event(event) => return f.write_str(self.program.event_name(event)),
                Operand::Immediate(word) => return immediate(f, opcode, word),
                Operand::Address(address) => self.shown.word(address),
                Operand::NoClosure => i64::MIN,
                Operand::Filler(word) => self.packed.translate(word, &self.shown),
            };
            match closure_slot(word) {
                Some(slot) if self.is_readable => write!(f, "${slot}"),
                _ => write!(f, "@{word}"),
            }
        })
    }
}

/// Only with the suffixes that the original assembler takes here: `i8`, `i64` and `f64`.
fn immediate(f: &mut Formatter<'_>, opcode: Opcode, word: i64) -> fmt::Result {
    match opcode.member() {
        Some(Prim::F32 | Prim::F64) if f64::from_bits(word as u64).is_nan() => write!(f, "{word:#x}"),
        Some(Prim::F32 | Prim::F64) => write!(f, "{}f64", Number(Prim::F64, word)),
        Some(Prim::I8 | Prim::Bool) if i8::try_from(word).is_ok() => write!(f, "{word}i8"),
        _ => write!(f, "{word}i64"),
    }
}

/// AGA must choose one reading of untyped words. Small numbers make control characters; text has few.
fn shows_as_words(global: &Global) -> bool {
    matches!(global, Global::Either(text) if text.contains(|c: char| c.is_control() && !c.is_whitespace()))
}

impl Display for Global {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Text(ref text) | Self::Either(ref text) => Quoted(text).fmt(f),
            Self::Scalar(Prim::Bool, word) => Number(Prim::Bool, word).fmt(f),
            Self::Scalar(prim, word) => write!(f, "{}{}", Number(prim, word), prim.suffix()),
        }
    }
}
