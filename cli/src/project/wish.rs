//! What the lists say of a donor: its URL and its version.

use std::path::Path;

use dueca_codegen::internal::Diagnostic;

use super::{Lock, ModuleList, Project, Remote};
use crate::error::{Result, error};
use crate::git::Oid;
use crate::{files, ui};

#[derive(Clone)]
pub(crate) struct Wish {
    pub(crate) remote: Remote,
    pub(crate) version: Option<String>,
    /// The class or the donor whose list it is, as words for a message.
    pub(super) by: String,
    /// For a donor of a donor: what that one had pinned.
    pub(super) tried: Option<Oid>,
}

impl Wish {
    /// From one of the project's own lists.
    pub(crate) fn of_class(
        project: &Project,
        list: &ModuleList,
        name: &str,
    ) -> Result<Option<Self>> {
        let Some((entry, url)) = list.donor(name) else {
            return Ok(None);
        };
        let remote =
            Remote::listed(url, project).map_err(|error| list.locate(error, &entry.span))?;
        if remote.written != url {
            let warning = error(format!(
                "`{}` holds a password, token or user name in the URL of `{name}`",
                ui::shown(list.path())
            ));
            ui::warn_once(warning.help(format!(
                "write `{}` there, use a git credential helper, and change a password or token if it was ever pushed",
                remote.written
            )));
        }
        Ok(Some(Self {
            remote,
            version: entry.version.clone(),
            by: list.class(),
            tried: None,
        }))
    }

    /// From the lists of `lender`, whose files are in `root`.
    pub(crate) fn of_lender(
        project: &Project,
        lender: &Remote,
        root: &Path,
        name: &str,
    ) -> Result<Option<Self>> {
        let Some(list) = list_with(root, &lender.name, name) else {
            return Ok(None);
        };
        let (entry, url) = list.donor(name).expect("the list was chosen for it");
        let pin = Lock::read(root)
            .ok()
            .and_then(|mut lock| lock.pins.remove(name));
        Ok(Some(Self {
            remote: lender
                .neighbour(url, project)
                .map_err(|error| error.at(list.source(), &entry.span))?,
            version: entry.version.clone(),
            by: format!("project `{}`", lender.name),
            tried: pin
                .filter(|pin| pin.version == entry.version)
                .map(|pin| pin.commit),
        }))
    }

    /// What the project's other classes say of the same donor. They all share its checkout.
    pub(super) fn of_other_classes(&self, project: &Project) -> Vec<Self> {
        let others = project
            .readable_lists()
            .filter(|list| list.class() != self.by);
        others
            .filter_map(|list| Self::of_class(project, &list, &self.remote.name).ok()?)
            .collect()
    }

    pub(super) fn agree(&self, other: &Self) -> Result<(), Diagnostic> {
        if self.version == other.version {
            return Ok(());
        }
        Err(two_versions(
            &self.remote.name,
            [self, other].map(|wish| (wish.version.as_deref(), &*wish.by)),
        ))
    }
}

/// The first list of project `owner`, in `root`, that has donor `name`.
pub(super) fn list_with(root: &Path, owner: &str, name: &str) -> Option<ModuleList> {
    let folder = root.join(".config/class");
    let mut classes = files::subfolders(&folder);
    classes.sort_by_key(|class| class != "solo");
    let paths = classes
        .iter()
        .map(|class| folder.join(class).join("modules.xml"))
        .filter(|path| files::is_inside(path, root));
    // Lists of classes that nobody builds any more are often broken.
    paths
        .filter_map(|path| ModuleList::read(&path, owner).ok())
        .find(|list| list.donor(name).is_some())
}

/// Each version comes with who asks for it.
pub(crate) fn two_versions(name: &str, versions: [(Option<&str>, &str); 2]) -> Diagnostic {
    let [first, second] = versions.map(|(version, by)| match version {
        Some(version) => format!("`{version}` for {by}"),
        None => format!("its default branch for {by}"),
    });
    error(format!("`{name}` is needed in two versions: {first}, and {second}"))
        .help(format!("a project has one checkout of `{name}`; give it the same `<version>` in the `modules.xml` of every class"))
}
