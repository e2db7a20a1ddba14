//! Removes the events that nothing emits or nothing handles, with their handlers and emits.

use amm::{Handler, Module, Op, Step};
use graphcode::EventId;
use rustc_hash::{FxHashMap, FxHashSet};

pub fn run(module: &mut Module) {
    // A handler of a built-in event stays even if empty: it may be what starts a server.
    let is_builtin = |event| matches!(event, EventId::Builtin(_));
    let does_something =
        |handler: &&Handler| is_builtin(handler.event) || !module.functions[handler.function].body.is_empty();
    let mut handlers = FxHashMap::<_, Vec<_>>::default();
    for handler in module.handlers.iter().filter(does_something) {
        handlers.entry(handler.event).or_default().push(handler.function);
    }

    let mut pending: Vec<_> = handlers.keys().copied().filter(|&event| is_builtin(event)).collect();
    if pending.is_empty() {
        // Nothing will ever run, but a file must keep a handler.
        return;
    }
    let mut live: FxHashSet<_> = pending.iter().copied().collect();
    let mut has_unhandled_emit = false;
    while let Some(event) = pending.pop() {
        for step in handlers[&event].iter().flat_map(|&function| module.walk(function)) {
            if let Step::Statement(statement) = step
                && let Op::Emit(event, _) = statement.op
            {
                if !handlers.contains_key(&event) {
                    has_unhandled_emit = true;
                } else if live.insert(event) {
                    pending.push(event);
                }
            }
        }
    }

    let kept = module.handlers.iter().filter(does_something).filter(|handler| live.contains(&handler.event));
    module.handlers = kept.copied().collect();
    if has_unhandled_emit || live.iter().filter(|&&event| !is_builtin(event)).count() < module.events.len() {
        keep_events(module, &live);
    }
}

/// Numbers the `live` events afresh, and removes the emits of all others.
fn keep_events(module: &mut Module, live: &FxHashSet<EventId>) {
    let mut renamed: FxHashMap<_, _> = live.iter().map(|&event| (event, event)).collect();
    for (index, event) in (0..).zip(std::mem::take(&mut module.events)) {
        if let Some(id) = renamed.get_mut(&EventId::Custom(index)) {
            *id = EventId::Custom(module.events.len() as u32);
            module.events.push(event);
        }
    }
    module.handlers.iter_mut().for_each(|handler| handler.event = renamed[&handler.event]);
    for function in module.functions.values_mut() {
        function.body.retain_mut(|statement| match &mut statement.op {
            Op::Emit(event, _) => renamed.get(event).map(|&id| *event = id).is_some(),
            _ => true,
        });
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn dead_events_and_their_globals_go() {
        crate::assert_pass!(
            |module: &mut amm::Module| {
                super::run(module);
                module.collect_globals();
            },
            r#"const unsaid: string = "never"
               const said: string = "once"
               event loops: void
               event unheard: string
               event heard: string
               on _start fn (): void {
                 emit unheard unsaid
                 emit heard said
               }
               on loops fn (): void { emit loops }
               on unheard fn (): void {}
               on heard fn (text: string): void { stdoutp(text) }"#
        );
    }
}
