//! Whether an entry of one type can be read at another, going by the types alone.

use std::sync::Arc;

use graphcode::shape::{Form, Record, Shape};
use rustc_hash::FxHashMap;

/// Two shapes that share their records in different ways can have far more pairs of parts than parts.
const MAX_PAIRS: usize = 1 << 20;

/// The type that holds all of an entry once it is read as `wanted`: that type, with what the entry has in
/// place of each `?`, and each record followed by the fields that only the entry has. None for a mismatch.
pub fn widen(stored: &Arc<Shape>, wanted: &Arc<Shape>) -> Option<Arc<Shape>> {
    Widening { records: FxHashMap::default(), budget: MAX_PAIRS }.shape(stored, wanted)
}

struct Widening {
    records: FxHashMap<[*const Shape; 2], Arc<Shape>>,
    budget: usize,
}

impl Widening {
    fn shape(&mut self, stored: &Arc<Shape>, wanted: &Arc<Shape>) -> Option<Arc<Shape>> {
        self.budget = self.budget.checked_sub(1)?;
        match (stored.form(), wanted.form()) {
            (_, Form::Open) => Some(stored.clone()),
            (Form::Open, _) => Some(wanted.clone()),
            (Form::Record(old), Form::Record(new)) => {
                let key = [stored, wanted].map(Arc::as_ptr);
                if !self.records.contains_key(&key) {
                    let record = self.record((old, stored.parts()), (new, wanted.parts()))?;
                    self.records.insert(key, record);
                }
                self.records.get(&key).cloned()
            }
            (from, to) if from == to => {
                let parts = stored.parts().iter().zip(wanted.parts()).map(|(from, to)| self.shape(from, to));
                Shape::new(to.clone(), parts.collect::<Option<_>>()?)
            }
            (Form::Prim(from), Form::Prim(to)) => {
                let converts = (from.is_integer() && to.is_integer())
                    || ((from.is_integer() || from.is_float()) && to.is_float());
                converts.then(|| wanted.clone())
            }
            (_, Form::Result) => Shape::new(Form::Result, vec![self.shape(stored, &wanted.parts()[0])?]),
            (Form::Result, Form::Prim(to)) if to.is_integer() || to.is_float() => {
                self.shape(Some(&stored.parts()[0]).filter(|content| content.parts().is_empty())?, wanted)
            }
            _ => None,
        }
    }

    fn record(
        &mut self,
        (old, old_parts): (&Record, &[Arc<Shape>]),
        (new, new_parts): (&Record, &[Arc<Shape>]),
    ) -> Option<Arc<Shape>> {
        self.budget = self.budget.checked_sub(old_parts.len() + new_parts.len())?;
        let (mut fields, mut parts) = (new.fields.clone(), Vec::new());
        for (field, wanted) in new.fields.iter().zip(new_parts) {
            parts.push(match old.position(field) {
                Some(position) => self.shape(&old_parts[position], wanted)?,
                None => (*wanted.form() == Form::Maybe).then(|| wanted.clone())?,
            });
        }
        for (field, part) in
            old.fields.iter().zip(old_parts).filter(|(field, _)| new.position(field).is_none())
        {
            fields.push(field.clone());
            parts.push(part.clone());
        }
        Shape::new(Form::record(new.name.clone(), fields), parts)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn widened(stored: &str, wanted: &str) -> Option<String> {
        widen(&Shape::parse(stored).unwrap(), &Shape::parse(wanted).unwrap()).map(|shape| shape.to_string())
    }

    #[test]
    fn what_the_reader_does_not_see_is_kept() {
        assert_eq!(
            widened(
                "A { x: int8, y: Maybe<?>, z: bool }",
                "B { z: ?, n: Maybe<string>, x: Result<float32> }"
            )
            .unwrap(),
            "B { z: bool, n: Maybe<string>, x: Result<float32>, y: Maybe<?> }"
        );
    }

    #[test]
    fn only_store_conversions_are_made() {
        for (stored, wanted) in [
            ("float64", "int64"),
            ("bool", "int8"),
            ("int64", "string"),
            ("int64", "Maybe<int64>"),
            ("Result<string>", "string"),
            ("Result<Result<int64>>", "int64"),
            ("Array<int64>", "A { x: int64 }"),
            ("A { x: int64 }", "A { x: int64, y: int64 }"),
            ("Either<int64, string>", "Either<int64, bool>"),
            ("Chunk", "Seq"),
        ] {
            assert_eq!(widened(stored, wanted), None, "{stored} as {wanted}");
        }
    }

    #[test]
    fn shared_records_are_visited_once() {
        let doubled = |leaf: &str| {
            (0..100).fold(format!("R {{ a: {leaf} }}"), |inner, level| {
                format!("R {{ a: {inner}, b: R#{level} }}")
            })
        };
        assert_eq!(widened(&doubled("int8"), &doubled("int16")), Some(doubled("int16")));
    }
}
