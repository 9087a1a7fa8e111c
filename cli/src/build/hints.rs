//! What rustc's and the linker's messages cannot show about a build.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use cargo_metadata::BuildScript;
use dueca_codegen::internal::Diagnostic;

use crate::error::error;
use crate::project::{ClassConfig, Module, Needs};

pub(super) fn of_module(module: &Module) -> Option<String> {
    let source = fs::read_to_string(module.folder.join("src/lib.rs")).ok()?;
    (!source.contains("register")).then(|| {
        format!(
            "module `{}` needs `pub fn register(registry: &mut Registry)`",
            module.name
        )
    })
}

/// The build scripts of the modules whose crate has this name.
fn scripts_of<'a>(
    package: &str,
    scripts: &'a [BuildScript],
) -> impl Iterator<Item = &'a BuildScript> {
    scripts.iter().filter(move |script| {
        let id = &script.package_id.repr;
        id.starts_with("path+")
            && (id.contains(&format!("#{package}@")) || id.contains(&format!("/{package}#")))
    })
}

/// Modules of one name are apt to have C functions of one name. The linker silently takes the first.
pub(super) fn of_shared_symbols(needs: &Needs, scripts: &[BuildScript]) -> Vec<Diagnostic> {
    let packages = BTreeSet::from_iter(needs.modules.iter().filter_map(Module::package));
    let clash = |package: &str| {
        let namesakes = Vec::from_iter(scripts_of(package, scripts));
        let mut counts = BTreeMap::<String, usize>::new();
        for script in namesakes.iter().filter(|_| namesakes.len() > 1) {
            for symbol in symbols(script) {
                *counts.entry(symbol).or_default() += 1;
            }
        }
        let (symbol, _) = counts.into_iter().find(|(_, count)| *count > 1)?;
        let warning = error(format!(
            "two modules `{package}` each define the C symbol `{symbol}`, so both use the same one"
        ));
        Some(warning.help("make one your own with `dueca copy-module`, and rename its symbols"))
    };
    packages.into_iter().filter_map(clash).collect()
}

/// The functions and variables in the static libraries that a build script has made.
fn symbols(script: &BuildScript) -> BTreeSet<String> {
    let archives = script.linked_libs.iter().filter_map(|library| {
        let name = library.as_str().strip_prefix("static=")?;
        Some(script.out_dir.join(format!("lib{name}.a")))
    });
    let listings = archives.filter_map(|archive| {
        let output = Command::new("nm").args(["-g", "-P"]).arg(archive).output();
        String::from_utf8(output.ok()?.stdout).ok()
    });
    let defined = |line: &str| {
        let (name, rest) = line.split_once(' ')?;
        rest.starts_with(['T', 'D', 'B', 'R'])
            .then(|| name.to_owned())
    };
    String::from_iter(listings)
        .lines()
        .filter_map(defined)
        .collect()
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
        let Some(package) = module.package() else {
            continue;
        };
        let libraries = scripts_of(package, scripts).flat_map(|script| &script.linked_libs);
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
