const SIZE: usize = 450;

fn matrix(cell: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    (0..SIZE).map(|i| (0..SIZE).map(|j| cell(i, j)).collect()).collect()
}

fn main() {
    let a = matrix(|i, j| ((i + j) % 7) as f64 / 2.0);
    let b = matrix(|i, j| (i * j % 5) as f64 / 4.0);
    let product = matrix(|i, j| (0..SIZE).map(|k| a[i][k] * b[k][j]).sum());
    println!("{}", product.iter().flatten().sum::<f64>() as i64);
}
