use std::collections::HashMap;

const MODULUS: i64 = 1000003;
const NAMES: [&str; 8] = ["x", "y", "rate", "total", "width", "height", "n1", "n2"];
const OPERATORS: [&str; 4] = [" + ", " - ", " * ", " / "];

struct Rng { state: usize }

impl Rng {
    fn below(&mut self, limit: usize) -> usize {
        self.state = self.state * 48271 % 2147483647;
        self.state % limit
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.below(choices.len())]
    }
}

fn generate(rng: &mut Rng, depth: u32) -> String {
    let roll = rng.below(10);
    if depth == 0 || roll == 0 {
        return if rng.below(2) == 0 { rng.below(1000).to_string() } else { rng.pick(&NAMES).to_string() };
    }
    let inner = generate(rng, depth - 1);
    if roll == 1 {
        return format!("-{inner}");
    }
    let text = inner + rng.pick(&OPERATORS) + &generate(rng, depth - 1);
    if roll < 6 { format!("({text})") } else { text }
}

#[derive(Clone, Copy, PartialEq, Debug)]
enum Token<'a> { Number(&'a str), Name(&'a str), Symbol(u8), End }

fn tokenize(text: &str) -> Vec<Token<'_>> {
    let bytes = text.as_bytes();
    let mut tokens = Vec::new();
    let mut at = 0;
    while at < bytes.len() {
        let (first, c) = (at, bytes[at]);
        at += 1;
        if c.is_ascii_digit() {
            while bytes.get(at).is_some_and(u8::is_ascii_digit) { at += 1 }
            tokens.push(Token::Number(&text[first..at]));
        } else if c.is_ascii_lowercase() {
            while bytes.get(at).is_some_and(|c| c.is_ascii_lowercase() || c.is_ascii_digit()) { at += 1 }
            tokens.push(Token::Name(&text[first..at]));
        } else if c != b' ' {
            tokens.push(Token::Symbol(c));
        }
    }
    tokens.push(Token::End);
    tokens
}

enum Expr<'a> { Number(i64), Name(&'a str), Negation(Box<Expr<'a>>), Binary(u8, Box<Expr<'a>>, Box<Expr<'a>>) }

struct Parser<'a> { tokens: Vec<Token<'a>>, at: usize }

fn power(symbol: u8) -> u8 {
    match symbol { b'+' | b'-' => 1, b'*' | b'/' => 2, _ => 0 }
}

impl<'a> Parser<'a> {
    fn take(&mut self) -> Token<'a> {
        self.at += 1;
        self.tokens[self.at - 1]
    }

    fn parse(&mut self, floor: u8) -> Expr<'a> {
        let mut left = match self.take() {
            Token::Number(text) => Expr::Number(text.parse().unwrap()),
            Token::Name(name) => Expr::Name(name),
            Token::Symbol(b'-') => Expr::Negation(Box::new(self.parse(2))),
            Token::Symbol(b'(') => {
                let inner = self.parse(0);
                assert_eq!(self.take(), Token::Symbol(b')'));
                inner
            }
            other => panic!("unexpected {other:?}"),
        };
        while let Token::Symbol(operator) = self.tokens[self.at] {
            if power(operator) <= floor { break }
            self.at += 1;
            left = Expr::Binary(operator, Box::new(left), Box::new(self.parse(power(operator))));
        }
        left
    }
}

fn evaluate(expr: &Expr, scope: &HashMap<&str, i64>) -> i64 {
    match expr {
        Expr::Number(value) => *value,
        Expr::Name(name) => scope[name],
        Expr::Negation(operand) => -evaluate(operand, scope),
        Expr::Binary(operator, left, right) => {
            let (left, right) = (evaluate(left, scope), evaluate(right, scope));
            match operator {
                b'+' => (left + right) % MODULUS,
                b'-' => (left - right) % MODULUS,
                b'*' => left * right % MODULUS,
                _ => left.checked_div(right).unwrap_or(left),
            }
        }
    }
}

fn main() {
    let mut rng = Rng { state: 42 };
    let mut scope: HashMap<&str, i64> = NAMES.into_iter().zip(2..).collect();
    let (mut token_count, mut checksum) = (0, 0);
    for _ in 0..40000 {
        let text = generate(&mut rng, 5);
        let mut parser = Parser { tokens: tokenize(&text), at: 0 };
        let root = parser.parse(0);
        token_count += parser.tokens.len();
        for _ in 0..4 {
            let value = evaluate(&root, &scope);
            scope.insert(rng.pick(&NAMES), value);
            checksum = (checksum * 31 + value + MODULUS) % 1000000007;
        }
    }
    println!("tokens {token_count} checksum {checksum}");
}
