//! Rules for blocks and statements.

use graphcode::Prim;

use super::expressions::{advance, counter, new_seq, next};
use super::model::{Code, Stop, Value, code, pure};
use super::numbers::convert;
use super::scalars::{concatenation, integer};
use super::types::{BOOL, INT, STRING, Type};
use super::{Generator, Kind};

impl Generator<'_> {
    /// The handler of `start`, which ends by printing most of its variables. The rest are free to be
    /// optimised away.
    pub(super) fn main(&mut self) -> Code {
        let mut statements = Vec::new();
        let functions: Vec<usize> = self.scope.iter().map(|function| function.id).collect();
        for _ in 0..1 + self.dice.below(4) {
            statements.push(self.with_fuel(6, Self::declaration));
        }
        for event in 0..self.events.len() {
            statements.push(self.with_fuel(4, |this| this.emit(event)));
        }
        for function in functions {
            statements.push(self.with_fuel(6, |this| this.bind_call(|id, _| id == function)));
        }
        for _ in 0..self.dice.below(12) {
            statements.push(self.with_fuel(30, Self::statement));
        }
        for variable in self.scope.clone() {
            if variable.kind.value().is_some() && !self.dice.one_in(5) {
                statements.push(print(Code::variable(variable.id)));
            }
        }
        Code::block(statements).within("{\n$\n}")
    }

    /// It ends by returning a `result`, if there is one.
    pub(super) fn block(&mut self, result: Option<&Type>) -> Code {
        let scope = self.scope.len();
        let count = usize::from(result.is_none()) + self.dice.pick(&[0, 0, 1, 1, 2, 3]);
        let share = self.fuel / (count + 1);
        self.fuel -= share * count;
        let mut statements: Vec<Code> =
            (0..count).map(|_| self.with_fuel(share + 1, Self::statement)).collect();
        if let Some(ty) = result {
            statements.push(give(self.expression(ty)));
        }
        self.scope.truncate(scope);
        Code::block(statements).within("{\n$\n}")
    }

    /// The body of a function that builds its result in a loop. A callback like this is worth a thread.
    pub(super) fn accumulation(&mut self, ty: &Type) -> Code {
        let (initial, total) = (self.with_fuel(2, |this| this.expression(ty)), self.variables);
        let declaration = self.bind(initial, Kind::Let(ty.clone()));
        let (seq, counter) = (new_seq(self.limit()), self.declare(Kind::Const(INT)));
        // The step is in a function of its own, which returns nothing.
        let result = self.result.take();
        let step = self.operation(ty).store(total).within(&format!("v{total} = $;"));
        self.result = result;
        let text = format!("{}.each(fn (v{counter}: int64) {{\n{}\n}});", seq.text, step.text);
        let repetition = Code::new(text, move |machine| {
            for count in 0..(seq.meaning)(machine)?.items()[1].int() {
                machine.variables[counter] = Value::Int(count);
                (step.meaning)(machine)?;
            }
            Ok(Value::Void)
        });
        Code::block(vec![declaration, repetition, give(Code::variable(total))]).within("{\n$\n}")
    }

    fn statement(&mut self) -> Code {
        let rule = if self.spend() { self.dice.below(37) } else { 8 };
        self.effects += usize::from(rule >= 8);
        let statement = match rule {
            0..5 => return self.declaration(),
            5..8 => return self.conditional(),
            8..14 => self.assignment(),
            14..18 => self.mutation(),
            18..22 => self.seq_loop(),
            22 | 23 => self.traversal("each", None),
            24..27 => return self.output(),
            27..30 => return self.bind_call(|_, _| true),
            32..36 => return self.shorthand_statement(),
            36 => self.declared_function(self.fuel),
            30 => {
                let (id, function) = self.named_function(self.fuel);
                function.store(id).within(&format!("const v{id} = $"))
            }
            _ => {
                let (seq, content) = (new_seq(self.limit()), self.ty());
                if self.dice.one_in(3) {
                    return self.bind(seq, Kind::Seq);
                }
                let recursion = self.recursion(&content);
                return self.bind(recursion, Kind::Const(content.result()));
            }
        };
        statement.within("$;")
    }

    fn declaration(&mut self) -> Code {
        let ty = self.ty();
        let (value, is_const) = (self.expression(&ty), self.dice.one_in(4));
        self.bind(value, if is_const { Kind::Const(ty) } else { Kind::Let(ty) })
    }

    fn bind_call(&mut self, is_wanted: impl Fn(usize, &Type) -> bool) -> Code {
        match self.call(is_wanted) {
            Some((call, ty)) => self.bind(call, Kind::Let(ty)),
            None => self.declaration(),
        }
    }

    pub(super) fn bind(&mut self, value: Code, kind: Kind) -> Code {
        let keyword = if let Kind::Let(_) = kind { "let" } else { "const" };
        let annotation = kind.value().map_or(String::new(), |ty| format!(": {ty}"));
        let id = self.declare(kind);
        value.store(id).within(&format!("{keyword} v{id}{annotation} = $;"))
    }

    fn conditional(&mut self) -> Code {
        let branch = |this: &mut Self| {
            let result = this.result.clone().filter(|_| this.dice.one_in(2));
            this.block(result.as_ref())
        };
        let (condition, then) = (self.expression(&BOOL), branch(self));
        let otherwise = match self.dice.below(5) {
            0 | 1 => Code::block(Vec::new()),
            2 if self.spend() => self.conditional().within(" else $"),
            _ => branch(self).within(" else $"),
        };
        Code::new(format!("if {} {}{}", condition.text, then.text, otherwise.text), move |machine| {
            (if (condition.meaning)(machine)?.is_true() { &then } else { &otherwise }.meaning)(machine)
        })
    }

    fn assignment(&mut self) -> Code {
        let frozen = self.frozen;
        let found = self.find(|id, kind| match kind {
            Kind::Let(ty) if id >= frozen => Some((id, ty.clone())),
            _ => None,
        });
        let Some((id, ty)) = found else { return self.declaration() };
        let value = match (&ty, self.dice.below(12)) {
            (Type::Prim(Prim::Str), 1..8) => concatenation(Code::variable(id), self.expression(&STRING)),
            // The store conversions: between number types, and out of a Result.
            (&Type::Prim(to), 1) if to.is_integer() || to.is_float() => {
                pure("$", [self.expression(&INT)], move |[n]| convert(&n, to))
            }
            (&Type::Prim(prim), 2) if (prim.is_integer() || prim.is_float()) && self.dice.one_in(2) => {
                code("$", [self.lifted(prim)], |_, [result]| result.open().map_err(|_| Stop::Fault))
            }
            (_, 11) => return self.expression(&ty).store(id).within(&format!("assign(v{id}, $)")),
            _ => self.expression(&ty),
        };
        value.store(id).within(&format!("v{id} = $"))
    }

    fn mutation(&mut self) -> Code {
        let (frozen, side) = (self.frozen, self.dice.below(2));
        let found = self.find(|id, kind| match kind.value()? {
            ty @ (Type::Array(_) | Type::Pair(_) | Type::HashMap(_)) if id >= frozen => {
                Some((id, ty.clone()))
            }
            _ => None,
        });
        match found {
            Some((id, Type::Pair(fields))) => {
                let name = ["first", "second"][side];
                let mut value = self.expression(&fields[side]);
                if fields[side] == STRING && !self.dice.one_in(4) {
                    let old = Code::new(format!("v{id}.{name}"), move |machine| {
                        Ok(machine.variables[id].items()[side].clone())
                    });
                    value = concatenation(old, value);
                }
                // The record is the one that the variable holds before the value is evaluated.
                pure(&format!("$.{name} = $"), [Code::variable(id), value], move |[record, value]| {
                    record.items()[side] = value;
                    Value::Void
                })
            }
            Some((_, map @ Type::HashMap(_))) => self.insertion(&map),
            _ => {
                let array = found.map_or_else(|| self.array_type(), |(_, ty)| ty);
                if side == 0 { self.push(&array.parts()[0]) } else { self.set(&array.parts()[0]) }
            }
        }
    }

    /// The longest make code hot, so that native code is entered in the middle of a loop.
    fn limit(&mut self) -> Code {
        let limits = &[2, 3, 5, 4, 10, 30, 300, 3000][..8 - 2 * self.nesting.min(2)];
        if self.dice.one_in(3) { self.small() } else { integer(self.dice.pick(limits)) }
    }

    fn seq_loop(&mut self) -> Code {
        let shared = self.find(|id, kind| matches!(kind, Kind::Seq).then_some(id));
        let seq =
            shared.filter(|_| self.dice.one_in(2)).map_or_else(|| new_seq(self.limit()), Code::variable);
        match self.dice.below(9) {
            0..5 => code("$.each($)", [seq, self.function(&[INT], None)], |machine, [seq, body]| {
                while let Some(step) = counter(&seq) {
                    machine.call(&body, [step])?;
                    advance(&seq);
                }
                Ok(Value::Void)
            }),
            5 | 6 => {
                let operands = [seq, self.function(&[], Some(&BOOL)), self.function(&[], None)];
                code("$.while($, $)", operands, |machine, [seq, test, body]| {
                    while counter(&seq).is_some() && machine.call(&test, [])?.is_true() {
                        machine.call(&body, [])?;
                        advance(&seq);
                    }
                    Ok(Value::Void)
                })
            }
            7 => code("$.doWhile($)", [seq, self.function(&[], Some(&BOOL))], |machine, [seq, body]| {
                let mut goes_on = true;
                while goes_on && counter(&seq).is_some() {
                    goes_on = machine.call(&body, [])?.is_true();
                    advance(&seq);
                }
                Ok(Value::Void)
            }),
            _ => print(pure("$.next()", [seq], |[seq]| next(&seq))),
        }
    }

    fn emit(&mut self, event: usize) -> Code {
        let payload = self.expression(&self.events[event].clone());
        code(&format!("emit e{event} $;"), [payload], move |machine, [payload]| {
            for handler in machine.handlers[event].clone() {
                let copy = machine.deep_copy(&payload)?;
                machine.queue.push_back((handler, copy));
            }
            Ok(Value::Void)
        })
    }

    fn output(&mut self) -> Code {
        if let Some(event) = self.dice.pick_any(0..self.events.len()).filter(|_| self.dice.one_in(2)) {
            return self.emit(event);
        }
        let ty = self.ty();
        match self.dice.below(32) {
            0..28 => print(self.expression(&ty)),
            28..31 => code("eprint($);", [self.expression(&ty)], |machine, [value]| {
                let text = machine.show(&value)?;
                machine.stderr += &(text + "\n");
                Ok(Value::Void)
            }),
            _ => code("emit exit $;", [self.expression(&INT)], |_, [status]| {
                Err(Stop::Exit(status.int() as u8))
            }),
        }
    }
}

fn give(value: Code) -> Code {
    code("return $;", [value], |_, [value]| Err(Stop::Return(value)))
}

fn print(value: Code) -> Code {
    code("print($);", [value], |machine, [value]| {
        let text = machine.show(&value)?;
        machine.stdout += &(text + "\n");
        Ok(Value::Void)
    })
}
