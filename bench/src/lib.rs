//! Timing for benchmarks whose targets are ratios.
//!
//! The machine's speed varies from second to second. So the cases of one comparison take turns, in
//! many short batches, and each gets the median of its own. The usual harnesses run one case after
//! the other, and report no ratios.

use std::time::{Duration, Instant};

const ROUNDS: usize = 101;
const BATCH: Duration = Duration::from_millis(2);

/// Does its work the given number of times.
pub type Case<'a> = Box<dyn FnMut(u64) + 'a>;

/// A case that repeats `work`.
pub fn case<'a>(mut work: impl FnMut() + 'a) -> Case<'a> {
    Box::new(move |times| (0..times).for_each(|_| work()))
}

/// The nanoseconds that each case takes once.
pub fn compare<const N: usize>(mut cases: [Case<'_>; N]) -> [f64; N] {
    let time = |case: &mut Case<'_>, times| {
        let start = Instant::now();
        case(times);
        start.elapsed()
    };
    let batches = cases.each_mut().map(|case| {
        (0..)
            .map(|power| 1 << power)
            .find(|&times| time(case, times) > BATCH)
            .unwrap_or(1)
    });
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..ROUNDS {
        for index in 0..N {
            // The other cases have pushed this one out of the caches.
            cases[index](1);
            samples[index].push(
                time(&mut cases[index], batches[index]).as_nanos() as f64 / batches[index] as f64,
            );
        }
    }
    samples.map(|mut samples| percentile(&mut samples, 50))
}

/// The value that `percent` of the samples lie below.
pub fn percentile(samples: &mut [f64], percent: usize) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() * percent / 100).min(samples.len() - 1)]
}

/// Prints a figure in nanoseconds, and whether it is within `target` times its `base`.
pub fn report(what: &str, nanoseconds: f64, (base_name, base): (&str, f64), target: f64) {
    let ratio = nanoseconds / base;
    let verdict = if ratio <= target { "met" } else { "MISSED" };
    println!(
        "{what:<44}{nanoseconds:9.1} ns  {ratio:5.2} x {base_name} ({base:.1} ns); target {target} x, {verdict}"
    );
}
