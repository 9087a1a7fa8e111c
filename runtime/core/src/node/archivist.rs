//! The operator's initial conditions, recordings and replays.

use std::path::PathBuf;
use std::sync::Arc;

use super::SimulationState;
use super::conductor::{Conductor, Order};
use super::file_thread::FileThread;
use super::keeper::{Saving, restore};
use super::recording::Recording;
use super::store::{INITIAL, StoredInitial, StoredRecording};
use super::watchdog::is_past;
use crate::time::Tick;
use crate::{Error, Result};

/// A replay that is prepared.
#[derive(Clone, Copy)]
pub(super) struct Replay {
    pub(super) length: Tick,
    /// The state to go to at its end.
    pub(super) then: SimulationState,
}

#[derive(Default)]
pub(super) struct Archivist {
    saving: Option<Saving>,
    recording: Option<Recording>,
    pub(super) replay: Option<Replay>,
    files: FileThread,
    /// Whether the file thread has a job that a command waits for.
    is_closing_file: bool,
}

impl Archivist {
    /// Whether something that was commanded is not in its file yet.
    pub(super) fn is_busy(&self) -> bool {
        let has_ended = |recording: &Recording| recording.end.is_some();
        self.saving.is_some() || self.is_closing_file || self.recording.iter().any(has_ended)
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
    pub(super) fn recording(&self) -> Option<&str> {
        self.recording.as_ref()?.folder.file_name()?.to_str()
    }

    pub(super) fn cancel_preparation(&mut self) {
        self.recording
            .take_if(|recording| recording.start.is_none());
    }

    pub(super) fn check_snapshot(&self, conductor: &Conductor) -> Result {
        conductor.check_whole()?;
        if conductor
            .members
            .iter()
            .all(|member| member.status.pieces().is_empty())
        {
            return Err(Error::new("no module has a state to save")
                .help("name it with `setup.snapshot` in the module's `new`"));
        }
        if self
            .recording
            .as_ref()
            .is_some_and(|recording| recording.start.is_none())
        {
            return Err(Error::new("a recording waits to take its own snapshot")
                .help("go to Advance first, or cancel it with `off`"));
        }
        Ok(())
    }

    pub(super) fn save_initial(&mut self, conductor: &mut Conductor, folder: PathBuf) -> Result {
        self.check_not_busy()?;
        self.check_snapshot(conductor)?;
        let tick = conductor.command_tick();
        self.saving = Some(Saving::start(conductor, tick, folder));
        Ok(())
    }

    pub(super) fn prepare_recording(
        &mut self,
        conductor: &Conductor,
        folder: Result<PathBuf>,
    ) -> Result {
        check_recording(conductor)?;
        let folder = folder?;
        self.check_not_busy()?;
        self.recording = Some(Recording::prepare(&conductor.node, folder)?);
        Ok(())
    }

    pub(super) fn prepare_replay(
        &mut self,
        conductor: &mut Conductor,
        recording: Result<StoredRecording>,
        then: SimulationState,
    ) -> Result {
        check_frozen(conductor)?;
        let recording = recording?;
        restore(conductor, recording.initial);
        for (track, tape) in recording.tapes {
            *track.tape.lock() = Arc::new(tape);
            conductor.order(Order::Tape(track));
        }
        conductor.replay_phase = recording.phase;
        let length = recording.length;
        self.replay = Some(Replay { length, then });
        Ok(())
    }

    pub(super) fn poll(&mut self, conductor: &mut Conductor) {
        self.record(conductor, false);
        self.save(conductor, false);
        self.is_closing_file &= self.files.is_busy();
    }

    /// Writes what is left, once nothing will run any more.
    pub(super) fn finish(&mut self, conductor: &mut Conductor) {
        self.record(conductor, true);
        self.save(conductor, true);
        self.files.finish();
        self.is_closing_file = false;
    }

    /// Has the modules take a snapshot whose tick will not come any more.
    pub(super) fn urge(&mut self, conductor: &mut Conductor) {
        if let Some(saving) = &mut self.saving {
            saving.urge(conductor);
        }
    }

    fn save(&mut self, conductor: &mut Conductor, ending: bool) {
        let is_complete = |saving: &mut Saving| saving.poll(conductor) || ending;
        if let Some(saving) = self.saving.take_if(is_complete) {
            self.files.run(&conductor.node, saving.into_job(conductor));
            self.is_closing_file = true;
        }
    }

    fn record(&mut self, conductor: &mut Conductor, ending: bool) {
        self.recording.take_if(|recording| recording.has_failed());
        let Some(recording) = &mut self.recording else {
            return;
        };
        let (node, change) = (conductor.node.clone(), conductor.change);
        let advancing = change.state == SimulationState::Advance;
        if advancing && recording.start.is_none() {
            recording.start = Some(change.tick);
            let folder = recording.folder.join(INITIAL);
            self.saving = Some(Saving::start(conductor, change.tick, folder));
        }
        if !advancing && recording.start.is_some() {
            recording.end.get_or_insert(change.tick);
        }
        // Judged before reading, so that nothing is written in between.
        let is_over = recording
            .end
            .is_some_and(|end| ending || is_past(&node, end));
        recording.copy_writes(&node, &mut self.files, is_over);
        if is_over {
            (self.recording, self.is_closing_file) = (None, true);
        }
    }
}

pub(super) fn load_initial(conductor: &mut Conductor, initial: Result<StoredInitial>) -> Result {
    check_frozen(conductor)?;
    restore(conductor, initial?);
    Ok(())
}

pub(super) fn check_recording(conductor: &Conductor) -> Result {
    if conductor.node.tracks.lock().is_empty() {
        return Err(Error::new("no module has an input to record")
            .help("name it with `setup.recorder` in the module's `new`"));
    }
    check_frozen(conductor)
}

pub(super) fn check_frozen(conductor: &Conductor) -> Result {
    if conductor.change.state.is_moving() || conductor.state().is_moving() {
        return Err(Error::new("the simulation is moving").help("go to HoldCurrent first"));
    }
    conductor.check_whole()
}
