//! Lowers `if` and `return` to conditional functions.
//!
//! The IR has no jumps. Where only one branch of an `if` goes on, the rest of the block moves into that
//! branch. Otherwise the block is cut into *segments*, each but the first run only if a flag says that
//! nothing has returned.
//!
//! Invariant: however long a block or an `else if` chain is, it adds at most [`NESTING`] levels of closures.

use amm::{Constant, ValueId};
use compiler::typed::{Arm, Operand, Returns, Statement, StatementKind, TypeId, VariableId, walk};
use graphcode::{Kind, Opcode, Prim};

use rustc_hash::FxHashSet;

use crate::Lowering;

const NESTING: usize = 16;

/// The statements that follow an `if` in its segment.
#[derive(Clone, Copy, Default)]
struct Rest<'a> {
    statements: &'a [Statement],
    /// The level that their variables move out to, if a later segment may use them.
    outer: Option<usize>,
}

/// What runs if no arm of a chain does.
#[derive(Clone, Copy)]
enum Otherwise<'a> {
    Block(&'a [Statement]),
    /// The flag that lets the next part of a long chain run.
    Raise(ValueId),
}

/// The number of statements in the first segment of `block`.
fn segment_length(block: &[Statement]) -> usize {
    let mut nesting = 0;
    let ends_segment = |statement: &Statement| {
        let StatementKind::If(arms, otherwise) = &statement.kind else { return false };
        let branches = arms.iter().map(|arm| &arm.body).chain([otherwise]).map(|branch| Returns::of(branch));
        let going_on: Vec<Returns> = branches.filter(|returns| *returns != Returns::Always).collect();
        if going_on.len() > arms.len() && going_on.iter().all(|returns| *returns == Returns::Never) {
            return false;
        }
        nesting += arms.len();
        nesting > NESTING || !matches!(going_on[..], [] | [Returns::Never])
    };
    block.iter().position(ends_segment).map_or(block.len(), |last| last + 1)
}

/// The variables that one segment of `block` defines and a later one uses.
fn crossing(mut block: &[Statement]) -> Vec<VariableId> {
    let (mut earlier, mut crossing) = (FxHashSet::default(), Vec::new());
    while !block.is_empty() {
        let segment;
        (segment, block) = block.split_at(segment_length(block));
        walk(segment, &mut |statement| {
            crossing.extend(statement.kind.operands().into_iter().filter_map(|operand| match operand {
                Operand::Variable(variable) => earlier.take(&variable),
                _ => None,
            }));
        });
        earlier.extend(segment.iter().filter_map(|statement| match statement.kind {
            StatementKind::Define(variable, _) => Some(variable),
            _ => None,
        }));
    }
    crossing
}

impl<'a> Lowering<'a> {
    pub fn block(&mut self, block: &'a [Statement]) {
        let (first, mut later) = block.split_at(segment_length(block));
        if later.is_empty() {
            return self.segment(Rest { statements: first, outer: None });
        }
        self.crossing.extend(crossing(block));
        let outer = Some(self.levels.len() - 1);
        let is_running = self.flag("running", true);
        self.activation.flags.push(is_running);
        self.segment(Rest { statements: first, outer });
        while !later.is_empty() {
            // The flag is tested on behalf of the `if` that may have cleared it.
            self.move_to(block[block.len() - later.len() - 1].span);
            let statements;
            (statements, later) = later.split_at(segment_length(later));
            if later.is_empty() {
                self.activation.flags.pop();
            }
            self.when(is_running, "rest", |lowering| {
                lowering.segment(Rest { statements, outer: outer.filter(|_| !later.is_empty()) })
            });
        }
    }

    fn segment(&mut self, Rest { statements, outer }: Rest<'a>) {
        for (index, statement) in statements.iter().enumerate() {
            self.steps += 1;
            if self.is_too_large() {
                return;
            }
            self.move_to(statement.span);
            match &statement.kind {
                StatementKind::Define(variable, expr) => {
                    self.define(*variable, expr);
                    // A function literal may use a named variable without any statement here showing it.
                    let lasts = || {
                        !self.program.variables[*variable].name.is_empty() || self.crossing.contains(variable)
                    };
                    if let Some(level) = outer.filter(|_| lasts()) {
                        self.hoist(*variable, level);
                    }
                }
                &StatementKind::Assign(variable, source) => {
                    let (variable, value) =
                        (self.operand(Operand::Variable(variable)), self.evaluate(source));
                    self.assign(variable, value, source);
                }
                &StatementKind::Return(value, ty) => self.return_value(value, ty),
                &StatementKind::Emit(event, payload) => {
                    let (event, payload) = (self.event(event), payload.map(|payload| self.operand(payload)));
                    self.builder.emit(event, payload);
                }
                StatementKind::RunOff => {
                    let name = &self.current_function().name;
                    let subject = if name == "fn" { "the function".into() } else { format!("`{name}`") };
                    self.fault(format!("{subject} reached its end without returning a value"));
                }
                // The library uses `if false` to check a call that is never made.
                StatementKind::If(arms, _)
                    if arms[0].condition == Operand::Bool(false) && self.files.is_library(statement.span) => {
                }
                StatementKind::If(arms, otherwise)
                    if Returns::of(&statements[index..=index]) == Returns::Never =>
                {
                    self.chain(arms, otherwise, Rest::default());
                }
                StatementKind::If(arms, otherwise) => {
                    return self.chain(arms, otherwise, Rest { statements: &statements[index + 1..], outer });
                }
            }
        }
    }

    fn return_value(&mut self, operand: Operand, ty: TypeId) {
        if self.activation.is_needed {
            let result = self.current_function().result;
            let value = self.evaluate(operand);
            let value = self.convert(value, ty, result);
            match self.activation.result_variable {
                Some(variable) => self.assign(variable, value, operand),
                None => self.activation.result = Some(self.freeze(value)),
            }
        }
        for flag in self.activation.flags.clone() {
            self.set_flag(flag, false);
        }
    }

    /// A whole `if` statement. A long chain comes in parts, each of which raises a flag for the next.
    fn chain(&mut self, arms: &'a [Arm], otherwise: &'a [Statement], rest: Rest<'a>) {
        let mut guard = None;
        for (index, part) in arms.chunks(NESTING).enumerate() {
            let next = ((index + 1) * NESTING < arms.len()).then(|| self.flag("unmatched", false));
            let otherwise = next.map_or(Otherwise::Block(otherwise), Otherwise::Raise);
            match guard {
                Some(guard) => self.when(guard, "else", |lowering| lowering.arms(part, otherwise, rest)),
                None => self.arms(part, otherwise, rest),
            }
            guard = next;
        }
    }

    fn arms(&mut self, arms: &'a [Arm], otherwise: Otherwise<'a>, rest: Rest<'a>) {
        let Some((arm, later)) = arms.split_first() else {
            return match otherwise {
                Otherwise::Block(block) => self.branch(block, rest),
                Otherwise::Raise(flag) => self.set_flag(flag, true),
            };
        };
        self.block(&arm.prelude);
        let has_else =
            !(later.is_empty() && matches!(otherwise, Otherwise::Block([])) && rest.statements.is_empty());
        let condition = self.evaluate(arm.condition);
        let condition = if has_else { self.freeze(condition) } else { condition };
        let condition = self.value(condition);
        self.when(condition, "then", |lowering| lowering.branch(&arm.body, rest));
        if has_else {
            let not = Opcode::of(Kind::Not, Some(Prim::Bool)).expect("`notbool` exists");
            let opposite = self.emit_opcode(not, &[condition], amm::Type::Prim(Prim::Bool));
            self.when(opposite, "else", |lowering| lowering.arms(later, otherwise, rest));
        }
    }

    fn branch(&mut self, block: &'a [Statement], rest: Rest<'a>) {
        self.block(block);
        if !rest.statements.is_empty() && Returns::of(block) == Returns::Never {
            self.segment(rest);
        }
    }

    fn when(&mut self, condition: ValueId, role: &str, body: impl FnOnce(&mut Self)) {
        let closure = self.closure(role, |lowering| {
            body(lowering);
            None
        });
        self.emit(Kind::If, &[condition, closure], amm::Type::Void);
    }

    fn flag(&mut self, name: &str, initial: bool) -> ValueId {
        let initial = self.builder.constant(Constant::bool(initial));
        self.builder.variable(name, amm::Type::Prim(Prim::Bool), Some(initial))
    }

    fn set_flag(&mut self, flag: ValueId, value: bool) {
        let value = self.builder.constant(Constant::bool(value));
        self.builder.assign(flag, value);
    }
}
