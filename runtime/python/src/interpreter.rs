use std::marker::PhantomData;

use dueca::prelude::*;
use pyo3::call::PyCallArgs;
use pyo3::conversion::FromPyObjectOwned;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The namespace of the node's scripts. It cannot leave priority level 0.
///
/// No call fails: an exception is logged with its traceback, and gives `None`.
pub struct Interpreter(PhantomData<*const ()>);

fn log(py: Python<'_>, error: &PyErr) {
    let lines = || {
        py.import("traceback")?
            .call_method1(
                "format_exception",
                (error.get_type(py), error.value(py), error.traceback(py)),
            )?
            .extract()
    };
    let lines: Vec<String> = lines().unwrap_or_else(|_: PyErr| vec![error.to_string()]);
    lines.concat().lines().for_each(|line| error!("{line}"));
}

impl Interpreter {
    /// It fails for a module above level 0, which Python would hold up.
    pub fn new<M: Module>(setup: &Setup<M>) -> Result<Self> {
        if setup.priority().level > 0 {
            return Err(Error::new("Python runs only at priority level 0")
                .help("give this module `PrioritySpec(0, 0)`"));
        }
        crate::embedding::prepare().map(|()| Self(PhantomData))
    }

    /// Calls `work` with the namespace, so that it can do all that PyO3 can.
    pub fn with<R>(
        &self,
        work: impl for<'py> FnOnce(&Bound<'py, PyDict>) -> PyResult<R>,
    ) -> Option<R> {
        Python::attach(|py| {
            py.import("__main__")
                .and_then(|main| work(&main.dict()))
                .inspect_err(|error| log(py, error))
                .ok()
        })
    }

    /// Runs statements.
    pub fn run(&self, code: &str) -> Option<()> {
        self.with(|namespace| {
            let py = namespace.py();
            // So that a traceback shows its lines.
            let cache = py.import("linecache")?.getattr("cache")?;
            let name = format!("<code {:x}>", code.into_pyobject(py)?.hash()? as u32);
            cache.set_item(
                &name,
                (
                    code.len(),
                    py.None(),
                    Vec::from_iter(code.split_inclusive('\n')),
                    &name,
                ),
            )?;
            if cache.len()? > 1000 {
                cache.call_method0("clear")?;
            }
            let builtins = py.import("builtins")?;
            builtins
                .call_method1(
                    "exec",
                    (
                        builtins.call_method1("compile", (code, name, "exec"))?,
                        namespace,
                    ),
                )
                .map(drop)
        })
    }

    /// Gives a variable a value, such as an object of a `#[pyclass]`.
    pub fn set(&self, name: &str, value: impl for<'py> IntoPyObject<'py>) -> Option<()> {
        self.with(|namespace| namespace.set_item(name, value))
    }

    /// Calls a function with a tuple of arguments. `name` may have dots, as in `plot.update`.
    ///
    /// For a result that does not matter, `R` is `Py<PyAny>`.
    pub fn call<R, A>(&self, name: &str, arguments: A) -> Option<R>
    where
        R: for<'py> FromPyObjectOwned<'py>,
        A: for<'py> PyCallArgs<'py>,
    {
        self.with(|namespace| {
            let main = namespace.py().import("__main__")?.into_any();
            let function = name
                .split('.')
                .try_fold(main, |owner, part| owner.getattr(part))?;
            function.call1(arguments)?.extract().map_err(Into::into)
        })
    }
}
