//! From a project to a binary per machine class.

pub(crate) mod cache;
mod cargo;
mod cargo_lock;
mod class;
mod comm_objects;
pub(crate) mod components;
pub(crate) mod cpp;
mod digest;
mod hints;
mod lints;
mod pins;
mod runtime;
mod settings;
mod stand_ins;
mod stubs;
mod tracked;
mod workspace;

use std::fs;

use dueca_codegen::Diagnostics;

pub(crate) use self::class::{BINARY, binary, check_features, link_current};
pub(crate) use self::comm_objects::standalone as write_standalone_crate;
use self::cpp::CppBuild;
use self::settings::Settings;
use crate::error::{Context, Result};
use crate::project::{Access, ClassConfig, Lock, ModuleList, Needs, Project, Resolver};
use crate::{files, git, ui};

#[derive(Default)]
pub(crate) struct Options {
    pub(crate) debug: bool,
    pub(crate) locked: bool,
    pub(crate) skip_cpp: bool,
    /// Whether to compile everything, and take nothing from the build cache.
    pub(crate) rebuild: bool,
    /// For the environment of build scripts.
    pub(crate) variables: Vec<(String, String)>,
}

/// Fetches what the lists need, writes those that are edited, and brings the generated files up to date.
pub(crate) fn prepare(
    project: &Project,
    lists: &[ModuleList],
    access: Access<'_>,
) -> Result<Vec<Needs>> {
    prepare_with(project, lists, Resolver::new(project, access)?)
}

/// The same, and commits the resolver's earlier changes along with these.
pub(crate) fn prepare_with(
    project: &Project,
    lists: &[ModuleList],
    mut resolver: Resolver<'_>,
) -> Result<Vec<Needs>> {
    let access = resolver.access();
    let needs = lists
        .iter()
        .map(|list| resolver.resolve(list))
        .collect::<Result<Vec<_>>>()?;
    let types = comm_objects::check(project, &needs)?;
    let mut changes = resolver.finish()?;
    for list in lists.iter().filter(|list| list.is_edited()) {
        changes.write(list.path(), list.bytes())?;
    }
    let others = workspace::survey(project)?;
    workspace::write(project, &needs, Some(types), &others)?;
    changes.commit();
    ui::diagnostics(&lints::warnings(project, &needs, &others));
    if Lock::path(&project.root).exists() && !matches!(access, Access::AsItIs | Access::Locked) {
        git::stage(&project.root, &Lock::path(&project.root));
    }
    Ok(needs)
}

/// Brings the generated files up to date as far as the project allows, whatever its faults.
pub(crate) fn generate(project: &Project) -> Result {
    workspace::write(project, &[], None, &workspace::survey(project)?)
}

/// What the code of the modules calls for, in all classes and outside them.
pub(crate) fn warnings(project: &Project) -> Result<Diagnostics> {
    Ok(lints::warnings(project, &workspace::survey(project)?, &[]))
}

pub(crate) fn build(project: &Project, classes: &[String], options: &Options) -> Result {
    let _build_turn = project.take_build_turn();
    let turn = project.take_turn()?;
    let lists = classes
        .iter()
        .map(|class| project.module_list(class))
        .collect::<Result<Vec<_>>>()?;
    let needs = prepare(
        project,
        &lists,
        if options.locked {
            Access::Locked
        } else {
            Access::Fetch
        },
    )?;
    project.check_out(".cargo")?;
    let settings = Settings::read(project, &options.variables);
    let mut crates = Vec::new();
    for (class, needs) in classes.iter().zip(&needs) {
        let (mut config, warnings) = ClassConfig::read(project, class)?;
        let cpp = write_cpp(project, class, needs, &config, options)?;
        match cpp.is_some() && config.is_from_cmake {
            // CMake has all of that file, and says what to link.
            true => config.libraries.clear(),
            false => ui::diagnostics(&warnings),
        }
        crates.push(class::ClassCrate::write(
            project, class, needs, config, cpp, &settings,
        )?);
    }
    // A plain cargo may be waiting for the turn, while it holds cargo's own lock.
    drop(turn);
    crates
        .iter()
        .zip(&needs)
        .try_for_each(|(class, needs)| class.build(needs, options))
}

/// Returns `None` for a class that is built without C++.
fn write_cpp<'a>(
    project: &'a Project,
    class: &'a str,
    needs: &'a Needs,
    config: &ClassConfig,
    options: &Options,
) -> Result<Option<CppBuild<'a>>> {
    let names = Vec::from_iter(cpp::modules(needs).map(|module| module.name.as_str()));
    if names.is_empty() {
        return Ok(None);
    }
    if options.skip_cpp {
        ui::status(
            "Skipping",
            format!("the C++ modules `{}`", names.join("`, `")),
        );
        return Ok(None);
    }
    let schema = comm_objects::schema(project, &[needs])?;
    CppBuild::write(project, class, needs, &schema, config, options.debug).map(Some)
}

/// Empties `build/`, but for what git tracks. A target folder that is shared with other projects stays.
pub(crate) fn clean(project: &Project) -> Result {
    let _build_turn = project.take_build_turn();
    let _turn = project.take_turn()?;
    let build = project.root.join("build");
    let entries = build.read_dir().into_iter().flatten().flatten();
    let built = entries.map(|entry| entry.path()).filter(|path| {
        !path.ends_with(".gitignore")
            && !build.is_symlink()
            && !git::tracks_any_of(&project.root, path)
    });
    for path in built
        .chain([project.generated().join("target")])
        .filter(|path| files::exists(path))
    {
        fs::remove_file(&path)
            .or_else(|_| fs::remove_dir_all(&path))
            .on("remove", &path)?;
    }
    ui::status("Cleaned", ui::shown(&build));
    Ok(())
}
