//! The loop of a worker's thread. It is apart from the worker, so that loom can check this very code.

use super::inbox::Inbox;

/// What the loop needs of a worker.
pub(super) trait InboxOwner {
    type Message;

    fn inbox(&self) -> &Inbox<Self::Message>;

    /// Takes the waiting messages, and acts on them. That may run a module's code.
    fn read_inbox(&mut self);

    /// Does the most urgent run. False if there is none.
    fn run_next(&mut self) -> bool;

    fn is_dismissed(&self) -> bool;

    /// Parks the thread until it is unparked, or has a step or a deadline. It runs no module's code.
    fn sleep(&mut self);
}

/// Returns when nothing is left to do.
#[inline]
pub(super) fn work(owner: &mut impl InboxOwner) {
    owner.read_inbox();
    loop {
        if owner.inbox().is_pending() {
            owner.read_inbox();
        }
        // A module's code may park, as `std::sync::mpsc` does, and so use up the wake-up of a
        // message. The inbox is therefore looked at once more after the last of that code.
        if !owner.run_next() && !owner.inbox().is_pending() {
            return owner.inbox().rest();
        }
    }
}

/// Returns when the owner is dismissed.
pub(super) fn serve(owner: &mut impl InboxOwner) {
    loop {
        work(owner);
        if owner.is_dismissed() {
            return;
        }
        owner.sleep();
    }
}
