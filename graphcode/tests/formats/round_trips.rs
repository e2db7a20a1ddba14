//! Properties of arbitrary valid programs, and of arbitrary damage to their files.

use graphcode::opcode::ROWS;
use graphcode::{
    Address, Block, Builtin, Event, EventId, Global, Kind, Line, Opcode, Operand, Payload, Prim, Program,
    Role, aga, agc, agz, verify,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

const SIZE: u32 = 6;

fn global() -> impl Strategy<Value = Global> {
    prop_oneof![
        (0..20i64).prop_map(|word| Global::Scalar(Prim::I64, word)),
        any::<i64>().prop_map(|word| Global::Scalar(Prim::I64, word)),
        any::<i8>().prop_map(|word| Global::Scalar(Prim::I8, word.into())),
        any::<bool>().prop_map(|word| Global::Scalar(Prim::Bool, word.into())),
        any::<f32>().prop_map(|float| Global::Scalar(Prim::F32, float.to_bits().into())),
        any::<f64>().prop_map(|float| Global::Scalar(Prim::F64, float.to_bits() as i64)),
        vec(any::<char>(), 0..12).prop_map(|text| Global::Text(text.into_iter().collect())),
    ]
}

fn line(program: &Program, id: u64, opcode: Opcode, words: [i64; 3], after: Vec<Index>) -> Line {
    let pick = |word: i64, count: usize| (word.unsigned_abs() / 4 % count as u64) as u32;
    let event = |word| EventId::Custom(pick(word, program.events.len()));
    let is_void = opcode.kind() == Kind::Emit && program.payload(event(words[0])) == Payload::None;
    let operands = std::array::from_fn(|position| {
        let word = words[position];
        match opcode.params().get(position).map(|param| param.role) {
            None if position == 2 && opcode.result().is_some() => {
                Operand::Address(Address::Slot(pick(word, 6)))
            }
            None | Some(Role::Size) => Operand::Filler(pick(word, 100).into()),
            Some(Role::Immediate) => Operand::Immediate(word),
            Some(Role::Closure) if word % 4 == 0 => Operand::NoClosure,
            Some(Role::Closure | Role::Event) => Operand::Event(event(word)),
            Some(_) if is_void => Operand::Filler(0),
            Some(_) => Operand::Address(match word % 3 {
                0 => Address::Slot(pick(word, SIZE as usize)),
                1 => Address::Closure(pick(word, 9002)),
                _ => Address::Global(pick(word, program.globals.len())),
            }),
        }
    });
    let after = after.iter().filter(|_| id > 0).map(|index| index.index(id as usize) as u64).collect();
    Line { id, opcode, operands, after, origin: None }
}

fn program() -> impl Strategy<Value = Program> {
    let opcodes: Vec<_> = ROWS.iter().flat_map(|row| row.opcodes().step_by(3)).collect();
    let lines = vec((select(opcodes), any::<[i64; 3]>(), vec(any::<Index>(), 0..3)), 0..12);
    let payloads = vec(select(vec![Payload::None, Payload::Scalar, Payload::Variable]), 1..4);
    (vec(global(), 1..8), payloads, vec((any::<Index>(), any::<bool>(), lines), 1..4)).prop_map(
        |(globals, payloads, blocks)| {
            let names = ["handler", "size", "_x9"];
            let events =
                names.iter().zip(payloads).map(|(name, payload)| Event { name: name.to_string(), payload });
            let mut program = Program { globals, events: events.collect(), blocks: Vec::new() };
            let mut events = Builtin::ALL.map(EventId::Builtin).to_vec();
            events.extend((0..program.events.len() as u32).map(EventId::Custom));
            for (event, is_closure, lines) in blocks {
                let lines = (0..)
                    .zip(lines)
                    .map(|(id, (opcode, words, after))| line(&program, id, opcode, words, after));
                program.blocks.push(Block {
                    event: *event.get(&events),
                    is_closure,
                    size: SIZE,
                    lines: lines.collect(),
                });
            }
            program
        },
    )
}

fn reparse(text: &str) -> Program {
    let mut program = aga::parse(text).unwrap().0;
    program.blocks.iter_mut().flat_map(|block| &mut block.lines).for_each(|line| line.origin = None);
    program
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn printed_text_parses_to_the_same_program(program in program()) {
        prop_assert_eq!(verify(&program), Ok(()));
        prop_assert_eq!(&reparse(&aga::print(&program)), &program);
        prop_assert_eq!(&reparse(&aga::print_readable(&program, |_| None)), &program);
    }

    #[test]
    fn a_disassembly_assembles_to_the_same_bytes(program in program()) {
        let bytes = agc::write(&program);
        let loaded = agz::read(&agz::write(&program)).unwrap();
        prop_assert_eq!(&agc::write(&reparse(&aga::print(&loaded))), &bytes);
        prop_assert_eq!(&agc::write(&reparse(&aga::print_readable(&loaded, |_| None))), &bytes);
    }

    #[test]
    fn damaged_bytes_are_refused_or_verify(program in program(), at: Index, byte: u8, cut: bool) {
        let mut bytes = agc::write(&program);
        let at = at.index(bytes.len());
        if cut { bytes.truncate(at) } else { bytes[at] = byte }
        if let Ok(loaded) = agc::read(&bytes) {
            prop_assert_eq!(agc::write(&reparse(&aga::print(&loaded))), agc::write(&loaded));
        }
    }

    #[test]
    fn damaged_text_is_refused_or_verifies(program in program(), at: Index, c in "[-@$#:=,()\"\\\\ \n0-9a-zé]") {
        let mut text = aga::print(&program);
        let at = text.floor_char_boundary(at.index(text.len()));
        text.replace_range(at..text.ceil_char_boundary(at + 1), &c);
        match aga::parse(&text) {
            Ok((loaded, _)) => prop_assert_eq!(verify(&loaded), Ok(())),
            Err(problems) => prop_assert!(problems.into_iter().all(|problem| text.get(problem.span.unwrap()).is_some())),
        }
    }
}
