//! Channel data as records: packing it for one node, and writing what one node has sent.

use std::collections::HashMap;
use std::sync::Arc;

use dueca_dco::AnyDco;

use super::frame::{MOST_RECORD_BYTES, Outgoing, read_number, write_number};
use crate::channel::{Packing, Tap, TimeAspect, WriteToken};
use crate::executor::Mailbox;
use crate::log::Category;
use crate::node::Shared;
use crate::time::{Tick, TimeSpec};

/// The first byte of a record.
pub(super) const CONTROL: u8 = 0;
const FULL: u8 = 1;
const DIFF: u8 = 2;

/// In place of an input's number, it asks for all that an entry holds, and not for one item.
pub(super) const ALL_HELD: u32 = 1;

/// With this much waiting for a node, the values of streams are skipped.
const MOST_BYTES_FOR_STREAMS: usize = 16 << 20;
/// Events are never skipped, so with this much waiting, the node is given up.
pub(super) const MOST_BYTES_FOR_EVENTS: usize = 128 << 20;

/// An entry of this node that the other reads.
pub(super) struct Export {
    tap: Tap,
    may_diff: bool,
    /// The other node had the items before this one in an earlier session.
    first: u64,
    /// The number of the next item.
    next: Option<u64>,
    /// What the other node has, and the end of its span.
    reference: Option<(Arc<dyn AnyDco>, Tick)>,
    /// The beats for which it is still looked at unasked. A write that was under way when it was
    /// opened does not announce itself.
    young: u8,
    warned: bool,
}

impl Export {
    /// With `whole`, the reader knows only a parent class, whose bytes start each full packing.
    pub(super) fn new(tap: Tap, whole: bool, first: u64) -> Self {
        Self {
            first,
            may_diff: tap.info().packing == Packing::MixedPacking && !whole,
            tap,
            next: None,
            reference: None,
            young: 10,
            warned: false,
        }
    }
}

#[derive(Default)]
pub(super) struct Exports {
    pub(super) by_key: HashMap<u32, Export>,
    /// Records that were packed, and items that were not.
    pub(super) packed: u64,
    pub(super) skipped: u64,
}

/// Events would be lost.
pub(super) struct Overrun;

impl Exports {
    /// The items that the entry holds already get their word to `mailbox` here.
    pub(super) fn open(&mut self, key: u32, open: impl FnOnce() -> Export, mailbox: &Mailbox) {
        self.by_key.entry(key).or_insert_with(open);
        mailbox.send_span(key, ALL_HELD, TimeSpec::START_OF_TIME);
    }

    pub(super) fn send_whole_next(&mut self, key: u32) {
        self.by_key
            .entry(key)
            .and_modify(|export| export.reference = None);
    }

    /// Packs the entry's next item. `backlog` waits besides `out`. False if there was none.
    pub(super) fn pack(
        &mut self,
        key: u32,
        out: &mut Outgoing,
        backlog: usize,
        node: &Shared,
    ) -> Result<bool, Overrun> {
        let Some((export, (number, time, value))) = self.by_key.get_mut(&key).and_then(|export| {
            let item =
                std::iter::from_fn(|| export.tap.next()).find(|item| item.0 >= export.first)?;
            Some((export, item))
        }) else {
            return Ok(false);
        };
        let follows = export
            .next
            .replace(number + 1)
            .is_none_or(|next| next == number);
        let reference = export.reference.take();
        if node.alarms.node_wide_error().is_some() {
            // What a node in that state computes must move no hardware elsewhere, not even later.
            self.skipped += 1;
            return Ok(true);
        }
        let is_event = export.tap.info().aspect == TimeAspect::Events;
        if is_event && (!follows || out.len() + backlog > MOST_BYTES_FOR_EVENTS) {
            return Err(Overrun);
        }
        let reference = reference.filter(|(_, end)| follows && (is_event || *end == time.start()));
        let has_room = is_event || out.len() + backlog <= MOST_BYTES_FOR_STREAMS;
        let added = has_room
            && out.add(|out| {
                out.push(if reference.is_some() { DIFF } else { FULL });
                for number in [key.into(), number, time.start(), time.end() - time.start()] {
                    write_number(number, out);
                }
                match &reference {
                    Some((reference, _)) => _ = value.pack_diff_any(&**reference, out),
                    None => value.pack_any(out),
                }
            });
        if added {
            self.packed += 1;
            export.reference = export.may_diff.then_some((value, time.end()));
            return Ok(true);
        }
        self.skipped += 1;
        if !std::mem::replace(&mut export.warned, true) {
            let (channel, limit) = (export.tap.channel(), MOST_RECORD_BYTES >> 20);
            match has_room {
                true => node.warn(
                    Category::Net,
                    format_args!(
                        "a value of `{channel}` is over {limit} MiB, and is not sent to other nodes"
                    ),
                ),
                false => node.warn(
                    Category::Net,
                    format_args!("another node cannot keep up, so it misses values of `{channel}`"),
                ),
            }
        }
        Ok(true)
    }

    /// Packs what came with no word of it: in the young entries, or with `all`, in any.
    pub(super) fn catch_up(
        &mut self,
        all: bool,
        out: &mut Outgoing,
        backlog: usize,
        node: &Shared,
    ) -> Result<(), Overrun> {
        let due = self.by_key.iter_mut().filter_map(|(key, export)| {
            let was_young = export.young > 0;
            export.young = export.young.saturating_sub(1);
            (was_young || all).then_some(*key)
        });
        for key in Vec::from_iter(due) {
            while self.pack(key, out, backlog, node)? {}
        }
        Ok(())
    }
}

/// Stands in for an entry of the other node.
pub(super) struct Proxy {
    token: WriteToken<dyn AnyDco>,
    /// Whether the values are of a child class, and so have more bytes.
    is_parent: bool,
    /// The number of the item after the last that was written.
    pub(super) next: Option<u64>,
    asked: bool,
}

impl Proxy {
    pub(super) fn new(token: WriteToken<dyn AnyDco>, is_parent: bool) -> Self {
        Self {
            token,
            is_parent,
            next: None,
            asked: false,
        }
    }
}

pub(super) type Progress = HashMap<u32, u64>;
pub(super) type Proxies = HashMap<u32, Proxy>;

/// Why a record was dropped, with the entry to ask a whole value of.
pub(super) struct Dropped(pub(super) Option<u32>);

pub(super) fn write(proxies: &mut Proxies, mut record: &[u8]) -> Result<(), Dropped> {
    let mut head = || {
        let coding = *record
            .split_off_first()
            .filter(|coding| [FULL, DIFF].contains(coding))?;
        let [key, number, start, length] = [(); 4].map(|()| read_number(&mut record));
        let time = TimeSpec::new(start?, start?.checked_add(length?)?);
        Some((coding, u32::try_from(key?).ok()?, number?, time))
    };
    let (coding, key, number, time) = head().ok_or(Dropped(None))?;
    // The entry may just have gone; and a reader that comes back is sent the held items again.
    let Some(proxy) = proxies
        .get_mut(&key)
        .filter(|proxy| proxy.next <= Some(number))
    else {
        return Ok(());
    };
    let Proxy {
        token,
        is_parent,
        next,
        asked,
    } = proxy;
    let fits = (coding == FULL || *next == Some(number)) && token.is_new(time);
    let decode = |value: &mut dyn AnyDco| {
        let decoded = match coding {
            FULL => value.unpack_any(&mut record),
            _ => value.apply_diff_any(&mut record),
        };
        decoded.is_ok() && (record.is_empty() || *is_parent)
    };
    if fits && token.write_if(time, decode) == Ok(true) {
        (*next, *asked) = (Some(number.saturating_add(1)), false);
        return Ok(());
    }
    Err(Dropped((!std::mem::replace(asked, true)).then_some(key)))
}
