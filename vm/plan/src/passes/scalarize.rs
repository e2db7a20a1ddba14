//! Scalar replacement of aggregates. An array that is only read and written at constant indices needs no
//! memory: its elements become variables, or parameters and results where it is passed to a function.
//! This is what makes Seqs, Selfs, pairs and packed arguments free.
//!
//! A caller and its callee must agree on how an array is passed. So arguments and the parameters that they
//! reach are joined in *webs*, and a web is replaced as a whole or, if any member *escapes* by some other
//! use, not at all.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use value::{Place, Side};

use crate::ir::{Inst, Op, Plan, Val, Values, Var};

/// The most elements that are passed to a function one by one.
const MAX_PASSED: usize = 12;

/// Whether it changed anything. If so, the plan has variables again.
pub fn scalarize(plan: &mut Plan) -> bool {
    let webs = Webs::find(plan);
    if webs.shapes.is_empty() {
        return false;
    }
    let mut fields: FxHashMap<Val, Vec<Var>> = FxHashMap::default();
    let values = &mut plan.values;
    for function in &mut plan.functions {
        let mut rewriter = Rewriter { webs: &webs, fields: &mut fields, values };
        let (mut entry, params) = (Vec::new(), std::mem::take(&mut function.body.params));
        for &param in &params {
            match webs.shape(param) {
                Some(shape) => {
                    let elements: Vec<Val> = (0..shape.length).map(|_| rewriter.values.fresh()).collect();
                    rewriter.define(param, &elements, &mut entry, Place::default());
                    function.body.params.extend(elements);
                }
                None => function.body.params.push(param),
            }
        }
        let body = &mut function.body;
        // Definitions come before uses, so a first walk makes every variable that the second needs.
        body.walk(&mut |inst| rewriter.declare(inst));
        body.rewrite(&mut |inst, insts| rewriter.inst(inst, insts));
        body.insts.splice(..0, entry);
        for variable in rewriter.written_back(&params) {
            body.yields.push(rewriter.values.emit(&mut body.insts, Op::Get(variable), &[], Place::default()));
        }
    }
    true
}

/// What is known of the arrays in one web: those made by `Record`s, and the parameters they reach.
#[derive(Clone, Copy, Default)]
struct Shape {
    length: usize,
    /// One more than the highest index used.
    extent: usize,
    /// A bit for each element that is stored to.
    written: u64,
    is_passed: bool,
    escapes: bool,
}

struct Webs {
    members: UnionFind<usize>,
    shapes: FxHashMap<usize, Shape>,
}

impl Webs {
    fn find(plan: &Plan) -> Self {
        let mut webs = Self { members: UnionFind::new(plan.values.count()), shapes: FxHashMap::default() };
        let walk = |visit: &mut dyn FnMut(&Inst)| {
            plan.functions.iter().for_each(|function| function.body.walk(&mut |inst| visit(inst)));
        };
        walk(&mut |inst| {
            let Op::Call(callee) = inst.op else { return };
            for (arg, param) in inst.args.iter().zip(&plan.functions[callee.index()].body.params) {
                if let (Some(arg), Some(param)) = (arg.index(), param.index()) {
                    webs.members.union(arg, param);
                }
            }
        });
        walk(&mut |inst| {
            if let (Op::Record, Some(web)) = (inst.op, inst.results.first().and_then(|&val| webs.web(val))) {
                let length = inst.args.len();
                let shape = webs.shapes.entry(web).or_insert(Shape { length, ..Shape::default() });
                shape.escapes |= shape.length != length;
            }
        });
        walk(&mut |inst| webs.observe(inst, plan));
        for function in &plan.functions {
            let payload = function.body.params.iter().filter(|_| function.event.is_some());
            function.body.yields.iter().chain(payload).for_each(|&val| webs.escape(val));
        }
        webs.shapes.retain(|_, shape| {
            !shape.escapes && shape.extent <= shape.length && (!shape.is_passed || shape.length <= MAX_PASSED)
        });
        webs
    }

    fn web(&self, val: Val) -> Option<usize> {
        val.index().filter(|&index| index < self.members.len()).map(|index| self.members.find(index))
    }

    fn shape(&self, val: Val) -> Option<Shape> {
        self.shapes.get(&self.web(val)?).copied()
    }

    fn update(&mut self, val: Val, change: impl FnOnce(&mut Shape)) {
        if let Some(shape) = val.index().and_then(|index| self.shapes.get_mut(&self.members.find_mut(index)))
        {
            change(shape);
        }
    }

    fn escape(&mut self, val: Val) {
        self.update(val, |shape| shape.escapes = true);
    }

    fn observe(&mut self, inst: &Inst, plan: &Plan) {
        // A web also escapes if one of its members comes from anywhere but a `Record` or a call.
        let made = inst.results.iter().filter(|_| inst.op != Op::Record);
        let passing = inst.regions.iter().flat_map(|region| region.params.iter().chain(&region.yields));
        made.chain(passing).for_each(|&val| self.escape(val));
        let index = inst
            .args
            .get(1)
            .and_then(|&index| plan.values.as_word(index))
            .filter(|index| (0..64).contains(index));
        let harmless = match (inst.op, index) {
            (Op::Call(callee), _) => {
                return self.observe_call(inst, &plan.functions[callee.index()].body.params);
            }
            (Op::Length, _) => 1,
            (Op::Load | Op::Index | Op::Store, Some(index)) => {
                self.update(inst.args[0], |shape| {
                    shape.extent = shape.extent.max(index as usize + 1);
                    shape.written |= u64::from(inst.op == Op::Store) << index;
                });
                1
            }
            _ => 0,
        };
        inst.args[harmless..].iter().for_each(|&arg| self.escape(arg));
    }

    fn observe_call(&mut self, call: &Inst, params: &[Val]) {
        let mut passed = Vec::new();
        for (&arg, &param) in call.args.iter().zip(params) {
            let web = self.web(param).filter(|web| self.shapes.contains_key(web));
            // Two arguments of one web might be one array.
            let is_unsafe = arg.index().is_none() || passed.contains(&web);
            passed.extend(web.map(Some));
            self.update(param, |shape| (shape.is_passed, shape.escapes) = (true, shape.escapes | is_unsafe));
        }
    }
}

struct Rewriter<'a> {
    webs: &'a Webs,
    fields: &'a mut FxHashMap<Val, Vec<Var>>,
    values: &'a mut Values,
}

impl Rewriter<'_> {
    fn declare(&mut self, inst: &Inst) {
        for &array in &inst.results {
            self.variables(array);
        }
    }

    fn variables(&mut self, array: Val) -> &[Var] {
        let Some(shape) = self.webs.shape(array) else { return &[] };
        self.fields
            .entry(array)
            .or_insert_with(|| (0..shape.length).map(|_| self.values.variable()).collect())
    }

    fn define(&mut self, array: Val, elements: &[Val], insts: &mut Vec<Inst>, place: Place) {
        let sets = self.variables(array).iter().zip(elements);
        insts.extend(sets.map(|(&variable, &element)| Inst::new(Op::Set(variable), &[element], &[], place)));
    }

    /// The variables of these arrays that a callee may change.
    fn written_back(&self, arrays: &[Val]) -> Vec<Var> {
        let of_array = |&array: &Val| {
            let written = self.webs.shape(array)?.written;
            Some(self.fields[&array].iter().enumerate().filter(move |(index, _)| written >> index & 1 == 1))
        };
        arrays.iter().filter_map(of_array).flatten().map(|(_, &variable)| variable).collect()
    }

    fn inst(&mut self, inst: Inst, insts: &mut Vec<Inst>) {
        let (op, place) = (inst.op, inst.place);
        let subject = if op == Op::Record { inst.results.first() } else { inst.args.first() };
        let Some(fields) =
            subject.and_then(|array| self.fields.get(array)).filter(|_| !matches!(op, Op::Call(_)))
        else {
            return self.other(inst, insts);
        };
        let field = || fields[self.values.as_word(inst.args[1]).unwrap_or(0) as usize];
        let (op, args) = match op {
            Op::Record => return self.define(inst.results[0], &inst.args, insts, place),
            Op::Store => (Op::Set(field()), vec![inst.args[2]]),
            Op::Load => (Op::Get(field()), Vec::new()),
            Op::Index => {
                let read = Op::Get(field());
                (Op::Wrap(Side::One), vec![self.values.emit(insts, read, &[], place)])
            }
            _ => (Op::AsWord, vec![self.values.word(fields.len() as i64)]),
        };
        insts.push(Inst::new(op, &args, &inst.results, place));
    }

    fn other(&mut self, mut inst: Inst, insts: &mut Vec<Inst>) {
        if !matches!(inst.op, Op::Call(_)) {
            return insts.push(inst);
        }
        let (args, place) = (std::mem::take(&mut inst.args), inst.place);
        for arg in &args {
            match self.fields.get(arg) {
                Some(fields) => inst
                    .args
                    .extend(fields.iter().map(|&field| self.values.emit(insts, Op::Get(field), &[], place))),
                None => inst.args.push(*arg),
            }
        }
        let changed: Vec<(Var, Val)> =
            self.written_back(&args).into_iter().map(|field| (field, self.values.fresh())).collect();
        inst.results.extend(changed.iter().map(|&(_, val)| val));
        insts.push(inst);
        insts.extend(changed.into_iter().map(|(field, val)| Inst::new(Op::Set(field), &[val], &[], place)));
    }
}
