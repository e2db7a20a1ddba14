//! Regular expressions, which are compiled once and kept for as long as they fit a budget of memory.
//!
//! Threads share compiled patterns. Each has its own table of those that it uses, with their scratch space, so a
//! match takes no lock. Over the budget, patterns are dropped at random: dropping the oldest would miss every time
//! when a loop goes through one pattern too many.

use std::cell::RefCell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};

use indexmap::IndexMap;
use regex_automata::Input;
use regex_automata::meta::{BuildError, Cache, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::repr::keyed_hash;
use crate::sync::lock;
use crate::trap::Trap;

const MAX_COMPILED_BYTES: usize = 10 << 20;
/// A search may keep every group for every state, which takes about the pattern's size times its groups.
const MAX_GROUP_BYTES: usize = 256 << 20;
/// About what a pattern takes that the library does not count.
const OVERHEAD: usize = 8 << 10;

static SHARED: Shared = Shared::new(256 << 20);

thread_local! {
    static TABLE: RefCell<Table> = RefCell::new(Table::new(&SHARED));
}

/// Tracking groups takes memory, so a pattern is compiled without them until a search needs them.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Groups {
    Ignored,
    Captured,
}

pub fn matches(text: &str, pattern: &str) -> Result<bool, Trap> {
    TABLE.with_borrow_mut(|table| table.matches(text, pattern))
}

/// Lends the compiled pattern and its scratch space to `search`, which must use no other pattern.
pub fn with<T>(
    pattern: &str,
    groups: Groups,
    search: impl FnOnce(&Regex, &mut Cache) -> T,
) -> Result<T, Trap> {
    TABLE.with_borrow_mut(|table| table.with(pattern, groups, search))
}

struct Shared {
    compiled: Mutex<FxHashMap<Arc<str>, Weak<Compiled>>>,
    /// What the compiled patterns and all threads' scratch space take.
    bytes: AtomicUsize,
    budget: usize,
}

struct Compiled {
    pattern: Arc<str>,
    regex: Regex,
    groups: Groups,
    bytes: usize,
    shared: &'static Shared,
}

impl Shared {
    const fn new(budget: usize) -> Self {
        Self {
            compiled: Mutex::new(FxHashMap::with_hasher(FxBuildHasher)),
            bytes: AtomicUsize::new(0),
            budget,
        }
    }

    fn compile(&'static self, pattern: &str, groups: Groups) -> Result<Arc<Compiled>, Trap> {
        let known = lock(&self.compiled).get(pattern).and_then(Weak::upgrade);
        if let Some(compiled) = known.filter(|known| known.groups >= groups) {
            return Ok(compiled);
        }
        // Groups and the one-pass engine serve only to say where a match is.
        let is_captured = groups == Groups::Captured;
        let config = Regex::config()
            .nfa_size_limit(Some(MAX_COMPILED_BYTES))
            .which_captures(if is_captured { WhichCaptures::All } else { WhichCaptures::Implicit })
            .onepass(is_captured);
        let regex = Regex::builder().configure(config).build(pattern).map_err(|error| invalid(&error))?;
        if regex.memory_usage().saturating_mul(regex.group_info().all_group_len()) > MAX_GROUP_BYTES {
            return Err(Trap::fault("invalid regular expression: it has too many groups for its size"));
        }
        let bytes = regex.memory_usage() + pattern.len() + OVERHEAD;
        self.bytes.fetch_add(bytes, Relaxed);
        let compiled = Arc::new(Compiled { pattern: pattern.into(), regex, groups, bytes, shared: self });
        lock(&self.compiled).insert(compiled.pattern.clone(), Arc::downgrade(&compiled));
        Ok(compiled)
    }
}

impl Drop for Compiled {
    fn drop(&mut self) {
        self.shared.bytes.fetch_sub(self.bytes, Relaxed);
        let mut compiled = lock(&self.shared.compiled);
        // Another thread may have compiled it meanwhile.
        if compiled.get(&self.pattern).is_some_and(|known| known.strong_count() == 0) {
            compiled.remove(&self.pattern);
        }
    }
}

fn invalid(error: &BuildError) -> Trap {
    let why = match (error.size_limit(), error.syntax_error()) {
        (Some(limit), _) => format!("Compiled regex exceeds size limit of {limit} bytes."),
        (_, Some(error)) => error.to_string(),
        _ => error.to_string(),
    };
    Trap::fault(format!("invalid regular expression: {why}"))
}

struct Matcher {
    compiled: Arc<Compiled>,
    scratch: Cache,
    /// The most that `scratch` has taken.
    scratch_bytes: usize,
}

impl Drop for Matcher {
    fn drop(&mut self) {
        self.compiled.shared.bytes.fetch_sub(self.scratch_bytes, Relaxed);
    }
}

/// The patterns that one thread uses.
struct Table {
    matchers: IndexMap<Arc<str>, Box<Matcher>, FxBuildHasher>,
    /// What they take, whether or not other threads share them.
    bytes: usize,
    evictions: u64,
    shared: &'static Shared,
}

impl Table {
    fn new(shared: &'static Shared) -> Self {
        Self { matchers: IndexMap::default(), bytes: 0, evictions: 0, shared }
    }

    fn matches(&mut self, text: &str, pattern: &str) -> Result<bool, Trap> {
        let input = Input::new(text).earliest(true);
        self.with(pattern, Groups::Ignored, |regex, scratch| {
            regex.search_half_with(scratch, &input).is_some()
        })
    }

    fn with<T>(
        &mut self,
        pattern: &str,
        groups: Groups,
        search: impl FnOnce(&Regex, &mut Cache) -> T,
    ) -> Result<T, Trap> {
        let index = match self.matchers.get_full(pattern) {
            Some((index, _, matcher)) if matcher.compiled.groups >= groups => index,
            _ => self.add(pattern, groups)?,
        };
        let Matcher { compiled, scratch, scratch_bytes } = &mut *self.matchers[index];
        let found = search(&compiled.regex, scratch);
        let growth = scratch.memory_usage().saturating_sub(*scratch_bytes);
        if growth > 0 {
            *scratch_bytes += growth;
            self.bytes += growth;
            self.shared.bytes.fetch_add(growth, Relaxed);
            self.make_room(index);
        }
        Ok(found)
    }

    #[cold]
    fn add(&mut self, pattern: &str, groups: Groups) -> Result<usize, Trap> {
        let compiled = self.shared.compile(pattern, groups)?;
        self.bytes += compiled.bytes;
        let (pattern, scratch) = (compiled.pattern.clone(), compiled.regex.create_cache());
        let matcher = Box::new(Matcher { compiled, scratch, scratch_bytes: 0 });
        let (index, replaced) = self.matchers.insert_full(pattern, matcher);
        self.bytes -= replaced.map_or(0, |old| old.compiled.bytes + old.scratch_bytes);
        self.make_room(index);
        Ok(0)
    }

    /// Drops patterns other than the one at `spared`, which it moves to the front.
    #[cold]
    fn make_room(&mut self, spared: usize) {
        self.matchers.swap_indices(0, spared);
        // A thread keeps a small share even if idle ones hold the whole budget.
        let (budget, share) = (self.shared.budget, self.shared.budget / 64);
        while self.shared.bytes.load(Relaxed) > budget && self.bytes > share && self.matchers.len() > 1 {
            self.evictions += 1;
            let index = 1 + keyed_hash(self.evictions) as usize % (self.matchers.len() - 1);
            if let Some((_, matcher)) = self.matchers.swap_remove_index(index) {
                self.bytes -= matcher.compiled.bytes + matcher.scratch_bytes;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cycle(table: &mut Table, patterns: usize) {
        for number in 0..patterns {
            assert_eq!(table.matches("ab17", &format!("^[a-z]+{number}$")), Ok(number == 17));
        }
    }

    #[test]
    fn a_thousand_patterns_are_compiled_once_for_all_threads() {
        static AMPLE: Shared = Shared::new(256 << 20);
        let [mut first, mut second] = [&AMPLE; 2].map(Table::new);
        (0..2).for_each(|_| cycle(&mut first, 1000));
        cycle(&mut second, 1000);
        assert_eq!((first.evictions, first.matchers.len()), (0, 1000));
        assert!(second.matchers.values().all(|matcher| Arc::strong_count(&matcher.compiled) == 2));
        drop([first, second]);
        assert_eq!((AMPLE.bytes.load(Relaxed), lock(&AMPLE.compiled).len()), (0, 0));
    }

    #[test]
    fn a_few_patterns_too_many_cause_few_misses() {
        static TIGHT: Shared = Shared::new(1 << 20);
        let mut table = Table::new(&TIGHT);
        cycle(&mut table, 200);
        let (patterns, evictions) = (table.matchers.len() * 11 / 10, table.evictions);
        assert!(evictions > 0);
        (0..20).for_each(|_| cycle(&mut table, patterns));
        assert!(((table.evictions - evictions) as usize) < 20 * patterns / 2);
        assert!(TIGHT.bytes.load(Relaxed) <= TIGHT.budget);
    }

    #[test]
    fn a_pattern_gains_its_groups_when_they_are_needed() {
        static AMPLE: Shared = Shared::new(256 << 20);
        let mut table = Table::new(&AMPLE);
        let counts = [Groups::Ignored, Groups::Captured, Groups::Ignored]
            .map(|groups| table.with("(a)(b)", groups, |regex, _| regex.group_info().all_group_len()));
        assert_eq!(counts, [Ok(1), Ok(3), Ok(3)]);
        assert_eq!((table.matchers.len(), table.bytes), (1, AMPLE.bytes.load(Relaxed)));
        let refused = table.with(&"(a)".repeat(5000), Groups::Captured, |_, _| ());
        assert!(format!("{refused:?}").contains("too many groups"));
        assert_eq!(table.matches("b", &"(a)".repeat(5000)), Ok(false));
    }

    #[test]
    fn a_bad_or_huge_pattern_is_a_fault() {
        let why = |pattern| format!("{:?}", matches("", pattern).unwrap_err());
        assert!(why("(").contains("unclosed group"));
        assert!(why(r"\w{9999}").contains("exceeds size limit of 10485760 bytes"));
    }
}
