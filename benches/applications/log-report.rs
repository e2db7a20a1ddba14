use std::collections::HashMap;

#[derive(Default)]
struct Tally {
    hits: i64,
    errors: i64,
    bytes: i64,
}

const SECTIONS: [&str; 5] = ["users", "orders", "search", "static/images", "api/v2/items"];

fn entry(n: usize) -> String {
    let path = format!("/{}/{}", SECTIONS[n % 5], n * 7919 % 1009);
    let status = if n % 17 == 0 { "500" } else { "200" };
    format!("10.0.{}.{} GET {path} {status} {}", n % 256, n % 199, n * 37 % 5000)
}

fn main() {
    let mut tallies: HashMap<String, Tally> = HashMap::new();
    for day in 0..10 {
        let log = (0..100000).map(|n| entry(n + day * 12345)).collect::<Vec<_>>().join("\n");
        for line in log.lines() {
            let fields: Vec<&str> = line.split(' ').collect();
            if !fields[2].starts_with("/static") {
                let tally = tallies.entry(fields[2].into()).or_default();
                tally.hits += 1;
                tally.errors += i64::from(fields[3] == "500");
                tally.bytes += fields[4].parse::<i64>().unwrap();
            }
        }
    }
    let mut tallies: Vec<_> = tallies.into_iter().collect();
    tallies.sort_by_key(|(_, tally)| -tally.bytes);
    for (path, tally) in &tallies[..3] {
        println!("{path} {} {} {}", tally.hits, tally.errors, tally.bytes);
    }
}
