//! A repository with its files. A donor's `HEAD` is detached at the pin until the user makes a branch.

use std::path::{Path, PathBuf};

use git2::{Delta, Oid, Repository};
use walkdir::WalkDir;

use super::{program, short};
use crate::error::{Result, bail, error};
use crate::project::Remote;
use crate::ui;

/// What every checkout has, besides the modules that are borrowed.
const ALWAYS: &str = "/README*\n/LICENSE*\n/.gitignore\n/.config/\n/dueca.lock\n/comm-objects/\n";
const BRANCHES: &str = "refs/remotes/origin/";
/// The remote's tags have a place of their own, so that a fetch never moves one of the user's.
const TAGS: &str = "refs/dueca/tags/";
const DEFAULT_BRANCH: &str = "refs/dueca/head";
/// These keep every commit that was ever checked out, also after the remote has dropped it.
const PINS: &str = "refs/dueca/pins/";

/// The setting that tells whether `origin` is still as we left it.
const OUR_ORIGIN: &str = "dueca.origin";

pub(crate) struct Checkout {
    pub(super) root: PathBuf,
    pub(super) repository: Repository,
}

impl Checkout {
    pub(crate) fn init(root: &Path, remote: &Remote) -> Result<Self> {
        let repository = super::init(root)?;
        repository.remote("origin", &remote.expanded)?;
        repository.config()?.set_str(OUR_ORIGIN, &remote.expanded)?;
        let checkout = Self {
            root: root.to_owned(),
            repository,
        };
        checkout.make_sparse(ALWAYS)?;
        Ok(checkout)
    }

    pub(crate) fn open(root: &Path, name: &str) -> Result<Self> {
        match Repository::open(root) {
            Ok(repository) => Ok(Self {
                root: root.to_owned(),
                repository,
            }),
            Err(cause) => bail!(
                "`{}` is in the place of the checkout of `{name}`: {}", ui::shown(root), cause.message();
                "move it away, and run the command again"
            ),
        }
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn head(&self) -> Option<Oid> {
        self.repository.head().ok()?.target()
    }

    pub(crate) fn fetch(&self, remote: &Remote) -> Result {
        ui::status(
            "Fetching",
            format!("{} from {}", remote.name, remote.written),
        );
        // As a pattern, `HEAD` may be missing; and it is, where it names a branch that was never pushed.
        let specs = [
            format!("+refs/heads/*:{BRANCHES}*"),
            format!("+refs/tags/*:{TAGS}*"),
            format!("+HEAD*:{DEFAULT_BRANCH}*"),
        ];
        let arguments = [
            "fetch",
            "--quiet",
            "--no-tags",
            "--prune",
            "--",
            &remote.expanded,
            &specs[0],
            &specs[1],
            &specs[2],
        ];
        program::contact(&self.root, &arguments, remote)?;
        // `origin` follows a changed URL, unless the user has pointed it elsewhere.
        let mut config = self.repository.config()?;
        if config
            .get_string(OUR_ORIGIN)
            .is_ok_and(|ours| ours != remote.expanded && Some(ours) == super::origin(&self.root))
        {
            self.repository.remote_set_url("origin", &remote.expanded)?;
            config.set_str(OUR_ORIGIN, &remote.expanded)?;
        }
        Ok(())
    }

    /// The commit that a version means in what was fetched: a branch, a tag or a commit.
    pub(crate) fn find(&self, remote: &Remote, version: Option<&str>) -> Result<Oid> {
        let commit = |name: String| {
            Some(
                self.repository
                    .find_reference(&name)
                    .ok()?
                    .peel_to_commit()
                    .ok()?
                    .id(),
            )
        };
        let (branch, tag) = (
            |name: &str| commit(format!("{BRANCHES}{name}")),
            |name: &str| commit(format!("{TAGS}{name}")),
        );
        let (name, branches) = (&remote.name, self.names(BRANCHES));
        let Some(version) = version else {
            let only = || branch(branches.first().filter(|_| branches.len() == 1)?);
            let found = commit(DEFAULT_BRANCH.into())
                .or_else(|| branch("main"))
                .or_else(|| branch("master"))
                .or_else(only);
            let remedy = if branches.is_empty() {
                "push a commit to it first"
            } else {
                "choose a branch with `--version`"
            };
            return found.ok_or_else(|| {
                error(format!(
                    "`{name}` has no default branch at `{}`",
                    remote.expanded
                ))
                .help(remedy)
                .into()
            });
        };
        let as_commit = || {
            Some(
                self.repository
                    .find_commit_by_prefix(version)
                    .ok()
                    .filter(|_| version.len() >= 4)?
                    .id(),
            )
        };
        let qualified = || {
            version
                .strip_prefix("refs/heads/")
                .and_then(branch)
                .or_else(|| version.strip_prefix("refs/tags/").and_then(tag))
        };
        match (branch(version), tag(version)) {
            (Some(branch), Some(tag)) if branch != tag => {
                Err(super::ambiguous_version(remote, version).into())
            }
            (branch, tag) => branch
                .or(tag)
                .or_else(qualified)
                .or_else(as_commit)
                .ok_or_else(|| {
                    super::unknown_version(remote, version, &[branches, self.names(TAGS)].concat())
                        .into()
                }),
        }
    }

    pub(super) fn names(&self, prefix: &str) -> Vec<String> {
        let references = self
            .repository
            .references_glob(&format!("{prefix}*"))
            .into_iter()
            .flatten()
            .flatten();
        references
            .filter_map(|reference| Some(reference.name().ok()?.strip_prefix(prefix)?.to_owned()))
            .collect()
    }

    /// Fetches only if the commit is not here yet.
    pub(crate) fn obtain(&self, remote: &Remote, commit: Oid) -> Result {
        let present = || self.repository.find_commit(commit).is_ok();
        if !present() {
            self.fetch(remote)?;
        }
        if !present() {
            // A server may still have a commit that no branch leads to.
            _ = program::attempt(
                &self.root,
                &[
                    "fetch",
                    "--quiet",
                    "--",
                    &remote.expanded,
                    &commit.to_string(),
                ],
            )?;
        }
        if present() {
            return Ok(());
        }
        let name = &remote.name;
        bail!(
            "`{name}` is pinned at {}, which `{}` does not have", short(commit), remote.expanded;
            "have that commit pushed again, or take its newest with `dueca update {name}`"
        )
    }

    pub(crate) fn descends(&self, commit: Oid, ancestor: Oid) -> bool {
        self.repository
            .graph_descendant_of(commit, ancestor)
            .unwrap_or(false)
    }

    fn changes(&self) -> Result<String> {
        program::run(
            &self.root,
            &[
                "--no-optional-locks",
                "status",
                "--porcelain",
                "--untracked-files=no",
            ],
        )
    }

    pub(crate) fn is_dirty(&self) -> Result<bool> {
        Ok(!self.changes()?.is_empty())
    }

    /// Like [`Self::is_dirty`], but for the `Cargo.lock` that a class's first build adds.
    pub(crate) fn is_modified(&self) -> Result<bool> {
        Ok(self
            .changes()?
            .lines()
            .any(|line| !(line.starts_with("A  .config/class/") && line.ends_with("/Cargo.lock"))))
    }

    /// What of the user's would be left behind by moving to another commit.
    pub(crate) fn own_work(&self) -> Result<Option<String>> {
        if self.is_dirty()? {
            return Ok(Some("uncommitted changes".into()));
        }
        let Ok(head) = self.repository.head() else {
            return Ok(None);
        };
        if head.is_branch() {
            return Ok(Some(format!("branch `{}` checked out", head.shorthand()?)));
        }
        let mut walk = self.repository.revwalk()?;
        walk.push_head()?;
        [BRANCHES, TAGS, PINS]
            .iter()
            .try_for_each(|prefix| walk.hide_glob(&format!("{prefix}*")))?;
        Ok(walk.next().map(|_| "local commits".into()))
    }

    /// A file that git does not track, where `commit` has one. In a sparse checkout, git itself
    /// would overwrite it without a word.
    fn in_the_way_of(&self, commit: Oid) -> Result<Option<PathBuf>> {
        let old = self
            .repository
            .head()
            .and_then(|head| head.peel_to_tree())
            .ok();
        let new = self.repository.find_commit(commit)?.tree()?;
        let changes = self
            .repository
            .diff_tree_to_tree(old.as_ref(), Some(&new), None)?;
        let is_tracked = |path: &Path| old.as_ref().is_some_and(|tree| tree.get_path(path).is_ok());
        let holds_own = |path: &Path| {
            let mut inside = WalkDir::new(self.root.join(path))
                .follow_root_links(false)
                .into_iter()
                .flatten();
            inside.any(|entry| {
                !entry.file_type().is_dir()
                    && entry
                        .path()
                        .strip_prefix(&self.root)
                        .is_ok_and(|path| !is_tracked(path))
            })
        };
        let is_own_file = |path: &&Path| {
            self.root
                .join(path)
                .symlink_metadata()
                .is_ok_and(|found| !found.is_dir())
                && !is_tracked(path)
        };
        let mut added = changes
            .deltas()
            .filter(|delta| delta.status() == Delta::Added);
        Ok(added.find_map(|delta| {
            let path = delta.new_file().path()?;
            let found = path
                .ancestors()
                .find(is_own_file)
                .or(holds_own(path).then_some(path));
            found.map(Path::to_owned)
        }))
    }

    pub(crate) fn move_to(&self, commit: Oid) -> Result {
        if let Some(path) = self.in_the_way_of(commit)? {
            let path = ui::shown(&self.root.join(path));
            bail!("`{path}` is yours, and commit {} has a file in its place", short(commit); "move it away, and run the command again");
        }
        self.repository
            .reference(&format!("{PINS}{commit}"), commit, true, "pinned")?;
        program::run(
            &self.root,
            &[
                "checkout",
                "--quiet",
                "--no-overwrite-ignore",
                "--detach",
                &commit.to_string(),
            ],
        )
        .map(drop)
    }
}
