//! Where frames arrive and leave. It is shared by the transport's threads and the sessions'.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock, mpsc};
use std::thread::Thread;

use crate::frame::{Header, Kind};
use crate::link::{Endpoints, Link, MASTER, Receiver};
use crate::session::Session;
use dueca::Result;
use dueca::host::{self, Mutex, NodeHandle};
use dueca::log::Category;
use dueca::node::Scheduling;

/// A node says hello again and again, so none need be kept beyond these.
const MOST_HELLOS: usize = 1024;
const MOST_POSTED: usize = 2048;

pub(crate) struct Dispatcher {
    pub(crate) node: NodeHandle,
    link: OnceLock<Box<dyn Link>>,
    is_master: bool,
    scheduling: Scheduling,
    /// The index is the number of the other node.
    pub(crate) sessions: Vec<Mutex<Option<Arc<Session>>>>,
    /// The frames that belong to no session.
    pub(crate) hellos: Mutex<Vec<(Header, Vec<u8>)>>,
    /// This counts the frames and records that were malformed or too large.
    pub(crate) dropped: AtomicU64,
    /// Whether this node's modules work, so that a hang of its main thread is a danger.
    pub(crate) is_working: AtomicBool,
    post_queues: Mutex<HashMap<u8, mpsc::SyncSender<Vec<u8>>>>,
    main: Thread,
}

impl Dispatcher {
    pub(crate) fn open(
        node: &NodeHandle,
        endpoints: &Endpoints,
        scheduling: Scheduling,
        connect: impl FnOnce(&Endpoints, Receiver) -> Result<Box<dyn Link>>,
    ) -> Result<Arc<Self>> {
        let dispatcher = Arc::new(Self {
            node: node.clone(),
            link: OnceLock::new(),
            is_master: endpoints.is_master,
            scheduling,
            sessions: (0..node.node_count()).map(|_| Mutex::default()).collect(),
            hellos: Mutex::default(),
            dropped: 0.into(),
            is_working: false.into(),
            post_queues: Mutex::default(),
            main: std::thread::current(),
        });
        let weak = Arc::downgrade(&dispatcher);
        let link = connect(
            endpoints,
            Arc::new(move |frame| {
                if let Some(dispatcher) = weak.upgrade() {
                    dispatcher.receive(frame);
                }
            }),
        )?;
        dispatcher.link.get_or_init(|| link);
        crate::supervisor::start(&dispatcher)?;
        Ok(dispatcher)
    }

    pub(crate) fn link(&self) -> &dyn Link {
        &**self.link.wait()
    }

    pub(crate) fn send(&self, via: u8, frame: &[u8]) {
        self.link().send(via, frame);
    }

    /// Sends a frame without waiting, on a thread for each address. If a frozen node lets that
    /// thread's queue fill up, the frame is lost.
    pub(crate) fn post(self: &Arc<Self>, via: u8, frame: Vec<u8>) {
        let mut post_queues = self.post_queues.lock();
        let queue = post_queues.entry(via).or_insert_with(|| {
            let ((queue, frames), dispatcher) = (
                mpsc::sync_channel::<Vec<u8>>(MOST_POSTED),
                Arc::downgrade(self),
            );
            let deliver = move || {
                for frame in frames {
                    let Some(dispatcher) = dispatcher.upgrade() else {
                        return;
                    };
                    dispatcher.schedule_this_thread();
                    dispatcher.send(via, &frame);
                }
            };
            _ = std::thread::Builder::new()
                .name("post".into())
                .spawn(deliver);
            queue
        });
        _ = queue.try_send(frame);
    }

    fn open_sessions(&self) -> impl Iterator<Item = Arc<Session>> {
        self.sessions.iter().filter_map(|slot| slot.lock().clone())
    }

    /// Posts a frame that has no place in the sequence to each node that `is_told`.
    pub(crate) fn post_to_sessions(
        self: &Arc<Self>,
        is_told: impl Fn(u8) -> bool,
        kind: Kind,
        payload: &[u8],
    ) {
        for session in self.open_sessions().filter(|session| is_told(session.node)) {
            let mut frame = Vec::new();
            session
                .header(kind, self.node.number())
                .write(payload, &mut frame);
            self.post(session.via, frame);
        }
    }

    /// Makes this node count as lost, here and on all others.
    pub(crate) fn withdraw(self: &Arc<Self>, reason: &str) {
        self.node.alarms().stop_work(self.node.clock().now());
        self.post_to_sessions(|_| true, Kind::Withdrawal, reason.as_bytes());
        for session in self.open_sessions() {
            session.fail("this node has withdrawn");
            // If that frame does not arrive, the silence says the same.
            session.closed.store(true, Release);
        }
        self.node.alarms().emergency_stop();
        self.node.failure(
            Category::Net,
            format_args!("this node counts as lost: {reason}; the modules go to safe mode"),
        );
    }

    pub(crate) fn wake_main(&self) {
        self.main.unpark();
    }

    pub(crate) fn count_dropped(&self) {
        if self.dropped.fetch_add(1, Relaxed) == 0 {
            let text = "a message from the network is malformed or too large, or of another version of DUECA";
            self.node.warn(
                Category::Net,
                format_args!("{text}; such messages are dropped, and the status counts them"),
            );
        }
    }

    /// Gives the calling thread the scheduling class of the network. Without the privilege for
    /// that, it stays as it is; the priority levels have warned of that already.
    pub(crate) fn schedule_this_thread(&self) {
        thread_local!(static IS_SCHEDULED: Cell<bool> = const { Cell::new(false) });
        if !IS_SCHEDULED.replace(true) {
            _ = host::schedule_this_thread(self.scheduling);
        }
    }

    fn receive(self: &Arc<Self>, frame: &[u8]) {
        self.schedule_this_thread();
        let Some((header, payload)) = Header::read(frame) else {
            return self.count_dropped();
        };
        if ![self.node.number(), MASTER].contains(&header.to) {
            match self.is_master && header.to < self.node.node_count() {
                true => self.post(header.to, frame.into()),
                false => self.count_dropped(),
            }
        } else if matches!(header.kind, Kind::Hello | Kind::Refusal) {
            let mut hellos = self.hellos.lock();
            if hellos.len() < MOST_HELLOS {
                hellos.push((header, payload.into()));
            }
            drop(hellos);
            self.wake_main();
        } else {
            let session = self
                .sessions
                .get(usize::from(header.from))
                .and_then(|slot| slot.lock().clone());
            if let Some(session) = session
                && (session.own_nonce, session.their_nonce) == (header.to_nonce, header.from_nonce)
            {
                session.receive(&header, payload, self);
            }
        }
    }
}
