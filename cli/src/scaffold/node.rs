//! The files of a new node and platform.

use minijinja::context;

use super::Files;
use crate::embedded::render;
use crate::project::Node;

impl Node {
    pub(crate) fn files(&self, project: &str) -> Files {
        let scripts = self.script.files();
        let variables = context!(
            project => project, model_script => scripts[1], class => &self.class, number => self.number, count => self.count, address => &self.address, gui => self.gui.name(),
            is_master => self.master.is_none(), master => self.master.as_ref().unwrap_or(&self.address),
            priorities => Vec::from_iter((1..=self.highest_priority).map(|level| 11 + level)),
            levels => Vec::from([1, 2, 3].map(|level| self.highest_priority.min(level)))
        );
        let names = scripts
            .into_iter()
            .take(if self.number == 0 { 2 } else { 1 })
            .chain(["links.script", "clean.script"]);
        names
            .map(|name| {
                (
                    name.to_owned(),
                    render(&format!("node/{name}"), variables.clone()),
                )
            })
            .collect()
    }
}

/// The script that starts all nodes of a platform. Its name is the project's.
pub(crate) fn start_script(
    project: &str,
    platform: &str,
    master: &str,
    zero: &str,
    others: &[String],
) -> (String, String) {
    let mut nodes = vec![master];
    for node in others.iter().map(String::as_str).chain([zero]) {
        if !nodes.contains(&node) {
            nodes.push(node);
        }
    }
    (
        project.into(),
        render(
            "platform/start",
            context!(project => project, platform => platform, master => master, zero => zero, nodes => nodes.join(" ")),
        ),
    )
}
