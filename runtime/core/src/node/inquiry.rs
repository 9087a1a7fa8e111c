//! The operator's questions to all nodes. Nothing waits for an answer, and no level is held up by one.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use dueca_dco::json::Json;

use super::conductor::Conductor;
use super::{Node, Shared};
use crate::activity::{ActivityStatus, Statistics};
use crate::executor::Trace;
use crate::log::Category;
use crate::sys::Mutex;
use crate::{Error, Result};

/// For a node, or for a level that is in a long run.
const PATIENCE: Duration = Duration::from_millis(750);
const SECONDS_OF_NOTICE: f64 = 0.03;
const MOST_SECONDS_OF_TIMELINE: f64 = 5.0;

struct Inquiry {
    id: u64,
    /// Of those that are still to answer.
    expected: usize,
    deadline: Instant,
    findings: Vec<Json>,
}

struct Timeline {
    inquiry: u64,
    span: Range<Instant>,
    /// Those that the workers have given back. They are made and freed on the main thread.
    #[allow(clippy::vec_box)]
    traces: Arc<Mutex<Vec<Box<Trace>>>>,
    is_collecting: bool,
}

#[derive(Default)]
pub(super) struct Inquiries {
    count: u64,
    open: Vec<Inquiry>,
    timeline: Option<Timeline>,
}

impl Inquiries {
    /// One that comes too late is ignored.
    pub(super) fn add(&mut self, id: u64, finding: Json) -> Option<()> {
        if let Some(inquiry) = self.open.iter_mut().find(|inquiry| inquiry.id == id) {
            inquiry.expected = inquiry.expected.checked_sub(1)?;
            inquiry.findings.push(finding);
        }
        Some(())
    }
}

impl Node {
    /// With `seconds` it is for a timeline, and without for a survey. Returns the id of its findings.
    pub(crate) fn inquire(&mut self, seconds: Option<f64>) -> Result<u64> {
        let clock = &self.shared.clock;
        let question = seconds.map_or(Json::Null, |seconds| {
            message!(
                "timeline",
                seconds = seconds,
                from = clock.now() + clock.ticks(SECONDS_OF_NOTICE)
            )
        });
        self.inquiries.count += 1;
        let id = self.inquiries.count;
        self.take_up(id, &question)?;
        if self.shared.number == 0 {
            let others = self.tell_others(&message!("inquiry", id = id, question = question));
            self.inquiries
                .open
                .last_mut()
                .into_iter()
                .for_each(|inquiry| inquiry.expected += others);
        }
        Ok(id)
    }

    pub(super) fn take_up(&mut self, id: u64, question: &Json) -> Result {
        let mut inquiry = Inquiry {
            id,
            expected: 0,
            deadline: Instant::now() + 2 * PATIENCE,
            findings: Vec::new(),
        };
        if let Some(from) = question.get("from").number() {
            let seconds = question
                .get("seconds")
                .number()
                .filter(|seconds| (1e-3..=MOST_SECONDS_OF_TIMELINE).contains(seconds));
            let seconds = seconds.ok_or_else(|| {
                Error::new(format!(
                    "a timeline takes from 0.001 to {MOST_SECONDS_OF_TIMELINE} seconds"
                ))
            })?;
            if self.inquiries.timeline.is_some() {
                return Err(Error::new("another timeline is being taken"));
            }
            let start = self
                .shared
                .clock
                .due(from)
                .unwrap_or_else(Instant::now)
                .min(inquiry.deadline);
            let span = start..start + Duration::from_secs_f64(seconds);
            let levels = &self.shared.mailboxes;
            let empty = Mutex::new(Vec::from_iter(
                levels.iter().map(|_| Trace::new(span.clone())),
            ));
            let traces = Arc::new(Mutex::new(Vec::with_capacity(levels.len())));
            (self.conductor).broadcast(move |worker| worker.trace = empty.lock().pop());
            (inquiry.expected, inquiry.deadline) = (1, span.end + 2 * PATIENCE);
            self.inquiries.timeline = Some(Timeline {
                inquiry: id,
                span,
                traces,
                is_collecting: false,
            });
        } else {
            inquiry.findings.push(survey(&self.shared));
        }
        self.inquiries.open.push(inquiry);
        Ok(())
    }

    /// Of the inquiries that are complete, in the order of the nodes.
    pub(crate) fn findings(&mut self) -> Vec<(u64, Vec<Json>)> {
        let inquiries = &mut self.inquiries;
        if let Some(timeline) = inquiries
            .timeline
            .take_if(|timeline| timeline.poll(&mut self.conductor))
        {
            inquiries.add(timeline.inquiry, timeline.to_json(&self.shared));
        }
        let complete = inquiries
            .open
            .extract_if(.., |one| one.expected == 0 || Instant::now() > one.deadline);
        let sorted = |mut inquiry: Inquiry| {
            inquiry
                .findings
                .sort_by_key(|finding| finding.get("node").number::<u8>());
            (inquiry.id, inquiry.findings)
        };
        complete.map(sorted).collect()
    }
}

impl Timeline {
    /// True once it is complete.
    fn poll(&mut self, conductor: &mut Conductor) -> bool {
        let now = Instant::now();
        if now > self.span.end && !std::mem::replace(&mut self.is_collecting, true) {
            let traces = self.traces.clone();
            conductor.broadcast(move |worker| traces.lock().extend(worker.trace.take()));
        }
        self.traces.lock().len() == conductor.node.mailboxes.len() || now > self.span.end + PATIENCE
    }

    fn to_json(&self, node: &Shared) -> Json {
        let seconds = |time: Instant| {
            Json::from(
                time.saturating_duration_since(self.span.start)
                    .as_secs_f64(),
            )
        };
        let run = |(activity, time): &(u32, Range<Instant>)| {
            Json::List(vec![
                u64::from(*activity).into(),
                seconds(time.start),
                seconds(time.end),
            ])
        };
        let activities = node.activities.lock().clone();
        let traces = std::mem::take(&mut *self.traces.lock());
        Json::object([
            ("node", u64::from(node.number).into()),
            (
                "activities",
                Json::List(
                    activities
                        .iter()
                        .map(|activity| Json::Object(names(activity)))
                        .collect(),
                ),
            ),
            (
                "runs",
                Json::List(
                    traces
                        .iter()
                        .flat_map(|trace| &trace.runs)
                        .map(run)
                        .collect(),
                ),
            ),
            (
                "whole",
                (traces.len() == node.mailboxes.len()
                    && !traces.iter().any(|trace| trace.is_full()))
                .into(),
            ),
        ])
    }
}

fn names(activity: &ActivityStatus) -> Vec<(String, Json)> {
    vec![
        ("module".into(), (*activity.module.name).into()),
        ("activity".into(), activity.name.as_str().into()),
        ("level".into(), (activity.level as u64).into()),
    ]
}

fn timing_check(activity: &ActivityStatus) -> Option<Json> {
    let report = (*activity.report.lock())?;
    let seconds = |of: Statistics| {
        Json::List(
            [of.min, of.mean, of.max]
                .map(|time| time.as_secs_f64().into())
                .into(),
        )
    };
    let figures = Json::object([
        ("runs", u64::from(report.runs).into()),
        ("start", seconds(report.start)),
        ("completion", seconds(report.completion)),
        ("computing", seconds(report.computing)),
        ("warnings", u64::from(report.warnings).into()),
        ("criticals", u64::from(report.criticals).into()),
        ("anomalies", u64::from(report.anomalies).into()),
    ]);
    Some(Json::Object([&names(activity), figures.fields()].concat()))
}

fn survey(node: &Shared) -> Json {
    let activities = node.activities.lock().clone();
    let used = BTreeSet::from_iter(
        activities
            .iter()
            .map(|activity| activity.level.min(node.mailboxes.len() - 1)),
    );
    let level = |level: usize| {
        let monitor = &node.mailboxes[level].monitor;
        let thread = monitor
            .thread
            .get()
            .map_or("thread-self".into(), |path| path.display().to_string());
        let statistics =
            std::fs::read_to_string(format!("/proc/{thread}/schedstat")).unwrap_or_default();
        let nanoseconds = statistics
            .split(' ')
            .next()
            .and_then(|word| word.parse().ok())
            .unwrap_or(0.0);
        Json::object([
            ("level", (level as u64).into()),
            ("runs", monitor.runs.load(Relaxed).into()),
            ("overruns", monitor.overruns.load(Relaxed).into()),
            ("busy", (nanoseconds * 1e-9).into()),
        ])
    };
    let log_levels = Category::ALL.map(|category| {
        (
            category.to_string(),
            node.log_level(category).to_string().into(),
        )
    });
    Json::object([
        ("node", u64::from(node.number).into()),
        ("seconds", node.clock.local().into()),
        ("channels", node.channels.to_json(node.number)),
        ("levels", Json::List(used.into_iter().map(level).collect())),
        (
            "checks",
            Json::List(
                activities
                    .iter()
                    .filter_map(|activity| timing_check(activity))
                    .collect(),
            ),
        ),
        ("log_levels", Json::Object(log_levels.into())),
    ])
}
