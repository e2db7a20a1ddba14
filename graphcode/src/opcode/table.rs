//! The opcode table: the one place where an opcode's name, operands, types and effect are written.
//!
//! A row reads `Kind = names [for family] (operand: Role type, …) [-> type], Effect [, flags];`.

use super::Prim::{Bool, F32, F64, I8, I16, I32, I64, Str};
use super::{Effect, Flag, Param, Prim, Role, Row};

const INTEGERS: &[Prim] = &[I8, I16, I32, I64];
const FLOATS: &[Prim] = &[F32, F64];
const NUMBERS: &[Prim] = &[I8, I16, I32, I64, F32, F64];
const BITS: &[Prim] = &[I8, I16, I32, I64, Bool];
const SCALARS: &[Prim] = &[I8, I16, I32, I64, F32, F64, Bool];
const ORDERED: &[Prim] = &[I8, I16, I32, I64, F32, F64, Str];
const ALL: &[Prim] = &Prim::ALL;

macro_rules! opcodes {
    (@or $default:expr) => { $default };
    (@or $default:expr, $given:expr) => { $given };
    ($(
        $(#[doc = $doc:literal])+
        $kind:ident = $($name:literal)|+ $(for $members:ident)?
        ($($param:ident: $role:ident $ty:ty),*) $(-> $result:ty)?, $effect:ident $(, $flag:ident)*;
    )*) => {
        /// What an opcode does, whatever its type or spelling.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Kind {
            $($(#[doc = $doc])+ $kind,)*
        }

        /// One row for each [`Kind`], in its order.
        pub static ROWS: &[Row] = &[$(Row {
            kind: Kind::$kind,
            names: &[$($name),+],
            members: opcodes!(@or &[] $(, $members)?),
            params: &[$(Param { name: stringify!($param), role: Role::$role, ty: stringify!($ty) }),*],
            result: opcodes!(@or None $(, Some(stringify!($result)))?),
            effect: Effect::$effect,
            flags: &[$(Flag::$flag),*],
            doc: concat!($($doc),+),
        }),*];
    };
}

opcodes! {
    /// The immediate `k`, narrowed to the type.
    Set = "set{}" for SCALARS (k: Immediate N) -> N, Pure;
    /// The empty string.
    EmptyString = "setestr" () -> string, Pure;
    /// The Error with no message.
    NoError = "noerr" () -> Error, Pure;
    /// Zero, which also serves as `false` and `""`.
    Zeroed = "zeroed" () -> T, Pure;
    /// `a`.
    Copy = "copy{}" for ALL (a: Read N) -> N, Pure;
    /// `a` itself: an array is shared, not copied.
    Ref = "refv" | "reff" | "ref" | "copyvoid" (a: Read T) -> T, Pure;
    /// The Error with this message.
    Error = "error" (message: Read string) -> Error, Pure;
    /// An Error's message.
    ErrorMessage = "errorstr" (error: Read Error) -> string, Pure;
    /// A deep copy of `a`.
    Clone = "copyarr" (a: Deep T) -> T, Pure;
    /// `a` at another type. Integers keep their low bits, floats truncate and saturate, and text that
    /// is not a number gives 0.
    Convert = "{}{}" for ALL (a: Read N) -> M, Pure;

    /// The sum, or an error if it is out of range. With no Result among the operands, this and the
    /// other checked opcodes give a plain number that wraps.
    Add = "add{}" for NUMBERS (a: Read Result<N>, b: Read Result<N>) -> Result<N>, Pure;
    /// The checked difference.
    Sub = "sub{}" for NUMBERS (a: Read Result<N>, b: Read Result<N>) -> Result<N>, Pure;
    /// The checked product.
    Mul = "mul{}" for NUMBERS (a: Read Result<N>, b: Read Result<N>) -> Result<N>, Pure;
    /// The checked quotient, truncated for integers. Dividing plain integers by zero is a fault.
    Div = "div{}" for NUMBERS (a: Read Result<N>, b: Read Result<N>) -> Result<N>, Pure, Faults;
    /// The checked power. An integer to a negative power is 0.
    Pow = "pow{}" for NUMBERS (a: Read Result<N>, b: Read Result<N>) -> Result<N>, Pure;
    /// `0 - a`, checked.
    Neg = "neg{}" for NUMBERS (a: Read Result<N>) -> Result<N>, Pure;
    /// The checked magnitude.
    Abs = "abs{}" for NUMBERS (a: Read Result<N>) -> Result<N>, Pure;
    /// The remainder, with the sign of `a`; a fault if `b` is 0.
    Mod = "mod{}" for INTEGERS (a: Read N, b: Read N) -> N, Pure, Faults;
    /// The sum. This and the other saturating opcodes clamp integers, and follow IEEE 754 for floats.
    SaturatingAdd = "sadd{}" for NUMBERS (a: Read N, b: Read N) -> N, Pure;
    /// The saturating difference.
    SaturatingSub = "ssub{}" for NUMBERS (a: Read N, b: Read N) -> N, Pure;
    /// The saturating product.
    SaturatingMul = "smul{}" for NUMBERS (a: Read N, b: Read N) -> N, Pure;
    /// The saturating quotient. An integer over 0 gives the maximum if it is positive, else the minimum.
    SaturatingDiv = "sdiv{}" for NUMBERS (a: Read N, b: Read N) -> N, Pure;
    /// The saturating power.
    SaturatingPow = "spow{}" for NUMBERS (a: Read N, b: Read N) -> N, Pure;
    /// `0 - a`, saturating.
    SaturatingNeg = "sneg{}" for NUMBERS (a: Read N) -> N, Pure;
    /// The saturating magnitude.
    SaturatingAbs = "sabs{}" for NUMBERS (a: Read N) -> N, Pure;
    /// The square root; NaN if `a` is negative.
    Sqrt = "sqrt{}" for FLOATS (a: Read N) -> N, Pure;
    /// The natural logarithm.
    Ln = "lnf64" (a: Read float64) -> float64, Pure;
    /// The logarithm to base 10.
    Log = "logf64" (a: Read float64) -> float64, Pure;
    /// The sine of `a` radians.
    Sin = "sinf64" (a: Read float64) -> float64, Pure;
    /// The cosine.
    Cos = "cosf64" (a: Read float64) -> float64, Pure;
    /// The tangent.
    Tan = "tanf64" (a: Read float64) -> float64, Pure;
    /// The arcsine.
    Asin = "asinf64" (a: Read float64) -> float64, Pure;
    /// The arccosine.
    Acos = "acosf64" (a: Read float64) -> float64, Pure;
    /// The arctangent.
    Atan = "atanf64" (a: Read float64) -> float64, Pure;
    /// The hyperbolic sine.
    Sinh = "sinhf64" (a: Read float64) -> float64, Pure;
    /// The hyperbolic cosine.
    Cosh = "coshf64" (a: Read float64) -> float64, Pure;
    /// The hyperbolic tangent.
    Tanh = "tanhf64" (a: Read float64) -> float64, Pure;

    /// Bitwise or logical and.
    And = "and{}" for BITS (a: Read N, b: Read N) -> N, Pure;
    /// Bitwise or logical or.
    Or = "or{}" for BITS (a: Read N, b: Read N) -> N, Pure;
    /// Bitwise or logical exclusive or.
    Xor = "xor{}" for BITS (a: Read N, b: Read N) -> N, Pure;
    /// The complement of `and`.
    Nand = "nand{}" for BITS (a: Read N, b: Read N) -> N, Pure;
    /// The complement of `or`.
    Nor = "nor{}" for BITS (a: Read N, b: Read N) -> N, Pure;
    /// The complement of `xor`.
    Xnor = "xnor{}" for BITS (a: Read N, b: Read N) -> N, Pure;
    /// The complement.
    Not = "not{}" for BITS (a: Read N) -> N, Pure;
    /// `a == b`. Comparisons are signed for integers, IEEE 754 for floats and bytewise for strings.
    Eq = "eq{}" for ALL (a: Read N, b: Read N) -> bool, Pure;
    /// `a != b`.
    Neq = "neq{}" for ALL (a: Read N, b: Read N) -> bool, Pure;
    /// `a < b`.
    Lt = "lt{}" for ORDERED (a: Read N, b: Read N) -> bool, Pure;
    /// `a <= b`.
    Lte = "lte{}" for ORDERED (a: Read N, b: Read N) -> bool, Pure;
    /// `a > b`.
    Gt = "gt{}" for ORDERED (a: Read N, b: Read N) -> bool, Pure;
    /// `a >= b`.
    Gte = "gte{}" for ORDERED (a: Read N, b: Read N) -> bool, Pure;

    /// `a`, then `b`.
    ConcatStrings = "catstr" (a: Read string, b: Read string) -> string, Pure;
    /// The length in bytes.
    StringLength = "lenstr" (text: Read string) -> int64, Pure;
    /// The byte offset of the first `part`, or the error `substring not found`.
    StringIndex = "indstr" (text: Read string, part: Read string) -> Result<int64>, Pure;
    /// The pieces between separators, empty ones included.
    Split = "split" (text: Read string, separator: Read string) -> Array<string>, Pure;
    /// The pieces with the separator between them.
    Join = "join" (pieces: Read Array<string>, separator: Read string) -> string, Pure;
    /// `text`, `count` times.
    RepeatString = "repstr" (text: Read string, count: Read int64) -> string, Pure, Faults;
    /// `text` without white space at its ends.
    Trim = "trim" (text: Read string) -> string, Pure;
    /// Whether the regular expression matches anywhere; a fault if it is invalid.
    Matches = "matches" (text: Read string, pattern: Read string) -> bool, Pure, Faults;
    /// The part between the byte offsets `[start, end]`. A negative one counts from the end.
    SliceString = "slicestr" (text: Read string, bounds: Read Array<int64>) -> string, Pure, Extension;
    /// The number of code points.
    CharCount = "countstr" (text: Read string) -> int64, Pure, Extension;
    /// The first `count` code points of `fill`, repeated; nothing if it is empty.
    Filling = "fillstr" (fill: Read string, count: Read int64) -> string, Pure, Faults, Extension;
    /// The lines, without their ends: LF, CR LF or CR. The last line needs none.
    Lines = "linesstr" (text: Read string) -> Array<string>, Pure, Extension;
    /// The pieces between runs of spaces, tabs and line ends.
    Words = "wordsstr" (text: Read string) -> Array<string>, Pure, Extension;
    /// `text` in upper case.
    UpperCase = "upperstr" (text: Read string) -> string, Pure, Extension;
    /// `text` in lower case.
    LowerCase = "lowerstr" (text: Read string) -> string, Pure, Extension;
    /// The number, rounded to so many decimals: from 0 to 100.
    Fixed = "fixedstr" (number: Read float64, decimals: Read int64) -> string, Pure, Extension;
    /// The integer that `text` spells, or an error.
    ParseInteger = "parsei64" (text: Read string) -> Result<int64>, Pure, Extension;
    /// The finite number that `text` spells, or an error.
    ParseFloat = "parsef64" (text: Read string) -> Result<float64>, Pure, Extension;
    /// The rows of a CSV text, or an error. An empty delimiter is found from the text.
    ParseCsv = "csvread" (text: Read string, delimiter: Read string) -> Result<Array<Array<string>>>, Pure, Extension;
    /// The number of bytes in a chunk.
    ChunkLength = "chunklen" (chunk: Deep Chunk) -> int64, Pure, Extension;
    /// The bytes between the offsets `[start, end]`. A negative one counts from the end.
    SliceChunk = "chunkcut" (chunk: Deep Chunk, bounds: Read Array<int64>) -> Chunk, Pure, Extension;
    /// The chunks, one after another.
    JoinChunks = "chunkcat" (chunks: Deep Array<Chunk>) -> Chunk, Pure, Extension;
    /// The bytes in lower-case hexadecimal.
    ToHex = "tohex" (chunk: Deep Chunk) -> string, Pure, Extension;
    /// The bytes that hexadecimal digits spell, or an error.
    FromHex = "fromhex" (text: Read string) -> Result<Chunk>, Pure, Extension;
    /// The bytes in Base64: standard and padded, or URL-safe and not.
    ToBase64 = "tob64" (chunk: Deep Chunk, url: Read bool) -> string, Pure, Extension;
    /// The bytes that standard or URL-safe Base64 spells, or an error.
    FromBase64 = "fromb64" (text: Read string, url: Read bool) -> Result<Chunk>, Pure, Extension;
    /// The header with these columns and the rows below it, each with its line number as a last field; or an error.
    CsvTable = "csvtable" (text: Read string, columns: Read Array<string>) -> Result<Array<Array<string>>>, Pure, Extension;
    /// The index of the one column with this name, whatever its case and padding; or an error.
    CsvColumn = "csvcol" (columns: Read Array<string>, name: Read string) -> Result<int64>, Pure, Extension;
    /// The decimal mark that a column of numbers shows, or the empty string.
    CsvDecimalMark = "csvmark" (cells: Read Array<string>) -> string, Pure, Extension;
    /// A cell's number with a decimal point and no separators, or an error. An empty mark is not known.
    CsvNumber = "csvnum" (cell: Read string, mark: Read string) -> Result<string>, Pure, Extension;
    /// The SHA-256 hash.
    Sha256 = "sha256" (message: Deep Chunk) -> Chunk, Pure, Extension;
    /// The HMAC-SHA-256 tag.
    HmacSha256 = "hmac256" (key: Deep Chunk, message: Deep Chunk) -> Chunk, Pure, Extension;
    /// Whether the chunks are equal, in a time that depends only on their lengths.
    SecureEquals = "secureeq" (a: Deep Chunk, b: Deep Chunk) -> bool, Pure, Extension;
    /// `text` with all but the unreserved characters of a URL percent-encoded.
    UrlEncode = "urlenc" (text: Read string) -> string, Pure, Extension;
    /// `text` with its percent escapes decoded, or an error.
    UrlDecode = "urldec" (text: Read string) -> Result<string>, Pure, Extension;
    /// The decoded `[name, value]` pairs of a query or a form.
    ParseForm = "formread" (text: Read string) -> Array<Array<string>>, Pure, Extension;
    /// Milliseconds since 1970, written by `[pattern, zone]`, as `strftime` has it; or an error.
    FormatDate = "datestr" (instant: Read int64, how: Read Array<string>) -> Result<string>, Pure, Extension;
    /// The instant that `text` spells by `[pattern, zone]`, as `strftime` has it, or an error.
    ParseDate = "dateread" (text: Read string, how: Read Array<string>) -> Result<int64>, Pure, Extension;
    /// The instant that `text` spells in ISO 8601, or an error.
    ParseIsoDate = "isoread" (text: Read string, zone: Read string) -> Result<int64>, Pure, Extension;
    /// The instant moved by `[span, zone]` in the zone's calendar, or an error.
    AddToDate = "dateadd" (instant: Read int64, how: Read Array<string>) -> Result<int64>, Pure, Extension;
    /// Every match of a regular expression. As for the next five, an invalid one is a fault.
    FindMatches = "refind" (text: Read string, pattern: Read string) -> Array<string>, Pure, Faults, Extension;
    /// Every match, followed by its groups.
    Captures = "regroups" (text: Read string, pattern: Read string) -> Array<Array<string>>, Pure, Faults, Extension;
    /// The same, for the first match only.
    FirstCaptures = "regroup" (text: Read string, pattern: Read string) -> Array<Array<string>>, Pure, Faults, Extension;
    /// The pieces between matches.
    SplitAtMatches = "resplit" (text: Read string, pattern: Read string) -> Array<string>, Pure, Faults, Extension;
    /// `text` with every match replaced by `[pattern, template]`, in which `$1` is a group.
    ReplaceMatches = "reall" (text: Read string, how: Read Array<string>) -> string, Pure, Faults, Extension;
    /// The same, for the first match only.
    ReplaceMatch = "refirst" (text: Read string, how: Read Array<string>) -> string, Pure, Faults, Extension;
    /// The first code point, or an error if there is none.
    CodePoint = "charcode" (text: Read string) -> Result<int64>, Pure, Extension;
    /// The text with these code points, or an error.
    FromCodePoints = "codechar" (codes: Read Array<int64>) -> Result<string>, Pure, Extension;
    /// `a`, rounded down.
    Floor = "floorf64" (a: Read float64) -> float64, Pure, Extension;
    /// `a`, rounded up.
    Ceiling = "ceilf64" (a: Read float64) -> float64, Pure, Extension;
    /// The whole number nearest to `a`; a half rounds away from zero.
    Round = "roundf64" (a: Read float64) -> float64, Pure, Extension;
    /// The bits moved left. In every shift, a negative count is a fault and a large one moves all bits out.
    ShiftLeft = "shli64" (bits: Read int64, count: Read int64) -> int64, Pure, Faults, Extension;
    /// The bits moved right, with copies of the sign coming in.
    ShiftRight = "sari64" (bits: Read int64, count: Read int64) -> int64, Pure, Faults, Extension;
    /// The bits moved right, with zeros coming in.
    ShiftRightUnsigned = "shri64" (bits: Read int64, count: Read int64) -> int64, Pure, Faults, Extension;

    /// A new empty array.
    NewArray = "newarr" () -> Array<T>, Pure;
    /// The number of elements.
    ArrayLength = "lenarr" (array: Read Array<T>) -> int64, Pure;
    /// An element or a field; a fault if there is none.
    Load = "register" | "copyfrom" (array: Read Array<T>, index: Read int64) -> T, Pure, Faults;
    /// An element, or the error `out-of-bounds access`. The index may also be a plain number.
    Index = "resfrom" (array: Read Array<T>, index: Read Result<int64>) -> Result<T>, Pure;
    /// Appends `value`.
    PushSized = "pusharr" (array: Mut Array<T>, value: Read T, size: Size int64), Pure;
    /// Appends `value`.
    Push = "pushv" | "pushf" (array: Mut Array<T>, value: Read T), Pure;
    /// Puts `value` first.
    Unshift = "unshift" (array: Mut Array<T>, value: Read T), Pure, Extension;
    /// Replaces an element or a field; a fault if there is none.
    Store = "copytov" | "copytof" (array: Mut Array<T>, index: Read int64, value: Read T), Pure, Faults;
    /// Removes and gives the last element; an error if there is none.
    Pop = "poparr" (array: Mut Array<T>) -> Result<T>, Pure;
    /// Removes and gives an element, closing the gap; an error if there is none.
    Delete = "delindx" (array: Mut Array<T>, index: Read int64) -> Result<T>, Pure;
    /// The first index of an element with the content of `value`, or the error `element not found`.
    ArrayIndex = "indarrv" | "indarrf" (array: Deep Array<T>, value: Deep T) -> Result<int64>, Pure;
    /// A new array that shares the elements of both.
    ConcatArrays = "catarr" (a: Read Array<T>, b: Read Array<T>) -> Array<T>, Pure;
    /// A new array that shares the elements between the indices `[start, end]`. A negative one counts from the end.
    SliceArray = "slicearr" (array: Read Array<T>, bounds: Read Array<int64>) -> Array<T>, Pure, Extension;
    /// A new array that shares the elements, last first.
    Reverse = "revarr" (array: Read Array<T>) -> Array<T>, Pure, Extension;
    /// A new array that shares the elements of each array in turn.
    Flatten = "flatarr" (arrays: Read Array<Array<T>>) -> Array<T>, Pure, Extension;
    /// Deep copies of the elements, `count` times over.
    RepeatArray = "reparr" (array: Deep Array<T>, count: Read int64) -> Array<T>, Pure, Faults;
    /// The integers from 0 up to `count`.
    Indices = "rangearr" (count: Read int64) -> Array<int64>, Pure, Faults, Extension;
    /// The integers `[start, end, step]`: from `start`, a step apart, and before `end`. A step of 0 is a fault.
    Steps = "stepsarr" (range: Read Array<int64>) -> Array<int64>, Pure, Faults, Extension;
    /// A new array of `values`, in the order of their `keys`. Ties keep their order, and NaN comes last.
    Sort = "sort{}" for ORDERED (keys: Read Array<N>, values: Read Array<T>) -> Array<T>, Pure, Extension;
    /// XXH64, with seed 0xfa57, of the value's words.
    Hash = "hashv" | "hashf" (value: Deep T) -> int64, Pure;

    /// A new empty map.
    NewMap = "newmap" () -> HashMap<K, V>, Pure, Extension;
    /// The number of entries.
    MapLength = "maplen" (map: Read HashMap<K, V>) -> int64, Pure, Extension;
    /// The key's value, or the error `key not found`.
    MapGet = "mget{}" for ALL (map: Read HashMap<K, V>, key: Read N) -> Result<V>, Pure, Extension;
    /// Adds an entry, or replaces its value.
    MapSet = "mset{}" for ALL (map: Mut HashMap<K, V>, key: Read N, value: Read V), Pure, Extension;
    /// Removes an entry and gives its value, or the error `key not found`.
    MapRemove = "mdel{}" for ALL (map: Mut HashMap<K, V>, key: Read N) -> Result<V>, Pure, Extension;
    /// A new array of the keys.
    MapKeys = "mapkeys" (map: Read HashMap<K, V>) -> Array<K>, Pure, Extension;
    /// A new array of the values.
    MapValues = "mapvals" (map: Read HashMap<K, V>) -> Array<V>, Pure, Extension;
    /// For keys that are not primitive: the positions in the map's first field of the entries linked with this hash.
    MapFind = "mapfind" (map: Read HashMap<K, V>, hash: Read int64) -> Array<int64>, Pure, Extension;
    /// Lets `mapfind` find the last entry.
    MapLink = "maplink" (map: Mut HashMap<K, V>, hash: Read int64), Pure, Extension;
    /// Removes an entry that `mapfind` found.
    MapUnlink = "mapdrop" (map: Mut HashMap<K, V>, hash: Read int64, position: Read int64), Pure, Extension;
    /// The same map, whose first field no longer has a 0 for each entry that was removed.
    TidyMap = "maptidy" (map: Deep T) -> T, Pure, Extension;

    /// The value that a JSON text spells, or an error.
    JsonParse = "jsonpars" (text: Read string) -> Result<JSON>, Pure, Extension;
    /// As `jsonpars`, and then `jsontree` of the value.
    ParseJson = "jsonread" (text: Read string) -> Result<JSON>, Pure, Extension;
    /// The same JSON value, as the record of a `Tree`. The other opcodes take either form.
    JsonTree = "jsontree" (json: Deep T) -> T, Pure, Extension;
    /// The text: on one line with spaces if `indent` is negative, without any if it is 0, and else indented.
    JsonText = "jsontext" (json: Deep JSON, indent: Read int64) -> string, Pure, Faults, Extension;
    /// A number, a bool or a string as JSON.
    JsonOf = "json{}" for ALL (value: Read N) -> JSON, Pure, Extension;
    /// A copy.
    JsonCopy = "jsoncopy" (json: Deep JSON) -> JSON, Pure, Extension;
    /// The JSON of one node of a tree.
    JsonOfNode = "jsonnode" (node: Deep JSONNode) -> JSON, Pure, Extension;
    /// The number, bool or string that the whole value is, or an error.
    JsonTo = "jto{}" for ALL (json: Deep JSON) -> Result<N>, Pure, Extension;
    /// A value of that shape, or an error that says where the JSON differs.
    JsonDecode = "jsonas" (json: Deep JSON, shape: Read string) -> Result<T>, Pure, Extension;
    /// From 0 to 5: null, a bool, a number, a string, an array or an object.
    JsonKind = "jsonkind" (json: Deep JSON) -> int64, Pure, Extension;
    /// The number of nodes in its tree.
    JsonSize = "jsonsize" (json: Deep JSON) -> int64, Pure, Extension;
    /// A copy of an object's last member with this key, or an error.
    JsonMember = "jsonget" (json: Deep JSON, key: Read string) -> Result<JSON>, Pure, Extension;
    /// A copy of an array's element, or an error.
    JsonElement = "jsonat" (json: Deep JSON, index: Read int64) -> Result<JSON>, Pure, Extension;
    /// An object's keys. Any other value has none.
    JsonKeys = "jsonkeys" (json: Deep JSON) -> Array<string>, Pure, Extension;
    /// Copies of an array's elements or an object's values. Any other value has none.
    JsonValues = "jsonvals" (json: Deep JSON) -> Array<JSON>, Pure, Extension;
    /// Appends a copy of `value`.
    JsonPush = "jsonpush" (json: Mut JSON, value: Deep JSON), Pure, Faults, Extension;
    /// Appends a copy of `value` as a member.
    JsonAdd = "jsonadd" (json: Mut JSON, key: Read string, value: Deep JSON), Pure, Faults, Extension;

    /// A successful Result: `[1, value]`.
    Ok = "okR" (value: Read T, size: Size int64) -> Result<T>, Pure;
    /// A failed Result: `[0, message]`.
    Err = "err" (message: Read string) -> Result<T>, Pure;
    /// Whether the Result succeeded.
    IsOk = "isOk" (result: Read Result<T>) -> bool, Pure;
    /// Whether the Result failed.
    IsErr = "isErr" (result: Read Result<T>) -> bool, Pure;
    /// The Result's value, or the default.
    OkOr = "getOrR" | "getOrRS" (result: Read Result<T>, default: Read T) -> T, Pure;
    /// The Result's error, or the default.
    ErrOr = "getErr" (result: Read Result<T>, default: Read Error) -> Error, Pure;
    /// The Result's value; a fault with its message if it failed.
    GetOk = "getR" (result: Read Result<T>) -> T, Pure, Faults;
    /// A full Maybe: `[1, value]`.
    Some = "someM" (value: Read T, size: Size int64) -> Maybe<T>, Pure;
    /// An empty Maybe: `[0]`.
    None = "noneM" () -> Maybe<T>, Pure;
    /// Whether the Maybe is full.
    IsSome = "isSome" (maybe: Read Maybe<T>) -> bool, Pure;
    /// Whether the Maybe is empty.
    IsNone = "isNone" (maybe: Read Maybe<T>) -> bool, Pure;
    /// The Maybe's value, or the default.
    SomeOr = "getOrM" (maybe: Read Maybe<T>, default: Read T) -> T, Pure;
    /// The Maybe's value; a fault if it is empty.
    GetSome = "getMaybe" (maybe: Read Maybe<T>) -> T, Pure, Faults;
    /// An Either on its main side: `[1, value]`.
    Main = "mainE" (value: Read T, size: Size int64) -> Either<T, U>, Pure;
    /// An Either on its other side: `[0, value]`.
    Alt = "altE" (value: Read U, size: Size int64) -> Either<T, U>, Pure;
    /// Whether the Either holds its main side.
    IsMain = "isMain" (either: Read Either<T, U>) -> bool, Pure;
    /// Whether the Either holds its other side.
    IsAlt = "isAlt" (either: Read Either<T, U>) -> bool, Pure;
    /// The main side, or the default.
    MainOr = "mainOr" (either: Read Either<T, U>, default: Read T) -> T, Pure;
    /// The other side, or the default.
    AltOr = "altOr" (either: Read Either<T, U>, default: Read U) -> U, Pure;
    /// The main side; a fault if it holds the other.
    GetMain = "getMain" (either: Read Either<T, U>) -> T, Pure, Faults;
    /// The other side; a fault if it holds the main one.
    GetAlt = "getAlt" (either: Read Either<T, U>) -> U, Pure, Faults;

    /// Runs `branch` if `condition` is true. It shares its caller's `$0` to `$4`.
    If = "condfn" (condition: Read bool, branch: Closure fn()), Call;
    /// Calls `f` with `argument`. Any IO in it is ordered.
    Call = "syncop" (f: Closure fn(T) -> U, argument: Read T) -> U, Call;
    /// What `f` gives. If `name` is a global, the VM keeps the first such value for all the lines with that name,
    /// and calls `f` no more. Threads may race to be first, so those lines' closures should give equal values and
    /// have no effects. It is a fault to change any part of the value.
    Constant = "constant" (name: Read string, f: Closure fn() -> T) -> T, Call, Extension;
    /// The results of `f` for each element and its index.
    MapLinear = "mapl" (array: Read Array<T>, f: Closure fn(T, int64) -> U) -> Array<U>, Call;
    /// As `mapl`, on threads where that cannot be seen.
    Map = "map" (array: Read Array<T>, f: Closure fn(T, int64) -> U) -> Array<U>, Parallel;
    /// Calls `f` with each element and its index.
    EachLinear = "eachl" (array: Read Array<T>, f: Closure fn(T, int64)), Call;
    /// As `eachl`, on threads where that cannot be seen.
    Each = "each" (array: Read Array<T>, f: Closure fn(T, int64)), Parallel;
    /// The elements for which `f` is true.
    FilterLinear = "filterl" (array: Read Array<T>, f: Closure fn(T) -> bool) -> Array<T>, Call;
    /// As `filterl`, on threads where that cannot be seen.
    Filter = "filter" (array: Read Array<T>, f: Closure fn(T) -> bool) -> Array<T>, Parallel;
    /// The first element for which `f` is true, or the error `no element matches`.
    FindLinear = "findl" (array: Read Array<T>, f: Closure fn(T) -> bool) -> Result<T>, Call;
    /// As `findl`, on threads where that cannot be seen.
    Find = "find" (array: Read Array<T>, f: Closure fn(T) -> bool) -> Result<T>, Parallel;
    /// Whether `f` is true for some element.
    AnyLinear = "somel" (array: Read Array<T>, f: Closure fn(T) -> bool) -> bool, Call;
    /// As `somel`, on threads where that cannot be seen.
    Any = "some" (array: Read Array<T>, f: Closure fn(T) -> bool) -> bool, Parallel;
    /// Whether `f` is true for every element.
    EveryLinear = "everyl" (array: Read Array<T>, f: Closure fn(T) -> bool) -> bool, Call;
    /// As `everyl`, on threads where that cannot be seen.
    Every = "every" (array: Read Array<T>, f: Closure fn(T) -> bool) -> bool, Parallel;
    /// The left fold from the first element; a fault if there is none.
    ReduceLinear = "reducel" (array: Read Array<T>, f: Closure fn(T, T) -> T) -> T, Call, Faults;
    /// As `reducel`, on threads where that cannot be seen.
    Reduce = "reducep" (array: Read Array<T>, f: Closure fn(T, T) -> T) -> T, Parallel, Faults;
    /// The left fold of the pair `[array, initial]`.
    FoldLinear = "foldl" (input: Deep Fold<T, U>, f: Closure fn(U, T) -> U) -> U, Call;
    /// An array whose one element is what `foldl` gives, computed in parallel where that cannot be seen.
    Fold = "foldp" (input: Deep Fold<T, U>, f: Closure fn(U, T) -> U) -> Array<U>, Parallel;

    /// A counter from 0 with a budget of steps: `[0, limit]`.
    NewSeq = "newseq" (limit: Read int64) -> Seq, Pure;
    /// The counter, which then advances; an error once the budget is spent.
    SeqNext = "seqnext" (seq: Mut Seq) -> Result<int64>, Pure;
    /// Calls `f` with the counter for each step that is left.
    SeqEach = "seqeach" (seq: Mut Seq, f: Closure fn(int64)), Call;
    /// Calls `body` while steps are left and `test` is true.
    SeqWhile = "seqwhile" (seq: Mut Seq, test: Closure fn() -> bool, body: Closure fn()), Call;
    /// Calls `body` once, and again while steps are left and it gave true.
    SeqDo = "seqdo" (seq: Mut Seq, body: Closure fn() -> bool), Call;
    /// The Self `[seq, f]`, through which `selfrec` calls `f`.
    NewSelf = "seqrec" (seq: Read Seq, f: Closure fn(Self, T) -> Result<U>) -> Self, Pure;
    /// Spends a step and calls the Self's closure, with its own slots saved; an error if none is left.
    Recurse = "selfrec" (this: Mut Self, argument: Read T) -> Result<U>, Call;

    /// Queues each handler of `event` with a deep copy of `payload`, which is a filler if it carries none.
    Emit = "emit" (event: Event T, payload: Deep T), Ordered;
    /// Writes `text` to standard output.
    Stdout = "stdoutp" (text: Read string), Ordered;
    /// Writes `text` to standard error.
    Stderr = "stderrp" (text: Read string), Ordered;
    /// Ends this handler, then the process, with the low 8 bits of `status`.
    Exit = "exitop" (status: Read int8), Ordered;
    /// Pauses this handler.
    Wait = "waitop" (milliseconds: Read int64), Io;
    /// Runs `bash -c command`, giving `[exit code, stdout, stderr]`.
    Exec = "execop" (command: Read string) -> ExecRes, Eager, Exec;
    /// As `execop`, for a program and its arguments, with no shell.
    ExecWords = "execargs" (words: Read Array<string>) -> ExecRes, Eager, Extension, Exec;
    /// The cluster secret, which is always none.
    ClusterSecret = "getcs" () -> Maybe<string>, Pure;
    /// The program's arguments.
    Arguments = "appargs" () -> Array<string>, Ordered, Extension;
    /// An environment variable; an error if it is not set.
    Variable = "appenv" (name: Read string) -> Result<string>, Ordered, Extension, Env;
    /// The next line of standard input, or the error `end of input`.
    ReadLine = "stdinln" () -> Result<string>, Io, Extension;
    /// The rest of standard input.
    ReadInput = "stdinall" () -> Result<string>, Io, Extension;
    /// The rest of standard input, as it is.
    ReadBytes = "stdinbin" () -> Result<Chunk>, Io, Extension;
    /// Writes the bytes to standard output.
    WriteBytes = "bytesout" (bytes: Deep Chunk), Ordered, Extension;
    /// Milliseconds since 1970 began, in UTC.
    WallClock = "timenow" () -> int64, Ordered, Extension;
    /// Milliseconds on a clock that never goes back.
    MonotonicClock = "timemono" () -> float64, Ordered, Extension;
    /// 64 random bits.
    Entropy = "entropy" () -> int64, Ordered, Extension;
    /// Up to 1,048,576 bytes from the system's secure source of chance.
    RandomBytes = "rndbytes" (count: Read int64) -> Chunk, Ordered, Extension;

    /// A file's text.
    FileRead = "fsread" (path: Read string) -> Result<string>, Ordered, Extension, Fs;
    /// Replaces a file, and gives the number of bytes written.
    FileWrite = "fswrite" (path: Read string, text: Read string) -> Result<int64>, Ordered, Extension, Fs;
    /// Adds to the end of a file, and gives the number of bytes written.
    FileAppend = "fsappend" (path: Read string, text: Read string) -> Result<int64>, Ordered, Extension, Fs;
    /// A file's bytes.
    FileReadBytes = "fsreadb" (path: Read string) -> Result<Chunk>, Ordered, Extension, Fs;
    /// As `fswrite`, for bytes.
    FileWriteBytes = "fswriteb" (path: Read string, bytes: Deep Chunk) -> Result<int64>, Ordered, Extension, Fs;
    /// As `fsappend`, for bytes.
    FileAppendBytes = "fsappndb" (path: Read string, bytes: Deep Chunk) -> Result<int64>, Ordered, Extension, Fs;
    /// Opens a file for `fsnext`, and gives its handle.
    FileOpen = "fsopen" (path: Read string) -> Result<int64>, Ordered, Extension, Fs;
    /// The next lines of an open file. At its end there are none, and it is closed.
    FileNext = "fsnext" (handle: Read int64) -> Result<Array<string>>, Ordered, Extension, Fs;
    /// The names in a directory, sorted.
    FileList = "fslist" (path: Read string) -> Result<Array<string>>, Ordered, Extension, Fs;
    /// Whether there is such a file or directory.
    FileExists = "fsexists" (path: Read string) -> bool, Ordered, Extension, Fs;
    /// Removes a file or an empty directory, and gives its path.
    FileRemove = "fsremove" (path: Read string) -> Result<string>, Ordered, Extension, Fs;
    /// Begins an install: a program that then ends well without `depsinst` empties `./dependencies`.
    InstallBegin = "depsinit" (), Ordered, Extension, Fs;
    /// Replaces `./dependencies` with those of the package; whether all went well.
    Install = "depsinst" (package: Deep Package) -> bool, Ordered, Extension, Exec, Net, Fs;

    /// Sends `[method, url, headers, body, 0]`, giving `[status, headers, body, 0]` or an error.
    HttpRequest = "httpreq" (request: Deep InternalRequest) -> Result<InternalResponse>, Eager, Net;
    /// As `httpreq`, for `[request, body]` with a chunk for each body, and with the limits `[milliseconds, redirects]`.
    HttpExchange = "httpbin" (request: Deep R, limits: Read Array<int64>) -> Result<InternalBytes>, Eager, Extension, Net;
    /// The body of the response to a GET.
    HttpGet = "httpget" (url: Read string) -> Result<string>, Io, Net;
    /// The body of the response to a POST.
    HttpPost = "httppost" (url: Read string, body: Read string) -> Result<string>, Io, Net;
    /// Starts a server whose requests lack their method. Without this line, a handler of `__conn` starts one.
    HttpListen = "httplsn" (port: Read int64) -> Result<string>, Io, Net;
    /// Answers a request with `[status, headers, body, id]`; an error if it is answered or its client has gone.
    HttpSend = "httpsend" (response: Deep InternalResponse) -> Result<string>, Io, Net;
    /// As `httpsend`, with these bytes for the body.
    HttpSendBytes = "httpsndb" (response: Deep InternalResponse, body: Deep Chunk) -> Result<string>, Io, Extension, Net;
    /// The body of the request with this id, as it came; an error once that is answered.
    HttpBody = "httpbody" (id: Read int64) -> Result<Chunk>, Io, Extension, Net;
    /// Starts the TCP server. Without this line, a handler of `tcpConn` starts it.
    TcpListen = "tcplsn" (), Io, Net;
    /// Listens, and relays each connection to that local port; whether listening began.
    TcpTunnel = "tcptun" (port: Read int64) -> bool, Io, Net;
    /// A paused channel; on failure, one that is closed.
    TcpConnect = "tcpconn" (host: Read string, port: Read int64) -> TcpChannel, Io, Net;
    /// Sets the value that the channel's events carry.
    TcpContext = "tcpAddC" (channel: Read TcpChannel, context: Deep T) -> TcpChannel, Io, Net;
    /// Lets the channel fire `chunk` and `tcpClose`.
    TcpReady = "tcpReady" (channel: Read TcpChannel) -> TcpChannel, Io, Net;
    /// The oldest unread chunk, or an empty one.
    TcpRead = "tcpRead" (channel: Read TcpChannel) -> Chunk, Io, Net;
    /// Sends the chunk.
    TcpWrite = "tcpWrite" (channel: Read TcpChannel, chunk: Deep Chunk) -> TcpChannel, Io, Net;
    /// Closes the channel, after pending writes.
    TcpClose = "tcpTerm" (channel: Read TcpChannel), Io, Net;
    /// Whether the channel is not closed.
    TcpIsOpen = "tcpOpen" (channel: Read TcpChannel) -> bool, Io, Net, Extension;
    /// Has the channel stay open for writing after its `tcpClose`.
    TcpKeepOpen = "tcpKeep" (channel: Read TcpChannel) -> TcpChannel, Io, Net, Extension;
    /// Tells the peer, after pending writes, that no more will come. The channel still reads.
    TcpEndWriting = "tcpEnd" (channel: Read TcpChannel) -> TcpChannel, Io, Net, Extension;
    /// A string's bytes.
    StringToChunk = "strchunk" (text: Read string) -> Chunk, Pure, Extension;
    /// A chunk of these bytes.
    BytesToChunk = "arrchunk" (bytes: Read Array<int8>) -> Chunk, Pure, Extension;
    /// A chunk's bytes.
    ChunkToBytes = "chunkarr" (chunk: Deep Chunk) -> Array<int8>, Pure, Extension;
    /// A chunk's text, with U+FFFD for what is not UTF-8.
    ChunkToString = "chunkstr" (chunk: Deep Chunk) -> string, Pure, Extension;
    /// A chunk's text, or an error if it is not UTF-8.
    ChunkToUtf8 = "chunkutf" (chunk: Deep Chunk) -> Result<string>, Pure, Extension;

    /// Stores a deep copy of `value`.
    StoreSet = "dssetv" | "dssetf" (namespace: Read string, key: Read string, value: Deep T), Ordered;
    /// A deep copy of the entry, or the error `namespace-key pair not found`.
    StoreGet = "dsgetv" | "dsgetf" (namespace: Read string, key: Read string) -> Result<T>, Ordered;
    /// Whether there is such an entry.
    StoreHas = "dshas" (namespace: Read string, key: Read string) -> bool, Ordered;
    /// Removes the entry; whether it was there.
    StoreDelete = "dsdel" (namespace: Read string, key: Read string) -> bool, Ordered;
    /// The keys in a namespace, sorted.
    StoreKeys = "dskeys" (namespace: Read string) -> Array<string>, Ordered, Extension;
    /// Has the entry `[namespace, key]` removed after so long, unless it is set again first; whether it was there.
    StoreExpire = "dsexpire" (entry: Deep R, milliseconds: Read int64) -> bool, Ordered, Extension;
    /// Calls `f` with a copy of the entry `[namespace, key]`; an error if there is none. For
    /// `[namespace, key, shape]` the copy is converted to that shape, and it is a fault if it cannot be.
    StoreRun = "dsrrun" | "dsrclos" (entry: Deep R, f: Closure fn(T) -> U) -> Result<U>, Ordered;
    /// As `dsrrun`, for `[entry, extra]`; `f` also gets `extra`.
    StoreRunWith = "dsrwith" (with: Deep R, f: Closure fn(T, W) -> U) -> Result<U>, Ordered;
    /// As `dsrrun`, then stores `$1` back.
    StoreUpdate = "dsmrun" | "dsmclos" (entry: Deep R, f: Closure fn(T) -> U) -> Result<U>, Ordered;
    /// As `dsrwith`, then stores `$1` back.
    StoreUpdateWith = "dsmwith" (with: Deep R, f: Closure fn(T, W) -> U) -> Result<U>, Ordered;
    /// As `dsmrun`, with no result.
    StoreUpdateOnly = "dsmonly" (entry: Deep R, f: Closure fn(T)), Ordered;
    /// As `dsmwith`, with no result.
    StoreUpdateOnlyWith = "dswonly" (with: Deep R, f: Closure fn(T, W)), Ordered;
    /// Stores a deep copy of `value` in the entry `[namespace, key, shape]`, with its shape.
    StorePut = "dsput" (entry: Deep R, value: Deep T), Ordered, Extension;

    /// As `indarrv` for `[array, value]`, where floats compare as with `eqf64` and maps by their entries.
    ArrayIndexAs = "indarras" (search: Deep R, shape: Read string) -> Result<int64>, Pure, Extension;
    /// As `hashv`, but the same for all values that `indarras` finds equal.
    HashAs = "hashas" (value: Deep T, shape: Read string) -> int64, Pure, Extension;
    /// `text`, marked as a message of the program's own. Only `stopop` can tell.
    OwnMessage = "ownstr" (text: Read string) -> string, Pure, Extension;
    /// Writes a line to standard error, with its place unless `ownstr` made the message. Then it exits with
    /// status 1, or ends only its run if that stems from a network event.
    Stop = "stopop" (message: Read string), Ordered, Extension;
}
