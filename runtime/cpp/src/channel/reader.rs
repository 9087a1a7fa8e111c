//! The token behind `ChannelReadToken`, which has a selected entry.

use dueca::channel::{EntryReader, ReadToken, ReadingMode, Sample, TimeAspect};
use dueca::dco::AnyDco;
use dueca::host::{Mutex, aspect_of, reader_of};
use dueca::time::Tick;

use super::{ARITIES, ASPECTS, Entry, Item, TokenOptions, dusime};
use crate::boundary::{Bytes, Id, Span, guard, shield, widen};
use crate::trigger::Source;
use crate::{lookahead, module, node};

const ANY_ENTRY: u16 = 0xffff;
const ENTRY_BY_LABEL: u16 = 0xfffe;

/// They are in the order of `dueca::Channel::ReadingMode`.
const MODES: [ReadingMode; 4] = [
    ReadingMode::ReadAllData,
    ReadingMode::ReadReservation,
    ReadingMode::JumpToMatchTime,
    ReadingMode::AdaptEventStream,
];

#[repr(u8)]
#[derive(Clone, Copy, PartialEq)]
#[expect(dead_code, reason = "C++ makes the values")]
enum Selector {
    Matching,
    OrEarlier,
    Joined,
    Latest,
}

#[repr(u8)]
#[derive(Clone, Copy)]
#[expect(dead_code, reason = "C++ makes the values")]
enum Question {
    IsValid,
    SelectFirst,
    SelectNext,
    HaveEntry,
    IsSerial,
    CountVisible,
    HaveVisible,
    CountVisibleInEntry,
    FlushOne,
    FlushOlder,
    FlushAll,
}

#[derive(Clone, Copy)]
enum Selection {
    First,
    /// An entry by its creation number. The index is where it was among the attached ones.
    Entry {
        index: usize,
        creation: u64,
    },
    PastLast,
}

struct Reader {
    selection: Selection,
    mode: ReadingMode,
    token: ReadToken<dyn AnyDco>,
}

type OneEntry<'a> = EntryReader<'a, dyn AnyDco>;

fn is_serial(mode: ReadingMode, entry: &OneEntry<'_>) -> bool {
    match mode {
        ReadingMode::JumpToMatchTime => false,
        ReadingMode::AdaptEventStream => aspect_of(entry) == TimeAspect::Events,
        _ => true,
    }
}

impl Reader {
    /// Returns the index of the selected entry, or if that has gone, of the one after it.
    fn index(&mut self) -> usize {
        let Selection::Entry { index, creation } = self.selection else {
            return 0;
        };
        if (self.token.entries().nth(index)).is_some_and(|entry| entry.info().creation == creation)
        {
            return index;
        }
        let earlier = |entry: &OneEntry<'_>| entry.info().creation < creation;
        self.token.entries().take_while(earlier).count()
    }

    /// After a walk over the entries, that is the first one again.
    #[inline]
    fn selected(&mut self) -> Option<OneEntry<'_>> {
        let has_several = self.token.entries().len() > 1;
        let index = if has_several { self.index() } else { 0 };
        let mut entries = self.token.entries();
        let index = if index < entries.len() { index } else { 0 };
        entries.nth(index)
    }

    fn select(&mut self, index: usize) {
        self.selection = match self.token.entries().nth(index) {
            Some(entry) => Selection::Entry {
                index,
                creation: entry.info().creation,
            },
            None => Selection::PastLast,
        };
    }

    fn select_next(&mut self) {
        let (index, selection) = (self.index(), self.selection);
        let present = self
            .token
            .entries()
            .nth(index)
            .map(|entry| entry.info().creation);
        match selection {
            Selection::PastLast => {}
            Selection::Entry { creation, .. } if present != Some(creation) => self.select(index),
            _ => self.select(index + 1),
        }
    }

    /// DUECA's serial readers take the next item even if it is stale, and its joined readers take
    /// older data too. Modules were tested against that.
    #[inline]
    fn read(&mut self, selector: Selector, tick: Tick) -> Option<Sample<dyn AnyDco>> {
        if selector == Selector::Joined {
            return self.read_joined(tick);
        }
        let (mode, mut entry) = (self.mode, self.selected()?);
        match selector {
            Selector::Latest => entry.latest().ok(),
            Selector::Matching if !is_serial(mode, &entry) => entry.read(tick).ok(),
            _ => entry.read_or_earlier(tick).ok(),
        }
    }

    fn read_joined(&mut self, tick: Tick) -> Option<Sample<dyn AnyDco>> {
        let read = |(index, mut entry): (usize, OneEntry<'_>)| {
            Some((index, entry.read_or_earlier(tick).ok()?))
        };
        let (index, sample) = self.token.entries().enumerate().find_map(read)?;
        self.select(index);
        Some(sample)
    }

    /// Skips the unread items that start by `tick`, but for the last `kept` of each entry.
    fn flush(&mut self, tick: Tick, kept: usize) -> usize {
        let flush = |mut entry: OneEntry<'_>| {
            let count = entry.visible(tick).saturating_sub(kept);
            (0..count).map(|_| entry.flush_one()).sum::<usize>()
        };
        self.token.entries().map(flush).sum()
    }

    fn answer(&mut self, question: Question, tick: Tick) -> usize {
        let mode = self.mode;
        match question {
            Question::IsValid => self.token.is_valid().into(),
            Question::SelectFirst => {
                self.select(0);
                0
            }
            Question::SelectNext => {
                self.select_next();
                0
            }
            Question::HaveEntry if matches!(self.selection, Selection::PastLast) => 0,
            Question::HaveEntry => (self.index() < self.token.entries().len()).into(),
            Question::IsSerial => match self.selected() {
                Some(entry) => is_serial(mode, &entry).into(),
                None => matches!(
                    mode,
                    ReadingMode::ReadAllData | ReadingMode::ReadReservation
                )
                .into(),
            },
            Question::CountVisible => self.token.visible(tick),
            Question::HaveVisible => self.token.has_visible(tick).into(),
            Question::CountVisibleInEntry => {
                self.selected().map_or(0, |mut entry| entry.visible(tick))
            }
            Question::FlushOne => self.token.flush_one(),
            Question::FlushOlder => self.flush(tick, 1),
            Question::FlushAll => self.flush(tick, 0),
        }
    }
}

/// A module asks about a token on level 0 while an activity on another level reads with it.
type Handle = Mutex<Reader>;

#[unsafe(no_mangle)]
extern "C" fn dueca_reader_new(options: &TokenOptions, channel_id: &mut Id) -> Option<Box<Handle>> {
    guard(|| {
        let (module, mode) = (
            module::with_id(options.owner)?,
            MODES[usize::from(options.mode)],
        );
        let mut builder = reader_of(
            module.handle.channels(),
            node::class_named(&options.class.text())?,
        )
        .channel(dusime::channel_to_read(&options.channel.text())?)
        .arity(ARITIES[usize::from(options.arity)])
        .mode(mode);
        builder = match options.entry {
            ANY_ENTRY => builder,
            ENTRY_BY_LABEL => builder.label(options.label.text()),
            id => builder.entry(id),
        };
        builder = match options.count {
            0 => builder.keep_seconds(options.seconds),
            depth => builder.keep_items(depth as usize),
        };
        if let Some(aspect) = ASPECTS.get(usize::from(options.aspect)) {
            builder = builder.aspect(*aspect);
        }
        let token = builder.open()?;
        *channel_id = token.channel_id().into();
        let selection = Selection::First;
        Ok(Some(Box::new(Mutex::new(Reader {
            selection,
            mode,
            token,
        }))))
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_reader_free(reader: Option<Box<Handle>>) {
    shield(|| drop(reader));
}

#[unsafe(no_mangle)]
extern "C" fn dueca_reader_trigger(reader: &Handle) -> Option<Box<Source>> {
    shield(|| Some(Box::new(Source::Plain((&reader.lock().token).into()))))
}

#[unsafe(no_mangle)]
extern "C" fn dueca_reader_read(
    reader: &Handle,
    selector: Selector,
    tick: u32,
    item: &mut Item,
) -> bool {
    shield(|| {
        lookahead::uses_value(reader);
        let Some(sample) = reader.lock().read(selector, widen(tick)) else {
            return false;
        };
        *item = Item {
            packed: Bytes::answer(|buffer| sample.pack_any(buffer)),
            class: sample.class(),
            time: sample.time().into(),
            entry: sample.entry(),
            origin: sample.origin().into(),
        };
        true
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_reader_ask(reader: &Handle, question: Question, tick: u32) -> u32 {
    shield(|| reader.lock().answer(question, widen(tick)) as u32)
}

#[unsafe(no_mangle)]
extern "C" fn dueca_reader_entry(reader: &Handle, entry: &mut Entry) -> bool {
    shield(|| {
        reader
            .lock()
            .selected()
            .map(|own| *entry = own.info().into())
            .is_some()
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_reader_data_time(reader: &Handle, is_latest: bool) -> Span {
    let time = |mut entry: OneEntry<'_>| {
        if is_latest {
            entry.latest_time()
        } else {
            entry.oldest_time()
        }
    };
    shield(|| {
        reader
            .lock()
            .selected()
            .and_then(time)
            .unwrap_or_default()
            .into()
    })
}
