//! Running CMake, and showing what it does.

use std::fs;
use std::io::{BufRead, BufReader, ErrorKind, pipe};
use std::path::Path;
use std::process::{Command, Stdio};

use dueca_codegen::internal::Diagnostic;

use super::{CppBuild, folder_name, hints, link, modules};
use crate::build::{Options, runtime};
use crate::error::{Context, Result, error};
use crate::{files, ui};

/// It has the arguments of the last configuration that succeeded.
const STAMP: &str = "configured-with.txt";

/// These lines of the build tools say nothing that the progress and the compiler do not.
const NOISE: [&str; 10] = [
    "Not searching for unused variables",
    "ninja: ",
    "Built target ",
    "Linking ",
    "Re-running CMake",
    "-- ",
    "Consolidate compiler ",
    "Scanning dependencies ",
    "gmake",
    "make",
];

pub(super) struct CMake<'a> {
    build: &'a CppBuild<'a>,
    options: &'a Options,
}

fn is_installed(program: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

/// Takes the `[3/40] ` of Ninja, or the `[ 10%] ` of make, off a line.
fn without_count(line: &str) -> &str {
    let counted = line
        .strip_prefix('[')
        .and_then(|rest| rest.split_once("] "));
    counted.map_or(line, |(_, rest)| rest)
}

/// Turns `Building CXX object Lab/motion/CMakeFiles/….dir/Motion.cxx.o` into `Lab/motion/Motion.cxx`.
fn compiled_file(line: &str) -> Option<String> {
    let (_, object) = line.strip_prefix("Building ")?.split_once(" object ")?;
    let (folder, file) = object.split_once("CMakeFiles/")?;
    let name = file.rsplit('/').next()?.trim_end_matches(".o");
    Some(match folder {
        _ if name == "empty.cxx" => String::new(),
        "" => format!("the C++ layer's {name}"),
        _ => format!("{folder}{name}"),
    })
}

impl<'a> CMake<'a> {
    pub(super) fn new(build: &'a CppBuild<'a>, options: &'a Options) -> Self {
        Self { build, options }
    }

    fn module_names(&self) -> String {
        let names = Vec::from_iter(modules(self.build.needs).map(|module| module.name.as_str()));
        format!("`{}`", names.join("`, `"))
    }

    fn lacks(&self, what: &str, package: &str) -> Diagnostic {
        error(format!(
            "the C++ of {} needs {what}, which was not found",
            self.module_names()
        ))
        .help(format!("install it (on Debian: `apt install {package}`)"))
        .help("`--skip-cpp` builds the rest, with these modules' `.dco` files")
    }

    fn arguments(&self) -> Vec<String> {
        let (project, layer) = (
            self.build.project,
            runtime::folder(self.build.project).join("cpp"),
        );
        let has_own_top_file = fs::read(project.root.join("CMakeLists.txt"))
            .is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains("dueca_setup_project"));
        let source = if has_own_top_file {
            project.root.clone()
        } else {
            layer.join("cmake/plain-project")
        };
        let mut arguments = vec![
            format!("-S{}", source.display()),
            format!("-B{}", self.build.folder.display()),
            format!(
                "-G{}",
                if is_installed("ninja") {
                    "Ninja"
                } else {
                    "Unix Makefiles"
                }
            ),
            format!("-DDUECA_DIR={}", layer.join("cmake").display()),
            format!(
                "-DCMAKE_BUILD_TYPE={}",
                if self.options.debug {
                    "Debug"
                } else {
                    "Release"
                }
            ),
            "-DCMAKE_CXX_FLAGS_RELEASE=-O2 -DNDEBUG".into(),
            "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON".into(),
            // CMake 4 would refuse the files of older modules.
            "-DCMAKE_POLICY_VERSION_MINIMUM=3.5".into(),
            "--no-warn-unused-cli".into(),
            "-Wno-dev".into(),
            "-Wno-deprecated".into(),
        ];
        arguments.extend(
            self.options
                .variables
                .iter()
                .map(|(name, value)| format!("-D{name}={value}")),
        );
        arguments
    }

    /// After this has once succeeded, the build tool has CMake run again when that is needed.
    pub(super) fn configure(&self) -> Result {
        let (folder, arguments) = (&self.build.folder, self.arguments());
        let compilers = ["CC", "CXX", "CFLAGS", "CXXFLAGS", "LDFLAGS"].map(std::env::var_os);
        let stamp = format!("{arguments:#?}\n{compilers:?}\n");
        if !self.options.rebuild
            && fs::read_to_string(folder.join(STAMP)).is_ok_and(|old| old == stamp)
        {
            return Ok(());
        }
        _ = fs::remove_file(folder.join(STAMP));
        _ = fs::remove_file(folder.join("CMakeCache.txt"));
        _ = fs::remove_dir_all(folder.join("CMakeFiles"));
        link::ask_for_libraries(folder)?;
        if !["ninja", "make", "gmake"].into_iter().any(is_installed) {
            return Err(self.lacks("Ninja or make", "ninja-build").into());
        }
        ui::status(
            "Configuring",
            format!("the C++ modules {}", self.module_names()),
        );
        self.run(Command::new("cmake").args(arguments))?;
        files::write(&folder.join(STAMP), stamp).map(drop)
    }

    pub(super) fn build(&self) -> Result {
        let mut command = Command::new("cmake");
        command
            .arg("--build")
            .arg(&self.build.folder)
            .args(["--target", "dueca_modules"]);
        if std::env::var_os("CMAKE_BUILD_PARALLEL_LEVEL").is_none() {
            let processors = std::thread::available_parallelism().map_or(1, usize::from);
            command.args(["--parallel", &processors.to_string()]);
        }
        self.run(command.args(self.options.rebuild.then_some("--clean-first")))
    }

    fn run(&self, command: &mut Command) -> Result {
        let folder = &self.build.folder;
        let (reader, writer) = pipe().on("start CMake in", folder)?;
        command
            .stdin(Stdio::null())
            .stdout(writer.try_clone().on("start CMake in", folder)?)
            .stderr(writer);
        // The hints go by the English words of the compiler.
        command
            .env("LANGUAGE", "en")
            .env_remove("NINJA_STATUS")
            .env_remove("MAKEFLAGS");
        ui::starting(command);
        let spawned = command.spawn();
        // The pipe ends only when the command has let go of it too.
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = match spawned {
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                return Err(self.lacks("CMake", "cmake").into());
            }
            spawned => spawned.on("start CMake in", folder)?,
        };
        let output = show_output(BufReader::new(reader));
        match child.wait().on("wait for CMake in", folder)?.success() {
            true => Ok(()),
            false => Err(self.explain(&output).into()),
        }
    }

    fn explain(&self, output: &str) -> Diagnostic {
        if [
            "No CMAKE_CXX_COMPILER",
            "No CMAKE_C_COMPILER",
            "Could not find compiler",
        ]
        .iter()
        .any(|words| output.contains(words))
        {
            return self.lacks("a C++ compiler", "g++");
        }
        let is_about = |name: &str, source: &Path| {
            let folders = [
                source.to_owned(),
                files::relative(source, &self.build.project.root),
            ];
            let in_cmake = |folder: &Path| {
                [" at ", "\n  "]
                    .map(|before| format!("{before}{}/CMakeLists.txt", folder.display()))
            };
            let mut marks = folders
                .iter()
                .flat_map(|folder| in_cmake(folder))
                .chain(["FAILED: ", "*** ["].map(|before| format!("{before}{name}/CMakeFiles")));
            marks.any(|mark| output.contains(&mark))
        };
        let failed =
            modules(self.build.needs).find(|module| is_about(&folder_name(module), &module.folder));
        let failure = match failed {
            Some(module) => error(format!("the C++ module `{}` did not build", module.name)),
            None => error(format!(
                "the C++ of class `{}` did not build",
                self.build.class
            )),
        };
        hints::of_output(output)
            .into_iter()
            .fold(failure, Diagnostic::help)
    }
}

/// Tells which lines of the output are of no use to the user.
#[derive(Default)]
struct Filter {
    /// Ninja follows `FAILED:` with the whole command, which would hide the compiler's message.
    is_after_failure: bool,
    /// A module switches a log macro on by defining it again, and the compiler warns of that.
    is_in_redefinition: bool,
}

impl Filter {
    fn hides(&mut self, line: &str) -> bool {
        let is_log_macro = |name: &str| {
            name.len() == 5 && name.starts_with(['D', 'I', 'W', 'E']) && name[1..].starts_with('_')
        };
        let redefined = line
            .strip_suffix("\" redefined")
            .and_then(|start| start.rsplit_once('"'));
        let goes_on = line.starts_with([' '])
            || line.starts_with("In file included")
            || line.ends_with("the previous definition");
        self.is_in_redefinition = redefined.is_some_and(|(_, name)| is_log_macro(name))
            || (self.is_in_redefinition && goes_on);
        let is_command =
            std::mem::replace(&mut self.is_after_failure, line.starts_with("FAILED: "));
        let is_noise =
            NOISE.iter().any(|start| line.starts_with(start)) && !line.starts_with("ninja: error");
        is_command || is_noise || self.is_after_failure || self.is_in_redefinition
    }
}

/// Shows the progress and the messages of the compiler, and returns all that was printed.
fn show_output(reader: impl BufRead) -> String {
    let (mut all, mut filter) = (String::new(), Filter::default());
    for bytes in reader.split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&bytes);
        let text = without_count(&line);
        match (filter.hides(text), compiled_file(text)) {
            (_, Some(file)) if !file.is_empty() => ui::status("Compiling", file),
            (false, None) => ui::note(&line),
            _ => {}
        }
        all += &line;
        all.push('\n');
    }
    all
}
