//! A map's lookups by an integer or a short string. The key is hashed here, so a constant one is hashed once, and
//! the helper gets its operands in registers.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use graphcode::{Kind, Prim};
use value::ops::Operation;
use value::{Tag, Type, hash_secret};

use super::Translation;
use crate::code::Reg;
use crate::native::helpers;

impl Translation<'_> {
    /// The helper that [`Self::map_op`] calls, if it has code for an operation on these.
    pub(super) fn map_helper(
        &self,
        Operation { kind, prim, .. }: Operation,
        [map, key, _]: [Reg; 3],
    ) -> Option<*const u8> {
        let fits = match prim {
            Prim::Str => self.type_of(key).within(Type::STRING),
            _ => !prim.is_float() && self.type_of(key) == Type::WORD,
        };
        helpers::with_word_key(kind, prim == Prim::Str).filter(|_| fits && self.type_of(map) == Type::ARRAY)
    }

    /// Sets `dst`, or jumps to `slow`.
    pub(super) fn map_op(
        &mut self,
        helper: *const u8,
        operation: Operation,
        dst: Reg,
        [map, key, value]: [Reg; 3],
        slow: Block,
    ) {
        if operation.prim == Prim::Str {
            let is_short = self.has_tag(key, Tag::SHORT);
            self.leave_if(is_short, false, slow);
        }
        let (map, key) = (self.int(map), self.int(key));
        let stored = Vec::from_iter((operation.kind == Kind::MapSet).then(|| self.get(value)));
        let (hash, buffer) = (self.word_hash(key), self.pass(&stored, 1));
        self.fallible(helper, &[map, key, hash, buffer]);
        self.load_register(dst, buffer, 0);
    }

    /// The steps of `word_hash` in the `value` crate. Debug builds compare the two at each lookup.
    fn word_hash(&mut self, word: Value) -> Value {
        let [start, first, second, _] = hash_secret().map(|part| self.constant(I64, part as i64));
        let mixed = self.builder.ins().bxor(word, start);
        [first, second].into_iter().fold(mixed, |hash, factor| {
            let (low, high) =
                (self.builder.ins().imul(hash, factor), self.builder.ins().umulhi(hash, factor));
            self.builder.ins().bxor(low, high)
        })
    }
}
