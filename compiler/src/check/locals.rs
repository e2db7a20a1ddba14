//! The local variables of an instance.
//!
//! A function literal is checked only when it is called, which may be after its block has ended. So each
//! binding has a lifetime on its function's clock, and a literal keeps the time.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::matching::Bound;
use super::narrow::Side;
use super::overload::Context;
use crate::Span;
use crate::modules::ConstantId;
use crate::syntax::ast::Ast;
use crate::typed::{FunctionId, VariableId};

/// What, besides its variables, gives the names in a piece of code their meaning.
#[derive(Clone)]
pub struct Setting<'a> {
    pub ast: &'a Ast,
    pub context: Context,
    /// The type that each interface name stands for.
    pub bound: Bound,
    /// False in a module-level constant, which is evaluated inside whichever function mentions it.
    pub sees_variables: bool,
}

/// The point at which a function literal was written.
#[derive(Clone)]
pub struct Scope<'a> {
    pub function: FunctionId,
    pub time: u32,
    pub setting: Setting<'a>,
    /// The literal's index among the function values.
    pub literal: u32,
}

/// The bindings of one instance.
#[derive(Default)]
pub struct Locals<'a> {
    pub parent: Option<Scope<'a>>,
    /// Those of each name, in the order they were made.
    bindings: FxHashMap<Key, SmallVec<[Binding; 1]>>,
    /// The innermost open block, which is none in the body itself.
    block: Option<u32>,
    /// The time at which each block ended.
    ends: Vec<u32>,
    pub clock: u32,
    /// Whether a function literal was written in the instance, and so may look at its bindings later.
    has_literals: bool,
    /// Whether running the instance may assign to a variable that outlives the call.
    pub writes_outside: bool,
    /// Whether it may store a value in an array or a record.
    pub stores: bool,
}

/// A name is held in place, so that finding it does not have to visit its declaration.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    Name(SmolStr),
    Constant(ConstantId),
    /// A function that a statement declares.
    Function(SmolStr),
    /// That a variable, at this version, has been shown to hold this side.
    Tested(VariableId, u32, Side),
}

#[derive(Clone, Copy)]
pub struct Binding {
    pub variable: VariableId,
    pub span: Span,
    start: u32,
    block: Option<u32>,
    shadowed: Option<u32>,
}

impl<'a> Setting<'a> {
    pub fn new(ast: &'a Ast, context: Context) -> Self {
        Self { ast, context, bound: Bound::new(), sees_variables: true }
    }
}

impl<'a> Locals<'a> {
    pub fn inside(parent: Option<Scope<'a>>) -> Self {
        Self { parent, ..Self::default() }
    }

    /// The binding that is in scope at `time`.
    pub fn find(&self, key: &Key, time: u32) -> Option<Binding> {
        let alike = self.bindings.get(key)?;
        Some(alike[visible(alike, &self.ends, time)? as usize])
    }

    /// The binding that is in scope at `time`, and then those that it hides.
    pub fn find_all(&self, key: &Key, time: u32) -> impl Iterator<Item = Binding> {
        let alike = self.bindings.get(key);
        std::iter::successors(self.find(key, time), move |binding| Some(alike?[binding.shadowed? as usize]))
    }

    pub fn is_in_block(&self) -> bool {
        self.block.is_some()
    }

    /// The latest binding, in scope or not.
    pub fn latest(&self, key: &Key) -> Option<Binding> {
        self.bindings.get(key)?.last().copied()
    }

    pub fn names(&self, time: u32) -> impl Iterator<Item = &str> {
        self.bindings.keys().filter_map(move |key| match key {
            Key::Name(name) | Key::Function(name) => self.find(key, time).map(|_| name.as_str()),
            Key::Constant(_) | Key::Tested(..) => None,
        })
    }

    /// Begins a block, and gives what [`Self::end_block`] needs.
    pub fn begin_block(&mut self) -> Option<u32> {
        self.ends.push(u32::MAX);
        self.block.replace(self.ends.len() as u32 - 1)
    }

    pub fn end_block(&mut self, outer: Option<u32>) {
        self.clock += 1;
        if let Some(block) = std::mem::replace(&mut self.block, outer) {
            self.ends[block as usize] = self.clock;
        }
    }

    /// The time now, at which a function literal will look at the bindings.
    pub fn capture(&mut self) -> u32 {
        self.has_literals = true;
        self.clock
    }

    pub fn bind(&mut self, key: Key, variable: VariableId, span: Span) {
        let alike = self.bindings.entry(key).or_default();
        let shadowed = visible(alike, &self.ends, self.clock);
        self.clock += 1;
        alike.push(Binding { variable, span, start: self.clock, block: self.block, shadowed });
    }

    /// The instance is checked, so its bindings go unless a function literal may still need them.
    pub fn close(&mut self) {
        if !self.has_literals {
            *self = Self { writes_outside: self.writes_outside, stores: self.stores, ..Self::default() };
        }
    }
}

/// Which of the bindings of one name is in scope at `time`.
fn visible(alike: &[Binding], ends: &[u32], time: u32) -> Option<u32> {
    let mut index = alike.partition_point(|binding| binding.start <= time).checked_sub(1)? as u32;
    while alike[index as usize].block.is_some_and(|block| ends[block as usize] <= time) {
        index = alike[index as usize].shadowed?;
    }
    Some(index)
}
