//! Getting the project's own repository.

use std::path::Path;

use super::fetch::BRANCHES;
use super::program::Git;
use super::{Checkout, Oid, Remote};
use crate::error::{Result, bail};

/// What a sparse clone has, besides its class's modules.
const ALWAYS: &str = "/*\n!/*/\n/.config/\n/comm-objects/\n/run/\n";

enum Start {
    Branch(String),
    Commit(Oid),
}

impl Checkout {
    /// A sparse clone, on the branch that `version` names, or else detached at that ref or commit.
    pub(crate) fn clone(root: &Path, remote: &Remote, version: Option<&str>) -> Result<Self> {
        let arguments = [
            "clone",
            "--quiet",
            "--no-checkout",
            "--origin=origin",
            "--",
            &remote.url(),
            ".",
        ];
        Git::change(root, &arguments)
            .contact()?
            .map_err(|complaint| remote.unreachable(&complaint))?;
        let checkout = Self::open(root, &remote.name)?;
        checkout.allow_links()?;
        checkout.make_sparse(ALWAYS)?;
        let check_out = |start: &[&str]| {
            let arguments = ["checkout", "--quiet", "--force", "--no-recurse-submodules"];
            Git::checkout(root, &[&arguments, start].concat()).run()
        };
        match checkout.choose(remote, version)? {
            Start::Branch(name) => {
                check_out(&["--track", "-B", &name, &format!("{BRANCHES}{name}")])
            }
            Start::Commit(commit) => check_out(&["--detach", &commit.to_string()]),
        }?;
        Self::open(root, &remote.name)
    }

    fn choose(&self, remote: &Remote, version: Option<&str>) -> Result<Start> {
        let mut branches = Vec::from_iter(self.references(BRANCHES)?.into_keys());
        branches.retain(|branch| branch != "HEAD");
        let is_branch = |name: &&str| branches.iter().any(|branch| branch == name);
        // To DUECA, `master` means the default branch.
        let Some(version) =
            version.filter(|name| !["master", "HEAD"].contains(name) || is_branch(name))
        else {
            let head = self.branch();
            let only = branches.first().filter(|_| branches.len() == 1);
            let usual = [
                head.as_deref(),
                Some("main"),
                Some("master"),
                only.map(String::as_str),
            ];
            return match usual.into_iter().flatten().find(is_branch) {
                Some(branch) => Ok(Start::Branch(branch.into())),
                None if branches.is_empty() => {
                    bail!("`{}` is empty", remote.expanded; "`dueca new {} --remote URL` starts a project there", remote.name)
                }
                None => {
                    bail!("`{}` has no default branch", remote.expanded; "choose one with `--version`: `{}`", branches.join("`, `"))
                }
            };
        };
        let tags = self.tags()?;
        if is_branch(&version) && tags.iter().any(|tag| tag == version) {
            return Err(remote.ambiguous_version(version).into());
        }
        if let Some(branch) = Some(version.trim_start_matches("refs/heads/")).filter(is_branch) {
            return Ok(Start::Branch(branch.into()));
        }
        let commit = match self.commit_of(version) {
            None => self.seek(remote, version)?,
            found => found,
        };
        let unknown = || remote.unknown_version(version, &[branches, tags].concat());
        Ok(Start::Commit(commit.ok_or_else(unknown)?))
    }
}
