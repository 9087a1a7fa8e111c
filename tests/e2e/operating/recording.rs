use super::{background, start};
use crate::process::eventually;
use crate::running::{ECHO, RunFolder, lines};
use crate::sandbox::{DUECA, Folder};

fn rows(folder: &Folder, file: &str) -> usize {
    folder
        .try_dueca(&format!("export {file} --channel AircraftState"))
        .stdout
        .lines()
        .skip(1)
        .count()
}

#[test]
fn a_fast_run_is_recorded_whole_and_exported() {
    let folder = RunFolder::new("recorded").0;
    let run = folder
        .dueca(&format!(
            "run --debug --fast --duration 30 --record all.mcap {ECHO}"
        ))
        .says(&["Recorded 9000 samples"]);
    folder
        .try_dueca("run --debug --record all.mcap")
        .fails(&["exists already"]);
    folder.dueca("export all.mcap").says(&["3 channels"]);
    folder
        .try_dueca("export all.mcap")
        .fails(&["exists already"]);
    let mut sheet =
        csv::Reader::from_path(folder.path.join("all/AircraftState-flight.csv")).unwrap();
    let column = sheet
        .headers()
        .unwrap()
        .iter()
        .position(|title| title == "altitude")
        .unwrap();
    let exported = sheet
        .records()
        .map(|row| row.unwrap()[column].parse::<f64>().unwrap());
    let echoed = lines(&run.stdout)
        .into_iter()
        .map(|line| line["data"]["altitude"].as_f64().unwrap());
    assert_eq!(Vec::from_iter(exported), Vec::from_iter(echoed));

    let bytes = std::fs::read(folder.path.join("all.mcap")).unwrap();
    folder.write("cut.mcap", &bytes[..bytes.len() / 2]);
    folder.try_dueca("export cut.mcap").says(&["ends early"]);
    folder
        .try_dueca("export dueca_mod.py")
        .fails(&["is no recording"]);
    folder
        .try_dueca("export all.mcap --channel Control")
        .fails(&["Controls://flight"]);
}

/// Leaves `killed.mcap` and `full.mcap`.
fn interrupt_recorders(name: &str) -> Folder {
    let run = RunFolder::new(name);
    let (node, folder) = (start(&run, ""), &run.0);
    folder.dueca("ctl start");
    let killed = background(folder, "record -o killed.mcap");
    eventually(
        || (rows(folder, "killed.mcap") > 100).then_some(()),
        String::new,
    );
    drop(killed);
    // A limit on the size of files fails a write just as a full disk does.
    let script = format!("trap \"\" XFSZ; ulimit -f 60; exec \"{DUECA}\" record -o full.mcap");
    folder
        .run("sh", &format!("-c '{script}'"))
        .fails(&["cannot write `full.mcap`", "it has the first"]);
    folder.dueca("ctl quit");
    node.finish().succeeds();
    run.0
}

#[test]
fn a_recording_outlives_a_kill_and_a_full_disk() {
    let folder = interrupt_recorders("interrupted");
    for file in ["killed.mcap", "full.mcap"] {
        folder
            .dueca(&format!("export {file}"))
            .says(&["ends early"]);
        assert!(rows(&folder, file) > 0);
    }
}

#[test]
#[ignore = "needs the Python packages mcap and jsonschema"]
fn pythons_mcap_reads_whole_and_interrupted_recordings() {
    let folder = interrupt_recorders("python-mcap");
    folder.dueca("run --debug --fast --duration 5 --record whole.mcap");
    folder.write("read.py", include_str!("../fixtures/read_mcap.py"));
    for file in ["whole.mcap", "killed.mcap", "full.mcap"] {
        assert_eq!(
            folder
                .run("python3", &format!("read.py {file}"))
                .succeeds()
                .stdout,
            format!("{}\n", rows(&folder, file))
        );
    }
}
