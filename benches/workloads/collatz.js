function chainLength(first) {
  let n = first;
  let length = 1;
  while (n !== 1) {
    n = n % 2 === 0 ? n / 2 : 3 * n + 1;
    length++;
  }
  return length;
}

for (let round = 1; round <= 10; round++) {
  let longest = 0;
  for (let i = 1; i <= round * 10000; i++) longest = Math.max(longest, chainLength(i));
  console.log(longest);
}
