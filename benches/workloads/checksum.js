function main() {
  let sum = 0;
  for (let i = 0; i < 8000; i++) {
    for (let j = 0; j < 8000; j++) sum = (sum * 31 + i * j) % 1000003;
  }
  console.log(sum);
}

main();
