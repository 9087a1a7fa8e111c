//! Choosing the platform and node that a verb is for, and finding the simulation that runs.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::control;
use crate::error::{Result, bail};
use crate::project::{NodeFolder, Platform, Project};

#[derive(Args)]
pub(super) struct Place {
    /// The folder in run/ [default: the current one, or solo]
    #[arg(long, global = true)]
    pub(super) platform: Option<String>,
    /// The folder in the platform's [default: the current one, or all that run together]
    #[arg(long, global = true)]
    pub(super) node: Option<String>,
}

impl Place {
    /// The one node that is meant. Of a whole platform, that is node 0.
    pub(super) fn node(&self, project: &Project) -> Result<NodeFolder> {
        match self.multi_node_platform(project)? {
            Some(platform) => platform.leader().cloned(),
            None => project.node(self.platform.as_deref(), self.node.as_deref()),
        }
    }

    /// The folder of the node to talk to. If none is named, that is the one node 0 that runs.
    pub(super) fn running(&self) -> Result<PathBuf> {
        let is_named = self.platform.is_some() || self.node.is_some();
        let runs = |folder: &Path| control::open(folder).is_ok();
        if !is_named && runs(".".as_ref()) {
            return Ok(".".into());
        }
        let project = Project::find()?;
        let usual = self.node(&project).map(|node| node.path);
        if is_named || usual.as_deref().is_ok_and(runs) || project.is_within_platform()? {
            return usual;
        }
        let of = |platform| {
            Self {
                platform: Some(platform),
                node: None,
            }
            .node(&project)
            .ok()
        };
        match &Vec::from_iter(
            project
                .platforms()
                .into_iter()
                .filter_map(of)
                .filter(|node| runs(&node.path)),
        )[..]
        {
            [] => usual,
            [node] => Ok(node.path.clone()),
            _ => bail!("several platforms are running"; "choose one with `--platform`"),
        }
    }

    /// The platform, if all its nodes are meant.
    pub(super) fn multi_node_platform(&self, project: &Project) -> Result<Option<Platform>> {
        let name = project.choose_platform(self.platform.as_deref(), self.node.as_deref())?;
        let is_named = self.node.is_some() || project.current_node(&name)?.is_some();
        Ok((!is_named)
            .then(|| project.platform(&name))
            .filter(Platform::has_several_nodes))
    }
}
