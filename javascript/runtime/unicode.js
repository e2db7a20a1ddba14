// Between the runtime's strings of bytes, JavaScript's own strings, and arrays of bytes.

/** @param {string} text */
export function isAscii(text) {
  return !/[^\0-\x7f]/.test(text);
}

/** @param {Bytes} bytes */
export function toByteArray(bytes) {
  const array = new Uint8Array(bytes.length);
  for (let index = 0; index < bytes.length; index++) array[index] = bytes.charCodeAt(index);
  return array;
}

/**
 * @param {Uint8Array} array
 * @returns {Bytes}
 */
export function fromByteArray(array) {
  if (globalThis.Buffer) return Buffer.from(array.buffer, array.byteOffset, array.length).toString('latin1');
  const pieces = [];
  // A call takes only so many arguments.
  for (let start = 0; start < array.length; start += 8192) {
    pieces.push(String.fromCharCode(...array.subarray(start, start + 8192)));
  }
  return pieces.join('');
}

/**
 * With U+FFFD for what is not UTF-8.
 * @param {Bytes} bytes
 */
export function decodeUtf8(bytes) {
  return isAscii(bytes) ? bytes : new TextDecoder('utf-8', { ignoreBOM: true }).decode(toByteArray(bytes));
}

/**
 * @param {string} text
 * @returns {Bytes}
 */
export function encodeUtf8(text) {
  return isAscii(text) ? text : fromByteArray(new TextEncoder().encode(text));
}

/**
 * The same bytes, with U+FFFD for what is not UTF-8.
 * @param {Bytes} bytes
 */
export function mendUtf8(bytes) {
  return encodeUtf8(decodeUtf8(bytes));
}

const WIDE_CHARACTER = new RegExp(
  '[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f])[\x80-\xbf]|' +
    '(?:\xf0[\x90-\xbf]|[\xf1-\xf3][\x80-\xbf]|\xf4[\x80-\x8f])[\x80-\xbf]{2}|([\x80-\xff])',
  'g',
);

/**
 * The offset of the first byte that is not UTF-8, or -1.
 * @param {Bytes} bytes
 */
export function firstInvalidByte(bytes) {
  if (mendUtf8(bytes) === bytes) return -1;
  for (const found of bytes.matchAll(WIDE_CHARACTER)) {
    if (found[1] !== undefined) return found.index;
  }
  return -1;
}

/**
 * @param {Bytes} text
 * @param {number} offset
 */
export function isInsideCharacter(text, offset) {
  return offset < text.length && (text.charCodeAt(offset) & 0xc0) === 0x80;
}

/**
 * The start of the character that an offset is in.
 * @param {Bytes} text
 * @param {number} offset
 */
export function characterStart(text, offset) {
  while (isInsideCharacter(text, offset)) offset--;
  return offset;
}

/**
 * The first start of a character at or after an offset.
 * @param {Bytes} text
 * @param {number} offset
 */
export function nextCharacterStart(text, offset) {
  while (isInsideCharacter(text, offset)) offset++;
  return offset;
}

/**
 * @param {Bytes} text
 * @param {number} offset the start of a character
 */
export function codePointAt(text, offset) {
  const first = text.charCodeAt(offset);
  if (first < 0x80) return first;
  const further = first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3;
  let code = first & (0x3f >> further);
  for (let index = 1; index <= further; index++) code = (code << 6) | (text.charCodeAt(offset + index) & 0x3f);
  return code;
}

/** @param {number} code */
export function isCharacter(code) {
  return code >= 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

/**
 * A text, or as much of its start as fits so many bytes, and an ellipsis.
 * @param {Bytes} text
 * @param {number} most
 */
export function abridged(text, most) {
  return text.length <= most ? text : `${text.slice(0, characterStart(text, most))}\xe2\x80\xa6`;
}

/**
 * The start of a text, for a message.
 * @param {Bytes} text
 */
export function inQuotes(text) {
  return `'${abridged(text, 40)}'`;
}

/**
 * A text between quotes, with escapes for what would not show.
 * @param {Bytes} text
 * @param {string} quote
 */
export function asLiteral(text, quote) {
  /** @type {Record<string, string>} */
  const short = { '\0': '0', '\t': 't', '\n': 'n', '\r': 'r', '\\': '\\', [quote]: quote };
  const escaped = decodeUtf8(text).replace(/['"\\\p{C}\p{Z}\p{Grapheme_Extend}]/gu, (letter) => {
    if (letter in short) return `\\${short[letter]}`;
    return ' \'"'.includes(letter) ? letter : `\\u{${letter.codePointAt(0)?.toString(16)}}`;
  });
  return quote + encodeUtf8(escaped) + quote;
}

/**
 * Without the byte-order marks at its start.
 * @param {Bytes} text
 */
export function withoutMark(text) {
  return text.replace(/^(?:\xef\xbb\xbf)+/, '');
}
