// The sets of characters in regular expressions, as tests on code points. The engine supplies Unicode's tables.

import { fault } from './traps.js';

/** @typedef {(code: number) => boolean} CharacterSet */

/** @param {Bytes} why */
export function invalidPattern(why) {
  return fault(`invalid regular expression: ${why}`);
}

/** @param {Bytes} what */
export function refusedPattern(what) {
  return fault(`a regular expression cannot have ${what} in JavaScript`);
}

/**
 * @param {string} source what stands between the brackets of one of JavaScript's classes
 * @param {boolean} ignoresCase by simple folding, which JavaScript shares with the VM
 * @returns {CharacterSet}
 */
export function nativeSet(source, ignoresCase) {
  const native = new RegExp(`[${source}]`, ignoresCase ? 'iu' : 'u');
  return (code) => native.test(String.fromCodePoint(code));
}

/**
 * @param {number} low
 * @param {number} high
 * @param {boolean} ignoresCase
 * @returns {CharacterSet}
 */
export function rangeSet(low, high, ignoresCase) {
  if (ignoresCase) return nativeSet(`\\u{${low.toString(16)}}-\\u{${high.toString(16)}}`, true);
  return (code) => code >= low && code <= high;
}

/**
 * @param {CharacterSet} set
 * @param {boolean} isNegated
 * @returns {CharacterSet}
 */
export function negatedIf(set, isNegated) {
  return isNegated ? (code) => !set(code) : set;
}

/**
 * The same set, which remembers its answers for ASCII.
 * @param {CharacterSet} set
 * @returns {CharacterSet}
 */
export function rememberingSet(set) {
  /** @type {(boolean | undefined)[]} */
  const known = new Array(128);
  return (code) => (code < 128 ? (known[code] ??= set(code)) : set(code));
}

/** @type {Record<string, CharacterSet>} */
export const PERL_SETS = {
  d: rememberingSet(nativeSet('\\p{Nd}', false)),
  s: rememberingSet(nativeSet('\\p{White_Space}', false)),
  w: rememberingSet(nativeSet('\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}', false)),
};

export const POSIX_SETS = new Map([
  ['alnum', '0-9A-Za-z'],
  ['alpha', 'A-Za-z'],
  ['ascii', '\\x00-\\x7f'],
  ['blank', '\\t '],
  ['cntrl', '\\x00-\\x1f\\x7f'],
  ['digit', '0-9'],
  ['graph', '!-~'],
  ['lower', 'a-z'],
  ['print', ' -~'],
  ['punct', '!-/:-@[-`{-~'],
  ['space', '\\t-\\r '],
  ['upper', 'A-Z'],
  ['word', '0-9A-Za-z_'],
  ['xdigit', '0-9A-Fa-f'],
]);

/**
 * The set that `\p{name}` stands for. The VM ignores case and spaces in a name, so the usual spelling is tried too.
 * @param {string} name
 * @param {boolean} ignoresCase
 */
export function propertySet(name, ignoresCase) {
  const [, key, sign, value] = /^(?:([\w -]+)(!=|=|:))?([\w -]+)$/.exec(name) ?? [];
  const titled = (/** @type {string} */ text) =>
    text
      .trim()
      .toLowerCase()
      .replace(/[ -]/g, '_')
      .replace(/(?<![a-z])[a-z]/g, (letter) => letter.toUpperCase());
  const keys = key === undefined ? ['', 'Script='] : [`${key.trim().toLowerCase()}=`, `${titled(key)}=`];
  for (const spelling of value === undefined ? [] : keys.flatMap((start) => [start + value, start + titled(value)])) {
    try {
      return negatedIf(nativeSet(`\\p{${spelling}}`, ignoresCase), sign === '!=');
    } catch {
      // The engine knows no such property.
    }
  }
  return undefined;
}
