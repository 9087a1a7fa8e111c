//! The time that all inputs cover, cut at every boundary of every input.

use std::collections::VecDeque;

use crate::time::{Tick, TimeSpec};

/// Reserved per input, so that a steady run does not allocate.
const USUAL_WAITING: usize = 16;

#[derive(Default)]
pub(super) struct And {
    /// By the input's number in the filter.
    inputs: Vec<(usize, VecDeque<TimeSpec>)>,
    /// Everything before this tick has been dealt with.
    mark: Tick,
    last_point: Option<Tick>,
}

impl And {
    pub(super) fn add_input(&mut self, input: usize) {
        self.inputs
            .push((input, VecDeque::with_capacity(USUAL_WAITING)));
    }

    pub(super) fn remove_input(&mut self, input: usize) {
        self.inputs.retain(|(other, _)| *other != input);
    }

    /// With `limit` spans waiting, the oldest makes way. Returns whether one had to.
    pub(super) fn accept(&mut self, input: usize, span: TimeSpec, limit: Option<usize>) -> bool {
        let Some((_, waiting)) = self.inputs.iter_mut().find(|(other, _)| *other == input) else {
            return false;
        };
        let full = waiting.len() >= limit.unwrap_or(USUAL_WAITING);
        if full {
            waiting.pop_front();
        }
        waiting.push_back(span);
        full && limit.is_some()
    }

    pub(super) fn output(&mut self) -> Option<TimeSpec> {
        loop {
            let (mut start, mut end) = (self.mark, Tick::MAX);
            for (_, waiting) in &self.inputs {
                let span = waiting.front()?;
                (start, end) = (start.max(span.start()), end.min(span.end()));
            }
            let spent = |span: &mut TimeSpec| {
                !span.contains(start) || (span.is_point() && self.last_point == Some(start))
            };
            let mut all_hold_start = true;
            for (_, waiting) in &mut self.inputs {
                all_hold_start &= waiting.pop_front_if(spent).is_none();
            }
            if self.inputs.is_empty() {
                return None;
            }
            if all_hold_start {
                self.mark = end;
                self.last_point = if start == end {
                    Some(start)
                } else {
                    self.last_point
                };
                return Some(TimeSpec::new(start, end));
            }
        }
    }
}
