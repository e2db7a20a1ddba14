fn chain_length(first: i64) -> i64 {
    let (mut n, mut length) = (first, 1);
    while n != 1 {
        n = if n % 2 == 0 { n / 2 } else { 3 * n + 1 };
        length += 1;
    }
    length
}

fn main() {
    for round in 1..=10 {
        println!("{}", (1..=round * 10000).map(chain_length).fold(0, i64::max));
    }
}
