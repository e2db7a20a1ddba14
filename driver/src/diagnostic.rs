//! The one form in which every stage's errors and warnings leave the driver.

use codespan_reporting::diagnostic::Label;
use graphcode::Problem;

/// Its labels name files by their index in the list that comes with it.
pub type Diagnostic = codespan_reporting::diagnostic::Diagnostic<usize>;

/// AMM and AGA have no modules, so a problem's place is in the first file.
pub fn diagnostic(problem: &Problem) -> Diagnostic {
    Diagnostic::error()
        .with_code(problem.code.id())
        .with_message(&problem.message)
        .with_labels_iter(problem.span.clone().map(|span| Label::primary(0, span)))
        .with_notes_iter(problem.help.iter().map(|help| format!("help: {help}")))
}
