//! Ops on words. What is not worth inline code calls [`value::ops::scalar`], which defines them all.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use graphcode::{Kind, Prim};
use value::deep::HASH_SEED;
use value::ops::{Operation, scalar};

use super::Translation;
use crate::code::{Label, Reg, Three};
use crate::native::helpers;

impl<'a> Translation<'a> {
    pub(super) fn scalar(&mut self, operation: &'a Operation, Three { dst, a, b }: Three) {
        let inline = match operation.kind {
            _ if operation.is_comparison() => {
                let holds = self.compare(*operation, a, b);
                Some(self.builder.ins().uextend(I64, holds))
            }
            Kind::Convert => self.convert(*operation, a),
            Kind::Hash => Some(self.hash(a)),
            _ if operation.prim.is_float() => {
                self.float(*operation, a, b).map(|result| self.float_bits(operation.prim, result))
            }
            _ => self.integer(*operation, a, b),
        };
        let result = inline.unwrap_or_else(|| {
            let args = [self.address(operation), self.int(a), self.int(b)];
            self.helper(helpers::plain as *const u8, &args)
        });
        self.set_word(dst, result);
    }

    pub(super) fn divide_unsigned(
        &mut self,
        Operation { kind, prim, .. }: Operation,
        Three { dst, a, b }: Three,
    ) {
        let (a, b) = (self.operand(prim, a), self.operand(prim, b));
        let result =
            if kind == Kind::Div { self.builder.ins().udiv(a, b) } else { self.builder.ins().urem(a, b) };
        self.set_word(dst, result);
    }

    pub(super) fn attempt(&mut self, operation: &'a Operation, regs: Three, label: Label) {
        let (Three { dst, a, b }, fail) = (regs, self.blocks[&label]);
        let inline = if operation.prim.is_float() {
            self.checked_float(*operation, regs, label)
        } else {
            self.checked_integer(*operation, a, b, fail)
        };
        let result = inline.unwrap_or_else(|| {
            let args = [self.address(operation), self.int(a), self.int(b), self.pass(&[], 1)];
            let has_succeeded = self.helper(helpers::checked as *const u8, &args);
            self.leave_if(has_succeeded, false, fail);
            self.builder.ins().load(I64, MemFlagsData::trusted(), args[3], 0)
        });
        self.set_word(dst, result);
    }

    pub(super) fn compare(&mut self, Operation { kind, prim, .. }: Operation, a: Reg, b: Reg) -> Value {
        let (integer, float) = match kind {
            Kind::Eq => (IntCC::Equal, FloatCC::Equal),
            Kind::Neq => (IntCC::NotEqual, FloatCC::NotEqual),
            Kind::Lt => (IntCC::SignedLessThan, FloatCC::LessThan),
            _ => (IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual),
        };
        let (a, b) = (self.operand(prim, a), self.operand(prim, b));
        if prim.is_float() {
            self.builder.ins().fcmp(float, a, b)
        } else {
            self.builder.ins().icmp(integer, a, b)
        }
    }

    /// A register read at a type: a float of that width, or a sign-extended integer.
    pub(super) fn operand(&mut self, prim: Prim, reg: Reg) -> Value {
        if prim == Prim::F64 {
            return self.bits(reg, F64);
        }
        let word = self.int(reg);
        if prim != Prim::F32 {
            return self.narrow(prim, word);
        }
        let low = self.builder.ins().ireduce(I32, word);
        self.cast(low, F32)
    }

    fn narrow(&mut self, prim: Prim, word: Value) -> Value {
        let low = match prim {
            Prim::I8 => I8,
            Prim::I16 => I16,
            Prim::I32 => I32,
            _ => return word,
        };
        let low = self.builder.ins().ireduce(low, word);
        self.builder.ins().sextend(I64, low)
    }

    /// A divisor that is neither 0 nor -1, which need care.
    fn is_safe_divisor(&self, prim: Prim, reg: Reg) -> bool {
        self.known_at(prim, reg).is_some_and(|divisor| !matches!(divisor, 0 | -1))
    }

    fn known_at(&self, prim: Prim, reg: Reg) -> Option<i64> {
        self.known(reg).map(|word| scalar::narrow(prim, word))
    }

    /// The 64-bit result, and whether it overflowed.
    fn overflowing(
        &mut self,
        kind: Kind,
        [a, b]: [Value; 2],
        constant: Option<i64>,
    ) -> Option<(Value, Value)> {
        // Cranelift does not branch on the overflow flag directly, so one comparison is shorter.
        if let (Kind::Add | Kind::Sub, Some(constant)) = (kind, constant) {
            let result =
                if kind == Kind::Add { self.builder.ins().iadd(a, b) } else { self.builder.ins().isub(a, b) };
            let grows = (constant > 0) == (kind == Kind::Add);
            let wrong_way = if grows { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
            return Some((result, self.builder.ins().icmp(wrong_way, result, a)));
        }
        let zero = self.constant(I64, 0);
        let ins = self.builder.ins();
        Some(match kind {
            Kind::Add => ins.sadd_overflow(a, b),
            Kind::Sub => ins.ssub_overflow(a, b),
            Kind::Mul => ins.smul_overflow(a, b),
            Kind::Neg => ins.ssub_overflow(zero, a),
            _ => return None,
        })
    }

    fn checked_integer(
        &mut self,
        Operation { kind, prim, .. }: Operation,
        a: Reg,
        right: Reg,
        fail: Block,
    ) -> Option<Value> {
        let (a, b) = (self.operand(prim, a), self.operand(prim, right));
        let result = match kind {
            Kind::Div if self.is_safe_divisor(prim, right) => self.builder.ins().sdiv(a, b),
            Kind::Div => {
                self.leave_if(b, false, fail);
                let (not_minimum, not_minus_one) =
                    (self.builder.ins().bxor_imm_s(a, i64::MIN), self.builder.ins().bnot(b));
                let fits = self.builder.ins().bor(not_minimum, not_minus_one);
                self.leave_if(fits, false, fail);
                self.builder.ins().sdiv(a, b)
            }
            Kind::Abs => {
                let is_minimum = self.builder.ins().icmp_imm_s(IntCC::Equal, a, i64::MIN);
                self.leave_if(is_minimum, true, fail);
                self.builder.ins().iabs(a)
            }
            _ => {
                let (result, has_overflowed) = self.overflowing(kind, [a, b], self.known_at(prim, right))?;
                self.leave_if(has_overflowed, true, fail);
                result
            }
        };
        if prim != Prim::I64 {
            let low = self.narrow(prim, result);
            let fits = self.builder.ins().icmp(IntCC::Equal, low, result);
            self.leave_if(fits, false, fail);
        }
        Some(result)
    }

    fn saturating(&mut self, kind: Kind, prim: Prim, [a, b]: [Value; 2], right: Reg) -> Option<Value> {
        let (wrapped, has_overflowed) = self.overflowing(kind, [a, b], self.known_at(prim, right))?;
        if prim != Prim::I64 {
            return Some(self.clamp(prim, wrapped));
        }
        let result = self.builder.declare_var(I64);
        self.builder.def_var(result, wrapped);
        let saturate = |this: &mut Self| {
            let sign = match kind {
                Kind::Mul => this.builder.ins().bxor(a, b),
                _ => this.builder.ins().bnot(wrapped),
            };
            let ones_if_negative = this.builder.ins().sshr_imm_u(sign, 63);
            let limit = this.builder.ins().bxor_imm_s(ones_if_negative, i64::MAX);
            this.builder.def_var(result, limit);
        };
        self.only_if(has_overflowed, true, |this| this.rarely(saturate));
        Some(self.builder.use_var(result))
    }

    fn clamp(&mut self, prim: Prim, word: Value) -> Value {
        let (largest, smallest) =
            (self.constant(I64, scalar::maximum(prim)), self.constant(I64, !scalar::maximum(prim)));
        let capped = self.builder.ins().smin(word, largest);
        self.builder.ins().smax(capped, smallest)
    }

    fn integer(&mut self, Operation { kind, prim, .. }: Operation, left: Reg, right: Reg) -> Option<Value> {
        let (a, b) = (self.operand(prim, left), self.operand(prim, right));
        if matches!(kind, Kind::Div | Kind::Mod) && !self.is_safe_divisor(prim, right) {
            self.fail_if(b, false, None);
        }
        let result = match kind {
            Kind::Div | Kind::SaturatingDiv if self.is_safe_divisor(prim, right) => {
                self.builder.ins().sdiv(a, b)
            }
            Kind::Div => {
                // Only the least number over -1 needs care, and to negate wraps as that does.
                let is_usual = self.builder.ins().icmp_imm_s(IntCC::NotEqual, b, -1);
                self.usually(
                    is_usual,
                    |this| this.builder.ins().sdiv(a, b),
                    |this| this.builder.ins().ineg(a),
                )
            }
            Kind::Add => self.builder.ins().iadd(a, b),
            Kind::Sub => self.builder.ins().isub(a, b),
            Kind::Mul => self.builder.ins().imul(a, b),
            Kind::Mod => self.builder.ins().srem(a, b),
            Kind::Neg => self.builder.ins().ineg(a),
            Kind::Abs => self.builder.ins().iabs(a),
            Kind::And | Kind::Nand => self.builder.ins().band(a, b),
            Kind::Or | Kind::Nor => self.builder.ins().bor(a, b),
            Kind::Xor | Kind::Xnor => self.builder.ins().bxor(a, b),
            Kind::Not => a,
            _ => return self.saturating(scalar::unsaturated(kind)?, prim, [a, b], right),
        };
        Some(match kind {
            Kind::Not | Kind::Nand | Kind::Nor | Kind::Xnor if prim == Prim::Bool => {
                let is_false = self.builder.ins().icmp_imm_s(IntCC::Equal, result, 0);
                self.builder.ins().uextend(I64, is_false)
            }
            Kind::Not | Kind::Nand | Kind::Nor | Kind::Xnor => self.builder.ins().bnot(result),
            _ => self.narrow(prim, result),
        })
    }

    fn convert(&mut self, Operation { prim: from, target: to, .. }: Operation, reg: Reg) -> Option<Value> {
        let mut value = self.operand(from, reg);
        if from == Prim::Bool || to == Prim::Bool {
            let is_true = if from.is_float() {
                None
            } else {
                Some(self.builder.ins().icmp_imm_s(IntCC::NotEqual, value, 0))
            };
            value = self.builder.ins().uextend(I64, is_true?);
        }
        let ins = self.builder.ins();
        let float = match (from, to) {
            (Prim::F32, Prim::F64) => ins.fpromote(F64, value),
            (Prim::F64, Prim::F32) => ins.fdemote(F32, value),
            (_, Prim::F32 | Prim::F64) => ins.fcvt_from_sint(if to == Prim::F64 { F64 } else { F32 }, value),
            (Prim::F32 | Prim::F64, _) => {
                let word = ins.fcvt_to_sint_sat(I64, value);
                return Some(if to == Prim::I64 { word } else { self.clamp(to, word) });
            }
            _ => return Some(self.narrow(to, value)),
        };
        Some(self.float_bits(to, float))
    }

    /// XXH64 of eight bytes, as its specification gives it.
    fn hash(&mut self, reg: Reg) -> Value {
        const PRIMES: [u64; 5] = [
            0x9E37_79B1_85EB_CA87,
            0xC2B2_AE3D_27D4_EB4F,
            0x1656_67B1_9E37_79F9,
            0x85EB_CA77_C2B2_AE63,
            0x27D4_EB2F_1656_67C5,
        ];
        let [first, second, third, fourth, fifth] = PRIMES.map(|prime| prime as i64);
        let mut hash = self.int(reg);
        hash = self.builder.ins().imul_imm_s(hash, second);
        hash = self.builder.ins().rotl_imm_u(hash, 31);
        hash = self.builder.ins().imul_imm_s(hash, first);
        hash = self.builder.ins().bxor_imm_s(hash, fifth + HASH_SEED as i64 + 8);
        hash = self.builder.ins().rotl_imm_u(hash, 27);
        hash = self.builder.ins().imul_imm_s(hash, first);
        hash = self.builder.ins().iadd_imm_s(hash, fourth);
        for (shift, factor) in [(33, second), (29, third), (32, 1)] {
            let high = self.builder.ins().ushr_imm_u(hash, shift);
            hash = self.builder.ins().bxor(hash, high);
            hash = self.builder.ins().imul_imm_s(hash, factor);
        }
        hash
    }
}
