use std::fmt::Write;

fn main() {
    let mut total = 0;
    for round in 0..200 {
        let mut line = String::from("start");
        for i in 0..10000 {
            write!(line, ",{}", i * round % 9973).unwrap();
        }
        let fields: Vec<&str> = line.split(',').collect();
        total += fields.iter().map(|field| field.parse().unwrap_or(0)).sum::<usize>();
        total += fields.join(" - ").len();
    }
    println!("{total}");
}
