//! `machinemapping.xml`: the machine class of each node.

use super::Project;
use super::xml::Document;
use crate::error::Result;

pub(crate) struct Mapping(Document);

impl Mapping {
    pub(crate) fn read(project: &Project) -> Result<Self> {
        let document = Document::read(&project.root.join(".config/machinemapping.xml"))?;
        document.expect_only(&document.root, &["node"])?;
        for node in &document.root.children {
            if node.attribute("name").is_none() || node.attribute("machineclass").is_none() {
                let error = document
                    .source
                    .error(&node.span, "this node lacks a `name` or a `machineclass`");
                return Err(error
                    .help(r#"write it like `<node name="solo" machineclass="solo"/>`"#)
                    .into());
            }
        }
        Ok(Self(document))
    }

    /// Of two entries for one node, the last counts.
    pub(crate) fn class_of(&self, node: &str) -> Option<&str> {
        self.0
            .root
            .children
            .iter()
            .rfind(|entry| entry.attribute("name") == Some(node))?
            .attribute("machineclass")
    }
}
