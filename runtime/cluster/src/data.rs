//! Channel data as records: packing it for one node, and writing what one node has sent.

use std::collections::HashMap;
use std::sync::Arc;

use dueca::dco::AnyDco;

use crate::frame::{MOST_RECORD_BYTES, Outgoing, read_number, write_number};
use dueca::channel::{Packing, TimeAspect};
use dueca::host::{EntryWriter, NodeHandle, NoticeQueue, Tap};
use dueca::log::Category;
use dueca::time::{Tick, TimeSpec};

/// The first byte of a record.
pub(crate) const CONTROL: u8 = 0;
const FULL: u8 = 1;
const DIFF: u8 = 2;

/// With this much waiting for a node, the values of streams are skipped.
const MOST_BYTES_FOR_STREAMS: usize = 16 << 20;
/// Events are never skipped, so with this much waiting, the node is given up.
pub(crate) const MOST_BYTES_FOR_EVENTS: usize = 128 << 20;

/// An entry of this node that the other reads.
pub(crate) struct Export {
    tap: Tap,
    may_diff: bool,
    /// The other node had the items before this one in an earlier session.
    first: u64,
    /// The number of the next item.
    next: Option<u64>,
    /// The last value that the other node has, with the end of its span. A diff is made against it.
    reference: Option<(Arc<dyn AnyDco>, Tick)>,
    /// The beats for which it is still looked at unasked. A write that was under way when it was
    /// opened does not announce itself.
    young: u8,
    warned: bool,
}

impl Export {
    /// With `whole`, the reader knows only a parent class, whose bytes start each full packing.
    pub(crate) fn new(tap: Tap, whole: bool, first: u64) -> Self {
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
pub(crate) struct Exports {
    pub(crate) by_key: HashMap<u32, Export>,
    /// Records that were packed, and items that were not.
    pub(crate) packed: u64,
    pub(crate) skipped: u64,
}

/// The other node is so far behind that events would be lost.
pub(crate) struct Overrun;

impl Exports {
    /// Starts to send an entry, with the items that it holds already.
    pub(crate) fn open(&mut self, key: u32, open: impl FnOnce() -> Export, notices: &NoticeQueue) {
        self.by_key.entry(key).or_insert_with(open);
        notices.notify_opened(key);
    }

    pub(crate) fn send_whole_next(&mut self, key: u32) {
        if let Some(export) = self.by_key.get_mut(&key) {
            export.reference = None;
        }
    }

    /// Packs the entry's next item, and returns false if there was none. `backlog` counts the bytes
    /// that wait elsewhere than in `out`.
    pub(crate) fn pack(
        &mut self,
        key: u32,
        out: &mut Outgoing,
        backlog: usize,
        node: &NodeHandle,
    ) -> Result<bool, Overrun> {
        let Some(export) = self.by_key.get_mut(&key) else {
            return Ok(false);
        };
        let mut items = std::iter::from_fn(|| export.tap.next_item());
        let Some((number, time, value)) = items.find(|item| item.0 >= export.first) else {
            return Ok(false);
        };
        let follows = export
            .next
            .replace(number + 1)
            .is_none_or(|next| next == number);
        let reference = export.reference.take();
        if node.alarms().has_node_wide_error() {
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
        if !export.warned {
            export.warned = true;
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

    /// Packs the items that no notice has come for. Those can be in a young entry, or with `all`,
    /// in any.
    pub(crate) fn catch_up(
        &mut self,
        all: bool,
        out: &mut Outgoing,
        backlog: usize,
        node: &NodeHandle,
    ) -> Result<(), Overrun> {
        let mut due = Vec::new();
        for (key, export) in &mut self.by_key {
            if all || export.young > 0 {
                due.push(*key);
            }
            export.young = export.young.saturating_sub(1);
        }
        for key in due {
            while self.pack(key, out, backlog, node)? {}
        }
        Ok(())
    }
}

/// The local entry that mirrors one of the other node.
pub(crate) struct Proxy {
    token: EntryWriter,
    /// Whether the values are of a child class, and so have more bytes.
    is_parent: bool,
    /// The number of the item after the last that was written.
    pub(crate) next: Option<u64>,
    /// Whether a full value has been asked for, and has not come yet.
    asked: bool,
}

impl Proxy {
    pub(crate) fn new(token: EntryWriter, is_parent: bool) -> Self {
        Self {
            token,
            is_parent,
            next: None,
            asked: false,
        }
    }
}

/// For each entry's key, this has the number of the first item that has not come.
pub(crate) type NextItems = HashMap<u32, u64>;
pub(crate) type Proxies = HashMap<u32, Proxy>;

/// A record was dropped. If it has a key, a full value of that entry is to be asked for.
pub(crate) struct Dropped(pub(crate) Option<u32>);

pub(crate) fn write(proxies: &mut Proxies, mut record: &[u8]) -> Result<(), Dropped> {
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
    if *asked {
        return Err(Dropped(None));
    }
    *asked = true;
    Err(Dropped(Some(key)))
}
