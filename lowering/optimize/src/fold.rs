//! Folds constants, propagates them and copies, and decides constant conditionals.
//!
//! It leaves the statements that it made needless for [`crate::sweep`]. Results, Maybes and Eithers
//! count as values that never change, unless an opcode changes one by name.

use amm::{Constant, Definition, FunctionId, Module, Op, Statement, Target, Type, Value, ValueId};
use graphcode::{Kind, Opcode, Prim};
use la_arena::ArenaMap;
use rustc_hash::FxHashMap;

use crate::evaluate::evaluate;
use crate::facts::{Facts, runs_closure, scalar};

pub fn run(module: &mut Module) {
    let mut pending: Vec<_> = module.handlers.iter().map(|handler| handler.function).collect();
    let mut folder = Folder {
        facts: Facts::of(module),
        module,
        constants: FxHashMap::default(),
        equal: ArenaMap::default(),
        wrapped: ArenaMap::default(),
        now: 1,
        unread: Vec::new(),
    };
    for global in folder.module.globals.clone() {
        if let Some(constant) = folder.module.constant(global).cloned() {
            let first = *folder.constants.entry(constant).or_insert(global);
            folder.equal.insert(global, (first, ALWAYS));
        }
    }
    // A closure comes after the function around it, so that all it can see is already known.
    let mut is_done = ArenaMap::default();
    while let Some(function) = pending.pop() {
        if is_done.insert(function, ()).is_none() {
            folder.function(function, &mut pending);
        }
    }
}

const ALWAYS: u32 = 0;

struct Folder<'a> {
    module: &'a mut Module,
    facts: Facts,
    constants: FxHashMap<Constant, ValueId>,
    /// A stable value that a name equals, and when: [`ALWAYS`], or while `now` has this count.
    equal: ArenaMap<ValueId, (ValueId, u32)>,
    /// The tag and payload of a Result, Maybe or Either.
    wrapped: ArenaMap<ValueId, Wrapped>,
    /// Advances wherever a closure may have assigned variables.
    now: u32,
    /// The rest of the current body, last first. A body keeps its memory, and so stays near its neighbours.
    unread: Vec<Statement>,
}

type Wrapped = (bool, Option<ValueId>);

impl Folder<'_> {
    fn function(&mut self, function: FunctionId, pending: &mut Vec<FunctionId>) {
        self.now += 1;
        let mut body = std::mem::take(&mut self.module.functions[function].body);
        self.unread.extend(body.drain(..).rev());
        while let Some(mut statement) = self.unread.pop() {
            statement.operands_mut().iter_mut().for_each(|operand| *operand = self.resolve(*operand));
            match statement.op {
                Op::Closure(closure) => pending.push(closure),
                Op::Call(opcode, _) if opcode.result().is_none() => {
                    // Nothing is written, so a name that it declares holds zero.
                    if let Target::Declare(name) = std::mem::replace(&mut statement.target, Target::None) {
                        let op = Op::Immediate(Prim::I64, 0);
                        body.push(self.simplify(Statement {
                            target: Target::Declare(name),
                            op,
                            ..statement
                        }));
                    }
                    if let Some(taken) = self.decide(&statement) {
                        self.unread.extend(taken.into_iter().rev());
                        continue;
                    }
                }
                _ => {}
            }
            self.now += u32::from(runs_closure(&statement));
            body.push(self.simplify(statement));
        }
        let result = self.module.functions[function].result.map(|result| self.resolve(result));
        let function = &mut self.module.functions[function];
        (function.body, function.result) = (body, result);
    }

    fn resolve(&self, value: ValueId) -> ValueId {
        self.equal
            .get(value)
            .filter(|(_, when)| [ALWAYS, self.now].contains(when))
            .map_or(value, |(equal, _)| *equal)
    }

    /// The statements that replace a conditional whose condition is constant.
    fn decide(&mut self, statement: &Statement) -> Option<Vec<Statement>> {
        let (Some(Kind::If), &[condition, branch]) = (crate::facts::kind(statement), statement.operands())
        else {
            return None;
        };
        if scalar(self.module, condition)? == 0 {
            return Some(Vec::new());
        }
        let function = self.module.closure(branch)?;
        let function = &mut self.module.functions[function];
        let is_movable =
            self.facts.get(branch).uses == 1 && function.params.is_empty() && function.result.is_none();
        is_movable.then(|| std::mem::take(&mut function.body))
    }

    /// Notes what a statement's target holds, and gives the statement in its simplest form.
    fn simplify(&mut self, mut statement: Statement) -> Statement {
        let Some(target) = statement.target.value() else { return statement };
        let value = match &statement.op {
            &Op::Immediate(prim, word) => Some(self.constant(Constant::Scalar(prim, word))),
            Op::Call(opcode, arguments) => match self.compute(*opcode, arguments) {
                Some((number, true)) => {
                    let ok = Kind::Ok.opcode();
                    statement.op = Op::Call(ok, vec![number, self.constant(Constant::int64(8))]);
                    None
                }
                Some((value, false)) => Some(value),
                None => self.unwrap(*opcode, arguments),
            },
            Op::Emit(..) | Op::Closure(_) => None,
        };
        self.equal.remove(target);
        let is_stable = self.facts.is_stable(target);
        if let Some(value) = value {
            // An immediate is read back at its variable's type, so the two must agree.
            let is_typed_alike = self.module.values[target].ty == self.module.values[value].ty;
            statement.op = match self.module.copy(value) {
                Op::Immediate(..) if !is_typed_alike => self.module.alias(value),
                op => op,
            };
            if self.facts.is_stable(value) {
                self.equal.insert(target, (value, if is_stable { ALWAYS } else { self.now }));
            }
        } else if let Some(wrapped) =
            self.wrap(&statement.op).filter(|_| is_stable && !self.facts.get(target).is_changed)
        {
            self.wrapped.insert(target, wrapped);
        }
        statement
    }

    /// The constant that a call on constants gives, and whether it is wrapped in a Result.
    fn compute(&mut self, opcode: Opcode, arguments: &[ValueId]) -> Option<(ValueId, bool)> {
        let mut is_checked = false;
        let operands = arguments.iter().map(|&argument| match self.wrapped.get(argument) {
            Some(&(true, payload)) if opcode.result() == Some("Result<N>") => {
                is_checked = true;
                self.module.constant(payload?)
            }
            _ => self.module.constant(argument),
        });
        let constant = evaluate(opcode, &operands.collect::<Option<Vec<_>>>()?)?;
        Some((self.constant(constant), is_checked))
    }

    fn wrap(&self, op: &Op) -> Option<Wrapped> {
        let Op::Call(opcode, arguments) = op else { return None };
        let payload = arguments.first().copied().filter(|&payload| self.facts.is_stable(payload));
        match opcode.kind() {
            Kind::Ok | Kind::Some | Kind::Main => Some((true, payload)),
            Kind::Err | Kind::None | Kind::Alt => Some((false, payload)),
            _ => None,
        }
    }

    /// The value that a call merely passes on.
    fn unwrap(&mut self, opcode: Opcode, arguments: &[ValueId]) -> Option<ValueId> {
        let first = *arguments.first()?;
        if matches!(opcode.kind(), Kind::Ref | Kind::Copy | Kind::Error | Kind::ErrorMessage) {
            return Some(first);
        }
        let (tag, payload) = *self.wrapped.get(first)?;
        let side = |wanted| if tag == wanted { payload } else { arguments.get(1).copied() };
        match opcode.kind() {
            Kind::IsOk | Kind::IsSome | Kind::IsMain => Some(self.constant(Constant::bool(tag))),
            Kind::IsErr | Kind::IsNone | Kind::IsAlt => Some(self.constant(Constant::bool(!tag))),
            Kind::OkOr | Kind::SomeOr | Kind::MainOr | Kind::GetOk | Kind::GetSome | Kind::GetMain => {
                side(true)
            }
            Kind::ErrOr | Kind::AltOr | Kind::GetAlt => side(false),
            _ => None,
        }
    }

    fn constant(&mut self, constant: Constant) -> ValueId {
        *self.constants.entry(constant).or_insert_with_key(|constant| {
            let definition = Definition::Global(constant.clone());
            let global = self.module.values.alloc(Value {
                name: String::new(),
                ty: Type::Prim(constant.prim()),
                definition,
            });
            self.module.globals.push(global);
            global
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::assert_pass;

    #[test]
    fn constants_fold_through_results_but_not_past_an_overflow() {
        assert_pass!(
            super::run,
            "const six: int64 = 6
             const most: int64 = 9223372036854775807
             on _start fn (): void {
               const a: Result<int64> = okR(six)
               const square: Result<int64> = muli64(a, a)
               const n: int64 = getOrR(square, six)
               const overflow: Result<int64> = addi64(square, most)
               const text: string = i64str(n)
               stdoutp(text)
             }"
        );
    }

    #[test]
    fn a_constant_conditional_is_decided() {
        assert_pass!(
            super::run,
            "const yes: bool = true
             on _start fn (): void {
               let n: int64 = 0
               const then: function = fn (): void { n = 1 }
               condfn(yes, then)
               const no: bool = notbool(yes)
               const else: function = fn (): void { n = 2 }
               condfn(no, else)
               exitop(n)
             }"
        );
    }

    #[test]
    fn a_variable_is_unknown_in_a_closure_and_after_one_runs() {
        assert_pass!(
            super::run,
            "const one: int64 = 1
             on _start fn (): void {
               let n: int64 = 0
               const before: int64 = reff(n)
               const step: function = fn (): void { n = saddi64(n, one) }
               const steps: Seq = newseq(one)
               seqeach(steps, step)
               waitop(before)
               exitop(n)
             }"
        );
    }
}
