//! The heap, seen through its values.

use super::*;

fn text(text: &str) -> Value {
    Value::text(text).unwrap()
}

fn words(array: &Value) -> Vec<i64> {
    array.elements().unwrap().map(|element| element.as_word().unwrap()).collect()
}

#[test]
fn appending_crosses_every_representation() {
    let (mut built, mut expected) = (Value::ZERO, String::new());
    for piece in ["", "a", "é", "bcd", "e", "f", "a longer piece", "", "and one that outgrows the capacity"]
    {
        let before = (built.clone(), expected.clone());
        built = built.append(piece).unwrap().append("").unwrap();
        expected += piece;
        assert_eq!(built.as_str().unwrap(), expected);
        assert_eq!(before.0.as_str().unwrap(), before.1);
    }
}

#[test]
fn a_unique_string_grows_in_place() {
    let unique = Value::text_with_capacity(100).unwrap().append("0123456789").unwrap();
    let address = unique.raw().bits;
    assert_eq!(unique.append("more").unwrap().raw().bits, address);
}

#[test]
fn a_shared_string_is_copied_only_as_it_doubles() {
    let (mut held, mut expected, mut moves) = (text(&"a".repeat(300)), "a".repeat(300), 0);
    for _ in 0..10_000 {
        let probe = held.clone().append("?").unwrap();
        assert!(probe.as_str().unwrap().ends_with('?'));
        drop(probe);
        let longer = held.clone().concat(&text("bc")).unwrap().append("é").unwrap();
        assert_eq!(held.as_str().unwrap().len(), expected.len());
        moves += usize::from(longer.as_str().unwrap().as_ptr() != held.as_str().unwrap().as_ptr());
        held = longer;
        expected += "bcé";
    }
    assert_eq!(held.as_str().unwrap(), expected);
    assert!(moves <= 8, "{moves}");
}

#[test]
fn strings_that_share_bytes_do_not_see_each_other() {
    let mut strings = vec![(Value::own_message(&"m".repeat(300)).unwrap(), "m".repeat(300))];
    for step in 0..3000_usize {
        let choice = deep::hash_word(step as i64) as usize;
        let index = strings.len() - 1 - (choice >> 8) % strings.len().min(3);
        let (head, expected) = if index > 0 && choice.is_multiple_of(2) {
            strings.remove(index)
        } else {
            strings[index].clone()
        };
        let tail =
            if step % 1000 == 999 { expected.clone() } else { step.to_string().repeat((choice >> 4) % 3) };
        strings.push((head.concat(&text(&tail)).unwrap(), expected + &tail));
        if strings.len() > 6 {
            strings.remove(1 + (choice >> 16) % 6);
        }
        assert!(strings.iter().all(|(string, expected)| string.as_str().unwrap() == expected));
        assert!(strings[1..].iter().all(|(string, _)| !string.is_own_message()));
    }
}

#[test]
fn a_worker_does_not_fill_the_buffer_of_a_string_that_it_was_lent() {
    let start = text(&"a".repeat(300));
    let lent = start.clone().append("b").unwrap().append("c").unwrap();
    // SAFETY: `lent` stays as it is, and the result is adopted at once.
    let result = unsafe {
        let result = heap::at_floor(heap::next_floor(), || lent.clone().append("d").unwrap());
        heap::adopt(result.raw());
        result
    };
    assert_ne!(result.as_str().unwrap().as_ptr(), lent.as_str().unwrap().as_ptr());
    let both = [lent.clone().append("e"), result.clone().append("f")].map(Result::unwrap);
    assert_eq!(both.each_ref().map(|string| &string.as_str().unwrap()[299..]), ["abce", "abcdf"]);
}

#[test]
fn arrays_grow_shrink_and_extend_themselves() {
    let value = Value::record([Value::word(0)]).unwrap();
    let array = value.as_array_mut().unwrap();
    (1..10).for_each(|word| array.push(Value::word(word)).unwrap());
    array.replace(3, text("a string on the heap")).unwrap();
    array.remove(1).unwrap();
    assert_eq!(array.remove(2).unwrap().as_str().unwrap(), "a string on the heap");
    array.extend(value.as_array().unwrap()).unwrap();
    assert_eq!(words(&value), [0, 2, 4, 5, 6, 7, 8, 9, 0, 2, 4, 5, 6, 7, 8, 9]);
}

#[test]
fn wrappers_nest_and_equal_their_arrays() {
    let nested = Value::NONE.wrap(Side::Zero).unwrap().ok().unwrap();
    let none = Value::record([Value::ZERO]).unwrap();
    let spelled = Value::record([Value::word(1), Value::record([Value::ZERO, none]).unwrap()]).unwrap();
    assert!(deep::equal(&deep::copy(&nested).unwrap(), &spelled).unwrap());
    assert_eq!(deep::hash(&nested), deep::hash(&spelled));
    assert_eq!(nested.payload().unwrap().payload().unwrap().tag(), Tag::NONE);
}

#[test]
fn only_a_value_with_no_shared_array_is_its_own_copy() {
    let (kept, name) = (Value::record([Value::word(7)]).unwrap(), text("a string on the heap"));
    for (inner, is_moved) in [(deep::copy(&kept).unwrap(), true), (kept.clone(), false)] {
        let outer = Value::record([name.clone(), inner.ok().unwrap()]).unwrap();
        let address = outer.raw();
        let unshared = deep::unshare(outer).unwrap();
        assert_eq!(unshared.raw() == address, is_moved);
        assert_ne!(unshared.field(1).unwrap().payload().unwrap().raw(), kept.raw());
    }
}

#[test]
fn hashes_are_those_of_the_format() {
    let mixed = Value::record([text("a"), Value::word(7), text("b")]).unwrap();
    let values = [Value::word(1), text("abc"), Value::record([]).unwrap(), mixed];
    let expected = [-1058942856030168491, 6793221266366796812, 2982510250722821464, -4076979953993563232];
    assert_eq!(values.map(|value| deep::hash(&value).unwrap()), expected);
}

#[test]
fn depth_does_not_touch_the_stack() {
    let deep_value = (0..200_000).fold(Value::ZERO, |inner, level| match level % 3 {
        0 => Value::record([inner]).unwrap(),
        _ => inner.ok().unwrap(),
    });
    let copy = Parcel::new(&deep_value).unwrap().open().unwrap();
    assert!(deep::equal(&deep_value, &copy).unwrap());
    assert_eq!(deep::hash(&deep_value), deep::hash(&copy));
}

#[test]
fn an_array_inside_itself_is_a_fault() {
    let array = Value::record([Value::ZERO]).unwrap();
    let around = Value::record([text("x"), array.clone().ok().unwrap()]).unwrap();
    array.as_array_mut().unwrap().push(around).unwrap();
    assert!(
        deep::copy(&array).is_err() && deep::hash(&array).is_err() && deep::equal(&array, &array).is_err()
    );
    array.as_array_mut().unwrap().remove(1);
}

#[test]
fn a_worker_reads_but_may_not_change_what_it_was_lent() {
    let lent = Value::record([Value::word(7)]).unwrap();
    // SAFETY: `lent` stays as it is, and the result is adopted at once.
    let result = unsafe {
        let result = heap::at_floor(heap::next_floor(), || {
            assert_eq!(lent.as_array_mut().err(), Some(Trap::Abandoned));
            let own = Value::record([lent.clone()]).unwrap();
            Value::record([own.clone(), own]).unwrap()
        });
        heap::adopt(result.raw());
        result
    };
    drop(lent);
    result.field(0).unwrap().field(0).unwrap().as_array_mut().unwrap().push(Value::word(8)).unwrap();
    assert_eq!(words(&result.field(1).unwrap().field(0).unwrap()), [7, 8]);
}
