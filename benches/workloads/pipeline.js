const numbers = new Array(10000000).fill(0).map((_, i) => i);
const total = numbers
  .map((n) => n * 3 + 1)
  .filter((n) => n % 4 === 0)
  .reduce((sum, n) => sum + n, 0);
console.log(total);
