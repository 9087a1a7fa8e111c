//! The nodes of a platform that run together, and the computers that they belong on.

use dueca_codegen::internal::Diagnostic;

use super::node_script::{NodeScript, is_here, is_loopback};
use super::{Mapping, NodeFolder, Project, Script};
use crate::error::{Result, bail, error};
use crate::{files, ui};

pub(crate) struct Platform {
    pub(crate) name: String,
    pub(crate) nodes: Vec<(NodeFolder, NodeScript)>,
}

impl Project {
    pub(crate) fn platform(&self, name: &str) -> Platform {
        let folder = self.root.join("run").join(name);
        let node = |name: String| {
            let path = folder.join(&name);
            let script = NodeScript::read(&path);
            (NodeFolder { name, path }, script)
        };
        let mut nodes = Vec::from_iter(files::subfolders(&folder).into_iter().map(node));
        nodes
            .retain(|(node, _)| node.has_script(0) || node.path.join("dueca_frozen.json").exists());
        Platform {
            name: name.into(),
            nodes,
        }
    }

    /// Whether a node of this class is one of several.
    pub(crate) fn is_networked(&self, class: &str) -> Result<bool> {
        let mapping = Mapping::read(self)?;
        let is_of_class = |node: &str| {
            self.class(mapping.class_of(node))
                .is_ok_and(|own| own == class)
        };
        Ok(self.platforms().iter().any(|name| {
            let nodes = self.platform(name).nodes;
            nodes.iter().any(|(node, script)| {
                is_of_class(&node.name) && script.count.map_or(nodes.len(), usize::from) > 1
            })
        }))
    }
}

impl NodeFolder {
    /// 0 is the node's own script, and 1 the model's.
    fn has_script(&self, which: usize) -> bool {
        self.script(which).is_some()
    }

    pub(crate) fn script(&self, which: usize) -> Option<std::path::PathBuf> {
        let paths =
            [Script::Python, Script::Scheme].map(|script| self.path.join(script.files()[which]));
        paths.into_iter().find(|path| path.exists())
    }
}

impl Platform {
    /// Whether its folders are one simulation, and not so many that each run alone.
    pub(crate) fn has_several_nodes(&self) -> bool {
        self.nodes.len() > 1 && self.nodes.iter().all(|(_, script)| script.count != Some(1))
    }

    /// Warnings of what the master would refuse. They are no errors, since a lab may keep a spare node.
    pub(crate) fn clashes(&self) -> Vec<Diagnostic> {
        let nodes = Vec::from_iter(
            self.nodes
                .iter()
                .filter(|(_, script)| script.count > Some(1)),
        );
        let clash = |(a, first): &(NodeFolder, NodeScript),
                     (b, second): &(NodeFolder, NodeScript)| {
            let (what, remedy) = match (first.number, first.count, second.count) {
                (Some(number), ..) if first.number == second.number => (
                    format!("are both node {number}"),
                    "give each its own number",
                ),
                (_, Some(one), Some(other)) if one != other => (
                    format!("count {one} and {other} nodes"),
                    "give both the same count",
                ),
                _ if first.is_master && second.is_master => (
                    "are both the master".into(),
                    "make one a peer, as `new-node --cmaster HOST` does",
                ),
                _ => return None,
            };
            let text = format!(
                "`{}` and `{}` {what}, so they cannot run together",
                ui::shown(&a.path),
                ui::shown(&b.path)
            );
            Some(error(text).help(remedy).into_warning())
        };
        let with_earlier = |index: usize| {
            nodes[..index]
                .iter()
                .find_map(|earlier| clash(earlier, nodes[index]))
        };
        (0..nodes.len()).filter_map(with_earlier).collect()
    }

    pub(crate) fn leader(&self) -> Result<&NodeFolder> {
        let numbered = self
            .nodes
            .iter()
            .find(|(_, script)| script.number == Some(0));
        let with_model = || {
            self.nodes
                .iter()
                .find(|(node, script)| script.number.is_none() && node.has_script(1))
        };
        match numbered.or_else(with_model) {
            Some((node, _)) => Ok(node),
            None => bail!(
                "no node of platform `{}` is node 0", self.name;
                "give one the number 0 and the model script, or name a node with `--node`"
            ),
        }
    }

    /// The computer of a node, unless it is this one. Without an address, a node's name is its host's.
    pub(crate) fn other_host<'a>(
        &'a self,
        (node, script): &'a (NodeFolder, NodeScript),
    ) -> Option<&'a str> {
        let master = self
            .nodes
            .iter()
            .find_map(|(_, script)| script.master.as_deref());
        let by_name = match master {
            Some(master) if script.is_master || is_loopback(master) => master,
            Some(_) => &node.name,
            None => "localhost",
        };
        Some(script.interface.as_deref().unwrap_or(by_name)).filter(|host| !is_here(host))
    }
}
