fn count_primes(limit: usize) -> usize {
    let mut is_prime = vec![true; limit];
    let mut count = 0;
    for n in 2..limit {
        if is_prime[n] {
            count += 1;
            for multiple in (n * 2..limit).step_by(n) {
                is_prime[multiple] = false;
            }
        }
    }
    count
}

fn main() {
    for round in 1..=20 {
        println!("{}", count_primes(round * 100000));
    }
}
