function quicksort(xs) {
  if (xs.length < 2) return xs;
  const pivot = xs[0];
  const below = quicksort(xs.filter((x) => x < pivot));
  const above = quicksort(xs.filter((x) => x > pivot));
  return below.concat(xs.filter((x) => x === pivot), above);
}

const numbers = [];
let random = 1;
for (let i = 0; i < 300000; i++) {
  random = (random * 1021 + 7) % 1000003;
  numbers.push(random);
}
console.log(quicksort(numbers).reduce((sum, x) => (sum * 31 + x) % 1000003, 0));
