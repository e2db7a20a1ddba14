use proptest::prelude::*;

use super::*;

#[derive(Clone, Debug)]
enum Step {
    Set(i64, i64),
    Remove(i64),
    Tidy,
    Hold(bool),
    Clone,
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        20 => (0..80i64, 0..1000i64).prop_map(|(key, value)| Step::Set(key, value)),
        15 => (0..80i64).prop_map(Step::Remove),
        1 => Just(Step::Tidy),
        1 => any::<bool>().prop_map(Step::Hold),
        1 => Just(Step::Clone),
    ]
}

fn pairs(entries: impl Iterator<Item = Value>) -> Vec<(i64, i64)> {
    let word = |entry: &Value, field| entry.field(field).unwrap().as_word().unwrap();
    entries.map(|entry| (word(&entry, 0), word(&entry, 1))).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_map_acts_as_a_list_of_pairs(steps in prop::collection::vec(step(), 0..600)) {
        let (mut map, mut model, mut held) = (new().unwrap(), Vec::<(i64, i64)>::new(), None);
        let found = |result: Value| result.payload().unwrap().raw().as_word();
        for step in steps {
            match step {
                Step::Set(key, value) => {
                    set(Prim::I64, &map, &key.into(), &value.into(), None).unwrap();
                    match model.iter_mut().find(|pair| pair.0 == key) {
                        Some(pair) => pair.1 = value,
                        None => model.push((key, value)),
                    }
                }
                Step::Remove(key) => {
                    let expected = model.iter().position(|pair| pair.0 == key).map(|at| model.remove(at).1);
                    prop_assert_eq!(found(remove(Prim::I64, &map, &key.into(), None).unwrap()), expected);
                }
                Step::Tidy => tidy(&map).unwrap(),
                Step::Hold(holds) => {
                    tidy(&map).unwrap();
                    held = holds.then(|| map.field(0).unwrap());
                }
                Step::Clone => (map, held) = (crate::deep::copy(&map).unwrap(), None),
            }
            prop_assert!(Map::of(&map).unwrap().is_indexed());
            prop_assert_eq!(length(&map).unwrap(), model.len());
            prop_assert_eq!(&pairs(entries(&map).unwrap()), &model);
            if let Some(held) = &held {
                prop_assert_eq!(&pairs(held.elements().unwrap()), &model);
            }
            for &(key, value) in &model {
                prop_assert_eq!(found(get(Prim::I64, &map, &key.into(), None).unwrap()), Some(value));
            }
        }
    }
}
