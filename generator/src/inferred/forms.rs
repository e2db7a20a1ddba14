//! The pieces that programs are made of. In each, `$` stands for a container and `@` for a value.

/// A way to hold values whose type is not written.
pub struct Container {
    /// Expressions for an empty one.
    pub empty: &'static [&'static str],
    /// Statements that put a value in.
    pub stores: &'static [&'static str],
    /// An array of the values in it.
    pub values: &'static str,
    /// Whether a value replaces the one before.
    pub holds_one: bool,
    /// Whether it is a `let` variable, which has no aliases.
    pub is_variable: bool,
}

const fn many(
    empty: &'static [&'static str],
    stores: &'static [&'static str],
    values: &'static str,
) -> Container {
    Container { empty, stores, values, holds_one: false, is_variable: false }
}

pub const CONTAINERS: &[Container] = &[
    many(&["[none()]", "blank()", "[none()] * 2"], &["$.push(some(@))", "$ : some(@)"], "contents($)"),
    many(
        &["new Array<any> []", "stack()(fn (xs: any) = xs)"],
        &["$.push(@)", "$.unshift(@).push($.shift().getOrExit())"],
        "$",
    ),
    many(
        &["[err('no')]"],
        &["$.push(ok(@))"],
        "$.filter(fn (r: any) = r.isOk()).map(fn (r: any) = r.getOrExit())",
    ),
    many(&["newHashMap()", "shelf()()"], &["$.set(#$, @)"], "$.vals()"),
    many(&["newTree(none())"], &["$.addChild(some(@))"], "contents($.vals)"),
    Container {
        holds_one: true,
        ..many(&["new Box<any> { item: none() }"], &["$.item = some(@)"], "contents([$.item])")
    },
    Container {
        holds_one: true,
        is_variable: true,
        ..many(&["none()"], &["$ = some(@)", "fill($, @)"], "contents([$])")
    },
];

/// Ways to put `$` in something, and to get it out again.
pub const WRAPPERS: &[[&str; 2]] = &[
    ["$", "$"],
    ["[$]", "first($.slice(0))"],
    ["[$]", "first($.reverse().filter(fn (x: any) = true))"],
    ["[$]", "$.map(fn (x: any) = x).find(fn (x: any) = true).getOrExit()"],
    ["[[$]]", "first($.flatten())"],
    ["some($)", "$.getOrExit()"],
    ["main($)", "$.getMainOrExit()"],
    ["new Box<any> { item: $ }", "$.item"],
    ["new Bag<any> { items: [$] }", "first($.items)"],
    ["newHashMap('k', $)", "toHashMap($.keyVal()).get('k').getOrExit()"],
    ["newHashMap().set(1, $)", "first($.vals())"],
    ["newTree($)", "first($.getRootNode().getTree().vals)"],
    ["apply($, fn (x: any) = x)", "true ? $ : $"],
    ["$", "[1].reduce(fn (x: any, n: int64) = x, $)"],
    ["[$].reduce(fn (old: any, x: anythingElse) = some(x), none())", "$.getOrExit()"],
    ["keep($)", "$()"],
    ["keep(keep([$]))", "first($()())"],
    [
        "seq(9).recurse(fn (self: Self, n: int64) { if n > 0 { return self.recurse(n -. 1) }; return ok($) }, 2)",
        "$.getOrExit()",
    ],
];

/// Ways to arrive at `@`.
pub const DETOURS: &[&str] = &[
    "@",
    "first([@])",
    "keep(@)()",
    "none().getOr(@)",
    "seq(9).recurse(fn (self: Self, n: int64) {
      if n > 0 { return ok(first([self.recurse(n -. 1).getOrExit()])) }
      return ok(@)
    }, 2).getOrExit()",
];

/// The number of types that [`value`] knows.
pub const TYPES: usize = 6;

/// The `n`th value of a type: its expression, and the text that the prelude's `twice` gives for it.
pub fn value(ty: usize, n: usize) -> (String, String) {
    match ty {
        0 => (format!("{n}"), format!("{}", 2 * n)),
        1 => (format!("{n}.25"), format!("{}.5", 2 * n)),
        2 => (format!("'s{n}'"), format!("s{n}s{n}")),
        3 => (n.is_multiple_of(2).to_string(), (!n.is_multiple_of(2)).to_string()),
        4 => (format!("new Point {{ x: {n} }}"), format!("x{}", 2 * n)),
        _ => (format!("[{n}]"), format!("[{n}, {n}]")),
    }
}
