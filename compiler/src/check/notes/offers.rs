//! Lists what could be written at the cursor, at the moment when the checker gets there.

use crate::check::Checker;
use crate::check::matching::{Round, TypeList};
use crate::check::overload::Callee;
use crate::index::{CURSOR, Kind, Offer, Offers, Place, Target};
use crate::modules::{FunctionId, Names};
use crate::syntax::ast::{Name, Typed};
use crate::types::{Type, TypeId};

impl<'a> Checker<'a> {
    /// The first check of the place counts: later ones have fewer types to go by.
    fn offer(&self, place: Place, mut list: Vec<Offer>) {
        list.retain(|offer| offer.name != CURSOR);
        self.write(|notes| _ = notes.offers.get_or_insert(Offers { place, list }));
    }

    pub(super) fn offer_names(&self, tables: &[&Names], is_wanted: impl Fn(Kind) -> bool) {
        self.offer(Place::Other, self.names(tables, is_wanted));
    }

    /// The variables in scope, then the module's names, then root's.
    pub(super) fn offer_values(&self) {
        let Some(notebook) = &self.notebook else { return };
        let mut locals: Vec<Offer> = (self.local_names())
            .filter_map(|name| {
                let span = self.functions[self.cursor.function].span;
                let variable = self.variable_named(&Name { text: name.into(), span })?;
                let target = *notebook.borrow().variables.get(&variable)?;
                Some(Offer { name: name.into(), target, ty: self.known(self.variables[variable].ty) })
            })
            .collect();
        locals.sort_by_key(|offer| std::cmp::Reverse(offer.target));
        locals.dedup_by_key(|offer| offer.target);
        let is_value = |kind| matches!(kind, Kind::Function | Kind::Constant | Kind::Module);
        locals.extend(self.names(&self.visible(), is_value));
        self.offer(Place::Expression, locals);
    }

    pub(super) fn offer_fields(&mut self, record: TypeId) {
        let fields = self.field_offers(record);
        self.offer(Place::Other, fields);
    }

    /// The fields of a value, then the functions that are written for its type, then those that take any.
    /// Of the `types`, the second is that of its content if it has been tested.
    pub(super) fn offer_members(&mut self, types: [TypeId; 2]) {
        let types = types.map(|ty| self.types.outline(ty));
        let mut names = Vec::from_iter(self.visible().into_iter().flat_map(Names::keys).copied());
        names.sort_unstable();
        names.dedup();
        let mut functions = Vec::new();
        for name in names {
            for id in self.candidates(name, self.cursor.setting.context, None) {
                let is_library = self.definitions.is_library(self.definitions[id].module);
                let takes = types.into_iter().filter_map(|ty| self.takes(id, ty)).min();
                functions.extend(takes.map(|is_generic| ((is_generic, is_library), name, id)));
            }
        }
        functions.sort_by_key(|function| function.0);
        // A field is read through a Result, and passes its failure on.
        let record = std::iter::successors(Some(types[1]), |&ty| self.types.content(ty)).last();
        let mut list = self.field_offers(record.unwrap_or(types[1]));
        for (_, name, id) in functions {
            let targets = self.function_targets(&[id]).into_iter();
            list.extend(targets.map(|target| Offer { name: name.into(), target, ty: None }));
        }
        self.offer(Place::Member, list);
    }

    /// If the function takes a `receiver` first, whether that is only as one of many types.
    fn takes(&mut self, function: FunctionId, receiver: TypeId) -> Option<bool> {
        let (patterns, context) = (self.signature(function), self.cursor.setting.context);
        let first = self.types.get(*patterns.first()?).clone();
        if receiver == TypeId::UNKNOWN {
            return Some(false);
        }
        let mut arguments = TypeList::from_elem(TypeId::HOLE, patterns.len());
        arguments[0] = receiver;
        self.try_match(Callee::Function(function), &arguments, Round::Loose, context)?;
        match first {
            Type::Interface(interface) => self.satisfies(receiver, interface, context).then_some(true),
            _ => Some(false),
        }
    }

    fn field_offers(&mut self, record: TypeId) -> Vec<Offer> {
        let fields = self.fields(record);
        let offer = |(index, field): (usize, &Typed)| {
            let (ty, target) =
                (self.field_type(record, index), Target { span: field.name.span, kind: Kind::Field });
            Offer { name: field.name.to_string(), target, ty: self.known(ty) }
        };
        fields.iter().enumerate().map(offer).collect()
    }

    fn visible(&self) -> [&'a Names<'a>; 2] {
        [&self.definitions[self.module()].scope, self.definitions.root_names(self.module())]
    }

    fn names(&self, tables: &[&Names], is_wanted: impl Fn(Kind) -> bool) -> Vec<Offer> {
        let mut list = Vec::new();
        for table in tables {
            let mut entries = Vec::from_iter(*table);
            entries.sort_unstable_by_key(|(name, _)| **name);
            for (name, entry) in entries {
                let targets = self.targets(entry).into_iter().filter(|target| is_wanted(target.kind));
                list.extend(targets.map(|target| Offer { name: name.to_string(), target, ty: None }));
            }
        }
        list
    }
}
