//! Experiment data in files.

mod recording;
mod sheet;

pub(crate) use self::recording::{Recorder, Topic, read};
pub(crate) use self::sheet::Sheet;
