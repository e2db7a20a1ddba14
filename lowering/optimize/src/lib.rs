//! The passes of `-O`.
//!
//! Invariant: each pass takes time linear in the module, leaves it verified, and changes nothing that
//! a program can show, its faults included. None trusts a type, since AMM's are not checked.

mod evaluate;
mod events;
mod facts;
mod fold;
mod prints;
mod subexpressions;
mod sweep;

use amm::Module;

/// One pass opens chances for the others, but a bound keeps the whole linear.
const MOST_ROUNDS: usize = 4;

pub fn optimize(module: &mut Module) {
    let queued = prints::queued_handlers(module);
    prints::run(module);
    let mut size = usize::MAX;
    for _ in 0..MOST_ROUNDS {
        for pass in [fold::run, subexpressions::run, sweep::run, events::run] {
            pass(module);
            debug_assert_eq!(amm::verify(module), Ok(()));
        }
        let statements = module.functions.values().map(|function| function.body.len()).sum();
        if std::mem::replace(&mut size, statements) == statements {
            break;
        }
    }
    prints::keep_queued(module, &queued);
    module.collect_globals();
}

/// Snapshots AMM before and after a pass.
#[cfg(test)]
macro_rules! assert_pass {
    ($pass:expr, $text:expr) => {
        let mut module = amm::parse($text).unwrap().0;
        let before = module.to_string();
        $pass(&mut module);
        assert_eq!(amm::verify(&module), Ok(()));
        insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
            insta::assert_snapshot!(format!("{before}\n=== becomes ===\n\n{module}"));
        });
    };
}
#[cfg(test)]
use assert_pass;

#[cfg(test)]
mod tests {
    #[test]
    fn all_passes_leave_only_the_answer() {
        assert_pass!(
            super::optimize,
            r#"const one: int64 = 1
               const zero: int64 = 0
               const label: string = "Exit Code: "
               event stdout: string
               event exit: int8
               on _start fn (): void {
                 let code: int64 = 0
                 const same: bool = eqi64(one, zero)
                 const then: function = fn (): void {
                   code = 1
                 }
                 const done: void = condfn(same, then)
                 const digits: string = i64str(code)
                 const text: string = catstr(label, digits)
                 emit stdout text
                 emit exit code
               }
               on stdout fn (text: string): void { stdoutp(text) }
               on exit fn (status: int8): void { exitop(status) }"#
        );
    }

    #[test]
    fn a_handler_that_shrinks_to_one_print_is_still_queued() {
        assert_pass!(
            super::optimize,
            r#"const word: string = "later"
               event stdout: string
               event report: string
               on _start fn (): void { emit report word }
               on report fn (text: string): void { emit stdout text }
               on stdout fn (text: string): void { stdoutp(text) }"#
        );
    }
}
