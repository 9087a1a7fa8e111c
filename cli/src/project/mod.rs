//! A user's project: where its files are, and what they say.

mod checkouts;
mod class_config;
pub(crate) mod cmake;
mod cpp_sources;
mod donors;
mod inventory;
mod lock;
mod manifest;
mod mapping;
mod module;
mod modules_xml;
mod node_script;
mod node_settings;
mod nodes;
mod platform;
mod platform_template;
mod resolve;
mod toml;
mod turn;
pub(crate) mod type_list;
mod url;
mod wish;
mod working_copy;
pub(crate) mod xml;

use std::fs;
use std::path::PathBuf;

use dueca_codegen::internal::Source;

pub(crate) use self::class_config::ClassConfig;
pub(crate) use self::donors::Access;
pub(crate) use self::lock::Lock;
pub(crate) use self::manifest::Manifest;
pub(crate) use self::mapping::Mapping;
pub(crate) use self::module::{Module, ModuleKind};
pub(crate) use self::modules_xml::{ModuleFlags, ModuleList};
pub(crate) use self::node_script::is_loopback;
pub(crate) use self::node_settings::{Gui, Node, Script, host};
pub(crate) use self::nodes::NodeFolder;
pub(crate) use self::platform::Platform;
pub(crate) use self::platform_template::{ClassTemplate, PlatformTemplate};
pub(crate) use self::resolve::{Needs, Resolver, missing_type};
pub(crate) use self::toml::Toml;
pub(crate) use self::url::{Remote, normalise, project_name};
pub(crate) use self::wish::{Wish, two_versions};
use crate::changes::Changes;
use crate::error::{Result, bail, choices, error};
use crate::{files, ui};

pub(crate) struct Project {
    pub(crate) name: String,
    /// The repository.
    pub(crate) root: PathBuf,
    /// Where generated files go: the outer folder, or the repository itself if it has none.
    pub(crate) home: PathBuf,
}

pub(crate) fn current_folder() -> Result<PathBuf> {
    std::env::current_dir().or_else(
        |cause| bail!("the current folder cannot be used: {cause}"; "`cd` to one that exists"),
    )
}

impl Project {
    pub(crate) fn generated(&self) -> PathBuf {
        self.home.join(".dueca")
    }

    /// The checkout of this project, or of a donor.
    pub(crate) fn checkout(&self, project: &str) -> PathBuf {
        if project == self.name {
            self.root.clone()
        } else {
            self.donors_folder().join(project)
        }
    }

    pub(crate) fn donors_folder(&self) -> PathBuf {
        if self.home == self.root {
            self.generated().join("donors")
        } else {
            self.home.clone()
        }
    }

    /// The caller must hold the turn.
    pub(crate) fn changes(&self) -> Changes {
        Changes::within(&self.home)
    }

    /// The lists of all classes, but for those with faults.
    pub(crate) fn readable_lists(&self) -> impl Iterator<Item = ModuleList> {
        self.classes()
            .into_iter()
            .filter_map(|class| self.module_list(&class).ok())
    }

    /// The top-level folders that can be modules, whether a class lists them or not.
    pub(crate) fn module_folders(&self) -> Vec<String> {
        files::subfolders(&self.root)
            .into_iter()
            .filter(|name| crate::names::is_module(name))
            .filter(|name| !working_copy::is_repository(&self.root.join(name)))
            .collect()
    }

    pub(crate) fn classes(&self) -> Vec<String> {
        files::subfolders(&self.root.join(".config/class"))
    }

    pub(crate) fn class_folder(&self, class: &str) -> PathBuf {
        self.root.join(".config/class").join(class)
    }

    pub(crate) fn machine_file(&self) -> PathBuf {
        self.root.join(".config/machine")
    }

    /// The class that was asked for, or else the one that this working copy builds.
    pub(crate) fn class(&self, wanted: Option<&str>) -> Result<String> {
        let file = self.machine_file();
        let source = (wanted.is_none() && fs::exists(&file).unwrap_or(true))
            .then(|| Source::read(&file))
            .transpose()?;
        let written = source
            .as_ref()
            .map(|source| source.text.trim())
            .filter(|name| !name.is_empty());
        let (name, classes) = (wanted.or(written).unwrap_or("solo"), self.classes());
        if classes.iter().any(|class| class == name) {
            return Ok(name.to_owned());
        }
        let mut unknown = error(format!(
            "there is no machine class `{name}` in `{}`",
            ui::shown(&self.class_folder(""))
        ));
        if let Some(source) = &source {
            unknown = unknown.at(source, &(0..source.text.trim_end().len()));
        }
        Err(unknown
            .maybe_help(choices(name, &classes))
            .help(format!("`dueca new-machine-class {name}` makes it"))
            .into())
    }

    pub(crate) fn module_list(&self, class: &str) -> Result<ModuleList> {
        ModuleList::read(&self.class_folder(class).join("modules.xml"), &self.name)
    }
}
