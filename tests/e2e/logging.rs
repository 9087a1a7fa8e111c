//! stderr, `dueca.messagelog` and `dueca-initlog.xml`.

use std::process::Stdio;

use crate::lab::with_modules;
use crate::running::RunFolder;
use crate::sandbox::saved_forms;

const LOG: &str = "dueca.messagelog";
const ONE_CYCLE: &str = "--fast --duration 0.01";

fn acting(name: &str, act: &str) -> RunFolder {
    with_modules(name, &format!("probe('p').param(act='{act}')"))
}

/// Of the messages of the first cycle.
fn texts(folder: &RunFolder) -> Vec<String> {
    let log = folder.0.read(LOG);
    let of_cycle = log.lines().filter_map(|line| line.split_once(" step | "));
    of_cycle.map(|(_, text)| text.into()).collect()
}

fn levels(commands: &[(&str, &str)]) -> String {
    let object = |(category, level): &(&str, &str)| {
        format!(
            "<object class=\"LogLevelCommand\">\n<member name=\"node\"><value>0</value></member>\n\
             <member name=\"level\"><value>{level}</value></member>\n\
             <member name=\"category\"><value>{category}</value></member>\n</object>\n"
        )
    };
    format!(
        "<?xml version=\"1.0\"?>\n<!-- é -->\n<loglevels>\n{}</loglevels>\n",
        String::from_iter(commands.iter().map(object))
    )
}

#[test]
fn a_message_says_where_it_comes_from() {
    let folder = acting("origin", "levels");
    let stderr = folder.run("--fast --duration 0.02").succeeds().stderr;
    let (time, rest) = stderr.lines().nth(1).unwrap().split_at(15);
    assert_eq!(time.replace(char::is_numeric, "0"), "00:00:00.000000");
    assert_eq!(rest, " wMOD foreign warning");

    let source = include_str!("fixtures/lab.rs");
    let line = |text| 1 + source.lines().position(|line| line.contains(text)).unwrap();
    let log = folder.0.read(LOG);
    let lines: Vec<_> = log.lines().collect();
    let ends = |at: usize, end: String| assert!(lines[at].contains(&end), "{end} is not in {log}");
    ends(
        0,
        format!(
            " 1 w MOD probe/src/lib.rs:{} N0 P1 probe://e/p - | made",
            line("made with") - 1
        ),
    );
    ends(
        4,
        format!(
            "probe/src/lib.rs:{} N0 P1 probe://e/p step | file's info",
            line("file's info")
        ),
    );
    assert_eq!(
        lines[4].split(' ').collect::<Vec<_>>()[2..5],
        ["2", "i", "MOD"]
    );

    folder.run(ONE_CYCLE).succeeds();
    assert_eq!(folder.0.read("dueca.messagelog.old"), log);
    assert_eq!(texts(&folder), ["foreign warning", "file's info"]);
}

#[test]
fn the_initial_levels_override_those_of_files() {
    let folder = acting("initlog", "levels");
    for form in saved_forms(&levels(&[("MOD", "Debug"), ("NET", "Info")])) {
        folder.0.write("dueca-initlog.xml", form);
        folder.run(ONE_CYCLE).succeeds();
        assert_eq!(
            texts(&folder),
            [
                "own debug",
                "own info",
                "foreign info",
                "foreign warning",
                "file's debug",
                "file's info"
            ]
        );
    }
    folder.0.write(
        "dueca-initlog.xml",
        levels(&[("NET", "Debg"), ("MOD", "Error")]),
    );
    folder
        .run(ONE_CYCLE)
        .succeeds()
        .says(&["wCNF `Debg` is no log level, at dueca-initlog.xml:6; did you mean `Debug`?"]);
    assert_eq!(texts(&folder), [""; 0]);
    folder
        .0
        .write("dueca-initlog.xml", "<loglevels>\n<object>\n</loglevels>");
    folder
        .run(ONE_CYCLE)
        .succeeds()
        .says(&["wCNF dueca-initlog.xml: line 3"]);
}

#[test]
fn the_operator_changes_a_level_while_the_node_runs() {
    let folder = acting("operator-level", "levels");
    let node = folder.start("", "waiting for the operator");
    folder
        .0
        .try_dueca("ctl log-level info --category NOT")
        .fails(&["did you mean `NET`?"]);
    folder
        .0
        .try_dueca("ctl log-level info --on 3")
        .fails(&["no node 3"]);
    for command in [
        "log-level error",
        "log-level info --category net --on 0",
        "start",
        "quit",
    ] {
        folder.0.dueca(&format!("ctl {command}"));
    }
    node.finish().succeeds();
    let mut texts = texts(&folder);
    texts.dedup();
    assert_eq!(texts, ["own info"]);
}

#[test]
fn a_message_cannot_forge_a_line() {
    let folder = acting("forge", "forge");
    let stderr = folder.run(ONE_CYCLE).succeeds().stderr;
    for log in [stderr, folder.0.read(LOG)] {
        assert_eq!(log.lines().count(), 2, "{log}");
        assert!(
            log.contains(r"one\n00:00:00.000000 eMOD \u{1b}[2Jtwo éé") && log.ends_with("é…\n"),
            "{log}"
        );
    }
}

#[test]
fn a_flood_is_throttled_and_counted() {
    let folder = acting("flood", "flood");
    folder.run("--fast --duration 0.02").succeeds();
    assert_eq!(texts(&folder).len(), 2 * 99);
    let log = folder.0.read(LOG);
    let counts = log
        .lines()
        .filter(|line| line.contains("| flood 0 "))
        .map(|line| line.split(' ').nth(2).unwrap());
    assert_eq!(Vec::from_iter(counts), ["1", "1001"]);
    let reports = log.lines().filter_map(|line| {
        line.split_once("| ")?
            .1
            .split_once(" messages of")?
            .0
            .parse::<u32>()
            .ok()
    });
    assert_eq!(reports.sum::<u32>(), 2 * 901);
}

#[test]
fn last_words_reach_the_file_however_the_node_ends() {
    for (act, status) in [("panic", Some(1)), ("abort", None), ("exit", Some(3))] {
        let folder = acting(&format!("end-{act}"), act);
        assert_eq!(folder.run("--duration 0.2").status, status);
        assert_eq!(texts(&folder)[0], "last words");
        assert_eq!(folder.0.read(LOG).contains("panic at "), act == "panic");
    }
    let folder = acting("end-signal", "wait");
    let node = folder.start("--advance", "waiting");
    node.signal("TERM");
    node.finish().succeeds();
    assert_eq!(texts(&folder), ["last words"]);
    acting("own-thread", "thread")
        .run(ONE_CYCLE)
        .succeeds()
        .says(&["wMOD from a thread"]);
}

#[test]
fn a_stalled_stderr_or_a_full_disk_does_not_stall_the_simulation() {
    let folder = acting("stalled", "flood");
    let mut command = folder.0.command(folder.binary());
    let mut child = command
        .args(["--duration", "0.5"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let _never_read = child.stderr.take();
    assert!(child.wait().unwrap().success());
    assert!(folder.0.read(LOG).len() > 100_000);

    let folder = acting("full", "levels");
    std::os::unix::fs::symlink("/dev/full", folder.0.path.join(LOG)).unwrap();
    let stderr = folder
        .run("--duration 0.1")
        .succeeds()
        .says(&["cannot write `dueca.messagelog`: No space left"])
        .stderr;
    assert_eq!(stderr.matches("foreign warning").count(), 10);
}
