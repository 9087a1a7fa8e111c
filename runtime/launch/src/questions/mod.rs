//! The operator's questions about what the nodes are doing. Each node answers with a *finding*.
//!
//! Nothing waits for a finding, and no priority level is held up by a question.

mod survey;
mod timeline;

use std::time::{Duration, Instant};

use dueca::host::Host;
use dueca::time::Tick;
use dueca::{Error, Result};

use self::timeline::Timeline;
use crate::json::Json;

/// A level that is in a long run gets this long to answer, and another node twice as long.
const PATIENCE: Duration = Duration::from_millis(750);
const MOST_SECONDS_OF_TIMELINE: f64 = 5.0;

#[derive(Clone, Copy)]
#[cfg_attr(
    feature = "cluster",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
pub(crate) enum Question {
    /// Asks for the channels, the load of the levels, and the timing checks.
    Survey,
    /// Asks when each activity runs, during `seconds` from the tick `from` on.
    Timeline { from: Tick, seconds: f64 },
}

struct OpenQuestion {
    id: u64,
    /// How many findings are still to come.
    expected: usize,
    deadline: Instant,
    findings: Vec<Json>,
}

#[derive(Default)]
pub(crate) struct Questions {
    last_id: u64,
    open: Vec<OpenQuestion>,
    /// The timeline that this node is taking, with the id of its question.
    timeline: Option<(u64, Timeline)>,
}

impl Questions {
    pub(crate) fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    /// Starts to find this node's own answer.
    pub(crate) fn open(&mut self, host: &mut Host<'_>, id: u64, question: Question) -> Result {
        let (node, deadline) = (host.handle(), Instant::now() + 2 * PATIENCE);
        let Question::Timeline { from, seconds } = question else {
            self.open.push(OpenQuestion {
                id,
                expected: 0,
                deadline,
                findings: vec![survey::take(&node)],
            });
            return Ok(());
        };
        if !(1e-3..=MOST_SECONDS_OF_TIMELINE).contains(&seconds) {
            return Err(Error::new(format!(
                "a timeline takes from 0.001 to {MOST_SECONDS_OF_TIMELINE} seconds"
            )));
        }
        if self.timeline.is_some() {
            return Err(Error::new("another timeline is being taken"));
        }
        let start = node
            .clock()
            .due(from)
            .unwrap_or_else(Instant::now)
            .min(deadline);
        let end = start + Duration::from_secs_f64(seconds);
        self.timeline = Some((id, Timeline::start(host, start..end)));
        self.open.push(OpenQuestion {
            id,
            expected: 1,
            deadline: end + 2 * PATIENCE,
            findings: Vec::new(),
        });
        Ok(())
    }

    fn find(&mut self, id: u64) -> Option<&mut OpenQuestion> {
        self.open.iter_mut().find(|question| question.id == id)
    }

    /// Notes that `nodes` other nodes have been asked too.
    pub(crate) fn expect_more(&mut self, id: u64, nodes: usize) {
        if let Some(question) = self.find(id) {
            question.expected += nodes;
        }
    }

    /// Adds the finding of one node. One that comes too late, or unasked, is ignored.
    pub(crate) fn add_finding(&mut self, id: u64, finding: Json) {
        if let Some(question) = self.find(id)
            && question.expected > 0
        {
            question.expected -= 1;
            question.findings.push(finding);
        }
    }

    /// Takes the questions that are answered or overdue, with the findings in the order of the nodes.
    pub(crate) fn take_complete(&mut self, host: &mut Host<'_>) -> Vec<(u64, Vec<Json>)> {
        if let Some((id, timeline)) = &mut self.timeline
            && let Some(finding) = timeline.poll(host)
        {
            let id = *id;
            self.timeline = None;
            self.add_finding(id, finding);
        }
        let is_complete = |question: &mut OpenQuestion| {
            question.expected == 0 || Instant::now() > question.deadline
        };
        let mut complete = Vec::new();
        for OpenQuestion {
            id, mut findings, ..
        } in self.open.extract_if(.., is_complete)
        {
            findings.sort_by_key(|finding| finding.get("node").number::<u8>());
            complete.push((id, findings));
        }
        complete
    }
}
