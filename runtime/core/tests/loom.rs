//! The orders in which threads can hand messages to a worker, checked by loom.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use loom::thread;

// The model has no use for what only a moving activity needs.
#[allow(dead_code)]
#[path = "../src/executor/inbox.rs"]
mod inbox;
#[path = "../src/executor/serve.rs"]
mod serve;

mod sync {
    pub(crate) use loom::sync::atomic::AtomicBool;

    /// The wake-up token of `std::thread::park`. Loom's own is lost when its thread waits for a lock.
    #[derive(Clone, Default)]
    pub(crate) struct Thread(std::sync::Arc<(loom::sync::Mutex<bool>, loom::sync::Condvar)>);

    impl Thread {
        pub(crate) fn unpark(&self) {
            *self.0.0.lock().unwrap() = true;
            self.0.1.notify_one();
        }

        /// What a park with a time-out does to the token, as in a module's wait for a device.
        pub(crate) fn use_up_token(&self) {
            *self.0.0.lock().unwrap() = false;
        }

        pub(crate) fn park(&self) {
            let mut token = self.0.0.lock().unwrap();
            while !std::mem::take(&mut *token) {
                token = self.0.1.wait(token).unwrap();
            }
        }
    }

    pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

    impl<T> Mutex<T> {
        pub(crate) fn new(value: T) -> Self {
            Self(loom::sync::Mutex::new(value))
        }

        pub(crate) fn lock(&self) -> loom::sync::MutexGuard<'_, T> {
            self.0.lock().unwrap()
        }
    }
}

use inbox::Inbox;

fn owned_inbox() -> (Arc<Inbox<u8>>, sync::Thread) {
    let (inbox, owner) = (Arc::new(Inbox::new(2)), sync::Thread::default());
    inbox.set_owner(owner.clone());
    (inbox, owner)
}

/// Stands for a worker in the real loop. Acting on a message uses up the thread's wake-up token.
struct Worker<'a, F> {
    inbox: &'a Inbox<u8>,
    thread: &'a sync::Thread,
    /// It is dismissed after so many more messages. Until then, a wake-up that is lost leaves it
    /// parked, which loom reports as a deadlock.
    left: usize,
    act: F,
}

impl<F: FnMut(u8)> serve::InboxOwner for Worker<'_, F> {
    type Message = u8;

    fn inbox(&self) -> &Inbox<u8> {
        self.inbox
    }

    fn read_inbox(&mut self) {
        let mut mail = Vec::new();
        self.inbox.take(&mut mail);
        for message in mail {
            (self.act)(message);
            self.thread.use_up_token();
            self.left -= 1;
        }
    }

    fn run_next(&mut self) -> bool {
        false
    }

    fn is_dismissed(&self) -> bool {
        self.left == 0
    }

    fn sleep(&mut self) {
        self.thread.park();
    }
}

fn receive(inbox: &Inbox<u8>, thread: &sync::Thread, left: usize, act: impl FnMut(u8)) {
    serve::serve(&mut Worker {
        inbox,
        thread,
        left,
        act,
    });
}

#[test]
fn a_wake_up_without_a_message_is_not_lost_either() {
    /// Stands for a worker that is dismissed once it has seen an alarm.
    struct Alarmed(Arc<Inbox<u8>>, sync::Thread, Arc<sync::AtomicBool>, bool);

    impl serve::InboxOwner for Alarmed {
        type Message = u8;

        fn inbox(&self) -> &Inbox<u8> {
            &self.0
        }

        fn read_inbox(&mut self) {
            self.0.take(&mut Vec::new());
            self.3 = self.2.load(Relaxed);
            self.1.use_up_token();
        }

        fn run_next(&mut self) -> bool {
            false
        }

        fn is_dismissed(&self) -> bool {
            self.3
        }

        fn sleep(&mut self) {
            self.1.park();
        }
    }

    loom::model(|| {
        let ((inbox, owner), alarm) = (owned_inbox(), Arc::new(sync::AtomicBool::new(false)));
        let mut worker = Alarmed(inbox.clone(), owner, alarm.clone(), false);
        thread::spawn(move || {
            alarm.store(true, Relaxed);
            inbox.wake();
        });
        serve::serve(&mut worker);
        assert!(worker.3);
    });
}

#[test]
fn no_message_and_no_wake_up_is_lost() {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    model.check(|| {
        let (inbox, owner) = owned_inbox();
        for messages in [&[1, 2][..], &[9]] {
            let inbox = inbox.clone();
            thread::spawn(move || {
                messages
                    .iter()
                    .for_each(|&message| assert!(inbox.send(message, 3)))
            });
        }
        let mut received = Vec::new();
        receive(&inbox, &owner, 3, |message| received.push(message));
        assert!(
            [[1, 2, 9], [1, 9, 2], [9, 1, 2]]
                .iter()
                .any(|order| *order == *received)
        );
    });
}

#[test]
fn an_idle_worker_has_acted_on_all_that_was_sent() {
    loom::model(|| {
        let ((inbox, owner), acted) = (owned_inbox(), Arc::new(sync::AtomicBool::new(false)));
        let (own, seen) = (inbox.clone(), acted.clone());
        thread::spawn(move || assert!(own.send(1, 1) && (!own.is_idle() || seen.load(Relaxed))));
        receive(&inbox, &owner, 1, |_| acted.store(true, Relaxed));
    });
}
