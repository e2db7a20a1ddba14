// Reads an instant in ISO 8601 or by a pattern of `strftime`, and reads a span of time.

import {
  DAY_LENGTH,
  DateFlaw,
  MONTH_NAMES,
  WEEKDAY_NAMES,
  daysInMonth,
  instantOfReading,
  offsetOfText,
  startOfDay,
  startOfIsoWeek,
  zoneOf,
} from './calendar.js';
import { DATE_DIRECTIVE, DATE_SHORTHANDS } from './date-format.js';

/** @typedef {import('./calendar.js').Zone} Zone */
/**
 * What has been read, by name.
 * @typedef {Record<string, number>} DateParts
 */

/**
 * @param {number} year
 * @param {number} month
 * @param {number} day
 */
function checkedDay(year, month, day) {
  if (Math.abs(year) > 9999) throw new DateFlaw('the year must be from -9999 to 9999');
  if (month < 1 || month > 12) throw new DateFlaw('the month must be from 1 to 12');
  const last = daysInMonth(year, month);
  if (day < 1 || day > last) throw new DateFlaw(`the day must be from 1 to ${last} in that month`);
  return startOfDay(year, month, day);
}

/**
 * @param {number} day the reading at its start
 * @param {number | undefined} time
 * @param {number | undefined} offset
 * @param {Zone} zone
 */
function resolveReading(day, time, offset, zone) {
  const reading = day + (time ?? 0);
  return offset === undefined ? instantOfReading(reading, zone, time !== undefined) : reading - offset;
}

/** @param {string} digits those after a decimal point */
function millisecondsIn(digits) {
  return Number(digits.padEnd(3, '0').slice(0, 3));
}

const ISO_DATE = new RegExp(
  '^(?<year>\\d{4}|(?!-0{6})[+-]\\d{6})(?<dash>-?)(?<month>\\d\\d)\\k<dash>(?<day>\\d\\d)' +
    '(?:[Tt ](?<hour>[01]\\d|2[0-3])(?:(?<colon>:?)(?<minute>[0-5]\\d)' +
    '(?:\\k<colon>(?<second>[0-5]\\d|60)(?:[.,](?<fraction>\\d{1,9}))?)?)?(?<offset>[Zz]|[+-][\\d:]+)?)?' +
    '(?:\\[!?(?<name>[^\\]=]+)\\])?(?:\\[[a-z_][\\w-]*=[\\w-]+\\])*$',
);

/**
 * @param {Bytes} text
 * @param {Zone} zone
 */
export function parseIsoInstant(text, zone) {
  const found = ISO_DATE.exec(text)?.groups;
  const offset = found?.offset ? offsetOfText(found.offset.replace(/z/i, '+00')) : undefined;
  if (!found || (found.offset && offset === undefined)) {
    throw new DateFlaw('it is not written as 2024-03-01 or 2024-03-01T12:30:00Z are');
  }
  const { year, month, day, hour, minute = '0', second = '0', fraction = '', name } = found;
  const seconds = Number(hour) * 3600 + Number(minute) * 60 + Math.min(Number(second), 59);
  const time = hour === undefined ? undefined : seconds * 1000 + millisecondsIn(fraction);
  return resolveReading(checkedDay(Number(year), Number(month), Number(day)), time, offset, name ? zoneOf(name) : zone);
}

/**
 * For each directive that reads a number: its part, its usual width, and its range.
 * @type {Record<string, [string, number, number, number]>}
 */
const NUMBER_DIRECTIVES = {
  C: ['century', 2, -99, 99],
  Y: ['year', 4, -9999, 9999],
  y: ['year', 2, 0, 99],
  G: ['isoYear', 4, -9999, 9999],
  g: ['isoYear', 2, 0, 99],
  m: ['month', 2, 1, 12],
  U: ['sundayWeek', 2, 0, 53],
  W: ['mondayWeek', 2, 0, 53],
  V: ['isoWeek', 2, 1, 53],
  j: ['dayOfYear', 3, 1, 366],
  d: ['day', 2, 1, 31],
  e: ['day', 2, 1, 31],
  u: ['weekday', 1, 1, 7],
  w: ['weekday', 1, 0, 6],
  H: ['hour', 2, 0, 23],
  k: ['hour', 2, 0, 23],
  I: ['hour', 2, 1, 12],
  l: ['hour', 2, 1, 12],
  M: ['minute', 2, 0, 59],
  S: ['second', 2, 0, 60],
  s: ['seconds', 19, -377705023201, 253402207200],
};

class DateReader {
  /** @param {Bytes} text */
  constructor(text) {
    this.rest = text;
    /** @type {DateParts} */
    this.parts = {};
    this.zoneName = '';
  }

  /**
   * @param {string} source of a regular expression
   * @param {string} wanted
   */
  take(source, wanted) {
    const found = new RegExp(`^(?:${source})`, 'i').exec(this.rest)?.[0];
    if (found === undefined) throw new DateFlaw(`${wanted} does not fit the text`);
    this.rest = this.rest.slice(found.length);
    return found;
  }

  /** @param {Bytes} literal white space in it stands for any amount */
  literal(literal) {
    for (const byte of literal) {
      if (/[\t\n\f\r ]/.test(byte)) this.take('[\\t\\n\\f\\r ]*', '');
      else if (this.rest[0] === byte) this.rest = this.rest.slice(1);
      else throw new DateFlaw('the text differs from what the pattern has between its directives');
    }
  }

  /** @param {Bytes} pattern */
  follow(pattern) {
    let end = 0;
    for (const found of pattern.matchAll(DATE_DIRECTIVE)) {
      this.literal(pattern.slice(end, found.index));
      this.directive(found);
      end = found.index + found[0].length;
    }
    this.literal(pattern.slice(end));
  }

  /** @param {string[]} directive */
  directive([written, flag, width, extra, letter]) {
    const [whole, { parts }] = [written.replace(/[^ -~]/, '?'), this];
    const pick = (/** @type {string[]} */ names, length = 'AB'.includes(letter) ? 9 : 3) => {
      const name = this.take(names.map((name) => name.slice(0, length)).join('|'), whole).toLowerCase();
      return names.findIndex((other) => other.toLowerCase().startsWith(name));
    };
    if (this.rest === '' && extra[0] !== '.') throw new DateFlaw(`the text ends before ${whole}`);
    if (letter === 'z' || letter === 'Q') return this.zone(whole, extra, letter);
    if (letter === 'f' || letter === 'N') {
      const digits = this.take(extra ? '\\.\\d{1,9}|(?!\\.)' : '\\d{1,9}', whole).replace('.', '');
      if (digits) parts.nanosecond = Number(digits.padEnd(9, '0'));
    } else if (letter in NUMBER_DIRECTIVES) this.number(whole, flag, width, letter);
    else if (letter in DATE_SHORTHANDS) this.follow(DATE_SHORTHANDS[letter]);
    else if (/[%nt]/.test(letter)) this.literal(letter === '%' ? '%' : ' ');
    else if (/[Aa]/.test(letter)) parts.weekday = pick(WEEKDAY_NAMES);
    else if (/[Bbh]/.test(letter)) parts.month = pick(MONTH_NAMES) + 1;
    else if (/[Pp]/.test(letter)) parts.halfDays = pick(['am', 'pm']);
    else throw new DateFlaw(`${whole} cannot be read`);
  }

  /**
   * @param {string} whole
   * @param {string} flag
   * @param {string} width
   * @param {string} letter
   */
  number(whole, flag, width, letter) {
    const [part, usualWidth, least, most] = NUMBER_DIRECTIVES[letter];
    const digits = Math.max(usualWidth, flag === '-' || flag === '_' ? 0 : Number(width));
    const number = Number(this.take(`${least < 0 ? '[+-]?' : ''}\\s*\\d{1,${digits}}`, whole).replace(/\s/g, ''));
    if (number < least || number > most) throw new DateFlaw(`${whole} must be from ${least} to ${most}`);
    if (letter === 'C') this.parts.year = number * 100;
    else this.parts[part] = 'yg'.includes(letter) ? number + (number < 69 ? 2000 : 1900) : number;
  }

  /**
   * @param {string} whole
   * @param {string} colons
   * @param {string} letter
   */
  zone(whole, colons, letter) {
    if (letter === 'Q' && !/^[+-]/.test(this.rest)) {
      this.zoneName = this.take('[a-z_.][\\w.+-]*(?:/[a-z_.][\\w.+-]*)*', whole);
      return;
    }
    const rest =
      ['(?:\\d\\d){1,2}', '(?::\\d\\d){1,2}', '(?::\\d\\d){2}', '(?:(?::\\d\\d){1,2}|$)'][colons.length] ?? '[]';
    const offset = offsetOfText(this.take(`[+-]\\d\\d${rest}`, whole));
    if (offset === undefined) throw new DateFlaw(`${whole} is out of range`);
    this.parts.offset = offset;
  }
}

/**
 * The reading at the start of the day that some parts name.
 * @param {DateParts} parts
 */
function dayOfParts({ year, month, day, dayOfYear, isoYear, isoWeek, sundayWeek, mondayWeek, weekday }) {
  const hasWeekday = weekday !== undefined;
  if (year === undefined && !(isoYear !== undefined && isoWeek && hasWeekday))
    throw new DateFlaw('year required to parse date');
  const first = new Date(startOfDay(year, 1, 1));
  const inWeek = (/** @type {number} */ week, /** @type {number} */ start) =>
    ((7 + start - first.getUTCDay()) % 7) + 7 * (week - 1) + ((weekday + 7 - start) % 7) + 1;
  let reading;
  if (year !== undefined && month && day) {
    reading = checkedDay(year, month, day);
  } else if (isoYear !== undefined && isoWeek && hasWeekday) {
    reading = startOfIsoWeek(isoYear, isoWeek) + ((weekday + 6) % 7) * DAY_LENGTH;
    if (reading >= startOfIsoWeek(isoYear + 1, 1)) throw new DateFlaw('that year has no such week');
  } else {
    const number = dayOfYear ?? (sundayWeek === undefined ? inWeek(mondayWeek, 1) : inWeek(sundayWeek, 0));
    if (Number.isNaN(number))
      throw new DateFlaw('a month and a day, a day of the year, or a week and a weekday are needed');
    reading = startOfDay(year, 1, number);
    if (new Date(reading).getUTCFullYear() !== year) throw new DateFlaw('that year has no such day');
  }
  if (hasWeekday && new Date(reading).getUTCDay() !== weekday % 7)
    throw new DateFlaw('the date is not on that weekday');
  return reading;
}

/**
 * @param {Bytes} text
 * @param {Bytes} pattern
 * @param {Zone} zone
 */
export function parseInstant(text, pattern, zone) {
  const reader = new DateReader(text);
  reader.follow(pattern);
  if (reader.rest !== '') throw new DateFlaw('the text goes on after the end of the pattern');
  const { seconds, hour, minute, second, nanosecond, halfDays, offset } = reader.parts;
  const fraction = (nanosecond ?? 0) / 1e6;
  if (seconds !== undefined)
    return seconds * 1000 + Math.floor(seconds < 0 || text.startsWith('-0') ? -fraction : fraction);
  const units = [hour, minute, second, nanosecond];
  if (units.some((unit, index) => index > 0 && unit !== undefined && units[index - 1] === undefined)) {
    throw new DateFlaw('a time needs each of the units above its smallest');
  }
  const hours = halfDays === undefined ? hour : (hour % 12) + 12 * halfDays;
  const time = (hours * 3600 + (minute ?? 0) * 60 + Math.min(second ?? 0, 59)) * 1000 + Math.floor(fraction);
  const clocks = reader.zoneName ? zoneOf(reader.zoneName) : zone;
  return resolveReading(dayOfParts(reader.parts), hour === undefined ? undefined : time, offset, clocks);
}

/**
 * From years down: the spellings of each unit, and how many months, days or nanoseconds it has.
 * @type {[RegExp, 'months' | 'days' | 'nanoseconds', bigint][]}
 */
const SPAN_UNITS = [
  [/^(?:years?|yrs?|y)$/, 'months', 12n],
  [/^(?:months?|mos?)$/, 'months', 1n],
  [/^(?:weeks?|wks?|w)$/, 'days', 7n],
  [/^(?:days?|d)$/, 'days', 1n],
  [/^(?:hours?|hrs?|h)$/, 'nanoseconds', 3600000000000n],
  [/^(?:minutes?|mins?|m)$/, 'nanoseconds', 60000000000n],
  [/^(?:seconds?|secs?|s)$/, 'nanoseconds', 1000000000n],
  [/^(?:milliseconds?|millis?|msecs?|ms)$/, 'nanoseconds', 1000000n],
  [/^(?:microseconds?|micros?|(?:u|\xc2\xb5)(?:secs?|s))$/, 'nanoseconds', 1000n],
  [/^(?:nanoseconds?|nanos?|nsecs?|ns)$/, 'nanoseconds', 1n],
];

/**
 * Reads `-2 days 3 hours`, `1h 30m ago`, `01:30:00` or `P1Y2M`.
 * @param {Bytes} text
 */
export function parseSpan(text) {
  const flaw = new DateFlaw('it is no span such as 1 month, -2 days 3 hours or P1Y');
  const [, sign, body, ago] = /^([+-]?)([^]*?)(\sago)?$/.exec(text) ?? [];
  const iso = /^p((?:\d+[ymwd])*)(?:t((?:[\d.,]+[hms])+))?$/i.exec(body);
  let rest = body.replace(/(?<!\d)(\d+):(\d+):([\d.,]+)$/, '$1h$2m$3s');
  if (iso && !ago) rest = iso[1].toLowerCase().replace('m', 'mo') + (iso[2] ?? '').toLowerCase();
  if (sign && ago) throw flaw;
  const span = { months: 0n, days: 0n, nanoseconds: 0n };
  for (let last = -1; last < 0 || rest !== '';) {
    const [whole, count, fraction, name] =
      /^(\d{1,19})(?:[.,](\d{1,9}))?\s*([a-z\xc2\xb5]+)(?:,\s+(?=\d)|\s*)/.exec(rest) ?? [];
    const index = whole === undefined ? -1 : SPAN_UNITS.findIndex(([spellings]) => spellings.test(name));
    if (whole === undefined || index <= last || (fraction && (index < 4 || index > 8 || whole !== rest))) throw flaw;
    const [, total, size] = SPAN_UNITS[(last = index)];
    const amount = BigInt(count) * size + (BigInt((fraction ?? '').padEnd(9, '0')) * size) / 1000000000n;
    span[total] += sign === '-' || ago ? -amount : amount;
    rest = rest.slice(whole.length);
  }
  return span;
}
