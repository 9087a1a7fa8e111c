//! The protocol that makes several DUECA nodes one simulation. `docs/protocol.md` describes it.
//!
//! A [`Cluster`] takes part in each turn of its node's main thread, where everything happens but the
//! sending and receiving of data. A [`link::Link`] carries its frames; `dueca-net` has one. No module
//! needs this crate, and its interface changes together with the toolchain.

#![forbid(unsafe_code)]
#![warn(missing_docs, unreachable_pub)]

mod clock_sync;
mod cluster;
mod data;
mod dispatcher;
mod exchange;
mod follower;
mod frame;
mod hello;
mod import;
mod layout;
mod leader;
pub mod link;
mod mesh;
mod message;
mod sender;
mod session;
mod status;
mod supervisor;
#[cfg(test)]
mod tests;
mod turn;

pub use self::cluster::{Cluster, Membership};
pub use self::status::NodeStatus;
