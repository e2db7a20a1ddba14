//! Lays out ops, with the rarely run ones after all the others, and resolves labels.

use value::Place;

use super::{Label, Op};

#[derive(Default)]
struct Section {
    ops: Vec<(Op, Place)>,
    /// The labels bound at the latest position that has any.
    latest: Vec<Label>,
    latest_position: usize,
    /// The latest position that hot code jumps to.
    latest_hot_position: usize,
}

/// Until [`Assembler::finish`], a label is only a name.
pub struct Assembler {
    /// The first is the hot one.
    sections: Vec<Section>,
    current: usize,
    /// The section and position of each label.
    labels: Vec<(usize, usize)>,
}

pub struct Assembled {
    pub ops: Vec<Op>,
    pub places: Vec<Place>,
    pub first_cold: u32,
    /// The position of each label, by its name.
    pub labels: Vec<Label>,
}

impl Assembler {
    pub fn new() -> Self {
        Self { sections: vec![Section::default()], current: 0, labels: Vec::new() }
    }

    pub fn emit(&mut self, op: Op, place: Place) {
        self.sections[self.current].ops.push((op, place));
    }

    pub fn label(&mut self) -> Label {
        self.labels.push((0, 0));
        Label(self.labels.len() as u32 - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.bind_for_cold(label);
        let section = &mut self.sections[self.current];
        section.latest_hot_position = section.ops.len();
    }

    /// Binds a label that only cold code jumps to.
    pub fn bind_for_cold(&mut self, label: Label) {
        let section = &mut self.sections[self.current];
        if section.latest_position != section.ops.len() {
            section.latest.clear();
        }
        // A jump to the next op is no jump.
        section.ops.pop_if(|(op, _)| *op == Op::Jump(label));
        section.latest.push(label);
        section.latest_position = section.ops.len();
        for label in &section.latest {
            self.labels[label.index()] = (self.current, section.ops.len());
        }
    }

    /// The op at a bound label, if it has been emitted.
    pub fn op_at(&self, label: Label) -> Option<Op> {
        let (section, position) = self.labels[label.index()];
        self.sections[section].ops.get(position).map(|&(op, _)| op)
    }

    /// A label for the op after the one at `label`.
    pub fn label_after(&mut self, label: Label) -> Label {
        let (section, position) = self.labels[label.index()];
        self.labels.push((section, position + 1));
        Label(self.labels.len() as u32 - 1)
    }

    /// Removes the last op that is not `skippable`, if `wanted` and if nothing jumps past it.
    pub fn take_back(
        &mut self,
        skippable: impl Fn(Op) -> bool,
        wanted: impl FnOnce(Op) -> bool,
    ) -> Option<Op> {
        let Section { ops, latest_position, .. } = &mut self.sections[self.current];
        let position = ops.iter().rposition(|&(op, _)| !skippable(op))?;
        (position >= *latest_position && wanted(ops[position].0)).then(|| ops.remove(position).0)
    }

    /// Removes the last op, if `wanted` and if only cold code jumps past it. Those labels come with it,
    /// to be bound again.
    pub fn take_last(&mut self, wanted: impl FnOnce(Op) -> bool) -> Option<(Op, Vec<Label>)> {
        let section = &mut self.sections[self.current];
        let is_bypassed = section.latest_position == section.ops.len();
        let is_free = section.latest_hot_position < section.ops.len();
        let (op, _) = section.ops.pop_if(|&mut (op, _)| is_free && wanted(op))?;
        if !is_bypassed {
            return Some((op, Vec::new()));
        }
        // Which labels are just before the op is no longer known, so nothing may be taken from there.
        (section.latest_position, section.latest_hot_position) = (section.ops.len(), section.ops.len());
        Some((op, std::mem::take(&mut section.latest)))
    }

    /// Starts a cold section at `label`, and gives the section to go back to.
    pub fn begin_cold(&mut self, label: Label) -> usize {
        self.sections.push(Section::default());
        let outer = std::mem::replace(&mut self.current, self.sections.len() - 1);
        self.bind(label);
        outer
    }

    /// Ends a cold section. If it is only a jump, it is dropped and this gives the jump's target.
    pub fn end_cold(&mut self, outer: usize) -> Option<Label> {
        let ops = &mut self.sections[std::mem::replace(&mut self.current, outer)].ops;
        let [(Op::Jump(target), _)] = ops[..] else { return None };
        ops.clear();
        Some(target)
    }

    /// Makes `label` another name for `target`, which is bound.
    pub fn redirect(&mut self, label: Label, target: Label) {
        self.labels[label.index()] = self.labels[target.index()];
        let section = &mut self.sections[self.current];
        if section.latest.contains(&target) {
            section.latest.push(label);
        }
    }

    pub fn finish(self) -> Assembled {
        let mut starts = vec![0];
        starts.extend(self.sections.iter().scan(0, |total, section| {
            *total += section.ops.len();
            Some(*total)
        }));
        let labels: Vec<Label> = self
            .labels
            .iter()
            .map(|&(section, position)| Label((starts[section] + position) as u32))
            .collect();
        let (mut ops, places): (Vec<Op>, Vec<Place>) =
            self.sections.into_iter().flat_map(|section| section.ops).unzip();
        ops.iter_mut().filter_map(Op::target_mut).for_each(|label| *label = labels[label.index()]);
        Assembled { ops, places, first_cold: starts[1] as u32, labels }
    }
}
