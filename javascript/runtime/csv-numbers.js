// Reads numbers as spreadsheets show them: `1,234.5`, `1.234,5`, `1 234,5` or `(12)`.
//
// A cell is tried with each decimal mark. One that reads with only one of them shows which the file uses.

import { asText, err, ok } from './values.js';
import { decodeUtf8 } from './unicode.js';
import { opTrim } from './strings.js';
import { refuseText } from './numerals.js';
import { isBlankField } from './csv.js';

/** Digits alone, in groups of three, or in groups of two before the last, as in India. */
const GROUPED_DIGITS = /^(?:\d*|[1-9]\d{0,2}([.,'\u2019 \xa0\u2009\u202f])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3})$/;

/**
 * The number with a decimal point and no separators, if it is one when read with this mark.
 * @param {Bytes} cell
 * @param {string} mark
 */
export function plainNumber(cell, mark) {
  const text = decodeUtf8(opTrim(cell));
  const negated = /^[-\u2212]([^]*)$|^([^]*)-$|^\(([^]*)\)$/.exec(text);
  const size = negated ? (negated[1] ?? negated[2] ?? negated[3]) : text.replace(/^\+/, '');
  const [, digits, exponent = ''] = /^([^eE]*)([eE][+-]?\d+)?$/.exec(size) ?? [];
  const power = Number(exponent.slice(1));
  if (digits === undefined || power !== (power | 0)) return undefined;
  const point = (digits + mark).indexOf(mark);
  const [whole, fraction] = [digits.slice(0, point), digits.slice(point + 1)];
  if (!GROUPED_DIGITS.test(whole) || /\D/.test(fraction) || whole + fraction === '') return undefined;
  return `${negated ? '-' : ''}${whole.replace(/\D/g, '')}${fraction && '.'}${fraction}${exponent}`;
}

/**
 * The mark of the first cell that shows one. It is empty if none does, or if most cells are not numbers.
 * @param {Value[]} cells
 */
export function opCsvDecimalMark(cells) {
  let [found, lead] = ['', 0];
  for (const cell of cells) {
    const marks = ['.', ','].filter((mark) => plainNumber(asText(cell), mark) !== undefined);
    if (marks.length === 1) found ||= marks[0];
    lead += marks.length > 0 ? 1 : isBlankField(asText(cell)) ? 0 : -1;
  }
  return lead >= 0 ? found : '';
}

/**
 * @param {Bytes} cell
 * @param {Bytes} mark empty if it is not known
 */
export function opCsvNumber(cell, mark) {
  if (isBlankField(cell)) return err('the cell is empty');
  const [one, other] = [plainNumber(cell, '.'), plainNumber(cell, ',')];
  if (!one && !other) return refuseText(cell, 'is not a number');
  if (mark === '.' || mark === ',') {
    const number = mark === '.' ? one : other;
    return number ? ok(number) : refuseText(cell, `is not a number with the decimal mark '${mark}'`);
  }
  if (!one || !other || one === other) return ok(one ?? other);
  return refuseText(cell, `may be ${one} or ${other}, and the file does not show which: give the decimal mark`);
}
