const sections = ["users", "orders", "search", "static/images", "api/v2/items"];

function entry(n) {
  const path = `/${sections[n % 5]}/${(n * 7919) % 1009}`;
  return `10.0.${n % 256}.${n % 199} GET ${path} ${n % 17 === 0 ? "500" : "200"} ${(n * 37) % 5000}`;
}

const tallies = new Map();
for (let day = 0; day < 10; day++) {
  const log = Array.from({ length: 100000 }, (_, n) => entry(n + day * 12345)).join("\n");
  for (const line of log.split("\n")) {
    const [, , path, status, bytes] = line.split(" ");
    if (path.startsWith("/static")) continue;
    if (!tallies.has(path)) tallies.set(path, { path, hits: 0, errors: 0, bytes: 0 });
    const tally = tallies.get(path);
    tally.hits++;
    tally.errors += status === "500" ? 1 : 0;
    tally.bytes += Number(bytes);
  }
}
for (const tally of [...tallies.values()].sort((a, b) => b.bytes - a.bytes).slice(0, 3)) {
  console.log(`${tally.path} ${tally.hits} ${tally.errors} ${tally.bytes}`);
}
