//! `check`, `doctor`, and the pages that the command prints.

mod unlisted_types;

use crate::sandbox::{DUECA, sandbox, saved_forms};

#[test]
fn check_reports_the_faults_of_all_files_in_one_run() {
    let project = sandbox("check").project("P");
    for command in [
        "new-module wing",
        "new-machine-class ig",
        "new-machine-class motion",
        "new-machine-class sound",
    ] {
        project.dueca(command);
    }
    project
        .dueca("check")
        .says(&["4 machine classes and 0 `.dco` files"]);
    let donor = |url, version| format!("<project><url>{url}</url>{version}</project></machine>");
    project.replace(
        ".config/class/ig/modules.xml",
        "</project>",
        "<module>wnig</module></project>",
    );
    project.replace(
        ".config/class/ig/modules.xml",
        "</machine>",
        &donor("drgpub:///D.git", ""),
    );
    project.replace(
        ".config/class/sound/modules.xml",
        "</machine>",
        &donor("lab:D.git", "<version>v2</version>"),
    );
    project.write(".config/class/motion/modules.xml", "<machine>");
    project.append(".config/class/sound/config.toml", "libaries = []");
    project.replace(
        ".config/machinemapping.xml",
        "machineclass=\"solo\"",
        "machineclass=\"sollo\"",
    );
    project.append(
        "wing/comm-objects.lst",
        "comm-objects/Gone.dco\nOther/comm-objects/B.dco",
    );
    project.write("unlisted/comm-objects.lst", "Bare.dco");
    project.write("comm-objects/Unused.dco", "(Object Unused (flaot a))");
    project.refuses(
        "check",
        &[
            "did you mean `wing`?",
            "`drgpub:///` is no shortcut",
            "two versions",
            "`<machine>` is never closed",
            "did you mean `libraries`?",
            "no machine class `sollo`",
            "Gone.dco",
            "project `Other` is not in",
            "unlisted/comm-objects.lst:1",
            "Unused.dco:1",
        ],
    );
}

#[test]
fn check_against_lists_what_breaks_the_wire_and_nothing_else() {
    let project = sandbox("against").project("P");
    for (name, text) in [
        (
            "Mode",
            "(Enum Gear uint8_t Up Down) (Object Mode (Gear gear))",
        ),
        (
            "Child",
            "(Type Mode) (Type int) (Object Child (Inherits Mode) (int a))",
        ),
        ("Order", "(Type int) (Object Order (int a) (int b) (int c))"),
        ("Same", "(Type int) (Object Same (int a (Default 1)))"),
        ("Gone", "(Type int) (Object Gone (int a))"),
    ] {
        project.write(&format!("comm-objects/{name}.dco"), text);
    }
    project.commit();
    project.replace(
        "comm-objects/Same.dco",
        "(Default 1))",
        "(Default 2)) ;; Only a default.\n",
    );
    project.write("comm-objects/New.dco", "(Type int) (Object New (int a))");
    assert_eq!(project.dueca("check --against HEAD").stdout, "");

    project.replace("comm-objects/Mode.dco", "Up Down", "Down Up");
    project.replace(
        "comm-objects/Order.dco",
        "(int a) (int b) (int c)",
        "(int b) (int a) (int d)",
    );
    project.git("rm --quiet comm-objects/Gone.dco");
    insta::assert_snapshot!(project.try_dueca("check --against main").fails(&["4 types"]).stdout, @r"
    Child: its parent `Mode` has changed (the magic number does not show this)
    Gone: it is gone
    Mode: the type of `gear`, `Gear`, has changed (the magic number does not show this)
    Order: `c` is removed; `d` is added; its members have another order
    ");
    project.refuses("check --against=--all", &["`--all` is no revision"]);
}

#[test]
fn settings_as_people_save_them_read_like_clean_ones() {
    let project = sandbox("settings").project("P");
    std::fs::remove_file(project.path.join(".config/class/solo/config.toml")).unwrap();
    project.dueca("new-platform lab");
    let files = [
        ("config.cmake", "# é\nset(GUI_COMPONENT \"gtk4\")\n"),
        ("config.toml", "# é\ncomponents = [\"glut\"]\n"),
    ];
    for ((file, text), gui) in files.into_iter().zip(["gtk4", "glut"]) {
        for (index, bytes) in saved_forms(text).into_iter().enumerate() {
            project.write(&format!(".config/class/solo/{file}"), bytes);
            project.dueca(&format!(
                "new-node {gui}{index} --platform lab --num-nodes 1 --node-number 0"
            ));
            assert!(
                project
                    .read(&format!("run/lab/{gui}{index}/dueca_cnf.py"))
                    .contains(gui)
            );
        }
    }
}

#[test]
fn doctor_names_what_is_missing() {
    let folder = sandbox("doctor");
    assert!(folder.dueca("doctor").stdout.contains("real time"));
    folder.script("bin/git", "echo git version 1.8.3");
    let report = folder
        .with("PATH", folder.at("bin").url())
        .run(DUECA, "doctor")
        .fails(&["`cargo`", "`git`", "`python3`"]);
    assert!(report.stdout.contains("TOO OLD  1.8.3"));
}

#[test]
fn completions_and_manual_pages_know_the_verbs_and_old_verbs_say_what_to_use() {
    let folder = sandbox("pages");
    folder.write("completions", folder.dueca("completions bash").stdout);
    folder.write("try", ". ./completions; COMP_WORDS=(dueca borrow-m); COMP_CWORD=1; _dueca dueca borrow-m dueca; echo \"${COMPREPLY[*]}\"");
    assert_eq!(folder.run("bash", "try").stdout, "borrow-module\n");
    assert!(folder.dueca("man").stdout.contains("prepare\\-platform"));
    folder.dueca("man --out man1");
    assert!(folder.read("man1/dueca-clone.1").contains("no\\-refresh"));
    for (verb, instead) in [
        ("add-source a.rs", "git add"),
        ("commit -m x", "git push"),
        ("checkout P HEAD solo", "dueca clone"),
        ("release", "delete the folder"),
    ] {
        folder.refuses(verb, &[instead]);
    }
}

#[test]
fn the_quirks_of_old_projects_are_no_faults() {
    let folder = sandbox("quirks");
    // Each lists the other.
    for (name, other) in [("Sound", "View"), ("View", "Sound")] {
        let project = folder.made(name);
        let list = format!(
            "<?xml version='1.0' encoding='utf-8'?><!-- Old. --><machine xmlns='https://dueca.tudelft.nl'>\n\
             <project><url>file:///tmp/gone/{name}.git</url><!-- Own. --><module>{name}</module><module>Icy-world</module>\
             <module pseudo='true' inactive='true'>Doc</module></project>\n\
             <project><url>origin:///{other}.git</url></project></machine>"
        );
        for (path, text) in [
            (".config/class/solo/modules.xml", &*list),
            (
                ".config/class/ig/modules.xml",
                "<machine xmlns='https://dueca.tudelft.nl/modules'><project main='true'/></machine>",
            ),
            (".config/class/solo/config.cmake", "set(GUI_COMPONENT \"\")"),
            (
                ".config/machinemapping.xml",
                "<nodes><node name='solo' machineclass='solo'/></nodes>",
            ),
            (
                ".config/policylist.xml",
                "<policies><policy id='1' ignored='1'><file>/home/a/b.lst</file></policy></policies>",
            ),
            (
                &format!("comm-objects/{name}Type.dco"),
                &format!("(Type int) (Object {name}Type (int a))"),
            ),
            (
                "comm-objects/comm-objects.lst",
                &format!(
                    "{other}/comm-objects/{other}Type.dco\n{name}/comm-objects/{name}Type.dco"
                ),
            ),
            (
                &format!("{name}/CMakeLists.txt"),
                &format!(
                    "dueca_add_module(USEMODULES {name} {name}/comm-objects {other}/tools ${{MORE}})"
                ),
            ),
            (
                &format!("{name}/comm-objects.lst"),
                &format!(
                    "#comm-objects/Old.dco\n{}",
                    format!("  comm-objects/{name}Type.dco # policy 1\n").repeat(2)
                ),
            ),
            ("tools/CMakeLists.txt", ""),
            ("Icy-world/model.ac", ""),
            ("Doc/CMakeLists.txt", ""),
            ("LICENSES/a.txt", ""),
            ("run/solo/report", "From CVS."),
            ("run/solo/solo/dueca_cnf.py", ""),
            ("run/solo/solo/dueca.cnf", ""),
            ("run/solo/virtual/dueca_cnf.py", ""),
            ("run/multi/solo/dueca.cnf", ""),
        ] {
            project.write(path, text);
        }
        project.git("init --quiet --initial-branch master");
        project.commit();
        project.publish(&folder.at("root"));
    }
    let place = folder.made("work");
    place
        .dueca("clone ../root/View.git --node virtual")
        .says(&["gets class `solo`"]);
    let project = place.at("View/View");
    assert!(project.exists("../Sound/tools/CMakeLists.txt") && !project.exists("../Sound/Sound"));
    assert_eq!(
        project.dueca("check").stderr.trim(),
        "Checked 2 machine classes and 1 `.dco` file"
    );
    project.write("../rules.xml", "<policies><policy id='1'><condition type='constant'><param name='value'>1</param></condition></policy></policies>");
    assert_eq!(
        project.dueca("policies --policiesurl ../rules.xml").stdout,
        ""
    );
}

#[test]
fn only_a_later_version_calls_for_a_newer_dueca() {
    let project = sandbox("version-slips").project("P");
    for file in [".config/class/solo/config.toml", "dueca.lock"] {
        for (version, words) in [
            ("\"1\"", ["a number is expected", "without quotes"]),
            ("1.0", ["a whole number is expected", "`version = 1`"]),
            ("0", ["no version 0", "`version = 1`"]),
            ("99", ["reads version 1", "install a newer"]),
        ] {
            project.write(file, format!("version = {version}"));
            let stderr = project.try_dueca("check").fails(&words).stderr;
            assert_eq!(stderr.contains("newer"), version == "99");
        }
        project.write(file, "version = 1");
    }
}
