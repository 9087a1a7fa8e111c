//! Paths as messages show them.

use std::path::Path;

/// A path as short as it can be written from the current folder.
pub(crate) fn shown(path: &Path) -> String {
    let relative = std::env::current_dir()
        .ok()
        .and_then(|folder| pathdiff::diff_paths(path, folder));
    match relative.filter(|relative| relative.as_os_str().len() < path.as_os_str().len()) {
        Some(relative) if relative.as_os_str().is_empty() => ".".into(),
        relative => relative.as_deref().unwrap_or(path).display().to_string(),
    }
}
