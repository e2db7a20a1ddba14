function escapeTime(re, im) {
  let x = 0, y = 0, steps = 0;
  while (steps < 250 && x * x + y * y <= 4) {
    const next = x * x - y * y + re;
    y = 2 * x * y + im;
    x = next;
    steps++;
  }
  return steps;
}

let total = 0;
for (let row = 0; row < 1000; row++) {
  for (let column = 0; column < 1000; column++) total += escapeTime(column / 400 - 2, row / 400 - 1.25);
}
console.log(total);
