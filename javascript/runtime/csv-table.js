// Finds the table in a CSV text by the names of its columns, wherever its header is, and leaves out its totals.

import { asText, err, ok } from './values.js';
import { decodeUtf8, inQuotes } from './unicode.js';
import { opTrim } from './strings.js';
import { CSV_DELIMITERS, csvRows, csvSource, detectDelimiter, isBlankField } from './csv.js';
import { plainNumber } from './csv-numbers.js';

/**
 * Why a delimiter gives no table, and how many of the columns it did find.
 * @typedef {{ found: number, why: Bytes }} Refusal
 */

const TOTAL_LABEL = /^(?:totals?|subtotal|grand total|sum|summe|gesamt|totale|totaal|suma):*$/i;

/**
 * A name in lower case, with one space for each run of white space and underscores within it.
 * @param {Bytes} name
 */
function columnKey(name) {
  const words = decodeUtf8(name).split(/[\p{White_Space}_\ufeff]/u);
  return words.filter(Boolean).join(' ').toLowerCase();
}

/** @param {Bytes[]} fields */
function usedWidth(fields) {
  return fields.findLastIndex((field) => !isBlankField(field)) + 1;
}

/**
 * @param {Value[]} header
 * @param {Bytes} name
 */
export function opCsvColumn(header, name) {
  const [names, wanted] = [header.map((column) => asText(column)), columnKey(name)];
  const found = names.flatMap((column, index) => (columnKey(column) === wanted ? [index] : []));
  if (found.length === 1) return ok(found[0]);
  if (found.length > 1) return err(`columns ${found[0] + 1} and ${found[1] + 1} are both ${inQuotes(name)}`);
  const columns = names.map(opTrim).filter(Boolean).map(inQuotes);
  return err(`there is no column ${inQuotes(name)}; the columns are ${columns.join(', ')}`);
}

/** A label is not enough to make a row of totals, since a firm may be called Total. It must hold a column's sum. */
class ColumnSums {
  /** @param {number} width */
  constructor(width) {
    this.rowsSummed = 1;
    // The decimal mark is not known yet, so each column is summed with both. `slack` is what rounding may have moved.
    this.sums = Array.from({ length: 2 * width }, () => ({ overall: 0, sinceTotal: 0, slack: 0 }));
  }

  /**
   * The number for each sum, with half a unit of its last decimal.
   * @param {Bytes[]} cells
   */
  numbers(cells) {
    return this.sums.map((_, index) => {
      const digits = plainNumber(cells[index >> 1], '.,'[index & 1]) ?? '0';
      const decimals = digits.split('.')[1];
      return { number: Number(digits), slack: decimals === undefined ? 0 : 0.5 / 10 ** decimals.length };
    });
  }

  /**
   * Whether the cells hold a sum of the table, from its top or from the last such row.
   * @param {Bytes[]} cells
   * @param {Bytes[][]} table
   */
  areIn(cells, table) {
    for (; this.rowsSummed < table.length; this.rowsSummed++) {
      this.numbers(table[this.rowsSummed]).forEach(({ number, slack }, index) => {
        this.sums[index].overall += number;
        this.sums[index].sinceTotal += number;
        this.sums[index].slack += slack;
      });
    }
    const isTotal = this.numbers(cells).some(({ number, slack }, index) => {
      const sum = this.sums[index];
      const tolerance = sum.slack + slack + Math.abs(number) * 1e-12;
      return number !== 0 && [sum.overall, sum.sinceTotal].some((total) => Math.abs(total - number) <= tolerance);
    });
    if (isTotal) this.sums.forEach((sum) => (sum.sinceTotal = 0));
    return isTotal;
  }
}

/**
 * The position of the first row that has all the names.
 * @param {import('./csv.js').Rows} read
 * @param {Bytes[]} names
 * @returns {number | Refusal}
 */
function findHeader({ rows, flaw }, names) {
  const wanted = names.map(columnKey);
  // The row that is most like the header: by the names that it has, and then by its width.
  let closest = { found: -1, width: 0, position: 0 };
  for (let position = 0; position < rows.length && closest.found < names.length; position++) {
    const keys = rows[position].fields.map(columnKey);
    const [found, width] = [wanted.filter((name) => keys.includes(name)).length, usedWidth(rows[position].fields)];
    if (found > closest.found || (found === closest.found && width > closest.width))
      closest = { found, width, position };
  }
  if (flaw && closest.found < names.length) return { found: 0, why: flaw };
  if (rows.length === 0) return { found: 0, why: 'the CSV text has no rows' };
  const { fields, line } = rows[closest.position];
  const failure = names.map((name) => opCsvColumn(fields, name)).find((column) => !column.isOk);
  return failure ? { found: closest.found, why: `line ${line}: ${failure.value}` } : closest.position;
}

/**
 * @param {import('./csv.js').Rows} read
 * @param {Bytes[]} names
 * @returns {Bytes[][] | Refusal}
 */
function tableOfRows(read, names) {
  const position = findHeader(read, names);
  if (typeof position !== 'number') return position;
  const header = read.rows[position];
  const width = usedWidth(header.fields);
  /** @type {(row: import('./csv.js').Row) => Bytes[]} */
  const cellsOf = ({ fields, line }) => [
    ...Array.from({ length: width }, (_, at) => opTrim(fields[at] ?? '')),
    `${line}`,
  ];
  const [table, keys, sums] = [[cellsOf(header)], header.fields.slice(0, width).map(columnKey), new ColumnSums(width)];
  const refuse = (/** @type {Bytes} */ why) => ({ found: names.length, why });
  let doubtfulLine = 0;
  for (const row of read.rows.slice(position + 1)) {
    const [used, cells] = [usedWidth(row.fields), cellsOf(row)];
    if (used > width) return refuse(`line ${row.line} has ${used} fields, but the header has ${width}`);
    // Files that were joined, or printed in pages, repeat their header.
    const isHeader = width > 1 && keys.every((key, index) => key === columnKey(cells[index]));
    const isLabelled = width > 1 && TOTAL_LABEL.test(cells.find(Boolean) ?? '');
    if (used === 0 || isHeader || (isLabelled && sums.areIn(cells, table))) continue;
    doubtfulLine = isLabelled ? row.line : 0;
    table.push(cells);
  }
  if (read.flaw) return refuse(read.flaw);
  if (doubtfulLine === 0) return table;
  return refuse(`line ${doubtfulLine} looks like a total, but is the sum of no column: remove or rename it`);
}

/**
 * The delimiter that gets furthest explains a failure.
 * @param {Bytes} text
 * @param {Value[]} columns
 */
export function opCsvTable(text, columns) {
  if (columns.length === 0) return err('name at least one column, so that the header can be found');
  const [{ body, declared }, names] = [csvSource(text), columns.map((name) => asText(name))];
  let best = { found: -1, why: '' };
  for (const delimiter of new Set([declared ?? detectDelimiter(body), ...CSV_DELIMITERS, '|'])) {
    const table = tableOfRows(csvRows(body, delimiter), names);
    if (Array.isArray(table)) return ok(table);
    if (table.found > best.found) best = table;
  }
  return err(best.why);
}
