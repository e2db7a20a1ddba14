// Instants, which are milliseconds since 1970, and what the clocks of a zone show at them. The engine has the
// zones' rules.
//
// A *reading* is what clocks show, as the instant at which those of UTC would show it.

import { inQuotes } from './unicode.js';

export const DAY_LENGTH = 86400000;
export const MONTH_NAMES =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

/** Why a date cannot be read or written. */
export class DateFlaw extends Error {}

/**
 * Offsets are in milliseconds.
 * @typedef {{ name?: string, offsetAt: (instant: number) => number }} Zone
 */

/** @param {Integer} instant */
export function checkedInstant(instant) {
  if (instant >= -377705023201000 && instant <= 253402207200999) return Number(instant);
  throw new DateFlaw('it is outside the years -9999 to 9999');
}

/**
 * The reading at the start of a day. A month or a day beyond its range counts on.
 * @param {number} year
 * @param {number} month from 1
 * @param {number} day
 */
export function startOfDay(year, month, day) {
  return new Date(0).setUTCFullYear(year, month - 1, day);
}

/**
 * @param {number} year
 * @param {number} month
 */
export function daysInMonth(year, month) {
  return new Date(startOfDay(year, month + 1, 0)).getUTCDate();
}

/**
 * The reading at the start of a week of ISO 8601.
 * @param {number} year
 * @param {number} week
 */
export function startOfIsoWeek(year, week) {
  const fourth = new Date(startOfDay(year, 1, 4));
  return fourth.getTime() + (7 * (week - 1) - ((fourth.getUTCDay() + 6) % 7)) * DAY_LENGTH;
}

/**
 * Reads `+05`, `+0530`, `+05:30` or such with seconds. Undefined for other text.
 * @param {string} text
 */
export function offsetOfText(text) {
  const found = /^([+-])([01]\d|2[0-5])(?:(:?)([0-5]\d)(?:\3([0-5]\d))?)?$/.exec(text);
  if (!found) return undefined;
  const seconds = Number(found[2]) * 3600 + Number(found[4] ?? 0) * 60 + Number(found[5] ?? 0);
  return (found[1] === '-' ? -1000 : 1000) * seconds;
}

/**
 * @param {number} offset
 * @param {number} least how many of the hours, minutes and seconds are written even if they are zero
 */
export function textOfOffset(offset, least, separator = ':') {
  const seconds = Math.abs(offset) / 1000;
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  while (parts.length > least && parts.at(-1) === 0) parts.pop();
  return (offset < 0 ? '-' : '+') + parts.map((part) => `${part}`.padStart(2, '0')).join(separator);
}

/** @type {Map<string, Zone>} */
const knownZones = new Map([['utc', { name: 'UTC', offsetAt: () => 0 }]]);

/**
 * @param {string} name
 * @returns {Zone}
 */
function namedZone(name) {
  const format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  const resolved = format.resolvedOptions().timeZone;
  return {
    // The engine puts its own name in the place of an alias.
    name: resolved.toLowerCase() === name.toLowerCase() ? resolved : name,
    offsetAt: (instant) => offsetOfText(format.format(instant).split('GMT')[1].replace('\u2212', '-')) ?? 0,
  };
}

/**
 * @param {Bytes} name
 * @returns {Zone}
 */
export function zoneOf(name) {
  const offset = offsetOfText(name);
  if (offset !== undefined) return { offsetAt: () => offset };
  try {
    const zone = knownZones.get(name.toLowerCase()) ?? namedZone(name);
    knownZones.set(name.toLowerCase(), zone);
    return zone;
  } catch {
    throw new DateFlaw(`${inQuotes(name)} is not a time zone such as UTC, Europe/Paris or +05:30`);
  }
}

/**
 * The instant of a reading. One that the clocks skip or show twice is an error, or else goes by the earlier offset.
 * @param {number} reading
 * @param {Zone} zone
 * @param {boolean} mustBeClear
 */
export function instantOfReading(reading, zone, mustBeClear) {
  const [before, after] = [-2, 2].map((days) => zone.offsetAt(reading + days * DAY_LENGTH));
  const fitting = [...new Set([before, after])].filter((offset) => zone.offsetAt(reading - offset) === offset);
  if (mustBeClear && fitting.length === 0) throw new DateFlaw("the zone's clocks skip that time");
  if (mustBeClear && fitting.length === 2) {
    const offsets = `${textOfOffset(before, 1)} or ${textOfOffset(after, 1)}`;
    throw new DateFlaw(`the zone's clocks show that time twice, so give its offset: ${offsets}`);
  }
  return reading - (fitting[0] ?? before);
}
