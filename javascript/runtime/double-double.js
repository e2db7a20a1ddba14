// Numbers of about 106 bits, each the sum of two floats, with Dekker's and Knuth's exact sums and products.

/** `high` is the float that is nearest to the number. */
export class Wide {
  /** @param {number} high */
  constructor(high, low = 0) {
    this.high = high + low;
    this.low = low - (this.high - high);
  }

  /** @param {Wide} other */
  plus({ high, low }) {
    const sum = this.high + high;
    const part = sum - this.high;
    return new Wide(sum, this.high - (sum - part) + (high - part) + this.low + low);
  }

  /** @param {Wide} other */
  minus({ high, low }) {
    return this.plus(new Wide(-high, -low));
  }

  /** @param {Wide} other */
  times({ high, low }) {
    const product = this.high * high;
    const a = upperHalf(this.high);
    const b = upperHalf(high);
    const error = a * b - product + a * (high - b) + (this.high - a) * b + (this.high - a) * (high - b);
    return new Wide(product, error + this.high * low + this.low * high);
  }

  /** @param {Wide} other */
  over(other) {
    const quotient = this.high / other.high;
    return new Wide(quotient, this.minus(other.times(new Wide(quotient))).high / other.high);
  }

  /**
   * The polynomial with these coefficients, lowest first. For all but the first few, a float is exact enough.
   * @param {Wide[]} coefficients
   */
  inSeries(coefficients) {
    let tail = 0;
    for (let index = coefficients.length - 1; index >= 5; index--) tail = tail * this.high + coefficients[index].high;
    let sum = new Wide(tail);
    for (let index = 4; index >= 0; index--) sum = sum.times(this).plus(coefficients[index]);
    return sum;
  }
}

/**
 * The first 26 bits, so that products of such halves are exact.
 * @param {number} number
 */
function upperHalf(number) {
  const spread = number * 134217729;
  return spread - (spread - number);
}
