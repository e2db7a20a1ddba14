// The datastore, in this process. Values are copied in and out.
//
// An update may see less than its entry holds, as when its record has fewer fields. So the entry is first converted to
// the widened type, which is what goes back, and the update gets a copy of that at its own type.

import { Trap, fault, running } from './traps.js';
import { NONE, asArray, asText, err, ok, textField } from './values.js';
import { abridged } from './unicode.js';
import { deepCopy } from './deep.js';
import { OPEN_SHAPE, shapeOf } from './shapes.js';
import { isNode } from './platform.js';
import { Converter, widenShape } from './store-convert.js';

/**
 * `type` is the text of a shape, which opcodes that name none leave out.
 * @typedef {{ value: Value, type?: Bytes, deadline: number }} Entry
 */
/** @typedef {{ namespace: Bytes, key: Bytes, type?: Bytes }} EntryName */

const ENTRY_NOT_FOUND = err('namespace-key pair not found');

const datastore = {
  /** @type {Map<Bytes, Map<Bytes, Entry>>} */
  namespaces: new Map(),
  /** How many more deadlines may be set before all entries are looked at for one that has passed. */
  untilSweep: 1024,
  isElsewhere: isNode() && Boolean(process.env.ALAN_DATASTORE),
};

/** @param {Bytes} namespace */
function entriesIn(namespace) {
  if (datastore.isElsewhere) throw fault('@std/datastore cannot use Redis from JavaScript: unset ALAN_DATASTORE');
  return datastore.namespaces.get(namespace);
}

/** @param {EntryName} name */
function removeEntry({ namespace, key }) {
  const entries = entriesIn(namespace);
  if (entries?.delete(key) && entries.size === 0) datastore.namespaces.delete(namespace);
}

/** @param {EntryName} name */
function findEntry(name) {
  const entry = entriesIn(name.namespace)?.get(name.key);
  if (entry === undefined || entry.deadline === Infinity || entry.deadline > performance.now()) return entry;
  removeEntry(name);
  return undefined;
}

/**
 * @param {EntryName} name
 * @param {Value} value
 */
function putEntry({ namespace, key, type }, value, deadline = Infinity) {
  const entries = entriesIn(namespace) ?? new Map();
  datastore.namespaces.set(namespace, entries.set(key, { value: deepCopy(value), type, deadline }));
  noteShared(value);
}

/**
 * A copy of the value goes where other strands can find it. If it names this strand's request, they may answer that.
 * @param {Value} value
 */
export function noteShared(value) {
  /** @type {import('./strands.js').WaitingStrand} */ (running.strand).cause?.onShare?.(value);
}

/**
 * @param {Value} operand `[namespace, key]` or `[namespace, key, shape]`
 * @returns {EntryName}
 */
function entryName(operand) {
  const type = asArray(operand).length > 2 ? asText(operand[2]) : undefined;
  if (type !== undefined) shapeOf(type);
  return { namespace: textField(operand, 0), key: textField(operand, 1), type };
}

/**
 * Does a conversion, which gives undefined if the types alone rule it out, and words its failure.
 * @template T
 * @param {EntryName} name
 * @param {Bytes | undefined} stored
 * @param {string} verb
 * @param {() => T | undefined} convert
 * @returns {T}
 */
function converting({ namespace, key, type = '' }, stored, verb, convert) {
  let why = '';
  try {
    const converted = convert();
    if (converted !== undefined) return converted;
  } catch (error) {
    if (!(error instanceof Trap)) throw error;
    why = `: ${error.message}`;
  }
  const holds = stored === undefined ? 'was stored without its type' : `holds \`${abridged(stored, 600)}\``;
  throw fault(
    `the datastore's entry '${key}' in '${namespace}' ${holds}, ` +
      `and cannot be ${verb} as \`${abridged(type, 600)}\`${why}`,
  );
}

/**
 * A Result of a copy of an entry's value. If its type is not the wanted one, `convert` makes something else of that.
 * @param {EntryName} name
 * @param {(value: Value) => Value} asItIs
 * @param {(value: Value, ...shapes: import('./shapes.js').Shape[]) => Value} convert
 *   given the stored, the wanted and the widened type
 */
function readEntry(name, asItIs, convert) {
  const entry = findEntry(name);
  if (entry === undefined) return ENTRY_NOT_FOUND;
  const value = deepCopy(entry.value);
  if (name.type === undefined || name.type === entry.type) return ok(asItIs(value));
  const [stored, wanted] = [entry.type === undefined ? OPEN_SHAPE : shapeOf(entry.type), shapeOf(name.type)];
  const wide = widenShape(stored, wanted);
  return ok(converting(name, entry.type, 'read', () => wide && convert(value, stored, wanted, wide)));
}

/** @param {Value} operand */
export function opBeginRead(operand) {
  return readEntry(
    entryName(operand),
    (value) => value,
    (value, stored, wanted) => new Converter().convert(value, stored, wanted),
  );
}

export function opEndRead() {
  return 0;
}

/**
 * A Result of `[value, unseen]`.
 * @param {Value} operand
 */
export function opBeginUpdate(operand) {
  return readEntry(
    entryName(operand),
    (value) => [value, NONE],
    (value, stored, wanted, wide) => {
      const [whole, converter] = [new Converter().convert(value, stored, wide), new Converter()];
      return [converter.convert(whole, wide, wanted), { wide, whole, converter }];
    },
  );
}

/**
 * @param {Value} operand
 * @param {Value} unseen
 * @param {Value[]} changed `[value]`
 */
export function opEndUpdate(operand, unseen, [value]) {
  const name = entryName(operand);
  if (unseen !== NONE) {
    const [{ wide, whole, converter }, own] = [unseen, shapeOf(name.type ?? '?')];
    const seen = value;
    value = converting(name, wide.spell(), 'updated', () => converter.convert(seen, own, wide, whole));
    name.type = wide.spell();
  }
  putEntry(name, value, entriesIn(name.namespace)?.get(name.key)?.deadline);
  return 0;
}

/**
 * @param {Value} operand
 * @param {Value} value
 */
export function opStorePut(operand, value) {
  putEntry(entryName(operand), value);
}

/**
 * @param {Bytes} namespace
 * @param {Bytes} key
 * @param {Value} value
 */
export function opStoreSet(namespace, key, value) {
  putEntry({ namespace, key }, value);
}

/**
 * @param {Bytes} namespace
 * @param {Bytes} key
 */
export function opStoreGet(namespace, key) {
  const entry = findEntry({ namespace, key });
  return entry ? ok(deepCopy(entry.value)) : ENTRY_NOT_FOUND;
}

/**
 * @param {Bytes} namespace
 * @param {Bytes} key
 */
export function opStoreHas(namespace, key) {
  return findEntry({ namespace, key }) ? 1 : 0;
}

/**
 * @param {Bytes} namespace
 * @param {Bytes} key
 */
export function opStoreDelete(namespace, key) {
  const wasThere = opStoreHas(namespace, key);
  removeEntry({ namespace, key });
  return wasThere;
}

/** @param {Bytes} namespace */
export function opStoreKeys(namespace) {
  return [...(entriesIn(namespace)?.keys() ?? [])].filter((key) => findEntry({ namespace, key })).sort();
}

/**
 * @param {Value} operand
 * @param {Integer} milliseconds
 */
export function opStoreExpire(operand, milliseconds) {
  if (--datastore.untilSweep === 0) {
    // So that entries which nobody asks for again do not pile up.
    const counts = [...datastore.namespaces.keys()].map((namespace) => opStoreKeys(namespace).length);
    datastore.untilSweep = counts.reduce((sum, count) => sum + count, 1024);
  }
  const entry = findEntry({ namespace: textField(operand, 0), key: textField(operand, 1) });
  if (entry) entry.deadline = performance.now() + Number(milliseconds);
  return entry ? 1 : 0;
}
