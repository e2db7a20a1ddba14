use std::collections::HashMap;

const CAPACITY: usize = 1000;

#[derive(Default)]
struct Entry {
    key: usize,
    value: usize,
    older: usize,
    newer: usize,
}

struct Cache {
    slots: HashMap<usize, usize>,
    entries: Vec<Entry>,
}

fn draw(seed: &mut usize) -> usize {
    *seed = (*seed * 1103515245 + 12345) % (1 << 31);
    *seed
}

impl Cache {
    fn touch(&mut self, slot: usize) {
        let entries = &mut self.entries;
        let Entry { older, newer, .. } = entries[slot];
        entries[older].newer = newer;
        entries[newer].older = older;
        let newest = entries[0].older;
        entries[slot].older = newest;
        entries[slot].newer = 0;
        entries[newest].newer = slot;
        entries[0].older = slot;
    }

    fn look_up(&mut self, key: usize) -> Option<usize> {
        let slot = *self.slots.get(&key)?;
        self.touch(slot);
        Some(self.entries[slot].value)
    }

    fn put(&mut self, key: usize, value: usize) {
        let slot = match self.slots.get(&key) {
            Some(&slot) => slot,
            None => {
                let mut slot = self.entries.len();
                if self.slots.len() < CAPACITY {
                    self.entries.push(Entry { key, value, older: slot, newer: slot });
                } else {
                    slot = self.entries[0].newer;
                    self.slots.remove(&self.entries[slot].key);
                    self.entries[slot].key = key;
                }
                self.slots.insert(key, slot);
                slot
            }
        };
        self.entries[slot].value = value;
        self.touch(slot);
    }
}

fn main() {
    let mut cache = Cache { slots: HashMap::new(), entries: vec![Entry::default()] };
    let (mut writes, mut reads, mut hits) = (0, 1, 0);
    for _ in 0..2000000 {
        let key = draw(&mut writes) % (CAPACITY * 10);
        cache.put(key, key);
        if cache.look_up(draw(&mut reads) % (CAPACITY * 10)).is_some() {
            hits += 1;
        }
    }
    println!("{hits}\n{}", 2000000 - hits);
}
