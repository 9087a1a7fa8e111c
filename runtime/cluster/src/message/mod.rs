//! The messages between nodes. Each travels as JSON, in a record of the urgent stream.

mod core_types;

use std::collections::BTreeMap;

use dueca::channel::{EntryId, Packing, TimeAspect, Transport};
use dueca::host::{LogMessage, ModuleReport, Saved, TrackName, Transition};
use dueca::log::{Category, Level};
use dueca::node::SimulationState;
use dueca::time::Tick;
use serde::{Deserialize, Serialize};

pub(crate) use self::core_types::Named;
use self::core_types::{LogMessageFields, ModuleReportFields, TrackNameFields};
use crate::layout::ClassLayout;
use crate::status::Statistics;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Message {
    /// The master tells the peers where each of them can be reached.
    Addresses(Vec<(u8, String)>),
    /// The sender ends the session in good order.
    Goodbye,
    Entries(EntryMessage),
    Order(Order),
    /// Node 0 lets the receiver go.
    Dismissed,
    ToLeader(ToLeader),
    /// This is for whoever has started the receiving node, and means nothing to the protocol.
    Application(String),
}

/// What any two nodes tell each other of their entries. The writing node gives each entry its `key`.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EntryMessage {
    /// This describes a class and then its ancestors, before the first entry of that class.
    Class {
        name: String,
        layout: Vec<ClassLayout>,
    },
    /// The sender has a new entry.
    Entry(Announcement),
    /// That entry's writer has gone.
    Gone { key: u32 },
    /// The sender wants the data of an entry.
    Read {
        key: u32,
        /// It knows only a parent class, and so cannot apply differences.
        whole: bool,
        /// It has had the items before this one in an earlier session.
        from: u64,
        /// Its readers use up this many more of the writer's reservations.
        reservations: u32,
    },
    /// The sender wants that data no more.
    Unread { key: u32 },
    /// The sender had to drop a value, and needs the next one in full.
    Resend { key: u32 },
    /// The sender has acted on this many messages of the first five kinds.
    Agreed { count: u64 },
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Announcement {
    pub(crate) key: u32,
    pub(crate) channel: String,
    pub(crate) class: String,
    pub(crate) id: EntryId,
    pub(crate) label: String,
    pub(crate) aspect: Named<TimeAspect>,
    /// This is true if the writer shares the channel with no other.
    pub(crate) is_exclusive: bool,
    pub(crate) packing: Named<Packing>,
    pub(crate) transport: Named<Transport>,
    /// This is the id of the writing module on its node.
    pub(crate) object: u16,
    pub(crate) writer: String,
}

/// A command of node 0. It names modules by their ids on the node that receives it.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Order {
    Transition {
        transition: Named<Transition>,
        tick: Tick,
        modules: Vec<usize>,
    },
    State {
        state: Named<SimulationState>,
        tick: Tick,
        number: u64,
    },
    Emergency {
        tick: Tick,
        number: u64,
    },
    /// Node 0 had this many emergency stops before the receiver joined. No order follows for those.
    EarlierEmergencies {
        count: u64,
    },
    Reset {
        modules: Vec<usize>,
    },
    Snapshot {
        tick: Tick,
    },
    Restore {
        pieces: Vec<Piece>,
    },
    /// Each item has its start, its end, and its packed value in Base64.
    Tape {
        track: String,
        items: Vec<(Tick, Tick, String)>,
    },
    LogLevel {
        category: Option<Named<Category>>,
        level: Named<Level>,
    },
    /// No step may start at or after this tick.
    Horizon {
        tick: Tick,
    },
    /// All activities end at this tick.
    End {
        tick: Tick,
    },
}

/// What another node tells node 0.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ToLeader {
    Report {
        progress: Progress,
        modules: Vec<Module>,
        tracks: Vec<Track>,
    },
    Statistics(Statistics),
    Log(Vec<Logged>),
    /// A module asks for a simulation state.
    Request {
        state: Named<SimulationState>,
        module: usize,
    },
    /// The sender has had its emergency stop of this number.
    Emergency {
        number: u64,
    },
    /// The sender has been told to stop.
    Stop,
    /// This answers the order for a snapshot. It has no pieces if a module did not give its state.
    Pieces {
        tick: Tick,
        pieces: Option<Vec<Piece>>,
    },
}

/// For each other node, this counts the records of data that were sent to it and received from it.
pub(crate) type RecordCounts = BTreeMap<u8, [u64; 2]>;

/// The part of a node's report that is not about single modules.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Progress {
    /// The node has received this many orders.
    pub(crate) seen: u64,
    /// Its modules have followed this many of them.
    pub(crate) done: u64,
    pub(crate) failures: u32,
    /// This is the number of its latest change of the simulation state.
    pub(crate) change: u64,
    /// This counts the changes to its tokens, so that each of those causes a new report.
    pub(crate) tokens: u64,
    pub(crate) node_wide_error: Option<String>,
    pub(crate) network: NetworkState,
}

/// How a node stands with the others.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct NetworkState {
    /// If its clock is too far off, this says by how much.
    pub(crate) clock_problem: Option<String>,
    /// Every node has acted on all that it has said of its entries.
    pub(crate) is_agreed: bool,
    pub(crate) is_sure_of_time: bool,
    /// It has no session with these nodes.
    pub(crate) missing: Vec<u8>,
    /// These come once it has made its last runs.
    pub(crate) final_counts: Option<RecordCounts>,
}

/// A piece of a module's state, as the text of an initial condition.
#[derive(Serialize, Deserialize)]
pub(crate) struct Piece {
    module: usize,
    place: String,
    text: String,
}

impl Piece {
    pub(crate) fn new(module: usize, saved: &Saved) -> Self {
        Self {
            module,
            place: saved.place.clone(),
            text: saved.to_toml(),
        }
    }

    /// Returns each piece with the id of its module, or `None` if one is malformed.
    pub(crate) fn read_all(pieces: Vec<Self>) -> Option<Vec<(usize, Saved)>> {
        let read = |piece: Self| Some((piece.module, Saved::from_toml(&piece.text, piece.place)?));
        pieces.into_iter().map(read).collect()
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Module(#[serde(with = "ModuleReportFields")] pub(crate) ModuleReport);

#[derive(Serialize, Deserialize)]
pub(crate) struct Track(#[serde(with = "TrackNameFields")] pub(crate) TrackName);

#[derive(Serialize, Deserialize)]
pub(crate) struct Logged(#[serde(with = "LogMessageFields")] pub(crate) LogMessage);

impl From<EntryMessage> for Message {
    fn from(message: EntryMessage) -> Self {
        Self::Entries(message)
    }
}

impl From<Order> for Message {
    fn from(order: Order) -> Self {
        Self::Order(order)
    }
}

impl From<ToLeader> for Message {
    fn from(message: ToLeader) -> Self {
        Self::ToLeader(message)
    }
}

pub(crate) fn encode(message: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(message).expect("the keys of every message are strings or numbers")
}
