//! A container whose type has a hole is wrapped, passed on and unwrapped at random, and then filled.
//! The variable that first held it must show what was put in.

use ammtoaga_generator::modes::{self, MODES};
use fastrand::Rng;

const PRELUDE: &str = "
from @std/app import start, print
type Box<T> { item: T }
type Bag<T> { items: Array<T> }
fn first(values: Array<any>): any = values[0].getOrExit()
fn apply(value: any, f: function) = f(value)
";

/// A container, a statement that fills it as `$`, what to print of it as `a`, and the text of that.
const CONTAINERS: [[&str; 4]; 5] = [
    ["[none()]", "$.push(some(2.5))", "a", "[none, 2.5]"],
    ["[err('no')]", "$.push(2.5)", "a", "[no, 2.5]"],
    ["newHashMap()", "$.set(1, 2.5)", "a.vals()", "[2.5]"],
    ["new Box<any> { item: none() }", "$.item = some(2.5)", "a.item", "2.5"],
    ["newTree(none())", "$.addChild(some(2.5))", "a.vals", "[none, 2.5]"],
];

/// Ways to put `$` in something, and to get it out again.
const WRAPPERS: [[&str; 2]; 12] = [
    ["[$]", "first($.slice(0))"],
    ["[$]", "first($.reverse().filter(fn (x: any) = true))"],
    ["[$]", "$.map(fn (x: any) = x).find(fn (x: any) = true).getOrExit()"],
    ["[[$]]", "first($.flatten())"],
    ["some($)", "$.getOrExit()"],
    ["main($)", "$.getMainOrExit()"],
    ["new Box<any> { item: $ }", "$.item"],
    ["new Bag<any> { items: [$] }", "first($.items)"],
    ["newHashMap('k', $)", "toHashMap($.keyVal()).get('k').getOrExit()"],
    ["newTree($)", "first($.getRootNode().getTree().vals)"],
    ["apply($, fn (x: any) = x)", "true ? $ : $"],
    ["$", "[1].reduce(fn (x: any, n: int64) = x, $)"],
];

/// Adds statements that take the variable `name` through wrappers, and gives the variable that it ends in.
fn pass_on(rng: &mut Rng, body: &mut String, name: &str, depth: usize) -> String {
    let [wrap, unwrap] = WRAPPERS[rng.usize(..WRAPPERS.len())];
    let bind = |rng: &mut Rng, body: &mut String, value: String| {
        let name = format!("v{}", body.len());
        *body += &format!("{} {name} = {value}\n", if rng.bool() { "const" } else { "let" });
        name
    };
    let mut wrapped = bind(rng, body, wrap.replace('$', name));
    for _ in 0..rng.usize(..=depth) {
        wrapped = pass_on(rng, body, &wrapped, depth - 1);
    }
    bind(rng, body, unwrap.replace('$', &wrapped))
}

#[test]
fn a_hole_is_filled_for_every_holder() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let [container, fill, shown, expected] = CONTAINERS[rng.usize(..CONTAINERS.len())];
        let mut body = format!("const a = {container}\n");
        let fill = fill.replace('$', &pass_on(rng, &mut body, "a", 2));
        let source = format!("{PRELUDE}on start {{\n{body}{fill}\nprint({shown})\n}}");
        let (_, program, _) = modes::routes(modes::check_source(&source).expect(&source), &[]).remove(0);
        assert_eq!(modes::run(&program, MODES[0], None).stdout.trim_end(), expected, "{source}");
    }
}
