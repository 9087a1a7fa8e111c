//! Commits, refs and files as the repository has them, without checking anything out.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use super::program::{Entry, Git};
use super::{Checkout, Oid};
use crate::error::{Context, Result, bail};
use crate::files;

impl Checkout {
    pub(super) fn commit_of(&self, name: &str) -> Option<Oid> {
        let resolve = |name: &str| {
            self.query(&["rev-parse", "--quiet", "--verify", name])
                .answer()
        };
        match name {
            _ if name.starts_with('-') => None,
            // A suffix would become part of the text that this form looks for.
            _ if name.starts_with(":/") => resolve(name),
            _ => resolve(&format!("{name}^{{commit}}")),
        }?
        .parse()
        .ok()
    }

    /// What git makes of a name, such as `v1` or `HEAD~2`.
    pub(crate) fn revision(&self, name: &str) -> Result<Oid> {
        match self.commit_of(name) {
            Some(commit) => Ok(commit),
            None => {
                bail!("`{name}` is no revision of this project"; "give a branch, a tag or a commit")
            }
        }
    }

    pub(crate) fn descends(&self, commit: Oid, ancestor: Oid) -> bool {
        let arguments = [
            "merge-base",
            "--is-ancestor",
            &ancestor.to_string(),
            &commit.to_string(),
        ];
        commit != ancestor && self.query(&arguments).answer().is_some()
    }

    /// The refs below `prefix`, by the rest of their names. An annotated tag gives what it points at.
    pub(super) fn references(&self, prefix: &str) -> Result<BTreeMap<String, Oid>> {
        let format = "--format=%(refname) %(*objectname) %(objectname)";
        let listing = self.query(&["for-each-ref", format, prefix]).text()?;
        let reference = |line: &str| {
            let (name, ids) = line.strip_prefix(prefix)?.split_once(' ')?;
            Some((
                name.to_owned(),
                ids.split_whitespace().next()?.parse().ok()?,
            ))
        };
        Ok(listing.lines().filter_map(reference).collect())
    }

    pub(crate) fn tags(&self) -> Result<Vec<String>> {
        Ok(self.references("refs/tags/")?.into_keys().collect())
    }

    /// The tags of the present commit.
    pub(crate) fn tags_here(&self) -> Result<Vec<String>> {
        let mut tags = self.references("refs/tags/")?;
        tags.retain(|_, commit| Some(*commit) == self.head());
        Ok(tags.into_keys().collect())
    }

    /// Writes a top-level file or folder of `commit` to `to`, if there is one. A link to a file of
    /// the same commit gives that file's content.
    pub(crate) fn export(&self, commit: Oid, name: &str, to: &Path) -> Result {
        export(&self.root, &commit.to_string(), name, to)
    }
}

/// With an empty `name`, it writes the whole commit.
fn export(root: &Path, commit: &str, name: &str, to: &Path) -> Result {
    let only = if name.is_empty() { "." } else { name };
    let listing = Git::query(root, &["ls-tree", "-r", "-z", commit, "--", only]).bytes()?;
    let (mut requests, mut targets) = (Vec::new(), Vec::new());
    for entry in Entry::all(&listing) {
        let (path, id) = (
            entry.path,
            entry.fields.rsplit(' ').next().unwrap_or_default(),
        );
        let is_plain = path
            .components()
            .all(|part| matches!(part, Component::Normal(_)));
        let Some(inside) = path.strip_prefix(name).ok().filter(|_| is_plain) else {
            bail!(
                "the commit holds `{}`, which no checkout can have",
                path.display()
            );
        };
        let (target, bytes) = (
            PathBuf::from_iter(to.iter().chain(inside)),
            path.as_os_str().as_bytes(),
        );
        if entry.is_submodule() {
            if !root.join(path).join(".git").exists() {
                bail!("`{}` is a git submodule that is not checked out", path.display(); "run `git submodule update --init`");
            }
            export(&root.join(path), id, "", &to.join(inside))?;
            continue;
        }
        requests.extend(match entry.is_link() && !bytes.contains(&b'\n') {
            true => [commit.as_bytes(), b":./", bytes, b"\n"].concat(),
            false => format!("{id}\n").into_bytes(),
        });
        targets.push((path, target));
    }
    let arguments = [
        "cat-file",
        "--batch=%(objecttype) %(objectsize)",
        "--follow-symlinks",
    ];
    let answers = Git::query(root, &arguments).input(&requests).bytes()?;
    let mut answers = &answers[..];
    for (path, target) in &targets {
        match next_object(&mut answers) {
            Some(("blob", content)) => fs::create_dir_all(files::folder_of(target))
                .and_then(|()| fs::write(target, content))
                .on("write", target)?,
            // A link to a folder within, or to nothing, holds no file of its own.
            Some(("tree" | "dangling" | "loop" | "notdir", _)) if target != to => {}
            Some(_) => {
                bail!("`{}` is a symbolic link that leads to no file of its project", path.display(); "have its owner replace it by a file")
            }
            None => {
                bail!("git does not have the content of `{}`", path.display(); "run `git fetch`")
            }
        }
    }
    Ok(())
}

/// Takes one answer of `cat-file --batch`: a line with its kind and its size, and then its content.
fn next_object<'a>(answers: &mut &'a [u8]) -> Option<(&'a str, &'a [u8])> {
    let (line, rest) = answers.split_at(answers.iter().position(|byte| *byte == b'\n')? + 1);
    let (kind, size) = str::from_utf8(line).ok()?.trim_end().split_once(' ')?;
    let (content, rest) = rest.split_at_checked(size.parse().ok()?)?;
    *answers = rest.get(1..)?;
    Some((kind, content))
}
