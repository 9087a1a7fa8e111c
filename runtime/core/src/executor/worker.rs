//! The loop of one thread: read the mail, take the clock's steps, run the most urgent activity.

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use super::mailbox::USUAL_MESSAGES;
use super::ready::Ready;
use super::{Footprint, Mailbox, Message, Trace};
use crate::activity::{Body, Plan, Slot};
use crate::log::Voice;
use crate::module::Hosted;
use crate::node::Shared;
use crate::time::{Tick, TimeSpec};

/// Reading the clock costs a good part of a short run, so it is not done before each.
const RUNS_PER_CLOCK_READING: u64 = 32;
/// With this many runs queued, overdue steps of the clock wait. None is skipped.
const CROWDED: usize = 2000;

pub(crate) struct Worker {
    pub(crate) node: Arc<Shared>,
    mailbox: Arc<Mailbox>,
    voice: Rc<Voice>,
    /// By their number in the node; `None` for those of other workers.
    pub(crate) modules: Vec<Option<Hosted>>,
    slots: Vec<Option<Slot>>,
    /// The slots with the clock in their trigger; `None` when that has to be found out again.
    ticking: Option<Vec<u32>>,
    /// By slot: the footprint of the activity that ran after it.
    followers: Vec<Footprint>,
    last_run: usize,
    ready: Ready,
    mail: Vec<Message>,
    next_tick: Tick,
    runs: u64,
    pub(crate) trace: Option<Box<Trace>>,
    pub(super) dismissed: bool,
}

impl Worker {
    pub(super) fn new(node: Arc<Shared>, mailbox: Arc<Mailbox>) -> Self {
        Self {
            voice: Voice::new(&node, &mailbox),
            node,
            mailbox,
            modules: Vec::new(),
            slots: Vec::new(),
            ticking: None,
            followers: Vec::new(),
            last_run: 0,
            ready: Ready::default(),
            mail: Vec::with_capacity(USUAL_MESSAGES),
            next_tick: 0,
            runs: 0,
            trace: None,
            dismissed: false,
        }
    }

    pub(crate) fn install(&mut self, plan: Plan, body: Body) {
        let index = plan.activity.slot as usize;
        if self.slots.len() <= index {
            self.slots.resize_with(index + 1, || None);
            self.followers.resize(index + 1, Footprint::default());
        }
        self.slots[index] = Some(Slot::new(plan, body, &self.node));
        self.ready.reserve(4 * self.slots.len() + 64);
        self.ticking = None;
    }

    pub(crate) fn slots(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.slots.iter_mut().flatten()
    }

    /// Drops a module's activities, and the module if it lives here.
    pub(crate) fn remove_module(&mut self, id: usize) {
        self.slots
            .iter_mut()
            .for_each(|slot| drop(slot.take_if(|slot| slot.module == id)));
        self.ticking = None;
        if let Some(module) = self.modules.get_mut(id).and_then(Option::take) {
            module.dispose(&self.node);
        }
    }

    /// For a worker with a thread of its own.
    pub(super) fn serve(&mut self) {
        let _entered = (self.mailbox.enter(), self.voice.speak());
        _ = std::fs::read_link("/proc/thread-self")
            .map(|path| self.mailbox.monitor.thread.set(path));
        while !self.dismissed {
            self.work();
            let steps_on = self.ticking.as_ref().is_some_and(|slots| !slots.is_empty())
                && self.next_tick < self.node.clock.horizon();
            match self.node.clock.wake_up(self.next_tick).filter(|_| steps_on) {
                _ if self.dismissed => {}
                Some(due) => {
                    std::thread::park_timeout(due.saturating_duration_since(Instant::now()))
                }
                None => std::thread::park(),
            }
        }
    }

    /// For a worker on the caller's thread.
    pub(super) fn run_until_idle(&mut self) {
        let _entered = (self.mailbox.enter(), self.voice.speak());
        self.work();
    }

    fn work(&mut self) {
        self.read_inbox();
        loop {
            if self.mailbox.inbox.is_pending() {
                self.read_inbox();
            }
            while let Some(span) = Mailbox::next_local() {
                match span {
                    Some((slot, input, span)) => self.receive(slot, Some(input), span),
                    None => Mailbox::next_local_other()
                        .into_iter()
                        .for_each(|message| self.handle(message)),
                }
            }
            let behind = |(slot, _)| {
                self.slots[slot as usize]
                    .as_ref()
                    .is_some_and(Slot::is_behind)
            };
            if self.ready.peek().is_none_or(behind)
                || self.runs.is_multiple_of(RUNS_PER_CLOCK_READING)
            {
                self.take_steps();
            }
            match self.ready.pop() {
                Some((slot, time)) => self.run(slot, time),
                None => return self.mailbox.inbox.rest(),
            }
        }
    }

    fn read_inbox(&mut self) {
        let mut mail = std::mem::take(&mut self.mail);
        self.mailbox.inbox.take(&mut mail);
        mail.drain(..).for_each(|message| self.handle(message));
        self.mail = mail;
    }

    fn handle(&mut self, message: Message) {
        match message {
            Message::Span(slot, input, span) => self.receive(slot, Some(input), span),
            Message::Control(slot, control) => {
                if let Some(Some(slot)) = self.slots.get_mut(slot as usize) {
                    let needed_ticks = slot.needs_ticks();
                    slot.control(control);
                    self.ticking.take_if(|_| slot.needs_ticks() != needed_ticks);
                }
            }
            Message::Job(job) => {
                self.count_run();
                job(self);
                self.ticking = None;
            }
        }
    }

    #[inline(always)]
    fn receive(&mut self, index: u32, input: Option<u32>, span: TimeSpec) {
        if let Some(Some(slot)) = self.slots.get_mut(index as usize) {
            let (level, order) = (slot.level, slot.order);
            if slot.takes_as_it_is(input, span) {
                self.ready.push(index, level, order, span);
            } else if slot.receive(input, span, |time| {
                self.ready.push(index, level, order, time)
            }) {
                self.ticking = None;
            }
        }
    }

    fn take_steps(&mut self) {
        let ticking = self.ticking.take().unwrap_or_else(|| self.find_ticking());
        if !ticking.is_empty() {
            let (now, increment) = (self.node.clock.now(), self.node.clock.increment);
            let crowded = CROWDED + self.slots.len();
            while self.next_tick < now
                && (self.ready.len() < crowded
                    || self
                        .ready
                        .peek()
                        .is_some_and(|(_, start)| self.next_tick < start))
            {
                let step = TimeSpec::new(self.next_tick, self.next_tick + increment);
                ticking
                    .iter()
                    .for_each(|&slot| self.receive(slot, None, step));
                self.next_tick = step.end();
                if step.end() < now {
                    self.mailbox
                        .monitor
                        .overruns
                        .fetch_add(1, Ordering::Relaxed);
                }
            }
        }
        let next_tick = if ticking.is_empty() {
            Tick::MAX
        } else {
            self.next_tick
        };
        self.mailbox
            .monitor
            .next_tick
            .store(next_tick, Ordering::Release);
        self.ticking = Some(ticking);
    }

    #[cold]
    fn find_ticking(&mut self) -> Vec<u32> {
        // Steps that went by while nothing listened are not made up for.
        if self.mailbox.monitor.next_tick.load(Ordering::Relaxed) == Tick::MAX {
            self.next_tick = self.node.clock.now();
        }
        let slots = (0..).zip(&self.slots);
        slots
            .filter(|(_, slot)| slot.as_ref().is_some_and(Slot::needs_ticks))
            .map(|(index, _)| index)
            .collect()
    }

    #[inline]
    fn count_run(&mut self) {
        self.runs += 1;
        self.mailbox
            .monitor
            .runs
            .store(self.runs, Ordering::Relaxed);
    }

    #[inline]
    fn run(&mut self, index: u32, time: TimeSpec) {
        self.count_run();
        let Some(slot) = &mut self.slots[index as usize] else {
            return;
        };
        let running = &self.mailbox.monitor.running;
        running.store(slot.id + 1, Ordering::Relaxed);
        self.mailbox
            .monitor
            .run_start
            .store(time.start(), Ordering::Relaxed);
        let module: &mut dyn Any = match self.modules.get_mut(slot.module) {
            Some(Some(hosted)) => hosted.before_run(time.start(), &self.node),
            _ => &mut (),
        };
        self.followers[index as usize].fetch();
        match &mut self.trace {
            None => slot.run(time, module),
            Some(trace) => trace.add(slot.id, &mut || slot.run(time, module)),
        }
        self.followers[std::mem::replace(&mut self.last_run, index as usize)] = Footprint::latest();
        running.store(0, Ordering::Relaxed);
    }
}
