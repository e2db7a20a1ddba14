const counts = new Map();
for (let i = 0; i < 2000000; i++) {
  const word = 'word' + ((i * 919) % 50021);
  counts.set(word, (counts.get(word) ?? 0) + 1);
}
let sum = 0;
for (const n of counts.values()) sum += n * n;
console.log(counts.size);
console.log(sum);
