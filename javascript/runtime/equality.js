// Comparing and hashing values whose bits alone do not tell: floats, maps and JSON.
//
// Invariant: values that are equal have the same hash.

import { Wrapper, asArray, asWord, asWrapper, fieldOf } from './values.js';
import { floatOfBits } from './floats.js';
import { entriesOf } from './maps.js';
import { deepEqual } from './deep.js';
import { opHash } from './hash.js';
import { positionResult } from './arrays.js';
import { shapeOf } from './shapes.js';
import { treeShape } from './json-tree.js';
import { jsonToTree } from './json.js';

/** @typedef {import('./shapes.js').Shape} Shape */

/**
 * @param {Value} a
 * @param {Value} b
 * @param {(a: Value, b: Value, index: number) => boolean} test
 */
function allPairs(a, b, test) {
  const [left, right] = [asArray(a), asArray(b)];
  return left.length === right.length && left.every((element, index) => test(element, right[index], index));
}

/**
 * @param {Value} a
 * @param {Value} b
 * @param {Shape} shape
 * @returns {boolean}
 */
export function equalAs(a, b, shape) {
  if (shape.isBitwise) return deepEqual(a, b);
  if (shape.prim) return floatOfBits(asWord(a), shape.prim) === floatOfBits(asWord(b), shape.prim);
  /** @type {(a: Value, b: Value) => boolean} */
  const equalFields = (a, b) => allPairs(a, b, (a, b, index) => equalAs(a, b, shape.part(index)));
  if (shape.form === 'Array') return allPairs(a, b, (a, b) => equalAs(a, b, shape.parts[0]));
  if (shape.form === 'record') return equalFields(a, b);
  if (shape.form === 'HashMap') return allPairs(entriesOf(a), entriesOf(b), equalFields);
  if (shape.form === 'JSON') return equalAs(jsonToTree(a), jsonToTree(b), treeShape());
  const [left, right] = [asWrapper(a), asWrapper(b)];
  if (left.isOk !== right.isOk || a.note !== b.note) return false;
  if (left.value === undefined || right.value === undefined) return left.value === right.value;
  return equalAs(left.value, right.value, shape.part(left.isOk ? 0 : 1));
}

/**
 * The value with 0 for each -0, a true string for each 0 that stands for one, and each map's entries for the map.
 * @param {Value} value
 * @param {Shape} shape
 * @returns {Value}
 */
function canonicalAs(value, shape) {
  if (shape.prim === 'str' && value === 0) return '';
  if (shape.isBitwise && (shape.parts.length === 0 || !shape.hasText)) return value;
  if (shape.prim) return floatOfBits(asWord(value), shape.prim) === 0 ? 0 : asWord(value);
  /** @type {(record: Value) => Value} */
  const fields = (record) => asArray(record).map((field, index) => canonicalAs(field, shape.part(index)));
  if (shape.form === 'Array') return asArray(value).map((element) => canonicalAs(element, shape.parts[0]));
  if (shape.form === 'record') return fields(value);
  if (shape.form === 'HashMap') return entriesOf(value).map(fields);
  if (shape.form === 'JSON') return canonicalAs(jsonToTree(value), treeShape());
  const { isOk, value: payload } = asWrapper(value);
  return payload === undefined ? value : new Wrapper(isOk, canonicalAs(payload, shape.part(isOk ? 0 : 1)));
}

/**
 * @param {Value} value
 * @param {Shape} shape
 */
export function hashAs(value, shape) {
  return opHash(canonicalAs(value, shape));
}

/**
 * @param {Value} value
 * @param {Bytes} shape
 */
export function opHashAs(value, shape) {
  return hashAs(value, shapeOf(shape));
}

/**
 * @param {Value} search `[array, value]`
 * @param {Bytes} spelled
 */
export function opArrayIndexAs(search, spelled) {
  const [wanted, shape] = [fieldOf(search, 1), shapeOf(spelled)];
  return positionResult(asArray(fieldOf(search, 0)).findIndex((element) => equalAs(element, wanted, shape)));
}
