//! Recognises the loops whose steps can be done several at a time, with vector instructions.
//!
//! Such a loop counts, has no branch that it usually takes, reads and writes arrays of words only at its index, and
//! passes nothing on but integer totals. It may have checks: the vector code stops before a group of steps in which
//! one would fail, and the loop itself does the rest.

use graphcode::{Kind, Prim};
use plan::ir::Combine;
use rustc_hash::FxHashMap;
use value::ops::{Operation, scalar};
use value::{Side, Type};

use crate::code::{Function, Op, Reg, Role, Span, Test, Three};

const MAX_OPS: usize = 24;
const LESS: Operation = Operation::integer(Kind::Lt);
const TIMES: Operation = Operation::integer(Kind::Mul);

pub struct Kernel {
    pub index: Reg,
    /// The index must stay below these, and below the lengths of `checked`.
    pub limits: Vec<Reg>,
    pub checked: Vec<Reg>,
    /// Each refers only to earlier ones, by position.
    pub nodes: Vec<Node>,
    pub outputs: Vec<Output>,
    pub totals: Vec<Total>,
}

#[derive(Clone, Copy)]
pub enum Node {
    Index,
    Invariant(Reg),
    Element(Reg),
    Arithmetic { operation: Operation, is_checked: bool, operands: [usize; 2] },
}

#[derive(Clone, Copy)]
pub struct Output {
    pub array: Reg,
    pub node: usize,
    pub is_push: bool,
}

#[derive(Clone, Copy)]
pub struct Total {
    pub reg: Reg,
    pub kind: Kind,
    pub is_checked: bool,
    pub node: usize,
}

/// What a register holds at some point of a step.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Node(usize),
    /// A parameter of the loop, before or after this step has added to it.
    Total(Reg, bool),
    Unknown,
}

struct Reader<'a> {
    function: &'a Function,
    span: &'a Span,
    contents: FxHashMap<Reg, Content>,
    kernel: Kernel,
}

impl Kernel {
    pub fn of(function: &Function, span: &Span) -> Option<Self> {
        let ops =
            function.ops.get(span.start.index()..span.end.index()).filter(|ops| ops.len() <= MAX_OPS)?;
        let ops = if let [rest @ .., Op::Jump(_)] = ops { rest } else { ops };
        let [Op::Branch(LESS, false, Test { a: index, b: limit, .. }), body @ .., Op::Step { .. }] = ops
        else {
            return None;
        };
        let (limits, nodes) = (vec![*limit], vec![Node::Index]);
        let kernel = Self {
            index: *index,
            limits,
            nodes,
            checked: Vec::new(),
            outputs: Vec::new(),
            totals: Vec::new(),
        };
        let content =
            |&reg: &Reg| (reg, if reg == *index { Content::Node(0) } else { Content::Total(reg, false) });
        let mut reader =
            Reader { function, span, contents: span.params.iter().map(content).collect(), kernel };
        body.iter().try_for_each(|&op| reader.op(op))?;
        let is_carried = |reg: &Reg| {
            reader.contents[reg] == if reg == index { Content::Node(0) } else { Content::Total(*reg, true) }
        };
        let has_array = !reader.kernel.outputs.is_empty()
            || reader.kernel.nodes.iter().any(|node| matches!(node, Node::Element(_)));
        (has_array && reader.is_invariant(*limit) && span.params.iter().all(is_carried))
            .then_some(reader.kernel)
    }
}

impl Reader<'_> {
    fn is(&self, reg: Reg, ty: Type) -> bool {
        self.function.register(reg).ty == ty
    }

    fn is_invariant(&self, reg: Reg) -> bool {
        !self.contents.contains_key(&reg)
            && (self.span.inputs.contains(&reg) || self.function.register(reg).role == Role::Constant)
    }

    fn add(&mut self, node: Node) -> usize {
        self.kernel.nodes.push(node);
        self.kernel.nodes.len() - 1
    }

    fn content(&mut self, reg: Reg) -> Option<Content> {
        let is_word = self.is_invariant(reg) && self.is(reg, Type::WORD);
        if is_word {
            Some(Content::Node(self.add(Node::Invariant(reg))))
        } else {
            self.contents.get(&reg).copied()
        }
    }

    fn node(&mut self, reg: Reg) -> Option<usize> {
        if let Content::Node(node) = self.content(reg)? { Some(node) } else { None }
    }

    fn is_own(&self, array: Reg, index: Reg) -> bool {
        self.is_invariant(array)
            && self.is(array, Type::ARRAY)
            && self.contents.get(&index) == Some(&Content::Node(0))
    }

    fn op(&mut self, op: Op) -> Option<()> {
        let (dst, content) = match op {
            Op::Move { dst, src } => (dst, self.content(src.reg())?),
            // A total that is a Result is taken up only while it is a success.
            Op::Wrap { side: Side::One, dst, src } => (dst, self.total(src.reg())?),
            Op::Number { dst, src, .. } => (dst, self.total(src)?),
            // The stores come last, so no load may follow one.
            Op::Load { dst, array, index, .. } | Op::Element { dst, array, index, .. }
                if self.is_own(array, index)
                    && self.is(dst, Type::WORD)
                    && self.kernel.outputs.is_empty() =>
            {
                self.kernel.checked.push(array);
                (dst, Content::Node(self.add(Node::Element(array))))
            }
            Op::Store { array, index, src, cell: Type::WORD, .. } if self.is_own(array, index) => {
                self.kernel.checked.push(array);
                return self.output(array, src.reg(), false);
            }
            Op::Push { array, src }
                if self.is_own(array, self.kernel.index) && self.function.register(array).width.is_some() =>
            {
                let is_first = !self.kernel.outputs.iter().any(|output| output.is_push);
                return self.output(array, src.reg(), true).filter(|()| is_first);
            }
            Op::Branch(LESS, false, Test { a, b, .. })
                if self.contents.get(&a) == Some(&Content::Node(0)) && self.is_invariant(b) =>
            {
                self.kernel.limits.push(b);
                return Some(());
            }
            // A task checks its sum's headroom so, and a checked total has more than that.
            Op::Attempt(TIMES, Three { dst, a, b }, _)
                if let Some(Content::Total(reg, true)) = self.total(a) =>
            {
                let total = self
                    .kernel
                    .totals
                    .iter_mut()
                    .find(|total| total.reg == reg && total.kind == Kind::Add)?;
                total.is_checked = true;
                let is_headroom = self.function.register(b).role == Role::Constant
                    && self.function.template[b.index()].bits == Combine::HEADROOM;
                self.contents.insert(dst, Content::Unknown);
                return is_headroom.then_some(());
            }
            Op::Scalar(operation, regs) => (regs.dst, self.arithmetic(operation, false, regs)?),
            Op::Attempt(operation, regs, _) => (regs.dst, self.arithmetic(operation, true, regs)?),
            _ => return None,
        };
        self.contents.insert(dst, content);
        (!self.function.register(dst).ty.is_counted()).then_some(())
    }

    fn total(&self, reg: Reg) -> Option<Content> {
        self.contents.get(&reg).copied().filter(|content| matches!(content, Content::Total(..)))
    }

    fn output(&mut self, array: Reg, src: Reg, is_push: bool) -> Option<()> {
        let node = self.node(src)?;
        self.kernel.outputs.push(Output { array, node, is_push });
        Some(())
    }

    fn arithmetic(
        &mut self,
        operation: Operation,
        is_attempt: bool,
        Three { a, b, .. }: Three,
    ) -> Option<Content> {
        // To saturate is to go wrong as a check does.
        let exact = scalar::unsaturated(operation.kind);
        let (kind, is_checked) = (exact.unwrap_or(operation.kind), is_attempt || exact.is_some());
        let is_bitwise = matches!(kind, Kind::And | Kind::Or | Kind::Xor);
        let is_supported = match operation.prim {
            Prim::I64 => {
                is_bitwise || matches!(kind, Kind::Add | Kind::Sub) || kind == Kind::Mul && !is_checked
            }
            Prim::Bool => is_bitwise,
            Prim::F64 => matches!(kind, Kind::Add | Kind::Sub | Kind::Mul | Kind::Div | Kind::Sqrt),
            _ => false,
        };
        match (self.content(a).filter(|_| is_supported)?, self.content(b)?) {
            (Content::Node(a), Content::Node(b)) => {
                let operation = Operation { kind, ..operation };
                Some(Content::Node(self.add(Node::Arithmetic { operation, is_checked, operands: [a, b] })))
            }
            (Content::Total(reg, false), Content::Node(node))
            | (Content::Node(node), Content::Total(reg, false))
                if operation.prim != Prim::F64 && (is_bitwise || kind == Kind::Add) =>
            {
                let is_first = !self.kernel.totals.iter().any(|total| total.reg == reg);
                self.kernel.totals.push(Total { reg, kind, is_checked, node });
                is_first.then_some(Content::Total(reg, true))
            }
            _ => None,
        }
    }
}
