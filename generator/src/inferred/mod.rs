//! Programs that leave their types to inference, some of them mistyped.
//!
//! Containers start empty, and are aliased, cloned, read and filled in any order, through generic functions and
//! returned closures. The model has no types: a container is a list of what its values print as.
//!
//! Invariant: a program without a mistake compiles, and one that compiles prints what the model does.

mod forms;

use self::forms::{CONTAINERS, Container, DETOURS, TYPES, WRAPPERS};
use crate::dice::Dice;
use crate::modes::{self, Outcome};

pub struct Program {
    pub text: String,
    pub expected: String,
    /// Whether some container is given values of two types.
    pub is_mistyped: bool,
}

/// Checks the program that `bytes` stand for on every route. It gives whether that compiled, or else what is wrong.
pub fn check(bytes: &[u8]) -> Result<bool, String> {
    let Program { text, expected, is_mistyped } = generate(bytes);
    let Some(loaded) = modes::check_source(&text) else {
        let compiled = modes::compile(&text, false);
        let error = &compiled.diagnostics[0];
        let refusal = format!("{}, at `{}`", error.message, compiled.files.text(error.primary.span));
        return if is_mistyped { Ok(false) } else { Err(refusal) };
    };
    let expected = Outcome { stdout: expected, stderr: String::new(), end: Ok(0) };
    for (route, program, modes) in modes::routes(loaded, bytes) {
        let outcome = modes::run(&program, modes[0], None);
        if outcome != expected {
            return Err(format!("{route}:\n     got {outcome:?}\nexpected {expected:?}"));
        }
    }
    Ok(true)
}

pub fn generate(bytes: &[u8]) -> Program {
    let mut dice = Dice::new(bytes);
    let may_err = dice.one_in(3);
    let mut generator = Generator {
        dice,
        may_err,
        is_mistyped: false,
        cells: Vec::new(),
        names: Vec::new(),
        text: String::new(),
    };
    let actions = generator.block(2);
    let mut model = Model { cells: vec![Vec::new(); generator.cells.len()], ..Model::default() };
    model.run(&actions);
    Program {
        text: format!("{}on start {{\n{}}}\n", include_str!("prelude.ln"), generator.text),
        expected: model.printed + &model.emitted,
        is_mistyped: generator.is_mistyped,
    }
}

/// A container, as the generator knows it.
#[derive(Clone, Copy)]
struct Cell {
    container: &'static Container,
    /// The type of its values; none if it stays empty, so that each clone of it may have another.
    ty: Option<usize>,
}

/// What a statement does, to cells by their numbers.
enum Action {
    Clear(usize),
    Clone { from: usize, to: usize },
    Store { cell: usize, text: String, replaces: bool },
    Print(usize),
    Emit(usize),
    Repeat(usize, Vec<Action>),
}

struct Generator<'a> {
    dice: Dice<'a>,
    may_err: bool,
    is_mistyped: bool,
    cells: Vec<Cell>,
    /// The variables in scope, each with its cell.
    names: Vec<(String, usize)>,
    text: String,
}

impl Generator<'_> {
    fn block(&mut self, depth: usize) -> Vec<Action> {
        let outer = self.names.len();
        let actions = (0..2 + self.dice.below(4 + 4 * depth)).filter_map(|_| self.statement(depth)).collect();
        self.names.truncate(outer);
        actions
    }

    fn statement(&mut self, depth: usize) -> Option<Action> {
        let Some((name, cell)) = self.dice.pick_any(self.names.clone()) else { return Some(self.new_cell()) };
        let Cell { container, ty } = self.cells[cell];
        match self.dice.below(12) {
            0..=2 => {
                let values = container.values.replace('$', &name);
                self.text += &format!("print({values}.map(twice))\n");
                Some(Action::Print(cell))
            }
            3 | 4 => Some(self.store(&name, cell, ty?)),
            5 if !container.is_variable => {
                let (ty, values) = (ty?, container.values.replace('$', "held"));
                self.text += &format!("between({name}, fn (held: any) = print({values}.map(twice)), fn {{\n");
                let store = self.store(&name, cell, ty);
                self.text += "})\n";
                Some(Action::Repeat(1, vec![store, Action::Print(cell)]))
            }
            6 | 7 if !container.is_variable => {
                let alias = self.pass_on(&name, 2);
                self.names.push((alias, cell));
                None
            }
            8 => {
                let ty = ty.or_else(|| Some(self.dice.below(TYPES)));
                let to = self.declare(Cell { container, ty }, &format!("clone({name})"));
                Some(Action::Clone { from: cell, to })
            }
            9 => {
                self.text += &format!("emit later {}\n", container.values.replace('$', &name));
                Some(Action::Emit(cell))
            }
            10 if depth > 0 => {
                let forms = [
                    (2, "range(2).each(fn {", "})"),
                    (1, "if #'yes' > 0 {", "}"),
                    (0, "if #'no' > 5 {", "}"),
                    (2, "apply(fn {", "}, fn (f: function) { f(); f() })"),
                ];
                let (times, open, close) = self.dice.pick(&forms);
                self.text += &format!("{open}\n");
                let actions = self.block(depth - 1);
                self.text += &format!("{close}\n");
                Some(Action::Repeat(times, actions))
            }
            _ => Some(self.new_cell()),
        }
    }

    fn new_cell(&mut self) -> Action {
        let container = &CONTAINERS[self.dice.below(CONTAINERS.len())];
        let ty = (!self.dice.one_in(6)).then(|| self.dice.below(TYPES));
        let empty = self.dice.pick(container.empty);
        Action::Clear(self.declare(Cell { container, ty }, empty))
    }

    fn declare(&mut self, cell: Cell, value: &str) -> usize {
        let name = self.bind(cell.container.is_variable, value);
        self.names.push((name, self.cells.len()));
        self.cells.push(cell);
        self.cells.len() - 1
    }

    fn bind(&mut self, is_assigned: bool, value: &str) -> String {
        let name = format!("v{}", self.text.len());
        let keyword = if is_assigned || self.dice.one_in(2) { "let" } else { "const" };
        self.text += &format!("{keyword} {name} = {value}\n");
        name
    }

    fn store(&mut self, name: &str, cell: usize, ty: usize) -> Action {
        let given = if self.may_err && self.dice.one_in(3) { self.dice.below(TYPES) } else { ty };
        self.is_mistyped |= given != ty;
        let (value, text) = forms::value(given, self.dice.below(10));
        let value = self.dice.pick(DETOURS).replace('@', &value);
        let container = self.cells[cell].container;
        self.text += &self.dice.pick(container.stores).replace('$', name).replace('@', &value);
        self.text += "\n";
        Action::Store { cell, text, replaces: container.holds_one }
    }

    /// Adds statements that take the variable `name` through wrappers, and gives the variable that it ends in.
    fn pass_on(&mut self, name: &str, depth: usize) -> String {
        let [wrap, unwrap] = self.dice.pick(WRAPPERS);
        let mut wrapped = self.bind(false, &wrap.replace('$', name));
        // A function cannot be put in anything.
        if depth > 0 && !wrap.starts_with("keep") && self.dice.one_in(2) {
            wrapped = self.pass_on(&wrapped, depth - 1);
        }
        self.bind(false, &unwrap.replace('$', &wrapped))
    }
}

#[derive(Default)]
struct Model {
    cells: Vec<Vec<String>>,
    printed: String,
    /// What the handlers of emitted events print, once the first handler is done.
    emitted: String,
}

impl Model {
    fn run(&mut self, actions: &[Action]) {
        for action in actions {
            match *action {
                Action::Clear(cell) => self.cells[cell].clear(),
                Action::Clone { from, to } => self.cells[to] = self.cells[from].clone(),
                Action::Store { cell, ref text, replaces: true } => self.cells[cell] = vec![text.clone()],
                Action::Store { cell, ref text, .. } => self.cells[cell].push(text.clone()),
                Action::Print(cell) => self.printed += &format!("[{}]\n", self.cells[cell].join(", ")),
                Action::Emit(cell) => self.emitted += &format!("[{}]\n", self.cells[cell].join(", ")),
                Action::Repeat(times, ref actions) => (0..times).for_each(|_| self.run(actions)),
            }
        }
    }
}
