const SIDE: i64 = 192;

fn make(cell: impl Fn(i64, i64) -> bool) -> Vec<Vec<bool>> {
    (0..SIDE).map(|row| (0..SIDE).map(|column| cell(row, column)).collect()).collect()
}

fn is_alive(grid: &[Vec<bool>], row: i64, column: i64) -> bool {
    grid[((row + SIDE) % SIDE) as usize][((column + SIDE) % SIDE) as usize]
}

fn neighbours(grid: &[Vec<bool>], row: i64, column: i64) -> i64 {
    let mut count = 0;
    for down in -1..2 {
        for across in -1..2 {
            if (down != 0 || across != 0) && is_alive(grid, row + down, column + across) {
                count += 1;
            }
        }
    }
    count
}

fn main() {
    let mut grid = make(|row, column| (row * row + column * 7 + row * column) % 11 < 4);
    for _ in 0..200 {
        grid = make(|row, column| {
            let count = neighbours(&grid, row, column);
            count == 3 || count == 2 && is_alive(&grid, row, column)
        });
    }
    println!("{}", grid.iter().flatten().filter(|&&cell| cell).count());
}
