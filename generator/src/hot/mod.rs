//! Programs of the loops that the planner and native code work hardest on: arithmetic near the limits of each width,
//! chains over ranges, records in arrays, aliases, totals, recursions that run out of budget, and short strings.
//!
//! Invariant: each compiles, and does in every mode what it does in the plain one.

mod forms;

use self::forms::{INTEGERS, NUMBERS, STATEMENTS, TESTS, TEXTS};
use crate::dice::Dice;
use crate::modes::{self, PLAIN};

const START: &str = "on start {
const n = $size
let xs = range(n).mapLin(fn (x: int64) = $small)
let ys = [$number] * n
let fs = xs.mapLin(fn (x: int64) = x.toFloat64())
let flags = [false] * n
let ps = xs.mapLin(fn (x: int64, i: int64) = point(x, i))
let cells = xs.mapLin(fn (x: int64) = new Cell { at: point(x, 1), n: x, name: '' })
let total = $number
let text = $text
";

const END: &str =
    "show(xs); show(ys); show(fs.mapLin(fn (f: float64) = toHash(f))); print(total); print(text)
show(ps.mapLin(fn (p: Point) = p.x ^ toHash(p.y))); print(#flags.filter(fn (flag: bool) = flag))
show(cells.mapLin(fn (cell: Cell) = cell.n ^ toHash(cell.at.y) ^ toHash(cell.name)))
}
";

/// Checks the program that `bytes` stand for. It gives true, or else the first difference.
pub fn check(bytes: &[u8]) -> Result<bool, String> {
    let text = generate(bytes);
    let Some(loaded) = modes::check_source(&text) else {
        let compiled = modes::compile(&text, false);
        let error = &compiled.diagnostics[0];
        return Err(format!("{}, at `{}`", error.message, compiled.files.text(error.primary.span)));
    };
    let routes = modes::routes(loaded, bytes);
    let expected = modes::run(&routes[0].1, PLAIN, None);
    for (route, program, modes) in &routes {
        for &mode in *modes {
            let outcome = modes::run(program, mode, None);
            if outcome != expected {
                return Err(format!("{route}, {mode:?}:\n     got {outcome:?}\nexpected {expected:?}"));
            }
        }
    }
    Ok(true)
}

pub fn generate(bytes: &[u8]) -> String {
    let dice = &mut Dice::new(bytes);
    let mut text = include_str!("prelude.ln").to_owned() + &expand(START, 2, dice);
    for _ in 0..dice.below(7) {
        text += &expand(dice.pick(STATEMENTS), 2, dice);
        text.push('\n');
    }
    text + END
}

/// Replaces each `$name` in a form by a form of that kind, nested no deeper than `depth`.
fn expand(form: &str, depth: usize, dice: &mut Dice<'_>) -> String {
    let mut parts = form.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (name, rest) = part.split_at(part.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(part.len()));
        let forms: &[&str] = match name {
            "int" if depth == 0 || dice.one_in(4) => &["x", "x", "i", "$number"],
            "int" => INTEGERS,
            "small" => &["x", "x % 100", "x *. x", "x *. 37 % 301 -. 150", "x *. 70000", "x *. $number"],
            "number" => NUMBERS,
            "size" => &["0", "1", "7", "8", "9", "33", "100", "100", "257"],
            "test" => TESTS,
            "text" => TEXTS,
            "plain" => {
                &["x +. i", "x -. $number", "x ^ $number", "x & 127", "(x + $number || 1)", "x *. 3", "x"]
            }
            _ => &["each", "eachLin"],
        };
        text += &expand(dice.pick(forms), depth.saturating_sub(1), dice);
        text += rest;
    }
    text
}
