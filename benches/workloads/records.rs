// Rust's records are values, so this allocates nothing.
#[derive(Clone)]
struct Point {
    x: i64,
    y: i64,
}

#[derive(Clone)]
struct Segment {
    from: Point,
    to: Point,
}

fn segment(n: i64) -> Segment {
    Segment { from: Point { x: n % 100, y: n % 37 }, to: Point { x: n % 59, y: n % 11 } }
}

fn span(s: &Segment) -> i64 {
    (s.to.x - s.from.x).abs() + (s.to.y - s.from.y).abs()
}

fn main() {
    let mut pool = vec![segment(0); 1000];
    let mut total = 0;
    for i in 0..15000000 {
        total += span(&pool[i % 1000]);
        pool[i % 1000] = segment(i as i64);
    }
    println!("{total}");
}
