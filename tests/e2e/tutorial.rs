//! Follows `docs/tutorial.md` to the letter.

use crate::sandbox::{Folder, Outcome, sandbox};

/// Runs each `sh` block, saves each block that a line ending in "`path`:" announces, and looks for
/// each `text` block in the output of the command before it.
pub(crate) fn follow(page: &str, mut folder: Folder) -> Folder {
    let (mut last, mut compared) = (None::<Outcome>, 0);
    for [prose, block] in page.split("```").collect::<Vec<_>>().as_chunks().0 {
        let (language, code) = block.split_once('\n').unwrap();
        let path = prose
            .trim_end()
            .strip_suffix("`:")
            .and_then(|text| text.rsplit('`').next());
        match (language, path) {
            ("sh", _) => {
                for line in code.lines() {
                    match line
                        .split(" #")
                        .next()
                        .unwrap()
                        .trim()
                        .split_once(' ')
                        .unwrap()
                    {
                        ("cd", path) => folder = folder.at(path),
                        ("dueca", arguments) => last = Some(folder.dueca(arguments)),
                        ("cargo", arguments) => last = Some(folder.cargo(arguments)),
                        ("diff", _) => {
                            let mut shell = folder.command("bash");
                            last = Some(Outcome::of(shell.args(["-c", line])).succeeds());
                        }
                        other => panic!("unknown command {other:?}"),
                    }
                }
            }
            ("text", None) => {
                let Outcome { stdout, stderr, .. } = last.as_ref().unwrap();
                assert!(
                    code.lines()
                        .all(|line| stdout.contains(line) || stderr.contains(line)),
                    "{code}{stdout}{stderr}"
                );
                compared += 1;
            }
            (_, Some(path)) => folder.write(path, code),
            _ => panic!("the tutorial does not say where this goes: {code}"),
        }
    }
    assert!(compared > 0);
    folder
}

#[test]
fn the_tutorial_builds_a_simulation() {
    let project = follow(include_str!("../../docs/tutorial.md"), sandbox("tutorial"));
    project.cargo("clippy --all-targets -- -D warnings");
    project.cargo("fmt --check -p driver -p car -p seat");

    project.replace(
        "car/src/lib.rs",
        "let pedals = self",
        "assert!(cycle.time().start() < 9000, \"puncture\");\nlet pedals = self",
    );
    let run = project.try_dueca("run --fast --duration 2 --echo Pedals://road");
    let run = run.fails(&["activity `drive` of `car://road` at tick 9000 panicked: puncture"]);
    assert_eq!(run.stdout.lines().count(), 100, "the driver goes on");
}
