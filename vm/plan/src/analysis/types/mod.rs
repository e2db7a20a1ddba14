//! Infers, for the whole program, the tags that each value and each element of an array can have.
//!
//! Graphcode has no types, so at run time a value carries a tag: word, short string, array and so on. A
//! type here is a set of tags. With a single tag a value needs no check, and without a heap tag it needs no
//! reference counting. The analysis is flow- and context-insensitive: `infer` turns each instruction
//! into constraints, and `graph` solves them.
//!
//! It also sorts arrays into *classes*, such that arrays of different classes never meet. A class that no opcode
//! *exposes* is seen only by the plan's own instructions, so the planner may lay it out as it likes.
//!
//! Invariant: the types are sound for any program, well typed or not. The interpreter and native code omit
//! checks and counting because of them, so where the inference cannot follow it says "anything".

mod graph;
mod infer;
mod maps;
mod signature;

use rustc_hash::{FxHashMap, FxHashSet};
use value::{Type, Width};

pub(super) use self::graph::Node;
use self::graph::{Graph, Lengths, Transfer};
use self::infer::Seeds;
use crate::ir::{Plan, Val, Values};

/// Arrays that may be the same one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Class(usize);

/// The elements of a class at one index, or at all.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cell(pub(super) Node);

/// Where some of the words in a node come from. Those in a wrapper count as its own.
pub(super) enum Origin {
    Anywhere,
    Constant(i64),
    Node(Node),
}

pub struct Types {
    graph: Graph,
    /// The node of each value; values made since the inference may have none.
    nodes: Vec<Option<Node>>,
    seeds: Seeds,
    widths: FxHashMap<Class, Width>,
}

impl Types {
    /// Knows only the types of constants.
    pub fn unknown() -> Self {
        Self { graph: Graph::new(0), nodes: Vec::new(), seeds: Vec::new(), widths: FxHashMap::default() }
    }

    pub fn infer(plan: &Plan) -> Self {
        let (graph, seeds) = infer::infer(plan);
        Self { graph, seeds, nodes: (0..plan.values.count()).map(Some).collect(), ..Self::unknown() }
    }

    fn node(&self, val: Val) -> Option<Node> {
        *self.nodes.get(val.index()?)?
    }

    pub fn of(&self, val: Val, values: &Values) -> Type {
        match values.as_constant(val) {
            Some(_) if val == Val::NEVER => Type::NEVER,
            Some(raw) => Type::of(raw.tag),
            None => self.node(val).map_or(Type::ANY, |node| self.graph.types[node]),
        }
    }

    /// The type of an element that some instruction loads or stores.
    pub fn element(&self, array: Val, index: Option<i64>) -> Type {
        self.cell(array, index).map_or(Type::ANY, |cell| self.of_cell(cell))
    }

    pub fn cell(&self, array: Val, index: Option<i64>) -> Option<Cell> {
        self.cell_in(self.cell_of(array)?, index)
    }

    pub fn cell_in(&self, array: Cell, index: Option<i64>) -> Option<Cell> {
        self.graph.existing_element(array.0, index).map(Cell)
    }

    pub fn of_cell(&self, cell: Cell) -> Type {
        self.graph.types[cell.0]
    }

    /// The class of the array that a value may be or wrap.
    pub fn class(&self, val: Val) -> Option<Class> {
        self.class_in(Cell(self.node(val)?))
    }

    pub fn class_in(&self, cell: Cell) -> Option<Class> {
        self.of_cell(cell).may_be(Type::WITH_ARRAY).then(|| Class(self.graph.class(cell.0)))
    }

    pub fn cells(&self, class: Class) -> impl ExactSizeIterator<Item = Cell> {
        self.graph.elements(class.0).iter().copied().map(Cell)
    }

    pub fn is_exposed(&self, class: Class) -> bool {
        self.graph.is_exposed(class.0)
    }

    /// The class and those of all that its arrays may contain.
    pub fn reach(&self, class: Class) -> impl Iterator<Item = Class> {
        let inside = self.graph.reach(self.graph.elements(class.0).iter().copied()).map(Class);
        std::iter::once(class).chain(inside)
    }

    /// The length of every array of a class, if they are records of one size and no index beyond that is used.
    pub fn record_length(&self, class: Class) -> Option<usize> {
        let (Lengths { shortest, longest }, cells) = (self.graph.lengths(class.0)?, self.cells(class).len());
        (shortest == longest && longest == cells).then_some(cells)
    }

    /// Whether a value is sure to be a record that has this field.
    pub fn has_field(&self, record: Val, index: Val, values: &Values) -> bool {
        let fits = |(index, lengths): (i64, Lengths)| (0..lengths.shortest as i64).contains(&index);
        self.of(record, values) == Type::ARRAY
            && values.as_word(index).zip(self.lengths(record)).is_some_and(fits)
    }

    /// The width of the elements, if the array that a value may be or wrap is packed.
    pub fn width(&self, val: Val) -> Option<Width> {
        self.widths.get(&self.class(val)?).copied()
    }

    /// Packs each class that is not exposed and holds only words, at the width that its cell needs.
    pub fn pack(&mut self, width_of: impl Fn(Cell) -> Width) {
        let lists = self.graph.hidden_lists().filter(|&(_, cell)| self.graph.types[cell] == Type::WORD);
        self.widths = lists.map(|(class, cell)| (Class(class), width_of(Cell(cell)))).collect();
    }

    /// A cell that stands for the value itself, to go with [`Self::word_flows`].
    pub fn cell_of(&self, val: Val) -> Option<Cell> {
        self.node(val).map(Cell)
    }

    /// The pairs of cells between which a word may pass unchanged, bare or inside wrappers.
    pub fn word_flows(&self) -> impl Iterator<Item = [Cell; 2]> {
        let carriers = Type::WITH_NUMBER | Type::BOXED;
        let carries = move |source: Type, transfer| match transfer {
            Transfer::Same | Transfer::Given | Transfer::Wrap(_) => source.may_be(carriers),
            Transfer::Payload(side, _) => source.may_be(carriers & Type::holding(side) | Type::ARRAY),
            Transfer::Boxing | Transfer::Errors | Transfer::Arithmetic(_) => false,
        };
        let rules = self.graph.rules.iter();
        rules
            .filter(move |&&(source, transfer, _)| carries(self.graph.types[source], transfer))
            .map(|&(source, _, target)| [Cell(source), Cell(target)])
    }

    /// The cells of all the arrays that may be, or be inside, one of `roots`.
    pub fn cells_within(&self, roots: impl IntoIterator<Item = Cell>) -> impl Iterator<Item = Cell> {
        self.graph.reach(roots.into_iter().map(|cell| cell.0)).flat_map(|class| self.cells(Class(class)))
    }

    pub(super) fn node_count(&self) -> usize {
        self.graph.types.len()
    }

    pub(super) fn origins(&self) -> impl Iterator<Item = (Origin, Node)> {
        let types = &self.graph.types;
        let seeds =
            self.seeds.iter().map(|&(node, word)| (word.map_or(Origin::Anywhere, Origin::Constant), node));
        let unknown =
            (0..types.len()).filter(|&node| types[node] == Type::ANY).map(|node| (Origin::Anywhere, node));
        let rules = self.graph.rules.iter().map(|&(source, transfer, target)| match transfer {
            Transfer::Payload(..) | Transfer::Errors if types[source].may_be(Type::ARRAY) => {
                (Origin::Anywhere, target)
            }
            Transfer::Arithmetic(_) => (Origin::Anywhere, target),
            _ => (Origin::Node(source), target),
        });
        seeds.chain(unknown).chain(rules)
    }

    /// The lengths that an array can have, if it is a record.
    pub fn lengths(&self, array: Val) -> Option<Lengths> {
        self.graph.lengths(self.node(array)?)
    }

    /// Records that the new value `copy` holds only what `original` can.
    pub fn copy(&mut self, original: Val, copy: Val) {
        let node = self.node(original);
        self.assign(copy, node);
    }

    /// Records that a new value comes from a cell.
    pub fn copy_cell(&mut self, cell: Cell, val: Val) {
        self.assign(val, Some(cell.0));
    }

    /// Records the type of a new value, which is in a class of its own.
    pub fn declare(&mut self, val: Val, ty: Type) {
        let node = self.graph.node(ty);
        self.assign(val, Some(node));
    }

    fn assign(&mut self, val: Val, node: Option<Node>) {
        if let Some(index) = val.index() {
            self.nodes.resize(self.nodes.len().max(index + 1), None);
            self.nodes[index] = node;
        }
    }

    /// The first of `arrays` that may be, or be inside, one of `containers`.
    pub fn first_contained(&self, containers: &[Val], arrays: &[Val]) -> Option<Val> {
        let classes: FxHashSet<usize> =
            self.graph.reach(containers.iter().filter_map(|&val| self.node(val))).collect();
        let is_contained = |node| classes.contains(&self.graph.class(node));
        arrays.iter().copied().find(|&val| self.node(val).is_some_and(is_contained))
    }
}
