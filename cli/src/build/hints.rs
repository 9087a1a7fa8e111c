//! The causes of a failed build that rustc's and the linker's messages cannot show.

use std::fs;
use std::path::Path;
use std::process::Command;

use cargo_metadata::BuildScript;
use dueca_codegen::internal::dco_files;

use crate::project::{ClassConfig, Module, ModuleKind, Needs, Project};
use crate::ui;

pub(super) fn of_module(project: &Project, needs: &Needs, module: &Module) -> Vec<String> {
    let Ok(source) = fs::read_to_string(module.folder.join("src/lib.rs")) else {
        return Vec::new();
    };
    let register = (!source.contains("register")).then(|| {
        format!(
            "module `{}` needs `pub fn register(registry: &mut Registry)`",
            module.name
        )
    });
    let code: String = source
        .split_inclusive('\n')
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect();
    let types = dco_files(&[project.root.join("comm-objects")]).unwrap_or_default();
    let unlisted = types
        .iter()
        .filter(|path| !needs.types.contains(*path))
        .filter_map(|path| path.file_stem()?.to_str());
    let list = ui::shown(&module.folder.join("comm-objects.lst"));
    let lines = unlisted.filter(|class| code.contains(class)).map(|class| {
        format!("to use `{class}`, add the line `comm-objects/{class}.dco` to `{list}`")
    });
    register.into_iter().chain(lines).collect()
}

/// Names who asks for each library that the linker cannot find.
pub(super) fn of_libraries(
    class: &str,
    needs: &Needs,
    config: &ClassConfig,
    scripts: &[BuildScript],
) -> Vec<String> {
    // Cargo writes a kind before a path or a library, as in `static=model`.
    let plain = |text: &str| {
        text.split_once('=')
            .map_or(text, |(_, rest)| rest)
            .to_owned()
    };
    let linked = scripts
        .iter()
        .flat_map(|script| &script.linked_paths)
        .map(|path| plain(path.as_str()));
    let folders: Vec<_> = linked.chain(config.search_paths.clone()).collect();
    let is_there = |file: String| {
        let known = || {
            Command::new("cc")
                .arg(format!("-print-file-name={file}"))
                .output()
                .map_or(true, |output| output.stdout.starts_with(b"/"))
        };
        folders
            .iter()
            .any(|folder| Path::new(folder).join(&file).exists())
            || known()
    };
    let is_missing = |name: &String| {
        config.target.is_none()
            && !name.starts_with(['-', '/'])
            && !["so", "a"]
                .iter()
                .any(|end| is_there(format!("lib{name}.{end}")))
    };

    let mut wanted = vec![(format!("class `{class}`"), config.libraries.clone())];
    for module in &needs.modules {
        let ModuleKind::Rust { package } = &module.kind else {
            continue;
        };
        let is_own = |script: &&BuildScript| {
            let id = &script.package_id.repr;
            id.starts_with("path+")
                && (id.contains(&format!("#{package}@")) || id.contains(&format!("/{package}#")))
        };
        let libraries = scripts
            .iter()
            .filter(is_own)
            .flat_map(|script| &script.linked_libs);
        wanted.push((
            format!("module `{}`", module.name),
            libraries.map(|name| plain(name.as_str())).collect(),
        ));
    }
    let hints = wanted.into_iter().flat_map(|(who, names)| {
        names.into_iter().filter(is_missing).map(move |name| format!("{who} needs library `{name}`: install it, or add its folder to `search-paths` in `config.toml`"))
    });
    hints.collect()
}
