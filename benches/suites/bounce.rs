const WALL: i64 = 500;

struct Rng { state: i64 }

impl Rng {
    fn below(&mut self, limit: i64) -> i64 {
        self.state = (self.state * 1309 + 13849) & 65535;
        self.state % limit
    }
}

struct Ball { x: i64, y: i64, dx: i64, dy: i64 }

impl Ball {
    fn new(rng: &mut Rng) -> Ball {
        Ball { x: rng.below(WALL), y: rng.below(WALL), dx: rng.below(300) - 150, dy: rng.below(300) - 150 }
    }

    fn advance(&mut self) -> bool {
        let (x, y) = (self.x + self.dx, self.y + self.dy);
        self.x = x.clamp(0, WALL);
        self.y = y.clamp(0, WALL);
        if x < 0 { self.dx = self.dx.abs() } else if x > WALL { self.dx = -self.dx.abs() }
        if y < 0 { self.dy = self.dy.abs() } else if y > WALL { self.dy = -self.dy.abs() }
        self.x != x || self.y != y
    }
}

fn simulate() -> i64 {
    let mut rng = Rng { state: 74755 };
    let mut balls: Vec<Ball> = (0..100).map(|_| Ball::new(&mut rng)).collect();
    let mut hits = 0;
    for _ in 0..50 {
        for ball in &mut balls {
            if ball.advance() { hits += 1 }
        }
    }
    hits
}

fn main() {
    let (mut last, mut total) = (0, 0);
    for _ in 0..20000 {
        last = simulate();
        total += last;
    }
    println!("bounces {last} total {total}");
}
