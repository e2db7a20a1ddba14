//! Each pass, before and after. Most inputs have one case that the pass takes and one that it must leave.

use plan::ir::parse;
use plan::passes::Pass::{self, *};
use plan::passes::Pipeline;

use crate::{program, text};

/// Snapshots the plan before and after the last of `passes`.
fn check(name: &str, passes: &[Pass], input: &str) {
    let mut pipeline = Pipeline::new(parse(input).unwrap(), true);
    let mut before = String::new();
    for &pass in passes {
        before = text(&pipeline.plan);
        pipeline.apply(pass).unwrap();
    }
    let after = text(&pipeline.plan);
    assert_ne!(before, after);
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!(name, format!("// before\n{before}\n// after\n{after}"));
    });
}

#[test]
fn building_follows_the_lines() {
    let aga = "Alan Graphcode Assembler v0.0.1\ncustomEvents\nthen: 0\nhandler for _start with size 2
  @1 = gti64(@0, @1) #0
  condfn(@1, then) #1
closure for then with size 2
  exitop(@0) #0\n";
    let after = text(&plan::build(&program(aga)));
    insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!("build", format!("// before\n{aga}\n// after\n{after}"));
    });
}

#[test]
fn lifting_passes_what_is_read_and_returns_what_is_needed() {
    let input = "slots x0, x1, x2
        fn f0(payload) on _start {
          set x0 payload
          call f1
          result = get x1
          exit result
        }
        fn f1() {
          input = get x0
          set x1 input
          set x2 input // nobody reads this
        }";
    check("lift", &[Lift], input);
}

#[test]
fn promotion_carries_variables_through_branches_and_loops() {
    let input = "fn f0(payload) on _start {
          if payload { set x0 5 } else {}
          loop {
            n = get x0
            leave unless n {}
            next = scalar Sub.i64 n, 1
            set x0 next
          }
          last = get x0
          unset = get x1
          both = record last, unset
        }";
    check("promote", &[Promote], input);
}

#[test]
fn pruning_drops_dead_cycles_parameters_and_functions() {
    let input = "fn f0(payload) on _start {
          live, dead = loop 3, 0 as n, count {
            leave unless n { yield n, count }
            next = scalar Sub.i64 n, 1
            more = scalar Add.i64 count, 1
            yield next, more
          }
          may_fault = scalar Div.i64 1, live
          used, unused = call f1 live, dead
          exit used
        }
        fn f1(a, b) { yield a, b }
        fn f2() { print \"uncalled\" }";
    check("prune", &[Promote, Prune], input);
}

#[test]
fn simplifying_folds_values() {
    let input = "fn f0(payload) on _start {
          six = scalar Mul.i64 2, 3
          wrapped = wrap ok payload
          same = unwrap_or ok wrapped, 0
          pair = record
          push pair, six
          push pair, same
          emit event0 pair
        }";
    check("simplify_values", &[Promote, Simplify], input);
}

#[test]
fn simplifying_joins_branches() {
    let input = "fn f0(flag) on _start {
          if flag { print \"yes\" } else {}
          opposite = scalar Not.bool flag, 0
          if opposite { print \"no\" } else {}
          if 0 { print \"never\" } else { print \"always\" }
          status = if flag { yield 3 } else { yield 4 }
          exit status
          print \"unreached\"
        }";
    check("simplify_branches", &[Promote, Simplify], input);
}

#[test]
fn inferred_types_remove_checks() {
    let input = "fn f0(payload) on _start {
          numbers = record 1, 2
          number = load numbers, payload
          sum = apply Add.i64 number, 1, 0
          exit sum
        }";
    check("simplify_with_types", &[Promote, Simplify, InferTypes, Simplify], input);
}

#[test]
fn only_a_record_that_does_not_escape_is_scalarized() {
    let input = "fn f0(payload) on _start {
          pair = record payload, 2
          call f1 pair
          first = load pair, 0
          escaping = record first
          emit event0 escaping
        }
        fn f1(pair) {
          second = load pair, 1
          store pair, 0, second
        }";
    check("scalarize", &[Promote, Scalarize], input);
}

#[test]
fn asking_for_a_side_does_not_keep_the_payload() {
    let input = "fn f0(object) on __conn {
          is_found = is ok object
          result = if is_found {
            good = wrap ok object
            yield good
          } else {
            bad = wrap err object
            yield bad
          }
          has_failed = is err result
          exit has_failed
        }";
    check("side_of_branch", &[Promote, Simplify, Prune], input);
}

#[test]
fn a_recursion_is_unrolled_once() {
    let input = "fn f0(n) {
          result = if n {
            less = scalar Sub.i64 n, 1
            rest = call f0 less
            yield rest
          } else { yield 7 }
          yield result
        }";
    check("unroll", &[Promote, Unroll], input);
}

#[test]
fn a_chain_of_results_gets_a_fast_path() {
    let input = "fn f0(n) on _start {
          product = checked Mul.i64 n, n
          sum = checked Add.i64 product, 1
          status = unwrap_or ok sum, 0
          exit status
        }";
    check("speculate", &[Promote, InferTypes, Speculate], input);
    check("speculate_then_simplify", &[Promote, InferTypes, Speculate, Prune, Simplify, Prune], input);
}

#[test]
fn an_allocation_sinks_only_if_one_arm_has_all_its_uses() {
    let input = "fn f0(flag) on _start {
          rare = record 1
          common = record 2
          chosen = if flag { yield common } else { yield rare }
          emit event0 chosen
          emit event0 common
        }";
    check("sink", &[Promote, Sink], input);
}

#[test]
fn a_loop_with_an_associative_total_gets_a_fork() {
    let input = "fn f0(limit) on _start {
          result = loop parallel 0, 0 as i, total {
            goes_on = scalar Lt.i64 i, limit
            leave unless goes_on { yield total }
            more = scalar Xor.i64 total, i
            next = scalar Add.i64 i, 1
            yield next, more
          }
          exit result
        }";
    check("parallel_loop", &[Promote, InferTypes, Parallel], input);
}

#[test]
fn independent_calls_are_spread() {
    let input = "fn f0(n) on _start {
          a = call f1 n
          print a
          b = call f1 2
          waited = io Wait 5, 0, 0
          c = call f1 b
        }
        fn f1(n) { yield n }";
    check("parallel_statements", &[Promote, InferTypes, Parallel], input);
}
