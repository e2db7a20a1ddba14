// Reads and writes JSON text. `JSON.parse` would round large integers, reorder members and word its errors otherwise.

import { fromBigInt } from './integers.js';
import { encodeUtf8, withoutMark } from './unicode.js';
import { textOfFloat64 } from './numerals.js';
import { JsonContainer, newContainer } from './json-nodes.js';

/** @typedef {import('./json-nodes.js').JsonNode} JsonNode */

/** @type {Record<string, string>} */
const JSON_ESCAPES = { '"': '"', '\\': '\\', '/': '/', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

class JsonReader {
  /** @param {Bytes} text */
  constructor(text) {
    this.text = text;
    this.offset = 0;
  }

  /**
   * The error at the next byte, or at the last one read.
   * @param {string} problem
   */
  flaw(problem, ahead = 1) {
    const lines = this.text.slice(0, this.offset + ahead).split('\n');
    return new SyntaxError(`invalid JSON: ${problem} at line ${lines.length} column ${lines.at(-1)?.length}`);
  }

  /** -1 at the end. */
  peek() {
    return this.offset < this.text.length ? this.text.charCodeAt(this.offset) : -1;
  }

  /**
   * The next byte that is no white space.
   * @param {string} what is being read, and needs one
   */
  token(what) {
    let byte = this.peek();
    for (; byte === 32 || byte === 10 || byte === 13 || byte === 9; byte = this.peek()) this.offset++;
    if (byte < 0 && what) throw this.flaw(`EOF while parsing ${what}`);
    return byte;
  }

  /**
   * @param {number} depth
   * @returns {JsonNode}
   */
  value(depth) {
    const byte = this.token('a value');
    if (byte === 0x22) return this.string();
    if (byte === 0x2d || (byte >= 0x30 && byte <= 0x39)) return this.number();
    if (byte === 0x5b || byte === 0x7b) return this.container(byte === 0x7b, depth + 1);
    const word = byte === 0x74 ? 'true' : byte === 0x66 ? 'false' : byte === 0x6e ? 'null' : undefined;
    if (word === undefined) throw this.flaw('expected value');
    for (let index = 0; index < word.length; index++, this.offset++) {
      if (this.peek() < 0) throw this.flaw('EOF while parsing a value');
      if (this.peek() !== word.charCodeAt(index)) throw this.flaw('expected ident');
    }
    return word === 'null' ? null : word === 'true';
  }

  /**
   * @param {boolean} isObject
   * @param {number} depth
   */
  container(isObject, depth) {
    if (depth === 128) throw this.flaw('recursion limit exceeded');
    const keys = isObject ? /** @type {Bytes[]} */ ([]) : undefined;
    const children = [];
    const close = isObject ? 0x7d : 0x5d;
    this.offset++;
    while (this.token(isObject ? 'an object' : 'a list') !== close) {
      if (children.length > 0) {
        if (this.peek() !== 0x2c) throw this.flaw(`expected \`,\` or \`${String.fromCharCode(close)}\``);
        this.offset++;
        if (this.token('a value') === close) throw this.flaw('trailing comma');
      }
      if (keys !== undefined) {
        if (this.peek() !== 0x22) throw this.flaw('key must be a string');
        keys.push(this.string());
        if (this.token('an object') !== 0x3a) throw this.flaw('expected `:`');
        this.offset++;
      }
      children.push(this.value(depth));
    }
    this.offset++;
    return newContainer(keys, children);
  }

  /** Reads one or more, and gives their value as far as a float can. */
  digits() {
    const start = this.offset;
    let value = 0;
    for (let byte = this.peek(); byte >= 0x30 && byte <= 0x39; byte = this.peek()) {
      value = value * 10 + (byte - 0x30);
      this.offset++;
    }
    if (this.offset === start) throw this.flaw(this.peek() < 0 ? 'EOF while parsing a value' : 'invalid number');
    return value;
  }

  number() {
    const start = this.offset;
    const sign = this.peek() === 0x2d ? -1 : 1;
    const first = (this.offset += sign < 0 ? 1 : 0);
    const whole = this.digits();
    const end = this.offset;
    if (this.text[first] === '0' && end > first + 1) throw this.flaw('invalid number', first + 2 - end);
    if (this.peek() === 0x2e) {
      this.offset++;
      this.digits();
    }
    if ((this.peek() | 0x20) === 0x65) {
      this.offset++;
      if (this.peek() === 0x2b || this.peek() === 0x2d) this.offset++;
      this.digits();
    }
    if (this.offset === end && whole < 1e15) return sign * whole;
    const text = this.text.slice(start, this.offset);
    if (this.offset === end && whole < 1e20) {
      const integer = BigInt(text);
      if (integer >= -(2n ** 63n) && integer < 2n ** 64n) return fromBigInt(integer);
    }
    const number = Number(text);
    if (Number.isFinite(number)) return number;
    // The VM stops at the digit that takes an exponent past 31 bits.
    const exponent = /e\+?0*(\d+)$/i.exec(text)?.[1] ?? '';
    const read = Number(exponent.slice(0, 10)) >= 2 ** 31 ? 10 : 11;
    throw this.flaw('number out of range', Math.min(read - exponent.length, 0));
  }

  string() {
    let read = '';
    let start = ++this.offset;
    for (let byte = this.peek(); byte !== 0x22; byte = this.peek()) {
      if (byte < 0) throw this.flaw('EOF while parsing a string');
      if (byte < 0x20) throw this.flaw('control character (\\u0000-\\u001F) found while parsing a string');
      if (byte === 0x5c) {
        read += this.text.slice(start, this.offset++) + this.escape();
        start = this.offset;
      } else {
        this.offset++;
      }
    }
    return read + this.text.slice(start, this.offset++);
  }

  /** @param {number} count */
  take(count) {
    this.offset += count;
    if (this.offset > this.text.length) throw this.flaw('EOF while parsing a string');
    return this.text.slice(this.offset - count, this.offset);
  }

  unit() {
    const digits = this.take(4);
    if (!/^[\da-f]+$/i.test(digits)) throw this.flaw('invalid escape', 0);
    return parseInt(digits, 16);
  }

  escape() {
    const letter = this.take(1);
    if (letter in JSON_ESCAPES) return JSON_ESCAPES[letter];
    if (letter !== 'u') throw this.flaw('invalid escape', 0);
    const units = [this.unit()];
    if (units[0] >> 10 === 0x36) {
      if (this.take(1) !== '\\' || this.take(1) !== 'u') throw this.flaw('unexpected end of hex escape', 0);
      units.push(this.unit());
    }
    const isTrailing = units[units.length - 1] >> 10 === 0x37;
    if (isTrailing !== (units.length === 2)) throw this.flaw('lone leading surrogate in hex escape', 0);
    return encodeUtf8(String.fromCharCode(...units));
  }
}

/**
 * The root, or what is wrong with the text.
 * @param {Bytes} text
 * @returns {JsonNode | SyntaxError}
 */
export function readJson(text) {
  const reader = new JsonReader(withoutMark(text));
  try {
    const root = reader.value(0);
    return reader.token('') < 0 ? root : reader.flaw('trailing characters');
  } catch (error) {
    if (error instanceof SyntaxError) return error;
    throw error;
  }
}

/** @param {Exclude<JsonNode, JsonContainer>} node */
function leafText(node) {
  if (typeof node === 'string') return JSON.stringify(node);
  if (typeof node === 'number') return Number.isFinite(node) ? textOfFloat64(node) : 'null';
  return String(node);
}

/**
 * At any depth.
 * @param {JsonNode} root
 * @param {number} indent negative for one line with spaces, and 0 for one without
 */
export function writeJson(root, indent) {
  if (!(root instanceof JsonContainer)) return leafText(root);
  const [comma, colon] = [indent < 0 ? ', ' : ',', indent === 0 ? ':' : ': '];
  const newLine = (/** @type {number} */ depth) => (indent > 0 ? `\n${' '.repeat(depth * indent)}` : '');
  const open = [{ container: root, next: 0 }];
  let [written, text] = ['', root.keys ? '{' : '['];
  while (open.length > 0) {
    // Reading a string that was built from pieces joins them. Millions of pieces would keep the collector busy.
    if (text.length > 8192 && text.charCodeAt(0) >= 0) [written, text] = [written + text, ''];
    const top = open[open.length - 1];
    const { keys, children, length } = top.container;
    if (top.next === length) {
      open.pop();
      text += (length > 0 ? newLine(open.length) : '') + (keys ? '}' : ']');
      continue;
    }
    text += (top.next > 0 ? comma : '') + newLine(open.length) + (keys ? JSON.stringify(keys[top.next]) + colon : '');
    const child = children[top.next++];
    if (child instanceof JsonContainer) {
      open.push({ container: child, next: 0 });
      text += child.keys ? '{' : '[';
    } else {
      text += leafText(child);
    }
  }
  return written + text;
}
