use super::{lab, node, run};

/// Each of these modules prints its name and `ok` once all its checks have held.
#[track_caller]
fn passes(name: &str, modules: &str, checkers: &[&str]) {
    let node = node(name, modules);
    for arguments in ["--fast --duration 0.5", "--duration 0.5"] {
        let outcome = run(&node, arguments).succeeds();
        for checker in checkers {
            assert!(
                outcome.stdout.contains(&format!("{checker} ok\n")),
                "{outcome:#?}"
            );
        }
    }
}

#[test]
#[ignore = "needs CMake"]
fn tokens_readers_and_watchers_behave_as_specified() {
    passes("channels", "[m('channels')]", &["channels"]);
}

#[test]
#[ignore = "needs CMake"]
fn triggers_and_activities_behave_as_specified() {
    passes("triggers", "[m('triggers')]", &["triggers"]);
}

#[test]
#[ignore = "needs CMake"]
fn time_reflection_text_forms_and_the_extra_library_give_the_specified_values() {
    passes("library", "[m('library')]", &["library"]);
}

#[test]
#[ignore = "needs CMake"]
fn a_folder_with_only_a_makefile_builds_with_its_flags_and_its_c() {
    passes("old", "[m('old-layout')]", &["old-layout"]);
}

#[test]
#[ignore = "needs CMake"]
fn cpp_and_rust_read_each_others_channels_also_as_a_parent_class() {
    passes(
        "partners",
        "[m('partner'), m('partner-in-cpp', level=2)]",
        &["partner", "partner-in-cpp"],
    );
}

const SETTINGS: &str = "flag=1 count=-3 port=8080 gain=2.5 label=far too steps=1,2 words=a,b timing=20+50 level=0 wind=Gust 4.5 0.5 north craft=K 120\n";

#[test]
#[ignore = "needs CMake"]
fn every_kind_of_parameter_arrives_from_python_and_from_scheme() {
    let python = node("python", "[m('settings', flag=True, count=-3, port=8080, gain=2.5, label='far too long', steps=[1, 2], words=('a', 'b'),
        set_timing=dueca.TimeSpec(20, 50), other_level=dueca.PrioritySpec(2, 0), wind=dueca.Gust(4.5).param(share=0.5, side='north').complete(),
        craft=dueca.Craft().param(name='K', speed=120).complete())]");
    let printed = run(&python, "--fast --duration 0.1").succeeds().stdout;
    assert_eq!(printed, SETTINGS.replace("level=0", "level=2"));

    let scheme = lab()
        .at("run/scheme")
        .with("ASAN_OPTIONS", "detect_leaks=0");
    scheme.write(
        "dueca.cnf",
        "(make-ticker 'base-increment 100 'compatible-increment 100 'time-step 0.01)",
    );
    scheme.write("dueca.mod", "(make-entity \"e\" (make-module 'settings \"\" (make-priority-spec 0 0)
        'flag #t 'count -3 'port 8080 'gain 2.5 'label \"far too long\" 'steps 1 2 'words \"a\" \"b\" 'set-timing (make-time-spec 20 50)
        'other-level (make-priority-spec 0 0) 'wind (make-sudden-wind 4.5 'share 0.5 'side \"north\") 'craft (make-craft 'name \"K\" 'speed 120)))");
    let printed = run(&scheme, "--fast --duration 0.1").succeeds().stdout;
    assert_eq!(printed, SETTINGS);
}

#[test]
#[ignore = "needs CMake"]
fn a_wrong_or_refused_argument_is_named_with_its_line() {
    for (argument, words) in [
        (
            "port=70000",
            "parameter `port` of `settings`: expected an integer from 0 to 65535",
        ),
        ("gian=1", "did you mean `gain`?"),
        (
            "set_timing=dueca.TimeSpec(0, 7)",
            "parameter `set_timing`: `settings` refuses `TimeSpec(0, 7)`",
        ),
        (
            "wind=dueca.Gust(-1)",
            "cannot make its `Gust`: its `complete` has returned false",
        ),
        ("wind=dueca.Gust()", "its constructor takes 1 values"),
    ] {
        let node = node("refusals", &format!("[m('settings', {argument})]"));
        run(&node, "--fast --duration 0.1").fails(&[words, "dueca_mod.py:"]);
    }
    let described = lab()
        .with("ASAN_OPTIONS", "detect_leaks=0")
        .dueca("describe --debug spring")
        .stdout;
    assert!(
        described.contains("stiffness = <double>") && described.contains("A mass on a spring"),
        "{described}"
    );
}

#[test]
#[ignore = "needs CMake"]
fn the_template_gives_the_same_values_in_fast_and_in_real_time() {
    let node = node("spring", "[m('spring', stiffness=9)]");
    let [fast, real] = ["--fast", ""].map(|flag| {
        let stdout = run(
            &node,
            &format!("{flag} --duration 0.5 --echo SpringState://e"),
        )
        .succeeds()
        .stdout;
        let mut values = Vec::from_iter(
            stdout
                .lines()
                .map(|line| line[line.find("\"data\"").unwrap()..].to_owned()),
        );
        values.dedup();
        values
    });
    assert_eq!((fast.len(), &fast), (51, &real));
    assert!(fast[1].contains("\"velocity\":-0.09"), "{}", fast[1]);
}

#[test]
#[ignore = "needs CMake"]
fn a_replay_restores_the_state_and_repeats_the_recorded_input() {
    let live = node("replay", "[m('walker', seed=1)]");
    let recorded = run(&live, "--fast --duration 0.3 --record-inputs first")
        .succeeds()
        .stdout;
    // Another seed gives another start and other input, unless both come from the recording.
    let other = node("replay", "[m('walker', seed=2)]");
    assert_ne!(
        run(&other, "--fast --duration 0.3").succeeds().stdout,
        recorded
    );
    for arguments in ["--fast --replay first", "--replay first"] {
        assert_eq!(run(&other, arguments).succeeds().stdout, recorded);
    }
    assert_eq!(recorded.lines().count(), 30);
}

#[test]
#[ignore = "needs CMake"]
fn a_module_reads_and_requests_the_state_logs_and_sets_the_exit_status() {
    let outcome = run(&node("conductor", "[m('conductor')]"), "--fast --advance");
    assert_eq!(
        (outcome.status, &*outcome.stdout),
        (Some(7), "Inactive HoldCurrent Advance HoldCurrent ")
    );
    let outcome = outcome.says(&["iMOD switched on for this file", "wNET number 5"]);
    assert!(!outcome.stderr.contains("not switched on"));
}

#[test]
#[ignore = "needs CMake"]
fn a_run_that_loops_gets_its_callbacks_and_is_stopped() {
    let node = node("viewer", "[m('viewer')]");
    let printed = run(&node, "--duration 20").succeeds().stdout;
    assert!(
        printed.starts_with("1 ") && printed.ends_with("/dueca_run.x\n"),
        "{printed}"
    );
}
