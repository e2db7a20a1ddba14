// The opcodes of @std/json.
//
// To a program a JSON value is a `Tree`. Here it is a handle `[root, state]` on nodes, until the program reads the
// tree's own fields: then the tree is built and kept as the state.
//
// Invariant: once a handle has a tree, only that counts, since the program may change it. Every opcode also takes a
// bare tree.

import { Trap } from './traps.js';
import { asArray, asOwnArray, err, fieldOf, ok } from './values.js';
import { textOfFloat32, float64OfText } from './numerals.js';
import { deepCopy, deepEqual } from './deep.js';
import { OUT_OF_BOUNDS } from './arrays.js';
import { JsonContainer, memberOf, nodeSize, nodeToPrimitive, numberedByLevel, withChild } from './json-nodes.js';
import { readJson, writeJson } from './json-text.js';
import {
  addToTree,
  appendTree,
  branchOfTree,
  childIds,
  keyInTree,
  nodeOfBase,
  splitTreeNode,
  topOfTree,
  treeOfNode,
} from './json-tree.js';

/** @typedef {import('./json-nodes.js').JsonNode} JsonNode */

// The states of a handle without a tree, which say how that is to be numbered.
const AS_BUILT = 0;
export const BY_LEVEL = 1;

const JSON_ARRAY = 4;
const JSON_OBJECT = 5;

/**
 * @param {Value[]} json
 * @returns {Value[] | undefined}
 */
function treeIn(json) {
  if (json.length !== 2) return json;
  return Array.isArray(json[1]) ? json[1] : undefined;
}

/**
 * The root, without its children if it is a tree's.
 * @param {Value[]} json
 * @returns {JsonNode}
 */
function topNode(json) {
  const tree = treeIn(json);
  return tree ? topOfTree(tree, 0) : json[0];
}

/**
 * @param {Value[]} json
 * @returns {JsonNode}
 */
export function wholeNode(json) {
  const tree = treeIn(json);
  return tree ? branchOfTree(tree, 0) : json[0];
}

/**
 * The root of a handle, as a node that remembers how it is to be numbered.
 * @param {Value[]} handle
 */
function graftOf([root, state]) {
  return state === BY_LEVEL ? numberedByLevel(root) : root;
}

/**
 * The value as a tree. The handle stays as it is.
 * @param {Value} json
 */
export function jsonToTree(json) {
  return treeIn(asOwnArray(json)) ?? treeOfNode(graftOf(json));
}

/**
 * For a value that nothing else refers to: a handle with no tree, if one would give the same tree back.
 * @param {Value} json
 */
export function jsonOfTree(json) {
  const tree = treeIn(asOwnArray(json));
  if (tree === undefined) return json;
  try {
    const root = branchOfTree(tree, 0);
    return [AS_BUILT, BY_LEVEL].map((state) => [root, state]).find((it) => deepEqual(jsonToTree(it), tree)) ?? tree;
  } catch (error) {
    if (error instanceof Trap) return tree;
    throw error;
  }
}

/** @param {Bytes} text */
export function opJsonParse(text) {
  const root = readJson(text);
  return root instanceof SyntaxError ? err(root.message) : ok([root, AS_BUILT]);
}

/** @param {Bytes} text */
export function opParseJson(text) {
  const parsed = opJsonParse(text);
  return parsed.isOk ? ok(jsonToTree(parsed.value)) : parsed;
}

/**
 * @param {Value} json
 * @returns {Value[]}
 */
export function opJsonTree(json) {
  return treeIn(asOwnArray(json)) ?? (json[1] = jsonToTree(json));
}

/**
 * @param {Value[]} json
 * @param {Integer} indent
 */
export function opJsonText(json, indent) {
  return writeJson(wholeNode(json), Math.min(Number(indent), 16));
}

/**
 * @param {Value} value
 * @param {Prim} prim
 */
export function opJsonOf(value, prim) {
  if (prim === 'bool') return [value !== 0, AS_BUILT];
  // 0.1 as a float32 is to read `0.1`, and not as the wider float that it equals.
  if (prim === 'f32') return [float64OfText(textOfFloat32(value)), AS_BUILT];
  return [prim !== 'f64' && value === 0 ? 0 : value, AS_BUILT];
}

/** @param {Value[]} json */
export function opJsonCopy(json) {
  const tree = treeIn(json);
  return tree ? jsonOfTree(deepCopy(tree)) : json.slice();
}

/**
 * Only a tree can have a member as its root.
 * @param {Value} treeNode
 */
export function opJsonOfNode(treeNode) {
  const { key, base } = splitTreeNode(treeNode);
  if (key === undefined) return [nodeOfBase(base), AS_BUILT];
  const tree = [[], [], []];
  addToTree(tree, -1, ok([key, base]));
  return tree;
}

/**
 * @param {Value[]} json
 * @param {Prim} prim
 */
export function opJsonTo(json, prim) {
  const node = topNode(json);
  const value = nodeToPrimitive(node, prim);
  if (value !== undefined) return ok(value);
  if (prim === 'bool' || prim === 'str') return err(`JSON Node is not a ${prim === 'str' ? 'string' : 'bool'} type`);
  return err(`JSON Node is not a ${opJsonKind(json) === 2 ? 'whole number within 53 bits' : 'number type'}`);
}

/** @param {Value[]} json */
export function opJsonKind(json) {
  const node = topNode(json);
  if (node instanceof JsonContainer) return node.keys ? JSON_OBJECT : JSON_ARRAY;
  return node === null ? 0 : typeof node === 'boolean' ? 1 : typeof node === 'string' ? 3 : 2;
}

/** @param {Value[]} json */
export function opJsonSize(json) {
  const tree = treeIn(json);
  return tree ? asArray(fieldOf(tree, 0)).length : nodeSize(json[0]);
}

/**
 * @param {Value[]} json
 * @param {Bytes} key
 */
export function opJsonMember(json, key) {
  if (opJsonKind(json) !== JSON_OBJECT) return err('JSON Node is not an object');
  const tree = treeIn(json);
  const found = tree ? childIds(tree, 0).findLast((id) => keyInTree(tree, id) === key) : memberOf(json[0], key);
  if (found === undefined) return err(`JSON object has no key ${JSON.stringify(key)}`);
  return ok([tree ? branchOfTree(tree, found) : found, BY_LEVEL]);
}

/**
 * @param {Value[]} json
 * @param {Integer} index
 */
export function opJsonElement(json, index) {
  if (opJsonKind(json) !== JSON_ARRAY) return err('JSON Node is not an array');
  const tree = treeIn(json);
  if (index < 0 || index >= (tree ? childIds(tree, 0) : json[0]).length) return OUT_OF_BOUNDS;
  return ok([tree ? branchOfTree(tree, childIds(tree, 0)[Number(index)]) : json[0].children[Number(index)], BY_LEVEL]);
}

/** @param {Value[]} json */
export function opJsonKeys(json) {
  if (opJsonKind(json) !== JSON_OBJECT) return [];
  const tree = treeIn(json);
  return tree ? childIds(tree, 0).flatMap((id) => keyInTree(tree, id) ?? []) : json[0].keys.slice(0, json[0].length);
}

/** @param {Value[]} json */
export function opJsonValues(json) {
  const node = wholeNode(json);
  return node instanceof JsonContainer ? node.children.slice(0, node.length).map((child) => [child, BY_LEVEL]) : [];
}

/**
 * Appends a copy of `value` to the root, as a member if there is a key.
 * @param {Value[]} json
 * @param {Bytes | undefined} key
 * @param {Value[]} value
 */
export function opJsonAdd(json, key, value) {
  if (treeIn(json) || treeIn(value) || opJsonKind(json) !== (key === undefined ? JSON_ARRAY : JSON_OBJECT)) {
    appendTree(opJsonTree(json), key, jsonToTree(value));
  } else {
    json[0] = withChild(graftOf(json), key, graftOf(value));
    json[1] = AS_BUILT;
  }
}

/**
 * @param {Value[]} json
 * @param {Value[]} value
 */
export function opJsonPush(json, value) {
  opJsonAdd(json, undefined, value);
}
