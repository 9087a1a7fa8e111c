//! Keeping this node's clock on the simulation's timeline.
//!
//! Each beat echoes the last one that came, so each gives a round trip and a reading of the other's
//! time. Until its clock starts, a node takes the time as it is. From then on it only changes its
//! pace, to follow the master.

use std::collections::VecDeque;

use crate::mesh::Mesh;
use dueca::host::{Clock, Pace};

const KEPT_READINGS: usize = 16;
const READINGS_TO_BE_SURE: usize = 4;
/// The gains are per second and per second squared. The loop is critically damped, and settles in
/// some ten seconds.
const PROPORTIONAL_GAIN: f64 = 1.0;
const INTEGRAL_GAIN: f64 = 0.25;
/// The pace differs from the computer's own by at most this.
const MOST_CORRECTION: f64 = 1e-3;
/// In choosing the best reading, each second of its age counts as this many seconds of round trip.
const AGING: f64 = 1e-4;

#[derive(Clone, Copy)]
struct Reading {
    local: f64,
    /// The other's time at `local`.
    timeline: f64,
    round_trip: f64,
}

/// What a session knows of the other's clock.
#[derive(Default)]
pub(crate) struct Timing {
    /// When their latest beat left by their clock, and when it came by ours.
    latest: Option<(f64, f64)>,
    readings: VecDeque<Reading>,
    /// The time of tick 0, once their clock runs.
    epoch: Option<f64>,
}

impl Timing {
    /// `taken` has the bytes of urgent and of bulk frames that it acknowledges.
    pub(crate) fn beat(&self, clock: Clock<'_>, taken: [u64; 2]) -> Vec<u8> {
        let now = clock.local();
        let (echo, came) = self.latest.unwrap_or((f64::NAN, now));
        let times = [
            now,
            echo,
            now - came,
            clock.pace().at(now),
            clock.epoch().unwrap_or(f64::NAN),
        ];
        times
            .map(f64::to_be_bytes)
            .into_iter()
            .chain(taken.map(u64::to_be_bytes))
            .flatten()
            .collect()
    }

    /// Returns the bytes of urgent and of bulk frames that it acknowledges.
    pub(crate) fn read_beat(&mut self, beat: &[u8], clock: Clock<'_>) -> Option<[u64; 2]> {
        let (&[left, echo, held, timeline, epoch, urgent, bulk], []) = beat.as_chunks() else {
            return None;
        };
        let [left, echo, held, timeline, epoch] =
            [left, echo, held, timeline, epoch].map(f64::from_be_bytes);
        let local = clock.local();
        (self.latest, self.epoch) = (
            Some((left, local)),
            Some(epoch).filter(|epoch| epoch.is_finite()),
        );
        let round_trip = (local - echo - held).max(0.0);
        if (timeline + echo + held).is_finite() {
            self.add(Reading {
                local,
                timeline: timeline + round_trip / 2.0,
                round_trip,
            });
        }
        Some([urgent, bulk].map(u64::from_be_bytes))
    }

    fn add(&mut self, reading: Reading) {
        if self.readings.len() == KEPT_READINGS {
            self.readings.pop_front();
        }
        self.readings.push_back(reading);
    }

    /// Picks the reading that has waited least in a queue, once there are enough to choose from.
    fn best(&self) -> Option<Reading> {
        let badness = |reading: &Reading| reading.round_trip - AGING * reading.local;
        let best = self
            .readings
            .iter()
            .min_by(|a, b| badness(a).total_cmp(&badness(b)));
        best.copied()
            .filter(|_| self.readings.len() >= READINGS_TO_BE_SURE)
    }
}

#[derive(Default)]
pub(crate) struct ClockSync {
    /// How much faster the master's clock runs than this computer's.
    drift: f64,
    /// This node is this many seconds behind the master.
    pub(crate) offset: f64,
    /// A message takes this many seconds.
    pub(crate) delay: f64,
    pub(crate) is_sure: bool,
    /// Set while the clock is too far off for commands to take effect in time.
    pub(crate) problem: Option<String>,
}

impl ClockSync {
    /// Steers the clock, and starts it once another node's runs. It may be off by `most_offset` seconds.
    pub(crate) fn poll(&mut self, mesh: &Mesh, most_offset: f64) {
        let (node, clock) = (&mesh.dispatcher.node, mesh.dispatcher.node.clock());
        let best = |number| mesh.session(number)?.timing.lock().best();
        if clock.is_started() {
            let reading = mesh.master.and_then(best);
            if let Some(reading) = reading {
                clock.set_pace(self.follow(reading, clock.pace(), clock.local()));
                self.judge_offset(most_offset);
            }
            self.is_sure = mesh.own.is_master || (reading.is_some() && self.problem.is_none());
            return;
        }
        let running = mesh
            .sessions()
            .find_map(|session| Some((session.node, session.timing.lock().epoch?)));
        let reading = best(running.map_or(0, |(number, _)| number));
        self.is_sure = reading.is_some() || (node.number() == 0 && running.is_none());
        let Some(Reading {
            local,
            timeline,
            round_trip,
        }) = reading
        else {
            return;
        };
        clock.set_pace(Pace {
            local,
            timeline,
            rate: 1.0,
        });
        self.delay = round_trip / 2.0;
        if let Some((_, epoch)) = running {
            clock.start_at(epoch);
        }
    }

    fn judge_offset(&mut self, most: f64) {
        // A reading can be wrong by as much as its message took.
        if self.problem.is_none() && self.offset.abs() - self.delay > most {
            let side = if self.offset > 0.0 {
                "behind"
            } else {
                "ahead of"
            };
            self.problem = Some(format!(
                "its clock is {:.2} s {side} the master's, as after a suspend; start the node that was suspended again",
                self.offset.abs()
            ));
        } else if self.offset.abs() + self.delay < most / 2.0 {
            self.problem = None;
        }
    }

    /// The new pace goes on from where the old one is now.
    fn follow(&mut self, reading: Reading, pace: Pace, local: f64) -> Pace {
        let timeline = pace.at(local);
        self.offset = reading.timeline + (local - reading.local) * (1.0 + self.drift) - timeline;
        self.delay = reading.round_trip / 2.0;
        let wanted = self.drift + PROPORTIONAL_GAIN * self.offset;
        if wanted.abs() < MOST_CORRECTION {
            self.drift += INTEGRAL_GAIN * self.offset * (local - pace.local).min(1.0);
        }
        Pace {
            local,
            timeline,
            rate: 1.0 + wanted.clamp(-MOST_CORRECTION, MOST_CORRECTION),
        }
    }
}

#[test]
fn a_clock_that_drifts_follows_the_master_without_a_step() {
    for (drift, first_offset) in [(100e-6, 0.0), (-100e-6, 0.0), (100e-6, 0.02)] {
        let master = |local: f64| 5.0 + local * (1.0 + drift);
        let mut random = fastrand::Rng::with_seed(3);
        let (mut sync, mut timing) = (ClockSync::default(), Timing::default());
        let mut pace = Pace {
            local: 0.0,
            timeline: master(0.0) - first_offset,
            rate: 1.0,
        };
        for beat in 0..2400 {
            let local = f64::from(beat) * 0.05;
            // Each way takes 50 µs or more, and now and then 5 ms.
            let [there, back] = [(); 2]
                .map(|()| 50e-6 + 40e-6 * random.f64() + 5e-3 * f64::from(random.u8(..5) == 0));
            timing.add(Reading {
                local,
                timeline: master(local - back) + (there + back) / 2.0,
                round_trip: there + back,
            });
            let Some(reading) = timing.best() else {
                continue;
            };
            let before = pace.at(local);
            pace = sync.follow(reading, pace, local);
            assert_eq!(pace.at(local), before);
            let most = if local > 60.0 {
                20e-6
            } else {
                150e-6 + first_offset
            };
            assert!(
                (pace.at(local) - master(local)).abs() < most,
                "at {local} s"
            );
        }
        assert!((sync.drift - drift).abs() < 10e-6 && (50e-6..90e-6).contains(&sync.delay));
    }
}
