//! Rules for an expression of any type: variables, calls, and putting values into others and taking them out.

use std::rc::Rc;

use graphcode::Prim;

use super::model::{Code, Flow, Machine, Shape, Stop, Value, code, pure};
use super::scalars::integer;
use super::types::{BOOL, INT, STRING, Type};
use super::{Generator, Kind};

const MAX_DEPTH: usize = 3;

impl Generator<'_> {
    pub(super) fn expression(&mut self, ty: &Type) -> Code {
        self.depth += 1;
        let rule = if self.depth <= MAX_DEPTH && self.spend() { self.dice.below(35) } else { 0 };
        let expression = match rule {
            0..8 => self.variable_or_new(ty),
            8 => self.construct(ty),
            9..19 => self.operation(ty),
            19..24 => self.extract(ty),
            24..27 => {
                self.call(|_, result| result == ty).map_or_else(|| self.operation(ty), |(call, _)| call)
            }
            27 => {
                let operands = [self.expression(&BOOL), self.expression(ty), self.expression(ty)];
                pure(
                    "($ ? pair($, $))",
                    operands,
                    |[condition, a, b]| if condition.is_true() { a } else { b },
                )
            }
            28 if !self.dice.one_in(8) => self.choice(ty).within("($)"),
            28 => {
                let operands = [self.expression(&BOOL), self.expression(ty), self.expression(ty)];
                pure("cond($, [$, $])", operands, |[condition, a, b]| if condition.is_true() { a } else { b })
            }
            29 => self.fold(ty),
            32.. => self.shorthand(ty).unwrap_or_else(|| self.operation(ty)),
            _ => code(self.dice.pick(&["hide($)", "clone($)"]), [self.expression(ty)], |machine, [value]| {
                machine.deep_copy(&value)
            }),
        };
        self.depth -= 1;
        expression
    }

    fn variable_or_new(&mut self, ty: &Type) -> Code {
        let found = self.find(|id, kind| (kind.value() == Some(ty)).then_some(id));
        let is_wanted = !matches!(ty, Type::Prim(_)) || !self.dice.one_in(4);
        found.filter(|_| is_wanted).map_or_else(|| self.construct(ty), Code::variable)
    }

    fn construct(&mut self, ty: &Type) -> Code {
        let map_literal = self.dice.pick(&["newHashMap($, $)", "(new HashMap { ($): $ })"]);
        let mut parts = || ty.parts().iter().map(|part| self.expression(part)).collect::<Vec<_>>();
        match ty {
            Type::Prim(prim) => {
                let literal = self.literal(*prim);
                if self.dice.one_in(3) { literal.within("hide($)") } else { literal }
            }
            Type::Array(element) => {
                let lengths = match **element {
                    Type::Prim(_) => &[1, 2, 3, 4, 0, 3, 9][..],
                    _ if self.fuel > 0 => &[1, 2, 3],
                    _ => &[1],
                };
                let elements: Vec<Code> =
                    (0..self.dice.pick(lengths)).map(|_| self.expression(element)).collect();
                let template = format!("new {ty} [{}]", vec!["$"; elements.len()].join(", "));
                Code::list(&template, elements, |_, elements| Ok(Value::array(elements)))
            }
            Type::Pair(_) => {
                Code::list(&format!("(new {ty} {{ first: $, second: $ }})"), parts(), |_, fields| {
                    Ok(Value::shared(Shape::Pair, fields))
                })
            }
            Type::HashMap(_) => Code::list(map_literal, parts(), |_, entry| {
                Ok(Value::shared(
                    Shape::HashMap,
                    entry.into_iter().map(|part| Value::array(vec![part])).collect(),
                ))
            }),
            Type::Maybe(content) | Type::Result(content) if self.fuel == 0 || self.dice.below(3) == 0 => {
                let template = if let Type::Maybe(_) = ty { "some($)" } else { "ok($)" };
                pure(template, [self.expression(content)], |[content]| content.ok())
            }
            Type::Maybe(content) => pure(
                "someIf($, $)",
                [self.expression(&BOOL), self.expression(content)],
                |[is_some, content]| wrap([is_some, content, Value::Void]),
            ),
            Type::Result(content) => pure(
                "okIf($, $, $)",
                [self.expression(&BOOL), self.expression(content), self.expression(&STRING)],
                wrap,
            ),
            Type::Either(sides) => pure(
                "either($, $, $)",
                [self.expression(&BOOL), self.expression(&sides[0]), self.expression(&sides[1])],
                wrap,
            ),
        }
    }

    pub(super) fn operation(&mut self, ty: &Type) -> Code {
        match ty {
            Type::Prim(prim) => self.scalar(*prim),
            Type::Array(element) => self.array(element),
            Type::Result(content) => match **content {
                Type::Prim(prim) if prim != Prim::Str && !self.dice.one_in(3) => self.lifted(prim),
                _ => self.attempt(content),
            },
            Type::HashMap(_) => self.insertion(ty),
            _ => self.construct(ty),
        }
    }

    /// A Result from something other than arithmetic.
    fn attempt(&mut self, content: &Type) -> Code {
        match self.dice.below(8) {
            0..5 => self.element(content),
            5 if *content == INT => self.position(),
            6 => {
                let is_map = |ty: &Type| matches!(ty, Type::HashMap(parts) if parts[1] == *content);
                let Some(map) = self.known_type(is_map) else { return self.element(content) };
                pure(
                    self.dice.pick(&["$.get($)", "$[$]"]),
                    [self.expression(&map), self.expression(&map.parts()[0])],
                    |[map, key]| {
                        let entry = map.items()[0].position(&key);
                        Value::result(
                            entry.and_then(|entry| map.items()[1].item(entry as i64)),
                            "key not found",
                        )
                    },
                )
            }
            _ => self.recursion(content),
        }
    }

    pub(super) fn insertion(&mut self, map: &Type) -> Code {
        self.insertion_by("$.set($, $)", map)
    }

    pub(super) fn insertion_by(&mut self, template: &str, map: &Type) -> Code {
        let operands = [self.target(map), self.expression(&map.parts()[0]), self.expression(&map.parts()[1])];
        pure(template, operands, |[map, key, value]| {
            let [keys, values] = [0, 1].map(|column| map.items()[column].clone());
            if let Some(entry) = keys.position(&key) {
                values.items()[entry] = value;
            } else {
                keys.items().push(key);
                values.items().push(value);
            }
            map
        })
    }

    fn extract(&mut self, ty: &Type) -> Code {
        let holder = self.holder(ty);
        let side = self.dice.pick_any((0..holder.parts().len()).filter(|&side| holder.parts()[side] == *ty));
        let side = side.expect("a holder holds its part");
        let (wrapper, name) = match holder {
            Type::Pair(_) => {
                let template = ["$.first", "$.second"][side];
                return pure(template, [self.expression(&holder)], move |[pair]| pair.items()[side].clone());
            }
            Type::Either(_) => (self.expression(&holder), ["getMainOr", "getAltOr"][side]),
            Type::Array(_) | Type::HashMap(_) => (self.attempt(ty), "getOr"),
            _ => (self.expression(&holder), "getOr"),
        };
        let is_first = side == 0 || name == "getOr";
        let content =
            move |wrapper: &Value| if is_first { wrapper.open().ok() } else { wrapper.open().err() };
        if name == "getOr" && *ty != BOOL && self.dice.one_in(3) {
            return self.with_default(wrapper, ty);
        }
        if !self.dice.one_in(100) {
            let operands = [wrapper, self.expression(ty)];
            return pure(&format!("$.{name}($)"), operands, move |[wrapper, default]| {
                content(&wrapper).unwrap_or(default)
            });
        }
        let fixed_message = match holder {
            Type::Maybe(_) => Some("a value was needed, but this Maybe is none"),
            Type::Either(_) if side == 0 => {
                Some("the main value was needed, but this Either holds its alternative")
            }
            Type::Either(_) => Some("the alternative value was needed, but this Either holds its main one"),
            _ => None,
        };
        code(&format!("$.{name}Exit()"), [wrapper], move |machine, [wrapper]| {
            if content(&wrapper).is_none() {
                let (Ok(other) | Err(other)) = wrapper.open();
                let message = fixed_message.unwrap_or_else(|| other.text());
                machine.stderr += &format!("{}\n", message.strip_suffix('\n').unwrap_or(message));
            }
            content(&wrapper).ok_or(Stop::Exit(1))
        })
    }

    /// A bool about a wrapper or an array.
    pub(super) fn question(&mut self) -> Code {
        let part = self.ty();
        let holder = self.holder(&part);
        let names = match holder {
            Type::Maybe(_) => ["isSome($)", "isNone($)"],
            Type::Result(_) => ["isOk($)", "isErr($)"],
            Type::Either(_) => ["isMain($)", "isAlt($)"],
            _ => return self.quantifier(&part),
        };
        let side = self.dice.below(2);
        pure(names[side], [self.expression(&holder)], move |[wrapper]| {
            Value::Bool(wrapper.open().is_ok() == (side == 0))
        })
    }

    /// A call of a function in scope, chosen by its id and its result, with the type of that result.
    pub(super) fn call(&mut self, is_wanted: impl Fn(usize, &Type) -> bool) -> Option<(Code, Type)> {
        let (id, opening, params, result) = self.find(|id, kind| {
            let (opening, params, result) = match kind {
                Kind::Function(params, result) => ("$(", params.clone(), result),
                Kind::Recursion(params, result) => ("$.recurse(", params.clone(), result),
                _ => return None,
            };
            is_wanted(id, result).then(|| (id, opening, params, result.clone()))
        })?;
        self.effects += 1;
        let template = format!("{opening}{})", vec!["$"; params.len()].join(", "));
        let operands =
            [Code::variable(id)].into_iter().chain(params.iter().map(|param| self.expression(param)));
        let call = Code::list(&template, operands.collect(), |machine, values| {
            machine.call(&values[0], &values[1..])
        });
        Some((call, result))
    }

    pub(super) fn recursion(&mut self, content: &Type) -> Code {
        let types = Vec::from_iter((0..self.dice.pick(&[1, 1, 2, 0, 3])).map(|_| self.ty()));
        let (budget, result) = (self.dice.pick(&[3, 1, 8, 20, 0]), content.result());
        let params = [Kind::Recursion(types.clone(), result.clone())]
            .into_iter()
            .chain(types.iter().cloned().map(Kind::Const));
        let mut operands = vec![new_seq(integer(budget)), self.function_of(params.collect(), Some(&result))];
        operands.extend(types.iter().map(|ty| self.expression(ty)));
        Code::list(&format!("$.recurse(${})", ", $".repeat(types.len())), operands, |machine, values| {
            recurse(machine, values[0].clone(), values[1].clone(), &values[2..])
        })
    }

    /// Something to change in place. Where outer variables are frozen, it is not one of them itself.
    pub(super) fn target(&mut self, ty: &Type) -> Code {
        self.effects += 1;
        let frozen = self.frozen;
        let own = self.find(|id, kind| (id >= frozen && kind.value() == Some(ty)).then_some(id));
        match own {
            Some(id) if !self.dice.one_in(4) => Code::variable(id),
            _ if frozen > 0 && !self.dice.one_in(4) => self.construct(ty),
            _ => self.expression(ty),
        }
    }
}

pub fn new_seq(limit: Code) -> Code {
    pure("seq($)", [limit], |[limit]| Value::array(vec![Value::Int(0), limit]))
}

/// The counter of a Seq that has steps left.
pub fn counter(seq: &Value) -> Option<Value> {
    let items = seq.items();
    (items[0].int() < items[1].int()).then(|| items[0].clone())
}

pub fn advance(seq: &Value) {
    let mut items = seq.items();
    items[0] = Value::Int(items[0].int() + 1);
}

pub fn next(seq: &Value) -> Value {
    Value::result(counter(seq).inspect(|_| advance(seq)), "error: sequence out-of-bounds")
}

fn recurse(machine: &mut Machine, seq: Value, function: Value, arguments: &[Value]) -> Flow {
    let step = next(&seq);
    if step.open().is_err() {
        return Ok(step);
    }
    let again = function.clone();
    let this = move |machine: &mut Machine, arguments: Vec<Value>| {
        machine.recursions += 1;
        recurse(machine, seq.clone(), again.clone(), &arguments)
    };
    machine.call(&function, [&[Value::Function(Rc::new(this))], arguments].concat())
}

fn wrap([is_first, first, second]: [Value; 3]) -> Value {
    Value::Wrapped(is_first.is_true(), if is_first.is_true() { first } else { second }.into())
}
