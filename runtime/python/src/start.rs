//! Starting CPython. PyO3's own way cannot say which installation to use.
//!
//! Invariant: `initialize` is called once, before any other use of Python in this process.

use std::ffi::{CStr, CString};
use std::mem::MaybeUninit;

use pyo3::ffi;

/// Starts Python with the packages of the `python3` that this was built with, also if that belongs to
/// a virtual environment.
pub(crate) fn initialize() -> Result<(), String> {
    let program = CString::new(env!("DUECA_PYTHON")).map_err(|error| error.to_string())?;
    let (mut early, mut config) = (
        MaybeUninit::<ffi::PyPreConfig>::uninit(),
        MaybeUninit::<ffi::PyConfig>::uninit(),
    );
    // SAFETY: by the invariant no other thread is in Python. Each structure is filled by CPython's
    // own function before it is used, and a status has a C string as its message, or null.
    unsafe {
        let check = |status: ffi::PyStatus| match ffi::PyStatus_Exception(status) {
            0 => Ok(()),
            _ if status.err_msg.is_null() => Err("it has exited".into()),
            _ => Err(CStr::from_ptr(status.err_msg)
                .to_string_lossy()
                .into_owned()),
        };
        if ffi::Py_IsInitialized() != 0 {
            return Ok(());
        }
        let (early, config) = (early.as_mut_ptr(), config.as_mut_ptr());
        ffi::PyPreConfig_InitIsolatedConfig(early);
        (*early).isolated = 0;
        (*early).utf8_mode = 1;
        check(ffi::Py_PreInitialize(early))?;
        // Signals and the standard streams stay the node's. The environment is not read, since a
        // `PYTHONHOME` may be of another installation; the caller adds `PYTHONPATH`.
        ffi::PyConfig_InitIsolatedConfig(config);
        (*config).isolated = 0;
        (*config).user_site_directory = std::env::var_os("PYTHONNOUSERSITE").is_none().into();
        (*config).write_bytecode = 0;
        let started = check(ffi::PyConfig_SetBytesString(
            config,
            &raw mut (*config).program_name,
            program.as_ptr(),
        ))
        .and_then(|()| check(ffi::Py_InitializeFromConfig(config)));
        ffi::PyConfig_Clear(config);
        started.map(|()| _ = ffi::PyEval_SaveThread())
    }
}
