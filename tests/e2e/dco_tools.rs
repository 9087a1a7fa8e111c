//! `new-dco`, and `dco show`, `encode`, `decode` and `fmt`.

use std::path::Path;

use dueca_conformance::{corner_cases, packed, random};
use dueca_dco::{AnyDco, json};
use serde_json::Value;

use crate::codegen::{vectors, with_written};
use crate::sandbox::{DUECA, Folder, Outcome, sandbox, saved_forms};

fn dco(folder: &Folder, arguments: &[&str]) -> String {
    Outcome::of(folder.command(DUECA).arg("dco").args(arguments))
        .succeeds()
        .stdout
        .trim_end()
        .to_owned()
}

/// One value in full and as a diff, in both directions.
fn check_conversions(
    folder: &Folder,
    class: &[&str],
    value: &str,
    full: &str,
    diff: Option<(&str, &str)>,
) {
    let same_json = |text: String| {
        assert_eq!(
            serde_json::from_str::<Value>(&text).unwrap(),
            serde_json::from_str::<Value>(value).unwrap()
        )
    };
    let run = |verb, rest: &[&str]| dco(folder, &[&[verb], class, rest].concat());
    assert_eq!(run("encode", &[value]), full, "{class:?}");
    same_json(run("decode", &[full]));
    if let Some((old, diff)) = diff {
        assert_eq!(run("encode", &[value, "--diff", old]), diff, "{class:?}");
        same_json(run("decode", &[diff, "--diff", old]));
    }
}

fn check_vectors(folder: &Folder, text: &str) {
    for vector in vectors(text) {
        let file = format!("{}.dco", vector["class"].as_str().unwrap());
        assert_eq!(dco(folder, &["encode", &file, "{}"]), vector["default"]);
        let history = vector["history"].as_array().unwrap();
        for (old, step) in history.iter().zip(&history[1..]) {
            let diff = (&*old["value"].to_string(), step["diff"].as_str().unwrap());
            check_conversions(
                folder,
                &[&file],
                &step["value"].to_string(),
                step["full"].as_str().unwrap(),
                Some(diff),
            );
        }
    }
}

#[test]
fn encode_and_decode_give_duecas_bytes() {
    let folder = with_written("convert").at("dco");
    check_vectors(&folder, &folder.read("vectors.jsonl"));
}

#[test]
#[ignore = "needs DUECA_CONFORMANCE_DIR"]
fn the_public_projects_convert_and_keep_their_meaning_when_formatted() {
    for name in ["WorldView", "FlexiStick", "DuecaTestCommunication"] {
        let project = crate::real_projects::repository(&sandbox(&format!("convert-{name}")), name);
        project.dueca("dco fmt comm-objects");
        project.dueca("dco fmt --check comm-objects");
        check_vectors(&project.at("comm-objects"), &project.read("vectors.jsonl"));
    }
}

#[test]
fn encode_and_decode_agree_with_generated_code_where_dueca_gave_no_bytes() {
    let folder = sandbox("convert-corners")
        .at(Path::new(env!("CARGO_MANIFEST_DIR")).join("../codegen/conformance/corner-cases"));
    let hex = |bytes: Vec<u8>| {
        bytes
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect::<String>()
    };
    let cases: [(&[&str], Box<dyn AnyDco>); 5] = [
        (&["Status.dco"], Box::<corner_cases::Status>::default()),
        (&["Nested.dco"], Box::<corner_cases::Nested>::default()),
        (&["Defaults.dco"], Box::<corner_cases::Defaults>::default()),
        (&["String.dco"], Box::<corner_cases::String>::default()),
        (
            &["Empty.dco", "--class", "Alias"],
            Box::<corner_cases::Alias>::default(),
        ),
    ];
    let mut random = fastrand::Rng::with_seed(5);
    for (class, mut value) in cases {
        assert_eq!(
            dco(&folder, &[&["encode"], class, &["{}"]].concat()),
            hex(packed(&*value))
        );
        random::change(&mut *value, &mut random, 1.0, false);
        for _ in 0..15 {
            let (old, mut diff) = (value.clone_any(), Vec::new());
            random::change(&mut *value, &mut random, 0.6, false);
            assert!(value.pack_diff_any(&*old, &mut diff));
            check_conversions(
                &folder,
                class,
                &json::to_string(&*value),
                &hex(packed(&*value)),
                Some((&json::to_string(&*old), &hex(diff))),
            );
        }
    }
}

#[test]
fn data_comes_from_stdin_too_and_bad_data_is_named() {
    let folder = with_written("convert-faults").at("dco");
    let pipe = format!(
        "echo '{{\"lat\": 1}}' | '{DUECA}' dco encode Waypoint.dco --binary | '{DUECA}' dco decode Waypoint.dco --binary"
    );
    assert_eq!(
        Outcome::of(folder.command("sh").args(["-c", &pipe])).stdout,
        "{\"ident\":\"SPY\",\"lat\":1.0,\"lon\":4.75}\n"
    );
    folder.refuses(
        r#"dco encode Waypoint.dco '{"lat": "x", "alt": 1}'"#,
        &["`lat`: expected a number", "no member `alt`"],
    );
    folder.refuses("dco encode Waypoint.dco {", &["line 1, column 2"]);
    folder.refuses(
        "dco decode Waypoint.dco 00ff",
        &["at byte 1: the data ends at least 7 bytes early"],
    );
    folder.refuses(
        "dco decode DisplayData.dco --diff {} 0000",
        &["ends at byte 1 of 2"],
    );
    folder.refuses(
        "dco decode Waypoint.dco 0g",
        &["`g` after 1 digits is no hex digit"],
    );
    folder.refuses("dco decode FlapSetting.dco 00", &["only an enum"]);
}

#[test]
fn show_gives_layout_sizes_and_check_values() {
    let folder = with_written("show").at("dco");
    let shown = ["AircraftState", "Modes", "Strings"]
        .map(|class| folder.dueca(&format!("dco show {class}.dco")).stdout);
    insta::assert_snapshot!(shown.join("\n"));
}

#[test]
fn fmt_keeps_the_encoding_and_check_changes_nothing() {
    let folder = sandbox("fmt");
    let [untidy, tidy] = [
        ";; René\n(Type int) (Object A (int a))\n",
        ";; René\n(Type int)\n(Object A\n  (int a))\n",
    ];
    for (before, after) in saved_forms(untidy)
        .into_iter()
        .zip(saved_forms(tidy))
        .take(4)
    {
        folder.write("A.dco", before);
        folder.refuses("dco fmt --check A.dco", &["not formatted", "A.dco:2:11"]);
        folder.dueca("dco fmt A.dco");
        assert_eq!(std::fs::read(folder.path.join("A.dco")).unwrap(), after);
        folder.dueca("dco fmt --check .");
    }
    folder.write("A.dco", "(Object A (int a)");
    folder.refuses("dco fmt A.dco", &["never closed"]);
}

#[test]
fn every_flag_of_new_dco_gives_a_file_that_the_generator_accepts() {
    let folder = sandbox("new-dco");
    folder.dueca("new-dco enum --name Gear --description Lever --includefile --option msgpackenum --classenum Gear int8_t --enumvalue Back 'to the rear' -1 --enumvalue Idle");
    folder.dueca("new-dco object Base --member double time");
    let made = folder.dueca(
        "new-dco object --name Car --description 'A car)\n(Object Forged)' --includefile --option msgpack hdf5 --inherits Base \
         --type Speed 'typedef float Speed; // \"fast\"' --iterable dueca::fixvector<3,float> --var-iterable std::vector<int16_t> \
         --enum Light uint8_t --enumvalue Off --enumvalue On lit 4 \
         --member Speed speed 'in m/s' --default -1.5f --member Light light --default On --member Gear gear \
         --member dueca::fixvector<3,float> place --member std::vector<int16_t> doors --default 4 \
         --member 'std::map<string8, int>' counts --member std::string name --default 'a \"b\"; (c'",
    );
    assert!(!made.stderr.contains("warning"), "{}", made.stderr);
    insta::assert_snapshot!(folder.read("Gear.dco") + "\n" + &folder.read("Car.dco"));
    assert!(
        dco(&folder, &["decode", "Car.dco", "--diff", "{}", "0007"])
            .contains(r#""speed":-1.5,"light":"On","gear":"Back""#)
    );
    folder.dueca("dco fmt --check .");

    folder
        .dueca("new-dco object Early --member Later part")
        .says(&["warning: unknown type `Later`"]);
    folder.refuses("new-dco object Car", &["exists already"]);
    folder.refuses(
        "new-dco object A --member uint8_t a --default 300",
        &["300 does not fit"],
    );
    folder.refuses(
        "new-dco object A --member flaot a",
        &["did you mean `float`?"],
    );
    folder.refuses(
        "new-dco object A --member int a --default '1)) (int b (Default 2'",
        &["not a valid value"],
    );
    folder.refuses("new-dco object A --default 1", &["belongs to no member"]);
    folder.refuses(
        "new-dco enum A --enum B uint8_t --enumvalue X",
        &["holds just that enum"],
    );
}

#[test]
fn defaults_pack_as_in_cpp_or_are_refused_with_their_place() {
    let folder = sandbox("dco-constants");
    folder.write(
        "Seat.dco",
        "(Type uint8_t) (Type double \"const double SPAN = 15;\") (Type SimulationState) (Type ObjectId)
(Object Seat (IncludeFile SeatExtra) (uint8_t row (Default no_row)) (double x (Default SPAN/2))
  (SimulationState state (Default SimulationState::Replay)) (ObjectId id (Default 258)))",
    );
    folder.write("SeatExtra.hxx", "static const uint8_t no_row = 0xff;");
    assert_eq!(
        dco(&folder, &["encode", "Seat.dco", "{}"]),
        "ff401e000000000000020102"
    );
    folder.replace("SeatExtra.hxx", "0xff", "1 << 32");
    folder.refuses(
        "dco encode Seat.dco {}",
        &["Seat.dco:2:60", "in the definition of `no_row`"],
    );
}

#[test]
fn a_file_that_mixes_encodings_gets_one_warning_and_keeps_its_bytes() {
    let folder = sandbox("dco-mixed");
    let text = b";; caf\xe9\n(Type string)\n(Object A   (string s (Default \"Z\xc3\xbc\")))\n";
    folder.write("A.dco", text);
    assert_eq!(dco(&folder, &["encode", "A.dco", "{}"]), "000000035ac3bc");
    for verb in ["dco show", "dco magic", "dco fmt", "codegen --out out"] {
        let outcome = folder.dueca(&format!("{verb} A.dco")).says(&["A.dco:1:7"]);
        assert_eq!(outcome.stderr.matches("mixes encodings").count(), 1);
    }
    let solid =
        |bytes: &[u8]| Vec::from_iter(bytes.iter().copied().filter(|b| !b.is_ascii_whitespace()));
    let formatted = std::fs::read(folder.path.join("A.dco")).unwrap();
    assert_ne!(formatted, text);
    assert_eq!(solid(&formatted), solid(text));
}
