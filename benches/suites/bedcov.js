let state = 11;
function draw() {
  state = (state + 0x9e3779b9) >>> 0;
  let z = state;
  z = Math.imul(z ^ (z >>> 16), 0x21f0aaad);
  z = Math.imul(z ^ (z >>> 15), 0x735a2d97);
  return (z ^ (z >>> 15)) >>> 0;
}

function generate(n) {
  return Array.from({ length: n }, () => {
    const from = draw() & 0xfffffff;
    return { from, to: from + (draw() & 0x3fff), reach: 0 };
  });
}

function annotate(tree, low, high) {
  if (low >= high) return 0;
  const middle = (low + high) >> 1;
  const node = tree[middle];
  node.reach = Math.max(node.to, annotate(tree, low, middle), annotate(tree, middle + 1, high));
  return node.reach;
}

function overlaps(tree, low, high, query, found) {
  if (low >= high) return;
  const middle = (low + high) >> 1;
  const node = tree[middle];
  if (node.reach <= query.from) return;
  overlaps(tree, low, middle, query, found);
  if (node.from < query.to) {
    if (node.to > query.from) found.push(node);
    overlaps(tree, middle + 1, high, query, found);
  }
}

function covered(tree, query) {
  const found = [];
  overlaps(tree, 0, tree.length, query, found);
  let total = 0;
  let done = query.from;
  for (const hit of found) {
    const to = Math.min(hit.to, query.to);
    if (to > done) {
      total += to - Math.max(hit.from, done);
      done = to;
    }
  }
  return total;
}

const tree = generate(300000).sort((a, b) => a.from - b.from);
const queries = generate(300000);
annotate(tree, 0, tree.length);
console.log(String(queries.reduce((sum, query) => sum + covered(tree, query), 0)));
