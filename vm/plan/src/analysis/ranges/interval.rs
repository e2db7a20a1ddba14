//! Intervals of words, and what each scalar operation makes of them.

use graphcode::{Kind, Prim};
use value::ops::{Operation, scalar};

/// All words from `low` to `high`. It is empty if `low` is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const EMPTY: Self = Self::new(i64::MAX, i64::MIN);
    pub const FULL: Self = Self::new(i64::MIN, i64::MAX);
    pub const BOOL: Self = Self::new(0, 1);
    pub const LENGTH: Self = Self::new(0, u32::MAX as i64);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    /// The words that a value of the type is held as.
    fn of(prim: Prim) -> Self {
        let largest = scalar::maximum(if prim == Prim::F32 { Prim::I32 } else { prim });
        Self::new(!largest, largest)
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn meet(self, other: Self) -> Self {
        Some(Self::new(self.low.max(other.low), self.high.min(other.high)))
            .filter(|both| !both.is_empty())
            .unwrap_or(Self::EMPTY)
    }

    /// Moves each end that has passed that of `before` on to the next limit of a signed or unsigned type, or half way.
    pub fn widened(self, before: Self) -> Self {
        let limit = |size: i64| {
            let bits = [7, 15, 23, 31, 32, 47, 61].into_iter().find(|&bits| size >> bits == 0);
            bits.map_or(i64::MAX, |bits| (1 << bits) - 1)
        };
        let low = if self.low >= before.low {
            self.low
        } else if self.low >= 0 {
            0
        } else {
            !limit(!self.low)
        };
        let high = if self.high <= before.high {
            self.high
        } else if self.high < 0 {
            -1
        } else {
            limit(self.high)
        };
        Self::new(low, high)
    }

    /// Those of its words that stand in this relation to some word of `other`.
    pub fn related(self, relation: Kind, other: Self) -> Self {
        self.meet(match relation {
            _ if other.is_empty() => Self::EMPTY,
            Kind::Eq => other,
            Kind::Lt => Self::new(i64::MIN, other.high.saturating_sub(1)),
            Kind::Lte => Self::new(i64::MIN, other.high),
            Kind::Gt => Self::new(other.low.saturating_add(1), i64::MAX),
            Kind::Gte => Self::new(other.low, i64::MAX),
            _ if other == Self::new(self.low, self.low) => Self::new(self.low.saturating_add(1), i64::MAX),
            _ => Self::FULL,
        })
    }

    /// The interval as an operation on integers of this type reads it.
    pub fn narrowed(self, prim: Prim) -> Self {
        if self.meet(Self::of(prim)) == self { self } else { Self::of(prim) }
    }
}

/// What an operation can give, in its checked form or its plain one.
pub fn apply(operation: Operation, is_checked: bool, a: Interval, b: Interval) -> Interval {
    let Operation { kind, prim, target } = operation;
    let whole = Interval::of(target);
    match kind {
        _ if a.is_empty() || b.is_empty() => Interval::EMPTY,
        _ if operation.is_comparison() => Interval::BOOL,
        Kind::Convert if prim == Prim::Bool && !target.is_float() || target == Prim::Bool => Interval::BOOL,
        Kind::Convert if prim.is_integer() && target.is_integer() => a.narrowed(prim).narrowed(target),
        Kind::Not | Kind::Nand | Kind::Nor | Kind::Xnor if prim == Prim::Bool => Interval::BOOL,
        Kind::Hash => Interval::FULL,
        _ if prim.is_float() => whole,
        _ => match exact(operation, a, b) {
            Some(ends) if is_checked || scalar::unsaturated(kind).is_some() || fits(ends, prim) => {
                let [low, high] = ends.map(|end| end.clamp(whole.low.into(), whole.high.into()) as i64);
                Interval::new(low, high)
            }
            _ => whole,
        },
    }
}

/// Whether integer arithmetic on these can neither overflow nor divide by zero.
pub fn cannot_fail(operation: Operation, a: Interval, b: Interval) -> bool {
    operation.prim.is_integer() && exact(operation, a, b).is_some_and(|ends| fits(ends, operation.prim))
}

fn fits([low, high]: [i128; 2], prim: Prim) -> bool {
    let whole = Interval::of(prim);
    low >= whole.low.into() && high <= whole.high.into()
}

/// The least and the greatest result if nothing wrapped.
fn exact(Operation { kind, prim, .. }: Operation, a: Interval, b: Interval) -> Option<[i128; 2]> {
    let [[a_low, a_high], [b_low, b_high]] = [a, b]
        .map(|operand| operand.narrowed(prim))
        .map(|Interval { low, high }| [low, high].map(i128::from));
    let corners = |combine: fn(i128, i128) -> i128| {
        let mut all =
            [(a_low, b_low), (a_low, b_high), (a_high, b_low), (a_high, b_high)].map(|(a, b)| combine(a, b));
        all.sort_unstable();
        [all[0], all[3]]
    };
    Some(match scalar::unsaturated(kind).unwrap_or(kind) {
        Kind::Add => [a_low + b_low, a_high + b_high],
        Kind::Sub => [a_low - b_high, a_high - b_low],
        Kind::Mul => corners(|a, b| a * b),
        Kind::Div if b_low > 0 => corners(|a, b| a / b),
        Kind::Mod => {
            let largest = (b_low.abs().max(b_high.abs()) - 1).max(0);
            [a_low.clamp(-largest, 0), a_high.clamp(0, largest)]
        }
        Kind::Neg => [-a_high, -a_low],
        Kind::Abs => [0, a_low.abs().max(a_high.abs())],
        Kind::And if a_low >= 0 && b_low >= 0 => [0, a_high.min(b_high)],
        Kind::And if a_low >= 0 || b_low >= 0 => [0, if a_low >= 0 { a_high } else { b_high }],
        Kind::Or | Kind::Xor if a_low >= 0 && b_low >= 0 => {
            [0, (a_high.max(b_high) as u128 + 1).next_power_of_two() as i128 - 1]
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every operation, on every pair of intervals between these ends, at each pair of them inside.
    #[test]
    fn intervals_hold_what_the_operations_give() {
        const ENDS: [i64; 9] = [i64::MIN, -129, -7, -1, 0, 1, 127, 1 << 32, i64::MAX];
        use Kind::*;
        let intervals = || ENDS.into_iter().flat_map(|low| ENDS.map(|high| Interval::new(low, high)));
        let holds = |interval: Interval, word| (interval.low..=interval.high).contains(&word);
        let inside = |interval| ENDS.into_iter().filter(move |&word| holds(interval, word));
        let kinds = [
            Add,
            Sub,
            Mul,
            Div,
            Mod,
            Neg,
            Abs,
            And,
            Or,
            Xor,
            Not,
            SaturatingMul,
            SaturatingDiv,
            SaturatingAbs,
        ];
        for operation in
            kinds.into_iter().flat_map(|kind| [Prim::I8, Prim::I64].map(|prim| Operation::new(kind, prim)))
        {
            for (a, b) in intervals().flat_map(|a| intervals().map(move |b| (a, b))) {
                for (x, y) in inside(a).flat_map(|x| inside(b).map(move |y| (x, y))) {
                    let plain = scalar::plain(operation, x, y);
                    assert!(
                        plain.is_none_or(|word| holds(apply(operation, false, a, b), word)),
                        "{operation:?} {x} {y}"
                    );
                    if operation.has_two_forms() {
                        let checked = scalar::checked(operation, x, y).ok();
                        assert!(checked.is_none_or(|word| holds(apply(operation, true, a, b), word)));
                        assert!(checked.is_some() || !cannot_fail(operation, a, b), "{operation:?} {x} {y}");
                    }
                }
            }
        }
    }
}
