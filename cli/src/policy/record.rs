//! `policylist.xml`: the policies that were applied or skipped.

use super::parameters::is_true;
use crate::changes::Changes;
use crate::error::Result;
use crate::project::Project;
use crate::project::xml::{Document, Element};

pub(crate) struct Record(Document);

impl Record {
    pub(crate) fn read(project: &Project) -> Result<Self> {
        Document::read_or(
            &project.root.join(".config/policylist.xml"),
            "policies",
            "policylist",
        )
        .map(Self)
    }

    fn entry(&self, id: &str) -> Option<&Element> {
        self.0
            .root
            .children_named("policy")
            .find(|entry| entry.attribute("id") == Some(id))
    }

    /// `applied` or `skipped`.
    pub(crate) fn of(&self, id: &str) -> Option<&'static str> {
        self.entry(id).map(|entry| {
            if is_true(entry.attribute("ignored")) {
                "skipped"
            } else {
                "applied"
            }
        })
    }

    /// With no `files`, the policy is skipped.
    pub(crate) fn add(&mut self, id: &str, files: Option<&[String]>) -> Result {
        if let Some(old) = self.entry(id) {
            self.0 = self.0.without(old)?;
        }
        let (root, date) = (
            &self.0.root,
            jiff::ZonedDateTime::now()
                .strftime("%Y-%m-%d %H:%M")
                .to_string(),
        );
        let lines = match files {
            None => vec![root.new_child(
                "policy",
                &[("id", id), ("date", &date), ("ignored", "1")],
                "",
            )],
            Some(files) => {
                let files = files
                    .iter()
                    .map(|file| format!("  {}", root.new_child("file", &[], file)));
                let open = root.open_child("policy", &[("id", id), ("date", &date)]);
                [open]
                    .into_iter()
                    .chain(files)
                    .chain([format!("</{}policy>", root.prefix())])
                    .collect()
            }
        };
        self.0 = self.0.with_lines(root, &lines)?;
        Ok(())
    }

    pub(crate) fn save(&self, changes: &mut Changes) -> Result {
        if self.0.edited {
            changes.write(&self.0.source.path, self.0.bytes())
        } else {
            Ok(())
        }
    }
}
