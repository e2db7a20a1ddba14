// Numbers as text, both ways.

import { err, ok } from './values.js';
import { clampToBits, fromBigInt } from './integers.js';
import { bitsOfFloat32, float32OfBits } from './floats.js';
import { inQuotes } from './unicode.js';
import { opTrim } from './strings.js';

const DECIMAL = /^[+-]?(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

/**
 * @param {number} number
 * @param {(size: number) => string} shortest the fewest digits for a positive number, as `toExponential` writes them
 */
function withoutExponent(number, shortest) {
  if (Number.isNaN(number)) return 'NaN';
  const [sign, size] = [number < 0 || Object.is(number, -0) ? '-' : '', Math.abs(number)];
  if (size === 0 || size === Infinity) return sign + (size === 0 ? '0' : 'inf');
  const [mantissa, exponent] = shortest(size).split('e');
  const [digits, point] = [mantissa.replace('.', ''), Number(exponent) + 1];
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`;
  if (point >= digits.length) return sign + digits.padEnd(point, '0');
  return `${sign}${digits.slice(0, point)}.${digits.slice(point)}`;
}

/** @param {number} number */
export function textOfFloat64(number) {
  const usual = String(number);
  if (usual.length < 16 && Math.abs(number) >= 1e-6 && Math.abs(number) < 1e21) return usual;
  return withoutExponent(number, (size) => {
    // Of two texts that are as short and as near, the VM takes the larger, as a given precision does.
    const even = size.toExponential();
    const larger = size.toExponential(Math.max(even.indexOf('e') - 2, 0));
    return Number(larger) === size ? larger : even;
  });
}

/** @param {number} number */
export function textOfFloat32(number) {
  return withoutExponent(number, (size) => {
    for (let decimals = 0; ; decimals++) {
      const [mantissa, exponent] = size.toExponential(decimals).split('e');
      // Above a power of two the floats lie further apart, so the next text may do where the nearest does not.
      for (const step of [0, 1]) {
        const text = `${Number(mantissa.replace('.', '')) + step}e${Number(exponent) - decimals}`;
        if (float32OfText(text) === size) return Number(text).toExponential();
      }
    }
  });
}

/**
 * An exact half rounds away from zero, and a result of zero has no sign.
 * @param {number} number
 * @param {Integer} decimals
 */
export function opFixed(number, decimals) {
  if (!Number.isFinite(number)) return textOfFloat64(number);
  const [size, count] = [Math.abs(number), Math.min(Math.max(Number(decimals), 0), 100)];
  const digits = size < 1e21 ? size.toFixed(count) : BigInt(size) + (0).toFixed(count).slice(1);
  return number < 0 && /[1-9]/.test(digits) ? `-${digits}` : digits;
}

/**
 * For digits with or without a sign. Undefined if they are out of range.
 * @param {string} digits
 * @returns {Integer | undefined}
 */
function integerOfDigits(digits, bits = 64) {
  const rough = Number(digits);
  if (Math.abs(rough) > 2 ** 63) return undefined;
  const integer = Number.isSafeInteger(rough) ? rough + 0 : fromBigInt(BigInt(digits.replace(/^([+-]?)0+/, '$1')));
  return integer === clampToBits(integer, bits) ? integer : undefined;
}

/**
 * Text that is no such integer gives 0.
 * @param {Bytes} text
 * @param {number} bits
 */
export function integerOfText(text, bits) {
  return /^[+-]?\d+$/.test(text) ? (integerOfDigits(text, bits) ?? 0) : 0;
}

/**
 * Text that is no number gives 0.
 * @param {Bytes} text
 */
export function float64OfText(text) {
  if (DECIMAL.test(text)) return Number(text);
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text[0] === '-' ? -Infinity : Infinity;
  return /^[+-]?nan$/i.test(text) ? NaN : 0;
}

/** @param {Bytes} text */
export function float32OfText(text) {
  const wide = float64OfText(text);
  const [size, near] = [Math.abs(wide), Math.fround(Math.abs(wide))];
  if (!Number.isFinite(wide) || size === near) return Math.fround(wide);
  const other = float32OfBits(bitsOfFloat32(near) + (size < near ? -1 : 1));
  if (size !== (Math.min(near, 2 ** 128) + Math.min(other, 2 ** 128)) / 2) return Math.fround(wide);
  // The first rounding has landed half way between two floats, so only the text tells which is nearer.
  const [, whole, fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  const power = BigInt(Number(exponent) - fraction.length);
  const written = (BigInt(whole + fraction) * 10n ** (power > 0 ? power : 0n)) << 150n;
  const half = BigInt(size * 2 ** 150) * 10n ** (power < 0 ? -power : 0n);
  if (written === half) return Math.fround(wide);
  return Math.sign(wide) * (written < half ? Math.min(near, other) : Math.max(near, other));
}

/**
 * @param {Bytes} text
 * @param {Bytes} why
 */
export function refuseText(text, why) {
  return err(`${inQuotes(text)} ${why}`);
}

/** @param {Bytes} text */
export function opParseInteger(text) {
  const trimmed = opTrim(text);
  const digits = /^[+-]?\d+/.exec(trimmed)?.[0];
  const integer = digits === undefined ? 0 : integerOfDigits(digits);
  if (integer === undefined) return refuseText(text, 'is out of range for an int64');
  return digits === trimmed ? ok(integer) : refuseText(text, 'is not an integer');
}

/** @param {Bytes} text */
export function opParseFloat(text) {
  const trimmed = opTrim(text);
  if (!DECIMAL.test(trimmed)) return refuseText(text, 'is not a number');
  const number = Number(trimmed);
  return Number.isFinite(number) ? ok(number) : refuseText(text, 'is out of range for a float64');
}
