//! A node's answer to `timeline`: when each of its activities has run.

use std::ops::Range;
use std::time::Instant;

use dueca::host::{ActivityInfo, Host, RunTrace};

use super::PATIENCE;
use crate::json::{Json, ToJson, object};

pub(super) struct Timeline {
    start: Instant,
    trace: RunTrace,
}

impl Timeline {
    pub(super) fn start(host: &mut Host<'_>, span: Range<Instant>) -> Self {
        Self {
            start: span.start,
            trace: host.start_trace(span),
        }
    }

    /// Returns the finding once the levels have given their runs.
    pub(super) fn poll(&mut self, host: &mut Host<'_>) -> Option<Json> {
        let traced = host.poll_trace(&mut self.trace, PATIENCE)?;
        let seconds = |time: Instant| {
            time.saturating_duration_since(self.start)
                .as_secs_f64()
                .to_json()
        };
        let run = |(activity, time): &(u32, Range<Instant>)| {
            vec![activity.to_json(), seconds(time.start), seconds(time.end)]
        };
        let name = |activity: &ActivityInfo| {
            object!(
                module = activity.module,
                activity = activity.name,
                level = activity.level
            )
        };
        let node = host.handle();
        Some(object!(
            node = node.number(),
            activities = Vec::from_iter(node.activities().iter().map(name)),
            runs = Vec::from_iter(traced.runs.iter().map(run)),
            whole = traced.is_whole,
        ))
    }
}
