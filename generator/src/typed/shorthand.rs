//! Rules for the syntax that stands for longer code: `try`, tested values, assignment to elements, chained indices,
//! interpolation, going by content, and stored functions.

use graphcode::Prim;

use super::model::{Code, Flow, Stop, Value, code, pure};
use super::numbers::{Operator, checked};
use super::scalars::integer;
use super::types::{BOOL, INT, STRING, Type};
use super::{Generator, Kind};

impl Generator<'_> {
    /// An expression, if one of these rules suits the type and the place.
    pub(super) fn shorthand(&mut self, ty: &Type) -> Option<Code> {
        match (ty, self.dice.below(3)) {
            (_, 0) => self.attempted(ty),
            (Type::Result(content), _) => Some(self.chained(content)),
            (Type::Prim(Prim::Str), 1) => self.interpolation(),
            (Type::Prim(Prim::Str), _) => Some(self.shown_by_content()),
            (Type::Prim(Prim::Bool), _) => self.equality(),
            _ => self.attempted(ty),
        }
    }

    pub(super) fn shorthand_statement(&mut self) -> Code {
        match self.dice.below(4) {
            0 => self.compound_assignment(),
            1 => self.element_assignment(),
            2 if !self.is_stored => self.stored_call(),
            _ => self.narrowing(),
        }
    }

    /// `try`, in a function that returns the same kind of wrapper, or now and then in `start`.
    fn attempted(&mut self, ty: &Type) -> Option<Code> {
        let (wrapper, is_handler) = match self.result {
            Some(Type::Result(_)) => (ty.result(), false),
            Some(Type::Maybe(_)) => (Type::Maybe(ty.clone().into()), false),
            None if self.nesting == 0 && self.dice.one_in(8) => (ty.result(), true),
            _ => return None,
        };
        Some(code("(try ref($))", [self.expression(&wrapper)], move |_, [wrapper]| {
            wrapper.open().map_err(|_| if is_handler { Stop::Fault } else { Stop::Return(wrapper.clone()) })
        }))
    }

    /// An index or a field of an element.
    fn chained(&mut self, content: &Type) -> Code {
        let at = |xs: &Value, index: &Value| Value::result(xs.item(index.int()), "out-of-bounds access");
        if self.dice.one_in(2) {
            let operands = [self.expression(&content.array().array()), self.small(), self.small()];
            return pure("$[$][$]", operands, move |[grid, row, column]| {
                let row = at(&grid, &row);
                row.open().map_or(row, |row| at(&row, &column))
            });
        }
        let pairs = Type::Pair([content.clone(), INT].into()).array();
        pure("$[$].first", [self.expression(&pairs), self.small()], move |[pairs, index]| {
            let pair = at(&pairs, &index);
            pair.open().map_or(pair, |pair| pair.items()[0].clone().ok())
        })
    }

    fn interpolation(&mut self) -> Option<Code> {
        let [a, b] = [(); 2].map(|()| {
            let ty = self.ty();
            code("$", [self.expression(&ty)], |machine, [value]| {
                Ok(Value::Text(machine.show(&value)?.into()))
            })
        });
        // A hole ends on its line.
        (!a.text.contains('\n') && !b.text.contains('\n')).then(|| {
            pure("f'{$}{{{$}}}'", [a, b], |[a, b]| {
                Value::Text(format!("{}{{{}}}", a.text(), b.text()).into())
            })
        })
    }

    fn shown_by_content(&mut self) -> Code {
        let ty = self.ty();
        let quote = if ty == STRING { "\"" } else { "" };
        code(
            &format!("toString(new Box<{ty}> {{ item: $ }})"),
            [self.expression(&ty)],
            move |machine, [item]| {
                Ok(Value::Text(
                    format!("Box<{ty}> {{ item: {quote}{}{quote} }}", machine.show(&item)?).into(),
                ))
            },
        )
    }

    fn equality(&mut self) -> Option<Code> {
        // The model's maps are equal only in the same order.
        let has_map = |ty: &Type| ty.all().into_iter().any(|part| matches!(part, Type::HashMap(_)));
        let ty = self.known_type(|ty| !matches!(ty, Type::Prim(_) | Type::Result(_)) && !has_map(ty))?;
        let (template, is_equal) = self.dice.pick(&[("($ == $)", true), ("($ != $)", false)]);
        Some(pure(template, [self.expression(&ty), self.expression(&ty)], move |[a, b]| {
            Value::Bool(a.is_same(&b) == is_equal)
        }))
    }

    /// A symbol such as `+=`, and what it makes of the two sides.
    fn combination(&mut self, prim: Prim) -> (&'static str, impl Fn(&Value, &Value) -> Flow + use<>) {
        let all =
            [("+=", Operator::Add), ("-=", Operator::Sub), ("*=", Operator::Mul), ("/=", Operator::Div)];
        let (symbol, operator) = if prim == Prim::Str { all[0] } else { self.dice.pick(&all) };
        (symbol, move |a: &Value, b: &Value| match prim {
            Prim::Str => Ok(Value::Text([a.text(), b.text()].concat().into())),
            _ => checked(operator, prim, a, b).open().map_err(|_| Stop::Fault),
        })
    }

    fn compound_assignment(&mut self) -> Code {
        let frozen = self.frozen;
        let found = self.find(|id, kind| match *kind {
            Kind::Let(Type::Prim(prim)) if id >= frozen && prim != Prim::Bool => Some((id, prim)),
            _ => None,
        });
        let Some((id, prim)) = found else { return self.element_assignment() };
        let (symbol, combine) = self.combination(prim);
        let operands = [Code::variable(id), self.expression(&Type::Prim(prim))];
        code(&format!("$ {symbol} $;"), operands, move |_, [old, right]| combine(&old, &right)).store(id)
    }

    fn element_assignment(&mut self) -> Code {
        if let Some(map) =
            self.known_type(|ty| matches!(ty, Type::HashMap(_))).filter(|_| self.dice.one_in(2))
        {
            return self.insertion_by("$[$] = $;", &map);
        }
        let ty = self.array_type();
        let (array, element) = (self.target(&ty), ty.parts()[0].clone());
        let index = if self.dice.one_in(8) { self.small() } else { integer(0) };
        let store = |array: &Value, index: &Value, value| -> Flow {
            array.item(index.int()).ok_or(Stop::Fault)?;
            array.items()[index.int() as usize] = value;
            Ok(Value::Void)
        };
        let (value, is_plain) = (self.expression(&element), element == BOOL || self.dice.one_in(2));
        let (Type::Prim(prim), false) = (element, is_plain) else {
            return code("$[$] = $;", [array, index, value], move |_, [array, index, value]| {
                store(&array, &index, value)
            });
        };
        let (symbol, combine) = self.combination(prim);
        Code::new(format!("{}[{}] {symbol} {};", array.text, index.text, value.text), move |machine| {
            let (array, index) = ((array.meaning)(machine)?, (index.meaning)(machine)?);
            let old = array.item(index.int()).ok_or(Stop::Fault)?;
            let new = combine(&old, &(value.meaning)(machine)?)?;
            machine.spend(new.size())?;
            store(&array, &index, new)
        })
    }

    /// Assigns a wrapper to a variable of its content's type, once a test has passed.
    fn narrowing(&mut self) -> Code {
        let ty = self.ty();
        let (wrapper, tests) = self.dice.pick(&[
            (ty.result(), ["isOk", "isErr"]),
            (Type::Maybe(ty.clone().into()), ["isSome", "isNone"]),
            (Type::Either([ty.clone(), STRING].into()), ["isMain", "isAlt"]),
        ]);
        let (value, initial) = (self.expression(&wrapper), self.expression(&ty));
        let (tested, content) = (self.variables, self.variables + 1);
        let declarations = [self.bind(value, Kind::Const(wrapper)), self.bind(initial, Kind::Let(ty))];
        let text = match self.dice.below(3) {
            0 => format!("if v{tested}.{}() {{ v{content} = v{tested} }}", tests[0]),
            1 => format!("if v{tested}.{}() {{}} else {{ v{content} = v{tested} }}", tests[1]),
            _ => format!("if true && !v{tested}.{}() {{ v{content} = v{tested} }}", tests[1]),
        };
        let test = Code::new(text, move |machine| {
            if let Ok(value) = machine.variables[tested].open() {
                machine.variables[content] = value;
            }
            Ok(Value::Void)
        });
        Code::block(declarations.into_iter().chain([test]).collect())
    }

    /// Puts some functions in an array, and calls one. They capture only constants, and a function that does.
    fn stored_call(&mut self) -> Code {
        let (params, result) = (Vec::from_iter((0..self.dice.below(3)).map(|_| self.ty())), self.ty());
        let constants =
            self.scope.iter().filter(|variable| matches!(variable.kind, Kind::Const(_))).cloned().collect();
        let outer = std::mem::replace(&mut self.scope, constants);
        self.is_stored = true;
        let (helper, definition) = self.named_function(self.fuel / 3);
        let functions = Vec::from_iter(
            (0..=self.dice.below(4)).map(|_| self.with_fuel(8, |this| this.function(&params, Some(&result)))),
        );
        (self.scope, self.is_stored) = (outer, false);

        let signature =
            format!("fn ({}): {result}", Vec::from_iter(params.iter().map(Type::to_string)).join(", "));
        let (count, slots) = (functions.len(), |count| vec!["$"; count].join(", "));
        let template = format!("new Array<{signature}> [{}][$]({})", slots(count), slots(params.len()));
        let mut operands = functions;
        operands.push(self.small());
        operands.extend(params.iter().map(|param| self.expression(param)));
        let is_flat = matches!(result, Type::Result(_));
        let call = Code::list(&template, operands, move |machine, values| {
            let index = usize::try_from(values[count].int()).ok().filter(|&index| index < count);
            let Some(index) = index else { return Ok(Value::err("out-of-bounds access")) };
            let value = machine.call(&values[index], &values[count + 1..])?;
            Ok(if is_flat { value } else { value.ok() })
        });
        let definition = definition.store(helper).within(&format!("const v{helper} = $;"));
        Code::block(vec![
            definition,
            self.bind(call, Kind::Const(if is_flat { result } else { result.result() })),
        ])
    }
}
