const point = (n) => `[${(n % 360) - 180}.25, ${(n % 170) - 85}.5]`;

function feature(id) {
  const ring = Array.from({ length: 8 }, (_, i) => point(id * 31 + i * 7)).join(', ');
  return `{"id": ${id}, "properties": {"name": "place-\\"${id}\\"", "open": ${id % 3 === 0}, "owner": null, `
    + `"tags": ["a", "bc"]}, "geometry": {"type": "Polygon", "rings": [[${ring}]]}}`;
}

function total(value) {
  if (typeof value === 'number') return value;
  if (typeof value !== 'object' || value === null) return 0;
  let sum = 0;
  for (const child of Array.isArray(value) ? value : Object.values(value)) sum += total(child);
  return sum;
}

const features = Array.from({ length: 18000 }, (_, id) => feature(id));
const text = `{"type": "FeatureCollection", "features": [${features.join(',\n')}]}`;
console.log(String(text.length));
for (let round = 0; round < 3; round++) {
  const document = JSON.parse(text);
  console.log(`${total(document).toFixed(2)} ${JSON.stringify(document).length}`);
}
