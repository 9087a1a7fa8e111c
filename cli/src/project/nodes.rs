//! The folders `run/<platform>/<node>`.

use std::path::PathBuf;

use super::{Mapping, Project, current_folder};
use crate::error::{Result, choices, error};
use crate::{files, ui};

#[derive(Clone)]
pub(crate) struct NodeFolder {
    pub(crate) name: String,
    pub(crate) path: PathBuf,
}

impl NodeFolder {
    pub(crate) fn platform(&self) -> String {
        files::folder_of(&self.path)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }
}

impl Project {
    pub(crate) fn platforms(&self) -> Vec<String> {
        files::subfolders(&self.root.join("run"))
            .into_iter()
            .filter(|name| name != "run-data")
            .collect()
    }

    /// A line for each node of a platform, with its class and the modules that it borrows.
    pub(crate) fn borrowed_by_node(&self, platform: &str) -> Result<String> {
        let mapping = Mapping::read(self)?;
        let line = |node: String| {
            let class = self.class(mapping.class_of(&node))?;
            let donors = self
                .module_list(&class)?
                .projects
                .into_iter()
                .filter(|entry| entry.url.is_some());
            let modules: String = donors
                .flat_map(|entry| {
                    entry
                        .modules
                        .into_iter()
                        .map(move |module| format!(" {}/{}", entry.name, module.name))
                })
                .collect();
            Ok(format!(
                "Node:     {node}, class {class}{}{modules}\n",
                if modules.is_empty() { "" } else { ", borrows" }
            ))
        };
        files::subfolders(&self.root.join("run").join(platform))
            .into_iter()
            .map(line)
            .collect()
    }

    /// The first folder on the way from `folder` to the current one.
    fn current_in(folder: &std::path::Path) -> Result<Option<String>> {
        let current = current_folder()?;
        let first = current
            .strip_prefix(folder)
            .ok()
            .and_then(|rest| rest.iter().next());
        Ok(first.map(|name| name.to_string_lossy().into()))
    }

    pub(crate) fn is_within_platform(&self) -> Result<bool> {
        Ok(Self::current_in(&self.root.join("run"))?.is_some())
    }

    pub(crate) fn current_node(&self, platform: &str) -> Result<Option<String>> {
        Self::current_in(&self.root.join("run").join(platform))
    }

    /// What is not named follows from the current folder; or else it is `solo`, or the only choice.
    pub(crate) fn choose_platform(
        &self,
        platform: Option<&str>,
        node: Option<&str>,
    ) -> Result<String> {
        let (run, platforms) = (self.root.join("run"), self.platforms());
        let has_node =
            |platform: &&String| node.is_some_and(|node| run.join(platform).join(node).is_dir());
        let with_node: Vec<_> = platforms.iter().filter(has_node).collect();
        let only = with_node
            .first()
            .filter(|_| with_node.len() == 1)
            .map(|name| name.as_str());
        let current = Self::current_in(&run)?.filter(|name| name != "run-data");
        choose(
            "platform",
            platform.or(current.as_deref()).or(only),
            &platforms,
            &run,
        )
    }

    pub(crate) fn node(&self, platform: Option<&str>, node: Option<&str>) -> Result<NodeFolder> {
        let platform = self.choose_platform(platform, node)?;
        let (folder, current) = (
            self.root.join("run").join(&platform),
            self.current_node(&platform)?,
        );
        let name = choose(
            "node",
            node.or(current.as_deref()),
            &files::subfolders(&folder),
            &folder,
        )?;
        Ok(NodeFolder {
            path: folder.join(&name),
            name,
        })
    }
}

fn choose(
    what: &str,
    wanted: Option<&str>,
    present: &[String],
    folder: &std::path::Path,
) -> Result<String> {
    let only = present.first().filter(|_| present.len() == 1);
    let name = wanted.or(only.map(String::as_str)).unwrap_or("solo");
    if present.iter().any(|other| other == name) {
        return Ok(name.to_owned());
    }
    let folder = ui::shown(folder);
    let message = match wanted {
        None if !present.is_empty() => {
            format!("`{folder}` has several, so choose one with `--{what}`")
        }
        _ => format!("there is no {what} `{name}` in `{folder}`"),
    };
    Err(error(message)
        .maybe_help(choices(wanted.unwrap_or_default(), present))
        .into())
}
