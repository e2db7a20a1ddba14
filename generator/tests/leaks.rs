//! A run that faults gives back its memory, in every mode: a server has to outlive any number of faults.

use std::alloc::System;

use ammtoaga_generator::modes::{self, MODES};
use cap::Cap;

#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, usize::MAX);

/// Each array of `large` takes this many bytes and more.
const LARGE: usize = 1 << 20;

const PRELUDE: &str = "
from @std/app import start, print
from @std/seq import seq, each, recurse, Self
fn large(n: int64): Array<int64> = [n].repeat(131072)
fn filled(n: int64): Array<int64> {
  const all = large(n)
  seq(100000).each(fn (i: int64) { all.set(i, i % (n +. 1)) })
  return all
}
";

const HANDLERS: [&str; 5] = [
    "const kept = large(1)\n const text = 'x'.repeat(1048576)\n print(5 % (#kept -. 131072))\n print(kept[#text])\n print(text)",
    "let last = large(0)\n seq(9).each(fn (i: int64) { const next = large(i)\n print(9 % (5 -. i))\n print(#last)\n last = next })\n print(#last)",
    "print(seq(99).recurse(fn (self: Self, n: int64): Result<int64> {
       const own = large(n)
       const deeper = self.recurse(n -. 1 +. 0 % n) || 0
       return own[deeper] }, 5))",
    "print([3, 2, 0, 1].map(fn (n: int64) { const own = filled(n)\n return own[7 % n] || 0 }))",
    "const a = filled(1)\n const b = filled(2)\n const c = filled(-1)\n print(#a +. #b +. #c)",
];

/// One test, since the count of bytes is the whole process's.
#[test]
fn a_fault_leaks_nothing() {
    for handler in HANDLERS {
        let loaded = modes::check_source(&format!("{PRELUDE}on start {{\n{handler}\n}}")).expect(handler);
        let (_, program, _) = modes::routes(loaded, &[]).remove(0);
        for mode in MODES {
            let before = HEAP.allocated();
            assert!(modes::run(&program, mode, None).end.is_err(), "{handler}");
            let leaked = HEAP.allocated().saturating_sub(before);
            assert!(leaked < LARGE, "{mode:?} leaked {leaked} bytes in:\n{handler}");
        }
    }
}
