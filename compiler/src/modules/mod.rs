//! Modules: finding and parsing their files, and what each name means in each of them.
//!
//! Invariant: modules stand in load order, so a module's imports come before it and root is first.

mod definitions;
mod library;
mod load;
mod namespace;

pub use definitions::*;
pub use library::{Deferred, exports_name};
pub use load::{Loaded, imported_files, load, load_made};
pub use namespace::{Entry, Names, Namespace, TypeName};

use crate::syntax::ast::Ast;

pub struct Module {
    /// The path that it was first imported by.
    pub name: String,
    /// None for a built-in module.
    pub file: Option<crate::FileId>,
    /// One for each file; only root has several.
    pub asts: Vec<Ast>,
    /// The library's functions, which are not in `asts`.
    pub deferred: Vec<Deferred>,
    /// What each import of the first file led to.
    pub imports: Vec<Option<ModuleId>>,
}
