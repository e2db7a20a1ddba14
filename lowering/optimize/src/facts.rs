//! What several passes need to know about values and statements.

use amm::{Constant, Module, Op, Statement, Step, Target, ValueId};
use graphcode::{Kind, Role};

pub struct Facts(Vec<Fact>);

#[derive(Clone, Copy, Default)]
pub struct Fact {
    /// As an operand or a closure's result.
    pub uses: u32,
    /// How many of those uses are as the array that `push` appends to.
    pub pushes: u32,
    pub is_assigned: bool,
    /// Whether some opcode changes the array in it through this very name.
    pub is_changed: bool,
    /// The opcode that declares it.
    pub made_by: Option<Kind>,
}

impl Facts {
    pub fn of(module: &Module) -> Self {
        let mut facts = Self(vec![Fact::default(); module.values.len()]);
        for step in module.walk_all() {
            let statement = match step {
                Step::Statement(statement) => statement,
                Step::Leave(function) if let Some(result) = module.functions[function].result => {
                    facts.entry(result).uses += 1;
                    continue;
                }
                _ => continue,
            };
            statement.operands().iter().for_each(|&operand| facts.entry(operand).uses += 1);
            match statement.target {
                Target::Assign(variable) => facts.entry(variable).is_assigned = true,
                Target::Declare(value) => facts.entry(value).made_by = kind(statement),
                Target::None => {}
            }
            if let Some(array) = changed_array(statement) {
                facts.entry(array).is_changed = true;
                facts.entry(array).pushes +=
                    u32::from(matches!(kind(statement), Some(Kind::Push | Kind::PushSized)));
            }
        }
        facts
    }

    /// A value made since the facts were gathered is a constant, of which nothing is noted.
    pub fn get(&self, value: ValueId) -> Fact {
        self.0.get(value.into_raw().into_u32() as usize).copied().unwrap_or_default()
    }

    /// Whether a name means one value for as long as it is in scope.
    pub fn is_stable(&self, value: ValueId) -> bool {
        !self.get(value).is_assigned
    }

    fn entry(&mut self, value: ValueId) -> &mut Fact {
        &mut self.0[value.into_raw().into_u32() as usize]
    }
}

pub fn kind(statement: &Statement) -> Option<Kind> {
    if let Op::Call(opcode, _) = statement.op { Some(opcode.kind()) } else { None }
}

pub fn changed_array(statement: &Statement) -> Option<ValueId> {
    let Op::Call(opcode, arguments) = &statement.op else { return None };
    opcode.params().iter().zip(arguments).find(|(param, _)| param.role == Role::Mut).map(|(_, &array)| array)
}

/// Whether a statement may run a closure, which may assign any variable and change any array.
pub fn runs_closure(statement: &Statement) -> bool {
    let Op::Call(opcode, _) = statement.op else { return false };
    opcode.kind() == Kind::Recurse || opcode.params().iter().any(|param| param.role == Role::Closure)
}

pub fn scalar(module: &Module, value: ValueId) -> Option<i64> {
    if let Some(&Constant::Scalar(_, word)) = module.constant(value) { Some(word) } else { None }
}
