//! How operations are spelled: a word, and for some a second that says which one.
//!
//! Each spelling is written once, in `Display`. Reading looks for the operation that prints as given.

use std::fmt::{self, Display, Formatter};

use graphcode::opcode::ROWS;
use graphcode::{Builtin, EventId, Kind, Prim};
use value::ops::Operation;
use value::{Request, Side, Stream};

use crate::ir::{Attempt, Claims, Combine, Effect, Event, ForkId, FunctionId, Gather, Op, Var};

/// Functions, forks, events and variables are numbered below this, since tables are indexed by them.
const MAX_NUMBER: u32 = 1 << 22;

impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Get(variable) => write!(f, "get {variable}"),
            Self::Set(variable) => write!(f, "set {variable}"),
            Self::AsWord => f.write_str("as_word"),
            Self::Scalar(operation) => write!(f, "scalar {operation:?}"),
            Self::Select => f.write_str("select"),
            Self::Checked(operation) => write!(f, "checked {operation:?}"),
            Self::Apply(operation) => write!(f, "apply {operation:?}"),
            Self::Wrap(side) => write!(f, "wrap {}", side_name(side)),
            Self::Is(side) => write!(f, "is {}", side_name(side)),
            Self::Or(side) => write!(f, "unwrap_or {}", side_name(side)),
            Self::Unwrap(side) => write!(f, "unwrap {}", side_name(side)),
            Self::Given => f.write_str("given"),
            Self::Callee => f.write_str("callee"),
            Self::Record => f.write_str("record"),
            Self::Reserve => f.write_str("reserve"),
            Self::Length => f.write_str("length"),
            Self::Load => f.write_str("load"),
            Self::Index => f.write_str("index"),
            Self::Store => f.write_str("store"),
            Self::Push => f.write_str("push"),
            Self::Pop => f.write_str("pop"),
            Self::Collect => f.write_str("collect"),
            Self::Effect(Effect::Print(Stream::Out)) => f.write_str("print"),
            Self::Effect(Effect::Print(Stream::Error)) => f.write_str("eprint"),
            Self::Effect(Effect::Emit(event)) => write!(f, "emit {event}"),
            Self::Effect(Effect::Exit) => f.write_str("exit"),
            Self::Effect(Effect::Stop) => f.write_str("stop"),
            Self::Effect(Effect::Fault) => f.write_str("fault"),
            Self::Effect(Effect::Abandon) => f.write_str("abandon"),
            Self::Io(request) => write!(f, "io {}", request_name(request)),
            Self::Eager(request) => write!(f, "eager {}", request_name(request)),
            Self::If => f.write_str("if"),
            Self::Loop { parallel } => f.write_str(if parallel { "loop parallel" } else { "loop" }),
            Self::Leave { when } => f.write_str(if when { "leave if" } else { "leave unless" }),
            Self::Try => f.write_str("try"),
            Self::Attempt(Attempt::Scalar(operation)) => write!(f, "attempt {operation:?}"),
            Self::Attempt(Attempt::Index) => f.write_str("attempt index"),
            Self::Attempt(Attempt::Number) => f.write_str("attempt number"),
            Self::Call(callee) => write!(f, "call {callee}"),
            Self::Fork(fork) => write!(f, "fork {fork}"),
            Self::Spread(fork) => write!(f, "spread {fork}"),
        }
    }
}

/// The operation with exactly this spelling.
pub fn op(spelling: &str) -> Option<Op> {
    let detail = spelling.split_once(' ').map_or("", |(_, detail)| detail);
    let mut ops = vec![Op::AsWord, Op::Select, Op::Record, Op::Reserve, Op::Length, Op::Load, Op::Index];
    ops.extend([Op::Given, Op::Callee, Op::Store, Op::Push, Op::Pop, Op::Collect, Op::If, Op::Try]);
    ops.extend([Attempt::Index, Attempt::Number].map(Op::Attempt));
    ops.extend([Stream::Out, Stream::Error].map(|stream| Op::Effect(Effect::Print(stream))));
    ops.extend([Effect::Exit, Effect::Stop, Effect::Fault, Effect::Abandon].map(Op::Effect));
    ops.extend(event(detail).map(|event| Op::Effect(Effect::Emit(event))));
    for (flag, side) in [(true, Side::One), (false, Side::Zero)] {
        ops.extend([Op::Loop { parallel: flag }, Op::Leave { when: flag }]);
        ops.extend([Op::Wrap, Op::Is, Op::Or, Op::Unwrap].map(|op| op(side)));
    }
    let requests = [Request::BeginRead, Request::EndRead, Request::BeginUpdate, Request::EndUpdate];
    for request in requests.into_iter().chain(kind(detail).map(Request::Opcode)) {
        ops.extend([Op::Io(request), Op::Eager(request)]);
    }
    if let Some(operation) = operation(detail) {
        ops.extend([Op::Scalar, Op::Checked, Op::Apply].map(|op| op(operation)));
        ops.push(Op::Attempt(Attempt::Scalar(operation)));
    }
    ops.extend(number(detail, "x").map(Var).into_iter().flat_map(|var| [Op::Get(var), Op::Set(var)]));
    ops.extend(number(detail, "f").map(|id| Op::Call(FunctionId(id))));
    ops.extend(number(detail, "fork").map(ForkId).into_iter().flat_map(|id| [Op::Fork(id), Op::Spread(id)]));
    ops.into_iter().find(|op| op.to_string() == spelling)
}

/// The number in a name such as `f12`.
pub fn number(name: &str, prefix: &str) -> Option<u32> {
    name.strip_prefix(prefix)?.parse().ok().filter(|&number| number < MAX_NUMBER)
}

pub fn side_name(side: Side) -> &'static str {
    if side == Side::One { "ok" } else { "err" }
}

fn request_name(request: Request) -> String {
    match request {
        Request::Opcode(kind) => format!("{kind:?}"),
        Request::BeginRead => "begin_read".into(),
        Request::EndRead => "end_read".into(),
        Request::BeginUpdate => "begin_update".into(),
        Request::EndUpdate => "end_update".into(),
    }
}

fn kind(name: &str) -> Option<Kind> {
    ROWS.iter().map(|row| row.kind).find(|kind| format!("{kind:?}") == name)
}

/// `Trim`, `Add.i64` or `Convert.i64.str`.
fn operation(spelling: &str) -> Option<Operation> {
    let mut parts = spelling.split('.');
    let kind = kind(parts.next()?)?;
    let mut prims = parts.map(|suffix| Prim::ALL.into_iter().find(|prim| prim.suffix() == suffix));
    let prim = prims.next().unwrap_or_else(|| Some(Operation::from(kind.row().opcodes().next()?).prim))?;
    Some(Operation { kind, prim, target: prims.next().unwrap_or(Some(prim))? })
}

impl Display for Event {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match Builtin::ALL.get(self.index()) {
            Some(builtin) => f.write_str(builtin.name()),
            None => write!(f, "event{}", self.index() - Builtin::ALL.len()),
        }
    }
}

pub fn event(name: &str) -> Option<Event> {
    let custom = || number(name, "event").map(EventId::Custom);
    Builtin::from_name(name).map(EventId::Builtin).or_else(custom).map(Event::from)
}

impl Display for Combine {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::By(operation) => write!(f, "{operation:?}"),
            Self::Min => f.write_str("least"),
            Self::Max => f.write_str("greatest"),
            Self::Sum(prim) => write!(f, "sum.{}", prim.suffix()),
            Self::Budget => f.write_str("budget"),
        }
    }
}

impl Display for Gather {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut words: Vec<String> = self.totals.iter().map(Combine::to_string).collect();
        words.extend(self.collects.then(|| "collect".into()));
        if let Some(Claims { distinct, apart }) = &self.stores {
            words.push("stores".into());
            words.extend(distinct.map(|input| format!("distinct.{input}")));
            words.extend(apart.iter().map(|(a, b)| format!("apart.{a}.{b}")));
        }
        f.write_str(&if words.is_empty() { "nothing".into() } else { words.join(", ") })
    }
}

/// Adds what one word of its list says to a gather.
pub fn add_to_gather(gather: &mut Gather, word: &str) -> Option<()> {
    let input = |digits| number(digits, "").map(|position| position as usize);
    match word.split('.').collect::<Vec<_>>()[..] {
        ["nothing"] => {}
        ["collect"] => gather.collects = true,
        ["stores"] => gather.stores = Some(Claims::default()),
        ["distinct", array] => gather.stores.as_mut()?.distinct = Some(input(array)?),
        ["apart", a, b] => gather.stores.as_mut()?.apart.push((input(a)?, input(b)?)),
        _ => {
            let named =
                [Combine::Min, Combine::Max, Combine::Budget].into_iter().chain(Prim::ALL.map(Combine::Sum));
            let mut combines = named.chain(operation(word).map(Combine::By));
            gather.totals.push(combines.find(|combine| combine.to_string() == word)?);
        }
    }
    Some(())
}

impl Display for Var {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "x{}", self.0)
    }
}

impl Display for FunctionId {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "f{}", self.0)
    }
}

impl Display for ForkId {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "fork{}", self.0)
    }
}
