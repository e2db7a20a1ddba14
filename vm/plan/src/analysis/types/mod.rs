//! Infers, for the whole program, the tags that each value and each element of an array can have.
//!
//! Graphcode has no types, so at run time a value carries a tag: word, short string, array and so on. A
//! type here is a set of tags. With a single tag a value needs no check, and without a heap tag it needs no
//! reference counting. The analysis is flow- and context-insensitive: this file turns each instruction
//! into constraints, and `graph` solves them.
//!
//! Invariant: the types are sound for any program, well typed or not. The interpreter and native code omit
//! checks and counting because of them, so where the inference cannot follow it says "anything".

mod graph;
mod maps;
mod signature;

use graphcode::{Builtin, Kind};
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Request, Side, Tag, Type};

use self::graph::{FAILURE, Graph, Lengths, Node, Transfer};
use crate::ir::{Attempt, Effect, Event, Inst, Op, Plan, Region, Val, Values};

pub struct Types {
    graph: Graph,
    /// The node of each value; values made since the inference may have none.
    nodes: Vec<Option<Node>>,
}

impl Types {
    /// Knows only the types of constants.
    pub fn unknown() -> Self {
        Self { graph: Graph::new(0), nodes: Vec::new() }
    }

    pub fn infer(plan: &Plan) -> Self {
        let count = plan.values.count();
        let mut inference =
            Inference { plan, graph: Graph::new(count), uses: Vec::new(), kept: FxHashMap::default() };
        for function in &plan.functions {
            inference.region(&function.body);
            if let Some(event) = function.event {
                let payload = inference.node(function.body.params[0]);
                inference.fired_by_runtime(event, payload);
            }
        }
        inference.solve();
        Self { graph: inference.graph, nodes: (0..count).map(Some).collect() }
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
        let cell = self.node(array).and_then(|array| self.graph.existing_element(array, index));
        cell.map_or(Type::ANY, |cell| self.graph.types[cell])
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

    /// Records that a new value is a word.
    pub fn declare_word(&mut self, val: Val) {
        let node = self.graph.node(Type::WORD);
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
        let with_arrays = Type::COUNTED
            - Type::of(Tag::TEXT)
            - Type::STRING.wrapped(Side::One)
            - Type::STRING.wrapped(Side::Zero);
        let mut waiting: Vec<Node> = containers.iter().filter_map(|&val| self.node(val)).collect();
        let mut classes = FxHashSet::default();
        while let Some(node) = waiting.pop() {
            if self.graph.types[node].may_be(with_arrays) && classes.insert(self.graph.class(node)) {
                waiting.extend(self.graph.elements(node));
            }
        }
        let is_contained = |node| classes.contains(&self.graph.class(node));
        arrays.iter().copied().find(|&val| self.node(val).is_some_and(is_contained))
    }
}

struct Inference<'a> {
    plan: &'a Plan,
    graph: Graph,
    /// Nodes used as an array or as a wrapper, each with the type that would make it the other.
    uses: Vec<(Node, Type)>,
    /// What `constant` keeps under each name.
    kept: FxHashMap<Val, Node>,
}

impl Inference<'_> {
    /// A constant gets a node per use, so that it does not join the classes of its users.
    fn node(&mut self, val: Val) -> Node {
        val.index().unwrap_or_else(|| self.graph.node(Types::unknown().of(val, &self.plan.values)))
    }

    fn flow(&mut self, sources: &[Val], targets: &[Val]) {
        for (&source, &target) in sources.iter().zip(targets) {
            let (source, target) = (self.node(source), self.node(target));
            self.graph.flow(source, target);
        }
    }

    fn fired_by_runtime(&mut self, event: Event, payload: Node) {
        let source = match Builtin::ALL
            .into_iter()
            .find(|&builtin| Event::from(builtin) == event)
            .map(Builtin::payload)
        {
            Some(graphcode::Payload::Variable) => self.graph.unknown(),
            Some(_) => self.graph.node(Type::WORD),
            None => return,
        };
        self.graph.flow(source, payload);
    }

    fn region(&mut self, region: &Region) {
        region.walk(&mut |inst| match inst.op {
            Op::If | Op::Try | Op::Loop { .. } | Op::Call(_) => {
                inst.flows(self.plan, &mut |sources, targets| self.flow(sources, targets));
            }
            Op::Effect(Effect::Emit(event)) => {
                for handler in &self.plan.handlers[event.index()] {
                    self.flow(&inst.args, &self.plan.functions[handler.index()].body.params);
                }
            }
            Op::Store | Op::Push | Op::Collect => {
                let cell = self.element(inst, inst.op == Op::Store);
                let element = self.node(inst.args[inst.args.len() - 1]);
                self.graph.flow(element, cell);
            }
            _ => {
                if let Some(result) = inst.results.first().and_then(|val| val.index()) {
                    self.result(inst, result);
                }
            }
        });
    }

    /// The cell that an instruction's first operands name.
    fn element(&mut self, inst: &Inst, is_indexed: bool) -> Node {
        let array = self.node(inst.args[0]);
        self.uses.push((array, Type::WRAPPERS));
        self.graph.element(array, if is_indexed { self.plan.values.as_word(inst.args[1]) } else { None })
    }

    fn result(&mut self, inst: &Inst, result: Node) {
        if matches!(inst.op, Op::AsWord | Op::Scalar(_) | Op::Select | Op::Is(_) | Op::Length)
            || matches!(inst.op, Op::Attempt(Attempt::Scalar(_) | Attempt::Number))
        {
            return self.graph.types[result] = Type::WORD;
        }
        let args: smallvec::SmallVec<[Node; 4]> = inst.args.iter().map(|&arg| self.node(arg)).collect();
        let passes_errors = |graph: &mut Graph, operands: &[Node]| {
            operands.iter().for_each(|&operand| graph.rule(operand, Transfer::Errors, result));
        };
        match inst.op {
            Op::Checked(_) => {
                self.graph.types[result] = Type::WORD.wrapped(Side::One) | FAILURE;
                passes_errors(&mut self.graph, &args);
            }
            Op::Apply(operation) if operation.has_two_forms() => {
                self.graph.rule(args[0], Transfer::Arithmetic(args[1]), result);
                passes_errors(&mut self.graph, &args);
            }
            // What one line keeps, any other with that name may get.
            Op::Apply(operation) if operation.kind == Kind::Constant => {
                let kept = *self.kept.entry(inst.args[0]).or_insert_with(|| self.graph.node(Type::NONE));
                self.graph.flow(args[1], kept);
                self.graph.flow(kept, result);
            }
            Op::Apply(operation) => self.signature(operation, &args, result),
            Op::Io(Request::Opcode(kind)) | Op::Eager(Request::Opcode(kind)) => {
                self.signature(value::ops::Operation::integer(kind), &[], result);
            }
            Op::Wrap(side) => self.graph.wrap(args[0], side, result),
            Op::Or(side) | Op::Unwrap(side) => {
                self.uses.push((args[0], Type::ARRAY));
                self.graph.unwrap(args[0], side, result);
                args[1..].iter().for_each(|&default| self.graph.flow(default, result));
            }
            Op::Reserve => {
                self.graph.types[result] = Type::ARRAY;
                self.graph.element(result, None);
            }
            Op::Record => {
                self.graph.types[result] = Type::ARRAY;
                self.graph.add_literal(result, args.len());
                for (index, &element) in args.iter().enumerate().rev() {
                    let cell = self.graph.element(result, Some(index as i64));
                    self.graph.flow(element, cell);
                }
            }
            Op::Load | Op::Attempt(Attempt::Index) => {
                let cell = self.element(inst, true);
                self.graph.flow(cell, result);
            }
            Op::Index => {
                let cell = self.element(inst, true);
                self.graph.types[result] = FAILURE;
                self.graph.wrap(cell, Side::One, result);
                passes_errors(&mut self.graph, &args[1..]);
            }
            _ => {
                let unknown = self.graph.unknown();
                self.graph.flow(unknown, result);
            }
        }
    }

    /// Classes cannot follow a wrapper that is used as an array, or the reverse, so those are opened.
    /// That can uncover more of them; after a few rounds, all are.
    fn solve(&mut self) {
        const CAREFUL_ROUNDS: usize = 8;
        for round in 0.. {
            self.graph.solve();
            let mut has_opened = false;
            for &(node, other_form) in &self.uses {
                if round == CAREFUL_ROUNDS || self.graph.types[node].may_be(other_form) {
                    has_opened |= self.graph.open(node);
                }
            }
            if !has_opened {
                break;
            }
        }
    }
}
