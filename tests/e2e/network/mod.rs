//! Several nodes, as real processes. Zenoh takes minutes to compile, so these tests are ignored
//! unless asked for.

mod access;
mod computers;
mod data;
mod faults;
pub(crate) mod flight;
mod names;
mod namespaces;
pub(crate) mod rig;
mod safety;
mod start_up;
