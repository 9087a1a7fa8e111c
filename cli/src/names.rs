//! The names that users choose, and the Rust names that follow from them.

use dueca_codegen::internal::{Diagnostic, is_keyword};
use heck::{ToKebabCase, ToUpperCamelCase};

use crate::error::error;

const LONGEST: usize = 100;
/// The top-level names that a project uses for other things.
pub(crate) const NOT_MODULES: [&str; 8] = [
    "typings",
    "build",
    "run",
    "comm-objects",
    "target",
    "Cargo.toml",
    "Cargo.lock",
    "dueca.lock",
];

/// A name that passes can be a folder, a git argument, and text in any file that we write.
pub(crate) fn check(what: &str, name: &str) -> Result<(), Diagnostic> {
    let starts_well = name.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    if starts_well
        && name.len() <= LONGEST
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || "_-.+".contains(c))
    {
        return Ok(());
    }
    let help = format!(
        "a name has up to {LONGEST} letters, digits, `_`, `-`, `+` and `.`, and starts with none of the last three"
    );
    Err(error(format!(
        "`{}` cannot be the name of a {what}",
        name.escape_debug()
    ))
    .help(help))
}

/// Whether a top-level folder of this name can be a module.
pub(crate) fn is_module(name: &str) -> bool {
    check("module", name).is_ok() && !NOT_MODULES.contains(&name)
}

fn ascii(name: &str) -> String {
    name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '-', "_")
}

/// The name of a module's crate. It is the module's own, if cargo and rustc allow that.
pub(crate) fn package(module: &str, is_taken: impl Fn(&str) -> bool) -> String {
    const RESERVED: [&str; 23] = [
        "dueca_gl",
        "dueca_gtk",
        "dueca_cluster",
        "dueca_launch",
        "dueca_net",
        "dueca_cpp",
        "dueca_python",
        "cc",
        "pkg_config",
        "dueca",
        "dueca_dco",
        "dueca_run",
        "comm_objects",
        "std",
        "core",
        "alloc",
        "test",
        "proc_macro",
        "build",
        "deps",
        "examples",
        "incremental",
        "main",
    ];
    let mut package = ascii(module);
    if package.contains(char::is_uppercase) || package.replace('-', "_").contains("__") {
        package = package.to_kebab_case();
    }
    if !package.starts_with(char::is_alphabetic) {
        package = format!("module-{}", package.trim_start_matches('_'))
            .trim_end_matches('-')
            .to_owned();
    }
    let unfit = |library: String| {
        is_keyword(&library) || RESERVED.contains(&&*library) || is_taken(&library)
    };
    while unfit(package.replace('-', "_")) {
        package = format!("{}-module", package.trim_end_matches(['-', '_']));
    }
    package
}

/// The name of the type in a new module, which must not hide one that the template uses.
pub(crate) fn type_name(module: &str) -> String {
    const IN_TEMPLATES: &str = "Self Settings Module ModuleKind Parameters Registry Setup Cycle Result Error Node \
        Default Ok Err Command SimulationState ReadToken WriteToken Tick OutputCalibrator PolynomialN \
        Window Options Scene Frame Input Dial Names Signal Values Array Interpreter Py PyAny Option Some None String Vec PrioritySpec PeriodicTimeSpec TimeAspect";
    let name = ascii(module).to_upper_camel_case();
    match name.starts_with(char::is_alphabetic)
        && !IN_TEMPLATES.split_whitespace().any(|used| used == name)
    {
        true => name,
        false => format!("My{name}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_could_escape_are_refused() {
        for name in [
            "", "..", ".git", "a/b", "/a", "-x", "a b", "a\"b", "a\nb", "a<b", "$(x)",
        ] {
            assert!(check("module", name).is_err(), "{name}");
        }
        assert!(check("module", "Zürich-2.0_b").is_ok());
    }

    #[test]
    fn every_module_name_gives_a_crate_and_a_type() {
        for (module, crate_name, type_) in [
            ("super-flyer", "super-flyer", "SuperFlyer"),
            ("OSGViewer", "osg-viewer", "OsgViewer"),
            ("gen", "gen-module", "Gen"),
            ("self", "self-module", "MySelf"),
            ("dueca", "dueca-module", "Dueca"),
            ("3d.view", "module-3d_view", "My3dView"),
            ("op_1", "op_1-module", "Op1"),
            ("éé", "module", "My"),
        ] {
            assert_eq!(package(module, |library| library == "op_1"), crate_name);
            assert_eq!(type_name(module), type_);
        }
    }
}
