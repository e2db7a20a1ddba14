use std::fmt::Write;

enum Json {
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<u8> {
        while self.text.as_bytes().get(self.at)?.is_ascii_whitespace() {
            self.at += 1;
        }
        Some(self.text.as_bytes()[self.at])
    }

    fn eat(&mut self, word: &str) -> Option<()> {
        self.peek()?;
        self.text[self.at..].starts_with(word).then(|| self.at += word.len())
    }

    fn list<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.at += 1;
        let mut items = Vec::new();
        while self.eat(close).is_none() {
            if !items.is_empty() {
                self.eat(",")?;
            }
            items.push(item(self)?);
        }
        Some(items)
    }

    fn string(&mut self) -> Option<String> {
        self.eat("\"")?;
        let mut out = String::new();
        loop {
            let rest = &self.text[self.at..];
            let plain = rest.bytes().position(|b| b == b'"' || b == b'\\')?;
            out.push_str(&rest[..plain]);
            self.at += plain + 1;
            if rest.as_bytes()[plain] == b'"' {
                return Some(out);
            }
            self.at += 1;
            out.push(match *rest.as_bytes().get(plain + 1)? {
                b'n' => '\n',
                b't' => '\t',
                b'r' => '\r',
                b'b' => '\x08',
                b'f' => '\x0c',
                b'u' => {
                    self.at += 4;
                    char::from_u32(u32::from_str_radix(rest.get(plain + 2..plain + 6)?, 16).ok()?)?
                }
                b @ (b'"' | b'\\' | b'/') => b as char,
                _ => return None,
            });
        }
    }

    fn value(&mut self) -> Option<Json> {
        match self.peek()? {
            b'n' => self.eat("null").map(|_| Json::Null),
            b't' => self.eat("true").map(|_| Json::Bool(true)),
            b'f' => self.eat("false").map(|_| Json::Bool(false)),
            b'"' => self.string().map(Json::Text),
            b'[' => self.list("]", Self::value).map(Json::Array),
            b'{' => self.list("}", |p| Some((p.string()?, p.eat(":").and_then(|_| p.value())?))).map(Json::Object),
            _ => {
                let rest = &self.text[self.at..];
                let length = rest.bytes().take_while(|b| matches!(b, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E')).count();
                self.at += length;
                rest[..length].parse().ok().map(Json::Number)
            }
        }
    }
}

fn quote(text: &str, out: &mut String) {
    out.push('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            c if c < ' ' => write!(out, "\\u{:04x}", c as u32).unwrap(),
            c => out.push(c),
        }
    }
    out.push('"');
}

impl Json {
    fn total(&self) -> f64 {
        match self {
            Json::Number(n) => *n,
            Json::Array(items) => items.iter().map(Json::total).sum(),
            Json::Object(members) => members.iter().map(|(_, value)| value.total()).sum(),
            _ => 0.0,
        }
    }

    fn write(&self, out: &mut String) {
        match self {
            Json::Null => out.push_str("null"),
            Json::Bool(b) => write!(out, "{b}").unwrap(),
            Json::Number(n) => write!(out, "{n}").unwrap(),
            Json::Text(text) => quote(text, out),
            Json::Array(items) => {
                out.push('[');
                for (i, item) in items.iter().enumerate() {
                    if i > 0 {
                        out.push(',');
                    }
                    item.write(out);
                }
                out.push(']');
            }
            Json::Object(members) => {
                out.push('{');
                for (i, (key, value)) in members.iter().enumerate() {
                    if i > 0 {
                        out.push(',');
                    }
                    quote(key, out);
                    out.push(':');
                    value.write(out);
                }
                out.push('}');
            }
        }
    }
}

fn point(n: i64) -> String {
    format!("[{}.25, {}.5]", n % 360 - 180, n % 170 - 85)
}

fn feature(id: i64) -> String {
    let ring = (0..8).map(|i| point(id * 31 + i * 7)).collect::<Vec<_>>().join(", ");
    let open = id % 3 == 0;
    format!(
        r#"{{"id": {id}, "properties": {{"name": "place-\"{id}\"", "open": {open}, "owner": null, "tags": ["a", "bc"]}}, "geometry": {{"type": "Polygon", "rings": [[{ring}]]}}}}"#
    )
}

fn main() {
    let features: Vec<String> = (0..18000).map(feature).collect();
    let text = format!(r#"{{"type": "FeatureCollection", "features": [{}]}}"#, features.join(",\n"));
    println!("{}", text.len());
    for _ in 0..3 {
        let document = Parser { text: &text, at: 0 }.value().expect("valid JSON");
        let mut out = String::new();
        document.write(&mut out);
        println!("{:.2} {}", document.total(), out.len());
    }
}
