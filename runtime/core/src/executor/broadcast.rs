//! Giving all workers the same job, without any of them touching the heap.

use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};
use std::thread::{self, Thread};

use super::{Levels, Worker};

pub(crate) struct SharedJob {
    work: Box<dyn Fn(&mut Worker) + Send + Sync>,
    sender: Thread,
}

impl SharedJob {
    pub(super) fn run(self: Arc<Self>, worker: &mut Worker) {
        (self.work)(worker);
        // The sender takes a job for done when it alone holds it, so it is woken after the drop.
        let sender = self.sender.clone();
        drop(self);
        if worker.node.clock.real_time {
            sender.unpark();
        }
    }
}

/// Holds each job until all workers have done it, so that it is freed on the sender's thread.
#[derive(Default)]
pub(crate) struct Broadcasts {
    jobs: Vec<Arc<SharedJob>>,
    sent: u64,
}

impl Broadcasts {
    pub(crate) fn send(
        &mut self,
        levels: &Levels,
        work: impl Fn(&mut Worker) + Send + Sync + 'static,
    ) {
        self.free_finished();
        let job = Arc::new(SharedJob {
            work: Box::new(work),
            sender: thread::current(),
        });
        levels.send_to_all(&job);
        self.jobs.push(job);
        self.sent += 1;
    }

    pub(crate) fn free_finished(&mut self) {
        self.jobs.retain(|job| Arc::strong_count(job) > 1);
        fence(Ordering::Acquire);
    }

    /// Counts the jobs that have been sent so far.
    pub(crate) fn count(&self) -> u64 {
        self.sent
    }

    /// Whether a worker has not done all of them yet.
    pub(crate) fn is_busy(&self) -> bool {
        let is_busy = self.jobs.iter().any(|job| Arc::strong_count(job) > 1);
        fence(Ordering::Acquire);
        is_busy
    }
}
