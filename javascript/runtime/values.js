// Values, and the checks that one is of the kind that an opcode needs.
//
// | Value              | In JavaScript                                                           |
// |--------------------|-------------------------------------------------------------------------|
// | 42, true           | 42, 1. An integer beyond 53 bits is a BigInt, and no other is           |
// | 1.5                | 1.5, or its bits as an integer where the runtime may look into an array |
// | 'é', a chunk       | '\xc3\xa9': lengths, offsets and order are then those of bytes          |
// | [1, 2], a record   | [1, 2]                                                                  |
// | err('no'), none()  | A Wrapper                                                               |
// | ok(42)             | A Wrapper, or just 42 in a variable that holds nothing but wrappers     |
//
// An integer may be -0, which counts as 0. And 0 also serves as the empty string.

import { fault, running } from './traps.js';

/** A Result, Maybe or Either. `isOk` also stands for `some` and `main`. */
export class Wrapper {
  /**
   * @param {boolean} isOk
   * @param {Value} value undefined for `none`
   */
  constructor(isOk, value) {
    this.isOk = isOk;
    this.value = value;
  }
}

/** A wrapper in a JSON tree, which keeps the digits of a large integer beside the float that its type asks for. */
export class NotedWrapper extends Wrapper {
  /**
   * @param {Value} value
   * @param {bigint} note
   */
  constructor(value, note) {
    super(true, value);
    this.note = note;
  }
}

/** A global of AGC whose uses do not tell whether it is a string or that string's length. */
export class Untyped {
  /** @param {Bytes} text */
  constructor(text) {
    this.text = text;
  }
}

export const NONE = new Wrapper(false, undefined);

/** @param {Value} value */
export function ok(value) {
  return new Wrapper(true, value);
}

/** @param {Value} value */
export function err(value) {
  return new Wrapper(false, value);
}

/** @param {Value} lean */
export function toFull(lean) {
  return lean instanceof Wrapper ? lean : ok(lean);
}

/** @param {Wrapper} full */
export function toLean(full) {
  return full?.isOk ? full.value : full;
}

/**
 * A wrapper like this one, around another payload.
 * @param {Wrapper} wrapper
 * @param {Value} payload
 */
export function rewrap(wrapper, payload) {
  return wrapper instanceof NotedWrapper ? new NotedWrapper(payload, wrapper.note) : new Wrapper(wrapper.isOk, payload);
}

/**
 * @param {Value} value
 * @returns {value is Integer}
 */
export function isWord(value) {
  return typeof value === 'number' || typeof value === 'bigint';
}

/**
 * The value with a change made to the word that it is or wraps, if any.
 * @param {Value} value
 * @param {(word: Value) => Value} change
 * @returns {Value}
 */
export function changeWord(value, change) {
  if (value instanceof Wrapper) return rewrap(value, changeWord(value.value, change));
  return isWord(value) ? change(value) : value;
}

/**
 * @param {Value} value
 * @param {string} expected
 */
export function mismatch(value, expected, place = running.place) {
  let found = 'a part of a JSON value';
  if (typeof value === 'string' || value instanceof Untyped) found = 'a string';
  else if (isWord(value)) found = 'a number or bool';
  else if (Array.isArray(value)) found = 'an array';
  else if (value instanceof Wrapper) found = 'a Result, Maybe or Either';
  return fault(`expected ${expected}, but found ${found}`, place);
}

/**
 * @param {Value} value
 * @param {number} [place]
 * @returns {Integer}
 */
export function asWord(value, place) {
  if (isWord(value)) return value;
  if (value instanceof Untyped) return value.text.length;
  throw mismatch(value, 'a number or bool', place);
}

/**
 * @param {Value} value
 * @param {number} [place]
 * @returns {Bytes}
 */
export function asText(value, place) {
  if (typeof value === 'string') return value;
  if (value === 0) return '';
  if (value instanceof Untyped) return value.text;
  throw mismatch(value, 'a string', place);
}

/**
 * Graphcode may read a wrapper as `[1, payload]`, `[0, payload]` or `[0]`.
 * @param {Value} value
 * @param {number} [place]
 * @returns {Value[]}
 */
export function asArray(value, place) {
  if (Array.isArray(value)) return value;
  if (!(value instanceof Wrapper)) throw mismatch(value, 'an array', place);
  return value.value === undefined ? [0] : [Number(value.isOk), value.value];
}

/**
 * An array that can be changed.
 * @param {Value} value
 * @param {number} [place]
 * @returns {Value[]}
 */
export function asOwnArray(value, place) {
  if (Array.isArray(value)) return value;
  throw mismatch(value, 'an array', place);
}

/**
 * @param {Value} value
 * @param {number} [place]
 */
export function asWrapper(value, place) {
  if (value instanceof Wrapper) return value;
  if (Array.isArray(value) && isWord(value[0])) return new Wrapper(value[0] === 1, value[1]);
  throw mismatch(value, 'a Result, Maybe or Either', place);
}

/**
 * The fault for wanting what a wrapper, full or lean, does not hold.
 * @param {Value} wrapper
 * @param {number} [place]
 */
export function wrongSide(wrapper, place) {
  const { isOk, value } = toFull(wrapper);
  if (value === undefined) return fault('a value was needed, but this Maybe is none', place);
  const hasMessage = !isOk && (typeof value === 'string' || value === 0 || value instanceof Untyped);
  return fault(hasMessage ? asText(value) : 'this Either holds its other side', place);
}

/**
 * @param {Value[]} array
 * @param {Integer} index
 * @param {number} [place]
 */
export function outOfRange(array, index, place) {
  return fault(`index ${index} is out of range for an array of length ${array.length}`, place);
}

/**
 * An element that must be there.
 * @param {Value} record
 * @param {Integer} index
 * @returns {Value}
 */
export function fieldOf(record, index) {
  const fields = asArray(record);
  if (index >= 0 && index < fields.length) return fields[Number(index)];
  throw outOfRange(fields, index);
}

/**
 * @param {Value} record
 * @param {number} index
 */
export function textField(record, index) {
  return asText(fieldOf(record, index));
}

/**
 * The word that a value is or has as its success, or undefined.
 * @param {Value} value
 */
export function numberIn(value) {
  const payload = value instanceof Wrapper && value.isOk ? value.value : value;
  return isWord(payload) ? payload : undefined;
}

/**
 * The number in a plain or successful operand, or else the failure to pass on.
 * @param {Value} operand
 * @param {number} [place]
 * @returns {Integer | Wrapper}
 */
export function numberOrFailure(operand, place) {
  if (isWord(operand) || operand instanceof Untyped) return asWord(operand);
  if (typeof operand === 'string') throw mismatch(operand, 'a number or a Result of one', place);
  const wrapper = asWrapper(operand, place);
  if (wrapper.value === undefined) throw wrongSide(wrapper, place);
  if (wrapper.isOk) return asWord(wrapper.value, place);
  asText(wrapper.value, place);
  return wrapper;
}

/**
 * Checked arithmetic on numbers or Results, which gives a lean Result.
 * @param {Value} a
 * @param {Value} b
 * @param {(a: Value, b: Value) => Value} compute
 * @param {number} [place]
 */
export function checkedOperands(a, b, compute, place) {
  const left = numberOrFailure(a, place);
  const right = numberOrFailure(b, place);
  if (typeof left === 'object') return left;
  return typeof right === 'object' ? right : compute(left, right);
}

/**
 * @param {Value} a
 * @param {Value} b
 * @param {(a: Value, b: Value) => Value} plain
 * @param {(a: Value, b: Value) => Value} checked
 */
export function plainOrChecked(a, b, plain, checked) {
  const arePlain = [a, b].every((operand) => isWord(operand) || operand instanceof Untyped);
  return arePlain ? plain(asWord(a), asWord(b)) : toFull(checkedOperands(a, b, checked));
}
