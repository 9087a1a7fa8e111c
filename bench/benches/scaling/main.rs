//! How the time of an operation grows when its size is ten times as large.
//!
//! Linear work gives a ratio near 10, and somewhat more when it outgrows a cache. Work that grows
//! with the square of its size gives a ratio near 100.

mod channels;
mod modules;
mod triggers;

use std::time::{Duration, Instant};

use dueca_bench::percentile;

const ROUNDS: usize = 15;
const TARGET: f64 = 30.0;

/// Prepares an operation of the given size, and returns how long the operation itself takes.
type Work = fn(usize) -> Duration;

/// A name, the smaller of the two sizes, and the work.
type Case = (&'static str, usize, Work);

fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

fn measure(&(name, size, work): &Case) {
    let (mut small, mut large) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        small.push(work(size).as_secs_f64() * 1e6);
        large.push(work(10 * size).as_secs_f64() * 1e6);
    }
    // Other processes only ever add time, and they interrupt the longer operation more often.
    let (small, large) = (percentile(&mut small, 0), percentile(&mut large, 0));
    let ratio = large / small;
    let verdict = if ratio <= TARGET { "met" } else { "MISSED" };
    println!(
        "{name:<44}{size:5}: {small:8.1} µs; ten times that: {large:9.1} µs, {ratio:5.1} x; target {TARGET} x, {verdict}"
    );
}

fn main() {
    let wanted: Vec<_> = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with('-'))
        .collect();
    for case in [channels::CASES, triggers::CASES, modules::CASES].concat() {
        if wanted.is_empty() || wanted.iter().any(|word| case.0.contains(word)) {
            measure(&case);
        }
    }
}
