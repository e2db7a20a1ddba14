//! Programs that run one after another and hand values on, as the prompt's entries do.

use std::sync::{Arc, Mutex};

use graphcode::shape::Shape;
use host::Carried;
use value::{Literal, lock};

/// It is for the prompt, and promises nothing.
#[doc(hidden)]
#[derive(Default)]
pub struct Series {
    pub(crate) carried: Arc<Carried>,
    /// Those of every run so far, since carried values point into them.
    literals: Mutex<Vec<Arc<[Literal]>>>,
    turn: Mutex<Turn>,
}

/// The time in which one program is prepared and run.
#[derive(Default)]
struct Turn {
    /// Ends its run.
    stop: Option<Box<dyn Fn() + Send>>,
    is_interrupted: bool,
}

impl Series {
    /// Forgets the last run, and any interruption.
    pub fn next_turn(&self) {
        *lock(&self.turn) = Turn::default();
    }

    /// Ends this turn's run with a fault, from any thread, even if it has yet to start.
    pub fn interrupt(&self) {
        let mut turn = lock(&self.turn);
        turn.is_interrupted = true;
        turn.stop.iter().for_each(|stop| stop());
    }

    /// Whether a run has kept a value under this key.
    pub fn holds(&self, key: &str) -> bool {
        self.carried.holds(key)
    }

    /// The text of a kept value.
    pub fn show(&self, key: &str, shape: &Shape) -> Option<String> {
        value::ops::show::show(&self.carried.recall(key).ok()?, shape).ok()
    }

    /// Frees the other kept values.
    pub fn retain(&self, is_needed: impl Fn(&str) -> bool) {
        self.carried.retain(is_needed);
    }

    pub(crate) fn begin(&self, literals: Arc<[Literal]>, stop: impl Fn() + Send + 'static) {
        lock(&self.literals).push(literals);
        let mut turn = lock(&self.turn);
        if turn.is_interrupted {
            stop();
        }
        turn.stop = Some(Box::new(stop));
    }
}
