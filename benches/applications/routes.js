const towns = 50000;
const far = 1000000000;

function swap(heap, i, j) {
  const visit = heap[i];
  heap[i] = heap[j];
  heap[j] = visit;
}

function insert(heap, visit) {
  heap.push(visit);
  for (let i = heap.length - 1; i > 0 && heap[(i - 1) >> 1].distance > heap[i].distance; i = (i - 1) >> 1) {
    swap(heap, i, (i - 1) >> 1);
  }
}

function takeNearest(heap) {
  swap(heap, 0, heap.length - 1);
  const nearest = heap.pop();
  for (let i = 0; 2 * i + 1 < heap.length; ) {
    let child = 2 * i + 1;
    if (child + 1 < heap.length && heap[child + 1].distance < heap[child].distance) child++;
    if (heap[child].distance >= heap[i].distance) break;
    swap(heap, i, child);
    i = child;
  }
  return nearest;
}

function distancesFrom(roads, home) {
  const distances = new Array(towns).fill(far);
  const heap = [{ town: home, distance: 0 }];
  distances[home] = 0;
  while (heap.length > 0) {
    const visit = takeNearest(heap);
    if (visit.distance !== distances[visit.town]) continue;
    for (const road of roads[visit.town]) {
      const distance = visit.distance + road.length;
      if (distance < distances[road.to]) {
        distances[road.to] = distance;
        insert(heap, { town: road.to, distance });
      }
    }
  }
  return distances;
}

const roads = Array.from({ length: towns }, (_, town) =>
  [1, 2, 3, 4, 5].map((k) => ({
    to: (town * k * 31 + k * k * 977 + 1) % towns,
    length: ((town * 7 + k * 13) % 100) + 1,
  })),
);
let total = 0;
for (let home = 0; home < 20; home++) {
  total += distancesFrom(roads, home * 101)
    .filter((distance) => distance < far)
    .reduce((a, b) => a + b, 0);
}
console.log(total);
