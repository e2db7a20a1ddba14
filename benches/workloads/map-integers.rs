use std::collections::HashMap;

fn key(n: i64) -> i64 {
    n * 1009 + n % 997
}

fn main() {
    let map: HashMap<i64, i64> = (0..200000).map(|i| (key(i), i % 100)).collect();
    let total: i64 = (0..5000000).map(|i| map.get(&key(i * 7 % 400000)).unwrap_or(&1)).sum();
    println!("{}", map.len());
    println!("{total}");
}
