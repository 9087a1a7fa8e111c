//! The project's own repository: getting it, and marking its history.

use std::path::Path;

use git2::BranchType;
use walkdir::WalkDir;

use super::{Checkout, program, unknown_version};
use crate::error::{Result, bail};
use crate::project::Remote;

/// What a sparse clone has, besides its class's modules.
const ALWAYS: &str = "/*\n!/*/\n/.config/\n/comm-objects/\n/run/\n";

impl Checkout {
    /// A sparse clone, on the branch that `version` names, or else detached at that tag or commit.
    pub(crate) fn clone(root: &Path, remote: &Remote, version: Option<&str>) -> Result<Self> {
        let arguments = [
            "clone",
            "--quiet",
            "--no-checkout",
            "--origin=origin",
            "--",
            &remote.expanded,
            ".",
        ];
        program::contact(root, &arguments, remote)?;
        let checkout = Self::open(root, &remote.name)?;
        checkout.make_sparse(ALWAYS)?;
        match checkout.choose(remote, version)? {
            Ok(branch) => program::run(
                root,
                &[
                    "checkout",
                    "--quiet",
                    "--force",
                    "--track",
                    "-B",
                    &branch,
                    &format!("refs/remotes/origin/{branch}"),
                ],
            ),
            Err(commit) => program::run(
                root,
                &[
                    "checkout",
                    "--quiet",
                    "--force",
                    "--detach",
                    &commit.to_string(),
                ],
            ),
        }?;
        Ok(checkout)
    }

    fn choose(&self, remote: &Remote, version: Option<&str>) -> Result<Result<String, git2::Oid>> {
        let (mut branches, tags) = (self.names("refs/remotes/origin/"), self.names("refs/tags/"));
        branches.retain(|branch| branch != "HEAD");
        let is_branch = |name: &&str| branches.iter().any(|branch| branch == name);
        // To DUECA, `master` means the default branch.
        let Some(version) =
            version.filter(|name| !["master", "HEAD"].contains(name) || is_branch(name))
        else {
            let head = self.branch();
            let only = branches.first().filter(|_| branches.len() == 1);
            return match [
                head.as_deref(),
                Some("main"),
                Some("master"),
                only.map(String::as_str),
            ]
            .into_iter()
            .flatten()
            .find(is_branch)
            {
                Some(branch) => Ok(Ok(branch.into())),
                None if branches.is_empty() => {
                    bail!("`{}` is empty", remote.expanded; "`dueca new {} --remote URL` starts a project there", remote.name)
                }
                None => {
                    bail!("`{}` has no default branch", remote.expanded; "choose one with `--version`: `{}`", branches.join("`, `"))
                }
            };
        };
        if is_branch(&version) && tags.iter().any(|tag| tag == version) {
            return Err(super::ambiguous_version(remote, version).into());
        }
        match (
            Some(version.trim_start_matches("refs/heads/")).filter(is_branch),
            self.revision(version),
        ) {
            (Some(branch), _) => Ok(Ok(branch.into())),
            (None, Ok(commit)) => Ok(Err(commit)),
            (None, Err(_)) => {
                Err(unknown_version(remote, version, &[branches, tags].concat()).into())
            }
        }
    }

    pub(crate) fn make_full(&self) -> Result {
        program::run(&self.root, &["sparse-checkout", "disable"]).map(drop)
    }

    pub(crate) fn branch(&self) -> Option<String> {
        let head = self
            .repository
            .head()
            .ok()
            .filter(git2::Reference::is_branch)?;
        Some(head.shorthand().ok()?.to_owned())
    }

    /// How many commits the branch is ahead of its upstream, and behind it, as last fetched.
    pub(crate) fn distance_to_upstream(&self) -> Option<(usize, usize)> {
        let upstream = self
            .repository
            .find_branch(&self.branch()?, BranchType::Local)
            .ok()?
            .upstream()
            .ok()?;
        self.repository
            .graph_ahead_behind(self.head()?, upstream.get().target()?)
            .ok()
    }

    /// Whether git could give back all that the folder holds.
    pub(crate) fn has_all_of(&self, folder: &str) -> Result<bool> {
        let arguments = [
            "--literal-pathspecs",
            "status",
            "--porcelain",
            "--ignored",
            "--untracked-files=normal",
            "--",
            folder,
        ];
        // Git does not look into a repository within, nor at a file that it was told to overlook.
        let path = self.root.join(folder);
        let has_repository = || {
            WalkDir::new(&path)
                .into_iter()
                .flatten()
                .any(|entry| entry.file_name() == ".git")
        };
        let listed = program::run(
            &self.root,
            &["--literal-pathspecs", "ls-files", "-v", "--", folder],
        )?;
        let overlooks = path.exists() && listed.lines().any(|line| !line.starts_with('H'));
        Ok(program::run(&self.root, &arguments)?.is_empty()
            && self.has_folder(folder)
            && !has_repository()
            && !overlooks)
    }

    /// Whether the file is as the last commit has it.
    pub(crate) fn has_committed(&self, path: &Path) -> bool {
        path.strip_prefix(&self.root).is_ok_and(|path| {
            self.repository
                .status_file(path)
                .is_ok_and(|status| status.is_empty())
        })
    }

    /// Makes `remote` the origin, and pushes `main` there.
    pub(crate) fn publish(&self, remote: &Remote) -> Result {
        self.repository.remote("origin", &remote.expanded)?;
        program::contact(
            &self.root,
            &["push", "--quiet", "--set-upstream", "origin", "main"],
            remote,
        )
        .map(drop)
    }

    pub(crate) fn tags(&self) -> Vec<String> {
        self.names("refs/tags/")
    }

    /// The tags of the present commit.
    pub(crate) fn tags_here(&self) -> Vec<String> {
        let mut tags = self.tags();
        tags.retain(|tag| self.revision(&format!("refs/tags/{tag}")).ok() == self.head());
        tags
    }

    pub(crate) fn tag(&self, name: &str, message: &str) -> Result {
        let head = self.repository.revparse_single("HEAD")?;
        self.repository.tag(
            name,
            &head,
            &super::author(&self.repository)?,
            message,
            false,
        )?;
        Ok(())
    }

    /// Who git says the user is.
    pub(crate) fn user(&self) -> Result<String> {
        Ok(super::author(&self.repository)?.to_string())
    }

    /// Commits one file. Nothing else may be staged.
    pub(crate) fn commit_file(&self, path: &Path, message: &str) -> Result {
        let mut index = self.repository.index()?;
        index.add_path(path.strip_prefix(&self.root).unwrap_or(path))?;
        super::commit(&self.repository, &mut index, message)
    }
}
