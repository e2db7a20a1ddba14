const key = (n) => n * 1009 + (n % 997);

const map = new Map();
for (let i = 0; i < 200000; i++) map.set(key(i), i % 100);
let total = 0;
for (let i = 0; i < 5000000; i++) total += map.get(key((i * 7) % 400000)) ?? 1;
console.log(map.size);
console.log(total);
