//! Gives a function's body its inference variables, and decides when what they came to can be trusted.
//!
//! Each variable is made at a *site*, which is the same whenever the body is checked. If one is bound late
//! (see `types::infer`), overloads were chosen for a type that it does not have. The body is then checked
//! anew, and the site starts with what was learnt. The variables left open in the signature are generic:
//! each call gets fresh ones.
//!
//! Invariant: in a body that is accepted, no variable was bound after code relied on it.

use rustc_hash::FxHashMap;

use super::matching::{Match, TypeList};
use super::{Checker, Value};
use crate::typed::FunctionId;
use crate::types::{Kind, Maker, Relation, TypeId};
use crate::{Code, Diagnostic, Span};

/// A span, what is known of the type there, and a number to tell such sites apart.
type Site = (Span, TypeId, u32);
/// A call's span, and the time on its function's clock.
pub type CallSite = (Span, u32);

/// A type for each site of a body, and of the calls that have left their variables to it.
#[derive(Clone, Default)]
pub struct Sites {
    types: Vec<(Site, TypeId)>,
    calls: Vec<(CallSite, Sites)>,
}

/// What earlier checks of a body have learnt about its sites.
#[derive(Clone, Default)]
pub struct Lessons {
    types: FxHashMap<Site, TypeId>,
    calls: FxHashMap<CallSite, Lessons>,
    /// Whether the variables are [`Kind::Patient`].
    is_patient: bool,
}

/// The state of one check of a body.
#[derive(Default)]
pub struct Inference {
    pub lessons: Lessons,
    pub sites: Sites,
    counts: FxHashMap<(Span, TypeId), u32>,
}

impl Inference {
    pub fn new(lessons: Lessons) -> Self {
        Self { lessons, ..Self::default() }
    }
}

impl Lessons {
    pub fn for_call(&self, call: CallSite) -> Option<Lessons> {
        self.calls.get(&call).cloned()
    }

    pub fn patient(self) -> Self {
        Self { is_patient: true, ..self }
    }
}

impl Sites {
    fn all(&self) -> Vec<TypeId> {
        let (mut pending, mut types) = (vec![self], Vec::new());
        while let Some(sites) = pending.pop() {
            types.extend(sites.types.iter().map(|&(_, ty)| ty));
            pending.extend(sites.calls.iter().map(|(_, sites)| sites));
        }
        types
    }
}

impl Checker<'_> {
    pub(super) fn maker(&self) -> Maker {
        let kind = if self.cursor.inference.lessons.is_patient { Kind::Patient } else { Kind::Eager };
        Maker { level: self.stack.len() as u32, kind }
    }

    /// The type of a new variable or other place, whose first value is a `ty`.
    pub(super) fn new_place(&mut self, ty: TypeId, span: Span) -> TypeId {
        let ty = self.types.read(ty);
        let place = self.types.place(ty, self.maker());
        if place == ty { ty } else { self.site(place, span) }
    }

    /// The type of a value that a step gives.
    pub(super) fn new_value(&mut self, ty: TypeId, span: Span) -> TypeId {
        let ty = self.types.read(ty);
        let value = self.types.value(ty, self.maker());
        if value == ty { ty } else { self.site(value, span) }
    }

    /// The type of a value that comes from outside the program, where each hole of `ty` may be anything.
    pub(super) fn new_foreign(&mut self, ty: TypeId, span: Span) -> TypeId {
        let foreign = self.types.place(ty, Maker { kind: Kind::Foreign, ..self.maker() });
        if foreign == ty { ty } else { self.site(foreign, span) }
    }

    /// A variable that only a store will bind, for code whose later statements are not known yet.
    pub(super) fn new_patient_variable(&mut self, span: Span) -> TypeId {
        let variable = self.types.fresh(Maker { kind: Kind::Patient, ..self.maker() });
        self.site(variable, span)
    }

    /// Takes it that anything may have been stored in the value's containers.
    pub(super) fn make_foreign(&mut self, ty: TypeId) {
        self.types.adopt(ty, Maker { kind: Kind::Foreign, ..self.maker() });
    }

    /// `matched` for these arguments. The callee can tell what a foreign value is used as only if it has the
    /// same variable.
    pub(super) fn specialise(&mut self, matched: &Match, arguments: impl Iterator<Item = TypeId>) -> Match {
        let mut specialised = matched.clone();
        for (param, argument) in specialised.params.iter_mut().zip(arguments) {
            let foreign = self.types.keeping_foreign(argument);
            *param = self.types.fill(*param, foreign);
        }
        specialised
    }

    /// The parameter types and the result type for one call.
    pub(super) fn call_signature(&mut self, function: FunctionId, span: Span) -> (TypeList, TypeId) {
        let mut types = self.signature_of(function);
        self.types.freshen(&mut types, self.maker());
        let result = types.pop().expect("a signature ends in its result");
        (types, if self.types.has_holes(result) { self.site(result, span) } else { result })
    }

    fn signature_of(&self, function: FunctionId) -> TypeList {
        let function = &self.functions[function];
        function.params.iter().map(|&param| self.variables[param].ty).chain([function.result]).collect()
    }

    /// Notes that `ty` has new variables, and binds those that an earlier check has learnt.
    fn site(&mut self, ty: TypeId, span: Span) -> TypeId {
        let (known, maker) = (self.types.outline(ty), self.maker());
        let inference = &mut self.cursor.inference;
        let count = inference.counts.entry((span, known)).or_default();
        *count += 1;
        let site = (span, known, *count);
        inference.sites.types.push((site, ty));
        if let Some(&lesson) = inference.lessons.types.get(&site) {
            let lesson = self.types.place(lesson, maker);
            self.types.relate(ty, lesson, Relation::Same);
        }
        self.types.resolve(ty)
    }

    /// Has a value's type agree with `ty`, whose outline it is known to fit.
    pub(super) fn relate(&mut self, value: Value, ty: TypeId, relation: Relation) {
        if (self.types.has_holes(value.ty) || self.types.has_holes(ty))
            && !self.types.relate(value.ty, ty, relation)
        {
            let (actual, wanted) = (self.show(value.ty), self.show(ty));
            let error = match self.types.is_compatible(value.ty, ty) {
                true => Diagnostic::new(Code::Mismatch, value.span, "this value would hold itself")
                    .help("use the built-in `Tree`, or keep the values in an array and store their indices"),
                false => {
                    let message = format!("this is `{actual}`, but `{wanted}` is needed");
                    Diagnostic::new(Code::Mismatch, value.span, message)
                        .note("an array or a record has one type, through whichever variable it is used")
                }
            };
            self.report(error);
        }
    }

    /// Whether the variables of a function that has just been checked live on in its caller. They do in a
    /// closure that it returns, and only the caller can tell what a foreign value that it gets is used as.
    pub(super) fn leaves_variables(&mut self, function: FunctionId, sites: &Sites) -> bool {
        let level = self.stack.len() as u32 + 1;
        let is_closure = self.types.is_function(self.functions[function].result);
        let types = if is_closure { sites.all() } else { self.signature_of(function).to_vec() };
        let mut own = types.into_iter().flat_map(|ty| self.types.own_variables(ty, level));
        // The prompt tells captured variables apart by their ids, so each closure needs an instance of its own.
        let is_unique = is_closure && self.prompt.is_some();
        level > 1 && (is_unique || own.any(|(_, kind)| is_closure || kind == Kind::Foreign))
    }

    /// Takes over the variables of the call that has just been checked.
    pub(super) fn inherit(&mut self, call: CallSite, sites: Sites) {
        for ty in sites.all() {
            self.types.adopt(ty, self.maker());
        }
        self.cursor.inference.sites.calls.push((call, sites));
    }

    /// Binds the foreign variables of the call that has just been checked, which no store can reach now.
    pub(super) fn settle_foreign(&mut self, sites: &Sites) {
        let level = self.stack.len() as u32 + 1;
        for ty in sites.all() {
            for (variable, kind) in self.types.own_variables(ty, level) {
                if kind == Kind::Foreign {
                    self.types.bind_as_wanted(variable);
                }
            }
        }
    }

    pub(super) fn generalise(&mut self, function: FunctionId) {
        let level = self.stack.len() as u32 + 1;
        for ty in self.signature_of(function) {
            for (variable, _) in self.types.own_variables(ty, level) {
                self.types.generalise(variable);
            }
        }
    }

    /// Adds what the late bindings among `sites` teach; whether any of it is new.
    pub(super) fn learn_from(&mut self, sites: &Sites, lessons: &mut Lessons) -> bool {
        let mut is_new = false;
        for &(site, ty) in &sites.types {
            let lesson = self.types.blueprint(ty);
            if self.within_limits(lesson, site.0) != TypeId::UNKNOWN
                && self.types.has_binding(ty, &|binding| binding.is_late)
            {
                is_new |= lessons.types.insert(site, lesson) != Some(lesson);
            }
        }
        for (call, sites) in &sites.calls {
            let mut inner = lessons.calls.remove(call).unwrap_or_default();
            is_new |= self.nested(|checker| checker.learn_from(sites, &mut inner));
            if !inner.types.is_empty() || !inner.calls.is_empty() {
                lessons.calls.insert(*call, inner);
            }
        }
        is_new
    }

    /// Whether patient variables might have come to other types.
    pub(super) fn was_hasty(&self, sites: &Sites) -> bool {
        let is_hasty = |ty| self.types.has_binding(ty, &|binding| binding.is_by_reader || binding.is_late);
        !self.has_given_up && sites.all().into_iter().any(is_hasty)
    }

    /// Takes the inference variables out of the typed program.
    pub(super) fn resolve_program(&mut self) {
        for variable in self.variables.values_mut() {
            variable.ty = self.types.outline(variable.ty);
        }
        for function in self.functions.values_mut() {
            function.result = self.types.outline(function.result);
        }
    }
}
