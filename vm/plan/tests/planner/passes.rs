//! Each pass, before and after. Most inputs have one case that the pass takes and one that it must leave.

use plan::ir::parse;
use plan::passes::Pass::{self, *};
use plan::passes::Pipeline;

use crate::{program, text};

/// Snapshots the plan before and after the last of `passes`.
fn check(name: &str, passes: &[Pass], input: &str) {
    let mut pipeline = Pipeline::new(parse(input).unwrap(), plan::Target::THREADS);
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
          never_set = get x1
          both = record last, never_set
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

#[test]
fn only_a_placeholder_that_is_never_looked_at_is_unset() {
    let input = "fn f0(flag) on _start {
          unseen, seen, goes_on = if flag { yield err(\"no\"), err(\"no\"), 0 } else { yield 0, 0, 1 }
          result = if goes_on { yield ok(1) } else { yield unseen }
          both = record result, seen
          emit event0 both
        }";
    check("unset", &[Promote, InferTypes, Unset], input);
}

#[test]
fn ranges_drop_the_checks_that_cannot_fail() {
    let input = "fn f0(n) on _start {
          is_small = scalar Lt.i64 n, 100
          if is_small {
            next = scalar SaturatingAdd.i64 n, 1
            may_underflow = scalar SaturatingSub.i64 n, 1
            byte = scalar And.i64 n, 255
            digit = scalar Mod.i64 byte, 10
            is_digit = scalar Lt.i64 digit, 10
          } else {}
        }";
    check("tighten", &[Promote, InferTypes, FindRanges, Tighten], input);
}

#[test]
fn a_load_is_reused_until_its_field_is_written() {
    let input = "fn f0(n) on _start {
          pair = record n, n
          list = reserve n
          call f1 pair, pair, list
        }
        fn f1(a, b, list) {
          first = load a, 0
          second = load a, 1
          store b, 0, second
          changed = load a, 0
          same = load a, 1
          length = length list
          is_long = scalar Lt.i64 2, length
          if is_long {
            third = load list, 2
            fourth = load list, 3
            push list, same
          } else {}
        }";
    check("reuse", &[Promote, InferTypes, FindRanges, Reuse], input);
}

#[test]
fn a_range_that_is_only_read_becomes_a_formula() {
    let input = "fn f0(n) on _start {
          odd = apply Steps 1, n, 2
          third = sure load odd, 2
          sent = apply Indices third, 0, 0
          emit event0 sent
        }";
    check("formula", &[Promote, InferTypes, Formula], input);
}

#[test]
fn a_filter_and_its_consumer_become_one_loop() {
    let input = "fn f0(n) on _start {
          kept = record
          loop parallel 0 as i {
            more = scalar Lt.i64 i, n
            leave unless more {}
            is_odd = scalar And.i64 i, 1
            if is_odd { collect kept, i } else {}
            next = scalar Add.i64 i, 1
            yield next
          }
          count = length kept
          total = loop 0, 0 as j, so_far {
            goes_on = scalar Lt.i64 j, count
            leave unless goes_on { yield so_far }
            element = sure load kept, j
            mixed = scalar Xor.i64 so_far, element
            after = scalar Add.i64 j, 1
            yield after, mixed
          }
          exit total
        }";
    check("fuse", &[Promote, InferTypes, Fuse], input);
}

#[test]
fn a_record_that_never_changes_is_returned_and_stored_as_its_fields() {
    let input = "fn f0(n) on _start {
          point = call f1 n
          points = reserve n
          push points, point
          first = sure load points, 0
          y = sure load first, 1
          changed = record y
          sure store changed, 0, n
          emit event0 changed
        }
        fn f1(n) {
          point = record n, 7
          yield point
        }";
    check("unbox", &[Promote, InferTypes, Unbox], input);
}

#[test]
fn a_check_is_hoisted_under_the_first_test_of_its_loop() {
    let input = "fn f0(n) on _start {
          rows = reserve n
          loop 0 as i {
            more = scalar Lt.i64 i, n
            leave unless more {}
            row = load rows, 3
            print row
            after_an_effect = load rows, 4
            harmless = length rows
            next = scalar Add.i64 i, 1
            yield next
          }
        }";
    check("hoist", &[Promote, InferTypes, Hoist], input);
}

#[test]
fn only_a_branch_that_cannot_fault_becomes_a_selection() {
    let input = "fn f0(n) on _start {
          a = if n {
            less = scalar Sub.i64 n, 1
            yield less
          } else { yield 7 }
          b = if a {
            part = scalar Div.i64 9, a
            yield part
          } else { yield 0 }
          exit b
        }";
    check("choose", &[Promote, InferTypes, Choose], input);
}

#[test]
fn a_task_watches_its_sum_and_lists_its_stores() {
    let input = "fn f0(limit) on _start {
          squares = reserve limit
          result = loop parallel 0, 0 as i, total {
            goes_on = scalar Lt.i64 i, limit
            leave unless goes_on { yield total }
            sure store squares, i, 1
            more = scalar SaturatingAdd.i64 total, i
            next = scalar Add.i64 i, 1
            yield next, more
          }
          exit result
        }";
    check("parallel_sum_and_stores", &[Promote, InferTypes, Parallel], input);
}
