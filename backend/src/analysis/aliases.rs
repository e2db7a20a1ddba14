//! Sorts arrays into classes, so that two that may be the same array are in one class.
//!
//! This is Steensgaard's analysis: a value that flows somewhere joins that place's class, and each
//! class has one class for all its elements. The flows come from the types in the opcode table. A
//! closure that captures no array gets a fresh copy of its classes at each call, so calling it with
//! two arrays does not join them.

use graphcode::opcode::TableType;
use graphcode::{Kind, Line, Program};
use la_arena::ArenaMap;
use rustc_hash::FxHashMap;

use super::classes::{Class, Classes, class};
use super::frame::{BodyId, Frame, Resolved, VariableId};

/// A closure's classes are copied only while they are this few, which keeps the analysis linear.
const MOST_COPIED: usize = 24;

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
        let mut solver = Solver {
            frame,
            classes: Classes::new(frame.variables.len()),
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
                    match (ty.map(TableType::new), classes[index], operands[index].closure()) {
                        (Some(ty), Some(class), _) => self.bind(&mut bindings, ty, class),
                        (Some(ty), _, Some(callee)) => {
                            let [result, arguments @ ..] = self.interface(body, position, callee);
                            let passed = ty
                                .result()
                                .map(|ty| (ty, result))
                                .into_iter()
                                .chain(ty.arguments().zip(arguments));
                            passed.for_each(|(ty, class)| self.bind(&mut bindings, ty, class));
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

    fn bind(&mut self, bindings: &mut Bindings, ty: TableType, class: Class) {
        // Two operands are records whose shape the table does not spell out.
        let ty = match ty.name() {
            "Fold" => TableType::new("Pair<Array<T>, U>"),
            "R" => TableType::new("Pair<W>"),
            _ => ty,
        };
        self.bind_inside(bindings, ty, class, 0);
    }

    /// `ty` is that of what lies `depth` levels inside `class`.
    fn bind_inside(&mut self, bindings: &mut Bindings, ty: TableType, class: Class, depth: usize) {
        let Some(name) = ty.variable().filter(|name| !matches!(name, 'N' | 'M')) else {
            return ty
                .arguments()
                .for_each(|argument| self.bind_inside(bindings, argument, class, depth + ty.levels()));
        };
        match bindings.iter().find(|(bound, _)| *bound == name) {
            Some(&(_, bound)) => self.pass(class, Some(bound), depth),
            None => bindings.push((name, self.classes.inside(class, depth))),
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
