//! `new`, `new-module` and `new-machine-class`.

mod edits;

use crate::sandbox::{sandbox, saved_forms};

const MODULES: &str = ".config/class/solo/modules.xml";

#[test]
fn a_new_project_has_duecas_layout_and_a_first_commit_without_any_git_identity() {
    let project = sandbox("new").project("SuperFlyer");
    assert_eq!(project.read(".config/machine"), "solo\n");
    assert_eq!(project.git("log --format=%s main"), "Start SuperFlyer");
    assert_eq!(project.git("status --porcelain"), "");
    insta::assert_snapshot!(project.git("ls-files"), @r"
    .config/class/solo/config.toml
    .config/class/solo/modules.xml
    .config/machinemapping.xml
    .gitignore
    README.md
    comm-objects/comm-objects.lst
    run/run-data/README.md
    run/solo/solo/clean.script
    run/solo/solo/dueca_cnf.py
    run/solo/solo/dueca_mod.py
    run/solo/solo/links.script
    ");
}

#[test]
fn the_first_commit_is_the_users_when_git_knows_them() {
    let folder = sandbox("identity");
    folder.git("config --global user.name Tester");
    folder.git("config --global user.email tester@localhost");
    assert_eq!(folder.project("P").git("log --format=%an"), "Tester");
}

#[test]
fn names_work_as_flags_and_verbs_from_any_subfolder() {
    let folder = sandbox("subfolders");
    folder.dueca("new --name Zürich");
    let project = folder.at("Zürich/Zürich");
    project.at("run/solo/solo").dueca("new-module --name one");
    folder
        .at("Zürich")
        .dueca("new-machine-class --name ig --switch");
    project.at("one/src").dueca("new-module two");
    assert!(project.read(MODULES).contains("<module>one</module>"));
    assert!(
        project
            .read(".config/class/ig/modules.xml")
            .contains("<module>two</module>")
    );
}

#[test]
fn bad_requests_name_the_remedy_and_change_nothing() {
    let folder = sandbox("refusals");
    let project = folder.project("P");
    project.dueca("new-module wing");
    folder.refuses(
        "new P",
        &["my café/P` exists already", "choose another name"],
    );
    folder.refuses("new ../Q", &["cannot be the name of a project"]);
    for verb in [
        "build",
        "run",
        "refresh",
        "new-module m",
        "new-machine-class c",
        "borrow-module m --remote /a/B",
    ] {
        folder.refuses(
            verb,
            &["my café` is not in a DUECA project", "dueca new NAME"],
        );
    }
    project.refuses(
        "new-module wing",
        &["`wing` exists already", "<module>wing</module>"],
    );
    project.refuses("new-module run", &["choose another name"]);
    project.refuses(
        "new-module tail --machine sol",
        &["no machine class `sol`", "did you mean `solo`?"],
    );
    project.refuses("new-machine-class solo", &["exists already"]);
    project.refuses(
        "build --machine ig",
        &["no machine class `ig`", "dueca new-machine-class ig"],
    );
    project.refuses("run --node sol", &["no node `sol`", "did you mean `solo`?"]);
    assert_eq!(project.try_dueca("new-module").status, Some(2));
    assert_eq!(project.try_dueca("run --duration soon").status, Some(2));
}

#[test]
fn faults_in_a_projects_files_are_shown_in_place() {
    let project = sandbox("faulty-files").project("P");
    project.dueca("new-module wing");
    project.append("wing/comm-objects.lst", "comm-objects/Lift.dco");
    project.refuses(
        "build",
        &["no `comm-objects/Lift.dco`", "wing/comm-objects.lst:4:1"],
    );
    project.write(
        "comm-objects/Lift.dco",
        "(Type float)\n(Object Lift\n  (float force)",
    );
    project.refuses(
        "build",
        &["never closed", "comm-objects/Lift.dco:2:1", "add a `)`"],
    );
    project.write(
        "wing/comm-objects.lst",
        "Lift.dco\nOther/comm-objects/Drag.dco",
    );
    project.refuses(
        "build",
        &[
            "write `comm-objects/Lift.dco`",
            "comm-objects.lst:2:1",
            "dueca borrow-project",
        ],
    );
    project.replace(MODULES, "wing", "wings");
    project.refuses(
        "build",
        &[
            "no module `wings`",
            "modules.xml:5:5",
            "did you mean `wing`?",
        ],
    );
    project.replace(MODULES, "</project>", "");
    project.refuses("new-module tail", &["not valid XML", "modules.xml:7:1"]);
}

#[test]
fn an_edit_of_xml_adds_one_line_and_keeps_the_files_form() {
    let project = sandbox("xml-forms").project("P");
    let xml = |modules: &str| {
        format!(
            "<?xml version='1.0'?>\n<!-- René -->\n<d:machine xmlns:d=\"urn:d\">\n\t<d:project main=\"true\">\n\
             \t\t<d:module pseudo=\"yes\">run</d:module>\n{modules}\t</d:project>\n</d:machine>\n"
        )
    };
    for (index, before) in saved_forms(&xml("")).into_iter().enumerate() {
        project.write(MODULES, before);
        project.dueca(&format!("new-module m{index}"));
        let after = &saved_forms(&xml(&format!("\t\t<d:module>m{index}</d:module>\n")))[index];
        assert_eq!(&std::fs::read(project.path.join(MODULES)).unwrap(), after);
    }
}

#[test]
fn lists_as_people_save_them_read_like_clean_ones() {
    let project = sandbox("list-forms").project("P");
    project.dueca("new-module wing");
    project.write(
        "comm-objects/Lift.dco",
        "(Type float) (Object Lift (float force))",
    );
    for (list, machine) in saved_forms("# René\n  P/comm-objects/Lift.dco # own\n")
        .into_iter()
        .zip(saved_forms("solo\n"))
    {
        std::fs::remove_dir_all(project.path.join("../.dueca")).unwrap();
        project.write("wing/comm-objects.lst", list);
        project.write(".config/machine", machine);
        project.dueca("refresh");
        assert!(
            project
                .read("../.dueca/comm-objects/src/lib.rs")
                .contains("lift::Lift;")
        );
    }
}
