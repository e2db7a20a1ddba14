// Reads an entry of the datastore at another type than it has, by the rules in docs/io.md.
//
// Invariant: the value that is converted is left as it is.

import { fault } from './traps.js';
import { NONE, asText, asWord, asWrapper, err, fieldOf, mismatch, ok, rewrap } from './values.js';
import { wrapToBits } from './integers.js';
import { bitsOfFloat, bitsOfFloat32, float32OfInteger, float64OfInteger, floatOfBits } from './floats.js';
import { entriesByKey, entriesOf, indexOfMap, mapOfEntries } from './maps.js';
import { OPEN_SHAPE, Shape } from './shapes.js';
import { treeShape } from './json-tree.js';
import { jsonOfTree } from './json.js';
import { equalAs, hashAs } from './equality.js';

/**
 * The type that holds all of an entry once it is read as `wanted`: that type, with what the entry has in place of
 * each `?`, and each record followed by the fields that only the entry has. Undefined for a mismatch.
 * @param {Shape} stored
 * @param {Shape} wanted
 * @param {Map<Shape, Map<Shape, Shape | undefined>>} known since shapes share their records
 * @returns {Shape | undefined}
 */
export function widenShape(stored, wanted, known = new Map()) {
  if (wanted.form === '?') return stored;
  if (stored.form === '?') return wanted;
  const results = known.get(stored) ?? new Map();
  known.set(stored, results);
  if (!results.has(wanted))
    results.set(
      wanted,
      widenParts(stored, wanted, (from, to) => widenShape(from, to, known)),
    );
  return results.get(wanted);
}

/**
 * @param {Shape} stored
 * @param {Shape} wanted
 * @param {(stored: Shape, wanted: Shape) => Shape | undefined} widen
 */
function widenParts(stored, wanted, widen) {
  /** @type {(parts: (Shape | undefined)[], fields?: string[]) => Shape | undefined} */
  const rebuilt = (parts, fields) =>
    parts.every((part) => part !== undefined) ? new Shape(wanted.name, parts, fields) : undefined;
  if (stored.form === 'record' && wanted.form === 'record') {
    const fields = [...new Set([...wanted.fields, ...stored.fields])];
    const parts = fields.map((field, index) => {
      const [from, to] = [stored.parts[stored.fields.indexOf(field)], wanted.part(index)];
      return from ? widen(from, to) : to.form === 'Maybe' ? to : undefined;
    });
    return rebuilt(parts, fields);
  }
  if (stored.form === wanted.form && stored.name === wanted.name) {
    return rebuilt(stored.parts.map((part, index) => widen(part, wanted.parts[index])));
  }
  const isNumber = wanted.isInteger || wanted.isFloat;
  if (stored.prim && wanted.prim)
    return (stored.isInteger && isNumber) || (stored.isFloat && wanted.isFloat) ? wanted : undefined;
  if (wanted.form === 'Result') return rebuilt([widen(stored, wanted.parts[0])]);
  return stored.form === 'Result' && isNumber && stored.parts[0].parts.length === 0
    ? widen(stored.parts[0], wanted)
    : undefined;
}

/**
 * @param {Integer} word
 * @param {Shape} from
 * @param {Shape} to
 */
function convertNumber(word, from, to) {
  const [source, target] = /** @type {Prim[]} */ ([from.prim, to.prim]);
  if (from.isFloat) return bitsOfFloat(floatOfBits(word, source), target);
  if (to.isInteger) return wrapToBits(word, Number(target.slice(1)));
  return target === 'f32' ? bitsOfFloat32(float32OfInteger(word)) : bitsOfFloat(float64OfInteger(word), target);
}

/**
 * Checks a value against a type, as far as its bits can tell.
 * @param {Value} value
 * @param {Shape} shape
 */
function checkedPrimitive(value, { prim = 'i64', name }) {
  if (prim === 'str') return asText(value);
  const word = asWord(value);
  const isSigned = prim !== 'bool' && wrapToBits(word, Number(prim.slice(1))) === word;
  if (isSigned || (word >= 0 && word < (prim === 'bool' ? 2 : prim === 'f32' ? 2 ** 32 : 0))) return word;
  throw fault(`it holds a number that is no \`${name}\``);
}

/**
 * @param {Value} value
 * @returns {Value[]}
 */
function storedElements(value) {
  if (Array.isArray(value)) return value;
  throw mismatch(value, 'an array or a record');
}

/** A fault's message says what stood in the way. */
export class Converter {
  constructor() {
    /**
     * For each record that was made without some fields, the one that it was made from. Converting back takes
     * those fields from there.
     * @type {Map<Value, Value>}
     */
    this.sources = new Map();
    /** How many numbers have changed their bits, and how many fields have been left out. */
    this.changes = 0;
  }

  /**
   * @param {Value} value
   * @param {Shape} from
   * @param {Shape} to
   * @param {Value} [former] what stood in the value's place before an update, if that is in no array or map
   * @returns {Value}
   */
  convert(value, from, to, former) {
    if (to.form === '?' || to.form === 'opaque') return value;
    if (to.prim && from.form === 'Result') {
      const { isOk, value: payload } = asWrapper(value);
      if (!isOk) throw fault(`it holds the failure \`${asText(payload)}\``);
      return this.convert(payload, from.part(0), to);
    }
    if (to.prim && from.prim && from.prim !== to.prim) {
      const word = convertNumber(asWord(value), from, to);
      this.changes += word === asWord(value) ? 0 : 1;
      return word;
    }
    if (to.prim) return checkedPrimitive(value, to);
    if (to.form === 'Array')
      return storedElements(value).map((element) => this.convert(element, from.part(0), to.part(0)));
    if (to.form === 'record')
      return from.form === 'record' ? this.record(value, from, to, former) : this.fields(value, from, to);
    if (to.form === 'HashMap') return this.map(value, from, to);
    if (to.form === 'JSON') {
      const isNodes = from.form === 'JSON' || (value.length === 2 && !Array.isArray(value[1]));
      return jsonOfTree(isNodes ? value : this.convert(value, OPEN_SHAPE, treeShape()));
    }
    if (from.form === to.form || from.form === '?') return this.wrapper(value, from, to, former);
    return ok(this.convert(value, from, to.part(0)));
  }

  /**
   * @param {Value} value
   * @param {Shape} from
   * @param {Shape} to
   * @param {Value} former
   */
  wrapper(value, from, to, former) {
    const wrapper = asWrapper(value);
    const { isOk, value: payload } = wrapper;
    const isNone = to.form === 'Maybe' && !isOk;
    if (isNone !== (payload === undefined)) throw fault('it holds another kind of wrapper');
    if (isNone) return NONE;
    if (to.form === 'Result' && !isOk) return err(asText(payload));
    const side = isOk ? 0 : 1;
    return rewrap(
      wrapper,
      this.convert(payload, from.part(side), to.part(side), former?.isOk === isOk ? former.value : undefined),
    );
  }

  /**
   * Field by field in order: for a map's entry, or a record whose fields' names are not known.
   * @param {Value} value
   * @param {Shape} from
   * @param {Shape} to
   */
  fields(value, from, to) {
    const fields = storedElements(value);
    if (fields.length !== to.parts.length)
      throw fault(`the number of fields is ${fields.length}, and not ${to.parts.length}`);
    return fields.map((field, index) => this.convert(field, from.part(index), to.part(index)));
  }

  /**
   * @param {Value} value
   * @param {Shape} from
   * @param {Shape} to
   * @param {Value} former
   */
  record(value, from, to, former) {
    const source = this.sources.get(value) ?? former;
    const record = to.fields.map((name, index) => {
      const [before, position] = [source === undefined ? undefined : fieldOf(source, index), from.fields.indexOf(name)];
      if (position >= 0) return this.convert(fieldOf(value, position), from.parts[position], to.parts[index], before);
      if (before !== undefined || to.parts[index].form === 'Maybe') return before ?? NONE;
      throw fault(`a new \`${from.name}\` lacks the field \`${name}\``);
    });
    if (from.fields.some((name) => !to.fields.includes(name))) {
      this.changes++;
      this.sources.set(record, value);
    }
    return record;
  }

  /**
   * @param {Value} map
   * @param {Shape} from
   * @param {Shape} to
   */
  map(map, from, to) {
    const [oldKey, newKey, old] = [from.part(0), to.part(0), entriesOf(map)];
    const [entries, { hashes }] = [old.map((entry) => this.fields(entry, from, to)), indexOfMap(map)];
    const converted = mapOfEntries(entries, newKey.prim ? [] : hashes.slice());
    const index = indexOfMap(converted);
    let hasRepeat = false;
    if (newKey.prim) {
      hasRepeat = entriesByKey(index, newKey.prim).size < entries.length;
    } else if (newKey.form !== '?' && !this.hasOwnHashes(old, hashes, oldKey, newKey)) {
      index.hashes = entries.map(([key]) => hashAs(key, newKey));
      const lasts = new Map(index.hashes.map((hash, position) => [hash, entries[position]]));
      hasRepeat = entries.some((entry, position) => {
        const last = lasts.get(index.hashes[position]);
        return last !== entry && equalAs(entry[0], last?.[0], newKey);
      });
    }
    // A map without a type may hold both 0 and -0.
    if (hasRepeat && oldKey.form !== '?') throw fault('two keys of a map would become one');
    return converted;
  }

  /**
   * Whether the program's own `toHash` made a map's hashes, which then hold only if no key changes.
   * @param {Value[]} entries
   * @param {Integer[]} hashes
   * @param {Shape} oldKey
   * @param {Shape} newKey
   */
  hasOwnHashes(entries, hashes, oldKey, newKey) {
    const isOwn = hashes.some((hash, position) => hashAs(entries[position][0], oldKey) !== hash);
    const { changes } = this;
    for (const [key] of isOwn ? entries : []) this.convert(key, oldKey, newKey);
    if (this.changes > changes) throw fault('the keys of a map have their own `toHash`, and would change');
    return isOwn;
  }
}
