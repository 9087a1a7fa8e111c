//! Descriptions, stubs, dry runs and graphs.

use std::fmt::Write;

use serde_json::Value;

use crate::lab::{lab, with_modules};
use crate::running::RunFolder;
use crate::sandbox::Outcome;

fn instructions(folder: &RunFolder, name: &str) -> Outcome {
    RunFolder(folder.0.with("DUECA_SCRIPTINSTRUCTIONS", name)).run("")
}

#[test]
fn a_binary_describes_itself_in_the_language_of_its_scripts() {
    let empty = RunFolder(lab().made("run/no-scripts/solo"));
    let described = ["probe", "WindGust", "Gains", "TimeSpec"]
        .map(|name| instructions(&empty, name).succeeds().stdout);
    insta::assert_snapshot!(described.join("\n"));
    assert_eq!(lab().dueca("describe probe --debug").stdout, described[0]);
    let all = instructions(&empty, "").succeeds().stdout;
    assert!(described.iter().all(|one| all.contains(one)) && all.contains("dueca.NetPeer()"));
    instructions(&empty, "Tickr").fails(&["did you mean `Ticker`?"]);

    empty.0.write("dueca.cnf", "");
    let in_scheme = instructions(&empty, "make-wind-gust").succeeds().stdout;
    assert!(
        in_scheme
            .starts_with("(make-wind-gust\n    'peak <double>\n    ; In m/s\n    ; Default: 0.0\n"),
        "{in_scheme}"
    );
}

#[test]
fn the_page_of_objects_is_up_to_date() {
    let catalogue = RunFolder::new("catalogue")
        .run("--catalogue")
        .succeeds()
        .stdout;
    let mut page = String::from(
        "# DUECA's objects\n\n<!-- Generated: `UPDATE_DOCS=1 cargo test page_of_objects` writes it. -->\n\n\
         What each parameter does here, or why it does nothing. The type is checked either way.\n\
         [Scripts](scripts.md) has the calling rules.\n",
    );
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let items: Vec<Value> = serde_json::from_str(&catalogue).unwrap();
    for item in items.iter().filter(|item| item["builtin"] == true) {
        let (name, description) = (text(&item["name"]), text(&item["description"]));
        _ = match item["module"] == true {
            true => write!(page, "\n## Module `{name}`\n\n{description}\n"),
            false => write!(
                page,
                "\n## `{name}`\n\n{description} In Scheme: `{}`.\n",
                text(&item["scheme"])
            ),
        };
        for (index, row) in item["parameters"].as_array().unwrap().iter().enumerate() {
            if index == 0 {
                page += "\n| Parameter | Type | Default | Effect |\n|---|---|---|---|\n";
            }
            let [name, kind, default, help] =
                ["name", "type", "default", "help"].map(|key| text(&row[key]));
            let place = if row["positional"] == true {
                ", also by place"
            } else {
                ""
            };
            _ = writeln!(
                page,
                "| `{}`{place} | {kind} | {default} | {help} |",
                name.replace('-', "_")
            );
        }
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/objects.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == page,
        "run the test with UPDATE_DOCS=1"
    );
}

#[test]
#[ignore = "needs mypy on the PATH"]
fn the_stubs_let_a_type_checker_find_mistakes() {
    let folder = with_modules("stubs", "")
        .0
        .with("MYPYPATH", "../../../typings");
    folder.write(
        "typed.py",
        "import dueca
probe = dueca.Module('probe', '', dueca.PrioritySpec(1, 0))
probe.param(('mass', 1), wind=dueca.WindGust(1).complete(), pose=dueca.Gains(), reads=['A://b'])
dueca.Entity('e', [probe, dueca.Module('hdf5-logger', '', dueca.PrioritySpec(0, 0)).param(numlines=1)])
probe.param(mas=1)
probe.param(gains=dueca.Pose())
dueca.Ticker().param(time_step='slow')
",
    );
    let found = folder
        .run("mypy", "--strict --cache-dir /dev/null typed.py")
        .stdout;
    let lines: Vec<_> = found
        .lines()
        .filter_map(|line| Some(line.split_once(": error")?.0))
        .collect();
    assert_eq!(lines, ["typed.py:5", "typed.py:6", "typed.py:7"], "{found}");
    lab()
        .with("MYPYPATH", "typings")
        .run("mypy", "--cache-dir /dev/null run/solo/solo/dueca_cnf.py")
        .succeeds();
    assert!(!lab().git("status --porcelain").contains("typings"));
}

#[test]
fn a_dry_run_reports_every_fault_of_the_wiring() {
    let folder = with_modules(
        "dry",
        "probe('source').param(writes=['Speed://e', 'Twice://e'], act='panic'),
probe('rival').param(writes=['Twice://e']),
probe('typo').param(reads=['Sped://e']),
probe('other-type').param(reads_pose=['Speed://e']),
probe('a').param(reads=['B://e', 'Speed://e'], writes=['A://e']),
probe('b').param(reads=['A://e'], writes=['B://e']),
probe('behind').param(reads=['B://e']),
probe('c').param(reads=['D://e'], writes=['C://e'], warp=100),
probe('d').param(reads=['C://e'], writes=['D://e'])",
    );
    let run = folder.run("--dry-run").fails(&[]);
    insta::assert_snapshot!(run.stdout + &run.stderr[run.stderr.find("error:").unwrap()..]);
    assert!(!run.stderr.contains("last words") && !folder.0.exists("dueca.messagelog"));
}

#[test]
fn the_example_has_sound_wiring_and_a_graph() {
    let folder = RunFolder::new("graph");
    let listing = folder.0.dueca("run --debug --dry-run").stdout;
    let graphs =
        ["", "--format dot"].map(|flag| folder.0.dueca(&format!("graph --debug {flag}")).stdout);
    insta::assert_snapshot!(listing + &graphs.concat());
}

#[test]
fn names_stay_text_in_a_graph() {
    let folder = with_modules("graph-text", r#"probe('"]\n<b>\\')"#);
    let graph = |notation| folder.run(&format!("--graph {notation}")).succeeds().stdout;
    assert_eq!(
        graph("mermaid"),
        "flowchart LR\n  m0[\"probe#58;//e/#34;#93; #60;b#62;#92;\"]\n"
    );
    assert!(graph("dot").contains(r#"m0 [label="probe://e/\"] <b>\\", shape=box];"#));
}
