//! Stand-ins for the crates that cargo cannot build where they are.
//!
//! A stand-in is a folder of links to a module's files, with a manifest of its own. A module needs
//! one if another crate has its name, if a `path` in its manifest does not lead to the checkout that
//! this working copy has of a donor, if cargo would take it for part of another workspace, or if it
//! depends on a module that has a stand-in.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use minijinja::context;
use toml_edit::{DocumentMut, value};
use walkdir::WalkDir;

use super::workspace::is_generated;
use crate::embedded::render;
use crate::error::{Context, Result};
use crate::files;
use crate::project::{Manifest, Module, Project, normalise};

/// Those of `modules` that need a stand-in, by their folders. Of crates with one name, the
/// project's own stays in place, or else the first. The others have a number above 0.
pub(super) fn needed<'a>(project: &Project, modules: &[&'a Module]) -> BTreeMap<&'a Path, usize> {
    let mut crates = Vec::from_iter(modules.iter().filter(|module| module.package().is_some()));
    crates.sort_by_key(|module| module.project != project.name);
    let (mut needed, mut namesakes) = (BTreeMap::new(), BTreeMap::new());
    for module in &crates {
        let folders: &mut Vec<&Path> = namesakes.entry(module.package()).or_default();
        if folders.contains(&&*module.folder) {
            continue;
        }
        if !folders.is_empty() || is_misplaced(project, module) {
            needed.insert(&*module.folder, folders.len());
        }
        folders.push(&module.folder);
    }
    while let Some(user) = crates.iter().find(|module| {
        !needed.contains_key(&*module.folder)
            && module
                .used_places()
                .any(|place| needed.contains_key(&*place.folder(project)))
    }) {
        needed.insert(&user.folder, 0);
    }
    needed
}

fn is_misplaced(project: &Project, module: &Module) -> bool {
    let checkout = project.checkout(&module.project);
    let misleads = |path: &PathBuf| {
        module.place_of(path).is_some_and(|place| {
            !normalise(&module.folder.join(path)).starts_with(place.folder(project))
        })
    };
    (checkout != project.home && is_generated(&checkout.join("Cargo.toml")))
        || module.paths.iter().any(misleads)
}

/// The stand-ins of one machine class.
pub(super) struct StandIns<'a> {
    project: &'a Project,
    folder: PathBuf,
    needed: BTreeMap<&'a Path, usize>,
}

impl<'a> StandIns<'a> {
    pub(super) fn write(project: &'a Project, class: &str, modules: &'a [Module]) -> Result<Self> {
        let all = project.generated().join("stand-ins");
        let this = Self {
            project,
            folder: all.join(class),
            needed: needed(project, &Vec::from_iter(modules)),
        };
        let (mut links, mut manifests) = (BTreeMap::new(), BTreeMap::new());
        if !this.needed.is_empty() {
            let workspace = render("generated/stand-ins.toml", context!());
            files::write(&all.join("Cargo.toml"), workspace)?;
            // A build script may look at the folders beside its own.
            for name in BTreeSet::from_iter(modules.iter().map(|module| &module.project)) {
                let mut beside = entries(&project.checkout(name), &this.folder.join(name));
                beside.retain(|_, target| {
                    let name = target.file_name().unwrap_or_default().to_string_lossy();
                    !name.starts_with('.') && !this.needed.contains_key(&**target)
                });
                links.append(&mut beside);
            }
        }
        for module in modules {
            if let Some(number) = this.needed.get(&*module.folder) {
                let folder = this.crate_of(module);
                links.append(&mut entries(&module.folder, &folder));
                manifests.insert(folder.join("Cargo.toml"), this.manifest(module, *number)?);
            }
        }
        // What is stale goes first, so that nothing is written through an old link.
        let old = WalkDir::new(&this.folder).contents_first(true);
        for entry in old.into_iter().flatten() {
            let path = entry.path();
            if entry.file_type().is_dir() {
                _ = fs::remove_dir(path);
            } else if !links.contains_key(path) && !manifests.contains_key(path) {
                fs::remove_file(path).on("remove", path)?;
            }
        }
        for (link, target) in links {
            let folder = files::folder_of(&link);
            fs::create_dir_all(folder).on("make", folder)?;
            files::link(&link, &files::relative(&target, folder))?;
        }
        for (path, text) in manifests {
            files::write(&path, text)?;
        }
        Ok(this)
    }

    /// The folder that cargo is to find a module's crate in.
    pub(super) fn crate_of(&self, module: &Module) -> PathBuf {
        self.place(&module.project, &module.name)
    }

    fn place(&self, project: &str, module: &str) -> PathBuf {
        let real = self.project.checkout(project).join(module);
        match self.needed.contains_key(&*real) {
            true => self.folder.join(project).join(module),
            false => real,
        }
    }

    fn manifest(&self, module: &Module, number: usize) -> Result<String> {
        let text = |path: &Path| Some(path.to_str()?.to_owned());
        let moved = |path: &str| {
            let real = normalise(&module.folder.join(path));
            // By the real path of a source file, rustc's messages point at the user's own.
            text(&match module.place_of(Path::new(path)) {
                Some(place) if !real.is_file() => {
                    self.place(&place.project, &place.module).join(place.inside)
                }
                _ => real,
            })
        };
        let mut manifest: DocumentMut = Manifest::rewritten(&module.folder, None, moved)?
            .parse()
            .expect("what was written as TOML can be read as that");
        // Left to itself, cargo prefers a workspace further up that it has read already.
        manifest["package"]["workspace"] = value("../../..");
        let library = module.folder.join("src/lib.rs");
        if let Some(path) = text(&library).filter(|_| library.exists())
            && let Some(table) = manifest
                .entry("lib")
                .or_insert_with(toml_edit::table)
                .as_table_like_mut()
            && !table.contains_key("path")
        {
            table.insert("path", value(path));
        }
        if number > 0 {
            // Cargo's lock tells crates apart by name and version. Requirements ignore this suffix.
            let version = &mut manifest["package"]["version"];
            let old = version.as_str().unwrap_or("0.0.0");
            let joint = if old.contains('+') { '.' } else { '+' };
            *version = value(format!("{old}{joint}namesake{number}"));
        }
        Ok(format!("# @generated by dueca. Do not edit.\n{manifest}"))
    }
}

/// For each entry of `folder` but its manifest, the link to it in `mirror`.
fn entries(folder: &Path, mirror: &Path) -> BTreeMap<PathBuf, PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_name() != "Cargo.toml")
        .map(|entry| (mirror.join(entry.file_name()), entry.path()))
        .collect()
}
