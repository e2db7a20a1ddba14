//! Inference variables, and unification.
//!
//! A hole is a part of a type that has no values: `none()` is a `Maybe<?>`, and can serve as any `Maybe`.
//! That stops being true in a place that can be changed, so there each hole becomes an inference variable.
//! It is *open* until something is stored, and is then bound for every alias at once:
//!
//! ```text
//! const xs = [none()]      xs: Array<Maybe<?1>>
//! const ys = xs            ys: Array<Maybe<?1>>
//! ys.push(some(1.5))       ?1 = float64
//! ```
//!
//! Overloads are chosen by type, so code cannot wait to learn what an open variable is. It *relies on* there
//! being no such values. A binding that proves this wrong is *late*, and the checker must revisit that code.
//!
//! Invariant: in the type of a value, every hole inside an array or a record is a variable.

use super::{Type, TypeId, Types};
use crate::limits::TYPE_SIZE;

/// The level of a variable in a finished function's signature, which each call replaces with a fresh one.
const GENERIC: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct InferId(u32);

#[derive(Debug, Default)]
pub(super) struct Table {
    states: Vec<State>,
    /// What each binding replaced, while a trial may have to be undone.
    trail: Vec<(InferId, State)>,
    trials: usize,
    has_overgrown: bool,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Open(Open),
    Bound(Binding),
}

#[derive(Clone, Copy, Debug)]
struct Open {
    maker: Maker,
    is_relied_on: bool,
    /// For a foreign variable, the type that its values are used at.
    wanted: Option<TypeId>,
    /// Whether they are used at another type as well.
    is_contested: bool,
}

impl Open {
    fn want(&mut self, ty: TypeId) {
        self.is_contested |= self.wanted.is_some_and(|wanted| wanted != ty);
        // Text is what a use that says nothing comes to, so any other use counts for more.
        self.wanted = self.wanted.filter(|&wanted| wanted != TypeId::STRING).or(Some(ty));
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Binding {
    ty: TypeId,
    /// Whether code had relied on the variable before.
    pub is_late: bool,
    /// Whether only a function that reads the place asked for this type.
    pub is_by_reader: bool,
}

/// What a new variable is made with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Maker {
    /// The depth of the outermost call that can reach the variable.
    pub level: u32,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Bound by a store, or by the parameter type of any function that is given the place.
    Eager,
    /// Bound only when it must be. Functions that only read the place may each take it at a type of their own,
    /// and a copy that is made before anything is stored is independent of it.
    Patient,
    /// Has values although no store was seen, as an entry of the datastore does.
    Foreign,
}

/// How a value's type has to agree with the type that is asked of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    /// The value is handed over: its containers must be of the same type, and its other holes fit anything.
    Flow,
    /// Both types describe one place.
    Same,
    /// The value is only read.
    Read,
}

/// The state of the table when a trial began.
pub(crate) struct Trial {
    variables: usize,
    trail: usize,
}

impl Types {
    /// Makes `from` agree with `to`, in which a hole asks for nothing. False if they cannot agree.
    pub(crate) fn relate(&mut self, from: TypeId, to: TypeId, relation: Relation) -> bool {
        let (from, to) = (self.head(from), self.head(to));
        if from == to || [from, to].iter().any(|ty| [TypeId::HOLE, TypeId::UNKNOWN].contains(ty)) {
            return true;
        }
        match (self.open(from), self.open(to)) {
            (Some((id, mut open)), None) => match (relation, open.maker.kind) {
                (Relation::Same, _) | (Relation::Read, Kind::Eager) => self.bind(id, open, to, relation),
                _ => {
                    open.want(self.outline(to));
                    self.set(id, State::Open(Open { is_relied_on: true, ..open }));
                    true
                }
            },
            (Some((id, open)), Some((_, other))) if other.maker.kind == Kind::Foreign => {
                self.bind(id, open, to, relation)
            }
            (_, Some((id, open))) => self.bind(id, open, from, relation),
            (None, None) => self.zip(from, to).is_some_and(|(_, pairs)| {
                let is_place = relation == Relation::Flow && !self.is_wrapper(from);
                let inner = if is_place { Relation::Same } else { relation };
                pairs.into_iter().all(|(from, to)| self.relate(from, to, inner))
            }),
        }
    }

    /// Fails if the type would contain itself.
    fn bind(&mut self, id: InferId, open: Open, ty: TypeId, relation: Relation) -> bool {
        let mut is_late = open.is_relied_on;
        if let Some((root, mut other)) = self.open(ty) {
            is_late &= other.maker.kind == Kind::Foreign && open.maker.kind != Kind::Foreign;
            other.is_relied_on |= open.is_relied_on;
            other.is_contested |= open.is_contested;
            open.wanted.into_iter().for_each(|wanted| other.want(wanted));
            if open.maker.level < other.maker.level && other.maker.kind != Kind::Foreign {
                other.maker.kind = open.maker.kind;
            }
            self.set(root, State::Open(other));
        }
        let mut occurs = false;
        let ty = self.rewrite(ty, |types, part, _| match types.open(part) {
            Some((other, _)) if other == id => {
                occurs = true;
                part
            }
            Some(_) => types.adopt(part, open.maker),
            None => types.fresh(open.maker),
        });
        if !occurs {
            let binding = Binding { ty, is_late, is_by_reader: relation == Relation::Read };
            self.table.trail.extend((self.table.trials > 0).then_some((id, State::Open(open))));
            self.set(id, State::Bound(binding));
        }
        !occurs
    }

    /// Has the open variables in `ty` be reachable from the maker's level, and foreign if it is.
    pub(crate) fn adopt(&mut self, ty: TypeId, maker: Maker) -> TypeId {
        self.rewrite(ty, |types, part, _| {
            let Some((id, mut open)) = types.open(part) else { return part };
            open.maker.level = open.maker.level.min(maker.level);
            types.set(id, State::Open(open));
            if maker.kind != Kind::Foreign || open.maker.kind == Kind::Foreign {
                return part;
            }
            let foreign = types.fresh(Maker { kind: Kind::Foreign, ..open.maker });
            types.bind(id, open, foreign, Relation::Same);
            foreign
        })
    }

    pub(crate) fn fresh(&mut self, maker: Maker) -> TypeId {
        let is_relied_on = maker.kind == Kind::Foreign;
        let open = Open { maker, is_relied_on, wanted: None, is_contested: false };
        self.table.states.push(State::Open(open));
        self.intern(Type::Infer(InferId(self.table.states.len() as u32 - 1)))
    }

    /// The type of a new place that starts with a `ty`: every hole is a fresh variable.
    pub(crate) fn place(&mut self, ty: TypeId, maker: Maker) -> TypeId {
        self.rewrite(ty, |types, part, _| match part {
            TypeId::HOLE => types.fresh(maker),
            TypeId::FOREIGN => types.fresh(Maker { kind: Kind::Foreign, ..maker }),
            _ => part,
        })
    }

    /// The type of a new value: the holes in its containers are fresh variables.
    pub(crate) fn value(&mut self, ty: TypeId, maker: Maker) -> TypeId {
        self.rewrite(ty, |types, part, is_inside| match part {
            TypeId::HOLE if is_inside => types.fresh(maker),
            _ => part,
        })
    }

    /// The type of what is read from a place: it shares the containers, and the rest is as it is now.
    pub(crate) fn read(&mut self, ty: TypeId) -> TypeId {
        self.rewrite(ty, |types, part, is_inside| if is_inside { part } else { types.rely_on(part) })
    }

    /// The type of a deep copy of the value as it is now.
    pub(crate) fn copy(&mut self, ty: TypeId) -> TypeId {
        self.rewrite(ty, |types, part, _| types.rely_on(part))
    }

    /// As [`Self::copy`], for code that runs once and stores nothing. A patient variable of the call at `level`
    /// is empty then, whatever later statements store.
    pub(crate) fn copy_once(&mut self, ty: TypeId, level: u32) -> TypeId {
        self.rewrite(ty, |types, part, _| match types.open(part) {
            Some((_, open)) if open.maker.kind == Kind::Patient && open.maker.level == level => TypeId::HOLE,
            _ => types.rely_on(part),
        })
    }

    /// As [`Self::outline`], but foreign variables stay.
    pub(crate) fn keeping_foreign(&mut self, ty: TypeId) -> TypeId {
        self.rewrite(ty, |types, part, _| if types.is_foreign(part) { part } else { TypeId::HOLE })
    }

    fn is_foreign(&self, ty: TypeId) -> bool {
        self.open(ty).is_some_and(|(_, open)| open.maker.kind == Kind::Foreign)
    }

    /// Takes a variable for a hole, unless it is foreign.
    fn rely_on(&mut self, part: TypeId) -> TypeId {
        match self.open(part) {
            Some((id, open)) if open.maker.kind != Kind::Foreign => {
                self.set(id, State::Open(Open { is_relied_on: true, ..open }));
                TypeId::HOLE
            }
            _ => part,
        }
    }

    /// What is known of a type: each open variable is a hole.
    pub(crate) fn outline(&mut self, ty: TypeId) -> TypeId {
        self.rewrite(ty, |_, _, _| TypeId::HOLE)
    }

    /// As [`Self::outline`], but a foreign variable is a mark from which [`Self::place`] makes another.
    pub(crate) fn blueprint(&mut self, ty: TypeId) -> TypeId {
        self.rewrite(ty, |types, part, _| if types.is_foreign(part) { TypeId::FOREIGN } else { TypeId::HOLE })
    }

    /// The type with each bound variable replaced by what it stands for.
    pub(crate) fn resolve(&mut self, ty: TypeId) -> TypeId {
        self.rewrite(ty, |_, part, _| part)
    }

    /// The open variables in `ty` that only the call at `level` can reach, and their kinds.
    pub(crate) fn own_variables(&mut self, ty: TypeId, level: u32) -> Vec<(TypeId, Kind)> {
        let mut found = Vec::new();
        self.rewrite(ty, |types, part, _| {
            let own = types.open(part).filter(|(_, open)| open.maker.level >= level);
            found.extend(own.map(|(_, open)| (part, open.maker.kind)));
            part
        });
        found
    }

    /// Gives a foreign variable that no store has bound the type that its values are used at.
    pub(crate) fn bind_as_wanted(&mut self, variable: TypeId) {
        if let Some((id, open @ Open { wanted: Some(wanted), .. })) = self.open(variable) {
            self.bind(id, open, wanted, Relation::Same);
        }
    }

    /// Whether a foreign variable is still open, and its values are used at no type but `ty`.
    pub(crate) fn is_used_only_as(&self, variable: TypeId, ty: TypeId) -> bool {
        let open = self.open(self.follow(variable));
        open.is_some_and(|(_, open)| !open.is_contested && open.wanted.is_none_or(|wanted| wanted == ty))
    }

    pub(crate) fn generalise(&mut self, variable: TypeId) {
        if let Some((id, open)) = self.open(variable) {
            self.set(id, State::Open(Open { maker: Maker { level: GENERIC, ..open.maker }, ..open }));
        }
    }

    /// Gives the types of a signature fresh variables in place of its generic ones.
    pub(crate) fn freshen(&mut self, signature: &mut [TypeId], maker: Maker) {
        let mut copies = rustc_hash::FxHashMap::default();
        for ty in signature {
            *ty = self.rewrite(*ty, |types, part, _| match types.open(part) {
                Some((id, open)) if open.maker.level == GENERIC => {
                    *copies.entry(id).or_insert_with(|| types.fresh(maker))
                }
                _ => part,
            });
        }
    }

    /// Whether any binding that has given `ty` its present form passes the test.
    pub(crate) fn has_binding(&self, ty: TypeId, test: &impl Fn(&Binding) -> bool) -> bool {
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            match self.get(ty) {
                Type::Infer(id) => match &self.table.states[id.0 as usize] {
                    State::Bound(binding) if test(binding) => return true,
                    State::Bound(binding) => pending.push(binding.ty),
                    State::Open(_) => {}
                },
                Type::Named(_, arguments) if self.has_holes(ty) => pending.extend(arguments.iter()),
                _ => {}
            }
        }
        false
    }

    pub(crate) fn begin_trial(&mut self) -> Trial {
        self.table.trials += 1;
        Trial { variables: self.table.states.len(), trail: self.table.trail.len() }
    }

    /// Opens the older variables that the trial has bound; whether there were any.
    pub(crate) fn undo(&mut self, trial: Trial) -> bool {
        self.table.trials -= 1;
        let mut undone = self.table.trail.split_off(trial.trail);
        undone.retain(|(id, _)| (id.0 as usize) < trial.variables);
        undone.iter().for_each(|&(id, state)| self.set(id, state));
        !undone.is_empty()
    }

    /// Whether bindings have made some type too large to follow. Such a type reads as unknown.
    pub(crate) fn has_overgrown(&self) -> bool {
        self.table.has_overgrown
    }

    /// What a variable is bound to, and any other type itself.
    pub(super) fn follow(&self, mut ty: TypeId) -> TypeId {
        while let Type::Infer(id) = self.get(ty)
            && let State::Bound(binding) = self.table.states[id.0 as usize]
        {
            ty = binding.ty;
        }
        ty
    }

    /// As [`Self::follow`], within the limit on a type's size.
    fn head(&mut self, ty: TypeId) -> TypeId {
        if matches!(self.get(ty), Type::Infer(_)) { self.resolve(ty) } else { ty }
    }

    fn open(&self, ty: TypeId) -> Option<(InferId, Open)> {
        let &Type::Infer(id) = self.get(ty) else { return None };
        let State::Open(open) = self.table.states[id.0 as usize] else { return None };
        Some((id, open))
    }

    fn set(&mut self, id: InferId, state: State) {
        self.table.states[id.0 as usize] = state;
    }

    /// Replaces each hole and open variable. `replace` is also told whether it lies inside a container.
    fn rewrite(&mut self, ty: TypeId, mut replace: impl FnMut(&mut Self, TypeId, bool) -> TypeId) -> TypeId {
        if !self.has_holes(ty) {
            return ty;
        }
        self.rewrite_within(ty, false, &mut { TYPE_SIZE }, &mut replace)
    }

    fn rewrite_within(
        &mut self,
        ty: TypeId,
        is_inside: bool,
        budget: &mut u32,
        replace: &mut dyn FnMut(&mut Self, TypeId, bool) -> TypeId,
    ) -> TypeId {
        let Some(left) = budget.checked_sub(1) else {
            self.table.has_overgrown = true;
            return TypeId::UNKNOWN;
        };
        *budget = left;
        let ty = self.follow(ty);
        match self.get(ty).clone() {
            _ if !self.has_holes(ty) => ty,
            Type::Named(declaration, arguments) => {
                let is_inside = is_inside || !self.is_wrapper(ty);
                let mut rewritten = smallvec::SmallVec::<[TypeId; 2]>::new();
                for &argument in arguments.iter() {
                    rewritten.push(self.rewrite_within(argument, is_inside, budget, replace));
                }
                if *rewritten == *arguments { ty } else { self.named(declaration, &rewritten) }
            }
            Type::OrResult(_) => ty,
            _ => replace(self, ty, is_inside),
        }
    }
}
