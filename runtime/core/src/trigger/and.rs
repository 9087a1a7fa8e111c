//! The time that all inputs cover, cut at every boundary of every input.

use std::collections::VecDeque;

use crate::time::{Tick, TimeSpec};

/// Reserved per input, so that a steady run does not allocate.
const USUAL_WAITING: usize = 16;

/// The index of the summary of all inputs.
const ROOT: usize = 1;

#[derive(Default)]
pub(super) struct And {
    /// The spans that wait, for each input.
    inputs: Vec<VecDeque<TimeSpec>>,
    /// A binary tree, so that a span of one input does not cost a look at all the others. The
    /// summary at `i` joins those at `2 * i` and `2 * i + 1`. The second half has one per input.
    summaries: Vec<Summary>,
    /// Everything before this tick has been dealt with.
    mark: Tick,
    last_point: Option<Tick>,
}

/// What is true of the oldest waiting spans of a group of inputs.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// Whether each input of the group has a span. If not, the rest means nothing.
    is_complete: bool,
    latest_start: Tick,
    earliest_end: End,
}

/// Where a span ends. A point holds its tick, so it ends after a span that stops at that tick.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    tick: Tick,
    is_point: bool,
}

impl Summary {
    fn of(waiting: &VecDeque<TimeSpec>) -> Self {
        let Some(span) = waiting.front() else {
            return Self::default();
        };
        Self {
            is_complete: true,
            latest_start: span.start(),
            earliest_end: End {
                tick: span.end(),
                is_point: span.is_point(),
            },
        }
    }

    fn join(self, other: Self) -> Self {
        Self {
            is_complete: self.is_complete && other.is_complete,
            latest_start: self.latest_start.max(other.latest_start),
            earliest_end: self.earliest_end.min(other.earliest_end),
        }
    }
}

impl And {
    /// Moves the inputs at the places `kept` to the front, and adds new ones until there are `count`.
    pub(super) fn set_inputs(&mut self, kept: &[usize], count: usize) {
        let mut old = std::mem::take(&mut self.inputs);
        for &place in kept {
            self.inputs.push(std::mem::take(&mut old[place]));
        }
        self.inputs
            .resize_with(count, || VecDeque::with_capacity(USUAL_WAITING));
        self.summaries = vec![Summary::default(); 2 * count];
        for at in (ROOT..2 * count).rev() {
            self.summarise(at);
        }
    }

    fn summarise(&mut self, at: usize) {
        self.summaries[at] = match at.checked_sub(self.inputs.len()) {
            Some(input) => Summary::of(&self.inputs[input]),
            None => self.summaries[2 * at].join(self.summaries[2 * at + 1]),
        };
    }

    /// With `limit` spans waiting, the oldest makes way. Returns whether one had to.
    pub(super) fn accept(&mut self, input: usize, span: TimeSpec, limit: Option<usize>) -> bool {
        let waiting = &mut self.inputs[input];
        let full = waiting.len() >= limit.unwrap_or(USUAL_WAITING);
        if full {
            waiting.pop_front();
        }
        waiting.push_back(span);
        if full || waiting.len() == 1 {
            let mut at = self.inputs.len() + input;
            while at >= ROOT {
                self.summarise(at);
                at /= 2;
            }
        }
        full && limit.is_some()
    }

    pub(super) fn output(&mut self) -> Option<TimeSpec> {
        loop {
            let all = *self.summaries.get(ROOT).filter(|all| all.is_complete)?;
            let start = all.latest_start.max(self.mark);
            // A point at `start` still counts, unless it has been given already.
            let spent = End {
                tick: start,
                is_point: self.last_point == Some(start),
            };
            if all.earliest_end > spent {
                self.mark = all.earliest_end.tick;
                if self.mark == start {
                    self.last_point = Some(start);
                }
                return Some(TimeSpec::new(start, self.mark));
            }
            self.drop_spent(ROOT, spent);
        }
    }

    /// Drops the oldest span of each input in the group `at`, if it ends no later than `spent`.
    fn drop_spent(&mut self, at: usize, spent: End) {
        if self.summaries[at].earliest_end > spent {
            return;
        }
        if let Some(input) = at.checked_sub(self.inputs.len()) {
            self.inputs[input].pop_front();
        } else {
            self.drop_spent(2 * at, spent);
            self.drop_spent(2 * at + 1, spent);
        }
        self.summarise(at);
    }
}
