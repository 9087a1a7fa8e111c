//! Many channels, entries, readers, events or writers of a queue.

use std::time::Duration;

use dueca::dco::GlobalId as Number;
use dueca::prelude::*;
use dueca::queue::Queue;

use crate::{Case, timed};

pub(crate) const CASES: &[Case] = &[
    ("channels: open and close", 200, many_channels),
    ("entries: open and close", 200, many_entries),
    ("entries: each with a reader by label", 200, labelled_pairs),
    ("entries: the cycle after one has come", 100, after_an_entry),
    ("entries: drain with read_joined", 100, |size| {
        drain(size, 1, |reader| while reader.read_joined(5).is_ok() {})
    }),
    ("entries: drain with visible", 100, |size| {
        drain(size, 1, while_visible)
    }),
    ("entries: drain with has_visible", 100, |size| {
        drain(size, 1, |reader| {
            while reader.has_visible(5) {
                reader.read_joined(5).unwrap();
            }
        })
    }),
    ("readers: open and close", 200, many_readers),
    ("readers: one event for each", 100, serial_readers),
    ("events: drain with visible", 500, |size| {
        drain(1, size, while_visible)
    }),
    ("events: read each by its time", 500, events_by_time),
    ("queue: one item of each writer", 100, queue_writers),
];

fn event_writer(node: &Node, label: &str) -> WriteToken<Number> {
    let builder = node.write_token().label(label).aspect(TimeAspect::Events);
    builder.arity(Arity::OneOrMoreEntries).open().unwrap()
}

fn event_writers(node: &Node, count: usize) -> Vec<WriteToken<Number>> {
    (0..count).map(|_| event_writer(node, "")).collect()
}

fn reader_of_all(node: &Node) -> ReadToken<Number> {
    let builder = node.read_token().arity(Arity::ZeroOrMoreEntries);
    builder.open().unwrap()
}

fn readers_of_all(node: &Node, count: usize) -> Vec<ReadToken<Number>> {
    (0..count).map(|_| reader_of_all(node)).collect()
}

fn write_each(writers: &mut [WriteToken<Number>], tick: Tick) {
    for writer in writers {
        writer.rewrite(tick).unwrap();
    }
}

fn many_channels(count: usize) -> Duration {
    let node = Node::new();
    let open = |number| {
        let name = format!("Number://bench/{number}");
        let writer = node.write_token::<Number>().channel(&name).open().unwrap();
        let reader = node.read_token::<Number>().channel(&name).open().unwrap();
        (writer, reader)
    };
    timed(|| drop(Vec::from_iter((0..count).map(open))))
}

fn many_entries(count: usize) -> Duration {
    let node = Node::new();
    let _reader = reader_of_all(&node);
    timed(|| drop(event_writers(&node, count)))
}

fn many_readers(count: usize) -> Duration {
    let node = Node::new();
    let _writer = event_writer(&node, "");
    timed(|| drop(readers_of_all(&node, count)))
}

fn labelled_pairs(count: usize) -> Duration {
    let node = Node::new();
    let open = |number: usize| {
        let label = number.to_string();
        let reader = node.read_token::<Number>().label(&label).open().unwrap();
        (event_writer(&node, &label), reader)
    };
    timed(|| drop(Vec::from_iter((0..count).map(open))))
}

fn after_an_entry(entries: usize) -> Duration {
    let node = Node::new();
    let mut writers = event_writers(&node, entries);
    let _readers = readers_of_all(&node, 5);
    write_each(&mut writers, 0);
    let _new = event_writer(&node, "");
    timed(|| write_each(&mut writers, 100))
}

/// Gives each entry `events` events at tick 5, and times how `read_all` takes them.
fn drain(entries: usize, events: usize, read_all: fn(&mut ReadToken<Number>)) -> Duration {
    let mut node = Node::new();
    let mut writers = event_writers(&node, entries);
    let mut reader = reader_of_all(&node);
    for _ in 0..events {
        write_each(&mut writers, 5);
    }
    // A long burst earns a warning, which would be printed among the figures.
    node.messages();
    let time = timed(|| read_all(&mut reader));
    assert_eq!(reader.flush_all(), 0);
    time
}

fn while_visible(reader: &mut ReadToken<Number>) {
    while reader.visible(5) > 0 {
        reader.read_joined(5).unwrap();
    }
}

fn serial_readers(count: usize) -> Duration {
    let node = Node::new();
    let mut writer = event_writer(&node, "");
    let mut readers = readers_of_all(&node, count);
    timed(|| {
        for _ in 0..2 {
            writer.rewrite(5).unwrap();
            for reader in &mut readers {
                reader.read(5).unwrap();
            }
        }
    })
}

fn events_by_time(count: usize) -> Duration {
    let node = Node::new();
    let mut writer = event_writer(&node, "");
    let builder = node.read_token::<Number>().keep_items(count);
    let mut reader = builder.mode(ReadingMode::JumpToMatchTime).open().unwrap();
    for tick in 0..count as Tick {
        writer.rewrite(tick).unwrap();
    }
    timed(|| {
        for tick in 0..count as Tick {
            reader.read(tick).unwrap();
        }
    })
}

fn queue_writers(count: usize) -> Duration {
    let mut queue = Queue::new(1);
    let mut writers: Vec<_> = (0..count).map(|_| queue.writer()).collect();
    timed(|| {
        for writer in &mut writers {
            writer.push(0);
        }
        while queue.pop().is_some() {}
    })
}
