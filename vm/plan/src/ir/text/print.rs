//! Writes a plan as text. It copes with a plan that does not verify, since that is when it is most needed.

use std::fmt::{self, Display, Formatter, Write};

use graphcode::literal::Quoted;
use graphcode::{Listing, Prim};
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Place, Raw, Side, Tag, Type, Value};

use super::ops::side_name;
use crate::ir::{
    Attempt, Fork, ForkId, Function, FunctionId, Inst, Op, Plan, Region, Sharing, Val, Values, Work,
};

impl Display for Plan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.listing().into_text())
    }
}

impl Plan {
    pub fn listing(&self) -> Listing<Place> {
        Listing::new(|f| self.print(f))
    }

    fn print(&self, f: &mut Listing<Place>) -> fmt::Result {
        let mut slots: Vec<_> = self.slots.iter().collect();
        slots.sort_unstable();
        if !slots.is_empty() {
            writeln!(f, "slots {}", list(slots))?;
        }
        for (index, fork) in self.forks.iter().enumerate() {
            writeln!(f, "{} {fork}", ForkId(index as u32))?;
        }
        let mut called = FxHashSet::default();
        for function in &self.functions {
            function.body.walk(&mut |inst| {
                if let Op::Call(callee) = inst.op {
                    called.insert(callee);
                }
            });
        }
        let mut is_first = self.slots.is_empty() && self.forks.is_empty();
        for (id, function) in (0..).map(FunctionId).zip(&self.functions) {
            if called.contains(&id) || !is_pruned(function) {
                f.write_str(if std::mem::take(&mut is_first) { "" } else { "\n" })?;
                Printer::new(&self.values, function).function(f, id, function)?;
            }
        }
        Ok(())
    }
}

/// Pruning leaves an empty function, so that the others keep their numbers.
fn is_pruned(function: &Function) -> bool {
    let Region { params, insts, yields } = &function.body;
    function.event.is_none() && !function.is_task && params.len() + insts.len() + yields.len() == 0
}

impl Display for Fork {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.sharing == Sharing::Threads { "threads" } else { "overlap" })?;
        match &self.work {
            Work::Range { task, gather } => write!(f, " range {task} {gather}")?,
            Work::Segments(tasks) => write!(f, " segments {}", list(tasks))?,
        }
        self.min_size.map_or(Ok(()), |size| write!(f, " min {size}"))
    }
}

/// Writes one function, whose values it numbers in the order that the text mentions them.
pub struct Printer<'a> {
    values: &'a Values,
    numbers: FxHashMap<Val, usize>,
}

impl<'a> Printer<'a> {
    pub fn new(values: &'a Values, function: &Function) -> Self {
        let mut printer = Self { values, numbers: FxHashMap::default() };
        printer.number_region(&function.body);
        printer
    }

    fn number_region(&mut self, region: &Region) {
        self.number(&region.params);
        for inst in &region.insts {
            self.number(&inst.results);
            self.number(&inst.args);
            inst.regions.iter().for_each(|inner| self.number_region(inner));
        }
        self.number(&region.yields);
    }

    fn number(&mut self, vals: &[Val]) {
        for &val in vals.iter().filter(|val| val.index().is_some()) {
            let next = self.numbers.len();
            self.numbers.entry(val).or_insert(next);
        }
    }

    fn function(&self, f: &mut Listing<Place>, id: FunctionId, function: &Function) -> fmt::Result {
        let keyword = if function.is_task { "task" } else { "fn" };
        write!(f, "{keyword} {id}({})", self.vals(&function.body.params))?;
        function.event.map_or(Ok(()), |event| write!(f, " on {event}"))?;
        if !function.restored.is_empty() {
            write!(f, " restores {}", list(&function.restored))?;
        }
        self.region(f, &function.body, 0)?;
        writeln!(f)
    }

    fn region(&self, f: &mut Listing<Place>, region: &Region, indent: usize) -> fmt::Result {
        if region.insts.is_empty() && region.yields.is_empty() {
            return f.write_str(" {}");
        }
        writeln!(f, " {{")?;
        for inst in &region.insts {
            f.mark(Some(inst.place));
            write!(f, "{:indent$}  {}", "", self.inst(inst))?;
            for (position, inner) in inst.regions.iter().enumerate() {
                if position > 0 {
                    f.write_str(if matches!(inst.op, Op::Spread(_)) { " and" } else { " else" })?;
                }
                if !inner.params.is_empty() {
                    write!(f, " as {}", self.vals(&inner.params))?;
                }
                self.region(f, inner, indent + 2)?;
            }
            writeln!(f)?;
        }
        if !region.yields.is_empty() {
            writeln!(f, "{:indent$}  yield {}", "", self.vals(&region.yields))?;
        }
        write!(f, "{:indent$}}}", "")
    }

    /// An instruction without its regions.
    pub fn inst(&self, inst: &Inst) -> String {
        let prim = match inst.op {
            Op::Scalar(operation)
            | Op::Checked(operation)
            | Op::Apply(operation)
            | Op::Attempt(Attempt::Scalar(operation)) => operation.prim,
            _ => Prim::I64,
        };
        let args = list(inst.args.iter().map(|&arg| self.float(arg, prim).unwrap_or_else(|| self.val(arg))));
        let equals = if inst.results.is_empty() { "" } else { " = " };
        let sure = if inst.is_sure { "sure " } else { "" };
        format!("{}{equals}{sure}{} {args}", self.vals(&inst.results), inst.op).trim_end().into()
    }

    /// A word has no type, so it is shown as a float only where an operation reads it as one.
    fn float(&self, val: Val, prim: Prim) -> Option<String> {
        let bits = self.values.as_word(val).filter(|&bits| bits != 0)?;
        match prim {
            Prim::F64 => {
                Some(f64::from_bits(bits as u64)).filter(|x| x.is_finite()).map(|x| format!("{x:?}f64"))
            }
            Prim::F32 => Some(f32::from_bits(bits.try_into().ok()?))
                .filter(|x| x.is_finite())
                .map(|x| format!("{x:?}f32")),
            _ => None,
        }
    }

    fn vals(&self, vals: &[Val]) -> String {
        list(vals.iter().map(|&val| self.val(val)))
    }

    pub fn val(&self, val: Val) -> String {
        match self.values.as_constant(val) {
            Some(_) if val == Val::NEVER => "never".into(),
            Some(raw) => constant(raw),
            None => format!("v{}", self.numbers[&val]),
        }
    }
}

fn constant(raw: Raw) -> String {
    if matches!(raw.tag, Tag::NONE | Tag::UNSET) {
        return format!("{:?}", Type::of(raw.tag));
    }
    if let Some(side) = [Side::One, Side::Zero].into_iter().find(|&side| raw.tag.holds(side)) {
        return format!("{}({})", side_name(side), constant(Raw { tag: raw.tag.kind(), ..raw }));
    }
    let value = Value::of_constant(raw);
    let text = Quoted(value.as_str().unwrap_or_default());
    match raw.tag {
        Tag::WORD => raw.bits.to_string(),
        Tag::DUAL => format!("dual({text})"),
        _ if value.is_own_message() => format!("own({text})"),
        _ => text.to_string(),
    }
}

fn list(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
