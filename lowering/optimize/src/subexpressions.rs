//! Replaces a pure call by an equal one that has already run.

use amm::{FunctionId, Module, Op, Statement, Step, Target, ValueId};
use graphcode::opcode::TableType;
use graphcode::{Effect, Opcode, Role};
use la_arena::ArenaMap;
use rustc_hash::FxHashMap;

use crate::facts::{Facts, changed_array, runs_closure};

/// Calls are forgotten in batches of this many, so that the table stays in the cache.
const MOST_REMEMBERED: usize = 4096;

/// How far a call's value holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reach {
    /// In the rest of its scope, closures included.
    Scope,
    /// In its own function: the VM keeps a Result in registers only where it sees it made.
    Function(FunctionId),
    /// Until some array may change.
    Moment(u32),
}

pub fn run(module: &mut Module) {
    let replacements = find(module);
    if replacements.values().next().is_none() {
        return;
    }
    let replace = |value: &mut ValueId| *value = replacements.get(*value).copied().unwrap_or(*value);
    for function in module.functions.values_mut() {
        function.body.retain(|statement| {
            statement.target.value().is_none_or(|value| !replacements.contains_idx(value))
        });
        function
            .body
            .iter_mut()
            .flat_map(Statement::operands_mut)
            .chain(&mut function.result)
            .for_each(replace);
    }
}

fn find(module: &Module) -> ArenaMap<ValueId, ValueId> {
    let facts = Facts::of(module);
    let is_fixed = |value| facts.is_stable(value);
    let mut replacements = ArenaMap::<ValueId, ValueId>::default();
    // Each call seen, with its value and the function that it stands in.
    let mut seen = FxHashMap::<_, (ValueId, FunctionId)>::default();
    let mut open = Vec::new();
    let mut has_ended = ArenaMap::default();
    let mut moment = 0;
    for step in module.walk_all() {
        if seen.len() >= MOST_REMEMBERED {
            seen.clear();
        }
        match step {
            Step::Enter(function) => open.push(function),
            Step::Leave(function) => {
                open.pop();
                has_ended.insert(function, ());
            }
            Step::Statement(statement) if !runs_closure(statement) && changed_array(statement).is_none() => {
                if let (Target::Declare(value), Op::Call(opcode, arguments), Some(&function)) =
                    (statement.target, &statement.op, open.last())
                    && let Some(reach) = reach(*opcode, function, moment)
                    && arguments.iter().copied().chain([value]).all(is_fixed)
                    && (opcode.gives_plain() || !facts.get(value).is_changed)
                {
                    let argument = |index: usize| {
                        arguments.get(index).map(|&value| replacements.get(value).copied().unwrap_or(value))
                    };
                    let earlier =
                        seen.entry((*opcode, [0, 1].map(argument), reach)).or_insert((value, function));
                    if has_ended.contains_idx(earlier.1) {
                        *earlier = (value, function);
                    } else if earlier.0 != value {
                        replacements.insert(value, earlier.0);
                    }
                }
                continue;
            }
            Step::Statement(_) => {}
        }
        moment += 1;
    }
    replacements
}

/// None for a call that has effects or makes a new array.
fn reach(opcode: Opcode, function: FunctionId, moment: u32) -> Option<Reach> {
    let params = opcode.params();
    let is_copy = params.iter().any(|param| param.role == Role::Deep) && !opcode.gives_plain();
    if opcode.effect() != Effect::Pure
        || params.len() > 2
        || is_copy
        || !is_value(TableType::new(opcode.result()?))
    {
        return None;
    }
    Some(
        if params.iter().any(|param| {
            param.is_inspected() && (param.role == Role::Deep || !is_value(TableType::new(param.ty)))
        }) {
            Reach::Moment(moment)
        } else if opcode.gives_plain() {
            Reach::Scope
        } else {
            Reach::Function(function)
        },
    )
}

/// Whether a type of the opcode table names no array of its own: it is plain or passed on, perhaps
/// inside a Result, a Maybe or an Either.
fn is_value(ty: TableType) -> bool {
    let is_wrapper = matches!(ty.name(), "Result" | "Maybe" | "Either" | "Error");
    ty.variable().is_some() || ty.prim().is_some() || (is_wrapper && ty.arguments().all(is_value))
}

#[cfg(test)]
mod tests {
    use crate::assert_pass;

    #[test]
    fn equal_calls_merge_within_a_scope() {
        assert_pass!(
            super::run,
            "event go: int64
             on go fn (n: int64): void {
               const first: function = fn (): void {
                 const hidden: string = i64str(n)
                 stdoutp(hidden)
               }
               const a: string = i64str(n)
               const second: function = fn (): void {
                 const b: string = i64str(n)
                 stdoutp(b)
               }
             }"
        );
    }

    #[test]
    fn arrays_are_not_merged_nor_read_across_a_change() {
        assert_pass!(
            super::run,
            "on _start fn (): void {
               const xs: Array<int64> = newarr()
               const ys: Array<int64> = newarr()
               const a: int64 = lenarr(xs)
               const b: int64 = lenarr(xs)
               pushf(ys, b)
               const c: int64 = lenarr(xs)
               exitop(c)
             }"
        );
    }
}
