// Operations on all that a value contains: copying, comparing, and visiting for a hash.
//
// Invariant: none recurses more than a few levels, and each faults on an array that contains itself.

import { fault } from './traps.js';
import { Untyped, Wrapper, asArray, asText, asWord, isWord, rewrap } from './values.js';
import { MapIndex, indexIn, lookupWith } from './maps.js';

/**
 * Finds a cycle in a depth-first walk by Brent's method: it meets again what it passed at the last depth that
 * was a power of two.
 * @param {Value[]} marks
 * @param {Value} value
 * @param {number} depth
 */
function checkForCycle(marks, value, depth) {
  const level = 32 - Math.clz32(depth);
  if ((depth & (depth - 1)) === 0) marks[level] = value;
  else if (marks[level] === value) throw fault('an array contains itself, so it cannot be copied, compared or hashed');
}

/** @param {Value} value */
function hasElements(value) {
  return Array.isArray(value) || value instanceof Wrapper;
}

/** @param {Value} value */
function elementsOf(value) {
  const elements = asArray(value);
  indexIn(elements)?.tidy();
  return elements;
}

/**
 * A copy that shares no array with the value.
 * @param {Value} value
 */
export function deepCopy(value) {
  if (typeof value !== 'object') return value;
  /** @type {[Value, Value, number][]} */
  const unfinished = [];
  const copy = copyLevels(value, 0, unfinished);
  for (let marks = /** @type {Value[]} */ ([]), next; (next = unfinished.pop());) {
    const [source, target, round] = next;
    checkForCycle(marks, source, round);
    copyInto(target, 8 * round, unfinished);
  }
  return copy;
}

/**
 * Copies down to the next depth that is a multiple of 8, and leaves the rest in `unfinished`.
 * @param {Value} value
 * @param {number} depth
 * @param {[Value, Value, number][]} unfinished
 */
function copyLevels(value, depth, unfinished) {
  let copy;
  if (Array.isArray(value)) {
    const index = indexIn(value);
    index?.tidy();
    copy = value.slice();
    if (index !== undefined) {
      // The entries are copied here, since the index must name the copy.
      copy[0] = copyLevels(value[0], depth + 1, unfinished);
      copy[1] = lookupWith(new MapIndex(copy[0], false, index.hashes.slice()));
      return copy;
    }
  } else if (value instanceof Wrapper && typeof value.value === 'object') {
    copy = rewrap(value, value.value);
  } else {
    return value;
  }
  if (depth % 8 === 7) unfinished.push([value, copy, (depth + 1) / 8]);
  else copyInto(copy, depth + 1, unfinished);
  return copy;
}

/**
 * Replaces what a new array or wrapper holds by copies.
 * @param {Value} copy
 * @param {number} depth
 * @param {[Value, Value, number][]} unfinished
 */
function copyInto(copy, depth, unfinished) {
  if (!Array.isArray(copy)) {
    copy.value = copyLevels(copy.value, depth, unfinished);
    return;
  }
  for (let index = 0; index < copy.length; index++) {
    if (typeof copy[index] === 'object') copy[index] = copyLevels(copy[index], depth, unfinished);
  }
}

/**
 * @param {Value} a
 * @param {Value} b
 */
function equalLeaves(a, b) {
  if (a === b) return true;
  if (typeof a === typeof b && typeof a !== 'object') return false;
  const isText = (/** @type {Value} */ leaf) => typeof leaf === 'string' || leaf === 0 || leaf instanceof Untyped;
  if (isText(a) && isText(b)) return asText(a) === asText(b);
  return [a, b].every((leaf) => isWord(leaf) || leaf instanceof Untyped) && asWord(a) === asWord(b);
}

/**
 * Words compare by their bits, and the rest by content.
 * @param {Value} a
 * @param {Value} b
 */
export function deepEqual(a, b) {
  if (!hasElements(a) || !hasElements(b)) return equalLeaves(a, b);
  /** @type {[Value, Value, number][]} */
  const pairs = [[a, b, 0]];
  for (let marks = /** @type {Value[]} */ ([]), next; (next = pairs.pop());) {
    checkForCycle(marks, next[0], next[2]);
    const left = elementsOf(next[0]);
    const right = elementsOf(next[1]);
    if (left.length !== right.length) return false;
    for (let index = 0; index < left.length; index++) {
      if (hasElements(left[index]) && hasElements(right[index])) pairs.push([left[index], right[index], next[2] + 1]);
      else if (!equalLeaves(left[index], right[index])) return false;
    }
  }
  return true;
}

/**
 * Calls `take` with each word and string of a value in the order of its hash: an array's words, and then what
 * else it holds, last first.
 * @param {Value} value
 * @param {(leaf: Value) => void} take
 */
export function visitLeaves(value, take) {
  const items = [value];
  const depths = [0];
  for (let marks = /** @type {Value[]} */ ([]); items.length > 0;) {
    const item = items.pop();
    const depth = depths.pop() ?? 0;
    if (!hasElements(item)) {
      take(item);
      continue;
    }
    checkForCycle(marks, item, depth);
    for (const element of elementsOf(item)) {
      if (isWord(element)) {
        take(element);
      } else {
        items.push(element);
        depths.push(depth + 1);
      }
    }
  }
}
