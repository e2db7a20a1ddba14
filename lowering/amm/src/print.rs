//! Prints a module as AMM, in the layout that the original toolchain reads too.

use std::fmt::{self, Display, Formatter, Write};

use graphcode::literal::{Number, Quoted};
use graphcode::{Listing, Origin};

use crate::{Constant, Definition, FunctionId, Module, Names, Op, Statement, Step, Target, Type, ValueId};

/// Indentation stops here, so that the text stays in proportion to the module.
const DEEPEST_INDENT: usize = 32;

impl Display for Module {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.listing().into_text())
    }
}

impl Module {
    pub fn listing(&self) -> Listing<Origin> {
        Listing::new(|f| self.print(f))
    }

    fn print(&self, f: &mut Listing<Origin>) -> fmt::Result {
        let printer = Printer { module: self, names: Names::of_all(self) };
        for &global in &self.globals {
            if let Some(constant) = self.constant(global) {
                writeln!(f, "const {} = {constant}", printer.typed(global))?;
            }
        }
        for (index, event) in self.events.iter().enumerate() {
            let name = printer.names.event(graphcode::EventId::Custom(index as u32));
            writeln!(f, "event {name}: {}", event.ty)?;
        }
        for handler in &self.handlers {
            write!(f, "on {} ", printer.names.event(handler.event))?;
            printer.function(f, handler.function)?;
        }
        Ok(())
    }
}

impl Display for Constant {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar(prim, word) => Number(*prim, *word).fmt(f),
            Self::Text(text) => Quoted(text).fmt(f),
        }
    }
}

struct Printer<'a> {
    module: &'a Module,
    names: Names,
}

impl Printer<'_> {
    fn function(&self, f: &mut Listing<Origin>, root: FunctionId) -> fmt::Result {
        let indent =
            |depth: usize| fmt::from_fn(move |f| write!(f, "{:1$}", "", 2 * depth.min(DEEPEST_INDENT)));
        let mut depth = 0;
        for step in self.module.walk(root) {
            match step {
                Step::Enter(function) => {
                    let function = &self.module.functions[function];
                    let params: Vec<_> = function.params.iter().map(|&param| self.typed(param)).collect();
                    let ty = function.result.map_or(&Type::Void, |result| &self.module.values[result].ty);
                    writeln!(f, "fn ({}): {ty} {{", params.join(", "))?;
                    depth += 1;
                }
                Step::Statement(statement) => {
                    f.mark(statement.origin);
                    write!(f, "{}", indent(depth))?;
                    self.statement(f, statement)?;
                }
                Step::Leave(function) => {
                    if let Some(result) = self.module.functions[function].result {
                        writeln!(f, "{}return {}", indent(depth), self.names.value(result))?;
                    }
                    depth -= 1;
                    writeln!(f, "{}}}", indent(depth))?;
                }
            }
        }
        Ok(())
    }

    fn statement(&self, f: &mut Listing<Origin>, statement: &Statement) -> fmt::Result {
        match statement.target {
            Target::None => {}
            Target::Assign(value) => write!(f, "{} = ", self.names.value(value))?,
            Target::Declare(value) => {
                let is_variable = self.module.values[value].definition == Definition::Let;
                write!(f, "{} {} = ", if is_variable { "let" } else { "const" }, self.typed(value))?;
            }
        }
        let operands: Vec<_> = statement.operands().iter().map(|&value| self.names.value(value)).collect();
        match statement.op {
            Op::Call(opcode, _) => writeln!(f, "{opcode}({})", operands.join(", ")),
            Op::Immediate(prim, word) => writeln!(f, "{}", Number(prim, word)),
            // The original needs the space even where no payload follows.
            Op::Emit(event, _) => writeln!(f, "emit {} {}", self.names.event(event), operands.concat()),
            Op::Closure(_) => Ok(()),
        }
    }

    fn typed(&self, value: ValueId) -> String {
        format!("{}: {}", self.names.value(value), self.module.values[value].ty)
    }
}
