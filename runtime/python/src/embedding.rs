//! The one interpreter of the process, from the node's scripts to its end.

use std::ffi::{CStr, CString};
use std::sync::{Mutex, OnceLock, PoisonError, mpsc};
use std::time::Duration;

use dueca::host::EmbeddedPython;
use dueca::{Error, Result};
use pyo3::prelude::*;

/// Adds `PYTHONPATH` to the import path, and keeps the node's stdout for results only.
const OPENING: &CStr = c"
import os, sys, types
sys.path[:0] = map(os.path.abspath, filter(None, os.environ.get('PYTHONPATH', '').split(':')))
sys.stdout = sys.stderr
sys.modules['dueca'] = types.ModuleType('dueca')
";

/// Finalising would destroy windows on another thread than theirs, so this does what matters of it.
const CLOSING: &CStr = c"
import atexit, contextlib, gc, io
atexit._run_exitfuncs()
for item in gc.get_objects():
    if issubclass(type(item), (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)):
        with contextlib.suppress(Exception):
            item.flush()
";

type Extension = fn(&Bound<'_, PyModule>) -> PyResult<()>;

static STARTED: OnceLock<Result<(), String>> = OnceLock::new();
/// These extensions are still to be applied.
static EXTENSIONS: Mutex<Vec<Extension>> = Mutex::new(Vec::new());
static RUNNER: OnceLock<Py<PyModule>> = OnceLock::new();

/// The `main` of a machine class gives this to `dueca-launch`, which then runs the scripts in it.
pub const EMBEDDED: EmbeddedPython = EmbeddedPython { start, run, finish };

/// Adds classes and functions to Python's package `dueca`, before the scripts run.
///
/// Call it in the module crate's `register`.
pub fn extend(extension: fn(&Bound<'_, PyModule>) -> PyResult<()>) {
    EXTENSIONS
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .push(extension);
}

fn apart(code: &CStr) -> PyResult<()> {
    Python::attach(|py| py.run(code, Some(&pyo3::types::PyDict::new(py)), None))
}

fn begin() -> Result {
    let started = STARTED.get_or_init(|| {
        crate::start::initialize().and_then(|()| apart(OPENING).map_err(|error| error.to_string()))
    });
    started.clone().map_err(|cause| {
        Error::new(format!("Python does not start: {cause}")).help(concat!(
            "this binary needs the installation of `",
            env!("DUECA_PYTHON"),
            "`"
        ))
    })
}

/// Also for a node with no Python scripts, such as one in a test.
pub(crate) fn prepare() -> Result {
    begin()?;
    let extensions =
        std::mem::take(&mut *EXTENSIONS.lock().unwrap_or_else(PoisonError::into_inner));
    let applied = Python::attach(|py| {
        extensions
            .iter()
            .try_for_each(|extend| extend(&py.import("dueca")?))
    });
    applied.map_err(|error| Error::new(format!("a module cannot extend Python: {error}")))
}

fn start(runner: &str, package: &str, classes: &[String]) -> Result {
    begin()?;
    Python::attach(|py| -> Result {
        let runner =
            PyModule::from_code(py, &CString::new(runner)?, c"<runner>", c"_dueca_runner")?;
        runner.call_method1("prepare", (package, classes))?;
        RUNNER.get_or_init(|| runner.unbind());
        Ok(())
    })?;
    prepare()
}

fn run(name: &str, text: &str) -> Result<String> {
    let report: Vec<u8> = Python::attach(|py| {
        RUNNER
            .wait()
            .call_method1(py, "run", (name, text))?
            .extract(py)
    })?;
    Ok(String::from_utf8(report)?)
}

fn finish() {
    if STARTED.get().is_some_and(Result::is_ok) {
        // A call that never returns may hold Python's lock.
        let (sender, has_lock) = mpsc::channel();
        let closing = std::thread::spawn(move || {
            Python::attach(|_| sender.send(()).map(|()| apart(CLOSING)).is_ok())
        });
        _ = has_lock
            .recv_timeout(Duration::from_secs(1))
            .map(|()| closing.join());
    }
}
