function moveOne(puzzle, source, target) {
  const disk = puzzle.pegs[source].pop();
  const peg = puzzle.pegs[target];
  if (peg.length > 0 && peg[peg.length - 1].width <= disk.width) throw new Error('illegal move');
  peg.push(disk);
  puzzle.moves++;
}

function moveMany(puzzle, count, source, target) {
  if (count === 1) return moveOne(puzzle, source, target);
  const spare = 3 - source - target;
  moveMany(puzzle, count - 1, source, spare);
  moveOne(puzzle, source, target);
  moveMany(puzzle, count - 1, spare, target);
}

function solve(height) {
  const first = Array.from({ length: height }, (_, i) => ({ width: height - i }));
  const puzzle = { pegs: [first, [], []], moves: 0 };
  moveMany(puzzle, height, 0, 1);
  return puzzle.moves;
}

let last = 0;
let total = 0;
for (let i = 0; i < 6000; i++) {
  last = solve(13);
  total += last;
}
console.log(`moves ${last} total ${total}`);
