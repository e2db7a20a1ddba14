function countPrimes(limit) {
  const isPrime = new Array(limit).fill(true);
  let count = 0;
  for (let n = 2; n < limit; n++) {
    if (isPrime[n]) {
      count++;
      for (let multiple = n * 2; multiple < limit; multiple += n) isPrime[multiple] = false;
    }
  }
  return count;
}

for (let round = 1; round <= 20; round++) console.log(countPrimes(round * 100000));
