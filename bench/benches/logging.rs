//! What a log point costs the thread that reaches it.

use std::fmt::Write;
use std::hint::black_box;
use std::time::Instant;

use arrayvec::ArrayString;
use dueca::prelude::*;
use dueca_bench::{percentile, report};

/// Under the throttle, so that every message is kept.
const BATCH: u32 = 90;
const ROUNDS: usize = 5001;

/// By case, the nanoseconds of each round.
#[derive(Default)]
struct Talker([Vec<f64>; 5]);

fn timed(times: u32, mut work: impl FnMut(f64, u32)) -> f64 {
    let start = Instant::now();
    (0..times).for_each(|number| work(black_box(1042.37), black_box(1000 + number)));
    start.elapsed().as_nanos() as f64 / f64::from(times)
}

fn format(text: std::fmt::Arguments<'_>) {
    let mut buffer = ArrayString::<256>::new();
    buffer.write_fmt(text).unwrap();
    black_box(&buffer);
}

impl Module for Talker {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        setup.activity("talk", setup.clock(), |talker, _| {
            let figures = [
                timed(100 * BATCH, |x, n| debug!("altitude {x:.1} m in cycle {n}")),
                timed(BATCH, |x, n| warn!("altitude {x:.1} m in cycle {n}")),
                timed(BATCH, |x, n| {
                    format(format_args!("altitude {x:.1} m in cycle {n}"))
                }),
                timed(BATCH, |_, n| warn!("no answer from port {n}")),
                timed(BATCH, |_, n| {
                    format(format_args!("no answer from port {n}"))
                }),
            ];
            talker
                .0
                .iter_mut()
                .zip(figures)
                .for_each(|(all, one)| all.push(one));
            Ok(())
        });
        Ok(Self::default())
    }
}

fn main() -> Result {
    let mut node = Node::new();
    let talker = node.module::<Talker>("talker").add()?;
    node.advance()?;
    for _ in 0..ROUNDS {
        node.step()?;
        assert_eq!(node.messages().len(), 2 * BATCH as usize);
    }
    let [off, on, formatting, short, short_formatting] = node
        .get(talker)
        .0
        .each_mut()
        .map(|rounds| percentile(rounds, 50));
    node.stop()?;
    node.messages();
    report("log point that is off", off, ("a nanosecond", 1.0), 2.0);
    report(
        "log point, a float and an integer",
        on,
        ("formatting", formatting),
        2.0,
    );
    report(
        "log point, one integer",
        short,
        ("formatting", short_formatting),
        2.0,
    );
    Ok(())
}
