use super::{node, run};

/// The trials are those of `fixtures/cpp_trials.rs`, with the drives of `checks/Drive.cxx`.
#[test]
#[ignore = "needs CMake"]
fn the_promises_hold_for_critical_activities_in_cpp() {
    let outcome = run(&node("promises", "[]").with("SAFETY_TRIALS", 1), "");
    assert_eq!(
        outcome.succeeds().stdout,
        "Fast holds\nMulti holds\nSingle holds\n"
    );
}

#[test]
#[ignore = "needs CMake"]
fn an_exception_is_its_modules_fault_wherever_it_is_thrown() {
    for (place, words) in [
        (
            "constructor",
            "cannot create `trouble://e/constructor`: it threw `std::runtime_error`: in constructor",
        ),
        (
            "complete",
            "cannot create `trouble://e/complete`: it threw `std::runtime_error`: in complete",
        ),
        (
            "prepared",
            "`trouble://e/prepared`, asked whether it is prepared, failed: it threw",
        ),
        ("start", "`start` of `trouble://e/start`"),
        (
            "callback",
            "a callback or a watcher of `trouble://e/callback` failed: it threw",
        ),
        ("run", "activity `run` of `trouble://e/run` at tick"),
        ("number", "failed: it threw a value of type `int`"),
        (
            "read",
            "it threw `NoDataAvailable`: `Craft://e/nobody` has no data for tick",
        ),
        (
            "text",
            "cannot write `Glider://e/text`, because of its member `stops[1]`",
        ),
        (
            "enum",
            "cannot write `Glider://e/enum`, because of its member `phase`",
        ),
    ] {
        let node = node("exceptions", &format!("[m('trouble', '{place}')]"));
        run(&node, "--fast --duration 0.1").fails(&[words]);
    }
}

#[test]
#[ignore = "needs CMake"]
fn a_crash_names_its_module_and_activity() {
    for (place, cause) in [("segfault", "a segmentation fault"), ("abort", "an abort")] {
        let outcome = run(
            &node("crash", &format!("[m('trouble', '{place}')]")),
            "--duration 1",
        );
        assert_ne!(outcome.status, Some(0));
        outcome.says(&[&format!(
            "activity `run` of `trouble://e/{place}` has crashed with {cause}"
        )]);
    }
}
