//! The diagnostic codes. A code keeps its meaning for ever, and a retired one is not reused.

use super::Severity;

impl Code {
    pub(super) fn severity(self) -> Severity {
        if self.id().starts_with('W') { Severity::Warning } else { Severity::Error }
    }
}

graphcode::codes! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
    pub enum Code, explained by explanation;

    /// The text does not follow the grammar. The message says what was expected there.
    Syntax = "E001", "Syntax error";
    /// A character that Alan uses only inside strings and comments, such as a smart quote or a no-break
    /// space, or a string or comment that never ends.
    BadCharacter = "E002", "Stray character";
    /// A number that its type cannot hold, or half of a surrogate pair.
    BadLiteral = "E003", "Invalid literal";
    /// Alan has no loop statements. Use `each`, `map` or `reduce` on an array, or `each` and `while` from
    /// `@std/seq`.
    Loop = "E004", "Loop statement";
    /// Imports come before everything else in a file.
    MisplacedImport = "E005", "Misplaced import";
    /// A statement follows `return` in the same block, so it could never run.
    AfterReturn = "E006", "Statement after return";
    /// A function at the top level of a file needs a name.
    NamelessFunction = "E007", "Nameless function";

    /// No file was found for an import. `./p` stands for `p/index.ln` or `p.ln` beside the importing file;
    /// `@p` is looked for under `modules`, among the built-in modules, then under `dependencies`.
    ModuleNotFound = "E010", "Module not found";
    /// Modules import each other. Move what they share into a module that imports neither.
    ImportCycle = "E011", "Import cycle";
    /// An imported file exists but cannot be read as text.
    Unreadable = "E012", "Unreadable module";
    /// The module has no export of that name. Only declarations marked `export` are visible outside their
    /// file. It is a warning as long as the name is not used.
    NotExported = "E013", "Not exported";

    /// No variable, constant or function of that name is in scope.
    UnknownName = "E020", "Unknown name";
    /// No type or interface of that name is in scope.
    UnknownType = "E021", "Unknown type";
    /// The value has no field of that name. `x.f` is always a field; a call needs parentheses, as in `x.f()`.
    UnknownField = "E022", "Unknown field";
    /// No function is mapped to the symbol. Operator characters that touch form one symbol, so `2*-1`
    /// needs spaces.
    UnknownOperator = "E023", "Unknown operator";
    /// `on` and `emit` need an event that is declared or imported.
    UnknownEvent = "E024", "Unknown event";
    /// Only the built-in modules may call the VM's opcodes. Use the library function instead.
    OpcodeCall = "E025", "Opcode called by name";

    /// No function of that name accepts these arguments. Arguments are never converted, and a `Result` must
    /// be unwrapped first, with `|| default` or `.getOrExit()`.
    NoOverload = "E030", "No matching function";
    /// No function that is mapped to an operator accepts its operands. Operators group by precedence and by
    /// type, so parentheses may help: `(xs[0] || 0) > 1 && b == 2`.
    NoOperator = "E031", "Operator does not apply";
    /// A value does not have the type of the variable, field, payload or annotation that it is given to.
    Mismatch = "E032", "Mismatched types";
    /// The elements of an array, the arms of `? :` and the results of a function each need one type.
    NoCommonType = "E033", "No common type";
    /// A record literal gives every field exactly once, and a record type declares each once.
    RecordFields = "E034", "Wrong fields";
    /// The condition of an `if` is a `bool`. No other value counts as true or false.
    Condition = "E035", "Condition is not a bool";
    /// Only arrays and maps can be indexed: an array by an `int64`, and a map by one of its keys.
    BadIndex = "E036", "Invalid indexing";
    /// An empty array literal needs its element type: `new Array<int64> []`, or an annotation.
    UntypedArray = "E037", "Empty array with no type";
    /// A function is stored, reassigned or chosen at run time only under a signature such as `fn (int64): bool`.
    /// It may then not capture a variable that is assigned, and is never emitted, compared or put in the datastore.
    /// Nor can a `Self` outlive its recursion: it cannot be stored,
    /// emitted, assigned to a variable of another function, or be the result of that recursion.
    FunctionAsData = "E038", "Function used as data";
    /// A generic type is always written with all of its arguments, and any other type with none.
    TypeArguments = "E039", "Wrong type arguments";
    /// A type cannot contain itself, even through an array. Use `Tree`, or indices into an array.
    RecursiveType = "E040", "Type contains itself";
    /// A function cannot call itself, nor a constant mention itself. Use `recurse` from `@std/seq`, or an
    /// event whose handler emits it again. A call of a stored function counts as a call of each that it could be.
    Recursion = "E041", "Recursion";
    /// Only a `let` variable, a parameter, a field, an element or a map's entry can be assigned.
    NotAssignable = "E042", "Cannot assign";
    /// A string never changes, so its characters cannot be assigned. Build a new one with `slice` and `+`.
 ElementAssignment = "E043", "Assignment to a part of a string";
    /// `emit` gives a payload exactly when the event carries one.
    Payload = "E044", "Wrong payload";
    /// A handler takes the event's payload, or nothing.
    HandlerParameters = "E045", "Wrong handler parameters";
    /// The value that is called is not a function.
    NotCallable = "E046", "Not a function";
    /// `try` takes a `Result` or a `Maybe`, and stands in a function or a handler.
    BadTry = "E047", "Invalid `try`";

    /// The program exceeds a limit on source size, nesting, call depth, type size or program size.
    Limit = "E050", "Limit exceeded";

    /// A variable is never read. Remove it, or start its name with `_`.
    UnusedVariable = "W001", "Unused variable";
    /// Nothing uses an imported name.
    UnusedImport = "W002", "Unused import";
    /// A `Result` of a number is used where the plain number is needed, so the program faults if it has
    /// failed. Give a default with `|| 0`, or use a saturating operator such as `+.`.
    ImplicitUnwrap = "W003", "Result unwrapped implicitly";
    /// Annotations never convert. Where one differs from the value only in the type of a number, in
    /// `Result` or in `void`, the value's type wins.
    Annotation = "W004", "Annotation disagrees";
    /// Both `p/index.ln` and `p.ln` exist. The directory is used.
    AmbiguousModule = "W005", "Ambiguous module";
    /// A module declares two types, constants or events of one name. The last is used.
    Redefined = "W006", "Name declared twice";
    /// A program starts at its `on start` handlers. Nothing calls a function named `main`.
    NeverStarts = "W007", "No handler";
    /// Operators group otherwise than a reader who knows C would expect: `-a + 5` is `-(a + 5)`. Write the
    /// parentheses that say what is meant.
    Grouping = "W008", "Surprising grouping";
    /// A side of `&&`, `||` or `? :` that has an effect runs even when its value is not needed. Use `if` to
    /// run it only sometimes, or a statement of its own to run it always.
    EffectAlwaysRuns = "W009", "Side with an effect always runs";
    /// Every comparison with a failed `Result` is false, so `!=` is false for a missing key or for text that
    /// does not parse. Write `!(a == b)`, or give a default first.
    UnequalFailure = "W010", "`!=` on a lookup that can fail";
    /// On a `Result<bool>`, `||` is the logical or, which passes a failure on. For a default, write
    /// `.getOr(false)`.
    OrOnResult = "W011", "`||` gives a bool no default";
    /// A module-level `const` is evaluated afresh in each function that mentions it, so a change to it is
    /// lost. Pass the value as an argument, or keep it in `@std/datastore`.
    ConstantChanged = "W012", "Module-level constant changed";
    /// `recurse` fails once its budget is spent, and only its `Result` says so. Add `.getOrExit()`, or test it.
    RecursionDropped = "W013", "Result of `recurse` dropped";
    /// `try` returns a failure from the innermost function, even a callback. If the caller drops the result, nothing
    /// notices the failure.
    FailureDropped = "W014", "Failure of `try` dropped";
    /// A function that is declared inside another is called only if no variable or top-level function of its name,
    /// the library's included, takes the arguments. Give it another name.
    InnerFunctionHidden = "W015", "Inner function not called";
}
