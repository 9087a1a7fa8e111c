//! Failures on request, for the tests. A release build has none.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::{Result, bail};

/// Marks a point between two changes. With `DUECA_FAULT=fail:N` the Nth point fails, and with
/// `kill:N` the process ends there without cleaning up.
pub(crate) fn step() -> Result {
    static STEPS: AtomicUsize = AtomicUsize::new(1);
    if cfg!(debug_assertions)
        && let Ok(fault) = std::env::var("DUECA_FAULT")
        && let Some((how, step)) = fault.split_once(':')
        && step.parse() == Ok(STEPS.fetch_add(1, Ordering::Relaxed))
    {
        if how == "kill" {
            std::process::exit(137);
        }
        bail!("injected failure");
    }
    Ok(())
}
