use super::with_modules;

const SCRIPT: &str = r#"
import gc, os
assert dueca.double(21) == 42 and dueca.Probe
unclosed = open('unclosed.txt', 'w')
unclosed.write(str(os.getpid()))
kept = []
def look(trial):
    samples = probe.samples
    assert not samples.flags.owndata and not samples.flags.writeable
    try: samples.setflags(write=True)
    except ValueError: pass
    else: raise AssertionError('it can be written')
    if len(kept) < 1: kept.append(samples)
    assert kept[0][0] == 1
    assert (trial.mode, trial.note, trial.large, trial.trim) == ('Soft', 'é <b>', 2**64 - 1, [4, 4])
    trial.more, trial.mode, trial.gain, trial.toggle = samples[:2], 'Firm', samples.sum(), samples[0] > 0
    return trial, samples.ctypes.data
def wrong(): return {'trim': [1, 'x']}
def fail():
    return 1 / 0
def unfit(): return unfit
def keyed(): return {'more': {1: 2}}
class Computed:
    small = 5
    @property
    def gain(self): return 0.5
"#;

#[test]
#[ignore = "needs Python's library and numpy"]
fn a_module_extends_python_shares_arrays_and_outlives_exceptions() {
    let run = with_modules("snake", SCRIPT, "module('snake')");
    let node = crate::process::Process::start(run.0.command(run.binary()).args([
        "--duration",
        "0.1",
        "--echo",
        "Trial://e",
    ]));
    let id = node.id();
    let outcome = node.finish().succeeds().says(&[
        "File \"dueca_mod.py\", line 21, in fail",
        "ZeroDivisionError",
        "raise SystemExit(3)",
        "`Trial.trim[1]` is 'x', but expected a number",
        "has no attribute 'absent'",
        "printed by Python",
        "expected a dictionary, or an object with its members",
        "`Trial.more` is {1: 2}, but expected a list",
        // The one that Python keeps was copied, and no other.
        "10 calls saw Rust's own memory, at 2 addresses",
    ]);
    let last = crate::running::lines(&outcome.stdout).pop().unwrap()["data"].take();
    assert_eq!(
        (&last["mode"], &last["gain"], &last["more"], &last["toggle"]),
        (
            &"Firm".into(),
            &10.0.into(),
            &[10.0, 0.0].into(),
            &true.into()
        )
    );
    assert_eq!(run.0.read("unclosed.txt"), id.to_string());
}

#[test]
#[ignore = "needs Python's library"]
fn embedded_scripts_report_mistakes_take_further_ones_and_leave_signals_alone() {
    with_modules("embedded-mistake", "modul('x')", "")
        .run("")
        .fails(&["dueca_mod.py:2", "did you mean `module`?"]);
    let run = with_modules("embedded-further", "", "");
    let node = run.start("", "waiting for the operator");
    run.0.write("more.py", "print(module.__name__, 'is known')");
    run.0.dueca("ctl script more.py");
    node.signal("INT");
    node.finish().succeeds().says(&["module is known"]);
}

#[test]
#[ignore = "needs Python's library, numpy and matplotlib"]
fn the_template_plots_or_says_what_to_install() {
    let run = with_modules("plot", "", "module('plot')");
    assert!(
        !run.run("--fast --duration 1")
            .succeeds()
            .stderr
            .contains("eMOD")
    );
    assert!(run.0.exists("plot.png"));
    let hidden = with_modules(
        "no-plot",
        "import sys; sys.modules['matplotlib'] = None",
        "module('plot')",
    );
    hidden
        .run("--fast --duration 1")
        .succeeds()
        .says(&["matplotlib is not installed"]);
    let hidden = with_modules(
        "no-numpy",
        &format!("import sys; sys.modules['numpy'] = None\n{SCRIPT}"),
        "module('snake')",
    );
    hidden
        .run("--fast --duration 0.01")
        .succeeds()
        .says(&["pip install numpy"]);
}

#[test]
#[ignore = "needs Python's library and numpy"]
fn a_call_that_keeps_pythons_lock_does_not_keep_the_node() {
    let stuck = format!("{SCRIPT}\nimport re\ndef look(trial): re.match('(a+)+b', 'a' * 99)");
    let run = with_modules("stuck", &stuck, "module('snake')");
    let node =
        crate::process::Process::start(run.0.command(run.binary()).args(["--duration", "0.1"]));
    node.finish().fails(&["does not return"]);
}

#[test]
#[ignore = "needs Python's library"]
fn embedded_scripts_import_what_a_plain_python_does() {
    crate::scripts::check_import_path(&with_modules("embedded-imports", "", ""));
}
