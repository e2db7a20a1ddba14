//! Checks, in debug builds, what type inference and reference counting promised about registers.

use value::ops::scalar;
use value::{Tag, Type, Width};

use super::frame::Frame;
use crate::code::{Function, Mode, Op, Reg, Role, Source, Three};

pub fn operands(function: &Function, frame: Frame, op: &Op) {
    let has_its_type = |reg: Reg| {
        let (ty, tag) = (function.register(reg).ty, frame.tag(reg));
        assert!(Type::of(tag).within(ty), "{op:?} finds {:?} in {reg:?}: {ty:?}", Type::of(tag));
        let width = frame.view(reg).as_packed().map(|packed| packed.width());
        assert!(
            tag != Tag::ARRAY || width == function.register(reg).width,
            "{op:?} finds {reg:?} packed as {width:?}"
        );
    };
    let is_vacant = |reg: Reg| {
        let is_owner = function.register(reg).role == Role::Owning && frame.tag(reg).is_counted();
        assert!(!is_owner, "{op:?} would leak {reg:?}");
    };
    // The interpreter checks what native code takes on trust.
    match *op {
        Op::Load { is_sure: true, array, index, .. } | Op::Store { is_sure: true, array, index, .. } => {
            assert!(
                frame.view(array).length().is_ok_and(|length| (frame.word(index) as usize) < length),
                "{op:?}"
            );
        }
        Op::Unwrap { is_sure: true, side, src, .. } => assert!(frame.tag(src).holds(side), "{op:?}"),
        Op::Unsigned(operation, Three { a, b, .. }) => {
            // One with a constant divisor may be done in vain.
            let divisor = scalar::narrow(operation.prim, frame.word(b));
            assert!(
                divisor > 0
                    && (function.register(b).role == Role::Constant
                        || scalar::narrow(operation.prim, frame.word(a)) >= 0),
                "{op:?}"
            );
        }
        _ => {}
    }
    if let Op::Store { array, src, .. } | Op::Push { array, src } = *op
        && let Some(width) = function.register(array).width
    {
        let word = frame.word(src.reg());
        assert!(Width::holding(word, word) as u8 <= width as u8, "{op:?} would cut {word} short");
    }
    match *op {
        Op::Move { dst, src } => {
            has_its_type(src.reg());
            if src != Source::new(dst, Mode::Take) {
                is_vacant(dst);
            }
        }
        Op::Wrap { src, .. } | Op::Append { head: src, .. } | Op::Effect(_, src) => has_its_type(src.reg()),
        Op::Store { array, src, .. } | Op::Push { array, src } => {
            [array, src.reg()].into_iter().for_each(has_its_type)
        }
        Op::Load { dst, array, .. } | Op::Element { dst, array, .. } | Op::Unwrap { dst, src: array, .. } => {
            has_its_type(array);
            is_vacant(dst);
        }
        Op::Drop(src) | Op::Is { src, .. } | Op::Or { src, .. } => has_its_type(src),
        Op::Apply { args, .. } | Op::Io { args, .. } => args.into_iter().for_each(has_its_type),
        Op::Call { args, .. } | Op::Record { elements: args, .. } => {
            function.list(args).iter().for_each(|src| has_its_type(src.reg()));
        }
        Op::Field { record, index, .. } | Op::SetField { record, index, .. } => {
            let record = frame.view(record);
            assert!(
                record.as_array().is_some_and(|array| array.is_inline() && usize::from(index) < array.len()),
                "{op:?}"
            );
        }
        Op::Return => {
            let results = &function.whole.results;
            results.iter().copied().for_each(has_its_type);
            (0..function.registers.len())
                .map(Reg::new)
                .filter(|reg| !results.contains(reg))
                .for_each(is_vacant);
        }
        _ => {}
    }
}
