//! `modules.xml`: the modules of a machine class, by the project that holds them.

use std::path::Path;
use std::sync::Arc;

use dueca_codegen::internal::{Diagnostic, Source, Span};

use super::url::project_name;
use super::xml::{Document, Element};
use crate::error::Result;
use crate::names;

pub(crate) struct ModuleList {
    document: Document,
    owner: String,
    /// In the order of the root's children.
    pub(crate) projects: Vec<ProjectEntry>,
}

pub(crate) struct ProjectEntry {
    pub(crate) name: String,
    /// `None` for the project that holds the list.
    pub(crate) url: Option<String>,
    pub(crate) version: Option<String>,
    pub(crate) modules: Vec<ModuleEntry>,
    pub(crate) span: Span,
}

pub(crate) struct ModuleEntry {
    pub(crate) name: String,
    pub(crate) flags: ModuleFlags,
    pub(crate) span: Span,
}

/// With either, a module is checked out but not compiled.
#[derive(Clone, Copy, Default)]
pub(crate) struct ModuleFlags {
    pub(crate) pseudo: bool,
    pub(crate) inactive: bool,
}

impl ModuleList {
    /// `owner` is the name of the project that holds the file.
    pub(crate) fn read(path: &Path, owner: &str) -> Result<Self> {
        Self::new(Document::read(path)?, owner)
    }

    fn new(document: Document, owner: &str) -> Result<Self> {
        document.expect_only(&document.root, &["project"])?;
        let mut projects: Vec<ProjectEntry> = Vec::new();
        for element in &document.root.children {
            let entry = project_entry(&document, element, owner)?;
            if let Some(first) = projects.iter().find(|other| other.name == entry.name) {
                return Err(twice(
                    &document.source,
                    "project",
                    &entry.name,
                    &entry.span,
                    &first.span,
                )
                .into());
            }
            projects.push(entry);
        }
        Ok(Self {
            document,
            owner: owner.to_owned(),
            projects,
        })
    }

    pub(crate) fn source(&self) -> &Arc<Source> {
        &self.document.source
    }

    pub(crate) fn path(&self) -> &Path {
        &self.source().path
    }

    /// The class that the list is of, as words for a message.
    pub(crate) fn class(&self) -> String {
        let folder = self
            .path()
            .parent()
            .and_then(Path::file_name)
            .unwrap_or_default();
        format!("class `{}`", folder.display())
    }

    /// Points into the file, unless the text is an edit that a failure will keep from being saved.
    pub(crate) fn locate(&self, error: Diagnostic, span: &Span) -> Diagnostic {
        if self.is_edited() {
            error
        } else {
            error.at(self.source(), span)
        }
    }

    pub(crate) fn is_edited(&self) -> bool {
        self.document.edited
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.document.bytes()
    }

    pub(crate) fn project(&self, name: &str) -> Option<&ProjectEntry> {
        self.projects.iter().find(|project| project.name == name)
    }

    pub(crate) fn module(&self, project: &str, name: &str) -> Option<&ModuleEntry> {
        self.project(project)?
            .modules
            .iter()
            .find(|module| module.name == name)
    }

    /// A project other than the one that holds the list, with its URL.
    pub(crate) fn donor(&self, name: &str) -> Option<(&ProjectEntry, &str)> {
        let entry = self.project(name)?;
        Some((entry, entry.url.as_deref()?))
    }

    /// Changes the child of a project's element that has this name, and that `is_it`.
    fn edit(
        &mut self,
        project: &str,
        name: &str,
        is_it: impl Fn(&str) -> bool,
        edit: impl Fn(&Document, &Element) -> Result<Document>,
    ) -> Result {
        let parent = self
            .projects
            .iter()
            .zip(&self.document.root.children)
            .find(|(entry, _)| entry.name == project);
        if let Some(element) = parent.and_then(|(_, parent)| {
            parent
                .children
                .iter()
                .find(|child| child.name == name && is_it(child.text()))
        }) {
            *self = Self::new(edit(&self.document, element)?, &self.owner)?;
        }
        Ok(())
    }

    pub(crate) fn remove_module(&mut self, project: &str, module: &str) -> Result {
        self.edit(project, "module", |name| name == module, Document::without)
    }

    pub(crate) fn rename_module(&mut self, project: &str, old: &str, new: &str) -> Result {
        self.edit(
            project,
            "module",
            |name| name == old,
            |document, element| document.with_content(element, new),
        )
    }

    pub(crate) fn set_url(&mut self, project: &str, url: &str) -> Result {
        self.edit(
            project,
            "url",
            |_| true,
            |document, element| document.with_content(element, url),
        )
    }

    /// With no `url`, it adds the project that holds the list.
    pub(crate) fn add_project(&mut self, url: Option<&str>, version: Option<&str>) -> Result {
        let root = &self.document.root;
        let main = if url.is_none() { r#" main="true""# } else { "" };
        let mut lines = vec![format!("<{}project{main}>", root.prefix())];
        lines.extend(url.map(|url| format!("  {}", root.new_child("url", &[], url))));
        lines.extend(
            version.map(|version| format!("  {}", root.new_child("version", &[], version))),
        );
        lines.push(format!("</{}project>", root.prefix()));
        *self = Self::new(self.document.with_lines(root, &lines)?, &self.owner)?;
        Ok(())
    }

    /// A donor must be listed already.
    pub(crate) fn add_module(&mut self, project: &str, module: &str, flags: ModuleFlags) -> Result {
        let Some(index) = self.projects.iter().position(|entry| entry.name == project) else {
            assert_eq!(
                project, self.owner,
                "a donor is listed before its modules are"
            );
            self.add_project(None, None)?;
            return self.add_module(project, module, flags);
        };
        let parent = &self.document.root.children[index];
        let set = [("pseudo", flags.pseudo), ("inactive", flags.inactive)]
            .into_iter()
            .filter(|(_, set)| *set);
        let attributes: Vec<_> = set.map(|(name, _)| (name, "true")).collect();
        *self = Self::new(
            self.document
                .with_lines(parent, &[parent.new_child("module", &attributes, module)])?,
            &self.owner,
        )?;
        Ok(())
    }
}

fn twice(source: &Arc<Source>, what: &str, name: &str, span: &Span, first: &Span) -> Diagnostic {
    source
        .error(span, format!("{what} `{name}` is listed twice"))
        .at(source, first)
        .label("first here")
        .help("remove one")
}

fn project_entry(document: &Document, element: &Element, owner: &str) -> Result<ProjectEntry> {
    let source = &document.source;
    document.expect_only(element, &["url", "version", "module"])?;
    let url = element.child("url");
    let span = url.unwrap_or(element).span.clone();
    let name = match url {
        Some(url) => project_name(url.text()).map_err(|error| error.at(source, &span))?,
        None if element
            .attribute("main")
            .is_some_and(|main| !main.is_empty()) =>
        {
            owner.to_owned()
        }
        None => {
            let error = source.error(&span, "this project has no `<url>`");
            return Err(error
                .help("add one, or mark it as this project with `main=\"true\"`")
                .into());
        }
    };
    let mut modules: Vec<ModuleEntry> = Vec::new();
    for child in element
        .children
        .iter()
        .filter(|child| child.name == "module")
    {
        names::check("module", child.text()).map_err(|error| error.at(source, &child.span))?;
        if let Some(first) = modules.iter().find(|other| other.name == child.text()) {
            return Err(twice(source, "module", child.text(), &child.span, &first.span).into());
        }
        let flags = ModuleFlags {
            pseudo: child.is_set("pseudo"),
            inactive: child.is_set("inactive"),
        };
        modules.push(ModuleEntry {
            name: child.text().to_owned(),
            flags,
            span: child.span.clone(),
        });
    }
    let version = element
        .child("version")
        .map(Element::text)
        .filter(|version| !["", "HEAD"].contains(version));
    Ok(ProjectEntry {
        url: url
            .filter(|_| name != owner)
            .map(|url| url.text().to_owned()),
        version: version.map(str::to_owned),
        name,
        modules,
        span,
    })
}
