//! JSON as the `Tree<JSONNode>` that `@std/json` declares: `[vals, parents, children]`, to and from nodes.
//!
//! A tree is numbered in the order that its nodes were added: as in the text for what was parsed, level by level
//! for what `get` or `vals` gave, and with each appended value after all that came before.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use graphcode::Prim;
use graphcode::shape::Shape;

use super::node::{self, Budget, Container, Node};
use crate::repr::{Side, Value};
use crate::trap::Trap;

const MAIN: Side = Side::One;
const ALT: Side = Side::Zero;

pub fn shape() -> &'static Arc<Shape> {
    static SHAPE: LazyLock<Arc<Shape>> = LazyLock::new(|| {
        let base = "Either<Either<float64, bool>, Either<string, \
                    Either<IsObject { isObject: bool }, Null { isNull: bool }>>>";
        let vals = format!("Array<Either<KeyVal {{ key: string, val: {base} }}, {base}>>");
        let tree = format!("Tree {{ vals: {vals}, parents: Array<int64>, children: Array<Array<int64>> }}");
        Shape::parse(&tree).expect("that is a shape")
    });
    &SHAPE
}

/// The `JSONBase` for a node, which leaves out its children.
fn to_base(node: &Value) -> Result<Value, Trap> {
    let wrapped =
        |value: Value, sides: &[Side]| sides.iter().rev().try_fold(value, |value, &side| value.wrap(side));
    match Node::of(node)? {
        Node::Null => wrapped(Value::record([true.into()])?, &[ALT, ALT, ALT]),
        Node::Bool(truth) => wrapped(truth.into(), &[MAIN, ALT]),
        Node::Number(_) => wrapped(node.clone(), &[MAIN, MAIN]),
        Node::Digits(digits) => {
            let rounded = Node::Digits(digits.clone()).to_primitive(Prim::F64).unwrap_or_default();
            wrapped(rounded, &[MAIN, MAIN])?.with_note(digits)
        }
        Node::Text(text) => wrapped(text.clone(), &[ALT, MAIN]),
        Node::Container(container) => {
            wrapped(Value::record([container.is_object().into()])?, &[ALT, ALT, MAIN])
        }
    }
}

/// The inverse of [`to_base`]. A container is empty.
fn from_base(base: &Value) -> Result<Value, Trap> {
    let (first, rest) = either(base)?;
    match (first, either(&rest)?) {
        (MAIN, (MAIN, number)) => base.note().map_or_else(|| node::primitive(Prim::F64, &number), Value::ok),
        (MAIN, (ALT, truth)) => node::primitive(Prim::Bool, &truth),
        (ALT, (MAIN, text)) => node::primitive(Prim::Str, &text),
        (ALT, (ALT, rest)) => match either(&rest)? {
            (MAIN, mark) => {
                let keys = (mark.field(0)?.as_word()? != 0).then(|| Value::record([])).transpose()?;
                node::container(keys, [].into_iter())
            }
            (ALT, _) => Ok(Value::NONE),
        },
    }
}

fn either(value: &Value) -> Result<(Side, Value), Trap> {
    Ok((value.side()?, value.field(1)?))
}

/// A `JSONNode`'s key, if it is a member, and its `JSONBase`.
fn split(tree_node: &Value) -> Result<(Option<Value>, Value), Trap> {
    Ok(match either(tree_node)? {
        (MAIN, member) => (Some(member.field(0)?), member.field(1)?),
        (ALT, base) => (None, base),
    })
}

fn join(key: Option<Value>, base: Value) -> Result<Value, Trap> {
    match key {
        Some(key) => Value::record([key, base])?.wrap(MAIN),
        None => base.wrap(ALT),
    }
}

/// The JSON value of one `JSONNode`. Only a tree can have a member as its root.
pub fn single(tree_node: &Value) -> Result<Value, Trap> {
    if let (None, base) = split(tree_node)? {
        return super::handle(from_base(&base)?);
    }
    let tree = Tree::empty()?;
    tree.add(-1, tree_node.clone())?;
    tree.into_value()
}

pub fn build(root: Value) -> Result<Value, Trap> {
    let (tree, mut budget) = (Tree::empty()?, Budget::of(&root)?);
    let mut add = |parent: i64, key: Option<Value>, node: &Value| {
        budget.spend()?;
        tree.add(parent, join(key, to_base(node)?)?)
    };
    // The nodes still to be added, each with its parent and key. The next one is last.
    let mut waiting = vec![(-1, None, root)];
    while let Some((parent, key, node)) = waiting.pop() {
        let id = add(parent, key, &node)?;
        let Node::Container(container) = Node::of(&node)? else { continue };
        let children = |container: Container<'_>, id: i64, range: std::ops::Range<usize>| {
            let child = |index| Ok((id, container.key(index)?, container.child(index).unwrap_or_default()));
            range.map(child).collect::<Result<Vec<_>, Trap>>()
        };
        let mut level = children(container, id, 0..container.by_level())?;
        while !level.is_empty() {
            for (parent, key, node) in std::mem::take(&mut level) {
                let id = add(parent, key, &node)?;
                if let Node::Container(inner) = Node::of(&node)? {
                    level.extend(children(inner, id, 0..inner.len())?);
                }
            }
        }
        waiting.extend(children(container, id, container.by_level()..container.len())?.into_iter().rev());
    }
    tree.into_value()
}

pub struct Tree {
    vals: Value,
    parents: Value,
    children: Value,
}

impl Tree {
    pub fn of(tree: &Value) -> Result<Self, Trap> {
        Ok(Self { vals: tree.field(0)?, parents: tree.field(1)?, children: tree.field(2)? })
    }

    fn empty() -> Result<Self, Trap> {
        Ok(Self { vals: Value::record([])?, parents: Value::record([])?, children: Value::record([])? })
    }

    fn into_value(self) -> Result<Value, Trap> {
        Value::record([self.vals, self.parents, self.children])
    }

    pub fn len(&self) -> usize {
        self.vals.as_array().map_or(0, |vals| vals.len())
    }

    /// Adds a `JSONNode` and gives its id.
    fn add(&self, parent: i64, tree_node: Value) -> Result<i64, Trap> {
        let (id, children) = (self.len() as i64, self.children.as_array_mut()?);
        self.vals.as_array_mut()?.push(tree_node)?;
        self.parents.as_array_mut()?.push(parent.into())?;
        children.push(Value::with_capacity(0)?)?;
        if parent >= 0 {
            match self.children.field(parent)? {
                // Leaves may share one empty array.
                none if none.expect_array()?.len() == 0 => {
                    drop(children.replace(parent as usize, Value::record([id.into()])?))
                }
                siblings => siblings.as_array_mut()?.push(id.into())?,
            }
        }
        Ok(id)
    }

    /// Adds the nodes of `other`, which may be this tree, below the root.
    pub fn append(&self, mut key: Option<&Value>, other: &Self) -> Result<(), Trap> {
        let first = self.len() as i64;
        for id in (0..other.len() as i64).take_while(|_| first > 0) {
            let mut tree_node = other.vals.field(id)?;
            if let Some(key) = key.take() {
                tree_node = join(Some(key.clone()), split(&tree_node)?.1)?;
            }
            let parent = if id == 0 { 0 } else { first.saturating_add(other.parents.field(id)?.as_word()?) };
            self.add(parent, tree_node)?;
        }
        Ok(())
    }

    /// The node for an id, without its children. An empty tree is null.
    pub fn top(&self, id: i64) -> Result<Value, Trap> {
        self.vals.element(id)?.map_or(Ok(Value::NONE), |tree_node| from_base(&split(&tree_node)?.1))
    }

    fn key(&self, id: i64) -> Result<Option<Value>, Trap> {
        Ok(split(&self.vals.field(id)?)?.0)
    }

    fn child_ids(&self, id: i64) -> Result<Vec<i64>, Trap> {
        self.children.field(id)?.elements()?.map(|child| child.as_word()).collect()
    }

    pub fn keys(&self) -> Result<Value, Trap> {
        let keys = self.child_ids(0)?.into_iter().filter_map(|id| self.key(id).transpose());
        Value::collect(keys.map(|key| node::primitive(Prim::Str, &key?)))
    }

    pub fn member(&self, key: &str) -> Result<Option<Value>, Trap> {
        for id in self.child_ids(0)?.into_iter().rev() {
            if self.key(id)?.is_some_and(|other| other.as_str() == Ok(key)) {
                return self.branch(id).map(Some);
            }
        }
        Ok(None)
    }

    pub fn element(&self, index: i64) -> Result<Option<Value>, Trap> {
        self.children.field(0)?.element(index)?.map(|id| self.branch(id.as_word()?)).transpose()
    }

    /// The node for an id, without the children that their parents cannot hold.
    pub fn branch(&self, top: i64) -> Result<Value, Trap> {
        // Level by level, so each container's children stand together, and after it.
        let (mut ids, mut found) = (vec![top], Vec::new());
        while let Some(&id) = ids.get(found.len()) {
            if ids.len() > self.len().max(1) {
                return Err(Trap::fault(
                    "this JSON value is no tree: a node is below itself or has two parents",
                ));
            }
            let (node, first, mut keys) = (self.top(id)?, ids.len(), None);
            if let Node::Container(container) = Node::of(&node)? {
                keys = container.is_object().then(Vec::new);
                for child in self.child_ids(id)? {
                    match (&mut keys, self.key(child)?) {
                        (Some(_), None) => continue,
                        (Some(keys), Some(key)) => keys.push(key),
                        (None, _) => {}
                    }
                    ids.push(child);
                }
            }
            found.push((node, first, keys));
        }
        // Going backwards, a container's children are the oldest of the nodes that have no parent yet.
        let (mut orphans, mut end) = (VecDeque::new(), ids.len());
        for (mut node, first, keys) in found.into_iter().rev() {
            if first < end {
                let name = |key: &Value| node::primitive(Prim::Str, key);
                let keys = keys.map(|keys| node::keys(keys.iter().map(name))).transpose()?;
                node = node::container(keys, orphans.drain(..end - first).rev())?;
            }
            orphans.push_back(node);
            end = first;
        }
        Ok(orphans.pop_front().unwrap_or_default())
    }
}
