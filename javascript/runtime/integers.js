// Exact integer arithmetic, for when a script's own try with numbers has not given a safe result.
//
// An `exact` function gives the true result, of any size. Then that is wrapped, saturated or checked.

import { fault } from './traps.js';
import { err } from './values.js';

/** @typedef {(a: Integer, b: Integer) => Integer} Exact */

export const OVERFLOW = err('overflow');
export const UNDERFLOW = err('underflow');
export const DIVIDE_BY_ZERO = err('divide-by-zero');

/**
 * @param {bigint} big
 * @returns {Integer}
 */
export function fromBigInt(big) {
  return big >= -9007199254740991n && big <= 9007199254740991n ? Number(big) : big;
}

/**
 * The low bits, sign-extended.
 * @param {Integer} integer
 * @param {number} bits
 * @returns {Integer}
 */
export function wrapToBits(integer, bits) {
  if (bits === 64) return typeof integer === 'bigint' ? fromBigInt(BigInt.asIntN(64, integer)) : integer;
  const low = typeof integer === 'bigint' ? Number(BigInt.asIntN(32, integer)) : integer;
  return (low << (32 - bits)) >> (32 - bits);
}

/**
 * @param {Integer} integer which may also be infinite
 * @param {number} bits
 * @returns {Integer}
 */
export function clampToBits(integer, bits) {
  const limit = 2 ** (bits - 1);
  if (integer >= limit) return bits === 64 ? 9223372036854775807n : limit - 1;
  if (integer < -limit) return bits === 64 ? -9223372036854775808n : -limit;
  return integer;
}

/** @type {Exact} */
export function exactAdd(a, b) {
  return fromBigInt(BigInt(a) + BigInt(b));
}

/** @type {Exact} */
export function exactSub(a, b) {
  return fromBigInt(BigInt(a) - BigInt(b));
}

/** @type {Exact} */
export function exactMul(a, b) {
  return fromBigInt(BigInt(a) * BigInt(b));
}

/**
 * Infinite if `b` is zero.
 * @type {Exact}
 */
export function exactDiv(a, b) {
  if (b === 0) return a > 0 ? Infinity : -Infinity;
  return fromBigInt(BigInt(a) / BigInt(b));
}

/** @type {Exact} */
export function exactMod(a, b) {
  return b === 0 ? Infinity : fromBigInt(BigInt(a) % BigInt(b));
}

/** @type {Exact} */
export function exactNeg(a) {
  return fromBigInt(-BigInt(a));
}

/** @type {Exact} */
export function exactAbs(a) {
  return a < 0 ? exactNeg(a, 0) : a;
}

/**
 * For a power that is sure to be out of range, it gives another such number with the same sign and low bits.
 * @type {Exact}
 */
export function exactPow(a, b) {
  if (b < 0) return 0;
  if (typeof a === 'number' && b < 64) {
    let power = 1;
    for (let step = 0; step < b; step++) power *= a;
    if (Number.isSafeInteger(power)) return power;
  }
  if (b < 64) return fromBigInt(BigInt(a) ** BigInt(b));
  let low = 1n;
  for (let base = BigInt(a), rest = BigInt(b); rest > 0; rest >>= 1n) {
    if (rest & 1n) low = BigInt.asIntN(64, low * base);
    base = BigInt.asIntN(64, base * base);
  }
  if (a >= -1 && a <= 1) return Number(low);
  return low + (a < 0 && BigInt(b) & 1n ? -(1n << 65n) : 1n << 65n);
}

/**
 * A narrow operation sees only the low bits of its operands.
 * @param {Exact} exact
 * @param {Integer} a
 * @param {Integer} b
 * @param {number} bits
 */
function exactAtBits(exact, a, b, bits) {
  return bits === 64 ? exact(a, b) : exact(wrapToBits(a, bits), wrapToBits(b, bits));
}

/**
 * @param {Exact} exact
 * @param {Integer} a
 * @param {Integer} b
 * @param {number} bits
 */
export function wrappingInteger(exact, a, b, bits) {
  const result = exactAtBits(exact, a, b, bits);
  if (result === Infinity || result === -Infinity) throw fault('divide-by-zero');
  return wrapToBits(result, bits);
}

/**
 * @param {Exact} exact
 * @param {Integer} a
 * @param {Integer} b
 * @param {number} bits
 */
export function saturatingInteger(exact, a, b, bits) {
  return clampToBits(exactAtBits(exact, a, b, bits), bits);
}

/**
 * A lean Result.
 * @param {Exact} exact
 * @param {Integer} a
 * @param {Integer} b
 * @param {number} bits
 */
export function checkedInteger(exact, a, b, bits) {
  const result = exactAtBits(exact, a, b, bits);
  if (result === Infinity || result === -Infinity) return DIVIDE_BY_ZERO;
  if (result === clampToBits(result, bits)) return result;
  return result < 0 ? UNDERFLOW : OVERFLOW;
}

/** @param {number} integer */
export function highHalf(integer) {
  return Math.floor(integer / 4294967296);
}

/**
 * @param {number} high
 * @param {number} low
 * @returns {Integer}
 */
function ofHalves(high, low) {
  if (high === low >> 31) return low;
  const whole = high * 4294967296 + (low >>> 0);
  return whole < -9007199254740991 ? BigInt(whole) : whole;
}

/** @type {Exact} */
export function bitAnd(a, b) {
  if (typeof a === 'number' && typeof b === 'number') return ofHalves(highHalf(a) & highHalf(b), a & b);
  return fromBigInt(BigInt(a) & BigInt(b));
}

/** @type {Exact} */
export function bitOr(a, b) {
  if (typeof a === 'number' && typeof b === 'number') return ofHalves(highHalf(a) | highHalf(b), a | b);
  return fromBigInt(BigInt(a) | BigInt(b));
}

/** @type {Exact} */
export function bitXor(a, b) {
  if (typeof a === 'number' && typeof b === 'number') return ofHalves(highHalf(a) ^ highHalf(b), a ^ b);
  return fromBigInt(BigInt(a) ^ BigInt(b));
}

const POWERS_OF_TWO = Array.from({ length: 65 }, (_, exponent) => Number(1n << BigInt(exponent)));

/** @param {Integer} count */
function shiftCount(count) {
  if (count < 0) throw fault(`cannot shift by a negative count: ${count}`);
  return count < 64 ? Number(count) : 64;
}

/** @type {Exact} */
export function opShiftLeft(bits, count) {
  const moved = Number(bits) * POWERS_OF_TWO[shiftCount(count)];
  return Number.isSafeInteger(moved) ? moved : wrapToBits(BigInt(bits) << BigInt(shiftCount(count)), 64);
}

/** @type {Exact} */
export function opShiftRight(bits, count) {
  if (typeof bits === 'number') return Math.floor(bits / POWERS_OF_TWO[shiftCount(count)]);
  return fromBigInt(bits >> BigInt(shiftCount(count)));
}

/** @type {Exact} */
export function opShiftRightUnsigned(bits, count) {
  // Wrapping the result of `>>` to 64 bits would be simpler, but the compiler of Node 20 crashes on that.
  return opShiftRight(bits >= 0 || count === 0 ? bits : BigInt(bits) + 2n ** 64n, count);
}

/**
 * The place in a sequence of this length that an offset names. A negative one counts from the end.
 * @param {Integer} offset
 * @param {number} length
 */
export function clampOffset(offset, length) {
  return offset < 0 ? Math.max(length + Number(offset), 0) : Math.min(Number(offset), length);
}
