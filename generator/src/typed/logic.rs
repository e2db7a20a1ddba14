//! Rules for `&&`, `||` and `? :`, which skip a side that is not needed unless it has an effect.
//!
//! The model does not repeat the compiler's analysis. A side that was written with no rule that could have an
//! effect is skipped. Any other runs, so the compiler is caught if it skips an effect; but if such a side stops
//! or spends a recursion's budget, the outcome depends on the analysis and is left open.

use graphcode::Prim;

use super::Generator;
use super::model::{Code, Flow, Machine, Stop, Value};
use super::scalars::concatenation;
use super::types::{BOOL, STRING, Type};

const PART_COUNTS: [usize; 4] = [1, 2, 1, 3];

struct Side {
    code: Code,
    may_have_effect: bool,
}

impl Side {
    fn run(&self, machine: &mut Machine, is_needed: bool) -> Flow {
        if is_needed {
            return (self.code.meaning)(machine);
        }
        let recursions = machine.recursions;
        if self.may_have_effect && ((self.code.meaning)(machine).is_err() || machine.recursions > recursions)
        {
            return Err(Stop::GiveUp);
        }
        Ok(Value::Void)
    }
}

impl Generator<'_> {
    fn side(&mut self, make: impl FnOnce(&mut Self) -> Code) -> Side {
        let effects = self.effects;
        Side { code: make(self), may_have_effect: self.effects > effects }
    }

    /// `left symbol right`, whose value is the right side's unless `decide` finds one in the left.
    fn either_side(
        &mut self,
        left: Code,
        symbol: &str,
        right: impl FnOnce(&mut Self) -> Code,
        decide: impl Fn(Value) -> Option<Value> + 'static,
    ) -> Code {
        let right = self.side(right);
        Code::new(format!("{} {symbol} {}", left.text, right.code.text), move |machine| {
            let decided = decide((left.meaning)(machine)?);
            let otherwise = right.run(machine, decided.is_none())?;
            Ok(decided.unwrap_or(otherwise))
        })
    }

    /// `wrapper || default`, for a Result or Maybe of anything but a bool.
    pub(super) fn with_default(&mut self, wrapper: Code, ty: &Type) -> Code {
        self.either_side(wrapper, "||", |this| this.expression(ty), |wrapper| wrapper.open().ok())
            .within("($)")
    }

    /// Tests with `&&` and `||` between them, and only the brackets that keep the grouping of C.
    pub(super) fn logic(&mut self) -> Code {
        let count = self.dice.pick(&PART_COUNTS);
        self.joined("||", true, count, |this, _| this.conjunction(count == 1))
    }

    /// An `&&` waits for a bare comparison beside it, and meanwhile the table would apply an `||`:
    /// `p || q && a == 1` is `(p || q) && (a == 1)`. So among alternatives, one of the two gets brackets.
    fn conjunction(&mut self, is_alone: bool) -> Code {
        let count = self.dice.pick(&PART_COUNTS);
        let is_beside_or = !is_alone && count > 1;
        let is_bracketed = is_beside_or && self.dice.one_in(2);
        // A third may not be bare: `a == 1 && b == 2 && c == 3` is `(a == (1 && b)) == ((2 && c) == 3)`.
        let bare = if is_beside_or && !is_bracketed { 0 } else { 2 };
        let whole = self.joined("&&", false, count, |this, position| this.test(position < bare));
        if is_bracketed { whole.within("($)") } else { whole }
    }

    /// Parts with `symbol` between them. The first that is `decider` gives the value.
    fn joined(
        &mut self,
        symbol: &str,
        decider: bool,
        count: usize,
        part: impl Fn(&mut Self, usize) -> Code,
    ) -> Code {
        let mut whole = part(self, 0);
        for position in 1..count {
            whole = self.either_side(
                whole,
                symbol,
                |this| part(this, position),
                move |left| (left.is_true() == decider).then_some(left),
            );
        }
        whole
    }

    /// A comparison of bools, or of Results, needs its brackets, since the table would resolve it otherwise.
    fn test(&mut self, may_be_bare: bool) -> Code {
        match self.prim() {
            prim if prim != Prim::Bool && may_be_bare && !self.dice.one_in(3) => self.comparison(prim, false),
            _ => self.expression(&BOOL),
        }
    }

    /// `c ? a : b`, with no brackets around it, and often none around its parts.
    pub(super) fn choice(&mut self, ty: &Type) -> Code {
        let condition = if self.dice.one_in(2) { self.logic() } else { self.expression(&BOOL) };
        let [a, b] = [(); 2].map(|()| self.side(|this| this.arm(ty)));
        Code::new(format!("{} ? {} : {}", condition.text, a.code.text, b.code.text), move |machine| {
            let is_true = (condition.meaning)(machine)?.is_true();
            let values = [a.run(machine, is_true)?, b.run(machine, !is_true)?];
            Ok(values[usize::from(!is_true)].clone())
        })
    }

    fn arm(&mut self, ty: &Type) -> Code {
        match (ty, self.dice.below(5)) {
            (_, 1) if self.spend() => self.choice(ty),
            (Type::Prim(Prim::Bool), 2) => self.logic(),
            (Type::Prim(Prim::Str), 2) => {
                concatenation(self.expression(&STRING), self.expression(&STRING)).without_brackets()
            }
            (&Type::Prim(prim), 2) => self.arithmetic(prim, false, false).without_brackets(),
            _ => self.expression(ty),
        }
    }
}
