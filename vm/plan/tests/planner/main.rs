//! The planner alone, on small plans and small AGA. Nothing here needs the compiler or the rest of the VM.

mod passes;
mod text;
mod verify;

use plan::ir::{Plan, parse};

fn program(aga: &str) -> graphcode::Program {
    graphcode::aga::parse(aga).unwrap_or_else(|problems| panic!("{}", problems[0].message)).0
}

/// The text of a plan, which must read back as a plan with the same text.
fn text(plan: &Plan) -> String {
    let text = plan.to_string();
    assert_eq!(parse(&text).unwrap().to_string(), text);
    text
}
