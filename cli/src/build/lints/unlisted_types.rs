//! Types that a module has only because another module lists them. A borrower would lack them.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use dueca_codegen::internal::{Diagnostic, Source, dco_files};
use dueca_codegen::{Diagnostics, Generator, Schema};
use heck::ToSnakeCase;

use super::code::Code;
use super::type_names::mentions;
use crate::error::error;
use crate::project::{Module, Needs, Project, normalise, type_list};
use crate::{files, ui};

const LIST: &str = "comm-objects.lst";

/// The `.dco` file behind each name that `comm_objects` exports.
type Exports = BTreeMap<String, PathBuf>;

pub(super) struct Types<'a> {
    project: &'a Project,
    classes: Vec<&'a Needs>,
    known: OnceCell<Exports>,
}

/// What a project gets by borrowing one module, and with it the modules that this depends on.
#[derive(Default)]
struct Listed {
    files: BTreeSet<PathBuf>,
    /// Where the parents and members of those are sought.
    folders: BTreeSet<PathBuf>,
    modules: BTreeSet<PathBuf>,
}

impl<'a> Types<'a> {
    pub(super) fn new(project: &'a Project, classes: Vec<&'a Needs>) -> Self {
        Self {
            project,
            classes,
            known: OnceCell::new(),
        }
    }

    /// A module whose lists have faults, or are not all checked out, cannot be judged.
    pub(super) fn check(
        &self,
        needs: &Needs,
        module: &Module,
        code: &[Code],
        warnings: &mut Diagnostics,
    ) {
        let mut listed = Listed::default();
        if self.gather(needs, module, &mut listed).is_none() {
            return;
        }
        let stems = BTreeSet::from_iter(listed.files.iter().filter_map(|file| stem(file)));
        let mut used = mentions(code);
        used.retain(|(code, index)| !stems.contains(code.word(*index)));
        if used.is_empty() && needs.type_folders.is_subset(&listed.folders) {
            return;
        }
        let Some(schema) = schema(&listed.files, &listed.folders) else {
            return self.check_members(needs, module, &listed, warnings);
        };
        let (provided, mut reported) = (exports(&schema), BTreeSet::new());
        for (code, index) in used {
            let name = code.word(index);
            if !provided.contains_key(name)
                && let Some(file) = self.known().get(name)
                && reported.insert(file)
            {
                let warning = self.warning(module, &format!("uses `{name}`"), file);
                warnings.push(warning.at(&code.source, &code.span(index)));
            }
        }
    }

    /// A listed type may have a parent or a member from a project that only other modules name.
    fn check_members(
        &self,
        needs: &Needs,
        module: &Module,
        listed: &Listed,
        warnings: &mut Diagnostics,
    ) {
        let Some(schema) = schema(&listed.files, &needs.type_folders) else {
            return;
        };
        for unit in &schema.model().units {
            let file = normalise(&unit.path);
            if let Some(name) = stem(&file)
                && !listed.folders.contains(files::folder_of(&file))
            {
                let need = format!("lists a type that needs `{name}`");
                warnings.push(self.warning(module, &need, &file));
            }
        }
    }

    fn warning(&self, module: &Module, need: &str, file: &Path) -> Diagnostic {
        let checkout = files::folder_of(files::folder_of(file));
        let name = file.file_name().unwrap_or_default().display();
        let line = if checkout == self.project.checkout(&module.project) {
            format!("comm-objects/{name}")
        } else if checkout == self.project.root {
            format!("{}/comm-objects/{name}", self.project.name)
        } else {
            let owner = checkout.file_name().unwrap_or_default().display();
            format!("{owner}/comm-objects/{name}")
        };
        let list = ui::shown(&module.folder.join(LIST));
        error(format!(
            "module `{}` {need}, which its `{LIST}` lacks",
            module.name
        ))
        .help(format!("add the line `{line}` to `{list}`"))
        .help("without it, the module builds only beside another that lists the type")
        .into_warning()
    }

    fn gather(&self, needs: &Needs, module: &Module, listed: &mut Listed) -> Option<()> {
        if !listed.modules.insert(module.folder.clone()) {
            return Some(());
        }
        for file in self.lines(&module.project, &module.folder, &mut listed.folders)? {
            listed.files.insert(file);
        }
        module.used_places().try_for_each(|place| {
            let folder = place.folder(self.project);
            let used = needs.modules.iter().find(|other| other.folder == folder)?;
            self.gather(needs, used, listed)
        })
    }

    /// The files in the list of `folder`. The `comm-objects` folders that it leads to join `folders`.
    fn lines(
        &self,
        by: &str,
        folder: &Path,
        folders: &mut BTreeSet<PathBuf>,
    ) -> Option<Vec<PathBuf>> {
        let path = folder.join(LIST);
        if !path.exists() {
            return Some(Vec::new());
        }
        let source = Source::read(&path).ok()?;
        let mut files = Vec::new();
        for line in type_list::parse(&source) {
            let line = line.ok()?;
            let owner = line.project.as_deref().unwrap_or(by);
            let types = self.project.checkout(owner).join("comm-objects");
            if folders.insert(types.clone()) {
                self.lines(owner, &types, folders)?;
            }
            files.push(types.join(line.file));
        }
        Some(files)
    }

    /// The types that any class has, and by their files' names those that none lists.
    fn known(&self) -> &Exports {
        self.known.get_or_init(|| {
            let donors = self.project.donors().into_iter();
            let checkouts = donors.map(|name| self.project.checkout(&name));
            let files = checkouts
                .chain([self.project.root.clone()])
                .flat_map(|root| dco_files(&[root.join("comm-objects")]).unwrap_or_default())
                .filter(|file| file.is_file());
            let mut known: Exports = files
                .filter_map(|file| Some((stem(&file)?.to_owned(), file)))
                .collect();
            let sets = self.classes.iter().rev();
            let schemas = sets.filter_map(|needs| schema(&needs.types, &needs.type_folders));
            known.extend(schemas.flat_map(|schema| exports(&schema)));
            known
        })
    }
}

fn stem(file: &Path) -> Option<&str> {
    file.file_stem()?.to_str()
}

fn schema(files: &BTreeSet<PathBuf>, folders: &BTreeSet<PathBuf>) -> Option<Schema> {
    let mut generator = Generator::new();
    for file in files {
        generator.input(file);
    }
    for folder in folders {
        generator.search(folder);
    }
    generator.check().ok()
}

fn exports(schema: &Schema) -> Exports {
    let mut exports = Exports::new();
    for unit in &schema.model().units {
        let classes = unit.classes.iter().map(|class| class.name.clone());
        // An enum that is local to a class is in a module that is named after the class.
        let enums = unit.enums.iter().map(|item| match &item.owner {
            Some(owner) => owner.to_snake_case(),
            None => item.name.clone(),
        });
        let file = normalise(&unit.path);
        exports.extend(classes.chain(enums).map(|name| (name, file.clone())));
    }
    exports
}
