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
    /// Does two pieces of work, side by side if a thread is free.
    fn both(&self, first: Half<'_>, second: Half<'_>);
}

/// With `threads`, long arrays are sorted in parts. The order is the same however they run them.
pub fn sort(prim: Prim, keys: &Value, values: &Value, threads: Option<&dyn Threads>) -> Result<Value, Trap> {
    let (keys, values) = (keys.to_array()?, values.to_array()?);
    if prim == Prim::I64 && keys.raw() == values.raw() {
        // Equal integers cannot be told apart, so nothing need remember where each was.
        let mut words = gather(keys.elements()?.map(|key| key.as_word()))?;
        if keys.elements()?.all(|key| key.raw().as_word().is_some()) {
            sort_in_parts(&mut words, threads);
            return Value::of_elements(words.into_iter().map(Value::word));
        }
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

fn arrange<K: Ord + Copy + Send>(
    keys: impl ExactSizeIterator<Item = Result<K, Trap>>,
    values: &Value,
    threads: Option<&dyn Threads>,
) -> Result<Value, Trap> {
    let mut order = gather(keys.enumerate().map(|(index, key)| Ok((key?, index as i64))))?;
    // The indices break ties.
    sort_in_parts(&mut order, threads);
    Value::collect(order.into_iter().map(|(_, index)| values.field(index)))
}

/// Splits the items at the median of a sample, as quicksort would, and sorts the two sides apart.
fn sort_in_parts<T: Ord + Copy + Send>(items: &mut [T], threads: Option<&dyn Threads>) {
    const SAMPLE: usize = 1023;
    let Some(run) = threads.filter(|_| items.len() >= MIN_SHARED && !items.is_sorted()) else {
        return items.sort_unstable();
    };
    let mut sample: Vec<T> = items.iter().step_by(items.len() / SAMPLE).copied().collect();
    let middle = sample.len() / 2;
    let (pivot, mut below) = (*sample.select_nth_unstable(middle).1, 0);
    for index in 0..items.len() {
        let is_below = items[index] < pivot;
        items.swap(below, index);
        below += usize::from(is_below);
    }
    let (low, high) = items.split_at_mut(below);
    // Splitting further after a lopsided split could take quadratic time.
    let threads = threads.filter(|_| low.len().min(high.len()) * 4 > low.len().max(high.len()));
    run.both(&mut || sort_in_parts(low, threads), &mut || sort_in_parts(high, threads));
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
