//! The URLs of repositories, and DUECA's shortcuts for them.

use std::env;
use std::path::{Component, Path, PathBuf};

use dueca_codegen::internal::Diagnostic;

use super::{Project, current_folder};
use crate::error::{Result, choices, error};
pub(crate) use crate::git::Remote;
use crate::git::{self, logins};
use crate::{names, ui};

const ROOT_VARIABLE: &str = "DAPPS_GITROOT";

/// Without a final `/` or `.git`, which make no difference.
fn bare(url: &str) -> &str {
    let url = url.trim_end_matches('/');
    url.strip_suffix(".git")
        .unwrap_or(url)
        .trim_end_matches('/')
}

pub(crate) fn project_name(url: &str) -> Result<String, Diagnostic> {
    let url = &logins::without(url);
    let name = bare(url).rsplit(['/', ':']).next().unwrap_or_default();
    let checked = names::check("project", name)
        .map_err(|error| error.help(format!("the name is the last part of `{url}`")));
    checked.map(|()| name.to_owned())
}

/// As git decides it: a colon before the first slash means a host.
fn is_relative_path(url: &str) -> bool {
    !url.starts_with('/') && !url.split('/').next().unwrap_or_default().contains(':')
}

/// Resolves `.` and `..` in the text alone.
pub(crate) fn normalise(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut normal, part| {
        match part {
            Component::ParentDir => _ = normal.pop(),
            Component::CurDir => {}
            part => normal.push(part),
        }
        normal
    })
}

/// A relative path, counted from a repository's URL.
fn join(url: &str, mut path: &str) -> String {
    let mut base = url.trim_end_matches('/').trim_end_matches("/.git");
    while let Some(((above, last), rest)) = base.rsplit_once('/').zip(path.strip_prefix("../")) {
        if last == ".." {
            break;
        }
        (base, path) = (above, rest);
    }
    format!("{base}/{path}")
}

/// Each shortcut of the environment with what it stands for. Plain `dgr` is last.
fn roots() -> Vec<(String, String)> {
    let variables = env::vars_os()
        .filter_map(|(key, value)| Some((key.into_string().ok()?, value.into_string().ok()?)));
    let root = |(key, value): (String, String)| {
        let suffix = key.strip_prefix(ROOT_VARIABLE)?;
        let name = if suffix.is_empty() {
            suffix
        } else {
            suffix.strip_prefix('_')?
        };
        let slash = if value.ends_with(['/', ':']) { "" } else { "/" };
        (!value.is_empty()).then(|| (format!("dgr{name}"), value + slash))
    };
    let mut roots: Vec<_> = variables.filter_map(root).collect();
    roots.sort_by_key(|(word, root)| (word == "dgr", std::cmp::Reverse(root.len()), word.clone()));
    roots
}

fn shorten(url: &str) -> String {
    let short = roots()
        .into_iter()
        .find_map(|(word, root)| Some(format!("{word}:///{}", url.strip_prefix(&root)?)));
    short.unwrap_or_else(|| url.to_owned())
}

/// `origin` gives the URL of the project that holds the file.
fn expand(url: &str, origin: impl FnOnce() -> Option<String>) -> Result<String, Diagnostic> {
    let Some((word, rest)) = url.split_once(":///") else {
        return Ok(url.to_owned());
    };
    if word == "origin" || word == "remote" {
        let no_origin = || {
            error(format!(
                "`{url}` is beside this project's `origin`, but it has none"
            ))
        };
        let origin = origin().ok_or_else(|| {
            no_origin().help("add one with `git remote add origin URL`, or write the URL in full")
        })?;
        let folder = bare(&origin)
            .rfind(['/', ':'])
            .map_or("", |at| &origin[..=at]);
        return Ok(format!("{folder}{rest}"));
    }
    let roots = roots();
    match (
        roots.iter().find(|(known, _)| known == word),
        word.strip_prefix("dgr"),
    ) {
        (Some((_, root)), _) => Ok(format!("{root}{rest}")),
        (None, _) if word == "file" => Ok(url.to_owned()),
        (None, Some(name)) => {
            let variable = format!("{ROOT_VARIABLE}_{name}");
            let variable = variable.trim_end_matches('_');
            let error = error(format!("`{url}` needs `{variable}`, which is not set"));
            Err(error.help(format!(
                "set it to the folder of the repositories, like `export {variable}=git@host:group/`"
            )))
        }
        (None, None) => {
            let words: Vec<_> = roots
                .iter()
                .map(|(word, _)| word.as_str())
                .chain(["origin", "file"])
                .collect();
            Err(error(format!("`{word}:///` is no shortcut for a URL"))
                .maybe_help(choices(word, &words)))
        }
    }
}

/// A project's outer folder stands for the repository in it.
fn repository_in(url: &str) -> String {
    let inner = Path::new(url)
        .file_name()
        .map(|name| Path::new(url).join(name));
    let inner =
        inner.filter(|inner| inner.join(".git").exists() && !Path::new(url).join(".git").exists());
    inner.map_or_else(
        || url.to_owned(),
        |inner| inner.to_string_lossy().into_owned(),
    )
}

impl Remote {
    /// From the command line, for a project that does not exist here yet.
    pub(crate) fn outside(url: &str) -> Result<Self> {
        let mut expanded = expand(&repository_in(url), || None)?;
        if is_relative_path(&expanded) {
            expanded = normalise(&current_folder()?.join(expanded))
                .to_string_lossy()
                .into_owned();
        }
        Ok(Self::new(project_name(&expanded)?, url, &expanded))
    }

    /// Where a project of that name could be: below each root, and beside the `origin` of `project`.
    pub(crate) fn candidates(name: &str, project: Option<&Project>) -> Vec<Self> {
        let words = roots()
            .into_iter()
            .map(|(word, _)| word)
            .chain(["origin".into()]);
        let remote = |written: String| {
            let expanded = expand(&written, || git::origin(&project?.root)).ok()?;
            Some(Self::new(name.into(), &written, &expanded))
        };
        words
            .filter_map(|word| remote(format!("{word}:///{name}.git")))
            .collect()
    }

    /// Whether `url` fails only because this computer lacks a root or an `origin`.
    pub(crate) fn depends_on_set_up(url: &str) -> bool {
        url.split_once(":///").is_some_and(|(word, _)| {
            word.starts_with("dgr") || ["origin", "remote"].contains(&word)
        })
    }

    /// From the command line, where a relative path counts from the current folder.
    pub(crate) fn typed(url: &str, project: &Project) -> Result<Self> {
        let url = &*repository_in(url);
        let mut written = shorten(url);
        if is_relative_path(&written) {
            let absolute = normalise(&current_folder()?.join(url));
            let relative = pathdiff::diff_paths(&absolute, &project.root)
                .filter(|path| path.file_name().is_some());
            written = relative.unwrap_or(absolute).to_string_lossy().into_owned();
        }
        let remote = Self::listed(&written, project)?;
        if remote.written != written {
            let warning = error(format!(
                "the project's files get `{}`, without the password, token or user name",
                remote.written
            ));
            ui::warn(warning.help("other working copies need a login of their own, such as from a git credential helper"));
        }
        Ok(remote)
    }

    /// From one of the project's own files.
    pub(crate) fn listed(url: &str, project: &Project) -> Result<Self, Diagnostic> {
        let mut expanded = expand(url, || git::origin(&project.root))?;
        if is_relative_path(&expanded) {
            // In a clone, the path may only be right when counted from the original.
            let here = normalise(&project.root.join(&expanded));
            expanded = match (!here.exists() && project.root.join(".git").exists())
                .then(|| git::origin(&project.root))
                .flatten()
            {
                Some(origin) => join(&origin, &expanded),
                None => here.to_string_lossy().into_owned(),
            };
        }
        Ok(Self::new(project_name(url)?, url, &expanded))
    }

    /// From a file of this donor, where `origin` and relative paths mean the donor's own place.
    pub(crate) fn neighbour(&self, url: &str, project: &Project) -> Result<Self, Diagnostic> {
        let own = logins::restored(&self.written);
        let written = match url.split_once(":///") {
            Some(("origin" | "remote", _)) => expand(url, || Some(own))?,
            _ if is_relative_path(url) => join(&own, url),
            _ => url.to_owned(),
        };
        Self::listed(&written, project)
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let plain = |remote: &Self| logins::place(remote.expanded.trim_start_matches("file://"));
        plain(self) == plain(other)
    }
}
