//! Sorts arrays into classes, so that two that may be the same array are in one class.
//!
//! This is Steensgaard's analysis: a value that flows somewhere joins that place's class, and each
//! class has one class for all its elements. The flows come from the types in the opcode table. A
//! closure that captures no array gets a fresh copy of its classes at each call, so calling it with
//! two arrays does not join them.

use graphcode::{Kind, Line, Program};
use la_arena::ArenaMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::frame::{BodyId, Frame, Resolved, VariableId};

/// A closure's classes are copied only while they are this few, which keeps the analysis linear.
const MOST_COPIED: usize = 24;

/// Arrays that are nested deeper than this all count as one class, for the same reason.
const DEEPEST: usize = 32;

pub type Class = usize;

#[derive(Clone)]
pub struct Classes {
    sets: UnionFind<Class>,
    elements: Vec<Option<Class>>,
    holds_self: Vec<bool>,
}

pub struct Aliases {
    /// With each call apart: true for the handler's own lines.
    pub by_call: Classes,
    /// With all calls of a closure joined: true for every block.
    pub joined: Classes,
    /// For a closure operand, each class of the closure and its copy for this call.
    pub copies: FxHashMap<(BodyId, usize, BodyId), Vec<(Class, Class)>>,
    /// The closures that a Self of each joined class may call.
    recursions: FxHashMap<Class, Vec<BodyId>>,
}

impl Aliases {
    pub fn new(program: &Program, frame: &Frame) -> Self {
        let count = frame.variables.len();
        let mut solver = Solver {
            frame,
            classes: Classes {
                sets: UnionFind::new(count),
                elements: vec![None; count],
                holds_self: vec![false; count],
            },
            is_plain: plain_variables(program, frame),
            reach: ArenaMap::default(),
            copies: FxHashMap::default(),
            selves: Vec::new(),
        };
        for &body in &frame.callees_first {
            for (position, (line, operands)) in frame.lines(program, body).enumerate() {
                solver.line(body, position, line, operands);
            }
            solver.finish(body);
        }
        solver.classes.flatten();
        let mut joined = solver.classes.clone();
        solver.copies.values().flatten().for_each(|&(class, copy)| joined.join(class, copy));
        joined.flatten();
        let mut recursions = FxHashMap::<_, Vec<_>>::default();
        solver
            .selves
            .into_iter()
            .for_each(|(class, body)| recursions.entry(joined.find(class)).or_default().push(body));
        Self { by_call: solver.classes, joined, copies: solver.copies, recursions }
    }

    /// The closures that `selfrec` may call through this variable.
    pub fn recursions(&self, this: VariableId) -> Vec<BodyId> {
        let known = self.recursions.get(&self.joined.find(class(this))).cloned();
        known.unwrap_or_else(|| self.recursions.values().flatten().copied().collect())
    }
}

/// The class that a variable starts in.
pub fn class(variable: VariableId) -> Class {
    variable.into_raw().into_u32() as Class
}

impl Classes {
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

    fn flatten(&mut self) {
        for class in 0..self.elements.len() {
            let deep = self.with_contents(class).nth(DEEPEST);
            if let Some(deep) = deep {
                let inner = self.inside(deep, 1);
                self.join(deep, inner);
            }
        }
    }

    fn fresh(&mut self) -> Class {
        self.elements.push(None);
        self.holds_self.push(false);
        self.sets.new_set()
    }

    /// The class of what lies `depth` levels inside `class`.
    fn inside(&mut self, class: Class, depth: usize) -> Class {
        (0..depth).fold(class, |class, _| {
            let root = self.sets.find_mut(class);
            let inner = self.elements[root].unwrap_or_else(|| self.fresh());
            *self.elements[root].insert(inner)
        })
    }

    fn join(&mut self, a: Class, b: Class) {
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

/// Whether each variable only ever holds a number, a bool or a string. Such values join no classes.
fn plain_variables(program: &Program, frame: &Frame) -> Vec<bool> {
    #[derive(Clone, Default)]
    struct Seen {
        writes: u32,
        plain_writes: u32,
        is_read_as_plain: bool,
    }
    let mut seen = vec![Seen::default(); frame.variables.len()];
    for (line, operands) in frame.ids().flat_map(|body| frame.lines(program, body)) {
        for (position, operand) in operands.into_iter().enumerate() {
            let Some(variable) = operand.variable() else { continue };
            let seen = &mut seen[class(variable)];
            if let Some(param) = line.opcode.params().get(position) {
                seen.is_read_as_plain |= param.is_plain();
            } else {
                seen.writes += 1;
                seen.plain_writes += u32::from(line.opcode.gives_plain());
            }
        }
    }
    let is_plain = |seen: Seen| {
        (seen.writes > 0 && seen.writes == seen.plain_writes) || (seen.writes == 1 && seen.is_read_as_plain)
    };
    let variables = frame.variables.values();
    variables
        .zip(seen)
        .map(|(variable, seen)| variable.invocation_slot().is_none() && is_plain(seen))
        .collect()
}

struct Solver<'a> {
    frame: &'a Frame,
    classes: Classes,
    is_plain: Vec<bool>,
    /// For each finished body, the depth of the outermost block whose arrays it may capture.
    reach: ArenaMap<BodyId, usize>,
    copies: FxHashMap<(BodyId, usize, BodyId), Vec<(Class, Class)>>,
    selves: Vec<(Class, BodyId)>,
}

/// The class that each type variable of one line stands for.
type Bindings = Vec<(char, Class)>;

impl Solver<'_> {
    fn line(&mut self, body: BodyId, position: usize, line: &Line, operands: [Resolved; 3]) {
        let opcode = line.opcode;
        let classes =
            operands.map(|operand| operand.variable().map(class).filter(|&class| !self.is_plain[class]));
        match (opcode.kind(), classes) {
            (Kind::Clone | Kind::RepeatArray, _) => {}
            (Kind::If, _) => {
                let Some(branch) = operands[1].closure() else { return };
                let inner = self.interface(body, position, branch);
                let outer = self.frame.bodies[body].invocation.map(class);
                outer.into_iter().zip(inner).for_each(|(outer, inner)| self.classes.join(outer, inner));
            }
            (Kind::NewSelf, [seq, _, Some(this)]) => {
                self.pass(this, seq, 1);
                if let Some(closure) = operands[1].closure() {
                    let [result, first, second, ..] = self.frame.bodies[closure].invocation.map(class);
                    self.classes.join(this, first);
                    self.exchange(this, [Some(second), Some(result)]);
                    self.selves.push((this, closure));
                }
            }
            (Kind::Recurse, [Some(this), argument, result]) => self.exchange(this, [argument, result]),
            _ => {
                let mut bindings = Bindings::new();
                let types = opcode.params().iter().map(|param| Some(param.ty)).chain([None; 2]).take(2);
                let third = opcode.params().get(2).map(|param| param.ty).or(opcode.result());
                for (index, ty) in types.chain([third]).enumerate() {
                    match (ty, classes[index], operands[index].closure()) {
                        (Some(ty), Some(class), _) => self.bind(&mut bindings, ty, class),
                        (Some(ty), _, Some(callee)) => {
                            let interface = self.interface(body, position, callee);
                            signature(ty)
                                .zip(interface)
                                .for_each(|(ty, class)| self.bind(&mut bindings, ty, class));
                        }
                        _ => {}
                    }
                }
            }
        }
    }

    /// Puts `value` at `depth` levels inside `container`.
    fn pass(&mut self, container: Class, value: Option<Class>, depth: usize) {
        if let Some(value) = value {
            let inside = self.classes.inside(container, depth);
            self.classes.join(inside, value);
        }
    }

    /// What goes into and comes out of a recursion meets in one class, kept below its Seq, which has
    /// no other use for elements.
    fn exchange(&mut self, this: Class, values: [Option<Class>; 2]) {
        self.classes.inside(this, 2);
        values.into_iter().for_each(|value| self.pass(this, value, 2));
        let root = self.classes.find(this);
        self.classes.holds_self[root] = true;
    }

    fn bind(&mut self, bindings: &mut Bindings, ty: &str, class: Class) {
        // Two operands are records whose shape the table does not spell out.
        let ty = match ty {
            "Fold<T, U>" => "Pair<Array<T>, U>",
            "R" => "Pair<W>",
            _ => ty,
        };
        for (name, depth) in type_variables(ty) {
            match bindings.iter().find(|(bound, _)| *bound == name) {
                Some(&(_, bound)) => self.pass(class, Some(bound), depth),
                None => bindings.push((name, self.classes.inside(class, depth))),
            }
        }
    }

    /// The classes of a callee's `$0` to `$4`, as one call sees them.
    fn interface(&mut self, caller: BodyId, position: usize, callee: BodyId) -> [Class; 5] {
        let own = self.frame.bodies[callee].invocation.map(class);
        if self.reach.get(callee).is_none_or(|&reach| reach < self.frame.bodies[callee].depth) {
            return own;
        }
        let reached = own.iter().flat_map(|&class| self.classes.with_contents(class));
        let mut originals: Vec<_> = reached.take(MOST_COPIED + 1).collect();
        if originals.len() > MOST_COPIED || originals.iter().any(|&class| self.classes.holds_self[class]) {
            return own;
        }
        originals.sort_unstable();
        originals.dedup();
        let copies: Vec<_> = originals.iter().map(|&class| (class, self.classes.fresh())).collect();
        let copy_of = |classes: &Classes, class| {
            copies[originals.partition_point(|&other| other < classes.find(class))].1
        };
        for &(original, copy) in &copies {
            self.classes.elements[copy] =
                self.classes.elements[original].map(|inner| copy_of(&self.classes, inner));
        }
        let interface = own.map(|class| copy_of(&self.classes, class));
        self.copies.entry((caller, position, callee)).or_default().extend(copies);
        interface
    }

    fn finish(&mut self, body: BodyId) {
        let depth = |body: BodyId| self.frame.bodies[body].depth;
        let reaches = self.frame.bodies[body].lines.iter().flatten().filter_map(|operand| match *operand {
            Resolved::Variable(variable) if !self.is_plain[class(variable)] => {
                Some(depth(self.frame.variables[variable].owner))
            }
            Resolved::Closure(callee) => match self.reach.get(callee) {
                Some(&reach) => (reach < depth(callee)).then_some(reach),
                None => Some(depth(callee)),
            },
            _ => None,
        });
        self.reach.insert(body, reaches.min().unwrap_or(usize::MAX));
    }
}

/// Each type variable in a type, with the number of containers around it.
fn type_variables(ty: &str) -> impl Iterator<Item = (char, usize)> {
    let pieces = ty.split_inclusive(['<', '>', ',']).scan(0usize, |depth, piece| {
        let outer = *depth;
        *depth = (outer + usize::from(piece.ends_with('<'))).saturating_sub(piece.ends_with('>').into());
        Some((piece.trim_matches(['<', '>', ',', ' ']), outer))
    });
    pieces.filter_map(|(name, depth)| {
        Some((name.parse().ok().filter(|name| !matches!(name, 'N' | 'M'))?, depth))
    })
}

/// The types of `$0`, `$1`, … in `fn(arguments) -> result`.
fn signature(ty: &str) -> impl Iterator<Item = &str> {
    let (arguments, result) = ty.trim_start_matches("fn(").split_once(')').unwrap_or_default();
    let mut depth = 0;
    let arguments = arguments.split(move |c| {
        depth += i32::from(c == '<') - i32::from(c == '>');
        c == ',' && depth == 0
    });
    std::iter::once(result.trim_start_matches([' ', '-', '>'])).chain(arguments)
}
