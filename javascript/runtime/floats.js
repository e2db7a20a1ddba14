// Floats: their bits, their conversions to and from integers, and rounding.

import { OVERFLOW, UNDERFLOW, clampToBits, fromBigInt, wrapToBits } from './integers.js';

const AS_FLOAT64 = new Float64Array(1);
const AS_INT64 = new BigInt64Array(AS_FLOAT64.buffer);
const AS_FLOAT32 = new Float32Array(1);
const AS_INT32 = new Int32Array(AS_FLOAT32.buffer);

/** @param {number} number */
export function bitsOfFloat64(number) {
  AS_FLOAT64[0] = number;
  return fromBigInt(AS_INT64[0]);
}

/** @param {Integer} bits */
export function float64OfBits(bits) {
  AS_INT64[0] = typeof bits === 'bigint' ? bits : BigInt(bits);
  return AS_FLOAT64[0];
}

/** @param {number} number */
export function bitsOfFloat32(number) {
  AS_FLOAT32[0] = number;
  return AS_INT32[0];
}

/** @param {Integer} bits */
export function float32OfBits(bits) {
  AS_INT32[0] = Number(wrapToBits(bits, 32));
  return AS_FLOAT32[0];
}

/**
 * @param {Integer} bits
 * @param {Prim} prim
 */
export function floatOfBits(bits, prim) {
  return prim === 'f32' ? float32OfBits(bits) : float64OfBits(bits);
}

/**
 * @param {number} number
 * @param {Prim} prim
 */
export function bitsOfFloat(number, prim) {
  return prim === 'f32' ? bitsOfFloat32(number) : bitsOfFloat64(number);
}

/** @param {Integer} integer */
export function float64OfInteger(integer) {
  return typeof integer === 'number' ? integer + 0 : Number(integer);
}

/** @param {Integer} integer */
export function float32OfInteger(integer) {
  if (typeof integer === 'number') return Math.fround(integer + 0);
  // Rounding twice could go wrong, so the bits that a float64 lacks leave only a mark that they were there.
  const marked = integer & 0x7ffn ? (integer >> 11n) | 1n : integer >> 11n;
  return Math.fround(Number(marked) * 2048);
}

/**
 * Towards zero, saturating. NaN gives 0.
 * @param {number} number
 * @param {number} bits
 * @returns {Integer}
 */
export function truncateFloat(number, bits) {
  const whole = Math.trunc(number) || 0;
  if (bits === 64 && Math.abs(whole) <= 9007199254740991) return whole;
  const clamped = clampToBits(whole, bits);
  return bits === 64 ? BigInt(clamped) : clamped;
}

/**
 * A lean Result.
 * @param {number} result
 */
export function checkedFloat(result) {
  if (result === Infinity) return OVERFLOW;
  return result === -Infinity ? UNDERFLOW : result;
}

export const opFloor = Math.floor;
export const opCeiling = Math.ceil;

/**
 * A half rounds away from zero, where `Math.round` takes it upwards.
 * @param {number} number
 */
export function opRound(number) {
  return number < 0 ? -Math.round(-number) : Math.round(number);
}
