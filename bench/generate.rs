//! The whole process of `dueca codegen`, into a new folder each time.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

/// The median of several runs, in milliseconds.
fn generate(input: &Path, runs: usize) -> f64 {
    let run = |_| {
        let (out, mut command) = (
            tempfile::tempdir().unwrap(),
            Command::new(env!("CARGO_BIN_EXE_dueca")),
        );
        command
            .arg("codegen")
            .arg(input)
            .arg("--out")
            .arg(out.path());
        let start = Instant::now();
        let output = command.output().unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        start.elapsed()
    };
    let mut times: Vec<_> = (0..runs).map(run).collect();
    times.sort();
    times[runs / 2].as_secs_f64() * 1e3
}

/// Classes of ten members, in families of ten that inherit from and hold one another.
fn generate_many(count: usize) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    for n in 0..count {
        let members: String = (0..8)
            .map(|i| format!(";; Member {i}\n(double m{n}_{i} (Default {i}.5))\n"))
            .collect();
        let (types, relatives) = match n % 10 {
            0 => (String::new(), String::new()),
            rank => (
                format!("(Type C{})", n - rank),
                format!("(Inherits C{}) (C{} eldest)", n - 1, n - rank),
            ),
        };
        let text = format!(
            "(Type double) {types} (Enum Mode uint8_t Off On)\n(Object C{n} {relatives} (Mode mode{n})\n{members})"
        );
        fs::write(folder.path().join(format!("C{n}.dco")), text).unwrap();
    }
    generate(folder.path(), 5)
}

fn main() {
    let verdict = |met| if met { "met" } else { "MISSED" };
    match env::var_os("DUECA_CONFORMANCE_DIR") {
        Some(shared) => {
            let time = generate(
                &PathBuf::from(shared).join("projects/WorldView/comm-objects"),
                21,
            );
            println!(
                "WorldView's 13 files: {time:.1} ms; target 30 ms, {}",
                verdict(time <= 30.0)
            );
        }
        None => println!("WorldView's 13 files: left out, since DUECA_CONFORMANCE_DIR is not set"),
    }
    let [hundred, thousand] = [100, 1000].map(generate_many);
    let ratio = thousand / hundred;
    println!(
        "1,000 files: {thousand:.0} ms, {ratio:.1} x 100 files ({hundred:.0} ms); target 12 x, {}",
        verdict(ratio <= 12.0)
    );
}
