//! The priority levels of a node, as any thread can reach them.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::broadcast::SharedJob;
use super::{Mailbox, Message};
use crate::activity::{Activity, ActivityContext, LevelQueue, Place};
use crate::log::Category;
use crate::status::{ActivityStatus, ModuleStatus};
use crate::sys::Mutex;

pub(crate) struct Levels {
    pub(crate) context: Arc<ActivityContext>,
    /// There is one for each worker. In a node with one thread, that worker has all levels.
    pub(crate) mailboxes: Vec<Arc<Mailbox>>,
    pub(crate) highest: usize,
    /// It is held while a job is sent to all workers, and while an activity is sent from one to
    /// another. So a moving activity meets each such job exactly once.
    pub(super) sending: Mutex<()>,
    /// The slots that moved activities have had, by activity and level. One that returns to a level
    /// gets its old slot, so that moving takes no further memory.
    slots: Mutex<BTreeMap<(u32, usize), u32>>,
}

impl Levels {
    pub(crate) fn new(
        context: ActivityContext,
        mailboxes: Vec<Arc<Mailbox>>,
        highest: usize,
    ) -> Self {
        Self {
            context: Arc::new(context),
            mailboxes,
            highest,
            sending: Mutex::default(),
            slots: Mutex::default(),
        }
    }

    pub(crate) fn mailbox(&self, level: usize) -> &Arc<Mailbox> {
        &self.mailboxes[level.min(self.mailboxes.len() - 1)]
    }

    pub(crate) fn wake(&self) {
        for mailbox in &self.mailboxes {
            mailbox.wake();
        }
    }

    pub(super) fn send_to_all(&self, job: &Arc<SharedJob>) {
        let _sending = self.sending.lock();
        for mailbox in &self.mailboxes {
            mailbox.send(Message::Broadcast(job.clone()));
        }
    }

    /// Gives a new activity its id and its place. Its worker must then install it.
    pub(crate) fn new_activity(
        &self,
        name: &str,
        module: &Arc<ModuleStatus>,
        wanted: usize,
    ) -> Activity {
        let level = wanted.min(self.highest);
        let mut activities = self.context.statuses.activities.lock();
        let status = Arc::new(ActivityStatus::new(
            activities.len() as u32,
            name,
            module,
            level,
        ));
        activities.push(status.clone());
        drop(activities);
        Activity {
            place: Arc::new(Mutex::new(self.new_place(self.nearest(wanted, &status)))),
            status,
            is_movable: false,
        }
    }

    /// The level that `activity` gets when it asks for `wanted`. It warns if that is another.
    pub(super) fn nearest(&self, wanted: usize, activity: &ActivityStatus) -> usize {
        let level = wanted.min(self.highest);
        if level != wanted {
            self.context.log.warn(
                Category::Act,
                format_args!(
                    "{activity} runs at priority level {level}, since there is no level {wanted}"
                ),
            );
        }
        level
    }

    /// The place on `level` for an activity that is leaving its slot `from`. That level expects it from now on.
    pub(super) fn place_after_move(
        &self,
        activity: &ActivityStatus,
        from: u32,
        level: usize,
    ) -> Place {
        let (mailbox, mut slots) = (self.mailbox(level), self.slots.lock());
        slots.insert((activity.id, activity.level()), from);
        let slot = *slots
            .entry((activity.id, level))
            .or_insert_with(|| mailbox.new_slot());
        mailbox.expected.lock().push(slot);
        Place {
            slot,
            level: mailbox.clone(),
        }
    }

    fn new_place(&self, level: usize) -> Place {
        let mailbox = self.mailbox(level);
        Place {
            slot: mailbox.new_slot(),
            level: mailbox.clone(),
        }
    }
}
