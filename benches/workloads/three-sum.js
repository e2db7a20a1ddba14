const numbers = Array.from({ length: 600 }, (_, i) => (i * i * 31) % 100003);
const matches = numbers.map((a) => {
  const thirds = numbers.map((b) => numbers.find((c) => a + b + c === 150000) ?? 0);
  return thirds.reduce((sum, c) => sum + c);
});
console.log(matches.reduce((sum, n) => sum + n));
