//! Lends a [`Parcel`]'s own value to running code, which cannot tell it from a copy.
//!
//! Each array that the code reaches is *watched*: it reports reads and changes to the loan's [`Journal`]. That is
//! enough to do later, and only where needed, what copying would have done. In
//! `entry.run(fn (users: Array<User>) { users.push(bob); return users[3] })`:
//!
//! ```text
//! noted           cell 9 was added, cell 3 was read
//! on commit       something else refers to what is in those two cells, so the parcel gets copies of them
//! on close        the parcel is a copy of the value with the push undone
//! ```
//!
//! A loan may be closed at any time. The code then carries on with what has become its own copy.
//!
//! Invariant: while a thread has a loan open it runs no native code and forks no workers, for these report nothing.

mod journal;
mod touched;

use std::cell::{Cell, RefCell};

pub(super) use self::journal::Event;
use self::journal::Journal;
use super::{Array, Parcel, Value};
use crate::trap::Trap;

/// Takes the parcel when a loan ends, or nothing if memory ran out.
pub type GiveBack = Box<dyn FnOnce(Option<Parcel>)>;

struct Loan {
    journal: Journal,
    /// The value as it was lent.
    root: Value,
    size: usize,
    steps: usize,
    give_back: GiveBack,
}

thread_local! {
    /// Innermost last.
    static LOANS: RefCell<Vec<Loan>> = const { RefCell::new(Vec::new()) };
    /// Their number, which with no destructor costs nothing to reach.
    static COUNT: Cell<usize> = const { Cell::new(0) };
}

/// How many loans this thread has open.
#[inline]
pub fn count() -> usize {
    COUNT.get()
}

fn push(loan: Loan) {
    LOANS.with_borrow_mut(|loans| loans.push(loan));
    COUNT.set(count() + 1);
}

fn pop() -> Option<Loan> {
    COUNT.set(count().checked_sub(1)?);
    LOANS.with_borrow_mut(Vec::pop)
}

pub fn open(Parcel { value, size }: Parcel, give_back: GiveBack) -> Value {
    push(Loan { journal: Journal::new(&value), root: value.clone(), size, steps: 0, give_back });
    value
}

/// Ends the innermost loan, and gives back the value as it was lent.
pub fn close() {
    pop().into_iter().for_each(Loan::close);
}

pub fn close_all() {
    while count() > 0 {
        close();
    }
}

/// Ends the innermost loan, and gives back `value` in place of what was lent. That is cheap if nothing else
/// refers to `value`. If it contains itself, this only closes the loan.
pub fn commit(value: Value) -> Result<(), Trap> {
    let Some(loan) = pop() else { return Ok(()) };
    if let Err(trap) = loan.journal.visit_touched(&value, |_| ()) {
        loan.close();
        return Err(trap);
    }
    let Loan { mut journal, root, size, give_back, .. } = loan;
    journal.stop_watching();
    journal.forget_changes();
    drop(root);
    let parcel = journal.separate(value, size);
    let outcome = parcel.as_ref().map(drop).map_err(Trap::clone);
    give_back(parcel.ok());
    outcome
}

impl Loan {
    fn close(self) {
        let Self { journal, root, size, give_back, .. } = self;
        let parcel = if journal.has_changes {
            let former = journal.former_arrays();
            journal.stop_watching();
            former.and_then(|former| {
                Parcel::replacing(&root, |object| former.get(&object.raw().bits).cloned().unwrap_or(object))
            })
        } else {
            journal.stop_watching();
            journal.separate(root, size)
        };
        give_back(parcel.ok());
    }
}

/// Counts work that is slower for the loans, closes them once it has cost as much as copying would, and says
/// whether none is open.
#[inline]
pub fn spend(steps: usize) -> bool {
    #[cold]
    fn charge(steps: usize) -> bool {
        let is_paid = LOANS.with_borrow_mut(|loans| {
            loans.iter_mut().for_each(|loan| loan.steps = loan.steps.saturating_add(steps));
            loans.iter().all(|loan| loan.steps > loan.size)
        });
        is_paid.then(close_all).is_some()
    }
    count() == 0 || charge(steps)
}

/// Whether a word is anywhere in a value, apart from what the innermost loan lent and nothing has touched.
pub fn contains_word(value: &Value, word: i64) -> Result<bool, Trap> {
    let (loan, nothing, mut is_found) = (pop(), Journal::default(), false);
    let journal = loan.as_ref().map_or(&nothing, |loan| &loan.journal);
    let outcome = journal.visit_touched(value, |found| is_found |= found == word);
    loan.into_iter().for_each(push);
    outcome.map(|()| is_found)
}

/// Tells the journal that watches an array.
#[cold]
pub(super) fn report(array: Array<'_>, event: Event) {
    LOANS.with_borrow_mut(|loans| {
        let mut journals = loans.iter_mut().map(|loan| &mut loan.journal);
        journals
            .rfind(|journal| journal.watches(array))
            .into_iter()
            .for_each(|journal| journal.note(array, event));
    });
}

#[cfg(test)]
mod tests;
