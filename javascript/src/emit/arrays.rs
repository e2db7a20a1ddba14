//! Arrays and records, which are both JavaScript's arrays.

use plan::ir::{Inst, Op, Val};
use value::Type;

use super::Emitter;
use crate::forms::{Form, Word};

impl Emitter<'_> {
    /// The form of an array's element at an index, or else of all its elements.
    pub(super) fn element_form(&self, array: Val, index: Option<i64>) -> Form {
        self.facts.forms.word(self.facts.types.cell(array, index)).full()
    }

    /// That of the element which an instruction's first two operands name.
    fn indexed_form(&self, inst: &Inst) -> Form {
        self.element_form(inst.args[0], self.facts.plan.values.as_word(inst.args[1]))
    }

    pub(super) fn record(&mut self, inst: &Inst) {
        let (result, fields) = (inst.results[0], if inst.op == Op::Record { &inst.args[..] } else { &[] });
        let fields = fields
            .iter()
            .zip(0..)
            .map(|(&field, index)| self.read(field, self.element_form(result, Some(index))));
        let expression = format!("[{}]", Vec::from_iter(fields).join(", "));
        self.define(result, expression, Word::Integer.full());
    }

    pub(super) fn length(&mut self, inst: &Inst) {
        let array = self.array(inst.args[0]);
        self.define(inst.results[0], format!("{array}.length"), Word::Integer.full());
    }

    /// Names for an instruction's array and index, and the test that the one has the other, unless that is sure.
    fn subscript(&mut self, inst: &Inst, array: String) -> (String, String, Option<String>) {
        let index = self.word(inst.args[1], Word::Integer);
        let (array, index) = (self.named(array), self.named(index));
        let is_sure =
            inst.is_sure || self.facts.types.has_field(inst.args[0], inst.args[1], &self.facts.plan.values);
        let test = match self.facts.range(inst.args[1]).low {
            0.. => format!("{index} < {array}.length"),
            _ => format!("{index} >= 0 && {index} < {array}.length"),
        };
        (array, index, (!is_sure).then_some(test))
    }

    /// The element that an instruction names, after the check that it is there.
    fn checked_element(&mut self, inst: &Inst, array: String) -> String {
        let (array, index, test) = self.subscript(inst, array);
        match test {
            Some(test) if matches!(inst.op, Op::Attempt(_)) => self.fail_if(&format!("!({test})")),
            Some(test) => {
                let place = self.fault_place();
                self.line(format!("if (!({test})) throw outOfRange({array}, {index}, {place});"));
            }
            None => {}
        }
        format!("{array}[{index}]")
    }

    pub(super) fn load(&mut self, inst: &Inst) {
        let array = self.array(inst.args[0]);
        let element = self.checked_element(inst, array);
        self.define(inst.results[0], element, self.indexed_form(inst));
    }

    pub(super) fn store(&mut self, inst: &Inst) {
        let array = self.array_to_change(inst.args[0]);
        let (element, value) =
            (self.checked_element(inst, array), self.read(inst.args[2], self.indexed_form(inst)));
        self.line(format!("{element} = {value};"));
    }

    pub(super) fn index(&mut self, inst: &Inst) {
        let (array, result, form) = (self.array(inst.args[0]), inst.results[0], self.indexed_form(inst));
        if self.facts.type_of(inst.args[1]) == Type::WORD && self.usual_form(result).is_lean {
            let (array, index, test) = self.subscript(inst, array);
            let element = format!("{array}[{index}]");
            let expression =
                test.map_or(element.clone(), |test| format!("{test} ? {element} : OUT_OF_BOUNDS"));
            return self.define(result, expression, form.word.lean());
        }
        let index = self.read(inst.args[1], Form { word: Word::Integer, ..self.form(inst.args[1]) });
        let place = self.fault_place();
        self.define(result, format!("elementAt({array}, {index}, {place})"), form);
    }

    pub(super) fn push(&mut self, inst: &Inst) {
        let array = self.array_to_change(inst.args[0]);
        let element = self.read(inst.args[1], self.element_form(inst.args[0], None));
        self.line(format!("{array}.push({element});"));
    }

    pub(super) fn pop(&mut self, inst: &Inst) {
        let array = self.array_to_change(inst.args[0]);
        self.define(inst.results[0], format!("{array}.pop()"), self.element_form(inst.args[0], None));
    }
}
