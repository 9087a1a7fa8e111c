//! The folders of initial conditions and recordings.
//!
//! Any thread can read them. The control socket does so on its client's thread, and hands the
//! node's main thread only the result.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::archive::{Saved, Tape, Track, check_name, names_in, read_initial, read_tapes};
use crate::node::{Command, Shared, SimulationState};
use crate::time::{PeriodicTimeSpec, Tick};
use crate::{Error, Result};

/// A recording's folder has this file of inputs, and the folder below with its initial condition.
pub(crate) const INPUTS: &str = "inputs.jsonl";
pub(crate) const INITIAL: &str = "initial";

/// A folder's name, and what each of the folders in it holds.
type Kind = (&'static str, &'static str);
const INITIALS: Kind = ("initials", "an initial condition");
const RECORDINGS: Kind = ("recordings", "a recording");

/// The names of what a node has stored.
#[derive(Clone, Default)]
pub struct StoredNames {
    /// These are its initial conditions, in alphabetical order.
    pub initials: Vec<String>,
    /// These are its recordings, in alphabetical order.
    pub recordings: Vec<String>,
}

pub(crate) struct StoredInitial {
    pub(crate) folder: PathBuf,
    pub(crate) pieces: Vec<Saved>,
}

pub(crate) struct StoredRecording {
    pub(crate) initial: StoredInitial,
    pub(crate) tapes: Vec<(Arc<Track>, Tape)>,
    pub(crate) length: Tick,
    pub(crate) phase: Option<PeriodicTimeSpec>,
}

/// A command, with all that it needs from the disk. An error waits here until the node has said
/// whether the command is allowed at all.
pub(crate) enum ReadyCommand {
    SaveInitial(Result<PathBuf>),
    LoadInitial(Result<StoredInitial>),
    PrepareRecording(Result<PathBuf>),
    /// The state is the one to go to at the end of the replay.
    PrepareReplay(Result<StoredRecording>, SimulationState),
    /// It needs no file.
    Other(Command),
}

#[derive(Clone)]
pub(crate) struct Folders {
    folder: PathBuf,
    node: Arc<Shared>,
}

impl Folders {
    pub(crate) fn new(folder: PathBuf, node: Arc<Shared>) -> Self {
        Self { folder, node }
    }

    pub(crate) fn names(&self) -> StoredNames {
        StoredNames {
            initials: names_in(&self.folder.join(INITIALS.0)),
            recordings: names_in(&self.folder.join(RECORDINGS.0)),
        }
    }

    pub(crate) fn read_for(&self, command: Command) -> ReadyCommand {
        match command {
            Command::SaveInitial(name) => ReadyCommand::SaveInitial(self.unused(INITIALS, &name)),
            Command::LoadInitial(name) => {
                let folder = self.existing(INITIALS, &name);
                ReadyCommand::LoadInitial(folder.and_then(|folder| read_initials(&folder)))
            }
            Command::PrepareRecording(name) => {
                ReadyCommand::PrepareRecording(self.unused(RECORDINGS, &name))
            }
            Command::PrepareReplay(name) => {
                ReadyCommand::PrepareReplay(self.recording(&name), SimulationState::HoldCurrent)
            }
            Command::PrepareReplayAndAdvance(name) => {
                ReadyCommand::PrepareReplay(self.recording(&name), SimulationState::Advance)
            }
            other => ReadyCommand::Other(other),
        }
    }

    /// The folder for a new name, which must not exist yet.
    fn unused(&self, (kind, what): Kind, name: &str) -> Result<PathBuf> {
        check_name(what, name)?;
        let folder = self.folder.join(kind).join(name);
        if folder.exists() {
            return Err(Error::new(format!("`{}` exists already", folder.display()))
                .help("choose another name, or delete that"));
        }
        Ok(folder)
    }

    fn existing(&self, (kind, what): Kind, name: &str) -> Result<PathBuf> {
        check_name(what, name)?;
        let all = self.folder.join(kind);
        if !all.join(name).is_dir() {
            return Err(Error::new(format!("`{}` has no `{name}`", all.display()))
                .suggest(name, names_in(&all)));
        }
        Ok(all.join(name))
    }

    fn recording(&self, name: &str) -> Result<StoredRecording> {
        let folder = self.existing(RECORDINGS, name)?;
        let tracks = self.node.tracks.lock().clone();
        let (tapes, length, phase) =
            read_tapes(&folder.join(INPUTS), self.node.clock.granule, &tracks)?;
        Ok(StoredRecording {
            initial: read_initials(&folder.join(INITIAL))?,
            tapes: tracks.into_iter().zip(tapes).collect(),
            length,
            phase,
        })
    }
}

fn read_initials(folder: &Path) -> Result<StoredInitial> {
    let mut pieces = Vec::new();
    for name in names_in(folder) {
        if name.ends_with(".toml") {
            pieces.extend(read_initial(&folder.join(name))?);
        }
    }
    Ok(StoredInitial {
        folder: folder.into(),
        pieces,
    })
}
