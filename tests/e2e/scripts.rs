//! `dueca_cnf.py` and `dueca_mod.py`.

use crate::running::{ECHO, RunFolder, lines};
use crate::sandbox::saved_forms;

#[test]
fn all_mistakes_are_reported_with_their_lines() {
    let folder = RunFolder::new("mistakes");
    folder.0.write(
        "dueca_mod.py",
        "p = dueca.PrioritySpec(1, 0)
dueca.Entity('flight', [
    dueca.Module('aircraf', '', p),
    dueca.Module('aircraft', '', p).param(altitde=1),
    dueca.Module('autopilot', '', p).param(airspeed='fast'),
    dueca.Module('joystick', '', p).param(('add-move', [2, 0, 0]), add_move=(1, 0, 0)),
    dueca.Module('display', '', dueca.PrioritySpec(7, 0)),
])",
    );
    insta::assert_snapshot!(folder.run("--duration 1").fails(&[]).stderr);
}

#[test]
fn an_exception_names_its_place() {
    let folder = RunFolder::new("exception");
    folder
        .0
        .write("dueca_mod.py", "\nif this_node_id == 0:\n    missing()");
    folder
        .run("--duration 1")
        .fails(&["NameError: name 'missing' is not defined", "dueca_mod.py:3"]);
    folder.0.write("dueca_cnf.py", "x = 1\nx = = 2");
    folder
        .run("--duration 1")
        .fails(&["SyntaxError", "dueca_cnf.py:2"]);
}

#[test]
fn a_module_that_refuses_its_settings_stops_the_node() {
    let folder = RunFolder::new("refusal");
    folder.0.replace(
        "dueca_mod.py",
        "altitude=1000.0, airspeed=50.0",
        "airspeed=5",
    );
    folder.run("--duration 1").fails(&[
        "cannot create `aircraft://flight`",
        "stalls at 5 m/s",
        "dueca_mod.py:22",
    ]);
}

#[test]
fn a_missing_python_or_script_is_named() {
    let folder = RunFolder::new("missing");
    RunFolder(folder.0.with("PATH", "/nowhere"))
        .run("--duration 1")
        .fails(&["needs `python3`", "apt install python3"]);
    std::fs::remove_file(folder.0.path.join("dueca_mod.py")).unwrap();
    folder
        .run("--duration 1")
        .fails(&["no `dueca_mod.py` in", "run/missing/solo"]);
    assert!(
        folder
            .run("--version")
            .succeeds()
            .stdout
            .contains("Dueca version")
    );
}

#[test]
fn scripts_as_people_save_them_run_alike_and_print_to_stderr() {
    let folder = RunFolder::new("forms");
    let script = folder.0.read("dueca_mod.py")
        + "print('René')\ndueca.Entity('dueca', [dueca.Module('log-view', '', admin_priority)])\n";
    for form in saved_forms(&script) {
        folder.0.write("dueca_mod.py", form);
        let run = folder
            .run(&format!("--fast --duration 0.05 {ECHO}"))
            .succeeds()
            .says(&["René", "without DUECA's `log-view`"]);
        assert_eq!(lines(&run.stdout).len(), 5);
    }
}
