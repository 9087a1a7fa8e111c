//! Where a node's workers run: each on a thread of its own, or one on the caller's.

use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use super::{Levels, Worker};
use crate::log::Category;
use crate::sys::Scheduling;
use crate::{Error, Result, sys};

/// Room for the largest channel types, which are built on the stack. Only what is used costs memory.
const STACK_BYTES: usize = 64 << 20;

pub(crate) struct Workers {
    levels: Arc<Levels>,
    local: Option<Box<Worker>>,
    threads: Vec<JoinHandle<()>>,
    /// The request for low CPU latency, which holds while this is open.
    low_latency: Option<File>,
}

impl Workers {
    pub(crate) fn start(levels: &Arc<Levels>) -> Result<Self> {
        let mut workers = Self {
            levels: levels.clone(),
            local: None,
            threads: Vec::new(),
            low_latency: None,
        };
        if !levels.context.clock.real_time {
            workers.local = Some(Box::new(Worker::new(
                levels.clone(),
                levels.mailboxes[0].clone(),
            )));
            return Ok(workers);
        }
        for (level, mailbox) in levels.mailboxes.iter().enumerate() {
            let (levels, own) = (levels.clone(), mailbox.clone());
            let builder = thread::Builder::new()
                .name(format!("level {level}"))
                .stack_size(STACK_BYTES);
            let thread = builder.spawn(move || Worker::new(levels, own).serve());
            let thread = thread.map_err(|error| {
                Error::from(error).context(format!("cannot start priority level {level}"))
            })?;
            mailbox.inbox.set_owner(thread.thread().clone());
            workers.threads.push(thread);
        }
        Ok(workers)
    }

    pub(crate) fn local(&mut self) -> Option<&mut Worker> {
        self.local.as_deref_mut()
    }

    /// Lets the worker on this thread, if there is one, do all that it has.
    pub(crate) fn run_local(&mut self) {
        if let Some(worker) = &mut self.local {
            worker.run_until_idle();
        }
    }

    /// Runs `job` on the worker of `level`, and waits for it.
    pub(crate) fn call<R: Send + 'static>(
        &mut self,
        level: usize,
        job: impl FnOnce(&mut Worker) -> R + Send + 'static,
    ) -> R {
        let (sender, receiver) = mpsc::sync_channel(1);
        self.levels
            .mailbox(level)
            .post(move |worker| _ = sender.send(job(worker)));
        self.run_local();
        receiver
            .recv()
            .expect("a worker runs until it is dismissed")
    }

    /// Gives each level above 0 its scheduling class. Modules are made before this, so that neither
    /// their set-up nor the threads that they start run at a real-time priority.
    pub(crate) fn set_scheduling(&mut self, above_0: &[Scheduling]) {
        let classes = std::iter::once(&Scheduling::Nice(0)).chain(above_0);
        let classes = Vec::from_iter(classes.take(self.threads.len()).copied());
        let mut lock_error = None;
        if classes.iter().any(|class| class.is_real_time()) {
            lock_error = sys::lock_memory().err().map(|error| error.to_string());
            // Few users may, and `dueca doctor` says how to allow it.
            self.low_latency = sys::request_low_latency().ok();
        }
        let warned = Arc::new(AtomicBool::new(false));
        for (mailbox, class) in self.levels.mailboxes.iter().zip(classes) {
            let (warned, lock_error) = (warned.clone(), lock_error.clone());
            mailbox.post(move |worker| {
                if let Some(advice) = schedule_level(class, lock_error)
                    && !warned.swap(true, Ordering::Relaxed)
                {
                    worker.node.log.warn(
                        Category::Act,
                        format_args!("{advice} to `/etc/security/limits.conf`, and log in again"),
                    );
                }
            });
        }
    }

    /// Leaves the threads to themselves, because one of them does not respond.
    pub(crate) fn abandon(&mut self) {
        self.threads.clear();
    }
}

/// Gives this thread its class. Returns what the node lacks for real time, if anything.
fn schedule_level(class: Scheduling, lock_error: Option<String>) -> Option<String> {
    if let Err(error) = sys::schedule_this_thread(class) {
        return Some(format!(
            "running without real-time priorities: {error}; to get them, add the lines \
             `<user> - rtprio 99`, `<user> - nice -20` and `<user> - memlock unlimited`"
        ));
    }
    if !class.is_real_time() {
        return None;
    }
    sys::touch_stack();
    lock_error.map(|error| {
        format!(
            "running without locked memory, so a page fault can delay a real-time level: {error}; \
             to allow it, add the line `<user> - memlock unlimited`"
        )
    })
}

impl Drop for Workers {
    fn drop(&mut self) {
        for mailbox in &self.levels.mailboxes {
            mailbox.post(Worker::dismiss);
        }
        self.run_local();
        for thread in self.threads.drain(..) {
            _ = thread.join();
        }
    }
}
