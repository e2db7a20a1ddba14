// HashMap: the record `[entries, lookup]`, where an entry is `[key, value]` and `lookup` carries a MapIndex.
//
// Removing an entry leaves a *hole*, the entry without its value, so that the later ones need not move.
//
// Invariant: once a program may hold `entries` or one of them, there are no holes.

import { asOwnArray, asText, asWord, err, fieldOf, mismatch, ok } from './values.js';
import { floatOfBits } from './floats.js';

/**
 * An entry, which is at this position or has moved down from there.
 * @typedef {{ entry: Value[], position: number }} Link
 */

export const KEY_NOT_FOUND = err('key not found');

export class MapIndex {
  /**
   * @param {Value[]} entries
   * @param {boolean} isShared whether the program may hold them
   * @param {Integer[]} hashes one for each entry, if the keys are no primitives
   */
  constructor(entries, isShared, hashes) {
    this.entries = entries;
    this.isShared = isShared;
    this.hashes = hashes;
    this.holes = 0;
    // Each of these is made when it is first needed. `byKey` is for the first `count` entries.
    /** @type {Map<Value, Value[]> | undefined} */
    this.byKey = undefined;
    this.count = -1;
    /** @type {Map<Integer, Link[]> | undefined} */
    this.byHash = undefined;
  }

  tidy() {
    const { entries, hashes } = this;
    if (this.holes === 0) return;
    if (hashes.length > 0) this.hashes = hashes.filter((_, position) => entries[position]?.length !== 1);
    let kept = 0;
    for (const entry of entries) {
      if (entry.length !== 1) entries[kept++] = entry;
    }
    this.count -= entries.length - kept;
    entries.length = kept;
    this.holes = 0;
    this.byHash = undefined;
  }

  /** @param {Value[]} entry */
  remove(entry) {
    if (this.isShared) {
      const position = this.entries.indexOf(entry);
      if (position < 0) return;
      this.entries.splice(position, 1);
      this.hashes.splice(position, 1);
      this.count--;
    } else {
      entry.pop();
      if (2 * ++this.holes > this.entries.length + 8) this.tidy();
    }
  }
}

/**
 * The index of an array that is a map, or undefined.
 * @param {Value[]} array
 * @returns {MapIndex | undefined}
 */
export function indexIn(array) {
  return array.length === 2 && Array.isArray(array[1]) ? /** @type {Value} */ (array[1]).index : undefined;
}

/** @param {MapIndex} index */
export function lookupWith(index) {
  /** @type {Value} */
  const lookup = [];
  lookup.index = index;
  return lookup;
}

/**
 * @param {Value[]} entries which nothing else holds
 * @param {Integer[]} hashes
 */
export function mapOfEntries(entries, hashes = []) {
  return [entries, lookupWith(new MapIndex(entries, false, hashes))];
}

/**
 * A map that a program wrote as a record first gets an index.
 * @param {Value[]} map
 * @returns {MapIndex}
 */
export function indexOfMap(map) {
  const index = map[1]?.index;
  if (index !== undefined && index.entries === map[0]) return index;
  if (!Array.isArray(map[0]) || !Array.isArray(map[1])) throw mismatch(map, 'a HashMap');
  map[1] = lookupWith(new MapIndex(map[0], true, index?.hashes.slice(0, map[0].length) ?? []));
  return map[1].index;
}

/**
 * What stands for a key in `byKey`. NaN is equal to nothing, so each gets a stand-in of its own.
 * @param {Value} key
 * @param {Prim} prim
 */
function standIn(key, prim) {
  if (prim !== 'f32' && prim !== 'f64') return key;
  const number = floatOfBits(key, prim);
  return Number.isNaN(number) ? {} : number;
}

/**
 * @param {MapIndex} index
 * @param {Prim} prim
 */
export function entriesByKey(index, prim) {
  if (index.byKey !== undefined && index.count === index.entries.length) return index.byKey;
  index.tidy();
  index.byKey = new Map();
  for (const entry of index.entries) {
    const key = standIn(prim === 'str' ? asText(fieldOf(entry, 0)) : asWord(fieldOf(entry, 0)), prim);
    if (!index.byKey.has(key)) index.byKey.set(key, entry);
  }
  index.count = index.entries.length;
  return index.byKey;
}

export function opNewMap() {
  return mapOfEntries([]);
}

/** @param {Value[]} map */
export function opMapLength(map) {
  const { entries, holes } = indexOfMap(map);
  return entries.length - holes;
}

/**
 * The key's value, or undefined.
 * @param {Value[]} map
 * @param {Value} key
 * @param {Prim} prim
 */
export function mapValue(map, key, prim) {
  return entriesByKey(indexOfMap(map), prim).get(standIn(key, prim))?.[1];
}

/**
 * @param {Value[]} map
 * @param {Value} key
 * @param {Prim} prim
 */
export function opMapGet(map, key, prim) {
  const value = mapValue(map, key, prim);
  return value === undefined ? KEY_NOT_FOUND : ok(value);
}

/**
 * @param {Value[]} map
 * @param {Value} key
 * @param {Value} value
 * @param {Prim} prim
 */
export function opMapSet(map, key, value, prim) {
  const index = indexOfMap(map);
  const byKey = entriesByKey(index, prim);
  const found = byKey.get(standIn(key, prim));
  if (found !== undefined) {
    found[1] = value;
  } else {
    const entry = [key, value];
    byKey.set(standIn(key, prim), entry);
    index.count = index.entries.push(entry);
  }
}

/**
 * @param {Value[]} map
 * @param {Value} key
 * @param {Prim} prim
 */
export function opMapRemove(map, key, prim) {
  const index = indexOfMap(map);
  const byKey = entriesByKey(index, prim);
  const entry = byKey.get(standIn(key, prim));
  if (entry === undefined) return KEY_NOT_FOUND;
  byKey.delete(standIn(key, prim));
  const found = ok(entry[1]);
  index.remove(entry);
  return found;
}

/**
 * @param {Value} map
 * @returns {Value[]}
 */
export function entriesOf(map) {
  const index = indexOfMap(asOwnArray(map));
  index.tidy();
  return index.entries;
}

/** @param {Value[]} map */
export function opMapKeys(map) {
  return entriesOf(map).map((entry) => fieldOf(entry, 0));
}

/** @param {Value[]} map */
export function opMapValues(map) {
  return entriesOf(map).map((entry) => fieldOf(entry, 1));
}

/** @param {Value} map */
export function opTidyMap(map) {
  entriesOf(map);
  indexOfMap(map).isShared = true;
  return map;
}

/**
 * @param {Map<Integer, Link[]>} byHash
 * @param {Integer} hash
 * @param {Link} link
 */
function addLink(byHash, hash, link) {
  const links = byHash.get(hash);
  if (links === undefined) byHash.set(hash, [link]);
  else links.push(link);
}

/** @param {MapIndex} index */
function linksByHash(index) {
  if (index.byHash === undefined) {
    const byHash = (index.byHash = new Map());
    index.hashes.forEach((hash, position) => addLink(byHash, hash, { entry: index.entries[position], position }));
  }
  return index.byHash;
}

/**
 * @param {Value[]} map
 * @param {Integer} hash
 */
export function opMapFind(map, hash) {
  const index = indexOfMap(map);
  const positions = [];
  for (const link of linksByHash(index).get(hash) ?? []) {
    if (index.entries[link.position] !== link.entry)
      link.position = index.entries.lastIndexOf(link.entry, link.position);
    if (link.position >= 0) positions.push(link.position);
  }
  return positions;
}

/**
 * @param {Value[]} map
 * @param {Integer} hash
 */
export function opMapLink(map, hash) {
  const index = indexOfMap(map);
  const position = Math.max(index.entries.length - 1, 0);
  addLink(linksByHash(index), hash, { entry: index.entries[position], position });
  index.hashes[position] = hash;
}

/**
 * @param {Value[]} map
 * @param {Integer} hash
 * @param {Integer} position
 */
export function opMapUnlink(map, hash, position) {
  const index = indexOfMap(map);
  const [byHash, entry] = [linksByHash(index), index.entries[Number(position)]];
  const links = byHash.get(hash) ?? [];
  const others = links.filter((link) => link.entry !== entry);
  if (others.length === links.length) return;
  if (others.length > 0) byHash.set(hash, others);
  else byHash.delete(hash);
  index.remove(entry);
}
