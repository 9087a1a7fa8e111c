//! Getting a donor's commits, and finding the one that a version means.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::oid::{Hash, could_be_commit};
use super::program::Complaint;
use super::remote::is_ref_name;
use super::{Checkout, Oid, Remote, commits, logins, short};
use crate::error::{Context, Result, bail, error};
use crate::ui;

/// What every checkout has, besides the modules that are borrowed.
const ALWAYS: &str = "/README*\n/LICENSE*\n/.gitignore\n/.gitattributes\n/.gitmodules\n/.lfsconfig\n\
                      /.config/\n/dueca.lock\n/comm-objects/\n";
pub(super) const BRANCHES: &str = "refs/remotes/origin/";
/// The remote's tags have a place of their own, so that a fetch never moves one of the user's.
const TAGS: &str = "refs/dueca/tags/";
const DEFAULT_BRANCH: &str = "refs/dueca/head";
/// All of the remote's refs, which are only fetched in the search for a commit.
const EVERYTHING: &str = "+refs/*:refs/dueca/all/*";

const ORIGIN: &str = "remote.origin.url";
/// The setting that tells whether `origin` is still as we left it.
const OUR_ORIGIN: &str = "dueca.origin";

impl Checkout {
    /// Makes a repository with the remote's branches and tags, and with no files yet. A `pin` tells
    /// which kind of ids the remote has; without it, the first try may be of the wrong kind.
    pub(crate) fn fetch_new(root: &Path, remote: &Remote, pin: Option<Oid>) -> Result<Self> {
        let attempt = |hash| -> Result<Result<Self, Complaint>> {
            commits::init_with(root, Some(hash))?;
            let (checkout, url) = (Self::open(root, &remote.name)?, remote.url());
            checkout
                .change(&["remote", "add", "--", "origin", &url])
                .run()?;
            checkout.change(&["config", OUR_ORIGIN, &url]).run()?;
            checkout.allow_links()?;
            checkout.make_sparse(ALWAYS)?;
            Ok(checkout.fetch_branches(remote)?.map(|()| checkout))
        };
        announce(remote);
        let hash = pin.map_or(Hash::Sha1, Oid::hash);
        let mut fetched = attempt(hash)?;
        // Of a bundle of the other kind, git only says that it is corrupt.
        let is_bundle = Path::new(&remote.expanded).is_file();
        if fetched
            .as_ref()
            .is_err_and(|complaint| complaint.is_about_hash() || is_bundle)
        {
            fs::remove_dir_all(root.join(".git")).on("empty", root)?;
            fetched = attempt(hash.other())?;
        }
        Ok(fetched.map_err(|complaint| remote.unreachable(&complaint))?)
    }

    /// Overrides a global `core.symlinks=false`. Where the file system has no links, git has put
    /// that in the new repository's own settings, and there it stays.
    pub(super) fn allow_links(&self) -> Result {
        let arguments = ["config", "--show-origin", "--bool", "core.symlinks"];
        match self.query(&arguments).answer() {
            Some(line) if line.ends_with("\tfalse") && !line.starts_with("file:.git/config\t") => {
                self.change(&["config", "core.symlinks", "true"]).run()
            }
            _ => Ok(()),
        }
    }

    /// A setting as it is written, where git has not yet applied `insteadOf`.
    fn setting(&self, key: &str) -> Option<String> {
        self.query(&["config", "--get", key]).answer()
    }

    pub(crate) fn has_origin(&self, remote: &Remote) -> bool {
        self.setting(ORIGIN)
            .is_some_and(|url| logins::without(&url) == remote.expanded)
    }

    /// Brings the remote's branches and tags up to date, unless that has just been done.
    pub(crate) fn fetch(&self, remote: &Remote) -> Result {
        if self.is_fetched.get() {
            return Ok(());
        }
        announce(remote);
        // As in any clone, `origin` keeps the password that the checkout was first fetched with.
        let origin = self.setting(ORIGIN);
        origin.iter().for_each(|url| _ = logins::set_aside(url));
        match self.fetch_branches(remote)? {
            Ok(()) => {}
            Err(complaint) if complaint.is_about_hash() => bail!(
                "`{}` has another kind of commit ids than `{}`: {complaint}", remote.expanded, ui::shown(&self.root);
                "move that folder away, and run `dueca update {}`", remote.name
            ),
            Err(complaint) => return Err(remote.unreachable(&complaint).into()),
        }
        // `origin` follows a changed URL, unless the user has pointed it elsewhere.
        let url = remote.url();
        if origin.as_ref().is_some_and(|old| *old != url) && origin == self.setting(OUR_ORIGIN) {
            self.change(&["config", ORIGIN, &url]).run()?;
            self.change(&["config", OUR_ORIGIN, &url]).run()?;
        }
        Ok(())
    }

    fn fetch_branches(&self, remote: &Remote) -> Result<Result<(), Complaint>> {
        let specs = [
            &*format!("+refs/heads/*:{BRANCHES}*"),
            &format!("+refs/tags/*:{TAGS}*"),
            // As a pattern, `HEAD` may be missing; and it is, where it names a branch that was never pushed.
            &format!("+HEAD*:{DEFAULT_BRANCH}*"),
        ];
        let fetched = self.fetch_specs(remote, &specs)?;
        self.is_fetched.set(fetched.is_ok());
        Ok(fetched)
    }

    fn fetch_specs(&self, remote: &Remote, specs: &[&str]) -> Result<Result<(), Complaint>> {
        let arguments = [
            "fetch",
            "--quiet",
            "--no-tags",
            "--prune",
            "--no-recurse-submodules",
            // Without this, git takes nothing from a remote that is a shallow clone.
            "--update-shallow",
            "--",
            &remote.url(),
        ];
        let mut fetch = self.change(&[&arguments, specs].concat());
        if specs.iter().any(|spec| spec.parse::<Oid>().is_ok()) {
            // Before git 2.26 the default is a protocol that gives only what a ref points at.
            fetch = fetch.setting("protocol.version=2");
        }
        Ok(fetch.contact()?.map(drop))
    }

    /// Fetches one ref or commit. It is no failure if the remote does not have it.
    fn fetch_one(&self, remote: &Remote, name: &str) -> Result<Option<Oid>> {
        const ABSENT: [&str; 6] = [
            "find remote ref",
            "not our ref",
            "unadvertised object",
            "Unable to find",
            "did not send all necessary objects",
            "bad object",
        ];
        match self.fetch_specs(remote, &[name])? {
            Ok(()) => Ok(self.commit_of("FETCH_HEAD")),
            Err(complaint) if complaint.has_any(&ABSENT) => Ok(None),
            Err(complaint) => Err(remote.unreachable(&complaint).into()),
        }
    }

    /// A version that is no branch or tag: another ref, such as `refs/pull/7/head`, or a commit,
    /// to which no branch needs to lead.
    pub(super) fn seek(&self, remote: &Remote, version: &str) -> Result<Option<Oid>> {
        if !could_be_commit(version) {
            // A leading `+` would be read as a flag.
            let is_name = is_ref_name(version) && !version.starts_with('+');
            return if is_name {
                self.fetch_one(remote, version)
            } else {
                Ok(None)
            };
        }
        let is_whole = version.parse::<Oid>().is_ok();
        // The start of an id could also be the name of one of the user's branches.
        let is_meant =
            |commit: &Oid| is_whole || commit.to_string().starts_with(&version.to_lowercase());
        let here = || self.commit_of(version).filter(is_meant);
        if let Some(commit) = here() {
            return Ok(Some(commit));
        }
        if is_whole && let Some(commit) = self.fetch_one(remote, version)? {
            return Ok(Some(commit));
        }
        self.fetch_specs(remote, &[EVERYTHING])?
            .map_err(|complaint| remote.unreachable(&complaint))?;
        Ok(here())
    }

    /// The commit that a version means at the remote.
    pub(crate) fn find(&self, remote: &Remote, version: Option<&str>) -> Result<Oid> {
        self.fetch(remote)?;
        let branches = self.references(BRANCHES)?;
        let Some(version) = version else {
            return self.default_branch(remote, &branches);
        };
        let tags = self.references(TAGS)?;
        let tag = |name: &str| {
            tags.get(name)
                .and_then(|tag| self.commit_of(&tag.to_string()))
        };
        let branch = |name: &str| branches.get(name).copied();
        let found = match (branch(version), tag(version)) {
            (Some(branch), Some(tag)) if branch != tag => {
                return Err(remote.ambiguous_version(version).into());
            }
            (None, None) => version
                .strip_prefix("refs/heads/")
                .and_then(branch)
                .or_else(|| version.strip_prefix("refs/tags/").and_then(tag)),
            (branch, tag) => branch.or(tag),
        };
        if let Some(commit) = found {
            return Ok(commit);
        }
        let known = Vec::from_iter(branches.keys().chain(tags.keys()));
        self.seek(remote, version)?
            .ok_or_else(|| remote.unknown_version(version, &known).into())
    }

    fn default_branch(&self, remote: &Remote, branches: &BTreeMap<String, Oid>) -> Result<Oid> {
        let only = branches.values().next().filter(|_| branches.len() == 1);
        let usual = branches.get("main").or(branches.get("master")).or(only);
        self.commit_of(DEFAULT_BRANCH)
            .or(usual.copied())
            .ok_or_else(|| {
                let (name, url) = (&remote.name, &remote.expanded);
                let remedy = match branches.is_empty() {
                    true => "push a commit to it first",
                    false => "choose a branch with `--version`",
                };
                error(format!("`{name}` has no default branch at `{url}`"))
                    .help(remedy)
                    .into()
            })
    }

    /// Fetches only if the commit is not here yet.
    pub(crate) fn obtain(&self, remote: &Remote, commit: Oid) -> Result {
        if self.head() == Some(commit) || self.commit_of(&commit.to_string()).is_some() {
            return Ok(());
        }
        self.fetch(remote)?;
        if self.seek(remote, &commit.to_string())?.is_some() {
            return Ok(());
        }
        let name = &remote.name;
        bail!(
            "`{name}` is pinned at {}, which `{}` does not have", short(commit), remote.expanded;
            "have that commit pushed again, or take its newest with `dueca update {name}`"
        )
    }
}

fn announce(remote: &Remote) {
    ui::status(
        "Fetching",
        format!("{} from {}", remote.name, remote.written),
    );
}
