//! The orders in which threads can hand messages to a worker, checked by loom.

use std::sync::Arc;

use loom::thread;

#[path = "../src/executor/inbox.rs"]
mod inbox;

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

/// The worker's loop. A lost wake-up would leave it parked, which loom reports as a deadlock.
fn receive(inbox: &Inbox<u8>, owner: &sync::Thread, count: usize, mut act: impl FnMut(u8)) {
    let (mut mail, mut received) = (Vec::new(), 0);
    loop {
        inbox.take(&mut mail);
        received += mail.drain(..).map(&mut act).count();
        if inbox.is_pending() {
            continue;
        }
        inbox.rest();
        if received == count {
            return;
        }
        owner.park();
    }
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
        let order = std::sync::atomic::Ordering::Relaxed;
        thread::spawn(move || assert!(own.send(1, 1) && (!own.is_idle() || seen.load(order))));
        receive(&inbox, &owner, 1, |_| acted.store(true, order));
    });
}
