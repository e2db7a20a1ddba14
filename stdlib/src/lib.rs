//! The standard library, as Alan source: the root scope and the `@std` modules.
//!
//! To add a file, add its name to a list below. Library source may use what programs cannot:
//!
//! - `vm.name(…)` runs an opcode, with the signature that the opcode table gives it. `N` in the name
//!   stands for the first operand's type, as in `vm.addN` and `vm.Nstr`. Size operands are left out,
//!   and a `…v` opcode becomes its `…f` twin for a scalar.
//! - `vm.wrapping_addN(a, b)`, and the same for `sub` and `mul`, run the checked opcode on plain integers.
//! - `vm.field(value, index)` reads a part of an opaque value.
//! - `vm.describe(value, show, text)` is a record's name and fields, each as `show` gives it, or else `text`.
//! - `vm.ifTakesPair(f, xs, yes, no)` is `yes` if `f` takes two elements of `xs` and not one, else `no`.
//! - `vm.ownEquality(value)` is the function behind the program's own `==` for such values, or else `false`.
//! - The compiler supplies an opcode's `shape`, and packs its operands: `vm.hashas(value)`,
//!   `vm.indarras(xs, value)`, `vm.dsput(ns, key, value)`, and `vm.dsrrun(ns, key, f)` and its kin, whose
//!   `extra` comes last. Where the bits are enough, the first two become `hashv` and `indarrv`.
//! - `vm.err(message)` makes the library's failures, since `err` marks a message as the program's own.
//! - `Integer`, `Float`, `Number`, `Bits`, `Ordered` and `Primitive` each stand for one type of a
//!   fixed set throughout a signature, and `OrResult<T>` accepts both `T` and `Result<T>`.
//! - `type T = vm.Opaque` declares a type that only opcodes make; `vm.Handle` does so for a scalar.
//! - An event with the name of one that the runtime fires, such as `__conn`, is that event.
//! - The root scope's private names are visible.
//!
//! Invariant: every item starts at the start of a line and its other lines are indented or start
//! with a closing bracket, so that the compiler can put off parsing a function until it is called.

/// A file of the library.
#[derive(Clone, Copy, Debug)]
pub struct File {
    /// A module's path, such as `@std/app`, or `root/` and a subject.
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! files {
    ($prefix:literal, $folder:literal: $($name:literal),* $(,)?) => {
        &[$(File { name: concat!($prefix, $name), text: include_str!(concat!($folder, $name, ".ln")) }),*]
    };
}

/// The files of the root scope, which together form one module.
pub const ROOT: &[File] = files!("root/", "../root/":
    "types",
    "operators",
    "conversions",
    "numbers",
    "logic",
    "results",
    "strings",
    "text",
    "arrays",
    "lists",
    "sorting",
    "values",
    "equality",
    "content",
    "hashmap",
    "tree",
);

/// The `@std` modules.
pub const MODULES: &[File] = files!("@std/", "../std/":
    "app",
    "bytes",
    "char",
    "cmd",
    "crypto",
    "csv",
    "datastore",
    "date",
    "deps",
    "fs",
    "html",
    "http",
    "httpcommon",
    "httpserver",
    "json",
    "math",
    "random",
    "regex",
    "seq",
    "tcp",
    "tcpserver",
    "test",
    "time",
    "trig",
    "url",
);
