struct Disk { width: i64 }

struct Puzzle { pegs: [Vec<Disk>; 3], moves: i64 }

impl Puzzle {
    fn move_one(&mut self, source: usize, target: usize) {
        let disk = self.pegs[source].pop().expect("empty peg");
        let peg = &mut self.pegs[target];
        assert!(peg.last().is_none_or(|top| top.width > disk.width), "illegal move");
        peg.push(disk);
        self.moves += 1;
    }

    fn move_many(&mut self, count: i64, source: usize, target: usize) {
        if count == 1 {
            return self.move_one(source, target);
        }
        let spare = 3 - source - target;
        self.move_many(count - 1, source, spare);
        self.move_one(source, target);
        self.move_many(count - 1, spare, target);
    }
}

fn solve(height: i64) -> i64 {
    let first = (1..=height).rev().map(|width| Disk { width }).collect();
    let mut puzzle = Puzzle { pegs: [first, Vec::new(), Vec::new()], moves: 0 };
    puzzle.move_many(height, 0, 1);
    puzzle.moves
}

fn main() {
    let (mut last, mut total) = (0, 0);
    for _ in 0..6000 {
        last = solve(13);
        total += last;
    }
    println!("moves {last} total {total}");
}
