//! An entry of another node, as this one has it.

use dueca::channel::Arity;
use dueca::dco::reflect::Class;
use dueca::dco::{Dco, GlobalId};
use dueca::host::{EntryHandle, EntryUse, RemoteEntry};
use dueca::log::Category;

use crate::data::Proxy;
use crate::layout::{self, ClassLayout};
use crate::mesh::Mesh;
use crate::message::{Announcement, EntryMessage, Named};
use crate::session::Session;

/// Describes an entry of this node, for another to import.
pub(crate) fn announce(key: u32, entry: &EntryHandle) -> Announcement {
    let info = entry.info();
    Announcement {
        key,
        channel: entry.channel().into(),
        class: info.class.name().into(),
        id: info.id,
        label: info.label.to_string(),
        aspect: Named(info.aspect),
        is_exclusive: info.arity == Arity::OnlyOneEntry,
        packing: Named(info.packing),
        transport: Named(info.transport),
        object: info.origin.object,
        writer: info.writer.to_string(),
    }
}

pub(crate) struct Import {
    key: u32,
    /// Its class is this node's own, if it has the written class or a parent of that.
    entry: RemoteEntry,
    /// The written class and then its ancestors, as the other node has them. It is never empty.
    layout: Vec<ClassLayout>,
    /// The index in `layout` of the class that this node has.
    known: Option<usize>,
    /// The creation number of the local entry that mirrors this remote one.
    creation: Option<u64>,
    is_read: bool,
    /// The first item that this node has not had in an earlier session.
    first: u64,
    reservations_told: u32,
}

impl Import {
    /// Returns `None` if the layout is empty.
    pub(crate) fn new(
        node: u8,
        announced: Announcement,
        layout: &[ClassLayout],
        first: u64,
    ) -> Option<Self> {
        if layout.is_empty() {
            return None;
        }
        let entry = RemoteEntry {
            channel: announced.channel,
            id: announced.id,
            // Until the class is found the entry is unreadable, so any class will do.
            class: GlobalId::CLASS,
            label: announced.label.into(),
            aspect: announced.aspect.0,
            arity: match announced.is_exclusive {
                true => Arity::OnlyOneEntry,
                false => Arity::OneOrMoreEntries,
            },
            packing: announced.packing.0,
            transport: announced.transport.0,
            origin: GlobalId {
                location: node,
                object: announced.object,
            },
            writer: announced.writer.into(),
            unreadable: None,
        };
        Some(Self {
            key: announced.key,
            entry,
            layout: layout.to_vec(),
            known: None,
            creation: None,
            is_read: false,
            first,
            reservations_told: 0,
        })
    }

    /// Returns the channel and the creation number of its proxy, if it has one.
    pub(crate) fn place(&self) -> Option<(&str, u64)> {
        Some((&self.entry.channel, self.creation?))
    }

    /// Finds the nearest of `classes` in the layout, and returns it with its index there.
    fn find(&self, classes: &[&'static Class]) -> Option<(usize, &'static Class)> {
        self.layout.iter().enumerate().find_map(|(depth, theirs)| {
            let ours = classes.iter().find(|ours| ours.name() == theirs.name)?;
            Some((depth, *ours))
        })
    }

    /// Makes the proxy anew, of the nearest of `classes`.
    pub(crate) fn resolve(&mut self, classes: &[&'static Class], mesh: &Mesh, session: &Session) {
        let node = &mesh.dispatcher.node;
        let (there, here) = (mesh.title(session.node), mesh.title(node.number()));
        let unreadable = match self.find(classes) {
            Some((depth, class)) => {
                (self.known, self.entry.class) = (Some(depth), class);
                layout::difference(&self.layout[depth], class, [&there, &here])
            }
            None => Some(format!(
                "{there} writes it as `{}`, a class that {here} does not have; read that class or one of its parents",
                self.layout[0].name
            )),
        };
        self.entry.unreadable = unreadable.map(Into::into);
        self.remove(session);
        match node.channels().open_proxy(self.entry.clone()) {
            Ok(writer) => {
                self.creation = writer.creation();
                let proxy = Proxy::new(writer, self.knows_only_a_parent());
                let lane = session.lane(self.entry.transport);
                lane.proxies.lock().insert(self.key, proxy);
            }
            Err(error) => node.failure(Category::Sys, format_args!("on {there}: {error}")),
        }
    }

    fn knows_only_a_parent(&self) -> bool {
        self.known.is_some_and(|depth| depth > 0)
    }

    pub(crate) fn remove(&self, session: &Session) {
        let lane = session.lane(self.entry.transport);
        lane.proxies.lock().remove(&self.key);
    }

    /// Returns what to ask of the other node, now that the proxy is `used` in this way.
    pub(crate) fn follow(
        &mut self,
        used: &EntryUse,
        mesh: &Mesh,
        session: &Session,
    ) -> Option<EntryMessage> {
        // A module can bring a class of its own, which the project's list does not have.
        if self.known.is_none() && self.find(&used.wanted).is_some() {
            self.resolve(&used.wanted, mesh, session);
            return None;
        }
        let was_read = std::mem::replace(&mut self.is_read, used.readers > 0);
        let reservations = used.reserving.saturating_sub(self.reservations_told);
        self.reservations_told += reservations;
        if self.is_read && (!was_read || reservations > 0) {
            Some(EntryMessage::Read {
                key: self.key,
                whole: self.knows_only_a_parent(),
                from: self.first,
                reservations,
            })
        } else if was_read && !self.is_read {
            Some(EntryMessage::Unread { key: self.key })
        } else {
            None
        }
    }
}
