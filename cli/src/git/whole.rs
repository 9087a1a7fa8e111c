//! What a checkout alone does not bring: submodules, LFS content, and the targets of links.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use dueca_codegen::internal::Diagnostic;

use super::program::{self, Git, path_of, records};
use super::{Checkout, submodules};
use crate::error::{Context, Result, error};

/// A part that could not be had.
pub(crate) struct Gap {
    /// Counted from the repository.
    pub(crate) path: PathBuf,
    lack: Lack,
}

enum Lack {
    /// With git's reason.
    Submodule(String),
    /// With git's reason, and the other files that lack their content too.
    LfsContent(String, Vec<PathBuf>),
    /// With the link's text, and whether this computer has something there, outside the repository.
    Link(PathBuf, bool),
    /// Git has written a link as a file that holds the link's text.
    LinkAsFile,
}

impl Gap {
    pub(crate) fn is_link(&self) -> bool {
        matches!(self.lack, Lack::Link(..))
    }

    /// Whether it is a link that works here, though the repository does not hold its target.
    pub(crate) fn works_here(&self) -> bool {
        matches!(self.lack, Lack::Link(_, true))
    }

    pub(crate) fn describe(&self, project: &str) -> Diagnostic {
        let name = |path: &Path| format!("`{project}/{}`", path.display());
        let path = name(&self.path);
        match &self.lack {
            Lack::Submodule(reason) => {
                error(format!("the git submodule {path} cannot be had: {reason}"))
                    .help("check its entry in `.gitmodules` and your access to it, and try again")
            }
            Lack::LfsContent(reason, others) => {
                let others: String = others
                    .iter()
                    .map(|other| format!(", {}", name(other)))
                    .collect();
                error(format!("the Git LFS content of {path}{others} cannot be had: {reason}"))
                    .help("install Git LFS, run `git lfs install`, check that the content was pushed, and try again")
            }
            Lack::Link(target, _) => error(format!(
                "{path} is a symbolic link to `{}`, which its project does not hold",
                target.display()
            ))
            .help("have its owner commit what it leads to, or replace it by a file"),
            Lack::LinkAsFile => error(format!(
                "{path} is a symbolic link, but git has made it a plain file, as `core.symlinks` is off"
            ))
            .help("on a file system with links, run `git config core.symlinks true` there, delete the file, and `git restore` it"),
        }
    }
}

impl Checkout {
    /// Fetches all that belongs to a folder that is checked out; an empty name means every folder.
    /// For a folder with nothing of these kinds it starts no git, so each build can afford it.
    pub(crate) fn complete(&self, folder: &str) -> Result<Vec<Gap>> {
        let root = self.root.canonicalize().on("open", &self.root)?;
        let mut search = Search {
            checkout: self,
            pending: vec![root.join(folder)],
            root,
            seen: BTreeSet::new(),
            submodules: BTreeMap::new(),
            pointers: BTreeMap::new(),
            one_liners: BTreeMap::new(),
            gaps: Vec::new(),
        };
        while let Some(path) = search.pending.pop() {
            search.visit(&path)?;
        }
        for (repository, pointers) in std::mem::take(&mut search.pointers) {
            search.pull(&repository, &pointers)?;
        }
        for (repository, files) in std::mem::take(&mut search.one_liners) {
            search.find_links(&repository, &files)?;
        }
        Ok(search.gaps)
    }
}

/// Its paths are absolute, and have no link before their last part.
struct Search<'a> {
    checkout: &'a Checkout,
    root: PathBuf,
    pending: Vec<PathBuf>,
    seen: BTreeSet<PathBuf>,
    /// By repository: its submodules that have not been tried yet.
    submodules: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
    /// By repository: its files that look like LFS pointers.
    pointers: BTreeMap<PathBuf, Vec<PathBuf>>,
    /// By repository: its files that could be the text of a link.
    one_liners: BTreeMap<PathBuf, BTreeSet<PathBuf>>,
    gaps: Vec<Gap>,
}

impl Search<'_> {
    fn relative(&self, path: &Path) -> PathBuf {
        path.strip_prefix(&self.root).unwrap_or(path).to_owned()
    }

    fn lacks(&mut self, path: &Path, lack: Lack) {
        let path = self.relative(path);
        self.gaps.push(Gap { path, lack });
    }

    /// The innermost repository that holds `path`, and the path counted from there.
    fn holder(&self, path: &Path) -> (PathBuf, PathBuf) {
        let mut folders = path.ancestors().skip(1);
        let repository = folders.find(|folder| folder.join(".git").exists());
        let repository = repository.unwrap_or(&self.root);
        (
            repository.into(),
            path.strip_prefix(repository).unwrap_or(path).into(),
        )
    }

    fn visit(&mut self, path: &Path) -> Result {
        let Ok(found) = path.symlink_metadata() else {
            return Ok(());
        };
        if found.is_file() && could_be_link(path, found.len()) {
            let (repository, inside) = self.holder(path);
            self.one_liners
                .entry(repository)
                .or_default()
                .insert(inside);
            return Ok(());
        }
        if found.is_file() && !is_pointer(path, found.len()) || !self.seen.insert(path.into()) {
            return Ok(());
        }
        if found.is_symlink() {
            return self.follow(path);
        }
        if found.is_file() {
            let (repository, inside) = self.holder(path);
            self.pointers.entry(repository).or_default().push(inside);
        } else if found.is_dir() && !path.join("CACHEDIR.TAG").exists() {
            self.fill(path)?;
            let entries = path.read_dir().into_iter().flatten().flatten();
            let mut inside = Vec::from_iter(entries.map(|entry| entry.path()));
            inside.retain(|path| !path.ends_with(".git"));
            inside.sort_by(|a, b| b.cmp(a));
            self.pending.extend(inside);
        }
        Ok(())
    }

    /// Git leaves a folder empty only for a submodule.
    fn fill(&mut self, folder: &Path) -> Result {
        if !folder
            .read_dir()
            .is_ok_and(|mut entries| entries.next().is_none())
        {
            return Ok(());
        }
        let (repository, inside) = self.holder(folder);
        let untried = match self.submodules.entry(repository.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(submodules::list(&repository)?),
        };
        if untried.remove(&inside)
            && let Err(complaint) = submodules::update(&repository, &inside)?
        {
            self.lacks(folder, Lack::Submodule(complaint.to_string()));
        }
        Ok(())
    }

    fn follow(&mut self, link: &Path) -> Result {
        let end = self.end_of(link)?;
        let is_held = |end: &&PathBuf| {
            let inside = end.strip_prefix(&self.root);
            inside.is_ok_and(|inside| inside.iter().all(|part| part != ".git"))
        };
        match end.as_ref().filter(is_held) {
            Some(end) if *end == self.root => {}
            Some(end) => self.pending.push(end.clone()),
            None => self.lacks(
                link,
                Lack::Link(link.read_link().on("read", link)?, end.is_some()),
            ),
        }
        Ok(())
    }

    /// Follows a link part by part, as the system does, and checks out each part before it looks there.
    fn end_of(&mut self, link: &Path) -> Result<Option<PathBuf>> {
        const MOST_LINKS: usize = 40;
        let (mut place, mut links) = (link.with_file_name(""), 0);
        let mut rest = Vec::from_iter(link.file_name().map(OsString::from));
        while let Some(part) = rest.pop() {
            if part == ".." {
                place.pop();
                continue;
            }
            if let Some(name) = part.to_str().filter(|_| place == self.root) {
                self.checkout.include_linked(name)?;
            }
            if part != "." {
                place.push(part);
            }
            if let Ok(target) = place.read_link() {
                links += 1;
                place.pop();
                rest.extend(target.iter().rev().map(OsString::from));
            } else if place.starts_with(&self.root) {
                self.fill(&place)?;
            }
            if links > MOST_LINKS || !place.exists() {
                return Ok(None);
            }
        }
        Ok(Some(place))
    }

    /// Names those of the files that the repository has as links.
    fn find_links(&mut self, repository: &Path, files: &BTreeSet<PathBuf>) -> Result {
        let setting = Git::query(repository, &["config", "--bool", "core.symlinks"]).answer();
        if setting.as_deref() != Some("false") {
            return Ok(());
        }
        let listing = Git::query(repository, &["ls-files", "-z", "--stage"]).bytes()?;
        for entry in program::Entry::all(&listing) {
            if entry.is_link() && files.contains(entry.path) {
                self.lacks(&repository.join(entry.path), Lack::LinkAsFile);
            }
        }
        Ok(())
    }

    /// A pointer is left if LFS is not set up, is told to skip, or has failed during the checkout.
    fn pull(&mut self, repository: &Path, pointers: &[PathBuf]) -> Result {
        let names =
            Vec::from_iter(pointers.iter().map(|path| path.as_os_str().as_bytes())).join(&0);
        let arguments = ["check-attr", "-z", "--stdin", "filter"];
        let filters = Git::query(repository, &arguments).input(&names).bytes()?;
        let filters = Vec::from_iter(records(&filters));
        let kept_by_lfs = filters
            .chunks(3)
            .filter(|answer| answer.ends_with(&[b"lfs"]));
        let paths = Vec::from_iter(kept_by_lfs.map(|answer| path_of(answer[0])));
        let mut reason = "git left a pointer in its place".to_owned();
        // The names go into one argument, whose length is limited.
        for paths in paths.chunks(200) {
            let pattern =
                |path: &&Path| format!("/{}", path.display()).replace([',', '[', '\\'], "?");
            let include = format!(
                "--include={}",
                Vec::from_iter(paths.iter().map(pattern)).join(",")
            );
            if let Err(complaint) =
                Git::change(repository, &["lfs", "pull", &include, "--exclude="]).attempt()?
            {
                reason = match complaint.has_any(&["not a git command"]) {
                    true => "`git-lfs` is not installed".into(),
                    false => complaint.to_string(),
                };
            }
        }
        let is_left = |path: &PathBuf| {
            path.metadata()
                .is_ok_and(|file| is_pointer(path, file.len()))
        };
        let mut left = paths
            .iter()
            .map(|path| repository.join(path))
            .filter(is_left);
        if let Some(first) = left.next() {
            let others = left.map(|path| self.relative(&path)).collect();
            self.lacks(&first, Lack::LfsContent(reason, others));
        }
        Ok(())
    }
}

fn could_be_link(file: &Path, size: u64) -> bool {
    (1..1024).contains(&size)
        && fs::read(file).is_ok_and(|text| !text.contains(&b'\n') && !text.contains(&0))
}

fn is_pointer(file: &Path, size: u64) -> bool {
    // The format allows a pointer up to 1,024 bytes.
    (100..1024).contains(&size)
        && fs::read(file)
            .is_ok_and(|text| text.starts_with(b"version https://git-lfs.github.com/spec/"))
}
