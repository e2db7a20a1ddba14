//! Addresses as the files write them: one signed word for slots, closure slots and globals alike.

use crate::program::Place;
use crate::{Address, Code, Global, Operand, Problem, Role};

/// The address of each global, in falling order.
pub(crate) struct Layout(Vec<i64>);

impl Layout {
    /// Byte offsets from -1 down, as AGC stores them.
    pub fn packed(globals: &[Global]) -> Self {
        Self::of_sizes(globals.iter().map(|global| 8 * global.word_count()))
    }

    pub fn of_sizes(sizes: impl Iterator<Item = usize>) -> Self {
        Self(sizes.scan(-1, |next, size| Some(std::mem::replace(next, *next - size as i64))).collect())
    }

    pub fn labels(&self) -> &[i64] {
        &self.0
    }

    pub fn word(&self, address: Address) -> i64 {
        match address {
            Address::Slot(slot) => slot.into(),
            Address::Closure(slot) => i64::MIN + i64::from(slot),
            Address::Global(index) => self.0[index as usize],
        }
    }

    pub fn address(&self, word: i64) -> Result<Address, Problem> {
        if word >= 0 {
            let beyond = |_| Problem::new(Code::Slot, format!("slot `@{word}` is outside every frame"));
            return word.try_into().map(Address::Slot).map_err(beyond);
        }
        if let Some(slot) = closure_slot(word) {
            return Ok(Address::Closure(slot));
        }
        self.0.binary_search_by(|label| word.cmp(label)).map(|index| Address::Global(index as u32)).map_err(
            |index| {
                let problem = Problem::new(Code::Global, format!("no global starts at `@{word}`"));
                match self.0.get(index.wrapping_sub(1)) {
                    Some(label) => problem.help(format!("the nearest before it is `@{label}`")),
                    None => problem.help("declare it under `globalMem`"),
                }
            },
        )
    }

    /// The operand for a word that stands where an address is read or written.
    pub fn operand(&self, place: Place, word: i64) -> Result<Operand, Problem> {
        // A size is never read, so only a global there means anything.
        if place == Place::Input(Role::Size) && (word >= 0 || closure_slot(word).is_some()) {
            return Ok(Operand::Filler(word));
        }
        self.address(word).map(Operand::Address)
    }

    /// The same word in another layout of the same globals, for operands that are not checked.
    pub fn translate(&self, word: i64, other: &Self) -> i64 {
        self.address(word).map_or(word, |address| other.word(address))
    }
}

/// The `n` of a word that stands for `$n`.
pub(crate) fn closure_slot(word: i64) -> Option<u32> {
    u32::try_from(word.abs_diff(i64::MIN)).ok().filter(|&slot| slot <= Address::LAST_CLOSURE_SLOT)
}

impl Global {
    pub(crate) fn word_count(&self) -> usize {
        match self {
            Self::Scalar(..) => 1,
            Self::Text(text) | Self::Either(text) => 1 + text.len().div_ceil(8),
        }
    }

    /// A scalar's word; or a string's length, then its bytes padded with zeros.
    pub(crate) fn words(&self) -> impl Iterator<Item = i64> {
        let (first, bytes) = match self {
            Self::Scalar(_, word) => (*word, &[][..]),
            Self::Text(text) | Self::Either(text) => (text.len() as i64, text.as_bytes()),
        };
        let pack = |chunk: &[u8]| chunk.iter().rev().fold(0, |word, &byte| word << 8 | i64::from(byte));
        std::iter::once(first).chain(bytes.chunks(8).map(pack))
    }
}
