//! Turns each instruction into constraints, for `graph` to solve.

use graphcode::{Builtin, Kind};
use rustc_hash::FxHashMap;
use value::{Request, Side, Tag, Type};

use super::graph::{FAILURE, Graph, Node, Transfer};
use crate::ir::{Attempt, Effect, Event, Inst, Op, Plan, Region, Val};

/// For each node that gets words from elsewhere than another node: the one word, or `None` for any.
pub type Seeds = Vec<(Node, Option<i64>)>;

/// The solved graph, in which each value's node is its index.
pub fn infer(plan: &Plan) -> (Graph, Seeds) {
    let mut inference = Inference {
        plan,
        graph: Graph::new(plan.values.count()),
        uses: Vec::new(),
        inspected: Vec::new(),
        kept: FxHashMap::default(),
        constants: Vec::new(),
    };
    for function in &plan.functions {
        inference.region(&function.body);
        if let Some(event) = function.event {
            let payload = inference.node(function.body.params[0]);
            inference.fired_by_runtime(event, payload);
        }
    }
    let seeds = inference.seeds();
    inference.solve();
    let Inference { mut graph, inspected, .. } = inference;
    graph.reach(inspected).collect::<Vec<_>>().into_iter().for_each(|class| graph.expose(class));
    (graph, seeds)
}

pub(super) struct Inference<'a> {
    plan: &'a Plan,
    pub graph: Graph,
    /// Nodes used as an array or as a wrapper, each with the type that would make it the other.
    pub uses: Vec<(Node, Type)>,
    /// Nodes that some opcode looks into at every depth.
    pub inspected: Vec<Node>,
    /// The nodes of constants that are or wrap a word, in rising order.
    constants: Vec<(Node, i64)>,
    /// What `constant` keeps under each name.
    kept: FxHashMap<Val, Node>,
}

impl Inference<'_> {
    /// A constant gets a node per use, so that it does not join the classes of its users.
    fn node(&mut self, val: Val) -> Node {
        let Some(raw) = self.plan.values.as_constant(val) else { return val.index().unwrap_or_default() };
        let node = self.graph.node(if val == Val::NEVER { Type::NEVER } else { Type::of(raw.tag) });
        self.constants.extend((raw.tag.kind() == Tag::WORD).then_some((node, raw.bits)));
        node
    }

    /// To be asked before solving, while each node has only the type that it was given.
    fn seeds(&self) -> Seeds {
        let mut constants = self.constants.iter().peekable();
        let seeds = self.graph.types.iter().enumerate().filter_map(|(node, ty)| {
            let word = constants.next_if(|constant| constant.0 == node).map(|constant| constant.1);
            ty.may_be(Type::WITH_NUMBER).then_some((node, word))
        });
        seeds.collect()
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
        // These take an array for the wrapper that it stands for.
        let wrappers = match inst.op {
            Op::Apply(operation) if operation.has_two_forms() => &inst.args[..],
            Op::Is(_) | Op::Checked(_) => &inst.args[..],
            Op::Or(_) | Op::Unwrap(_) => &inst.args[..1],
            Op::Index => &inst.args[1..],
            _ => &[],
        };
        self.uses.extend(wrappers.iter().filter_map(|val| val.index()).map(|node| (node, Type::ARRAY)));
        if matches!(inst.op, Op::AsWord | Op::Scalar(_) | Op::Select | Op::Is(_) | Op::Length)
            || matches!(inst.op, Op::Attempt(Attempt::Scalar(_) | Attempt::Number))
        {
            return self.graph.types[result] = Type::WORD;
        }
        let args: smallvec::SmallVec<[Node; 4]> = inst.args.iter().map(|&arg| self.node(arg)).collect();
        let passes_errors = |graph: &mut Graph, operands: &[Node]| {
            operands.iter().for_each(|&operand| graph.rule(operand, Transfer::Errors, result));
        };
        if matches!(inst.op, Op::Io(_) | Op::Eager(_)) {
            self.inspected.extend(&args);
        }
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
            Op::Given => {
                self.graph.rule(args[0], Transfer::Given, result);
                self.graph.alias(args[0], result);
            }
            Op::Wrap(side) => self.graph.wrap(args[0], side, result),
            Op::Or(side) | Op::Unwrap(side) => {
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
            Op::Load | Op::Pop | Op::Attempt(Attempt::Index) => {
                let cell = self.element(inst, inst.op != Op::Pop);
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
