//! The generated crate of one machine class, and what goes into and out of its build.

use std::collections::HashSet;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use dueca_codegen::internal::{Diagnostic, is_keyword};
use minijinja::{Value, context};

use super::cache::BuildCache;
use super::cargo_lock::CargoLock;
use super::cpp::{self, CppBuild};
use super::pins::Pins;
use super::settings::Settings;
use super::stand_ins::StandIns;
use super::workspace::{place_number, quoted};
use super::{Options, cargo, components, hints, runtime, stubs, tracked};
use crate::embedded::render;
use crate::error::{Context, Result, choices, error};
use crate::project::{ClassConfig, Module, ModuleKind, Needs, Project, Script};
use crate::{files, ui};

pub(crate) const BINARY: &str = "dueca_run.x";

pub(super) struct ClassCrate<'a> {
    project: &'a Project,
    class: &'a str,
    folder: PathBuf,
    /// Its manifest as it reads in the folder of the runtime. See [`Self::compile`].
    manifest_beside_runtime: String,
    config: ClassConfig,
    cpp: Option<CppBuild<'a>>,
    settings: &'a Settings<'a>,
}

/// The modules whose `register` the binary calls, each with its crate's name.
fn linked(needs: &Needs) -> impl Iterator<Item = (&Module, &str)> {
    needs
        .modules
        .iter()
        .filter_map(|module| match &module.kind {
            ModuleKind::Rust { package } if module.listed => Some((module, package.as_str())),
            _ => None,
        })
}

impl<'a> ClassCrate<'a> {
    pub(super) fn write(
        project: &'a Project,
        class: &'a str,
        needs: &Needs,
        config: ClassConfig,
        cpp: Option<CppBuild<'a>>,
        settings: &'a Settings<'a>,
    ) -> Result<Self> {
        let mut this = Self {
            project,
            class,
            folder: project.generated().join("class").join(class),
            manifest_beside_runtime: String::new(),
            config,
            cpp,
            settings,
        };
        let cpp = this.cpp.is_some();
        check_features(project, class, &this.config, needs)?;
        let stand_ins = StandIns::write(project, class, &needs.modules)?;
        let modules = this.dependencies(needs, &stand_ins, &this.folder);
        // Projects may share a target folder, where binaries of one name would replace each other.
        let binary = format!("dueca_run_{:08x}", place_number(&this.folder));
        let net = this.config.components.iter().any(|name| name == "net")
            || project.is_networked(class)?;
        let python = components::is_used("python", needs, &this.config);
        if python {
            files::write(
                &this.folder.join("python.rs"),
                render("generated/python.rs", context!()),
            )?;
        }
        let manifest_in = |folder: &Path| {
            let path = |to: PathBuf| quoted(&files::relative(&to, folder));
            let runtime = |name: &str| path(runtime::folder(project).join(name));
            let paths = context!(
                main => path(this.folder.join("main.rs")), script => path(this.folder.join("python.rs")),
                types => path(project.generated().join("comm-objects")),
                core => runtime("core"), launch => runtime("launch"), net => runtime("net"), python => runtime("python"),
                cpp => runtime("cpp"),
            );
            let excluded =
                Vec::from_iter(runtime::crate_folders().filter(|_| folder != this.folder));
            render(
                "generated/class.toml",
                context!(
                    binary => &binary, net => net, python => python, cpp => cpp, lto => settings.may_mention("lto"),
                    paths => paths, excluded => excluded, modules => this.dependencies(needs, &stand_ins, folder),
                ),
            )
        };
        files::write(&this.folder.join("Cargo.toml"), manifest_in(&this.folder))?;
        this.manifest_beside_runtime = manifest_in(&runtime::folder(project));
        files::write(
            &this.folder.join("main.rs"),
            render(
                "generated/main.rs",
                context!(net => net, python => python, cpp => cpp, modules => modules, sources => this.sources(needs)?, language => format!("{:?}", Script::of(project))),
            ),
        )?;
        Ok(this)
    }

    /// The elements of a Rust list: each repository's name and commit.
    fn sources(&self, needs: &Needs) -> Result<String> {
        let source = |name: &String| {
            let label = self
                .project
                .condition(name)?
                .map_or("unknown".into(), |condition| condition.label());
            Ok(format!("({name:?}, {label:?}),"))
        };
        std::iter::once(&self.project.name)
            .chain(&needs.donors)
            .map(source)
            .collect()
    }

    /// The modules, for a manifest in `folder`.
    fn dependencies(&self, needs: &Needs, stand_ins: &StandIns<'_>, folder: &Path) -> Vec<Value> {
        let mut keys = HashSet::from(
            [
                "comm_objects",
                "dueca",
                "dueca_cpp",
                "dueca_launch",
                "dueca_net",
                "dueca_python",
                "std",
                "core",
            ]
            .map(String::from),
        );
        let dependency = |(module, package): (&Module, &str)| {
            let mut key = package.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            while is_keyword(&key) || !keys.insert(key.clone()) {
                key += "_module";
            }
            let path = files::relative(&stand_ins.crate_of(module), folder);
            let wanted = |feature: &&String| {
                self.config.components.contains(feature)
                    || self
                        .config
                        .features
                        .contains(&format!("{}/{feature}", module.name))
            };
            let features: Vec<_> = module
                .features
                .iter()
                .filter(wanted)
                .map(|feature| quoted(Path::new(feature)))
                .collect();
            context!(key => key, package => quoted(Path::new(package)), path => quoted(&path), features => features.join(", "))
        };
        linked(needs).map(dependency).collect()
    }

    /// Has cargo build it. `lock` is the content of its `Cargo.lock`, if cargo could resolve that.
    ///
    /// Cargo knows a crate below its workspace's folder by the path from there, and any other by
    /// its full path. So only with the manifest in the runtime's folder is the compiled runtime the
    /// same in every project, and fit for the cache. In a target folder that the user has named,
    /// projects may meet, and there it must not be the same: their runtimes may differ.
    fn compile(
        &self,
        lock: Option<&CargoLock>,
        link: &[String],
        options: &Options,
    ) -> Result<cargo::Outcome> {
        let (project, settings, config) = (self.project, self.settings, &self.config);
        if let Some(named) = settings.named_target_folder(&self.folder) {
            return cargo::build(&self.folder, &named, settings, config, link, options);
        }
        let (folder, mut target) = (runtime::folder(project), project.generated().join("target"));
        // Zenoh switches on features of the runtime's dependencies, so classes with it and without it
        // have little in common. In a folder of its own, each kind can start from the cache.
        if lock.is_some_and(|lock| lock.versions().any(|(slot, _)| slot.name == "dueca-net")) {
            target.push("networked");
        }
        let copy_lock = |from: &Path, to: &Path| {
            let file = from.join("Cargo.lock");
            files::write(&to.join("Cargo.lock"), fs::read(&file).on("read", &file)?)
        };
        files::write(&folder.join("Cargo.toml"), &self.manifest_beside_runtime)?;
        copy_lock(&self.folder, &folder)?;
        let variant = format!("{} {:?}", options.debug, config.target);
        let cache = lock.and_then(|lock| BuildCache::new(settings, &target, variant, lock));
        if let Some(cache) = &cache {
            cache.restore(options.rebuild);
        }
        let outcome = cargo::build(&folder, &target, settings, config, link, options)?;
        copy_lock(&folder, &self.folder)?;
        // What was compiled before an error in a module is worth keeping too.
        if let Some(cache) = &cache {
            cache.store(&outcome.units, &folder);
        }
        Ok(outcome)
    }

    pub(super) fn build(&self, needs: &Needs, options: &Options) -> Result {
        let Self { project, class, .. } = *self;
        let names = (linked(needs).map(|(module, _)| module))
            .chain(cpp::modules(needs).filter(|_| self.cpp.is_some()))
            .map(|module| module.name.as_str())
            .collect::<Vec<_>>()
            .join(", ");
        ui::status(
            "Building",
            format!(
                "class {class}: {}",
                if names.is_empty() {
                    "no modules"
                } else {
                    &names
                }
            ),
        );
        let pins = Pins::new(project, class, &self.folder, needs, self.settings);
        let lock = pins.prepare(options.locked)?;
        let libraries = self
            .cpp
            .as_ref()
            .map(|cpp| cpp.compile(options))
            .transpose()?;
        if let Some(libraries) = &libraries {
            files::write(&self.folder.join("cpp-libraries.txt"), &libraries.stamp)?;
        }
        let link = libraries
            .as_ref()
            .map_or(&[][..], |libraries| &libraries.arguments);
        let outcome = self.compile(lock.as_ref(), link, options)?;
        let Some(built) = outcome.binary else {
            let of_modules = linked(needs).filter_map(|(module, _)| hints::of_module(module));
            let missing = components::missing()
                .filter(|(component, _)| components::is_used(component, needs, &self.config));
            let missing = missing
                .map(|(component, remedy)| format!("a module uses `dueca-{component}`: {remedy}"));
            let has_come_to_linking = linked(needs)
                .filter_map(|(module, _)| module.package())
                .chain(["comm-objects"])
                .all(|package| outcome.crates.contains(&package.replace('-', "_")));
            let of_cpp = (self.cpp.iter().zip(&libraries))
                .filter(|_| has_come_to_linking)
                .flat_map(|(cpp, libraries)| cpp.hints_for_linking(libraries));
            let hints = of_modules
                .chain(missing)
                .chain(of_cpp)
                .chain(hints::of_libraries(
                    class,
                    needs,
                    &self.config,
                    &outcome.scripts,
                ));
            return Err(hints
                .fold(
                    error(format!("class `{class}` did not build")),
                    Diagnostic::help,
                )
                .into());
        };
        if !options.locked {
            pins.keep()?;
        }
        hints::of_shared_symbols(needs, &outcome.scripts)
            .into_iter()
            .for_each(ui::warn);

        let binary = binary(project, class);
        let is_new = install(&built, &binary).on("write", &binary)?;
        stubs::update(project, class, &binary, is_new)?;
        tracked::write_first(project, &project.root.join("build/.gitignore"), "*\n")?;
        link_current(project)?;
        ui::status("Built", ui::shown(&binary));
        Ok(())
    }
}

pub(crate) fn check_features(
    project: &Project,
    class: &str,
    config: &ClassConfig,
    needs: &Needs,
) -> Result {
    let known: Vec<_> = linked(needs)
        .flat_map(|(module, _)| {
            module
                .features
                .iter()
                .map(|feature| format!("{}/{feature}", module.name))
        })
        .collect();
    let Some(unknown) = config
        .features
        .iter()
        .find(|feature| !known.contains(feature))
    else {
        return Ok(());
    };
    let file = ui::shown(&project.class_folder(class).join("config.toml"));
    Err(error(format!(
        "`{file}` asks for `{unknown}`, which no module of the class has"
    ))
    .maybe_help(choices(unknown, &known))
    .into())
}

pub(crate) fn binary(project: &Project, class: &str) -> PathBuf {
    project.root.join("build").join(class).join(BINARY)
}

/// Makes `build/dueca_run.x` the binary of the current class, or nothing while that is not built.
pub(crate) fn link_current(project: &Project) -> Result {
    let (folder, link) = (
        project.root.join("build"),
        project.root.join("build").join(BINARY),
    );
    let binary = project
        .class(None)
        .map(|class| Path::new(&class).join(BINARY))
        .ok()
        .filter(|binary| folder.join(binary).exists());
    if link.read_link().ok() == binary || tracked::is_tracked(project, &link) {
        return Ok(());
    }
    match binary {
        Some(binary) => files::link(&link, &binary),
        None => fs::remove_file(&link).on("remove", &link),
    }
}

/// By rename, so that a node that runs the old binary is not disturbed. False if it was there already.
fn install(built: &Path, binary: &Path) -> std::io::Result<bool> {
    let new = built.metadata()?;
    if binary.metadata().is_ok_and(|old| {
        (old.len(), old.mtime(), old.mtime_nsec()) == (new.len(), new.mtime(), new.mtime_nsec())
    }) {
        return Ok(false);
    }
    let folder = binary.parent().unwrap_or(binary);
    fs::create_dir_all(folder)?;
    let copy = tempfile::Builder::new()
        .prefix(".dueca-")
        .tempfile_in(folder)?;
    fs::copy(built, copy.path())?;
    copy.as_file().set_modified(new.modified()?)?;
    copy.into_temp_path().persist(binary)?;
    Ok(true)
}
