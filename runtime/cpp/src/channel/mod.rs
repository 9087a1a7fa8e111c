//! The tokens and watchers of C++ code. Data crosses as packed bytes, and channels hold Rust values.

mod dusime;
mod reader;
mod watcher;
mod writer;

use dueca::channel::{Arity, EntryInfo, Packing, TimeAspect, Transport};
use dueca::dco::reflect::Class;

pub(crate) use self::dusime::{publish_state, state_type, stop_publishing_state};
use crate::boundary::{Bytes, Id, Span};

// These are in the order of the enums in `dueca::Channel`, whose numbers C++ passes.
const ASPECTS: [TimeAspect; 2] = [TimeAspect::Continuous, TimeAspect::Events];
const ARITIES: [Arity; 4] = [
    Arity::OnlyOneEntry,
    Arity::ZeroOrOneEntries,
    Arity::ZeroOrMoreEntries,
    Arity::OneOrMoreEntries,
];
const PACKINGS: [Packing; 2] = [Packing::MixedPacking, Packing::OnlyFullPacking];
/// The first stands for `UndefinedTransport`.
const TRANSPORTS: [Transport; 4] = [
    Transport::Regular,
    Transport::Bulk,
    Transport::Regular,
    Transport::HighPriority,
];

#[repr(C)]
struct TokenOptions {
    owner: Id,
    channel: Bytes,
    class: Bytes,
    label: Bytes,
    entry: u16,
    aspect: u8,
    arity: u8,
    mode: u8,
    packing: u8,
    transport: u8,
    seconds: f64,
    count: u32,
}

#[repr(C)]
struct Entry {
    id: u16,
    creation: u32,
    class: Bytes,
    magic: u32,
    label: Bytes,
    aspect: u8,
    arity: u8,
    packing: u8,
    transport: u8,
    origin: Id,
}

#[repr(C)]
pub(crate) struct Item {
    pub(crate) packed: Bytes,
    class: *const Class,
    pub(crate) time: Span,
    entry: u16,
    origin: Id,
}

fn number_of<T: PartialEq>(option: T, all: &[T]) -> u8 {
    all.iter().rposition(|other| *other == option).unwrap_or(0) as u8
}

impl From<&EntryInfo> for Entry {
    fn from(info: &EntryInfo) -> Self {
        Self {
            id: info.id,
            creation: info.creation as u32,
            class: Bytes::of(info.class.name()),
            magic: info.class.magic(),
            label: Bytes::answer(|buffer| buffer.extend(info.label.bytes())),
            aspect: number_of(info.aspect, &ASPECTS),
            arity: number_of(info.arity, &ARITIES),
            packing: number_of(info.packing, &PACKINGS),
            transport: number_of(info.transport, &TRANSPORTS),
            origin: info.origin.into(),
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn dueca_class_name(class: &'static Class, depth: usize) -> Bytes {
    Bytes::of(class.ancestry().nth(depth).map_or("", Class::name))
}
