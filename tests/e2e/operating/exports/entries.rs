//! Entries that come and go stay apart, with their labels.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::super::start;
use super::{awkward, record, rows, topics};
use crate::running::lines;
use crate::sandbox::{DUECA, Folder, sandbox};

/// Those that the fixture gives its aircraft in turn, each with its part of a file's name.
const LABELS: [(&str, &str); 8] = [
    ("KL1", "-KL1"),
    ("", ""),
    ("twin", "-twin"),
    ("../a/b, \"c\"\n<i>é", "-a-b-c-i-é"),
    ("=1+1", "-1-1"),
    ("twin", "-twin"),
    ("kl1", "-kl1"),
    ("", ""),
];

fn label(aircraft: usize) -> &'static str {
    LABELS[aircraft % LABELS.len()].0
}

fn label_in_csv(aircraft: usize) -> String {
    label(aircraft).replace('=', "'=")
}

/// An aircraft lives for three steps, so there are three ids. This is the id and the generation.
fn place(aircraft: usize) -> (usize, usize) {
    (aircraft % 3, aircraft / 3 + 1)
}

fn suffix(aircraft: usize) -> String {
    match place(aircraft) {
        (id, 1) => id.to_string(),
        (id, generation) => format!("{id}~{generation}"),
    }
}

fn samples(aircraft: usize, steps: usize) -> usize {
    (steps - aircraft).min(3)
}

fn number(line: &Value) -> usize {
    line["data"]["number"].as_u64().unwrap() as usize
}

/// Each aircraft has a file with all its samples and its label.
pub(super) fn check_files(folder: &Folder, steps: usize) {
    for aircraft in 0..steps {
        let words = LABELS[aircraft % LABELS.len()].1;
        let rows = rows(&folder.read(&format!("Blip-e-{}{words}.csv", suffix(aircraft))));
        let found = Vec::from_iter(
            rows.iter()
                .map(|row| [row["number"].clone(), row["label"].clone()]),
        );
        let expected = [aircraft.to_string(), label_in_csv(aircraft)];
        assert_eq!(found, vec![expected; samples(aircraft, steps)]);
    }
}

#[test]
fn each_entry_has_its_own_topic_file_and_rows() {
    let run = awkward("entries");
    record(&run, 44, "--fast");
    let (folder, topics) = (&run.0, topics(&run.0));
    for aircraft in 0..44 {
        let topic = &topics[&format!("Blip://e#{}", suffix(aircraft))];
        assert_eq!(topic.metadata["label"], label(aircraft));
        let numbers = Vec::from_iter(topic.messages.iter().map(number));
        assert_eq!(numbers, vec![aircraft; samples(aircraft, 44)]);
    }
    // There are more files than may be open at once.
    let script = format!("ulimit -n 20; exec \"{DUECA}\" export run.mcap");
    folder
        .run("sh", &format!("-c '{script}'"))
        .succeeds()
        .says(&["90 entries of 4 channels"]);
    check_files(&folder.at("run"), 44);
    assert_eq!(
        folder.read("run/Flash-e.csv"),
        "time,start,end,number\n0,0,100,0\n"
    );
    assert_eq!(
        rows(&folder.read("run/Flash-e-0~44.csv"))[0]["number"],
        "43"
    );

    let printed = |name: &str| {
        rows(
            &folder
                .dueca(&format!("export run.mcap --channel {name}"))
                .stdout,
        )
    };
    let all = printed("Blip");
    assert_eq!(all.len(), 44 * 3 - 3);
    for row in all {
        let aircraft = row["number"].parse().unwrap();
        let found = (
            row["entry"].parse().unwrap(),
            row["generation"].parse().unwrap(),
        );
        assert_eq!(
            (found, &row["label"]),
            (place(aircraft), &label_in_csv(aircraft))
        );
    }
    let chosen = |name| {
        BTreeSet::from_iter(
            printed(name)
                .iter()
                .map(|row| row["number"].parse().unwrap()),
        )
    };
    assert_eq!(chosen("Blip://e#1~2"), [4].into());
    assert_eq!(chosen("Blip://e#1"), (1..44).step_by(3).collect());
    assert_eq!(chosen("Blip#KL1"), (0..44).step_by(8).collect());
    folder
        .try_dueca("export run.mcap --channel Blip://e#twim")
        .fails(&["did you mean `Blip://e#twin`"]);
}

#[test]
fn a_lone_entry_keeps_its_label_and_no_label_steers_the_terminal() {
    let (folder, label) = (sandbox("lone-label"), "a\u{1b}[2J\u{9b}b");
    let file = std::fs::File::create(folder.path.join("run.mcap")).unwrap();
    let mut writer = mcap::Writer::new(file).unwrap();
    let facts = |pairs: &[(&str, &str)]| {
        BTreeMap::from_iter(
            pairs
                .iter()
                .map(|(key, value)| (key.to_string(), value.to_string())),
        )
    };
    let (name, metadata) = (
        "dueca".into(),
        facts(&[("version", "2"), ("granule", "0.5")]),
    );
    writer
        .write_metadata(&mcap::records::Metadata { name, metadata })
        .unwrap();
    let schema =
        br#"{"type":"object","properties":{"data":{"type":"object","properties":{"x":{}}}}}"#;
    let schema = writer.add_schema("A", "jsonschema", schema).unwrap();
    let entry = facts(&[
        ("channel", "A://e"),
        ("entry", "0"),
        ("generation", "1"),
        ("label", label),
    ]);
    let header = mcap::records::MessageHeader {
        channel_id: writer.add_channel(schema, "A://e", "json", &entry).unwrap(),
        sequence: 0,
        log_time: 0,
        publish_time: 0,
    };
    writer
        .write_to_known_channel(&header, br#"{"start":1,"end":2,"data":{"x":7}}"#)
        .unwrap();
    writer.finish().unwrap();
    drop(writer);

    let expected = format!("time,start,end,x,label\n0.5,1,2,7,{label}\n");
    folder.dueca("export run.mcap");
    assert_eq!(folder.read("run/A-e.csv"), expected);
    assert_eq!(folder.dueca("export run.mcap --channel A").stdout, expected);
    let on_terminal = format!(
        "-c 'import pty, sys; pty.spawn(sys.argv[1:])' '{DUECA}' export run.mcap --channel A"
    );
    let shown = folder.run("python3", &on_terminal).succeeds().stdout;
    assert!(shown.contains(r"7,a\u{1b}[2J\u{9b}b"), "{shown:?}");
}

#[test]
fn a_run_echoes_every_sample_of_every_entry_with_its_label() {
    for (name, flag) in [("echoed-fast", "--fast"), ("echoed-real", "")] {
        let run = awkward(name);
        let echoed = lines(&record(
            &run,
            20,
            &format!("{flag} --echo Blip --echo Flash"),
        ));
        let (blips, flashes): (Vec<_>, _) = echoed
            .iter()
            .partition(|line| line["channel"] == "Blip://e");
        assert_eq!(blips.len(), 20 * 3 - 3);
        for line in blips {
            let (id, generation) = place(number(line));
            assert!(
                line["entry"] == id && line["generation"] == generation,
                "{line}"
            );
            assert_eq!(line["label"], label(number(line)));
        }
        assert_eq!(
            Vec::from_iter(flashes.iter().copied().map(number)),
            Vec::from_iter(0..20)
        );
        assert!(
            flashes[1..]
                .iter()
                .all(|line| line["generation"] == number(line) + 1)
        );
        let recorded = topics(&run.0)
            .into_values()
            .map(|topic| topic.messages.len());
        assert_eq!(recorded.sum::<usize>(), echoed.len() + 2 * 20);
    }
}

#[test]
fn echo_tells_entries_apart_in_json_and_in_csv() {
    let run = awkward("echoed-live");
    let (_node, folder) = (start(&run, ""), &run.0);
    folder.dueca("ctl start");
    // Each aircraft must have one name, and each name one aircraft.
    let check = |pairs: Vec<(usize, String)>| {
        let pairs = BTreeSet::from_iter(pairs);
        let names = BTreeSet::from_iter(pairs.iter().map(|(_, name)| name));
        assert!(pairs.len() >= 20);
        assert_eq!(names.len(), pairs.len());
        assert_eq!(BTreeMap::from_iter(pairs.clone()).len(), pairs.len());
    };
    let echoed = lines(&folder.dueca("echo Blip -n 60").stdout);
    assert!(
        echoed
            .iter()
            .all(|line| line["label"] == label(number(line)))
    );
    let name = |line: &Value| format!("{}~{}", line["entry"], line["generation"]);
    check(Vec::from_iter(
        echoed.iter().map(|line| (number(line), name(line))),
    ));
    let rows = rows(&folder.dueca("echo Blip --csv -n 60").stdout);
    check(Vec::from_iter(rows.iter().map(|row| {
        let aircraft = row["number"].parse().unwrap();
        assert_eq!(row["label"], label_in_csv(aircraft));
        (aircraft, format!("{}~{}", row["entry"], row["generation"]))
    })));
}
