const LETTERS: &str = "etaoinshrdlucmfw";

fn word(n: usize) -> String {
    let mut state = n * 2654435761 % 4294967291;
    let mut text = String::new();
    for _ in 0..5 + n % 6 {
        state = state * 48271 % 2147483647;
        text += &LETTERS[state % 16..state % 16 + 1];
    }
    text
}

fn distance(first: &str, second: &str) -> usize {
    let columns: Vec<char> = second.chars().collect();
    let mut above: Vec<usize> = (0..=columns.len()).collect();
    for (i, a) in first.chars().enumerate() {
        let mut row = vec![i + 1];
        for (j, &b) in columns.iter().enumerate() {
            row.push((above[j] + usize::from(a != b)).min(above[j + 1].min(row[j]) + 1));
        }
        above = row;
    }
    above[columns.len()]
}

fn main() {
    let dictionary: Vec<String> = (1..3001).map(word).collect();
    let nearest = |typed: String| dictionary.iter().map(|known| distance(&typed, known)).min().unwrap();
    println!("{}", (0..200).map(|n| nearest(word(n + 5000))).sum::<usize>());
}
