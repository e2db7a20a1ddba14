//! Lowers a function of the plan to register code, and decides where references are counted.
//!
//! Invariant: a region ends each value that it defines, and each that it *inherits* because the
//! branch around it is that value's last use. It does so at the last use, by taking or dropping it.

mod control;
mod select;
mod transfer;

use fixedbitset::FixedBitSet;
use plan::analysis::effects::{Effects, Summary};
use plan::analysis::memory::{Memory, Parts};
use plan::analysis::types::Types;
use plan::ir::{self, Inst, Plan, Region, Val};
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Place, Type};

use super::assembler::Assembler;
use super::borrows::Borrows;
use super::registers::Registers;
use super::{Function, Label, List, Mode, Op, Reg, Register, Role, Source, Span, fuse};

/// What is known of the plan.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub plan: &'a Plan,
    pub types: &'a Types,
    pub summary: &'a Summary,
    pub memory: &'a Memory,
    pub floats: &'a FixedBitSet,
}

impl Context<'_> {
    /// A value that is never computed may as well be a word.
    pub fn type_of(self, val: Val) -> Type {
        Some(self.types.of(val, &self.plan.values)).filter(|&ty| ty != Type::NEVER).unwrap_or(Type::WORD)
    }

    /// The register for a value that is not borrowed.
    fn register(self, val: Val) -> Register {
        let ty = self.type_of(val);
        let is_float = !ty.is_counted() && val.index().is_some_and(|index| self.floats.contains(index));
        let role = if ty.is_counted() { Role::Owning } else { Role::Borrowing };
        Register { ty, role, is_float, width: self.types.width(val) }
    }

    pub fn effects(self, inst: &Inst) -> Effects {
        self.summary.of(inst, &self.plan.values)
    }

    pub fn writes(self, inst: &Inst) -> Parts {
        self.memory.of(inst, &self.plan.values, self.types).writes
    }
}

pub fn function(context: Context<'_>, index: usize) -> Function {
    let function = &context.plan.functions[index];
    let mut lowerer = Lowerer {
        context,
        borrows: Borrows::new(context, function),
        registers: Registers::default(),
        code: Assembler::new(),
        homes: FxHashMap::default(),
        lists: Vec::new(),
        spans: vec![Span::default()],
        place: function.body.insts.first().map_or_else(Place::default, |inst| inst.place),
    };
    let body = &function.body;
    let params = body.params.iter().map(|&param| lowerer.allocate(param)).collect();
    let results: Vec<Reg> =
        body.yields.iter().map(|&val| lowerer.registers.allocate(context.register(val))).collect();
    let (start, end) = (lowerer.code.label(), lowerer.code.label());
    lowerer.emit(Op::Enter { span: 0 });
    lowerer.code.bind(start);
    lowerer.region(body, &[], &results, None);
    lowerer.code.bind(end);
    lowerer.emit(Op::Return);

    let Lowerer { registers, code, lists, mut spans, .. } = lowerer;
    let (code, effects) = (code.finish(), context.summary.of_function(index));
    spans[0] =
        Span { start, end, params, results, has_io: effects.intersects(Effects::IO), ..Span::default() };
    for span in &mut spans {
        (span.start, span.end) = (code.labels[span.start.index()], code.labels[span.end.index()]);
    }
    Function {
        id: ir::FunctionId(index as u32),
        fused: fuse::fuse(&code.ops, &registers.all),
        ops: code.ops,
        places: code.places,
        first_cold: code.first_cold,
        lists,
        registers: registers.all,
        template: registers.template,
        whole: spans.remove(0),
        loops: spans,
        is_unbounded: effects.intersects(Effects::UNBOUNDED),
        is_handler: function.event.is_some(),
    }
}

struct Lowerer<'a> {
    context: Context<'a>,
    borrows: Borrows<'a>,
    registers: Registers,
    code: Assembler,
    homes: FxHashMap<Val, Reg>,
    lists: Vec<Source>,
    spans: Vec<Span>,
    place: Place,
}

/// Where a loop's `Leave`s or a `Try`'s attempts go, and the registers that they leave values in.
#[derive(Clone, Copy)]
struct Exit<'a> {
    label: Label,
    targets: &'a [Reg],
}

/// The region being lowered.
struct Scope<'a> {
    /// The values that it has yet to end.
    alive: FxHashSet<Val>,
    inherited: &'a [Val],
    /// The register that each yielded value must end up in.
    hints: FxHashMap<Val, Reg>,
    /// The values whose registers are its own to release.
    allocated: FxHashSet<Val>,
    exit: Option<Exit<'a>>,
    /// The values that the current instruction uses for the last time and has not yet ended.
    dying: Vec<Val>,
}

impl Lowerer<'_> {
    /// Lowers a region that leaves its yields in `targets`.
    fn region(&mut self, region: &Region, inherited: &[Val], targets: &[Reg], exit: Option<Exit<'_>>) {
        let (mut deaths, used) = self.last_uses(region, inherited);
        let mut scope = Scope {
            alive: region.params.iter().chain(inherited).copied().collect(),
            inherited,
            hints: region.yields.iter().copied().zip(targets.iter().copied()).collect(),
            allocated: FxHashSet::default(),
            exit,
            dying: region.params.iter().chain(inherited).copied().filter(|val| !used.contains(val)).collect(),
        };
        self.occupy(&scope);
        if region.diverges() {
            // The end of the run drops whatever is left.
            scope.dying.clear();
        }
        self.end_dying(&mut scope);
        for (inst, dying) in region.insts.iter().zip(&mut deaths) {
            (self.place, scope.dying) = (inst.place, std::mem::take(dying));
            self.inst(inst, &mut scope);
            scope.dying.extend(inst.results.iter().filter(|result| !used.contains(result)));
            if !inst.diverges() {
                self.end_dying(&mut scope);
            }
        }
        if !region.diverges() {
            scope.dying = sorted(&scope.alive);
            self.transfer(&region.yields, targets, &mut scope);
        }
        sorted(&scope.alive).into_iter().for_each(|val| self.forget(val, &mut scope));
    }

    /// For each instruction, the region's values that it uses last; and all those that are used.
    fn last_uses(&self, region: &Region, inherited: &[Val]) -> (Vec<Vec<Val>>, FxHashSet<Val>) {
        let results = region.insts.iter().flat_map(|inst| &inst.results);
        let own: FxHashSet<Val> = region.params.iter().chain(inherited).chain(results).copied().collect();
        let mut used = FxHashSet::default();
        region.yields.iter().for_each(|&val| self.borrows.needed(val, &mut |val| _ = used.insert(val)));
        let mut deaths = vec![Vec::new(); region.insts.len()];
        for (inst, dying) in region.insts.iter().zip(&mut deaths).rev() {
            let mut visit = |val| dying.extend((own.contains(&val) && used.insert(val)).then_some(val));
            inst.uses(&mut |val| self.borrows.needed(val, &mut visit));
            if matches!(inst.op, ir::Op::Attempt(_)) {
                // The slow path inherits them too.
                inherited.iter().copied().for_each(visit);
            }
        }
        (deaths, used)
    }

    fn emit(&mut self, op: Op) {
        self.code.emit(op, self.place);
    }

    fn list(&mut self, sources: Vec<Source>) -> List {
        let list = List { start: self.lists.len() as u32, length: sources.len() as u32 };
        self.lists.extend(sources);
        list
    }

    fn reg(&mut self, val: Val) -> Reg {
        match self.context.plan.values.as_constant(val) {
            Some(raw) => self.registers.constant(raw),
            None => self.homes[&val],
        }
    }

    fn register_for(&self, val: Val) -> Register {
        let register = self.context.register(val);
        if self.borrows.is_borrowed(val) { Register { role: Role::Borrowing, ..register } } else { register }
    }

    fn allocate(&mut self, val: Val) -> Reg {
        let reg = self.registers.allocate(self.register_for(val));
        self.homes.insert(val, reg);
        reg
    }

    /// Gives a result its register: the one that it is yielded into, if `is_vacant` allows.
    fn place_result(
        &mut self,
        val: Val,
        scope: &mut Scope<'_>,
        is_vacant: impl Fn(&Self, Reg) -> bool,
    ) -> Reg {
        let fits = |&reg: &Reg| self.register_for(val).fits(self.registers.get(reg)) && is_vacant(self, reg);
        if let Some(reg) = scope.hints.get(&val).copied().filter(fits) {
            self.homes.insert(val, reg);
            return reg;
        }
        scope.allocated.insert(val);
        self.allocate(val)
    }

    /// The register for the result of an op. Operands that need no drop may give theirs up for it.
    fn define(&mut self, val: Val, scope: &mut Scope<'_>) -> Reg {
        for dying in std::mem::take(&mut scope.dying) {
            if self.borrows.is_owning(dying) { scope.dying.push(dying) } else { self.forget(dying, scope) }
        }
        let reg = self.place_result(val, scope, |lowerer, reg| !lowerer.registers.is_occupied(reg));
        self.remember(val, scope);
        reg
    }

    fn remember(&mut self, val: Val, scope: &mut Scope<'_>) {
        scope.alive.insert(val);
        self.registers.set_occupied(self.homes[&val], true);
    }

    /// Ends a value that has been taken or dropped, or that needs neither.
    fn forget(&mut self, val: Val, scope: &mut Scope<'_>) {
        let reg = self.homes[&val];
        scope.alive.remove(&val);
        self.registers.set_occupied(reg, false);
        if scope.allocated.remove(&val) {
            self.registers.release(reg);
        }
    }

    fn end_dying(&mut self, scope: &mut Scope<'_>) {
        for val in std::mem::take(&mut scope.dying) {
            if self.borrows.is_owning(val) {
                self.emit(Op::Drop(self.homes[&val]));
            }
            self.forget(val, scope);
        }
    }

    fn occupy(&mut self, scope: &Scope<'_>) {
        scope.alive.iter().for_each(|val| self.registers.set_occupied(self.homes[val], true));
    }

    /// An operand that the op stores. It is taken if this is its last use, and the op has no other.
    fn consume(&mut self, val: Val, inst: &Inst, scope: &mut Scope<'_>) -> Source {
        let reg = self.reg(val);
        if !self.context.type_of(val).is_counted() {
            return Source::new(reg, Mode::Share);
        }
        let position = scope.dying.iter().position(|&dying| dying == val);
        let Some(position) =
            position.filter(|_| self.borrows.is_owning(val) && self.count_uses(inst, val) == 1)
        else {
            return Source::new(reg, Mode::Retain);
        };
        scope.dying.remove(position);
        self.forget(val, scope);
        Source::new(reg, Mode::Take)
    }

    fn count_uses(&self, inst: &Inst, val: Val) -> usize {
        let mut count = 0;
        inst.uses(&mut |used| self.borrows.needed(used, &mut |needed| count += usize::from(needed == val)));
        count
    }
}

fn sorted(vals: &FxHashSet<Val>) -> Vec<Val> {
    let mut vals: Vec<Val> = vals.iter().copied().collect();
    vals.sort_unstable();
    vals
}
