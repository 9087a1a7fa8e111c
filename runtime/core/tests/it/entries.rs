//! Which tokens meet, and when they are valid.

use dueca::channel::{EntryChange, Packing, Transport, WriteError};
use dueca::dco::reflect::View;
use dueca::dco::{AnyDco, Dco};
use dueca::prelude::*;
use dueca_conformance::written::{AircraftState, Motion, Pose};

use crate::probe::{Log, Number, add, assert_says, assert_warns, number, settle, span};

fn sharing(node: &Node, label: &str) -> WriteToken<Number> {
    node.write_token()
        .arity(Arity::OneOrMoreEntries)
        .label(label)
        .open()
        .unwrap()
}

fn ids(reader: &mut ReadToken<Number>) -> Vec<u16> {
    reader.entries().map(|entry| entry.info().id).collect()
}

#[test]
fn a_default_name_has_the_class_the_entity_and_the_part() -> Result {
    let mut node = Node::new();
    let (sender, names) = std::sync::mpsc::channel();
    let builder = node
        .module::<crate::probe::Probe>("probe")
        .entity("ph-lab")
        .part("left/wing");
    builder.add_with(Some(Box::new(move |setup| {
        sender
            .send(
                [
                    setup.name(),
                    setup.read_token::<Pose>().open().unwrap().channel(),
                ]
                .map(String::from),
            )
            .unwrap()
    })))?;
    assert_eq!(
        names.recv()?,
        ["probe://ph-lab/left/wing", "Pose://ph-lab/left/wing"]
    );
    assert_says(
        node.read_token::<Pose>()
            .channel("Pose")
            .open()
            .unwrap_err(),
        &["`Pose` is not", "`Pose://test`"],
    );
    assert_says(
        node.read_token::<dyn AnyDco>().open().unwrap_err(),
        &["needs a channel"],
    );
    Ok(())
}

#[test]
fn an_exclusive_writer_shares_with_nobody_until_it_goes() -> Result {
    let node = Node::new();
    let exclusive = || node.write_token::<Number>().open().unwrap();
    let first = exclusive();
    assert_eq!(
        [
            first.is_valid(),
            exclusive().is_valid(),
            sharing(&node, "").is_valid()
        ],
        [true, false, false]
    );
    assert!(matches!(
        exclusive().rewrite(span("[0,1)")),
        Err(WriteError::InvalidToken(_))
    ));
    let _keeps_the_channel = node.read_token::<Number>().open()?;
    drop(first);
    let shared = sharing(&node, "");
    assert_eq!(
        [
            shared.is_valid(),
            sharing(&node, "").is_valid(),
            exclusive().is_valid()
        ],
        [true, true, false]
    );
    drop(shared);
    assert!(exclusive().is_valid());
    assert!(
        node.write_token::<Number>()
            .arity(Arity::ZeroOrMoreEntries)
            .open()
            .is_err()
    );
    Ok(())
}

#[test]
fn all_writers_of_a_channel_use_one_transport() -> Result {
    let mut node = Node::new();
    let _regular = sharing(&node, "");
    let bulk = node
        .write_token::<Number>()
        .multi_stream()
        .transport(Transport::Bulk)
        .open()?;
    settle(&mut node);
    assert!(!bulk.is_valid());
    assert_warns(&mut node, &["`Bulk`", "`Regular`"]);
    Ok(())
}

#[test]
fn a_readers_arity_says_how_many_entries_it_takes_and_needs() -> Result {
    for (arity, valid_alone, attached) in [
        (Arity::OnlyOneEntry, false, &[0][..]),
        (Arity::OneOrMoreEntries, false, &[0, 1]),
        (Arity::ZeroOrOneEntries, true, &[0]),
        (Arity::ZeroOrMoreEntries, true, &[0, 1]),
    ] {
        let node = Node::new();
        let mut reader = node.read_token::<Number>().arity(arity).open()?;
        assert_eq!(
            (reader.is_valid(), reader.latest().is_ok()),
            (valid_alone, false)
        );
        let writers = [sharing(&node, ""), sharing(&node, "")];
        assert_eq!((reader.is_valid(), &*ids(&mut reader)), (true, attached));
        drop(writers);
        assert_eq!((reader.is_valid(), ids(&mut reader)), (valid_alone, vec![]));
    }
    Ok(())
}

#[test]
fn a_label_or_an_id_picks_entries_whoever_came_first() {
    for readers_first in [true, false] {
        let node = Node::new();
        let (one, all) = (
            || node.read_token::<Number>(),
            || node.read_token::<Number>().arity(Arity::OneOrMoreEntries),
        );
        let open = || {
            [
                one().label("b"),
                all().label("b"),
                all().label(""),
                all().entry(2),
                one().label(""),
            ]
            .map(|builder| builder.open().unwrap())
        };
        let early = readers_first.then(open);
        let _writers = ["a", "b", "b"].map(|label| sharing(&node, label));
        let attached = early.unwrap_or_else(open).each_mut().map(ids);
        assert_eq!(
            attached,
            [vec![1], vec![1, 2], vec![0, 1, 2], vec![2], vec![]]
        );
    }
}

#[test]
fn a_reused_id_keeps_nothing_of_the_old_entry() -> Result {
    let node = Node::new();
    let mut reader = node
        .read_token::<Number>()
        .entry(0)
        .mode(ReadingMode::ReadAllData)
        .open()?;
    let (mut old, _other) = (sharing(&node, "old"), sharing(&node, "other"));
    old.send(span("[0,10)"), number(1))?;
    old.send(span("[10,20)"), number(2))?;
    let (kept, creation) = (reader.read(0)?, old.entry().unwrap().creation);
    drop(old);

    let mut new = sharing(&node, "new");
    assert_eq!(
        (
            new.entry().unwrap().id,
            *new.previous(),
            reader.visible(100)
        ),
        (0, Number::default(), 0)
    );
    assert_ne!(new.entry().unwrap().creation, creation);
    new.send(span("[0,10)"), number(3))?;
    assert_eq!((reader.read(0)?.object, kept.object), (3, 1));
    Ok(())
}

#[test]
fn an_entry_tells_its_options_and_its_real_writer() -> Result {
    let mut node = Node::new();
    let mut writers = ["first", "second"].map(|name| {
        add(&mut node, name, move |setup| {
            setup
                .write_token::<Number>()
                .multi_stream()
                .packing(Packing::MixedPacking)
                .label(name)
                .open()
                .unwrap()
        })
    });
    let mut reader = node.read_token::<Number>().multi_stream().open()?;
    writers
        .iter_mut()
        .try_for_each(|writer| writer.rewrite(span("[0,10)")))?;
    for (id, mut entry) in (0..).zip(reader.entries()) {
        let (sample, info) = (entry.read(0)?, entry.info());
        assert_eq!(*info.writer, format!("{}://test", info.label));
        assert_eq!(
            (sample.entry(), sample.origin(), info.origin.object),
            (id, info.origin, id)
        );
        assert_eq!(
            (info.class.name(), info.aspect, info.packing),
            ("GlobalId", TimeAspect::Continuous, Packing::MixedPacking)
        );
    }
    assert_eq!(ids(&mut reader), [0, 1]);
    Ok(())
}

#[test]
fn a_child_is_read_as_any_of_its_parents() -> Result {
    let node = Node::new();
    let mut writer = node
        .write_token::<AircraftState>()
        .channel("Pose://test")
        .open()?;
    let (mut pose, mut motion) = (
        node.read_token::<Pose>().open()?,
        node.read_token::<Motion>().channel("Pose://test").open()?,
    );
    let mut state = writer.write(span("[0,10)"))?;
    (state.position[2], state.rates[0]) = (-900.0, 0.5);
    drop(state);
    assert_eq!(
        (pose.read(0)?.position[2], motion.read(0)?.rates[0]),
        (-900.0, 0.5)
    );
    assert_eq!(pose.read(0)?.written().class().name(), "AircraftState");
    Ok(())
}

#[test]
fn a_mismatch_names_both_classes_and_both_modules() {
    let mut node = Node::new();
    let _writer = add(&mut node, "model", |setup| {
        setup
            .write_token::<Pose>()
            .channel("Motion://test")
            .open()
            .unwrap()
    });
    let reader = add(&mut node, "platform", |setup| {
        setup.read_token::<Motion>().open().unwrap()
    });
    settle(&mut node);
    assert!(!reader.is_valid());
    assert_warns(
        &mut node,
        &[
            "`platform://test` reads `Motion`",
            "`model://test` writes `Pose`",
        ],
    );
}

#[test]
fn events_and_streams_do_not_meet_whoever_came_first() -> Result {
    let aspects = [TimeAspect::Events, TimeAspect::Continuous];
    for (reads, writes, reader_first) in [(0, 1, true), (0, 1, false), (1, 0, true), (1, 0, false)]
    {
        let mut node = Node::new();
        let open = || {
            node.read_token::<Number>()
                .aspect(aspects[reads])
                .open()
                .unwrap()
        };
        let early = reader_first.then(open);
        let _writer = node
            .write_token::<Number>()
            .aspect(aspects[writes])
            .open()?;
        let reader = early.unwrap_or_else(open);
        settle(&mut node);
        assert!(!reader.is_valid());
        assert_warns(&mut node, &["events", "a stream", "same aspect"]);
    }
    Ok(())
}

#[test]
fn when_valid_fires_once() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let (reads, writes) = (
        log.body(|cycle| format!("reader{}", cycle.time())),
        log.body(|cycle| format!("writer{}", cycle.time())),
    );
    let _tokens = add(&mut node, "probe", |setup| {
        let (reader, writer) = (
            setup.read_token::<Number>().open().unwrap(),
            setup.write_token::<Pose>().open().unwrap(),
        );
        setup.callback("reader", reader.when_valid(), reads);
        setup.callback("writer", writer.when_valid(), writes);
        (reader, writer)
    });
    for expected in ["writer@0", "reader@0", ""] {
        settle(&mut node);
        assert_eq!(log.take(), expected);
        drop(node.write_token::<Number>().open()?);
    }
    Ok(())
}

#[test]
fn a_watcher_reports_what_is_there_and_then_each_change() -> Result {
    let (mut node, log) = (Node::new(), Log::default());
    let (first, own) = (sharing(&node, "a"), log.clone());
    add(&mut node, "probe", |setup| {
        let mut watcher = setup.channels().watch("GlobalId://test").unwrap();
        setup.callback("watch", watcher.when_changed(), move |_, _| {
            own.add(match watcher.check_change().unwrap() {
                EntryChange::Added(entry) => format!("+{}{}", entry.label, entry.id),
                EntryChange::Removed(entry) => format!("-{}{}", entry.label, entry.id),
            });
            Ok(())
        })
    });
    let _second = sharing(&node, "b");
    drop(first);
    drop(sharing(&node, "c"));
    node.run_for(0.0)?;
    assert_eq!(log.take(), "+a0 +b1 -a0 +c0 -c0");
    Ok(())
}

#[test]
fn tokens_work_without_the_compile_time_type() -> Result {
    let node = Node::new();
    let mut writer = node
        .channels()
        .write_token_of(AircraftState::CLASS)
        .open()?;
    let mut any = node
        .read_token::<dyn AnyDco>()
        .channel(writer.channel())
        .open()?;
    let mut typed = node.read_token::<AircraftState>().open()?;
    writer
        .write(span("[0,10)"))?
        .member_mut("airspeed")
        .unwrap()
        .set(View::F32(51.5))?;
    assert_eq!(typed.read(0)?.airspeed, 51.5);
    assert_eq!(
        any.read(0)?.member("airspeed").unwrap().view().as_f64(),
        Some(51.5)
    );
    Ok(())
}

#[test]
fn tokens_name_their_holder_and_their_channel() -> Result {
    let mut node = Node::new();
    let [mut one, two] = ["one", "two"].map(|name| {
        crate::probe::add(&mut node, name, move |setup| {
            setup
                .write_token::<Number>()
                .channel(format!("Number://{name}"))
                .open()
                .unwrap()
        })
    });
    let mut reader = crate::probe::add(&mut node, "reader", |setup| {
        setup
            .read_token::<Number>()
            .channel("Number://one")
            .open()
            .unwrap()
    });
    one.rewrite(TimeSpec::new(0, 1))?;
    assert_eq!(reader.latest()?.origin(), one.holder());
    assert_eq!(
        [one.holder(), two.holder(), reader.holder()].map(|id| id.object),
        [0, 1, 2]
    );
    assert_eq!(reader.channel_id(), one.channel_id());
    assert_ne!(two.channel_id(), one.channel_id());
    Ok(())
}
