//! The optional parts of the runtime, and what they need of this computer.

use std::process::Command;

use crate::project::{ClassConfig, Needs};

/// An optional dependency counts if the class switches on the feature of that name.
pub(super) fn is_used(component: &str, needs: &Needs, config: &ClassConfig) -> bool {
    needs.modules.iter().any(|module| {
        let is_on = config.components.iter().any(|name| name == component)
            || config
                .features
                .contains(&format!("{}/{component}", module.name));
        module
            .components
            .iter()
            .any(|(name, is_optional)| name == component && (is_on || !is_optional))
    })
}

/// Each component whose library is missing, with what to do about that.
pub(crate) fn missing() -> impl Iterator<Item = (&'static str, &'static str)> {
    const HAS_LIBRARY: &str = "import os, sysconfig as s; os.stat(os.path.join(*s.get_config_vars('LIBDIR', 'LDLIBRARY')))";
    let python = std::env::var("PYO3_PYTHON").unwrap_or_else(|_| "python3".into());
    let probes = [
        (
            "gtk",
            "pkg-config".into(),
            ["--atleast-version=4.8", "gtk4"],
            "install GTK 4.8 or later (on Debian: `apt install libgtk-4-dev`)",
        ),
        (
            "python",
            python,
            ["-c", HAS_LIBRARY],
            "install Python's library (on Debian: `apt install python3-dev`), or set PYO3_PYTHON to a Python that has one",
        ),
    ];
    probes.into_iter().filter_map(
        |(component, program, arguments, remedy): (_, String, _, _)| {
            let is_there = Command::new(program)
                .args(arguments)
                .output()
                .is_ok_and(|output| output.status.success());
            (!is_there).then_some((component, remedy))
        },
    )
}
