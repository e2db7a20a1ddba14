#[derive(Clone, Copy)]
struct Vector(f64, f64, f64);

impl Vector {
    fn plus(self, b: Self) -> Self {
        Self(self.0 + b.0, self.1 + b.1, self.2 + b.2)
    }
    fn minus(self, b: Self) -> Self {
        Self(self.0 - b.0, self.1 - b.1, self.2 - b.2)
    }
    fn scaled(self, k: f64) -> Self {
        Self(self.0 * k, self.1 * k, self.2 * k)
    }
    fn dot(self, b: Self) -> f64 {
        self.0 * b.0 + self.1 * b.1 + self.2 * b.2
    }
    fn unit(self) -> Self {
        self.scaled(1.0 / self.dot(self).sqrt())
    }
}

struct Sphere {
    centre: Vector,
    radius: f64,
    shine: f64,
}

struct Ray {
    origin: Vector,
    direction: Vector,
    bounces: i64,
}

fn hit(sphere: &Sphere, ray: &Ray) -> Option<f64> {
    let offset = sphere.centre.minus(ray.origin);
    let along = offset.dot(ray.direction);
    let spare = sphere.radius * sphere.radius - offset.dot(offset) + along * along;
    if spare < 0.0 {
        return None;
    }
    Some(along - spare.sqrt()).filter(|&distance| distance >= 0.001)
}

fn brightness(scene: &[Sphere], ray: Ray) -> f64 {
    let (mut nearest, mut least) = (None, 1000000.0);
    for sphere in scene {
        if let Some(distance) = hit(sphere, &ray).filter(|&distance| distance < least) {
            (nearest, least) = (Some(sphere), distance);
        }
    }
    let Some(sphere) = nearest else { return 0.1 };
    let origin = ray.origin.plus(ray.direction.scaled(least));
    let normal = origin.minus(sphere.centre).unit();
    let lit = normal.dot(Vector(0.0, 0.6, -0.8)).max(0.0);
    if ray.bounces == 0 {
        return lit;
    }
    let direction = ray.direction.minus(normal.scaled(2.0 * normal.dot(ray.direction)));
    lit + sphere.shine * brightness(scene, Ray { origin, direction, bounces: ray.bounces - 1 })
}

fn main() {
    let sphere = |n: i64| Sphere {
        centre: Vector((n % 4) as f64 * 2.0 - 3.0, (n / 4) as f64 * 2.0 - 3.0, 8.0 + (n % 3) as f64),
        radius: 0.9,
        shine: 0.5,
    };
    let scene: Vec<Sphere> = (0..16).map(sphere).collect();
    let mut total = 0;
    for row in 0..1400 {
        for column in 0..1400 {
            let direction = Vector(column as f64 / 1400.0 - 0.5, row as f64 / 1400.0 - 0.5, 1.0).unit();
            let ray = Ray { origin: Vector(0.0, 0.0, 0.0), direction, bounces: 3 };
            total += (brightness(&scene, ray) * 255.0) as i64;
        }
    }
    println!("{total}");
}
