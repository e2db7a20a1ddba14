const WALL = 500;

function below(rng, limit) {
  rng.state = (rng.state * 1309 + 13849) & 65535;
  return rng.state % limit;
}

function newBall(rng) {
  return { x: below(rng, WALL), y: below(rng, WALL), dx: below(rng, 300) - 150, dy: below(rng, 300) - 150 };
}

function advance(ball) {
  const x = ball.x + ball.dx;
  const y = ball.y + ball.dy;
  ball.x = Math.min(Math.max(x, 0), WALL);
  ball.y = Math.min(Math.max(y, 0), WALL);
  if (x < 0) ball.dx = Math.abs(ball.dx); else if (x > WALL) ball.dx = 0 - Math.abs(ball.dx);
  if (y < 0) ball.dy = Math.abs(ball.dy); else if (y > WALL) ball.dy = 0 - Math.abs(ball.dy);
  return ball.x !== x || ball.y !== y;
}

function simulate() {
  const rng = { state: 74755 };
  const balls = Array.from({ length: 100 }, () => newBall(rng));
  let hits = 0;
  for (let step = 0; step < 50; step++) {
    for (const ball of balls) {
      if (advance(ball)) hits++;
    }
  }
  return hits;
}

let last = 0;
let total = 0;
for (let i = 0; i < 20000; i++) {
  last = simulate();
  total += last;
}
console.log(`bounces ${last} total ${total}`);
