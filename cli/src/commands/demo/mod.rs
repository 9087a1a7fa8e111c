//! The whole path through the product, by its real verbs.

mod chart;

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anstyle::Style;
use clap::Args;
use serde_json::Value;

use crate::error::{Context, Result, bail};
use crate::project::{Script, current_folder};
use crate::{files, git, scaffold, ui};

const LENDER: &str = "Sticks";
const PROJECT: &str = "SuperFlyer";
const CHANNEL: &str = "AircraftState://flight";
/// As in the example's model script and its clock.
const TARGET_ALTITUDE: f64 = 1050.0;
const LINES_PER_SECOND: usize = 100;
const BOLD: Style = Style::new().bold();

#[derive(Args)]
pub(crate) struct Arguments {
    /// Where the projects are made. An earlier demo there is kept
    #[arg(default_value = "dueca-demo", value_name = "DIR")]
    folder: PathBuf,
}

pub(super) fn run(arguments: Arguments) -> Result {
    let base = current_folder()?.join(&arguments.folder);
    let numbered = (2..).map(|number| base.join(number.to_string()));
    let is_free = |folder: &PathBuf| {
        [LENDER, PROJECT]
            .iter()
            .all(|name| !files::exists(&folder.join(name)))
    };
    let folder = std::iter::once(base.clone())
        .chain(numbered)
        .find(is_free)
        .expect("the numbers do not run out");
    std::fs::create_dir_all(&folder).on("make", &folder)?;

    make_lender(&folder)?;
    let project = make_project(&folder)?;
    fly(&project)?;
    ui::note(format!(
        "\nThe project is in `{}`. Change a module there, and `dueca run` again.",
        ui::shown(&project.0)
    ));
    Ok(())
}

fn make_lender(folder: &Path) -> Result {
    heading("Another team has a project with a stick module");
    let lender = Shell(folder.to_owned()).new_project(LENDER)?;
    lender.dueca("new-module joystick")?;
    lender.write(
        [scaffold::flight_type("StickInput")]
            .into_iter()
            .chain(scaffold::flight_module("joystick", None)),
    )?;
    show("git add . && git commit");
    git::commit_all(&lender.0, "Add the joystick")
}

fn make_project(folder: &Path) -> Result<Shell> {
    heading("1. Make a project");
    let project = Shell(folder.to_owned()).new_project(PROJECT)?;

    heading("2. Make its modules");
    project.dueca("new-module aircraft")?;
    project.dueca("new-module autopilot")?;

    heading("3. Describe the messages, and write the code");
    project.write(["AircraftState", "Controls"].map(scaffold::flight_type))?;
    project.write(
        ["aircraft", "autopilot"]
            .into_iter()
            .flat_map(|name| scaffold::flight_module(name, Some(LENDER))),
    )?;
    project.dueca("dco magic comm-objects")?;

    heading("4. Borrow the stick, with its message");
    project.dueca(&format!(
        "borrow-module --remote ../../{LENDER}/{LENDER} --name joystick"
    ))?;

    heading("5. Build a binary for the image generator, with only a display in it");
    project.dueca("new-machine-class ig")?;
    project.dueca("new-module display --machine ig")?;
    let (manifest, text) = scaffold::flight_manifest("display");
    project.write(
        [
            scaffold::flight_module("display", None),
            vec![(format!("display/{manifest}"), text)],
        ]
        .concat(),
    )?;
    project.dueca("build --machine ig")?;
    show("build/ig/dueca_run.x --version");
    run_program(
        Command::new(project.0.join("build/ig/dueca_run.x")).arg("--version"),
        |line| ui::print(format!("{line}\n")),
    )?;
    Ok(project)
}

fn fly(project: &Shell) -> Result {
    heading("6. Fly: five seconds in real time, and then forty without waiting");
    project.write([scaffold::flight_script(Script::Python, false)])?;
    let mut lines = 0;
    project.dueca_lines(&format!("run --duration 5 --echo {CHANNEL}"), |line| {
        lines += 1;
        if lines % LINES_PER_SECOND != 0 {
            return Ok(());
        }
        ui::print(format!(
            "{:3} s  altitude {:.1} m\n",
            lines / LINES_PER_SECOND,
            altitude(line)?
        ))
    })?;
    let mut altitudes = Vec::new();
    project.dueca_lines(
        &format!("run --fast --duration 40 --echo {CHANNEL}"),
        |line| altitude(line).map(|x| altitudes.push(x)),
    )?;
    ui::print(format!("\n{}", chart::draw(&altitudes, LINES_PER_SECOND)))?;

    let captured = altitudes
        .iter()
        .rposition(|altitude| (altitude - TARGET_ALTITUDE).abs() > 2.0)
        .map_or(0, |last| last + 1);
    if captured == altitudes.len() {
        bail!("the aircraft did not capture {TARGET_ALTITUDE} m");
    }
    let seconds = captured as f64 / LINES_PER_SECOND as f64;
    ui::print(format!(
        "\nThe aircraft captured {TARGET_ALTITUDE} m after {seconds:.1} s, and held it within 2 m through a turn.\n"
    ))
}

fn altitude(line: &str) -> Result<f64> {
    let altitude = serde_json::from_str::<Value>(line)
        .ok()
        .and_then(|line| line["data"]["altitude"].as_f64());
    altitude.map_or_else(|| bail!("`{line}` is not the state of an aircraft"), Ok)
}

fn heading(text: &str) {
    ui::note(format_args!("\n{BOLD}# {text}{BOLD:#}"));
}

fn show(command: &str) {
    ui::note(format_args!("{BOLD}${BOLD:#} {command}"));
}

/// Works in one folder, as a user would.
struct Shell(PathBuf);

impl Shell {
    fn new_project(&self, name: &str) -> Result<Self> {
        self.dueca(&format!("new {name}"))?;
        show(&format!("cd {name}/{name}"));
        Ok(Self(self.0.join(name).join(name)))
    }

    fn write(&self, files: impl IntoIterator<Item = (String, String)>) -> Result {
        let files: Vec<_> = files.into_iter().collect();
        show(&format!(
            "edit {}",
            files
                .iter()
                .map(|(path, _)| path.as_str())
                .collect::<Vec<_>>()
                .join(" ")
        ));
        scaffold::write(&self.0, files)
    }

    fn dueca(&self, arguments: &str) -> Result {
        self.dueca_lines(arguments, |line| ui::print(format!("{line}\n")))
    }

    fn dueca_lines(&self, arguments: &str, take: impl FnMut(&str) -> Result) -> Result {
        show(&format!("dueca {arguments}"));
        let program = std::env::current_exe().on("find", Path::new("dueca"))?;
        run_program(
            Command::new(program)
                .args(arguments.split(' '))
                .current_dir(&self.0),
            take,
        )
    }
}

fn run_program(command: &mut Command, mut take: impl FnMut(&str) -> Result) -> Result {
    let program = PathBuf::from(command.get_program());
    let mut child = command
        .stdout(Stdio::piped())
        .spawn()
        .on("start", &program)?;
    let mut lines = child
        .stdout
        .take()
        .into_iter()
        .flat_map(|stdout| BufReader::new(stdout).lines());
    let taken = lines.try_for_each(|line| take(&line.on("read from", &program)?));
    drop(lines);
    if !child.wait().on("wait for", &program)?.success() {
        bail!("the demo ends here, because that command failed");
    }
    taken
}
