//! Finding the other nodes, and noticing when one is gone.
//!
//! Peers first greet the master, which admits them and tells them of each other.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::time::{Duration, Instant};

use dueca_dco::json::Json;

use super::frame::{Header, Kind};
use super::hello::Hello;
use super::hub::Hub;
use super::sender;
use super::session::Session;
use crate::log::Category;
use crate::node::link::MASTER;
use crate::sys::monotonic_nanoseconds;

const GREETING_PERIOD: Duration = Duration::from_millis(50);
/// A node that is still heard this long after a second of its number has appeared, has not restarted.
const RIVALRY_NANOSECONDS: u64 = 300_000_000;
/// If this thread was held up for so long, the frames of that time may not have been read yet.
const STALL: Duration = Duration::from_millis(200);

pub(super) enum Event {
    /// With the id of its process.
    Joined(Arc<Session>, u32),
    Message(u8, Json),
    /// With the reason, unless it has said goodbye.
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

pub(super) struct Mesh {
    pub(super) hub: Arc<Hub>,
    pub(super) own: Hello,
    pub(super) master: Option<u8>,
    /// While it is set, this node meets no other.
    pub(super) is_withdrawn: bool,
    peers: Vec<Peer>,
    timeout: Duration,
    last_refused: Option<u32>,
    next_greeting: Instant,
    last_poll: Instant,
    judge_from: Instant,
}

pub(super) fn new_nonce() -> u32 {
    RandomState::new().hash_one(monotonic_nanoseconds()) as u32 | 1
}

impl Mesh {
    pub(super) fn new(hub: Arc<Hub>, own: Hello, timeout: Duration) -> Self {
        let peer = |_| Peer {
            own_nonce: own.process,
            ..Peer::default()
        };
        let now = Instant::now();
        Self {
            master: own.is_master.then_some(hub.node.number),
            peers: (0..own.count).map(peer).collect(),
            hub,
            is_withdrawn: false,
            own,
            timeout,
            last_refused: None,
            next_greeting: now,
            last_poll: now,
            judge_from: now,
        }
    }

    pub(super) fn session(&self, node: u8) -> Option<&Arc<Session>> {
        let peer = self.peers.get(usize::from(node))?;
        peer.session.as_ref().filter(|_| peer.joined)
    }

    pub(super) fn sessions(&self) -> impl Iterator<Item = &Arc<Session>> {
        self.others().filter_map(|node| self.session(node))
    }

    pub(super) fn others(&self) -> impl Iterator<Item = u8> + use<> {
        let own = self.hub.node.number;
        (0..self.own.count).filter(move |node| *node != own)
    }

    pub(super) fn missing(&self) -> Vec<u8> {
        self.others()
            .filter(|node| self.session(*node).is_none())
            .collect()
    }

    pub(super) fn hello(&self, node: u8) -> Option<&Hello> {
        match node == self.hub.node.number {
            true => Some(&self.own),
            false => self.peers.get(usize::from(node))?.hello.as_ref(),
        }
    }

    pub(super) fn title(&self, node: u8) -> String {
        self.hello(node)
            .map_or(format!("node {node}"), |hello| hello.title(node))
    }

    pub(super) fn tell(&self, node: u8, message: &Json) {
        self.session(node)
            .iter()
            .for_each(|session| session.tell(message));
    }

    pub(super) fn poll(&mut self) -> Vec<Event> {
        let now = Instant::now();
        if now - std::mem::replace(&mut self.last_poll, now) > STALL {
            self.judge_from = now + STALL / 2;
        }
        let mut events = Vec::new();
        // What a node said before it went comes first.
        self.others()
            .for_each(|node| self.look_at(node, now >= self.judge_from, &mut events));
        let greetings = std::mem::take(&mut *self.hub.greetings.lock());
        if self.is_withdrawn {
            return events;
        }
        for (header, payload) in greetings {
            match (header.kind, Hello::from_bytes(&payload)) {
                (Kind::Hello, Some(hello)) => self.meet(&header, hello, &mut events),
                (Kind::Hello, None) => self.hub.count_dropped(),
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
        if now >= self.next_greeting {
            self.next_greeting = now + GREETING_PERIOD;
            self.greet_all();
        }
        events
    }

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
        if heard > 0 && !std::mem::replace(&mut peer.joined, true) {
            events.push(Event::Joined(
                session.clone(),
                peer.hello.as_ref().map_or(0, |hello| hello.process),
            ));
            self.share_addresses();
        }
        let messages = std::mem::take(&mut *session.messages.lock());
        for bytes in messages.items {
            let Ok(message) = Json::parse(&String::from_utf8_lossy(&bytes)) else {
                self.hub.count_dropped();
                continue;
            };
            match message.get("type").as_str() {
                Some("addresses") => self.learn(&message),
                Some("goodbye") => return self.end(node, None, events),
                _ => events.push(Event::Message(node, message)),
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
        *self.hub.sessions[usize::from(node)].lock() = None;
        session.close();
        // An unused nonce stays, or two nodes would go on answering each other's change.
        if session.confirmed.load(Acquire) {
            peer.own_nonce = new_nonce();
        }
        events.extend(std::mem::take(&mut peer.joined).then_some(Event::Lost(node, reason)));
    }

    fn meet(&mut self, header: &Header, hello: Hello, events: &mut Vec<Event>) {
        let (own, node) = (self.hub.node.number, header.from);
        if self.own.is_master
            && let Some(objection) = self.own.objection(own, &hello, node)
        {
            return self.refuse(header, &objection);
        }
        if node == own || node >= self.own.count || !(hello.is_master || self.master.is_some()) {
            return;
        }
        self.master = Some(node).filter(|_| hello.is_master).or(self.master);
        let via = self.way_to(node, &hello.address);
        let peer = &mut self.peers[usize::from(node)];
        let present = peer
            .session
            .clone()
            .zip(peer.hello.as_ref().filter(|_| peer.joined));
        if let Some((session, first)) = present.filter(|(_, first)| first.process != hello.process)
        {
            let appeared = peer.rival.filter(|(process, _)| *process == hello.process);
            let (_, appeared) = *peer
                .rival
                .insert(appeared.unwrap_or((hello.process, monotonic_nanoseconds())));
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
            if sender::start(&session, &self.hub).is_err() {
                session.fail("no thread can be started for it");
            }
            *self.hub.sessions[usize::from(node)].lock() = Some(session.clone());
            (peer.session, peer.hello, peer.via, peer.opened) = (
                Some(session),
                Some(hello),
                Some(via),
                monotonic_nanoseconds(),
            );
            self.next_greeting = Instant::now() - GREETING_PERIOD;
        }
        let peer = &self.peers[usize::from(node)];
        for session in peer
            .session
            .iter()
            .filter(|_| header.to_nonce == peer.own_nonce)
        {
            session.confirmed.store(true, Release);
            session.urgent.mailbox.wake();
        }
    }

    fn refuse(&mut self, hello: &Header, reason: &str) {
        if self.last_refused.replace(hello.from_nonce) != Some(hello.from_nonce) {
            self.hub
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
        let entry = |session: &Arc<Session>| {
            let address = &self.hello(session.node)?.address;
            Some(Json::List(vec![
                u64::from(session.node).into(),
                address.as_str().into(),
            ]))
        };
        if self.own.is_master {
            let addresses = message!(
                "addresses",
                nodes = Vec::from_iter(self.sessions().filter_map(entry))
            );
            self.sessions().for_each(|session| session.tell(&addresses));
        }
    }

    /// Of two peers, the one with the higher number dials.
    fn learn(&mut self, addresses: &Json) {
        for entry in addresses.get("nodes").elements() {
            let [node, Json::Text(address)] = entry.elements() else {
                continue;
            };
            let Some(node) = node
                .number::<u8>()
                .filter(|node| *node < self.hub.node.number)
            else {
                continue;
            };
            let via = self.way_to(node, address);
            let peer = &mut self.peers[usize::from(node)];
            if via == node && std::mem::replace(&mut peer.dialed, address.clone()) != *address {
                self.hub.link().dial(node, address);
            }
            peer.via = Some(via);
        }
    }

    fn greet_all(&mut self) {
        let hello = self.own.to_json().to_string();
        if self.master.is_none() {
            self.post(
                MASTER,
                MASTER,
                Kind::Hello,
                [self.own.process, 0],
                hello.as_bytes(),
            );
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
                self.post(via, node, Kind::Hello, nonces, hello.as_bytes());
            }
        }
    }

    fn post(&self, via: u8, to: u8, kind: Kind, [from_nonce, to_nonce]: [u32; 2], payload: &[u8]) {
        let (from, mut frame) = (self.hub.node.number, Vec::new());
        Header {
            kind,
            from,
            to,
            from_nonce,
            to_nonce,
            sequence: 0,
        }
        .write(payload, &mut frame);
        self.hub.post(via, frame);
    }
}

impl Drop for Mesh {
    fn drop(&mut self) {
        self.others()
            .for_each(|node| self.end(node, None, &mut Vec::new()));
    }
}
