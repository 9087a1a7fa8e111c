//! Links the nodes of a DUECA simulation, on Zenoh.
//!
//! The `dueca` command adds this crate to the classes of platforms with several nodes. No module
//! needs it, and it has no public interface.

#![deny(unsafe_code)]
#![warn(unreachable_pub, clippy::undocumented_unsafe_blocks)]

mod environment;
mod hosts;
mod link;
mod route;
mod settings;
mod shared_memory;
mod threads;

#[doc(hidden)]
pub use self::{link::connect, threads::prepare};
