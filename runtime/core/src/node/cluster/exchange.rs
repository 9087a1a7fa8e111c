//! Showing each node's entries on all others, and having data sent to the nodes that read it.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;

use dueca_dco::json::Json;
use dueca_dco::reflect::Class;

use super::data::{Export, Progress};
use super::import::Import;
use super::layout;
use super::mesh::Mesh;
use super::session::Session;
use crate::channel::{Counted, EntryHandle, ReadingMode};
use crate::trigger::Target;

/// An entry of this node.
struct Offer {
    entry: EntryHandle,
    /// Until every node has had the chance to ask for it, it keeps all its data.
    is_held: bool,
}

/// What this node and one other have told each other.
#[derive(Default)]
struct Partner {
    session: Arc<Session>,
    /// Of its process, and what came from that in earlier sessions.
    process: u32,
    progress: Progress,
    offered: HashSet<u32>,
    classes_told: HashSet<&'static str>,
    classes: HashMap<String, Json>,
    imports: HashMap<u32, Import>,
    /// Counts of messages about entries.
    told: u64,
    acknowledged: u64,
    heard: u64,
    heard_acknowledged: u64,
}

impl Partner {
    fn tell(&mut self, mesh: &Mesh, node: u8, message: &Json) {
        self.told += 1;
        mesh.tell(node, message);
    }
}

pub(super) struct Exchange {
    classes: Vec<&'static Class>,
    offers: HashMap<u32, Offer>,
    keys: HashMap<usize, u32>,
    next_key: u32,
    partners: HashMap<u8, Partner>,
    lost: HashMap<u8, Partner>,
    /// Of the node's tokens. `None` if they must be looked at again.
    changes_seen: Option<u64>,
}

impl Exchange {
    pub(super) fn new(classes: Vec<&'static Class>) -> Self {
        Self {
            classes,
            offers: HashMap::new(),
            keys: HashMap::new(),
            next_key: 0,
            partners: HashMap::new(),
            lost: HashMap::new(),
            changes_seen: None,
        }
    }

    pub(super) fn join(&mut self, session: Arc<Session>, process: u32) {
        let earlier = self
            .lost
            .remove(&session.node)
            .filter(|earlier| earlier.process == process);
        let progress = earlier.map(|mut earlier| {
            earlier.progress.extend(&*earlier.session.progress.lock());
            earlier.progress
        });
        let partner = Partner {
            session,
            process,
            progress: progress.unwrap_or_default(),
            ..Partner::default()
        };
        self.partners.insert(partner.session.node, partner);
        self.changes_seen = None;
    }

    pub(super) fn lose(&mut self, node: u8) {
        self.lost.extend(self.partners.remove_entry(&node));
    }

    /// Whether every node has acted on all that this one has said of entries.
    pub(super) fn is_agreed(&self, mesh: &Mesh) -> bool {
        self.changes_seen == Some(mesh.hub.node.channels.changes.load(Acquire))
            && self
                .partners
                .values()
                .all(|partner| partner.told == partner.acknowledged)
    }

    /// `None` if the message is malformed, and false if it is not about entries.
    pub(super) fn hear(&mut self, mesh: &Mesh, node: u8, message: &Json) -> Option<bool> {
        let (kind, key) = (
            message.get("type").as_str()?,
            message.get("key").number::<u32>(),
        );
        if ![
            "class", "entry", "gone", "read", "unread", "resend", "agreed",
        ]
        .contains(&kind)
        {
            return Some(false);
        }
        let (Some(partner), Some(session)) = (self.partners.get_mut(&node), mesh.session(node))
        else {
            return Some(true);
        };
        partner.heard += u64::from(!["resend", "agreed"].contains(&kind));
        match kind {
            "agreed" => partner.acknowledged = message.get("count").number()?,
            "class" => {
                _ = partner.classes.insert(
                    message.get("name").as_str()?.into(),
                    message.get("layout").clone(),
                )
            }
            "entry" => {
                let layout = partner.classes.get(message.get("class").as_str()?)?;
                let mut import = Import::new(node, message, layout)?;
                import.first = partner.progress.get(&key?).copied().unwrap_or(0);
                import.resolve(&self.classes, mesh, session);
                partner.imports.insert(key?, import);
            }
            "gone" => partner.imports.remove(&key?)?.remove(session),
            _ => {
                // The entry may just have gone.
                let Some(Offer { entry, .. }) = self.offers.get(&key?) else {
                    return Some(true);
                };
                let lane = session.lane(entry.info().transport);
                let mut exports = lane.exports.lock();
                match kind {
                    "resend" => exports.send_whole_next(key?),
                    "unread" => _ = exports.by_key.remove(&key?),
                    _ => {
                        let target = Target {
                            mailbox: lane.mailbox.clone(),
                            activity: key?,
                            input: 0,
                        };
                        let open = || {
                            Export::new(
                                entry.tap(
                                    &mesh.title(node),
                                    ReadingMode::ReadAllData,
                                    Some(target),
                                ),
                                message.get("whole").is_true(),
                                message.get("from").number().unwrap_or(0),
                            )
                        };
                        exports.open(key?, open, &lane.mailbox);
                        entry.release(message.get("reservations").number()?);
                    }
                }
            }
        }
        Some(true)
    }

    pub(super) fn speak(&mut self, mesh: &Mesh) {
        let channels = &mesh.hub.node.channels;
        // Making a proxy is a change too, and may find readers.
        for _ in 0..2 {
            let changes = channels.changes.load(Acquire);
            if self.changes_seen.replace(changes) != Some(changes) {
                let (own, others): (Vec<_>, Vec<_>) = channels
                    .census()
                    .into_iter()
                    .partition(|one| !one.entry.is_proxy());
                self.offer(own, mesh);
                self.ask(&others, mesh);
            }
        }
        for (node, partner) in &mut self.partners {
            if std::mem::replace(&mut partner.heard_acknowledged, partner.heard) != partner.heard {
                mesh.tell(*node, &message!("agreed", count = partner.heard));
            }
        }
        if self
            .partners
            .values()
            .all(|partner| partner.told == partner.acknowledged)
        {
            for offer in self.offers.values_mut().filter(|offer| offer.is_held) {
                offer.entry.release(1);
                offer.is_held = false;
            }
        }
    }

    fn offer(&mut self, own: Vec<Counted>, mesh: &Mesh) {
        let mut present = Vec::new();
        for Counted { entry, .. } in own {
            present.push(*self.keys.entry(entry.address()).or_insert_with(|| {
                self.next_key = self.next_key.wrapping_add(1);
                self.offers.insert(
                    self.next_key,
                    Offer {
                        entry,
                        is_held: true,
                    },
                );
                self.next_key
            }));
        }
        let kept = HashSet::<_>::from_iter(&present);
        let gone: Vec<_> = self
            .offers
            .extract_if(|key, _| !kept.contains(key))
            .collect();
        gone.iter()
            .for_each(|(_, offer)| _ = self.keys.remove(&offer.entry.address()));
        for (node, partner) in &mut self.partners {
            for (key, offer) in gone
                .iter()
                .filter(|(key, _)| partner.offered.contains(key))
                .collect::<Vec<_>>()
            {
                partner.offered.remove(key);
                let lane = mesh
                    .session(*node)
                    .map(|session| session.lane(offer.entry.info().transport));
                lane.iter()
                    .for_each(|lane| _ = lane.exports.lock().by_key.remove(key));
                partner.tell(mesh, *node, &message!("gone", key = u64::from(*key)));
            }
            for key in &present {
                let entry = &self.offers[key].entry;
                let class = entry.info().class;
                if partner.classes_told.insert(class.name()) {
                    partner.tell(
                        mesh,
                        *node,
                        &message!(
                            "class",
                            name = class.name(),
                            layout = layout::describe(class)
                        ),
                    );
                }
                if partner.offered.insert(*key) {
                    partner.tell(mesh, *node, &Import::announcement(*key, entry));
                }
            }
        }
    }

    fn ask(&mut self, proxies: &[Counted], mesh: &Mesh) {
        let counts: HashMap<_, _> = proxies
            .iter()
            .map(|one| ((one.entry.channel(), one.entry.info().creation), one))
            .collect();
        for (node, partner) in &mut self.partners {
            let Some(session) = mesh.session(*node) else {
                continue;
            };
            for import in partner.imports.values_mut() {
                let Some(counted) = import.place().and_then(|place| counts.get(&place)) else {
                    continue;
                };
                if let Some(request) = import.follow(counted, mesh, session) {
                    partner.told += 1;
                    session.tell(&request);
                }
            }
        }
    }
}
