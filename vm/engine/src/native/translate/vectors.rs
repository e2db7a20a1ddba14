//! Runs the first steps of a [`Kernel`] in groups, with 128-bit vectors, and leaves the rest to its loop.
//!
//! Invariant: a group changes nothing until all its checks have passed. A checked total is added up in parts that
//! stay within a bound, as it does itself, so no order of adding could overflow.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64X2, I8X16, I64, I64X2};
use cranelift_codegen::ir::{self, Block, Endianness, InstBuilder, MemFlagsData, Value};
use graphcode::{Kind, Prim};
use value::ops::Operation;
use value::{Side, Tag, Type, Width};

use super::layout::integer;
use super::{Region, Translation};
use crate::code::Reg;
use crate::native::kernel::{Kernel, Node, Total};

const LANES: i64 = 2;
/// The steps in a group.
const GROUP: i64 = 8;
/// A total and its two parts together still have the headroom that a task asks for.
const BOUND: i64 = 1 << 59;

impl Translation<'_> {
    pub(super) fn run_in_groups(&mut self, kernel: &Kernel) {
        let [skip, group, done] = [(); 3].map(|()| self.new_block());
        let (first, last) = self.group_range(kernel, skip);
        let pushed = kernel.outputs.iter().find(|output| output.is_push).map(|output| output.array);
        // How far the end of the array that is pushed to lies beyond the index.
        let lead =
            pushed.map(|array| self.length(array)).map(|length| self.builder.ins().isub(length, first));
        let parts = kernel.totals.iter().map(|total| {
            let (part, identity) =
                (self.builder.declare_var(I64X2), self.splat(-i64::from(total.kind == Kind::And)));
            self.builder.def_var(part, identity);
            part
        });
        let parts: Vec<_> = parts.collect();
        self.builder.ins().jump(group, &[]);

        self.builder.switch_to_block(group);
        self.poll();
        let (index, mut failures, mut stores) = (self.int(kernel.index), Vec::new(), Vec::new());
        let mut sums: Vec<Value> = parts.iter().map(|&part| self.builder.use_var(part)).collect();
        for offset in (0..GROUP).step_by(LANES as usize) {
            let mut lanes: Vec<Value> = Vec::new();
            for &node in &kernel.nodes {
                lanes.push(self.lanes(node, &lanes, (index, offset), &mut failures));
            }
            for (sum, total) in sums.iter_mut().zip(&kernel.totals) {
                *sum = self.vector_op(Operation::integer(total.kind), [*sum, lanes[total.node]]);
                failures.extend(total.is_checked.then(|| self.beyond_bound(*sum)));
            }
            stores.extend(kernel.outputs.iter().map(|output| (output, offset, lanes[output.node])));
        }
        if let Some(failure) = failures.into_iter().reduce(|a, b| self.builder.ins().bor(a, b)) {
            let has_failed = self.builder.ins().vany_true(failure);
            self.leave_if(has_failed, true, done);
        }
        for (output, offset, lanes) in stores {
            let position =
                lead.filter(|_| output.is_push).map_or(index, |lead| self.builder.ins().iadd(index, lead));
            self.store_lanes(output.array, (position, offset), lanes);
        }
        parts.iter().zip(sums).for_each(|(&part, sum)| self.builder.def_var(part, sum));
        let next = self.builder.ins().iadd_imm_s(index, GROUP);
        self.set_word(kernel.index, next);
        let goes_on = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, next, last);
        self.builder.ins().brif(goes_on, group, &[], done, &[]);

        self.builder.switch_to_block(done);
        for (&Total { reg, kind, .. }, part) in kernel.totals.iter().zip(parts) {
            let (part, mut total) = (self.builder.use_var(part), self.int(reg));
            for lane in 0..LANES as u8 {
                let word = self.builder.ins().extractlane(part, lane);
                total = self.vector_op(Operation::integer(kind), [total, word]);
            }
            self.set_word(reg, total);
        }
        if let Some((array, lead)) = pushed.zip(lead) {
            let index = self.int(kernel.index);
            let length = self.builder.ins().iadd(index, lead);
            self.set_length(array, length);
        }
        self.builder.ins().jump(skip, &[]);
        self.builder.switch_to_block(skip);
    }

    /// The first index, and the last at which a group may start. Goes to `skip` unless a group can run.
    fn group_range(&mut self, kernel: &Kernel, skip: Block) -> (Value, Value) {
        let first = self.int(kernel.index);
        let mut ends: Vec<Value> = kernel.limits.iter().map(|&limit| self.int(limit)).collect();
        ends.extend(kernel.checked.iter().map(|&array| self.length(array)));
        for output in kernel.outputs.iter().filter(|output| output.is_push) {
            let (length, capacity) = (self.length(output.array), self.capacity(output.array));
            let room = self.builder.ins().isub(capacity, length);
            ends.push(self.builder.ins().iadd(first, room));
        }
        let end = ends.into_iter().reduce(|a, b| self.builder.ins().smin(a, b)).unwrap_or(first);
        let (zero, whole, last) =
            (self.constant(I64, 0), self.constant(I64, GROUP), self.builder.ins().iadd_imm_s(end, -GROUP));
        for (low, high) in [(whole, end), (zero, first), (first, last)] {
            self.require(IntCC::SignedLessThanOrEqual, low, high, skip);
        }
        for output in kernel.outputs.iter().filter(|_| self.unit.variant.meets_foreign).collect::<Vec<_>>() {
            let is_foreign = self.is_foreign(output.array);
            self.leave_if(is_foreign, true, skip);
        }
        for total in &kernel.totals {
            if self.type_of(total.reg) != Type::WORD {
                let is_success = self.has_tag(total.reg, Tag::WORD.wrapped(Side::One));
                self.leave_if(is_success, false, skip);
            }
            if total.is_checked {
                let (word, limit) = (self.int(total.reg), self.constant(I64, 2 * BOUND));
                let raised = self.builder.ins().iadd_imm_s(word, BOUND);
                self.require(IntCC::UnsignedLessThan, raised, limit, skip);
            }
        }
        (first, last)
    }

    fn splat(&mut self, word: i64) -> Value {
        self.pair([word; 2])
    }

    fn pair(&mut self, words: [i64; 2]) -> Value {
        let constant =
            self.builder.func.dfg.constants.insert(words.map(i64::to_le_bytes).as_flattened().into());
        self.builder.ins().vconst(I64X2, constant)
    }

    fn view(&mut self, lanes: Value, ty: ir::Type) -> Value {
        self.builder.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), lanes)
    }

    fn beyond_bound(&mut self, sum: Value) -> Value {
        let (bound, high_bits) = (self.splat(BOUND), self.splat(-2 * BOUND));
        let raised = self.builder.ins().iadd(sum, bound);
        self.builder.ins().band(raised, high_bits)
    }

    /// A node's values for two steps. `failures` gets a vector that is not zero if one of them fails.
    fn lanes(
        &mut self,
        node: Node,
        earlier: &[Value],
        (index, offset): (Value, i64),
        failures: &mut Vec<Value>,
    ) -> Value {
        let (operation, is_checked, [a, b]) = match node {
            Node::Index => {
                let (base, offsets) =
                    (self.builder.ins().splat(I64X2, index), self.pair([offset, offset + 1]));
                return self.builder.ins().iadd(base, offsets);
            }
            Node::Invariant(reg) => {
                let word = self.int(reg);
                return self.builder.ins().splat(I64X2, word);
            }
            Node::Element(array) => return self.load_lanes(array, (index, offset)),
            Node::Arithmetic { operation, is_checked, operands } => {
                (operation, is_checked, operands.map(|node| earlier[node]))
            }
        };
        if operation.prim == Prim::F64 {
            let operands = [a, b].map(|lanes| self.view(lanes, F64X2));
            let result = self.vector_op(operation, operands);
            if is_checked {
                let nan_unless_finite = self.builder.ins().fsub(result, result);
                failures.push(self.builder.ins().fcmp(
                    FloatCC::Unordered,
                    nan_unless_finite,
                    nan_unless_finite,
                ));
            }
            return self.view(result, I64X2);
        }
        let result = self.vector_op(operation, [a, b]);
        if is_checked {
            // A sum has overflowed if its sign is that of neither term, and `a` is the sum of `a - b` and `b`.
            let (sum, terms) = if operation.kind == Kind::Add { (result, [a, b]) } else { (a, [result, b]) };
            let [first, second] = terms.map(|term| self.builder.ins().bxor(sum, term));
            let (both, sign) = (self.builder.ins().band(first, second), self.splat(i64::MIN));
            failures.push(self.builder.ins().band(both, sign));
        }
        result
    }

    fn vector_op(&mut self, Operation { kind, prim, .. }: Operation, [a, b]: [Value; 2]) -> Value {
        let ins = self.builder.ins();
        match (kind, prim == Prim::F64) {
            (Kind::Add, true) => ins.fadd(a, b),
            (Kind::Sub, true) => ins.fsub(a, b),
            (Kind::Mul, true) => ins.fmul(a, b),
            (Kind::Div, true) => ins.fdiv(a, b),
            (_, true) => ins.sqrt(a),
            (Kind::Add, _) => ins.iadd(a, b),
            (Kind::Sub, _) => ins.isub(a, b),
            (Kind::Mul, _) => ins.imul(a, b),
            (Kind::And, _) => ins.band(a, b),
            (Kind::Or, _) => ins.bor(a, b),
            _ => ins.bxor(a, b),
        }
    }

    /// The address of the element at an index, and the distance and width of the two at an offset from it.
    fn lane_place(&mut self, array: Reg, (index, offset): (Value, i64)) -> (MemFlagsData, Value, i32, Width) {
        let (cell, width) = (self.cell(array, index, false), self.width(array).unwrap_or(Width::Eight));
        let flags =
            MemFlagsData::new().with_notrap().with_alias_region(self.flags(Region::Bits).alias_region());
        (flags, cell.bits, offset as i32 * width as i32, width)
    }

    fn load_lanes(&mut self, array: Reg, place: (Value, i64)) -> Value {
        let (flags, address, distance, width) = self.lane_place(array, place);
        let Some(both) = integer(width).double_width().filter(|_| width != Width::Eight) else {
            return self.builder.ins().load(I64X2, flags, address, distance);
        };
        let word = self.builder.ins().load(both, flags, address, distance);
        let lanes = self.builder.ins().scalar_to_vector(vector_of(both), word);
        let mut lanes = self.view(lanes, vector_of(integer(width)));
        while self.builder.func.dfg.value_type(lanes) != I64X2 {
            lanes = self.builder.ins().swiden_low(lanes);
        }
        lanes
    }

    fn store_lanes(&mut self, array: Reg, place: (Value, i64), mut lanes: Value) {
        let (flags, address, distance, width) = self.lane_place(array, place);
        if let Some(both) = integer(width).double_width().filter(|_| width != Width::Eight) {
            let low_bytes: Vec<u8> =
                (0..16).map(|byte| (byte / width as u8 * 8 + byte % width as u8) % 16).collect();
            let (mask, bytes) =
                (self.builder.func.dfg.immediates.push(low_bytes.into()), self.view(lanes, I8X16));
            let packed = self.builder.ins().shuffle(bytes, bytes, mask);
            let words = self.view(packed, vector_of(both));
            lanes = self.builder.ins().extractlane(words, 0);
        }
        self.builder.ins().store(flags, lanes, address, distance);
    }
}

fn vector_of(lane: ir::Type) -> ir::Type {
    lane.by(I64X2.bits() / lane.bits()).unwrap_or(I64X2)
}
