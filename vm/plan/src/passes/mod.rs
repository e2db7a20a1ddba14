//! The passes, and the order in which they run.
//!
//! Invariant: each pass takes a plan that verifies and leaves one that verifies and behaves the same.
//! Debug builds verify after each. `tests/planner/snapshots` shows every pass at work on a small plan.

mod copy;
mod lift;
mod parallel;
mod promote;
mod prune;
mod scalarize;
mod simplify;
mod sink;
mod speculate;
mod unroll;

pub use self::parallel::{Account, Reason, Verdict};
use crate::analysis::types::Types;
use crate::ir::{Plan, Stage, verify};

/// Each round of scalar replacement opens one more level of nested arrays.
const MAX_ROUNDS: usize = 6;

/// Each has a module of its name, but for `InferTypes`, which is an analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pass {
    Lift,
    Promote,
    Prune,
    Simplify,
    Scalarize,
    Unroll,
    InferTypes,
    Speculate,
    Sink,
    Parallel,
}

/// A plan on its way through the passes.
pub struct Pipeline {
    pub plan: Plan,
    /// As last inferred. Values made since then may be of any type.
    pub types: Types,
    /// If there is one, the passes note in it why each loop and statement runs as it does.
    pub account: Option<Account>,
    has_threads: bool,
    stage: Stage,
}

impl Pipeline {
    pub fn new(plan: Plan, has_threads: bool) -> Self {
        let pipeline =
            Self { plan, types: Types::unknown(), account: None, has_threads, stage: Stage::Variables };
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
            if round < MAX_ROUNDS {
                self.apply(Scalarize)?;
            }
            if self.stage == Stage::Values {
                break;
            }
        }
        // Functions are now small enough to measure, and the next `Simplify` merges each copy into its caller.
        self.apply(Unroll)?;
        // Inference is costly, so it waits until the plan has shrunk.
        self.apply(InferTypes)?;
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
        // After `Speculate`, whose slow paths are by now the only users of many defaults.
        self.apply(Sink)?;
        // These are the types that the engine gets; `Parallel` extends them to its copies.
        self.apply(InferTypes)?;
        // Last, so that tasks are copies of finished code and no other pass need know of forks.
        self.apply(Parallel)?;
        Ok(())
    }

    pub fn apply(&mut self, pass: Pass) -> Result<(), &'static str> {
        let Self { plan, types, account, stage, .. } = self;
        match pass {
            Pass::Lift => lift::lift(plan)?,
            Pass::Promote => {
                promote::promote(plan, account.as_mut().map(|account| &mut account.assignments));
                *stage = Stage::Values;
            }
            Pass::Prune => prune::prune(plan),
            Pass::Simplify => simplify::simplify(plan, types),
            Pass::Scalarize => {
                if scalarize::scalarize(plan) {
                    *stage = Stage::Variables;
                }
            }
            Pass::Unroll => unroll::unroll(plan),
            Pass::InferTypes => *types = Types::infer(plan),
            Pass::Speculate => speculate::speculate(plan, types),
            Pass::Sink => sink::sink(plan),
            Pass::Parallel => {
                parallel::parallelize(plan, types, self.has_threads, account.as_mut());
                *stage = Stage::Forked;
            }
        }
        if pass != Pass::InferTypes {
            self.check(&format_args!("the pass {pass:?}"));
        }
        Ok(())
    }

    fn check(&self, after: &dyn std::fmt::Display) {
        if cfg!(debug_assertions)
            && let Err(flaw) = verify(&self.plan, self.stage)
        {
            panic!("the plan is unsound after {after}: {flaw}");
        }
    }
}
