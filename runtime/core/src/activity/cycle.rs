use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::run_state::RunInfo;
use super::safety::BodyKind;
use super::{ActivityContext, LevelQueue, RunState};
use crate::status::{ActivityStatus, ModuleKind, SimulationState, StateChange};
use crate::time::TimeSpec;

/// One run of an activity. It converts into its [`TimeSpec`], so reads and writes take it as it is.
// Each run sets the first two fields, so they lie next to the fields of the slot that it needs.
#[repr(C)]
pub struct Cycle {
    pub(super) time: TimeSpec,
    pub(super) backlog: usize,
    /// This and `kind` are copies, which spare most runs a detour through the node.
    pub(super) granule: f64,
    pub(super) kind: ModuleKind,
    pub(super) run: RunInfo,
    pub(super) change: StateChange,
    pub(super) state_is_new: bool,
    pub(super) blocked: Cell<Duration>,
    pub(super) anomalies: Cell<u32>,
    pub(super) activity: Arc<ActivityStatus>,
    pub(super) level: Arc<dyn LevelQueue>,
    pub(super) node: Arc<ActivityContext>,
}

impl Cycle {
    /// The time to compute for.
    #[inline]
    pub fn time(&self) -> TimeSpec {
        self.time
    }

    /// The length of that time in seconds.
    #[inline]
    pub fn dt(&self) -> f64 {
        self.time.seconds(self.granule())
    }

    /// Seconds per tick.
    #[inline]
    pub fn granule(&self) -> f64 {
        self.granule
    }

    /// The real time since the start of this cycle's span was due. It is zero in a fast run.
    pub fn elapsed(&self) -> Duration {
        self.node
            .clock
            .due(self.time.start())
            .map_or(Duration::ZERO, |due| due.elapsed())
    }

    /// The simulation state at this time.
    ///
    /// A simulation module sees `HoldCurrent`, `Advance` and `Replay`; a hardware module sees all.
    pub fn state(&self) -> SimulationState {
        match self.kind {
            ModuleKind::Simulation => self.change.state.of_model(),
            ModuleKind::Hardware if self.is_in_transition() => self.change.state,
            ModuleKind::Hardware => self.change.state.end(),
        }
    }

    pub(crate) fn change(&self) -> StateChange {
        self.change
    }

    /// Whether this is the first cycle after a commanded change of [`Self::state`].
    pub fn state_is_new(&self) -> bool {
        self.state_is_new
    }

    /// Whether the node waits for this module's [`Self::transition_complete`].
    pub fn is_in_transition(&self) -> bool {
        !self.activity.module.has_completed(self.change)
    }

    /// Reports that the module has reached the end of the present transition.
    pub fn transition_complete(&self) {
        self.activity
            .module
            .completed
            .fetch_max(self.change.number, Ordering::Release);
    }

    /// Asks for another state, as the operator would. A refusal is logged.
    pub fn request_state(&self, state: SimulationState) {
        self.node.state_requests.add(state, &self.activity.module);
    }

    /// Where the activity is between being switched on and off.
    pub fn run_state(&self) -> RunState {
        self.run.state
    }

    /// Whether this is the first run since the activity was switched on.
    pub fn is_first(&self) -> bool {
        self.run.is_first
    }

    /// Whether this run reaches the tick at which the activity is off. An event never does.
    pub fn is_last(&self) -> bool {
        self.run.is_last
    }

    /// Whether the activity has been switched off for a tick to come.
    pub fn is_braking(&self) -> bool {
        self.run.is_braking
    }

    /// Whether a critical activity runs its work body.
    pub fn is_working(&self) -> bool {
        self.run.body != BodyKind::Safe
    }

    /// Whether this is a critical activity's first cycle of work.
    pub fn is_first_work(&self) -> bool {
        matches!(self.run.body, BodyKind::Work { is_first: true, .. })
    }

    /// Whether this is a critical activity's last cycle of work.
    pub fn is_last_work(&self) -> bool {
        matches!(self.run.body, BodyKind::Work { is_last: true, .. })
    }

    /// Whether a critical activity is in its safe body because of an error.
    pub fn stopped_by_error(&self) -> bool {
        self.run.stopped_by_error
    }

    /// How many more runs of this activity are queued. A display can skip its work while any are.
    pub fn backlog(&self) -> usize {
        self.backlog
    }

    /// Runs `wait`, such as a blocking read, and leaves its time out of the computing time.
    pub fn blocking_wait<R>(&self, wait: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        self.set_blocked(None);
        let result = wait();
        self.set_blocked(Some(start.elapsed()));
        result
    }

    /// Marks the start of a blocking wait, or with how long it took, its end.
    pub(crate) fn set_blocked(&self, ended_after: Option<Duration>) {
        self.level.set_blocked(ended_after.is_none());
        (self.blocked).update(|blocked| blocked + ended_after.unwrap_or_default());
    }

    /// Another module with an activity on this one's priority level.
    pub(crate) fn neighbour(&self) -> Option<Arc<str>> {
        let (own, all) = (&self.activity, self.node.statuses.activities.lock());
        let other = all
            .iter()
            .find(|other| other.level() == own.level() && other.module.name != own.module.name);
        other.map(|other| other.module.name.clone())
    }

    /// Counts an oddity in the timing check's report.
    pub fn report_anomaly(&self) {
        self.anomalies.update(|count| count.saturating_add(1));
    }

    /// Stops the module as an error would: its critical activities go to their safe bodies.
    pub fn critical_error(&self, reason: impl std::fmt::Display) {
        let (activity, time) = (&self.activity, self.time);
        self.node.alarms.fault(
            &activity.module,
            format_args!("{activity} met a critical error at {time}: {reason}"),
        );
    }

    /// The same for all hardware modules and critical activities of the node, which also stops
    /// sending data to other nodes. True only the first time, until those modules are reset.
    pub fn critical_error_node_wide(&self, reason: impl std::fmt::Display) -> bool {
        let (activity, time) = (&self.activity, self.time);
        self.node.alarms.raise_node_wide_error(
            &activity.module,
            format_args!("{activity} met a critical error at {time}: {reason}"),
        )
    }
}

impl From<&Cycle> for TimeSpec {
    #[inline]
    fn from(cycle: &Cycle) -> Self {
        cycle.time
    }
}
