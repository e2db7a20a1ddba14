function countFlips(order, stack) {
  for (let i = 0; i < order.length; i++) stack[i] = order[i];
  let flips = 0;
  while (stack[0] !== 0) {
    for (let i = 0, j = stack[0]; i < j; i++, j--) {
      const x = stack[i];
      stack[i] = stack[j];
      stack[j] = x;
    }
    flips++;
  }
  return flips;
}

function advance(order, turns) {
  for (let last = 1; last < order.length; last++) {
    const first = order[0];
    for (let i = 0; i < last; i++) order[i] = order[i + 1];
    order[last] = first;
    if (++turns[last] <= last) return true;
    turns[last] = 0;
  }
  return false;
}

function main(n) {
  const order = Array.from({ length: n }, (_, i) => i);
  const stack = new Array(n).fill(0);
  const turns = new Array(n).fill(0);
  let checksum = 0;
  let most = 0;
  let sign = 1;
  do {
    const flips = countFlips(order, stack);
    most = Math.max(most, flips);
    checksum += sign * flips;
    sign = -sign;
  } while (advance(order, turns));
  console.log(`${checksum}\nPfannkuchen(${n}) = ${most}`);
}
main(10);
