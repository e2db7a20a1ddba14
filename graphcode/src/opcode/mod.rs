//! Opcodes: their names, operand roles, types and effects.
//!
//! Invariant: all of it derives from the rows of [`ROWS`], where a family such as `addi8` …
//! `addf64` is written once.

mod prim;
mod table;
mod table_type;

use std::fmt;
use std::sync::LazyLock;

pub use prim::Prim;
pub use table::{Kind, ROWS};
#[doc(hidden)]
pub use table_type::TableType;

/// One spelling of one row at one type, such as `addi64`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Opcode {
    kind: Kind,
    /// The name as AGC stores it: ASCII, padded with spaces.
    name: [u8; 8],
    member: Option<Prim>,
    target: Option<Prim>,
}

/// An entry of the table. In its names `{}` stands for each member's suffix, and a second `{}` for
/// each other member's.
#[derive(Debug)]
pub struct Row {
    pub kind: Kind,
    pub names: &'static [&'static str],
    pub members: &'static [Prim],
    pub params: &'static [Param],
    /// Written like [`Param::ty`]. Without one, the line writes nothing.
    pub result: Option<&'static str>,
    pub effect: Effect,
    pub flags: &'static [Flag],
    pub doc: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    /// Can fault on operands of the right kind.
    Faults,
    /// The original toolchain lacks the opcode.
    Extension,
    /// Starts processes.
    Exec,
    /// Uses the network.
    Net,
    /// Reads or changes files.
    Fs,
    /// Reads environment variables.
    Env,
}

#[derive(Debug)]
pub struct Param {
    pub name: &'static str,
    pub role: Role,
    /// An Alan type. `N` is the family's member and `M` a conversion's target; any other single
    /// capital is a type variable. A closure's is `fn(arguments) -> result`.
    pub ty: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An address that is read.
    Read,
    /// Read, with all that the value contains.
    Deep,
    /// Read, and the array in it is changed.
    Mut,
    /// An address holding 8 if the operand before it is a scalar and 0 otherwise. It only types globals.
    Size,
    Immediate,
    Closure,
    Event,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// No effect beyond what the operands' roles say.
    Pure,
    /// Has the effects of its closures.
    Call,
    /// A call that may use threads.
    Parallel,
    /// Keeps its order with all ordered, IO and eager lines.
    Ordered,
    /// Ordered, and may block its handler.
    Io,
    /// IO that may overlap with other eager lines.
    Eager,
}

static OPCODES: LazyLock<Vec<Opcode>> = LazyLock::new(|| {
    let mut opcodes: Vec<Opcode> = ROWS.iter().flat_map(Row::opcodes).collect();
    opcodes.sort_unstable_by_key(|opcode| opcode.word());
    opcodes
});

impl Opcode {
    pub fn from_name(name: &str) -> Option<Self> {
        let mut padded = [b' '; 8];
        padded.get_mut(..name.len())?.copy_from_slice(name.as_bytes());
        Self::from_word(u64::from_le_bytes(padded))
    }

    /// The opcode that an AGC word names.
    pub fn from_word(word: u64) -> Option<Self> {
        OPCODES.binary_search_by_key(&word, |opcode| opcode.word()).ok().map(|index| OPCODES[index])
    }

    /// The first spelling of `kind`, at type `member` if it is a family.
    pub fn of(kind: Kind, member: Option<Prim>) -> Option<Self> {
        kind.row().opcodes().find(|opcode| opcode.member == member)
    }

    pub fn word(self) -> u64 {
        u64::from_le_bytes(self.name)
    }

    pub fn name(&self) -> &str {
        std::str::from_utf8(self.name.trim_ascii_end()).unwrap_or_default()
    }

    pub fn kind(self) -> Kind {
        self.kind
    }

    /// The type that a family's opcode works on; for a conversion, the one it converts from.
    pub fn member(self) -> Option<Prim> {
        self.member
    }

    /// The type that a conversion gives.
    pub fn target(self) -> Option<Prim> {
        self.target
    }

    pub fn params(self) -> &'static [Param] {
        self.kind.row().params
    }

    pub fn result(self) -> Option<&'static str> {
        self.kind.row().result
    }

    pub fn effect(self) -> Effect {
        self.kind.row().effect
    }

    /// Whether a line can fault, given its second operand's word if that is a constant.
    pub fn can_fault(self, second: Option<i64>) -> bool {
        const HARMLESS_REPEATS: i64 = 1 << 24;
        match (self.kind, second) {
            (Kind::Div, _) if self.member.is_some_and(Prim::is_float) => false,
            // A narrow opcode sees only the low bits of its divisor.
            (Kind::Div | Kind::Mod, Some(divisor)) => {
                divisor << (64 - self.member.map_or(64, Prim::bits)) == 0
            }
            (Kind::RepeatString | Kind::RepeatArray, Some(count)) => count > HARMLESS_REPEATS,
            _ => self.kind.row().flags.contains(&Flag::Faults),
        }
    }

    /// Whether the result is always a number, a bool or a string, which nothing can change in place.
    pub fn gives_plain(self) -> bool {
        self.result().is_some_and(is_plain)
    }

    /// The opcode with the names of its operands: `result = catstr(a, b)`.
    pub fn usage(self) -> String {
        let names: Vec<_> = self.params().iter().map(|param| param.name).collect();
        format!("{}{self}({})", self.result().map_or("", |_| "result = "), names.join(", "))
    }
}

impl fmt::Display for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Debug for Opcode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Kind {
    pub fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    /// The first spelling of a kind that is no family.
    pub fn opcode(self) -> Opcode {
        Opcode::of(self, None).expect("a family needs a type")
    }
}

impl Row {
    /// Every opcode that the row stands for.
    pub fn opcodes(&self) -> impl Iterator<Item = Opcode> + '_ {
        self.names.iter().flat_map(move |pattern| {
            let holes = pattern.matches("{}").count();
            let choices = move |hole: usize| {
                let members = if hole < holes { self.members } else { &[] };
                members.iter().copied().map(Some).chain(members.is_empty().then_some(None))
            };
            choices(0)
                .flat_map(move |member| choices(1).map(move |target| (member, target)))
                .filter(|(member, target)| target.is_none() || member != target)
                .map(move |(member, target)| self.spell(pattern, member, target))
        })
    }

    fn spell(&self, pattern: &str, member: Option<Prim>, target: Option<Prim>) -> Opcode {
        let suffixes = [member, target, None].map(|prim| prim.map_or("", Prim::suffix));
        let bytes =
            pattern.split("{}").zip(suffixes).flat_map(|(text, suffix)| text.bytes().chain(suffix.bytes()));
        let mut name = [b' '; 8];
        // The format spells these two `nandboo` and `xnorboo`.
        let length = if matches!(self.kind, Kind::Nand | Kind::Xnor) { 7 } else { 8 };
        name[..length].iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte);
        Opcode { kind: self.kind, name, member, target }
    }
}

impl Param {
    /// Whether the operand must be a number, a bool or a string.
    pub fn is_plain(&self) -> bool {
        is_plain(self.ty)
    }

    /// Whether the opcode looks inside the array that the operand holds, rather than passing it on.
    pub fn is_inspected(&self) -> bool {
        let is_type_variable = self.ty.len() == 1;
        self.role.is_read() && !self.is_plain() && (self.role != Role::Read || !is_type_variable)
    }
}

fn is_plain(ty: &str) -> bool {
    matches!(ty, "N" | "M" | "Error") || Prim::from_type_name(ty).is_some()
}

impl Role {
    pub fn is_read(self) -> bool {
        matches!(self, Self::Read | Self::Deep | Self::Mut)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_unique() {
        assert!(OPCODES.windows(2).all(|pair| pair[0].word() != pair[1].word()));
    }

    #[test]
    fn families_expand() {
        let convert = Opcode::from_name("f32str").unwrap();
        assert_eq!((convert.member(), convert.target()), (Some(Prim::F32), Some(Prim::Str)));
        assert_eq!(Kind::Convert.row().opcodes().count(), 56);
        assert_eq!(Opcode::of(Kind::Nand, Some(Prim::Bool)).unwrap().name(), "nandboo");
        assert_eq!(Opcode::from_name("nandbool"), None);
    }
}
