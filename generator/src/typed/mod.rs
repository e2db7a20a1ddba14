//! Well-typed Alan programs, each with what it must print.
//!
//! Every rule of the generator gives a piece of text together with its meaning, a closure over the
//! [`model`]. The model shares no code with the toolchain, so it catches what all the modes get wrong alike.

mod arrays;
mod expressions;
mod logic;
mod model;
mod numbers;
mod scalars;
mod shorthand;
mod statements;
mod types;

use std::rc::Rc;

use graphcode::Prim;

use self::model::{Code, Flow, Machine, Stop, Value, code};
use self::types::Type;
use crate::dice::Dice;
use crate::modes::{self, Outcome};

pub struct Program {
    pub text: String,
    /// `None` if the program runs too long, or does what the language leaves open. A fault has no message.
    pub expected: Option<Outcome>,
}

/// Checks the program that `bytes` stand for on every route and in every mode. It gives whether there was
/// anything to expect, or else the first difference.
pub fn check(bytes: &[u8]) -> Result<bool, String> {
    let Program { text, expected } = generate(bytes);
    let compiled = modes::compile(&text, false);
    if compiled.program.is_none() {
        let error = &compiled.diagnostics[0];
        return Err(format!("{}, at `{}`", error.message, compiled.files.text(error.primary.span)));
    }
    let Some(mut expected) = expected else { return Ok(false) };
    let lowered = driver::lower(compiled);
    let refusal = lowered.diagnostics.last().map(|error| error.message.clone());
    let loaded = lowered.loaded().ok_or(refusal.unwrap_or_default())?;
    for (route, program, modes) in modes::routes(loaded, bytes) {
        for &mode in modes {
            let outcome = modes::run(&program, mode, None);
            // The first fault supplies the words, which the other modes must then repeat.
            if expected.end == Err(String::new()) && outcome.end.is_err() {
                expected.end.clone_from(&outcome.end);
            }
            // Independent failures have no order in the graph, so a shuffled program may meet another first.
            let has_failed = |outcome: &Outcome| matches!(outcome.end, Err(_) | Ok(1));
            let fails_alike =
                has_failed(&outcome) && has_failed(&expected) && outcome.stdout == expected.stdout;
            if outcome != expected && !(route.ends_with("shuffled") && fails_alike) {
                return Err(format!("{route}, {mode:?}:\n     got {outcome:?}\nexpected {expected:?}"));
            }
        }
    }
    Ok(true)
}

pub fn generate(bytes: &[u8]) -> Program {
    let mut dice = Dice::new(bytes);
    let mut generator = Generator {
        prims: [Prim::I64, Prim::I64, dice.pick(&Prim::ALL), dice.pick(&Prim::ALL), Prim::Str],
        dice,
        scope: Vec::new(),
        variables: 0,
        frozen: 0,
        events: Vec::new(),
        result: None,
        depth: 0,
        nesting: 0,
        fuel: 0,
        effects: 0,
        is_stored: false,
    };
    let mut items = Vec::new();
    for _ in 0..generator.dice.below(4) {
        let is_event = generator.dice.one_in(3);
        items.push(if is_event { generator.event() } else { generator.declared_function(60) });
    }
    let start = generator.main();
    let texts = items.iter().map(|item| format!("{}\n\n", item.text));
    let text = format!("{}on start {}\n", String::from_iter(texts), start.text);
    let expected = Machine::new(generator.variables, generator.events.len()).run(&items, start);
    Program { text: include_str!("prelude.ln").to_owned() + &indent(&text), expected }
}

struct Generator<'a> {
    dice: Dice<'a>,
    /// The types that this program mostly uses. With few, its values meet more often.
    prims: [Prim; 5],
    scope: Vec<Variable>,
    /// How many the program has so far. No two share a name.
    variables: usize,
    /// The variables before this one are not to be changed directly, so that the code may run in parallel.
    frozen: usize,
    /// The payloads of the events that have handlers. A handler emits only earlier ones, so programs end.
    events: Vec<Type>,
    /// The result of the innermost function, if it has one.
    result: Option<Type>,
    /// How many expressions are open in this statement.
    depth: usize,
    /// How many functions are open.
    nesting: usize,
    /// The rules that this piece may still apply before it must finish.
    fuel: usize,
    /// How many rules have been applied that may have an effect.
    effects: usize,
    /// Whether a stored function is open. It calls no other, which could count as recursion.
    is_stored: bool,
}

#[derive(Clone)]
struct Variable {
    id: usize,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Const(Type),
    Let(Type),
    Seq,
    /// A function's parameters and result.
    Function(Vec<Type>, Type),
    /// A `Self`, with the parameters and the result of `recurse`.
    Recursion(Vec<Type>, Type),
}

impl Generator<'_> {
    /// Makes something with fuel of its own.
    fn with_fuel(&mut self, fuel: usize, make: impl FnOnce(&mut Self) -> Code) -> Code {
        let outer = std::mem::replace(&mut self.fuel, fuel);
        let made = make(self);
        self.fuel = outer;
        made
    }

    fn declared_function(&mut self, fuel: usize) -> Code {
        let (id, function) = self.named_function(fuel);
        let text = function.text.replacen("fn ", &format!("fn v{id}"), 1);
        Code { text, ..function.store(id) }
    }

    fn event(&mut self) -> Code {
        let (event, payload) = (self.events.len(), self.ty());
        let handlers = (0..=self.dice.below(2)).map(|_| {
            let handler = self.with_fuel(30, |this| this.function(std::slice::from_ref(&payload), None));
            code(&format!("on e{event} $"), [handler], move |machine, [handler]| {
                machine.handlers[event].push(handler);
                Ok(Value::Void)
            })
        });
        let handlers = Code::block(handlers.collect());
        self.events.push(payload.clone());
        Code { text: format!("event e{event}: {payload}\n{}", handlers.text), ..handlers }
    }

    /// A function of any signature, which is in scope from here on.
    fn named_function(&mut self, fuel: usize) -> (usize, Code) {
        let params: Vec<Type> = (0..self.dice.below(4)).map(|_| self.ty()).collect();
        let result = self.ty();
        let function = self.with_fuel(fuel, |this| this.function(&params, Some(&result)));
        (self.declare(Kind::Function(params, result)), function)
    }

    fn function(&mut self, params: &[Type], result: Option<&Type>) -> Code {
        self.function_of(params.iter().cloned().map(Kind::Const).collect(), result)
    }

    fn function_of(&mut self, params: Vec<Kind>, result: Option<&Type>) -> Code {
        let (first, scope, frozen) = (self.variables, self.scope.len(), self.frozen);
        let outer = (std::mem::replace(&mut self.result, result.cloned()), self.depth);
        if self.dice.one_in(2) {
            self.frozen = first;
        }
        let is_untyped = self.dice.one_in(4);
        let params = params.into_iter().map(|kind| match &kind {
            _ if is_untyped => format!("v{}", self.declare(kind)),
            Kind::Const(ty) => format!("v{}: {ty}", self.declare(kind.clone())),
            _ => format!("v{}: Self", self.declare(kind)),
        });
        let head = format!("fn ({})", Vec::from_iter(params).join(", "));
        let head = result.map_or(head.clone(), |ty| format!("{head}: {ty}"));
        (self.depth, self.nesting) = (usize::from(self.depth > 0), self.nesting + 1);
        let Code { text, meaning: body } = match result {
            Some(ty) if self.fuel > 4 && self.dice.one_in(3) => self.accumulation(ty),
            _ => self.block(result),
        };
        self.scope.truncate(scope);
        self.nesting -= 1;
        ((self.result, self.depth), self.frozen) = (outer, frozen);

        let own = first..self.variables;
        let call = move |machine: &mut Machine, arguments: Vec<Value>| -> Flow {
            // `recurse` may have another call of this function open.
            let saved = machine.variables[own.clone()].to_vec();
            own.clone().zip(arguments).for_each(|(id, argument)| machine.variables[id] = argument);
            let result = body(machine);
            machine.variables[own.clone()].clone_from_slice(&saved);
            if let Err(Stop::Return(value)) = result { Ok(value) } else { result }
        };
        Code::constant(format!("{head} {text}"), Value::Function(Rc::new(call)))
    }

    fn declare(&mut self, kind: Kind) -> usize {
        self.scope.push(Variable { id: self.variables, kind });
        self.variables += 1;
        self.variables - 1
    }

    /// What `view` makes of one of the variables in scope that it takes.
    fn find<T>(&mut self, view: impl Fn(usize, &Kind) -> Option<T>) -> Option<T> {
        let reach = self.dice.pick(&[1, 2, 4, usize::MAX, usize::MAX]);
        let nearest_first = self.scope.iter().rev().filter_map(|variable| view(variable.id, &variable.kind));
        self.dice.pick_any(nearest_first.take(reach))
    }

    /// Applies a rule, unless it is time to finish.
    fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }
}

impl Kind {
    fn value(&self) -> Option<&Type> {
        match self {
            Self::Const(ty) | Self::Let(ty) => Some(ty),
            _ => None,
        }
    }
}

fn indent(text: &str) -> String {
    let mut depth = 0;
    let indented = text.lines().map(|line| {
        depth -= usize::from(line.starts_with('}'));
        let line = format!("{}{line}\n", "  ".repeat(depth));
        depth += usize::from(line.ends_with("{\n"));
        line
    });
    indented.collect()
}
