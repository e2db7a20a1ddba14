//! The fault of an op whose fast path could not go on. Both tiers ask here, so their messages agree.
#![allow(unsafe_code)]

use value::ops::{Routine, scalar};
use value::{Raw, Trap, Value};

use super::Op;

impl Op {
    /// Why the op's fast path could not go on with this first operand, which is alive, and this index.
    #[cold]
    pub(crate) fn trap(&self, operand: Raw, index: i64) -> Trap {
        // SAFETY: the operand is alive.
        let operand = unsafe { Value::view(operand) };
        let failure = match *self {
            Self::Scalar(..) => return scalar::division_by_zero(),
            Self::AsWord { .. } => operand.as_word().err(),
            Self::Unwrap { side, .. } => Routine::Unwrap(side).apply(&operand, &operand, &operand).err(),
            Self::Store { .. } | Self::SetField { .. } | Self::Push { .. } | Self::Pop { .. } => {
                operand.as_array_mut().err()
            }
            _ => operand.to_array().err(),
        };
        failure.unwrap_or_else(|| operand.out_of_range(index))
    }
}
