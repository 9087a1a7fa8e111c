//! Selectors, reading modes and retention.

use dueca::channel::{NoData, Sample};
use dueca::prelude::*;

use crate::probe::{Number, assert_says, assert_warns, node_with, number, span};

/// Writes 1, 2, 3… for the times.
fn write(writer: &mut WriteToken<Number>, times: &str) {
    for time in times.split(' ') {
        let next = writer.previous().object.wrapping_add(1).max(1);
        writer.send(span(time), number(next)).unwrap();
    }
}

fn channel(mode: ReadingMode, times: &str) -> (WriteToken<Number>, ReadToken<Number>) {
    let node = Node::new();
    let aspect = if times.starts_with('@') {
        TimeAspect::Events
    } else {
        TimeAspect::Continuous
    };
    let mut writer = node.write_token().aspect(aspect).open().unwrap();
    let reader = node.read_token().mode(mode).open().unwrap();
    write(&mut writer, times);
    (writer, reader)
}

/// 0 for no data.
fn got(result: Result<Sample<Number>, NoData>) -> u16 {
    result.map_or(0, |sample| sample.object)
}

const STREAM: &str = "[100,110) [110,120) [150,160)";
const EVENTS: &str = "@100 @100 @105";

#[test]
fn a_stream_is_looked_up_by_the_start_of_the_request() {
    for mode in [ReadingMode::JumpToMatchTime, ReadingMode::AdaptEventStream] {
        let (_writer, mut reader) = channel(mode, STREAM);
        let ticks = [115, 115, 100, 130, 90, 170, Tick::MAX];
        assert_eq!(
            ticks.map(|tick| got(reader.read(tick))),
            [2, 2, 1, 0, 0, 0, 0]
        );
        assert_eq!(
            ticks.map(|tick| got(reader.read_joined(tick))),
            [2, 2, 1, 0, 0, 0, 0]
        );
        assert_eq!(
            ticks.map(|tick| got(reader.read_or_earlier(tick))),
            [2, 2, 1, 0, 0, 3, 3]
        );
        assert_eq!(
            reader.read(span("[115,500)")).unwrap().time(),
            span("[110,120)")
        );
        assert_says(
            reader.read(span("[130,140)")).unwrap_err(),
            &["`GlobalId://test` has no data for [130,140)"],
        );
    }
}

#[test]
fn events_by_time_give_the_newest_each_time() {
    let (_writer, mut reader) = channel(ReadingMode::JumpToMatchTime, EVENTS);
    let ticks = [100, 100, 103, 105, 99];
    assert_eq!(ticks.map(|tick| got(reader.read(tick))), [2, 2, 0, 3, 0]);
    assert_eq!(
        ticks.map(|tick| got(reader.read_or_earlier(tick))),
        [2, 2, 2, 3, 0]
    );
}

#[test]
fn serial_events_come_once_each_and_not_ahead_of_time() {
    for mode in [ReadingMode::ReadAllData, ReadingMode::AdaptEventStream] {
        let (_writer, mut reader) = channel(mode, EVENTS);
        assert_eq!(got(reader.latest()), 3);
        assert_eq!(
            [100, 100, 100, 110, 110].map(|tick| got(reader.read(TimeSpec::new(tick, tick + 10)))),
            [1, 2, 0, 3, 0]
        );
    }
}

#[test]
fn a_serial_stream_gives_stale_items_only_on_request() {
    let (_writer, mut reader) = channel(ReadingMode::ReadAllData, STREAM);
    assert_eq!([90, 115, 105].map(|tick| got(reader.read(tick))), [0, 0, 1]);
    assert_eq!(
        [130, 130, 150, 200].map(|tick| got(reader.read_or_earlier(tick))),
        [2, 0, 3, 0]
    );
}

#[test]
fn a_join_drains_one_entry_after_the_other_and_goes_back_for_new_data() -> Result {
    let node = Node::new();
    let open = || {
        node.write_token::<Number>()
            .aspect(TimeAspect::Events)
            .arity(Arity::OneOrMoreEntries)
            .open()
    };
    let (mut a, mut b) = (open()?, open()?);
    let mut reader = node
        .read_token::<Number>()
        .arity(Arity::OneOrMoreEntries)
        .open()?;
    write(&mut b, "@1 @2");
    a.send(5, number(50))?;
    assert_eq!(
        (
            reader.visible(9),
            [(); 2].map(|()| got(reader.read_joined(9)))
        ),
        (3, [50, 1])
    );
    a.send(6, number(60))?;
    assert_eq!([(); 3].map(|()| got(reader.read_joined(9))), [60, 2, 0]);
    Ok(())
}

#[test]
fn counts_and_times_are_exact_and_empty_without_data() -> Result {
    let node = Node::new();
    let (_writer, mut empty) = (
        node.write_token::<Number>().open()?,
        node.read_token::<Number>().open()?,
    );
    assert_eq!(
        (
            empty.visible(Tick::MAX),
            empty.oldest_time(),
            empty.latest_time()
        ),
        (0, None, None)
    );

    for (mode, visible, oldest) in [
        (ReadingMode::JumpToMatchTime, [0, 1, 2, 3], "[100,110)"),
        (ReadingMode::ReadAllData, [0, 0, 1, 2], "[110,120)"),
    ] {
        let (_writer, mut reader) = channel(mode, STREAM);
        reader.read(100)?;
        assert_eq!(
            [99, 100, 149, 150].map(|tick| reader.visible(tick)),
            visible
        );
        assert_eq!(
            [reader.oldest_time(), reader.latest_time()],
            [oldest, "[150,160)"].map(span).map(Some)
        );
    }
    Ok(())
}

#[test]
fn flushes_skip_unread_items_of_serial_readers_only() {
    for (mode, expected) in [
        (ReadingMode::ReadAllData, [1, 3, 0, 1, 0]),
        (ReadingMode::JumpToMatchTime, [0; 5]),
    ] {
        let (_writer, mut reader) = channel(mode, "@1 @2 @3 @4 @5");
        assert_eq!(
            [
                reader.flush_one(),
                reader.flush_older(),
                reader.flush_older(),
                reader.flush_all(),
                reader.flush_one()
            ],
            expected
        );
    }
}

#[test]
fn data_is_kept_for_the_longest_span_or_depth_that_was_asked() -> Result {
    let node = node_with(|config| config.increment = 1);
    let reader = || node.read_token::<Number>();
    for (builder, oldest) in [
        (reader().keep_seconds(0.0), "[80,90)"),
        (reader().keep_seconds(0.5), "[50,60)"),
        (reader().keep_items(7), "[30,40)"),
    ] {
        let mut writer = node.write_token::<Number>().open()?;
        drop(builder.open()?);
        let mut modest = reader().keep_items(1).open()?;
        (0..=10).try_for_each(|step| writer.rewrite(span("[0,10)") + 10 * step))?;
        assert_eq!(modest.oldest_time(), Some(span(oldest)));
    }
    Ok(())
}

#[test]
fn a_sample_stays_as_it_is_while_its_item_expires_and_its_channel_goes() -> Result {
    let (mut writer, mut reader) = channel(ReadingMode::JumpToMatchTime, "[0,1000)");
    let sample = reader.read(0)?;
    for step in 1..100 {
        writer.write(span("[0,1000)") + 1000 * step)?.object += 1;
    }
    assert_eq!((got(reader.read(0)), sample.object), (0, 1));
    drop((writer, reader));
    assert_eq!(std::thread::spawn(move || sample.object).join().unwrap(), 1);
    Ok(())
}

#[test]
fn a_serial_reader_holds_items_back_and_frees_those_it_has_read() -> Result {
    let node = Node::new();
    let mut writer = node
        .write_token::<Number>()
        .aspect(TimeAspect::Events)
        .open()?;
    let (mut serial, mut by_time) = (
        node.read_token::<Number>().open()?,
        node.read_token::<Number>()
            .mode(ReadingMode::JumpToMatchTime)
            .open()?,
    );
    write(&mut writer, "@0 @10000 @20000 @30000");
    assert_eq!(by_time.visible(Tick::MAX), 4);
    assert_eq!([(); 4].map(|()| got(serial.read(Tick::MAX))), [1, 2, 3, 4]);
    write(&mut writer, "@40000");
    assert_eq!(by_time.visible(Tick::MAX), 2);
    Ok(())
}

#[test]
fn reservations_keep_everything_for_late_readers() -> Result {
    let node = Node::new();
    let mut writer = node
        .write_token::<Number>()
        .aspect(TimeAspect::Events)
        .reservations(2)
        .open()?;
    write(&mut writer, "@0 @10000 @20000");
    let first_read = |mode| {
        got(node
            .read_token::<Number>()
            .mode(mode)
            .open()
            .unwrap()
            .read(Tick::MAX))
    };
    for (time, mode) in [
        ("@30000", ReadingMode::ReadAllData),
        ("@40000", ReadingMode::ReadReservation),
        ("@50000", ReadingMode::ReadReservation),
    ] {
        write(&mut writer, time);
        assert_eq!(first_read(mode), 1);
    }
    write(&mut writer, "@60000");
    assert_eq!(first_read(ReadingMode::ReadAllData), 6);
    Ok(())
}

#[test]
fn removing_a_reader_or_an_entry_with_many_unread_items_warns() -> Result {
    for reader_goes in [true, false] {
        let mut node = Node::new();
        let mut writer = Some(
            node.write_token::<Number>()
                .aspect(TimeAspect::Events)
                .open()?,
        );
        let mut reader = Some(node.read_token::<Number>().open()?);
        (0..1001).try_for_each(|tick| writer.as_mut().unwrap().rewrite(tick))?;
        node.messages();
        drop((
            reader.take_if(|_| reader_goes),
            writer.take_if(|_| !reader_goes),
        ));
        assert_warns(
            &mut node,
            &["`the test` leaves 1001 items of `GlobalId://test` unread"],
        );
    }
    Ok(())
}
