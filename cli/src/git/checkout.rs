//! A repository with its files. A donor's `HEAD` is detached at the pin until the user makes a branch.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::program::{Git, path_of, records};
use super::sparse::Kind;
use super::{Oid, edits, is_in_repository, short};
use crate::error::{Result, bail};
use crate::ui;

/// These keep every commit that was ever checked out, also after the remote has dropped it.
const PINS: &str = "refs/dueca/pins/";

/// It remembers what git has told it, so it does not see a move that is made through another one.
pub(crate) struct Checkout {
    pub(super) root: PathBuf,
    /// The patterns of a sparse checkout. Each worktree has its own. In a subfolder, the path is empty.
    pub(super) patterns_file: PathBuf,
    pub(super) head: RefCell<Head>,
    /// Whether the remote's branches and tags are known to be fresh.
    pub(super) is_fetched: Cell<bool>,
}

#[derive(Default)]
pub(super) struct Head {
    commit: Option<Oid>,
    branch: Option<String>,
    /// The names at the top of the commit, each with its kind, once they are read.
    pub(super) top: Option<Vec<(String, Kind)>>,
}

impl Checkout {
    pub(crate) fn open(root: &Path, name: &str) -> Result<Self> {
        let shown = ui::shown(root);
        if !root.join(".git").exists() {
            bail!(
                "`{shown}` is in the place of the checkout of `{name}`, and is no git repository";
                "move it away, and run the command again"
            );
        }
        Self::read(root)
    }

    /// Like [`Self::open`], for the user's own project, which may be a subfolder of its repository.
    pub(crate) fn open_own(root: &Path) -> Result<Self> {
        if !is_in_repository(root) {
            bail!("`{}` is no git repository", root.display(); "run `git init` there, and commit the project; or add it to the repository around it");
        }
        Self::read(root)
    }

    fn read(root: &Path) -> Result<Self> {
        let (shown, is_top) = (ui::shown(root), root.join(".git").exists());
        // One call tells all, since each takes milliseconds.
        let ask = |head: &[&str]| {
            let place = ["--show-prefix", "--git-path", "info/sparse-checkout", "--"];
            Git::query(root, &[&["rev-parse"], head, &place].concat()).attempt()
        };
        let answer = match ask(&["HEAD", "--symbolic-full-name", "HEAD"])? {
            Ok(answer) => answer,
            // It may just have no commit yet.
            Err(_) => match ask(&[])? {
                Ok(answer) => [b"\n\n", &answer[..]].concat(),
                Err(complaint) => {
                    bail!("git cannot use `{shown}`: {complaint}"; "`git status` must work there")
                }
            },
        };
        let answer = answer.strip_suffix(b"\n--\n").unwrap_or(&answer);
        let lines = Vec::from_iter(answer.splitn(4, |byte| *byte == b'\n'));
        let (commit, branch, patterns_file) = match lines[..] {
            [commit, branch, b"", patterns] => (commit, branch, root.join(path_of(patterns))),
            // The patterns of a larger repository are left to its user.
            [commit, branch, _, _] if !is_top => (commit, branch, PathBuf::new()),
            // With a prefix, git has passed over this `.git` and found a repository further up.
            _ => bail!("the `.git` of `{shown}` is damaged"; "repair it, or move the folder away"),
        };
        let branch = String::from_utf8_lossy(branch);
        Ok(Self {
            root: root.to_owned(),
            patterns_file,
            head: RefCell::new(Head {
                commit: String::from_utf8_lossy(commit).parse().ok(),
                branch: branch.strip_prefix("refs/heads/").map(String::from),
                top: None,
            }),
            is_fetched: Cell::new(false),
        })
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn head(&self) -> Option<Oid> {
        self.head.borrow().commit
    }

    pub(crate) fn branch(&self) -> Option<String> {
        self.head.borrow().branch.clone()
    }

    pub(super) fn query(&self, arguments: &[&str]) -> Git<'_> {
        Git::query(&self.root, arguments)
    }

    pub(super) fn change(&self, arguments: &[&str]) -> Git<'_> {
        Git::change(&self.root, arguments)
    }

    pub(crate) fn is_dirty(&self) -> Result<bool> {
        Ok(!edits::of_tracked_files(&self.root)?.is_empty())
    }

    /// Like [`Self::is_dirty`], but for the `Cargo.lock` that a class's first build adds.
    pub(crate) fn is_modified(&self) -> Result<bool> {
        let is_new_lock = |line: &String| {
            line.starts_with("1 A. ")
                && line.contains(".config/class/")
                && line.ends_with("/Cargo.lock")
        };
        Ok(!edits::of_tracked_files(&self.root)?.iter().all(is_new_lock))
    }

    /// What of the user's would be left behind by moving to another commit.
    pub(crate) fn own_work(&self) -> Result<Option<String>> {
        if self.is_dirty()? {
            return Ok(Some("uncommitted changes".into()));
        }
        if let Some(branch) = self.branch() {
            return Ok(Some(format!("branch `{branch}` checked out")));
        }
        Ok(self.last_own_commit(None)?.map(|_| "local commits".into()))
    }

    /// The newest commit that was made here and not fetched; with a folder, the newest that changes it.
    pub(crate) fn last_own_commit(&self, folder: Option<&str>) -> Result<Option<Oid>> {
        let Some(head) = self.head().map(|head| head.to_string()) else {
            return Ok(None);
        };
        let arguments = [
            "rev-list",
            "-1",
            &head,
            "--not",
            "--remotes=origin",
            "--glob=refs/dueca",
        ];
        let own = folder.into_iter().fold(self.query(&arguments), Git::path);
        Ok(own.text()?.trim_end().parse().ok())
    }

    /// The files that a move to `commit` would add (`A`) or delete (`D`).
    fn differences(&self, commit: Oid, kind: char) -> Result<Vec<u8>> {
        let (new, filter) = (commit.to_string(), format!("--diff-filter={kind}"));
        match self.head().map(|old| old.to_string()) {
            Some(old) => self
                .query(&["diff-tree", "-r", "-z", "--name-only", &filter, &old, &new])
                .bytes(),
            None if kind == 'A' => self
                .query(&["ls-tree", "-r", "-z", "--name-only", &new])
                .bytes(),
            None => Ok(Vec::new()),
        }
    }

    /// A file that git does not track, where `commit` has one. In a sparse checkout, git itself
    /// would overwrite it without a word.
    fn in_the_way_of(&self, commit: Oid) -> Result<Option<PathBuf>> {
        let (added, deleted) = (
            self.differences(commit, 'A')?,
            self.differences(commit, 'D')?,
        );
        // A tracked file that is in the way of a new one is always among these.
        let deleted = BTreeSet::from_iter(records(&deleted).map(path_of));
        let is_own_file = |path: &Path| {
            let found = self.root.join(path).symlink_metadata();
            found.is_ok_and(|found| !found.is_dir()) && !deleted.contains(path)
        };
        let holds_own = |path: &Path| {
            WalkDir::new(self.root.join(path))
                .follow_root_links(false)
                .into_iter()
                .flatten()
                .any(|entry| entry.path().strip_prefix(&self.root).is_ok_and(is_own_file))
        };
        Ok(records(&added).map(path_of).find_map(|path| {
            let found = path.ancestors().find(|path| is_own_file(path));
            found
                .or(holds_own(path).then_some(path))
                .map(Path::to_owned)
        }))
    }

    /// The submodules that are filled move along. If one cannot, all goes back.
    pub(crate) fn move_to(&self, commit: Oid) -> Result {
        if let Some(path) = self.in_the_way_of(commit)? {
            let path = ui::shown(&self.root.join(path));
            bail!("`{path}` is yours, and commit {} has a file in its place", short(commit); "move it away, and run the command again");
        }
        let (old, new) = (self.head(), commit.to_string());
        self.change(&["update-ref", &format!("{PINS}{new}"), &new])
            .run()?;
        self.detach_at(commit)?;
        let Some(old) = old else { return Ok(()) };
        self.move_submodules().inspect_err(|_| {
            _ = self.detach_at(old).and_then(|()| self.move_submodules());
        })
    }

    fn detach_at(&self, commit: Oid) -> Result {
        let arguments = [
            "checkout",
            "--quiet",
            "--no-overwrite-ignore",
            "--no-recurse-submodules",
            "--detach",
            &commit.to_string(),
        ];
        Git::checkout(&self.root, &arguments).run()?;
        self.head.replace(Head {
            commit: Some(commit),
            ..Head::default()
        });
        Ok(())
    }
}
