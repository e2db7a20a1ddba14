//! Moves several values into their registers at once, as at the end of a region.

use plan::ir::Val;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Lowerer, Scope};
use crate::code::{Mode, Op, Reg, Role, Source};

impl Lowerer<'_> {
    /// Leaves `vals` in `targets`, and ends the scope's dying values.
    pub(super) fn transfer(&mut self, vals: &[Val], targets: &[Reg], scope: &mut Scope<'_>) {
        let mut uses: FxHashMap<Val, usize> = FxHashMap::default();
        vals.iter()
            .for_each(|&val| self.borrows.needed(val, &mut |needed| *uses.entry(needed).or_default() += 1));
        let mut to_drop: FxHashSet<Val> =
            scope.dying.iter().copied().filter(|&val| self.borrows.is_owning(val)).collect();
        let mut moves = Vec::new();
        for (&val, &target) in vals.iter().zip(targets) {
            let reg = self.reg(val);
            if reg == target {
                to_drop.remove(&val);
            } else if !self.context.type_of(val).is_counted()
                || self.registers.get(target).role != Role::Owning
            {
                moves.push((target, Source::new(reg, Mode::Share)));
            } else {
                let is_taken = uses[&val] == 1 && to_drop.remove(&val);
                moves.push((target, Source::new(reg, if is_taken { Mode::Take } else { Mode::Retain })));
            }
        }
        let to_drop: Vec<Reg> =
            scope.dying.iter().filter(|val| to_drop.contains(val)).map(|val| self.homes[val]).collect();

        // A move whose target is still to be read or dropped goes through a spare register.
        let mut readers: FxHashMap<Reg, usize> = FxHashMap::default();
        moves
            .iter()
            .map(|(_, src)| src.reg())
            .chain(to_drop.iter().copied())
            .for_each(|reg| *readers.entry(reg).or_default() += 1);
        let is_read =
            |readers: &FxHashMap<Reg, usize>, reg| readers.get(&reg).is_some_and(|&count| count > 0);
        moves.sort_by_key(|&(target, _)| is_read(&readers, target));
        let mut delayed = Vec::new();
        for (target, src) in moves {
            let dst = if is_read(&readers, target) {
                self.registers.allocate(self.registers.get(target))
            } else {
                target
            };
            delayed.extend((dst != target).then_some((target, dst)));
            readers.entry(src.reg()).and_modify(|count| *count -= 1);
            self.emit(Op::Move { dst, src });
        }
        to_drop.into_iter().for_each(|reg| self.emit(Op::Drop(reg)));
        for (dst, spare) in delayed {
            let mode = if self.registers.get(spare).role == Role::Owning { Mode::Take } else { Mode::Share };
            self.emit(Op::Move { dst, src: Source::new(spare, mode) });
            self.registers.release(spare);
        }
        std::mem::take(&mut scope.dying).into_iter().for_each(|val| self.forget(val, scope));
    }
}
