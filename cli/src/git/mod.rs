//! Git. Repositories are read and made with libgit2. The `git` program does what that cannot:
//! fetching with the user's ssh set-up, and sparse checkouts.

mod checkout;
mod program;

use std::path::Path;

use dueca_codegen::internal::Diagnostic;
use git2::{IndexAddOption, Oid, Repository, RepositoryInitOptions, Signature};

pub(crate) use self::checkout::Checkout;
use crate::error::{Result, bail, choices, error};
use crate::project::Remote;
use crate::ui;

pub(crate) fn short(commit: Oid) -> String {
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

/// Checks that a remote answers and has that version, without fetching from it.
pub(crate) fn probe(folder: &Path, remote: &Remote, version: Option<&str>) -> Result {
    let listing = program::contact(
        folder,
        &["ls-remote", "--refs", "--", &remote.expanded],
        remote,
    )?;
    let references: Vec<_> = listing
        .lines()
        .filter_map(|line| line.split('\t').nth(1))
        .collect();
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
                && !references.contains(&version)
                && version.parse::<Oid>().is_err() =>
        {
            Err(unknown_version(remote, version, &names).into())
        }
        _ => Ok(()),
    }
}

fn unknown_version(remote: &Remote, version: &str, known: &[impl AsRef<str>]) -> Diagnostic {
    error(format!(
        "`{}` has no branch, tag or commit `{version}`",
        remote.name
    ))
    .maybe_help(choices(version, known))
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
    index.write()?;
    let tree = repository.find_tree(index.write_tree()?)?;
    // A first project is often made before git has been told who its user is.
    let author = repository
        .author_from_env()
        .or_else(|_| Signature::now("dueca", "dueca@localhost"))?;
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
    Ok(())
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
