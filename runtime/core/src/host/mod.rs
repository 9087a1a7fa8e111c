//! The interface through which the rest of the runtime plugs into a node.
//!
//! `dueca-launch`, `dueca-cluster` and the components use it. It changes together with the
//! toolchain, so a module must not. `docs/host-interface.md` is the introduction.
//!
//! - [`Host`] drives a node from its main thread. [`AsLeader`] and [`AsFollower`] add what node 0
//!   and the other nodes of a platform need, which take part in each turn as [`Peers`].
//! - [`NodeHandle`] is what any thread may see and do. It leads to the node's [`Clock`], its
//!   [`Alarms`] and its [`ChannelDirectory`].
//! - [`RegisteredTypes`] has the modules and objects that scripts can create.
//! - An [`Extension`] adds modules in another language. Each is a [`DynamicModule`], and reaches the
//!   node through its [`ModuleHandle`].

mod alarms;
mod channels;
mod clock;
mod dynamic;
mod errors;
mod follower;
mod handle;
mod leader;
mod levels;
mod main_thread;
mod notices;
mod process;
mod status;
mod types;
mod wiring;

pub use self::alarms::Alarms;
pub use self::channels::{ChannelDirectory, EntryWriter, RemoteEntry};
pub use self::clock::Clock;
pub use self::dynamic::{Extension, aspect_of, reader_of, set_blocked, state_change};
pub use self::errors::ErrorExt;
pub use self::follower::{AsFollower, ModuleReport, ModuleSummary, TrackName};
pub use self::handle::NodeHandle;
pub use self::leader::AsLeader;
pub use self::levels::{ActivityInfo, LevelStatus, RunTrace, TracedRuns};
pub use self::main_thread::{Host, LoadedCommand, NodeOptions, Store};
pub use self::notices::{Notice, NoticeBuffer, NoticeQueue};
pub use self::process::{
    EmbeddedPython, graphics, lockable_bytes, neighbour, schedule_this_thread,
};
pub use self::status::{ModuleOverview, Status};
pub use self::types::{RegisteredTypes, declare_table, opaque_object, table_of};
pub use self::wiring::{ModuleNeeds, Wiring};
pub use crate::archive::initials::Saved;
pub use crate::archive::tape::Tape;
pub use crate::channel::BUILTIN_CLASSES;
pub use crate::channel::handle::{EntryHandle, EntryUse, Numbered, Tap};
pub use crate::channel::subscription::Subscription;
pub use crate::channel::survey::{ChannelSurvey, ReaderSurvey, TokenUse};
pub use crate::config::Graphics;
pub use crate::error::nearest;
pub use crate::files::{read_text, remedy_for_version};
pub use crate::log::message::{Message as LogMessage, one_line};
pub use crate::module::creatable::ObjectType;
pub use crate::module::dynamic::{DynamicModule, DynamicType};
pub use crate::module::handle::{ModuleHandle, TrackHandle};
pub use crate::module::registry::{Factory, ModuleSpec, ModuleType};
pub use crate::module::table::{Argument, Row, Table};
pub use crate::node::peers::Peers;
pub use crate::node::sequencer::Stage;
pub use crate::node::sequencer::remote::{EMERGENCY_LEAD_SECONDS, Order, RemoteStatus};
pub use crate::node::storage::folders::StoredNames;
pub use crate::node::storage::snapshots::PendingSnapshot;
pub use crate::node::watchdog::PATIENCE_WITH_A_RUN;
pub use crate::status::StateChange;
pub use crate::status::Transition;
pub use crate::sys::{Mutex, fetch_lines};
pub use crate::time::clock::Pace;
pub use crate::trigger::need::Need;
