//! The runtime through its public API. The figures are those of DUECA's documentation.

mod activities;
mod calibrate;
mod critical;
mod entries;
mod faults;
mod initials;
mod layers;
mod levels;
mod life_cycle;
mod long_spans;
mod many_entries;
mod many_faults;
mod many_terms;
mod moving;
mod probe;
mod reading;
mod replay;
mod safety;
mod states;
mod threads;
mod time;
mod trigger_model;
mod triggers;
mod writing;
