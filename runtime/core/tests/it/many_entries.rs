//! Random use of one channel, against a model that looks at every entry and item for every call.

use dueca::prelude::*;
use fastrand::Rng;

use crate::probe::{Number, number};

const LABELS: [&str; 3] = ["", "a", "b"];
/// Events lie within the least span that an entry keeps, so none expires.
const TICKS: Tick = 12;

struct Writer {
    token: WriteToken<Number>,
    label: &'static str,
    /// The time and the value of each event.
    events: Vec<(Tick, u16)>,
}

impl Writer {
    fn open(node: &Node, random: &mut Rng) -> Self {
        let label = LABELS[random.usize(..LABELS.len())];
        let builder = node.write_token().label(label).aspect(TimeAspect::Events);
        Self {
            token: builder.arity(Arity::OneOrMoreEntries).open().unwrap(),
            label,
            events: Vec::new(),
        }
    }

    fn creation(&self) -> u64 {
        self.token.entry().unwrap().creation
    }

    /// Most events are in order of time, but not all.
    fn write(&mut self, value: u16, random: &mut Rng) {
        let last = self.events.last().map_or(0, |(tick, _)| *tick);
        let tick = match random.u8(..5) {
            0 => random.u64(..TICKS),
            _ => (last + random.u64(..2)).min(TICKS),
        };
        self.token.send(tick, number(value)).unwrap();
        self.events.push((tick, value));
    }
}

struct Reader {
    token: ReadToken<Number>,
    label: &'static str,
    is_single: bool,
    is_serial: bool,
    /// The creation number of each entry, and how many of its events have been read.
    attached: Vec<(u64, usize)>,
    tick: Tick,
}

impl Reader {
    fn open(node: &Node, random: &mut Rng) -> Self {
        let label = LABELS[random.usize(..LABELS.len())];
        let (is_single, is_serial) = (random.u8(..4) == 0, random.u8(..4) > 0);
        let mut builder = node.read_token().label(label);
        if !is_single {
            builder = builder.arity(Arity::OneOrMoreEntries);
        }
        if !is_serial {
            builder = builder.mode(ReadingMode::JumpToMatchTime);
        }
        Self {
            token: builder.open().unwrap(),
            label,
            is_single,
            is_serial,
            attached: Vec::new(),
            tick: TICKS / 2,
        }
    }

    fn follow(&mut self, writers: &[Writer]) {
        let exists = |creation| writers.iter().any(|writer| writer.creation() == creation);
        self.attached.retain(|(creation, _)| exists(*creation));
        for writer in writers {
            let is_wanted = match self.is_single {
                true => self.attached.is_empty() && writer.label == self.label,
                false => self.label.is_empty() || writer.label == self.label,
            };
            let is_new = self
                .attached
                .iter()
                .all(|(old, _)| *old != writer.creation());
            if is_wanted && is_new {
                self.attached.push((writer.creation(), 0));
            }
        }
        assert_eq!(self.token.is_valid(), !self.attached.is_empty());
    }

    fn unread<'a>(&self, place: usize, writers: &'a [Writer]) -> &'a [(Tick, u16)] {
        let (creation, read) = self.attached[place];
        let writer = writers.iter().find(|writer| writer.creation() == creation);
        &writer.unwrap().events[read..]
    }

    fn expect_read(&mut self, place: usize, writers: &[Writer], exact: bool) -> Option<u16> {
        let events = self.unread(place, writers);
        if self.is_serial {
            let (_, value) = events.first().filter(|(tick, _)| *tick <= self.tick)?;
            self.attached[place].1 += 1;
            return Some(*value);
        }
        let fits = |tick| tick == self.tick || (!exact && tick < self.tick);
        let (_, value) = events.iter().rfind(|(tick, _)| fits(*tick))?;
        Some(*value)
    }

    fn expect_visible(&self, place: usize, writers: &[Writer]) -> usize {
        let events = self.unread(place, writers).iter();
        events.filter(|(tick, _)| *tick <= self.tick).count()
    }

    /// Makes one call, and compares its answer. Returns whether it was a joined read with data.
    fn check(&mut self, writers: &[Writer], random: &mut Rng) -> bool {
        let (tick, count) = (self.tick, self.attached.len());
        let visible = (0..count).map(|place| self.expect_visible(place, writers));
        let visible: usize = visible.sum();
        match random.u8(..20) {
            0 => self.tick = random.u64(..=TICKS),
            1 if count > 0 => {
                let place = random.usize(..count);
                let visible = self.expect_visible(place, writers);
                let expected = self.expect_read(place, writers, false);
                let mut entry = self.token.entries().nth(place).unwrap();
                assert_eq!(entry.info().creation, self.attached[place].0);
                assert_eq!(entry.visible(tick), visible);
                assert_eq!(entry.has_visible(tick), visible > 0);
                let sample = entry.read_or_earlier(tick).ok();
                assert_eq!(sample.map(|sample| sample.object), expected);
            }
            2 if count > 0 => {
                let value = self.token.read(tick).ok().map(|sample| sample.object);
                assert_eq!(value, self.expect_read(0, writers, true));
            }
            3 if self.is_serial => {
                let place = (0..count).find(|&place| !self.unread(place, writers).is_empty());
                assert_eq!(self.token.flush_one(), usize::from(place.is_some()));
                if let Some(place) = place {
                    self.attached[place].1 += 1;
                }
            }
            4..8 => assert_eq!(self.token.visible(tick), visible),
            8..12 => assert_eq!(self.token.has_visible(tick), visible > 0),
            _ => {
                let expected = (0..count).find_map(|place| self.expect_read(place, writers, true));
                let sample = self.token.read_joined(tick).ok();
                assert_eq!(sample.map(|sample| sample.object), expected);
                return expected.is_some();
            }
        }
        false
    }
}

#[test]
fn readers_follow_the_model_while_tokens_come_and_go_and_events_are_out_of_order() {
    let mut joined_reads = 0;
    for seed in 0..30 {
        println!("seed {seed}");
        let (node, random) = (Node::new(), &mut Rng::with_seed(seed));
        let mut writers: Vec<_> = (0..5).map(|_| Writer::open(&node, random)).collect();
        let mut readers: Vec<_> = (0..3).map(|_| Reader::open(&node, random)).collect();
        for step in 0..1500 {
            let (writer, reader) = (random.usize(..writers.len()), random.usize(..readers.len()));
            readers.iter_mut().for_each(|one| one.follow(&writers));
            match random.u8(..100) {
                0 if writers.len() > 1 => drop(writers.remove(writer)),
                1 if writers.len() < 8 => writers.push(Writer::open(&node, random)),
                2 => readers[reader] = Reader::open(&node, random),
                3..20 => writers[writer].write(step, random),
                _ => joined_reads += usize::from(readers[reader].check(&writers, random)),
            }
        }
    }
    assert!(joined_reads > 3000, "only {joined_reads} reads had data");
}

#[test]
fn a_stream_counts_the_items_that_have_started() -> Result {
    let node = Node::new();
    let mut writer = node.write_token::<Number>().open()?;
    let mut reader = node.read_token::<Number>().open()?;
    assert!(!reader.has_visible(TimeSpec::END_OF_TIME));
    for start in [10, 20, 40] {
        writer.rewrite(TimeSpec::new(start, start + 10))?;
    }
    assert_eq!(
        [9, 10, 39, 40].map(|tick| reader.visible(tick)),
        [0, 1, 2, 3]
    );
    assert_eq!([9, 10].map(|tick| reader.has_visible(tick)), [false, true]);
    Ok(())
}

#[test]
fn old_events_that_were_out_of_order_expire_without_upsetting_the_count() -> Result {
    let node = Node::new();
    let mut writer = node
        .write_token::<Number>()
        .aspect(TimeAspect::Events)
        .open()?;
    let builder = node.read_token::<Number>().keep_items(1);
    let mut reader = builder.mode(ReadingMode::JumpToMatchTime).open()?;
    for tick in [5, 3, 4, 100, 101, 102] {
        writer.rewrite(tick)?;
    }
    assert_eq!(
        [5, 100, 101, 102].map(|tick| reader.visible(tick)),
        [0, 1, 2, 3]
    );
    assert_eq!(reader.read(101)?.time(), TimeSpec::at(101));
    Ok(())
}
