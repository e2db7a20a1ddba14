// Parses a regular expression in the VM's syntax, which is that of Rust's `regex` crate, into a tree.

import { decodeUtf8, encodeUtf8, isCharacter } from './unicode.js';
import {
  PERL_SETS,
  POSIX_SETS,
  invalidPattern,
  nativeSet,
  negatedIf,
  propertySet,
  rangeSet,
  refusedPattern,
  rememberingSet,
} from './regex-classes.js';

/** @typedef {import('./regex-classes.js').CharacterSet} CharacterSet */
/**
 * @typedef {{ kind: 'set', set: CharacterSet }
 *   | { kind: 'look', look: string }
 *   | { kind: 'sequence' | 'choice', parts: Pattern[] }
 *   | { kind: 'group', index: number, inner: Pattern }
 *   | { kind: 'repeat', least: number, most: number, isGreedy: boolean, inner: Pattern }} Pattern
 */

/** @type {Record<string, number>} */
const CONTROL_ESCAPES = { a: 7, f: 12, t: 9, n: 10, r: 13, v: 11 };
/** @type {Record<string, string>} */
const LOOK_ESCAPES = {
  A: 'start of text',
  z: 'end of text',
  b: 'boundary',
  B: 'no boundary',
  '<': 'start',
  '>': 'end',
};

export class PatternParser {
  /** @param {Bytes} pattern */
  constructor(pattern) {
    this.text = decodeUtf8(pattern);
    this.offset = 0;
    this.depth = 0;
    /** The letters of those that are on. */
    this.flags = '';
    this.groups = 1;
    /** @type {Map<Bytes, number>} */
    this.names = new Map();
  }

  parse() {
    const pattern = this.choice();
    if (this.offset < this.text.length) throw invalidPattern('unopened group');
    return pattern;
  }

  /**
   * Reads what a sticky expression matches here, if it does.
   * @param {RegExp} expression
   */
  read(expression) {
    expression.lastIndex = this.offset;
    const found = expression.exec(this.text);
    if (found) this.offset = expression.lastIndex;
    return found;
  }

  skipSpace() {
    while (this.flags.includes('x') && this.read(/\p{White_Space}+|#[^\n]*/uy));
  }

  /** @param {string} token */
  eat(token) {
    this.skipSpace();
    const isThere = this.text.startsWith(token, this.offset);
    if (isThere) this.offset += token.length;
    return isThere;
  }

  /** @param {string} lacking what the end of the pattern would mean */
  letter(lacking) {
    const found = this.read(/[^]/uy);
    if (!found) throw invalidPattern(lacking);
    return found[0];
  }

  /** @param {1 | -1} step */
  nest(step) {
    if ((this.depth += step) > 250)
      throw invalidPattern('exceed the maximum number of nested parentheses/brackets (250)');
  }

  /** @returns {Pattern} */
  choice() {
    const parts = [this.sequence()];
    while (this.eat('|')) parts.push(this.sequence());
    return { kind: 'choice', parts };
  }

  /** @returns {Pattern} */
  sequence() {
    const parts = [];
    for (this.skipSpace(); !'|)'.includes(this.text[this.offset] ?? ')'); this.skipSpace()) {
      let part = this.atom();
      if (part === undefined) continue;
      const depth = this.depth;
      for (let bounds; (bounds = this.bounds()); this.nest(1)) {
        part = {
          kind: /** @type {const} */ ('repeat'),
          ...bounds,
          isGreedy: this.eat('?') === this.flags.includes('U'),
          inner: part,
        };
      }
      this.depth = depth;
      parts.push(part);
    }
    return { kind: 'sequence', parts };
  }

  bounds() {
    if (this.eat('*')) return { least: 0, most: Infinity };
    if (this.eat('+')) return { least: 1, most: Infinity };
    if (this.eat('?')) return { least: 0, most: 1 };
    if (!this.eat('{')) return undefined;
    const found = this.read(/\s*(\d+)\s*(?:(,)(?:\s*(\d+)\s*)?)?\}/y);
    if (!found) throw invalidPattern('a counted repetition is written {n}, {n,} or {n,m}');
    const [least, most] = [Number(found[1]), Number(found[2] ? (found[3] ?? Infinity) : found[1])];
    if (least > most) throw invalidPattern('invalid repetition count range, the start must be <= the end');
    return { least, most };
  }

  /**
   * Undefined for what only sets flags.
   * @returns {Pattern | undefined}
   */
  atom() {
    const letter = this.letter('');
    const line = this.flags.includes('m') ? (this.flags.includes('R') ? 'any line' : 'line') : 'text';
    if ('*+?{'.includes(letter)) throw invalidPattern('repetition operator missing expression');
    if (letter === '(') return this.group();
    if (letter === '[') return { kind: 'set', set: rememberingSet(this.bracketed()) };
    if (letter === '^' || letter === '$')
      return { kind: 'look', look: `${letter === '^' ? 'start' : 'end'} of ${line}` };
    if (letter === '.') {
      const ends = this.flags.includes('s') ? [] : this.flags.includes('R') ? [10, 13] : [10];
      return { kind: 'set', set: (code) => !ends.includes(code) };
    }
    const meant = letter === '\\' ? this.escape() : Number(letter.codePointAt(0));
    if (typeof meant === 'string') return { kind: 'look', look: meant };
    const set = typeof meant === 'number' ? rangeSet(meant, meant, this.flags.includes('i')) : meant;
    return { kind: 'set', set: typeof meant === 'number' && !this.flags.includes('i') ? set : rememberingSet(set) };
  }

  /** @returns {Pattern | undefined} */
  group() {
    const outerFlags = this.flags;
    let index = 0;
    this.skipSpace();
    if (this.read(/\?<?[=!]/y))
      throw invalidPattern('look-around, including look-ahead and look-behind, is not supported');
    if (this.read(/\?P?</y)) {
      const name = this.read(/([\p{Alphabetic}_][\p{Alphabetic}\p{N}_.[\]]*)>/uy)?.[1];
      if (name === undefined) throw invalidPattern('invalid capture group name');
      if (this.names.has(encodeUtf8(name))) throw invalidPattern('duplicate capture group name');
      this.names.set(encodeUtf8(name), (index = this.groups++));
    } else if (!this.eat('?')) {
      index = this.groups++;
    } else if (this.setFlags() === ')') {
      return undefined;
    }
    this.nest(1);
    const inner = this.choice();
    if (!this.eat(')')) throw invalidPattern('unclosed group');
    this.nest(-1);
    this.flags = outerFlags;
    return index > 0 ? { kind: 'group', index, inner } : inner;
  }

  /** Gives the sign that ends them. */
  setFlags() {
    const [all, on, off = '', end] = this.read(/([imsUuxR]*)(?:-([imsUuxR]+))?([:)])/y) ?? [];
    if (all === undefined || all === ')') throw invalidPattern('unrecognized flag');
    if (new Set(on + off).size < (on + off).length) throw invalidPattern('duplicate flag');
    if (off.includes('u')) throw refusedPattern('the flag `-u`');
    this.flags = [...new Set(this.flags + on)].filter((flag) => !off.includes(flag)).join('');
    return end;
  }

  /**
   * After a backslash: a code point, a set, or the name of an assertion.
   * @returns {number | CharacterSet | string}
   */
  escape() {
    const cutShort = 'incomplete escape sequence, reached end of pattern prematurely';
    const letter = this.letter(cutShort);
    if (/[dsw]/i.test(letter)) return negatedIf(PERL_SETS[letter.toLowerCase()], letter < 'a');
    if (letter === 'p' || letter === 'P') {
      const name = this.read(/\{([^}]*)\}/y)?.[1] ?? this.letter(cutShort);
      const set = propertySet(name, this.flags.includes('i'));
      if (set === undefined) throw refusedPattern(`the property \`${encodeUtf8(name)}\``);
      return negatedIf(set, letter === 'P');
    }
    if ('xuU'.includes(letter)) {
      const found = this.read(new RegExp(`\\{([\\da-f]+)\\}|[\\da-f]{${2 << 'xuU'.indexOf(letter)}}`, 'iy'));
      const code = found ? parseInt(found[1] ?? found[0], 16) : -1;
      if (!isCharacter(code)) throw invalidPattern('hexadecimal literal is not a Unicode scalar value');
      return code;
    }
    const side = letter === 'b' && this.read(/\{((?:start|end)(?:-half)?)\}/y);
    const meant = side ? side[1] : (CONTROL_ESCAPES[letter] ?? LOOK_ESCAPES[letter]);
    if (meant !== undefined) return meant;
    if (/\d/.test(letter)) throw invalidPattern('backreferences are not supported');
    if (/[A-Za-z]|[^\0-\x7f]/.test(letter)) throw invalidPattern('unrecognized escape sequence');
    return letter.charCodeAt(0);
  }

  /**
   * After an opening bracket.
   * @returns {CharacterSet}
   */
  bracketed() {
    this.nest(1);
    const [isNegated, depth] = [this.eat('^'), this.depth];
    const literals = [];
    while (this.eat('-')) literals.push(rangeSet(0x2d, 0x2d, false));
    if (literals.length === 0 && this.eat(']')) literals.push(rangeSet(0x5d, 0x5d, false));
    let set = this.union(literals);
    for (let operator; (operator = this.read(/&&|--|~~/y)?.[0]); this.nest(1)) {
      const [left, right] = [set, negatedIf(this.union([]), operator === '--')];
      set = operator === '~~' ? (code) => left(code) !== right(code) : (code) => left(code) && right(code);
    }
    this.eat(']');
    this.depth = depth - 1;
    return negatedIf(set, isNegated);
  }

  /**
   * Reads members up to an operator or the closing bracket.
   * @param {CharacterSet[]} sets
   * @returns {CharacterSet}
   */
  union(sets) {
    const ignoresCase = this.flags.includes('i');
    for (this.skipSpace(); !this.read(/(?=\]|&&|--|~~)/y); this.skipSpace()) {
      const posix = this.read(new RegExp(`\\[:(\\^?)(${[...POSIX_SETS.keys()].join('|')}):\\]`, 'y'));
      if (posix) sets.push(negatedIf(nativeSet(POSIX_SETS.get(posix[2]) ?? '', ignoresCase), posix[1] === '^'));
      else sets.push(this.eat('[') ? this.bracketed() : this.range(ignoresCase));
    }
    return (code) => sets.some((set) => set(code));
  }

  /** @param {boolean} ignoresCase */
  range(ignoresCase) {
    const low = this.member();
    const isRange = this.read(this.flags.includes('x') ? /-(?!\s*[\]-])/y : /-(?![\]-])/y);
    const high = isRange ? this.member() : low;
    if (typeof low !== 'number' || typeof high !== 'number') {
      if (isRange || typeof low === 'number') throw invalidPattern('invalid range boundary, must be a literal');
      return low;
    }
    if (low > high) throw invalidPattern('invalid character class range, the start must be <= the end');
    return rangeSet(low, high, ignoresCase);
  }

  member() {
    this.skipSpace();
    const letter = this.letter('unclosed character class');
    const meant = letter === '\\' ? this.escape() : Number(letter.codePointAt(0));
    if (typeof meant === 'string') throw invalidPattern('invalid escape sequence found in character class');
    this.skipSpace();
    return meant;
  }
}
