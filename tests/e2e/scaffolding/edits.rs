//! An edit changes a file's bytes, and nothing else about it.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use super::MODULES;
use crate::sandbox::{DUECA, Folder, sandbox};

const TYPE: &str = "comm-objects/A.dco";
const UNTIDY: &str = "(Type float)   (Object A (float x))";

fn under_strict_umask(project: &Folder, arguments: &str) {
    let mut command = project.command("sh");
    command.args([
        "-c",
        &format!("umask 077 && exec \"$0\" {arguments}"),
        DUECA,
    ]);
    crate::sandbox::Outcome::of(&mut command).succeeds();
}

#[test]
fn an_edit_keeps_the_mode_whatever_the_umask() {
    let project = sandbox("modes").project("P");
    for (index, mode) in [0o664, 0o444, 0o775, 0o600].into_iter().enumerate() {
        _ = fs::remove_file(project.path.join(TYPE));
        project.write(TYPE, UNTIDY);
        let paths = [MODULES, TYPE].map(|file| project.path.join(file));
        for path in &paths {
            fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
        }
        let modes = || {
            paths
                .each_ref()
                .map(|path| path.metadata().unwrap().mode() & 0o7777)
        };
        under_strict_umask(&project, &format!("new-module m{index}"));
        under_strict_umask(&project, "dco fmt");
        assert!(
            project.read(MODULES).contains(&format!("m{index}")) && project.read(TYPE) != UNTIDY
        );
        assert_eq!(modes(), [mode; 2]);

        // The same goes for an edit that is undone.
        project
            .with("DUECA_FAULT", "fail:7")
            .refuses("new-module undone", &["injected"]);
        assert_eq!(modes(), [mode; 2]);
    }
}

#[test]
fn an_edit_keeps_links() {
    let folder = sandbox("links");
    let project = folder.project("P");
    let (list, shared) = (project.path.join(MODULES), folder.path.join("shared.xml"));
    fs::rename(&list, &shared).unwrap();
    symlink(&shared, &list).unwrap();
    fs::hard_link(&shared, folder.path.join("twin.xml")).unwrap();
    project.dueca("new-module wing");
    assert!(list.is_symlink() && folder.read("twin.xml").contains("wing"));
    project.dueca("remove-module wing");
    assert!(
        folder.read("twin.xml").ends_with("</machine>\n")
            && !folder.read("twin.xml").contains("wing")
    );

    // A link to something else is no reason to overwrite that.
    let machine = project.path.join(".config/machine");
    folder.write("notes", "solo");
    fs::remove_file(&machine).unwrap();
    symlink(folder.path.join("notes"), &machine).unwrap();
    project.dueca("new-machine-class ig --switch");
    assert_eq!(
        [folder.read("notes"), project.read(".config/machine")],
        ["solo", "ig\n"]
    );
}
