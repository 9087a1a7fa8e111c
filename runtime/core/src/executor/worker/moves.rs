//! Moving an activity to another priority level.
//!
//! The old worker sends the activity off at a moment when it has read all its mail, so no order
//! and no step of the life cycle is lost. No level ever waits for another.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::Worker;
use crate::activity::{Activity, Control, Place};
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
    /// The slot of each activity that has left, and where it went.
    left: Vec<(u32, Place)>,
}

impl Moves {
    pub(super) fn are_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }
}

impl Worker {
    pub(super) fn begin_move(&mut self, activity: Activity, priority: PrioritySpec) {
        let number = activity.place.lock().slot;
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
            self.send_off(&mut place, level);
        }
    }

    fn send_off(&mut self, place: &mut Place, level: usize) {
        let old_number = place.slot;
        let Some(mut slot) = self.slots[old_number as usize].take() else {
            return;
        };
        *place = self.levels.new_place(level);
        slot.set_level(level);
        let next_step = slot
            .needs_ticks()
            .then(|| self.mailbox.monitor.next_tick.load(Ordering::Relaxed));
        let (number, runs) = (place.slot, self.ready.take_runs_of(old_number));
        let (moving, redirection) = slot.leave_for(place);
        self.levels.mailbox(level).post(move |worker| {
            let slot = moving.arrive();
            for time in runs {
                worker.ready.push(number, level, slot.order, time);
            }
            match next_step {
                Some(next_step) => worker.insert_ticking(number, slot, next_step),
                None => worker.insert(number, slot),
            }
        });
        redirection.apply();
        self.moves.left.push((old_number, place.clone()));
        self.steps.look_again();
    }

    /// Passes on a span that was under way while its activity moved.
    #[cold]
    pub(super) fn forward(&self, number: u32, input: Option<u32>, span: TimeSpec) {
        let place = self.moves.left.iter().rfind(|(old, _)| *old == number);
        if let (Some((_, place)), Some(input)) = (place, input) {
            let slot = place.slot;
            place.level.deliver(Delivery { slot, input, span });
        }
    }
}
