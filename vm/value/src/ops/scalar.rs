//! Opcodes on words: those of [`graphcode::scalar`], and the hash, with the VM's words for their failures.

use graphcode::Kind;

use crate::repr::{Literal, deep};
use crate::trap::Trap;
pub use graphcode::scalar::*;

/// `None` is a division by zero.
#[inline(always)]
pub fn plain(operation: Operation, a: i64, b: i64) -> Option<i64> {
    if operation.kind == Kind::Hash {
        Some(deep::hash_word(a))
    } else {
        graphcode::scalar::plain(operation, a, b)
    }
}

#[cold]
pub fn division_by_zero() -> Trap {
    Trap::fault("divide-by-zero")
}

pub fn message(failure: Failure) -> &'static Literal {
    static MESSAGES: [Literal; 3] =
        [Literal::new("overflow"), Literal::new("underflow"), Literal::new("divide-by-zero")];
    &MESSAGES[failure as usize]
}
