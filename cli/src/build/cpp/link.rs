//! What the binary has to be linked with, as CMake has worked that out.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::error::{Context, Result, error};
use crate::{files, ui};

/// This is where CMake's file API takes questions and leaves answers.
const API: &str = ".cmake/api/v1";

pub(in crate::build) struct Libraries {
    /// These are for the compiler that links, and follow all Rust code.
    pub(in crate::build) arguments: Vec<String>,
    /// This text changes whenever one of the libraries does.
    pub(in crate::build) stamp: String,
}

pub(super) fn ask_for_libraries(folder: &Path) -> Result {
    files::write(&folder.join(API).join("query/codemodel-v2"), "").map(drop)
}

/// Reads the link line of the target `dueca_run.x`, in which imported targets are resolved.
fn link_line(folder: &Path) -> Option<Vec<String>> {
    let replies = folder.join(API).join("reply");
    let read = |name: &Value| {
        serde_json::from_slice::<Value>(&fs::read(replies.join(name.as_str()?)).ok()?).ok()
    };
    let names = replies
        .read_dir()
        .ok()?
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let index = read(
        &names
            .filter(|name| name.starts_with("index-"))
            .max()?
            .into(),
    )?;
    let model = read(&index["reply"]["codemodel-v2"]["jsonFile"])?;
    let targets = model["configurations"][0]["targets"].as_array()?;
    let target = read(
        &targets
            .iter()
            .find(|target| target["name"] == "dueca_run.x")?["jsonFile"],
    )?;
    let fragments = target["link"]["commandFragments"].as_array()?.iter();
    let words = fragments.filter_map(|part| shlex::split(part["fragment"].as_str()?));
    Some(words.flatten().collect())
}

impl Libraries {
    pub(super) fn read(folder: &Path) -> Result<Self> {
        let list = folder.join("whole-libraries.txt");
        let whole = Vec::from_iter(
            fs::read_to_string(&list)
                .on("read", &list)?
                .lines()
                .map(PathBuf::from),
        );
        let line = link_line(folder).ok_or_else(|| {
            error(format!("CMake has no target `dueca_run.x` in `{}`", ui::shown(folder)))
                .help("the project's `CMakeLists.txt` must have `add_executable(dueca_run.x …)`, as DUECA's template does")
        })?;
        // CMake gives its own libraries by their path from the build folder.
        let absolute = |word: String| match !word.starts_with('-') && folder.join(&word).is_file() {
            true => folder.join(word).to_string_lossy().into(),
            false => word,
        };
        let others = line
            .into_iter()
            .map(absolute)
            .filter(|word| !whole.contains(&word.into()));
        let mut arguments = vec!["-Wl,--whole-archive".to_owned()];
        arguments.extend(whole.iter().map(|path| path.to_string_lossy().into()));
        arguments.push("-Wl,--no-whole-archive".into());
        arguments.extend(others);
        let describe = |word: &String| {
            format!(
                "{word} {:?}\n",
                fs::metadata(word).and_then(|file| file.modified()).ok()
            )
        };
        Ok(Self {
            stamp: arguments.iter().map(describe).collect(),
            arguments,
        })
    }

    /// Names the `-l` libraries that are neither in a `-L` folder nor in one of the compiler's.
    pub(super) fn missing(&self) -> Vec<&str> {
        let after = |flag| {
            self.arguments
                .iter()
                .filter_map(move |word| word.strip_prefix(flag))
        };
        let is_there = |file: String| {
            let answer = Command::new("cc")
                .arg(format!("-print-file-name={file}"))
                .output();
            answer.is_ok_and(|output| output.stdout.starts_with(b"/"))
                || after("-L").any(|folder| Path::new(folder).join(&file).exists())
        };
        after("-l")
            .filter(|name| {
                !["so", "a"]
                    .iter()
                    .any(|end| is_there(format!("lib{name}.{end}")))
            })
            .collect()
    }
}
