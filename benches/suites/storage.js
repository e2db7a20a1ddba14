function below(rng, limit) {
  rng.state = (rng.state * 1309 + 13849) & 65535;
  return rng.state % limit;
}

function grow(levels, rng, tally) {
  tally.nodes++;
  if (levels === 1) return { slots: new Array(below(rng, 10) + 1).fill(0), children: null };
  const children = [];
  for (let i = 0; i < 4; i++) children.push(grow(levels - 1, rng, tally));
  return { slots: null, children };
}

function slots(node) {
  return node.slots ? node.slots.length : node.children.reduce((total, child) => total + slots(child), 0);
}

let nodes = 0;
let total = 0;
for (let i = 0; i < 800; i++) {
  const tally = { nodes: 0 };
  const tree = grow(7, { state: 74755 }, tally);
  nodes = tally.nodes;
  total += slots(tree);
}
console.log(`nodes ${nodes} slots ${total}`);
