//! Reads AGC, ours and the original toolchain's.
//!
//! Invariant: a count in the file is checked against the bytes that are left before it is trusted.

use super::{CLOSURE, EVENT, HANDLER, LINE, MAGIC, event_word, globals};
use crate::layout::Layout;
use crate::program::Place;
use crate::{
    Block, Builtin, Code, Event, EventId, Line, Opcode, Operand, Payload, Positions, Problem, Program, Role,
    order, verify,
};

/// The verified program. Its events get invented names, since AGC keeps none.
pub fn read(bytes: &[u8]) -> Result<Program, Problem> {
    if !bytes.starts_with(MAGIC) {
        return Err(Problem::new(
            Code::Damaged,
            "this is not an AGC file: it does not begin with `agc00001`",
        ));
    }
    let mut words = Words { bytes, offset: MAGIC.len() };
    let size = words.next("the size of global memory")? as u64;
    if !size.is_multiple_of(8) {
        return Err(words.damaged(format!("global memory of {size} bytes is not made of whole words")));
    }
    let memory = words.many(size / 8, "words of global memory")?;
    let mut program = Program::default();
    while words.offset < bytes.len() {
        match (words.next("a tag")?, program.blocks.last_mut()) {
            (EVENT, None) => program.events.push(words.event(program.events.len())?),
            (HANDLER | CLOSURE, _) => {
                let event =
                    event(&program, words.next("an event id")?).map_err(|problem| words.locate(problem))?;
                let size = verify::check_size(words.next("a frame size")? as u64);
                let size = size.map_err(|problem| words.locate(problem))?;
                program.blocks.push(Block { event, is_closure: false, size, lines: Vec::new() });
            }
            (LINE, Some(block)) => block.lines.push(words.line()?),
            (tag, _) => {
                return Err(words.damaged(format!("`{}` is not a tag that can stand here", spelling(tag))));
            }
        }
    }

    let mut blocks = std::mem::take(&mut program.blocks);
    resolve(&program, &mut blocks, |place, word| match place {
        Place::Input(Role::Closure) if word == i64::MIN => Ok(Operand::NoClosure),
        Place::Input(Role::Closure | Role::Event) => event(&program, word).map(Operand::Event),
        Place::Input(Role::Immediate) => Ok(Operand::Immediate(word)),
        _ => Ok(Operand::Filler(word)),
    })?;
    // Addresses come second: where each global starts is known only from how the lines use them.
    program.globals = globals::infer(&memory, &program, &blocks)?;
    let layout = Layout::packed(&program.globals);
    resolve(&program, &mut blocks, |place, word| match place {
        Place::Unused => Ok(Operand::Filler(word)),
        _ => layout.operand(place, word),
    })?;
    for block in &mut blocks {
        drop_false_dependencies(&mut block.lines);
        if let Err(mut problems) = order::sort(&mut block.lines) {
            let (position, problem) = problems.swap_remove(0);
            return Err(problem.within(format_args!(
                "{}, line #{}",
                program.block_title(block),
                block.lines[position].id
            )));
        }
    }
    program.blocks = blocks;
    label_closures(&mut program);
    verify(&program).map(|()| program)
}

struct Words<'a> {
    bytes: &'a [u8],
    offset: usize,
}

impl Words<'_> {
    fn next(&mut self, what: &str) -> Result<i64, Problem> {
        let word = self.bytes[self.offset..].first_chunk().ok_or_else(|| {
            let end = self.bytes.len();
            Problem::new(
                Code::Damaged,
                format!("the file is cut short: it ends after {end} bytes, where {what} is due"),
            )
        })?;
        self.offset += 8;
        Ok(i64::from_le_bytes(*word))
    }

    fn many(&mut self, count: u64, what: &str) -> Result<Vec<i64>, Problem> {
        let left = (self.bytes.len() - self.offset) / 8;
        if count > left as u64 {
            return Err(self
                .damaged(format!("{count} {what} are announced, but the file has only {left} words left")));
        }
        (0..count).map(|_| self.next(what)).collect()
    }

    fn event(&mut self, index: usize) -> Result<Event, Problem> {
        let id = self.next("an event id")?;
        if id != index as i64 {
            return Err(self.damaged(format!("event {id} stands where event {index} is due")));
        }
        let size = self.next("a payload size")?;
        let payload = Payload::from_size(size).ok_or_else(|| {
            self.locate(Problem::new(Code::Payload, format!("`{size}` is not a payload size")))
        })?;
        Ok(Event { name: format!("event_{index}"), payload })
    }

    /// A line whose operands are all still bare words.
    fn line(&mut self) -> Result<Line, Problem> {
        let id = self.next("a line id")? as u64;
        let count = self.next("a count of dependencies")? as u64;
        let after = self.many(count, "dependencies")?.into_iter().map(|id| id as u64).collect();
        let name = self.next("an opcode")?;
        let opcode = Opcode::from_word(name as u64).ok_or_else(|| {
            self.locate(Problem::new(Code::UnknownOpcode, format!("there is no opcode `{}`", spelling(name))))
        })?;
        let mut operand = || self.next("an operand").map(Operand::Filler);
        Ok(Line { id, opcode, operands: [operand()?, operand()?, operand()?], after, origin: None })
    }

    /// Blames the word that was read last.
    fn locate(&self, problem: Problem) -> Problem {
        problem.within(format_args!("byte {}", self.offset - 8))
    }

    fn damaged(&self, message: String) -> Problem {
        self.locate(Problem::new(Code::Damaged, message))
    }
}

fn spelling(word: i64) -> String {
    word.to_le_bytes().trim_ascii_end().escape_ascii().to_string()
}

fn event(program: &Program, word: i64) -> Result<EventId, Problem> {
    let custom = u32::try_from(word).ok().filter(|&index| (index as usize) < program.events.len());
    let builtin = || Builtin::ALL.map(EventId::Builtin).into_iter().find(|&event| event_word(event) == word);
    (custom.map(EventId::Custom).or_else(builtin))
        .ok_or_else(|| Problem::new(Code::Undeclared, format!("event {word} is not declared")))
}

/// Offers each operand that is still a bare word to `meaning`.
fn resolve(
    program: &Program,
    blocks: &mut [Block],
    meaning: impl Fn(Place, i64) -> Result<Operand, Problem>,
) -> Result<(), Problem> {
    for block in blocks {
        let title = program.block_title(block);
        for line in &mut block.lines {
            for position in 0..3 {
                if let Operand::Filler(word) = line.operands[position] {
                    line.operands[position] =
                        meaning(program.place(line.opcode, &line.operands, position), word)
                            .map_err(|problem| problem.within(format_args!("{title}, line #{}", line.id)))?;
                }
            }
        }
    }
    Ok(())
}

/// The original encodes "no list" as `[#0]`. That list stays only where it may be meant: line 0
/// comes earlier and does not itself wait for the line.
fn drop_false_dependencies(lines: &mut [Line]) {
    let positions = Positions::new(lines);
    let zero = positions.get(0);
    let mut is_awaited = vec![false; lines.len()];
    let mut pending = Vec::from_iter(zero);
    while let Some(line) = pending.pop() {
        if !std::mem::replace(&mut is_awaited[line], true) {
            pending.extend(lines[line].after.iter().filter_map(|&id| positions.get(id)));
        }
    }
    for (position, line) in lines.iter_mut().enumerate() {
        if line.after == [0] && (is_awaited[position] || zero.is_none_or(|zero| zero > position)) {
            line.after.clear();
        }
    }
}

/// An event that some line names as a closure is labelled as one.
fn label_closures(program: &mut Program) {
    let mut is_closure = vec![false; program.events.len()];
    for event in program.blocks.iter().flat_map(|block| &block.lines).flat_map(Line::closures) {
        if let EventId::Custom(index) = event {
            is_closure[index as usize] = true;
            program.events[index as usize].name = format!("closure_{index}");
        }
    }
    for block in &mut program.blocks {
        block.is_closure = matches!(block.event, EventId::Custom(index) if is_closure[index as usize]);
    }
}
