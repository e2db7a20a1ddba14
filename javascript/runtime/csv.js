// Finds the delimiter of a CSV text, and cuts the text into rows.

import { err, ok } from './values.js';
import { characterStart, withoutMark } from './unicode.js';
import { opTrim } from './strings.js';

/** @typedef {{ fields: Bytes[], line: number }} Row */
/**
 * The rows up to the end, or up to a flaw.
 * @typedef {{ rows: Row[], flaw?: Bytes }} Rows
 */

export const CSV_DELIMITERS = [',', ';', '\t'];

/** @param {Bytes} field */
export function isBlankField(field) {
  return opTrim(field) === '';
}

/**
 * The text of the rows, and the delimiter that Excel may have named on a line of its own.
 * @param {Bytes} text
 */
export function csvSource(text) {
  const whole = withoutMark(text);
  return /^sep=[\0-\x7f][\r\n]/.test(whole) ? { body: whole.slice(5), declared: whole[4] } : { body: whole };
}

/**
 * The rows, but for blank ones. Quotes mark a field as meant, so a row such as `""` is kept.
 * @param {Bytes} text
 * @param {string} delimiter
 * @returns {Rows}
 */
export function csvRows(text, delimiter, most = Infinity) {
  const rows = [];
  for (let offset = 0, line = 1; offset < text.length && rows.length < most;) {
    const [fields, start] = [/** @type {Bytes[]} */ ([]), offset];
    do {
      let field = '';
      // Each round reads up to a quote. A doubled one stands for itself, and opens the next round.
      for (let isFirst = true; text[offset] === '"'; isFirst = false) {
        const end = text.indexOf('"', offset + 1);
        if (end < 0) return { rows, flaw: `invalid CSV: a quote in the row on line ${line} is never closed` };
        field += text.slice(isFirst ? offset + 1 : offset, end);
        offset = end + 1;
      }
      const from = offset;
      while (offset < text.length && text[offset] !== delimiter && text[offset] !== '\r' && text[offset] !== '\n')
        offset++;
      fields.push(field + text.slice(from, offset));
    } while (text[offset++] === delimiter);
    if (text[offset - 1] === '\r' && text[offset] === '\n') offset++;
    const written = text.slice(start, offset);
    const hasQuote = written.includes('"');
    if (hasQuote || !fields.every(isBlankField)) rows.push({ fields, line });
    line += hasQuote ? (written.match(/\r\n?|\n/g)?.length ?? 0) : 1;
  }
  return { rows };
}

/**
 * Whether `wanted` is outside the quoted fields, whichever delimiter comes before those.
 * @param {Bytes} text
 * @param {string} wanted
 */
function occursUnquoted(text, wanted) {
  let [isQuoted, mayOpen] = [false, true];
  for (const byte of text) {
    if (byte === '"' && (isQuoted || mayOpen)) [isQuoted, mayOpen] = [!isQuoted, true];
    else mayOpen = ',;\t\r\n'.includes(byte);
    if (byte === wanted && !isQuoted) return true;
  }
  return false;
}

/**
 * The delimiter that cuts the first rows most evenly. A comma is the likeliest to be there by chance, so it
 * loses a tie.
 * @param {Bytes} text
 */
export function detectDelimiter(text) {
  const sample = text.slice(0, characterStart(text, 1 << 16));
  let best = { delimiter: ',', score: -1 };
  for (const delimiter of CSV_DELIMITERS.filter((byte) => byte === ',' || occursUnquoted(sample, byte))) {
    const widths = csvRows(sample, delimiter, 20).rows.map((row) => row.fields.length);
    const rowsOf = (/** @type {number} */ width) => widths.filter((other) => other === width).length;
    // A title may stand above the table, but one delimiter further down is no sign of a table.
    const even = Math.max(
      0,
      ...widths.filter((width) => width > 1 && (widths[0] > 1 || rowsOf(width) > 1)).map(rowsOf),
    );
    const score = 2 * even + Number(even > 0 !== (delimiter === ','));
    if (score >= best.score) best = { delimiter, score };
  }
  return best.delimiter;
}

/**
 * @param {Bytes} text
 * @param {Bytes} delimiter
 */
export function opParseCsv(text, delimiter) {
  if (!/^[^"\r\n\0]?$/.test(delimiter))
    return err('a CSV delimiter is one ASCII character, and not a quote or a line end');
  const { body, declared } = csvSource(text);
  const { rows, flaw } = csvRows(body, delimiter || (declared ?? detectDelimiter(body)));
  return flaw ? err(flaw) : ok(rows.map((row) => row.fields));
}
