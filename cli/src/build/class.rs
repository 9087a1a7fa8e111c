//! The generated crate of one machine class, and what goes into and out of its build.

use std::collections::HashSet;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use dueca_codegen::internal::{Diagnostic, is_keyword};
use minijinja::{Value, context};

use super::pins::Pins;
use super::settings::Settings;
use super::stand_ins::StandIns;
use super::workspace::{place_number, quoted};
use super::{Options, cargo, components, hints, stubs, tracked};
use crate::embedded::render;
use crate::error::{Context, Result, choices, error};
use crate::project::{ClassConfig, Module, ModuleKind, Needs, Project, Script};
use crate::{files, ui};

pub(crate) const BINARY: &str = "dueca_run.x";

pub(super) struct ClassCrate<'a> {
    project: &'a Project,
    class: &'a str,
    folder: PathBuf,
    config: ClassConfig,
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
        settings: &'a Settings<'a>,
    ) -> Result<Self> {
        let this = Self {
            project,
            class,
            folder: project.generated().join("class").join(class),
            config,
            settings,
        };
        check_features(project, class, &this.config, needs)?;
        let modules = this.dependencies(needs, &StandIns::write(project, class, &needs.modules)?);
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
        let manifest = render(
            "generated/class.toml",
            context!(binary => binary, net => net, python => python, modules => modules.clone(), lto => settings.may_mention("lto")),
        );
        files::write(&this.folder.join("Cargo.toml"), manifest)?;
        files::write(
            &this.folder.join("main.rs"),
            render(
                "generated/main.rs",
                context!(net => net, python => python, modules => modules, sources => this.sources(needs)?, language => format!("{:?}", Script::of(project))),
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

    fn dependencies(&self, needs: &Needs, stand_ins: &StandIns<'_>) -> Vec<Value> {
        let mut keys = HashSet::from(
            [
                "comm_objects",
                "dueca",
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
            let path = files::relative(&stand_ins.crate_of(module), &self.folder);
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

    pub(super) fn build(&self, needs: &Needs, options: &Options) -> Result {
        let Self { project, class, .. } = *self;
        let names = linked(needs)
            .map(|(module, _)| module.name.as_str())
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
        pins.prepare(options.locked)?;
        let outcome = cargo::build(project, &self.folder, self.settings, &self.config, options)?;
        let Some(built) = outcome.binary else {
            let of_modules = linked(needs).filter_map(|(module, _)| hints::of_module(module));
            let missing = components::missing()
                .filter(|(component, _)| components::is_used(component, needs, &self.config));
            let missing = missing
                .map(|(component, remedy)| format!("a module uses `dueca-{component}`: {remedy}"));
            let hints = of_modules.chain(missing).chain(hints::of_libraries(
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
