fn main() {
    let numbers: Vec<i64> = (0..600).map(|i| i * i * 31 % 100003).collect();
    let third = |a, b| numbers.iter().copied().find(|c| a + b + c == 150000).unwrap_or(0);
    let total: i64 = numbers.iter().map(|a| numbers.iter().map(|b| third(a, b)).sum::<i64>()).sum();
    println!("{total}");
}
