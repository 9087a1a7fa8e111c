//! The time between giving a command and its confirmation.

use std::time::{Duration, Instant};

use serde_json::Value;

use crate::error::{Result, bail};
use crate::ui;

const BEFORE_TELLING: Duration = Duration::from_secs(2);
const POLL_PERIOD: Duration = Duration::from_millis(20);

pub(super) struct Wait {
    start: Instant,
    /// In seconds.
    timeout: Option<f64>,
    /// The reason that the user has last been given.
    told: Option<String>,
}

impl Wait {
    pub(super) fn new(timeout: Option<f64>) -> Self {
        Self {
            start: Instant::now(),
            timeout,
            told: None,
        }
    }

    /// Sleeps until the next poll. If the wait is long, it says what the node is waiting for.
    pub(super) fn pause(&mut self, status: &Value) -> Result {
        let reason = status["waiting"].as_str().map(ui::plain);
        let elapsed = self.start.elapsed();
        if let Some(timeout) = self.timeout.filter(|limit| elapsed.as_secs_f64() > *limit) {
            bail!(
                "the command is not confirmed after {timeout} s{}",
                reason.map_or(String::new(), |reason| format!(": {reason}"))
            );
        }
        if elapsed > BEFORE_TELLING && reason != self.told {
            reason
                .iter()
                .for_each(|reason| ui::status("Waiting", reason));
            self.told = reason;
        }
        std::thread::sleep(POLL_PERIOD);
        Ok(())
    }
}
