//! What the opcodes without effects or closures compute, for operands of any kind.
//!
//! Invariant: both tiers fall back on these, so their fast paths need cover only the common case.

pub mod arrays;
mod bytes;
pub mod chunks;
mod crypto;
mod csv;
mod dates;
pub mod equality;
pub mod json;
pub mod maps;
mod math;
mod patterns;
mod regex;
pub mod scalar;
pub mod shapes;
pub mod show;
pub mod sort;
mod strings;
pub mod text;
mod urls;
pub mod wrappers;

pub use graphcode::scalar::Operation;
use graphcode::{Kind, Prim};

use self::maps::stored::tag_of_hash;
use crate::repr::{Side, Tag, Value, Width, deep};
use crate::trap::Trap;

/// A computation that both tiers leave to a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Routine {
    /// The bounds of a slice or of a range are operands of their own, where the opcode has an array of them.
    Opcode(Operation),
    /// The checked form of an opcode, even if no operand is a Result.
    Checked(Operation),
    /// An empty array with room for this many elements.
    Reserve(Option<Width>),
    AsWord,
    Wrap(Side),
    Is(Side),
    Or(Side),
    Unwrap(Side),
}

impl Routine {
    pub const fn of(kind: Kind) -> Self {
        Self::Opcode(Operation::integer(kind))
    }

    /// How many operands it looks at.
    pub fn arity(self) -> usize {
        match self {
            Self::Opcode(Operation { kind: Kind::SliceString | Kind::SliceArray | Kind::Steps, .. }) => 3,
            Self::Opcode(operation) if !operation.has_two_forms() => operation.kind.row().params.len().max(1),
            Self::Opcode(_) | Self::Checked(_) | Self::Or(_) => 2,
            _ => 1,
        }
    }

    #[inline(never)]
    pub fn apply(self, a: &Value, b: &Value, c: &Value) -> Result<Value, Trap> {
        self.apply_inline(a, b, c)
    }

    #[inline(always)]
    pub fn apply_inline(self, a: &Value, b: &Value, c: &Value) -> Result<Value, Trap> {
        match self {
            Self::Opcode(operation) => apply(operation, a, b, c),
            Self::Checked(operation) => wrappers::checked(operation, a, b),
            Self::Reserve(width) => arrays::new(width, a.as_word()? as usize),
            Self::AsWord => a.as_word().map(Value::word),
            Self::Wrap(side) => a.clone().wrap(side),
            Self::Is(side) => Ok((a.side()? == side).into()),
            Self::Or(side) if a.side()? != side => Ok(b.clone()),
            Self::Or(side) | Self::Unwrap(side) => wrappers::unwrap(a, side),
        }
    }
}

#[inline(always)]
fn apply(operation: Operation, a: &Value, b: &Value, c: &Value) -> Result<Value, Trap> {
    match operation.kind {
        Kind::Clone => deep::copy(a),
        Kind::Hash => deep::hash(a).map(Value::word),
        Kind::HashAs => equality::hash(a, &shapes::of(b)?.shape).map(Value::word),
        Kind::ClusterSecret => Ok(Value::NONE),
        // The planner calls the closure. This gives what is kept, as a Maybe, after keeping `b` if that is full.
        Kind::Constant if b.tag() == Value::NONE.tag() => Ok(a.kept().unwrap_or(Value::NONE)),
        Kind::Constant => a.keep(b.clone(), maps::tidy_if_map),

        Kind::Convert if operation.target == Prim::Str => strings::format(operation.prim, a.as_word()?),
        Kind::Convert if operation.prim == Prim::Str => {
            Ok(strings::parse(operation.target, a.as_str()?).into())
        }
        Kind::ConcatStrings => a.clone().append(b.as_str()?),
        Kind::OwnMessage => Value::own_message(a.as_str()?),
        Kind::StringLength => Ok(a.as_str()?.len().into()),
        Kind::StringIndex => strings::index(a.as_str()?, b.as_str()?),
        Kind::Split => strings::split(a.as_str()?, b.as_str()?),
        Kind::Join => strings::join(a, b),
        Kind::RepeatString => strings::repeat(a.as_str()?, b.as_word()?),
        Kind::Trim => Value::text(a.as_str()?.trim()),
        Kind::Matches => patterns::matches(a.as_str()?, b.as_str()?).map(Value::from),
        Kind::SliceString => text::slice(a.as_str()?, b.as_word()?, c.as_word()?),
        Kind::CharCount => Ok(a.as_str()?.chars().count().into()),
        Kind::Filling => text::filling(a.as_str()?, b.as_word()?),
        Kind::Lines => text::lines(a.as_str()?),
        Kind::Words => text::words(a.as_str()?),
        Kind::UpperCase => Value::text(&a.as_str()?.to_uppercase()),
        Kind::LowerCase => Value::text(&a.as_str()?.to_lowercase()),
        Kind::Fixed => text::fixed(scalar::to_float(Prim::F64, a.as_word()?), b.as_word()?),
        Kind::ParseInteger => text::parse_integer(a.as_str()?),
        Kind::ParseFloat => text::parse_float(a.as_str()?),
        Kind::ParseCsv => csv::parse(a.as_str()?, b.as_str()?),

        Kind::ChunkLength => a.field(0),
        Kind::SliceChunk => bytes::slice(a, b.field(0)?.as_word()?, b.field(1)?.as_word()?),
        Kind::JoinChunks => bytes::join(a),
        Kind::ToHex => bytes::to_hex(a),
        Kind::FromHex => bytes::from_hex(a.as_str()?),
        Kind::ToBase64 => bytes::to_base64(a, b.as_word()? != 0),
        Kind::FromBase64 => bytes::from_base64(a.as_str()?, b.as_word()? != 0),

        Kind::CsvTable => csv::table::read(a.as_str()?, b),
        Kind::CsvColumn => csv::table::column(a, b.as_str()?),
        Kind::CsvDecimalMark => csv::numbers::decimal_mark(a),
        Kind::CsvNumber => csv::numbers::normalize(a.as_str()?, b.as_str()?),

        Kind::Sha256 => crypto::sha256(a),
        Kind::HmacSha256 => crypto::hmac_sha256(a, b),
        Kind::SecureEquals => crypto::secure_equals(a, b),

        Kind::UrlEncode => urls::encode(a.as_str()?),
        Kind::UrlDecode => urls::decode(a.as_str()?),
        Kind::ParseForm => urls::parse_form(a.as_str()?),

        Kind::FormatDate => dates::format(a.as_word()?, b.field(0)?.as_str()?, b.field(1)?.as_str()?),
        Kind::ParseDate => dates::parse(a.as_str()?, b.field(0)?.as_str()?, b.field(1)?.as_str()?),
        Kind::ParseIsoDate => dates::parse_iso(a.as_str()?, b.as_str()?),
        Kind::AddToDate => dates::add(a.as_word()?, b.field(0)?.as_str()?, b.field(1)?.as_str()?),

        Kind::FindMatches => regex::find_all(a.as_str()?, b.as_str()?),
        Kind::Captures => regex::captures(a.as_str()?, b.as_str()?, usize::MAX),
        Kind::FirstCaptures => regex::captures(a.as_str()?, b.as_str()?, 1),
        Kind::SplitAtMatches => regex::split(a.as_str()?, b.as_str()?),
        Kind::ReplaceMatches => {
            regex::replace(a.as_str()?, b.field(0)?.as_str()?, b.field(1)?.as_str()?, usize::MAX)
        }
        Kind::ReplaceMatch => regex::replace(a.as_str()?, b.field(0)?.as_str()?, b.field(1)?.as_str()?, 1),
        Kind::CodePoint => text::code_point(a.as_str()?),
        Kind::FromCodePoints => text::from_code_points(a),

        Kind::Floor => math::whole(a, f64::floor),
        Kind::Ceiling => math::whole(a, f64::ceil),
        Kind::Round => math::whole(a, f64::round),
        Kind::ShiftLeft => math::shift(a, b, i64::unbounded_shl),
        Kind::ShiftRight => math::shift(a, b, i64::unbounded_shr),
        Kind::ShiftRightUnsigned => math::shift(a, b, math::shift_unsigned),

        Kind::ArrayLength => a.length().map(Value::from),
        Kind::Load => a.field(b.as_word()?),
        Kind::Index => arrays::index(a, b),

        Kind::Unshift => a.as_array_mut()?.unshift(b.clone()).map(|()| Value::ZERO),

        Kind::Delete => arrays::delete(a, b.as_word()?),
        Kind::ArrayIndex => arrays::position(a, |element| deep::equal(element, b)),
        Kind::ArrayIndexAs => {
            let (wanted, spelled) = (a.field(1)?, shapes::of(b)?);
            arrays::position(&a.field(0)?, |element| equality::equal(element, &wanted, &spelled.shape))
        }
        Kind::ConcatArrays => arrays::concat(a, b),
        Kind::SliceArray => arrays::slice(a, b.as_word()?, c.as_word()?),
        Kind::Reverse => Value::of_elements(a.elements()?.rev()),
        Kind::Flatten => arrays::flatten(a),
        Kind::RepeatArray => arrays::repeat(a, b.as_word()?),
        Kind::Indices => Value::of_elements((0..a.as_word()?.max(0) as usize).map(Value::from)),
        Kind::Steps => arrays::steps(a.as_word()?, b.as_word()?, c.as_word()?),

        Kind::NewMap => maps::new(),
        Kind::MapLength => maps::length(a).map(Value::from),
        Kind::MapGet => maps::get(operation.prim, a, b, None),
        Kind::MapSet => maps::set(operation.prim, a, b, c, None).map(|()| Value::ZERO),
        Kind::MapRemove => maps::remove(operation.prim, a, b, None),
        Kind::MapKeys => maps::column(a, 0),
        Kind::MapValues => maps::column(a, 1),
        Kind::MapFind => maps::find_tag(a, tag_of_hash(b.as_word()?)),
        Kind::MapLink => maps::link(a, tag_of_hash(b.as_word()?)).map(|()| Value::ZERO),
        Kind::MapUnlink => {
            maps::unlink(a, tag_of_hash(b.as_word()?), c.as_word()? as usize).map(|()| Value::ZERO)
        }
        Kind::TidyMap => maps::tidy(a).map(|()| a.clone()),

        Kind::JsonParse => json::parse(a.as_str()?),
        Kind::ParseJson => json::parse_tree(a.as_str()?),
        Kind::JsonTree => json::tree(a),
        Kind::JsonText => json::text(a, b.as_word()?),
        Kind::JsonOf => json::of_primitive(operation.prim, a),
        Kind::JsonCopy => json::copy(a),
        Kind::JsonOfNode => json::of_tree_node(a),
        Kind::JsonTo => json::to_primitive(operation.prim, a),
        Kind::JsonDecode => json::decode(a, &shapes::of(b)?.shape),
        Kind::JsonKind => json::kind(a).map(Value::word),
        Kind::JsonSize => json::size(a).map(Value::from),
        Kind::JsonMember => json::member(a, b.as_str()?),
        Kind::JsonElement => json::element(a, b.as_word()?),
        Kind::JsonKeys => json::keys(a),
        Kind::JsonValues => json::values(a),
        Kind::JsonPush => json::append(a, None, b).map(|()| Value::ZERO),
        Kind::JsonAdd => json::append(a, Some(b), c).map(|()| Value::ZERO),

        Kind::StringToChunk => chunks::pack(a.as_str()?.as_bytes()),
        Kind::BytesToChunk => chunks::from_integers(a),
        Kind::ChunkToBytes => chunks::to_integers(a),
        Kind::ChunkToString => Value::text(&String::from_utf8_lossy(&chunks::unpack(a)?)),
        Kind::ChunkToUtf8 => chunks::to_utf8(a),

        Kind::Eq if a.tag() == Tag::SHORT && b.tag() == Tag::SHORT => Ok((a.raw() == b.raw()).into()),
        kind if operation.is_comparison() && operation.prim == Prim::Str => {
            Ok(scalar::compare(kind, a.as_str()?, b.as_str()?).into())
        }
        _ if operation.has_two_forms() => wrappers::arithmetic(operation, a, b),
        kind => Err(Trap::fault(format!("the opcode `{}` is not available", kind.row().names[0]))),
    }
}
