//! `config.toml`: how a machine class is built.

use dueca_codegen::Diagnostics;

use super::toml::Toml;
use super::{Project, cmake};
use crate::error::Result;

const VERSION: i64 = 1;

#[derive(Default)]
pub(crate) struct ClassConfig {
    /// Each switches on the cargo feature of its name, in the modules that have one.
    pub(crate) components: Vec<String>,
    pub(crate) libraries: Vec<String>,
    pub(crate) search_paths: Vec<String>,
    pub(crate) include_paths: Vec<String>,
    pub(crate) compile_flags: Vec<String>,
    /// Each is `module/feature`.
    pub(crate) features: Vec<String>,
    pub(crate) target: Option<String>,
    /// Whether it has only the plain settings of a `config.cmake`. CMake runs all of that file, if the
    /// class has C++ modules.
    pub(crate) is_from_cmake: bool,
}

impl ClassConfig {
    /// With its warnings, and with paths counted from the project. A class of a C++ project has only `config.cmake`.
    pub(crate) fn read(project: &Project, class: &str) -> Result<(Self, Diagnostics)> {
        let folder = project.class_folder(class);
        let (mut config, warnings) =
            match ["config.toml", "config.cmake"].map(|name| folder.join(name)) {
                [toml, _] if toml.exists() => Self::of_toml(&Toml::read(&toml)?)?,
                [_, cmake] if cmake.exists() => cmake::class_config(&cmake)?,
                _ => Default::default(),
            };
        let files = config
            .libraries
            .iter_mut()
            .filter(|name| name.contains('/') && !name.starts_with('-'));
        for path in config
            .search_paths
            .iter_mut()
            .chain(&mut config.include_paths)
            .chain(files)
        {
            *path = project.root.join(&path).to_string_lossy().into_owned();
        }
        Ok((config, warnings))
    }

    fn of_toml(toml: &Toml) -> Result<(Self, Diagnostics)> {
        let root = toml.root();
        toml.check_version(VERSION)?;
        toml.expect_only(
            root,
            &[
                "version",
                "components",
                "libraries",
                "search-paths",
                "include-paths",
                "compile-flags",
                "features",
                "target",
            ],
        )?;
        let mut warnings = Diagnostics::default();
        let mut list = |key: &str| -> Result<Vec<String>> {
            let expanded = toml.texts(root, key)?.into_iter().filter_map(|text| {
                let unset = |name| {
                    toml.error(
                        root.get(key),
                        format!("`{text}` is left out, because `${name}` is not set"),
                    )
                };
                expand(&text)
                    .map_err(|name| warnings.push(unset(name).into_warning()))
                    .ok()
            });
            Ok(expanded.collect())
        };
        let config = Self {
            components: list("components")?,
            libraries: list("libraries")?,
            search_paths: list("search-paths")?,
            include_paths: list("include-paths")?,
            compile_flags: list("compile-flags")?,
            features: list("features")?,
            target: toml.text(root, "target")?,
            is_from_cmake: false,
        };
        if let Some(feature) = config
            .features
            .iter()
            .find(|feature| !feature.contains('/'))
        {
            let error = toml.error(
                root.get("features"),
                format!("`{feature}` does not say which module's feature it is"),
            );
            return Err(error
                .help(format!(
                    "write `MODULE/{feature}`, or put it among the `components` for all modules"
                ))
                .into());
        }
        Ok((config, warnings))
    }
}

/// Fills in `$NAME`, `${NAME}` and a leading `~`. An error is the name of a variable that is not set.
fn expand(text: &str) -> Result<String, String> {
    shellexpand::full(text)
        .map(Into::into)
        .map_err(|error| error.var_name)
}
