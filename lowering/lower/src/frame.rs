//! What each variable of the typed program is, for one call.

use amm::{Constant, Scope, ValueId};
use compiler::typed::{FunctionId, Operand, TypeId, VariableId};
use graphcode::Origin;
use rustc_hash::FxHashMap;

use crate::Lowering;
use crate::call::Sharing;

/// The variables of one call.
pub struct Frame {
    pub function: FunctionId,
    /// For a function literal, the frame that it was made in.
    pub parent: Option<usize>,
    pub slots: Vec<Slot>,
    /// Unlike its position, never used again.
    pub serial: usize,
    /// The function that its closures are named after, and the library function that this one called.
    pub namesake: FunctionId,
    pub operation: Option<FunctionId>,
}

#[derive(Clone, Copy, Debug)]
pub enum Slot {
    /// `void`, a function's name, or a result that is not needed.
    Nothing,
    /// `level` is the position of the open function that the value is declared in.
    Data { value: ValueId, is_mutable: bool, level: usize },
    /// A function literal, all of whose variables are visible at `level`.
    Literal { frame: usize, level: usize },
}

/// An open function of the IR.
pub struct Level {
    pub scope: Scope,
    /// The closures declared in it that several calls share.
    pub shared: FxHashMap<Sharing, ValueId>,
}

/// The call whose body is being lowered.
#[derive(Default)]
pub struct Activation {
    pub frame: usize,
    /// Where the call is, if the body is inlined there.
    pub call: Option<Origin>,
    pub is_needed: bool,
    /// The variable that `return` assigns to, if there may be several.
    pub result_variable: Option<ValueId>,
    /// Otherwise, what the one `return` gave.
    pub result: Option<Slot>,
    /// The flags that a `return` clears, each of which guards the rest of a block.
    pub flags: Vec<ValueId>,
}

impl Slot {
    /// For a function literal, the frame that it was made in.
    pub fn frame(self) -> Option<usize> {
        if let Self::Literal { frame, .. } = self { Some(frame) } else { None }
    }
}

impl Level {
    pub fn new(scope: Scope) -> Self {
        Self { scope, shared: FxHashMap::default() }
    }
}

impl Lowering<'_> {
    pub fn data(&self, value: ValueId, is_mutable: bool) -> Slot {
        Slot::Data { value, is_mutable, level: self.levels.len() - 1 }
    }

    pub fn slot(&mut self, variable: VariableId) -> &mut Slot {
        let variable = &self.program.variables[variable];
        let mut frame = self.activation.frame;
        while self.frames[frame].function != variable.owner {
            // A function that is declared at the prompt has no parent, but sees the variables of its handler.
            let outer = self.frames[frame].parent.or((frame > 0).then_some(0));
            frame = outer.expect("a variable belongs to an enclosing function");
        }
        &mut self.frames[frame].slots[variable.slot as usize]
    }

    pub fn evaluate(&mut self, operand: Operand) -> Slot {
        let constant = match operand {
            Operand::Nothing => return Slot::Nothing,
            Operand::Variable(variable) => return *self.slot(variable),
            Operand::Integer(value) => Constant::int64(value),
            Operand::Float(value) => Constant::float64(value),
            Operand::Bool(value) => Constant::bool(value),
            Operand::Text(text) => Constant::Text(self.program.texts[text].to_string()),
        };
        Slot::Data { value: self.builder.constant(constant), is_mutable: false, level: 0 }
    }

    /// The IR value of a slot. `void` is 0 where an operand is needed.
    pub fn value(&mut self, slot: Slot) -> ValueId {
        match slot {
            Slot::Data { value, .. } => value,
            Slot::Nothing | Slot::Literal { .. } => self.integer(0),
        }
    }

    pub fn operand(&mut self, operand: Operand) -> ValueId {
        let slot = self.evaluate(operand);
        self.value(slot)
    }

    pub fn integer(&mut self, value: i64) -> ValueId {
        self.builder.constant(Constant::int64(value))
    }

    pub fn type_of(&self, operand: Operand) -> TypeId {
        match operand {
            Operand::Nothing => TypeId::VOID,
            Operand::Integer(_) => TypeId::INT64,
            Operand::Float(_) => TypeId::FLOAT64,
            Operand::Bool(_) => TypeId::BOOL,
            Operand::Text(_) => TypeId::STRING,
            Operand::Variable(variable) => self.program.variables[variable].ty,
        }
    }

    /// The slot's present value, which later assignments do not change.
    pub fn freeze(&mut self, slot: Slot) -> Slot {
        let Slot::Data { value, is_mutable: true, .. } = slot else { return slot };
        let copy = self.builder.snapshot(value);
        self.data(copy, false)
    }

    /// A new IR variable that starts as `initial`.
    pub fn new_variable(&mut self, variable: VariableId, initial: Slot) -> Slot {
        let variable = &self.program.variables[variable];
        let (ty, initial) = (self.ty(variable.ty), self.value(initial));
        let value = self.builder.variable(&variable.name, ty, Some(initial));
        self.data(value, variable.is_assigned)
    }

    /// Moves a variable that was just defined out to `level`, so that it outlives the closure it is in.
    /// A function literal takes along the frames that the calls which made it have left behind.
    pub fn hoist(&mut self, variable: VariableId, level: usize) {
        let mut moved = FxHashMap::default();
        let slot = *self.slot(variable);
        *self.slot(variable) = self.hoisted(slot, level, &mut moved);
        if let Slot::Literal { .. } = slot {
            for frame in self.activation.frame + 1..self.frames.len() {
                for index in 0..self.frames[frame].slots.len() {
                    self.frames[frame].slots[index] =
                        self.hoisted(self.frames[frame].slots[index], level, &mut moved);
                }
            }
        }
    }

    fn hoisted(&mut self, slot: Slot, target: usize, moved: &mut FxHashMap<ValueId, ValueId>) -> Slot {
        match slot {
            Slot::Data { value, is_mutable, level } if target < level && level < self.levels.len() => {
                let value = *moved
                    .entry(value)
                    .or_insert_with(|| self.builder.copy_into(self.levels[target].scope, value));
                Slot::Data { value, is_mutable, level: target }
            }
            // Its closure has ended, so nothing can name it any more.
            Slot::Data { level, .. } if target < level => Slot::Nothing,
            Slot::Literal { frame, level } => Slot::Literal { frame, level: level.min(target) },
            _ => slot,
        }
    }
}
