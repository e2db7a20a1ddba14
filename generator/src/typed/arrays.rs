//! Rules for arrays. A parallel form means just what its sequential twin does.

use graphcode::Prim;

use super::Generator;
use super::model::{Code, Flow, Machine, Stop, Value, code, pure};
use super::scalars::integer;
use super::types::{BOOL, INT, STRING, Type};

impl Generator<'_> {
    pub(super) fn array(&mut self, element: &Type) -> Code {
        let ty = element.array();
        match self.dice.below(10) {
            0 => pure("concat($, $)", [self.expression(&ty), self.expression(&ty)], |[a, b]| {
                let first = a.items().clone();
                Value::array([first, b.items().clone()].concat())
            }),
            1 | 2 => {
                let count = if self.dice.one_in(3) && self.nesting == 0 {
                    integer(self.dice.pick(&[20, 100, 700]))
                } else {
                    self.small()
                };
                code("repeat($, $)", [self.expression(&ty), count], |machine, [xs, count]| {
                    let copies = (0..count.int()).map(|_| Ok(machine.deep_copy(&xs)?.items().clone()));
                    Ok(Value::array(copies.collect::<Flow<Vec<_>>>()?.concat()))
                })
            }
            3 => self.push(element),
            4 | 5 => code("$.filter($)", self.with_test(element), |machine, [xs, test]| {
                let mut kept = Vec::new();
                visit(machine, &xs, |machine, x, _| {
                    kept.extend(machine.call(&test, [x.clone()])?.is_true().then_some(x));
                    Ok(None)
                })?;
                Ok(Value::array(kept))
            }),
            6 if *element == STRING => {
                pure("($ / $)", [self.expression(&STRING), self.literal(Prim::Str)], |[text, separator]| {
                    Value::array(
                        text.text().split(separator.text()).map(|piece| Value::Text(piece.into())).collect(),
                    )
                })
            }
            _ => self.traversal("map", Some(element)),
        }
    }

    /// `map` or `each`.
    pub(super) fn traversal(&mut self, name: &str, result: Option<&Type>) -> Code {
        let source = self.array_type();
        let (template, arity) = (format!("$.{name}{}($)", self.twin()), self.dice.pick(&[1, 2, 1, 0]));
        let operands =
            [self.expression(&source), self.function(&[source.parts()[0].clone(), INT][..arity], result)];
        code(&template, operands, move |machine, [xs, function]| {
            let mut results = Vec::new();
            visit(machine, &xs, |machine, x, index| {
                results.push(machine.call(&function, &[x, index][..arity])?);
                Ok(None)
            })?;
            Ok(Value::array(results))
        })
    }

    pub(super) fn fold(&mut self, ty: &Type) -> Code {
        let fold = |machine: &mut Machine, xs: &Value, function: &Value, mut total: Option<Value>| {
            visit(machine, xs, |machine, x, _| {
                total = Some(match total.take() {
                    Some(total) => machine.call(function, [total, x])?,
                    None => x,
                });
                Ok(None)
            })?;
            total.ok_or_else(|| {
                machine.stderr += "cannot reduce empty array\n";
                Stop::Exit(1)
            })
        };
        if self.dice.one_in(2) {
            let template = self.dice.pick(&["$.reducePar($)", "$.reduce($)"]);
            // An empty array ends the program, so most get an element first.
            let xs = if self.dice.one_in(4) { self.expression(&ty.array()) } else { self.push(ty) };
            let operands = [xs, self.function(&[ty.clone(), ty.clone()], Some(ty))];
            return code(template, operands, move |machine, [xs, function]| {
                fold(machine, &xs, &function, None)
            });
        }
        let source = self.array_type();
        let params = [ty.clone(), source.parts()[0].clone()];
        let operands = [self.expression(&source), self.function(&params, Some(ty)), self.expression(ty)];
        code("$.reduce($, $)", operands, move |machine, [xs, function, initial]| {
            fold(machine, &xs, &function, Some(initial))
        })
    }

    /// A Result that holds an element.
    pub(super) fn element(&mut self, element: &Type) -> Code {
        let ty = element.array();
        let at = |xs: &Value, index: &Value| Value::result(xs.item(index.int()), "out-of-bounds access");
        match self.dice.below(9) {
            0..4 => pure("$[$]", [self.expression(&ty), self.small()], move |[xs, index]| at(&xs, &index)),
            4 => pure("$[$]", [self.expression(&ty), self.expression(&INT.result())], move |[xs, index]| {
                index.open().map_or(index, |index| at(&xs, &index))
            }),
            5 => pure("$.pop()", [self.target(&ty)], |[xs]| {
                Value::result(xs.items().pop(), "cannot pop empty array")
            }),
            6 => pure("$.delete($)", [self.target(&ty), self.small()], |[xs, index]| {
                let (index, length) = (index.int(), xs.items().len());
                let removed = xs.item(index).map(|_| xs.items().remove(index as usize));
                Value::result(removed, &format!("cannot remove idx {index} from array with length {length}"))
            }),
            _ => {
                code(&format!("$.find{}($)", self.twin()), self.with_test(element), |machine, [xs, test]| {
                    Ok(Value::result(first(machine, &xs, &test, true)?, "no element matches"))
                })
            }
        }
    }

    /// A Result that holds an index.
    pub(super) fn position(&mut self) -> Code {
        if self.dice.one_in(4) {
            return pure("($ @ $)", [self.expression(&STRING), self.expression(&STRING)], |[text, part]| {
                Value::result(text.text().find(part.text()).map(Value::count), "substring not found")
            });
        }
        let ty = self.array_type();
        pure("index($, $)", [self.expression(&ty), self.expression(&ty.parts()[0])], |[xs, wanted]| {
            Value::result(xs.position(&wanted).map(Value::count), "element not found")
        })
    }

    pub(super) fn quantifier(&mut self, element: &Type) -> Code {
        let (name, decider) = self.dice.pick(&[("some", true), ("every", false)]);
        code(&format!("$.{name}{}($)", self.twin()), self.with_test(element), move |machine, [xs, test]| {
            Ok(Value::Bool(first(machine, &xs, &test, decider)?.is_some() == decider))
        })
    }

    pub(super) fn push(&mut self, element: &Type) -> Code {
        pure("$.push($)", [self.target(&element.array()), self.expression(element)], |[xs, x]| {
            xs.items().push(x);
            xs
        })
    }

    pub(super) fn set(&mut self, element: &Type) -> Code {
        let operands = [self.target(&element.array()), self.small(), self.expression(element)];
        pure("$.set($, $)", operands, |[xs, index, x]| {
            let stored = xs.item(index.int()).map(|_| xs.items()[index.int() as usize] = x);
            Value::result(stored.map(|()| xs), "array out-of-bounds access")
        })
    }

    fn with_test(&mut self, element: &Type) -> [Code; 2] {
        [self.expression(&element.array()), self.function(std::slice::from_ref(element), Some(&BOOL))]
    }

    fn twin(&mut self) -> &'static str {
        if self.dice.one_in(4) { "Lin" } else { "" }
    }
}

/// Calls `step` with each element and its index until it gives something. The array may change meanwhile.
fn visit(
    machine: &mut Machine,
    xs: &Value,
    mut step: impl FnMut(&mut Machine, Value, Value) -> Flow<Option<Value>>,
) -> Flow<Option<Value>> {
    let length = xs.items().len() as i64;
    for index in 0..length {
        let Some(x) = xs.item(index) else { break };
        if let Some(found) = step(machine, x, Value::Int(index))? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn first(machine: &mut Machine, xs: &Value, test: &Value, answer: bool) -> Flow<Option<Value>> {
    visit(
        machine,
        xs,
        |machine, x, _| Ok((machine.call(test, [x.clone()])?.is_true() == answer).then_some(x)),
    )
}
