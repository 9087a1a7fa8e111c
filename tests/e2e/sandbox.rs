//! A folder to work in, with a home of its own and no git configuration.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{OnceLock, mpsc};
use std::time::{Duration, SystemTime};
use std::{env, fs, thread};

use walkdir::WalkDir;

use crate::process::signal;

pub(crate) const DUECA: &str = env!("CARGO_BIN_EXE_dueca");

#[derive(Clone)]
pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    home: PathBuf,
    variables: Vec<(String, String)>,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Outcome {
    pub(crate) fn of(command: &mut Command) -> Self {
        let piped = command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let child = piped.spawn().unwrap();
        // `ctl` waits for as long as a node takes, and a test must fail rather than hang.
        let is_order = command.get_args().next().is_some_and(|verb| verb == "ctl");
        let limit = Duration::from_secs(if is_order { 150 } else { 1800 });
        let (id, (sender, receiver)) = (child.id(), mpsc::channel());
        thread::spawn(move || sender.send(child.wait_with_output()));
        let Ok(output) = receiver.recv_timeout(limit) else {
            signal(id, "KILL");
            panic!("{command:?} has not ended after {limit:?}");
        };
        let output = output.unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn succeeds(self) -> Self {
        assert_eq!(self.status, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Status 1, with each of `words` in the message.
    #[track_caller]
    pub(crate) fn fails(self, words: &[&str]) -> Self {
        assert_eq!(self.status, Some(1), "{}", self.stderr);
        self.says(words)
    }

    #[track_caller]
    pub(crate) fn says(self, words: &[&str]) -> Self {
        for word in words {
            assert!(
                self.stderr.contains(word),
                "`{word}` is not in:\n{}",
                self.stderr
            );
        }
        self
    }
}

/// The same path at every run, so that the shared target folder does not grow.
/// It has a blank and an accent, which every test so has to cope with.
pub(crate) fn sandbox(name: &str) -> Folder {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("e2e")
        .join(name);
    _ = fs::remove_dir_all(&root);
    let folder = Folder {
        path: root.join("my café"),
        home: root.join("home"),
        variables: Vec::new(),
    };
    fs::create_dir_all(&folder.path).unwrap();
    fs::create_dir_all(&folder.home).unwrap();
    folder
}

/// The folder of the real `python3`. A version manager's stand-in needs the user's own home.
fn python_folder() -> &'static Path {
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    FOLDER.get_or_init(|| {
        let python =
            Outcome::of(Command::new("python3").args(["-c", "import sys; print(sys.executable)"]));
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("python");
        let maker = Folder {
            path: folder.clone(),
            home: PathBuf::new(),
            variables: Vec::new(),
        };
        _ = fs::remove_dir_all(&folder);
        // Through a link, it would not find its virtual environment.
        maker.script(
            "python3",
            &format!("exec '{}' \"$@\"", python.succeeds().stdout.trim()),
        );
        folder
    })
}

impl Folder {
    pub(crate) fn at(&self, path: impl AsRef<Path>) -> Self {
        Self {
            path: self.path.join(path),
            ..self.clone()
        }
    }

    pub(crate) fn with(&self, variable: &str, value: impl ToString) -> Self {
        let mut folder = self.clone();
        folder.variables.push((variable.into(), value.to_string()));
        folder
    }

    pub(crate) fn url(&self) -> String {
        self.path.display().to_string()
    }

    pub(crate) fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        let real_home = env::home_dir().unwrap();
        for (variable, usual) in [("CARGO_HOME", ".cargo"), ("RUSTUP_HOME", ".rustup")] {
            command.env(
                variable,
                env::var_os(variable).unwrap_or_else(|| real_home.join(usual).into()),
            );
        }
        for (variable, _) in
            env::vars().filter(|(name, _)| name.starts_with("DAPPS_") || name.starts_with("GIT_"))
        {
            command.env_remove(variable);
        }
        command.current_dir(&self.path).stdin(Stdio::null());
        command.env(
            "PATH",
            format!(
                "{}:{}",
                python_folder().display(),
                env::var("PATH").unwrap()
            ),
        );
        command
            .env("HOME", &self.home)
            .env_remove("XDG_CACHE_HOME")
            .env_remove("XDG_CONFIG_HOME")
            .env("GIT_CONFIG_NOSYSTEM", "1");
        command.env(
            "CARGO_TARGET_DIR",
            Path::new(env!("CARGO_TARGET_TMPDIR")).join("target"),
        );
        command
            .env("CARGO_PROFILE_DEV_DEBUG", "false")
            .env("CARGO_TERM_COLOR", "never");
        command
            .env("NO_COLOR", "1")
            .env("RUST_BACKTRACE", "0")
            .envs(self.variables.iter().cloned());
        command
    }

    /// The arguments are split at blanks, except within single quotes.
    pub(crate) fn run(&self, program: impl AsRef<OsStr>, arguments: &str) -> Outcome {
        let parts = arguments.split('\'').enumerate();
        let words = parts.flat_map(|(index, part)| {
            if index % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            }
        });
        Outcome::of(self.command(program).args(words))
    }

    pub(crate) fn try_dueca(&self, arguments: &str) -> Outcome {
        self.run(DUECA, arguments)
    }

    #[track_caller]
    pub(crate) fn dueca(&self, arguments: &str) -> Outcome {
        self.try_dueca(arguments).succeeds()
    }

    /// The command fails with these words, and no file outside git's own folders has changed.
    #[track_caller]
    pub(crate) fn refuses(&self, arguments: &str, words: &[&str]) {
        let all = Self {
            path: self.home.parent().unwrap().to_owned(),
            ..self.clone()
        };
        let before = all.files(|path| fs::read(path).ok());
        self.try_dueca(arguments).fails(words);
        let after = all.files(|path| fs::read(path).ok());
        let changed: Vec<_> = before
            .keys()
            .chain(after.keys())
            .filter(|path| before.get(*path) != after.get(*path))
            .collect();
        assert!(changed.is_empty(), "{changed:#?}");
    }

    #[track_caller]
    pub(crate) fn git(&self, arguments: &str) -> String {
        let outcome = self.run(
            "git",
            &format!("-c user.name=Test -c user.email=test@localhost {arguments}"),
        );
        outcome.succeeds().stdout.trim_end().to_owned()
    }

    #[track_caller]
    pub(crate) fn cargo(&self, arguments: &str) -> Outcome {
        self.run(env!("CARGO"), arguments).succeeds()
    }

    /// Returns the commit.
    pub(crate) fn commit(&self) -> String {
        self.git("add --all");
        self.git("commit --quiet --allow-empty --message Change");
        self.git("rev-parse HEAD")
    }

    /// Returns the repository's folder.
    pub(crate) fn project(&self, name: &str) -> Self {
        self.dueca(&format!("new {name}"));
        self.at(name).at(name)
    }

    pub(crate) fn exists(&self, path: &str) -> bool {
        self.path.join(path).exists()
    }

    #[track_caller]
    pub(crate) fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path.join(path)).unwrap()
    }

    pub(crate) fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        let path = self.path.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub(crate) fn append(&self, path: &str, line: &str) {
        self.write(path, format!("{}{line}\n", self.read(path)));
    }

    #[track_caller]
    pub(crate) fn replace(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "`{old}` is not in `{path}`");
        self.write(path, text.replace(old, new));
    }

    pub(crate) fn copy_from(&self, source: &Path) {
        for entry in WalkDir::new(source)
            .into_iter()
            .flatten()
            .filter(|entry| entry.file_type().is_file())
        {
            self.write(
                entry.path().strip_prefix(source).unwrap().to_str().unwrap(),
                fs::read(entry.path()).unwrap(),
            );
        }
    }

    /// A bare clone of this repository in `root`, which becomes its origin.
    pub(crate) fn publish(&self, root: &Folder) -> Self {
        let bare = root.at(format!("{}.git", self.path.file_name().unwrap().display()));
        self.git(&format!("clone --quiet --bare . '{}'", bare.url()));
        self.git(&format!("remote add origin '{}'", bare.url()));
        self.git("fetch --quiet origin");
        self.git(&format!(
            "branch --set-upstream-to origin/{}",
            self.git("branch --show-current")
        ));
        bare
    }

    /// A folder that exists.
    pub(crate) fn made(&self, path: &str) -> Self {
        fs::create_dir_all(self.path.join(path)).unwrap();
        self.at(path)
    }

    /// Saves a shell script, and returns its quoted path.
    pub(crate) fn script(&self, name: &str, body: &str) -> String {
        self.write(name, format!("#!/bin/sh\n{body}\n"));
        fs::set_permissions(
            self.path.join(name),
            std::os::unix::fs::PermissionsExt::from_mode(0o755),
        )
        .unwrap();
        format!("'{}'", self.at(name).url())
    }

    /// The files that are the user's: those that `dueca` generates again by itself are left out.
    pub(crate) fn contents(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let own = |(path, bytes): (PathBuf, Option<Vec<u8>>)| {
            let path = path.strip_prefix(&self.path).unwrap().to_owned();
            let generated = path
                .iter()
                .any(|part| part.to_str().unwrap().starts_with(".dueca"))
                || (path.iter().count() <= 2
                    && (path.ends_with("Cargo.toml") || path.ends_with("Cargo.lock")));
            bytes.filter(|_| !generated).map(|bytes| (path, bytes))
        };
        self.files(|path| fs::read(path).ok())
            .into_iter()
            .filter_map(own)
            .collect()
    }

    fn files<T>(&self, property: impl Fn(&Path) -> T) -> BTreeMap<PathBuf, T> {
        let entries = WalkDir::new(&self.path)
            .into_iter()
            .filter_entry(|entry| entry.file_name() != ".git");
        entries
            .flatten()
            .map(|entry| (entry.path().to_owned(), property(entry.path())))
            .collect()
    }

    /// When each file was last written.
    pub(crate) fn times(&self) -> BTreeMap<PathBuf, Option<SystemTime>> {
        self.files(|path| {
            path.metadata()
                .ok()
                .filter(fs::Metadata::is_file)?
                .modified()
                .ok()
        })
    }
}

/// The module types in a class's binary.
pub(crate) fn modules_in(project: &Folder, binary: &str) -> Vec<String> {
    let banner = project
        .run(project.path.join(binary), "--version")
        .succeeds()
        .stdout;
    let names = banner
        .lines()
        .filter_map(|line| line.strip_prefix("Adding module (")?.strip_suffix(')'));
    names.map(str::to_owned).collect()
}

/// A text in each of the ways that people save files.
pub(crate) fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars()
            .map(|c| u8::try_from(c).unwrap_or(b'?'))
            .collect(),
        text.trim_end().into(),
    ]
}
