// `toHash`: XXH64 of a value's words, with the VM's seed. It works on halves of words, since BigInts are slow.

import { asText, isWord } from './values.js';
import { fromBigInt, highHalf } from './integers.js';
import { visitLeaves } from './deep.js';

/** Each method changes the word, and gives it. */
class Word64 {
  /**
   * @param {number} high
   * @param {number} low
   */
  constructor(high, low) {
    this.high = high | 0;
    this.low = low | 0;
  }

  copy() {
    return new Word64(this.high, this.low);
  }

  /** @param {Word64} other */
  add({ high, low }) {
    const sum = (this.low + low) | 0;
    this.high = (this.high + high + (sum >>> 0 < low >>> 0 ? 1 : 0)) | 0;
    this.low = sum;
    return this;
  }

  /** @param {Word64} other */
  multiply({ high, low }) {
    const product = Math.imul(this.low, low);
    // A float has the upper bits of the product, and is too near to round wrongly once the lower ones are taken off.
    const carry = Math.floor(((this.low >>> 0) * (low >>> 0) - (product >>> 0)) / 4294967296 + 0.5);
    this.high = (Math.imul(this.high, low) + Math.imul(this.low, high) + carry) | 0;
    this.low = product;
    return this;
  }

  /** @param {Word64} other */
  xor({ high, low }) {
    this.high ^= high;
    this.low ^= low;
    return this;
  }

  /** @param {number} count from 1 to 31 */
  rotate(count) {
    const { high, low } = this;
    this.high = (high << count) | (low >>> (32 - count));
    this.low = (low << count) | (high >>> (32 - count));
    return this;
  }

  /** @param {Word64} input which is used up */
  round(input) {
    return this.add(input.multiply(PRIME_2)).rotate(31).multiply(PRIME_1);
  }
}

const PRIME_1 = new Word64(0x9e3779b1, 0x85ebca87);
const PRIME_2 = new Word64(0xc2b2ae3d, 0x27d4eb4f);
const PRIME_3 = new Word64(0x165667b1, 0x9e3779f9);
const PRIME_4 = new Word64(0x85ebca77, 0xc2b2ae63);
const PRIME_5 = new Word64(0x27d4eb2f, 0x165667c5);
const HASH_SEED = new Word64(0, 0xfa57);

/** The bytes to hash. */
const hashInput = { view: new DataView(new ArrayBuffer(256)), length: 0 };

/**
 * A string is its length, and then its bytes padded to whole words.
 * @param {Value} leaf
 */
function feedLeaf(leaf) {
  const text = isWord(leaf) ? '' : asText(leaf);
  const end = hashInput.length + 8 + 8 * Math.ceil(text.length / 8);
  if (end > hashInput.view.byteLength) {
    const larger = new Uint8Array(2 * end);
    larger.set(new Uint8Array(hashInput.view.buffer));
    hashInput.view = new DataView(larger.buffer);
  }
  const { view, length } = hashInput;
  const word = isWord(leaf) ? leaf : text.length;
  view.setFloat64(end - 8, 0);
  if (typeof word === 'bigint') {
    view.setBigInt64(length, word, true);
  } else {
    view.setInt32(length, word, true);
    view.setInt32(length + 4, highHalf(word), true);
  }
  for (let index = 0; index < text.length; index++) view.setUint8(length + 8 + index, text.charCodeAt(index));
  hashInput.length = end;
}

/** @param {number} offset */
function inputWord(offset) {
  return new Word64(hashInput.view.getInt32(offset + 4, true), hashInput.view.getInt32(offset, true));
}

/**
 * The hash so far, after the first bytes have gone through four lanes.
 * @param {number} length a multiple of 32
 */
function hashOfStripes(length) {
  const starts = [PRIME_1.copy().add(PRIME_2), PRIME_2.copy(), new Word64(0, 0), new Word64(-1, -1).multiply(PRIME_1)];
  const lanes = starts.map((start) => start.add(HASH_SEED));
  for (let offset = 0; offset < length; offset += 8) lanes[(offset / 8) % 4].round(inputWord(offset));
  const hash = new Word64(0, 0);
  [1, 7, 12, 18].forEach((count, index) => hash.add(lanes[index].copy().rotate(count)));
  for (const lane of lanes) hash.xor(new Word64(0, 0).round(lane)).multiply(PRIME_1).add(PRIME_4);
  return hash;
}

/** @param {Value} value */
export function opHash(value) {
  hashInput.length = 0;
  if (typeof value === 'object') visitLeaves(value, feedLeaf);
  else feedLeaf(value);
  const { view, length } = hashInput;
  const striped = length - (length % 32);
  const hash = (striped > 0 ? hashOfStripes(striped) : HASH_SEED.copy().add(PRIME_5)).add(new Word64(0, length));
  for (let offset = striped; offset < length; offset += 8) {
    hash
      .xor(new Word64(0, 0).round(inputWord(offset)))
      .rotate(27)
      .multiply(PRIME_1)
      .add(PRIME_4);
  }
  hash.xor(new Word64(0, hash.high >>> 1)).multiply(PRIME_2);
  hash.xor(new Word64(hash.high >>> 29, (hash.high << 3) | (hash.low >>> 29))).multiply(PRIME_3);
  view.setInt32(0, hash.high);
  view.setInt32(4, hash.low ^ hash.high);
  return fromBigInt(view.getBigInt64(0));
}
