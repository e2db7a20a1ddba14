//! What an editor asks about a program: what each name stands for, its type, and what could be written at a place.
//!
//! Invariant: no rule of the language is written here. The checker notes what it decides as it goes (see
//! `check::notes`), so the index cannot disagree with a compilation.
//!
//! It serves only the language server, and promises nothing: any item may change in any release.

mod outline;
pub mod statements;

use std::sync::{Arc, OnceLock};

pub(crate) use self::outline::declared;
pub use self::outline::{Import, Outline, Symbol};
use crate::check::notes::{self, Found};
pub use crate::modules::imported_files;
use crate::modules::{self, Definitions, Loaded};
pub use crate::syntax::cursor::{OpenCall, is_name_at, is_operand, open_call, syntax_errors};
pub use crate::syntax::mend::{Closer, closers};
use crate::{Files, Source, Sources, Span, syntax};

/// A name that stands for the cursor. Where a program has it, the index has [`Offers`] of what to write there.
pub const CURSOR: &str = "alanCursor__";

pub struct Index {
    pub files: Files,
    /// In order, one for each span of the program's own files.
    pub mentions: Vec<Mention>,
    /// In order: each place where a type could be written, with the types that were inferred for it.
    pub inferred: Vec<(Span, Vec<String>)>,
    /// The program's functions that are called by a name which it does not spell, as `print` calls `toString`.
    pub implicit: Vec<Target>,
    pub offers: Option<Offers>,
    outlines: Vec<OnceLock<Outline>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Variable,
    Parameter,
    /// A `const` inside a function.
    LocalConstant,
    Field,
    Constant,
    Function,
    Operator,
    Type,
    TypeParameter,
    Interface,
    Event,
    Handler,
    Module,
}

/// A declaration, by the span of its name. A module's is the empty span at the start of its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub span: Span,
    pub kind: Kind,
}

/// A name or an operator's symbol in the source.
#[derive(Clone, Debug)]
pub struct Mention {
    pub span: Span,
    /// Several for an import of overloads, in a generic function, or where no overload could be chosen.
    pub targets: Vec<Target>,
    /// One for each way in which the code was checked. For a call, as in `(int64, bool): string`.
    pub types: Vec<String>,
    /// For a symbol, its expression with the parentheses that show how that was grouped.
    pub grouping: Option<Arc<str>>,
}

/// What may be written at the [`CURSOR`].
#[derive(Clone, Debug)]
pub struct Offers {
    pub place: Place,
    /// The likeliest first. Each overload has its own.
    pub list: Vec<Offer>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Where a statement or an operand may start.
    Expression,
    /// After a value and a dot, so that a function has its first argument.
    Member,
    Other,
}

#[derive(Clone, Debug)]
pub struct Offer {
    pub name: String,
    pub target: Target,
    /// That of a variable or a field.
    pub ty: Option<String>,
}

/// Whether one of the types that the index shows is that of a function.
pub fn is_function(ty: &str) -> bool {
    matches!(ty.split([' ', '(', ':']).next(), Some("fn" | "function"))
}

impl Index {
    /// Checks all of the program that starts at `entry`, as far as its errors allow.
    pub fn new(entry: Source, sources: &dyn Sources) -> Self {
        let Loaded { files, modules, is_hopeless, .. } = modules::load(entry, sources);
        let Found { mentions, inferred, implicit, offers } = match is_hopeless {
            true => Found::default(),
            false => notes::take(&files, &Definitions::new(&modules, &mut Vec::new())),
        };
        let outlines = files.iter().map(|_| OnceLock::new()).collect();
        Self { files, mentions, inferred, implicit, offers, outlines }
    }

    /// The mention that holds the start of `place`, or else ends there.
    pub fn mention_at(&self, place: Span) -> Option<&Mention> {
        let at = (place.file, place.start);
        let after = self.mentions.partition_point(|mention| (mention.span.file, mention.span.start) <= at);
        self.mentions[..after]
            .last()
            .filter(|mention| mention.span.file == place.file && place.start <= mention.span.end)
    }

    /// The declaration at `target`, unless that is inside a function.
    pub fn symbol(&self, target: Target) -> Option<&Symbol> {
        self.outline(target.span).find(target.span.range())
    }

    /// That of the file which holds `span`.
    pub fn outline(&self, Span { file, .. }: Span) -> &Outline {
        let text = &self.files[file].text;
        self.outlines[file.index()].get_or_init(|| Outline::of(text, &syntax::parse(file, text).ast))
    }
}
