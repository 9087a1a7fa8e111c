//! Making repositories, commits and tags, with the user's templates, hooks and signing key.

use std::fs;
use std::path::Path;

use super::oid::Hash;
use super::program::{Complaint, Git};
use super::remote::is_ref_name;
use super::{Checkout, Remote, index};
use crate::error::{Context, Result, bail};
use crate::ui;

/// Makes a repository on branch `main`.
pub(crate) fn init(root: &Path) -> Result {
    init_with(root, None)
}

/// With no `hash`, the user's settings choose it.
pub(super) fn init_with(root: &Path, hash: Option<Hash>) -> Result {
    let init = |arguments: &[&str]| {
        let git = Git::change(root, arguments);
        match hash {
            Some(hash) => git.env("GIT_DEFAULT_HASH", hash.name()),
            None => git,
        }
    };
    match init(&["init", "--quiet", "--initial-branch=main"]).attempt()? {
        Ok(_) => Ok(()),
        // That option came with git 2.28.
        Err(complaint) if complaint.is_about_usage() => {
            init(&["init", "--quiet"]).run()?;
            Git::change(root, &["symbolic-ref", "HEAD", "refs/heads/main"]).run()
        }
        Err(complaint) => bail!(
            "cannot make a repository in `{}`: {complaint}",
            ui::shown(root)
        ),
    }
}

/// Makes the first commit. `origin` is set before that, because the user's settings may depend on it.
pub(crate) fn start(root: &Path, origin: Option<&Remote>, message: &str) -> Result {
    if let Some(remote) = origin {
        Git::change(root, &["remote", "add", "--", "origin", &remote.url()]).run()?;
    }
    commit_all(root, message)
}

/// Pushes what [`start`] has made with that message.
pub(crate) fn publish(root: &Path, remote: &Remote, message: &str) -> Result {
    let push = || {
        Git::change(
            root,
            &["push", "--quiet", "--set-upstream", "origin", "main"],
        )
        .contact()
    };
    let mut pushed = push()?;
    // An empty remote lists no ids, so only a push shows which kind it takes.
    if pushed.as_ref().is_err_and(Complaint::is_about_hash) {
        let hash = Checkout::open(root, &remote.name)?.revision("HEAD")?.hash();
        fs::remove_dir_all(root.join(".git")).on("empty", root)?;
        init_with(root, Some(hash.other()))?;
        start(root, Some(remote), message)?;
        pushed = push()?;
    }
    match pushed {
        Ok(_) => Ok(()),
        Err(complaint) => bail!(
            "cannot push `{}` to `{}`: {complaint}", remote.name, remote.expanded;
            "`git push` to that URL must work: check your access, and the rules of its hooks"
        ),
    }
}

/// Commits every file that the project's own `.gitignore` files do not list.
pub(crate) fn commit_all(root: &Path, message: &str) -> Result {
    index::add_new(
        root,
        Path::new("."),
        &["--exclude-per-directory=.gitignore"],
    )?;
    commit(root, message)
}

/// Commits what is staged, and the changes to tracked files.
fn commit(root: &Path, message: &str) -> Result {
    let commit = || {
        Git::change(root, &["commit", "--quiet", "--all", "--message", message])
            .setting(index::ANY_LINE_ENDS)
            // One small commit is not worth a process that looks whether to tidy up.
            .setting("maintenance.auto=false")
    };
    if let Err(complaint) = as_someone(commit)? {
        bail!("git did not make the commit `{message}`: {complaint}"; "`git commit` must work with your hooks and your signing key");
    }
    Ok(())
}

/// A first project is often made before git has been told who its user is.
fn as_someone<'a>(git: impl Fn() -> Git<'a>) -> Result<Result<Vec<u8>, Complaint>> {
    const NOBODY: [&str; 3] = ["tell me who you are", "auto-detect", "empty ident name"];
    match git().attempt()? {
        Err(complaint) if complaint.has_any(&NOBODY) => git()
            .setting("user.name=dueca")
            .setting("user.email=dueca@localhost")
            .attempt(),
        outcome => Ok(outcome),
    }
}

pub(crate) fn is_tag_name(name: &str) -> bool {
    name != "HEAD" && is_ref_name(name)
}

impl Checkout {
    /// Makes an annotated tag of the present commit.
    pub(crate) fn tag(&self, name: &str, message: &str) -> Result {
        // `--annotate` would switch `tag.forceSignAnnotated` off.
        let arguments = ["tag", "--cleanup=whitespace", "--file=-", "--", name];
        if let Err(complaint) = as_someone(|| self.change(&arguments).input(message.as_bytes()))? {
            bail!("git did not make the tag `{name}`: {complaint}"; "`git tag` must work with your hooks and your signing key");
        }
        Ok(())
    }

    /// Who git says the user is.
    pub(crate) fn user(&self) -> Result<String> {
        match as_someone(|| self.query(&["var", "GIT_AUTHOR_IDENT"]))? {
            // The time follows the address.
            Ok(user) => Ok(String::from_utf8_lossy(&user)
                .split_inclusive('>')
                .take(1)
                .collect()),
            Err(complaint) => bail!("git does not know who you are: {complaint}"),
        }
    }

    /// Commits one file and tags that commit, or does neither. Nothing else may have changed.
    pub(crate) fn commit_and_tag(
        &self,
        path: &Path,
        message: &str,
        tag: &str,
        note: &str,
    ) -> Result {
        let old = self.revision("HEAD")?.to_string();
        let path = path.strip_prefix(&self.root).unwrap_or(path);
        index::add_new(&self.root, path, &[])
            .and_then(|()| commit(&self.root, message))
            .and_then(|()| self.tag(tag, note))
            .inspect_err(|_| {
                _ = self.change(&["reset", "--quiet", "--soft", &old]).run();
                _ = self.change(&["reset", "--quiet"]).path(path).run();
            })
    }
}
