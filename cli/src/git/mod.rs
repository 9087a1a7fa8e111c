//! Git. Repositories are read and made with libgit2. The `git` program does what that cannot:
//! fetching with the user's ssh set-up, and sparse checkouts.

mod checkout;
mod history;
mod own;
mod program;
mod sparse;

use std::path::Path;

use dueca_codegen::internal::Diagnostic;
use git2::{Index, IndexAddOption, Oid, Repository, RepositoryInitOptions, Signature};

pub(crate) use self::checkout::Checkout;
use crate::error::{Result, bail, choices, error};
use crate::project::Remote;
use crate::ui;

pub(crate) fn short(commit: impl ToString) -> String {
    commit.to_string()[..10].to_owned()
}

pub(crate) fn origin(root: &Path) -> Option<String> {
    Some(
        Repository::open(root)
            .ok()?
            .find_remote("origin")
            .ok()?
            .url()
            .ok()?
            .to_owned(),
    )
}

/// The branches and tags of a remote, without fetching from it.
pub(crate) fn references(remote: &Remote) -> Result<Vec<String>> {
    let listing = program::contact(
        Path::new("."),
        &["ls-remote", "--refs", "--", &remote.expanded],
        remote,
    )?;
    Ok(listing
        .lines()
        .filter_map(|line| line.split('\t').nth(1))
        .map(String::from)
        .collect())
}

/// Checks that a remote answers and has that version.
pub(crate) fn probe(remote: &Remote, version: Option<&str>) -> Result {
    let references = references(remote)?;
    let names: Vec<_> = references
        .iter()
        .filter_map(|reference| reference.splitn(3, '/').nth(2))
        .collect();
    match version {
        _ if names.is_empty() => {
            bail!("`{}` is empty", remote.expanded; "push a commit to it first")
        }
        // Whether it has a commit shows only on fetching.
        Some(version)
            if !names.contains(&version)
                && !references.iter().any(|reference| reference == version)
                && version.parse::<Oid>().is_err() =>
        {
            Err(unknown_version(remote, version, &names).into())
        }
        _ => Ok(()),
    }
}

fn ambiguous_version(remote: &Remote, version: &str) -> Diagnostic {
    error(format!(
        "`{}` has both a branch and a tag `{version}`",
        remote.name
    ))
    .help(format!(
        "write `refs/heads/{version}` or `refs/tags/{version}`"
    ))
}

fn unknown_version(remote: &Remote, version: &str, known: &[impl AsRef<str>]) -> Diagnostic {
    let known = Vec::from_iter(std::collections::BTreeSet::from_iter(
        known.iter().map(AsRef::as_ref),
    ));
    error(format!(
        "`{}` has no branch, tag or commit `{version}`",
        remote.name
    ))
    .maybe_help(choices(version, &known))
}

/// Makes a repository on branch `main`.
pub(crate) fn init(root: &Path) -> Result<Repository> {
    Ok(Repository::init_opts(
        root,
        RepositoryInitOptions::new()
            .initial_head("main")
            .external_template(false),
    )?)
}

/// Commits every file that is not ignored.
pub(crate) fn commit_all(root: &Path, message: &str) -> Result {
    let repository = Repository::open(root)?;
    let mut index = repository.index()?;
    index.add_all(["*"], IndexAddOption::DEFAULT, None)?;
    commit(&repository, &mut index, message)
}

/// A first project is often made before git has been told who its user is.
fn author(repository: &Repository) -> Result<Signature<'static>> {
    Ok(repository
        .author_from_env()
        .or_else(|_| Signature::now("dueca", "dueca@localhost"))?)
}

fn commit(repository: &Repository, index: &mut Index, message: &str) -> Result {
    let (tree, author) = (
        repository.find_tree(index.write_tree()?)?,
        author(repository)?,
    );
    let committer = repository
        .committer_from_env()
        .unwrap_or_else(|_| author.clone());
    let parent = repository
        .head()
        .and_then(|head| head.peel_to_commit())
        .ok();
    repository.commit(
        Some("HEAD"),
        &author,
        &committer,
        message,
        &tree,
        &Vec::from_iter(&parent),
    )?;
    Ok(index.write()?)
}

/// Takes a folder that is gone out of the index. Like [`stage`], it is a courtesy.
pub(crate) fn unstage(root: &Path, folder: &str) {
    if let Ok(mut index) = Repository::open(root).and_then(|repository| repository.index()) {
        _ = index
            .remove_dir(Path::new(folder), 0)
            .and_then(|()| index.write());
    }
}

pub(crate) fn tracks_any_of(root: &Path, path: &Path) -> bool {
    let index = Repository::open(root).and_then(|repository| repository.index());
    let is_inside = |entry: git2::IndexEntry| {
        root.join(&*String::from_utf8_lossy(&entry.path))
            .starts_with(path)
    };
    index.is_ok_and(|index| index.iter().any(is_inside))
}

/// Moves a folder's entries in the index, as `git mv` does: what was not staged stays so.
pub(crate) fn restage(root: &Path, old: &str, new: &str) {
    _ = Checkout::open(root, "").and_then(|checkout| {
        let mut index = checkout.repository.index()?;
        let prefix = format!("{old}/");
        let moved: Vec<_> = index
            .iter()
            .filter(|entry| entry.path.starts_with(prefix.as_bytes()))
            .collect();
        index.remove_dir(Path::new(old), 0)?;
        for mut entry in moved {
            entry.path.splice(..old.len(), new.bytes());
            index.add(&entry)?;
        }
        Ok(index.write()?)
    });
}

/// Adds new files to the index, so that `git commit -a` does not miss them. It is a courtesy, so
/// its failure is only a warning.
pub(crate) fn stage(root: &Path, path: &Path) {
    let Ok(relative) = path.strip_prefix(root) else {
        return;
    };
    let Ok(repository) = Repository::open(root) else {
        return;
    };
    if let Some(module) = relative
        .to_str()
        .filter(|name| path.is_dir() && crate::names::is_module(name))
    {
        _ = Checkout::open(root, "").and_then(|checkout| checkout.admit(module));
    }
    let staged = repository.index().and_then(|mut index| {
        if index.get_path(relative, 0).is_none() {
            index.add_all([relative], IndexAddOption::DEFAULT, None)?;
            index.write()?;
        }
        Ok(())
    });
    if let Err(cause) = staged {
        ui::warn(
            error(format!(
                "`{}` is not staged: {}",
                ui::shown(path),
                cause.message()
            ))
            .help("stage it with `git add`"),
        );
    }
}
