//! AGC and AGZ, with the traps that the original toolchain's files hold.

use std::io::Write;

use graphcode::{Code, Global, Prim, agc, agz};

use crate::parse;

const ONE_LINE: &str = "globalMem\n@-1: \"hi\\n\"\nhandler for _start with size 1\nstdoutp(@-1, @0) #0";

fn reloaded_globals(globals: &str, lines: &str) -> Vec<Global> {
    let program = parse(&format!("globalMem\n{globals}\nhandler for _start with size 1\n{lines}"));
    agc::read(&agc::write(&program)).unwrap().globals
}

fn patched(word: usize, value: i64) -> Vec<u8> {
    let mut bytes = agc::write(&parse(ONE_LINE));
    bytes[8 * word..][..8].copy_from_slice(&value.to_le_bytes());
    bytes
}

#[test]
fn words_are_laid_out_as_specified() {
    let [one, three, sixteen, zero] = [1, 3, 16, 0].map(i64::to_le_bytes);
    let expected = [
        b"agc00001",
        &sixteen,
        &three,
        b"hi\n\0\0\0\0\0",
        b"handler:",
        b"\"start\"\x80",
        &one,
        b"lineno: ",
        &zero,
        &zero,
        b"stdoutp ",
        &[0xff; 8],
        &zero,
        &zero,
    ];
    assert_eq!(agc::write(&parse(ONE_LINE)), expected.map(|word| *word).concat());
}

#[test]
fn uses_decide_what_untyped_words_are() {
    let words = "@-1: 1i64\n@-9: 65i64";
    let numbers = [Global::Scalar(Prim::I64, 1), Global::Scalar(Prim::I64, 65)];
    assert_eq!(reloaded_globals(words, "i64str(@-1) #0"), numbers);
    assert_eq!(reloaded_globals(words, "hashf(@-1) #0"), numbers);
    assert_eq!(reloaded_globals(words, "refv(@-1) #0\nrefv(@-9) #1"), numbers);
    assert_eq!(reloaded_globals(words, "lenstr(@-1) #0"), [Global::Text("A".into())]);
    assert_eq!(reloaded_globals(words, "reff(@-1) #0"), [Global::Either("A".into())]);
    assert_eq!(reloaded_globals("@-1: 8i64\n@-9: 1i64\n@-17: 65i64", "okR(@-9, @-1) #0")[1..], numbers);
}

#[test]
fn the_false_dependency_on_line_zero_is_dropped() {
    let line = |id: i64, after: i64| {
        [
            *b"lineno: ",
            id.to_le_bytes(),
            1i64.to_le_bytes(),
            after.to_le_bytes(),
            *b"zeroed  ",
            [0; 8],
            [0; 8],
            [0; 8],
        ]
        .concat()
    };
    let load = |lines: &[(i64, i64)]| {
        let mut bytes = agc::write(&parse("handler for _start with size 1"));
        lines.iter().for_each(|&(id, after)| bytes.extend(line(id, after)));
        let lines = agc::read(&bytes).unwrap().blocks.remove(0).lines;
        lines.into_iter().map(|line| (line.id, line.after)).collect::<Vec<_>>()
    };
    assert_eq!(load(&[(0, 0), (1, 0)]), [(0, vec![]), (1, vec![0])]);
    assert_eq!(load(&[(7, 0)]), [(7, vec![])]);
    assert_eq!(load(&[(1, 0), (0, 0)]), [(1, vec![]), (0, vec![])]);
    assert_eq!(load(&[(0, 1), (1, 0)]), [(1, vec![]), (0, vec![1])]);
}

#[test]
fn damage_is_named() {
    let whole = agc::write(&parse(ONE_LINE));
    let files = [
        b"Alan Graphcode".to_vec(),
        whole[..whole.len() - 3].to_vec(),
        whole[..32].to_vec(),
        patched(1, 1 << 60),
        patched(1, 12),
        patched(4, 7),
        patched(5, 7),
        patched(6, 1 << 40),
        patched(9, -1),
        patched(10, i64::from_le_bytes(*b"twiddle ")),
        patched(11, -2),
        patched(11, 1),
    ];
    let messages: Vec<_> = files.iter().map(|bytes| agc::read(bytes).unwrap_err().message).collect();
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn a_flood_of_globals_is_refused() {
    let size = 8i64 << 22;
    let bytes = [&b"agc00001"[..], &size.to_le_bytes(), &vec![0; size as usize]].concat();
    assert_eq!(agc::read(&bytes).unwrap_err().code, Code::Limit);
}

#[test]
fn a_cut_archive_is_refused() {
    let bytes = agz::write(&parse(ONE_LINE));
    assert!((0..bytes.len()).all(|end| agz::read(&bytes[..end]).unwrap_err().code == Code::Damaged));
}

#[test]
fn an_archive_that_inflates_beyond_the_limit_is_refused() {
    // After a flush, the same deflate blocks give another megabyte of zeros each time they are repeated.
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    let [start, end] = [(); 2].map(|()| {
        encoder.write_all(&vec![0; 1 << 20]).and_then(|()| encoder.flush()).unwrap();
        encoder.get_ref().len()
    });
    let bytes = [&encoder.get_ref()[..start], &encoder.get_ref()[start..end].repeat(300)].concat();
    assert_eq!(agz::read(&bytes).unwrap_err().code, Code::Limit);
}
