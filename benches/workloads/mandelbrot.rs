fn escape_time(re: f64, im: f64) -> i64 {
    let (mut x, mut y, mut steps) = (0.0, 0.0, 0);
    while steps < 250 && x * x + y * y <= 4.0 {
        (x, y) = (x * x - y * y + re, 2.0 * x * y + im);
        steps += 1;
    }
    steps
}

fn main() {
    let mut total = 0;
    for row in 0..1000 {
        for column in 0..1000 {
            total += escape_time(f64::from(column) / 400.0 - 2.0, f64::from(row) / 400.0 - 1.25);
        }
    }
    println!("{total}");
}
