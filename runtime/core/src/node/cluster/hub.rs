//! Where frames arrive and leave. It is shared by the transport's threads and the sessions'.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::Thread;

use super::frame::{Header, Kind};
use super::session::Session;
use crate::Result;
use crate::log::Category;
use crate::node::link::{Endpoints, Link, MASTER, Receiver};
use crate::node::{Scheduling, Shared};
use crate::sys::{self, Mutex};

/// A node says hello again and again, so none need be kept beyond these.
const MOST_GREETINGS: usize = 1024;
const MOST_POSTED: usize = 2048;

pub(super) struct Hub {
    pub(super) node: Arc<Shared>,
    link: OnceLock<Box<dyn Link>>,
    is_master: bool,
    scheduling: Scheduling,
    /// By node.
    pub(super) sessions: Vec<Mutex<Option<Arc<Session>>>>,
    /// The frames that belong to no session.
    pub(super) greetings: Mutex<Vec<(Header, Vec<u8>)>>,
    /// What was malformed, or too large.
    pub(super) dropped: AtomicU64,
    /// Whether this node's modules work, so that a hang of its main thread is a danger.
    pub(super) is_working: AtomicBool,
    couriers: Mutex<HashMap<u8, mpsc::SyncSender<Vec<u8>>>>,
    main: Thread,
}

impl Hub {
    pub(super) fn open(
        node: &Arc<Shared>,
        endpoints: &Endpoints,
        scheduling: Scheduling,
        connect: impl FnOnce(&Endpoints, Receiver) -> Result<Box<dyn Link>>,
    ) -> Result<Arc<Self>> {
        let hub = Arc::new(Self {
            node: node.clone(),
            link: OnceLock::new(),
            is_master: endpoints.is_master,
            scheduling,
            sessions: (0..node.node_count).map(|_| Mutex::default()).collect(),
            greetings: Mutex::default(),
            dropped: 0.into(),
            is_working: false.into(),
            couriers: Mutex::default(),
            main: std::thread::current(),
        });
        let weak = Arc::downgrade(&hub);
        let link = connect(
            endpoints,
            Arc::new(move |frame| weak.upgrade().iter().for_each(|hub| hub.receive(frame))),
        )?;
        hub.link.get_or_init(|| link);
        super::supervisor::start(&hub)?;
        Ok(hub)
    }

    pub(super) fn link(&self) -> &dyn Link {
        &**self.link.wait()
    }

    pub(super) fn send(&self, via: u8, frame: &[u8]) {
        self.link().send(via, frame);
    }

    /// Sends without waiting, by a thread for each address. What a frozen node leaves no room for is lost.
    pub(super) fn post(self: &Arc<Self>, via: u8, frame: Vec<u8>) {
        let mut couriers = self.couriers.lock();
        let courier = couriers.entry(via).or_insert_with(|| {
            let ((courier, frames), hub) = (
                mpsc::sync_channel::<Vec<u8>>(MOST_POSTED),
                Arc::downgrade(self),
            );
            let deliver = move |frame: Vec<u8>| {
                let hub = hub.upgrade()?;
                hub.schedule_this_thread();
                hub.send(via, &frame);
                Some(())
            };
            let builder = std::thread::Builder::new().name("courier".into());
            _ = builder.spawn(move || frames.iter().try_for_each(deliver));
            courier
        });
        _ = courier.try_send(frame);
    }

    fn open_sessions(&self) -> impl Iterator<Item = Arc<Session>> {
        self.sessions.iter().filter_map(|slot| slot.lock().clone())
    }

    /// Posts a frame that has no place in the sequence to each node that `is_told`.
    pub(super) fn post_to_sessions(
        self: &Arc<Self>,
        is_told: impl Fn(u8) -> bool,
        kind: Kind,
        payload: &[u8],
    ) {
        for session in self.open_sessions().filter(|session| is_told(session.node)) {
            let mut frame = Vec::new();
            session
                .header(kind, self.node.number)
                .write(payload, &mut frame);
            self.post(session.via, frame);
        }
    }

    /// Makes this node count as lost, here and on all others.
    pub(super) fn withdraw(self: &Arc<Self>, reason: &str) {
        self.node.stop_work(self.node.clock.now());
        self.post_to_sessions(|_| true, Kind::Withdrawal, reason.as_bytes());
        for session in self.open_sessions() {
            session.fail("this node has withdrawn");
            // If that frame does not arrive, the silence says the same.
            session.closed.store(true, Release);
        }
        self.node.emergency_stop();
        self.node.failure_in(
            Category::Net,
            format_args!("this node counts as lost: {reason}; the modules go to safe mode"),
        );
    }

    pub(super) fn wake_main(&self) {
        self.main.unpark();
    }

    pub(super) fn count_dropped(&self) {
        if self.dropped.fetch_add(1, Relaxed) == 0 {
            let text = "a message from the network is malformed or too large, or of another version of DUECA";
            self.node.warn(
                Category::Net,
                format_args!("{text}; such messages are dropped, and the status counts them"),
            );
        }
    }

    /// Without the privilege it stays as it is; the priority levels have said so.
    pub(super) fn schedule_this_thread(&self) {
        thread_local!(static IS_SCHEDULED: Cell<bool> = const { Cell::new(false) });
        if !IS_SCHEDULED.replace(true) {
            _ = sys::schedule_this_thread(self.scheduling);
        }
    }

    fn receive(self: &Arc<Self>, frame: &[u8]) {
        self.schedule_this_thread();
        let Some((header, payload)) = Header::read(frame) else {
            return self.count_dropped();
        };
        if ![self.node.number, MASTER].contains(&header.to) {
            match self.is_master && header.to < self.node.node_count {
                true => self.post(header.to, frame.into()),
                false => self.count_dropped(),
            }
        } else if matches!(header.kind, Kind::Hello | Kind::Refusal) {
            let mut greetings = self.greetings.lock();
            if greetings.len() < MOST_GREETINGS {
                greetings.push((header, payload.into()));
            }
            drop(greetings);
            self.wake_main();
        } else {
            let session = self
                .sessions
                .get(usize::from(header.from))
                .and_then(|slot| slot.lock().clone());
            let is_meant = |session: &Arc<Session>| {
                (session.own_nonce, session.their_nonce) == (header.to_nonce, header.from_nonce)
            };
            session
                .filter(is_meant)
                .iter()
                .for_each(|session| session.receive(&header, payload, self));
        }
    }
}
