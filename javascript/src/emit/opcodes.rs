//! The opcodes that the plan keeps as they are, and effects. Most are calls, as [`crate::opcodes`] describes.

use graphcode::opcode::{Flag, TableType};
use graphcode::{Kind, Prim, Role};
use plan::ir::{Effect, Event, Inst, Op, Val};
use value::ops::Operation;
use value::{Raw, Stream, Type};

use super::arithmetic::comparison;
use super::{Emitter, Shared, functions};
use crate::forms::{Form, Word};
use crate::opcodes::{self, primitive};

impl Emitter<'_> {
    pub(super) fn apply(&mut self, inst: &Inst, operation: Operation) {
        let (result, a, b) = (inst.results[0], inst.arg(0), inst.arg(1));
        let (integer, usual) = (Word::Integer.full(), self.usual_form(result));
        let (expression, form) = match operation.kind {
            Kind::ConcatStrings => (format!("{} + {}", self.text(a), self.text(b)), integer),
            Kind::StringLength => (format!("{}.length", self.text(a)), integer),
            Kind::OwnMessage if !self.can_stop => (self.text(a), integer),
            Kind::Convert => (self.text_conversion(a, operation), Word::of(operation.target).full()),
            Kind::Clone => (self.copy(a, usual.word.full()), usual.word.full()),
            Kind::Constant => (self.kept(a, b, usual.word.full()), usual.word.full()),
            // Without the wrapper that the opcode's own function would make.
            Kind::MapGet if usual.is_lean => {
                (format!("mapValue({}) ?? KEY_NOT_FOUND", self.operands(inst, operation)), usual)
            }
            kind if let Some(operator) = comparison(kind) => {
                (format!("{} {operator} {}", self.text(a), self.text(b)), Word::Truth.full())
            }
            _ => return self.call_runtime(inst, operation),
        };
        self.define(result, expression, form);
    }

    fn text_conversion(&mut self, val: Val, Operation { prim, target, .. }: Operation) -> String {
        match (prim, target) {
            (Prim::Str, Prim::Bool) => format!("{} === 'true' ? 1 : 0", self.text(val)),
            (Prim::Str, Prim::F32 | Prim::F64) => format!("float{}OfText({})", target.bits(), self.text(val)),
            (Prim::Str, _) => format!("integerOfText({}, {})", self.text(val), target.bits()),
            (Prim::Bool, _) => format!("{} ? 'true' : 'false'", self.condition(val)),
            (Prim::F32 | Prim::F64, _) => {
                format!("textOfFloat{}({})", prim.bits(), self.word(val, Word::of(prim)))
            }
            _ => format!("'' + {}", self.narrowed_word(val, prim)),
        }
    }

    fn copy(&mut self, val: Val, form: Form) -> String {
        let expression = self.read(val, form);
        if !self.facts.type_of(val).may_be(Type::WITH_ARRAY) {
            return expression;
        }
        self.note_place();
        format!("deepCopy({expression})")
    }

    /// What is kept under a name, as a Maybe, once `offered` is kept if it is the first.
    fn kept(&mut self, name: Val, offered: Val, form: Form) -> String {
        let values = &self.facts.plan.values;
        let key = Shared::Kept(values.as_constant(name).expect("the name of a constant is a literal"));
        let kept = self.shared(key, "kept", |name| format!("var {name} = NONE;"));
        if values.as_constant(offered) == Some(Raw::NONE) {
            return kept;
        }
        format!("{kept} = {kept}.isOk ? {kept} : {}", self.read(offered, form))
    }

    pub(super) fn call_runtime(&mut self, inst: &Inst, operation: Operation) {
        let (row, result) = (operation.kind.row(), inst.results[0]);
        let (name, operands) = (opcodes::function_name(operation.kind), self.operands(inst, operation));
        let is_deep = row.params.iter().any(|param| param.role == Role::Deep);
        if is_deep || row.flags.contains(&Flag::Faults) || !matches!(inst.op, Op::Apply(_)) {
            self.note_place();
        }
        let call = format!(
            "{}{name}({operands})",
            if self.facts.runtime.is_generator(&name) { "yield " } else { "" }
        );
        let Some(ty) = row.result.map(TableType::new) else {
            self.line(format!("{call};"));
            return drop(self.scope.values.insert(result, ("0".into(), Word::Integer.full())));
        };
        let payload = ty.arguments().next().filter(|_| ty.name() == "Result").unwrap_or(ty);
        let word = primitive(operation, payload).map_or(self.usual_form(result).word, Word::of);
        self.define(result, call, word.full());
    }

    fn operands(&mut self, inst: &Inst, operation: Operation) -> String {
        let typed = opcodes::operands(operation).into_iter().zip(&inst.args);
        let mut operands =
            Vec::from_iter(typed.map(|((role, ty), &val)| self.operand(inst, operation, val, role, ty)));
        if !operation.kind.row().members.is_empty() {
            operands.push(format!("'{}'", operation.prim.suffix()));
        }
        operands.join(", ")
    }

    fn operand(&mut self, inst: &Inst, operation: Operation, val: Val, role: Role, ty: TableType) -> String {
        match primitive(operation, ty) {
            Some(Prim::Str) => self.text(val),
            Some(prim) if prim.is_integer() && operation.kind == Kind::JsonOf => {
                self.narrowed_word(val, prim)
            }
            Some(prim) => self.word(val, opcodes::word_of(operation, prim)),
            None if ty.variable().is_some() => {
                let (types, holder) = (&self.facts.types, inst.args[0]);
                let cell = match operation.kind {
                    Kind::MapSet => types.cell_of(holder).and_then(|map| opcodes::entry_field(types, map, 1)),
                    Kind::Unshift => types.cell(holder, None),
                    _ => None,
                };
                self.read(val, self.facts.forms.word(cell).full())
            }
            None if role == Role::Mut => self.array_to_change(val),
            None if ty == TableType::new("Array<N>") && operation.prim.is_float() => {
                let (keys, word) = (self.array(val), self.element_form(val, None).word);
                let key = super::operands::convert(
                    "asWord(key)".into(),
                    Type::WORD,
                    word.full(),
                    Word::of(operation.prim).full(),
                );
                format!("{keys}.map((key) => {key})")
            }
            None => self.array(val),
        }
    }

    /// The requests around a function that runs on an entry of the datastore.
    pub(super) fn use_entry(&mut self, inst: &Inst) {
        let (name, integer) = (opcodes::function_of(inst).unwrap_or_default(), Word::Integer.full());
        let operands = Vec::from_iter(inst.args.iter().map(|&arg| self.read(arg, integer)));
        self.note_place();
        self.define(inst.results[0], format!("{name}({})", operands.join(", ")), integer);
    }

    pub(super) fn effect(&mut self, inst: &Inst, effect: Effect, previous: Option<&Inst>) {
        let operand = inst.args[0];
        let statement = match effect {
            Effect::Print(Stream::Out) => format!("printText(1, {});", self.text(operand)),
            Effect::Print(Stream::Error) => format!("printText(2, {});", self.text(operand)),
            Effect::Emit(event) => return self.emit(event, operand, previous),
            Effect::Exit => format!("throw exitWith({});", self.word(operand, Word::Integer)),
            Effect::Stop => format!("throw stopWith({}, {});", self.text(operand), self.fault_place()),
            Effect::Fault => {
                format!(
                    "throw wrongSide(err({}), {});",
                    self.read(operand, Word::Integer.full()),
                    self.fault_place()
                )
            }
            Effect::Abandon => unreachable!("only a task on another thread gives up"),
        };
        self.line(statement);
    }

    fn emit(&mut self, event: Event, payload: Val, previous: Option<&Inst>) {
        let (plan, is_flat) =
            (self.facts.plan, |&val: &Val| !self.facts.type_of(val).may_be(Type::WITH_ARRAY));
        let handlers = &plan.handlers[event.index()];
        // A record that was made for the one handler is its own copy.
        let is_unshared = previous.is_some_and(|made| {
            made.op == Op::Record && made.results[0] == payload && made.args.iter().all(is_flat)
        }) && (self.facts.uses(payload), handlers.len()) == (1, 1);
        for &handler in handlers {
            let form = self.usual_form(plan.functions[handler.index()].body.params[0]);
            let argument = if is_unshared { self.read(payload, form) } else { self.copy(payload, form) };
            self.line(format!("emitEvent({}, {argument});", functions::name(handler)));
        }
    }
}
