//! What a session knows of its variables between entries, in terms that hold in any compilation.
//!
//! A variable is a *cell*. One with data has its value in a *group*, an array that the VM keeps. One with a function
//! literal has no value, only the cells that the literal captures:
//!
//! ```text
//! const xs = [1]                            xs -> cell 0: Array<int64>, group 0 at 0
//! const ys = xs                             ys -> cell 1: Array<int64>, group 0 at 1
//! const size = fn = #xs; const xs = 'new'   size -> cell 2: the literal, with xs -> cell 0
//!                                           xs -> cell 3: string, group 1 at 0
//! ```
//!
//! Invariant: cells that may share an array, a record or an open type are in one group, which an entry loads and
//! keeps again as a whole, under a new key. An entry that fails has thus changed nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use graphcode::Prim;
use smol_str::SmolStr;

use crate::File;
use crate::check::narrow::Side;

pub type CellId = u32;
pub type GroupId = u32;
/// A function's cell comes after those that it captures.
pub type Cells = BTreeMap<CellId, Rc<Cell>>;

#[derive(Clone, Default)]
pub struct Variables {
    pub names: BTreeMap<SmolStr, CellId>,
    pub cells: Cells,
    /// By the number that their records start with.
    pub stored: BTreeMap<usize, Rc<Stored>>,
    /// Above every id of a cell or a group so far.
    next_id: u32,
}

#[derive(Clone)]
pub struct Cell {
    pub name: SmolStr,
    pub is_constant: bool,
    /// Whether a `fn` statement has declared it.
    pub is_inner_function: bool,
    pub declaration: Place,
    pub content: Content,
}

/// A part of a file as that was when an entry read it.
#[derive(Clone)]
pub struct Place {
    pub file: Rc<File>,
    pub range: Range<usize>,
}

#[derive(Clone)]
pub enum Content {
    Data(Data),
    Function(Function),
}

/// One that is known at compile time.
#[derive(Clone)]
pub enum Function {
    Literal {
        head: Place,
        context: Vec<ModuleName>,
        bound: Vec<(Option<Declared>, Type)>,
        captures: Vec<Capture>,
    },
    Named {
        name: SmolStr,
        context: Vec<ModuleName>,
        exporter: Option<ModuleName>,
    },
    Overloads(Vec<Function>),
    Typed(Box<Function>, Type),
}

#[derive(Clone)]
pub struct Capture {
    /// It differs from the cell's for a parameter that is its caller's variable.
    pub name: SmolStr,
    pub cell: CellId,
    /// What a test had shown of it where the literal was written.
    pub tested: Option<Side>,
}

/// A function that some entry has turned into data, so that any value of its signature may be its record.
#[derive(Clone)]
pub struct Stored {
    pub function: Function,
    pub signature: Type,
    /// What it captures. The paths of these cells start at the record.
    pub parts: Cells,
    /// Where it can have got to.
    pub holders: BTreeSet<Holder>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder {
    Cell(CellId),
    Field(Declared, usize),
    Collection,
}

#[derive(Clone)]
pub struct Data {
    pub ty: Type,
    /// The type with its records' fields. It tells when one of those has been declared anew.
    pub shape: Option<String>,
    pub group: GroupId,
    /// The indices that lead to its value.
    pub path: Vec<usize>,
}

#[derive(Clone)]
pub enum Type {
    Prim(Prim),
    Void,
    Hole,
    /// An inference variable, by a number that the cells of one group agree on.
    Open(usize),
    Named(Declared, Vec<Type>),
}

/// A type or an interface.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Declared {
    pub module: ModuleName,
    pub name: SmolStr,
}

pub type ModuleName = SmolStr;

impl Variables {
    pub fn new_id(&mut self) -> u32 {
        self.next_id += 1;
        self.next_id
    }

    pub fn data(&self) -> impl Iterator<Item = (CellId, &Data)> {
        self.cells.iter().filter_map(|(&id, cell)| match &cell.content {
            Content::Data(data) => Some((id, data)),
            Content::Function(_) => None,
        })
    }

    /// Every cell, the stored functions' too.
    pub fn all_cells(&self) -> impl Iterator<Item = &Rc<Cell>> {
        self.cells.values().chain(self.stored.values().flat_map(|stored| stored.parts.values()))
    }

    /// Drops the cells that no name leads to.
    pub fn sweep(&mut self) {
        let mut live: BTreeSet<CellId> = self.names.values().copied().collect();
        for (id, cell) in self.cells.iter().rev() {
            if let (true, Content::Function(function)) = (live.contains(id), &cell.content) {
                live.extend(
                    function
                        .literals()
                        .into_iter()
                        .flat_map(|(_, captures)| captures)
                        .map(|capture| capture.cell),
                );
            }
        }
        self.cells.retain(|id, _| live.contains(id));
    }
}

impl Function {
    /// The head and the captures of each literal that it may call.
    pub fn literals(&self) -> Vec<(&Place, &[Capture])> {
        match self {
            Self::Literal { head, captures, .. } => vec![(head, captures)],
            Self::Named { .. } => Vec::new(),
            Self::Overloads(all) => all.iter().flat_map(Self::literals).collect(),
            Self::Typed(function, _) => function.literals(),
        }
    }
}
