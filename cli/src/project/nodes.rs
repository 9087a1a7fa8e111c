//! The folders `run/<platform>/<node>`.

use std::path::PathBuf;

use super::{Mapping, Project, current_folder};
use crate::error::{Result, choices, error};
use crate::{files, ui};

pub(crate) struct NodeFolder {
    pub(crate) name: String,
    pub(crate) path: PathBuf,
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

    /// What is not named follows from the current folder; or else it is `solo`, or the only choice.
    pub(crate) fn node(&self, platform: Option<&str>, node: Option<&str>) -> Result<NodeFolder> {
        let (run, current) = (self.root.join("run"), current_folder()?);
        let here: Vec<_> = current
            .strip_prefix(&run)
            .into_iter()
            .flatten()
            .filter_map(|part| part.to_str())
            .collect();
        let platforms = self.platforms();
        let has_node =
            |platform: &&String| node.is_some_and(|node| run.join(platform).join(node).is_dir());
        let with_node: Vec<_> = platforms.iter().filter(has_node).collect();
        let implied =
            here.first()
                .copied()
                .filter(|name| *name != "run-data")
                .or(match with_node[..] {
                    [only] => Some(only.as_str()),
                    _ => None,
                });
        let platform = choose("platform", platform.or(implied), &platforms, &run)?;
        let folder = run.join(&platform);
        let implied = here.get(1).copied().filter(|_| here[0] == platform);
        let name = choose(
            "node",
            node.or(implied),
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
