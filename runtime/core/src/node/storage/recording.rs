//! Recording the inputs of one stay in `Advance`.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dueca_dco::AnyDco;

use super::file_thread::FileThread;
use super::folders::INPUTS;
use crate::Result;
use crate::archive::{TapeWriter, Track};
use crate::channel::{Channels, ReadToken, ReadingMode};
use crate::node::Shared;
use crate::sys::Mutex;
use crate::time::{Tick, TimeSpec};

pub(crate) struct Recording {
    pub(crate) folder: PathBuf,
    /// The ticks at which `Advance` starts and ends, once those are commanded.
    pub(crate) start: Option<Tick>,
    pub(crate) end: Option<Tick>,
    /// From the start on, only the jobs of the file thread use it.
    file: Arc<Mutex<InputsFile>>,
    has_failed: Arc<AtomicBool>,
}

struct InputsFile {
    folder: PathBuf,
    granule: f64,
    tracks: Vec<Arc<Track>>,
    /// There is one for each track.
    readers: Vec<ReadToken<dyn AnyDco>>,
    writer: Option<TapeWriter>,
}

impl Recording {
    pub(crate) fn prepare(node: &Arc<Shared>, folder: PathBuf) -> Result<Self> {
        let tracks = node.tracks.lock().clone();
        let channels = Channels::of(&node.channels, "the recording");
        let readers = tracks.iter().map(|track| {
            channels
                .read_token()
                .channel(&track.channel)
                .entry(track.entry.id)
                .mode(ReadingMode::ReadAllData)
                .open()
        });
        let file = InputsFile {
            folder: folder.clone(),
            granule: node.clock.granule,
            readers: readers.collect::<Result<_>>()?,
            tracks,
            writer: None,
        };
        Ok(Self {
            folder,
            start: None,
            end: None,
            file: Arc::new(Mutex::new(file)),
            has_failed: Arc::default(),
        })
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Acquire)
    }

    /// Has the writes so far copied to the file. With `is_over`, that closes the file.
    pub(crate) fn copy_writes(&self, node: &Arc<Shared>, files: &mut FileThread, is_over: bool) {
        let Some(start) = self.start else {
            for reader in &mut self.file.lock().readers {
                reader.flush_all();
            }
            return;
        };
        // While the disk is slow, the channels hold the data for the next job.
        if files.is_busy() && !is_over {
            return;
        }
        let (file, has_failed) = (self.file.clone(), self.has_failed.clone());
        let end = self.end.unwrap_or(Tick::MAX);
        files.run(node, move || {
            if has_failed.load(Ordering::Acquire) {
                return Ok(());
            }
            let written = file.lock().write(start, end, is_over);
            has_failed.store(written.is_err(), Ordering::Release);
            written.map_err(|error| error.context("the recording has stopped"))
        });
    }
}

impl InputsFile {
    fn write(&mut self, start: Tick, end: Tick, is_over: bool) -> Result {
        let mut writer = match self.writer.take() {
            Some(writer) => writer,
            None => {
                fs::create_dir_all(&self.folder)?;
                TapeWriter::create(self.folder.join(INPUTS), self.granule, start, &self.tracks)?
            }
        };
        for (track, reader) in self.readers.iter_mut().enumerate() {
            while let Ok(sample) = reader.read_or_earlier(TimeSpec::END_OF_TIME) {
                if (start..end).contains(&sample.time().start()) {
                    writer.add(track, sample.time() - start, &*sample)?;
                }
            }
        }
        match is_over {
            true => writer.finish(end.saturating_sub(start)),
            false => self.writer.insert(writer).flush(),
        }
    }
}
