// The opcodes on arrays that a script does not write out itself.

import { fault } from './traps.js';
import { asArray, asText, asWord, err, numberOrFailure, ok } from './values.js';
import { clampOffset, exactAdd, wrapToBits } from './integers.js';
import { deepCopy, deepEqual } from './deep.js';

export const OUT_OF_BOUNDS = err('out-of-bounds access');
const ELEMENT_NOT_FOUND = err('element not found');

/** Asked for more, V8 would end the process without a word of the program. */
const MOST_ELEMENTS = 134217725;

/** @param {Integer} length */
function checkedLength(length) {
  if (length <= MOST_ELEMENTS) return Math.max(Number(length), 0);
  throw fault(`this array is too large to allocate: the limit is a length of ${MOST_ELEMENTS}`);
}

/**
 * @param {Value[]} array
 * @param {Value} index a number, or a Result of one
 * @param {number} place
 */
export function elementAt(array, index, place) {
  const number = numberOrFailure(index, place);
  if (typeof number === 'object') return number;
  return number >= 0 && number < array.length ? ok(array[Number(number)]) : OUT_OF_BOUNDS;
}

/**
 * @param {Value[]} array
 * @param {Value} value
 */
export function opUnshift(array, value) {
  array.unshift(value);
}

/**
 * @param {Value[]} array
 * @param {Integer} index
 */
export function opDelete(array, index) {
  if (index < 0 || index >= array.length)
    return err(`cannot remove idx ${index} from array with length ${array.length}`);
  return ok(index === 0 ? array.shift() : array.splice(Number(index), 1)[0]);
}

/** @param {number} position */
export function positionResult(position) {
  return position < 0 ? ELEMENT_NOT_FOUND : ok(position);
}

/**
 * @param {Value[]} array
 * @param {Value} value
 */
export function opArrayIndex(array, value) {
  return positionResult(array.findIndex((element) => deepEqual(element, value)));
}

/**
 * @param {Value[]} a
 * @param {Value[]} b
 */
export function opConcatArrays(a, b) {
  return a.concat(b);
}

/**
 * @param {Value[]} array
 * @param {Integer} start
 * @param {Integer} end
 */
export function opSliceArray(array, start, end) {
  return array.slice(clampOffset(start, array.length), clampOffset(end, array.length));
}

/** @param {Value[]} array */
export function opReverse(array) {
  return array.slice().reverse();
}

/** @param {Value[]} arrays */
export function opFlatten(arrays) {
  const elements = [];
  for (const array of arrays) {
    for (const element of asArray(array)) elements.push(element);
  }
  return elements;
}

/**
 * @param {Value[]} array
 * @param {Integer} count
 */
export function opRepeatArray(array, count) {
  const length = checkedLength(array.length * Number(count));
  const copies = new Array(length);
  if (array.length === 1 && typeof array[0] !== 'object') return copies.fill(array[0]);
  for (let index = 0; index < length; index++) copies[index] = deepCopy(array[index % array.length]);
  return copies;
}

/** @param {Integer} count */
export function opIndices(count) {
  const indices = new Array(checkedLength(count));
  for (let index = 0; index < indices.length; index++) indices[index] = index;
  return indices;
}

/**
 * @param {Integer} start
 * @param {Integer} end
 * @param {Integer} step
 */
export function opSteps(start, end, step) {
  if (step === 0) throw fault('the step of a range cannot be zero');
  const [distance, stride] = [BigInt(end) - BigInt(start), BigInt(step)];
  const numbers = new Array(checkedLength((distance + stride - (step > 0 ? 1n : -1n)) / stride));
  const areSafe = typeof start === 'number' && typeof end === 'number' && typeof step === 'number';
  for (let index = 0, next = start; index < numbers.length; index++) {
    numbers[index] = next;
    next = areSafe ? Number(next) + step : exactAdd(next, step);
  }
  return numbers;
}

/**
 * A stable sort, in which NaN comes last. Keys that are floats come as numbers.
 * @param {Value[]} keys
 * @param {Value[]} values
 * @param {Prim} prim
 */
export function opSort(keys, values, prim) {
  if (keys === values && prim === 'i64' && keys.every((key) => typeof key === 'number')) {
    // Equal integers cannot be told apart, and a typed array sorts without calling back.
    const typed = (keys.every((key) => key === (key | 0)) ? new Int32Array(keys) : new Float64Array(keys)).sort();
    return keys.map((_, index) => typed[index]);
  }
  let ranks = keys.slice(0, values.length);
  if (prim === 'str') ranks = ranks.map((key) => asText(key));
  else if (prim[0] === 'i') ranks = ranks.map((key) => wrapToBits(asWord(key), Number(prim.slice(1))));
  /** @type {number[]} */
  const order = opIndices(ranks.length);
  order.sort((left, right) => {
    const a = ranks[left];
    const b = ranks[right];
    return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  });
  return order.map((index) => values[index]);
}
