//! The state machine that decides which body of a critical activity runs.
//!
//! [`State`] says what the next run is, and [`Lock`] whether work may be ordered. Both change only
//! in [`Safety::apply`], by the two tables below. `docs/safety.md` shows the same tables, and a
//! test keeps them equal.

use arrayvec::ArrayVec;

use crate::time::{Tick, TimeSpec};

/// What the next run of a critical activity is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// Nothing runs.
    Off,
    /// It is switched on, and its first run is always one of the safe body.
    Starting,
    /// The safe body runs, and work may begin.
    Safe,
    /// The work body runs.
    Working,
    /// It has left work. Nothing else happens until the safe body has run.
    Owing,
    /// The same, and it is off after that run.
    OwingLast,
}

/// Why orders to work are refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lock {
    Open,
    /// An emergency stop, until the operator switches the modules on again.
    Stopped,
    /// A fault, until it is reset.
    Failed,
    /// An emergency stop and a fault.
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Event {
    SwitchOn,
    SwitchOff,
    /// A run starts within a period of work.
    BeginWork,
    /// A period of work is over or is cancelled.
    EndWork,
    /// The safe body has run.
    SafeRun,
    Emergency,
    Fault,
    /// The operator has switched the modules on since the last emergency stop.
    Restart,
    Reset,
}

impl State {
    #[rustfmt::skip]
    fn after(self, event: Event) -> Self {
        use State::*;
        //   SwitchOn  SwitchOff  BeginWork  EndWork    SafeRun  Emergency  Fault
        let row = match self {
            Off =>
            [Starting, Off,       Off,       Off,       Off,     Off,       Off],
            Starting =>
            [Starting, Off,       Starting,  Owing,     Safe,    Starting,  Starting],
            Safe =>
            [Starting, Off,       Working,   Owing,     Safe,    Owing,     Safe],
            Working =>
            [Owing,    OwingLast, Working,   Owing,     Working, Owing,     Owing],
            Owing =>
            [Owing,    OwingLast, Owing,     Owing,     Safe,    Owing,     Owing],
            OwingLast =>
            [Owing,    OwingLast, OwingLast, OwingLast, Off,     OwingLast, OwingLast],
        };
        // `Restart` and `Reset` change only the lock.
        row.get(event as usize).copied().unwrap_or(self)
    }
}

impl Lock {
    #[rustfmt::skip]
    fn after(self, event: Event) -> Self {
        use Lock::*;
        let [emergency, fault, restart, reset] = match self {
            //          Emergency  Fault   Restart  Reset
            Open =>    [Stopped,   Failed, Open,    Open],
            Stopped => [Stopped,   Both,   Open,    Stopped],
            Failed =>  [Both,      Failed, Failed,  Open],
            Both =>    [Both,      Both,   Failed,  Stopped],
        };
        match event {
            Event::Emergency => emergency,
            Event::Fault => fault,
            Event::Restart => restart,
            Event::Reset => reset,
            _ => self,
        }
    }

    pub(super) fn is_failed(self) -> bool {
        matches!(self, Self::Failed | Self::Both)
    }
}

/// With more `on` commands than this waiting for their ticks, the newest replaces the one before.
const MOST_PERIODS: usize = 8;

/// The ticks for which work is ordered.
#[derive(Clone, Copy)]
pub(super) struct WorkPeriod {
    pub(super) from: Tick,
    /// The tick at which work ends. It is `Tick::MAX` until that is ordered.
    pub(super) until: Tick,
    /// If no run has ended the period when the clock gets here, the clock does.
    deadline: Tick,
    /// Whether its end can no longer be put off.
    has_fixed_end: bool,
}

/// How many emergency stops the node has had, and how many faults the module.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct AlarmCounts {
    pub(super) emergencies: u64,
    pub(super) faults: u32,
}

/// The body that a span is run with.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum BodyKind {
    #[default]
    Safe,
    Work {
        is_first: bool,
        is_last: bool,
    },
}

pub(super) struct Safety {
    state: State,
    lock: Lock,
    /// The ordered periods of work, earliest first. In [`State::Working`], the first is in progress.
    periods: ArrayVec<WorkPeriod, MOST_PERIODS>,
    /// While a safe run is owed: when the clock gives it, if the trigger has not.
    deadline: Tick,
    alarms_seen: AlarmCounts,
}

impl Safety {
    pub(super) fn new(alarms: AlarmCounts) -> Self {
        Self {
            state: State::Off,
            lock: Lock::Open,
            periods: ArrayVec::new(),
            deadline: Tick::MAX,
            alarms_seen: alarms,
        }
    }

    /// If the event leaves a safe run owed, that run is made by `deadline`.
    fn apply(&mut self, event: Event, deadline: Tick) {
        self.state = self.state.after(event);
        self.lock = self.lock.after(event);
        self.deadline = match self.owes_safe_run() {
            true => self.deadline.min(deadline),
            false => Tick::MAX,
        };
    }

    pub(super) fn lock(&self) -> Lock {
        self.lock
    }

    pub(super) fn is_working(&self) -> bool {
        self.state == State::Working
    }

    pub(super) fn owes_safe_run(&self) -> bool {
        matches!(self.state, State::Owing | State::OwingLast)
    }

    /// Whether the activity can be dropped: it owes no safe run, and has no work ordered.
    pub(super) fn is_at_rest(&self) -> bool {
        !self.owes_safe_run() && self.periods.is_empty()
    }

    /// The period of work that is in progress, or else the next.
    pub(super) fn period(&self) -> Option<WorkPeriod> {
        self.periods.first().copied()
    }

    /// Whether work is ordered, with no end to it.
    pub(super) fn has_open_period(&self) -> bool {
        self.periods
            .last()
            .is_some_and(|period| period.until == Tick::MAX)
    }

    /// The clock's time at which [`Self::meet_deadline`] has something to do.
    pub(super) fn deadline(&self) -> Tick {
        let of_period = self.period().map_or(Tick::MAX, |period| period.deadline);
        self.deadline.min(of_period)
    }

    pub(super) fn switch_on(&mut self, deadline: Tick) {
        self.periods.clear();
        self.apply(Event::SwitchOn, deadline);
    }

    pub(super) fn switch_off(&mut self, deadline: Tick) {
        self.periods.clear();
        self.apply(Event::SwitchOff, deadline);
    }

    /// Orders work from `tick` on. A safe run that is owed by then still comes first.
    pub(super) fn order_work(&mut self, tick: Tick) -> Result<(), Lock> {
        if self.lock != Lock::Open {
            return Err(self.lock);
        }
        if self.state == State::Off || self.has_open_period() {
            return Ok(());
        }
        if self.periods.is_full() {
            self.periods.pop();
        }
        let end_of_last = self.periods.last().map_or(0, |period| period.until);
        self.periods.push(WorkPeriod {
            from: tick.max(end_of_last),
            until: Tick::MAX,
            deadline: Tick::MAX,
            has_fixed_end: false,
        });
        Ok(())
    }

    /// Ends work at `tick`, unless it ends sooner already.
    pub(super) fn end_work_by(&mut self, tick: Tick, deadline: Tick) {
        let in_progress = usize::from(self.is_working());
        while self.periods.len() > in_progress && self.periods[self.periods.len() - 1].from >= tick
        {
            self.periods.pop();
        }
        if let Some(period) = self.periods.last_mut()
            && period.until > tick
        {
            (period.until, period.deadline) = (tick, deadline);
        }
    }

    /// Keeps [`Self::end_work_at`] from putting off the ends that have been ordered so far.
    pub(super) fn fix_ends(&mut self) {
        for period in &mut self.periods {
            period.has_fixed_end = period.until < Tick::MAX;
        }
    }

    /// Ends the last period of work at `tick`, even if an earlier end was ordered that is not fixed.
    pub(super) fn end_work_at(&mut self, tick: Tick, deadline: Tick) {
        if let Some(period) = self.periods.last_mut().filter(|last| !last.has_fixed_end) {
            (period.until, period.deadline) = (Tick::MAX, Tick::MAX);
        }
        self.end_work_by(tick, deadline);
    }

    /// Drops all orders to work.
    pub(super) fn cancel_work(&mut self, deadline: Tick) {
        if !self.periods.is_empty() {
            self.periods.clear();
            self.apply(Event::EndWork, deadline);
        }
    }

    pub(super) fn has_seen(&self, alarms: AlarmCounts) -> bool {
        self.alarms_seen == alarms
    }

    /// Leaves work for an emergency stop or a fault that is new.
    pub(super) fn take_alarms(&mut self, alarms: AlarmCounts, deadline: Tick) {
        let seen = std::mem::replace(&mut self.alarms_seen, alarms);
        if alarms.emergencies != seen.emergencies {
            self.cancel_work(deadline);
            self.apply(Event::Emergency, deadline);
        }
        if alarms.faults != seen.faults {
            self.cancel_work(deadline);
            self.apply(Event::Fault, deadline);
        }
    }

    /// Takes an `on` that was given when the node had had this many emergency stops. One that a
    /// later stop has overtaken opens nothing.
    pub(super) fn restart(&mut self, emergencies: u64) {
        if emergencies == self.alarms_seen.emergencies {
            self.apply(Event::Restart, Tick::MAX);
        }
    }

    /// Takes a reset that was given when the module had had this many faults. One that a later
    /// fault has overtaken opens nothing.
    pub(super) fn reset(&mut self, faults: u32) {
        if faults == self.alarms_seen.faults {
            self.apply(Event::Reset, Tick::MAX);
        }
    }

    /// Chooses the body for a span of the trigger. Returns the part of the span to run with it,
    /// which ends where work begins.
    pub(super) fn begin_run(&mut self, span: TimeSpec) -> (TimeSpec, BodyKind) {
        let next_period = self.periods.get(1);
        if self.is_working() && next_period.is_some_and(|next| span.start() >= next.from) {
            // A gap in the trigger has jumped over a whole pause, which is still owed its safe run.
            self.end_period();
        }
        if !self.is_working() {
            // Work that is over before it has begun is not made up for.
            self.periods.retain(|period| span.start() < period.until);
        }
        let Some(period) = self.period() else {
            return (span, BodyKind::Safe);
        };
        let is_first = !self.is_working();
        if span.start() >= period.from {
            self.apply(Event::BeginWork, Tick::MAX);
        }
        match self.state {
            State::Working => {
                let is_last = span.end() >= period.until;
                (span, BodyKind::Work { is_first, is_last })
            }
            State::Safe if span.end() > period.from => {
                (TimeSpec::new(span.start(), period.from), BodyKind::Safe)
            }
            _ => (span, BodyKind::Safe),
        }
    }

    pub(super) fn end_run(&mut self, body: BodyKind) {
        match body {
            BodyKind::Safe => self.apply(Event::SafeRun, Tick::MAX),
            BodyKind::Work { is_last: true, .. } => self.end_period(),
            BodyKind::Work { is_last: false, .. } => {}
        }
    }

    fn end_period(&mut self) {
        let period = self.periods.remove(0);
        self.apply(Event::EndWork, period.deadline);
    }

    /// Ends the periods that the trigger has not. Returns whether the safe body must run now.
    pub(super) fn meet_deadline(&mut self, now: Tick) -> bool {
        while self.period().is_some_and(|period| period.deadline <= now) {
            self.end_period();
        }
        self.owes_safe_run() && self.deadline <= now
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Debug;

    use super::Event::*;
    use super::*;

    const STATES: [State; 6] = {
        use State::*;
        [Off, Starting, Safe, Working, Owing, OwingLast]
    };
    const EVENTS: [Event; 9] = [
        SwitchOn, SwitchOff, BeginWork, EndWork, SafeRun, Emergency, Fault, Restart, Reset,
    ];

    #[test]
    fn a_late_order_to_be_safe_does_not_put_off_an_end_that_is_fixed() {
        let mut safety = Safety::new(AlarmCounts {
            emergencies: 0,
            faults: 0,
        });
        safety.switch_on(0);
        safety.order_work(40).unwrap();
        safety.end_work_by(90, 92);
        safety.end_work_at(100, 102);
        safety.fix_ends();
        safety.end_work_at(120, 122);
        assert_eq!(safety.period().map(|period| period.until), Some(100));
    }

    /// The transitions in Markdown, with an empty cell where nothing changes.
    fn table<T: Copy + Debug + PartialEq>(
        rows: &[T],
        events: &[Event],
        after: fn(T, Event) -> T,
    ) -> String {
        let mut text = String::from("| From |");
        text.extend(events.iter().map(|event| format!(" {event:?} |")));
        text += &format!("\n|{}\n", "---|".repeat(events.len() + 1));
        for &from in rows {
            text += &format!("| **{from:?}** |");
            text.extend(events.iter().map(|&event| match after(from, event) {
                to if to == from => " |".into(),
                to => format!(" {to:?} |"),
            }));
            text += "\n";
        }
        text
    }

    #[test]
    fn the_manual_shows_these_tables() {
        let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/safety.md");
        let page = std::fs::read_to_string(page).unwrap();
        let locks = [Lock::Open, Lock::Stopped, Lock::Failed, Lock::Both];
        for table in [
            table(&STATES, &EVENTS[..7], State::after),
            table(&locks, &EVENTS[5..], Lock::after),
        ] {
            assert!(page.contains(&table), "docs/safety.md lacks:\n{table}");
        }
    }

    #[test]
    fn a_gap_in_the_trigger_does_not_skip_the_safe_run_of_a_pause() {
        let mut safety = Safety::new(AlarmCounts {
            emergencies: 0,
            faults: 0,
        });
        let works = |safety: &mut Safety, start| {
            let (_, body) = safety.begin_run(TimeSpec::new(start, start + 1));
            safety.end_run(body);
            body != BodyKind::Safe
        };
        safety.switch_on(Tick::MAX);
        safety.order_work(1).unwrap();
        assert_eq!([0, 1].map(|at| works(&mut safety, at)), [false, true]);
        safety.end_work_by(10, 12);
        safety.order_work(20).unwrap();
        assert_eq!([22, 23].map(|at| works(&mut safety, at)), [false, true]);
    }

    #[test]
    fn every_way_out_of_work_leads_through_a_safe_run() {
        let owes = |state| matches!(state, State::Owing | State::OwingLast);
        for (from, event) in STATES.into_iter().flat_map(|s| EVENTS.map(|e| (s, e))) {
            let to = from.after(event);
            match from {
                State::Working => assert!(to == from || owes(to), "{event:?}"),
                _ if owes(from) => assert_eq!(owes(to), event != SafeRun, "{from:?} {event:?}"),
                _ if to == State::Working => assert_eq!((from, event), (State::Safe, BeginWork)),
                _ => {}
            }
        }
    }
}
