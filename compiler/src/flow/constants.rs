//! Finds the module-level constants that can be computed once, and puts each evaluation under the `constant` opcode.
//!
//! The language evaluates a constant afresh in each function that mentions it. Nothing can tell that from
//! reusing the first value if the constant is *stable*: its evaluation has no effect, no handler changes any part
//! of it, and it mentions only stable constants. An evaluation that faults or stops keeps no value.
//!
//! Invariant: each evaluation stays where the checker put it, so none happens earlier or more often than before.

use graphcode::opcode::Param;
use graphcode::{Builtin, Kind, Opcode};
use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::{Effect, Effects};
use super::summary::Summaries;
use super::{Outline, callers_first, is_plain, walk};
use crate::Span;
use crate::limits::with_stack;
use crate::typed::{
    Block, Callback, Expr, FunctionId, Input, Operand, Program, Statement, StatementKind, VariableId,
};

/// The evaluations whose values the VM is to keep.
#[derive(Default)]
pub struct KeptConstants {
    /// By the variable that each defines: the one that marks its start, and the constant's name.
    evaluations: FxHashMap<VariableId, (VariableId, Span)>,
}

/// What a piece of code does, with all that it calls.
#[derive(Clone, Copy, Default)]
struct Facts {
    mentions_unstable: bool,
    /// Whether it loops, or works on text or collections. Plain arithmetic is left for the planner to fold.
    is_costly: bool,
}

struct Judge<'p> {
    program: &'p Program,
    outline: &'p Outline,
    /// The steps of each evaluation, by the variable that it defines.
    steps: FxHashMap<VariableId, &'p [Statement]>,
    /// The names of the constants that may be changed.
    changed: FxHashSet<Span>,
    effects: Effects,
    evaluations: FxHashMap<VariableId, Facts>,
    functions: FxHashMap<FunctionId, Facts>,
    depth: usize,
}

impl KeptConstants {
    pub fn find(program: &Program, outline: &Outline) -> Self {
        if outline.constants.is_empty() {
            return Self::default();
        }
        let functions = callers_first(program, outline);
        let mut steps = FxHashMap::default();
        functions.iter().for_each(|&id| find_steps(&program.functions[id].body, outline, &mut steps));
        // `on start` runs once, so a constant that only its own statements mention gains nothing.
        let starts =
            program.handlers.iter().filter(|on| program.events[on.event].builtin == Some(Builtin::Start));
        let starts: FxHashSet<FunctionId> = starts.map(|handler| handler.function).collect();
        let repeated = steps.keys().filter(|&&variable| !starts.contains(&program.variables[variable].owner));
        let repeated: FxHashSet<Span> = repeated.map(|variable| outline.constants[variable]).collect();
        if repeated.is_empty() {
            return Self::default();
        }
        let mut variables = Vec::from_iter(steps.keys().copied());
        let mut judge = Judge {
            program,
            outline,
            changed: changed(program, outline, &variables),
            steps,
            effects: Effects::new(program, &functions),
            evaluations: FxHashMap::default(),
            functions: FxHashMap::default(),
            depth: 0,
        };
        variables.retain(|&variable| {
            let facts = judge.evaluation(variable);
            facts.is_costly && !facts.mentions_unstable && repeated.contains(&outline.constants[&variable])
        });
        let entry = |variable| (variable, (outline.evaluations[&variable], outline.constants[&variable]));
        Self { evaluations: variables.into_iter().map(entry).collect() }
    }

    pub fn apply(&self, program: &mut Program) {
        let mut variables = Vec::from_iter(self.evaluations.keys().copied());
        variables.sort_unstable();
        // Evaluations of one constant at one type share a key, which is its name if that is free.
        let (mut keys, mut counts) = (FxHashMap::default(), FxHashMap::default());
        let (mut kept, mut owners) = (FxHashMap::default(), FxHashSet::default());
        for id in variables {
            let ((start, name), variable) = (self.evaluations[&id], &program.variables[id]);
            let key = *keys.entry((name, variable.ty)).or_insert_with(|| {
                let count = counts.entry(&variable.name).and_modify(|count| *count += 1).or_insert(1);
                let suffix = if *count == 1 { String::new() } else { format!(" {count}") };
                program.texts.alloc(format!("{}{suffix}", variable.name).into())
            });
            kept.insert(id, (start, Operand::Text(key)));
            owners.insert(variable.owner);
        }
        owners.into_iter().for_each(|owner| wrap(&mut program.functions[owner].body, &kept));
    }
}

/// `kept` has the start and the key of each evaluation to wrap.
fn wrap(block: &mut Block, kept: &FxHashMap<VariableId, (VariableId, Operand)>) {
    for mut statement in std::mem::take(block) {
        match &mut statement.kind {
            StatementKind::If(arms, otherwise) => {
                let blocks = arms.iter_mut().flat_map(|arm| [&mut arm.prelude, &mut arm.body]);
                blocks.chain([otherwise]).for_each(|inner| wrap(inner, kept));
            }
            StatementKind::Define(variable, expr) => {
                if let (Some(&(start, key)), &Expr::Use(value)) = (kept.get(variable), &*expr) {
                    let body = block.split_off(position_of(start, block));
                    let callback = Box::new(Callback { params: Vec::new(), body, result: Some(value) });
                    let inputs = vec![Input::Value(key), Input::Callback(callback)];
                    *expr = Expr::Opcode(Kind::Constant.opcode(), inputs);
                }
            }
            _ => {}
        }
        block.push(statement);
    }
}

fn position_of(start: VariableId, block: &[Statement]) -> usize {
    let is_start =
        |step: &Statement| matches!(step.kind, StatementKind::Define(marker, _) if marker == start);
    block.iter().rposition(is_start).expect("an evaluation lies in one block")
}

fn find_steps<'p>(block: &'p Block, outline: &Outline, found: &mut FxHashMap<VariableId, &'p [Statement]>) {
    for (index, statement) in block.iter().enumerate() {
        match &statement.kind {
            StatementKind::If(arms, otherwise) => {
                let blocks = arms.iter().flat_map(|arm| [&arm.prelude, &arm.body]).chain([otherwise]);
                blocks.for_each(|inner| find_steps(inner, outline, found));
            }
            StatementKind::Define(variable, _) if let Some(&start) = outline.evaluations.get(variable) => {
                found.insert(*variable, &block[position_of(start, &block[..index])..=index]);
            }
            _ => {}
        }
    }
}

/// The names of the constants, among those in `variables`, of which some handler may change a part.
fn changed(program: &Program, outline: &Outline, variables: &[VariableId]) -> FxHashSet<Span> {
    let can_change = |&variable: &VariableId| !is_plain(program, program.variables[variable].ty);
    let mutable: FxHashSet<VariableId> = variables.iter().copied().filter(can_change).collect();
    let mut summaries = Summaries::of_memory(mutable.clone());
    let mut roots = FxHashSet::default();
    for handler in program.handlers.iter().filter(|_| !mutable.is_empty()) {
        let summary = summaries.of_function(program, handler.function);
        roots.extend(summary.changed.keys().map(|&object| summary.root(object).0));
    }
    let is_changed = |variable: &&VariableId| summaries.has_given_up || roots.contains(variable);
    mutable.iter().filter(is_changed).map(|variable| outline.constants[variable]).collect()
}

impl Judge<'_> {
    /// Here `mentions_unstable` covers the constant itself.
    fn evaluation(&mut self, variable: VariableId) -> Facts {
        if let Some(&facts) = self.evaluations.get(&variable) {
            return facts;
        }
        let Some(&steps) = self.steps.get(&variable) else {
            return Facts { mentions_unstable: true, is_costly: false };
        };
        let (program, ty) = (self.program, self.program.variables[variable].ty);
        let mut facts = self.block(steps);
        // A function that a call has made may keep variables, a stored one is known only to the calls that this
        // evaluation reaches, and a `Self` spends its budget.
        let is_named =
            |step: &Statement| matches!(step.kind, StatementKind::Define(_, Expr::Use(_) | Expr::Closure));
        let has_state = program.types.is_callable(ty) || program.types.is_self(ty);
        facts.mentions_unstable = facts.mentions_unstable
            || (has_state && !steps.iter().all(is_named))
            || self.changed.contains(&self.outline.constants[&variable])
            || self.effects.of(program, steps) != Effect::None;
        self.evaluations.insert(variable, facts);
        facts
    }

    fn function(&mut self, id: FunctionId) -> Facts {
        if let Some(&facts) = self.functions.get(&id) {
            return facts;
        }
        let facts = self.block(&self.program.functions[id].body);
        self.functions.insert(id, facts);
        facts
    }

    fn block(&mut self, block: &[Statement]) -> Facts {
        let (program, mut facts) = (self.program, Facts::default());
        let (mut operands, mut callees) = (Vec::new(), Vec::new());
        walk(block, &mut |statement| {
            operands.extend(statement.kind.operands());
            match &statement.kind {
                StatementKind::Define(variable, Expr::Aggregate(_)) => {
                    facts.is_costly |= program.types.element(program.variables[*variable].ty).is_some();
                }
                StatementKind::Define(_, Expr::Call(call)) => callees.push(call.function),
                StatementKind::Define(_, Expr::Opcode(opcode, _)) => facts.is_costly |= is_costly(*opcode),
                _ => {}
            }
        });
        self.depth += 1;
        with_stack(self.depth, || {
            for callee in callees {
                let called = self.function(callee);
                facts.mentions_unstable |= called.mentions_unstable;
                facts.is_costly |= called.is_costly;
            }
            for operand in operands {
                if let Operand::Variable(variable) = operand
                    && self.outline.constants.contains_key(&variable)
                {
                    facts.mentions_unstable |= self.evaluation(variable).mentions_unstable;
                }
            }
        });
        self.depth -= 1;
        facts
    }
}

fn is_costly(opcode: Opcode) -> bool {
    use Kind::*;
    let is_large =
        |ty: &str| ["fn", "string", "Array", "HashMap", "JSON"].iter().any(|name| ty.contains(name));
    let types = opcode.params().iter().map(|param: &Param| param.ty).chain(opcode.result());
    // These only read a field, or pass a message on.
    !matches!(opcode.kind(), Load | Index | ArrayLength | Err | Error | ErrorMessage | OwnMessage | Stop)
        && types.into_iter().any(is_large)
}
