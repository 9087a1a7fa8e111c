//! Measuring how late an activity's runs are.

use std::time::Duration;

use crate::status::TimingReport;

/// The limits of a timing check. Both count from when the start of a run's span was due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimingCheck {
    warning: Duration,
    critical: Duration,
    runs: u16,
}

impl TimingCheck {
    /// Counts the runs that end later than these limits, and reports every 2000 runs.
    pub fn new(warning: Duration, critical: Duration) -> Self {
        Self {
            warning,
            critical,
            runs: 2000,
        }
    }

    /// Reports after this many runs instead.
    #[must_use]
    pub fn every(self, runs: u16) -> Self {
        Self {
            runs: runs.max(1),
            ..self
        }
    }
}

/// The times of one run.
pub(super) struct Measurement {
    pub(super) start: Duration,
    pub(super) length: Duration,
    pub(super) blocked: Duration,
    pub(super) anomalies: u32,
}

pub(super) struct Checker {
    limits: TimingCheck,
    /// Start-up is not typical. The number differs per activity, so that reports spread in time.
    to_discard: u16,
    /// Each `mean` holds a sum until the series is complete.
    series: TimingReport,
}

impl Checker {
    pub(super) fn new(limits: TimingCheck, activity: u32) -> Self {
        let to_discard = (activity.wrapping_mul(0x9e37_79b9) % u32::from(limits.runs)) as u16 + 1;
        Self {
            limits,
            to_discard,
            series: TimingReport::default(),
        }
    }

    pub(super) fn add(&mut self, run: &Measurement) -> Option<TimingReport> {
        if self.to_discard > 0 {
            self.to_discard -= 1;
            return None;
        }
        let (series, completion) = (&mut self.series, run.start + run.length);
        series.runs += 1;
        series.criticals += u16::from(completion > self.limits.critical);
        series.warnings +=
            u16::from(completion > self.limits.warning && completion <= self.limits.critical);
        series.anomalies = series.anomalies.saturating_add(run.anomalies);
        let complete = series.runs == self.limits.runs;
        for (statistics, time) in [
            (&mut series.start, run.start),
            (&mut series.completion, completion),
            (
                &mut series.computing,
                run.length.saturating_sub(run.blocked),
            ),
        ] {
            statistics.min = if series.runs == 1 {
                time
            } else {
                statistics.min.min(time)
            };
            statistics.max = statistics.max.max(time);
            statistics.mean += time;
            if complete {
                statistics.mean /= series.runs.into();
            }
        }
        complete.then(|| std::mem::take(series))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::status::Statistics;

    #[test]
    fn a_report_sums_up_one_series_after_the_discarded_runs() {
        let micros = Duration::from_micros;
        let mut checker = Checker::new(TimingCheck::new(micros(100), micros(200)).every(3), 0);
        let reports = [(9999, 1), (10, 90), (20, 130), (60, 290)].map(|(start, length)| {
            checker.add(&Measurement {
                start: micros(start),
                length: micros(length),
                blocked: micros(50),
                anomalies: 2,
            })
        });
        let statistics = |min, mean, max| Statistics {
            min: micros(min),
            mean: micros(mean),
            max: micros(max),
        };
        let expected = TimingReport {
            runs: 3,
            start: statistics(10, 30, 60),
            completion: statistics(100, 200, 350),
            computing: statistics(40, 120, 240),
            warnings: 1,
            criticals: 1,
            anomalies: 6,
        };
        assert_eq!(reports, [None, None, None, Some(expected)]);
    }
}
