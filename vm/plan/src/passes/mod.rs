//! The passes, and the order in which they run.
//!
//! Invariant: each pass takes a plan that verifies and leaves one that verifies and behaves the same.
//! Debug builds verify after each. `tests/planner/snapshots` shows every pass at work on a small plan.

mod choose;
mod copy;
mod formula;
mod fuse;
mod hoist;
mod lift;
mod parallel;
mod promote;
mod prune;
mod reuse;
mod scalarize;
mod simplify;
mod sink;
mod speculate;
mod tighten;
mod unbox;
mod unroll;
mod unset;

use value::Width;

pub use self::parallel::{Account, Reason, Verdict};
use crate::analysis::ranges::{Interval, Ranges};
use crate::analysis::types::Types;
use crate::ir::{Effect, Op, Plan, Stage, verify};

/// Each round of scalar replacement, or of unboxing, opens one more level of nested arrays.
const MAX_ROUNDS: usize = 6;

/// Each has a module of its name, but for the analyses: `InferTypes`, `FindRanges` and `Pack`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Lift,
    Promote,
    Prune,
    Simplify,
    Scalarize,
    Unroll,
    InferTypes,
    Unset,
    Speculate,
    FindRanges,
    Tighten,
    Reuse,
    Formula,
    Fuse,
    Unbox,
    Hoist,
    Sink,
    Pack,
    Parallel,
    Choose,
}

/// What a plan is for.
#[derive(Clone, Copy)]
pub struct Target {
    pub has_threads: bool,
    /// Leaves out the passes that work on ranges and layouts, so that tests have something to compare them with.
    pub is_plain: bool,
}

impl Target {
    pub const THREADS: Self = Self { has_threads: true, is_plain: false };
}

/// A plan on its way through the passes.
pub struct Pipeline {
    pub plan: Plan,
    /// As last inferred. Values made since then may be of any type.
    pub types: Types,
    /// If there is one, the passes note in it why each loop and statement runs as it does.
    pub account: Option<Account>,

    /// As last found, from the types of that moment.
    ranges: Ranges,
    target: Target,
    stage: Stage,
}

impl Pipeline {
    pub fn new(plan: Plan, target: Target) -> Self {
        let pipeline = Self {
            plan,
            types: Types::unknown(),
            ranges: Ranges::default(),
            account: None,
            target,
            stage: Stage::Variables,
        };
        pipeline.check(&"building");
        pipeline
    }

    /// Runs all the passes. It fails only at a limit of size.
    pub fn run(&mut self) -> Result<(), &'static str> {
        use Pass::*;
        // First, since every later pass takes a variable to belong to one function.
        self.apply(Lift)?;
        for round in 1..=MAX_ROUNDS {
            // The rest work on values, so the builder's variables must go, and later those of `Scalarize`.
            self.apply(Promote)?;
            // Promotion passes along every variable, mostly in vain; dropping those lets branches fold.
            self.apply(Prune)?;
            // Gathers pushes into `Record`s and folds indices, which is what `Scalarize` looks for.
            self.apply(Simplify)?;
            // A dead use of an array would count as an escape.
            self.apply(Prune)?;
            // Ends a round because it brings back variables, which is why the last round does without.
            if round == MAX_ROUNDS || !self.apply(Scalarize)? {
                break;
            }
        }
        // Functions are now small enough to measure, and the next `Simplify` merges each copy into its caller.
        self.apply(Unroll)?;
        // Inference is costly, so it waits until the plan has shrunk.
        self.apply(InferTypes)?;
        // Before anything relies on the types, which placeholders blur.
        if !self.target.is_plain && self.apply(Unset)? {
            self.apply(InferTypes)?;
        }
        // With types, checks go, and arithmetic becomes either plain or checked.
        self.apply(Simplify)?;
        self.apply(Prune)?;
        // Simplifying made values and sharpened others; `Speculate` chooses by their types.
        self.apply(InferTypes)?;
        // Late, because it doubles code: only Results that nothing above could remove are worth that.
        self.apply(Speculate)?;
        // A new `Try` yields every value of its span; most are not wanted.
        self.apply(Prune)?;
        // Cancels the wrapping and unwrapping on each fast path, which is the gain of speculating.
        self.apply(Simplify)?;
        self.apply(Prune)?;
        let repeats = !self.target.is_plain && self.repeats();
        if repeats {
            self.speed_up()?;
        }
        // After `Speculate`, whose slow paths are by now the only users of many defaults.
        self.apply(Sink)?;
        // These are the types that the engine gets; `Parallel` extends them to its copies.
        self.apply(InferTypes)?;
        if repeats {
            // Widths are a part of the final types.
            self.apply(FindRanges)?;
            self.apply(Pack)?;
        }
        // Late, so that tasks are copies of finished code and no other pass need know of forks.
        self.apply(Parallel)?;
        // After `Parallel`, which follows a total more easily through a branch than through a selection.
        if repeats {
            self.apply(Choose)?;
        }
        Ok(())
    }

    /// The passes that pay only for code that runs more than once.
    fn speed_up(&mut self) -> Result<(), &'static str> {
        use Pass::*;
        self.drop_checks()?;
        // Only sure loads can be replaced. A formula is then one loop fewer to fuse.
        let mut has_changed = self.apply(Formula)?;
        self.tidy_if(has_changed)?;
        // Before `Unbox`, which turns one `collect` into several.
        has_changed |= self.apply(Fuse)?;
        self.tidy_if(has_changed)?;
        self.apply(InferTypes)?;
        for _ in 0..MAX_ROUNDS {
            if !self.apply(Unbox)? {
                break;
            }
            // The heads go first, or their types would count.
            self.apply(Prune)?;
            self.apply(InferTypes)?;
            self.tidy_if(true)?;
            self.apply(InferTypes)?;
            has_changed = true;
        }
        if has_changed {
            // For the arithmetic that those three brought to light.
            self.drop_checks()?;
        }
        // Last, since it wraps loops in branches, and a loop is then harder to fuse.
        self.apply(Hoist)?;
        self.tidy_if(true)
    }

    fn drop_checks(&mut self) -> Result<(), &'static str> {
        // Ranges follow the edges of the types, so nothing may come between those two.
        // `Reuse` needs them to prove indices, and goes second so that arithmetic is spelled one way.
        [Pass::InferTypes, Pass::FindRanges, Pass::Tighten, Pass::Reuse]
            .into_iter()
            .try_for_each(|pass| self.apply(pass).map(drop))?;
        self.tidy_if(true)
    }

    fn tidy_if(&mut self, is_needed: bool) -> Result<(), &'static str> {
        [Pass::Simplify, Pass::Prune]
            .into_iter()
            .filter(|_| is_needed)
            .try_for_each(|pass| self.apply(pass).map(drop))
    }

    /// Whether any code can run more than once for one event from outside.
    fn repeats(&self) -> bool {
        let mut repeats = false;
        for function in &self.plan.functions {
            function.body.walk(&mut |inst| {
                repeats |= matches!(inst.op, Op::Loop { .. } | Op::Call(_) | Op::Effect(Effect::Emit(_)));
            });
        }
        repeats
    }

    /// Says false only if the plan is as it was.
    pub fn apply(&mut self, pass: Pass) -> Result<bool, &'static str> {
        let Self { plan, types, ranges, account, stage, .. } = self;
        let mut has_changed = true;
        match pass {
            Pass::Lift => lift::lift(plan)?,
            Pass::Promote => {
                promote::promote(plan, account.as_mut().map(|account| &mut account.assignments));
                *stage = Stage::Values;
            }
            Pass::Prune => prune::prune(plan),
            Pass::Simplify => simplify::simplify(plan, types),
            Pass::Scalarize => {
                has_changed = scalarize::scalarize(plan);
                if has_changed {
                    *stage = Stage::Variables;
                }
            }
            Pass::Unroll => unroll::unroll(plan),
            Pass::InferTypes => *types = Types::infer(plan),
            Pass::Speculate => speculate::speculate(plan, types),
            Pass::Unset => has_changed = unset::unset(plan, types),
            Pass::FindRanges => *ranges = Ranges::new(plan, types),
            Pass::Tighten => tighten::tighten(plan, ranges),
            Pass::Reuse => reuse::reuse(plan, types, ranges),
            Pass::Formula => has_changed = formula::replace_by_formulas(plan, types),
            Pass::Fuse => {
                let verdicts;
                (verdicts, has_changed) = fuse::fuse(plan, types);
                account.iter_mut().for_each(|account| account.verdicts.extend(&verdicts));
            }
            Pass::Unbox => has_changed = unbox::unbox(plan, types),
            Pass::Hoist => hoist::hoist(plan, types),
            Pass::Sink => sink::sink(plan),
            Pass::Pack => types.pack(|cell| {
                let Interval { low, high } = ranges.of_cell(cell);
                Width::holding(low, high)
            }),
            Pass::Choose => choose::choose(plan, types),
            Pass::Parallel => {
                parallel::parallelize(plan, types, self.target.has_threads, account.as_mut());
                *stage = Stage::Forked;
            }
        }
        if !matches!(pass, Pass::InferTypes | Pass::FindRanges | Pass::Pack) {
            self.check(&format_args!("the pass {pass:?}"));
        }
        Ok(has_changed)
    }

    fn check(&self, after: &dyn std::fmt::Display) {
        if cfg!(debug_assertions)
            && let Err(flaw) = verify(&self.plan, self.stage)
        {
            panic!("the plan is unsound after {after}: {flaw}");
        }
    }
}
