//! Checks the invariant of [`crate::program`], in time linear in the program.

use crate::program::Place;
use crate::{Address, Block, Code, EventId, Line, Operand, Positions, Problem, Program, Role};

/// The first thing that is wrong with a program, with the block and line in its message.
pub fn verify(program: &Program) -> Result<(), Problem> {
    check_handlers(program)?;
    for block in &program.blocks {
        check_event(program, block.event)?;
        let title = || program.block_title(block);
        check_size(block.size.into()).map_err(|problem| problem.within(title()))?;
        let positions = Positions::new(&block.lines);
        if let Some((_, problem)) = positions.duplicates().next() {
            return Err(problem.within(title()));
        }
        for (position, line) in block.lines.iter().enumerate() {
            (0..3)
                .try_for_each(|operand| check_operand(program, block.size, line, operand))
                .and_then(|()| check_order(line, position, &positions))
                .map_err(|problem| problem.within(format_args!("{}, line #{}", title(), line.id)))?;
        }
    }
    Ok(())
}

pub(crate) fn check_handlers(program: &Program) -> Result<(), Problem> {
    if program.blocks.is_empty() {
        return Err(Problem::new(Code::NoHandler, "the program has no handler"));
    }
    Ok(())
}

pub(crate) fn check_size(size: u64) -> Result<u32, Problem> {
    u32::try_from(size).ok().filter(|&size| size <= Block::MAX_SIZE).ok_or_else(|| {
        Problem::new(
            Code::Limit,
            format!("a frame of {size} slots is above the limit of {}", Block::MAX_SIZE),
        )
    })
}

pub(crate) fn check_event(program: &Program, event: EventId) -> Result<(), Problem> {
    match event {
        EventId::Custom(index) if index as usize >= program.events.len() => {
            Err(Problem::new(Code::Undeclared, format!("event {index} is not declared")))
        }
        _ => Ok(()),
    }
}

fn check_order(line: &Line, position: usize, positions: &Positions) -> Result<(), Problem> {
    match line.after.iter().find(|&&id| positions.get(id).is_none_or(|first| first >= position)) {
        Some(id) => Err(Problem::new(Code::MissingLine, format!("no earlier line is `#{id}`"))),
        None => Ok(()),
    }
}

/// Checks one operand of a line whose earlier operands have passed.
pub(crate) fn check_operand(
    program: &Program,
    size: u32,
    line: &Line,
    position: usize,
) -> Result<(), Problem> {
    let place = program.place(line.opcode, &line.operands, position);
    match (place, line.operands[position]) {
        (Place::Result, Operand::Address(Address::Global(_))) => {
            Err(Problem::new(Code::ReadOnly, "global memory cannot be written")
                .help("write the result to a slot of the frame, such as `@0`"))
        }
        (Place::Result | Place::Input(Role::Read | Role::Deep | Role::Mut), Operand::Address(address))
        | (Place::Input(Role::Size), Operand::Address(address)) => check_address(program, size, address),
        (Place::Input(Role::Event | Role::Closure), Operand::Event(event)) => check_event(program, event),
        (Place::Input(Role::Closure), Operand::NoClosure)
        | (Place::Input(Role::Immediate), Operand::Immediate(_))
        | (Place::Input(Role::Size) | Place::Unused, Operand::Filler(_)) => Ok(()),
        _ => Err(wrong_role(line.opcode, position, place)),
    }
}

fn check_address(program: &Program, size: u32, address: Address) -> Result<(), Problem> {
    match address {
        Address::Slot(slot) if slot >= size => {
            Err(Problem::new(Code::Slot, format!("slot `@{slot}` is outside a frame of size {size}")).help(
                format!("slots count from `@0`, so this block needs `with size {}`", u64::from(slot) + 1),
            ))
        }
        Address::Closure(slot) if slot > Address::LAST_CLOSURE_SLOT => Err(closure_slot_beyond(slot)),
        Address::Global(index) if index as usize >= program.globals.len() => {
            Err(Problem::new(Code::Global, format!("global {index} is not declared")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn closure_slot_beyond(slot: impl std::fmt::Display) -> Problem {
    Problem::new(
        Code::Slot,
        format!("`${slot}` is beyond the last closure slot, `${}`", Address::LAST_CLOSURE_SLOT),
    )
}

pub(crate) fn wrong_role(opcode: crate::Opcode, position: usize, place: Place) -> Problem {
    let wanted = match place {
        Place::Input(Role::Immediate) => "a literal, such as `7i64`",
        Place::Input(Role::Closure) => "the name of a closure",
        Place::Input(Role::Event) => "the name of an event",
        Place::Input(_) | Place::Result => "an address",
        Place::Unused => "a filler",
    };
    let ordinal = ["first", "second", "third"][position];
    Problem::new(Code::Operand, format!("the {ordinal} operand of `{opcode}` must be {wanted}"))
        .help(format!("it is used as `{}`", opcode.usage()))
}
