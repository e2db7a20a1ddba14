// Powers, logarithms and the circular functions, rounded to the nearest float.
//
// The VM has the C library's, which nearly always give that. An engine's own are often a digit off, and differ from
// engine to engine, so they serve only for a first guess and for the extremes.

import { Wide } from './double-double.js';

const WIDE_ONE = new Wide(1);
const LN_2 = new Wide(0.6931471805599453, 2.3190468138462996e-17);
const HALF_PI_PARTS = [1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33];

/** @param {number} count */
function overFactorial(count) {
  let product = WIDE_ONE;
  for (let factor = 2; factor <= count; factor++) product = product.times(new Wide(factor));
  return WIDE_ONE.over(product);
}

const EXP_SERIES = Array.from({ length: 18 }, (_, index) => overFactorial(index));
const SIN_SERIES = Array.from({ length: 12 }, (_, index) => overFactorial(2 * index + 1));
const COS_SERIES = Array.from({ length: 12 }, (_, index) => overFactorial(2 * index));
const ATANH_SERIES = Array.from({ length: 16 }, (_, index) => new Wide(2).over(new Wide(2 * index + 1)));

/**
 * Whether sums and products around this size keep all their bits.
 * @param {number} number
 */
function isModerate(number) {
  return Math.abs(number) > 1e-280 && Math.abs(number) < 1e280;
}

/**
 * `2 ** exponent` need not be exact.
 * @param {number} number
 * @param {number} exponent
 */
function timesPowerOfTwo(number, exponent) {
  let power = 1;
  for (let rest = Math.abs(exponent), base = 2; rest > 0; rest >>= 1, base *= base) power *= rest & 1 ? base : 1;
  return exponent < 0 ? number / power : number * power;
}

/** @param {number} number */
function wideLn(number) {
  const exponent = Math.round(Math.log2(number));
  const near = new Wide(timesPowerOfTwo(number, -exponent));
  const ratio = near.minus(WIDE_ONE).over(near.plus(WIDE_ONE));
  return ratio
    .times(ratio)
    .inSeries(ATANH_SERIES)
    .times(ratio)
    .plus(LN_2.times(new Wide(exponent)));
}

/** @param {Wide} power */
function roundedExp(power) {
  const exponent = Math.round(power.high / Math.LN2);
  return timesPowerOfTwo(power.minus(LN_2.times(new Wide(exponent))).inSeries(EXP_SERIES).high, exponent);
}

/** @param {number} number */
export function floatLn(number) {
  return number > 0 && isModerate(number) ? wideLn(number).high : Math.log(number);
}

/**
 * @param {number} base
 * @param {number} exponent
 */
export function floatPow(base, exponent) {
  if (exponent === 2) return base * base;
  if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1;
  const guess = base ** exponent;
  if (!isModerate(base) || !isModerate(guess) || !isModerate(exponent)) return guess;
  if (!Number.isInteger(exponent) || Math.abs(exponent) > 1024) {
    return Math.sign(guess) * roundedExp(wideLn(Math.abs(base)).times(new Wide(exponent)));
  }
  let power = WIDE_ONE;
  for (let rest = Math.abs(exponent), square = new Wide(base); rest > 0; rest >>= 1, square = square.times(square)) {
    if (rest & 1) power = power.times(square);
  }
  return (exponent < 0 ? WIDE_ONE.over(power) : power).high;
}

/**
 * The sine of an angle and so many further quarter turns.
 * @param {number} angle
 * @param {number} quarters
 */
function wideSin(angle, quarters) {
  const turns = Math.round(angle / HALF_PI_PARTS[0]);
  let rest = new Wide(angle);
  for (const part of HALF_PI_PARTS) rest = rest.plus(new Wide(-turns).times(new Wide(part)));
  const square = new Wide(0).minus(rest.times(rest));
  const size = (turns + quarters) & 1 ? square.inSeries(COS_SERIES) : square.inSeries(SIN_SERIES).times(rest);
  return (turns + quarters) & 2 ? new Wide(0).minus(size) : size;
}

/** @param {number} angle */
function isUsualAngle(angle) {
  return Math.abs(angle) > 1e-9 && Math.abs(angle) < 1e12;
}

/** @param {number} angle */
export function floatSin(angle) {
  return isUsualAngle(angle) ? wideSin(angle, 0).high : Math.sin(angle);
}

/** @param {number} angle */
export function floatCos(angle) {
  return isUsualAngle(angle) ? wideSin(angle, 1).high : Math.cos(angle);
}

/** @param {number} angle */
export function floatTan(angle) {
  return isUsualAngle(angle) ? wideSin(angle, 0).over(wideSin(angle, 1)).high : Math.tan(angle);
}

// Each inverse takes one step of Newton's method from the engine's guess.

/** @param {number} sine */
export function floatAsin(sine) {
  const guess = Math.asin(sine);
  if (!isUsualAngle(guess) || Math.abs(sine) === 1) return guess;
  return guess + new Wide(sine).minus(wideSin(guess, 0)).high / Math.cos(guess);
}

/** @param {number} cosine */
export function floatAcos(cosine) {
  const guess = Math.acos(cosine);
  if (!isUsualAngle(guess) || cosine === -1) return guess;
  return guess + wideSin(guess, 1).minus(new Wide(cosine)).high / Math.sin(guess);
}

/** @param {number} tangent */
export function floatAtan(tangent) {
  const guess = Math.atan(tangent);
  if (!isUsualAngle(tangent)) return guess;
  return guess + wideSin(guess, 1).times(new Wide(tangent)).minus(wideSin(guess, 0)).high * Math.cos(guess);
}

// The C library does not round these four to the nearest. It uses these formulas, on its own `ln` and `exp`.

/** @param {number} number */
export function floatLog(number) {
  if (!(number > 0 && isModerate(number))) return Math.log10(number);
  let exponent = Math.floor(Math.log2(number));
  if (timesPowerOfTwo(1, exponent) > number) exponent--;
  if (exponent < 0) exponent++;
  const rest = exponent * 3.694239077158931e-13 + Math.LOG10E * floatLn(timesPowerOfTwo(number, -exponent));
  return rest + exponent * 0.30102999566361177;
}

/** @param {number} number */
export function floatSinh(number) {
  const size = Math.abs(number);
  if (!(size >= 1 && size < 700)) return Math.sinh(number);
  const less = Math.expm1(size);
  return Math.sign(number) * 0.5 * (size < 22 ? less + less / (less + 1) : roundedExp(new Wide(size)));
}

/** @param {number} number */
export function floatCosh(number) {
  if (!(Math.abs(number) > Math.LN2 / 2 && Math.abs(number) < 700)) return Math.cosh(number);
  const power = roundedExp(new Wide(Math.abs(number)));
  return 0.5 * power + 0.5 / power;
}

export const floatTanh = Math.tanh;
