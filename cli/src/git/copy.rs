//! Copying a folder out of a checkout, so that it needs nothing of that checkout any more.

use std::fs;
use std::path::{Component, Path, PathBuf};

use super::Checkout;
use crate::error::{Context, Result, bail};
use crate::ui;

impl Checkout {
    /// Submodules become plain folders, and a link that leaves the folder becomes what it leads to.
    /// A copy is not completed later, so it fails if a part cannot be had.
    pub(crate) fn copy_folder(&self, project: &str, folder: &str, to: &Path) -> Result {
        self.include(folder)?;
        let root = self.root.canonicalize().on("open", &self.root)?;
        // The folder itself may be a link.
        let top = root.join(folder);
        let top = top.canonicalize().on("open", &top)?;
        for gap in self.complete(folder)? {
            // A link within the folder may be meant for a file that is made later.
            match gap.is_link() && stays_in(&root.join(&gap.path), &top) {
                true => ui::warn(gap.describe(project)),
                false => return Err(gap.describe(project).into()),
            }
        }
        let mut copier = Copier {
            project,
            root,
            open: Vec::new(),
        };
        copier.copy(&top, &top, to)
    }
}

/// Whether the text of a link keeps it within `top`, wherever that folder is put.
fn stays_in(link: &Path, top: &Path) -> bool {
    let (Ok(target), Ok(inside)) = (link.read_link(), link.strip_prefix(top)) else {
        return false;
    };
    let parts = Vec::from_iter(
        target
            .components()
            .filter(|part| *part != Component::CurDir),
    );
    let ups = parts
        .iter()
        .take_while(|part| **part == Component::ParentDir)
        .count();
    // After a name, which could be a link itself, `..` could lead anywhere.
    ups < inside.iter().count()
        && parts[ups..]
            .iter()
            .all(|part| matches!(part, Component::Normal(_)))
}

struct Copier<'a> {
    project: &'a str,
    root: PathBuf,
    /// The links whose targets are being copied.
    open: Vec<PathBuf>,
}

impl Copier<'_> {
    /// `top` is the folder around `from` that is copied as a whole.
    fn copy(&mut self, from: &Path, top: &Path, to: &Path) -> Result {
        if stays_in(from, top) {
            let target = from.read_link().on("read", from)?;
            return std::os::unix::fs::symlink(target, to).on("link", to);
        }
        if from.is_symlink() {
            return self.copy_target(from, to);
        }
        if !from.is_dir() {
            return fs::copy(from, to).map(drop).on("write", to);
        }
        fs::create_dir_all(to).on("make", to)?;
        for entry in from.read_dir().on("read", from)? {
            let name = entry.on("read", from)?.file_name();
            if name != ".git" {
                self.copy(&from.join(&name), top, &to.join(&name))?;
            }
        }
        Ok(())
    }

    fn copy_target(&mut self, link: &Path, to: &Path) -> Result {
        let is_usable = |end: &PathBuf| {
            let inside = end.strip_prefix(&self.root);
            inside.is_ok_and(|inside| inside.iter().all(|part| part != ".git"))
                && !link.starts_with(end)
                && !self.open.iter().any(|open| open == link)
        };
        let Some(end) = link.canonicalize().ok().filter(is_usable) else {
            bail!(
                "`{}/{}` is a symbolic link that leaves its project or leads back to itself",
                self.project, link.strip_prefix(&self.root).unwrap_or(link).display();
                "borrow the module instead, or have its owner replace the link"
            );
        };
        self.open.push(link.to_owned());
        self.copy(&end, &end, to)?;
        self.open.pop();
        Ok(())
    }
}
