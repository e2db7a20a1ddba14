//! AGC, the binary form of graphcode: a sequence of 64-bit little-endian words.
//!
//! Invariant: writing what was read from a file that we wrote gives the same bytes.

mod globals;
mod read;

pub use read::read;

use crate::layout::Layout;
use crate::{Builtin, EventId, Operand, Program};

pub const MAGIC: &[u8; 8] = b"agc00001";
const EVENT: i64 = i64::from_le_bytes(*b"eventdd:");
const HANDLER: i64 = i64::from_le_bytes(*b"handler:");
const CLOSURE: i64 = i64::from_le_bytes(*b"closure:");
const LINE: i64 = i64::from_le_bytes(*b"lineno: ");

/// Assembles a verified program.
pub fn write(program: &Program) -> Vec<u8> {
    let layout = Layout::packed(&program.globals);
    let mut bytes = MAGIC.to_vec();
    let mut put = |words: &[i64]| words.iter().for_each(|word| bytes.extend(word.to_le_bytes()));
    let memory: Vec<_> = program.globals.iter().flat_map(|global| global.words()).collect();
    put(&[8 * memory.len() as i64]);
    put(&memory);
    for (id, event) in (0..).zip(&program.events) {
        put(&[EVENT, id, event.payload.size()]);
    }
    for block in &program.blocks {
        put(&[HANDLER, event_word(block.event), block.size.into()]);
        for line in &block.lines {
            put(&[LINE, line.id as i64, line.after.len() as i64]);
            line.after.iter().for_each(|&id| put(&[id as i64]));
            put(&[line.opcode.word() as i64]);
            put(&line.operands.map(|operand| match operand {
                Operand::Address(address) => layout.word(address),
                Operand::Immediate(word) | Operand::Filler(word) => word,
                Operand::Event(event) => event_word(event),
                Operand::NoClosure => i64::MIN,
            }));
        }
    }
    bytes
}

fn event_word(event: EventId) -> i64 {
    i64::from_le_bytes(*match event {
        EventId::Custom(index) => return index.into(),
        EventId::Builtin(Builtin::Start) => b"\"start\"\x80",
        EventId::Builtin(Builtin::HttpConnection) => b"__conn \x80",
        EventId::Builtin(Builtin::Control) => b"__ctrl \x80",
        EventId::Builtin(Builtin::TcpConnection) => b"tcpConn\x80",
        EventId::Builtin(Builtin::TcpChunk) => b"chunk  \x80",
        EventId::Builtin(Builtin::TcpClose) => b"tcpClos\x80",
    })
}
