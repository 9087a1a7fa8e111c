//! An entry of another node, as this one has it.

use dueca_dco::json::Json;
use dueca_dco::reflect::Class;
use dueca_dco::{Dco, GlobalId};

use super::data::Proxy;
use super::layout;
use super::mesh::Mesh;
use super::session::Session;
use crate::channel::{
    Arity, Counted, EntryHandle, EntryInfo, Packing, TimeAspect, Transport, open_proxy,
};

pub(super) struct Import {
    key: u32,
    channel: String,
    /// With this node's class, if it has that or a parent of it.
    info: EntryInfo,
    layout: Json,
    /// Which item of `layout` this node knows.
    known: Option<usize>,
    /// That of its proxy.
    creation: Option<u64>,
    is_read: bool,
    /// The first item that this node has not had in an earlier session.
    pub(super) first: u64,
    reservations_told: u32,
}

impl Import {
    pub(super) fn announcement(key: u32, entry: &EntryHandle) -> Json {
        let info = entry.info();
        message!(
            "entry",
            key = u64::from(key),
            channel = entry.channel(),
            class = info.class.name(),
            id = u64::from(info.id),
            label = &*info.label,
            events = info.aspect == TimeAspect::Events,
            exclusive = info.arity == Arity::OnlyOneEntry,
            mixed = info.packing == Packing::MixedPacking,
            transport = info.transport as u64,
            object = u64::from(info.origin.object),
            writer = &*info.writer,
        )
    }

    pub(super) fn new(node: u8, message: &Json, layout: &Json) -> Option<Self> {
        let is = |key| message.get(key).is_true();
        let transports = [Transport::Bulk, Transport::Regular, Transport::HighPriority];
        let info = EntryInfo {
            id: message.get("id").number()?,
            creation: 0,
            // A stand-in, which nothing reads.
            class: GlobalId::CLASS,
            label: message.get("label").as_str()?.into(),
            aspect: if is("events") {
                TimeAspect::Events
            } else {
                TimeAspect::Continuous
            },
            arity: if is("exclusive") {
                Arity::OnlyOneEntry
            } else {
                Arity::OneOrMoreEntries
            },
            packing: if is("mixed") {
                Packing::MixedPacking
            } else {
                Packing::OnlyFullPacking
            },
            transport: *transports.get(message.get("transport").number::<usize>()?)?,
            origin: GlobalId {
                location: node,
                object: message.get("object").number()?,
            },
            writer: message.get("writer").as_str()?.into(),
            unreadable: None,
        };
        Some(Self {
            key: message.get("key").number()?,
            channel: message.get("channel").as_str()?.into(),
            info,
            layout: Some(layout.clone()).filter(|layout| !layout.elements().is_empty())?,
            known: None,
            creation: None,
            is_read: false,
            first: 0,
            reservations_told: 0,
        })
    }

    pub(super) fn place(&self) -> Option<(&str, u64)> {
        Some((&self.channel, self.creation?))
    }

    fn find(&self, classes: &[&'static Class]) -> Option<(usize, &'static Class)> {
        let named = |theirs: &Json| {
            classes
                .iter()
                .find(|ours| theirs.get("name").as_str() == Some(ours.name()))
                .copied()
        };
        self.layout
            .elements()
            .iter()
            .enumerate()
            .find_map(|(depth, theirs)| Some((depth, named(theirs)?)))
    }

    /// Makes the proxy anew, of the nearest of `classes`.
    pub(super) fn resolve(&mut self, classes: &[&'static Class], mesh: &Mesh, session: &Session) {
        let node = &mesh.hub.node;
        let nodes = [mesh.title(session.node), mesh.title(node.number)];
        let found = self.find(classes);
        let unreadable = match found {
            Some((depth, class)) => {
                (self.known, self.info.class) = (Some(depth), class);
                layout::difference(
                    &self.layout.elements()[depth],
                    class,
                    [&nodes[0], &nodes[1]],
                )
            }
            None => Some(format!(
                "{} writes it as `{}`, a class that {} does not have; read that class or one of its parents",
                nodes[0],
                self.layout.elements()[0]
                    .get("name")
                    .as_str()
                    .unwrap_or_default(),
                nodes[1]
            )),
        };
        self.info.unreadable = unreadable.map(Into::into);
        self.remove(session);
        match open_proxy(node, &self.channel, self.info.clone()) {
            Ok(token) => {
                self.creation = token.entry().map(|entry| entry.creation);
                let proxy = Proxy::new(token, self.known > Some(0));
                session
                    .lane(self.info.transport)
                    .proxies
                    .lock()
                    .insert(self.key, proxy);
            }
            Err(error) => node.failure(format_args!("on {}: {error}", nodes[0])),
        }
    }

    pub(super) fn remove(&self, session: &Session) {
        session
            .lane(self.info.transport)
            .proxies
            .lock()
            .remove(&self.key);
    }

    /// What to ask of the other node, now that the proxy has these readers.
    pub(super) fn follow(
        &mut self,
        counted: &Counted,
        mesh: &Mesh,
        session: &Session,
    ) -> Option<Json> {
        // A module can bring a class of its own, which the project's list does not have.
        if self.known.is_none() && self.find(&counted.wanted).is_some() {
            self.resolve(&counted.wanted, mesh, session);
            return None;
        }
        let was_read = std::mem::replace(&mut self.is_read, counted.readers > 0);
        let reservations = counted.reserving.saturating_sub(self.reservations_told);
        self.reservations_told += reservations;
        let key = u64::from(self.key);
        match self.is_read {
            false => was_read.then(|| message!("unread", key = key)),
            true if was_read && reservations == 0 => None,
            true => Some(message!(
                "read",
                key = key,
                whole = self.known > Some(0),
                from = self.first,
                reservations = u64::from(reservations)
            )),
        }
    }
}
