//! The stable sort by numbers or strings.

use graphcode::Prim;

use super::scalar::{narrow, to_float};
use crate::repr::Value;
use crate::trap::Trap;

/// Fewer items are sorted sooner than a thread starts.
const MIN_SHARED: usize = 20_000;

/// A piece of work that may run on another thread.
pub type Half<'a> = &'a mut (dyn FnMut() + Send);

pub trait Threads: Sync {
    fn count(&self) -> usize;

    /// Does two pieces of work, side by side if a thread is free.
    fn both(&self, first: Half<'_>, second: Half<'_>);
}

/// A long array is sorted in a part for each thread. The order is the same however they run them.
pub fn sort(prim: Prim, keys: &Value, values: &Value, threads: &dyn Threads) -> Result<Value, Trap> {
    let (keys, values) = (keys.to_array()?, values.to_array()?);
    let is_shared = threads.count() > 1 && keys.expect_array()?.len() >= MIN_SHARED;
    let both = |first: Half<'_>, second: Half<'_>| {
        if is_shared {
            threads.both(first, second)
        } else {
            first();
            second()
        }
    };
    // Equal integers cannot be told apart, so nothing need remember where each was.
    if prim == Prim::I64
        && keys.raw() == values.raw()
        && let Some(sorted) = keys
            .expect_array()?
            .rearranged_words(both, |words| sort_in_parts(words, threads.count(), threads))?
    {
        return Ok(sorted);
    }
    let keys = keys.elements()?.take(values.elements()?.len());
    if prim == Prim::Str {
        let texts = gather(keys.map(Ok))?;
        return arrange(
            texts.iter().map(|text| text.as_str().map(|text| (prefix(text), text))),
            &values,
            threads,
        );
    }
    arrange(keys.map(|key| key.as_word().map(|word| rank(prim, word))), &values, threads)
}

fn arrange<K: Ord + Copy + Send + Sync>(
    keys: impl ExactSizeIterator<Item = Result<K, Trap>>,
    values: &Value,
    threads: &dyn Threads,
) -> Result<Value, Trap> {
    let mut order = gather(keys.enumerate().map(|(index, key)| Ok((key?, index as i64))))?;
    // The indices break ties.
    sort_in_parts(&mut order, threads.count(), threads);
    Value::collect(order.into_iter().map(|(_, index)| values.field(index)))
}

/// Splits the items at a pivot from a sample, as quicksort would, and sorts the two sides apart.
fn sort_in_parts<T: Ord + Copy + Send + Sync>(items: &mut [T], parts: usize, threads: &dyn Threads) {
    const SAMPLE: usize = 4095;
    if parts < 2 || items.len() < MIN_SHARED || items.is_sorted() {
        return items.sort_unstable();
    }
    let mut sample: Vec<T> = items.iter().step_by(items.len() / SAMPLE).copied().collect();
    let (lower, rank) = (parts / 2, sample.len() * (parts / 2) / parts);
    let (pivot, mut counts) = (*sample.select_nth_unstable(rank).1, (0, 0));
    let (front, back) = items.split_at_mut(items.len() / 2);
    threads.both(&mut || counts.0 = partition(front, pivot), &mut || counts.1 = partition(back, pivot));
    // The high items of the front now stand before the low ones of the back.
    let misplaced = counts.1.min(front.len() - counts.0);
    front[counts.0..][..misplaced].swap_with_slice(&mut back[counts.1 - misplaced..counts.1]);
    let (low, high) = items.split_at_mut(counts.0 + counts.1);
    threads.both(&mut || sort_in_parts(low, lower, threads), &mut || {
        sort_in_parts(high, parts - lower, threads)
    });
}

/// Puts the items that are below the pivot first, and counts them. It has no branch to mispredict.
fn partition<T: Ord + Copy>(items: &mut [T], pivot: T) -> usize {
    (0..items.len()).fold(0, |below, index| {
        let is_below = items[index] < pivot;
        items.swap(below, index);
        below + usize::from(is_below)
    })
}

fn gather<T>(items: impl ExactSizeIterator<Item = Result<T, Trap>>) -> Result<Vec<T>, Trap> {
    let mut gathered = Vec::new();
    gathered.try_reserve_exact(items.len())?;
    for item in items {
        gathered.push(item?);
    }
    Ok(gathered)
}

/// An integer that orders as the number does.
fn rank(prim: Prim, word: i64) -> i64 {
    if prim.is_integer() {
        return narrow(prim, word);
    }
    let number = to_float(prim, word);
    let size = number.abs().to_bits() as i64;
    if number.is_nan() {
        i64::MAX
    } else if number < 0.0 {
        -size
    } else {
        size
    }
}

/// The first bytes, which decide most comparisons without a visit to the string.
fn prefix(text: &str) -> u64 {
    let mut bytes = [0; 8];
    bytes.iter_mut().zip(text.bytes()).for_each(|(place, byte)| *place = byte);
    u64::from_be_bytes(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    struct InTurn(usize);

    impl Threads for InTurn {
        fn count(&self) -> usize {
            self.0
        }

        fn both(&self, first: Half<'_>, second: Half<'_>) {
            second();
            first();
        }
    }

    #[test]
    fn parts_give_the_order_that_one_sort_would() {
        for modulus in [1, 3, 1_000_003] {
            let keys: Vec<i64> = (0..3 * MIN_SHARED as i64).map(|n| n * n * 31 % modulus - 1).collect();
            let mut positions: Vec<i64> = (0..keys.len() as i64).collect();
            let [by, values] = [&keys, &positions]
                .map(|words| Value::of_elements(words.iter().map(|&word| word.into())).unwrap());
            positions.sort_by_key(|&position| keys[position as usize]);
            let words =
                |array: Value| Vec::from_iter(array.elements().unwrap().map(|word| word.as_word().unwrap()));
            assert_eq!(words(sort(Prim::I64, &by, &values, &InTurn(3)).unwrap()), positions);
            let sorted = Vec::from_iter(positions.iter().map(|&position| keys[position as usize]));
            assert_eq!(words(sort(Prim::I64, &by, &by, &InTurn(3)).unwrap()), sorted);
        }
    }
}
