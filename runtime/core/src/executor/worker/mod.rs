//! The work of one thread: read the mail, take the clock's steps, run the most urgent activity.

mod lookahead;
mod moves;
mod safe_runs;
mod steps;

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use self::lookahead::Lookahead;
use self::moves::Moves;
use self::safe_runs::SafeRuns;
use self::steps::Steps;
use super::inbox::Inbox;
use super::local::{self, Entered};
use super::mailbox::USUAL_MESSAGES;
use super::ready::Ready;
use super::serve::{self, InboxOwner};
use super::{Hosted, Levels, Mailbox, Message, Trace};
use crate::activity::{ActivityContext, Body, Control, Plan, Slot};
use crate::log::LogContext;
use crate::time::{Tick, TimeSpec};
use crate::trigger::{Delivery, FirstSpan};

pub(crate) struct Worker {
    pub(crate) node: Arc<ActivityContext>,
    levels: Arc<Levels>,
    mailbox: Arc<Mailbox>,
    log_context: Rc<LogContext>,
    /// The index of a module is its id. The modules of other workers are `None`.
    pub(crate) modules: Vec<Option<Hosted>>,
    slots: Vec<Option<Slot>>,
    steps: Steps,
    safe_runs: SafeRuns,
    moves: Moves,
    lookahead: Lookahead,
    /// The lowest level that has run since the queue was last empty.
    lowest_level: usize,
    ready: Ready,
    mail: Vec<Message>,
    runs: u64,
    pub(crate) trace: Option<Box<Trace>>,
    dismissed: bool,
}

enum Choice {
    Run(u32, TimeSpec),
    HasRunSafeBody,
    Nothing,
}

impl Worker {
    pub(super) fn new(levels: Arc<Levels>, mailbox: Arc<Mailbox>) -> Self {
        let own = mailbox.clone();
        let running = move || own.monitor.running.load(Ordering::Relaxed);
        Self {
            log_context: LogContext::new(&levels.context.log, running),
            node: levels.context.clone(),
            levels,
            moves: Moves::default(),
            mailbox,
            modules: Vec::new(),
            slots: Vec::new(),
            steps: Steps::default(),
            safe_runs: SafeRuns::default(),
            lookahead: Lookahead::default(),
            lowest_level: usize::MAX,
            ready: Ready::default(),
            mail: Vec::with_capacity(USUAL_MESSAGES),
            runs: 0,
            trace: None,
            dismissed: false,
        }
    }

    pub(crate) fn install(&mut self, plan: Plan, body: Body) {
        let number = plan.activity.place.lock().slot;
        self.insert(number, Slot::new(plan, body, &self.node));
    }

    /// Installs an activity that may be made while the simulation runs. It has no trigger yet, and
    /// its module switches it.
    pub(crate) fn install_late(&mut self, plan: Plan, body: Body) {
        let number = plan.activity.place.lock().slot;
        let mut slot = Slot::new(plan, body, &self.node);
        slot.control(Control::Manual);
        slot.control(Control::ClearTrigger);
        for change in self.node.recent_changes.all() {
            slot.announce(change);
        }
        self.insert(number, slot);
    }

    fn insert(&mut self, number: u32, slot: Slot) {
        let index = number as usize;
        if self.slots.len() <= index {
            self.slots.resize_with(index + 1, || None);
            self.lookahead.resize(index + 1);
        }
        if slot.is_critical() {
            self.safe_runs.slots.push(number);
        }
        let slot = self.slots[index].insert(slot);
        self.steps.add(number, slot);
        self.ready.reserve(4 * self.slots.len() + 64);
        self.steps.reserve(self.slots.len());
    }

    pub(crate) fn slots(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.slots.iter_mut().flatten()
    }

    /// Drops the activities of these modules.
    pub(crate) fn remove_activities(&mut self, modules: &[usize]) {
        let mut sorted = modules.to_vec();
        sorted.sort_unstable();
        let is_removed = |slot: &Slot| sorted.binary_search(&slot.module).is_ok();
        self.make_last_safe_runs(is_removed);
        for slot in &mut self.slots {
            slot.take_if(|slot| is_removed(slot));
        }
        let slots = &self.slots;
        (self.safe_runs.slots).retain(|index| slots[*index as usize].is_some());
        self.steps.look_again();
    }

    /// Drops a module if it lives here. Its activities must be gone.
    pub(crate) fn remove_module(&mut self, id: usize) {
        if let Some(module) = self.modules.get_mut(id).and_then(Option::take) {
            module.dispose(&self.node);
        }
    }

    /// Ends the worker's loop. No critical activity is left in its work body.
    pub(super) fn dismiss(&mut self) {
        self.make_last_safe_runs(|_| true);
        self.dismissed = true;
    }

    /// Runs a worker that has a thread of its own, until it is dismissed.
    pub(super) fn serve(&mut self) {
        let _entered = (Entered::new(&self.mailbox), self.log_context.enter());
        _ = std::fs::read_link("/proc/thread-self")
            .map(|path| self.mailbox.monitor.thread.set(path));
        serve::serve(self);
    }

    /// Runs a worker on the caller's thread, until it has nothing left to do.
    pub(super) fn run_until_idle(&mut self) {
        let _entered = (Entered::new(&self.mailbox), self.log_context.enter());
        serve::work(self);
    }

    /// Acts on what the modules of this thread have sent to it.
    #[inline(always)]
    fn read_local(&mut self) {
        if let Some(Delivery { slot, input, span }) = FirstSpan::take() {
            self.receive(slot, Some(input), span);
        }
        if local::has_rest() {
            self.read_rest_of_local();
        }
        FirstSpan::open(&*self.mailbox);
    }

    #[inline(never)]
    fn read_rest_of_local(&mut self) {
        while let Some(message) = local::take() {
            self.handle(message);
        }
    }

    fn handle(&mut self, message: Message) {
        match message {
            Message::Span(Delivery { slot, input, span }) => {
                return self.receive(slot, Some(input), span);
            }
            Message::Control(slot, _) if self.is_expected(slot) => self.moves.hold(message),
            Message::Control(slot, Control::Move(activity, priority)) => {
                self.begin_move(slot, activity, priority)
            }
            Message::Control(number, Control::Remove) => {
                if let Some(mut slot) = self.slots.get_mut(number as usize).and_then(Option::take) {
                    slot.control(Control::Remove);
                    self.safe_runs.slots.retain(|other| *other != number);
                    self.steps.look_again();
                }
            }
            Message::Control(slot, control) => {
                if let Some(Some(slot)) = self.slots.get_mut(slot as usize) {
                    let needed_ticks = slot.needs_ticks();
                    slot.control(control);
                    if slot.needs_ticks() != needed_ticks {
                        self.steps.look_again();
                    }
                }
            }
            Message::Job(job) => {
                self.count_run();
                job(self);
            }
            Message::Broadcast(job) => {
                self.count_run();
                job.run(self);
            }
        }
        self.safe_runs.look_again();
    }

    #[inline(always)]
    fn receive(&mut self, index: u32, input: Option<u32>, span: TimeSpec) {
        let Some(Some(slot)) = self.slots.get_mut(index as usize) else {
            return self.hold_or_forward(index, input, span);
        };
        let (level, order) = (slot.level, slot.order);
        if input.is_some_and(|input| slot.takes_as_it_is(input, span)) {
            return self.ready.push(index, level, order, span);
        }
        self.receive_with_care(index, input, span);
    }

    #[inline(never)]
    fn receive_with_care(&mut self, index: u32, input: Option<u32>, span: TimeSpec) {
        let Some(slot) = &mut self.slots[index as usize] else {
            return;
        };
        let (level, order) = (slot.level, slot.order);
        let is_locked = slot.is_locked() && self.node.clock.real_time;
        let terms_changed = slot.receive(input, span, |time| match is_locked {
            true => self.ready.push_ahead(index, level, time),
            false => self.ready.push(index, level, order, time),
        });
        if terms_changed {
            self.steps.look_again();
        }
    }

    /// The short way of [`Self::choose_run`], for a chain of activities: the last run has
    /// triggered one other, and nothing else could go first. That run needs no queue.
    #[inline(always)]
    fn take_only_run(&mut self) -> Option<(u32, TimeSpec)> {
        if local::has_rest() || !self.ready.is_empty() || self.safe_runs.needs_clock() {
            return None;
        }
        let Delivery {
            slot: index,
            input,
            span,
        } = FirstSpan::take()?;
        FirstSpan::open(&*self.mailbox);
        if let Some(Some(slot)) = self.slots.get_mut(index as usize)
            && !self.steps.may_overtake(slot, self.runs)
            && slot.takes_as_it_is(input, span)
        {
            return Some((index, span));
        }
        self.receive(index, Some(input), span);
        None
    }

    /// Takes in what the last run has sent and what the clock has brought, and picks the most urgent run.
    #[inline]
    fn choose_run(&mut self) -> Choice {
        self.read_local();
        if self.moves.are_waiting() {
            self.finish_moves();
        }
        if self.safe_runs.needs_clock() {
            // A time-out is judged by the same time as the steps that would put it off.
            let now = self.node.clock.now();
            self.take_steps(Some(now));
            if self.meet_deadlines(now) || self.run_for_steps_held_back(now) {
                return Choice::HasRunSafeBody;
            }
        } else if self.should_read_clock() {
            self.take_steps(None);
        }
        let Some((slot, time)) = self.ready.pop() else {
            self.lowest_level = usize::MAX;
            return Choice::Nothing;
        };
        Choice::Run(slot, time)
    }

    #[inline]
    fn count_run(&mut self) {
        self.runs += 1;
        self.mailbox
            .monitor
            .runs
            .store(self.runs, Ordering::Relaxed);
    }

    /// Calls `run` with an activity and its module, and shows the watchdog what is running.
    #[inline(always)]
    fn run(&mut self, index: u32, time: TimeSpec, run: fn(&mut Slot, TimeSpec, &mut dyn Any)) {
        self.count_run();
        let Some(slot) = &mut self.slots[index as usize] else {
            return;
        };
        let monitor = &self.mailbox.monitor;
        monitor.running.store(slot.id + 1, Ordering::Relaxed);
        // Channels keep their data from this tick on. A higher level, and a safe body after an
        // alarm, go before older runs, which must still find theirs.
        if slot.level <= self.lowest_level {
            self.lowest_level = slot.level;
            let next = self.ready.peek().map_or(Tick::MAX, |(_, start)| start);
            (monitor.run_start).store(time.start().min(next), Ordering::Relaxed);
        }
        let module: &mut dyn Any = match self.modules.get_mut(slot.module) {
            Some(Some(hosted)) => hosted.before_run(time.start(), &self.node),
            _ => &mut (),
        };
        self.lookahead.before_run(index);
        match &mut self.trace {
            None => run(slot, time, module),
            Some(trace) => trace.add(slot.id, &mut || run(slot, time, module)),
        }
        if slot.is_critical() {
            self.safe_runs.note_deadline(slot);
        }
        self.lookahead
            .after_run(index, std::ptr::from_ref(slot).addr());
        monitor.running.store(0, Ordering::Relaxed);
    }
}

impl InboxOwner for Worker {
    type Message = Message;

    #[inline]
    fn inbox(&self) -> &Inbox<Message> {
        &self.mailbox.inbox
    }

    fn read_inbox(&mut self) {
        let mut mail = std::mem::take(&mut self.mail);
        self.mailbox.inbox.take(&mut mail);
        self.take_alarms();
        for message in mail.drain(..) {
            let calls_modules = matches!(message, Message::Job(_) | Message::Broadcast(_));
            self.handle(message);
            if calls_modules {
                // What a module orders in one call of its life cycle comes before the next command.
                self.read_local();
                self.take_alarms();
            }
        }
        self.mail = mail;
    }

    #[inline]
    fn run_next(&mut self) -> bool {
        let (slot, time) = match self.take_only_run() {
            Some(run) => run,
            None => match self.choose_run() {
                Choice::Run(slot, time) => (slot, time),
                Choice::HasRunSafeBody => return true,
                Choice::Nothing => return false,
            },
        };
        self.run(slot, time, Slot::run);
        true
    }

    fn is_dismissed(&self) -> bool {
        self.dismissed
    }

    fn sleep(&mut self) {
        let clock = &self.node.clock;
        let step = self.steps.next().min(self.safe_runs.next_step(clock));
        match clock.wake_up(step).filter(|_| step < clock.horizon()) {
            Some(due) => std::thread::park_timeout(due.saturating_duration_since(Instant::now())),
            None => std::thread::park(),
        }
    }
}
