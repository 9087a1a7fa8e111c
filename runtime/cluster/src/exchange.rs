//! Showing each node's entries on all others, and having data sent to the nodes that read it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use dueca::dco::reflect::Class;
use dueca::host::{EntryHandle, EntryUse};

use crate::data::{Export, NextItems};
use crate::import::{self, Import};
use crate::layout::{self, ClassLayout};
use crate::mesh::Mesh;
use crate::message::EntryMessage;
use crate::session::Session;

/// An entry of this node.
struct OwnEntry {
    entry: EntryHandle,
    /// Until every node has had the chance to ask for it, it keeps all its data.
    is_held: bool,
}

/// What this node and one other have told each other.
#[derive(Default)]
struct PeerEntries {
    session: Arc<Session>,
    /// The id of the other node's process.
    process: u32,
    /// How far the data of that process came in earlier sessions.
    next_items: NextItems,
    /// The keys of this node's entries that it has been told of.
    offered: HashSet<u32>,
    classes_told: HashSet<&'static str>,
    classes: HashMap<String, Vec<ClassLayout>>,
    imports: HashMap<u32, Import>,
    /// How many messages about entries it has been sent, and how many of those it has acted on.
    told: u64,
    acknowledged: u64,
    /// How many such messages it has sent, and how many of those this node has acknowledged.
    heard: u64,
    heard_acknowledged: u64,
}

impl PeerEntries {
    fn send(&mut self, mesh: &Mesh, message: EntryMessage) {
        self.told += 1;
        mesh.send(self.session.node, message);
    }
}

pub(crate) struct Exchange {
    classes: Vec<&'static Class>,
    own_entries: HashMap<u32, OwnEntry>,
    /// The key of each of those, by its address.
    keys: HashMap<usize, u32>,
    next_key: u32,
    peers: HashMap<u8, PeerEntries>,
    lost: HashMap<u8, PeerEntries>,
    /// The count of changes to the node's tokens at the last look. `None` forces another look.
    changes_seen: Option<u64>,
}

impl Exchange {
    pub(crate) fn new(classes: Vec<&'static Class>) -> Self {
        Self {
            classes,
            own_entries: HashMap::new(),
            keys: HashMap::new(),
            next_key: 0,
            peers: HashMap::new(),
            lost: HashMap::new(),
            changes_seen: None,
        }
    }

    pub(crate) fn join(&mut self, session: Arc<Session>, process: u32) {
        let mut peer = PeerEntries {
            session,
            process,
            ..PeerEntries::default()
        };
        if let Some(earlier) = self.lost.remove(&peer.session.node)
            && earlier.process == process
        {
            peer.next_items = earlier.next_items;
            peer.next_items.extend(&*earlier.session.next_items.lock());
        }
        self.peers.insert(peer.session.node, peer);
        self.changes_seen = None;
    }

    pub(crate) fn lose(&mut self, node: u8) {
        if let Some(peer) = self.peers.remove(&node) {
            self.lost.insert(node, peer);
        }
    }

    /// Whether every node has acted on all that this one has said of entries.
    pub(crate) fn is_agreed(&self, mesh: &Mesh) -> bool {
        self.changes_seen == Some(mesh.dispatcher.node.channels().changes())
            && self.is_acknowledged()
    }

    fn is_acknowledged(&self) -> bool {
        self.peers
            .values()
            .all(|peer| peer.told == peer.acknowledged)
    }

    /// Acts on a message from `node`. Returns `None` if that does not fit what it has said before.
    pub(crate) fn receive(&mut self, mesh: &Mesh, node: u8, message: EntryMessage) -> Option<()> {
        let (Some(peer), Some(session)) = (self.peers.get_mut(&node), mesh.session(node)) else {
            return Some(());
        };
        if !matches!(
            message,
            EntryMessage::Resend { .. } | EntryMessage::Agreed { .. }
        ) {
            peer.heard += 1;
        }
        // An entry that is asked for may just have gone.
        let own = |key| {
            let entry = &self.own_entries.get(&key)?.entry;
            Some((entry, session.lane(entry.info().transport)))
        };
        match message {
            EntryMessage::Agreed { count } => peer.acknowledged = count,
            EntryMessage::Class { name, layout } => _ = peer.classes.insert(name, layout),
            EntryMessage::Entry(announced) => {
                let (key, layout) = (announced.key, peer.classes.get(&announced.class)?);
                let first = peer.next_items.get(&key).copied().unwrap_or(0);
                let mut import = Import::new(node, announced, layout, first)?;
                import.resolve(&self.classes, mesh, session);
                peer.imports.insert(key, import);
            }
            EntryMessage::Gone { key } => peer.imports.remove(&key)?.remove(session),
            EntryMessage::Read {
                key,
                whole,
                from,
                reservations,
            } => {
                if let Some((entry, lane)) = own(key) {
                    let open = || {
                        Export::new(lane.notices.tap(entry, &mesh.title(node), key), whole, from)
                    };
                    let mut exports = lane.exports.lock();
                    exports.open(key, open, &lane.notices);
                    entry.release(reservations);
                }
            }
            EntryMessage::Unread { key } => {
                if let Some((_, lane)) = own(key) {
                    lane.exports.lock().by_key.remove(&key);
                }
            }
            EntryMessage::Resend { key } => {
                if let Some((_, lane)) = own(key) {
                    lane.exports.lock().send_whole_next(key);
                }
            }
        }
        Some(())
    }

    /// Tells the other nodes of the entries and readers that have come or gone here.
    pub(crate) fn send_changes(&mut self, mesh: &Mesh) {
        let channels = mesh.dispatcher.node.channels();
        // Making a proxy is a change too, and may find readers.
        for _ in 0..2 {
            let changes = channels.changes();
            if self.changes_seen != Some(changes) {
                self.changes_seen = Some(changes);
                let (proxies, own): (Vec<_>, Vec<_>) = channels
                    .entries()
                    .into_iter()
                    .partition(|used| used.entry.is_proxy());
                self.announce(own, mesh);
                self.ask_for_data(&proxies, mesh);
            }
        }
        for (node, peer) in &mut self.peers {
            if peer.heard_acknowledged != peer.heard {
                peer.heard_acknowledged = peer.heard;
                mesh.send(*node, EntryMessage::Agreed { count: peer.heard });
            }
        }
        if self.is_acknowledged() {
            for own in self.own_entries.values_mut().filter(|own| own.is_held) {
                own.entry.release(1);
                own.is_held = false;
            }
        }
    }

    /// Returns the key of an entry of this node. A new entry gets the next one.
    fn key_of(&mut self, entry: EntryHandle) -> u32 {
        if let Some(key) = self.keys.get(&entry.address()) {
            return *key;
        }
        self.next_key = self.next_key.wrapping_add(1);
        self.keys.insert(entry.address(), self.next_key);
        self.own_entries.insert(
            self.next_key,
            OwnEntry {
                entry,
                is_held: true,
            },
        );
        self.next_key
    }

    fn announce(&mut self, own: Vec<EntryUse>, mesh: &Mesh) {
        let present = Vec::from_iter(own.into_iter().map(|used| self.key_of(used.entry)));
        let kept = HashSet::<_>::from_iter(&present);
        let gone = Vec::from_iter(self.own_entries.extract_if(|key, _| !kept.contains(key)));
        for (_, own) in &gone {
            self.keys.remove(&own.entry.address());
        }
        for (node, peer) in &mut self.peers {
            for (key, own) in &gone {
                if !peer.offered.remove(key) {
                    continue;
                }
                if let Some(session) = mesh.session(*node) {
                    let lane = session.lane(own.entry.info().transport);
                    lane.exports.lock().by_key.remove(key);
                }
                peer.send(mesh, EntryMessage::Gone { key: *key });
            }
            for key in &present {
                let entry = &self.own_entries[key].entry;
                let class = entry.info().class;
                if peer.classes_told.insert(class.name()) {
                    let (name, layout) = (class.name().into(), layout::describe(class));
                    peer.send(mesh, EntryMessage::Class { name, layout });
                }
                if peer.offered.insert(*key) {
                    peer.send(mesh, EntryMessage::Entry(import::announce(*key, entry)));
                }
            }
        }
    }

    fn ask_for_data(&mut self, proxies: &[EntryUse], mesh: &Mesh) {
        let counts: HashMap<_, _> = proxies
            .iter()
            .map(|one| ((one.entry.channel(), one.entry.info().creation), one))
            .collect();
        for (node, peer) in &mut self.peers {
            let Some(session) = mesh.session(*node) else {
                continue;
            };
            for import in peer.imports.values_mut() {
                let Some(used) = import.place().and_then(|place| counts.get(&place)) else {
                    continue;
                };
                if let Some(request) = import.follow(used, mesh, session) {
                    peer.told += 1;
                    session.send(request);
                }
            }
        }
    }
}
