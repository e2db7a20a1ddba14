// Headers as programs have them: an array of `[name, value]`, which the library makes a map of.
//
// A map has each key once. So a further line of one name has a key with a number after a space, as `set-cookie 2`.

import { asArray, textField } from './values.js';
import { asLiteral, encodeUtf8, firstInvalidByte } from './unicode.js';

/**
 * The lines of each name, which is in lower case.
 * @typedef {Map<string, Bytes[]>} HeaderLines
 */

export const HTTP_TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/**
 * @param {Bytes[]} raw names and values in turn
 * @returns {HeaderLines}
 */
export function headerLinesOf(raw) {
  const lines = new Map();
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index].toLowerCase();
    lines.set(name, [...(lines.get(name) ?? []), raw[index + 1]]);
  }
  return lines;
}

/**
 * The values of a repeated name are joined, but for `Set-Cookie`. What is not UTF-8 is Latin-1.
 * @param {HeaderLines} lines
 */
export function pairsOfHeaders(lines) {
  return [...lines].flatMap(([name, raw]) => {
    const values = raw.map((value) => (firstInvalidByte(value) < 0 ? value : encodeUtf8(value)));
    if (name !== 'set-cookie') return [[name, values.join(name === 'cookie' ? '; ' : ', ')]];
    return values.map((value, index) => [index === 0 ? name : `${name} ${index + 1}`, value]);
  });
}

/**
 * Or else why HTTP cannot carry one of them: so no text can end its header and begin another. A later header replaces
 * one of the same name unless it has a number, and how the body is framed is not the program's to say.
 * @param {Value} pairs
 * @returns {HeaderLines | Bytes}
 */
export function headersOfPairs(pairs) {
  const lines = new Map();
  for (const pair of asArray(pairs)) {
    const [key, value] = [textField(pair, 0), textField(pair, 1)];
    const written = key.replace(/ \d{1,9}$/, '');
    const name = written.toLowerCase();
    if (!HTTP_TOKEN.test(written)) return `${asLiteral(key, '"')} cannot be the name of a header`;
    // The value may be a secret, and messages get logged.
    if (/[^\t -~\x80-\xff]/.test(value)) return `the header ${name} has a line break or another control character`;
    if (name !== 'transfer-encoding') lines.set(name, [...(written === key ? [] : (lines.get(name) ?? [])), value]);
  }
  return lines;
}
