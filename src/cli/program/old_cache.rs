//! The folder in which earlier versions kept the programs that they built.

use std::fs;
use std::path::{Path, PathBuf};

/// All that they put there. The user may have named any folder as the cache, so the rest stays.
const ENTRIES: [&str; 3] = ["smcce-programs", "smcce-projects", "smcce.lock"];

pub fn root() -> Option<PathBuf> {
    let given = std::env::var_os("SMCCE_CACHE").filter(|path| !path.is_empty());
    given.map(PathBuf::from).or_else(|| Some(dirs::cache_dir()?.join("smcce")))
}

/// Gives the bytes that it removed.
pub fn remove(root: &Path) -> Result<u64, String> {
    let mut bytes = 0;
    for path in ENTRIES.map(|entry| root.join(entry)) {
        let Ok(found) = fs::symlink_metadata(&path) else { continue };
        bytes += size(&path);
        let removed =
            if found.is_dir() { fs::remove_dir_all(&path) } else { fs::remove_file(&path) };
        removed.map_err(|error| format!("cannot remove `{}`: {error}", path.display()))?;
    }
    Ok(bytes)
}

fn size(path: &Path) -> u64 {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => {
            let entries = fs::read_dir(path).into_iter().flatten().flatten();
            entries.map(|entry| size(&entry.path())).sum()
        }
        found => found.map_or(0, |found| found.len()),
    }
}
