// Writes an instant by a pattern of `strftime`.

import {
  DAY_LENGTH,
  DateFlaw,
  MONTH_NAMES,
  WEEKDAY_NAMES,
  startOfDay,
  startOfIsoWeek,
  textOfOffset,
} from './calendar.js';

/** @typedef {import('./calendar.js').Zone} Zone */

/** A flag, a width, a dot with a precision or some colons, and a letter. */
export const DATE_DIRECTIVE = /%([-_0^#]?)(\d*)(\.\d*|:*)([^]?)/g;

/**
 * The directives that stand for others.
 * @type {Record<string, string>}
 */
export const DATE_SHORTHANDS = { D: '%m/%d/%y', F: '%Y-%m-%d', R: '%H:%M', T: '%H:%M:%S' };

/** @type {Record<string, string>} */
const DATE_PHRASES = { c: '%Y M%m %-d, %a %H:%M:%S', r: '%-I:%M:%S %p', X: '%H:%M:%S', x: '%Y M%m %-d' };

/**
 * The engine's abbreviations agree with the VM's only in North America and in Europe.
 * @param {number} instant
 * @param {Zone} zone
 */
function zoneAbbreviation(instant, { name, offsetAt }) {
  if (name === undefined || name === 'UTC') return name ?? textOfOffset(offsetAt(instant), 1);
  const locale = name.startsWith('Europe/') ? 'en-GB' : 'en-US';
  const written = new Intl.DateTimeFormat(locale, { timeZone: name, timeZoneName: 'short' }).format(instant);
  const found = / ([A-Z]{3,4})$/.exec(written);
  if (found && /^(?:America|US|Canada|Europe)\//.test(name)) return found[1];
  throw new DateFlaw(`JavaScript has no abbreviation for ${name}: write %Q or %z in the place of %Z`);
}

/**
 * For each letter: a text, or a number with its usual width and padding.
 * @param {number} instant
 * @param {Date} shown
 * @returns {Record<string, string | [number, number, string?]>}
 */
function dateFields(instant, shown) {
  const [year, month, day] = [shown.getUTCFullYear(), shown.getUTCMonth(), shown.getUTCDate()];
  const [hour, weekday] = [shown.getUTCHours(), shown.getUTCDay()];
  const daysBefore = Math.floor((shown.getTime() - startOfDay(year, 1, 1)) / DAY_LENGTH);
  const isoYear = [year + 1, year].find((candidate) => startOfIsoWeek(candidate, 1) <= shown.getTime()) ?? year - 1;
  return {
    '%': '%',
    n: '\n',
    t: '\t',
    A: WEEKDAY_NAMES[weekday],
    a: WEEKDAY_NAMES[weekday].slice(0, 3),
    B: MONTH_NAMES[month],
    b: MONTH_NAMES[month].slice(0, 3),
    h: MONTH_NAMES[month].slice(0, 3),
    P: hour < 12 ? 'am' : 'pm',
    p: hour < 12 ? 'AM' : 'PM',
    C: [Math.trunc(year / 100), 0, ' '],
    Y: [year, 4],
    y: [Math.abs(year) % 100, 2],
    G: [isoYear, 4],
    g: [Math.abs(isoYear) % 100, 2],
    q: [Math.floor(month / 3) + 1, 0],
    m: [month + 1, 2],
    U: [Math.floor((daysBefore + 7 - weekday) / 7), 2],
    W: [Math.floor((daysBefore + 7 - ((weekday + 6) % 7)) / 7), 2],
    V: [Math.floor((shown.getTime() - startOfIsoWeek(isoYear, 1)) / (7 * DAY_LENGTH)) + 1, 2],
    j: [daysBefore + 1, 3],
    d: [day, 2],
    e: [day, 2, ' '],
    u: [weekday || 7, 0, ' '],
    w: [weekday, 0, ' '],
    H: [hour, 2],
    k: [hour, 2, ' '],
    I: [hour % 12 || 12, 2],
    l: [hour % 12 || 12, 2, ' '],
    M: [shown.getUTCMinutes(), 2],
    S: [shown.getUTCSeconds(), 2],
    s: [Math.trunc(instant / 1000), 0, ' '],
  };
}

/**
 * @param {[number, number, string?]} field
 * @param {string} flag
 * @param {string} width
 */
function paddedNumber([number, usualWidth, usualPadding = '0'], flag, width) {
  const [sign, digits] = [number < 0 ? '-' : '', `${Math.abs(number)}`];
  const length = flag === '-' ? 0 : Math.min(width === '' ? usualWidth : Number(width), 20);
  return sign + digits.padStart(length, flag === '_' ? ' ' : flag === '0' ? '0' : usualPadding);
}

/**
 * @param {number} milliseconds
 * @param {string} precision empty for as many digits as are needed
 */
function fractionDigits(milliseconds, precision) {
  const digits = `${milliseconds}`.padStart(3, '0').padEnd(9, '0');
  return precision === '' ? digits.replace(/0+$/, '') : digits.slice(0, Number(precision));
}

/**
 * @param {number} instant
 * @param {Bytes} pattern
 * @param {Zone} zone
 * @returns {Bytes}
 */
export function formatInstant(instant, pattern, zone) {
  const offset = zone.offsetAt(instant);
  const shown = new Date(instant + offset);
  const fields = dateFields(instant, shown);
  return pattern.replace(DATE_DIRECTIVE, (whole, flag, width, extra, letter) => {
    const flaw = (/** @type {string} */ why) => new DateFlaw(`strftime formatting failed: ${why}`);
    if (letter === '') throw flaw('invalid format string, expected byte after `%`, but found end of format string');
    if (extra[0] === '.' && letter === 'f') {
      const digits = fractionDigits(shown.getUTCMilliseconds(), extra.slice(1));
      return digits && `.${digits}`;
    }
    if (letter === 'Q' && /^:?$/.test(extra)) return zone.name ?? textOfOffset(offset, 2, extra);
    if (letter === 'z' && /^:{0,3}$/.test(extra)) return textOfOffset(offset, [2, 2, 3, 1][extra.length], extra && ':');
    if (extra === '' && (letter === 'f' || letter === 'N') && Number(width || 1) > 0) {
      return fractionDigits(shown.getUTCMilliseconds(), width || (letter === 'N' ? '9' : '')) || '0';
    }
    const longer = DATE_SHORTHANDS[letter] ?? DATE_PHRASES[letter];
    if (extra === '' && longer) return formatInstant(instant, longer, zone);
    const field = letter === 'Z' ? zoneAbbreviation(instant, zone) : fields[letter];
    if (extra !== '' || field === undefined) throw flaw(`found unrecognized directive ${whole.replace(/[^ -~]/, '?')}`);
    if (typeof field !== 'string') return paddedNumber(field, flag, width);
    if (flag === '#' && 'pZ'.includes(letter)) return field.toLowerCase();
    return flag === '^' || (flag === '#' && letter === 'P') ? field.toUpperCase() : field;
  });
}
