//! The module's side of recording and replay.

use std::sync::Arc;

use super::tape::Tape;
use crate::activity::Cycle;
use crate::channel::{Data, EntryInfo, TimeAspect, WriteToken};
use crate::status::SimulationState;
use crate::sys::Mutex;
use crate::time::TimeSpec;
use crate::{Error, Result};

/// An entry whose writes are recorded.
pub(crate) struct Track {
    /// It names the entry from one run to the next.
    pub(crate) key: String,
    pub(crate) channel: String,
    pub(crate) entry: EntryInfo,
    /// What a replay gives, once one is prepared.
    pub(crate) tape: Mutex<Arc<Tape>>,
}

/// Replays what was written with one token. Recording takes no call: the node reads along.
pub struct Recorder {
    /// It has no track if its token is not valid, and its module never starts then.
    track: Option<Arc<Track>>,
    tape: Arc<Tape>,
    next: usize,
    /// The number of the change of state that began this replay.
    replay: u64,
}

impl Recorder {
    pub(crate) fn new(track: Option<Arc<Track>>) -> Self {
        Self {
            track,
            tape: Arc::default(),
            next: 0,
            replay: 0,
        }
    }

    /// In `Replay`, writes what was recorded for this cycle, and returns true. In any other state
    /// it returns false, and the module writes its live input.
    ///
    /// A stream must have been recorded with the same spans. Past the end it keeps its last value.
    pub fn replay<T: Data + ?Sized>(
        &mut self,
        cycle: &Cycle,
        token: &mut WriteToken<T>,
    ) -> Result<bool> {
        let Some(track) = self
            .track
            .as_ref()
            .filter(|_| cycle.state() == SimulationState::Replay)
        else {
            return Ok(false);
        };
        let change = cycle.change();
        if self.replay != change.number {
            (self.tape, self.next, self.replay) = (track.tape.lock().clone(), 0, change.number);
        }
        let (now, is_stream) = (cycle.time(), track.entry.aspect == TimeAspect::Continuous);
        let due = |(time, _): &&(TimeSpec, Vec<u8>)| (*time + change.tick).start() <= now.start();
        let mut written = false;
        while let Some((time, bytes)) = self.tape.get(self.next).filter(due) {
            let time = *time + change.tick;
            // The last span of a run is cut off where the run stops.
            let is_last = self.next + 1 == self.tape.len() && time.start() == now.start();
            if is_stream && time != now && !is_last {
                let error = Error::new(format!(
                    "`{}` was recorded for {time}, and is replayed for {now}",
                    track.key
                ));
                return Err(error.help("replay with the timing of the recording"));
            }
            token.write_packed(if is_stream { now } else { time }, &mut bytes.as_slice())?;
            (self.next, written) = (self.next + 1, true);
        }
        if is_stream && !written {
            token.rewrite(now)?;
        }
        Ok(true)
    }
}
