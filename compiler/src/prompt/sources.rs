//! A session reads each file once, so that saving a file cannot change or break what is already at the prompt.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::Sources;

#[derive(Clone, Default)]
pub struct Seen {
    real_paths: FxHashMap<PathBuf, PathBuf>,
    texts: FxHashMap<PathBuf, Rc<str>>,
}

pub struct Remembering<'a> {
    pub seen: RefCell<Seen>,
    pub sources: &'a dyn Sources,
}

impl Sources for Remembering<'_> {
    fn locate(&self, path: &Path) -> Option<PathBuf> {
        let known = &mut self.seen.borrow_mut().real_paths;
        let real = known.get(path).cloned().or_else(|| self.sources.locate(path))?;
        known.insert(path.into(), real.clone());
        Some(real)
    }

    fn read(&self, path: &Path) -> Result<String, String> {
        let known = &mut self.seen.borrow_mut().texts;
        if !known.contains_key(path) {
            known.insert(path.into(), self.sources.read(path)?.into());
        }
        Ok(known[path].to_string())
    }

    fn name(&self, path: &Path) -> String {
        self.sources.name(path)
    }
}
