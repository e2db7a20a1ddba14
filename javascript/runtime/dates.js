// The opcodes of @std/date.

import { err, ok, textField } from './values.js';
import { inQuotes } from './unicode.js';
import { opTrim } from './strings.js';
import { DAY_LENGTH, DateFlaw, checkedInstant, daysInMonth, instantOfReading, startOfDay, zoneOf } from './calendar.js';
import { formatInstant } from './date-format.js';
import { parseInstant, parseIsoInstant, parseSpan } from './date-parse.js';

/**
 * @param {Bytes} attempt how an error begins
 * @param {() => Value} work
 */
function dateResult(attempt, work) {
  try {
    return ok(work());
  } catch (error) {
    if (error instanceof DateFlaw) return err(`${attempt}: ${error.message}`);
    throw error;
  }
}

/**
 * @param {Integer} instant
 * @param {Value[]} how `[pattern, zone]`
 */
export function opFormatDate(instant, how) {
  const write = () => formatInstant(checkedInstant(instant), textField(how, 0), zoneOf(textField(how, 1)));
  return dateResult(`cannot format the instant ${instant}`, write);
}

/**
 * @param {Bytes} text
 * @param {Value[]} how `[pattern, zone]`
 */
export function opParseDate(text, how) {
  const read = () => checkedInstant(parseInstant(opTrim(text), textField(how, 0), zoneOf(textField(how, 1))));
  return dateResult(`cannot read ${inQuotes(text)} as ${inQuotes(textField(how, 0))}`, read);
}

/**
 * @param {Bytes} text
 * @param {Bytes} zone
 */
export function opParseIsoDate(text, zone) {
  const read = () => checkedInstant(parseIsoInstant(opTrim(text), zoneOf(zone)));
  return dateResult(`cannot read ${inQuotes(text)} as an ISO 8601 date`, read);
}

/**
 * Months and days go by the zone's calendar, and the rest by the time that passes.
 * @param {Integer} start
 * @param {Value[]} how `[span, zone]`
 */
export function opAddToDate(start, how) {
  return dateResult(`cannot add ${inQuotes(textField(how, 0))} to the instant ${start}`, () => {
    let instant = checkedInstant(start);
    const [zone, { months, days, nanoseconds }] = [zoneOf(textField(how, 1)), parseSpan(textField(how, 0))];
    if (months !== 0n || days !== 0n) {
      const shown = new Date(instant + zone.offsetAt(instant));
      const [year, month, day] = [shown.getUTCFullYear(), shown.getUTCMonth() + 1, shown.getUTCDate()];
      const later = month + Number(months);
      const moved = startOfDay(year, later, Math.min(day, daysInMonth(year, later))) + Number(days) * DAY_LENGTH;
      instant = instantOfReading(checkedInstant(shown.getTime() + moved - startOfDay(year, month, day)), zone, false);
    }
    return checkedInstant(instant + Number(nanoseconds / 1000000n) - (nanoseconds % 1000000n < 0 ? 1 : 0));
  });
}
