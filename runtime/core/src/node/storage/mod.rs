//! The operator's initial conditions, recordings and replays.

mod file_thread;
pub(crate) mod folders;
mod recording;
pub(crate) mod snapshots;

use std::path::PathBuf;
use std::sync::Arc;

use self::file_thread::FileThread;
pub(crate) use self::folders::{Folders, ReadyCommand};
use self::folders::{INITIAL, StoredInitial, StoredRecording};
use self::recording::Recording;
use self::snapshots::{InitialInProgress, restore};
use super::SimulationState;
use super::sequencer::{Order, Sequencer};
use super::watchdog::is_past;
use crate::archive::Capture;
use crate::time::Tick;
use crate::{Error, Result};

/// A replay that is prepared.
#[derive(Clone, Copy)]
pub(crate) struct Replay {
    pub(crate) length: Tick,
    /// The state to go to at its end.
    pub(crate) then: SimulationState,
}

#[derive(Default)]
pub(crate) struct Storage {
    saving: Option<InitialInProgress>,
    recording: Option<Recording>,
    pub(crate) replay: Option<Replay>,
    files: FileThread,
    /// Whether the file thread has a job that a command waits for.
    is_closing_file: bool,
}

impl Storage {
    /// Whether something that was commanded is not in its file yet.
    pub(crate) fn is_busy(&self) -> bool {
        let has_ended = |recording: &Recording| recording.end.is_some();
        self.saving.is_some()
            || self.is_closing_file
            || self.recording.as_ref().is_some_and(has_ended)
    }

    fn check_not_busy(&self) -> Result {
        match self.is_busy() {
            true => Err(Error::new(
                "an earlier snapshot or recording is still being saved",
            )),
            false => Ok(()),
        }
    }

    /// The name of the recording that is prepared or under way.
    pub(crate) fn recording(&self) -> Option<&str> {
        self.recording.as_ref()?.folder.file_name()?.to_str()
    }

    /// The snapshots for `tick` that are being collected. Without a tick, those for any will do.
    pub(crate) fn capture(&self, tick: Option<Tick>) -> Option<&Capture> {
        let capture = &*self.saving.as_ref()?.snapshot.capture;
        tick.is_none_or(|tick| tick == capture.tick)
            .then_some(capture)
    }

    /// Whether a recording is prepared, and waits for `Advance`.
    fn has_prepared_recording(&self) -> bool {
        self.recording
            .as_ref()
            .is_some_and(|recording| recording.start.is_none())
    }

    pub(crate) fn cancel_preparation(&mut self) {
        if self.has_prepared_recording() {
            self.recording = None;
        }
    }

    pub(crate) fn check_replay(&self) -> Result {
        match self.replay {
            Some(_) => Ok(()),
            None => Err(Error::new("no replay is prepared").help("command `prepare-replay` first")),
        }
    }

    pub(crate) fn check_snapshot(&self, sequencer: &Sequencer) -> Result {
        sequencer.check_all_nodes_present()?;
        if sequencer
            .members
            .iter()
            .all(|member| member.status.pieces().is_empty())
        {
            return Err(Error::new("no module has a state to save")
                .help("name it with `setup.snapshot` in the module's `new`"));
        }
        if self.has_prepared_recording() {
            return Err(Error::new("a recording waits to take its own snapshot")
                .help("go to Advance first, or cancel it with `off`"));
        }
        Ok(())
    }

    pub(crate) fn save_initial(&mut self, sequencer: &mut Sequencer, folder: PathBuf) -> Result {
        self.check_not_busy()?;
        self.check_snapshot(sequencer)?;
        let tick = sequencer.command_tick();
        self.saving = Some(InitialInProgress::start(sequencer, tick, folder));
        Ok(())
    }

    pub(crate) fn prepare_recording(
        &mut self,
        sequencer: &Sequencer,
        folder: Result<PathBuf>,
    ) -> Result {
        check_recording(sequencer)?;
        let folder = folder?;
        self.check_not_busy()?;
        self.recording = Some(Recording::prepare(&sequencer.node, folder)?);
        Ok(())
    }

    pub(crate) fn prepare_replay(
        &mut self,
        sequencer: &mut Sequencer,
        recording: Result<StoredRecording>,
        then: SimulationState,
    ) -> Result {
        check_frozen(sequencer)?;
        let recording = recording?;
        restore(sequencer, recording.initial);
        for (track, tape) in recording.tapes {
            let tape = Arc::new(tape);
            *track.tape.lock() = tape.clone();
            sequencer.order(Order::Tape {
                node: track.entry.origin.location,
                track: track.key.clone(),
                tape,
            });
        }
        sequencer.replay_phase = recording.phase;
        let length = recording.length;
        self.replay = Some(Replay { length, then });
        Ok(())
    }

    pub(crate) fn poll(&mut self, sequencer: &mut Sequencer) {
        self.record(sequencer, false);
        self.save(sequencer, false);
        if !self.files.is_busy() {
            self.is_closing_file = false;
        }
    }

    /// Writes what is left, once nothing will run any more.
    pub(crate) fn finish(&mut self, sequencer: &mut Sequencer) {
        self.record(sequencer, true);
        self.save(sequencer, true);
        self.files.finish();
        self.is_closing_file = false;
    }

    /// Has the modules take a snapshot whose tick will not come any more.
    pub(crate) fn take_snapshots_now(&mut self, sequencer: &mut Sequencer) {
        if let Some(saving) = &mut self.saving {
            saving.snapshot.take_now(sequencer);
        }
    }

    /// Writes the initial condition once its snapshots are complete, or when the node is `ending`.
    fn save(&mut self, sequencer: &mut Sequencer, ending: bool) {
        let Some(mut saving) = self.saving.take() else {
            return;
        };
        if saving.snapshot.poll(sequencer) || ending {
            self.files.run(&sequencer.node, saving.into_job(sequencer));
            self.is_closing_file = true;
        } else {
            self.saving = Some(saving);
        }
    }

    /// Starts and ends the recording with `Advance`, and copies what has been written meanwhile.
    fn record(&mut self, sequencer: &mut Sequencer, ending: bool) {
        if self.recording.as_ref().is_some_and(Recording::has_failed) {
            self.recording = None;
        }
        let Some(recording) = &mut self.recording else {
            return;
        };
        let (node, change) = (sequencer.node.clone(), sequencer.change);
        let advancing = change.state == SimulationState::Advance;
        if advancing && recording.start.is_none() {
            recording.start = Some(change.tick);
            let folder = recording.folder.join(INITIAL);
            self.saving = Some(InitialInProgress::start(sequencer, change.tick, folder));
        }
        if !advancing && recording.start.is_some() && recording.end.is_none() {
            recording.end = Some(change.tick);
        }
        // This is decided before the writes are copied, so that none can come in between.
        let is_over = recording
            .end
            .is_some_and(|end| ending || is_past(&node, end));
        recording.copy_writes(&node, &mut self.files, is_over);
        if is_over {
            (self.recording, self.is_closing_file) = (None, true);
        }
    }
}

pub(crate) fn load_initial(sequencer: &mut Sequencer, initial: Result<StoredInitial>) -> Result {
    check_frozen(sequencer)?;
    restore(sequencer, initial?);
    Ok(())
}

pub(crate) fn check_recording(sequencer: &Sequencer) -> Result {
    if sequencer.node.tracks.lock().is_empty() {
        return Err(Error::new("no module has an input to record")
            .help("name it with `setup.recorder` in the module's `new`"));
    }
    check_frozen(sequencer)
}

pub(crate) fn check_frozen(sequencer: &Sequencer) -> Result {
    if sequencer.change.state.is_moving() || sequencer.state().is_moving() {
        return Err(Error::new("the simulation is moving").help("go to HoldCurrent first"));
    }
    sequencer.check_all_nodes_present()
}
