//! Tags, which say how to read a value's 64 bits, and sets of them, which are the VM's types.
//!
//! A tag has three bits for the kind of the payload and two for the Result, Maybe or Either around it.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Tag(pub u8);

/// The first element of a wrapper: `One` for ok, some and main, `Zero` for err, none and alt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    One = 8,
    Zero = 16,
}

impl Tag {
    /// A number or bool. Zero also serves as the empty string.
    pub const WORD: Self = Self(0);
    /// A string of up to seven bytes, held in the bits.
    pub const SHORT: Self = Self(1);
    /// A string that outlives the program's runs.
    pub const LITERAL: Self = Self(2);
    /// An untyped global: a literal, or its length where a number is needed.
    pub const DUAL: Self = Self(3);
    pub const TEXT: Self = Self(4);
    pub const ARRAY: Self = Self(5);
    /// A wrapper's payload that is itself a wrapper, held in an array of one. Never bare.
    pub const BOXED: Self = Self(6);
    /// The wrapper `[0]`.
    pub const NONE: Self = Self(24);
    /// Stands in for a value that has not been computed. It is only ever moved, and no opcode meets it.
    pub const UNSET: Self = Self(25);

    pub const COUNTED_BIT: u8 = 4;
    pub const KIND_BITS: u8 = 7;
    pub const WRAPPER_BITS: u8 = 24;

    pub const fn is_counted(self) -> bool {
        self.0 & Self::COUNTED_BIT != 0
    }

    pub const fn is_wrapper(self) -> bool {
        self.0 & Self::WRAPPER_BITS != 0
    }

    /// Whether this is a wrapper with a payload on that side.
    pub const fn holds(self, side: Side) -> bool {
        self.0 & Self::WRAPPER_BITS == side as u8
    }

    /// Whether this is a word, bare or on side one.
    pub const fn is_number(self) -> bool {
        self.0 & !(Side::One as u8) == 0
    }

    /// The tag without its wrapper.
    pub const fn kind(self) -> Self {
        Self(self.0 & Self::KIND_BITS)
    }

    pub const fn wrapped(self, side: Side) -> Self {
        Self(self.0 | side as u8)
    }
}

/// The tags that a value can have. Each byte holds the kinds under one wrapper.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Type(u32);

impl Type {
    pub const NEVER: Self = Self(0);
    pub const WORD: Self = Self::of(Tag::WORD);
    pub const ARRAY: Self = Self::of(Tag::ARRAY);
    pub const NONE: Self = Self::of(Tag::NONE);
    pub const UNSET: Self = Self::of(Tag::UNSET);
    /// What reads as a number.
    pub const NUMBER: Self = Self(0b1001);
    /// What a string operation gives.
    pub const STRING: Self = Self(0b1_0110);
    pub const BARE: Self = Self(0b11_1111);
    pub const WRAPPERS: Self = Self(0x017f_7f00);
    pub const ANY: Self = Self(Self::BARE.0 | Self::WRAPPERS.0);
    pub const COUNTED: Self = Self(0x0070_7030);
    pub const BOXED: Self = Self(0x0040_4000);
    /// What is an array, or has one as its payload or box.
    pub const WITH_ARRAY: Self = Self(0x0060_6020);
    /// What reads as a number, or has such a payload.
    pub const WITH_NUMBER: Self = Self(0x0009_0909);

    pub const fn of(tag: Tag) -> Self {
        Self(1 << tag.0)
    }

    /// Every wrapper with a payload on that side.
    pub const fn holding(side: Side) -> Self {
        Self(0x7f << side as u32)
    }

    /// Every wrapper on that side.
    pub fn side(side: Side) -> Self {
        match side {
            Side::One => Self::holding(side),
            Side::Zero => Self::holding(side) | Self::NONE,
        }
    }

    pub fn may_be(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn is_counted(self) -> bool {
        self.may_be(Self::COUNTED)
    }

    /// The tag, if only one is possible.
    pub fn single(self) -> Option<Tag> {
        self.0.is_power_of_two().then(|| Tag(self.0.trailing_zeros() as u8))
    }

    /// The type of a value of this type once it is wrapped.
    pub fn wrapped(self, side: Side) -> Self {
        let boxed = if self.may_be(Self::WRAPPERS) { Self::of(Tag::BOXED) } else { Self::NEVER };
        Self(((self & Self::BARE) | boxed).0 << side as u32)
    }

    /// The bare payloads on that side.
    pub fn payloads(self, side: Side) -> Self {
        Self(self.0 >> side as u32) & Self::BARE
    }
}

impl BitOr for Type {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Type {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Type {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Type {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const KINDS: [&str; 7] = ["word", "short", "literal", "dual", "text", "array", "boxed"];
        if *self == Self::ANY {
            return f.write_str("any");
        }
        let names = (0..32).map(Tag).filter(|&tag| self.may_be(Self::of(tag))).map(|tag| {
            let kind = KINDS[tag.kind().0 as usize];
            match tag {
                Tag::NONE => "none".to_owned(),
                Tag::UNSET => "unset".to_owned(),
                _ if tag.holds(Side::One) => format!("ok({kind})"),
                _ if tag.holds(Side::Zero) => format!("err({kind})"),
                _ => kind.to_owned(),
            }
        });
        f.write_str(&names.collect::<Vec<_>>().join("|"))
    }
}
