//! A node as a simulator runs it: in the run mode `Multi`, on the real clock.

mod chain;
mod lateness;

use dueca::Result;
use dueca_bench::{percentile, report};
use rustix::thread::{CpuSet, sched_getaffinity};

/// The runtime and the floor take turns this many times, for a second each.
const ROUNDS: usize = 7;

fn hop() -> Result {
    for hertz in [100, 1000] {
        let (mut ours, mut floor) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            ours.push(chain::hop(hertz as f64, hertz, &[None])?);
            floor.push(chain::floor(hertz as f64, hertz));
        }
        let (ours, floor) = (percentile(&mut ours, 50), percentile(&mut floor, 50));
        report(
            &format!("hop at {hertz} Hz"),
            ours,
            ("a copy into a ring", floor),
            2.5,
        );
    }
    Ok(())
}

fn two_cores() -> Result {
    let allowed = sched_getaffinity(None)?;
    let cores = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core));
    match Vec::from_iter(cores.take(2))[..] {
        [first, second] => {
            let [apart, together] =
                [second, first].map(|other| chain::hop(100.0, 300, &[Some(first), Some(other)]));
            println!(
                "hop between two levels at 100 Hz: {:.0} ns on two cores, {:.0} ns on one",
                apart?, together?
            );
        }
        _ => println!("the hop between two cores needs two cores"),
    }
    Ok(())
}

fn worst_lateness() -> Result {
    let all = lateness::under_load(60_000)
        .map_err(|error| error.help("this needs real-time priorities; see `dueca doctor`"))?;
    for (name, mut late) in ["a level", "clock_nanosleep"].into_iter().zip(all) {
        let worst = late.iter().copied().fold(0.0, f64::max) / 1e3;
        let [median, high] = [50, 99].map(|percent| percentile(&mut late, percent) / 1e3);
        println!(
            "lateness of {name} over a minute: median {median:.0} µs, 99th percentile {high:.0} µs, worst {worst:.0} µs"
        );
    }
    Ok(())
}

fn main() -> Result {
    let sections: [(_, fn() -> Result); 3] = [
        ("hop", hop),
        ("two-cores", two_cores),
        ("lateness", worst_lateness),
    ];
    let wanted = Vec::from_iter(
        std::env::args()
            .skip(1)
            .filter(|word| !word.starts_with('-')),
    );
    for (name, section) in sections {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            section()?;
        }
    }
    Ok(())
}
