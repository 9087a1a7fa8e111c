//! DUECA's policies: shared rules that find something in a project, and edit it.
//!
//! A policy's condition leaves lists of findings in variables, and its actions work from those.

mod action;
mod combine;
mod condition;
mod edit;
mod parameters;
mod record;
mod sources;

use std::collections::BTreeMap;
use std::rc::Rc;

use dueca_codegen::internal::Span;

pub(crate) use self::edit::Edit;
pub(crate) use self::record::Record;
pub(crate) use self::sources::{default_sources, load};
use crate::error::Result;
use crate::project::Project;
use crate::project::xml::{Document, Element};

pub(crate) struct Policy {
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) description: String,
    document: Rc<Document>,
    /// Its place among the root's children.
    index: usize,
}

/// What a condition found, or did not find, in one file.
#[derive(Clone, Default)]
struct Finding {
    holds: bool,
    /// `filename`, counted from the project, and what is known of `module`, `module_project`, `dco` and `dco_project`.
    fields: BTreeMap<String, String>,
    matches: Vec<Match>,
}

#[derive(Clone, Default)]
struct Match {
    span: Span,
    /// For a text with `format`: `g0`, `g1` and so on, or `project` and `dco` or `module`.
    names: BTreeMap<String, String>,
}

#[derive(Default)]
pub(crate) struct Verdict {
    pub(crate) holds: bool,
    /// A line per condition.
    pub(crate) reasons: String,
    variables: BTreeMap<String, Vec<Finding>>,
}

impl Policy {
    fn element(&self) -> &Element {
        &self.document.root.children[self.index]
    }

    pub(crate) fn judge(&self, project: &Project) -> Result<Verdict> {
        let conditions: Vec<_> = self.element().children_named("condition").collect();
        let [condition] = conditions[..] else {
            return Err(self
                .document
                .source
                .error(&self.element().span, "a policy has one `<condition>`")
                .help("combine several with `and` or `or`")
                .into());
        };
        let mut verdict = Verdict::default();
        verdict.holds = condition::judge(project, &self.document, condition, 1, &mut verdict)?;
        Ok(verdict)
    }

    /// The files that its actions would change. None unless its condition holds.
    pub(crate) fn edits(&self, project: &Project, verdict: &Verdict) -> Result<Vec<Edit>> {
        let mut plan = edit::Plan::new(project);
        for element in self
            .element()
            .children_named("action")
            .filter(|_| verdict.holds)
        {
            action::plan(self, element, verdict, &mut plan)?;
        }
        plan.finish()
    }
}
