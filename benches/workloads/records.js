const segment = (n) => ({ from: { x: n % 100, y: n % 37 }, to: { x: n % 59, y: n % 11 } });
const span = (s) => Math.abs(s.to.x - s.from.x) + Math.abs(s.to.y - s.from.y);

const pool = Array.from({ length: 1000 }, () => segment(0));
let total = 0;
for (let i = 0; i < 15000000; i++) {
  total += span(pool[i % 1000]);
  pool[i % 1000] = segment(i);
}
console.log(total);
