//! What people write out of habit from other languages, and the Alan way to write it.

pub const IMPORTS: &str = "write `from @std/app import start, print`, `from ./file import name` or `import ./file`, \
                           with no quotes or braces";
pub const FUNCTION_LITERALS: &str = "a function value is written `fn (x) = x * 2` or `fn (x) { … }`";
pub const INCREMENT: &str = "there is no `++` or `--`: write `n += 1`";
pub const INTERPOLATION: &str = "an interpolated string is written `f'total: {n}'`";
pub const BRACE_IN_TEXT: &str =
    "put a value between the braces, as in `{n}`; for a brace itself, write `{{` or `}}`";
pub const NUMBERS: &str =
    "numbers are written like `1_000`, `0xff`, `0b101`, `0.5`, `1.5e3`, `5i8` and `0.5f32`";
pub const TRY: &str = "`try value` gives the value of a `Result` or `Maybe`, or returns the failure; \
                       it takes no parentheses, as in `try text.parseInt()` and `try a / b`";
pub const BRACES: &str = "the branches of an `if` go in braces: `if condition { … } else { … }`";
pub const RECORDS: &str = "declare `type Point { x: int64 }` and make one with `new Point { x: 1 }`; \
                           for a dictionary, write `new HashMap { 'a': 1 }`";
pub const RECURSION: &str = "use `recurse` from `@std/seq`, whose limit bounds the number of calls:\n  \
    seq(1000).recurse(fn (self, n) {\n    \
    if n < 2 { return ok(1) }\n    return n * self.recurse(n -. 1)\n  }, 5)";
pub const UNWRAP: &str =
    "give a default with `|| default`, pass the failure on with `try`, or stop with `.getOrExit()`";

pub fn loop_instead(keyword: &str) -> &'static str {
    match keyword {
        "for" | "foreach" => {
            "over an array, write `xs.each(fn (x) { … })`, or use `map`, `filter` or `reduce`;\n\
             to count, write `seq(10).each(fn (i) { … })`, after `from @std/seq import seq, each`"
        }
        _ => {
            "write `seq(limit).while(fn = condition, fn { … })`, after `from @std/seq import seq, while`;\n\
             the limit is the most steps that it may take"
        }
    }
}

/// For a word that starts a statement or a declaration elsewhere.
pub fn keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "var" | "val" => "declare a variable with `let`, or with `const` if it never changes",
        "function" | "def" | "func" | "fun" => {
            "declare a function with `fn`: `fn add(a: int64, b: int64) { … }`"
        }
        "async" | "await" => "just call the function: waiting never blocks other handlers",
        "class" | "struct" => {
            "declare a record, `type Point { x: int64 }`, and functions that take it; `p.f()` calls `f(p)`"
        }
        "enum" => "use constants, or `Either` and `Maybe`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "switch" | "match" => "write `if … else if … else`",
        "catch" | "except" | "throw" | "raise" => {
            "failures are values: return `err('why')` or `ok(value)`, and test with `isOk()`, pass on with `try` or unwrap with `|| default`"
        }
        "break" | "continue" => {
            "`return` ends one step of `each`; to stop early, use `find`, or `while` from `@std/seq`"
        }
        "pub" | "public" => "write `export`",
        _ => return None,
    })
}

pub fn word_operator(word: &str) -> Option<&'static str> {
    Some(match word {
        "and" => "write `(a) && (b)`",
        "or" => "write `(a) || (b)`",
        "not" => "write `!(a)`",
        "in" => "write `xs.has(x)`",
        "is" => "compare with `==`; test a `Maybe` with `isNone()`",
        _ => return None,
    })
}

/// For a variable or function that other languages have.
pub fn name(name: &str) -> Option<&'static str> {
    Some(match name {
        "console" | "println" | "puts" | "printf" => {
            "write `print(value)`, after `from @std/app import print`"
        }
        "len" | "size" | "count" => "write `length(x)` or `x.length()`",
        "str" | "String" => "write `x.toString()`",
        "int" | "Number" => "write `x.toInt64()`",
        "float" => "write `x.toFloat64()`",
        "True" | "False" => "write `true` or `false`",
        "null" | "nil" | "None" | "undefined" => {
            "a missing value is `none()`, and a present one `some(value)`"
        }
        "this" => "take the record as the first parameter; `p.f()` calls `f(p)`",
        "append" | "add" => "write `xs.push(value)`",
        "forEach" => "write `xs.each(f)`",
        "includes" | "contains" => "write `xs.has(value)`, or `text.index(part).isOk()`",
        "indexOf" => "write `xs.index(value)`",
        "strip" => "write `text.trim()`",
        "values" => "write `map.vals()`",
        "items" | "entries" => "write `map.keyVal()`",
        "unwrap" => "write `result.getOrExit()`",
        "sum" => "write `xs.reduce(fn (a, b) = a +. b, 0)`",
        "sleep" | "setTimeout" => "write `wait(milliseconds)`",
        "Math" | "math" => "`sqrt`, `abs`, `min`, `max` and `**` need no import; the rest is in `@std/trig`",
        "Map" | "dict" => "write `new HashMap { 'a': 1 }`",
        "require" => IMPORTS,
        "try" => TRY,
        "pass" => "a block may be empty",
        _ => return keyword(name).or_else(|| word_operator(name)),
    })
}

/// For a type that other languages have.
pub fn type_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "number" | "Number" => "write `int64` or `float64`",
        "i64" | "long" | "integer" | "Integer" => "write `int64`",
        "f64" | "double" => "write `float64`",
        "str" | "char" => "write `string`",
        "boolean" => "write `bool`",
        "list" | "List" | "Vec" => "write `Array<T>`, as in `Array<int64>`",
        "dict" | "Dict" | "Map" => "write `HashMap<K, V>`",
        "Option" | "Optional" => "write `Maybe<T>`",
        "None" => "write `void`",
        "T" | "U" => "a generic function takes an interface, such as `any`, where other languages take `T`",
        _ => return None,
    })
}

/// For a symbol that other languages have.
pub fn symbol(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "=" => "compare with `==`; an assignment is a statement of its own",
        "===" => "write `==`",
        "!==" | "<>" => "write `!=`",
        "+=" | "-=" | "*=" | "/=" | "%=" => "an assignment is a statement of its own, and has no value",
        "**=" | "&=" | "|=" | "^=" | "&&=" | "||=" | "+.=" | "-.=" | "*.=" | "/.=" => {
            "only `+=`, `-=`, `*=`, `/=` and `%=` are built in: write it out, as in `n = n ** 2`"
        }
        "++" | "--" => INCREMENT,
        "=>" | "->" => FUNCTION_LITERALS,
        "??" => "write `value || default`",
        ":=" => "declare a variable with `let name = value`",
        "<<" | ">>" => "there are no shifts: multiply or divide by a power of two",
        "?." => "a plain `.` passes the failure of a `Result` on, as in `users[0].name`",
        "::" => "a module's exports follow a dot, as in `app.print`",
        _ => return None,
    })
}
