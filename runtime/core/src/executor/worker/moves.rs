//! Moving an activity to another priority level.
//!
//! The old worker sends the activity off at a moment when it has read all its mail, so no order
//! and no step of the life cycle is lost. The new worker holds what comes for the activity before
//! the activity itself does. No level ever waits for another.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Worker;
use crate::activity::{Activity, Control, Place};
use crate::executor::Message;
use crate::executor::serve::InboxOwner;
use crate::status::PrioritySpec;
use crate::time::TimeSpec;
use crate::trigger::Delivery;

/// If mail keeps coming, a level goes on with its runs after reading it this many times.
const MOST_TRIES: usize = 8;

#[derive(Default)]
pub(super) struct Moves {
    /// The activities that are to leave, each with its new level.
    waiting: Vec<(Activity, usize)>,
    /// Where the activity of each slot has gone, until it comes back.
    left: BTreeMap<u32, Place>,
    /// The messages for activities that are on their way here.
    held: Vec<Message>,
}

impl Moves {
    pub(super) fn are_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub(super) fn hold(&mut self, message: Message) {
        self.held.push(message);
    }
}

impl Worker {
    pub(super) fn begin_move(&mut self, number: u32, activity: Activity, priority: PrioritySpec) {
        let Some(Some(slot)) = self.slots.get_mut(number as usize) else {
            return;
        };
        let level = self.levels.nearest(priority.level, &activity.status);
        slot.control(Control::Order(priority.order));
        // Of several orders to move, the last one counts.
        (self.moves.waiting).retain(|(other, _)| other.id() != activity.id());
        if Arc::ptr_eq(self.levels.mailbox(level), &self.mailbox) {
            slot.set_level(level);
            self.steps.look_again();
        } else {
            self.moves.waiting.push((activity, level));
        }
    }

    /// Sends off the activities that are to leave, before the level starts another run.
    #[cold]
    pub(super) fn finish_moves(&mut self) {
        for _ in 0..MOST_TRIES {
            self.send_off_unless_mail_waits();
            // This also passes on a span that has come for an activity which has just left.
            self.read_inbox();
            self.read_local();
            if !self.moves.are_waiting() {
                return;
            }
        }
    }

    fn send_off_unless_mail_waits(&mut self) {
        let levels = self.levels.clone();
        let _sending = levels.sending.lock();
        while let Some((activity, level)) = self.moves.waiting.last().cloned() {
            let mut place = activity.place.lock();
            if self.mailbox.has_mail() {
                return;
            }
            self.moves.waiting.pop();
            self.send_off(&activity, &mut place, level);
        }
    }

    fn send_off(&mut self, activity: &Activity, place: &mut Place, level: usize) {
        let old_number = place.slot;
        let Some(mut slot) = self.slots[old_number as usize].take() else {
            return;
        };
        *place = self
            .levels
            .place_after_move(&activity.status, old_number, level);
        slot.set_level(level);
        let monitor = &self.mailbox.monitor;
        let next_step = slot
            .needs_ticks()
            .then(|| monitor.next_tick.load(Ordering::Relaxed));
        let (number, runs) = (place.slot, self.ready.take_runs_of(old_number));
        let moving = slot.leave_for(place);
        // These came just before its sources learnt of the new place, so they go before all that is held there.
        let last_spans = self.mailbox.inbox.take_some(
            |message| matches!(message, Message::Span(delivery) if delivery.slot == old_number),
        );
        self.levels.mailbox(level).post(move |worker| {
            let slot = moving.arrive();
            for time in runs {
                worker.ready.push(number, level, slot.order, time);
            }
            match next_step {
                Some(next_step) => worker.insert_ticking(number, slot, next_step),
                None => worker.insert(number, slot),
            }
            for message in last_spans {
                if let Message::Span(Delivery { input, span, .. }) = message {
                    worker.receive(number, Some(input), span);
                }
            }
            worker.note_arrival(number);
        });
        self.moves.left.insert(old_number, place.clone());
        self.steps.look_again();
    }

    fn note_arrival(&mut self, number: u32) {
        self.mailbox.expected.lock().retain(|slot| *slot != number);
        self.moves.left.remove(&number);
        // The messages for other activities that are still expected are held again.
        for message in std::mem::take(&mut self.moves.held) {
            self.handle(message);
        }
    }

    /// Whether the activity of this slot is on its way here.
    pub(super) fn is_expected(&self, number: u32) -> bool {
        let is_here = matches!(self.slots.get(number as usize), Some(Some(_)));
        !is_here && self.mailbox.expected.lock().contains(&number)
    }

    /// Deals with a span for an activity that is not here. If that has been dropped, so is the span.
    #[cold]
    pub(super) fn hold_or_forward(&mut self, slot: u32, input: Option<u32>, span: TimeSpec) {
        let Some(input) = input else { return };
        if self.is_expected(slot) {
            self.moves
                .hold(Message::Span(Delivery { slot, input, span }));
        } else if let Some(Place { level, slot }) = self.moves.left.get(&slot) {
            level.deliver(Delivery {
                slot: *slot,
                input,
                span,
            });
        }
    }
}
