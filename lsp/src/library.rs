//! Copies of the built-in modules in the user's cache, so that any editor can open a definition in one.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::{env, fs};

use crate::documents::real;

/// Each version of the library has a folder of its own, so two installed toolchains can be used side by side.
static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let set = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache =
        set("XDG_CACHE_HOME").or_else(|| set("LOCALAPPDATA")).or_else(|| Some(set("HOME")?.join(".cache")));
    let mut hasher = DefaultHasher::new();
    built_in().for_each(|file| file.text.hash(&mut hasher));
    real(&cache.unwrap_or_else(env::temp_dir).join(format!("alan/library-{:016x}", hasher.finish())))
});

fn built_in() -> impl Iterator<Item = &'static stdlib::File> {
    stdlib::ROOT.iter().chain(stdlib::MODULES)
}

/// Where the copy of a file belongs, by its name in the compiler.
pub fn path(name: &str) -> PathBuf {
    FOLDER.join(format!("{}.ln", name.trim_start_matches('@')))
}

/// The name of the file that this is a copy of.
pub fn name(copy: &Path) -> Option<&'static str> {
    copy.starts_with(&*FOLDER).then(|| built_in().map(|file| file.name).find(|name| path(name) == copy))?
}

/// Makes sure that a copy is there, and unchanged.
pub fn provide(copy: &Path, text: &str) -> Result<(), String> {
    if fs::read(copy).is_ok_and(|saved| saved == text.as_bytes()) {
        return Ok(());
    }
    let write = || {
        fs::create_dir_all(copy.parent().unwrap_or(copy))?;
        _ = fs::remove_file(copy);
        files::replace(copy, text.as_bytes(), files::Kind::Data)?;
        let mut permissions = fs::metadata(copy)?.permissions();
        permissions.set_readonly(true);
        fs::set_permissions(copy, permissions)
    };
    write().map_err(|error| format!("cannot write {}: {}", copy.display(), files::cause(&error)))
}
