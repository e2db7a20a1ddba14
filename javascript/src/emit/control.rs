//! Branches, loops and attempts. The values that a region yields are assigned to variables declared before it.

use plan::ir::{Inst, Region, Val};
use value::Place;

use super::Emitter;

/// V8 never optimises a function of much more than so many instructions, so the loops of one become functions.
pub const LONG: usize = 1000;

/// Those of the innermost `Try`.
#[derive(Default)]
pub struct Attempts {
    /// What a failed one breaks to.
    label: String,
    /// The ranges here are newer than the planner's, and may show that none does.
    can_fail: bool,
}

impl Emitter<'_> {
    pub(super) fn branch(&mut self, inst: &Inst) {
        let (condition, [then, otherwise]) =
            (self.condition(inst.args[0]), [0, 1].map(|index| &inst.regions[index]));
        self.declare(&inst.results);
        let is_empty = |arm: &Region| arm.insts.is_empty() && inst.results.is_empty();
        if is_empty(then) {
            return self.block(format!("if (!{condition}) {{"), |this| this.region(otherwise, &[]));
        }
        self.open(format!("if {} {{", bracketed(&condition)), |this| this.region(then, &inst.results));
        if !is_empty(otherwise) {
            self.open("} else {", |this| this.region(otherwise, &inst.results));
        }
        self.line("}");
    }

    pub(super) fn repeat(&mut self, inst: &Inst) {
        self.declare(&inst.results);
        let may_stand_apart = self.scope.is_long && !self.scope.is_deep && inst.size() <= LONG;
        if !may_stand_apart || self.facts.waits(inst) {
            return self.bare_loop(inst);
        }
        let outer = (std::mem::take(&mut self.scope.is_long), std::mem::take(&mut self.scope.spills));
        self.open("(() => {", |this| this.bare_loop(inst));
        self.line("})();");
        (self.scope.is_long, self.scope.spills) = outer;
    }

    fn bare_loop(&mut self, inst: &Inst) {
        let body = &inst.regions[0];
        for (&param, &initial) in body.params.iter().zip(&inst.args) {
            let form = self.usual_form(param);
            let (initial, name) = (self.read(initial, form), self.name(param, form));
            self.initialize("let", &name, &initial);
        }
        let outer = std::mem::replace(&mut self.scope.loop_results, inst.results.to_vec());
        self.block("for (;;) {", |this| this.region(body, &body.params));
        self.scope.loop_results = outer;
    }

    pub(super) fn leave(&mut self, inst: &Inst, when: bool) {
        let (condition, exit) = (self.condition(inst.args[0]), &inst.regions[0]);
        let condition = if when { bracketed(&condition) } else { format!("(!{condition})") };
        if exit.insts.is_empty() && exit.yields.is_empty() {
            return self.line(format!("if {condition} break;"));
        }
        self.block(format!("if {condition} {{"), |this| {
            this.region(exit, &this.scope.loop_results.clone());
            this.line("break;");
        });
    }

    /// A failed attempt breaks out of the inner block, to the second region.
    pub(super) fn attempts(&mut self, inst: &Inst) {
        self.declare(&inst.results);
        let (done, label, start) =
            (self.fresh_name("done"), self.fresh_name("attempt"), self.code.lines.len());
        let outer =
            std::mem::replace(&mut self.scope.attempts, Attempts { label: label.clone(), can_fail: false });
        self.open(format!("{done}: {{"), |this| {
            this.open(format!("{label}: {{"), |this| this.region(&inst.regions[0], &inst.results));
        });
        if !std::mem::replace(&mut self.scope.attempts, outer).can_fail {
            self.code.lines.drain(start..start + 2);
            return self.code.lines[start..].iter_mut().for_each(|line| line.depth -= 2);
        }
        self.indented(|this| {
            this.indented(|this| this.line(format!("break {done};")));
            this.line("}");
            this.region(&inst.regions[1], &inst.results);
        });
        self.line("}");
    }

    pub(super) fn fail_if(&mut self, condition: &str) {
        self.scope.attempts.can_fail = true;
        self.line(format!("if ({condition}) break {};", self.scope.attempts.label));
    }

    fn declare(&mut self, vals: &[Val]) {
        let names = Vec::from_iter(vals.iter().map(|&val| self.name(val, self.usual_form(val))));
        if !names.is_empty() && !self.scope.spills {
            self.line(format!("let {};", names.join(", ")));
        }
    }

    /// Writes a region, and assigns its yields to `targets` as if all at once.
    fn region(&mut self, region: &Region, targets: &[Val]) {
        let place = self.place;
        self.insts(&region.insts);
        if region.diverges() {
            return;
        }
        if self.place == Place::NOWHERE {
            self.place = place;
        }
        let moves = || targets.iter().copied().zip(region.yields.iter().copied());
        let (mut assigned, mut assignments) = (rustc_hash::FxHashSet::default(), Vec::new());
        for (target, source) in moves().filter(|&(target, source)| target != source && source != Val::NEVER) {
            let (name, form) = self.scope.values[&target].clone();
            let mut expression = self.read(source, form);
            if assigned.contains(&source) {
                expression = self.temporary(&expression);
            }
            assigned.insert(target);
            assignments.push(format!("{name} = {expression};"));
        }
        assignments.into_iter().for_each(|assignment| self.line(assignment));
    }
}

/// An operand either is one bracketed whole, or does not start with a bracket.
fn bracketed(operand: &str) -> String {
    if operand.starts_with('(') { operand.into() } else { format!("({operand})") }
}
