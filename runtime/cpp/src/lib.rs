//! Runs C++ modules that were written for DUECA, beside those in Rust.
//!
//! The C++ layer in `include/` and `lib/` has DUECA's classes. It reaches the runtime through the
//! functions of `include/dueca_layer/runtime.h`, which this crate defines. Only the `main` that the
//! `dueca` command generates depends on it. `docs/architecture.md` has the design.
//!
//! All functions of that header count on what the layer guarantees: a handle is one that its `new`
//! function has returned and that has not been freed, and bytes are valid during the call.

#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

mod activity;
mod boundary;
mod channel;
mod context;
mod gate;
mod logging;
mod lookahead;
mod module;
mod node;
mod notices;
mod recorder;
mod script;
mod text;
mod trigger;

use dueca::dco::reflect::Class;
use dueca::host::{Extension, Host, NodeHandle, RegisteredTypes};

/// This connects the C++ modules that are linked into a program with its node.
pub struct CppModules;

impl Extension for CppModules {
    fn register(&self, types: &mut RegisteredTypes, classes: &[&'static Class], is_scheme: bool) {
        node::set_classes(classes);
        script::register(types, is_scheme);
    }

    fn attach(&self, handle: NodeHandle) {
        node::attach(handle);
    }

    fn attend(&self, host: &mut Host<'_>) {
        node::attend(host);
        channel::publish_state(host);
    }

    fn name_running_code(&self, tell: &mut dyn FnMut(&str)) {
        context::name_running_code(tell);
    }

    fn finish(&self) -> u8 {
        channel::stop_publishing_state();
        node::detach()
    }
}
