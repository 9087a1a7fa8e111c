//! Snapshots and initial conditions.

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};

use dueca::archive::Snapshot;
use dueca::node::ModuleId;
use dueca::prelude::*;
use dueca::trigger::PeriodicAlarm;

use crate::probe::{Probe, add, add_at, assert_says, assert_warns, node_with};

fn node_in(folder: &Path) -> Node {
    node_with(|config| config.folder = folder.into())
}

/// Counts the ticks in which the simulation moves.
fn add_counter(node: &mut Node, name: &str, level: usize, period: Tick) -> ModuleId<Probe> {
    let declare = move |setup: &mut Setup<Probe>| {
        setup.snapshot("count", |probe| &mut probe.count);
        setup.activity(
            "count",
            PeriodicAlarm::new(PeriodicTimeSpec::new(0, period)),
            |probe, cycle| {
                probe.count += cycle.time().ticks() * u64::from(cycle.state().is_moving());
                Ok(())
            },
        );
    };
    add_at(node, name, level, declare).0
}

/// A module whose whole state is `held`.
fn add_holder(node: &mut Node, name: &str, held: Snapshot) -> Arc<Mutex<Snapshot>> {
    let held = Arc::new(Mutex::new(held));
    let (saved, loaded) = (held.clone(), held.clone());
    let load = move |_: &mut Probe, snapshot| {
        *loaded.lock().unwrap() = snapshot;
        Ok(())
    };
    add(node, name, |setup| {
        setup.snapshot_with("state", move |_| saved.lock().unwrap().clone(), load)
    });
    held
}

fn save(node: &mut Node, name: &str) -> Result {
    node.command(Command::SaveInitial(name.into()))?;
    node.wait()
}

fn load(node: &mut Node, name: &str) -> Result {
    node.command(Command::LoadInitial(name.into()))
}

#[test]
fn all_modules_are_saved_at_one_tick_and_restored_in_another_run() -> Result {
    let folder = tempfile::tempdir()?;
    let build = || {
        let mut node = node_in(folder.path());
        let counters = [("fast", 3, 100), ("slow", 0, 500)]
            .map(|(name, level, period)| add_counter(&mut node, name, level, period));
        (node, counters)
    };
    let (mut node, _) = build();
    node.advance()?;
    node.run_for(0.33)?;
    save(&mut node, "cruise")?;
    assert_says(
        load(&mut node, "cruise").unwrap_err(),
        &["moving", "HoldCurrent"],
    );
    assert_says(save(&mut node, "cruise").unwrap_err(), &["exists already"]);

    let (mut node, counters) = build();
    assert_says(
        load(&mut node, "cruse").unwrap_err(),
        &["did you mean `cruise`?"],
    );
    load(&mut node, "cruise")?;
    assert_eq!(
        counters.map(|counter| node.get(counter).count),
        [5000, 5000]
    );
    Ok(())
}

#[test]
fn every_coding_comes_back_intact() -> Result {
    let folder = tempfile::tempdir()?;
    let snapshots = [
        Snapshot::Bytes(vec![0, 255, 0, 0, 10]),
        Snapshot::Json("{\"a\": \"'''\\\"\0é\"}\r\n".into()),
        Snapshot::Xml("<a b='\"\"\"'>\n\t</a>".into()),
        Snapshot::Floats(vec![0.1, -0.0, f32::MIN_POSITIVE, f32::MAX]),
        Snapshot::Doubles(vec![0.1 + 0.2, 5e-324, 1e21, f64::NEG_INFINITY, f64::NAN]),
        Snapshot::Doubles(vec![]),
    ];
    let mut node = node_in(folder.path());
    let held: Vec<_> = snapshots
        .iter()
        .enumerate()
        .map(|(index, held)| add_holder(&mut node, &format!("m\"{index}"), held.clone()))
        .collect();
    save(&mut node, "all")?;
    held.iter()
        .for_each(|held| *held.lock().unwrap() = Snapshot::Bytes(vec![]));
    load(&mut node, "all")?;
    for (held, expected) in held.iter().zip(&snapshots) {
        assert_eq!(
            format!("{:?}", held.lock().unwrap()),
            format!("{expected:?}")
        );
    }
    Ok(())
}

/// Loads `bytes` as an entity's file, beside `data.txt`.
fn load_file(bytes: &[u8]) -> Result<(Snapshot, Vec<String>)> {
    let folder = tempfile::tempdir()?;
    let own = folder.path().join("initials/mine");
    fs::create_dir_all(&own)?;
    fs::write(own.join("test.toml"), bytes)?;
    fs::write(own.join("data.txt"), "1 2\r\n3")?;
    let mut node = node_in(folder.path());
    let held = add_holder(&mut node, "café", Snapshot::Bytes(vec![]));
    load(&mut node, "mine")?;
    Ok((held.lock().unwrap().clone(), node.messages()))
}

const HEAD: &str = "version = 1\n\n[[snapshot]]\nmodule = \"café://test\"\nname = \"state\"\n";

#[test]
fn a_file_of_version_1_opens_however_it_was_saved() -> Result {
    let text = format!("{HEAD}coding = \"doubles\"\ndata = [1.5, 2, 1_000.0] # edited");
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(unit)
            .collect()
    };
    let latin1 = text.chars().map(|c| c as u8).collect();
    for bytes in [
        text.clone().into_bytes(),
        format!("\u{feff}{text}\n")
            .replace('\n', "\r\n")
            .into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        latin1,
    ] {
        assert_eq!(
            load_file(&bytes)?,
            (Snapshot::Doubles(vec![1.5, 2.0, 1000.0]), vec![])
        );
    }
    Ok(())
}

#[test]
fn data_can_be_in_a_file_beside_it() -> Result {
    let in_file =
        |coding| load_file(format!("{HEAD}coding = \"{coding}\"\nfile = \"data.txt\"").as_bytes());
    assert_eq!(
        [in_file("floats")?.0, in_file("binary")?.0],
        [
            Snapshot::Floats(vec![1.0, 2.0, 3.0]),
            Snapshot::Bytes(b"1 2\r\n3".into())
        ]
    );
    Ok(())
}

#[test]
fn a_faulty_file_names_its_line() {
    for (text, words) in [
        (String::new(), ["test.toml:1", "version 1"]),
        (
            HEAD.replace('1', "'1'"),
            ["test.toml:1", "must be the number 1"],
        ),
        (HEAD.replace('1', "2"), ["test.toml:1", "newer release"]),
        (format!("{HEAD}coding = "), ["test.toml:6", ""]),
        (
            format!("{HEAD}coding = \"jsno\"\ndata = \"\""),
            ["test.toml:3", "did you mean `json`?"],
        ),
        (
            format!("{HEAD}coding = \"floats\"\ndata = [1, \"a\"]"),
            ["test.toml:3", "is not a number"],
        ),
        (
            format!("{HEAD}coding = \"base64\"\ndata = \"?\""),
            ["test.toml:3", "Base64"],
        ),
        (
            format!("{HEAD}coding = \"xml\"\nfile = \"../../x\""),
            ["test.toml:3", "has no `/`"],
        ),
        (
            HEAD.replace("[[snapshot]]", "[[snapshots]]"),
            ["test.toml:3", "unknown key `snapshots`"],
        ),
    ] {
        assert_says(load_file(text.as_bytes()).unwrap_err(), &words);
    }
}

#[test]
fn pieces_that_are_missing_or_left_over_are_named() -> Result {
    let (held, messages) = load_file(
        format!(
            "{}coding = \"xml\"\ndata = \"\"",
            HEAD.replace("state", "old")
        )
        .as_bytes(),
    )?;
    assert_eq!(held, Snapshot::Bytes(vec![]));
    assert_says(
        messages.concat(),
        &[
            "has no `state` of `café://test`",
            "test.toml:3: no module `café://test` takes `old`",
        ],
    );
    Ok(())
}

#[test]
fn a_name_stays_inside_its_folder_and_a_failed_snapshot_leaves_no_file() -> Result {
    let folder = tempfile::tempdir()?;
    let mut node = node_in(folder.path());
    assert_says(
        save(&mut node, "empty").unwrap_err(),
        &["no module has a state"],
    );
    add(&mut node, "broken", |setup| {
        setup.snapshot_with("state", |_| panic!("cannot"), |_, _| Ok(()))
    });
    assert_says(
        save(&mut node, "../up").unwrap_err(),
        &["`../up` cannot be the name"],
    );
    assert_says(
        save(&mut node, "half").unwrap_err(),
        &["`broken://test`", "cannot save"],
    );
    assert!(!folder.path().join("initials/half").exists());
    node.messages();
    assert_says(load(&mut node, "").unwrap_err(), &["cannot be the name"]);
    Ok(())
}

#[test]
fn a_snapshot_that_is_asked_just_before_the_stop_is_saved() -> Result {
    let folder = tempfile::tempdir()?;
    let mut node = node_in(folder.path());
    add_counter(&mut node, "counter", 1, 100);
    node.advance()?;
    node.step()?;
    node.command(Command::SaveInitial("last".into()))?;
    node.stop()?;
    assert_says(
        fs::read_to_string(folder.path().join("initials/last/test.toml"))?,
        &["data = \"2000\""],
    );
    let mut node = node_in(folder.path());
    load(&mut node, "last")?;
    assert_warns(&mut node, &["no module `counter://test`"]);
    Ok(())
}
