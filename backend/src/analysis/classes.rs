//! Sets of values that may be the same array.
//!
//! Invariant: a class has at most one class of elements, so joining two joins their elements too.

use petgraph::unionfind::UnionFind;

use super::frame::VariableId;

/// Arrays that are nested deeper than this all count as one class, which keeps the analysis linear.
const DEEPEST: usize = 32;

pub type Class = usize;

#[derive(Clone)]
pub struct Classes {
    sets: UnionFind<Class>,
    pub elements: Vec<Option<Class>>,
    pub holds_self: Vec<bool>,
}

/// The class that a variable starts in.
pub fn class(variable: VariableId) -> Class {
    variable.into_raw().into_u32() as Class
}

impl Classes {
    /// A class for each of so many variables.
    pub fn new(count: usize) -> Self {
        Self { sets: UnionFind::new(count), elements: vec![None; count], holds_self: vec![false; count] }
    }

    pub fn find(&self, class: Class) -> Class {
        self.sets.find(class)
    }

    /// A class, its elements' class, and so on down. In a cycle some may come twice.
    pub fn with_contents(&self, class: Class) -> impl Iterator<Item = Class> {
        // Brent's method: a cycle comes back to the class that was marked last.
        let (mut marked, mut steps) = (class, 0usize);
        std::iter::successors(Some(self.find(class)), move |&class| {
            steps += 1;
            if steps.is_power_of_two() {
                marked = class;
            }
            Some(self.find(self.elements[class]?)).filter(|&inner| inner != marked)
        })
    }

    pub fn flatten(&mut self) {
        for class in 0..self.elements.len() {
            let deep = self.with_contents(class).nth(DEEPEST);
            if let Some(deep) = deep {
                let inner = self.inside(deep, 1);
                self.join(deep, inner);
            }
        }
    }

    pub fn fresh(&mut self) -> Class {
        self.elements.push(None);
        self.holds_self.push(false);
        self.sets.new_set()
    }

    /// The class of what lies `depth` levels inside `class`.
    pub fn inside(&mut self, class: Class, depth: usize) -> Class {
        (0..depth).fold(class, |class, _| {
            let root = self.sets.find_mut(class);
            let inner = self.elements[root].unwrap_or_else(|| self.fresh());
            *self.elements[root].insert(inner)
        })
    }

    pub fn join(&mut self, a: Class, b: Class) {
        let mut pair = Some((a, b));
        while let Some((a, b)) = pair.take() {
            let (a, b) = (self.sets.find_mut(a), self.sets.find_mut(b));
            if self.sets.union(a, b) {
                let root = self.sets.find_mut(a);
                pair = self.elements[a].zip(self.elements[b]);
                self.elements[root] = self.elements[a].or(self.elements[b]);
                self.holds_self[root] = self.holds_self[a] || self.holds_self[b];
            }
        }
    }
}
