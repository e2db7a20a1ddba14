let total = 0;
for (let round = 0; round < 200; round++) {
  let line = 'start';
  for (let i = 0; i < 10000; i++) line += ',' + ((i * round) % 9973);
  const fields = line.split(',');
  for (const field of fields) total += Number(field) || 0;
  total += fields.join(' - ').length;
}
console.log(total);
