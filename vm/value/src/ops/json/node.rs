//! JSON as values of the VM.
//!
//! | JSON | Node |
//! |---|---|
//! | `null` | none |
//! | `true` | `err(1)` |
//! | `1.5`, `7` | the float's bits |
//! | An integer that a float would round | `ok('9007199254740993')` |
//! | `"tea"` | the string |
//! | `[a, b]` | `[head, a, b]` |
//! | `{"x": a, "y": b}` | `[head, ['x', 'y'], a, b]`. Objects may share their keys, and many keys carry an index |
//!
//! Invariant: a container's [`Head`] counts all the nodes in it, so no value is larger than its head says.

use graphcode::Prim;

use crate::ops::scalar::{from_float, narrow, to_float};
use crate::repr::{Array, Index, Side, Tag, Value, keyed_hash};
use crate::trap::Trap;

/// Up to this many keys, going through them beats hashing.
const MAX_SCANNED: usize = 16;

/// A float holds every integer up to this, and its text is that integer's.
const MAX_EXACT: u64 = (1 << 53) - 1;

pub enum Node<'a> {
    Null,
    Bool(bool),
    Number(f64),
    Digits(Value),
    Text(&'a Value),
    Container(Container<'a>),
}

impl<'a> Node<'a> {
    #[inline]
    pub fn of(node: &'a Value) -> Result<Self, Trap> {
        Ok(match node.tag() {
            Tag::WORD => Self::Number(to_float(Prim::F64, node.raw().bits)),
            Tag::NONE => Self::Null,
            Tag::ARRAY => Self::Container(Container::of(node)?),
            tag if tag.holds(Side::Zero) => Self::Bool(node.raw().bits != 0),
            tag if tag.holds(Side::One) => Self::Digits(node.payload().unwrap_or_default()),
            _ => Self::Text(node),
        })
    }

    /// None if it is of another kind, or is a number that an integer of this type cannot be sure to equal.
    #[inline]
    pub fn to_primitive(&self, prim: Prim) -> Option<Value> {
        let whole = match (self, prim) {
            (&Self::Bool(truth), Prim::Bool) => return Some(truth.into()),
            (&Self::Text(text), Prim::Str) => return text.as_str().is_ok().then(|| text.clone()),
            (&Self::Number(number), _) if prim.is_float() => return Some(from_float(prim, number).into()),
            (Self::Digits(digits), _) if prim.is_float() => {
                return Some(from_float(prim, digits.as_str().ok()?.parse().ok()?).into());
            }
            (&Self::Number(number), _) => as_integer(number)?,
            (Self::Digits(digits), _) => digits.as_str().ok()?.parse().ok()?,
            _ => return None,
        };
        (prim.is_integer() && narrow(prim, whole) == whole).then(|| whole.into())
    }
}

#[inline]
pub fn as_integer(number: f64) -> Option<i64> {
    Some(number as i64).filter(|&whole| whole as f64 == number && whole.unsigned_abs() <= MAX_EXACT)
}

#[inline]
pub fn number(number: f64) -> Value {
    from_float(Prim::F64, number).into()
}

#[inline]
pub fn integer(whole: i128) -> Result<Value, Trap> {
    if whole.unsigned_abs() <= MAX_EXACT.into() {
        return Ok(number(whole as i64 as f64));
    }
    Value::text(itoa::Buffer::new().format(whole))?.ok()
}

pub fn boolean(truth: bool) -> Result<Value, Trap> {
    Value::from(truth).wrap(Side::Zero)
}

pub fn primitive(prim: Prim, value: &Value) -> Result<Value, Trap> {
    match prim {
        Prim::Str => string(value),
        Prim::Bool => boolean(value.as_word()? != 0),
        Prim::F64 => Ok(value.as_word()?.into()),
        // 0.1 as a `float32` is to read `0.1`, and not as the wider float that it equals.
        Prim::F32 => Ok(number(crate::ops::scalar::text(prim, value.as_word()?).parse().unwrap_or(f64::NAN))),
        _ => integer(narrow(prim, value.as_word()?).into()),
    }
}

/// A string whose tag says that it is one, which 0 as the empty string does not.
fn string(value: &Value) -> Result<Value, Trap> {
    let text = value.as_str()?;
    if matches!(value.tag(), Tag::WORD | Tag::DUAL) { Value::text(text) } else { Ok(value.clone()) }
}

/// The first element of a container.
#[derive(Clone, Copy)]
struct Head {
    is_object: bool,
    /// As a tree, so many of its children and all below them are numbered level by level.
    by_level: u32,
    /// The container and all that is in it.
    size: u32,
}

impl Head {
    #[inline]
    fn of(word: i64) -> Self {
        Self { is_object: word & 1 == 1, by_level: word as u32 >> 1, size: (word >> 32) as u32 }
    }

    #[inline]
    fn value(self) -> Value {
        (i64::from(self.size) << 32 | i64::from(self.by_level << 1) | i64::from(self.is_object)).into()
    }

    #[inline]
    fn add(&mut self, child: &Value) -> Result<(), Trap> {
        let size = u32::try_from(self.size as usize + size(child)?).ok().filter(|&size| size < 1 << 31);
        self.size = size.ok_or_else(|| Trap::fault("a JSON value may hold up to 2,147,483,647 values"))?;
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub struct Container<'a> {
    cells: Array<'a>,
    head: Head,
}

impl<'a> Container<'a> {
    #[inline]
    pub fn of(node: &'a Value) -> Result<Self, Trap> {
        let head = node.as_array().and_then(|cells| Some((cells, cells.peek(0)?.as_word()?)));
        let (cells, head) = head.ok_or_else(|| node.mismatch("a JSON value"))?;
        Ok(Self { cells, head: Head::of(head) })
    }

    #[inline]
    pub fn is_object(self) -> bool {
        self.head.is_object
    }

    pub fn by_level(self) -> usize {
        self.len().min(self.head.by_level as usize)
    }

    #[inline]
    fn first(self) -> usize {
        1 + usize::from(self.is_object())
    }

    #[inline]
    pub fn len(self) -> usize {
        self.cells.len().saturating_sub(self.first())
    }

    #[inline]
    pub fn child(self, index: usize) -> Option<Value> {
        self.cells.get(index.checked_add(self.first())?)
    }

    #[inline]
    pub fn children(self) -> impl ExactSizeIterator<Item = Value> + 'a {
        self.cells.iter().skip(self.first())
    }

    /// An object's keys.
    #[inline]
    pub fn keys(self) -> Result<Value, Trap> {
        let keys = self.cells.get(1).unwrap_or_default();
        keys.expect_array()?;
        Ok(keys)
    }

    /// None in an array.
    #[inline]
    pub fn key(self, index: usize) -> Result<Option<Value>, Trap> {
        self.is_object().then(|| self.keys()?.field(index as i64)).transpose()
    }

    /// The value of an object's last member with this key.
    pub fn member(self, key: &str) -> Result<Option<Value>, Trap> {
        Ok(position(self.keys()?.expect_array()?, key).and_then(|index| self.child(index)))
    }
}

fn position(keys: Array<'_>, key: &str) -> Option<usize> {
    let is_it = |&position: &usize| keys.get(position).is_some_and(|other| other.as_str() == Ok(key));
    match keys.read_index(|index| index.find(keyed_hash(key))) {
        Some(positions) => positions.into_iter().find(is_it),
        None => (0..keys.len()).rev().find(is_it),
    }
}

#[inline]
pub fn size(node: &Value) -> Result<usize, Trap> {
    Ok(if node.tag() == Tag::ARRAY { Container::of(node)?.head.size as usize } else { 1 })
}

/// An array for an object's keys, which are strings.
pub fn keys(names: impl ExactSizeIterator<Item = Result<Value, Trap>>) -> Result<Value, Trap> {
    let keys = match names.len() {
        count @ ..=MAX_SCANNED => Value::with_capacity(count)?,
        count => Value::with_index(Index::default(), count)?,
    };
    names.into_iter().try_for_each(|name| add_key(&keys, name?))?;
    Ok(keys)
}

/// Only the last of equal keys stays in an index, so that repeating one cannot make it slow.
fn add_key(keys: &Value, key: Value) -> Result<(), Trap> {
    let keys = keys.as_array_mut()?;
    if keys.as_array().read_index(|_| ()).is_some() {
        let text = key.as_str()?;
        let (hash, earlier, position) = (keyed_hash(text), position(keys.as_array(), text), keys.len());
        keys.change_index(|index| {
            earlier.into_iter().for_each(|earlier| _ = index.remove(hash, earlier));
            index.add(hash, position)
        })
        .transpose()?;
    }
    keys.push(key)
}

/// An object if there are keys, and otherwise an array.
#[inline]
pub fn container(keys: Option<Value>, children: impl ExactSizeIterator<Item = Value>) -> Result<Value, Trap> {
    let mut head = Head { is_object: keys.is_some(), by_level: 0, size: 1 };
    let node = Value::with_capacity(1 + usize::from(head.is_object) + children.len())?;
    let cells = node.as_array_mut()?;
    [Value::ZERO].into_iter().chain(keys).try_for_each(|cell| cells.push(cell))?;
    for child in children {
        head.add(&child)?;
        cells.push(child)?;
    }
    cells.replace(0, head.value());
    Ok(node)
}

/// The node, marked so that all of it is numbered level by level.
pub fn numbered_by_level(node: Value) -> Result<Value, Trap> {
    let Node::Container(container) = Node::of(&node)? else { return Ok(node) };
    let is_flat = container.head.size as usize == 1 + container.len();
    if is_flat || container.by_level() == container.len() {
        return Ok(node);
    }
    let marked = container.cells.duplicate()?;
    marked.as_array_mut()?.replace(0, Head { by_level: container.len() as u32, ..container.head }.value());
    Ok(marked)
}

/// Appends to a container that nothing else can see. An object needs a key.
pub fn append(node: &Value, key: Option<&Value>, child: Value) -> Result<(), Trap> {
    let (cells, mut head) = (node.as_array_mut()?, Container::of(node)?.head);
    head.add(&child)?;
    if let Some(key) = key {
        let names = cells.unshared(1)?;
        add_key(&names, string(key)?)?;
        if names.expect_array()?.len() == MAX_SCANNED + 1 {
            cells.replace(1, keys(names.elements()?.map(Ok))?);
        }
    }
    cells.replace(0, head.value());
    cells.push(child)
}

/// Counts the nodes that a walk visits. Graphcode could forge a container that holds itself, and this ends that walk.
pub struct Budget(usize);

impl Budget {
    pub fn of(root: &Value) -> Result<Self, Trap> {
        size(root).map(Self)
    }

    #[inline]
    pub fn spend(&mut self) -> Result<(), Trap> {
        self.0 = self.0.checked_sub(1).ok_or_else(|| Trap::fault("this is not a JSON value"))?;
        Ok(())
    }
}
