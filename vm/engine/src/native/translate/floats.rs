//! Arithmetic on floats.
//!
//! An infinity that goes into a sum, a product or a dividend comes out infinite or NaN. So in a run of
//! checked ops only the last result is tested, and the others are looked at if that is not finite.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use graphcode::{Kind, Prim};
use value::ops::Operation;

use super::Translation;
use crate::code::{Label, Op, Reg, Three};

/// Untested results stay in registers until their test, so there may be only a few.
const MAX_UNTESTED: usize = 6;

/// A result that must not be infinite, and its divisor, if it has one, which must not be zero.
pub struct Untested {
    result: Value,
    divisor: Option<Value>,
    prim: Prim,
    /// The register whose value is not finite if this is not.
    carrier: Reg,
}

impl Translation<'_> {
    pub(super) fn float_bits(&mut self, prim: Prim, float: Value) -> Value {
        if prim == Prim::F64 {
            return float;
        }
        let low = self.cast(float, I32);
        self.builder.ins().sextend(I64, low)
    }

    fn float_constant(&mut self, prim: Prim, value: f64) -> Value {
        if prim == Prim::F64 {
            self.builder.ins().f64const(value)
        } else {
            self.builder.ins().f32const(value as f32)
        }
    }

    pub(super) fn float(&mut self, Operation { kind, prim, .. }: Operation, a: Reg, b: Reg) -> Option<Value> {
        let (a, b, zero) = (self.operand(prim, a), self.operand(prim, b), self.float_constant(prim, 0.0));
        let ins = self.builder.ins();
        Some(match kind {
            Kind::Add => ins.fadd(a, b),
            Kind::Sub => ins.fsub(a, b),
            Kind::Mul => ins.fmul(a, b),
            Kind::Div => ins.fdiv(a, b),
            Kind::Neg => ins.fsub(zero, a),
            Kind::Abs => ins.fabs(a),
            Kind::Sqrt => ins.sqrt(a),
            _ => return None,
        })
    }

    pub(super) fn checked_float(
        &mut self,
        operation: Operation,
        Three { dst, a, b }: Three,
        fail: Label,
    ) -> Option<Value> {
        let (result, prim) = (self.float(operation, a, b)?, operation.prim);
        if !matches!(operation.kind, Kind::Neg | Kind::Abs) {
            let divisor = (operation.kind == Kind::Div).then(|| self.operand(prim, b));
            let is_carried = |carrier| carrier == a || carrier == b && divisor.is_none();
            self.untested
                .iter_mut()
                .filter(|untested| is_carried(untested.carrier))
                .for_each(|untested| untested.carrier = dst);
            self.untested.push(Untested { result, divisor, prim, carrier: dst });
            if self.untested.len() > MAX_UNTESTED || !self.is_passed_on(dst, prim, fail) {
                self.test_floats(dst, result, fail);
            }
        }
        Some(self.float_bits(prim, result))
    }

    /// Whether the checked ops that come straight after this one carry its result on.
    fn is_passed_on(&self, result: Reg, prim: Prim, fail: Label) -> bool {
        for (position, &op) in self.function.ops.iter().enumerate().skip(self.position + 1).take(MAX_UNTESTED)
        {
            let Op::Attempt(operation, Three { dst, a, b }, to) = op else { break };
            let is_arithmetic = matches!(operation.kind, Kind::Add | Kind::Sub | Kind::Mul | Kind::Div);
            if !is_arithmetic
                || operation.prim != prim
                || to != fail
                || self.blocks.contains_key(&Label(position as u32))
            {
                break;
            }
            if a == result || b == result && operation.kind != Kind::Div {
                return true;
            }
            if dst == result {
                break;
            }
        }
        false
    }

    /// Tests the result in `carrier`, and through it all that went into it.
    fn test_floats(&mut self, carrier: Reg, last: Value, fail: Label) {
        let tested: Vec<Untested> =
            self.untested.extract_if(.., |untested| untested.carrier == carrier).collect();
        let nan_unless_finite = self.builder.ins().fsub(last, last);
        let is_finite = self.builder.ins().fcmp(FloatCC::Ordered, nan_unless_finite, nan_unless_finite);
        let look_closer = |this: &mut Self| {
            for Untested { result, divisor, prim, .. } in tested {
                let size = this.builder.ins().fabs(result);
                for (value, forbidden) in
                    [(size, f64::INFINITY)].into_iter().chain(divisor.map(|divisor| (divisor, 0.0)))
                {
                    let forbidden = this.float_constant(prim, forbidden);
                    let has_failed = this.builder.ins().fcmp(FloatCC::Equal, value, forbidden);
                    this.leave_if(has_failed, true, this.blocks[&fail]);
                }
            }
        };
        self.only_if(is_finite, false, |this| this.rarely(look_closer));
    }
}
