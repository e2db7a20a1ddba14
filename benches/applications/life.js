const side = 192;
const make = (cell) =>
  Array.from({ length: side }, (_, row) => Array.from({ length: side }, (_, column) => cell(row, column)));
const isAlive = (grid, row, column) => grid[(row + side) % side][(column + side) % side];

function neighbours(grid, row, column) {
  let count = 0;
  for (let down = -1; down < 2; down++) {
    for (let across = -1; across < 2; across++) {
      if ((down !== 0 || across !== 0) && isAlive(grid, row + down, column + across)) count++;
    }
  }
  return count;
}

const step = (grid) =>
  make((row, column) => {
    const count = neighbours(grid, row, column);
    return count === 3 || (count === 2 && isAlive(grid, row, column));
  });

let grid = make((row, column) => (row * row + column * 7 + row * column) % 11 < 4);
for (let i = 0; i < 200; i++) grid = step(grid);
console.log(grid.flat().filter((cell) => cell).length);
