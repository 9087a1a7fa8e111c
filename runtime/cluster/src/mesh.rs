//! Finding the other nodes, and noticing when one is gone.
//!
//! Peers first greet the master, which admits them and tells them of each other.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::time::{Duration, Instant};

use crate::dispatcher::Dispatcher;
use crate::frame::{Header, Kind};
use crate::hello::Hello;
use crate::link::MASTER;
use crate::message::{self, Message};
use crate::sender;
use crate::session::{Session, monotonic_nanoseconds};
use dueca::log::Category;

const HELLO_PERIOD: Duration = Duration::from_millis(50);
/// A node that is still heard this long after a second of its number has appeared, has not restarted.
const RIVALRY_NANOSECONDS: u64 = 300_000_000;
/// If this thread was held up for so long, the frames of that time may not have been read yet.
const STALL: Duration = Duration::from_millis(200);

pub(crate) enum Event {
    /// A session has begun. The number is the id of the other node's process.
    Joined(Arc<Session>, u32),
    Message(u8, Message),
    /// A session has ended. It comes with the reason, unless the other node has said goodbye.
    Lost(u8, Option<String>),
    /// This node is not admitted.
    Refused(String),
}

#[derive(Default)]
struct Peer {
    own_nonce: u32,
    hello: Option<Hello>,
    /// Where to send its frames, once that is known.
    via: Option<u8>,
    session: Option<Arc<Session>>,
    opened: u64,
    joined: bool,
    dialed: String,
    /// Another process with its number, and when that appeared.
    rival: Option<(u32, u64)>,
}

pub(crate) struct Mesh {
    pub(crate) dispatcher: Arc<Dispatcher>,
    pub(crate) own: Hello,
    pub(crate) master: Option<u8>,
    /// While it is set, this node meets no other.
    pub(crate) is_withdrawn: bool,
    peers: Vec<Peer>,
    timeout: Duration,
    last_refused: Option<u32>,
    next_hello: Instant,
    last_poll: Instant,
    judge_from: Instant,
}

pub(crate) fn new_nonce() -> u32 {
    RandomState::new().hash_one(monotonic_nanoseconds()) as u32 | 1
}

impl Mesh {
    pub(crate) fn new(dispatcher: Arc<Dispatcher>, own: Hello, timeout: Duration) -> Self {
        let peer = |_| Peer {
            own_nonce: own.process,
            ..Peer::default()
        };
        let now = Instant::now();
        Self {
            master: own.is_master.then_some(dispatcher.node.number()),
            peers: (0..own.count).map(peer).collect(),
            dispatcher,
            is_withdrawn: false,
            own,
            timeout,
            last_refused: None,
            next_hello: now,
            last_poll: now,
            judge_from: now,
        }
    }

    pub(crate) fn session(&self, node: u8) -> Option<&Arc<Session>> {
        let peer = self.peers.get(usize::from(node))?;
        peer.session.as_ref().filter(|_| peer.joined)
    }

    pub(crate) fn sessions(&self) -> impl Iterator<Item = &Arc<Session>> {
        self.others().filter_map(|node| self.session(node))
    }

    pub(crate) fn others(&self) -> impl Iterator<Item = u8> + use<> {
        let own = self.dispatcher.node.number();
        (0..self.own.count).filter(move |node| *node != own)
    }

    pub(crate) fn missing(&self) -> Vec<u8> {
        self.others()
            .filter(|node| self.session(*node).is_none())
            .collect()
    }

    pub(crate) fn hello(&self, node: u8) -> Option<&Hello> {
        match node == self.dispatcher.node.number() {
            true => Some(&self.own),
            false => self.peers.get(usize::from(node))?.hello.as_ref(),
        }
    }

    pub(crate) fn title(&self, node: u8) -> String {
        self.hello(node)
            .map_or(format!("node {node}"), |hello| hello.title(node))
    }

    pub(crate) fn send(&self, node: u8, message: impl Into<Message>) {
        if let Some(session) = self.session(node) {
            session.send(message);
        }
    }

    pub(crate) fn poll(&mut self) -> Vec<Event> {
        let now = Instant::now();
        let passed = now - self.last_poll;
        self.last_poll = now;
        if passed > STALL {
            self.judge_from = now + STALL / 2;
        }
        let mut events = Vec::new();
        // What a node said before it went comes first.
        for node in self.others() {
            self.look_at(node, now >= self.judge_from, &mut events);
        }
        let hellos = std::mem::take(&mut *self.dispatcher.hellos.lock());
        if self.is_withdrawn {
            return events;
        }
        for (header, payload) in hellos {
            match (header.kind, Hello::from_bytes(&payload)) {
                (Kind::Hello, Some(hello)) => self.meet(&header, hello, &mut events),
                (Kind::Hello, None) => self.dispatcher.count_dropped(),
                _ if self
                    .peers
                    .iter()
                    .any(|peer| peer.own_nonce == header.to_nonce) =>
                {
                    events.push(Event::Refused(String::from_utf8_lossy(&payload).into()));
                }
                _ => {}
            }
        }
        if now >= self.next_hello {
            self.next_hello = now + HELLO_PERIOD;
            self.send_hellos();
        }
        events
    }

    /// Takes the messages of a node, and ends its session if that has failed. Silence counts only
    /// with `may_judge`.
    fn look_at(&mut self, node: u8, may_judge: bool, events: &mut Vec<Event>) {
        let peer = &mut self.peers[usize::from(node)];
        let Some(session) = peer.session.clone() else {
            return;
        };
        let heard = session.heard.load(Acquire);
        let silence =
            Duration::from_nanos(monotonic_nanoseconds().saturating_sub(heard.max(peer.opened)));
        if heard == 0 && silence <= self.timeout && session.fault.lock().is_none() {
            return;
        }
        if heard > 0 && !peer.joined {
            peer.joined = true;
            events.push(Event::Joined(
                session.clone(),
                peer.hello.as_ref().map_or(0, |hello| hello.process),
            ));
            self.share_addresses();
        }
        let messages = std::mem::take(&mut *session.messages.lock());
        for bytes in messages.items {
            match serde_json::from_slice(&bytes) {
                Ok(Message::Addresses(addresses)) => self.learn(addresses),
                Ok(Message::Goodbye) => return self.end(node, None, events),
                Ok(message) => events.push(Event::Message(node, message)),
                Err(_) => self.dispatcher.count_dropped(),
            }
        }
        let fault = session.fault.lock().clone();
        if let Some(fault) = fault {
            self.end(node, Some(fault), events);
        } else if silence > self.timeout && may_judge {
            self.end(
                node,
                Some(format!("nothing has come from it for {:?}", self.timeout)),
                events,
            );
        }
    }

    fn end(&mut self, node: u8, reason: Option<String>, events: &mut Vec<Event>) {
        let peer = &mut self.peers[usize::from(node)];
        let Some(session) = peer.session.take() else {
            return;
        };
        *self.dispatcher.sessions[usize::from(node)].lock() = None;
        session.close();
        // An unused nonce stays, or two nodes would go on answering each other's change.
        if session.confirmed.load(Acquire) {
            peer.own_nonce = new_nonce();
        }
        if peer.joined {
            peer.joined = false;
            events.push(Event::Lost(node, reason));
        }
    }

    /// Answers a hello: it opens a session, confirms one, or refuses the node.
    fn meet(&mut self, header: &Header, hello: Hello, events: &mut Vec<Event>) {
        let (own, node) = (self.dispatcher.node.number(), header.from);
        if self.own.is_master
            && let Some(objection) = self.own.objection(own, &hello, node)
        {
            return self.refuse(header, &objection);
        }
        if node == own || node >= self.own.count || !(hello.is_master || self.master.is_some()) {
            return;
        }
        if hello.is_master {
            self.master = Some(node);
        }
        let via = self.way_to(node, &hello.address);
        let peer = &mut self.peers[usize::from(node)];
        if peer.joined
            && let (Some(session), Some(first)) = (&peer.session, &peer.hello)
            && first.process != hello.process
        {
            let appeared = match peer.rival {
                Some((process, appeared)) if process == hello.process => appeared,
                _ => monotonic_nanoseconds(),
            };
            peer.rival = Some((hello.process, appeared));
            if self.own.is_master && session.heard.load(Acquire) > appeared + RIVALRY_NANOSECONDS {
                let objection = first.duplicate(node, &hello);
                self.refuse(header, &objection);
            }
            return;
        }
        if peer
            .session
            .as_ref()
            .is_none_or(|session| session.their_nonce != header.from_nonce)
        {
            self.end(node, Some("it has given up on this node".into()), events);
            let peer = &mut self.peers[usize::from(node)];
            let session = Arc::new(Session::new(node, via, peer.own_nonce, header.from_nonce));
            if sender::start(&session, &self.dispatcher).is_err() {
                session.fail("no thread can be started for it");
            }
            *self.dispatcher.sessions[usize::from(node)].lock() = Some(session.clone());
            (peer.session, peer.hello, peer.via, peer.opened) = (
                Some(session),
                Some(hello),
                Some(via),
                monotonic_nanoseconds(),
            );
            self.next_hello = Instant::now() - HELLO_PERIOD;
        }
        let peer = &self.peers[usize::from(node)];
        if let Some(session) = &peer.session
            && header.to_nonce == peer.own_nonce
        {
            session.confirmed.store(true, Release);
            session.urgent.notices.wake();
        }
    }

    fn refuse(&mut self, hello: &Header, reason: &str) {
        if self.last_refused.replace(hello.from_nonce) != Some(hello.from_nonce) {
            self.dispatcher
                .node
                .warn(Category::Net, format_args!("a node is refused: {reason}"));
        }
        self.post(
            hello.from,
            hello.from,
            Kind::Refusal,
            [0, hello.from_nonce],
            reason.as_bytes(),
        );
    }

    /// Returns where to send the frames for a node with this address: to that node, or to the
    /// master.
    fn way_to(&self, node: u8, address: &str) -> u8 {
        let masters = self
            .master
            .and_then(|master| self.hello(master))
            .map_or("", |hello| &hello.address);
        let with_master = self.own.is_master || self.master == Some(node);
        match with_master || ![address, masters, &self.own.address].contains(&"") {
            true => node,
            false => MASTER,
        }
    }

    fn share_addresses(&self) {
        if !self.own.is_master {
            return;
        }
        let address = |node: u8| Some((node, self.hello(node)?.address.clone()));
        let addresses = Vec::from_iter(self.sessions().filter_map(|session| address(session.node)));
        for session in self.sessions() {
            session.send(Message::Addresses(addresses.clone()));
        }
    }

    /// Of two peers, the one with the higher number dials.
    fn learn(&mut self, addresses: Vec<(u8, String)>) {
        for (node, address) in addresses {
            if node >= self.dispatcher.node.number() {
                continue;
            }
            let via = self.way_to(node, &address);
            let peer = &mut self.peers[usize::from(node)];
            if via == node && peer.dialed != address {
                self.dispatcher.link().dial(node, &address);
                peer.dialed = address;
            }
            peer.via = Some(via);
        }
    }

    fn send_hellos(&mut self) {
        let hello = message::encode(&self.own);
        if self.master.is_none() {
            self.post(MASTER, MASTER, Kind::Hello, [self.own.process, 0], &hello);
        }
        for node in self.missing() {
            let peer = &self.peers[usize::from(node)];
            let nonces = [
                peer.own_nonce,
                peer.session
                    .as_ref()
                    .map_or(0, |session| session.their_nonce),
            ];
            if let Some(via) = peer.via {
                self.post(via, node, Kind::Hello, nonces, &hello);
            }
        }
    }

    fn post(&self, via: u8, to: u8, kind: Kind, [from_nonce, to_nonce]: [u32; 2], payload: &[u8]) {
        let (from, mut frame) = (self.dispatcher.node.number(), Vec::new());
        Header {
            kind,
            from,
            to,
            from_nonce,
            to_nonce,
            sequence: 0,
        }
        .write(payload, &mut frame);
        self.dispatcher.post(via, frame);
    }
}

impl Drop for Mesh {
    fn drop(&mut self) {
        for node in self.others() {
            self.end(node, None, &mut Vec::new());
        }
    }
}
