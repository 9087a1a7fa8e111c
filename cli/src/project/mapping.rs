//! `machinemapping.xml`: the machine class of each node.

use std::path::Path;

use dueca_codegen::internal::Diagnostic;

use super::Project;
use super::xml::{Document, Element};
use crate::error::{Result, choices};

pub(crate) struct Mapping(Document);

impl Mapping {
    pub(crate) fn read(project: &Project) -> Result<Self> {
        let path = project.root.join(".config/machinemapping.xml");
        let document = Document::read_or(&path, "nodes", "machinemapping")?;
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

    pub(crate) fn path(&self) -> &Path {
        &self.0.source.path
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.0.bytes()
    }

    pub(crate) fn nodes(&self) -> Vec<&str> {
        self.0
            .root
            .children
            .iter()
            .filter_map(|entry| entry.attribute("name"))
            .collect()
    }

    /// Of two entries for one node, the last counts.
    fn entry(&self, node: &str) -> Option<&Element> {
        self.0
            .root
            .children
            .iter()
            .rfind(|entry| entry.attribute("name") == Some(node))
    }

    pub(crate) fn class_of(&self, node: &str) -> Option<&str> {
        self.entry(node)?.attribute("machineclass")
    }

    pub(crate) fn is_sparse(&self, node: &str) -> bool {
        self.entry(node)
            .is_some_and(|entry| entry.is_set("sparse-checkout"))
    }

    /// A node's name has one class on all platforms.
    pub(crate) fn add(&mut self, node: &str, class: &str) -> Result {
        match self.entry(node).zip(self.class_of(node)) {
            Some((_, old)) if old == class => {}
            Some((entry, old)) => {
                let error = self.0.source.error(
                    &entry.span,
                    format!("a node `{node}` is of class `{old}` already"),
                );
                return Err(error.help("a node's name has one class on all platforms; use that class, or another name").into());
            }
            None => {
                let line = self.0.root.new_child(
                    "node",
                    &[
                        ("name", node),
                        ("machineclass", class),
                        ("sparse-checkout", "true"),
                    ],
                    "",
                );
                self.0 = self.0.with_lines(&self.0.root, &[line])?;
            }
        }
        Ok(())
    }

    /// An error for each node whose class is not among `classes`.
    pub(crate) fn unknown_classes(&self, classes: &[String]) -> Vec<Diagnostic> {
        let fault = |entry: &Element| {
            let class = entry
                .attribute("machineclass")
                .filter(|class| !classes.iter().any(|known| known == class))?;
            Some(
                self.0
                    .source
                    .error(&entry.span, format!("there is no machine class `{class}`"))
                    .maybe_help(choices(class, classes)),
            )
        };
        self.0.root.children.iter().filter_map(fault).collect()
    }
}
