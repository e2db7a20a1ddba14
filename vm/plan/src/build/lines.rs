//! The plan for each opcode.

use graphcode::{Address, Global, Kind, Line, Operand, Origin, Prim};
use rustc_hash::FxHashSet;
use value::ops::{Operation, scalar};
use value::{Literal, Place, Raw, Request, Side, Stream};

use super::Builder;
use super::blocks::immediate_action;
use crate::ir::{Effect, Event, Op, Val};

impl<'a> Builder<'a> {
    pub(super) fn block(&mut self, block: u32) {
        let (program, outer) = (self.program, self.place);
        let mut eager_lines = FxHashSet::default();
        for (index, line) in program.blocks[block as usize].lines.iter().enumerate() {
            let is_callers = line.origin == Some(Origin::CALLER);
            self.place = if is_callers { outer } else { Place { block, line: index as u32 } };
            // The one thing that only a `<-` list can say: an eager line waits for another.
            let is_eager = line.opcode.effect() == graphcode::Effect::Eager;
            let may_overlap = is_eager && !line.after.iter().any(|id| eager_lines.contains(id));
            if is_eager {
                eager_lines.insert(line.id);
            }
            let result = self.line(line, may_overlap);
            if let Some(address) = line.result() {
                self.write(address, result);
            }
        }
        self.place = outer;
    }

    fn line(&mut self, line: &Line, may_overlap: bool) -> Val {
        static EMPTY: Literal = Literal::new("");
        let operation = Operation::from(line.opcode);
        let mut args = [Val::ZERO; 3];
        for ((arg, param), operand) in args.iter_mut().zip(line.opcode.params()).zip(line.operands) {
            if param.role.is_read() {
                *arg = self.read(operand);
            }
        }
        let [a, b, c] = args;
        match operation.kind {
            Kind::Set => match line.operands[0] {
                Operand::Immediate(word) => self.values.word(scalar::immediate(operation.prim, word)),
                _ => Val::ZERO,
            },
            Kind::EmptyString | Kind::NoError => self.values.constant(EMPTY.raw()),
            Kind::Zeroed => Val::ZERO,
            Kind::None | Kind::ClusterSecret => self.values.constant(Raw::NONE),
            Kind::Copy | Kind::Ref | Kind::Error | Kind::ErrorMessage => a,

            Kind::OwnMessage if let Some(literal) = self.literal(line.operands[0]) => {
                self.values.constant(literal.as_own_message())
            }

            Kind::Ok | Kind::Some | Kind::Main => self.emit(Op::Wrap(Side::One), &[a]),
            Kind::Err | Kind::Alt => self.emit(Op::Wrap(Side::Zero), &[a]),
            Kind::IsOk | Kind::IsSome | Kind::IsMain => self.emit(Op::Is(Side::One), &[a]),
            Kind::IsErr | Kind::IsNone | Kind::IsAlt => self.emit(Op::Is(Side::Zero), &[a]),
            Kind::OkOr | Kind::SomeOr | Kind::MainOr => self.emit(Op::Or(Side::One), &[a, b]),
            Kind::ErrOr | Kind::AltOr => self.emit(Op::Or(Side::Zero), &[a, b]),
            Kind::GetOk | Kind::GetSome | Kind::GetMain => self.emit(Op::Unwrap(Side::One), &[a]),
            Kind::GetAlt => self.emit(Op::Unwrap(Side::Zero), &[a]),

            Kind::NewArray => self.emit(Op::Record, &[]),
            Kind::ArrayLength => self.emit(Op::Length, &[a]),
            Kind::Index => self.emit(Op::Index, &[a, b]),
            Kind::Load => {
                let index = self.word(b);
                self.emit(Op::Load, &[a, index])
            }
            Kind::Store => {
                let index = self.word(b);
                self.statement(Op::Store, &[a, index, c])
            }
            Kind::Push | Kind::PushSized => self.statement(Op::Push, &[a, b]),

            Kind::Pop => self.pop(a),
            // With its bounds as operands, the array of them need never be made.
            Kind::SliceString | Kind::SliceArray => {
                let [start, end] = self.fields(b);
                self.emit(Op::Apply(operation), &[a, start, end])
            }
            Kind::Steps => {
                let bounds: [Val; 3] = self.fields(a);
                self.emit(Op::Apply(operation), &bounds)
            }
            Kind::Emit => self.fire(line.operands[0], b),
            Kind::Stdout | Kind::Stderr | Kind::Exit | Kind::Stop => self.act(operation.kind, a),

            _ if operation.is_scalar() => self.scalar(operation, a, b),
            _ => match self.closure_line(line, args) {
                Some(result) => result,
                None if line.opcode.effect() == graphcode::Effect::Pure => {
                    self.emit(Op::Apply(operation), &args)
                }
                None if may_overlap && !self.scope.is_ordered => {
                    self.emit(Op::Eager(Request::Opcode(operation.kind)), &args)
                }
                None => self.emit(Op::Io(Request::Opcode(operation.kind)), &args),
            },
        }
    }

    pub(super) fn literal(&self, operand: Operand) -> Option<&'a Literal> {
        let Operand::Address(Address::Global(index)) = operand else { return None };
        let is_text = matches!(self.program.globals[index as usize], Global::Text(_));
        is_text.then(|| &self.literals[index as usize])
    }

    fn pop(&mut self, array: Val) -> Val {
        static EMPTY: Literal = Literal::new("cannot pop empty array");
        let (failure, length) = (self.failure(&EMPTY), self.emit(Op::Length, &[array]));
        let result = self.new_variable(failure);
        let take = |builder: &mut Self| {
            let last = builder.emit(Op::Pop, &[array]);
            let found = builder.emit(Op::Wrap(Side::One), &[last]);
            builder.set(result, found);
        };
        self.branch(length, take, |_| ());
        self.get(result)
    }

    fn statement(&mut self, op: Op, args: &[Val]) -> Val {
        self.perform(op, args);
        Val::ZERO
    }

    /// Spells each operation one way, so that later passes have fewer cases.
    fn scalar(&mut self, operation: Operation, a: Val, b: Val) -> Val {
        let (a, b) = (self.word(a), self.word(b));
        let (kind, args) = match operation.kind {
            Kind::Gt => (Kind::Lt, [b, a]),
            Kind::Gte => (Kind::Lte, [b, a]),
            kind if operation.prim.is_float() => (scalar::unsaturated(kind).unwrap_or(kind), [a, b]),
            kind => (kind, [a, b]),
        };
        let is_equality = operation.prim == Prim::Bool && operation.is_comparison();
        let operation = if is_equality { Operation::integer(kind) } else { Operation { kind, ..operation } };
        self.emit(Op::Scalar(operation), &args)
    }

    fn act(&mut self, kind: Kind, operand: Val) -> Val {
        let effect = match kind {
            Kind::Stdout => Effect::Print(Stream::Out),
            Kind::Stderr => Effect::Print(Stream::Error),
            Kind::Stop => Effect::Stop,
            _ => Effect::Exit,
        };
        self.statement(Op::Effect(effect), &[operand])
    }

    fn fire(&mut self, event: Operand, payload: Val) -> Val {
        let Operand::Event(id) = event else { return Val::ZERO };
        let (event, blocks) = (Event::from(id), &self.program.blocks);
        let handlers = self.blocks.of(event);
        let mut actions: Vec<Kind> = match id {
            graphcode::EventId::Builtin(_) => Vec::new(),
            graphcode::EventId::Custom(_) => {
                handlers.iter().filter_map(|&block| immediate_action(&blocks[block as usize])).collect()
            }
        };
        if actions.len() < handlers.len() {
            self.fired.push(event);
            self.perform(Op::Effect(Effect::Emit(event)), &[payload]);
        }
        actions.sort_by_key(|&kind| kind == Kind::Exit);
        for kind in actions {
            self.act(kind, payload);
        }
        Val::ZERO
    }
}
