//! Visits a function and the closures declared in it, in text order and without recursion.

use crate::{FunctionId, Module, Op, Statement, ValueId};

#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    /// A function begins. A closure's comes straight after the statement that declares it.
    Enter(FunctionId),
    Statement(&'a Statement),
    Leave(FunctionId),
}

impl Module {
    pub fn walk(&self, root: FunctionId) -> impl Iterator<Item = Step<'_>> {
        let mut entering = Some(root);
        let mut open = Vec::new();
        std::iter::from_fn(move || {
            if let Some(function) = entering.take() {
                open.push((function, self.functions[function].body.iter()));
                return Some(Step::Enter(function));
            }
            let Some(statement) = open.last_mut()?.1.next() else {
                return open.pop().map(|(function, _)| Step::Leave(function));
            };
            if let Op::Closure(function) = statement.op {
                entering = Some(function);
            }
            Some(Step::Statement(statement))
        })
    }

    /// Walks each handler in turn.
    pub fn walk_all(&self) -> impl Iterator<Item = Step<'_>> {
        self.handlers.iter().flat_map(|handler| self.walk(handler.function))
    }

    /// Every use of a value as an operand or a result, in text order.
    pub fn uses(&self) -> impl Iterator<Item = ValueId> {
        self.walk_all()
            .flat_map(|step| match step {
                Step::Enter(_) => &[],
                Step::Statement(statement) => statement.operands(),
                Step::Leave(function) => self.functions[function].result.as_slice(),
            })
            .copied()
    }

    /// Makes the globals exactly the constants in use, in the order of their first use.
    pub fn collect_globals(&mut self) {
        let mut seen = la_arena::ArenaMap::default();
        let constants = self.uses().filter(|&value| self.constant(value).is_some());
        self.globals = constants.filter(|&value| seen.insert(value, ()).is_none()).collect();
    }
}
