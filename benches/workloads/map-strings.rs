use std::collections::HashMap;

fn main() {
    let mut counts = HashMap::new();
    for i in 0..2000000i64 {
        *counts.entry(format!("word{}", i * 919 % 50021)).or_insert(0i64) += 1;
    }
    println!("{}", counts.len());
    println!("{}", counts.values().map(|n| n * n).sum::<i64>());
}
