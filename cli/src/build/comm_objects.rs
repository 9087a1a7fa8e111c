//! The crate `comm-objects`. A project has one, so that all its modules share the same types.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use dueca_codegen::internal::Extras;
use dueca_codegen::{Generator, Schema};
use minijinja::context;

use super::runtime;
use crate::embedded::{self, render};
use crate::error::{Result, bail};
use crate::project::{Needs, Project};
use crate::{files, ui};

fn types<'a>(needs: impl IntoIterator<Item = &'a Needs>) -> BTreeSet<&'a PathBuf> {
    needs.into_iter().flat_map(|needs| &needs.types).collect()
}

/// Lists the files of DUECA's own classes that C++ modules mention, unless a list has one of that name.
fn own_types(project: &Project, needs: &[&Needs]) -> BTreeSet<PathBuf> {
    let (listed, modules) = (
        types(needs.iter().copied()),
        needs.iter().flat_map(|needs| &needs.modules),
    );
    let file = |name| runtime::own_classes(project).join(format!("{name}.dco"));
    let files = modules.flat_map(|module| &module.cpp.own_classes).map(file);
    files
        .filter(|file| {
            !listed
                .iter()
                .any(|other| other.file_name() == file.file_name())
        })
        .collect()
}

pub(super) fn schema(project: &Project, needs: &[&Needs]) -> Result<Schema> {
    let (mut generator, own) = (Generator::new(), own_types(project, needs));
    if !own.is_empty() {
        runtime::write_cpp(project)?;
    }
    for path in types(needs.iter().copied()).into_iter().chain(&own) {
        generator.input(path);
    }
    for folder in needs
        .iter()
        .flat_map(|needs| &needs.type_folders)
        .collect::<BTreeSet<_>>()
    {
        generator.search(folder);
    }
    Ok(generator.check()?)
}

/// The types of the classes at hand, which must have no fault.
pub(super) fn check(project: &Project, needs: &[Needs]) -> Result<Schema> {
    let schema = schema(project, &Vec::from_iter(needs))?;
    ui::diagnostics(schema.warnings());
    Ok(schema)
}

/// The crate holds the types of the `others` too, so that it stays the same from one class's build
/// to the next. But a fault in those must not stop the classes at hand, whose types are `checked`.
pub(super) fn write(
    project: &Project,
    needs: &[Needs],
    checked: Option<Schema>,
    others: &[Needs],
) -> Result {
    let all: Vec<_> = needs.iter().chain(others).collect();
    let folder = project.generated().join("comm-objects");
    let schema = match checked {
        Some(checked)
            if types(others).is_subset(&types(needs))
                && own_types(project, &all) == own_types(project, &Vec::from_iter(needs)) =>
        {
            Some(checked)
        }
        checked => schema(project, &all).ok().or(checked),
    };
    let read = schema.iter().flat_map(|schema| schema.files());
    let watched: BTreeSet<_> = read
        .chain(
            all.iter()
                .flat_map(|needs| needs.lists.iter().chain(&needs.types)),
        )
        .collect();
    let watched: String = watched
        .iter()
        .map(|path| format!("{}\n", path.display()))
        .collect();
    let program = std::env::current_exe().unwrap_or_default();
    for (name, text) in [
        (
            "Cargo.toml",
            render(
                "generated/comm-objects.toml",
                context!(dco => "../runtime/dco", own_workspace => false),
            ),
        ),
        ("build.rs", render("generated/build.rs", context!())),
        ("generator.txt", program.display().to_string()),
        ("inputs.txt", watched),
    ] {
        files::write(&folder.join(name), text)?;
    }
    match schema {
        Some(schema) => write_sources(&folder, &schema, Extras::InPlace),
        None if folder.join("src/lib.rs").exists() => Ok(()),
        None => write_sources(&folder, &Generator::new().check()?, Extras::InPlace),
    }
}

fn write_sources(folder: &Path, schema: &Schema, extras: Extras) -> Result {
    files::mirror(
        &folder.join("src"),
        schema
            .to_crate(extras)
            .into_iter()
            .map(|file| (file.path, file.text)),
    )
}

/// A crate that needs nothing outside its folder but third-party crates.
pub(crate) fn standalone(folder: &Path, schema: &Schema) -> Result {
    let manifest = folder.join("Cargo.toml");
    if !super::workspace::is_generated(&manifest)
        && let Some(taken) = ["Cargo.toml", "src", "dueca-dco"]
            .iter()
            .find(|name| files::exists(&folder.join(name)))
    {
        bail!("`{}` has a `{taken}` that `dueca codegen` did not write", ui::shown(folder); "choose another folder for `--out`");
    }
    let own_workspace = is_stranger_in_workspace(folder);
    files::write(
        &manifest,
        render(
            "generated/comm-objects.toml",
            context!(dco => "dueca-dco", own_workspace => own_workspace),
        ),
    )?;
    files::mirror(&folder.join("dueca-dco"), embedded::folder("runtime/dco"))?;
    write_sources(folder, schema, Extras::Copied)
}

/// Cargo refuses a crate below a workspace that does not list it, unless it is a workspace itself;
/// and it refuses that if the workspace does use it.
fn is_stranger_in_workspace(folder: &Path) -> bool {
    let folder = std::path::absolute(folder).unwrap_or_default();
    let workspace = folder.ancestors().skip(1).find_map(|above| {
        let manifest = fs::read_to_string(above.join("Cargo.toml")).ok()?;
        manifest
            .parse::<toml_edit::DocumentMut>()
            .ok()?
            .contains_key("workspace")
            .then_some((above, manifest))
    });
    workspace.is_some_and(|(above, manifest)| {
        let relative = folder.strip_prefix(above).unwrap_or(&folder);
        !manifest.contains(&format!("{}\"", relative.display()))
    })
}
