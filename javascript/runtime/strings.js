// The opcodes on strings.

import { fault } from './traps.js';
import { asText, asWord, err, ok } from './values.js';
import { clampOffset } from './integers.js';
import {
  characterStart,
  codePointAt,
  decodeUtf8,
  encodeUtf8,
  isAscii,
  isCharacter,
  isInsideCharacter,
  nextCharacterStart,
} from './unicode.js';

const SUBSTRING_NOT_FOUND = err('substring not found');
const WIDE_SPACE = /^(?:\xc2[\x85\xa0]|\xe1\x9a\x80|\xe2\x80[\x80-\x8a\xa8\xa9\xaf]|\xe2\x81\x9f|\xe3\x80\x80)/;

/**
 * @param {Bytes} text
 * @param {Bytes} part
 */
export function opStringIndex(text, part) {
  const offset = text.indexOf(part);
  return offset < 0 ? SUBSTRING_NOT_FOUND : ok(offset);
}

/** @param {Bytes} text */
function charactersOf(text) {
  return isAscii(text) ? text.split('') : (text.match(/[^][\x80-\xbf]*/g) ?? []);
}

/**
 * @param {Bytes} text
 * @param {Bytes} separator
 */
export function opSplit(text, separator) {
  return separator === '' ? [''].concat(charactersOf(text), '') : text.split(separator);
}

/**
 * @param {Value[]} pieces
 * @param {Bytes} separator
 */
export function opJoin(pieces, separator) {
  const areStrings = pieces.every((piece) => typeof piece === 'string');
  return (areStrings ? pieces : pieces.map((piece) => asText(piece))).join(separator);
}

/**
 * @param {Bytes} text
 * @param {Integer} count
 */
export function opRepeatString(text, count) {
  try {
    return count > 0 && text !== '' ? text.repeat(Number(count)) : '';
  } catch {
    throw fault('this string is too large to allocate');
  }
}

/**
 * Whether the character that starts here is white space, as Unicode has it.
 * @param {Bytes} text
 * @param {number} offset
 */
function isSpaceAt(text, offset) {
  const byte = text.charCodeAt(offset);
  return byte < 0x80 ? byte === 32 || (byte >= 9 && byte <= 13) : WIDE_SPACE.test(text.slice(offset, offset + 3));
}

/** @param {Bytes} text */
export function opTrim(text) {
  let start = 0;
  let end = text.length;
  while (start < end && isSpaceAt(text, start)) start = nextCharacterStart(text, start + 1);
  while (start < end && isSpaceAt(text, characterStart(text, end - 1))) end = characterStart(text, end - 1);
  return text.slice(start, end);
}

/**
 * An offset inside a character moves away from the end that it counts from.
 * @param {Bytes} text
 * @param {Integer} offset
 */
function boundaryAt(text, offset) {
  const clamped = clampOffset(offset, text.length);
  return offset < 0 ? characterStart(text, clamped) : nextCharacterStart(text, clamped);
}

/**
 * @param {Bytes} text
 * @param {Integer} start
 * @param {Integer} end
 */
export function opSliceString(text, start, end) {
  return text.slice(boundaryAt(text, start), boundaryAt(text, end));
}

/** @param {Bytes} text */
export function opCharCount(text) {
  let count = 0;
  for (let offset = 0; offset < text.length; offset++) count += isInsideCharacter(text, offset) ? 0 : 1;
  return count;
}

/**
 * @param {Bytes} fill
 * @param {Integer} count
 */
export function opFilling(fill, count) {
  if (count <= 0 || fill === '') return '';
  const [letters, wanted] = [charactersOf(fill), Number(count)];
  return opRepeatString(fill, Math.floor(wanted / letters.length)) + letters.slice(0, wanted % letters.length).join('');
}

/** @param {Bytes} text */
export function opLines(text) {
  const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
  if (lines.at(-1) === '') lines.pop();
  return lines;
}

/**
 * @param {Bytes} text
 * @returns {Bytes[]}
 */
export function opWords(text) {
  return text.match(/[^ \t\n\r]+/g) ?? [];
}

/** @param {Bytes} text */
export function opUpperCase(text) {
  return encodeUtf8(decodeUtf8(text).toUpperCase());
}

/** @param {Bytes} text */
export function opLowerCase(text) {
  return encodeUtf8(decodeUtf8(text).toLowerCase());
}

/** @param {Bytes} text */
export function opCodePoint(text) {
  return text === '' ? err('the empty string has no code point') : ok(codePointAt(text, 0));
}

/** @param {Value[]} codes */
export function opFromCodePoints(codes) {
  let text = '';
  for (const code of codes) {
    const number = Number(asWord(code));
    if (!isCharacter(number)) return err(`${asWord(code)} is not the code point of a character`);
    text += String.fromCodePoint(number);
  }
  return ok(encodeUtf8(text));
}
