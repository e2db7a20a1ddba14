//! Checks a few generated programs of each kind. `ALAN_SEEDS=0..10000` checks that range instead.

use std::ops::Range;
use std::panic::catch_unwind;

use ammtoaga_generator::{hot, inferred, loose, node, typed};
use cap::Cap;

/// A loose program may ask for any amount of memory.
#[global_allocator]
static ALLOCATOR: Cap<std::alloc::System> = Cap::new(std::alloc::System, 512 << 20);

#[test]
fn typed_programs_do_what_the_model_does_in_every_mode() {
    check_seeds(0..8, 5000, typed::check, |bytes| typed::generate(bytes).text);
}

#[test]
fn inferred_programs_are_refused_or_do_what_the_model_does() {
    check_seeds(0..30, 400, inferred::check, |bytes| inferred::generate(bytes).text);
}

#[test]
fn loose_programs_do_the_same_in_every_mode() {
    let show = |bytes: &[u8]| graphcode::aga::print_readable(&loose::generate(bytes), |_| None);
    check_seeds(0..40, 1500, |bytes| loose::check(&loose::generate(bytes)), show);
}

#[test]
fn hot_programs_do_in_every_mode_what_their_plain_plan_does() {
    check_seeds(0..6, 300, hot::check, hot::generate);
}

#[test]
#[ignore = "needs Node"]
fn typed_programs_do_in_javascript_what_the_model_does() {
    check_seeds(0..30, 5000, node::check_typed, |bytes| typed::generate(bytes).text);
}

#[test]
#[ignore = "needs Node"]
fn inferred_programs_do_in_javascript_what_the_model_does() {
    check_seeds(0..20, 400, node::check_inferred, |bytes| inferred::generate(bytes).text);
}

#[test]
#[ignore = "needs Node"]
fn loose_programs_do_in_javascript_what_they_do_on_the_vm() {
    let show = |bytes: &[u8]| graphcode::aga::print_readable(&loose::generate(bytes), |_| None);
    check_seeds(0..60, 1500, node::check_loose, show);
}

#[test]
#[ignore = "needs Node"]
fn hot_programs_do_in_javascript_what_their_plain_plan_does() {
    check_seeds(0..10, 300, node::check_hot, hot::generate);
}

type Check = fn(&[u8]) -> Result<bool, String>;

fn check_seeds(default: Range<u64>, length: usize, check: Check, show: fn(&[u8]) -> String) {
    let seeds = std::env::var("ALAN_SEEDS").map_or(default, |range| {
        let (first, end) = range.split_once("..").expect("ALAN_SEEDS is a range, such as 0..10000");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let check = |bytes: &[u8]| catch_unwind(|| check(bytes)).unwrap_or_else(|_| Err("it panicked".into()));
    let mut compared = 0;
    for seed in seeds.clone() {
        let mut bytes = vec![0; length];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        // If the process dies, `--nocapture` shows the seed, and then a range of one shows its program.
        println!("seed {seed}");
        if seeds.end == seeds.start + 1 {
            println!("{}", show(&bytes));
        }
        match check(&bytes) {
            Ok(was_compared) => compared += usize::from(was_compared),
            Err(first) => {
                // Shrinking can take minutes.
                println!("{first}");
                let bytes = shrink(bytes, |bytes| check(bytes).is_err());
                panic!("seed {seed}: {}\n\n{}", check(&bytes).err().unwrap_or(first), show(&bytes));
            }
        }
    }
    println!("{compared} of {seeds:?} ran to an outcome that could be compared");
    assert!(compared * 2 >= seeds.count(), "too few programs are of use");
}

/// Deletes and zeroes ever shorter runs of bytes, for as long as the rest still fail.
fn shrink(mut bytes: Vec<u8>, fails: impl Fn(&[u8]) -> bool) -> Vec<u8> {
    for width in (0..=bytes.len().ilog2()).rev().map(|power| 1 << power) {
        for start in (0..bytes.len()).step_by(width).rev() {
            let run = start..bytes.len().min(start + width);
            let candidates =
                [0, run.len()].map(|zeros| [&bytes[..start], &vec![0; zeros], &bytes[run.end..]].concat());
            if let Some(smaller) = candidates.into_iter().find(|smaller| *smaller != bytes && fails(smaller))
            {
                bytes = smaller;
            }
        }
    }
    bytes
}
