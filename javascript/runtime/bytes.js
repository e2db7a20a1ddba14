// Chunks, which are strings of any bytes, and their spellings in hexadecimal and Base64.

import { asText, asWord, err, fieldOf, ok } from './values.js';
import { clampOffset, wrapToBits } from './integers.js';
import {
  asLiteral,
  characterStart,
  firstInvalidByte,
  fromByteArray,
  mendUtf8,
  nextCharacterStart,
  toByteArray,
} from './unicode.js';

/** @param {Bytes} text */
export function opStringToChunk(text) {
  return text;
}

/** @param {Value[]} integers */
export function opBytesToChunk(integers) {
  return fromByteArray(Uint8Array.from(integers, (integer) => Number(wrapToBits(asWord(integer), 8))));
}

/** @param {Bytes} chunk */
export function opChunkToBytes(chunk) {
  return Array.from(new Int8Array(toByteArray(chunk).buffer));
}

export const opChunkToString = mendUtf8;

/** @param {Bytes} chunk */
export function opChunkToUtf8(chunk) {
  const offset = firstInvalidByte(chunk);
  return offset < 0 ? ok(chunk) : err(`the chunk is not UTF-8 at byte ${offset}`);
}

/** @param {Bytes} chunk */
export function opChunkLength(chunk) {
  return chunk.length;
}

/**
 * @param {Bytes} chunk
 * @param {Value[]} bounds
 */
export function opSliceChunk(chunk, bounds) {
  const [start, end] = [0, 1].map((index) => clampOffset(asWord(fieldOf(bounds, index)), chunk.length));
  return chunk.slice(start, end);
}

/** @param {Value[]} chunks */
export function opJoinChunks(chunks) {
  return chunks.reduce((whole, chunk) => whole + asText(chunk), '');
}

/**
 * @param {Bytes} text
 * @param {number} offset
 */
function unexpectedAt(text, offset) {
  const start = characterStart(text, offset);
  return `unexpected ${asLiteral(text.slice(start, nextCharacterStart(text, start + 1)), "'")} at byte ${start}`;
}

/** @param {Bytes} chunk */
export function opToHex(chunk) {
  return chunk.replace(/[^]/g, (byte) => byte.charCodeAt(0).toString(16).padStart(2, '0'));
}

/** @param {Bytes} text */
export function opFromHex(text) {
  const stray = text.search(/[^\da-fA-F]/);
  if (stray >= 0) return err(`invalid hexadecimal: ${unexpectedAt(text, stray)}`);
  if (text.length % 2 === 1) return err('invalid hexadecimal: the number of digits is odd');
  return ok(text.replace(/../g, (digits) => String.fromCharCode(parseInt(digits, 16))));
}

/**
 * @param {Bytes} chunk
 * @param {Integer} isForUrls
 */
export function opToBase64(chunk, isForUrls) {
  const text = btoa(chunk);
  return isForUrls ? text.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '') : text;
}

/**
 * Padding may be there or not.
 * @param {Bytes} text
 * @param {Integer} isForUrls
 */
export function opFromBase64(text, isForUrls) {
  const refuse = (/** @type {number} */ offset) => err(`invalid Base64: ${unexpectedAt(text, offset)}`);
  const stray = isForUrls ? /[^\w-]/ : /[^A-Za-z\d+/]/;
  // A stray byte at the very end, such as a line end, is the likeliest mistake, so it is the one named.
  if (text.length % 4 === 1 && !text.endsWith('=') && stray.test(text.slice(-1))) return refuse(text.length - 1);
  const end = `${text}=`.search(stray);
  const isPadding = end % 4 >= 2 && ['=', '=='.slice(end % 2)].includes(text.slice(end));
  if (end < text.length && !isPadding) return refuse(end);
  if (end % 4 === 1) return err('invalid Base64: it ends in the middle of a byte');
  const digits = text.slice(0, end).replaceAll('-', '+').replaceAll('_', '/');
  const chunk = atob(digits);
  // The last digit may have bits that belong to no byte.
  return btoa(chunk).startsWith(digits) ? ok(chunk) : refuse(end - 1);
}
