//! Writing files without holding up the node's main thread, which a slow disk could do for seconds.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};

use crate::Result;
use crate::node::Shared;

type Job = Box<dyn FnOnce() + Send>;

/// Does jobs in the order in which they are given.
#[derive(Default)]
pub(crate) struct FileThread {
    /// It is started for the first job.
    thread: Option<(mpsc::Sender<Job>, JoinHandle<()>)>,
    unfinished: Arc<AtomicUsize>,
}

impl FileThread {
    /// An error counts as a failure of the node. A fast node has no time to keep, and so does the
    /// job at once.
    pub(crate) fn run(
        &mut self,
        node: &Arc<Shared>,
        job: impl FnOnce() -> Result + Send + 'static,
    ) {
        if node.clock.real_time && self.thread.is_none() {
            let (sender, jobs) = mpsc::channel::<Job>();
            let builder = thread::Builder::new().name("files".into());
            let thread = builder.spawn(move || {
                for job in jobs {
                    job();
                }
            });
            self.thread = thread.ok().map(|thread| (sender, thread));
        }
        let (node, unfinished) = (node.clone(), self.unfinished.clone());
        unfinished.fetch_add(1, Ordering::Relaxed);
        let job = move || {
            if let Err(error) = job() {
                node.log.failure(format_args!("{error}"));
            }
            unfinished.fetch_sub(1, Ordering::Release);
        };
        match &self.thread {
            Some((sender, _)) => _ = sender.send(Box::new(job)),
            None => job(),
        }
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.unfinished.load(Ordering::Acquire) > 0
    }

    /// Waits until all jobs are done.
    pub(crate) fn finish(&mut self) {
        if let Some((sender, thread)) = self.thread.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}
