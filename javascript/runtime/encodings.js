// Reads text in the encodings that people save it in: UTF-8 or UTF-16, with or without a byte-order mark.

import { encodeUtf8, firstInvalidByte, withoutMark } from './unicode.js';

/** @typedef {'utf8' | 'utf16le' | 'utf16be' | 'utf32'} Encoding */

/**
 * @param {Bytes} text
 * @param {number} offset
 */
export function lineEndsBefore(text, offset) {
  return text.slice(0, offset).split('\n').length - 1;
}

/**
 * @param {Bytes} text
 * @param {number} offset
 */
export function notUtf8At(text, offset) {
  return `the byte 0x${text.charCodeAt(offset).toString(16).toUpperCase()} is not UTF-8`;
}

/**
 * A string of the units of UTF-16, whole characters or not.
 * @param {Bytes} bytes
 * @param {Encoding} encoding
 */
function unitsOf(bytes, encoding) {
  const buffer = Buffer.from(bytes.slice(0, bytes.length & ~1), 'latin1');
  return (encoding === 'utf16be' ? buffer.swap16() : buffer).toString('utf16le');
}

/**
 * @param {Bytes} start
 * @returns {Encoding}
 */
export function encodingOf(start) {
  if (start.startsWith('\xff\xfe\0\0') || start.startsWith('\0\0\xfe\xff')) return 'utf32';
  if (start.startsWith('\xff\xfe')) return 'utf16le';
  if (start.startsWith('\xfe\xff')) return 'utf16be';
  if (!/^(?:(?:[^\0\x80-\xff]\0){2}|(?:\0[^\0\x80-\xff]){2})/.test(start)) return 'utf8';
  // With no mark, UTF-16 shows in its zero bytes, but so may a list with NULs between its names. That is valid
  // UTF-8, has no line end of UTF-16, and has letters where UTF-16 has its high bytes.
  const encoding = start[0] === '\0' ? 'utf16be' : 'utf16le';
  const units = unitsOf(start, encoding);
  const isUtf8 = firstInvalidByte(start.replace(/[\xc2-\xf4][\x80-\xbf]{0,2}$/, '')) < 0;
  return isUtf8 && /[\0\u2000-\uffff]/.test(units) && !units.includes('\n') ? 'utf8' : encoding;
}

/**
 * Gives UTF-8, or throws an Error that names the line. A byte-order mark is kept.
 * @param {Bytes} bytes
 * @param {Encoding} encoding
 * @returns {Bytes}
 */
export function decodeAs(bytes, encoding, earlierLines = 0) {
  /** @type {(text: string, offset: number, cause: string) => Error} */
  const refusal = (text, offset, cause) =>
    new Error(`on line ${earlierLines + lineEndsBefore(text, offset) + 1}, ${cause}; save it as UTF-8`);
  if (encoding === 'utf32') throw refusal('', 0, 'the file is in UTF-32');
  if (encoding === 'utf8') {
    const offset = firstInvalidByte(bytes);
    if (offset < 0) return bytes;
    if (bytes.includes('\0')) throw refusal('', 0, 'the file holds binary data, not text');
    throw refusal(
      bytes,
      offset,
      `${notUtf8At(bytes, offset)}: the file seems to be in a legacy code page, such as Windows-1252`,
    );
  }
  const text = unitsOf(bytes, encoding);
  const half = text.search(/\p{Surrogate}/u);
  if (half >= 0) throw refusal(text, half, 'the file is in UTF-16, but has half a character here');
  if (bytes.length % 2 === 1) throw refusal(text, text.length, 'the file is in UTF-16, but ends in half a character');
  return encodeUtf8(text);
}

/** @param {Bytes} bytes */
export function decodeFile(bytes) {
  return withoutMark(decodeAs(bytes, encodingOf(bytes)));
}

/**
 * The length of the first bytes that end in a line end, or zero. A CR at the very end may have an LF to come.
 * @param {Bytes} bytes
 * @param {Encoding} encoding
 */
export function wholeLines(bytes, encoding) {
  const [units, width] = encoding.startsWith('utf16') ? [unitsOf(bytes, encoding), 2] : [bytes, 1];
  return width * (Math.max(units.lastIndexOf('\n'), units.slice(0, -1).lastIndexOf('\r')) + 1);
}
