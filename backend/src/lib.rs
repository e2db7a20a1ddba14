//! From the IR to graphcode: addresses, and the `<-` graph. This crate knows nothing of Alan source or of the VM.

#[doc(hidden)]
pub mod analysis;
mod blocks;
mod reuse;

use graphcode::{Problem, Program};

use crate::analysis::Analysis;

/// How much work goes into a program beyond its lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finish {
    /// No `<-` lists: the program is right only in file order, which is all that the VM needs.
    Bare,
    /// A slot for each value, and complete, reduced `<-` lists.
    Faithful,
    /// As `Faithful`, but values share slots where that keeps independent work independent.
    Compact,
}

/// The verified program for a verified module. It fails only at a limit of size.
pub fn generate(module: &amm::Module, finish: Finish) -> Result<Program, Problem> {
    let mut program = blocks::generate(module, finish == Finish::Compact);
    if finish != Finish::Bare {
        let closures = analysis::closure_blocks(&program);
        for handler in 0..module.handlers.len() {
            let analysis = Analysis::new(&program, &closures, handler)?;
            let addresses = match finish {
                Finish::Compact => reuse::share_slots(&program, &analysis),
                _ => analysis.frame.addresses(),
            };
            for (body, graph) in
                analysis.frame.bodies.values().zip(analysis.graphs(&program, &addresses).values())
            {
                let lines = &mut program.blocks[body.block].lines;
                for edge in graph.raw_edges() {
                    lines[edge.target().index()].after.push(edge.source().index() as u64);
                }
            }
            if finish == Finish::Compact {
                reuse::apply(&mut program, &analysis.frame, &addresses);
            }
        }
    }
    graphcode::verify(&program).map(|()| program)
}
