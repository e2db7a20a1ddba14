// Shapes: types as the text that opcodes and datastore entries carry. docs/formats.md has their grammar.
//
// Invariant: no shape is deeper than 256 levels, so code may recurse over one.

import { fault } from './traps.js';
import { abridged } from './unicode.js';

/** @type {Map<string, Prim>} */
const PRIMS = new Map([
  ['int8', 'i8'],
  ['int16', 'i16'],
  ['int32', 'i32'],
  ['int64', 'i64'],
  ['float32', 'f32'],
  ['float64', 'f64'],
  ['bool', 'bool'],
  ['string', 'str'],
]);

const ARITIES = new Map(Object.entries({ Array: 1, Maybe: 1, Result: 1, Either: 2, HashMap: 2, JSON: 0 }));

export class Shape {
  /**
   * @param {string} name
   * @param {Shape[]} parts
   * @param {string[]} [fields] only a record has these
   */
  constructor(name, parts, fields) {
    this.name = name;
    this.parts = parts;
    this.fields = fields ?? [];
    this.prim = fields ? undefined : PRIMS.get(name);
    /** The name of a generic type or `?`, or else 'record', 'prim' or 'opaque'. */
    this.form = fields ? 'record' : this.prim ? 'prim' : ARITIES.has(name) || name === '?' ? name : 'opaque';
    this.isInteger = this.prim?.[0] === 'i';
    this.isFloat = this.prim?.[0] === 'f';
    /** @type {number} */
    this.depth = 1 + parts.reduce((deepest, part) => Math.max(deepest, part.depth), 0);
    /** @type {boolean} */
    this.hasText = this.prim === 'str' || parts.some((part) => part.hasText);
    /**
     * Whether its values are equal exactly if their bits are.
     * @type {boolean}
     */
    this.isBitwise =
      !this.isFloat && this.form !== 'HashMap' && this.form !== 'JSON' && parts.every((part) => part.isBitwise);
  }

  /**
   * The shape of a part, or `?` if there is no such part.
   * @param {number} index
   * @returns {Shape}
   */
  part(index) {
    return this.parts[index] ?? OPEN_SHAPE;
  }

  /**
   * @param {Map<Shape, number>} records those that have been written
   * @returns {string}
   */
  spell(records = new Map()) {
    if (records.has(this)) return `${this.name}#${records.get(this)}`;
    const parts = this.parts.map((part) => part.spell(records));
    if (this.form !== 'record') return parts.length > 0 ? `${this.name}<${parts.join(', ')}>` : this.name;
    records.set(this, records.size);
    return `${this.name} { ${parts.map((part, index) => `${this.fields[index]}: ${part}`).join(', ')} }`;
  }
}

export const OPEN_SHAPE = new Shape('?', []);

/** @type {Map<Bytes, Shape>} */
const knownShapes = new Map();

/** @param {Bytes} text */
export function shapeOf(text) {
  const shape = knownShapes.get(text) ?? parseShape(text);
  if (knownShapes.size < 4096) knownShapes.set(text, shape);
  return shape;
}

/** @param {Bytes} text */
function parseShape(text) {
  const tokens = (text.match(/\w+| \{ | \}|, |: |[^]/g) ?? []).reverse();
  /** @type {Shape[]} */
  const records = [];
  const invalid = () => fault(`\`${abridged(text, 600)}\` is not the shape of a type`);
  const eat = (/** @type {string} */ token) => tokens.at(-1) === token && tokens.pop() !== undefined;
  const name = () => {
    const token = tokens.pop();
    if (token === undefined || !/^\w/.test(token)) throw invalid();
    return token;
  };
  /** @type {(depth: number) => Shape} */
  const shape = (depth) => {
    if (eat('?')) return OPEN_SHAPE;
    const head = name();
    const known = eat('#') && records[Number(name())];
    if (known === undefined || depth + (known ? known.depth : 1) > 256) throw invalid();
    if (known) return known;
    const [parts, fields] = /** @type {[Shape[], string[]]} */ ([[], []]);
    if (eat(' { ')) {
      do {
        fields.push(name());
        if (!eat(': ')) throw invalid();
        parts.push(shape(depth + 1));
      } while (eat(', '));
      if (!eat(' }')) throw invalid();
      records.push(new Shape(head, parts, fields));
      return records[records.length - 1];
    }
    while (eat(parts.length === 0 ? '<' : ', ')) parts.push(shape(depth + 1));
    if ((parts.length > 0 && !eat('>')) || parts.length !== (ARITIES.get(head) ?? 0)) throw invalid();
    return new Shape(head, parts);
  };
  const whole = shape(0);
  if (tokens.length > 0) throw invalid();
  return whole;
}
