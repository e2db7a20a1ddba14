fn main() {
    let numbers: Vec<i64> = (0..10000000).collect();
    let total: i64 = numbers.iter().map(|n| n * 3 + 1).filter(|n| n % 4 == 0).sum();
    println!("{total}");
}
