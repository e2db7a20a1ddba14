function checksum(seed) {
  let sum = seed;
  for (let i = 0; i < 100000; i++) sum = (sum * 31 + i) % 1000003;
  return sum;
}

const sums = new Array(1000).fill(0).map((_, seed) => checksum(seed));
console.log(sums.reduce((total, sum) => total + sum));
