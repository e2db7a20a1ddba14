//! Carries facts up the call graph.

use std::ops::BitOr;

use crate::ir::{Op, Plan};

/// Adds to each function's set those of all that it calls. A set can grow only once for each of its bits.
pub fn spread_to_callers<T: BitOr<Output = T> + Copy + PartialEq>(plan: &Plan, sets: &mut [T]) {
    let mut callers = vec![Vec::new(); plan.functions.len()];
    for (index, function) in plan.functions.iter().enumerate() {
        function.body.walk(&mut |inst| {
            if let Op::Call(callee) = inst.op {
                callers[callee.index()].push(index);
            }
        });
    }
    let mut changed: Vec<usize> = (0..plan.functions.len()).collect();
    while let Some(callee) = changed.pop() {
        for &caller in &callers[callee] {
            let both = sets[caller] | sets[callee];
            if std::mem::replace(&mut sets[caller], both) != both {
                changed.push(caller);
            }
        }
    }
}
