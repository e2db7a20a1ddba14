// SHA-256 and HMAC, as FIPS 180-4 and RFC 2104 define them. A browser's own would make every caller wait.

import { fromByteArray, toByteArray } from './unicode.js';

/**
 * The first 32 bits of the fractions of the roots of the first primes.
 * @param {number} count
 * @param {(prime: number) => number} root
 */
function rootFractions(count, root) {
  /** @type {number[]} */
  const primes = [];
  for (let number = 2; primes.length < count; number++) {
    if (primes.every((prime) => number % prime !== 0)) primes.push(number);
  }
  return Int32Array.from(primes, (prime) => (root(prime) % 1) * 2 ** 32);
}

const SHA_START = rootFractions(8, Math.sqrt);
const SHA_ROUNDS = rootFractions(64, Math.cbrt);

/**
 * @param {number} word
 * @param {number} count
 */
function rotateRight(word, count) {
  return (word >>> count) | (word << (32 - count));
}

/**
 * @param {Int32Array} state
 * @param {Int32Array} words the block, with room for the rest of its schedule
 */
function compressBlock(state, words) {
  for (let index = 16; index < 64; index++) {
    const far = words[index - 15];
    const near = words[index - 2];
    const mixed = (rotateRight(far, 7) ^ rotateRight(far, 18) ^ (far >>> 3)) + words[index - 16] + words[index - 7];
    words[index] = mixed + (rotateRight(near, 17) ^ rotateRight(near, 19) ^ (near >>> 10));
  }
  let [a, b, c, d, e, f, g, h] = state;
  for (let index = 0; index < 64; index++) {
    const choice = (rotateRight(e, 6) ^ rotateRight(e, 11) ^ rotateRight(e, 25)) + ((e & f) ^ (~e & g));
    const majority = (rotateRight(a, 2) ^ rotateRight(a, 13) ^ rotateRight(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    const sum = (h + choice + SHA_ROUNDS[index] + words[index]) | 0;
    h = g;
    g = f;
    f = e;
    e = (d + sum) | 0;
    d = c;
    c = b;
    b = a;
    a = (sum + majority) | 0;
  }
  [a, b, c, d, e, f, g, h].forEach((word, index) => (state[index] += word));
}

/** @param {Bytes} message */
export function opSha256(message) {
  const padded = toByteArray(`${message}\x80`.padEnd(64 * Math.ceil((message.length + 9) / 64), '\0'));
  const [view, state, words] = [new DataView(padded.buffer), SHA_START.slice(), new Int32Array(64)];
  view.setBigUint64(padded.length - 8, BigInt(message.length * 8));
  for (let start = 0; start < padded.length; start += 64) {
    for (let index = 0; index < 16; index++) words[index] = view.getInt32(start + 4 * index);
    compressBlock(state, words);
  }
  state.forEach((word, index) => view.setInt32(4 * index, word));
  return fromByteArray(padded.subarray(0, 32));
}

/**
 * @param {Bytes} key
 * @param {Bytes} message
 */
export function opHmacSha256(key, message) {
  const block = toByteArray((key.length > 64 ? opSha256(key) : key).padEnd(64, '\0'));
  const [inner, outer] = [0x36, 0x5c].map((pad) => fromByteArray(block.map((byte) => byte ^ pad)));
  return opSha256(outer + opSha256(inner + message));
}

/**
 * It looks at every byte, whatever it has found.
 * @param {Bytes} a
 * @param {Bytes} b
 */
export function opSecureEquals(a, b) {
  if (a.length !== b.length) return 0;
  let difference = 0;
  for (let index = 0; index < a.length; index++) difference |= a.charCodeAt(index) ^ b.charCodeAt(index);
  return Number(difference === 0);
}
