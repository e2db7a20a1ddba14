//! Register code as text, for tests and for reading what the planner made of a program.

use std::fmt::{self, Write};

use graphcode::Listing;
use value::{Place, Value};

use super::{Function, Label, Module, Op, Reg, Role};

impl Module {
    pub fn listing(&self) -> Listing<Place> {
        Listing::new(|f| self.functions.iter().try_for_each(|function| function.print(f)))
    }
}

impl Function {
    fn print(&self, f: &mut Listing<Place>) -> fmt::Result {
        writeln!(f, "function {}: {:?} -> {:?}", self.id.0, self.whole.params, self.whole.results)?;
        for (index, (register, &raw)) in self.registers.iter().zip(&self.template).enumerate() {
            write!(f, "  {:?}: {:?}", Reg::new(index), register.ty)?;
            register.width.map_or(Ok(()), |width| write!(f, " of i{}", 8 * width as u8))?;
            match (register.role, raw.as_word()) {
                (Role::Constant, Some(word)) => writeln!(f, " = {word}")?,
                (Role::Constant, None) => {
                    let constant = Value::of_constant(raw);
                    writeln!(f, " = {:?}", constant.payload().unwrap_or(constant).as_str().unwrap_or("…"))?;
                }
                (Role::Owning, _) => writeln!(f, ", owning")?,
                (Role::Borrowing, _) => writeln!(f)?,
            }
        }
        for (position, op) in self.ops.iter().enumerate() {
            f.mark(Some(self.places[position]));
            write!(f, "  {:?} ", Label(position as u32))?;
            match *op {
                Op::Record { dst, elements } => writeln!(f, "Record {dst:?} = {:?}", self.list(elements))?,
                Op::Call { function, args, results } => {
                    writeln!(f, "Call {}: {:?} -> {:?}", function.0, self.list(args), self.list(results))?;
                }
                Op::Fork { fork, args, results } => {
                    writeln!(f, "Fork {}: {:?} -> {:?}", fork.0, self.list(args), self.list(results))?;
                }
                _ => writeln!(f, "{op:?}")?,
            }
        }
        Ok(())
    }
}
