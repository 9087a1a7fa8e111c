//! Talking to another repository, and the versions that it has.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use dueca_codegen::internal::Diagnostic;

use super::oid::could_be_commit;
use super::program::{Complaint, Git};
use super::{is_in_repository, logins, prompts};
use crate::error::{Result, bail, choices, error};

/// Where a project can be fetched. Neither URL holds a password.
#[derive(Clone)]
pub(crate) struct Remote {
    pub(crate) name: String,
    /// For files: with shortcuts, and with a relative path counted from the project.
    pub(crate) written: String,
    /// Where that leads.
    pub(crate) expanded: String,
}

impl Remote {
    pub(crate) fn new(name: String, written: &str, expanded: &str) -> Self {
        Self {
            name,
            written: logins::without(written),
            expanded: logins::set_aside(expanded),
        }
    }

    /// The URL for git, with its password if one was given.
    pub(super) fn url(&self) -> String {
        logins::restored(&self.expanded)
    }

    pub(super) fn unreachable(&self, complaint: &Complaint) -> Diagnostic {
        const REFUSED: [&str; 6] = [
            "Permission denied",
            "Authentication failed",
            "could not read Username",
            "could not read Password",
            "unable to get password",
            "Host key",
        ];
        prompts::note_failure(complaint);
        let remedy = match complaint.has_any(&REFUSED) {
            true => "the server refused you: check your ssh key or your credentials",
            false => "check the URL, your network and your access",
        };
        let (name, url) = (&self.name, &self.expanded);
        error(format!("cannot reach `{name}` at `{url}`: {complaint}"))
            .help(format!("{remedy}; `git ls-remote` with that URL must work"))
    }

    pub(super) fn ambiguous_version(&self, version: &str) -> Diagnostic {
        let name = &self.name;
        error(format!("`{name}` has both a branch and a tag `{version}`")).help(format!(
            "write `refs/heads/{version}` or `refs/tags/{version}`"
        ))
    }

    pub(super) fn unknown_version(&self, version: &str, known: &[impl AsRef<str>]) -> Diagnostic {
        let known = Vec::from_iter(BTreeSet::from_iter(known.iter().map(AsRef::as_ref)));
        let name = &self.name;
        error(format!("`{name}` has no branch, tag or commit `{version}`"))
            .maybe_help(choices(version, &known))
    }
}

impl Git<'_> {
    /// Like [`Self::attempt`], for a call that talks to a remote.
    pub(super) fn contact(self) -> Result<Result<Vec<u8>, Complaint>> {
        match prompts::batch_ssh(self.folder) {
            Some(ssh) => self.env("GIT_SSH_COMMAND", ssh).attempt(),
            None => self.attempt(),
        }
    }
}

/// The URL of a repository's `origin`, with its password if it has one.
pub(crate) fn origin(root: &Path) -> Option<String> {
    // Each URL of each list may ask for it.
    static FOUND: Mutex<BTreeMap<PathBuf, String>> = Mutex::new(BTreeMap::new());
    let mut found = FOUND.lock().unwrap_or_else(PoisonError::into_inner);
    if !found.contains_key(root) && is_in_repository(root) {
        let url = Git::query(root, &["remote", "get-url", "origin"]).answer()?;
        found.insert(root.to_owned(), url);
    }
    found.get(root).cloned()
}

fn list(remote: &Remote) -> Result<Result<Vec<u8>, Complaint>> {
    Git::query(
        Path::new("."),
        &["ls-remote", "--refs", "--", &remote.url()],
    )
    .contact()
}

/// Why a remote does not answer, or `None` if it does.
pub(crate) fn silence_of(remote: &Remote) -> Result<Option<String>> {
    Ok(list(remote)?.err().map(|complaint| complaint.to_string()))
}

/// The full names of a remote's branches, tags and other refs, without fetching from it.
pub(crate) fn references(remote: &Remote) -> Result<Vec<String>> {
    let listing = list(remote)?.map_err(|complaint| remote.unreachable(&complaint))?;
    Ok(String::from_utf8_lossy(&listing)
        .lines()
        .filter_map(|line| line.split('\t').nth(1))
        .map(String::from)
        .collect())
}

/// Checks that a remote answers and has that version.
pub(crate) fn probe(remote: &Remote, version: Option<&str>) -> Result {
    let references = references(remote)?;
    if references.is_empty() {
        bail!("`{}` is empty", remote.expanded; "push a commit to it first");
    }
    let has = |version: &str| {
        ["", "refs/", "refs/heads/", "refs/tags/", "refs/remotes/"]
            .iter()
            .any(|start| references.contains(&format!("{start}{version}")))
    };
    // Whether it has a commit shows only on fetching.
    let Some(version) = version.filter(|version| !has(version) && !could_be_commit(version)) else {
        return Ok(());
    };
    let names = references.iter().map(|name| {
        let short = name.strip_prefix("refs/heads/");
        short.or(name.strip_prefix("refs/tags/")).unwrap_or(name)
    });
    Err(remote
        .unknown_version(version, &Vec::from_iter(names))
        .into())
}

/// Whether `refs/<name>` is well formed, so that `name` is neither an option nor a pattern.
pub(super) fn is_ref_name(name: &str) -> bool {
    let arguments = ["check-ref-format", &format!("refs/{name}")];
    !name.starts_with('-') && Git::query(Path::new("/"), &arguments).answer().is_some()
}
