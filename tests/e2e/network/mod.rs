//! Several nodes, as real processes. Zenoh takes minutes to compile, so these tests are ignored
//! unless asked for.

mod access;
mod data;
mod faults;
mod flight;
mod namespaces;
mod rig;
mod start_up;
