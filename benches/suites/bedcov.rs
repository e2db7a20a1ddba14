struct Interval {
    from: i64,
    to: i64,
    reach: i64,
}

fn draw(state: &mut u32) -> i64 {
    *state = state.wrapping_add(0x9e3779b9);
    let mut z = *state;
    z = (z ^ (z >> 16)).wrapping_mul(0x21f0aaad);
    z = (z ^ (z >> 15)).wrapping_mul(0x735a2d97);
    (z ^ (z >> 15)) as i64
}

fn generate(state: &mut u32, n: usize) -> Vec<Interval> {
    (0..n)
        .map(|_| {
            let from = draw(state) % (1 << 28);
            Interval { from, to: from + draw(state) % (1 << 14), reach: 0 }
        })
        .collect()
}

fn annotate(tree: &mut [Interval], low: usize, high: usize) -> i64 {
    if low >= high {
        return 0;
    }
    let middle = (low + high) / 2;
    let below = annotate(tree, low, middle).max(annotate(tree, middle + 1, high));
    tree[middle].reach = tree[middle].to.max(below);
    tree[middle].reach
}

fn overlaps<'a>(tree: &'a [Interval], low: usize, high: usize, query: &Interval, found: &mut Vec<&'a Interval>) {
    if low >= high {
        return;
    }
    let middle = (low + high) / 2;
    let node = &tree[middle];
    if node.reach <= query.from {
        return;
    }
    overlaps(tree, low, middle, query, found);
    if node.from < query.to {
        if node.to > query.from {
            found.push(node);
        }
        overlaps(tree, middle + 1, high, query, found);
    }
}

fn covered(tree: &[Interval], query: &Interval) -> i64 {
    let mut found = Vec::new();
    overlaps(tree, 0, tree.len(), query, &mut found);
    let mut total = 0;
    let mut done = query.from;
    for hit in found {
        let to = hit.to.min(query.to);
        if to > done {
            total += to - hit.from.max(done);
            done = to;
        }
    }
    total
}

fn main() {
    let mut state = 11;
    let mut tree = generate(&mut state, 300000);
    tree.sort_by_key(|interval| interval.from);
    let queries = generate(&mut state, 300000);
    annotate(&mut tree, 0, 300000);
    println!("{}", queries.iter().map(|query| covered(&tree, query)).sum::<i64>());
}
