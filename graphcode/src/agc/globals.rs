//! Finds the entries of global memory, which AGC stores with neither types nor boundaries.
//!
//! The words `1, 65` are two numbers or the string "A". A word starts a string only if what follows
//! could be its text and no line refers to any of that; then the word's uses decide.
//!
//! Invariant: the entries, packed, are the same words again.

use crate::program::Place;
use crate::{Block, Code, Global, Kind, Line, Operand, Payload, Prim, Problem, Program, Role};

/// Each takes several times its one word, and a small AGZ file can hold any number of zeros.
const MOST_GLOBALS: usize = 1 << 21;

/// How the lines use one word.
#[derive(Clone, Copy, Default)]
struct Uses {
    is_read: bool,
    as_scalar: bool,
    as_text: bool,
    /// Named by a filler, as the capacity of `newarr` is: a hint that an entry starts here.
    is_mentioned: bool,
}

/// `blocks` have their events resolved, and every address still as a bare word.
pub(super) fn infer(memory: &[i64], program: &Program, blocks: &[Block]) -> Result<Vec<Global>, Problem> {
    let mut uses = vec![Uses::default(); memory.len()];
    for line in blocks.iter().flat_map(|block| &block.lines) {
        for position in 0..3 {
            let Some(index) = word_index(memory, line.operands[position]) else { continue };
            let uses = &mut uses[index];
            if program.place(line.opcode, &line.operands, position) == Place::Unused {
                uses.is_mentioned = true;
            } else {
                let payload = needed(memory, program, line, position);
                uses.is_read = true;
                uses.as_scalar |= payload == Some(Payload::Scalar);
                uses.as_text |= payload == Some(Payload::Variable);
            }
        }
    }

    let mut globals = Vec::new();
    let mut index = 0;
    while index < memory.len() {
        if globals.len() == MOST_GLOBALS {
            return Err(Problem::new(
                Code::Limit,
                format!("there are more globals than the limit of {MOST_GLOBALS}"),
            ));
        }
        let global = entry(&memory[index..], &uses[index..]);
        index += global.word_count();
        globals.push(global);
    }
    Ok(globals)
}

/// The entry that starts at the first of `words`.
fn entry(words: &[i64], uses: &[Uses]) -> Global {
    let scalar = Global::Scalar(Prim::I64, words[0]);
    let Uses { is_read, as_scalar, as_text, .. } = uses[0];
    if words[0] == 0 {
        // Scalar 0 serves as "" too, so it is the safe reading.
        return if as_text && !as_scalar { Global::Text(String::new()) } else { scalar };
    }
    // A word that nothing reads is tried as text only for the sake of listings, and only if short:
    // long tries that fail would make this quadratic.
    const LONGEST_UNREAD: i64 = 1024;
    if (as_scalar && !as_text) || (!is_read && words[0] > LONGEST_UNREAD) {
        return scalar;
    }
    let Some(text) = text(words, uses) else { return scalar };
    let following = &uses[1..=text.len().div_ceil(8)];
    match (as_text, as_scalar) {
        (true, false) => Global::Text(text),
        (false, _) if following.iter().any(|uses| uses.is_mentioned) => scalar,
        _ => Global::Either(text),
    }
}

fn text(words: &[i64], uses: &[Uses]) -> Option<String> {
    let length = usize::try_from(words[0]).ok()?;
    let range = 1..=length.div_ceil(8);
    if uses.get(range.clone())?.iter().any(|uses| uses.is_read) {
        return None;
    }
    let mut bytes: Vec<u8> = words[range].iter().flat_map(|word| word.to_le_bytes()).collect();
    let is_padded = bytes.drain(length..).all(|byte| byte == 0);
    String::from_utf8(bytes).ok().filter(|_| is_padded)
}

fn word_index(memory: &[i64], operand: Operand) -> Option<usize> {
    let Operand::Filler(word @ ..0) = operand else { return None };
    let offset = usize::try_from(-(word + 1)).ok()?;
    (offset.is_multiple_of(8) && offset / 8 < memory.len()).then_some(offset / 8)
}

/// Whether an operand must be a scalar or a string, if the line tells.
fn needed(memory: &[i64], program: &Program, line: &Line, position: usize) -> Option<Payload> {
    let (opcode, params) = (line.opcode, line.opcode.params());
    let of_prim = |prim| if prim == Prim::Str { Payload::Variable } else { Payload::Scalar };
    if let (Kind::Emit, Operand::Event(event)) = (opcode.kind(), line.operands[0]) {
        return Some(program.payload(event));
    }
    if params.get(position + 1).is_some_and(|next| next.role == Role::Size) {
        let size = memory[word_index(memory, line.operands[position + 1])?];
        return (size != 0).then_some(Payload::Scalar);
    }
    // These come in pairs, of which the `…f` takes a value of fixed size.
    let is_paired =
        matches!(opcode.kind(), Kind::Store | Kind::Push | Kind::ArrayIndex | Kind::Hash | Kind::StoreSet);
    match params.get(position)?.ty {
        "T" if is_paired && opcode.name().ends_with('f') => Some(Payload::Scalar),
        "N" | "Result<N>" => opcode.member().map(of_prim),
        "Result<int64>" => Some(Payload::Scalar),
        "Error" => Some(Payload::Variable),
        ty => Prim::from_type_name(ty).map(of_prim),
    }
}
