fn count_flips(order: &[usize], stack: &mut [usize]) -> i64 {
    stack.copy_from_slice(order);
    let mut flips = 0;
    while stack[0] != 0 {
        let top = stack[0];
        for i in 0..(top + 1) / 2 {
            stack.swap(i, top - i);
        }
        flips += 1;
    }
    flips
}

fn advance(order: &mut [usize], turns: &mut [usize]) -> bool {
    for last in 1..order.len() {
        let first = order[0];
        for i in 0..last {
            order[i] = order[i + 1];
        }
        order[last] = first;
        turns[last] += 1;
        if turns[last] <= last {
            return true;
        }
        turns[last] = 0;
    }
    false
}

fn main() {
    let n = 10;
    let mut order: Vec<usize> = (0..n).collect();
    let mut stack = vec![0; n];
    let mut turns = vec![0; n];
    let (mut checksum, mut most, mut sign) = (0, 0, 1);
    loop {
        let flips = count_flips(&order, &mut stack);
        most = most.max(flips);
        checksum += sign * flips;
        sign = -sign;
        if !advance(&mut order, &mut turns) {
            break;
        }
    }
    println!("{checksum}\nPfannkuchen({n}) = {most}");
}
