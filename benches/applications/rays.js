const vector = (x, y, z) => ({ x, y, z });
const plus = (a, b) => vector(a.x + b.x, a.y + b.y, a.z + b.z);
const minus = (a, b) => vector(a.x - b.x, a.y - b.y, a.z - b.z);
const scaled = (a, k) => vector(a.x * k, a.y * k, a.z * k);
const dot = (a, b) => a.x * b.x + a.y * b.y + a.z * b.z;
const unit = (a) => scaled(a, 1 / Math.sqrt(dot(a, a)));

function hit(sphere, ray) {
  const offset = minus(sphere.centre, ray.origin);
  const along = dot(offset, ray.direction);
  const spare = sphere.radius * sphere.radius - dot(offset, offset) + along * along;
  if (spare < 0) return Infinity;
  const distance = along - Math.sqrt(spare);
  return distance < 0.001 ? Infinity : distance;
}

function brightness(scene, ray) {
  let nearest = null;
  let least = 1000000;
  for (const sphere of scene) {
    const distance = hit(sphere, ray);
    if (distance < least) [least, nearest] = [distance, sphere];
  }
  if (nearest === null) return 0.1;
  const origin = plus(ray.origin, scaled(ray.direction, least));
  const normal = unit(minus(origin, nearest.centre));
  const lit = Math.max(0, dot(normal, vector(0, 0.6, -0.8)));
  if (ray.bounces === 0) return lit;
  const direction = minus(ray.direction, scaled(normal, 2 * dot(normal, ray.direction)));
  return lit + nearest.shine * brightness(scene, { origin, direction, bounces: ray.bounces - 1 });
}

const scene = Array.from({ length: 16 }, (_, n) => ({
  centre: vector((n % 4) * 2 - 3, (n >> 2) * 2 - 3, 8 + (n % 3)),
  radius: 0.9,
  shine: 0.5,
}));
let total = 0;
for (let row = 0; row < 1400; row++) {
  for (let column = 0; column < 1400; column++) {
    const direction = unit(vector(column / 1400 - 0.5, row / 1400 - 0.5, 1));
    total += Math.trunc(brightness(scene, { origin: vector(0, 0, 0), direction, bounces: 3 }) * 255);
  }
}
console.log(total);
