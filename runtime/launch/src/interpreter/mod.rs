//! Running scripts. They run in `python3` or `guile`, so that no binary has to link an interpreter.

mod language;
mod process;

use std::path::Path;

use dueca::dco::json::Json;

pub use self::language::Language;
use self::process::Process;
use crate::config::Description;
use dueca::host::{EmbeddedPython, ErrorExt, read_text};
use dueca::{Error, Result};

const PYTHON_RUNNER: &str = include_str!("python/runner.py");
const PYTHON_PACKAGE: &str = include_str!("python/dueca/__init__.py");

#[derive(Clone)]
pub(crate) struct Script {
    pub(crate) name: String,
    pub(crate) text: String,
}

impl Script {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Ok(Self {
            name: path.display().to_string(),
            text: read_text(path)?,
        })
    }

    /// Reads a script that the run folder must have.
    pub(crate) fn expected(name: &str) -> Result<Self> {
        if !Path::new(name).is_file() {
            let folder = std::env::current_dir().unwrap_or_default();
            let error = Error::new(format!("there is no `{name}` in `{}`", folder.display()));
            return Err(error.help(
                "start a node in its run folder, such as `run/solo/solo`, or use `dueca run`",
            ));
        }
        Self::read(Path::new(name))
    }
}

/// An interpreter keeps the scripts' namespace for as long as it lives.
pub(crate) enum Interpreter {
    Process(Language, Process),
    Embedded(EmbeddedPython),
}

impl Interpreter {
    /// `classes` are the names of the objects that scripts can create, in that language.
    pub(crate) fn start(
        language: Language,
        python: Option<EmbeddedPython>,
        classes: &[String],
        has_stdin: bool,
    ) -> Result<Self> {
        match python.filter(|_| language == Language::Python) {
            Some(python) => (python.start)(PYTHON_RUNNER, PYTHON_PACKAGE, classes)
                .map(|()| Self::Embedded(python)),
            None => Ok(Self::Process(
                language,
                Process::start(language, classes, has_stdin)?,
            )),
        }
    }

    pub(crate) fn run(&mut self, script: &Script) -> Result<Description> {
        let (language, report) = match self {
            Self::Process(language, process) => (*language, process.run(script)?),
            Self::Embedded(python) => (Language::Python, (python.run)(&script.name, &script.text)?),
        };
        let json = Json::parse(&report)
            .map_err(|error| Error::from(error).context("a value cannot be passed on"));
        json.and_then(|json| Description::from_json(language, &json))
            .map_err(|error| error.at(&script.name))
    }
}
