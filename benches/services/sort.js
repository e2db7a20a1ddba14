// A typed array sorts natively, several times as fast as an array with a comparator.
const numbers = new Int32Array(1000000);
let random = 1;
for (let i = 0; i < numbers.length; i++) {
  random = (random * 48271) % 2147483647;
  numbers[i] = random;
}
console.log(numbers.sort().reduce((sum, x) => (sum * 31 + x) % 1000003, 0));
