//! What programs mean: values, the state of a run, and code as text with a closure that evaluates it.
//!
//! It is as plain as can be. Everything happens in order, on one thread, and nothing is optimised.

use std::cell::{RefCell, RefMut};
use std::collections::VecDeque;
use std::rc::Rc;

use crate::modes::Outcome;

/// A program that takes more steps, or makes a larger value, is not worth running in every mode.
const MAX_STEPS: usize = 300_000;

#[derive(Clone)]
pub enum Value {
    Void,
    Int(i64),
    Single(f32),
    Double(f64),
    Bool(bool),
    Text(Rc<str>),
    /// The elements of an array, the fields of a record, a HashMap's keys and values, or a Seq's counter
    /// and limit.
    Shared(Shape, Rc<RefCell<Vec<Value>>>),
    /// A Result, Maybe or Either: whether it holds its first kind, and what it holds.
    Wrapped(bool, Rc<Value>),
    Function(Rc<Function>),
}

type Function = dyn Fn(&mut Machine, Vec<Value>) -> Flow;

#[derive(Clone, Copy)]
pub enum Shape {
    Array,
    Pair,
    HashMap,
}

pub type Flow<T = Value> = Result<T, Stop>;

pub enum Stop {
    Return(Value),
    Exit(u8),
    Fault,
    /// The program is too long, or its outcome is left open.
    GiveUp,
}

#[derive(Clone)]
pub struct Code {
    pub text: String,
    pub meaning: Rc<dyn Fn(&mut Machine) -> Flow>,
}

#[derive(Default)]
pub struct Machine {
    pub variables: Vec<Value>,
    /// For each event.
    pub handlers: Vec<Vec<Value>>,
    /// Handlers with their payloads.
    pub queue: VecDeque<(Value, Value)>,
    pub stdout: String,
    pub stderr: String,
    /// How many calls of a `Self` there have been.
    pub recursions: usize,
    steps: usize,
}

/// Code whose text is `template` with an operand for each `$`, and which evaluates them left to right.
pub fn code<const N: usize>(
    template: &str,
    operands: [Code; N],
    meaning: impl Fn(&mut Machine, [Value; N]) -> Flow + 'static,
) -> Code {
    Code::list(template, operands.into(), move |machine, values| {
        meaning(machine, values.try_into().ok().expect("one value for each operand"))
    })
}

/// As [`code`], for an operation that needs only its operands and cannot stop.
pub fn pure<const N: usize>(
    template: &str,
    operands: [Code; N],
    meaning: impl Fn([Value; N]) -> Value + 'static,
) -> Code {
    code(template, operands, move |_, values| Ok(meaning(values)))
}

impl Code {
    pub fn new(text: String, meaning: impl Fn(&mut Machine) -> Flow + 'static) -> Self {
        Self { text, meaning: Rc::new(meaning) }
    }

    pub fn constant(text: String, value: Value) -> Self {
        Self::new(text, move |_| Ok(value.clone()))
    }

    pub fn variable(id: usize) -> Self {
        Self::new(format!("v{id}"), move |machine| Ok(machine.variables[id].clone()))
    }

    /// As [`code`], for any number of operands.
    pub fn list(
        template: &str,
        operands: Vec<Self>,
        meaning: impl Fn(&mut Machine, Vec<Value>) -> Flow + 'static,
    ) -> Self {
        let texts = operands.iter().map(|operand| &*operand.text).chain([""]);
        let text = template.split('$').zip(texts).flat_map(<[&str; 2]>::from).collect();
        Self::new(text, move |machine| {
            let values = operands.iter().map(|operand| (operand.meaning)(machine)).collect::<Flow<_>>()?;
            let value = meaning(machine, values)?;
            machine.spend(1 + value.size() / 16)?;
            Ok(value)
        })
    }

    pub fn block(statements: Vec<Self>) -> Self {
        Self::list(&vec!["$"; statements.len()].join("\n"), statements, |_, _| Ok(Value::Void))
    }

    /// The same text, which now also puts its value in a variable.
    pub fn store(self, id: usize) -> Self {
        code("$", [self], move |machine, [value]| {
            machine.variables[id] = value;
            Ok(Value::Void)
        })
    }

    /// The same meaning, for an operation that its rule may have put in brackets.
    pub fn without_brackets(self) -> Self {
        let inner = self.text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        Self { text: inner.unwrap_or(&self.text).into(), ..self }
    }

    /// The same meaning, with `template` around the text.
    pub fn within(self, template: &str) -> Self {
        Self { text: template.replace('$', &self.text), ..self }
    }
}

impl Machine {
    pub fn new(variables: usize, events: usize) -> Self {
        Self {
            variables: vec![Value::Void; variables],
            handlers: vec![Vec::new(); events],
            ..Self::default()
        }
    }

    pub fn run(mut self, items: &[Code], start: Code) -> Option<Outcome> {
        items.iter().try_for_each(|item| (item.meaning)(&mut self).map(drop)).ok()?;
        let mut end = (start.meaning)(&mut self);
        // After an exit, the runs that were queued before it still happen, but no others.
        let mut exit: Option<(u8, usize)> = None;
        let end = loop {
            match end {
                Err(Stop::GiveUp) => return None,
                Err(Stop::Fault) if exit.is_some() => return None,
                Err(Stop::Fault) => break Err(String::new()),
                Err(Stop::Exit(status)) => _ = exit.get_or_insert((status, self.queue.len())),
                Ok(_) | Err(Stop::Return(_)) => {}
            }
            if let Some((_, due)) = &mut exit {
                self.queue.truncate(*due);
                *due = due.saturating_sub(1);
            }
            let Some((handler, payload)) = self.queue.pop_front() else {
                break Ok(exit.map_or(0, |(status, _)| status));
            };
            end = self.call(&handler, [payload]);
        };
        Some(Outcome { stdout: self.stdout, stderr: self.stderr, end })
    }

    pub fn spend(&mut self, steps: usize) -> Flow<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MAX_STEPS { Err(Stop::GiveUp) } else { Ok(()) }
    }

    pub fn call(&mut self, function: &Value, arguments: impl Into<Vec<Value>>) -> Flow {
        let Value::Function(function) = function else { unreachable!("not a function") };
        function(self, arguments.into())
    }

    pub fn deep_copy(&mut self, value: &Value) -> Flow {
        self.spend(1)?;
        Ok(match value {
            Value::Shared(shape, _) => Value::shared(
                *shape,
                value.items().iter().map(|item| self.deep_copy(item)).collect::<Flow<_>>()?,
            ),
            Value::Wrapped(is_first, content) => Value::Wrapped(*is_first, self.deep_copy(content)?.into()),
            _ => value.clone(),
        })
    }

    /// What `toString` gives.
    pub fn show(&mut self, value: &Value) -> Flow<String> {
        self.spend(1 + value.size() / 16)?;
        Ok(match value {
            Value::Void => "none".into(),
            Value::Int(n) => n.to_string(),
            Value::Single(x) => x.to_string(),
            Value::Double(x) => x.to_string(),
            Value::Bool(b) => b.to_string(),
            Value::Text(text) => text.to_string(),
            Value::Wrapped(_, content) => self.show(content)?,
            Value::Shared(shape, _) => {
                let parts: Vec<String> =
                    value.items().iter().map(|item| self.show(item)).collect::<Flow<_>>()?;
                match shape {
                    Shape::Array => format!("[{}]", parts.join(", ")),
                    Shape::Pair => format!("({})", parts.join("; ")),
                    Shape::HashMap => parts.concat(),
                }
            }
            Value::Function(_) => unreachable!("a function has no text"),
        })
    }
}

impl Value {
    pub fn shared(shape: Shape, items: Vec<Self>) -> Self {
        Self::Shared(shape, Rc::new(items.into()))
    }

    pub fn array(items: Vec<Self>) -> Self {
        Self::shared(Shape::Array, items)
    }

    pub fn count(count: usize) -> Self {
        Self::Int(count as i64)
    }

    pub fn ok(self) -> Self {
        Self::Wrapped(true, self.into())
    }

    pub fn err(message: &str) -> Self {
        Self::Wrapped(false, Self::Text(message.into()).into())
    }

    pub fn result(found: Option<Self>, message: &str) -> Self {
        found.map_or_else(|| Self::err(message), Self::ok)
    }

    pub fn int(&self) -> i64 {
        if let Self::Int(n) = *self { n } else { unreachable!("not an integer") }
    }

    pub fn is_true(&self) -> bool {
        if let Self::Bool(b) = *self { b } else { unreachable!("not a bool") }
    }

    pub fn text(&self) -> &str {
        if let Self::Text(text) = self { text } else { unreachable!("not a string") }
    }

    pub fn items(&self) -> RefMut<'_, Vec<Self>> {
        if let Self::Shared(_, items) = self { items.borrow_mut() } else { unreachable!("not an array") }
    }

    pub fn item(&self, index: i64) -> Option<Self> {
        self.items().get(usize::try_from(index).ok()?).cloned()
    }

    /// The content of a wrapper that holds its first kind, or else of its second. A bare value is a success.
    pub fn open(&self) -> Result<Self, Self> {
        match self {
            Self::Wrapped(true, content) => Ok(Self::clone(content)),
            Self::Wrapped(false, content) => Err(Self::clone(content)),
            _ => Ok(self.clone()),
        }
    }

    /// Equality of content, for the types that have one.
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Void, Self::Void) => true,
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Single(a), Self::Single(b)) => a == b,
            (Self::Double(a), Self::Double(b)) => a == b,
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Wrapped(a, x), Self::Wrapped(b, y)) => a == b && x.is_same(y),
            (Self::Shared(_, a), Self::Shared(_, b)) => {
                let (a, b) = (a.borrow(), b.borrow());
                a.len() == b.len() && a.iter().zip(&*b).all(|(x, y)| x.is_same(y))
            }
            _ => false,
        }
    }

    pub fn position(&self, wanted: &Self) -> Option<usize> {
        self.items().iter().position(|item| item.is_same(wanted))
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Shared(..) => self.items().len(),
            _ => 0,
        }
    }
}
