const capacity = 1000;

function lcg(seed) {
  return () => (seed = (Math.imul(seed, 1103515245) + 12345) & 0x7fffffff);
}

class Cache {
  slots = new Map();
  entries = [{ key: 0, value: 0, older: 0, newer: 0 }];

  touch(slot) {
    const { entries } = this;
    const entry = entries[slot];
    entries[entry.older].newer = entry.newer;
    entries[entry.newer].older = entry.older;
    entry.older = entries[0].older;
    entry.newer = 0;
    entries[entry.older].newer = slot;
    entries[0].older = slot;
  }

  lookUp(key) {
    const slot = this.slots.get(key);
    if (slot === undefined) return undefined;
    this.touch(slot);
    return this.entries[slot].value;
  }

  put(key, value) {
    let slot = this.slots.get(key);
    if (slot === undefined) {
      if (this.slots.size < capacity) {
        slot = this.entries.length;
        this.entries.push({ key, value, older: slot, newer: slot });
      } else {
        slot = this.entries[0].newer;
        this.slots.delete(this.entries[slot].key);
        this.entries[slot].key = key;
      }
      this.slots.set(key, slot);
    }
    this.entries[slot].value = value;
    this.touch(slot);
  }
}

const cache = new Cache();
const writes = lcg(0);
const reads = lcg(1);
let hits = 0;
for (let i = 0; i < 2000000; i++) {
  const key = writes() % (capacity * 10);
  cache.put(key, key);
  if (cache.lookUp(reads() % (capacity * 10)) !== undefined) hits++;
}
console.log(`${hits}\n${2000000 - hits}`);
