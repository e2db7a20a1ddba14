//! The opcodes of `@std/json`.
//!
//! To a program a JSON value is a `Tree`, in which taking a part means copying it. The VM keeps one as a
//! *handle* `[root, state]` on [nodes](node) that handles share, and changes a node only while nothing else
//! refers to it. So a part costs one new handle, and still acts as a copy.
//!
//! The first time that a program reads the tree's own fields, the [tree] is built and kept as the handle's state.
//!
//! Invariant: once a handle has a tree, only that tree counts, since the program may change it. Every opcode
//! also takes a bare tree.

mod decode;
mod node;
mod parse;
mod tree;
mod write;

use graphcode::Prim;

use self::node::{Container, Node};
use super::wrappers::failure;
use crate::repr::{Literal, Tag, Value, deep};
use crate::trap::Trap;

pub use self::decode::decode;
pub use self::tree::shape as tree_shape;

const ROOT: usize = 0;
const STATE: usize = 1;

/// A handle's state before it has a tree: whether that is to be numbered level by level, as a part's is.
const AS_BUILT: Value = Value::word(0);
const BY_LEVEL: Value = Value::word(1);

/// What [`kind`] gives for them.
const ARRAY: i64 = 4;
const OBJECT: i64 = 5;

enum Json {
    Nodes { root: Value, is_by_level: bool },
    Tree(Value),
}

impl Json {
    #[inline]
    fn of(json: &Value) -> Result<Self, Trap> {
        let fields = json.as_array().ok_or_else(|| json.mismatch("a JSON value"))?;
        Ok(match (fields.len(), fields.get(ROOT), fields.get(STATE)) {
            (2, _, Some(tree)) if tree.tag() == Tag::ARRAY => Self::Tree(tree),
            (2, Some(root), Some(state)) => Self::Nodes { root, is_by_level: state.raw() == BY_LEVEL.raw() },
            _ => Self::Tree(json.clone()),
        })
    }

    /// The root, without its children if it is a tree's.
    #[inline]
    fn top(self) -> Result<Value, Trap> {
        match self {
            Self::Nodes { root, .. } => Ok(root),
            Self::Tree(tree) => tree::Tree::of(&tree)?.top(0),
        }
    }

    fn whole(self) -> Result<Value, Trap> {
        match self {
            Self::Nodes { root, .. } => Ok(root),
            Self::Tree(tree) => tree::Tree::of(&tree)?.branch(0),
        }
    }

    /// The root as a node that remembers how it is to be numbered.
    fn graft(root: Value, is_by_level: bool) -> Result<Value, Trap> {
        if is_by_level { node::numbered_by_level(root) } else { Ok(root) }
    }
}

fn handle(root: Value) -> Result<Value, Trap> {
    Value::record([root, AS_BUILT])
}

#[inline]
fn part(node: Value) -> Result<Value, Trap> {
    Value::record([node, BY_LEVEL])
}

pub fn parse(text: &str) -> Result<Value, Trap> {
    parse::parse(text)?.map_or_else(|error| Value::err(&error), |root| handle(root)?.ok())
}

/// As [`parse`], but it gives a bare tree.
pub fn parse_tree(text: &str) -> Result<Value, Trap> {
    parse::parse(text)?.map_or_else(|error| Value::err(&error), |root| tree::build(root)?.ok())
}

/// A negative indent puts it on one line with spaces, and 0 on one line without.
pub fn text(json: &Value, indent: i64) -> Result<Value, Trap> {
    write::write(Json::of(json)?.whole()?, indent)
}

pub fn of_primitive(prim: Prim, value: &Value) -> Result<Value, Trap> {
    handle(node::primitive(prim, value)?)
}

/// The value of one `JSONNode`.
pub fn of_tree_node(node: &Value) -> Result<Value, Trap> {
    tree::single(node)
}

pub fn copy(json: &Value) -> Result<Value, Trap> {
    match Json::of(json)? {
        Json::Nodes { .. } => json.expect_array()?.duplicate(),
        Json::Tree(tree) => of_tree(deep::copy(&tree)?),
    }
}

/// The value as a tree, which the handle keeps.
#[inline]
pub fn tree(json: &Value) -> Result<Value, Trap> {
    if let Json::Tree(tree) = Json::of(json)? {
        return Ok(tree);
    }
    let (fields, tree) = (json.as_array_mut()?, to_tree(json)?);
    // The root stays: this counts as a read, so it must free nothing.
    if fields.as_array().peek(STATE).is_some_and(|state| state.tag == Tag::WORD) {
        fields.replace(STATE, tree.clone());
    }
    Ok(tree)
}

/// As [`tree`], but the handle stays as it is.
pub fn to_tree(json: &Value) -> Result<Value, Trap> {
    match Json::of(json)? {
        Json::Nodes { root, is_by_level } => tree::build(Json::graft(root, is_by_level)?),
        Json::Tree(tree) => Ok(tree),
    }
}

/// For a value that nothing else refers to: a handle with no tree, if one would give the same tree back.
pub fn of_tree(json: Value) -> Result<Value, Trap> {
    let Json::Tree(tree) = Json::of(&json)? else { return Ok(json) };
    let Ok(root) = tree::Tree::of(&tree).and_then(|tree| tree.branch(0)) else { return Ok(tree) };
    for json in [handle(root.clone())?, part(root)?] {
        if deep::equal(&to_tree(&json)?, &tree)? {
            return Ok(json);
        }
    }
    Ok(tree)
}

/// The number of the tree's nodes.
pub fn size(json: &Value) -> Result<usize, Trap> {
    match Json::of(json)? {
        Json::Nodes { root, .. } => node::size(&root),
        Json::Tree(tree) => Ok(tree::Tree::of(&tree)?.len()),
    }
}

/// 0 for null, then a bool, a number, a string, an array and an object.
#[inline]
pub fn kind(json: &Value) -> Result<i64, Trap> {
    Ok(match Node::of(&Json::of(json)?.top()?)? {
        Node::Null => 0,
        Node::Bool(_) => 1,
        Node::Number(_) | Node::Digits(_) => 2,
        Node::Text(_) => 3,
        Node::Container(container) if container.is_object() => OBJECT,
        Node::Container(_) => ARRAY,
    })
}

#[inline]
pub fn to_primitive(prim: Prim, json: &Value) -> Result<Value, Trap> {
    static BOOL: Literal = Literal::new("JSON Node is not a bool type");
    static STRING: Literal = Literal::new("JSON Node is not a string type");
    static NUMBER: Literal = Literal::new("JSON Node is not a number type");
    static WHOLE: Literal = Literal::new("JSON Node is not a whole number within 53 bits");
    let root = Json::of(json)?.top()?;
    let node = Node::of(&root)?;
    node.to_primitive(prim).map_or_else(
        || match (prim, node) {
            (Prim::Bool, _) => failure(&BOOL),
            (Prim::Str, _) => failure(&STRING),
            (_, Node::Number(_) | Node::Digits(_)) => failure(&WHOLE),
            _ => failure(&NUMBER),
        },
        Value::ok,
    )
}

pub fn member(json: &Value, key: &str) -> Result<Value, Trap> {
    static NO_OBJECT: Literal = Literal::new("JSON Node is not an object");
    if kind(json)? != OBJECT {
        return failure(&NO_OBJECT);
    }
    let found = match Json::of(json)? {
        Json::Nodes { root, .. } => Container::of(&root)?.member(key)?,
        Json::Tree(tree) => tree::Tree::of(&tree)?.member(key)?,
    };
    match found {
        Some(node) => part(node)?.ok(),
        None => Value::err(&format!("JSON object has no key {}", serde_json::Value::from(key))),
    }
}

pub fn element(json: &Value, index: i64) -> Result<Value, Trap> {
    static NO_ARRAY: Literal = Literal::new("JSON Node is not an array");
    if kind(json)? != ARRAY {
        return failure(&NO_ARRAY);
    }
    let found = match Json::of(json)? {
        Json::Nodes { root, .. } => Container::of(&root)?.child(index as usize),
        Json::Tree(tree) => tree::Tree::of(&tree)?.element(index)?,
    };
    found.map_or_else(|| failure(&super::arrays::OUT_OF_BOUNDS), |node| part(node)?.ok())
}

pub fn keys(json: &Value) -> Result<Value, Trap> {
    match Json::of(json)? {
        _ if kind(json)? != OBJECT => Value::record([]),
        Json::Nodes { root, .. } => Value::of_elements(Container::of(&root)?.keys()?.elements()?),
        Json::Tree(tree) => tree::Tree::of(&tree)?.keys(),
    }
}

#[inline]
pub fn values(json: &Value) -> Result<Value, Trap> {
    match Node::of(&Json::of(json)?.whole()?)? {
        Node::Container(container) => Value::collect(container.children().map(part)),
        _ => Value::record([]),
    }
}

/// Appends a copy of `value` to the root, as a member if there is a key.
pub fn append(json: &Value, key: Option<&Value>, value: &Value) -> Result<(), Trap> {
    let fields = json.as_array_mut()?;
    let fits = kind(json)? == if key.is_some() { OBJECT } else { ARRAY };
    let (Json::Nodes { root, is_by_level }, Json::Nodes { root: child, is_by_level: is_part }, true) =
        (Json::of(json)?, Json::of(value)?, fits)
    else {
        return tree::Tree::of(&tree(json)?)?.append(key, &tree::Tree::of(&to_tree(value)?)?);
    };
    let child = Json::graft(child, is_part)?;
    fields.replace(ROOT, Json::graft(root, is_by_level)?);
    fields.replace(STATE, AS_BUILT);
    node::append(&fields.unshared(ROOT)?, key, child)
}
