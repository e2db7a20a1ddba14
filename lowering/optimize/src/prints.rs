//! Turns `emit stdout text` into `stdoutp(text)` where the event has no other handler.
//!
//! That is the same program because a handler that only writes its payload, or only exits with it,
//! runs at the `emit` itself. For the same reason no other handler may shrink to that form.

use amm::{Definition, FunctionId, Handler, Module, Op, Statement, Target, Type, Value};
use graphcode::{Kind, Opcode, Prim};
use rustc_hash::{FxHashMap, FxHashSet};

pub fn run(module: &mut Module) {
    let mut direct = FxHashMap::default();
    for handler in &module.handlers {
        let write = immediate_opcode(module, handler).filter(|opcode| opcode.kind() != Kind::Exit);
        direct.entry(handler.event).and_modify(|only| *only = None).or_insert(write);
    }
    for statement in module.functions.values_mut().flat_map(|function| &mut function.body) {
        if let Op::Emit(event, Some(payload)) = statement.op
            && let Some(&Some(write)) = direct.get(&event)
        {
            statement.op = Op::Call(write, vec![payload]);
        }
    }
}

/// The handlers that wait their turn in the queue.
pub fn queued_handlers(module: &Module) -> FxHashSet<FunctionId> {
    let queued = module.handlers.iter().filter(|handler| immediate_opcode(module, handler).is_none());
    queued.map(|handler| handler.function).collect()
}

/// Adds a harmless statement to each of `queued` that would now run at the `emit`.
pub fn keep_queued(module: &mut Module, queued: &FxHashSet<FunctionId>) {
    for handler in module.handlers.clone() {
        if queued.contains(&handler.function) && immediate_opcode(module, &handler).is_some() {
            let value =
                Value { name: "queued".into(), ty: Type::Prim(Prim::Bool), definition: Definition::Const };
            let target = Target::Declare(module.values.alloc(value));
            module.functions[handler.function].body.push(Statement {
                target,
                op: Op::Immediate(Prim::Bool, 1),
                origin: None,
            });
        }
    }
}

/// The one opcode of a handler that runs at the `emit` itself.
fn immediate_opcode(module: &Module, handler: &Handler) -> Option<Opcode> {
    let function = &module.functions[handler.function];
    let mut lines = function.body.iter().filter(|statement| !matches!(statement.op, Op::Closure(_)));
    let (Op::Call(opcode, arguments), None) = (&lines.next()?.op, lines.next()) else { return None };
    let is_output = matches!(opcode.kind(), Kind::Stdout | Kind::Stderr | Kind::Exit);
    (is_output && *arguments == function.params).then_some(*opcode)
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_an_event_with_no_handler_of_the_programs_own_is_written_directly() {
        crate::assert_pass!(
            super::run,
            r#"const text: string = "hi"
               event stdout: string
               event stderr: string
               on _start fn (): void {
                 emit stdout text
                 emit stderr text
               }
               on stdout fn (out: string): void { stdoutp(out) }
               on stderr fn (err: string): void { stderrp(err) }
               on stderr fn (): void { emit stdout text }"#
        );
    }
}
