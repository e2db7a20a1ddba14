use std::collections::VecDeque;

enum Event {
    Tick { count: i64, sum: i64 },
    Report(i64),
}

fn main() {
    let mut queue = VecDeque::from([Event::Tick { count: 0, sum: 0 }]);
    while let Some(event) = queue.pop_front() {
        match event {
            Event::Tick { count, sum } if count < 1000000 => {
                let sum = (sum * 31 + count) % 1000003;
                queue.push_back(Event::Report(sum));
                queue.push_back(Event::Tick { count: count + 1, sum });
            }
            Event::Tick { sum, .. } => println!("{sum}"),
            Event::Report(sum) if sum < 10 => println!("{sum}"),
            Event::Report(_) => {}
        }
    }
}
