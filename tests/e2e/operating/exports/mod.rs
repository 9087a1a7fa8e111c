//! What is exported, echoed and shown is what was written.

mod entries;
mod numbers;
mod viewers;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use serde_json::Value;

use crate::running::RunFolder;
use crate::sandbox::{Folder, sandbox};

const CLASSES: [(&str, &str); 4] = [
    ("Blip", "(Type int32_t) (Object Blip (int32_t number))"),
    ("Base", "(Type uint32_t) (Object Base (uint32_t id))"),
    (
        "Numbers",
        "(Type double) (Type float) (Type int64_t) (Type uint64_t) (Type std::string)
         (Type fix_optional<double>)
         (Object Numbers (double doubles 8) (float floats 4) (int64_t low) (uint64_t high)
           (fix_optional<double> present) (fix_optional<double> absent) (std::string label))",
    ),
    (
        "Shapes",
        "(Type Base) (Type uint32_t) (Type fixvector<2,fixvector<2,double>>)
         (Type varvector<varvector<int>>) (Type std::pair<int,std::string>)
         (Type std::pair<double,double>) (Type varvector<std::pair<int,int>>)
         (Type std::map<std::string,varvector<varvector<int>>>)
         (Type varvector<fix_optional<Base>>) (Type fix_optional<Base>)
         (Object Shapes (Inherits Base)
           (fixvector<2,fixvector<2,double>> matrix) (varvector<varvector<int>> rows)
           (std::pair<int,std::string> mixed) (std::pair<double,double> twins)
           (varvector<std::pair<int,int>> pairs)
           (std::map<std::string,varvector<varvector<int>>> table)
           (varvector<fix_optional<Base>> gaps) (fix_optional<Base> absent) (uint32_t id))",
    ),
];

/// A run folder with the module of `fixtures/awkward.rs`, which takes a step each 10 ms.
pub(super) fn awkward(name: &str) -> RunFolder {
    static PROJECT: OnceLock<Folder> = OnceLock::new();
    let project = PROJECT.get_or_init(|| {
        let project = sandbox("awkward").project("Awkward");
        project.dueca("new-module awkward");
        project.write(
            "awkward/src/lib.rs",
            include_str!("../../fixtures/awkward.rs"),
        );
        for (class, text) in CLASSES {
            let file = format!("comm-objects/{class}.dco");
            project.write(&file, text);
            project.append("awkward/comm-objects.lst", &file);
        }
        project.write(
            "run/solo/solo/dueca_mod.py",
            "module = dueca.Module('awkward', '', dueca.PrioritySpec(1, 0))\n\
             dueca.Entity('e', [module.param(set_timing=dueca.TimeSpec(0, 100))])\n",
        );
        project.dueca("build --debug");
        project
    });
    RunFolder::of(project, name)
}

/// Makes `run.mcap` with so many steps, and returns what is echoed.
fn record(run: &RunFolder, steps: u32, flags: &str) -> String {
    let (seconds, tool) = (f64::from(steps) / 100.0, crate::sandbox::DUECA);
    let flags = format!("--tool '{tool}' --duration {seconds} --record run.mcap {flags}");
    run.run(&flags).succeeds().stdout
}

/// Each row of a CSV, by its titles.
fn rows(text: &str) -> Vec<BTreeMap<String, String>> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    reader.deserialize().map(Result::unwrap).collect()
}

/// What an outside reader finds under one topic.
struct Topic {
    metadata: BTreeMap<String, String>,
    schema: Value,
    messages: Vec<Value>,
}

fn topics(folder: &Folder) -> BTreeMap<String, Topic> {
    let bytes = std::fs::read(folder.path.join("run.mcap")).unwrap();
    let mut all = BTreeMap::new();
    for message in mcap::MessageStream::new(&bytes)
        .unwrap()
        .map(Result::unwrap)
    {
        let channel = &message.channel;
        let topic = all.entry(channel.topic.clone()).or_insert_with(|| Topic {
            metadata: channel.metadata.clone(),
            schema: serde_json::from_slice(&channel.schema.as_ref().unwrap().data).unwrap(),
            messages: Vec::new(),
        });
        topic
            .messages
            .push(serde_json::from_slice(&message.data).unwrap());
    }
    all
}

/// The file has 12 steps of `fixtures/awkward.rs`, as the recorder of version 1 wrote them.
#[test]
fn a_recording_of_version_1_is_exported_whole() {
    let folder = sandbox("version-1");
    folder.write(
        "old.mcap",
        include_bytes!("../../fixtures/recording-1.mcap"),
    );
    folder.dueca("export old.mcap").says(&[
        "14 entries of 3 channels",
        "1e200",
        "may stand for infinity",
    ]);
    let numbers = rows(&folder.read("old/Numbers-e.csv"));
    assert_eq!(numbers.len(), 12);
    let cells = ["doubles[0]", "doubles[3]", "doubles[7]", "high"].map(|title| &numbers[11][title]);
    assert_eq!(
        cells,
        ["1.0000432920181879", "1e+200", "", "18446744073709551615"]
    );
    let shapes = &rows(&folder.read("old/Shapes-e.csv"))[0];
    let cells = ["id", "matrix[1][0]", "rows", "mixed"].map(|title| &shapes[title]);
    assert_eq!(cells, ["2", "3.0", "[[1],[],[2,3]]", r#"[7,"seven"]"#]);
    // Aircraft 2 and 5 have the same id and label, and so share a channel in the file.
    entries::check_files(&folder.at("old"), 12);
    let script = format!(
        "cat old.mcap | \"{}\" export /dev/stdin --channel Blip",
        crate::sandbox::DUECA
    );
    let piped = folder.run("sh", &format!("-c '{script}'")).succeeds();
    assert_eq!(rows(&piped.stdout).len(), 33);
}
