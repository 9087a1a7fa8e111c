//! A project with the module of `fixtures/lab.rs`.

use std::sync::OnceLock;

use crate::running::RunFolder;
use crate::sandbox::{Folder, sandbox};

/// Built once.
pub(crate) fn lab() -> &'static Folder {
    static PROJECT: OnceLock<Folder> = OnceLock::new();
    PROJECT.get_or_init(|| {
        let project = sandbox("lab").project("Lab");
        project.dueca("new-module probe");
        project.write("probe/src/lib.rs", include_str!("fixtures/lab.rs"));
        project.append("probe/Cargo.toml", "log = \"0.4\"");
        project.write(
            "probe/comm-objects.lst",
            "comm-objects/Gains.dco\ncomm-objects/Pose.dco",
        );
        project.write(
            "comm-objects/Pose.dco",
            "(Type float) (Object Pose (Option ScriptCreatable) (float xy 2))",
        );
        project.write(
            "comm-objects/Gains.dco",
            "(Type Pose) (Type double) (Enum Mode uint8_t Soft Firm)
             (Object Gains (Inherits Pose) (Option ScriptCreatable)
               ;; Proportional
               (double k_p (Default 1.5)) (Mode mode) (Pose target))",
        );
        project.dueca("build --debug");
        project
    })
}

/// Its model script has an entity `e` with these modules. `probe("part")` gives one.
pub(crate) fn with_modules(name: &str, modules: &str) -> RunFolder {
    let folder = RunFolder::of(lab(), name);
    folder.0.append(
        "dueca_cnf.py",
        "def probe(part): return dueca.Module('probe', part, dueca.PrioritySpec(1, 0))",
    );
    folder.0.write(
        "dueca_mod.py",
        format!("dueca.Entity('e', [\n{modules}])\n"),
    );
    folder
}
