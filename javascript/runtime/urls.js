// Percent-encoding, and the `name=value&...` format of queries and forms.

import { ok } from './values.js';
import { firstInvalidByte, mendUtf8 } from './unicode.js';
import { refuseText } from './numerals.js';

/** @param {Bytes} byte */
export function percentEscape(byte) {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

/**
 * A broken escape stays as it is.
 * @param {Bytes} text
 */
export function percentDecode(text) {
  return text.replace(/%([\da-fA-F]{2})/g, (_, digits) => String.fromCharCode(parseInt(digits, 16)));
}

/** @param {Bytes} text */
export function opUrlEncode(text) {
  return text.replace(/[^\w.~-]/g, percentEscape);
}

/** @param {Bytes} text */
export function opUrlDecode(text) {
  const offset = text.search(/%(?![\da-fA-F]{2})/);
  if (offset >= 0) return refuseText(text, `lacks two hexadecimal digits after the % at byte ${offset}`);
  const decoded = percentDecode(text);
  return firstInvalidByte(decoded) < 0 ? ok(decoded) : refuseText(text, 'has escapes that are not UTF-8');
}

/** @param {Bytes} text */
export function opParseForm(text) {
  const pairs = text.replaceAll('+', ' ').split('&');
  return pairs.filter(Boolean).map((pair) => {
    const end = `${pair}=`.indexOf('=');
    return [pair.slice(0, end), pair.slice(end + 1)].map((part) => mendUtf8(percentDecode(part)));
  });
}
