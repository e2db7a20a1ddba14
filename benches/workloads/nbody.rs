struct Body {
    x: f64,
    y: f64,
    z: f64,
    vx: f64,
    vy: f64,
    vz: f64,
    mass: f64,
}

fn body(x: f64, y: f64, z: f64, vx: f64, vy: f64, vz: f64, mass: f64) -> Body {
    Body { x, y, z, vx, vy, vz, mass }
}

fn advance(bodies: &mut [Body], dt: f64) {
    let mut rest = &mut *bodies;
    while let [a, others @ ..] = rest {
        for b in others.iter_mut() {
            let (dx, dy, dz) = (a.x - b.x, a.y - b.y, a.z - b.z);
            let squared = dx * dx + dy * dy + dz * dz;
            let pull = dt / (squared * squared.sqrt());
            a.vx -= dx * b.mass * pull;
            a.vy -= dy * b.mass * pull;
            a.vz -= dz * b.mass * pull;
            b.vx += dx * a.mass * pull;
            b.vy += dy * a.mass * pull;
            b.vz += dz * a.mass * pull;
        }
        rest = others;
    }
    for a in bodies {
        a.x += dt * a.vx;
        a.y += dt * a.vy;
        a.z += dt * a.vz;
    }
}

fn main() {
    let mut bodies = vec![
        body(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 39.5),
        body(4.8, -1.2, -0.1, 0.6, 2.8, -0.03, 0.038),
        body(8.3, 4.1, -0.4, -1.0, 1.8, 0.008, 0.011),
        body(12.9, -15.1, -0.2, 1.1, 0.87, -0.01, 0.0017),
        body(15.4, -25.9, 0.2, 0.98, 0.59, -0.035, 0.002),
    ];
    for _ in 0..2000000 {
        advance(&mut bodies, 0.01);
    }
    let energy: f64 = bodies.iter().map(|a| 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz)).sum();
    println!("{}", (energy * 1e9) as i64);
}
