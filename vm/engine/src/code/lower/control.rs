//! Lowers branches and loops to jumps.

use graphcode::Kind;
use plan::analysis::effects::Effects;
use plan::ir::{self, Attempt, ForkId, Inst, Region, Val, free_values};
use value::ops::Operation;
use value::{Raw, Side, Type};

use super::{Exit, Lowerer, Scope, sorted};
use crate::code::{Label, Mode, Op, Reg, Source, Span, Test, Three};

const LESS: Operation = Operation::integer(Kind::Lt);

/// A conditional jump that has yet to get its target.
struct Jump {
    fused: Op,
    /// The same jump on the condition's register, for the slow paths that went past the absorbed op.
    plain: Op,
    bypassing: Vec<Label>,
}

impl Lowerer<'_> {
    pub(super) fn branch(&mut self, inst: &Inst, scope: &mut Scope<'_>) {
        let [then, otherwise] = [&inst.regions[0], &inst.regions[1]];
        // The arm that runs on without a jump is the one that does something and goes on.
        let is_swapped = then.diverges() || then.insts.is_empty() && !otherwise.diverges();
        let (near, far) = if is_swapped { (otherwise, then) } else { (then, otherwise) };
        let (far_label, end) = (self.code.label(), self.code.label());
        let jump = self.jump_if(inst, is_swapped, scope);
        self.emit_jump(jump, far_label);
        self.with_arms(inst, scope, |lowerer, inherited, targets| {
            lowerer.region(near, inherited, targets, None);
            if far.diverges() {
                let outer = lowerer.code.begin_cold(far_label);
                lowerer.region(far, inherited, targets, None);
                lowerer.code.end_cold(outer);
            } else {
                lowerer.emit(Op::Jump(end));
                lowerer.code.bind(far_label);
                lowerer.region(far, inherited, targets, None);
            }
            lowerer.code.bind(end);
        });
    }

    pub(super) fn attempts(&mut self, inst: &Inst, scope: &mut Scope<'_>) {
        let (slow, end) = (self.code.label(), self.code.label());
        self.with_arms(inst, scope, |lowerer, inherited, targets| {
            lowerer.region(&inst.regions[0], inherited, targets, Some(Exit { label: slow, targets: &[] }));
            lowerer.code.bind_for_cold(end);
            if let Some(target) =
                lowerer.aside(slow, &inst.regions[1], inherited, Exit { label: end, targets })
            {
                lowerer.code.redirect(slow, target);
            }
        });
    }

    /// Has `lower` lower the arms of `inst`, given the values that they inherit and the results' registers.
    fn with_arms(
        &mut self,
        inst: &Inst,
        scope: &mut Scope<'_>,
        lower: impl FnOnce(&mut Self, &[Val], &[Reg]),
    ) {
        let inherited = std::mem::take(&mut scope.dying);
        let given_up: Vec<Reg> = inherited.iter().map(|val| self.homes[val]).collect();
        let is_vacant = |lowerer: &Self, reg| !lowerer.registers.is_occupied(reg) || given_up.contains(&reg);
        let targets: Vec<Reg> =
            inst.results.iter().map(|&result| self.place_result(result, scope, is_vacant)).collect();
        lower(self, &inherited, &targets);
        inherited.into_iter().for_each(|val| self.forget(val, scope));
        inst.results.iter().for_each(|&result| self.remember(result, scope));
    }

    /// Lowers a region out of line, from `label` to `exit`. If it has no code, gives where to go instead.
    fn aside(&mut self, label: Label, region: &Region, inherited: &[Val], exit: Exit<'_>) -> Option<Label> {
        let (outer, place) = (self.code.begin_cold(label), self.place);
        self.region(region, inherited, exit.targets, None);
        if !region.diverges() {
            self.emit(Op::Jump(exit.label));
        }
        self.place = place;
        self.code.end_cold(outer)
    }

    /// Where to jump to leave the scope through `region`, which ends the values `ended`.
    fn way_out(&mut self, region: &Region, ended: &[Val], scope: &Scope<'_>) -> Label {
        let exit = scope.exit.expect("leaves and attempts stand directly in their loop or try");
        let label = self.code.label();
        let label = self.aside(label, region, ended, exit).unwrap_or(label);
        self.occupy(scope);
        label
    }

    /// Where a failed attempt goes: to the slow path, once what the fast one has made is dropped.
    pub(super) fn abandon(&mut self, scope: &Scope<'_>) -> Label {
        let mut made = sorted(&scope.alive);
        made.retain(|val| !scope.inherited.contains(val));
        self.way_out(&Region::default(), &made, scope)
    }

    pub(super) fn leave(&mut self, inst: &Inst, when: bool, scope: &mut Scope<'_>) {
        let jump = self.jump_if(inst, when, scope);
        let label = self.way_out(&inst.regions[0], &sorted(&scope.alive), scope);
        self.emit_jump(jump, label);
    }

    /// A jump on the instruction's condition. It absorbs the op that computed that, where it can.
    fn jump_if(&mut self, inst: &Inst, when: bool, scope: &Scope<'_>) -> Jump {
        let (condition, to) = (self.reg(inst.args[0]), Label::default());
        let is_only_use = scope.dying.contains(&inst.args[0]) && self.count_uses(inst, inst.args[0]) == 1;
        let computes_it = |op| match op {
            Op::Scalar(operation, Three { dst, .. }) => {
                is_only_use && dst == condition && operation.is_comparison()
            }
            Op::Is { dst, .. } => is_only_use && dst == condition,
            _ => false,
        };
        let (absorbed, bypassing) = self.code.take_last(computes_it).unzip();
        let plain = Op::Branch(
            Operation::integer(Kind::Neq),
            when,
            Test { a: condition, b: self.reg(Val::ZERO), to },
        );
        let fused = match absorbed {
            Some(Op::Scalar(operation, Three { a, b, .. })) => Op::Branch(operation, when, Test { a, b, to }),
            Some(Op::Is { side, src, .. }) => Op::BranchOnSide {
                side: if (side == Side::One) == when { Side::One } else { Side::Zero },
                src,
                to,
            },
            _ => plain,
        };
        Jump { fused, plain, bypassing: bypassing.unwrap_or_default() }
    }

    fn emit_jump(&mut self, Jump { fused, plain, bypassing }: Jump, target: Label) {
        self.emit(with_target(fused, target));
        if !bypassing.is_empty() {
            let (next, aside) = (self.code.label(), self.code.label());
            self.code.bind(next);
            let outer = self.code.begin_cold(aside);
            bypassing.into_iter().for_each(|label| self.code.bind(label));
            self.emit(with_target(plain, target));
            self.emit(Op::Jump(next));
            self.code.end_cold(outer);
        }
    }

    pub(super) fn repeat(&mut self, inst: &Inst, scope: &mut Scope<'_>) {
        let body = &inst.regions[0];
        let params: Vec<Reg> = body.params.iter().map(|&param| self.allocate(param)).collect();
        let mut inputs = free_values(&body.insts);
        inputs.retain(|input| !body.params.contains(input));
        let mut defined = rustc_hash::FxHashSet::default();
        inst.definitions(&mut |val| _ = defined.insert(val));
        inputs.extend(body.yields.iter().filter(|val| val.index().is_some() && !defined.contains(val)));

        // What the body uses must outlast the loop; the rest may be taken on the way in.
        let mut needed = rustc_hash::FxHashSet::default();
        inputs.iter().for_each(|&input| self.borrows.needed(input, &mut |val| _ = needed.insert(val)));
        let outlasting: Vec<Val> = scope.dying.extract_if(.., |val| needed.contains(val)).collect();
        self.transfer(&inst.args, &params, scope);

        let results = self.loop_results(inst, &params, scope);
        let (start, end, span) = (self.code.label(), self.code.label(), self.spans.len() as u32);
        let steady = self.steady_arrays(inst, &inputs);
        let inputs = inputs.iter().map(|input| self.homes[input]).collect();
        let has_io = self.context.effects(inst).intersects(Effects::IO);
        self.spans.push(Span {
            start,
            end,
            params: params.clone(),
            inputs,
            results: results.clone(),
            steady,
            has_io,
            ..Span::default()
        });
        self.emit(Op::Enter { span });
        self.code.bind(start);
        self.region(body, &[], &params, Some(Exit { label: end, targets: &results }));
        self.place = inst.place;
        self.jump_back(span, start);
        self.code.bind(end);

        params.into_iter().filter(|reg| !results.contains(reg)).for_each(|reg| self.registers.release(reg));
        inst.results.iter().for_each(|&result| self.remember(result, scope));
        scope.dying = outlasting;
    }

    /// The first few inputs that an innermost loop indexes and never resizes. More would not stay in registers.
    fn steady_arrays(&self, inst: &Inst, inputs: &[Val]) -> Vec<Reg> {
        const MAX_STEADY: usize = 4;
        let (context, mut arrays, mut is_innermost) = (self.context, Vec::new(), true);
        inst.regions[0].walk(&mut |inner| match inner.op {
            ir::Op::Loop { .. } | ir::Op::Call(_) => is_innermost = false,
            ir::Op::Load | ir::Op::Store | ir::Op::Attempt(Attempt::Index)
                if context.inline_field(inner).is_none() =>
            {
                arrays.push(inner.args[0]);
            }
            _ => {}
        });
        let written = context.writes(inst);
        let is_steady = |array: &&Val| {
            is_innermost
                && arrays.contains(array)
                && context.type_of(**array) == Type::ARRAY
                && !context.memory.length(**array, context.types).meets(written)
        };
        inputs.iter().filter(is_steady).take(MAX_STEADY).map(|array| self.homes[array]).collect()
    }

    /// A result that is a parameter at the first exit shares its register.
    fn loop_results(&mut self, inst: &Inst, params: &[Reg], scope: &mut Scope<'_>) -> Vec<Reg> {
        let body = &inst.regions[0];
        let mut unshared: rustc_hash::FxHashMap<Val, Reg> =
            body.params.iter().copied().zip(params.iter().copied()).collect();
        let place = |(position, &result): (usize, &Val)| {
            let param = body.exits().next().and_then(|exit| unshared.remove(&exit.yields[position]));
            scope.allocated.insert(result);
            match param.filter(|&reg| self.registers.get(reg) == self.register_for(result)) {
                Some(reg) => *self.homes.entry(result).or_insert(reg),
                None => self.allocate(result),
            }
        };
        inst.results.iter().enumerate().map(place).collect()
    }

    /// A loop that starts by testing an index, and ends by adding one to it, does both in one op.
    fn jump_back(&mut self, span: u32, start: Label) {
        if let Some(Op::Branch(LESS, false, Test { a: index, b: limit, to: exit })) = self.code.op_at(start) {
            let is_unrelated = |op| match op {
                Op::Move { dst, src } => dst != index && src.reg() != index,
                op => matches!(op, Op::Drop(_)),
            };
            let one = self.registers.find_constant(Raw::word(1));
            let increment = one
                .map(|one| Op::Scalar(Operation::integer(Kind::Add), Three { dst: index, a: index, b: one }));
            if self.code.take_back(is_unrelated, |op| Some(op) == increment).is_some() {
                let to = self.code.label_after(start);
                self.emit(Op::Step { span, test: Test { a: index, b: limit, to } });
                return self.emit(Op::Jump(exit));
            }
        }
        self.emit(Op::Repeat { span, to: start });
    }

    /// The fork counts the segments that it has done, and each of the others runs here.
    pub(super) fn spread(&mut self, inst: &Inst, fork: ForkId, scope: &mut Scope<'_>) {
        let (done, args) = (self.spare_word(), self.shared(&inst.args));
        let targets: Vec<Reg> =
            inst.results.iter().map(|&result| self.place_result(result, scope, |_, _| false)).collect();
        let (zero, results) =
            (self.reg(Val::ZERO), self.regs([done].into_iter().chain(targets.clone()).collect()));
        self.emit(Op::Move { dst: done, src: Source::new(zero, Mode::Share) });
        self.emit(Op::Fork { fork, args, results });
        let mut first = 0;
        for (index, segment) in inst.regions.iter().enumerate() {
            let (number, skip) = (self.registers.constant(Raw::word(index as i64)), self.code.label());
            self.emit(Op::Branch(LESS, true, Test { a: number, b: done, to: skip }));
            self.region(segment, &[], &targets[first..][..segment.yields.len()], None);
            self.code.bind(skip);
            first += segment.yields.len();
        }
        self.registers.release(done);
        inst.results.iter().for_each(|&result| self.remember(result, scope));
    }
}

fn with_target(mut op: Op, label: Label) -> Op {
    op.target_mut().into_iter().for_each(|target| *target = label);
    op
}
