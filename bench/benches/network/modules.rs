//! The modules of the benchmark's nodes. Each prints its figure on stdout.

use dueca::channel::{Packing, Transport};
use dueca::dco::NameSet;
use dueca::prelude::*;
use dueca_bench::percentile;
use dueca_conformance::written::{AircraftState, SensorFrame};

use crate::Trips;

pub(super) fn register(registry: &mut Registry) {
    registry.module::<Player>("player");
    registry.module::<Writer>("writer");
    registry.module::<Reader>("reader");
    registry.module::<Sensors>("sensors");
    registry.module::<Hog>("hog");
}

/// Returns each event to the other player. Part `0` starts, and keeps the time.
struct Player {
    input: ReadToken<AircraftState>,
    output: WriteToken<AircraftState>,
    trips: Option<Trips>,
}

impl Module for Player {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        let is_first = setup.part() == "0";
        let input = setup
            .read_token()
            .channel(format!("AircraftState://e/{}", u8::from(is_first)))
            .open()?;
        let output = setup
            .write_token()
            .aspect(TimeAspect::Events)
            .transport(Transport::HighPriority);
        setup.activity("return", &input, |player, cycle| {
            let ball = player.input.read(cycle)?;
            match player.trips.as_mut().is_none_or(Trips::go_on) {
                true => Ok(player.output.send(cycle, AircraftState::clone(&ball))?),
                false => std::process::exit(0),
            }
        });
        setup.activity("serve", setup.clock(), move |player, cycle| {
            match is_first && cycle.time().start() == 1000 {
                true => Ok(player.output.rewrite(cycle)?),
                false => Ok(()),
            }
        });
        Ok(Self {
            input,
            output: output.open()?,
            trips: is_first.then(Trips::default),
        })
    }
}

struct Writer(WriteToken<AircraftState>);

impl Module for Writer {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        setup.activity("write", setup.clock(), |writer, cycle| {
            Ok(writer.0.rewrite(cycle)?)
        });
        Ok(Self(
            setup
                .write_token()
                .transport(Transport::HighPriority)
                .open()?,
        ))
    }
}

/// Prints how many values it has read, and the median and the 99th percentile of their age, in ns.
struct Reader(ReadToken<AircraftState>, Vec<f64>);

impl Module for Reader {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        let input = setup.read_token().mode(ReadingMode::ReadAllData).open()?;
        setup.activity("read", &input, |reader, cycle| {
            reader.0.read(cycle)?;
            reader.1.push(cycle.elapsed().as_nanos() as f64);
            Ok(())
        });
        Ok(Self(input, Vec::new()))
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let [median, high] = [50, 99].map(|percent| percentile(&mut self.1, percent));
        println!("{} {median} {high}", self.1.len());
    }
}

/// On node 0 it writes, and changes one value in a hundred. On the other it reads.
enum Sensors {
    Writing(WriteToken<SensorFrame>, fastrand::Rng),
    Reading(#[allow(dead_code)] ReadToken<SensorFrame>),
}

impl Module for Sensors {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        if setup.part() != "0" {
            return Ok(Self::Reading(
                setup.read_token().channel("SensorFrame://e/0").open()?,
            ));
        }
        setup.activity("sense", setup.clock(), |sensors, cycle| {
            if let Self::Writing(output, random) = sensors {
                let values = &mut output.write(cycle)?.samples;
                for _ in 0..values.len().div_ceil(100) {
                    let index = random.usize(..values.len());
                    values[index] = random.f32();
                }
            }
            Ok(())
        });
        Ok(Self::Writing(
            setup.write_token().packing(Packing::MixedPacking).open()?,
            fastrand::Rng::with_seed(1),
        ))
    }
}

/// On node 0 it writes 10 MB of bulk at each cycle. On the other it reads them.
struct Hog(#[allow(dead_code)] Option<ReadToken<NameSet>>);

impl Module for Hog {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        if setup.part() != "0" {
            return Ok(Self(Some(
                setup.read_token().channel("NameSet://e/0").open()?,
            )));
        }
        let mut output = setup
            .write_token::<NameSet>()
            .transport(Transport::Bulk)
            .open()?;
        setup.activity("load", setup.clock(), move |_, cycle| {
            Ok(output.send(
                cycle,
                NameSet {
                    name: "x".repeat(10_000_000),
                },
            )?)
        });
        Ok(Self(None))
    }
}
