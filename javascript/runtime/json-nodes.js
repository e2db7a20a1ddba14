// JSON as the runtime holds it: null, a boolean, a number, a string, a BigInt for an integer that a float would
// round, or a JsonContainer.
//
// Invariant: what a node shows never changes, so values share nodes and still act as copies.

import { fault } from './traps.js';
import { clampToBits } from './integers.js';

/** @typedef {null | boolean | number | bigint | Bytes | JsonContainer} JsonNode */

/** An array or an object. It shows the first `length` of its children, and a longer one may share them. */
export class JsonContainer {
  /**
   * @param {Bytes[] | undefined} keys only an object has these
   * @param {JsonNode[]} children
   * @param {number} length
   * @param {number} size itself and all that is in it
   * @param {number} byLevel as a tree, so many of its children and all below them are numbered level by level
   */
  constructor(keys, children, length, size, byLevel) {
    if (size >= 2 ** 31) throw fault('a JSON value may hold up to 2,147,483,647 values');
    this.keys = keys;
    this.children = children;
    this.length = length;
    this.size = size;
    this.byLevel = byLevel;
  }
}

/** @param {JsonNode} node */
export function nodeSize(node) {
  return node instanceof JsonContainer ? node.size : 1;
}

/**
 * @param {Bytes[] | undefined} keys
 * @param {JsonNode[]} children
 */
export function newContainer(keys, children) {
  let size = 1;
  for (const child of children) size += nodeSize(child);
  return new JsonContainer(keys, children, children.length, size, 0);
}

/**
 * @param {JsonContainer} container
 * @param {Bytes | undefined} key
 * @param {JsonNode} child
 */
export function withChild({ keys, children, length, size, byLevel }, key, child) {
  if (children.length > length) {
    keys = keys?.slice(0, length);
    children = children.slice(0, length);
  }
  keys?.push(key ?? '');
  children.push(child);
  return new JsonContainer(keys, children, length + 1, size + nodeSize(child), byLevel);
}

/**
 * The node, marked so that all of it is numbered level by level.
 * @param {JsonNode} node
 */
export function numberedByLevel(node) {
  if (!(node instanceof JsonContainer) || node.size === 1 + node.length) return node;
  return new JsonContainer(node.keys, node.children, node.length, node.size, node.length);
}

/**
 * For long lists of keys: the last position of each among the first `count`.
 * @type {WeakMap<Bytes[], { positions: Map<Bytes, number>, count: number }>}
 */
const keyPositions = new WeakMap();

/**
 * The value of an object's last member with this key, or undefined.
 * @param {JsonContainer} object
 * @param {Bytes} key
 */
export function memberOf({ keys = [], children, length }, key) {
  let last = length - 1;
  if (length > 16) {
    const known = keyPositions.get(keys) ?? { positions: new Map(), count: 0 };
    keyPositions.set(keys, known);
    for (; known.count < length; known.count++) known.positions.set(keys[known.count], known.count);
    last = Math.min(last, known.positions.get(key) ?? -1);
  }
  while (last >= 0 && keys[last] !== key) last--;
  return last < 0 ? undefined : children[last];
}

/**
 * Undefined if it is of another kind, or is a number that an integer of this type cannot be sure to equal.
 * @param {JsonNode} node
 * @param {Prim} prim
 * @returns {Value}
 */
export function nodeToPrimitive(node, prim) {
  if (prim === 'str') return typeof node === 'string' ? node : undefined;
  if (prim === 'bool') return typeof node === 'boolean' ? Number(node) : undefined;
  if (typeof node !== 'number' && typeof node !== 'bigint') return undefined;
  if (prim === 'f64') return Number(node);
  if (prim === 'f32') return Math.fround(Number(node));
  const isWhole = typeof node === 'bigint' || Number.isSafeInteger(node);
  return isWhole && node === clampToBits(node, prim === 'i64' ? 64 : Number(prim.slice(1))) ? node : undefined;
}
