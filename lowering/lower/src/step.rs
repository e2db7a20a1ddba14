//! Lowers the steps that do not branch.

use amm::{Constant, ValueId};
use compiler::typed::{Callback, Expr, Input, Operand, TypeId, VariableId, VariableKind};
use graphcode::{Kind, Opcode, Payload, Prim};
use smallvec::SmallVec;

use crate::Lowering;
use crate::frame::Slot;

impl<'a> Lowering<'a> {
    pub fn define(&mut self, id: VariableId, expr: &'a Expr) {
        let variable = &self.program.variables[id];
        // A variable of the IR starts as zero anyway.
        if variable.is_assigned && matches!(expr, Expr::Opcode(opcode, _) if opcode.kind() == Kind::Zeroed) {
            let ty = self.ty(variable.ty);
            let value = self.builder.variable(&variable.name, ty, None);
            *self.slot(id) = self.data(value, true);
            return;
        }
        let lines = self.lines;
        let slot = match expr {
            &Expr::Use(operand) => self.evaluate(operand),
            &Expr::Convert(operand, from) => {
                let slot = self.evaluate(operand);
                self.convert(slot, from, variable.ty)
            }
            Expr::Aggregate(operands) => {
                let values: Vec<ValueId> = operands.iter().map(|&operand| self.operand(operand)).collect();
                let ty = self.ty(variable.ty);
                let array = self.aggregate(&values, ty);
                self.data(array, false)
            }
            Expr::Closure => Slot::Literal { frame: self.activation.frame, level: self.levels.len() - 1 },
            Expr::Call(call) => self.call(call),
            Expr::Opcode(opcode, inputs) => self.opcode(*opcode, inputs, variable.ty),
        };
        let slot = match (variable.kind, slot) {
            (VariableKind::Temporary, _) | (_, Slot::Literal { .. }) => slot,
            _ if variable.is_assigned => self.new_variable(id, slot),
            _ => self.freeze(slot),
        };
        if let (Slot::Data { value, .. }, false) = (slot, variable.name.is_empty()) {
            self.builder.suggest_name(value, &variable.name);
        }
        *self.slot(id) = slot;
        self.fresh = (variable.name.is_empty() && self.lines > lines).then_some(id);
    }

    /// `variable = slot`. If the previous step made `source` just for this, it writes to the variable itself.
    pub fn assign(&mut self, variable: ValueId, slot: Slot, source: Operand) {
        let value = self.value(slot);
        if self.fresh.take().map(Operand::Variable) == Some(source) {
            self.builder.move_into(variable, value);
        } else {
            self.builder.assign(variable, value);
        }
    }

    /// Emits an opcode that is no family.
    pub fn emit(&mut self, kind: Kind, arguments: &[ValueId], ty: amm::Type) -> ValueId {
        self.emit_opcode(kind.opcode(), arguments, ty)
    }

    pub fn emit_opcode(&mut self, opcode: Opcode, arguments: &[ValueId], ty: amm::Type) -> ValueId {
        self.lines += 1;
        self.builder.call(opcode, arguments, ty)
    }

    pub fn aggregate(&mut self, values: &[ValueId], ty: amm::Type) -> ValueId {
        let array = self.emit(Kind::NewArray, &[], ty);
        for &value in values {
            self.emit(Kind::PushSized, &[array, value], amm::Type::Void);
        }
        array
    }

    fn opcode(&mut self, mut opcode: Opcode, inputs: &'a [Input], ty: TypeId) -> Slot {
        let arguments: SmallVec<[ValueId; 3]> = inputs
            .iter()
            .map(|input| match input {
                Input::Value(operand) => self.operand(*operand),
                Input::Callback(callback) => self.callback(opcode, callback),
            })
            .collect();
        if let (Some(stem), Some(&Input::Value(last))) = (opcode.name().strip_suffix('v'), inputs.last()) {
            // A `…v` opcode has an `…f` twin for scalars, which tells a reader of AGC the type of a global.
            let is_scalar = self.ty(self.type_of(last)).payload() == Payload::Scalar;
            opcode = is_scalar.then(|| Opcode::from_name(&format!("{stem}f"))).flatten().unwrap_or(opcode);
        }
        let lowered = self.ty(ty);
        let value = self.emit_opcode(opcode, &arguments, lowered);
        if ty == TypeId::VOID { Slot::Nothing } else { self.data(value, false) }
    }

    fn callback(&mut self, opcode: Opcode, callback: &'a Callback) -> ValueId {
        self.closure(opcode.name(), |lowering| {
            for &param in &callback.params {
                *lowering.slot(param) = lowering.param(param);
            }
            lowering.block(&callback.body);
            callback.result.map(|result| lowering.operand(result))
        })
    }

    /// Converts between numbers, or into or out of a Result. Types that differ only in holes need nothing.
    pub fn convert(&mut self, slot: Slot, from: TypeId, to: TypeId) -> Slot {
        let types = &self.program.types;
        let (opcode, operand) = match (from.prim(), to.prim(), types.content(to)) {
            (Some(from), Some(to), _) if from != to => (conversion(from, to), slot),
            (None, Some(_), _) if types.content(from).is_some() => (Kind::GetOk.opcode(), slot),
            (.., Some(content)) if !types.is_compatible(from, to) => {
                (Kind::Ok.opcode(), self.convert(slot, from, content))
            }
            _ => return slot,
        };
        let (operand, ty) = (self.value(operand), self.ty(to));
        let value = self.emit_opcode(opcode, &[operand], ty);
        self.data(value, false)
    }

    /// Ends the program with a fault.
    pub fn fault(&mut self, message: String) {
        let message = self.builder.constant(Constant::Text(message));
        let failure = self.emit(Kind::Err, &[message], amm::Type::named("Result<void>"));
        self.emit(Kind::GetOk, &[failure], amm::Type::Void);
    }
}

fn conversion(from: Prim, to: Prim) -> Opcode {
    Opcode::from_name(&[from.suffix(), to.suffix()].concat()).expect("each type converts to each other")
}
