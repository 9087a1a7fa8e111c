//! What a component needs that runs modules in another language, besides their handles.

use dueca_dco::AnyDco;
use dueca_dco::reflect::Class;

use super::{Host, NodeHandle, RegisteredTypes, StateChange};
use crate::activity::Cycle;
use crate::channel::{Channels, EntryReader, ReadTokenBuilder, TimeAspect};

/// This is such a component, as `dueca-launch` sees it. `dueca-cpp` is one.
pub trait Extension: Sync {
    /// Adds its modules and objects. `classes` are those of the project's `.dco` files.
    fn register(&self, types: &mut RegisteredTypes, classes: &[&'static Class], is_scheme: bool);

    /// Gives it the node, before any module is made.
    fn attach(&self, node: NodeHandle);

    /// Lets it act on the main thread, between two turns.
    fn attend(&self, host: &mut Host<'_>);

    /// Gives `tell` the name of what this thread is running of its code, if it is. A signal handler
    /// calls this, so it may neither lock nor allocate.
    fn name_running_code(&self, tell: &mut dyn FnMut(&str));

    /// Drops what it still holds once the modules are gone, and returns the exit status that they
    /// have asked for.
    fn finish(&self) -> u8;
}

/// Starts a token that reads a class known only at run time, or one that descends from it.
pub fn reader_of(channels: &Channels, class: &'static Class) -> ReadTokenBuilder<dyn AnyDco> {
    channels.read_token().only_class(class)
}

/// Returns an entry's aspect from the token's own memory, which is faster than through `info`.
#[inline]
pub fn aspect_of(entry: &EntryReader<'_, dyn AnyDco>) -> TimeAspect {
    entry.aspect()
}

/// Returns the change of the simulation state that holds in this cycle.
pub fn state_change(cycle: &Cycle) -> StateChange {
    cycle.change()
}

/// Marks the start of a blocking wait, or with how long it took, its end.
pub fn set_blocked(cycle: &Cycle, ended_after: Option<std::time::Duration>) {
    cycle.set_blocked(ended_after);
}
