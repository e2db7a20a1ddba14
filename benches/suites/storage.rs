struct Rng { state: usize }

impl Rng {
    fn below(&mut self, limit: usize) -> usize {
        self.state = (self.state * 1309 + 13849) & 65535;
        self.state % limit
    }
}

enum Node { Leaf(Vec<i64>), Branch(Vec<Node>) }

fn grow(levels: u32, rng: &mut Rng, nodes: &mut usize) -> Node {
    *nodes += 1;
    if levels == 1 {
        return Node::Leaf(vec![0; rng.below(10) + 1]);
    }
    Node::Branch((0..4).map(|_| grow(levels - 1, rng, nodes)).collect())
}

fn slots(node: &Node) -> usize {
    match node {
        Node::Leaf(slots) => slots.len(),
        Node::Branch(children) => children.iter().map(slots).sum(),
    }
}

fn main() {
    let (mut nodes, mut total) = (0, 0);
    for _ in 0..800 {
        nodes = 0;
        let tree = grow(7, &mut Rng { state: 74755 }, &mut nodes);
        total += slots(&tree);
    }
    println!("nodes {nodes} slots {total}");
}
