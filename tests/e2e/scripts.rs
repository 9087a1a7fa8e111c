//! `dueca_cnf.py` and `dueca_mod.py`.

use crate::lab::{lab, with_modules};
use crate::running::{ECHO, RunFolder, lines};
use crate::sandbox::{Outcome, saved_forms};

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
        + "print('René')\ndueca.Entity('dueca', [dueca.Module('hdf5-logger', '', admin_priority)])\n";
    for form in saved_forms(&script) {
        folder.0.write("dueca_mod.py", form);
        let run = folder
            .run(&format!("--fast --duration 0.05 {ECHO}"))
            .succeeds()
            .says(&["René", "without DUECA's `hdf5-logger`"]);
        assert_eq!(lines(&run.stdout).len(), 5);
    }
}

#[test]
fn mistakes_in_objects_come_with_those_before_an_exception() {
    let folder = RunFolder::of(lab(), "object-mistakes");
    folder.0.write(
        "dueca_cnf.py",
        "dueca.ObjectManager(1, 1)
dueca.Environment().param(
    graphic_interface='gkt3',
    highest_priority=2,
    priority_fifo=[5],
    run_mode=1)
dueca.Ticker().param(time_step=0)
dueca.Ticker()
dueca.NetMaster().param(
    packer=dueca.Unpacker(),
    setup_port=7500,
    node_list='12')
dueca.PackerSet(dueca.Packer(), None, dueca.Packer(), 4)
dueca.Packr()
dueca.ReplayFiler()",
    );
    folder.0.write(
        "dueca_mod.py",
        "for part in 'ab':
    module = dueca.Module('probe', part, 1).param(
        ('mass', -1), 'loose',
        wind=dueca.WindGust(-1),
        gains=dueca.Pose(),
        pose=dueca.Gains().param(xy=[1], mode='Hard', k_q=1),
        reads='A://b',
        set_timing=dueca.TimeSpec(0, 0))
gust = dueca.WindGust()
gust.param(base=gust)
print(modul)",
    );
    let stderr = folder.run("--duration 1").fails(&[]).stderr;
    insta::assert_snapshot!(stderr);
}

#[test]
fn a_level_that_does_not_exist_is_refused_as_a_parameter_too() {
    with_modules(
        "level",
        "probe('').param(\nsecond_priority=dueca.PrioritySpec(5, 0))",
    )
    .run("--duration 1")
    .fails(&[
        "level 5, which does not exist",
        "dueca_mod.py:3",
        "highest is 4",
    ]);
}

#[test]
fn the_idioms_of_real_scripts_work() {
    let folder = RunFolder::of(lab(), "idioms");
    let link = folder.0.path.join("dueca_run.x");
    std::os::unix::fs::symlink("../../../build/solo/dueca_run.x", link).unwrap();
    folder.0.write(
        "helper.py",
        "import re, subprocess
def toolkit():
    banner = subprocess.run(['./dueca_run.x', '--version'], capture_output=True, check=True, text=True)
    assert 'Adding object (WindGust)' in banner.stdout
    found = re.search(r'^Init from *\\[dueca-(gtk.)\\]', banner.stdout, re.M)
    return found[1] if found else 'none'",
    );
    folder.0.write(
        "dueca_cnf.py",
        "import dueca, os, sys
sys.path.append(os.getcwd())
from helper import toolkit
open('ran', 'a').write('node ')
this_node_id = 0
dueca.ObjectManager().param(node_id=0, no_of_nodes=1).complete()
dueca.Environment().param(multi_thread=True, highest_priority=4, graphic_interface=toolkit()).complete()
never_completed = dueca.PackerManager()
dueca.Ticker().param(('base-increment', 100), time_step=0.01, sync_mode=5).complete()
if this_node_id: dueca.NetPeer().param(setup_port=1)
assert hasattr(dueca, 'WindGust') and not hasattr(dueca, 'OSGViewer')",
    );
    folder.0.write(
        "dueca_mod.py",
        "open('ran', 'a').write('model')
priority = dueca.PrioritySpec(1, 0)
pairs = (('size+factor', 2), ('size_factor', 3))
base = dueca.WindGust(1)
gust = dueca.WindGust(10).param(*pairs, size_factor=0.5).param(base=base)
gains = dueca.Gains().param(xy=(1, 2.5), mode='Firm', target=dueca.Pose().param(xy=[3, 4]))
first = dueca.Module('probe', 'a', priority).param(wind=gust, gains=gains, pose=gains)
priority.param(priority=9)
for factor in (4,): base.param(('size+factor', factor))
unused = dueca.Gains(); del unused
dueca.ReplayFiler('e')
not_placed = dueca.Module('of-another-class', '', priority)
entity = dueca.Entity('z', [])
entity.addModule(dueca.Module('probe', '', dueca.PrioritySpec(0, 0)).param(wind=gust, mass=2))
if this_node_id == 0: dueca.Entity('e', [first])",
    );
    let stderr = folder.run("--fast --duration 0.1").succeeds().stderr;
    let lines: Vec<_> = stderr
        .lines()
        .map(|line| line.split("wMOD ").last().unwrap())
        .collect();
    assert_eq!(
        lines,
        [
            "completed 1 [4.0]",
            "completed 10 [2.0, 3.0, 0.5]",
            "made with mass 0, wind Some(34.0), Pose(xy={1,2.5})",
            "Gains(xy={1,2.5},k_p=1.5,mode=Firm,target=Pose(xy={3,4}))",
            "made with mass 2, wind Some(34.0), Pose(xy={0,0})",
        ]
    );
    assert_eq!(folder.0.read("ran"), "node model");
}

#[test]
fn a_further_script_adds_modules_while_they_are_stopped() {
    let folder = with_modules(
        "further",
        "probe('first').param(wind=(gust := dueca.WindGust(7)))",
    );
    let node = folder.start("", "waiting for the operator");
    let place = &folder.0;
    place.write(
        "more.py",
        "dueca.Entity('e', [probe('second').param(wind=gust)])",
    );
    place.write(
        "typo.py",
        "dueca.Entity('e', [probe('third').param(mas=1)])\ndueca.Ticker()",
    );
    place.write(
        "half.py",
        "dueca.Entity('e', [probe('third'), probe('x').param(act='refuse')])",
    );
    place.dueca("ctl start");
    place
        .try_dueca("ctl script more.py")
        .fails(&["not stopped", "`safe`"]);
    place.dueca("ctl safe");
    place
        .try_dueca("ctl script typo.py")
        .fails(&["typo.py:1", "`mass`", "another `Ticker`"]);
    place.try_dueca("ctl script half.py").fails(&["it refuses"]);
    place
        .try_dueca("ctl script none.py")
        .fails(&["cannot read", "none.py"]);
    place.dueca("ctl script more.py");
    let status = place.dueca("ctl start").stdout;
    let modules: Vec<_> = status
        .lines()
        .skip(1)
        .map(|line| Vec::from_iter(line.split_whitespace()))
        .collect();
    assert_eq!(
        modules,
        [["On", "probe://e/first"], ["On", "probe://e/second"]]
    );
    place.dueca("ctl quit");
    let stderr = node.finish().succeeds().stderr;
    let (_, rest) = stderr.split_once("waiting for the operator").unwrap();
    assert!(
        rest.contains("wind Some(7.0)") && !rest.contains("completed"),
        "{rest}"
    );
}

#[test]
fn a_frozen_configuration_runs_without_an_interpreter() {
    let folder = RunFolder::new("frozen");
    let flight = format!("--fast --duration 1 {ECHO}");
    let expected = folder.run(&flight).succeeds().stdout;
    folder.0.dueca("freeze --debug");
    let bare = RunFolder(folder.0.with("PATH", "/nowhere"));
    bare.run(&flight).fails(&["--frozen"]);
    assert_eq!(
        bare.run(&format!("{flight} --frozen dueca_frozen.json"))
            .succeeds()
            .stdout,
        expected
    );
    folder
        .run("--freeze dueca_mod.py")
        .fails(&["is no frozen configuration"]);

    std::fs::remove_file(folder.0.path.join("dueca_cnf.py")).unwrap();
    // This is version 1 as it was released, and must always be read.
    for form in saved_forms(include_str!("fixtures/frozen-1.json")) {
        folder.0.write("dueca_frozen.json", form);
        assert_eq!(bare.run(&flight).succeeds().stdout, expected);
    }
    for (old, new, words) in [
        ("\"version\": 1", "\"version\": 2", "version 2"),
        ("\"modules\": [", "\"modules\": [}", "line 1"),
        ("\"format\"", "\"form\"", "no frozen configuration"),
        (
            "\"value\":1050.0",
            "\"value\":{\"object\":99}",
            "no object 99",
        ),
        (
            "\"class\":\"aircraft\"",
            "\"class\":7",
            "`class` must be a string",
        ),
    ] {
        folder
            .0
            .write("dueca_frozen.json", include_str!("fixtures/frozen-1.json"));
        folder.0.replace("dueca_frozen.json", old, new);
        bare.run(&flight).fails(&[words]);
    }
}

#[test]
fn an_interpreter_that_dies_is_reported() {
    let folder = RunFolder::new("dies");
    folder.0.write("dueca_mod.py", "import os\nos._exit(7)");
    folder
        .run("--duration 1")
        .fails(&["`python3` ended before `dueca_mod.py` did", "7"]);
}

/// Checks that a script finds `PYTHONPATH` and the user's packages, and that a file in the run
/// folder hides no standard module.
pub(crate) fn check_import_path(run: &RunFolder) {
    let folder = (run.0.with("PYTHONPATH", run.0.at("lab").url()))
        .with("PYTHONUSERBASE", run.0.at("user").url());
    let ask = |code: &str| {
        let mut python = folder.command("python3");
        Outcome::of(python.args(["-c", &format!("import site; print({code})")])).stdout
    };
    // A virtual environment has no user's packages.
    let user_folder = match ask("site.ENABLE_USER_SITE").trim() {
        "True" => folder.at(ask("site.getusersitepackages()").trim()),
        _ => folder.at("lab"),
    };
    user_folder.write("of_user.py", "WORD = 'installed'");
    folder.write("lab/of_lab.py", "WORD = 'shared'");
    folder.write("json.py", "raise SystemExit('hidden')");
    folder.append(
        "dueca_cnf.py",
        "import of_user, of_lab; print(of_user.WORD, of_lab.WORD)",
    );
    let folder = folder.with("PYTHONHOME", "/of/another/python");
    (folder.run(run.binary(), "--dry-run").succeeds()).says(&["installed shared"]);
}

#[test]
fn scripts_import_what_a_plain_python_does() {
    check_import_path(&RunFolder::new("imports"));
}

#[test]
fn a_failed_import_says_whether_links_script_has_been_run() {
    let run = RunFolder::new("unlinked");
    run.0.append("dueca_cnf.py", "import vehicle_data");
    run.0.write("links.script", "touch runscript");
    // `dueca run` makes this link itself, so it is no sign of `links.script`.
    std::os::unix::fs::symlink(run.binary(), run.0.path.join("dueca_run.x")).unwrap();
    (run.run("--dry-run")).fails(&["vehicle_data", "help: `links.script` has not been run"]);
    run.0.run("sh", "links.script").succeeds();
    (run.run("--dry-run")).fails(&["vehicle_data", "help: install it", "`PYTHONPATH`"]);
}

#[test]
fn a_script_that_mixes_encodings_gets_a_warning_and_keeps_its_text() {
    let run = RunFolder::new("mixed");
    let own = run.0.read("dueca_cnf.py");
    let mixed = [
        b"print('Z\xc3\xbcrich')\nprint('caf\xe9')\n",
        own.as_bytes(),
    ];
    run.0.write("dueca_cnf.py", mixed.concat());
    (run.run("--dry-run").succeeds()).says(&["Zürich\ncafé", "dueca_cnf.py:2", "mixes UTF-8"]);
}
