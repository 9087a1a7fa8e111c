//! The operator's initial conditions, recordings and replays.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use dueca_dco::AnyDco;

use super::SimulationState;
use super::conductor::{Conductor, Order};
use super::keeper::{Saving, restore};
use super::watchdog::is_past;
use crate::archive::{TapeWriter, check_name, names_in, read_tapes};
use crate::channel::{Channels, ReadToken, ReadingMode, Sample};
use crate::time::{Tick, TimeSpec};
use crate::{Error, Result};

const INITIALS: &str = "initials";
const RECORDINGS: &str = "recordings";
/// In a recording's folder.
const INPUTS: &str = "inputs.jsonl";
const INITIAL: &str = "initial";

struct Recording {
    folder: PathBuf,
    /// One per track.
    readers: Vec<ReadToken<dyn AnyDco>>,
    /// From when `Advance` is commanded: the file, and the tick of the start.
    running: Option<(TapeWriter, Tick)>,
    end: Option<Tick>,
}

/// A replay that is prepared.
#[derive(Clone, Copy)]
pub(super) struct Replay {
    pub(super) length: Tick,
    /// The state to go to at its end.
    pub(super) then: SimulationState,
}

pub(super) struct Archivist {
    folder: PathBuf,
    saving: Option<Saving>,
    recording: Option<Recording>,
    pub(super) replay: Option<Replay>,
}

impl Archivist {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            saving: None,
            recording: None,
            replay: None,
        }
    }

    /// Whether something that was commanded is not in its file yet.
    pub(super) fn is_busy(&self) -> bool {
        self.saving.is_some()
            || self
                .recording
                .as_ref()
                .is_some_and(|recording| recording.end.is_some())
    }

    fn new_folder(&self, kind: &str, what: &str, name: &str) -> Result<PathBuf> {
        check_name(what, name)?;
        let folder = self.folder.join(kind).join(name);
        if folder.exists() {
            return Err(Error::new(format!("`{}` exists already", folder.display()))
                .help("choose another name, or delete that"));
        }
        if self.is_busy() {
            return Err(Error::new(
                "an earlier snapshot or recording is still being saved",
            ));
        }
        Ok(folder)
    }

    fn old_folder(&self, kind: &str, what: &str, name: &str) -> Result<PathBuf> {
        check_name(what, name)?;
        let all = self.folder.join(kind);
        if !all.join(name).is_dir() {
            return Err(Error::new(format!("`{}` has no `{name}`", all.display()))
                .suggest(name, names_in(&all)));
        }
        Ok(all.join(name))
    }

    /// The names of the initial conditions, and of the recordings.
    pub(super) fn stock(&self) -> [Vec<String>; 2] {
        [INITIALS, RECORDINGS].map(|kind| names_in(&self.folder.join(kind)))
    }

    /// The name of the recording that is prepared or under way.
    pub(super) fn recording(&self) -> Option<&str> {
        self.recording.as_ref()?.folder.file_name()?.to_str()
    }

    pub(super) fn cancel_preparation(&mut self) {
        self.recording
            .take_if(|recording| recording.running.is_none());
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
            .is_some_and(|recording| recording.running.is_none())
        {
            return Err(Error::new("a recording waits to take its own snapshot")
                .help("go to Advance first, or cancel it with `off`"));
        }
        Ok(())
    }

    pub(super) fn save_initial(&mut self, conductor: &mut Conductor, name: &str) -> Result {
        let folder = self.new_folder(INITIALS, "an initial condition", name)?;
        self.check_snapshot(conductor)?;
        let tick = conductor.command_tick();
        self.saving = Some(Saving::start(conductor, tick, folder));
        Ok(())
    }

    pub(super) fn load_initial(&self, conductor: &mut Conductor, name: &str) -> Result {
        check_frozen(conductor)?;
        restore(
            conductor,
            &self.old_folder(INITIALS, "an initial condition", name)?,
        )
    }

    pub(super) fn prepare_recording(&mut self, conductor: &Conductor, name: &str) -> Result {
        check_recording(conductor)?;
        let folder = self.new_folder(RECORDINGS, "a recording", name)?;
        let tracks = conductor.node.tracks.lock().clone();
        let channels = Channels::of(&conductor.node, "the recording");
        let readers = tracks.iter().map(|track| {
            channels
                .read_token()
                .channel(&track.channel)
                .entry(track.entry.id)
                .mode(ReadingMode::ReadAllData)
                .open()
        });
        self.recording = Some(Recording {
            folder,
            readers: readers.collect::<Result<_>>()?,
            running: None,
            end: None,
        });
        Ok(())
    }

    pub(super) fn prepare_replay(
        &mut self,
        conductor: &mut Conductor,
        name: &str,
        then: SimulationState,
    ) -> Result {
        check_frozen(conductor)?;
        let folder = self.old_folder(RECORDINGS, "a recording", name)?;
        let tracks = conductor.node.tracks.lock().clone();
        let (tapes, length, phase) =
            read_tapes(&folder.join(INPUTS), conductor.node.clock.granule, &tracks)?;
        restore(conductor, &folder.join(INITIAL))?;
        tracks
            .iter()
            .zip(tapes)
            .for_each(|(track, tape)| *track.tape.lock() = Arc::new(tape));
        tracks
            .into_iter()
            .for_each(|track| conductor.order(Order::Tape(track)));
        conductor.replay_phase = phase;
        self.replay = Some(Replay { length, then });
        Ok(())
    }

    /// `ending` is set once nothing will run any more.
    pub(super) fn poll(&mut self, conductor: &mut Conductor, ending: bool) {
        if let Err(error) = self.record(conductor, ending) {
            self.recording = None;
            conductor
                .node
                .failure(format_args!("the recording has stopped: {error}"));
        }
        if let Some(saving) = self
            .saving
            .take_if(|saving| saving.poll(conductor) || ending)
            && let Err(error) = saving.write(conductor)
        {
            conductor.node.failure(format_args!("{error}"));
        }
    }

    /// Has the modules take a snapshot whose tick will not come any more.
    pub(super) fn urge(&mut self, conductor: &mut Conductor) {
        self.saving
            .iter_mut()
            .for_each(|saving| saving.urge(conductor));
    }

    fn record(&mut self, conductor: &mut Conductor, ending: bool) -> Result {
        let Some(recording) = &mut self.recording else {
            return Ok(());
        };
        let (node, change) = (conductor.node.clone(), conductor.change);
        let advancing = change.state == SimulationState::Advance;
        if advancing && recording.running.is_none() {
            fs::create_dir_all(&recording.folder)?;
            let tracks = node.tracks.lock().clone();
            let writer = TapeWriter::create(
                recording.folder.join(INPUTS),
                node.clock.granule,
                change.tick,
                &tracks,
            )?;
            recording.running = Some((writer, change.tick));
            self.saving = Some(Saving::start(
                conductor,
                change.tick,
                recording.folder.join(INITIAL),
            ));
        }
        if !advancing && recording.running.is_some() {
            recording.end.get_or_insert(change.tick);
        }
        // Judged before reading, so that nothing is written in between.
        let is_over = recording
            .end
            .is_some_and(|end| ending || is_past(&node, end));
        recording.copy_writes()?;
        if let Some(Recording {
            running: Some((writer, start)),
            end: Some(end),
            ..
        }) = self.recording.take_if(|_| is_over)
        {
            writer.finish(end.saturating_sub(start))?;
        }
        Ok(())
    }
}

impl Recording {
    fn copy_writes(&mut self) -> Result {
        let Some((writer, start)) = &mut self.running else {
            self.readers
                .iter_mut()
                .for_each(|reader| _ = reader.flush_all());
            return Ok(());
        };
        let wanted = |sample: &Sample<dyn AnyDco>| {
            (*start..self.end.unwrap_or(Tick::MAX)).contains(&sample.time().start())
        };
        for (track, reader) in self.readers.iter_mut().enumerate() {
            for sample in std::iter::from_fn(|| reader.read_or_earlier(TimeSpec::END_OF_TIME).ok())
                .filter(wanted)
            {
                writer.add(track, sample.time() - *start, &*sample)?;
            }
        }
        writer.flush()
    }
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
