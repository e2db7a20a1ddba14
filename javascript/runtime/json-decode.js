// Makes a typed value from JSON, going by the type's shape.

import { NONE, err, ok } from './values.js';
import { bitsOfFloat } from './floats.js';
import { decodeUtf8 } from './unicode.js';
import { opMapSet, opNewMap } from './maps.js';
import { shapeOf } from './shapes.js';
import { JsonContainer, memberOf, nodeToPrimitive } from './json-nodes.js';
import { readJson } from './json-text.js';
import { BY_LEVEL, wholeNode } from './json.js';

/** @typedef {import('./json-nodes.js').JsonNode} JsonNode */
/** @typedef {import('./shapes.js').Shape} Shape */

/** Given in place of a value where the JSON differs from the shape. */
class Misfit {
  /** @param {Bytes} problem */
  constructor(problem) {
    this.problem = problem;
    /** From the node in hand to the one at fault, as in `.items[2]`. */
    this.path = '';
  }

  /** @param {Bytes | number} step a key or an index */
  within(step) {
    const isName = typeof step === 'string' && /^[\p{Alphabetic}\p{N}_]+$/u.test(decodeUtf8(step));
    this.path = (isName ? `.${step}` : `[${JSON.stringify(step)}]`) + this.path;
    return this;
  }
}

/** @param {Value} decoded */
function decodedResult(decoded) {
  if (!(decoded instanceof Misfit)) return ok(decoded);
  return err(decoded.path ? `${decoded.path.replace(/^\./, '')}: ${decoded.problem}` : decoded.problem);
}

/**
 * @param {Value[]} json
 * @param {Bytes} shape
 */
export function opJsonDecode(json, shape) {
  return decodedResult(decodeNode(wholeNode(json), shapeOf(shape)));
}

/**
 * @param {JsonNode} node
 * @param {Shape} shape
 * @returns {Value}
 */
function decodeNode(node, shape) {
  const container = node instanceof JsonContainer ? node : undefined;
  if (shape.prim) return decodePrimitive(node, shape.prim, shape);
  switch (shape.form) {
    case 'JSON':
      return [node, BY_LEVEL];
    case 'Result':
      return decodedResult(decodeNode(node, shape.parts[0]));
    case 'Maybe':
    case 'Either': {
      if (node === null && shape.form === 'Maybe') return NONE;
      const main = decodeNode(node, shape.parts[0]);
      if (!(main instanceof Misfit)) return ok(main);
      const other = shape.form === 'Maybe' ? main : decodeNode(node, shape.parts[1]);
      return other instanceof Misfit ? other : err(other);
    }
    case 'Array':
      return container && !container.keys ? decodeArray(container, shape) : new Misfit('expected an array');
    case 'record':
    case 'HashMap':
      if (!container?.keys) return new Misfit('expected an object');
      return shape.form === 'record' ? decodeRecord(container, shape) : decodeMap(container, shape);
    default:
      return new Misfit(`no JSON stands for a \`${shape.spell()}\``);
  }
}

/**
 * @param {JsonNode} node
 * @param {Prim} prim
 * @param {Shape} shape
 */
function decodePrimitive(node, prim, shape) {
  const value = nodeToPrimitive(node, prim);
  if (value !== undefined) return shape.isFloat ? bitsOfFloat(value, prim) : value;
  if (prim === 'bool') return new Misfit('expected true or false');
  if (prim === 'str') return new Misfit('expected a string');
  const isNumber = typeof node === 'number' || typeof node === 'bigint';
  return new Misfit(isNumber ? `expected a whole number that fits \`${shape.name}\`` : 'expected a number');
}

/**
 * @param {JsonContainer} array
 * @param {Shape} shape
 */
function decodeArray({ children, length }, shape) {
  const elements = [];
  for (let index = 0; index < length; index++) {
    const element = decodeNode(children[index], shape.parts[0]);
    if (element instanceof Misfit) return element.within(index);
    elements.push(element);
  }
  return elements;
}

/**
 * @param {JsonContainer} object
 * @param {Shape} shape
 */
function decodeRecord(object, shape) {
  const fields = [];
  for (const [index, name] of shape.fields.entries()) {
    const member = memberOf(object, name);
    if (member === undefined && shape.parts[index].form !== 'Maybe')
      return new Misfit('the key is missing').within(name);
    const field = decodeNode(member ?? null, shape.parts[index]);
    if (field instanceof Misfit) return field.within(name);
    fields.push(field);
  }
  return fields;
}

/**
 * A key that is no string is read as JSON itself, so `"7"` is 7.
 * @param {JsonContainer} object
 * @param {Shape} shape
 */
function decodeMap({ keys = [], children, length }, { parts: [keyShape, valueShape] }) {
  if (!keyShape.prim) return new Misfit(`a key cannot be a \`${keyShape.spell()}\``);
  const map = opNewMap();
  for (const [index, name] of keys.slice(0, length).entries()) {
    const spelled = keyShape.prim === 'str' ? name : readJson(name);
    const key = decodeNode(spelled instanceof SyntaxError ? name : spelled, keyShape);
    const value = key instanceof Misfit ? key : decodeNode(children[index], valueShape);
    if (value instanceof Misfit) return value.within(name);
    opMapSet(map, key, value, keyShape.prim);
  }
  return map;
}
