//! Lets the steps of a loop change shared arrays, where each changes only what is its own: the fields of its own
//! element, or the element at its own index.
//!
//! A task still writes nothing that it shares. It lists its stores, and the fork makes them piece by piece in order,
//! so a piece that gives up has changed nothing. For its own element, a step works on a private copy.
//!
//! Invariant: no step reads what another stores. What only the run can show of that goes into the fork's [`Claims`].

use graphcode::Kind;
use value::Type;

use super::Finder;
use crate::analysis::effects::mutated;
use crate::analysis::loops::definition;
use crate::analysis::memory::Parts;
use crate::ir::{Attempt, Claims, Inst, Op, Region, Val};
use crate::passes::copy::Copier;

/// Each step copies its element, so that must be small.
const MAX_FIELDS: usize = 32;

#[derive(Default)]
pub struct OwnStores {
    /// The step's own element, if it is changed, and the array that it is from.
    element: Option<(Val, Val)>,
    /// The inputs that are changed at the step's own index, and the others that may be of their class.
    filled: Vec<Val>,
    others: Vec<Val>,
}

impl Finder<'_> {
    /// The stores of a loop that are each step's own, if there are some and no other step could see them.
    pub(super) fn own_stores(&self, body: &Region, index: Val, inputs: &[Val]) -> Option<OwnStores> {
        let (mut own, mut place) = (OwnStores::default(), None);
        let (mut fields, mut cells) = (Parts::default(), Parts::default());
        let is_own_index = |val| {
            let is_offset = |inst: &Inst| {
                inst.op == Op::integer(Kind::Add)
                    && inst.args[1] == index
                    && (inst.args[0].index().is_none() || inputs.contains(&inst.args[0]))
            };
            val == index || definition(body, val).is_some_and(is_offset)
        };
        body.walk(&mut |inst| {
            let &[array, at, _] = &inst.args[..] else { return };
            if inst.op != Op::Store || !inst.is_sure {
                return;
            }
            let written = self.memory.element(inst, self.values, self.types);
            if inputs.contains(&array) && is_own_index(at) && *place.get_or_insert(at) == at {
                own.filled.push(array);
                cells = cells | written;
            } else if let Some(load) = definition(body, array)
                && load.op == Op::Load
                && inputs.contains(&load.args[0])
                && load.args[1] == index
                && own.element.get_or_insert((array, load.args[0])).0 == array
            {
                fields = fields | written;
            }
        });
        let element = own.element.map(|(element, _)| element);
        let length = |element| self.types.record_length(self.types.class(element)?);
        let mut is_safe = element.map_or(!own.filled.is_empty(), |element| {
            length(element).is_some_and(|length| length <= MAX_FIELDS) && !body.yields.contains(&element)
        });
        let fills = |inst: &Inst| mutated(inst, self.values).is_some_and(|array| own.filled.contains(&array));
        let mut has_filled = false;
        body.walk(&mut |inst| {
            let (subject, reads) = (inst.arg(0), self.memory.of_op(inst, self.values, self.types).reads);
            let is_field = Some(subject) == element
                && matches!(inst.op, Op::Load | Op::Store)
                && self.types.has_field(subject, inst.args[1], self.values);
            let yields = inst.regions.iter().flat_map(|region| &region.yields);
            is_safe &=
                !inst.args[usize::from(is_field)..].iter().chain(yields).any(|&val| Some(val) == element);
            is_safe &= is_field || !reads.meets(fields);
            is_safe &= !fills(inst) || inst.op == Op::Store && inst.is_sure && Some(inst.args[1]) == place;
            if !is_field && reads.meets(cells) {
                is_safe &= matches!(inst.op, Op::Load | Op::Index | Op::Attempt(Attempt::Index))
                    && inputs.contains(&subject);
                if has_filled || Some(inst.arg(1)) != place {
                    is_safe &= !own.filled.contains(&subject);
                    own.others.push(subject);
                }
            }
            // In an inner loop, a load may come after a store that it stands before.
            if inst.op == Op::Store || matches!(inst.op, Op::Loop { .. }) {
                inst.walk(&mut |inner| has_filled |= fills(inner));
            }
        });
        (is_safe && !fields.meets(cells)).then_some(own)
    }
}

impl OwnStores {
    pub fn covers(&self, array: Val) -> bool {
        self.filled.contains(&array) || self.element.is_some_and(|(element, _)| element == array)
    }

    pub fn claims(&self, inputs: &[Val]) -> Claims {
        let positions = |arrays: &[Val]| {
            Vec::from_iter((0..inputs.len()).filter(|&position| arrays.contains(&inputs[position])))
        };
        let others = positions(&self.others);
        Claims {
            distinct: self.element.and_then(|(_, source)| inputs.iter().position(|&input| input == source)),
            apart: positions(&self.filled)
                .into_iter()
                .flat_map(|a| others.iter().map(move |&b| (a, b)))
                .collect(),
        }
    }

    /// Has a copy of the loop's body add these stores to `list`, and not make them.
    pub fn defer(&self, body: &mut Region, list: Val, copier: &mut Copier<'_>) {
        let filled: Vec<Val> = self.filled.iter().map(|&array| copier.name(array)).collect();
        let listed = |store: &[Val], place| {
            store.iter().map(|&val| Inst::new(Op::Collect, &[list, val], &[], place)).collect::<Vec<_>>()
        };
        let (own, mut changed) = (self.element.map(|(element, _)| copier.name(element)), Vec::new());
        body.rewrite(&mut |inst, insts| match inst.op {
            Op::Store if filled.contains(&inst.args[0]) => insts.extend(listed(&inst.args, inst.place)),
            op => {
                changed.extend((op == Op::Store && Some(inst.args[0]) == own).then(|| inst.args[1]));
                insts.push(inst);
            }
        });
        let Some(position) =
            body.insts.iter().position(|inst| own.is_some_and(|own| inst.results.contains(&own)))
        else {
            return;
        };
        let (own, place) = (body.insts[position].results[0], body.insts[position].place);
        let shared = copier.define(own);
        body.insts[position].results[0] = shared;
        let cells: Vec<_> =
            copier.types.class(own).into_iter().flat_map(|class| copier.types.cells(class)).collect();
        let (mut loads, mut fields) = (Vec::new(), Vec::new());
        for (index, cell) in (0..).zip(cells) {
            let index = copier.values.word(index);
            let mut load = |record| {
                let field = copier.values.fresh();
                copier.types.copy_cell(cell, field);
                (Inst::new(Op::Load, &[record, index], &[field], place).sure(), field)
            };
            let (before, field) = load(shared);
            loads.push(before);
            fields.push(field);
            if changed.contains(&index) {
                let (after, field) = load(own);
                body.insts.push(after);
                body.insts.extend(listed(&[shared, index, field], place));
            }
        }
        debug_assert_eq!(copier.types.of(own, copier.values), Type::ARRAY);
        loads.push(Inst::new(Op::Record, &fields, &[own], place));
        body.insts.splice(position + 1..position + 1, loads);
    }
}
