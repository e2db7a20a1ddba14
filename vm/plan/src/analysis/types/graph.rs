//! The constraint graph of type inference. A *node* stands for a value, or for a *cell*: an element of arrays.
//!
//! It has two halves. Aliasing is found by unification, as in Steensgaard's analysis: nodes that may refer
//! to the same array are put in one *class*, and a class has one set of cells, so a store through any member
//! is seen by a load through any other. Types then flow one way along rules, until nothing changes.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Side, Tag, Type};

pub type Node = usize;

/// An array read at more constant indices than this has one cell for all its elements.
const MAX_FIELDS: i64 = 64;

/// How a rule's target depends on its source.
#[derive(Clone, Copy)]
pub enum Transfer {
    Same,
    Wrap(Side),
    /// What gets boxed when the source is wrapped.
    Boxing,
    /// The source's payload, given the node of what its class boxes.
    Payload(Side, Node),
    /// The errors that an operation passes on from the source.
    Errors,
    /// What two-form arithmetic on the source and another node gives, apart from errors passed on.
    Arithmetic(Node),
    /// The source, unless it is `unset`.
    Given,
}

#[derive(Default)]
struct Cells {
    /// One per index, or one for all if `is_uniform`.
    elements: Vec<Node>,
    is_uniform: bool,
    /// The wrappers that are payloads of other wrappers.
    boxed: Option<Node>,
    /// Those of the literals that make its arrays.
    lengths: Option<Lengths>,
    /// Whether some opcode makes or reads its arrays, and expects them to be laid out in the ordinary way.
    is_exposed: bool,
}

#[derive(Clone, Copy)]
pub struct Lengths {
    pub shortest: usize,
    pub longest: usize,
}

impl Lengths {
    fn join(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        let both = a
            .zip(b)
            .map(|(a, b)| Self { shortest: a.shortest.min(b.shortest), longest: a.longest.max(b.longest) });
        both.or(a).or(b)
    }
}

pub struct Graph {
    pub types: Vec<Type>,
    classes: UnionFind<usize>,
    cells: FxHashMap<usize, Cells>,
    pub rules: Vec<(Node, Transfer, Node)>,
}

/// The error of checked arithmetic or of an index.
pub const FAILURE: Type = Type::of(Tag::LITERAL.wrapped(Side::Zero));

impl Graph {
    pub fn new(nodes: usize) -> Self {
        let classes = UnionFind::new(nodes);
        Self { types: vec![Type::NEVER; nodes], classes, cells: FxHashMap::default(), rules: Vec::new() }
    }

    pub fn node(&mut self, ty: Type) -> Node {
        self.types.push(ty);
        self.classes.new_set()
    }

    pub fn class(&self, node: Node) -> usize {
        self.classes.find(node)
    }

    pub fn rule(&mut self, source: Node, transfer: Transfer, target: Node) {
        self.rules.push((source, transfer, target));
    }

    /// `target` may be whatever `source` is.
    pub fn flow(&mut self, source: Node, target: Node) {
        self.rule(source, Transfer::Same, target);
        self.alias(source, target);
    }

    /// Puts two nodes in one class.
    pub fn alias(&mut self, a: Node, b: Node) {
        self.unify(vec![(a, b)]);
    }

    /// A wrapper is in its payload's class.
    pub fn wrap(&mut self, payload: Node, side: Side, wrapper: Node) {
        self.alias(payload, wrapper);
        let boxed = self.boxed(wrapper);
        self.rule(payload, Transfer::Wrap(side), wrapper);
        self.rule(payload, Transfer::Boxing, boxed);
    }

    pub fn unwrap(&mut self, wrapper: Node, side: Side, payload: Node) {
        self.alias(wrapper, payload);
        let boxed = self.boxed(wrapper);
        self.rule(wrapper, Transfer::Payload(side, boxed), payload);
    }

    /// A node about which nothing is known, nor about anything that it contains.
    pub fn unknown(&mut self) -> Node {
        let node = self.node(Type::ANY);
        let cells = Cells {
            elements: vec![node],
            is_uniform: true,
            boxed: Some(node),
            lengths: None,
            is_exposed: true,
        };
        self.cells.insert(node, cells);
        node
    }

    /// Forgets all about what `node` contains. Says whether there was anything to forget.
    pub fn open(&mut self, node: Node) -> bool {
        let cell = self.existing_element(node, None);
        let is_open =
            cell.is_some_and(|cell| self.types[cell] == Type::ANY && self.class(cell) == self.class(node));
        if !is_open {
            let unknown = self.unknown();
            self.alias(node, unknown);
        }
        !is_open
    }

    /// The cell at a constant index, or else the one cell of all elements.
    pub fn element(&mut self, array: Node, index: Option<i64>) -> Node {
        if let Some(cell) = self.existing_element(array, index) {
            return cell;
        }
        let index = index.filter(|index| (0..MAX_FIELDS).contains(index));
        let elements: Vec<Node> = (0..=index.unwrap_or(0)).map(|_| self.node(Type::NEVER)).collect();
        let (cell, other) = (elements[elements.len() - 1], self.node(Type::NEVER));
        self.cells.insert(other, Cells { elements, is_uniform: index.is_none(), ..Cells::default() });
        self.alias(array, other);
        cell
    }

    pub fn existing_element(&self, array: Node, index: Option<i64>) -> Option<Node> {
        let cells = self.cells.get(&self.class(array))?;
        cells.elements.get(if cells.is_uniform { 0 } else { usize::try_from(index?).ok()? }).copied()
    }

    pub fn expose(&mut self, array: Node) {
        self.cells.entry(self.class(array)).or_default().is_exposed = true;
    }

    pub fn is_exposed(&self, array: Node) -> bool {
        self.cells.get(&self.class(array)).is_some_and(|cells| cells.is_exposed)
    }

    /// The one cell of each class that has just one for all its elements, and is not exposed.
    pub fn hidden_lists(&self) -> impl Iterator<Item = (usize, Node)> {
        let lists = self.cells.iter().filter(|(_, cells)| cells.is_uniform && !cells.is_exposed);
        lists.map(|(&class, cells)| (class, cells.elements[0]))
    }

    /// The classes of the arrays that may be, or be inside, one of `roots`.
    pub fn reach(&self, roots: impl IntoIterator<Item = Node>) -> impl Iterator<Item = usize> {
        let (mut waiting, mut seen) = (Vec::from_iter(roots), FxHashSet::default());
        std::iter::from_fn(move || {
            loop {
                let node = waiting.pop()?;
                if self.types[node].may_be(Type::WITH_ARRAY) && seen.insert(self.class(node)) {
                    waiting.extend(self.elements(node));
                    return Some(self.class(node));
                }
            }
        })
    }

    pub fn add_literal(&mut self, array: Node, length: usize) {
        let cells = self.cells.entry(self.class(array)).or_default();
        cells.lengths = Lengths::join(cells.lengths, Some(Lengths { shortest: length, longest: length }));
    }

    /// Whatever else makes or resizes an array gives its class one cell. So in any other class, every
    /// array is a literal or a copy of one, and keeps its length.
    pub fn lengths(&self, array: Node) -> Option<Lengths> {
        self.cells.get(&self.class(array)).filter(|cells| !cells.is_uniform)?.lengths
    }

    pub fn elements(&self, array: Node) -> &[Node] {
        self.cells.get(&self.class(array)).map_or(&[], |cells| &cells.elements)
    }

    fn boxed(&mut self, wrapper: Node) -> Node {
        let class = self.class(wrapper);
        let boxed =
            self.cells.get(&class).and_then(|cells| cells.boxed).unwrap_or_else(|| self.node(Type::NEVER));
        *self.cells.entry(class).or_default().boxed.insert(boxed)
    }

    fn unify(&mut self, mut pairs: Vec<(Node, Node)>) {
        while let Some((a, b)) = pairs.pop() {
            let (a, b) = (self.classes.find_mut(a), self.classes.find_mut(b));
            if !self.classes.union(a, b) {
                continue;
            }
            let cells = match (self.cells.remove(&a), self.cells.remove(&b)) {
                (Some(first), Some(second)) => Some(self.merge(first, second, &mut pairs)),
                (first, second) => first.or(second),
            };
            self.cells.extend(cells.map(|cells| (self.classes.find(a), cells)));
        }
    }

    fn merge(&mut self, mut kept: Cells, mut other: Cells, pairs: &mut Vec<(Node, Node)>) -> Cells {
        if kept.elements.len() < other.elements.len() {
            std::mem::swap(&mut kept, &mut other);
        }
        let first_new = pairs.len();
        kept.is_uniform |= other.is_uniform;
        kept.is_exposed |= other.is_exposed;
        if kept.is_uniform {
            other.elements.extend(kept.elements.drain(1..));
        }
        pairs.extend(kept.elements.iter().copied().cycle().zip(other.elements));
        for &(a, b) in pairs[first_new..].iter().chain(&kept.boxed.zip(other.boxed)) {
            self.rules.extend([(a, Transfer::Same, b), (b, Transfer::Same, a)]);
        }
        Cells {
            boxed: kept.boxed.or(other.boxed),
            lengths: Lengths::join(kept.lengths, other.lengths),
            ..kept
        }
    }

    /// Applies the rules until no type grows. A type has 32 bits, so this takes linear time.
    pub fn solve(&mut self) {
        let mut readers: Vec<(Node, usize)> = Vec::with_capacity(self.rules.len());
        for (index, &(source, transfer, _)) in self.rules.iter().enumerate() {
            readers.push((source, index));
            if let Transfer::Payload(_, other) | Transfer::Arithmetic(other) = transfer {
                readers.push((other, index));
            }
        }
        readers.sort_unstable();
        let mut waiting: Vec<usize> = (0..self.rules.len()).rev().collect();
        while let Some(index) = waiting.pop() {
            let (source, transfer, target) = self.rules[index];
            let ty = self.transfer(self.types[source], transfer);
            if !ty.within(self.types[target]) {
                self.types[target] |= ty;
                let first = readers.partition_point(|&(node, _)| node < target);
                waiting.extend(
                    readers[first..].iter().take_while(|&&(node, _)| node == target).map(|&(_, rule)| rule),
                );
            }
        }
    }

    fn transfer(&self, source: Type, transfer: Transfer) -> Type {
        let only_if = |holds: bool, ty: Type| if holds { ty } else { Type::NEVER };
        let messages = (Type::STRING | Type::NUMBER).wrapped(Side::Zero);
        match transfer {
            Transfer::Same => source,
            Transfer::Given => source - Type::UNSET,
            Transfer::Wrap(side) => source.wrapped(side),
            Transfer::Boxing => source & Type::WRAPPERS,
            Transfer::Payload(..) if source.may_be(Type::ARRAY) => Type::ANY,
            Transfer::Payload(side, boxed) => {
                let is_boxed = source.may_be(Type::BOXED & Type::holding(side));
                source.payloads(side) | only_if(is_boxed, self.types[boxed] & Type::WRAPPERS)
            }
            Transfer::Errors if source.may_be(Type::ARRAY) => messages,
            Transfer::Errors => source & messages,
            Transfer::Arithmetic(other) => {
                let other = self.types[other];
                let checked = Type::WORD.wrapped(Side::One) | FAILURE;
                only_if(source.may_be(Type::NUMBER) && other.may_be(Type::NUMBER), Type::WORD)
                    | only_if(!(source | other).within(Type::NUMBER), checked)
            }
        }
    }
}
