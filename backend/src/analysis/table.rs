//! A map from small numbers, for tables with an entry for each slot of a frame.
//!
//! Neighbouring lines use neighbouring slots. A hash map would scatter them, and in a very long
//! handler its cache misses would make time grow faster than the handler.

use graphcode::Address;

#[derive(Default)]
pub struct Table<T> {
    /// An entry counts only if it has the current generation.
    entries: Vec<(u32, T)>,
    generation: u32,
}

impl<T: Clone + Default> Table<T> {
    pub fn entry(&mut self, key: usize) -> &mut T {
        if key >= self.entries.len() {
            self.entries.resize(key + 1, Default::default());
        }
        let entry = &mut self.entries[key];
        if entry.0 != self.generation {
            *entry = (self.generation, T::default());
        }
        &mut entry.1
    }

    /// Takes constant time, so one table can serve many small blocks.
    pub fn clear(&mut self) {
        self.generation += 1;
    }
}

/// A table for each kind of address that can be written.
#[derive(Default)]
pub struct SlotTable<T>([Table<T>; 2]);

impl<T: Clone + Default> SlotTable<T> {
    pub fn entry(&mut self, address: Address) -> &mut T {
        match address {
            Address::Slot(slot) => self.0[0].entry(slot as usize),
            Address::Closure(slot) => self.0[1].entry(slot as usize),
            Address::Global(_) => unreachable!("a global is no variable"),
        }
    }

    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Table::clear);
    }
}
