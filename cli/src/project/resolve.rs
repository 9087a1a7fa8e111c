//! Following a class's list to all that it needs: modules, `.dco` files and the donors of both.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use dueca_codegen::Diagnostics;
use dueca_codegen::internal::{Diagnostic, Source, did_you_mean};

use super::cpp_sources::CppSources;
use super::donors::{Access, Donors};
use super::{Manifest, Module, ModuleFlags, ModuleKind, ModuleList, Project, cmake, type_list};
use crate::changes::Changes;
use crate::error::{Result, choices, error};
use crate::{files, names, ui};

/// What a machine class is made of.
#[derive(Default)]
pub(crate) struct Needs {
    pub(crate) modules: Vec<Module>,
    pub(crate) types: BTreeSet<PathBuf>,
    /// The `comm-objects` folders that those come from, or that they may need.
    pub(crate) type_folders: BTreeSet<PathBuf>,
    /// The lists that were read.
    pub(crate) lists: BTreeSet<PathBuf>,
    /// The other projects that anything was asked of.
    pub(crate) donors: BTreeSet<String>,
    /// Those of them that no list has.
    pub(crate) unknown: BTreeSet<String>,
    /// What an inspection passed over, because it is not checked out.
    pub(crate) absent: BTreeSet<String>,
}

pub(crate) struct Resolver<'a> {
    project: &'a Project,
    donors: Donors<'a>,
    /// These three are of the class that is being resolved.
    needs: Needs,
    seen: BTreeMap<PathBuf, Option<usize>>,
    faults: Diagnostics,
}

/// Where something is asked for: by which project, and with what to say if it is not there.
struct Request<'a> {
    by: &'a str,
    locate: &'a dyn Fn(Diagnostic) -> Diagnostic,
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(project: &'a Project, access: Access<'a>) -> Result<Self> {
        Self::after(project.changes(), project, access)
    }

    /// Its own changes stand or fall with those that the command has made so far.
    pub(crate) fn after(
        changes: Changes,
        project: &'a Project,
        access: Access<'a>,
    ) -> Result<Self> {
        let donors = Donors::new(project, access, changes)?;
        Ok(Self {
            project,
            donors,
            needs: Needs::default(),
            seen: BTreeMap::new(),
            faults: Diagnostics::default(),
        })
    }

    /// Reports all faults at once.
    pub(crate) fn resolve(&mut self, list: &ModuleList) -> Result<Needs> {
        let (needs, faults) = self.survey(list, &[]);
        let (needs, warnings) = faults.or(needs)?;
        ui::diagnostics(&warnings);
        Ok(needs)
    }

    /// As much as can be found, with the faults. `unlisted` are further modules of the project itself.
    pub(crate) fn survey(
        &mut self,
        list: &ModuleList,
        unlisted: &[String],
    ) -> (Needs, Diagnostics) {
        self.seen.clear();
        if self.donors.access.fetches()
            && list
                .projects
                .iter()
                .filter(|entry| entry.url.is_some())
                .count()
                > 1
            && let Ok(mut glance) = Resolver::new(self.project, Access::AsItIs)
        {
            self.donors
                .fetch_ahead(list, &glance.survey(list, &[]).0.donors);
        }
        let by = &self.project.name;
        for project in &list.projects {
            for module in &project.modules {
                let locate = |error: Diagnostic| list.locate(error, &module.span);
                if let Some(index) = self.module(
                    list,
                    &project.name,
                    &module.name,
                    module.flags,
                    &Request {
                        by,
                        locate: &locate,
                    },
                ) {
                    self.needs.modules[index].listed = true;
                }
            }
        }
        for name in unlisted {
            self.module(
                list,
                by,
                name,
                ModuleFlags::default(),
                &Request {
                    by,
                    locate: &|error| error,
                },
            );
        }
        self.needs.unknown = std::mem::take(&mut self.donors.unknown);
        self.needs.absent = std::mem::take(&mut self.donors.absent);
        (
            std::mem::take(&mut self.needs),
            std::mem::take(&mut self.faults),
        )
    }

    pub(crate) fn access(&self) -> Access<'a> {
        self.donors.access
    }

    /// Writes the lock. The checkouts that were made stay if the result is committed.
    pub(crate) fn finish(self) -> Result<Changes> {
        self.donors.finish()
    }

    fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        result
            .map_err(|error| self.faults.append(error.into_diagnostics()))
            .ok()
    }

    /// Makes sure that a top-level folder of a project is checked out, if the project has it.
    fn folder(
        &mut self,
        list: &ModuleList,
        project: &str,
        name: &str,
        request: &Request<'_>,
    ) -> Option<PathBuf> {
        if project != self.project.name {
            self.needs.donors.insert(project.to_owned());
        }
        let provided = self
            .donors
            .provide(list, project, name, request.by, request.locate);
        self.note(provided)?
    }

    /// Whether a file is there. A donor's link to a file outside its checkout is a fault.
    fn has(&mut self, project: &str, path: &Path) -> bool {
        let escapes = project != self.project.name
            && path.exists()
            && !files::is_inside(path, &self.project.checkout(project));
        if escapes {
            let error = error(format!(
                "`{}` is a symbolic link that leaves its project",
                ui::shown(path)
            ));
            self.faults
                .push(error.help("have its owner replace it by a file"));
        }
        files::exists(path) && !escapes
    }

    /// Returns its place among the modules.
    fn module(
        &mut self,
        list: &ModuleList,
        project: &str,
        name: &str,
        flags: ModuleFlags,
        request: &Request<'_>,
    ) -> Option<usize> {
        let folder = self.folder(list, project, name, request)?;
        if let Some(known) = self.seen.get(&folder) {
            return *known;
        }
        self.seen.insert(folder.clone(), None);
        let compiled = !flags.pseudo && !flags.inactive;
        if !folder.is_dir() {
            let missing =
                (request.locate)(error(format!("project `{project}` has no module `{name}`")));
            let missing = self.with_remedy(missing, project, name);
            self.faults
                .push(if compiled || project != self.project.name {
                    missing
                } else {
                    missing.into_warning()
                });
            return None;
        }
        let manifest = (compiled && self.has(project, &folder.join("Cargo.toml")))
            .then(|| Manifest::read(&folder));
        let manifest = self.note(manifest.transpose())?;
        let kind = match &manifest {
            Some(manifest) => ModuleKind::Rust {
                package: manifest.package.clone(),
            },
            None if compiled && CppSources::is_module(&folder) => ModuleKind::Cpp,
            None => ModuleKind::Data,
        };
        if kind == ModuleKind::Data && compiled && folder.join("src/lib.rs").exists() {
            let warning = (request.locate)(error(format!(
                "`{}` has no `Cargo.toml`, so it is not compiled",
                ui::shown(&folder)
            )));
            self.faults.push(
                warning
                    .help("add one, or mark the module `inactive=\"true\"`")
                    .into_warning(),
            );
        }
        let mut cpp = match kind {
            ModuleKind::Cpp => CppSources::read(&folder),
            _ => CppSources::default(),
        };
        if kind != ModuleKind::Data || (compiled && self.donors.access == Access::Inspect) {
            cpp.types = self.type_list(list, project, &folder, true);
        }
        let (index, is_cpp) = (self.needs.modules.len(), kind == ModuleKind::Cpp);
        self.seen.insert(folder.clone(), Some(index));
        self.needs.modules.push(Module {
            project: project.into(),
            name: name.into(),
            folder: folder.clone(),
            kind,
            listed: false,
            components: manifest
                .iter()
                .flat_map(|manifest| manifest.components.clone())
                .collect(),
            features: manifest
                .iter()
                .flat_map(|manifest| manifest.features.clone())
                .collect(),
            paths: manifest.map(|manifest| manifest.paths).unwrap_or_default(),
            cpp,
        });
        for place in Vec::from_iter(self.needs.modules[index].used_places()) {
            let locate = |error: Diagnostic| {
                error.help(format!(
                    "the `Cargo.toml` of `{project}/{name}` depends on it"
                ))
            };
            let request = Request {
                by: project,
                locate: &locate,
            };
            self.module(
                list,
                &place.project,
                &place.module,
                ModuleFlags::default(),
                &request,
            );
        }
        if is_cpp {
            let used = self.used_by_cpp(list, project, &folder.join("CMakeLists.txt"));
            self.needs.modules[index].cpp.used_modules = used;
        }
        Some(index)
    }

    /// Adds what to do about a module whose folder is not there.
    fn with_remedy(&self, missing: Diagnostic, project: &str, name: &str) -> Diagnostic {
        let mut others = self.donors.modules_of(project);
        // The last commit still has the folders that were renamed or deleted since.
        let root = self.project.checkout(project);
        let is_sparse = self
            .project
            .open(project)
            .is_ok_and(|checkout| checkout.is_sparse());
        others.retain(|other| other != name && (is_sparse || root.join(other).is_dir()));
        let missing = missing.maybe_help(choices(name, &others));
        if project != self.project.name {
            return missing.maybe_help(self.donors.pin_hint(project));
        }
        let lists = Vec::from_iter(self.project.readable_lists());
        if !lists
            .iter()
            .any(|list| list.module(project, name).is_some())
        {
            return missing;
        }
        // A folder that was renamed still holds the crate of the old name.
        let package = names::package(name, |_| false);
        let renamed = others.iter().find(|other| {
            Manifest::read(&self.project.root.join(other))
                .is_ok_and(|manifest| manifest.package == package)
        });
        let new = renamed.map_or("NEW", String::as_str);
        missing
            .help(format!(
                "if its folder was renamed, `dueca rename-module {name} {new}` brings the lists up to date"
            ))
            .help(format!(
                "if it is gone, `dueca remove-module {name}` takes it out of them"
            ))
    }

    /// DUECA passes over a `USEMODULES` entry that leads nowhere, so here that is only a warning.
    fn used_by_cpp(&mut self, list: &ModuleList, by: &str, path: &Path) -> Vec<(String, String)> {
        let mut used = Vec::new();
        let Some(source) = self
            .has(by, path)
            .then(|| Source::read(path).ok())
            .flatten()
        else {
            return used;
        };
        for (entry, span) in cmake::used_modules(&source.text) {
            let (project, name) = entry.split_once('/').unwrap_or((by, entry));
            if names::check("project", project).is_ok() && names::is_module(name) {
                used.push((project.into(), name.into()));
                let locate = |error: Diagnostic| error.at(&source, &span).into_warning();
                self.module(
                    list,
                    project,
                    name,
                    ModuleFlags::default(),
                    &Request {
                        by,
                        locate: &locate,
                    },
                );
            }
        }
        used
    }

    /// The files that a module's list names are generated, and returned. Those in a `comm-objects` folder's list
    /// are only made available, as parents and members for the others.
    fn type_list(
        &mut self,
        list: &ModuleList,
        by: &str,
        folder: &Path,
        generate: bool,
    ) -> Vec<PathBuf> {
        let (path, mut listed) = (folder.join("comm-objects.lst"), Vec::new());
        if !self.has(by, &path) || !self.needs.lists.insert(path.clone()) {
            return listed;
        }
        let Some(source) = self.note(Source::read(&path).map_err(Into::into)) else {
            return listed;
        };
        for line in type_list::parse(&source) {
            let Some(line) = self.note(line.map_err(Into::into)) else {
                continue;
            };
            let project = line.project.as_deref().unwrap_or(by);
            let locate = |error: Diagnostic| error.at(&source, &line.span);
            let Some(types) = self.folder(
                list,
                project,
                "comm-objects",
                &Request {
                    by,
                    locate: &locate,
                },
            ) else {
                continue;
            };
            if self.needs.type_folders.insert(types.clone()) {
                self.type_list(list, project, &types, false);
            }
            match types.join(&line.file) {
                _ if !generate => {}
                file if self.has(project, &file) => listed.push(file),
                file => self
                    .faults
                    .push(locate(missing_type(&file, &types, &line.file))),
            }
        }
        self.needs.types.extend(listed.clone());
        listed
    }
}

pub(crate) fn missing_type(file: &Path, folder: &Path, name: &str) -> Diagnostic {
    let present = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| entry.file_name().into_string().ok());
    let hint = did_you_mean(name, present)
        .unwrap_or_else(|| "write that file, or remove this line".into());
    error(format!("there is no `{}`", ui::shown(file))).help(hint)
}
