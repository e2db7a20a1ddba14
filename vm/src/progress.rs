//! One run of a fork: how its tasks start, and how their results add up. [`plan::ir::Gather`] has the protocol.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::ops::Range;

use engine::Fiber;
use plan::ir::{Claims, Gather, Work};
use value::ops::arrays;
use value::{Raw, Trap, Value};

/// A fork's work, with the arguments of one run of it.
#[derive(Clone)]
pub struct Tasks {
    work: Work,
    args: Vec<Raw>,
}

impl Tasks {
    pub fn count(&self) -> usize {
        self.work.size(|index| self.args[index].bits)
    }

    pub fn start(&self, fiber: &mut Fiber, piece: Range<usize>) -> Result<(), Trap> {
        // SAFETY: a task borrows its inputs, which `Progress::new`'s caller keeps alive.
        unsafe {
            match &self.work {
                Work::Range { task, .. } => {
                    let bounds = [piece.start, piece.end]
                        .map(|offset| Raw::word(self.args[0].bits.wrapping_add(offset as i64)));
                    fiber.call(*task, bounds.into_iter().chain(self.args[Gather::TOTALS..].iter().copied()))
                }
                Work::Segments(tasks) => fiber.call(tasks[piece.start], self.args.iter().copied()),
            }
        }
    }

    fn argument(&self, position: usize) -> ManuallyDrop<Value> {
        // SAFETY: `Progress::new`'s caller keeps the arguments alive.
        unsafe { Value::view(self.args[position]) }
    }

    /// Whether no step can read what another stores.
    pub fn claims_hold(&self) -> bool {
        let Work::Range { gather: Gather { totals, stores: Some(Claims { distinct, apart }), .. }, .. } =
            &self.work
        else {
            return true;
        };
        let input = |position: usize| self.argument(Gather::TOTALS + totals.len() + position);
        apart.iter().all(|&(a, b)| input(a).raw() != input(b).raw())
            && distinct.is_none_or(|array| arrays::has_no_repeats(&input(array)))
    }
}

/// The results of a fork's op, given the pieces that are done so far.
pub struct Progress {
    pub tasks: Tasks,
    pub results: Vec<Value>,
}

impl Progress {
    /// # Safety
    /// `args` are those of the op with this work, and outlive this and every task started from it.
    pub unsafe fn new(work: Work, args: Vec<Raw>) -> Self {
        let results = match &work {
            Work::Range { gather, .. } => {
                let totals = &args[Gather::TOTALS..][..gather.totals.len()];
                args[..1].iter().chain(totals).copied().map(Value::of_constant).collect()
            }
            Work::Segments(_) => vec![Value::ZERO],
        };
        Self { tasks: Tasks { work, args }, results }
    }

    /// The totals with the parts that the next piece returned, unless one of those does not count.
    fn totals(&self, gather: &Gather, returned: &[Value]) -> Option<Vec<Value>> {
        let (args, mut totals) = (&self.tasks.args, Vec::new());
        for (index, combine) in gather.totals.iter().enumerate() {
            let (total, first) = (self.results[1 + index].raw(), args[Gather::TOTALS + index].bits);
            let bits =
                combine.add(total.bits, returned[index].raw().bits, first, args[Gather::BUDGET].bits)?;
            totals.push(Value::of_constant(Raw { bits, ..total }));
        }
        Some(totals)
    }

    /// Whether the next piece did what it would have in its turn, given what it returned unless it failed.
    pub fn counts(&self, returned: Option<&[Value]>) -> bool {
        let Work::Range { gather, .. } = &self.tasks.work else { return true };
        gather.is_exact() || returned.is_some_and(|returned| self.totals(gather, returned).is_some())
    }

    /// Adds the next piece, which counts, given what its task returned.
    pub fn add(&mut self, piece: Range<usize>, mut returned: Vec<Value>) -> Result<(), Trap> {
        self.results[0] = Value::word(self.results[0].raw().bits.wrapping_add(piece.len() as i64));
        let Work::Range { gather, .. } = &self.tasks.work else {
            self.results.append(&mut returned);
            return Ok(());
        };
        let totals = self.totals(gather, &returned).ok_or(Trap::Abandoned)?;
        self.results.splice(1.., totals);
        if let Some(stores) = returned.pop_if(|_| gather.stores.is_some()) {
            arrays::store_listed(&stores)?;
        }
        let part = returned.pop_if(|_| gather.collects);
        part.map_or(Ok(()), |part| arrays::absorb(&self.tasks.argument(Gather::COLLECTED), part))
    }
}
