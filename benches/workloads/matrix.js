const size = 450;

function matrix(cell) {
  const rows = [];
  for (let i = 0; i < size; i++) {
    const row = [];
    for (let j = 0; j < size; j++) row.push(cell(i, j));
    rows.push(row);
  }
  return rows;
}

const a = matrix((i, j) => ((i + j) % 7) / 2);
const b = matrix((i, j) => ((i * j) % 5) / 4);
const product = matrix((i, j) => {
  let sum = 0;
  for (let k = 0; k < size; k++) sum += a[i][k] * b[k][j];
  return sum;
});
let total = 0;
for (const row of product) for (const cell of row) total += cell;
console.log(Math.trunc(total));
