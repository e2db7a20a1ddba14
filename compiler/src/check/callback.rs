//! Builds the closures that opcodes call, from the function values that programs give to the library.

use graphcode::Kind;

use super::{Checker, Value};
use crate::Span;
use crate::typed::{Callback, Expr, Input, Operand, Usage, VariableKind};
use crate::types::{Type, TypeId};

/// What a call would give.
struct Trial {
    result: TypeId,
    /// The result that the function declares, or else that of its first `return` without holes.
    likely_result: Option<TypeId>,
    has_errors: bool,
}

impl Checker<'_> {
    /// A closure that calls `function` with the first of `params`, as many as the first of `counts` that it
    /// accepts, and the type of its result. The opcode takes the arguments from `sources`.
    pub(super) fn callback(
        &mut self,
        function: Value,
        params: &[TypeId],
        sources: &[Operand],
        counts: &[usize],
        expected: Option<TypeId>,
    ) -> Option<(Input, TypeId)> {
        let span = function.span;
        let accepted =
            counts.iter().copied().find(|&count| self.select_value(function.ty, &params[..count]).is_some());
        let Some(count) = accepted else {
            let error = self.unfit_callback(function, params, counts);
            self.report(error);
            return None;
        };
        let outer = std::mem::take(&mut self.cursor.steps);
        let variables: Vec<_> =
            params[..count].iter().map(|&ty| self.variable("", ty, VariableKind::Let)).collect();
        variables.iter().for_each(|&variable| self.share(variable, sources, None));
        let arguments = variables.iter().map(|&variable| self.read(variable, span)).collect();
        let usage = if expected.is_some() { Usage::Needed } else { Usage::Dropped };
        let value = self.call_value(function, arguments, span, usage);
        let result =
            expected.map(|expected| self.store(value, expected, |_| ("the callback's result".into(), None)));
        let body = std::mem::replace(&mut self.cursor.steps, outer);
        let callback = Callback { params: variables, body, result: result.map(|result| result.operand) };
        let ty = result.map_or(TypeId::VOID, |result| result.ty);
        (ty != TypeId::UNKNOWN).then(|| (Input::Callback(Box::new(callback)), ty))
    }

    /// Checks a call that is not made.
    fn try_call(&mut self, function: Value, arguments: &[TypeId]) -> Option<Trial> {
        let matched = self.select_value(function.ty, arguments)?;
        let was_muted = std::mem::replace(&mut self.cursor.is_muted, true);
        let instance = self.instance(&matched, self.context_of(function.ty), function.span);
        self.cursor.is_muted = was_muted;
        let (result, findings) = (self.functions[instance?].result, &self.findings[instance?]);
        let is_spoilt = matches!(self.types.get(result), Type::Conflict(_) | Type::Unknown);
        let (likely_result, has_errors) = (findings.likely_result, findings.has_errors || is_spoilt);
        Some(Trial { result: if is_spoilt { likely_result? } else { result }, likely_result, has_errors })
    }

    /// Converts the first value of a parameter that later calls pass again, to the type that the function wants.
    fn first_argument(&mut self, function: Value, types: &[TypeId], position: usize, value: Value) -> Value {
        let wanted = self.parameter_type(function.ty, types, position);
        wanted.and_then(|wanted| self.try_store(value, wanted)).unwrap_or(value)
    }

    pub(super) fn fold(&mut self, array: Value, function: Value, initial: Value, span: Span) -> Value {
        let element = self.types.element(array.ty).unwrap_or(TypeId::HOLE);
        let initial = self.first_argument(function, &[initial.ty, element], 0, initial);
        let mut accumulator = initial.ty;
        if self.types.has_holes(accumulator)
            && let Some(Trial { result, .. }) = self.try_call(function, &[accumulator, element])
        {
            accumulator = self.types.fill(accumulator, result);
            self.fill_holders(initial.operand, accumulator);
        }
        let Some((callback, _)) = self.callback(
            function,
            &[accumulator, element],
            &[array.operand, initial.operand],
            &[2],
            Some(accumulator),
        ) else {
            return Value::unknown(span);
        };
        let pair = self.types.array(TypeId::HOLE);
        let pair = self.compute(Expr::Aggregate(vec![array.operand, initial.operand]), pair, span);
        let opcode = Kind::FoldLinear.opcode();
        self.compute(Expr::Opcode(opcode, vec![Input::Value(pair.operand), callback]), accumulator, span)
    }

    /// Checks the function with a hole for what its own calls give, then again with the type that turns out.
    fn self_type(&mut self, function: Value, argument: TypeId) -> TypeId {
        let giving = |checker: &mut Self, result| {
            let content = checker.types.content(result).unwrap_or(result);
            checker.types.named(checker.types.known.recursion, &[argument, content])
        };
        let open = giving(self, TypeId::HOLE);
        let Some(first) = self.try_call(function, &[open, argument]) else { return open };
        let known = giving(self, first.result);
        // Arithmetic takes a hole for an `int64`, where the function may as well give what it declares.
        let likely = giving(self, first.likely_result.unwrap_or(first.result));
        if ![known, TypeId::UNKNOWN].contains(&likely)
            && !self.types.has_holes(likely)
            && let Some(Trial { result, has_errors: false, .. }) =
                self.try_call(function, &[likely, argument])
            && giving(self, result) == likely
        {
            return likely;
        }
        let second =
            (known != TypeId::UNKNOWN).then(|| self.try_call(function, &[known, argument])).flatten();
        if second.is_some_and(|second| first.has_errors || !second.has_errors) { known } else { open }
    }

    pub(super) fn recurse(&mut self, steps: Value, function: Value, argument: Value, span: Span) -> Value {
        let recursion = self.types.known.recursion;
        let open = self.types.named(recursion, &[TypeId::HOLE, TypeId::HOLE]);
        let argument = self.first_argument(function, &[open, argument.ty], 1, argument);
        let this = self.self_type(function, argument.ty);
        let expected = self.types.result(TypeId::HOLE);
        let Some((callback, result)) =
            self.callback(function, &[this, argument.ty], &[argument.operand], &[2], Some(expected))
        else {
            return Value::unknown(span);
        };
        let opcode = Kind::NewSelf.opcode();
        let this =
            self.compute(Expr::Opcode(opcode, vec![Input::Value(steps.operand), callback]), this, span);
        self.run(Kind::Recurse, &[this.operand, argument.operand], result, span)
    }
}
