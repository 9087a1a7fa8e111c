//! A node's answer to `survey`: its channels, the load of its levels, and its timing checks.

use std::collections::BTreeSet;
use std::path::Path;

use dueca::activity::Statistics;
use dueca::channel::{EntryInfo, TimeAspect};
use dueca::host::{ActivityInfo, ChannelSurvey, NodeHandle, ReaderSurvey};

use crate::json::{Json, ToJson, object};

pub(super) fn take(node: &NodeHandle) -> Json {
    let (activities, last_level) = (node.activities(), node.level_count() - 1);
    let used_levels = BTreeSet::from_iter(
        activities
            .iter()
            .map(|activity| activity.level.min(last_level)),
    );
    let log_levels = node
        .log_levels()
        .into_iter()
        .map(|(category, level)| (category.to_string(), level.to_string().into()));
    object!(
        node = node.number(),
        seconds = node.clock().local(),
        channels = node.channels().survey(),
        levels = Vec::from_iter(used_levels.into_iter().map(|level| load(node, level))),
        checks = Vec::from_iter(activities.iter().filter_map(timing_check)),
        log_levels = Json::Object(log_levels.collect()),
    )
}

fn load(node: &NodeHandle, level: usize) -> Json {
    let status = node.level(level);
    // A level without a thread of its own runs on the calling one.
    let busy = processor_seconds(status.thread.unwrap_or(Path::new("thread-self")));
    object!(
        level = level,
        runs = status.runs,
        overruns = status.overruns,
        busy = busy.unwrap_or(0.0)
    )
}

/// Asks the kernel how long the thread with this folder below `/proc` has computed.
fn processor_seconds(thread: &Path) -> Option<f64> {
    let statistics =
        std::fs::read_to_string(format!("/proc/{}/schedstat", thread.display())).ok()?;
    let nanoseconds: f64 = statistics.split(' ').next()?.parse().ok()?;
    Some(nanoseconds * 1e-9)
}

fn timing_check(activity: &ActivityInfo) -> Option<Json> {
    let report = activity.timing?;
    let seconds = |of: Statistics| {
        vec![
            of.min.as_secs_f64(),
            of.mean.as_secs_f64(),
            of.max.as_secs_f64(),
        ]
    };
    Some(object!(
        module = activity.module,
        activity = activity.name,
        level = activity.level,
        runs = report.runs,
        start = seconds(report.start),
        completion = seconds(report.completion),
        computing = seconds(report.computing),
        warnings = report.warnings,
        criticals = report.criticals,
        anomalies = report.anomalies,
    ))
}

impl ToJson for ChannelSurvey {
    fn to_json(&self) -> Json {
        let entry = |(info, writes): &(EntryInfo, u64)| {
            object!(
                id = info.id,
                label = info.label,
                class = info.class.name(),
                writer = info.writer,
                events = info.aspect == TimeAspect::Events,
                writes = writes,
            )
        };
        object!(
            name = self.name,
            entries = Vec::from_iter(self.entries.iter().map(entry)),
            readers = self.readers
        )
    }
}

impl ToJson for ReaderSurvey {
    fn to_json(&self) -> Json {
        object!(
            module = self.module,
            class = self.class.map(|class| class.name()),
            triggers = self.triggers,
            attached = self.attached
        )
    }
}
