//! Taking an activity off one thread, and putting it on another.

use super::{Body, LoneBody, Slot};
use crate::activity::Place;
use crate::trigger::Subscriber;

/// An activity on its way to another level. Unlike a [`Slot`], it is `Send`.
pub(crate) struct MovingSlot(Slot<LoneBody>);

impl<B> Slot<B> {
    fn map_body<C>(self, change: impl FnOnce(B) -> C) -> Slot<C> {
        Slot {
            body: change(self.body),
            window: self.window,
            filter: self.filter,
            cycle: self.cycle,
            states: self.states,
            check: self.check,
            critical: self.critical,
            id: self.id,
            module: self.module,
            level: self.level,
            order: self.order,
            backlog: self.backlog,
            hardware: self.hardware,
            switching: self.switching,
            steady_from: self.steady_from,
            presence: self.presence,
            direct_input: self.direct_input,
            done_until: self.done_until,
            warned: self.warned,
        }
    }
}

impl Slot {
    pub(crate) fn set_level(&mut self, level: usize) {
        self.level = level;
        self.status().set_level(level);
    }

    /// Readies it for `place`. Its sources send their spans there from now on.
    pub(crate) fn leave_for(mut self, place: &Place) -> MovingSlot {
        self.cycle.level = place.level.clone();
        self.filter.set_subscriber(Subscriber {
            listener: place.level.clone(),
            slot: place.slot,
        });
        let moving = self.map_body(|body| match body {
            Body::Lone(body) => body,
            Body::OnModule(_) => {
                unreachable!("`set_priority` moves only activities with a lone body")
            }
        });
        MovingSlot(moving)
    }
}

impl MovingSlot {
    pub(crate) fn arrive(self) -> Slot {
        self.0.map_body(Body::Lone)
    }
}
