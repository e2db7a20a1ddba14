//! Chooses how each value is held in JavaScript.
//!
//! Graphcode has no types: a float is the bits of a word, and only an opcode knows it for one. A script that held
//! it so would make a BigInt at every step. So the values and cells that words flow between are put in groups,
//! and a group that only float operations touch holds its words as the floats that they are.
//!
//! Invariant: any other group holds them as integers, which is right for all bits. That is how the runtime finds
//! every word that it looks at inside an array, as when it hashes or stores a record.

use graphcode::opcode::TableType;
use graphcode::{Kind, Prim, Role};
use petgraph::unionfind::UnionFind;
use plan::analysis::types::{Cell, Types};
use plan::ir::{Attempt, Inst, Op, Plan, Val, Work};
use rustc_hash::FxHashMap;
use value::ops::Operation;
use value::{Request, Side, Type};

use crate::opcodes::{self, primitive};

/// What stands for a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// Its 64 bits as a signed integer: a number while that is safe, and otherwise a BigInt.
    Integer,
    Float64,
    Float32,
    /// A boolean, for a result of 0 or 1 that has not yet been put anywhere.
    Truth,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    /// For the word that the value is, or has inside its wrappers.
    pub word: Word,
    /// Whether `ok(x)` is held as `x` itself, which saves making it. Arrays hold nothing so.
    pub is_lean: bool,
}

impl Word {
    pub fn of(prim: Prim) -> Self {
        match prim {
            Prim::F64 => Self::Float64,
            Prim::F32 => Self::Float32,
            _ => Self::Integer,
        }
    }

    pub fn full(self) -> Form {
        Form { word: self, is_lean: false }
    }

    pub fn lean(self) -> Form {
        Form { word: self, is_lean: true }
    }
}

/// Whether values of this type can be lean: they are wrappers, and `x` could not be taken for one.
pub fn can_be_lean(ty: Type) -> bool {
    ty.within(Type::WRAPPERS) && !ty.may_be(Type::BOXED & Type::holding(Side::One))
}

/// The cells whose words are floats.
pub struct Forms(FxHashMap<Cell, Word>);

impl Forms {
    pub fn new(plan: &Plan, types: &Types) -> Self {
        let mut grouping = Grouping {
            plan,
            types,
            members: FxHashMap::default(),
            groups: UnionFind::new_empty(),
            uses: Vec::new(),
            inspected: Vec::new(),
        };
        types.word_flows().for_each(|[source, target]| grouping.join_cells(source, target));
        for function in &plan.functions {
            function.body.walk(&mut |inst| grouping.inst(inst));
        }
        Self(grouping.floats())
    }

    pub fn word(&self, cell: Option<Cell>) -> Word {
        cell.and_then(|cell| self.0.get(&cell).copied()).unwrap_or(Word::Integer)
    }
}

struct Grouping<'a> {
    plan: &'a Plan,
    types: &'a Types,
    members: FxHashMap<Cell, usize>,
    groups: UnionFind<usize>,
    /// How operations read and make the words of members.
    uses: Vec<(usize, Word)>,
    /// What the runtime looks into at every depth.
    inspected: Vec<Cell>,
}

impl Grouping<'_> {
    fn member(&mut self, cell: Cell) -> usize {
        *self.members.entry(cell).or_insert_with(|| self.groups.new_set())
    }

    fn join_cells(&mut self, a: Cell, b: Cell) {
        let (a, b) = (self.member(a), self.member(b));
        self.groups.union(a, b);
    }

    fn join(&mut self, a: Val, b: Val) {
        if let Some((a, b)) = self.types.cell_of(a).zip(self.types.cell_of(b)) {
            self.join_cells(a, b);
        }
    }

    fn note_cell(&mut self, cell: Cell, word: Word) {
        let member = self.member(cell);
        self.uses.push((member, word));
    }

    fn note(&mut self, vals: &[Val], word: Word) {
        let types = self.types;
        vals.iter().filter_map(|&val| types.cell_of(val)).for_each(|cell| self.note_cell(cell, word));
    }

    fn inst(&mut self, inst: &Inst) {
        match inst.op {
            Op::Scalar(operation) | Op::Attempt(Attempt::Scalar(operation)) | Op::Checked(operation) => {
                self.arithmetic(inst, operation);
            }
            Op::Apply(operation) if operation.has_two_forms() => self.arithmetic(inst, operation),
            Op::AsWord | Op::Attempt(Attempt::Number) => self.join(inst.args[0], inst.results[0]),
            Op::Select => inst.args[1..].iter().for_each(|&arm| self.join(arm, inst.results[0])),
            Op::Length | Op::Is(_) => self.note(&inst.results, Word::Integer),
            Op::Apply(operation) => self.opcode(inst, operation),
            Op::Io(Request::Opcode(kind)) | Op::Eager(Request::Opcode(kind)) => {
                self.opcode(inst, Operation::integer(kind));
            }
            Op::Io(_) => self.inspected.extend(inst.args.iter().filter_map(|&arg| self.types.cell_of(arg))),
            // The types know nothing of these edges, and tasks take and give words as they are.
            Op::Spread(fork) => {
                if let Work::Segments(tasks) = &self.plan.forks[fork.0 as usize].work {
                    let yields = tasks.iter().flat_map(|task| &self.plan.functions[task.index()].body.yields);
                    yields.zip(&inst.results).for_each(|(&val, &result)| self.join(val, result));
                }
            }
            _ => {}
        }
    }

    fn arithmetic(&mut self, inst: &Inst, operation: Operation) {
        let operands = operation.kind.row().params.len().min(inst.args.len());
        self.note(&inst.args[..operands], Word::of(operation.prim));
        let result = if operation.is_comparison() { Prim::Bool } else { operation.target };
        self.note(&inst.results, Word::of(result));
    }

    fn opcode(&mut self, inst: &Inst, operation: Operation) {
        let is_only_copied = matches!(operation.kind, Kind::Clone | Kind::RepeatArray | Kind::TidyMap);
        for ((role, ty), &arg) in opcodes::operands(operation).into_iter().zip(&inst.args) {
            match self.types.cell_of(arg) {
                Some(_) if is_only_copied && role == Role::Deep => {}
                Some(cell) if role == Role::Deep => self.inspected.push(cell),
                cell => self.typed(cell, ty, operation),
            }
        }
        if let Some(ty) = operation.kind.row().result.filter(|_| operation.kind != Kind::Constant) {
            self.typed(self.types.cell_of(inst.results[0]), TableType::new(ty), operation);
        }
    }

    /// Notes what an opcode's row says of the words in a cell. It only moves those of a type variable.
    fn typed(&mut self, cell: Option<Cell>, ty: TableType, operation: Operation) {
        let Some(cell) = cell else { return };
        let inner = ty.arguments().next();
        match (primitive(operation, ty), ty.name(), inner) {
            (Some(Prim::Str), ..) => {}
            (Some(prim), ..) => self.note_cell(cell, opcodes::word_of(operation, prim)),
            (_, "Result" | "Maybe", Some(payload)) => self.typed(Some(cell), payload, operation),
            (_, "Array", Some(element)) => self.typed(self.types.cell_in(cell, None), element, operation),
            (_, "HashMap", _) => {
                let key = opcodes::entry_field(self.types, cell, 0);
                key.into_iter().for_each(|key| self.note_cell(key, Word::Integer));
            }
            _ if ty.variable().is_some() => {}
            _ => self.inspected.push(cell),
        }
    }

    fn floats(mut self) -> FxHashMap<Cell, Word> {
        let (types, roots) = (self.types, std::mem::take(&mut self.inspected));
        let unknown =
            Vec::from_iter(self.members.keys().copied().filter(|&cell| types.of_cell(cell) == Type::ANY));
        for cell in types.cells_within(roots.clone()).chain(roots).chain(unknown) {
            self.note_cell(cell, Word::Integer);
        }
        let mut words = FxHashMap::default();
        for &(member, word) in &self.uses {
            let chosen = words.entry(self.groups.find_mut(member)).or_insert(word);
            if *chosen != word {
                *chosen = Word::Integer;
            }
        }
        let word_of =
            |member| words.get(&self.groups.find(member)).copied().filter(|&word| word != Word::Integer);
        self.members.iter().filter_map(|(&cell, &member)| Some((cell, word_of(member)?))).collect()
    }
}
