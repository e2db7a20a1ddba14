fn main() {
    let mut sum = 0i64;
    for i in 0..8000 {
        for j in 0..8000 {
            sum = (sum * 31 + i * j) % 1000003;
        }
    }
    println!("{sum}");
}
