//! The local variables of an instance.
//!
//! A function literal is checked only when it is called, which may be after its block has ended. So each
//! binding has a lifetime on its function's clock, and a literal keeps the time.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::matching::Bound;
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
}

/// The bindings of one instance.
#[derive(Default)]
pub struct Locals<'a> {
    pub parent: Option<Scope<'a>>,
    /// In the order they were made.
    bindings: Vec<Binding>,
    by_key: FxHashMap<Key, SmallVec<[u32; 4]>>,
    /// The bindings whose block has not ended.
    open: Vec<u32>,
    pub clock: u32,
    /// Whether a function literal was written in the instance, and so may look at its bindings later.
    has_literals: bool,
    /// Whether running the instance may assign to a variable that outlives the call.
    pub writes_outside: bool,
}

/// A name is held in place, so that finding it does not have to visit its declaration.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Key {
    Name(SmolStr),
    Constant(ConstantId),
}

#[derive(Clone, Copy)]
pub struct Binding {
    pub variable: VariableId,
    pub span: Span,
    start: u32,
    end: u32,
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
        Some(self.bindings[visible(&self.bindings, self.by_key.get(key)?, time)? as usize])
    }

    /// The latest binding, in scope or not.
    pub fn latest(&self, key: &Key) -> Option<Binding> {
        Some(self.bindings[*self.by_key.get(key)?.last()? as usize])
    }

    pub fn names(&self, time: u32) -> impl Iterator<Item = &str> {
        self.by_key.keys().filter_map(move |key| match key {
            Key::Name(name) => self.find(key, time).map(|_| name.as_str()),
            Key::Constant(_) => None,
        })
    }

    /// Begins a block, and gives what [`Self::end_block`] needs.
    pub fn begin_block(&self) -> usize {
        self.open.len()
    }

    pub fn end_block(&mut self, outer: usize) {
        self.clock += 1;
        for index in self.open.drain(outer..) {
            self.bindings[index as usize].end = self.clock;
        }
    }

    /// The time now, at which a function literal will look at the bindings.
    pub fn capture(&mut self) -> u32 {
        self.has_literals = true;
        self.clock
    }

    pub fn bind(&mut self, key: Key, variable: VariableId, span: Span) {
        let (alike, index) = (self.by_key.entry(key).or_default(), self.bindings.len() as u32);
        let shadowed = visible(&self.bindings, alike, self.clock);
        alike.push(index);
        self.open.push(index);
        self.clock += 1;
        self.bindings.push(Binding { variable, span, start: self.clock, end: u32::MAX, shadowed });
    }

    /// The instance is checked, so its bindings go unless a function literal may still need them.
    pub fn close(&mut self) {
        if !self.has_literals {
            *self = Self { writes_outside: self.writes_outside, ..Self::default() };
        }
    }

    pub fn declaration_of(&self, variable: VariableId) -> Option<Span> {
        let index = self.bindings.binary_search_by_key(&variable, |binding| binding.variable).ok()?;
        Some(self.bindings[index].span)
    }
}

/// Which of the bindings of one name, whose indices are `alike`, is in scope at `time`.
fn visible(bindings: &[Binding], alike: &[u32], time: u32) -> Option<u32> {
    let made = alike.partition_point(|&index| bindings[index as usize].start <= time);
    let mut index = alike[made.checked_sub(1)?];
    while bindings[index as usize].end <= time {
        index = bindings[index as usize].shadowed?;
    }
    Some(index)
}
