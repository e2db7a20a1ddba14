//! A lent value must act as a copy does, whatever is done to it.

use std::rc::Rc;

use graphcode::Prim;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ops::maps;
use crate::repr::{Tag, deep, heap};

fn long_text(number: usize) -> Value {
    Value::text(&format!("{number:300}")).unwrap()
}

fn item(number: usize) -> Value {
    let words = Value::record([number.into(), 7_i64.into()]).unwrap();
    Value::record([long_text(number), words.ok().unwrap().ok().unwrap()]).unwrap()
}

/// `[list, map]`, each of so many items.
fn sample(count: usize) -> Value {
    let map = maps::new().unwrap();
    (0..count).for_each(|key| maps::set(Prim::I64, &map, &key.into(), &item(key), None).unwrap());
    Value::record([Value::of_elements((0..count).map(item)).unwrap(), map]).unwrap()
}

type Shelf = Rc<Cell<Option<Parcel>>>;

fn lend(parcel: Parcel) -> (Value, Shelf) {
    let shelf = Shelf::default();
    let returned = shelf.clone();
    (open(parcel, Box::new(move |parcel| returned.set(parcel))), shelf)
}

/// Does one thing to a sample. `held` stands for the program's variables, and has at least one item.
fn act(root: &Value, held: &mut Vec<Value>, (action, a, b): (u8, usize, usize)) -> Result<(), Trap> {
    let (list, map, key) = (root.field(0)?, root.field(1)?, Value::from(a));
    let (cells, one) = (list.as_array_mut()?, held[b % held.len()].clone());
    let cell = a % cells.len().max(1);
    let found = |result: Value| result.payload().filter(|found| found.tag() == Tag::ARRAY);
    match action {
        0 => held.extend(cells.as_array().get(cell)),
        1 => cells.push(one)?,
        2 => cells.unshift(one)?,
        3 => held.extend(cells.remove(cell)),
        4 => drop(cells.replace(cell, item(b))),
        5 => held.extend(found(maps::get(Prim::I64, &map, &key, None)?)),
        6 => maps::set(Prim::I64, &map, &key, &one, None)?,
        7 => held.extend(found(maps::remove(Prim::I64, &map, &key, None)?)),
        8 => (a..a + b).try_for_each(|key| maps::remove(Prim::I64, &map, &key.into(), None).map(drop))?,
        9 => maps::tidy(&map)?,
        10 => drop(one.as_array_mut()?.replace(0, one.field(0)?.append("more")?)),
        11 => one.field(1)?.field(1)?.field(1)?.as_array_mut()?.push_words(a as i64, 2)?,
        12 => drop(root.as_array_mut()?.replace(0, cells.as_array().duplicate()?)),
        13 => cells.extend(Value::record([one, item(a)])?.expect_array()?)?,
        14 => held.push(one.expect_array()?.duplicate()?),
        _ => held.truncate(1),
    }
    Ok(())
}

fn assert_same(parcel: &Parcel, expected: &Value) {
    assert!(deep::equal(&parcel.value, expected).unwrap());
    for key in (0..60_i64).map(Value::from) {
        let [found, wanted] = [&parcel.value, expected]
            .map(|root| maps::get(Prim::I64, &root.field(1).unwrap(), &key, None).unwrap());
        assert!(deep::equal(&found, &wanted).unwrap());
    }
    assert_unshared(parcel.value.raw());
}

fn assert_unshared(raw: crate::Raw) {
    // SAFETY: the parcel keeps all of it alive.
    unsafe {
        assert!(heap::is_alone(raw));
        if raw.tag.kind() != Tag::TEXT {
            crate::ArrayHeader::for_each_counted(raw.bits as *mut _, assert_unshared);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(300) })]

    #[test]
    fn a_loan_acts_as_a_copy(
        rounds in prop::collection::vec((prop::collection::vec((0..16_u8, 0..40_usize, 0..20_usize), 0..16), 0..3), 1..5),
    ) {
        let mut model = sample(30);
        let mut parcel = Parcel::new(&model).unwrap();
        let (mut held, mut model_held) = (vec![item(99)], vec![item(99)]);
        for (actions, ending) in rounds {
            let ((lent, shelf), copy) = (lend(parcel), deep::copy(&model).unwrap());
            for action in actions {
                act(&lent, &mut held, action).unwrap();
                act(&copy, &mut model_held, action).unwrap();
            }
            match ending {
                0 => {
                    model = deep::copy(&copy).unwrap();
                    commit(lent).unwrap();
                }
                1 => {
                    drop(lent);
                    close();
                }
                _ => {
                    close();
                    assert!(deep::equal(&lent, &copy).unwrap());
                }
            }
            parcel = shelf.take().unwrap();
            assert_same(&parcel, &model);
            assert!(held.iter().zip(&model_held).all(|(a, b)| deep::equal(a, b).unwrap()));
        }
    }
}

#[test]
fn what_is_not_touched_is_neither_copied_nor_visited() {
    let parcel = Parcel::new(&sample(1000)).unwrap();
    let address = |root: &Value| root.field(0).unwrap().field(500).unwrap().raw();
    let before = address(&parcel.value);
    let ((lent, shelf), mut held) = (lend(parcel), vec![item(5000)]);
    for action in [(0, 3, 0), (1, 0, 0), (3, 0, 0), (2, 0, 0), (6, 2000, 0), (7, 7, 0), (9, 0, 0)] {
        act(&lent, &mut held, action).unwrap();
    }
    assert_eq!([5000, 500].map(|word| contains_word(&lent, word).unwrap()), [true, false]);
    commit(lent).unwrap();
    assert_eq!(address(&shelf.take().unwrap().value), before);
}

#[test]
fn a_value_that_contains_itself_is_not_committed() {
    let (lent, shelf) = lend(Parcel::new(&sample(3)).unwrap());
    let list = lent.field(0).unwrap();
    list.as_array_mut().unwrap().push(lent.clone()).unwrap();
    assert!(commit(lent).is_err());
    assert_same(&shelf.take().unwrap(), &sample(3));
    list.as_array_mut().unwrap().remove(3);
}

#[test]
fn a_loan_ends_once_it_has_cost_as_much_as_a_copy() {
    let parcel = Parcel::new(&sample(3)).unwrap();
    let size = parcel.size();
    let (_lent, shelf) = lend(parcel);
    assert!(!spend(size) && spend(1) && count() == 0);
    assert_same(&shelf.take().unwrap(), &sample(3));
}
