//! Puts the sides of `&&`, `||` and `? :` that have no effect under branches, and warns of those that have one.
//!
//! The checker's steps evaluate every operand, and then apply the operators. To skip a side, the operators
//! on its left must go first, so a chain with a side worth skipping is laid out again as a tree:
//!
//! ```text
//! a && b        let right = false; if a { right = b }; and(a, right)
//! c ? a : b     let result; if c { result = a } else { result = b }
//! ```
//!
//! Invariant: effects keep their order, and no operator moves past an effect that could change its answer.

use graphcode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cost::{self, Cost, Costs};
use super::effects::{Effect, Effects};
use super::{Chain, Outline, Part, Role, call_in, callers_first, is_plain};
use crate::limits::with_stack;
use crate::typed::{
    Argument, Arm, Block, Expr, FunctionId, Operand, Program, Statement, StatementKind, TypeId, VariableId,
    VariableKind,
};
use crate::{Code, Diagnostic, Span};

/// Gives the warnings.
pub fn skip_unneeded_sides(program: &mut Program, outline: Outline) -> Vec<Diagnostic> {
    if outline.chains.is_empty() {
        return Vec::new();
    }
    let functions = callers_first(program, &outline);
    let owners: FxHashSet<FunctionId> =
        outline.chains.keys().map(|&result| program.variables[result].owner).collect();
    let effects = Effects::new(program, &functions);
    let mut pass = Pass {
        program,
        chains: outline.chains,
        effects,
        costs: Costs::default(),
        warnings: Vec::new(),
        depth: 0,
    };
    for owner in functions.into_iter().rev().filter(|id| owners.contains(id)) {
        let body = std::mem::take(&mut pass.program.functions[owner].body);
        pass.program.functions[owner].body = pass.block(owner, body);
    }
    pass.warnings
}

struct Pass<'p> {
    program: &'p mut Program,
    chains: FxHashMap<VariableId, Chain>,
    effects: Effects,
    costs: Costs,
    warnings: Vec<Diagnostic>,
    depth: usize,
}

/// A part of a chain, with its steps until they are laid out.
struct Node {
    part: Part,
    /// The steps of the test, if it is guarded.
    guard: Block,
    steps: Block,
    /// That of its own steps.
    effect: Effect,
    /// These are of the whole tree under it.
    has_effect: bool,
    cost: Cost,
    last_operand: usize,
}

/// One chain that is being laid out.
struct Layout<'l, 'p> {
    pass: &'l mut Pass<'p>,
    owner: FunctionId,
    nodes: Vec<Node>,
}

impl Pass<'_> {
    /// Works from the end, where a chain is known by its last step.
    fn block(&mut self, owner: FunctionId, mut block: Block) -> Block {
        let mut reversed = Block::with_capacity(block.len());
        while let Some(last) = block.last_mut() {
            match &mut last.kind {
                StatementKind::Define(result, _) => {
                    if let Some(chain) = self.chains.remove(result) {
                        let steps = self.nested(|pass| Layout::take(pass, owner, chain, &mut block).finish());
                        reversed.extend(steps.into_iter().rev());
                        continue;
                    }
                }
                StatementKind::If(arms, otherwise) => {
                    for inner in
                        arms.iter_mut().flat_map(|arm| [&mut arm.prelude, &mut arm.body]).chain([otherwise])
                    {
                        *inner = self.nested(|pass| pass.block(owner, std::mem::take(inner)));
                    }
                }
                _ => {}
            }
            reversed.extend(block.pop());
        }
        reversed.reverse();
        reversed
    }

    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = with_stack(self.depth, || work(self));
        self.depth -= 1;
        result
    }
}

impl<'l, 'p> Layout<'l, 'p> {
    /// Takes the steps of `chain` off the end of `block`.
    fn take(pass: &'l mut Pass<'p>, owner: FunctionId, Chain(parts): Chain, block: &mut Block) -> Self {
        let mut all = block.drain(block.len() - parts.iter().map(|part| part.steps).sum::<usize>()..);
        let mut nodes: Vec<Node> = Vec::with_capacity(parts.len());
        for part in parts {
            let tests = if let Role::Guarded { steps, .. } = part.role { steps } else { 0 };
            let guard = all.by_ref().take(tests).collect();
            let steps = pass.block(owner, all.by_ref().take(part.steps - tests).collect());
            let own = pass.costs.of(pass.program, owner, &steps);
            let effect = if own.is_some() { Effect::None } else { pass.effects.of(pass.program, &steps) };
            let inputs = || part.inputs.iter().map(|&input| &nodes[input]);
            let has_effect = effect != Effect::None || inputs().any(|input| input.has_effect);
            let cost = cost::total(inputs().map(|input| input.cost).chain([own]));
            let last_operand = inputs().next_back().map_or(nodes.len(), |input| input.last_operand);
            nodes.push(Node { part, guard, steps, effect, has_effect, cost, last_operand });
        }
        Self { pass, owner, nodes }
    }

    fn finish(mut self) -> Block {
        self.warn();
        let root = self.nodes.len() - 1;
        let has_branch = (0..=root).any(|id| self.skips_any(id));
        // Operators with effects are applied by precedence, which is not the order of the tree.
        let is_fixed =
            self.nodes[..root].iter().any(|node| !node.part.inputs.is_empty() && node.effect != Effect::None);
        if is_fixed || !has_branch {
            return self.nodes.into_iter().flat_map(|node| node.steps).collect();
        }
        let early = self.early_operands();
        let mut block: Block =
            self.nodes[..early].iter_mut().flat_map(|node| std::mem::take(&mut node.steps)).collect();
        self.lay_out(root, &mut block);
        block
    }

    /// Warns of each part with an effect that is inside a side.
    fn warn(&mut self) {
        let mut inside = vec![None; self.nodes.len()];
        for (id, Node { part, effect, .. }) in self.nodes.iter().enumerate().rev() {
            for (position, &input) in part.inputs.iter().enumerate() {
                inside[input] = part.role.symbol().filter(|_| position > 0).or(inside[id]);
            }
            if let Some(symbol) = inside[id]
                && *effect != Effect::None
                && !self.pass.program.functions[self.owner].is_library
            {
                let message = format!("this has an effect, so it runs even when `{symbol}` does not need it");
                let help =
                    "use `if` to run it only when it is needed, or a `const` before this to run it always";
                self.pass
                    .warnings
                    .push(Diagnostic::new(Code::EffectAlwaysRuns, part.span, message).help(help));
            }
        }
    }

    /// How many operands must run before any operator does: `#xs > 0 && xs.pop().isOk()` counts after the `pop`.
    fn early_operands(&self) -> usize {
        let changes = |node: &Node| node.part.inputs.is_empty() && node.effect == Effect::Change;
        let Some(last) = self.nodes.iter().rposition(changes) else { return 0 };
        let looks_inside = |id: usize| {
            let Node { part, last_operand, .. } = &self.nodes[id];
            !matches!(part.role, Role::Operand | Role::Conditional)
                && *last_operand < last
                && (0..part.inputs.len())
                    .any(|position| !is_plain(self.pass.program, self.argument(id, position).1))
        };
        if (0..self.nodes.len()).any(looks_inside) { last + 1 } else { 0 }
    }

    /// Whether an operation's input is worth a branch, and may have one.
    fn skips(&self, id: usize, position: usize) -> bool {
        let node = &self.nodes[id];
        let side = &self.nodes[node.part.inputs[position]];
        // Steps before the call unwrap the side, which can fault.
        node.part.role.symbol().is_some() && !side.has_effect && (side.cost.is_none() || node.steps.len() > 1)
    }

    fn skips_any(&self, id: usize) -> bool {
        (1..self.nodes[id].part.inputs.len()).any(|position| self.skips(id, position))
    }

    /// An argument of an operation's call, and its type.
    fn argument(&self, id: usize, position: usize) -> (Operand, TypeId) {
        let (_, call) = self.nodes[id].steps.last().and_then(call_in).expect("an operation ends in a call");
        let param = self.pass.program.functions[call.function].params[position];
        (call.arguments[position].value, self.pass.program.variables[param].ty)
    }

    fn lay_out(&mut self, id: usize, block: &mut Block) {
        self.pass.depth += 1;
        with_stack(self.pass.depth, || {
            let Part { role, inputs, .. } = &self.nodes[id].part;
            match (*role, &inputs.clone()[..]) {
                (Role::Guarded { test, .. }, &[left, _]) if self.skips(id, 1) => {
                    self.lay_out(left, block);
                    block.append(&mut self.nodes[id].guard);
                    self.guard_second_input(id, test, block);
                }
                (Role::Conditional, &[condition, _, otherwise]) if self.skips_any(id) => {
                    self.lay_out(condition, block);
                    if self.nodes[otherwise].has_effect {
                        self.guard_second_input(id, self.argument(id, 0).0, block);
                        self.lay_out(otherwise, block);
                    } else {
                        self.branch(id, block);
                    }
                }
                (_, inputs) => inputs.iter().for_each(|&input| self.lay_out(input, block)),
            }
            block.append(&mut self.nodes[id].steps);
        });
        self.pass.depth -= 1;
    }

    /// Computes an operation's second input only if `test` holds. Otherwise its call gets a zero, and ignores it.
    fn guard_second_input(&mut self, id: usize, test: Operand, block: &mut Block) {
        let (side, (value, ty)) = (self.nodes[id].part.inputs[1], self.argument(id, 1));
        let span = self.nodes[side].part.span;
        let mut body = Block::new();
        self.lay_out(side, &mut body);
        let stand_in = self.variable(ty);
        block.push(self.declare(stand_in, span));
        let steps = &mut self.nodes[id].steps;
        body.extend(steps.drain(..steps.len() - 1));
        body.push(Statement { kind: StatementKind::Assign(stand_in, value), span });
        if let StatementKind::Define(_, Expr::Call(call)) = &mut steps[0].kind {
            call.arguments[1] = Argument { value: Operand::Variable(stand_in), place: None };
        }
        let arm = Arm { prelude: Block::new(), condition: test, body };
        block.push(Statement { kind: StatementKind::If(vec![arm], Block::new()), span });
    }

    /// Puts one `if` in place of the calls of a conditional, and of those that it ends in.
    fn branch(&mut self, first: usize, block: &mut Block) {
        let span = self.nodes[first].part.span;
        let (result, _) = self.nodes[first].steps.last().and_then(call_in).expect("it ends in a call");
        let then = self.nodes[first].part.inputs[1];
        if self.nodes[then].has_effect {
            self.lay_out_once(then, block);
        }
        let (mut id, mut arms, mut prelude) = (first, Vec::new(), Block::new());
        let otherwise = loop {
            arms.push(Arm { prelude, condition: self.argument(id, 0).0, body: self.arm(id, 1, result) });
            let next = self.nodes[id].part.inputs[2];
            if !matches!(self.nodes[next].part.role, Role::Conditional) {
                break self.arm(id, 2, result);
            }
            (id, prelude) = (next, Block::new());
            self.lay_out(self.nodes[id].part.inputs[0], &mut prelude);
        };
        let kind = StatementKind::conditional(arms, otherwise, span);
        self.nodes[first].steps = vec![self.declare(result, span), Statement { kind, span }];
    }

    /// Lays out a tree, and leaves an operand without steps in its place.
    fn lay_out_once(&mut self, id: usize, block: &mut Block) {
        self.lay_out(id, block);
        self.nodes[id].part.role = Role::Operand;
        self.nodes[id].part.inputs.clear();
    }

    /// The steps that give `result` the value of one of a conditional's inputs.
    fn arm(&mut self, id: usize, position: usize, result: VariableId) -> Block {
        let (side, (mut value, from)) = (self.nodes[id].part.inputs[position], self.argument(id, position));
        let (span, to) = (self.nodes[side].part.span, self.pass.program.variables[result].ty);
        let mut body = Block::new();
        self.lay_out(side, &mut body);
        if from != to {
            let converted = self.variable(to);
            body.push(Statement { kind: StatementKind::Define(converted, Expr::Convert(value, from)), span });
            value = Operand::Variable(converted);
        }
        if to != TypeId::VOID {
            body.push(Statement { kind: StatementKind::Assign(result, value), span });
        }
        body
    }

    fn variable(&mut self, ty: TypeId) -> VariableId {
        self.pass.program.temporary(self.owner, ty)
    }

    /// The step that starts a variable at zero, for branches to assign to.
    fn declare(&mut self, id: VariableId, span: Span) -> Statement {
        let variable = &mut self.pass.program.variables[id];
        (variable.kind, variable.is_assigned) = (VariableKind::Let, true);
        Statement { kind: StatementKind::Define(id, Expr::Opcode(Kind::Zeroed.opcode(), Vec::new())), span }
    }
}
