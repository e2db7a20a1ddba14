fn quicksort(xs: Vec<i64>) -> Vec<i64> {
    let [pivot, _, ..] = xs[..] else { return xs };
    let below = quicksort(xs.iter().copied().filter(|&x| x < pivot).collect());
    let above = quicksort(xs.iter().copied().filter(|&x| x > pivot).collect());
    [below, xs.into_iter().filter(|&x| x == pivot).collect(), above].concat()
}

fn main() {
    let mut numbers = Vec::new();
    let mut random = 1;
    for _ in 0..300000 {
        random = (random * 1021 + 7) % 1000003;
        numbers.push(random);
    }
    println!("{}", quicksort(numbers).iter().fold(0, |sum, x| (sum * 31 + x) % 1000003));
}
