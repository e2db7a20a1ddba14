// JSON as the `Tree<JSONNode>` that @std/json declares, `[vals, parents, children]`, to and from nodes.
//
// A tree is numbered in the order that its nodes were added: as in the text for what was parsed, level by level for
// what `get` or `vals` gave, and with each appended value after all that came before.

import { fault } from './traps.js';
import { NotedWrapper, asArray, asOwnArray, asText, asWord, asWrapper, err, fieldOf, ok, textField } from './values.js';
import { bitsOfFloat64, float64OfBits } from './floats.js';
import { shapeOf } from './shapes.js';
import { JsonContainer, newContainer } from './json-nodes.js';

/** @typedef {import('./json-nodes.js').JsonNode} JsonNode */

export function treeShape() {
  const base =
    'Either<Either<float64, bool>, Either<string, Either<IsObject { isObject: bool }, Null { isNull: bool }>>>';
  const vals = `Array<Either<KeyVal { key: string, val: ${base} }, ${base}>>`;
  return shapeOf(`Tree { vals: ${vals}, parents: Array<int64>, children: Array<Array<int64>> }`);
}

/**
 * The `JSONBase` for a node, which leaves out its children.
 * @param {JsonNode} node
 */
function baseOfNode(node) {
  if (node === null) return err(err(err([1])));
  if (typeof node === 'boolean') return ok(err(Number(node)));
  if (typeof node === 'number') return ok(ok(bitsOfFloat64(node)));
  if (typeof node === 'bigint') return new NotedWrapper(ok(bitsOfFloat64(Number(node))), node);
  return err(typeof node === 'string' ? ok(node) : err(ok([node.keys ? 1 : 0])));
}

/**
 * The inverse, in which a container is empty.
 * @param {Value} base
 * @returns {JsonNode}
 */
export function nodeOfBase(base) {
  if (base instanceof NotedWrapper) return base.note;
  const outer = asWrapper(base);
  const inner = asWrapper(outer.value);
  if (outer.isOk) return inner.isOk ? float64OfBits(asWord(inner.value)) : asWord(inner.value) !== 0;
  if (inner.isOk) return asText(inner.value);
  const { isOk, value } = asWrapper(inner.value);
  return isOk ? newContainer(asWord(fieldOf(value, 0)) ? [] : undefined, []) : null;
}

/**
 * A `JSONNode`'s key, if it is a member, and its `JSONBase`.
 * @param {Value} treeNode
 */
export function splitTreeNode(treeNode) {
  const { isOk, value } = asWrapper(treeNode);
  return isOk ? { key: textField(value, 0), base: fieldOf(value, 1) } : { key: undefined, base: value };
}

/**
 * @param {Bytes | undefined} key
 * @param {Value} base
 */
function joinTreeNode(key, base) {
  return key === undefined ? err(base) : ok([key, base]);
}

/**
 * Gives the new node's id.
 * @param {Value[]} tree
 * @param {number} parent
 * @param {Value} treeNode
 */
export function addToTree(tree, parent, treeNode) {
  const [vals, parents, children] = [0, 1, 2].map((field) => asOwnArray(fieldOf(tree, field)));
  const id = vals.push(treeNode) - 1;
  parents.push(parent);
  children.push([]);
  if (parent >= 0) {
    const siblings = asOwnArray(fieldOf(children, parent));
    // Leaves may share one empty array.
    if (siblings.length === 0) children[parent] = [id];
    else siblings.push(id);
  }
  return id;
}

/** @param {JsonNode} root */
export function treeOfNode(root) {
  /** @typedef {{ parent: number, key: Bytes | undefined, node: JsonNode }} Waiting */
  /** @type {Value[]} */
  const tree = [[], [], []];
  /**
   * Adds a node, and gives its children.
   * @type {(waiting: Waiting) => Waiting[]}
   */
  const add = ({ parent, key, node }) => {
    const id = addToTree(tree, parent, joinTreeNode(key, baseOfNode(node)));
    if (!(node instanceof JsonContainer)) return [];
    return node.children.slice(0, node.length).map((child, at) => ({ parent: id, key: node.keys?.[at], node: child }));
  };
  /** @type {Waiting[]} */
  const waiting = [{ parent: -1, key: undefined, node: root }];
  for (let next; (next = waiting.pop());) {
    const children = add(next);
    let level = children.splice(0, next.node instanceof JsonContainer ? next.node.byLevel : 0);
    while (level.length > 0) level = level.flatMap(add);
    for (const child of children.reverse()) waiting.push(child);
  }
  return tree;
}

/**
 * Adds the nodes of `other`, which may be this tree, below the root.
 * @param {Value[]} tree
 * @param {Bytes | undefined} key
 * @param {Value[]} other
 */
export function appendTree(tree, key, other) {
  const first = asArray(fieldOf(tree, 0)).length;
  if (first === 0) return;
  for (const [id, treeNode] of asArray(fieldOf(other, 0)).slice().entries()) {
    if (id > 0) addToTree(tree, first + Number(asWord(fieldOf(fieldOf(other, 1), id))), treeNode);
    else addToTree(tree, 0, key === undefined ? treeNode : joinTreeNode(key, splitTreeNode(treeNode).base));
  }
}

/**
 * The node for an id, without its children. An empty tree is null.
 * @param {Value[]} tree
 * @param {number} id
 */
export function topOfTree(tree, id) {
  const treeNode = asArray(fieldOf(tree, 0))[id];
  return treeNode === undefined ? null : nodeOfBase(splitTreeNode(treeNode).base);
}

/**
 * @param {Value[]} tree
 * @param {number} id
 */
export function childIds(tree, id) {
  return asArray(fieldOf(fieldOf(tree, 2), id));
}

/**
 * @param {Value[]} tree
 * @param {Value} id
 */
export function keyInTree(tree, id) {
  return splitTreeNode(fieldOf(fieldOf(tree, 0), asWord(id))).key;
}

/**
 * The node for an id, without the children that their parents cannot hold.
 * @param {Value[]} tree
 * @param {Value} top
 * @returns {JsonNode}
 */
export function branchOfTree(tree, top) {
  // Level by level, so each container's children stand together, and after it.
  const ids = [top];
  const [nodes, firsts] = /** @type {[JsonNode[], number[]]} */ ([[], []]);
  for (const id of ids) {
    if (ids.length > Math.max(asArray(fieldOf(tree, 0)).length, 1)) {
      throw fault('this JSON value is no tree: a node is below itself or has two parents');
    }
    const node = topOfTree(tree, Number(asWord(id)));
    nodes.push(node);
    firsts.push(ids.length);
    if (!(node instanceof JsonContainer)) continue;
    for (const child of childIds(tree, Number(asWord(id)))) {
      const key = keyInTree(tree, child);
      if (key !== undefined) node.keys?.push(key);
      if (key !== undefined || !node.keys) ids.push(child);
    }
  }
  for (let index = nodes.length - 1; index >= 0; index--) {
    const node = nodes[index];
    if (node instanceof JsonContainer)
      nodes[index] = newContainer(node.keys, nodes.slice(firsts[index], firsts[index + 1]));
  }
  return nodes[0];
}
