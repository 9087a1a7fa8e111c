//! Experiment data in files and on stdout.
//!
//! Samples are held as the node's own `Json`, which keeps each number as it is written.

mod printer;
mod recorder;
mod recording;
mod sample;
mod shape;
mod sheet;
mod viewable;

pub(crate) use self::printer::{Printer, printed};
pub(crate) use self::recorder::{Recorder, new_recording};
pub(crate) use self::recording::{Recording, Topic};
pub(crate) use self::sheet::{Marks, Sheet};
